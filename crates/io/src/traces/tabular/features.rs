//! Fractures from the rows of a table whose layout is known.

use ndfm_geometry::Point;
use rayon::prelude::*;

use super::columns::{Layout, PointColumns};
use super::disc_columns::DiscColumns;
use super::points::{self, PointTable};
use super::reader::TableReader;
use crate::Fault;
use crate::table::Row;
use crate::text::excerpt;
use crate::traces::lines::Precision;
use crate::traces::{Feature, Format, Map};

impl TableReader {
    /// The map of some rows. Its `reading` says the layout and the columns.
    pub(super) fn map(&self, rows: Vec<Row>, names: Vec<String>, layout: &Layout) -> Result<Map, Fault> {
        let resolution = resolution(&rows, layout);
        let map = match layout {
            Layout::List { axes } => self.map_of_lists(rows, *axes)?,
            Layout::Corners(columns) => self.map_of_corners(rows, names, columns)?,
            Layout::Points(columns) => self.map_of_points(&rows, names, columns)?,
            Layout::Discs(columns) => map_of_discs(rows, names, columns)?,
        };
        Ok(Map { resolution, ..map })
    }

    fn map_of_lists(&self, rows: Vec<Row>, axes: usize) -> Result<Map, Fault> {
        let is_polygon = axes == 3 && (self.dimension == 3 || self.format == Some(Format::Polygons));
        let shape = if is_polygon { "polygon" } else { "polyline" };
        let points = if axes == 2 { "x,y pairs" } else { "x,y,z triples" };
        let features = each(rows, |row| {
            let count = row.cells.len();
            if count % axes != 0 || is_polygon && count < 3 * axes {
                row.numbers()?;
                let remedy = "complete the row, or check the file's format and the mesh's dimension";
                return Err(
                    row.fault(format!("its {count} numbers are not the {points} of a {shape}; {remedy}"))
                );
            }
            let points = (0..count).step_by(axes).map(|first| point(&row, first..first + axes));
            Ok(feature(row.line, gathered(points)?, Vec::new(), is_polygon))
        })?;
        Ok(Map { features, reading: format!("{shape}s, each row as {points}"), ..Map::default() })
    }

    fn map_of_corners(
        &self,
        rows: Vec<Row>,
        names: Vec<String>,
        columns: &[Vec<usize>],
    ) -> Result<Map, Fault> {
        let is_polygon =
            self.dimension == 3 && columns.len() > 2 && columns.iter().all(|axes| axes.len() == 3);
        let features = each(rows, |row| {
            // A fracture with fewer points than the header leaves the last empty.
            let last =
                columns.iter().rposition(|axes| axes.iter().any(|&column| !row.cell(column).is_empty()));
            let filled = &columns[..=last.unwrap_or(0).max(1)];
            let points = gathered(filled.iter().map(|axes| point(&row, axes.iter().copied())))?;
            Ok(feature(row.line, points, row.cells, is_polygon))
        })?;
        let shapes = match columns.len() {
            2 => "segments",
            _ if is_polygon => "polygons",
            _ => "polylines",
        };
        let reading = format!("{shapes} in columns {}", listed(&names, &columns.concat()));
        Ok(Map { features, reading, columns: names, ..Map::default() })
    }

    fn map_of_points(&self, rows: &[Row], names: Vec<String>, columns: &PointColumns) -> Result<Map, Fault> {
        let axes = &columns.axes;
        let is_polygon = self.dimension == 3 && axes.len() == 3;
        let table = PointTable { rows, columns, names: &names, joins: &self.joins };
        let (id, fractures) = table.fractures()?;
        let doubts = table
            .doubt_of_labels(id, &fractures)
            .into_iter()
            .chain(table.doubt_of_order(&fractures).or_else(|| table.doubt_of_progress(&fractures)))
            .chain(table.doubt_of_gaps(&fractures))
            .collect();
        let features = each(fractures, |members| {
            let points = gathered(members.iter().map(|&member| point(&rows[member], axes.iter().copied())))?;
            Ok(feature(rows[members[0]].line, points, points::attributes(rows, &members, axes), is_polygon))
        })?;
        let keys = [&[id], &columns.parts[..], columns.order.as_slice()].concat();
        let reading =
            format!("points in columns {}, joined by {}", listed(&names, axes), listed(&names, &keys));
        Ok(Map { features, reading, doubts, columns: names, ..Map::default() })
    }
}

fn map_of_discs(rows: Vec<Row>, names: Vec<String>, columns: &DiscColumns) -> Result<Map, Fault> {
    let features = each(rows, |row| Ok(feature(row.line, columns.polygon(&row, &names)?, row.cells, true)))?;
    let reading = format!("discs in columns {}", listed(&names, &columns.all().unwrap_or_default()));
    Ok(Map { features, reading, columns: names, ..Map::default() })
}

/// The feature of each item, made side by side, or else the first fault.
fn each<T: Send>(
    items: Vec<T>,
    feature: impl Fn(T) -> Result<Feature, Fault> + Sync + Send,
) -> Result<Vec<Feature>, Fault> {
    let features: Vec<Result<Feature, Fault>> = items.into_par_iter().map(feature).collect();
    features.into_iter().collect()
}

fn point(row: &Row, columns: impl Iterator<Item = usize>) -> Result<Point, Fault> {
    let mut point = Point::ZERO;
    for (axis, column) in columns.enumerate() {
        point[axis] = row.number(column)?;
    }
    Ok(point)
}

/// As `collect`, which would leave room for twice the points of a segment.
fn gathered(points: impl ExactSizeIterator<Item = Result<Point, Fault>>) -> Result<Vec<Point>, Fault> {
    let mut gathered = Vec::with_capacity(points.len());
    for point in points {
        gathered.push(point?);
    }
    Ok(gathered)
}

fn feature(line: usize, points: Vec<Point>, values: Vec<String>, is_polygon: bool) -> Feature {
    let mut feature = Feature { place: format!("line {line}"), values, ..Feature::default() };
    if is_polygon {
        feature.polygons = vec![vec![points]];
    } else {
        feature.lines = vec![points];
    }
    feature
}

/// The step of the last digit of the longest coordinates, at the size of the largest.
fn resolution(rows: &[Row], layout: &Layout) -> f64 {
    /// A program writes all rows alike, so this many tell.
    const SAMPLE: usize = 10_000;

    let mut precision = Precision::default();
    for row in rows.iter().take(SAMPLE) {
        for column in (0..row.cells.len()).filter(|&column| layout.axis_in(column).is_some()) {
            precision.note(row.cell(column));
        }
    }
    precision.resolution()
}

/// The names of some columns, for a reader.
fn listed(names: &[String], columns: &[usize]) -> String {
    let names: Vec<String> = columns.iter().map(|&column| excerpt(&names[column]).replace('`', "")).collect();
    names.join(", ")
}
