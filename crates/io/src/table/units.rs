//! The names of units, and columns that hold them.

use super::{Row, words_of};
use crate::Fault;
use crate::text::excerpt;

/// Each with its spellings.
const UNITS: [(&str, &[&str]); 13] = [
    ("m", &["m", "m2", "m²", "meter", "meters", "metre", "metres"]),
    ("mm", &["mm", "mm2", "mm²", "millimeter", "millimeters", "millimetre", "millimetres"]),
    ("cm", &["cm", "cm2", "cm²", "centimeter", "centimeters", "centimetre", "centimetres"]),
    ("km", &["km", "km2", "km²", "kilometer", "kilometers", "kilometre", "kilometres"]),
    ("µm", &["µm", "μm", "um", "micron", "microns"]),
    ("feet", &["ft", "ft2", "ft²", "foot", "feet", "usft", "ftus"]),
    ("inches", &["in", "inch", "inches"]),
    ("yards", &["yd", "yard", "yards"]),
    ("pixels", &["px", "pixel", "pixels"]),
    ("degrees", &["deg", "degs", "degree", "degrees"]),
    ("radians", &["rad", "radian", "radians"]),
    ("gon", &["gon", "grads"]),
    ("percent", &["percent", "pct"]),
];

/// The unit that a word in lower case spells.
pub(crate) fn spelt(word: &str) -> Option<&'static str> {
    UNITS.iter().find(|(_, spellings)| spellings.contains(&word)).map(|&(unit, _)| unit)
}

pub(crate) fn is_heading_of_units(heading: &str) -> bool {
    const WORDS: [&str; 6] = ["unit", "units", "uom", "einheit", "unité", "unidad"];

    words_of(heading).iter().any(|word| WORDS.contains(&word.as_str()))
}

/// What the columns of units in a table say. A column of geological units says nothing.
#[derive(Default)]
pub(crate) struct StatedUnits {
    /// Each column, with the first unit in it.
    pub first: Vec<(usize, String)>,
    /// The same, as a comment might have put it.
    pub notes: Vec<String>,
    pub doubts: Vec<Fault>,
}

impl StatedUnits {
    pub fn among(headings: &[String], rows: &[Row]) -> Self {
        Self::among_any(headings, rows, Row::cell, |row, doubt| row.fault(doubt))
    }

    /// For records of any kind, given how to read a `cell` of one, and how to point to it.
    pub fn among_any<R>(
        headings: &[String],
        rows: &[R],
        cell: fn(&R, usize) -> &str,
        fault: fn(&R, String) -> Fault,
    ) -> Self {
        let is_unit = |cell: &str| {
            let cell = cell.to_lowercase().replace('^', "");
            spelt(&cell).is_some()
                || ["md", "darcy", "millidarcy"].contains(&cell.as_str())
                || cell.contains('/')
        };
        let mut stated = Self::default();
        for (column, heading) in
            headings.iter().enumerate().filter(|(_, heading)| is_heading_of_units(heading))
        {
            let Some(unit) = rows.iter().map(|row| cell(row, column)).find(|cell| is_unit(cell)) else {
                continue;
            };
            if let Some(row) = rows.iter().find(|row| !["", unit].contains(&cell(row, column))) {
                let [heading, first, own] = [heading, unit, cell(row, column)].map(excerpt);
                stated.doubts.push(fault(row, format!(
                    "column {heading} has both {first} and {own}, but no unit is converted; convert all values to one"
                )));
            }
            stated.first.push((column, unit.into()));
            stated.notes.push(format!("{heading}: {unit}"));
        }
        stated
    }
}
