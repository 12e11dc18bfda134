//! Fractures and outlines from maps: tables, GeoJSON and shapefiles.

use std::path::Path;

use ndfm::{Figure, Point};
use ndfm_geometry::Error as Degenerate;
use ndfm_io::Fault;
use ndfm_io::traces::{Feature, Format, Map};

use super::node::{Node, Read};
use super::shapes::Shape;

/// A map, with the name to report its faults under.
pub(super) struct NamedMap {
    pub map: Map,
    pub name: String,
}

impl NamedMap {
    pub fn fault(&self, fault: Fault) -> ndfm_io::Error {
        fault.in_file(self.name.as_ref())
    }
}

/// Reads a map for `entry`, unless it is in degrees.
pub(super) fn read_map(
    entry: &Node,
    file: &Node,
    path: &Path,
    dimension: usize,
    format: Option<Format>,
) -> Read<Map> {
    let map = Map::read(path, dimension, format).map_err(|error| file.error(error))?;
    if entry.optional("degrees", Node::flag)?.unwrap_or(map.degrees) {
        return Err(file.error(format!(
            "{} is in degrees of longitude and latitude; reproject it to metres (a UTM zone, say), or set \
             degrees = false if its coordinates are lengths",
            path.display()
        )));
    }
    Ok(map)
}

/// Whether a polygon is further from flat than digits rounded to `resolution` explain. A file of
/// round numbers shows few digits yet is exact, so a hundredth of the size always counts.
pub(super) fn is_bent(figure: &Figure, resolution: f64) -> bool {
    let size = figure.bounds().size().length();
    figure.bend() > resolution.clamp(1e-6 * size, 1e-2 * size)
}

/// The lines (2D) or polygons (3D) of a map.
pub(super) fn shapes(node: &Node, source: &NamedMap, dimension: usize) -> Read<Vec<Shape>> {
    let mut shapes = Vec::new();
    // The places of the features that deserve a warning.
    let mut dropped = Vec::new();
    let mut skipped = Vec::new();
    let mut bent = Vec::new();
    for (index, feature) in source.map.features.iter().enumerate() {
        let figures = figures(feature, dimension).map_err(|fault| node.error(source.fault(fault)))?;
        if figures.is_empty() {
            skipped.push(&feature.place);
        }
        for figure in figures {
            match &figure {
                None => dropped.push(&feature.place),
                Some(figure) if is_bent(figure, source.map.resolution) => bent.push(&feature.place),
                Some(_) => {}
            }
            shapes.push(Shape { figure, size: None, feature: Some(index) });
        }
    }

    let name = &source.name;
    let kind = if dimension == 2 { "line" } else { "polygon" };
    let measure = if dimension == 2 { "length" } else { "area" };
    if shapes.len() == dropped.len() {
        return Err(node.error(format!(
            "{name} holds no {kind} with any {measure}, which a {dimension}D mesh needs; check the file and the mesh"
        )));
    }
    let notes = [
        (dropped, format!("without {measure}, dropped")),
        (skipped, format!("with no {kind}, skipped")),
        (bent, "not flat (bent), triangulated".into()),
    ];
    for (places, what) in notes {
        if let Some(first) = places.first() {
            node.warn(format!("{name}: {} {what}; the first is at {first}", places.len()));
        }
    }
    Ok(shapes)
}

/// A feature's lines (2D) or polygons (3D). Those without length or area are `None`.
fn figures(feature: &Feature, dimension: usize) -> Result<Vec<Option<Figure>>, Fault> {
    let outlines: Vec<&Vec<Point>> = if dimension == 2 {
        feature.lines.iter().collect()
    } else if feature.polygons.iter().all(|rings| rings.len() == 1) {
        feature.polygons.iter().flatten().collect()
    } else {
        let fault = "a fracture cannot have holes or several rings; split it into simple polygons";
        return Err(Fault::at(&feature.place, fault));
    };
    let mut figures = Vec::new();
    for points in outlines {
        let figure = match dimension {
            2 => Figure::polyline(&points.iter().map(|p| [p.x, p.y]).collect::<Vec<_>>()),
            _ => Figure::polygon(&points.iter().map(Point::to_array).collect::<Vec<_>>()),
        };
        figures.push(match figure {
            Ok(figure) => Some(figure),
            Err(Degenerate::NoLength | Degenerate::NoArea) => None,
            Err(error) => return Err(Fault::at(&feature.place, error.to_string())),
        });
    }
    Ok(figures)
}
