//! Which cell each row of a table of values belongs to.

use ndfm::Mesh;
use ndfm_io::array::Array;

use super::node::Node;

const IN_FILE_ORDER: &str =
    "the rows were given to the cells in the file's order, which on a box has x running fastest and y rising";

impl Node<'_> {
    /// Gives each value to the cell at its position, and says whether it could. If it could not, and the table suggests
    /// another order than the cells', it warns.
    pub(super) fn order_by_cell(&self, array: &mut Array) -> bool {
        let mesh = &self.given_mesh().mesh;
        if array.shape[0] != mesh.cells().len() {
            return false;
        }
        if array.positions.is_empty() {
            if let Some(name) = column_out_of_order(mesh, &array.unread) {
                let doubt = format!(
                    "column {name} looks like a position or an index in another order than the cells', but {IN_FILE_ORDER}; \
                     head the cells' centres x, y and z, or sort the rows and remove it"
                );
                self.warn("unclear_file", doubt);
            }
            return false;
        }
        let Some(values) = placed(mesh, array) else {
            let doubt = format!(
                "its positions do not lie one in each cell, so {IN_FILE_ORDER}; give the cells' centres, or remove the positions"
            );
            self.warn("unclear_file", doubt);
            return false;
        };
        array.values = values;
        true
    }
}

/// The value of each cell, if each has one.
fn placed(mesh: &Mesh, array: &Array) -> Option<Vec<f64>> {
    let mut placed = vec![None; array.positions.len()];
    for (&position, &value) in array.positions.iter().zip(&array.values) {
        let in_mesh = if mesh.dimension() == 2 { position.with_z(0.0) } else { position };
        placed[mesh.locate(in_mesh - mesh.origin())?] = Some(value);
    }
    placed.into_iter().collect()
}

/// The first of some columns whose values are spread as the cells are along an axis, whatever its name, but come in another
/// order. Such columns should follow x, y and z in turn.
fn column_out_of_order<'a>(mesh: &Mesh, columns: &'a [(String, Vec<f64>)]) -> Option<&'a str> {
    let along =
        |axis: usize| from_0_to_1(mesh.cells().iter().map(|nodes| mesh.centre(nodes)[axis]).collect());
    let sorted = |values: &[f64]| {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted
    };
    columns.first()?;
    let axes: Vec<Vec<f64>> = (0..mesh.dimension()).filter_map(along).collect();
    let mut next_axis = 0;
    for (name, values) in columns {
        if is_shuffled_count(values, &sorted(values)) {
            return Some(name);
        }
        // A depth runs against its axis, and layers are mostly counted from the top.
        let heading = name.to_lowercase();
        let is_layer = ["lay", "ilay", "klay"].contains(&heading.trim_matches('`'));
        let sign = if is_layer || ["depth", "tvd", "tiefe", "layer"].iter().any(|word| heading.contains(word))
        {
            -1.0
        } else {
            1.0
        };
        let Some(values) = from_0_to_1(values.iter().map(|value| sign * value).collect()) else { continue };
        match (next_axis..axes.len()).find(|&axis| agree(&values, &axes[axis])) {
            Some(axis) => next_axis = axis + 1,
            None if axes.iter().any(|axis| agree(&sorted(&values), &sorted(axis))) => return Some(name),
            None => {}
        }
    }
    None
}

/// Whether some values count off the rows, but not in their order.
fn is_shuffled_count(values: &[f64], sorted: &[f64]) -> bool {
    sorted.array_windows().all(|[before, after]| after - before == 1.0 && after.fract() == 0.0)
        && values != sorted
}

/// Scaled to that range, unless all are the same.
fn from_0_to_1(values: Vec<f64>) -> Option<Vec<f64>> {
    let least = values.iter().copied().reduce(f64::min)?;
    let most = values.iter().copied().reduce(f64::max)?;
    (most > least).then(|| values.iter().map(|value| (value - least) / (most - least)).collect())
}

fn agree(first: &[f64], second: &[f64]) -> bool {
    /// Of the domain. Positions are seldom written to fewer than three digits.
    const ROUNDING: f64 = 2e-3;

    first.iter().zip(second).all(|(a, b)| (a - b).abs() <= ROUNDING)
}
