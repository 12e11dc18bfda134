//! A further point in a table of segments, which may be a bend.

use ndfm_geometry::{Point, nearest_in};

use super::axes::find_point;
use crate::Fault;
use crate::table::Row;
use crate::text::excerpt;
use crate::traces::plain;

const WORDS: [&str; 9] = ["mid", "middle", "m", "centre", "center", "c", "bend", "via", "kink"];
/// A point within this share of a segment's length lies on it, however it was rounded.
const ON_SEGMENT: f64 = 0.01;

/// `ends` has the columns of each point that is read.
pub(super) fn doubt(rows: &[Row], names: &[String], ends: &[Vec<usize>]) -> Option<Fault> {
    let [start, end] = ends else { return None };
    let plain_names: Vec<String> = names.iter().map(|name| plain(name)).collect();
    let further = WORDS.iter().find_map(|word| find_point(&plain_names, word))?;
    let lies_aside = |row: &Row| {
        let in_plan =
            |axes: &[usize]| Some(Point::new(row.number(axes[0]).ok()?, row.number(axes[1]).ok()?, 0.0));
        let [from, to, between] = [in_plan(start)?, in_plan(end)?, in_plan(&further)?];
        Some(nearest_in(&[from, to], between).distance(between) > ON_SEGMENT * from.distance(to))
    };
    let row = rows.iter().find(|row| lies_aside(row) == Some(true))?;
    Some(row.fault(format!(
        "it was read as a straight segment, which misses the point in {}; if that is a bend, head the points x1, y1, x2, y2, x3, y3",
        excerpt(&names[further[0]])
    )))
}
