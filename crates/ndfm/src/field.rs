use std::fmt;
use std::sync::Arc;

use ndfm_geometry::{Point, Tensor};

use crate::{Error, Item, Mesh};

/// No value may be larger than this, nor a positive one smaller than its inverse, so that the
/// products of the method neither overflow nor vanish.
const LARGEST: f64 = 1e50;

/// A number, or a function of position `[x, y, z]`.
#[derive(Clone)]
pub struct Field(Values);

#[derive(Clone)]
enum Values {
    Uniform(f64),
    Varying(Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>),
}

impl Field {
    /// A field that varies with position.
    pub fn new(function: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static) -> Self {
        Self(Values::Varying(Arc::new(function)))
    }

    /// Its value at a position.
    #[inline]
    pub fn at(&self, position: [f64; 3]) -> f64 {
        match &self.0 {
            Values::Uniform(value) => *value,
            Values::Varying(function) => function(position),
        }
    }

    /// Its value, if it is a plain number.
    #[inline]
    pub fn uniform(&self) -> Option<f64> {
        match self.0 {
            Values::Uniform(value) => Some(value),
            Values::Varying(_) => None,
        }
    }

    /// Its value at a point of the mesh, if that is in range.
    #[inline]
    pub(crate) fn checked(
        &self,
        mesh: &Mesh,
        at: Point,
        range: Range,
        item: Item,
        key: &'static str,
    ) -> Result<f64, Error> {
        let value = self.at((at + mesh.origin()).into());
        if range.holds(value) {
            return Ok(value);
        }
        Err(range.error(value, self.uniform().is_none().then(|| mesh.describe(at)), item, key))
    }

    /// Checks a plain number at once, even if nothing will evaluate it.
    pub(crate) fn check_uniform(&self, range: Range, item: Item, key: &'static str) -> Result<(), Error> {
        self.uniform().map_or(Ok(()), |value| range.check(value, item, key))
    }
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self(Values::Uniform(value))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.uniform() {
            Some(value) => value.fmt(f),
            None => f.write_str("<function>"),
        }
    }
}

/// The values that a property may take.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Finite,
    Positive,
    /// Above 0 and at most 1.
    Fraction,
}

impl Range {
    #[inline]
    fn holds(self, value: f64) -> bool {
        match self {
            Self::Finite => value.abs() <= LARGEST,
            Self::Positive => (1.0 / LARGEST..=LARGEST).contains(&value),
            Self::Fraction => (1.0 / LARGEST..=1.0).contains(&value),
        }
    }

    pub fn check(self, value: f64, item: Item, key: &'static str) -> Result<(), Error> {
        if self.holds(value) { Ok(()) } else { Err(self.error(value, None, item, key)) }
    }

    #[cold]
    fn error(self, value: f64, place: Option<String>, item: Item, key: &'static str) -> Error {
        let wanted = match self {
            Self::Finite => "a finite number, at most 1e50 in size",
            Self::Positive => "a positive number, from 1e-50 to 1e50",
            Self::Fraction => "a number above 0 and at most 1",
        };
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        item.error(key, format!("it is {value:?}{place}; it must be {wanted}"))
    }
}

/// A test on position `[x, y, z]`.
#[derive(Clone)]
pub struct Condition(Arc<dyn Fn([f64; 3]) -> bool + Send + Sync>);

impl Condition {
    /// A condition from a function.
    pub fn new(test: impl Fn([f64; 3]) -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(test))
    }

    pub(crate) fn holds(&self, mesh: &Mesh, at: Point) -> bool {
        self.0((at + mesh.origin()).into())
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("<condition>")
    }
}

/// The permeability of rock.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Permeability {
    /// The same in every direction.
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
    pub(crate) fn is_uniform(&self) -> bool {
        match self {
            Self::Isotropic(field) => field.uniform().is_some(),
            Self::Diagonal(fields) => fields.iter().all(|field| field.uniform().is_some()),
            Self::Tensor(rows) => rows.iter().flatten().all(|field| field.uniform().is_some()),
        }
    }

    /// The tensor at a point of the mesh, if it is sound. In 2D its z entries are zero.
    pub(crate) fn checked(&self, mesh: &Mesh, at: Point, item: Item) -> Result<Tensor, Error> {
        const KEY: &str = "permeability";
        let d = mesh.dimension();
        let value = |field: &Field, range| field.checked(mesh, at, range, item, KEY);
        let mut k = [[0.0; 3]; 3];
        match self {
            Self::Isotropic(field) => {
                let value = value(field, Range::Positive)?;
                (0..d).for_each(|i| k[i][i] = value);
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
    if [(0, 1), (0, 2), (1, 2)].iter().any(|&(i, j)| (scaled(i, j) - scaled(j, i)).abs() > 1e-9) {
        return Some("symmetric");
    }
    let (a, b, c) = (scaled(0, 1), scaled(0, 2), scaled(1, 2));
    let least_minor = (1.0 - a * a).min(1.0 + 2.0 * a * b * c - a * a - b * b - c * c);
    (least_minor <= 1e-14).then_some("positive definite")
}
