//! Which of a log's columns has the times, and which the values.

use super::log::Log;
use super::{ScheduleRequest, seconds_in};
use crate::Fault;
use crate::table::units::is_heading_of_units;
use crate::table::words_of;
use crate::text::with_words_apart;

/// What the heading of times begins with, if no unit of time is all of it.
const OF_TIMES: [&str; 7] = ["time", "elapsed", "date", "zeit", "datum", "temps", "tiempo"];
/// The first words of headings that are no times.
const OF_VALUES: [&str; 15] = [
    "duration",
    "period",
    "step",
    "q",
    "rate",
    "flow",
    "discharge",
    "inflow",
    "pressure",
    "head",
    "level",
    "value",
    "values",
    "concentration",
    "temperature",
];

pub(super) fn names_time(heading: &str) -> bool {
    let words = words_of(heading);
    match &words[..] {
        // A lone h or s is a head or a drawdown.
        [only] if only.len() > 1 && seconds_in(only).is_some() => true,
        [first, ..] if first == "t" => true,
        [first, ..] if OF_VALUES.contains(&first.as_str()) => false,
        _ => words.iter().any(|word| OF_TIMES.iter().any(|start| word.starts_with(start))),
    }
}

impl Log {
    /// Those that may be read: all but one that numbers the rows.
    fn columns(&self) -> std::ops::Range<usize> {
        let has_row_numbers = self.headings.width > 2 && self.headings.has_row_numbers(&self.rows);
        usize::from(has_row_numbers)..self.headings.width
    }

    pub(super) fn time_column(&self, request: &ScheduleRequest) -> Result<usize, Fault> {
        if let Some(name) = &request.time_column {
            return self.headings.find(name);
        }
        if let Some(column) = self.dated {
            return Ok(column);
        }
        let first = self.columns().start;
        let named: Vec<usize> =
            self.columns().filter(|&column| self.headings.above(column).any(names_time)).collect();
        let names_value =
            |heading| words_of(heading).first().is_some_and(|word| OF_VALUES.contains(&word.as_str()));
        match named[..] {
            [column] => Ok(column),
            [] if self.headings.width > 2 && self.headings.nearest().is_some() => {
                Err(self.unclear("the times", "time_column"))
            }
            [] if !self.headings.above(first).any(names_value) => Ok(first),
            _ => Err(self.unclear("the times", "time_column")),
        }
    }

    pub(super) fn value_column(&self, request: &ScheduleRequest, time_column: usize) -> Result<usize, Fault> {
        let others: Vec<usize> =
            self.columns().filter(|&column| column != time_column && Some(column) != self.clock).collect();
        match (request.column.as_deref().map(|name| self.headings.find(name)).transpose()?, &others[..]) {
            (Some(column), _) if column != time_column => Ok(column),
            (None, &[only]) => Ok(only),
            (Some(_), _) => {
                Err(Fault::new("`column` names the column of the times; name another, or give `time_column`"))
            }
            (None, _) => Err(self.unclear("the values", "column")),
        }
    }

    fn unclear(&self, what: &str, key: &str) -> Fault {
        Fault::new(format!("its columns are {}; name that of {what} with `{key}`", self.headings.list()))
    }

    /// That of some values, with any unit that a column of its own gives them.
    pub(super) fn heading_of_values(&self, column: usize) -> String {
        let heading = self.headings.whole(column);
        match self.column_of_units() {
            Some(units) => format!("{heading} ({})", self.rows[0].cell(units)),
            None => heading,
        }
    }

    pub(super) fn column_of_units(&self) -> Option<usize> {
        let is_of_units = |&column: &usize| {
            self.headings.above(column).any(is_heading_of_units) && !self.rows[0].has_number(column)
        };
        (0..self.headings.width).rfind(is_of_units)
    }

    /// The seconds in the unit of time that a column's heading ends with, or a note on the times does.
    pub(super) fn stated_unit(&self, column: usize) -> Option<f64> {
        let on_times =
            self.notes.iter().map(String::as_str).filter(|note| names_time(note) && !note.contains('/'));
        self.headings
            .above(column)
            .chain(on_times)
            .find_map(|text| seconds_in(words_of(&with_words_apart(text)).last()?))
    }
}
