//! GeoPackage, as in the OGC's standard 12-128: an SQLite database with a table for each layer.

mod geometry;

use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB, OptionalExtension};

use super::crs;
use super::{Feature, Map, Request, count, layers};
use crate::Fault;
use crate::text::excerpt;

/// The bytes of SQLite's header that say whether changes go to a log first.
const JOURNAL_MODE: std::ops::Range<usize> = 18..20;
/// The systems that stand for none: the standard's two, and GDAL's.
const UNDEFINED: [i64; 3] = [-1, 0, 99_999];

/// A table of features.
struct Layer {
    name: String,
    geometry_column: String,
    /// The type of its geometries, such as MULTILINESTRING.
    kind: String,
    system: i64,
}

impl Layer {
    fn may_hold(&self, request: &Request) -> bool {
        let is_area = ["POLYGON", "SURFACE", "TIN", "TRIANGLE"].iter().any(|word| self.kind.contains(word));
        let wants_areas = request.is_outline || request.dimension == 3;
        self.kind.starts_with("GEOM") || is_area == wants_areas && !self.kind.contains("POINT")
    }
}

fn damaged(error: rusqlite::Error) -> Fault {
    Fault::new(format!(
        "the GeoPackage is damaged or cut short ({}); export it again",
        excerpt(&error.to_string())
    ))
}

/// Refuses a file whose latest changes are still in the log beside it.
pub(super) fn check_closed(path: &Path) -> Result<(), Fault> {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    if Path::new(&log).metadata().is_ok_and(|log| log.len() > 0) {
        return Err(Fault::new(
            "its latest changes are still in the -wal file beside it; close it in the program that has it open, or \
             open and close it once",
        ));
    }
    Ok(())
}

pub(super) fn parse(bytes: &[u8], request: &Request) -> Result<Map, Fault> {
    let database = open(bytes).map_err(damaged)?;
    if !has_table(&database, "gpkg_geometry_columns").map_err(damaged)? {
        return Err(Fault::new(
            "it is an SQLite database without a GeoPackage's vector layers, as SpatiaLite and raster tiles are; save \
             its lines as a GeoPackage",
        ));
    }
    let layer = choose(all_layers(&database).map_err(damaged)?, request)?;
    if !has_table(&database, &layer.name).map_err(damaged)? {
        return Err(Fault::new(format!(
            "the layer {} is a view, or missing; export it as a table",
            excerpt(&layer.name)
        )));
    }
    let mut map = features(&database, &layer, request.dimension)?;
    map.declare(description(&database, layer.system).map_err(damaged)?.as_deref());
    map.reading =
        format!("GeoPackage, layer {}; {}", excerpt(&layer.name), count(map.features.len(), "feature"));
    Ok(map)
}

/// A copy in memory, so that nothing is locked or written beside the file.
fn open(bytes: &[u8]) -> rusqlite::Result<Connection> {
    let mut copy = bytes.to_vec();
    // A database in memory can have no log.
    copy.get_mut(JOURNAL_MODE).unwrap_or_default().fill(1);
    let mut database = Connection::open_in_memory()?;
    // A view is a query, which could run without end.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    database.deserialize_read_exact(MAIN_DB, &copy[..], copy.len(), true)?;
    Ok(database)
}

fn has_table(database: &Connection, name: &str) -> rusqlite::Result<bool> {
    database
        .prepare("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?1 COLLATE NOCASE")?
        .exists([name])
}

fn all_layers(database: &Connection) -> rusqlite::Result<Vec<Layer>> {
    let query =
        "SELECT table_name, column_name, upper(geometry_type_name), srs_id FROM gpkg_geometry_columns";
    let mut statement = database.prepare(query)?;
    let layers = statement.query_map([], |row| {
        Ok(Layer { name: row.get(0)?, geometry_column: row.get(1)?, kind: row.get(2)?, system: row.get(3)? })
    })?;
    layers.collect()
}

/// The layer that is named, or else the only one of the right kind.
fn choose(mut all: Vec<Layer>, request: &Request) -> Result<Layer, Fault> {
    let names: Vec<String> = all.iter().map(|layer| layer.name.clone()).collect();
    match &request.layer {
        Some(wanted) => {
            let name = layers::find(&names, wanted)?;
            all.retain(|layer| layer.name == *name);
        }
        None if all.len() > 1 => all.retain(|layer| layer.may_hold(request)),
        None => {}
    }
    match <[Layer; 1]>::try_from(all) {
        Ok([layer]) => Ok(layer),
        Err(_) => {
            Err(Fault::new(format!("its layers are {}; choose one with `layer`", layers::listed(&names))))
        }
    }
}

fn features(database: &Connection, layer: &Layer, dimension: usize) -> Result<Map, Fault> {
    let query = format!("SELECT * FROM \"{}\"", layer.name.replace('"', "\"\""));
    let mut statement = database.prepare(&query).map_err(damaged)?;
    let geometry_column = statement.column_index(&layer.geometry_column).map_err(damaged)?;
    let attributes: Vec<usize> =
        (0..statement.column_count()).filter(|&column| column != geometry_column).collect();
    let mut map = Map { has_free_text: true, ..Map::default() };
    for &column in &attributes {
        map.columns.push(statement.column_name(column).map_err(damaged)?.into());
    }
    let mut rows = statement.query([]).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        let mut feature =
            Feature { place: format!("feature {}", map.features.len() + 1), ..Feature::default() };
        match row.get_ref(geometry_column).map_err(damaged)? {
            ValueRef::Null => {}
            other => geometry::add(&mut feature, other.as_blob().unwrap_or_default(), dimension)?,
        }
        for &column in &attributes {
            feature.values.push(text_of(row.get_ref(column).map_err(damaged)?));
        }
        map.features.push(feature);
    }
    Ok(map)
}

fn text_of(value: ValueRef) -> String {
    match value {
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => format!("{number:?}"),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Null | ValueRef::Blob(_) => String::new(),
    }
}

/// A system's definition, or else its code. None if the layer has no system.
fn description(database: &Connection, system: i64) -> rusqlite::Result<Option<String>> {
    if UNDEFINED.contains(&system) {
        return Ok(None);
    }
    let query = "SELECT definition, organization || ':' || organization_coordsys_id FROM gpkg_spatial_ref_sys \
                 WHERE srs_id = ?1";
    let described: Option<[String; 2]> =
        database.query_row(query, [system], |row| Ok([row.get(0)?, row.get(1)?])).optional()?;
    Ok(described.map(|[definition, code]| if crs::is_known(&definition) { definition } else { code }))
}
