//! The columns whose names tell of an axis.

use crate::traces::plain;

pub(super) const AXES: [&[&str]; 3] =
    [&["x", "east", "easting", "e"], &["y", "north", "northing", "n"], &["z", "elevation"]];

/// The columns of x, y and perhaps z that go with a word.
pub(super) fn find_point(names: &[String], word: &str) -> Option<Vec<usize>> {
    let mut axes = vec![find(names, 0, word)?, find(names, 1, word)?];
    axes.extend(find(names, 2, word));
    Some(axes)
}

/// The one column that is named by an axis and a word, in either order and perhaps with metres.
fn find(names: &[String], axis: usize, word: &str) -> Option<usize> {
    let spells = |name: &str, first: &str, second: &str| {
        matches!(name.strip_prefix(first).and_then(|rest| rest.strip_prefix(second)), Some("" | "m"))
    };
    let mut found = (0..names.len()).filter(|&column| {
        AXES[axis].iter().any(|axis| spells(&names[column], word, axis) || spells(&names[column], axis, word))
    });
    found.next().filter(|_| found.next().is_none())
}

/// The axis that a column seems to lie along, whatever else its name says.
pub(super) fn axis_of(name: &str) -> Option<usize> {
    const WORDS: [&[&str]; 3] =
        [&["easting", "lon", "lng", "longitude"], &["northing", "lat", "latitude"], &[]];
    /// What stands before an axis in the name of a position. A difference, such as `dx`, is none.
    const BEFORE: [&str; 14] =
        ["p", "pt", "c", "s", "e", "min", "max", "start", "end", "left", "right", "top", "center", "centre"];

    let name = plain(name).replace(|c: char| c.is_ascii_digit(), "");
    (0..3).find(|&axis| {
        let letter = AXES[axis][0];
        name.starts_with(letter) && !["year", "zone"].contains(&name.as_str())
            || name.strip_suffix(letter).is_some_and(|before| BEFORE.contains(&before))
            || WORDS[axis].contains(&name.as_str())
    })
}
