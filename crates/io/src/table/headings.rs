//! The names of the columns of an array or a schedule.

use super::{DELIMITERS, Row, TextTable, number};
use crate::Fault;
use crate::text::excerpt;
use crate::traces::plain;

/// The lines above a table that have a cell for each column. A logger writes several: names, units and so on.
pub(crate) struct Headings {
    lines: Vec<Row>,
    pub width: usize,
}

impl Headings {
    /// Among the rows `above` the data. A header is often typed by hand, and so may have another delimiter.
    pub fn new(table: &TextTable, above: &[Row], width: usize) -> Self {
        let mut lines = Vec::new();
        for row in above {
            let others = DELIMITERS.into_iter().map(|delimiter| table.split_again(row, delimiter));
            lines.extend([row.clone()].into_iter().chain(others).find(|line| line.cells.len() == width));
        }
        Self { lines, width }
    }

    /// All that stands above a column.
    pub fn above(&self, column: usize) -> impl Iterator<Item = &str> {
        self.lines.iter().map(move |line| line.cell(column))
    }

    /// The same as one text.
    pub fn whole(&self, column: usize) -> String {
        self.above(column).collect::<Vec<_>>().join(" ")
    }

    /// The line that is nearest to the data.
    pub fn nearest(&self) -> Option<&Row> {
        self.lines.last()
    }

    /// A column's name or else its number, for a message.
    pub fn describe(&self, column: usize) -> String {
        self.above(column).find(|name| !name.is_empty()).map_or_else(|| (column + 1).to_string(), excerpt)
    }

    pub fn list(&self) -> String {
        /// A matrix may have thousands.
        const MOST_LISTED: usize = 20;

        let names: Vec<String> =
            (0..self.width.min(MOST_LISTED)).map(|column| self.describe(column)).collect();
        names.join(", ") + if self.width > MOST_LISTED { ", …" } else { "" }
    }

    /// The column of a name, in any letter case and with or without its unit; or of a number, from 1.
    pub fn find(&self, wanted: &str) -> Result<usize, Fault> {
        let is_exact = |name: &str| name == wanted;
        let is_alike = |name: &str| !plain(name).is_empty() && plain(name) == plain(wanted);
        for matches in [&is_exact as &dyn Fn(&str) -> bool, &is_alike] {
            let found: Vec<usize> =
                (0..self.width).filter(|&column| self.above(column).any(matches)).collect();
            match found[..] {
                [] => {}
                [column] => return Ok(column),
                _ => {
                    let name = excerpt(wanted);
                    return Err(Fault::new(format!(
                        "several columns are named {name}; give its number, from 1"
                    )));
                }
            }
        }
        let numbered = wanted.parse().ok().filter(|place| (1..=self.width).contains(place));
        numbered.map(|place: usize| place - 1).ok_or_else(|| {
            Fault::new(format!("there is no column {}; choose from {}", excerpt(wanted), self.list()))
        })
    }

    /// Whether the first column only numbers the rows, as pandas and R write it.
    pub fn has_row_numbers(&self, rows: &[Row]) -> bool {
        self.has_index() && counts_off(rows.iter().map(|row| row.cell(0)))
    }

    /// Whether the first column is headed as an index.
    pub fn has_index(&self) -> bool {
        const NAMES: [&str; 11] =
            ["", "id", "index", "no", "nr", "number", "row", "record", "cell", "cellid", "element"];

        self.width > 1 && self.above(0).any(|name| NAMES.contains(&plain(name).as_str()))
    }
}

/// Whether some cells are 0, 1, 2 and so on, or the same from 1.
pub(crate) fn counts_off<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let Some(Ok(first @ 0..=1)) = cells.next().map(str::parse::<u32>) else { return false };
    cells.zip(first + 1..).all(|(cell, expected)| number(cell) == Some(expected.into()))
}

/// The words of a heading, in lower case.
pub(crate) fn words_of(heading: &str) -> Vec<String> {
    let words = heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

pub(crate) const OF_NUMBERED_COLUMNS: &str = "this line was read as the header that pandas writes for columns without names; name them, or write 0.0 if it has values";

/// Whether the first row is 0, 1 and so on, and all the others are written as pandas writes real numbers.
pub(crate) fn numbers_the_columns(rows: &[Row]) -> bool {
    let [first, others @ ..] = rows else { return false };
    let is_real = |cell: &String| cell.contains(['.', 'e']);
    first.cell(0) == "0"
        && counts_off(first.cells.iter().map(String::as_str))
        && !first.cells.iter().any(is_real)
        && !others.is_empty()
        && others.iter().all(|row| !row.comment && row.cells.iter().all(is_real))
}

/// If the heading of a coordinate says that it runs another way than the `axis` that it was read along.
pub(crate) fn doubt_of_axis(heading: &str, axis: usize) -> Option<Fault> {
    const OTHER_WAYS: [&[&str]; 3] = [
        &["north", "northing", "south", "southing", "west", "westing", "hochwert", "nord"],
        &["east", "easting", "west", "westing", "south", "southing", "rechtswert", "ost", "depth", "down"],
        &DOWNWARD,
    ];
    const READ_AS: [&str; 3] =
        ["x, which points east", "y, which points north or up", "an elevation, which rises"];

    words_of(heading).iter().any(|word| OTHER_WAYS[axis].contains(&word.as_str())).then(|| {
        Fault::new(format!("{} was read as {}; convert it, or rename it", excerpt(heading), READ_AS[axis]))
    })
}

/// Words in the heading of a depth.
pub(crate) const DOWNWARD: [&str; 9] =
    ["depth", "down", "tvd", "tvdss", "bgl", "mbgl", "below", "tiefe", "teufe"];
