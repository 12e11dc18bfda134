//! Schedules: tables of two columns, a time and the value from then on.

use std::path::Path;

use crate::table::{Row, TextTable};
use crate::text::{self, MAX_FILE, excerpt};
use crate::traces::plain;
use crate::{Error, Fault};

/// The content of a schedule's file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// Each time, with its value.
    pub steps: Vec<(f64, f64)>,
    /// The column of the times: the first, unless the header names the second so.
    pub time_column: usize,
    /// Where the file could also have meant something else.
    pub doubts: Vec<Fault>,
}

impl Schedule {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&text::read(path, MAX_FILE)?).map_err(|fault| fault.in_file(path))
    }

    /// Parses a file's content. Lines above the first number are its title and header.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let sheet = TextTable::parse(&text::decoded(bytes)?)?;
        let is_data =
            |row: &Row| !row.comment && (row.has_number(0) || row.cells.len() == 2 && row.has_number(1));
        let first = sheet.rows.iter().position(|row| is_data(row) || looks_like_row(&sheet, row));
        let first = first
            .ok_or_else(|| Fault::new("it holds no rows of numbers; give a time and a value on each line"))?;
        let names_time =
            |row: &Row, column: usize| ["t", "time", "times"].contains(&plain(row.cell(column)).as_str());
        let is_swapped = sheet.rows[..first].iter().any(|row| row.cells.len() == 2 && names_time(row, 1));
        let time_column = usize::from(is_swapped);

        let mut steps: Vec<(f64, f64)> = Vec::new();
        for row in sheet.rows[first..].iter().filter(|row| !row.comment) {
            if row.cells.len() != 2 {
                let shown = excerpt(&sheet.text_of(row));
                return Err(row.fault(format!(
                    "{shown} is not a time and a value; give two columns, or begin a note with #"
                )));
            }
            let time = row.number(time_column)?;
            if let Some((last, _)) = steps.last().filter(|&&(last, _)| last >= time) {
                return Err(
                    row.fault(format!("the time {time:?} follows {last:?}; put the times in rising order"))
                );
            }
            steps.push((time, row.number(1 - time_column)?));
        }
        Ok(Self { steps, time_column, doubts: sheet.doubt_of_thousands().into_iter().collect() })
    }
}

/// Whether a line is two numbers with another delimiter than the table's.
fn looks_like_row(sheet: &TextTable, row: &Row) -> bool {
    let mut splittings =
        crate::table::DELIMITERS.into_iter().map(|delimiter| sheet.split_again(row, delimiter));
    !row.comment && splittings.any(|other| other.cells.len() == 2 && other.has_two_numbers())
}
