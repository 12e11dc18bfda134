//! `[time]`, and the values that may change with it.

use ndfm::{Field, Initial, Transient};
use ndfm_io::array::Array;
use ndfm_io::schedule;
use ndfm_io::text::count;

use super::node::{Node, Read};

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

impl Node<'_> {
    /// What drives the flow, or enters with it: a field that may use `t`, or a schedule.
    pub fn driver(&self, dimension: usize) -> Read<Field> {
        if self.value.is_table() && self.get("data").is_none() && !self.names_cell_values() {
            return self.schedule();
        }
        if self.value.is_table() || self.value.is_array() || self.supplied_field().is_some() {
            return self.field(dimension);
        }
        let is_parameter = self.document.constants.iter().any(|(name, _)| name == "t");
        let time: &[&str] = if is_parameter { &[] } else { &["t"] };
        Ok(self.spatial(dimension, time)?.into_field_in_time(self.domain()))
    }

    /// Whether it names a file that is no schedule: NumPy's, or for the rock a single column.
    fn names_cell_values(&self) -> bool {
        let Some(Ok(path)) = self.get("file").map(|file| file.path()) else { return false };
        let is_npy = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy"));
        is_npy
            || self.key.starts_with("matrix.")
                && self.afford_files(&[&path]).is_ok()
                && Array::read(&path).is_ok_and(|array| array.shape.len() == 1 && array.values.len() > 2)
    }

    fn schedule(&self) -> Read<Field> {
        self.allow(&["times", "values", "file"])?;
        let (kind, source) = self.one_of(&["times", "file"])?;
        if kind == "times" {
            let times = source.each(Node::number)?;
            let values = self.require("values")?.numbers(times.len(), "values, one for each time")?;
            return Ok(Field::schedule(times.into_iter().zip(values)));
        }
        self.refuse(&["values"], "`file`")?;
        let path = source.path()?;
        source.afford_files(&[&path])?;
        let read = schedule::Schedule::read(&path).map_err(|error| source.error(error))?;
        for doubt in read.doubts {
            source.warn("unclear_file", doubt.in_file(&path));
        }
        let rows = count(read.steps.len(), "row");
        self.document.readings.push(format!(
            "{}: a schedule, with times in column {}; {rows} used",
            path.display(),
            read.time_column + 1
        ));
        Ok(Field::schedule(read.steps))
    }
}
