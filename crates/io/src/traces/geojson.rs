use geojson::{GeoJson, GeometryValue, Position};
use ndfm_geometry::{Point, point};
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::{Feature, Map};
use crate::Fault;

pub(super) fn parse(text: &str) -> Result<Map, Fault> {
    let json: Value = serde_json::from_str(text)
        .map_err(|error| Fault::new(format!("it is not valid JSON: {error}; export it again")))?;
    let declared = json.get("crs").filter(|crs| !crs.is_null()).map(is_geographic);
    let features = match text.parse::<GeoJson>() {
        Ok(GeoJson::FeatureCollection(collection)) => collection.features,
        Ok(GeoJson::Feature(feature)) => vec![feature],
        Ok(GeoJson::Geometry(geometry)) => vec![geometry.into()],
        Err(error) => return Err(Fault::new(format!("it is not valid GeoJSON: {error}; export it again"))),
    };
    let mut map = Map::default();
    let mut column_of = FxHashMap::default();
    for (source, number) in features.into_iter().zip(1..) {
        let mut feature = Feature { place: format!("feature {number}"), ..Feature::default() };
        if let Some(geometry) = &source.geometry {
            add(&mut feature, &geometry.value).ok_or_else(|| {
                Fault::at(&feature.place, "a position has fewer than two coordinates; complete it")
            })?;
        }
        for (name, value) in source.properties.into_iter().flatten() {
            let column = *column_of.entry(name.clone()).or_insert(map.columns.len());
            map.columns.resize(map.columns.len().max(column + 1), name);
            feature.values.resize(feature.values.len().max(column + 1), String::new());
            feature.values[column] = match value {
                Value::Null => String::new(),
                Value::String(text) => text,
                other => other.to_string(),
            };
        }
        map.features.push(feature);
    }
    map.degrees = declared.unwrap_or_else(|| map.looks_like_degrees());
    Ok(map)
}

/// Whether a `crs` member names longitude and latitude. EPSG numbers such systems from 4000 to 4999,
/// with a few projected ones among them.
fn is_geographic(crs: &Value) -> bool {
    let name = crs["properties"].to_string().to_uppercase();
    let code = name.rsplit(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse::<u32>().ok());
    ["CRS84", "CRS83", "CRS27"].iter().any(|crs| name.contains(crs))
        || matches!(code, Some(4120..=4330 | 4490 | 4600..=4646 | 4657..=4765 | 4979 | 6318 | 7844))
}

fn add(feature: &mut Feature, geometry: &GeometryValue) -> Option<()> {
    match geometry {
        GeometryValue::LineString { coordinates } => feature.lines.push(line(coordinates)?),
        GeometryValue::MultiLineString { coordinates } => feature.lines.extend(lines(coordinates)?),
        GeometryValue::Polygon { coordinates } => feature.polygons.push(lines(coordinates)?),
        GeometryValue::MultiPolygon { coordinates } => {
            for rings in coordinates {
                feature.polygons.push(lines(rings)?);
            }
        }
        GeometryValue::GeometryCollection { geometries } => {
            for part in geometries {
                add(feature, &part.value)?;
            }
        }
        GeometryValue::Point { .. } | GeometryValue::MultiPoint { .. } => {}
    }
    Some(())
}

fn line(positions: &[Position]) -> Option<Vec<Point>> {
    positions.iter().map(|position| (position.len() >= 2).then(|| point(position.as_slice()))).collect()
}

fn lines(lines: &[Vec<Position>]) -> Option<Vec<Vec<Point>>> {
    lines.iter().map(|positions| line(positions)).collect()
}
