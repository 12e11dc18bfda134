//! The units that a table's headings state.

use crate::table::units::{StatedUnits, spelt};
use crate::table::{Row, words_of};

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

/// That which some notes give the coordinates, or else nothing.
pub(super) fn of_coordinates_in(notes: &[String]) -> &'static str {
    const SUBJECTS: [&str; 3] = ["coord", "position", "length"];

    let in_note = |note: &String| {
        let words = words_of(note);
        let subject = words.iter().position(|word| SUBJECTS.iter().any(|start| word.starts_with(start)))?;
        words[subject..].iter().filter(|word| *word != "in").find_map(|word| spelt(word))
    };
    notes.iter().find_map(in_note).unwrap_or_default()
}

/// That in a column of units which follows the `coordinates`, or is named after them.
pub(super) fn of_coordinates_beside(
    stated: &StatedUnits,
    names: &[String],
    coordinates: &[usize],
) -> Option<&'static str> {
    let is_theirs = |column: usize| match &words_of(&names[column])[..] {
        [_] => column > 0 && coordinates.contains(&(column - 1)),
        words => words.iter().any(|word| word.starts_with("coord") || word == "xy" || word == "xyz"),
    };
    stated
        .first
        .iter()
        .filter(|(column, _)| is_theirs(*column))
        .find_map(|(_, unit)| spelt(&unit.to_lowercase()))
}
