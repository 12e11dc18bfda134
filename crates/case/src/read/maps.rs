//! Fractures and outlines from tables, maps, drawings and surfaces.

use ndfm::{FractureShape, Point};
use ndfm_geometry::Error as Degenerate;
use ndfm_io::Fault;
use ndfm_io::text::{count, excerpt};
use ndfm_io::traces::{Feature, Map, Request};
use rayon::prelude::*;

use super::given_shape::GivenShape;
use super::node::{Node, Read};

/// A map, with the name to report its faults under.
pub(super) struct NamedMap {
    pub map: Map,
    pub name: String,
}

impl NamedMap {
    /// Reads the file that `file` names, for `entry`.
    pub fn read(entry: &Node, file: &Node, request: &Request) -> Read<Self> {
        if let Some(content) = file.supplied_content() {
            let map = Map::parse_for(content, request).map_err(|fault| file.error(fault))?;
            return Self { map, name: "the map".into() }.checked(entry, file);
        }
        let path = file.path()?;
        let companions = Map::companions(&path);
        file.afford_files(&[std::slice::from_ref(&path), &companions].concat())?;
        for companion in companions {
            file.document.inputs.push(companion);
        }
        let map = Map::read_for(&path, request).map_err(|error| file.error(error))?;
        Self { map, name: path.display().to_string() }.checked(entry, file)
    }

    /// The same for a table in the case itself.
    pub fn parse(entry: &Node, table: &Node, request: &Request) -> Read<Self> {
        let map = Map::parse_for(table.text()?.as_bytes(), request).map_err(|fault| table.error(fault))?;
        Self { map, name: "the table".into() }.checked(entry, table)
    }

    /// Moves it by an entry's `scale` and `offset`, and adds its `properties`.
    pub fn complete(&mut self, entry: &Node, source: &Node, dimension: usize) -> Read<()> {
        let scale = entry.optional("scale", Node::factor)?;
        let offset = entry.optional("offset", |node| node.point(dimension))?;
        if scale.is_some() || offset.is_some() {
            self.map.place(scale.unwrap_or(1.0), ndfm_geometry::point(&offset.unwrap_or_default()));
        }
        self.warn_of_units(entry, source);
        let Some(properties) = entry.get("properties") else { return Ok(()) };
        let path = properties.path()?;
        properties.afford_files(&[&path])?;
        let told = self.map.doubts.len();
        self.map.add_properties(&path).map_err(|error| properties.error(error))?;
        for doubt in &self.map.doubts[told..] {
            properties.warn("unclear_file", doubt);
        }
        Ok(())
    }

    /// Unless an entry gives it a `scale`.
    pub fn warn_of_units(&self, entry: &Node, source: &Node) {
        let scale = entry.get("scale");
        if let Some(unit) = self.map.unit.as_ref().filter(|_| scale.is_none()) {
            source.warn("unit_of_length", format!(
                "{} is in {}, and its coordinates were read as they are; set `scale` to the length of that unit in the \
                 case's own, such as 0.3048 for feet in metres",
                self.name,
                excerpt(unit)
            ));
        }
        if self.map.is_mercator && scale.is_none() {
            source.warn("unit_of_length", format!(
                "{} is in Mercator's projection, as web maps are, where lengths are 1.4 times too large at latitude 45° and \
                 twice at 60°; reproject it to a UTM zone, or set `scale` to the cosine of its latitude",
                self.name
            ));
        }
    }

    /// That of a list of polylines or polygons.
    pub fn of_list(list: &Node, dimension: usize) -> Read<Self> {
        let mut map = Map::default();
        for (index, trace) in list.list()?.iter().enumerate() {
            let points = trace.each(|point| Ok(ndfm_geometry::point(&point.point(dimension)?)))?;
            let mut feature = Feature::default();
            feature.place = format!("trace {index}");
            match dimension {
                2 => feature.lines.push(points),
                _ => feature.polygons.push(vec![points]),
            }
            map.features.push(feature);
        }
        map.reading = "a list".into();
        Ok(Self { map, name: "the list of traces".into() })
    }

    /// Whether its lines rise or fall, and yet all lie on one line of a map.
    pub fn lies_upright(&self) -> bool {
        let points = || self.map.features.iter().flat_map(|feature| feature.lines.iter().flatten());
        let Some(&first) = points().next() else { return false };
        let offsets = || points().map(|&point| (point - first).with_z(0.0));
        let along = offsets().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or_default();
        // A single straight trace with its heights is as likely to be a map's.
        points().count() > 2
            && points().any(|point| point.z != first.z)
            && offsets().all(|offset| offset.cross(along).length() <= 1e-6 * along.length_squared())
    }

    /// Refuses degrees, and warns of every doubt.
    pub fn checked(self, entry: &Node, source: &Node) -> Read<Self> {
        const REMEDY: &str =
            "reproject it to metres (a UTM zone, say), or set degrees = false if its coordinates are lengths";

        let name = &self.name;
        let stated = entry.optional("degrees", Node::flag)?;
        if stated.unwrap_or(self.map.degrees) {
            return Err(source.error(format!("{name} is in degrees of longitude and latitude; {REMEDY}")));
        }
        if stated.is_none() && self.map.may_be_degrees {
            source.warn(
                "may_be_degrees",
                format!(
                    "{name} was read as lengths, but looks like degrees of longitude and latitude; {REMEDY}"
                ),
            );
        }
        for doubt in &self.map.doubts {
            source.warn("unclear_file", self.fault(doubt.clone()));
        }
        Ok(self)
    }

    pub fn fault(&self, fault: Fault) -> ndfm_io::Error {
        fault.in_file(self.name.as_ref())
    }

    /// Warns of the features at some places, if there are any.
    pub fn warn_of(&self, source: &Node, code: &'static str, places: &[&String], what: &str) {
        if let Some(first) = places.first() {
            source.warn(code, format!("{}: {} {what}; the first is at {first}", self.name, places.len()));
        }
    }

    /// Its lines (2D) or its polygons and surfaces (3D).
    pub fn shapes(&self, source: &Node, dimension: usize) -> Read<Vec<GivenShape>> {
        let Self { map, name } = self;
        source.afford_fractures(
            map.features.len() as f64,
            map.features.iter().map(corners).sum::<usize>() as f64,
        )?;
        let all_geometries: Vec<_> =
            map.features.par_iter().map(|feature| geometries(feature, dimension)).collect();
        let mut shapes = Vec::with_capacity(map.features.len());
        // The places of the features that deserve a mention.
        let mut dropped = Vec::new();
        let mut skipped = Vec::new();
        let mut bent = Vec::new();
        let mut retraced = Vec::new();
        for (index, geometries) in all_geometries.into_iter().enumerate() {
            let place = &map.features[index].place;
            let geometries = geometries.map_err(|fault| source.error(self.fault(fault)))?;
            if geometries.is_empty() {
                skipped.push(place);
            }
            for geometry in geometries {
                match &geometry {
                    None => dropped.push(place),
                    Some(geometry) if geometry.is_retraced() => retraced.push(place),
                    Some(geometry) if is_bent(geometry, map.resolution) => bent.push(place),
                    Some(_) => {}
                }
                shapes.push(GivenShape { geometry, size: None, feature: Some(index), name: None });
            }
        }

        let kind = if dimension == 2 { "line" } else { "polygon" };
        let measure = if dimension == 2 { "length" } else { "area" };
        if shapes.len() == dropped.len() {
            let has_lines = dimension == 3 && map.features.iter().any(|feature| !feature.lines.is_empty());
            let remedy = match map.doubts.last() {
                _ if has_lines => "make surfaces of its traces with `extrude`".into(),
                Some(doubt) => doubt.to_string(),
                None => "check the file and the mesh".into(),
            };
            return Err(source.error(format!(
                "{name} holds no {kind} with any {measure}, which a {dimension}D mesh needs (it was read as {}); {remedy}",
                map.reading
            )));
        }
        self.warn_of(source, "features_dropped", &dropped, &format!("without {measure}, dropped"));
        self.warn_of(source, "features_skipped", &skipped, &format!("with no {kind}, skipped"));
        self.warn_of(source, "bent_polygon", &bent, "not flat (bent), triangulated");
        let mut reading =
            format!("{name}: {}; {}", map.reading, count(shapes.len() - dropped.len(), "fracture"));
        if let Some(first) = retraced.first() {
            reading += &format!(
                ", {} with retraced segments, which count once (the first is at {first})",
                retraced.len()
            );
        }
        source.document.readings.push(reading);
        Ok(shapes)
    }
}

/// Whether a polygon is further from flat than digits rounded to `resolution` explain. A file of
/// round numbers shows few digits yet is exact, so a hundredth of the size always counts.
pub(super) fn is_bent(geometry: &FractureShape, resolution: f64) -> bool {
    let size = geometry.bounds().size().length();
    geometry.bend() > resolution.clamp(1e-6 * size, 1e-2 * size)
}

/// The corners of a feature's segments, polygons and triangles.
fn corners(feature: &Feature) -> usize {
    let of_lines: usize = feature.lines.iter().map(|line| 2 * line.len().saturating_sub(1)).sum();
    let of_polygons: usize = feature.polygons.iter().flatten().map(Vec::len).sum();
    of_lines + of_polygons + 3 * feature.surfaces.iter().map(Vec::len).sum::<usize>()
}

/// A feature's lines (2D), or its polygons and surfaces (3D). Those without length or area are `None`.
fn geometries(feature: &Feature, dimension: usize) -> Result<Vec<Option<FractureShape>>, Fault> {
    let mut geometries = Vec::with_capacity(1);
    let mut add = |geometry: Result<FractureShape, Degenerate>| {
        geometries.push(match geometry {
            Ok(geometry) => Some(geometry),
            Err(Degenerate::NoLength | Degenerate::NoArea) => None,
            Err(error) => return Err(Fault::at(&feature.place, error.to_string())),
        });
        Ok(())
    };
    if dimension == 2 {
        for line in &feature.lines {
            add(FractureShape::polyline(&line.iter().map(|p| [p.x, p.y]).collect::<Vec<_>>()))?;
        }
        return Ok(geometries);
    }
    for rings in &feature.polygons {
        let [ring] = &rings[..] else {
            return Err(Fault::at(
                &feature.place,
                "a fracture cannot have holes; split it into simple polygons",
            ));
        };
        add(FractureShape::polygon(&ring.iter().map(Point::to_array).collect::<Vec<_>>()))?;
    }
    for triangles in &feature.surfaces {
        add(FractureShape::surface(
            &triangles.iter().map(|corners| corners.map(Into::into)).collect::<Vec<_>>(),
        ))?;
    }
    Ok(geometries)
}
