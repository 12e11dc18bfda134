//! Fracture maps: tables of segments, points, polylines or polygons, GeoJSON and shapefiles.

mod columns;
mod geojson;
mod shapefile;
mod tabular;

use std::path::Path;

use ndfm_geometry::{Bounds, Point};

use crate::text::{self, MAX_FILE, excerpt};
use crate::{Error, Fault, table};

/// The layouts that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One segment a row.
    Segments,
    /// One point a row, with the identifier of its polyline or polygon.
    Points,
    /// One polyline a row, as FracPaQ has them.
    Polylines,
    /// One polygon in space a row, as PorePy has them.
    Polygons,
    /// GeoJSON.
    GeoJson,
    /// An ESRI shapefile.
    Shapefile,
}

impl Format {
    /// Each format with its names in a case file.
    pub const NAMES: [(&str, Format); 8] = [
        ("segments", Self::Segments),
        ("points", Self::Points),
        ("polylines", Self::Polylines),
        ("fracpaq", Self::Polylines),
        ("polygons", Self::Polygons),
        ("porepy", Self::Polygons),
        ("geojson", Self::GeoJson),
        ("shapefile", Self::Shapefile),
    ];
}

/// One row or record of a map.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// Where it stands in the file, such as "line 7".
    pub place: String,
    /// Its polylines.
    pub lines: Vec<Vec<Point>>,
    /// Its polygons, each an outer ring followed by any holes.
    pub polygons: Vec<Vec<Vec<Point>>>,
    /// Its attributes, in the order of [`Map::columns`]. Those at the end may be missing.
    pub values: Vec<String>,
}

/// The content of a fracture file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// The names of the attributes.
    pub columns: Vec<String>,
    /// The features in the file's order.
    pub features: Vec<Feature>,
    /// Whether the coordinates are longitude and latitude, as declared or by their look.
    pub degrees: bool,
    /// The step of the last digit printed, if the coordinates were text in a table.
    pub resolution: f64,
}

impl Map {
    /// Reads a file for a mesh of the given dimension, telling its format from its content unless
    /// `format` names it.
    pub fn read(path: &Path, dimension: usize, format: Option<Format>) -> Result<Self, Error> {
        let bytes = text::read(path, MAX_FILE)?;
        if format == Some(Format::Shapefile) || bytes.starts_with(shapefile::MAGIC) {
            return shapefile::read(path, &bytes);
        }
        Self::parse(&bytes, dimension, format).map_err(|fault| fault.in_file(path))
    }

    /// The same for the content of a text file.
    pub fn parse(bytes: &[u8], dimension: usize, format: Option<Format>) -> Result<Self, Fault> {
        let text = text::decode(bytes)?;
        if format == Some(Format::GeoJson) || text.trim_start().starts_with('{') {
            return geojson::parse(&text);
        }
        tabular::parse(table::parse(&text)?, dimension, format)
    }

    /// The index of a column, named in any letter case.
    pub fn column(&self, name: &str) -> Result<usize, Fault> {
        let exact = self.columns.iter().filter(|column| *column == name).count() > 0;
        let matches = |column: &String| {
            if exact { column == name } else { columns::plain(column) == columns::plain(name) }
        };
        match (0..self.columns.len()).filter(|&i| matches(&self.columns[i])).collect::<Vec<_>>()[..] {
            [index] => Ok(index),
            [] => {
                let known: Vec<String> = self.columns.iter().map(|column| excerpt(column)).collect();
                let known = if known.is_empty() {
                    "the file has none".into()
                } else {
                    format!("choose from {}", known.join(", "))
                };
                Err(Fault::new(format!("there is no column {}; {known}", excerpt(name))))
            }
            _ => Err(Fault::new(format!("several columns are named {}; rename all but one", excerpt(name)))),
        }
    }

    /// A feature's attribute as a finite number.
    pub fn number(&self, feature: &Feature, column: usize) -> Result<f64, Fault> {
        let cell = feature.values.get(column).map_or("", |value| value.trim());
        table::finite(cell)
            .map_err(|fault| Fault::at(&feature.place, format!("{} {fault}", excerpt(&self.columns[column]))))
    }

    /// Whether undeclared coordinates look like degrees: in their range, and a small patch far from
    /// zero, which a local frame seldom is.
    fn looks_like_degrees(&self) -> bool {
        let rings = self
            .features
            .iter()
            .flat_map(|feature| feature.lines.iter().chain(feature.polygons.iter().flatten()));
        let bounds = Bounds::of(rings.flatten().map(|p| p.with_z(0.0)));
        let farthest = bounds.min.abs().max(bounds.max.abs());
        let extent = bounds.size().max_element();
        farthest.x <= 180.0
            && farthest.y <= 90.0
            && extent < 5.0
            && farthest.max_element() > (5.0 * extent).max(2.0)
    }
}
