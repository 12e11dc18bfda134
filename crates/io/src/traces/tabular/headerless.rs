//! Telling the layout of a table without a header from its numbers.

use ndfm_geometry::{Bounds, FractureShape, Point};

use super::columns::{Layout, PointColumns};
use super::reader::{HEADERS, TableReader};
use crate::Fault;
use crate::table::{Row, number};
use crate::traces::Format;

/// A column whose numbers are all so many times smaller than others of its axis is no coordinate.
const OFF_SCALE: f64 = 1000.0;
/// Where other signs are against it too, this many times are enough.
const NEARLY_OFF_SCALE: f64 = 10.0;

/// What the first column would be as identifiers.
#[derive(Clone, Copy, PartialEq)]
enum Ids {
    /// Names, or numbers that count the rows.
    Sure,
    /// Other whole numbers.
    Whole,
    Unlikely,
}

impl Ids {
    fn of(rows: &[Row]) -> Self {
        let firsts: Vec<Option<f64>> = rows.iter().map(|row| number(row.cell(0))).collect();
        if firsts.iter().any(Option::is_none) {
            return if firsts.iter().all(Option::is_none) { Self::Sure } else { Self::Unlikely };
        }
        let ids: Vec<f64> = firsts.into_iter().flatten().collect();
        let counts = match ids[..] {
            [only] => only == 0.0 || only == 1.0,
            _ => ids.windows(2).all(|pair| pair[0] + 1.0 == pair[1]),
        };
        if ids.iter().any(|id| id.fract() != 0.0) {
            Self::Unlikely
        } else if counts {
            Self::Sure
        } else {
            Self::Whole
        }
    }
}

/// The size of the largest number in a column.
fn scale_of(rows: &[Row], column: usize) -> f64 {
    rows.iter()
        .filter_map(|row| number(row.cell(column)))
        .fold(0.0, |largest, value| value.abs().max(largest))
}

/// Whether a column is so many times smaller than another, as an aperture is beside a coordinate.
fn is_dwarfed(rows: &[Row], column: usize, other: usize, times: f64) -> bool {
    let scale = scale_of(rows, column);
    scale > 0.0 && times * scale < scale_of(rows, other)
}

fn ambiguous(rows: &[Row], choices: &str, format_helps: bool) -> Fault {
    let width = rows[0].cells.len();
    let or_format = if format_helps { ", or set `format`" } else { ", which `format` cannot replace here" };
    rows[0].fault(format!(
        "with no header, rows of {width} numbers may be {choices}; add a header ({HEADERS}){or_format}"
    ))
}

impl TableReader {
    /// The one layout that the rows fit, or the one that `format` names.
    pub(super) fn layout_of(&mut self, rows: &[Row]) -> Result<Layout, Fault> {
        match self.format {
            Some(Format::Segments) => self.segments(rows),
            Some(Format::PorePy) if self.dimension == 2 => self.segments(rows),
            Some(Format::Points) => Ok(points(self.dimension)),
            Some(Format::Polylines) => Ok(Layout::List { axes: 2 }),
            None if self.dimension == 2 => self.lines(rows),
            _ => Ok(Layout::List { axes: 3 }),
        }
    }

    fn lines(&mut self, rows: &[Row]) -> Result<Layout, Fault> {
        let width = rows[0].cells.len();
        let is_even = rows.iter().all(|row| row.cells.len() == width);
        let ids = Ids::of(rows);
        match width {
            3 if ids != Ids::Unlikely => return Ok(points(2)),
            2 | 3 if is_even => return Err(ambiguous(rows, "one line or many", true)),
            5 if ids == Ids::Sure || is_even && rows.len() == 1 => return self.segments(rows),
            5 if is_even => {
                return Err(ambiguous(rows, "segments with an identifier first or an attribute last", true));
            }
            6.. if is_even
                && ids == Ids::Sure
                && (rows.len() > 1 || width % 2 == 1 || !rows[0].has_number(0)) =>
            {
                return Err(ambiguous(rows, "polylines, or segments with attributes", true));
            }
            _ => {}
        }
        if rows.iter().all(is_flat_polygon_or_box) && rows.iter().any(|row| row.cells.len() > 6) {
            let remedy = "use a 3D mesh, or set format = \"polylines\"";
            return Err(Fault::new(format!(
                "the rows are flat polygons in space, but the mesh is 2D; {remedy}"
            )));
        }
        if rows.iter().all(|row| row.cells.len() >= 6) {
            self.check_polylines(rows, is_even)?;
        } else if is_even && is_in_runs(rows) && ids != Ids::Unlikely {
            self.doubt_of_layout(rows, "x,y pairs of segments", "points, as an identifier and x,y,z");
        }
        Ok(Layout::List { axes: 2 })
    }

    /// Long rows may hold more than x,y pairs.
    fn check_polylines(&mut self, rows: &[Row], is_even: bool) -> Result<(), Fault> {
        let width = rows[0].cells.len();
        let first_two = [[0, 2], [1, 3]];
        let last_two = [[width - 2, width - 4], [width - 1, width - 3]];
        for [column, same_axis] in first_two.into_iter().chain(last_two.into_iter().filter(|_| is_even)) {
            if is_dwarfed(rows, column, same_axis, OFF_SCALE) {
                let choices = format!("polylines, but column {} is too small for a coordinate", column + 1);
                return Err(ambiguous(rows, &choices, true));
            }
        }
        let may_be_triples = rows.iter().all(|row| row.cells.len() % 3 == 0);
        let other = match (may_be_triples, is_even) {
            (true, true) => "x,y,z triples, or segments with attributes",
            (true, false) => "x,y,z triples",
            (false, true) => "segments with attributes",
            (false, false) => return Ok(()),
        };
        self.doubt_of_layout(rows, "x,y pairs of polylines", other);
        Ok(())
    }

    /// Four columns, or an identifier before them and any attributes after.
    fn segments(&mut self, rows: &[Row]) -> Result<Layout, Fault> {
        if rows[0].cells.len() == 4 {
            return Ok(Layout::segment_at(0));
        }
        // With an identifier first, the third and the fifth column are both y.
        let ids = Ids::of(rows);
        let ends_in_attribute =
            is_dwarfed(rows, 4, 2, if ids == Ids::Sure { OFF_SCALE } else { NEARLY_OFF_SCALE });
        let has_names = rows.iter().any(|row| !row.has_number(0));
        if has_names || ids == Ids::Sure && !ends_in_attribute {
            return Ok(Layout::segment_at(1));
        }
        if ids == Ids::Unlikely || ids != Ids::Sure && ends_in_attribute {
            return Err(ambiguous(rows, "segments with an identifier first or an attribute last", false));
        }
        self.doubts.push(rows[0].fault(format!(
            "with no header, the rows were read as an identifier and then a segment, but may be a segment and \
             then attributes; add a header ({HEADERS})"
        )));
        Ok(Layout::segment_at(1))
    }

    fn doubt_of_layout(&mut self, rows: &[Row], taken: &str, other: &str) {
        self.doubts.push(rows[0].fault(format!(
            "with no header, the rows were read as {taken}, but may be {other}; set format = \"polylines\" if \
             that was right, or else add a header"
        )));
    }

    /// Whether the first row is the domain's box, which PorePy puts there and the case file gives instead.
    pub(super) fn begins_with_box(&mut self, rows: &[Row]) -> bool {
        let [first, second, ..] = rows else { return false };
        if first.cells.len() != 2 * self.dimension
            || matches!(self.format, Some(Format::Segments | Format::Points))
        {
            return false;
        }
        if self.dimension == 3 {
            // Two points are no polygon.
            return first.numbers().is_ok() && self.format != Some(Format::Polylines);
        }
        let Ok(&[xmin, ymin, xmax, ymax]) = first.numbers().as_deref() else { return false };
        if xmin >= xmax || ymin >= ymax {
            return false;
        }
        let around = Bounds::of([Point::new(xmin, ymin, 0.0), Point::new(xmax, ymax, 0.0)]);
        let encloses = second.cells.len() == 4 && rows[1..].iter().all(|row| lies_in(row, around));
        let is_box = self.format == Some(Format::PorePy);
        if is_box && !encloses && second.cells.len() == 4 {
            self.doubts.push(first.fault(
                "it was skipped as PorePy's box, though fractures reach outside it; if it is a fracture, set \
                 format = \"segments\"",
            ));
        }
        if self.format.is_none() && encloses {
            self.doubts.push(first.fault(
                "it was read as a fracture, but encloses all others, as the domain's box does in PorePy's files; \
                 set format = \"porepy\" to skip it, or \"segments\" to keep it",
            ));
        }
        is_box
    }

    /// PorePy writes an ellipse as nine numbers, which a triangle has too.
    pub(super) fn check_triangles(&mut self, rows: &[Row]) -> Result<(), Fault> {
        const REMEDY: &str = "ellipses are not read, so write each as a polygon, or set format = \"polygons\" if \
                              these are triangles";

        if self.format == Some(Format::Polygons) {
            return Ok(());
        }
        if rows.iter().all(|row| may_be_ellipse(row, std::f64::consts::TAU)) {
            return Err(
                rows[0].fault(format!("rows of 9 numbers like these may be PorePy's ellipses; {REMEDY}"))
            );
        }
        // With angles in degrees, only a number of corners that is always the same gives them away.
        if rows.len() > 1
            && rows.iter().all(|row| may_be_ellipse(row, 360.0) && row.cell(8) == rows[0].cell(8))
        {
            let message = format!("the rows were read as triangles, but may be PorePy's ellipses; {REMEDY}");
            self.doubts.push(rows[0].fault(message));
        }
        Ok(())
    }
}

fn points(dimension: usize) -> Layout {
    Layout::Points(PointColumns { ids: vec![0], axes: (1..=dimension).collect(), ..PointColumns::default() })
}

/// Whether every first cell is also that of the row before or after.
fn is_in_runs(rows: &[Row]) -> bool {
    rows.chunk_by(|a, b| a.cell(0) == b.cell(0)).all(|run| run.len() > 1)
}

fn lies_in(row: &Row, around: Bounds) -> bool {
    let Ok(numbers) = row.numbers() else { return false };
    numbers.chunks_exact(2).all(|xy| around.overlaps(&Bounds::of([Point::new(xy[0], xy[1], 0.0)])))
}

/// Whether a row, read as triples, lies in a plane, which a polyline read so would not.
fn is_flat_polygon_or_box(row: &Row) -> bool {
    /// Of its size: what six printed digits leave.
    const FLAT: f64 = 1e-5;

    let Ok(numbers) = row.numbers() else { return false };
    let (corners, rest) = numbers.as_chunks::<3>();
    let is_flat = |shape: FractureShape| shape.bend() <= FLAT * shape.bounds().size().length();
    rest.is_empty() && (corners.len() == 2 || FractureShape::polygon(corners).is_ok_and(is_flat))
}

/// Whether a row can be a centre, two half axes, three angles and a number of corners.
fn may_be_ellipse(row: &Row, full_turn: f64) -> bool {
    /// Nobody draws an ellipse with fewer corners, or needs more.
    const CORNERS: std::ops::RangeInclusive<f64> = 4.0..=256.0;

    let Ok(&[_, _, _, major, minor, twist, strike, dip, corners]) = row.numbers().as_deref() else {
        return false;
    };
    let are_angles = twist.abs().max(strike.abs()) <= full_turn && dip.abs() <= full_turn / 2.0;
    major >= minor && minor > 0.0 && are_angles && corners.fract() == 0.0 && CORNERS.contains(&corners)
}
