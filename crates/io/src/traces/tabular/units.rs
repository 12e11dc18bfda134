//! The units that a table's headings state.

use crate::table::{Row, words_of};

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
pub(super) fn spelt(word: &str) -> Option<&'static str> {
    UNITS.iter().find(|(_, spellings)| spellings.contains(&word)).map(|&(unit, _)| unit)
}

/// That of a column: in brackets or after its name, or in the row of units below the header.
pub(super) fn of_column(names: &[String], below: Option<&Row>, column: usize) -> Option<&'static str> {
    let last_unit = |words: &[String]| words.iter().rev().find_map(|word| spelt(word));
    let heading = words_of(names.get(column)?);
    last_unit(heading.get(1..)?).or_else(|| last_unit(&words_of(below?.cell(column))))
}

/// What a heading has in brackets, if that is no unit that is known.
pub(super) fn unknown_in(heading: &str) -> Option<&str> {
    let inside = heading.split_once(['(', '['])?.1.trim_end_matches([')', ']']);
    words_of(inside).iter().all(|word| spelt(word).is_none()).then_some(inside)
}
