//! Telling a table's layout from the names of its columns.

use super::axes::{AXES, axis_of, find_point};
use super::disc_columns::DiscColumns;
use crate::table::units::spelt;
use crate::traces::plain;

/// The columns of a table that hold its geometry.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Layout {
    /// One fracture a row, with the two or three columns of each of its points. Other columns are attributes.
    Corners(Vec<Vec<usize>>),
    /// One fracture a row, which holds nothing but its points, each of so many coordinates.
    List { axes: usize },
    /// One point a row.
    Points(PointColumns),
    /// One disc a row.
    Discs(DiscColumns),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct PointColumns {
    /// The columns that may say which fracture a point belongs to, the likeliest first.
    pub ids: Vec<usize>,
    pub axes: Vec<usize>,
    /// Those that say which part of it.
    pub parts: Vec<usize>,
    /// The one that gives the order of the points.
    pub order: Option<usize>,
}

impl Layout {
    /// A segment in four columns, from `first` on.
    pub fn segment_at(first: usize) -> Self {
        Self::Corners(vec![vec![first, first + 1], vec![first + 2, first + 3]])
    }

    /// The columns that every row has a coordinate in, point by point.
    pub fn coordinates(&self) -> Vec<usize> {
        match self {
            Self::Corners(points) => points[..2].concat(),
            Self::List { axes } => (0..2 * axes).collect(),
            Self::Points(columns) => columns.axes.clone(),
            Self::Discs(columns) => columns.centre.clone(),
        }
    }

    /// The axis of the coordinate in a column.
    pub fn axis_in(&self, column: usize) -> Option<usize> {
        let place_in = |axes: &Vec<usize>| axes.iter().position(|&other| other == column);
        match self {
            Self::Corners(points) => points.iter().find_map(place_in),
            Self::List { axes } => Some(column % axes),
            Self::Points(columns) => place_in(&columns.axes),
            Self::Discs(columns) => place_in(&columns.centre),
        }
    }
}

/// Words that mark the two ends of a segment, before or after the axis's name.
const ENDS: [[&str; 2]; 7] = [
    ["start", "end"],
    ["begin", "end"],
    ["start", "stop"],
    ["from", "to"],
    ["a", "b"],
    ["s", "e"],
    ["i", "f"],
];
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
/// As QGIS, ArcGIS and R name them. A shapefile cuts a name to ten letters.
const PARTS: [&str; 9] =
    ["vertexpart", "vertexpar", "vertexpartring", "part", "partid", "partno", "partindex", "piece", "ring"];
const ORDERS: [&str; 8] =
    ["vertexindex", "vertexind", "vertexno", "vertexorder", "pointorder", "order", "seq", "sequence"];

/// Each numbered point is searched for among all columns, so their number is bounded.
const MOST_NUMBERED: usize = 1000;

/// Whether a cell names a unit.
pub(super) fn is_unit(cell: &str) -> bool {
    spelt(&cell.trim_matches(['(', ')', '[', ']']).to_lowercase()).is_some()
}

/// Whether a cell stands for "and so on".
pub(super) fn is_ellipsis(cell: &str) -> bool {
    cell.contains("..") || cell.contains('…') || plain(cell) == "etc"
}

/// The layouts that a header names, the likeliest first.
pub(super) fn layouts(header: &[String]) -> Vec<Layout> {
    if let Some(axes) = listed_axes(header) {
        return vec![Layout::List { axes }];
    }
    let names: Vec<String> = header.iter().map(|name| plain(name)).collect();
    let mut layouts = Vec::new();
    for ends in ENDS {
        if let [Some(start), Some(end)] = ends.map(|word| find_point(&names, word)) {
            layouts.push(Layout::Corners(vec![start, end]));
        }
    }
    for prefix in ["", "p"] {
        layouts.extend(numbered(&names, prefix));
    }
    if layouts.is_empty() {
        layouts.extend(DiscColumns::find(header, &[]).map(Layout::Discs));
        layouts.extend(points(&names));
    }
    layouts
}

/// The coordinates of each point, if a header does nothing but count off more than two points, as in
/// `x1, y1, x2, y2, x3, y3` or `x1, y1, ..., xn, yn`.
fn listed_axes(header: &[String]) -> Option<usize> {
    let named = header.iter().take_while(|name| !is_ellipsis(name)).count();
    let axes = if header.get(2).is_some_and(|name| axis_of(name) == Some(2)) { 3 } else { 2 };
    let is_long = named > 2 * axes || named < header.len() && named >= axes;
    let counts_off = (0..named).all(|column| {
        let name = plain(&header[column]);
        let bare = name.trim_start_matches('p').trim_matches(|c: char| c.is_ascii_digit());
        let letter = AXES[column % axes][0];
        bare == letter || bare.strip_suffix('n') == Some(letter)
    });
    (is_long && counts_off).then_some(axes)
}

/// Points that are numbered from 0 or from 1, as in `x1, y1, x2, y2`.
fn numbered(names: &[String], prefix: &str) -> Option<Layout> {
    let numbered_point = |number: usize| find_point(names, &format!("{prefix}{number}"));
    let mut points: Vec<Vec<usize>> = numbered_point(0).into_iter().collect();
    points.extend((1..=MOST_NUMBERED).map_while(numbered_point));
    // Reading the first points alone would cut the fractures short.
    let goes_on = points.len() >= MOST_NUMBERED || find_point(names, &format!("{prefix}n")).is_some();
    (points.len() >= 2 && !goes_on).then_some(Layout::Corners(points))
}

fn points(names: &[String]) -> Option<Layout> {
    let named = |known: &[&str]| -> Vec<usize> {
        known.iter().filter_map(|known| names.iter().position(|name| name == known)).collect()
    };
    let ids = named(&IDS);
    let axes = POINT_WORDS.iter().find_map(|word| find_point(names, word)).filter(|_| !ids.is_empty())?;
    Some(Layout::Points(PointColumns {
        ids,
        axes,
        parts: named(&PARTS),
        order: named(&ORDERS).first().copied(),
    }))
}
