use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Mesh;

use super::{Error, Field, Item, Range};

/// Entries across the diagonal may differ by this share of it, as rounded ones do.
const ASYMMETRY: f64 = 1e-9;
/// A minor of the scaled tensor below this is zero to round-off.
const SINGULAR: f64 = 1e-14;

/// The permeability of rock.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Permeability {
    /// The same in every direction. The plain number 0 makes the rock impermeable, which needs the
    /// fitted scheme.
    Isotropic(Field),
    /// One value along each axis.
    Diagonal(Vec<Field>),
    /// A symmetric positive definite tensor, by rows.
    Tensor(Vec<Vec<Field>>),
}

impl<F: Into<Field>> From<F> for Permeability {
    fn from(field: F) -> Self {
        Self::Isotropic(field.into())
    }
}

impl Permeability {
    /// Every field in it.
    pub(crate) fn entries(&self) -> Vec<&Field> {
        match self {
            Self::Isotropic(field) => vec![field],
            Self::Diagonal(fields) => fields.iter().collect(),
            Self::Tensor(rows) => rows.iter().flatten().collect(),
        }
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.entries().iter().all(|field| field.uniform().is_some())
    }

    /// Whether it is the same throughout each cell.
    pub(crate) fn is_constant_in_cells(&self) -> bool {
        self.entries().iter().all(|field| field.uniform().is_some() || field.is_per_cell())
    }

    pub(crate) fn follows_pressure(&self) -> bool {
        self.entries().into_iter().any(Field::follows_pressure)
    }

    /// The factor that all its entries have under a pressure. None if they differ.
    pub(crate) fn pressure_factor(&self, mesh: &Mesh, at: Point, pressure: f64) -> Option<f64> {
        /// Factors that differ by this share are the same.
        const ROUND_OFF: f64 = 1e-9;

        if let Self::Isotropic(field) = self {
            return Some(field.pressure_factor(mesh, at, pressure));
        }
        let mut entries = self.entries().into_iter().filter(|field| field.on_mesh(mesh, at) != 0.0);
        let first = entries.next()?.pressure_factor(mesh, at, pressure);
        let differs =
            |field: &Field| (field.pressure_factor(mesh, at, pressure) / first - 1.0).abs() > ROUND_OFF;
        (!entries.any(differs)).then_some(first)
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Self::Isotropic(field) if field.uniform() == Some(0.0))
    }

    /// The tensor at a point of the mesh, if it is sound. In 2D its z entries are zero.
    pub(crate) fn checked(&self, mesh: &Mesh, at: Point, item: Item) -> Result<Tensor, Error> {
        const KEY: &str = "permeability";
        let d = mesh.dimension();
        let value = |field: &Field, range| field.checked(mesh, at, range, item, KEY);
        let mut k = [[0.0; 3]; 3];
        match self {
            Self::Isotropic(_) if self.is_zero() => {}
            Self::Isotropic(field) => {
                let value = value(field, Range::Positive);
                if value.is_err() && field.on_mesh(mesh, at) == 0.0 {
                    let fault = format!(
                        "it is 0 at {}, and one that varies must be positive; put impermeable rock in a region of its \
                         own, with permeability = 0",
                        mesh.describe(at)
                    );
                    return Err(item.error(KEY, fault));
                }
                let value = value?;
                for (i, row) in k[..d].iter_mut().enumerate() {
                    row[i] = value;
                }
            }
            Self::Diagonal(fields) if fields.len() == d => {
                for (i, field) in fields.iter().enumerate() {
                    k[i][i] = value(field, Range::Positive)?;
                }
            }
            Self::Tensor(rows) if rows.len() == d && rows.iter().all(|row| row.len() == d) => {
                for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
                    k[i][j] = value(&rows[i][j], Range::Finite)?;
                }
                if let Some(fault) = tensor_fault(&k, d) {
                    let place =
                        if self.is_uniform() { String::new() } else { format!(" at {}", mesh.describe(at)) };
                    return Err(
                        item.error(KEY, format!("the tensor is not {fault}{place}; check its entries"))
                    );
                }
            }
            _ => {
                return Err(item.error(
                    KEY,
                    format!("the mesh is {d}D; give one value, {d} values, or {d} rows of {d}"),
                ));
            }
        }
        let k = Tensor::from_cols_array_2d(&k);
        Ok((k + k.transpose()) * 0.5)
    }
}

/// Sylvester's criterion, on the tensor scaled to a unit diagonal.
fn tensor_fault(k: &[[f64; 3]; 3], dimension: usize) -> Option<&'static str> {
    if !(0..dimension).all(|i| Range::Positive.holds(k[i][i])) {
        return Some("positive definite");
    }
    let scaled =
        |i: usize, j: usize| if i.max(j) < dimension { k[i][j] / (k[i][i] * k[j][j]).sqrt() } else { 0.0 };
    if [(0, 1), (0, 2), (1, 2)].iter().any(|&(i, j)| (scaled(i, j) - scaled(j, i)).abs() > ASYMMETRY) {
        return Some("symmetric");
    }
    let a = scaled(0, 1);
    let b = scaled(0, 2);
    let c = scaled(1, 2);
    let least_minor = (1.0 - a * a).min(1.0 + 2.0 * a * b * c - a * a - b * b - c * c);
    (least_minor <= SINGULAR).then_some("positive definite")
}
