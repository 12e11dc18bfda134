//! Fracture maps and networks: tables, GIS files, drawings, triangulated surfaces, and the files of FracMan and
//! dfnWorks.

mod crs;
mod dfnworks;
mod dxf;
mod fab;
mod format;
mod geojson;
mod geopackage;
mod layers;
mod lines;
mod properties;
mod recognise;
mod rings;
mod rounding;
mod shapefile;
mod surfaces;
mod svg;
mod tabular;

use std::path::Path;

use ndfm_geometry::{Bounds, Point};

pub use self::format::{DiscPart, Format, Request};
#[doc(hidden)] // For the fuzz target.
pub use self::shapefile::Shapefile;
use crate::table::units::StatedUnits;
use crate::text::{self, MAX_FILE, count, excerpt};
use crate::{Error, Fault, Section, table};

/// Whether some content is of none of the formats that have a mark of their own.
pub(crate) fn is_table(bytes: &[u8]) -> Result<bool, Fault> {
    Ok(recognise::binary(bytes, None)?.is_none() && recognise::text(&text::decoded(bytes)?, None)?.is_none())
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
    /// Its triangulated surfaces.
    pub surfaces: Vec<Vec<[Point; 3]>>,
    /// Its attributes, in the order of [`Map::columns`]. Those at the end may be missing.
    pub values: Vec<String>,
    /// The attributes of each triangle of its one surface, if they are not all the same.
    values_by_triangle: Vec<Vec<String>>,
}

impl Feature {
    fn points_mut(&mut self) -> impl Iterator<Item = &mut Point> {
        let outlines = self.lines.iter_mut().chain(self.polygons.iter_mut().flatten());
        outlines.flatten().chain(self.surfaces.iter_mut().flatten().flatten())
    }
    fn points(&self) -> impl Iterator<Item = &Point> {
        let outlines = self.lines.iter().chain(self.polygons.iter().flatten());
        outlines.flatten().chain(self.surfaces.iter().flatten().flatten())
    }

    /// The refusal of its polygon in a 3D mesh, which would otherwise lie flat at z = 0.
    fn without_z(&self) -> Fault {
        let remedy = "export the polygons with their z, or use a 2D mesh with traces";
        Fault::at(&self.place, format!("the polygon has no z, so it has no place in a 3D mesh; {remedy}"))
    }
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
    /// Whether they look like longitude and latitude, in a file where that is too weak a sign to act on.
    pub may_be_degrees: bool,
    /// How the file was read, in words: its layout and columns, and the rows used and skipped.
    pub reading: String,
    /// Where the file could also have meant something else, each with its remedy.
    pub doubts: Vec<Fault>,
    /// The unit of its coordinates, if it states one that is not the metre.
    pub unit: Option<String>,
    /// Whether they are of Mercator's projection, as web maps are. Its lengths are too large away from the equator.
    pub is_mercator: bool,
    /// The comments above a table, which may state units.
    pub notes: Vec<String>,
    /// The row of units below a table's header, if it has one.
    units: Vec<String>,
    /// Whether the attributes are free text, in which nothing has settled what a comma means.
    has_free_text: bool,
    /// Whether the file declares that its coordinates have single precision.
    is_single: bool,
}

impl Map {
    /// Reads a file for a mesh of the given dimension, telling its format from its content unless
    /// `format` names it.
    pub fn read(path: &Path, dimension: usize, format: Option<Format>) -> Result<Self, Error> {
        Self::read_for(path, &Request { format, ..Request::new(dimension) })
    }

    /// Reads what is asked for from a file.
    pub fn read_for(path: &Path, request: &Request) -> Result<Self, Error> {
        let bytes = text::read(path, MAX_FILE)?;
        let in_file = |fault: Fault| fault.in_file(path);
        if request.format == Some(Format::Shapefile) || shapefile::is_part(path, &bytes) {
            request.check(Some(Format::Shapefile)).map_err(in_file)?;
            let mut map = Shapefile::read(path, bytes)?.parse(request.dimension)?;
            map.note_columns_of_units();
            return Ok(map);
        }
        let (mut map, format) = Self::recognised(&bytes, request).map_err(in_file)?;
        match format {
            Some(Format::GeoPackage) => geopackage::check_closed(path).map_err(in_file)?,
            Some(Format::DfnWorks) if !request.has_properties => dfnworks::add_properties(&mut map, path),
            _ => {}
        }
        Ok(map)
    }

    /// As [`Self::read`], for the content of a file.
    pub fn parse(bytes: &[u8], dimension: usize, format: Option<Format>) -> Result<Self, Fault> {
        Self::parse_for(bytes, &Request { format, ..Request::new(dimension) })
    }

    /// As [`Self::read_for`], for the content of a file.
    pub fn parse_for(bytes: &[u8], request: &Request) -> Result<Self, Fault> {
        Ok(Self::recognised(bytes, request)?.0)
    }

    /// The map and its format. That of a table is None, unless the request names it.
    fn recognised(bytes: &[u8], request: &Request) -> Result<(Self, Option<Format>), Fault> {
        if let Some(format) = recognise::binary(bytes, request.format)? {
            request.check(Some(format))?;
            let mut map = match format {
                Format::GeoPackage => geopackage::parse(bytes, request)?,
                Format::Stl => surfaces::stl::parse_binary(bytes)?,
                Format::Vtk => surfaces::vtk::parse(bytes, request.dimension)?,
                _ => surfaces::ply::parse(bytes)?,
            };
            map.check_rounding();
            map.note_columns_of_units();
            return Ok((map, Some(format)));
        }
        let text = text::decoded(bytes)?;
        let format = recognise::text(&text, request.format)?;
        request.check(format)?;
        let layer = request.layer.as_deref();
        let mut map = match format {
            Some(Format::GeoJson) => geojson::parse(&text, request.dimension)?,
            Some(Format::Fab) => fab::parse(&text, layer)?,
            Some(Format::DfnWorks) => dfnworks::parse(&text)?,
            Some(Format::Gocad) => surfaces::gocad::parse(&text, layer)?,
            Some(Format::Stl) => surfaces::stl::parse_text(&text)?,
            Some(Format::Obj) => surfaces::obj::parse(&text)?,
            Some(Format::Ply) => surfaces::ply::parse(text.as_bytes())?,
            Some(Format::Dxf) => dxf::parse(bytes, &text, request)?,
            Some(Format::Svg) => svg::parse(&text, layer)?,
            _ => tabular::parse(&text, request)?,
        };
        map.check_rounding();
        // A table has noted its own.
        if format == Some(Format::GeoJson) {
            map.note_columns_of_units();
        }
        Ok((map, format))
    }

    /// Notes the attributes that hold the units of others.
    fn note_columns_of_units(&mut self) {
        let stated = StatedUnits::among_any(
            &self.columns,
            &self.features,
            |feature, column| feature.values.get(column).map_or("", String::as_str),
            |feature, doubt| Fault::at(&feature.place, doubt),
        );
        self.notes.extend(stated.notes);
        self.doubts.extend(stated.doubts);
    }

    /// The files that are read with the one at `path`, as far as they exist.
    pub fn companions(path: &Path) -> Vec<std::path::PathBuf> {
        [shapefile::companions(path), dfnworks::companions(path)].concat()
    }

    /// Multiplies every coordinate by `scale`, and then adds `offset`.
    pub fn place(&mut self, scale: f64, offset: Point) {
        for point in self.features.iter_mut().flat_map(Feature::points_mut) {
            *point = scale * *point + offset;
        }
        self.resolution *= scale;
    }

    /// Gives the lines the coordinates of a mesh that is a vertical section, if they were drawn in its plane.
    pub fn lay_in(&mut self, section: Section) -> Result<(), Fault> {
        let points = self.features.iter().flat_map(|feature| feature.lines.iter().flatten());
        if section.holds(Bounds::of(points.copied()))? {
            for point in self.features.iter_mut().flat_map(|feature| feature.lines.iter_mut().flatten()) {
                *point = section.flatten(*point);
            }
            self.reading += &format!("; in {section}");
        }
        Ok(())
    }

    /// The index of a column, named in any letter case.
    pub fn column(&self, name: &str) -> Result<usize, Fault> {
        let exact = self.columns.iter().filter(|column| *column == name).count() > 0;
        let matches = |column: &String| {
            if exact { column == name } else { plain(column) == plain(name) }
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

    /// A column's name, with any unit that stands below it.
    pub fn heading(&self, column: usize) -> String {
        let unit = self.units.get(column).map_or("", String::as_str);
        format!("{} {unit}", self.columns[column]).trim_end().into()
    }

    /// A feature's attribute as a finite number.
    pub fn number(&self, feature: &Feature, column: usize) -> Result<f64, Fault> {
        self.number_among(&feature.values, feature, column)
    }

    /// The same for each triangle of a feature's surface, if they differ in it.
    pub fn numbers_by_triangle(&self, feature: &Feature, column: usize) -> Result<Option<Vec<f64>>, Fault> {
        let rows = &feature.values_by_triangle;
        if rows.iter().all(|values| values.get(column) == feature.values.get(column)) {
            return Ok(None);
        }
        rows.iter().map(|values| self.number_among(values, feature, column).map(Some)).collect()
    }

    fn number_among(&self, values: &[String], feature: &Feature, column: usize) -> Result<f64, Fault> {
        let cell = values.get(column).map_or("", |value| value.trim());
        table::finite(cell)
            .map_err(|fault| Fault::at(&feature.place, format!("{} {fault}", excerpt(&self.columns[column]))))
    }

    /// Takes note of the unit that a file states for its coordinates.
    fn note_unit(&mut self, unit: &str) {
        let is_metre = ["", "m", "meter", "meters", "metre", "metres"].contains(&plain(unit).as_str());
        if !is_metre {
            self.unit = Some(unit.into());
        }
    }

    /// A doubt about a column's numbers, if their commas may as well separate thousands.
    pub fn doubt_of(&self, column: usize) -> Option<Fault> {
        let cells =
            self.features.iter().filter_map(|feature| Some((feature, feature.values.get(column)?.trim())));
        let mut with_comma = cells.filter(|(_, cell)| self.has_free_text && cell.contains(','));
        let (feature, cell) = with_comma.clone().next()?;
        let message = format!(
            "the comma in {} was read as a decimal mark, but may separate thousands; store {} as numbers",
            excerpt(cell),
            excerpt(&self.columns[column])
        );
        with_comma
            .all(|(_, cell)| table::may_group_thousands(cell, ','))
            .then(|| Fault::at(&feature.place, message))
    }

    /// Whether undeclared coordinates look like degrees: in their range, and a small patch far from
    /// zero, which a local frame seldom is.
    fn looks_like_degrees(&self) -> bool {
        let bounds = Bounds::of(self.features.iter().flat_map(Feature::points).map(|p| p.with_z(0.0)));
        let farthest = bounds.min.abs().max(bounds.max.abs());
        let extent = bounds.size().max_element();
        farthest.x <= 180.0
            && farthest.y <= 90.0
            && extent < 5.0
            && farthest.max_element() > (5.0 * extent).max(2.0)
    }
}

/// A column's name in lower case, without units in brackets, spaces or punctuation.
pub(crate) fn plain(name: &str) -> String {
    let bare = name.split(['(', '[']).next().unwrap_or(name);
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
