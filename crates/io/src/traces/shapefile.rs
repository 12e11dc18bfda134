use std::io::Cursor;
use std::path::{Path, PathBuf};

use ndfm_geometry::Point;
use shapefile::dbase::{self, FieldValue};
use shapefile::{PolygonRing, Shape, ShapeReader};

use super::{Feature, Map};
use crate::text::{self, MAX_FILE};
use crate::{Error, Fault};

/// The first bytes of a `.shp` file.
pub(super) const MAGIC: &[u8] = &[0, 0, 0x27, 0x0a];

/// Reads the shapes, with the attributes and the projection in the files beside them.
pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Map, Error> {
    let mut map = shapes(bytes).map_err(|fault| fault.in_file(path))?;
    if let Some(table) = beside(path, "dbf") {
        attributes(&mut map, &text::read(&table, MAX_FILE)?).map_err(|fault| fault.in_file(&table))?;
    }
    map.degrees = match beside(path, "prj") {
        Some(projection) => {
            text::read(&projection, MAX_FILE)?.trim_ascii_start().to_ascii_uppercase().starts_with(b"GEOG")
        }
        None => map.looks_like_degrees(),
    };
    Ok(map)
}

/// The file of the same name with another ending, in either letter case.
fn beside(path: &Path, ending: &str) -> Option<PathBuf> {
    [path.with_extension(ending), path.with_extension(ending.to_uppercase())]
        .into_iter()
        .find(|path| path.exists())
}

fn damaged(place: impl Into<String>, why: impl std::fmt::Display) -> Fault {
    Fault::at(place, format!("the shapefile is damaged or cut short ({why}); export it again"))
}

fn shapes(bytes: &[u8]) -> Result<Map, Fault> {
    check_sizes(bytes)?;
    let shapes = ShapeReader::new(Cursor::new(bytes))
        .and_then(ShapeReader::read)
        .map_err(|error| damaged("", error))?;
    let mut map = Map::default();
    for (shape, number) in shapes.into_iter().zip(1..) {
        let mut feature = Feature { place: format!("feature {number}"), ..Feature::default() };
        match shape {
            Shape::Polyline(line) => feature.lines = lines(line.parts(), |p| Point::new(p.x, p.y, 0.0)),
            Shape::PolylineM(line) => feature.lines = lines(line.parts(), |p| Point::new(p.x, p.y, 0.0)),
            Shape::PolylineZ(line) => feature.lines = lines(line.parts(), |p| Point::new(p.x, p.y, p.z)),
            Shape::Polygon(area) => feature.polygons = polygons(area.rings(), |p| Point::new(p.x, p.y, 0.0)),
            Shape::PolygonM(area) => feature.polygons = polygons(area.rings(), |p| Point::new(p.x, p.y, 0.0)),
            Shape::PolygonZ(area) => feature.polygons = polygons(area.rings(), |p| Point::new(p.x, p.y, p.z)),
            _ => {}
        }
        map.features.push(feature);
    }
    Ok(map)
}

/// Checks each record's counts against its length, because the reader allocates by them.
fn check_sizes(bytes: &[u8]) -> Result<(), Fault> {
    /// The bytes of the file's header, and the place in it of the file's length.
    const HEADER: usize = 100;
    const FILE_LENGTH: usize = 24;

    let end = length_at(bytes, FILE_LENGTH)
        .filter(|&end| bytes.starts_with(MAGIC) && end <= bytes.len())
        .ok_or_else(|| damaged("", "it is shorter than its header says"))?;
    let mut at = HEADER;
    let mut number = 1;
    while at < end {
        // A record begins with its number and its length, four bytes each.
        let record = length_at(bytes, at + 4).and_then(|length| bytes.get(at + 8..at + 8 + length));
        let Some(record) = record.filter(|record| is_sound(record)) else {
            return Err(damaged(format!("feature {number}"), "it is no sound point, line or polygon"));
        };
        at += 8 + record.len();
        number += 1;
    }
    Ok(())
}

/// A length in bytes. The format counts in pairs of them, most significant byte first.
fn length_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(2 * u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// A count in a record, or one too large for any record if the record ends before it.
fn count_at(record: &[u8], at: usize) -> usize {
    let four = record.get(at..).and_then(<[u8]>::first_chunk);
    four.map_or(usize::MAX / 64, |&four| u32::from_le_bytes(four) as usize)
}

/// Whether a record is as long as its counts need. They follow its type and its box, at byte 36.
fn is_sound(record: &[u8]) -> bool {
    const MULTIPATCH: usize = 31;
    let shape_type = count_at(record, 0);
    match shape_type % 10 {
        // Polylines and polygons.
        3 | 5 => {
            let parts = count_at(record, 36);
            let points = count_at(record, 40);
            let starts = (0..parts).map(|part| count_at(record, 44 + 4 * part)).chain([points]);
            44 + 4 * parts + 16 * points <= record.len() && starts.is_sorted()
        }
        // Sets of points.
        8 => 16 * count_at(record, 36) <= record.len(),
        _ => shape_type < MULTIPATCH,
    }
}

fn lines<P>(parts: &[Vec<P>], position: fn(&P) -> Point) -> Vec<Vec<Point>> {
    parts.iter().map(|part| part.iter().map(position).collect()).collect()
}

fn polygons<P>(rings: &[PolygonRing<P>], position: fn(&P) -> Point) -> Vec<Vec<Vec<Point>>> {
    // Holes need not follow their own outer ring, so all rings form one polygon, filled by parity.
    vec![rings.iter().map(|ring| ring.points().iter().map(position).collect()).collect()]
}

fn attributes(map: &mut Map, bytes: &[u8]) -> Result<(), Fault> {
    let little = |range: std::ops::Range<usize>| {
        bytes.get(range).map_or(0, |b| b.iter().rev().fold(0, |n, &b| n << 8 | usize::from(b)))
    };
    let count = little(4..8);
    let header = little(8..10);
    let record = little(10..12);
    if header < 33 || count != map.features.len() || header + count * record > bytes.len() {
        return Err(damaged(
            "",
            format!("it does not hold one record for each of the {} shapes", map.features.len()),
        ));
    }
    let mut reader = dbase::ReaderBuilder::new()
        .with_encoding(dbase::UnicodeLossy)
        .build(Cursor::new(bytes))
        .map_err(|error| damaged("", error))?;
    map.columns = reader.fields().iter().map(|field| field.name().to_owned()).collect();
    let mut records = reader.read().map_err(|error| damaged("", error))?.into_iter();
    // A deleted record keeps its shape in the file, and the reader skips only the record.
    let mut flags = (0..count).map(|index| bytes.get(header + index * record));
    map.features.retain(|_| flags.next().flatten() != Some(&b'*'));
    for feature in &mut map.features {
        let record = records.next().ok_or_else(|| damaged(&feature.place, "its attributes are missing"))?;
        feature.values = map.columns.iter().map(|column| as_text(record.get(column))).collect();
    }
    Ok(())
}

fn as_text(value: Option<&FieldValue>) -> String {
    match value {
        Some(FieldValue::Character(Some(text))) => text.clone(),
        Some(FieldValue::Numeric(Some(value)) | FieldValue::Double(value)) => value.to_string(),
        Some(FieldValue::Float(Some(value))) => value.to_string(),
        Some(FieldValue::Integer(value)) => value.to_string(),
        _ => String::new(),
    }
}
