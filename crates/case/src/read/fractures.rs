//! `[[fractures]]`.

use ndfm::{Bounds, Figure, Fracture, Model};
use ndfm_io::gmsh::Msh;

use super::maps::NamedMap;
use super::node::{Node, Read};
use super::property::Property;
use super::shapes::{self, Shape};
use crate::expression::Expression;

const KEYS: [&str; 13] = [
    "points",
    "curve",
    "file",
    "table",
    "group",
    "random",
    "format",
    "degrees",
    "aperture",
    "permeability",
    "barrier",
    "normal_permeability",
    "porosity",
];

/// Where a fracture came from.
pub(crate) struct Origin {
    /// Its `[[fractures]]` entry.
    pub entry: usize,
    /// Its file and place there; empty if the entry itself gives it.
    pub place: String,
    /// Its place among all fractures of the input, dropped ones included.
    pub index: usize,
}

/// Adds the fractures to the model, and returns where each came from.
pub(crate) fn read(root: &Node, model: &mut Model, mesh_file: Option<&Msh>) -> Read<Vec<Origin>> {
    let mut origins = Vec::new();
    let mut shapes_before = 0;
    let mut seeds = Vec::new();
    for (entry, node) in root.tables("fractures")?.iter().enumerate() {
        node.allow(&KEYS)?;
        let (shapes, map) = shapes::read(node, model.mesh(), mesh_file, &mut seeds)?;
        let properties = Properties::read(node, model.mesh().dimension(), map.as_ref())?;
        for (index, shape) in (shapes_before..).zip(&shapes) {
            let Some(figure) = &shape.figure else { continue };
            model.fractures.push(properties.fracture(figure, shape)?);
            let place = match (&map, shape.feature) {
                (Some(named), Some(feature)) => {
                    format!("{}, {}", named.name, named.map.features[feature].place)
                }
                _ => String::new(),
            };
            origins.push(Origin { entry, place, index });
        }
        shapes_before += shapes.len();
    }
    Ok(origins)
}

/// What an entry says of each of its fractures.
struct Properties<'a> {
    aperture: Property<'a>,
    permeability: Property<'a>,
    normal_permeability: Option<Property<'a>>,
    porosity: Option<Property<'a>>,
    barrier: bool,
    domain: Bounds,
}

impl<'a> Properties<'a> {
    fn read(entry: &Node<'a>, dimension: usize, map: Option<&'a NamedMap>) -> Read<Self> {
        let derived = |node| Property::read(node, dimension, &["size", "aperture"], map);
        Ok(Self {
            aperture: Property::read(entry.require("aperture")?, dimension, &["size"], map)?,
            permeability: derived(entry.require("permeability")?)?,
            normal_permeability: entry.get("normal_permeability").map(derived).transpose()?,
            porosity: entry.get("porosity").map(derived).transpose()?,
            barrier: entry.optional("barrier", Node::flag)?.unwrap_or(false),
            domain: entry.domain(),
        })
    }

    fn fracture(&self, figure: &Figure, shape: &Shape) -> Read<Fracture> {
        let size = shape.size.unwrap_or_else(|| figure.size());
        let aperture = self.aperture.formula(shape.feature, size, &Expression::number(0.0))?;
        let field = |property: &Property| {
            Ok(property.formula(shape.feature, size, &aperture)?.into_field(self.domain))
        };
        let mut fracture = Fracture::new(figure.clone(), field(&self.aperture)?, field(&self.permeability)?);
        fracture.barrier = self.barrier;
        fracture.normal_permeability = self.normal_permeability.as_ref().map(field).transpose()?;
        if let Some(porosity) = &self.porosity {
            fracture.porosity = field(porosity)?;
        }
        Ok(fracture)
    }
}
