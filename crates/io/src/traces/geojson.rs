//! GeoJSON, as in RFC 7946, with the `crs` member of the specification before it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ndfm_geometry::Point;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Feature, Map, count};
use crate::Fault;
use crate::text::{excerpt, line_at};

/// A collection, a feature or a geometry. The bulky members are parsed only once their type is known.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", borrow)]
    kind: Cow<'a, str>,
    crs: Option<Value>,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    geometry: Option<Box<Object<'a>>>,
    #[serde(borrow)]
    geometries: Option<Vec<Object<'a>>>,
    #[serde(borrow)]
    coordinates: Option<&'a RawValue>,
    #[serde(borrow)]
    properties: Option<&'a RawValue>,
}

/// Two or more coordinates. Writers put null where they have no z.
type Position = smallvec::SmallVec<[Option<f64>; 3]>;

/// The features that are parsed side by side, before their attributes are put in columns.
const BATCH: usize = 1 << 14;

/// Whether a text is JSON, or holds GeoJSON after something else.
pub(super) fn is_in(text: &str) -> bool {
    text.trim_start().starts_with('{') || start_of_json(text).is_some()
}

/// Where GeoJSON begins on a line of its own, or after a few words such as `var traces =`.
fn start_of_json(text: &str) -> Option<usize> {
    let start = text.find('{')?;
    let is_in_cell = text[..start].ends_with(['"', ',', ';', '\t']);
    (!is_in_cell && text[start..].contains("\"coordinates\"")).then_some(start)
}

pub(super) fn parse(text: &str, dimension: usize) -> Result<Map, Fault> {
    if let Some(start) = start_of_json(text).filter(|&start| !text[..start].trim().is_empty()) {
        let before = excerpt(text[..start].trim());
        let line = line_at(text.as_bytes(), start);
        let message =
            format!("the text {before} stands before the GeoJSON, which begins here with {{; remove it");
        return Err(Fault::on_line(line, message));
    }
    let text = without_nan(text);
    let mut map = Map { has_free_text: true, ..Map::default() };
    let mut columns = FxHashMap::default();
    let mut declared = None;
    // Several objects may follow one another, as in a sequence with one feature on each line.
    let mut objects = serde_json::Deserializer::from_str(&text).into_iter::<Object>();
    loop {
        let end_of_last = objects.byte_offset();
        let Some(object) = objects.next() else { break };
        let object = object.map_err(|error| invalid(&text, end_of_last, &error))?;
        declared = declared.or(object.crs.as_ref().map(description_of));
        if object.kind != "FeatureCollection" {
            let parsed = Parsed::new(&object, map.features.len() + 1, dimension)?;
            parsed.add_to(&mut map, &mut columns);
            continue;
        }
        let features = object.features.ok_or_else(|| Fault::new("it has no `features`; export it again"))?;
        for batch in features.chunks(BATCH) {
            let numbered = batch.par_iter().zip(map.features.len() + 1..map.features.len() + 1 + batch.len());
            let parsed: Vec<_> =
                numbered.map(|(json, number)| Parsed::of_json(json, number, dimension)).collect();
            for feature in parsed {
                feature?.add_to(&mut map, &mut columns);
            }
        }
    }
    map.declare(declared.as_deref());
    map.reading = format!("GeoJSON; {}", count(map.features.len(), "feature"));
    Ok(map)
}

fn invalid(text: &str, end_of_last: usize, error: &serde_json::Error) -> Fault {
    let rest = text[end_of_last..].trim_start();
    if end_of_last > 0 && !rest.starts_with('{') {
        let line = line_at(text.as_bytes(), text.len() - rest.len());
        return Fault::on_line(
            line,
            format!("the text {} follows the end of the GeoJSON; remove it", excerpt(rest)),
        );
    }
    let format = if error.is_data() { "GeoJSON" } else { "JSON" };
    Fault::new(format!("it is not valid {format}: {error}; export it again"))
}

/// Python and GDAL write NaN and Infinity, which JSON lacks. They become null.
fn without_nan(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text.into();
    }
    let mut cleaned = String::with_capacity(text.len());
    let mut is_in_string = false;
    for part in text.split_inclusive('"') {
        if is_in_string {
            cleaned += part;
            let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
            is_in_string = backslashes % 2 == 1;
        } else {
            cleaned += &part.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
            is_in_string = true;
        }
    }
    cleaned.into()
}

fn description_of(crs: &Value) -> String {
    let members = [&crs["properties"]["name"], &crs["properties"]["code"], &crs["properties"]["href"], crs];
    let description = members.into_iter().find(|member| !member.is_null()).unwrap_or(crs);
    description.as_str().map_or_else(|| description.to_string(), Into::into)
}

/// A feature, with its attributes still under their names.
struct Parsed<'a> {
    feature: Feature,
    properties: BTreeMap<String, &'a RawValue>,
}

impl<'a> Parsed<'a> {
    fn of_json(json: &'a RawValue, number: usize, dimension: usize) -> Result<Self, Fault> {
        let object =
            serde_json::from_str(json.get()).map_err(|error| unsound(&format!("feature {number}"), error))?;
        Self::new(&object, number, dimension)
    }

    fn new(object: &Object<'a>, number: usize, dimension: usize) -> Result<Self, Fault> {
        let mut feature = Feature { place: format!("feature {number}"), ..Feature::default() };
        let geometry = if object.kind == "Feature" { object.geometry.as_deref() } else { Some(object) };
        if let Some(geometry) = geometry {
            add_geometry(&mut feature, geometry, dimension)?;
        }
        // Some writers put an empty list where there are no properties.
        let named = object.properties.map(RawValue::get).filter(|json| json.starts_with('{'));
        let properties =
            serde_json::from_str(named.unwrap_or("{}")).map_err(|error| unsound(&feature.place, error))?;
        Ok(Self { feature, properties })
    }

    fn add_to(mut self, map: &mut Map, columns: &mut FxHashMap<String, usize>) {
        let values = &mut self.feature.values;
        for (name, json) in self.properties {
            let column = *columns.entry(name).or_insert_with_key(|name| {
                map.columns.push(name.clone());
                map.columns.len() - 1
            });
            values.resize(values.len().max(column + 1), String::new());
            values[column] = match json.get() {
                "null" => String::new(),
                json if json.starts_with('"') => serde_json::from_str(json).unwrap_or_else(|_| json.into()),
                json => json.into(),
            };
        }
        map.features.push(self.feature);
    }
}

fn unsound(place: &str, why: impl std::fmt::Display) -> Fault {
    // The parser counts lines from the start of the feature, which would mislead.
    let why = why.to_string();
    let why = why.split(" at line ").next().unwrap_or_default();
    Fault::at(place, format!("it is not valid GeoJSON: {why}; export it again"))
}

fn add_geometry(feature: &mut Feature, geometry: &Object, dimension: usize) -> Result<(), Fault> {
    let json = geometry.coordinates.map_or("[]", RawValue::get);
    match &*geometry.kind {
        "LineString" => add_lines(feature, &[coordinates(feature, json)?]),
        // Shapely has these.
        "LinearRing" if dimension == 3 => {
            add_polygons(feature, &[vec![coordinates(feature, json)?]], dimension)
        }
        "LinearRing" => add_lines(feature, &[coordinates(feature, json)?]),
        "MultiLineString" => add_lines(feature, &coordinates(feature, json)?),
        "Polygon" => add_polygons(feature, &[coordinates(feature, json)?], dimension),
        "MultiPolygon" => add_polygons(feature, &coordinates(feature, json)?, dimension),
        "GeometryCollection" => {
            for part in geometry.geometries.iter().flatten() {
                add_geometry(feature, part, dimension)?;
            }
            Ok(())
        }
        "Point" | "MultiPoint" => Ok(()),
        other => Err(unsound(&feature.place, format!("{} is no type of geometry", excerpt(other)))),
    }
}

fn coordinates<T: serde::de::DeserializeOwned>(feature: &Feature, json: &str) -> Result<Vec<T>, Fault> {
    serde_json::from_str(json).map_err(|error| unsound(&feature.place, error))
}

fn add_lines(feature: &mut Feature, lines: &[Vec<Position>]) -> Result<(), Fault> {
    feature.lines.reserve_exact(lines.len());
    for line in lines {
        feature.lines.push(points(feature, line)?);
    }
    Ok(())
}

fn add_polygons(
    feature: &mut Feature,
    polygons: &[Vec<Vec<Position>>],
    dimension: usize,
) -> Result<(), Fault> {
    for rings in polygons {
        let lacks_z = |position: &Position| position.len() >= 2 && !matches!(position.get(2), Some(Some(_)));
        if dimension == 3 && rings.iter().flatten().any(lacks_z) {
            return Err(feature.without_z());
        }
        let mut polygon = Vec::new();
        for ring in rings {
            polygon.push(points(feature, ring)?);
        }
        polygon.retain(|ring| !ring.is_empty());
        feature.polygons.extend((!polygon.is_empty()).then_some(polygon));
    }
    Ok(())
}

fn points(feature: &Feature, positions: &[Position]) -> Result<Vec<Point>, Fault> {
    let mut points = Vec::with_capacity(positions.len());
    for position in positions {
        match position[..] {
            [] if positions.len() == 1 => {}
            [Some(x), Some(y)] => points.push(Point::new(x, y, 0.0)),
            [Some(x), Some(y), z, ..] => points.push(Point::new(x, y, z.unwrap_or(0.0))),
            _ => {
                return Err(Fault::at(
                    &feature.place,
                    "a position has fewer than two coordinates; complete it",
                ));
            }
        }
    }
    Ok(points)
}
