use std::io::Cursor;
use std::path::Path;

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
    let beside = |ending: &str| {
        [ending.to_owned(), ending.to_uppercase()]
            .map(|e| path.with_extension(e))
            .into_iter()
            .find(|p| p.exists())
    };
    if let Some(table) = beside("dbf") {
        attributes(&mut map, &text::read(&table, MAX_FILE)?).map_err(|fault| fault.in_file(&table))?;
    }
    map.degrees = match beside("prj") {
        Some(projection) => {
            text::read(&projection, MAX_FILE)?.trim_ascii_start().to_ascii_uppercase().starts_with(b"GEOG")
        }
        None => map.looks_like_degrees(),
    };
    Ok(map)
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
    let word = |from: &[u8], at: usize| from.get(at..at + 4).and_then(|four| <[u8; 4]>::try_from(four).ok());
    let length = |at: usize| word(bytes, at).map(|halves| 2 * u32::from_be_bytes(halves) as usize);
    let end = length(24)
        .filter(|&end| bytes.starts_with(MAGIC) && end <= bytes.len())
        .ok_or_else(|| damaged("", "it is shorter than its header says"))?;
    let (mut at, mut number) = (100, 1);
    while at < end {
        let sound = |record: &&[u8]| {
            let count =
                |at: usize| word(record, at).map_or(usize::MAX / 64, |n| u32::from_le_bytes(n) as usize);
            let starts = || (0..count(36)).map(|part| count(44 + 4 * part)).chain([count(40)]);
            match count(0) % 10 {
                3 | 5 => 44 + 4 * count(36) + 16 * count(40) <= record.len() && starts().is_sorted(),
                8 => 16 * count(36) <= record.len(),
                _ => count(0) < 31,
            }
        };
        let record = length(at + 4).and_then(|length| bytes.get(at + 8..at + 8 + length)).filter(sound);
        at += 8 + record
            .ok_or_else(|| damaged(format!("feature {number}"), "it is no sound point, line or polygon"))?
            .len();
        number += 1;
    }
    Ok(())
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
    let (count, header, record) = (little(4..8), little(8..10), little(10..12));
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
        let text = |column: &String| match record.get(column) {
            Some(FieldValue::Character(Some(text))) => text.clone(),
            Some(FieldValue::Numeric(Some(value)) | FieldValue::Double(value)) => value.to_string(),
            Some(FieldValue::Float(Some(value))) => value.to_string(),
            Some(FieldValue::Integer(value)) => value.to_string(),
            _ => String::new(),
        };
        feature.values = map.columns.iter().map(text).collect();
    }
    Ok(())
}
