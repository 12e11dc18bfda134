//! Telling a table's layout from its header.

/// The columns of a table that hold its geometry.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Layout {
    /// The x and y of the start, then of the end.
    Segments([usize; 4]),
    /// The identifier, and two or three coordinates.
    Points { id: usize, axes: Vec<usize> },
}

/// A column's name in lower case, without units in brackets, spaces or punctuation.
pub(super) fn plain(name: &str) -> String {
    let bare = name.split(['(', '[']).next().unwrap_or(name);
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a cell names a unit of length.
pub(super) fn is_unit(cell: &str) -> bool {
    let units = ["m", "mm", "cm", "km", "ft", "px", "meter", "meters", "metre", "metres"];
    units.contains(&cell.trim_matches(['(', ')', '[', ']']).to_lowercase().as_str())
}

/// Words that mark the two ends of a segment, before or after the axis's name.
const ENDS: [[&str; 2]; 11] = [
    ["start", "end"],
    ["begin", "end"],
    ["start", "stop"],
    ["from", "to"],
    ["0", "1"],
    ["1", "2"],
    ["p0", "p1"],
    ["p1", "p2"],
    ["a", "b"],
    ["s", "e"],
    ["i", "f"],
];
const AXES: [&[&str]; 3] =
    [&["x", "east", "easting", "e"], &["y", "north", "northing", "n"], &["z", "elevation"]];
const POINT_WORDS: [&str; 5] = ["", "pt", "point", "coord", "vertex"];
const IDS: [&str; 16] = [
    "fractureid",
    "fracid",
    "traceid",
    "lineid",
    "polylineid",
    "origfid",
    "fid",
    "fracture",
    "trace",
    "line",
    "id",
    "number",
    "no",
    "name",
    "objectid",
    "polygon",
];

/// The layout that a header names, if it names one.
pub(super) fn layout(header: &[String]) -> Option<Layout> {
    let names: Vec<String> = header.iter().map(|name| plain(name)).collect();
    segments(&names).or_else(|| points(&names))
}

fn segments(names: &[String]) -> Option<Layout> {
    // With a third numbered point, the rows are polylines.
    if ["0", "1", "2", "3"].iter().filter(|word| find(names, 0, word).is_some()).count() > 2 {
        return None;
    }
    ENDS.iter().find_map(|[start, end]| {
        let [x1, y1] = find_xy(names, start)?;
        let [x2, y2] = find_xy(names, end)?;
        Some(Layout::Segments([x1, y1, x2, y2]))
    })
}

fn points(names: &[String]) -> Option<Layout> {
    let id = IDS.iter().find_map(|id| names.iter().position(|name| name == id))?;
    POINT_WORDS.iter().find_map(|word| {
        let mut axes = find_xy(names, word)?.to_vec();
        axes.extend(find(names, 2, word));
        Some(Layout::Points { id, axes })
    })
}

fn find_xy(names: &[String], word: &str) -> Option<[usize; 2]> {
    Some([find(names, 0, word)?, find(names, 1, word)?])
}

/// The one column that is named by an axis and a word, in either order and perhaps with metres.
fn find(names: &[String], axis: usize, word: &str) -> Option<usize> {
    let mut spellings = Vec::new();
    for axis in AXES[axis] {
        for unit in ["", "m"] {
            spellings.extend([format!("{word}{axis}{unit}"), format!("{axis}{word}{unit}")]);
        }
    }
    let mut found = (0..names.len()).filter(|&column| spellings.contains(&names[column]));
    found.next().filter(|_| found.next().is_none())
}

/// Whether a header counts off the coordinates of many points, as in `x1, y1, x2, y2, x3, y3`.
pub(super) fn lists_points(header: &[String], dimension: usize) -> bool {
    header
        .iter()
        .enumerate()
        .all(|(i, name)| plain(name).trim_matches(|c: char| c.is_ascii_digit()) == AXES[i % dimension][0])
}
