//! `[time]`, and the values that may change with it.

use ndfm::{Field, Initial, Model, Transient};
use ndfm_io::array::Array;

use super::node::{Node, Read};
use super::schedules::OF_TIMES;
use crate::expression::Meaning;

pub(crate) fn transient(node: &Node, dimension: usize) -> Read<Transient> {
    node.allow(&["end", "report", "initial", "tolerance"])?;
    let mut transient = Transient::new(node.require("end")?.number()?);
    transient.report = node.optional("report", |times| times.each(Node::number))?.unwrap_or_default();
    transient.tolerance = node.optional("tolerance", Node::number)?.unwrap_or(transient.tolerance);
    if let Some(initial) = node.get("initial") {
        let is_steady = initial.value.as_str().is_some_and(|text| text.eq_ignore_ascii_case("steady"));
        transient.initial =
            if is_steady { Initial::Steady } else { Initial::Field(initial.field(dimension)?) };
    }
    Ok(transient)
}

/// A flow that carries something and was given no storage needs no `initial`, even if its fractures take water as they open.
pub(crate) fn start_steady_without_storage(root: &Node, model: &Model, transient: &mut Transient) {
    if model.stores_only_by_opening() && root.get("time").and_then(|time| time.get("initial")).is_none() {
        transient.initial = Initial::Steady;
    }
}

impl Node<'_> {
    /// What drives the flow, or enters with it: a field that may use `t`, or a schedule.
    pub fn driver(&self, dimension: usize) -> Read<Field> {
        self.driver_of(Meaning::Other, dimension)
    }

    pub fn driver_of(&self, meaning: Meaning, dimension: usize) -> Read<Field> {
        if self.value.is_table() && self.get("data").is_none() && !self.names_cell_values() {
            return self.schedule();
        }
        if self.value.is_table() || self.value.is_array() || self.supplied_field().is_some() {
            return self.field(dimension);
        }
        let is_parameter = self.document.constants.iter().any(|(name, _)| name == "t");
        let time: &[&str] = if is_parameter { &[] } else { &["t"] };
        Ok(self.as_field(self.spatial(dimension, time)?, meaning))
    }

    /// Whether it names a file that is no schedule: NumPy's, or for the rock a single column.
    fn names_cell_values(&self) -> bool {
        let Some(Ok(path)) = self.get("file").map(|file| file.path()) else { return false };
        let is_npy = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy"));
        is_npy
            || self.key.starts_with("matrix.")
                && OF_TIMES.iter().all(|key| self.get(key).is_none())
                && self.afford_files(&[&path]).is_ok()
                && Array::read(&path).is_ok_and(|array| array.shape.len() == 1 && array.values.len() > 2)
    }
}
