//! Fractures from the rows of a table.

use ndfm_geometry::{Figure, Point, digits, point};
use rustc_hash::FxHashMap;

use super::columns::{self, Layout};
use super::{Feature, Format, Map};
use crate::Fault;
use crate::table::{Row, number};
use crate::text::excerpt;

const HEADERS: &str =
    "FID,START_X,START_Y,END_X,END_Y for segments, or FID,PT_X,PT_Y for the points of polylines";

/// A header is looked for within so many rows of the data, so that a long file is not searched.
const HEADER_REACH: usize = 50;

fn is_data(row: &Row) -> bool {
    !row.comment && row.numeric_cells() >= 2 && 3 * row.numeric_cells() >= row.cells.len()
}

fn is_units(row: &Row) -> bool {
    row.numeric_cells() == 0 && row.cells.iter().filter(|cell| columns::is_unit(cell)).count() >= 2
}

/// The row nearest the data that names a layout, and that layout.
fn find_header(rows: &[Row], first_data: usize, dimension: usize) -> Option<(usize, Layout)> {
    // A title may hold numbers, but it does not begin with one.
    let preamble =
        rows.iter().take(HEADER_REACH).take_while(|row| !is_data(row) || number(&row.cells[0]).is_none());
    for index in (0..first_data).rev().take(HEADER_REACH).chain(first_data..preamble.count()) {
        match columns::layout(&rows[index].cells) {
            // A comment that counts off a polygon's coordinates is no header of segments.
            Some(Layout::Segments(_)) if rows[index].comment && dimension == 3 => {}
            Some(layout) => return Some((index, layout)),
            None => {}
        }
    }
    None
}

pub(super) fn parse(mut rows: Vec<Row>, dimension: usize, format: Option<Format>) -> Result<Map, Fault> {
    let first_data = rows.iter().position(is_data).unwrap_or(rows.len());
    let by_row = matches!(format, Some(Format::Polylines | Format::Polygons));
    if !by_row && let Some((index, layout)) = find_header(&rows, first_data, dimension) {
        let header = rows[index].cells.clone();
        // A row of units may follow the header, and joined files repeat the header.
        let has_units = rows.get(index + 1).is_some_and(is_units);
        rows.drain(..=index + usize::from(has_units));
        rows.retain(|row| !row.comment && row.cells != header);
        return by_columns(&rows, header, &layout, dimension);
    }
    let above = rows[..first_data].iter().rfind(|row| !row.comment).cloned();
    rows.drain(..first_data);
    rows.retain(|row| !row.comment);
    let Some(first) = rows.first() else {
        return Err(Fault::new(format!("it holds no rows of coordinates; give a table such as {HEADERS}")));
    };
    let header = above.filter(|row| row.cells.len() > 2 && row.cells.len() >= first.cells.len());
    if let Some(row) =
        header.as_ref().filter(|row| format.is_none() && !columns::lists_points(&row.cells, dimension))
    {
        let shown = excerpt(&row.cells.join(","));
        return Err(Fault::on_line(
            row.line,
            format!("the header {shown} is not understood; name the columns {HEADERS}, or set `format`"),
        ));
    }
    let width = first.cells.len();
    let layout = match format.map_or_else(|| guess(&rows, dimension), Ok)? {
        Format::Segments if width == 4 => Layout::Segments([0, 1, 2, 3]),
        Format::Segments => Layout::Segments([1, 2, 3, 4]),
        Format::Points => Layout::Points { id: 0, axes: (1..=dimension).collect() },
        Format::Polygons => return polygons(&rows),
        _ => return polylines(&rows),
    };
    let names =
        header.map_or_else(|| (1..=width).map(|column| column.to_string()).collect(), |row| row.cells);
    by_columns(&rows, names, &layout, dimension)
}

/// The format of a table without a header, where only one fits.
fn guess(rows: &[Row], dimension: usize) -> Result<Format, Fault> {
    if dimension == 3 {
        return Ok(Format::Polygons);
    }
    let width = rows[0].cells.len();
    let even_width = rows.iter().all(|row| row.cells.len() == width);
    let firsts: Vec<Option<f64>> = rows.iter().map(|row| number(&row.cells[0])).collect();
    let named = firsts.iter().all(Option::is_none);
    let whole = firsts.iter().all(|first| first.is_some_and(|id| id.fract() == 0.0));
    let counted = whole && firsts.windows(2).all(|pair| pair[0].map(|id| id + 1.0) == pair[1]);
    let ambiguous = |choices: &str| {
        let message = format!(
            "with no header, rows of {width} numbers may be {choices}; add a header ({HEADERS}), or set `format`"
        );
        Err(Fault::on_line(rows[0].line, message))
    };
    match width {
        3 if named || whole => Ok(Format::Points),
        5 if named || counted => Ok(Format::Segments),
        5 if even_width => ambiguous("segments with an identifier first or an attribute last"),
        2 | 3 if even_width => ambiguous("one line or many"),
        6.. if even_width && (named || counted && (rows.len() > 1 || width % 2 == 1)) => {
            ambiguous("polylines, or segments with attributes")
        }
        _ if are_flat_polygons(rows) => Err(Fault::new(
            "the rows are flat polygons in space, but the mesh is 2D; use a 3D mesh, or set format = \"polylines\"",
        )),
        _ => Ok(Format::Polylines),
    }
}

/// Whether the rows, read as triples, lie in planes, which polylines read so would not.
fn are_flat_polygons(rows: &[Row]) -> bool {
    let is_flat = |feature: &Feature| {
        let corners: Vec<[f64; 3]> = feature.polygons[0][0].iter().map(|&p| p.into()).collect();
        Figure::polygon(&corners).is_ok_and(|figure| figure.bend() <= 1e-5 * figure.bounds().size().length())
    };
    polygons(rows).is_ok_and(|map| map.features.iter().all(is_flat))
}

fn by_columns(rows: &[Row], columns: Vec<String>, layout: &Layout, dimension: usize) -> Result<Map, Fault> {
    let mut features: Vec<Feature> = Vec::new();
    let mut feature_of_id = FxHashMap::default();
    for row in rows {
        if row.cells.len() > columns.len() {
            let found = row.cells.len();
            let expected = columns.len();
            let remedy = "name every column, and do not mix decimal commas with commas between cells";
            return Err(Fault::on_line(
                row.line,
                format!("it has {found} cells, and the table has {expected} columns; {remedy}"),
            ));
        }
        let position = |axes: &[usize]| {
            Ok(point(&axes.iter().map(|&axis| row.number(axis)).collect::<Result<Vec<_>, Fault>>()?))
        };
        let feature = |line| Feature { lines: vec![line], values: row.cells.clone(), ..placed(row) };
        match layout {
            Layout::Segments(ends) => {
                features.push(feature(vec![position(&ends[..2])?, position(&ends[2..])?]))
            }
            Layout::Points { id, axes } => {
                let Some(id) = row.cells.get(*id).filter(|id| !id.is_empty()) else {
                    return Err(Fault::on_line(
                        row.line,
                        "the point has no identifier; give each that of its fracture",
                    ));
                };
                let index = *feature_of_id
                    .entry(number(id).map_or(id.clone(), |id| id.to_string()))
                    .or_insert(features.len());
                features.resize_with(features.len().max(index + 1), || feature(Vec::new()));
                features[index].lines[0].push(position(axes)?);
                merge(&mut features[index].values, &row.cells);
            }
        }
    }
    if dimension == 3 && matches!(layout, Layout::Points { axes, .. } if axes.len() == 3) {
        for feature in features.iter_mut() {
            feature.polygons = vec![std::mem::take(&mut feature.lines)];
        }
    }
    Ok(Map { columns, features, resolution: resolution(rows), ..Map::default() })
}

/// Takes a polyline's attributes from whichever of its rows has them. Two that differ are both
/// kept, so that using the column is an error and not a guess.
fn merge(values: &mut Vec<String>, cells: &[String]) {
    values.resize(values.len().max(cells.len()), String::new());
    for (value, cell) in values.iter_mut().zip(cells).filter(|(_, cell)| !cell.is_empty()) {
        if value.is_empty() {
            value.clone_from(cell);
        } else if number(value).zip(number(cell)).is_some_and(|(a, b)| a != b) {
            *value = format!("both {value} and {cell}");
        }
    }
}

fn placed(row: &Row) -> Feature {
    Feature { place: format!("line {}", row.line), ..Feature::default() }
}

fn points(row: &Row, dimension: usize, least: usize, what: &str) -> Result<Vec<Point>, Fault> {
    let numbers = row.numbers()?;
    if numbers.len() % dimension != 0 || numbers.len() < least * dimension {
        let remedy = "complete the row, or check the file's format and the mesh's dimension";
        return Err(Fault::on_line(
            row.line,
            format!("its {} numbers are not {what}; {remedy}", numbers.len()),
        ));
    }
    Ok(numbers.chunks(dimension).map(point).collect())
}

fn polylines(rows: &[Row]) -> Result<Map, Fault> {
    let mut map = Map::default();
    for row in rows {
        let line = points(row, 2, 1, "the x,y pairs of a polyline")?;
        map.features.push(Feature { lines: vec![line], ..placed(row) });
    }
    Ok(map)
}

/// A first row of six numbers is the domain's box, which the case file gives instead.
fn polygons(rows: &[Row]) -> Result<Map, Fault> {
    let rows = &rows[usize::from(rows.len() > 1 && rows[0].cells.len() == 6)..];
    let mut features = Vec::new();
    for row in rows {
        let ring = points(row, 3, 3, "the x,y,z triples of a polygon")?;
        features.push(Feature { polygons: vec![vec![ring]], ..placed(row) });
    }
    Ok(Map { features, resolution: resolution(rows), ..Map::default() })
}

/// The step of the last digit of the longest numbers, at the size of the largest.
fn resolution(rows: &[Row]) -> f64 {
    let mut most_digits = 0;
    let mut largest = 0.0;
    for cell in rows.iter().flat_map(|row| &row.cells) {
        if let Some(value) = number(cell) {
            most_digits = digits::significant(cell).max(most_digits);
            largest = value.abs().max(largest);
        }
    }
    digits::last_step(largest, most_digits)
}
