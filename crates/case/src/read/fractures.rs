//! `[[fractures]]`.

use ndfm::{Figure, Fracture, Model};
use ndfm_io::gmsh::Msh;

use super::maps::NamedMap;
use super::node::{Node, Read};
use super::property::Property;
use super::shapes::{self, Shape};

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
        })
    }

    fn fracture(&self, figure: &Figure, shape: &Shape) -> Read<Fracture> {
        let size = shape.size.unwrap_or_else(|| figure.size());
        let aperture = self.aperture.field(shape.feature, size, &0.0.into())?;
        let permeability = self.permeability.field(shape.feature, size, &aperture)?;
        let mut fracture = Fracture::new(figure.clone(), aperture.clone(), permeability);
        fracture.barrier = self.barrier;
        if let Some(across) = &self.normal_permeability {
            fracture.normal_permeability = Some(across.field(shape.feature, size, &aperture)?);
        }
        if let Some(porosity) = &self.porosity {
            fracture.porosity = porosity.field(shape.feature, size, &aperture)?;
        }
        Ok(fracture)
    }
}
