//! `[[fractures]]`.

use ndfm::{Fracture, Model};
use ndfm_io::gmsh::Msh;
use rayon::prelude::*;

use super::dilation::PressureLaw;
use super::given_shape::GivenShape;
use super::maps::NamedMap;
use super::node::{Node, Read};
use super::property::{Property, PropertyValue};
use super::shapes;
use crate::expression::Meaning;

const KEYS: [&str; 25] = [
    "points",
    "traces",
    "curve",
    "file",
    "table",
    "group",
    "random",
    "format",
    "degrees",
    "layer",
    "columns",
    "properties",
    "scale",
    "offset",
    "extrude",
    "aperture",
    "permeability",
    "barrier",
    "normal_permeability",
    "source",
    "porosity",
    "storage",
    "diffusion",
    "dispersivity",
    "retardation",
];

/// Where the model's fractures came from.
#[derive(Default)]
pub(crate) struct Origins {
    fractures: Vec<Origin>,
    /// For each `[[fractures]]` entry, its map if it has one.
    maps: Vec<Option<Places>>,
    /// The fractures of the input, dropped ones included.
    pub count: usize,
}

struct Origin {
    /// Its `[[fractures]]` entry.
    entry: usize,
    /// Its feature in the entry's map.
    feature: Option<usize>,
    /// Its place among all fractures of the input, dropped ones included.
    index: usize,
    name: Option<String>,
}

/// A map's name, and where in it each feature stands.
struct Places {
    name: String,
    features: Vec<String>,
}

impl Origins {
    pub fn entry(&self, fracture: usize) -> usize {
        self.fractures[fracture].entry
    }

    /// A fracture's place among all those of the input, dropped ones included.
    pub fn index(&self, fracture: usize) -> usize {
        // A program may have added fractures to the model, which then follow those of the input.
        self.fractures
            .get(fracture)
            .map_or_else(|| self.count + fracture - self.fractures.len(), |origin| origin.index)
    }

    pub fn name(&self, fracture: usize) -> Option<&str> {
        self.fractures.get(fracture)?.name.as_deref()
    }

    /// A fracture's file and its place there, unless its entry itself gives it.
    pub fn place(&self, fracture: usize) -> Option<String> {
        let origin = self.fractures.get(fracture)?;
        let map = self.maps[origin.entry].as_ref()?;
        Some(format!("{}, {}", map.name, map.features[origin.feature?]))
    }
}

/// Adds the fractures to the model, and returns where each came from.
pub(crate) fn read(root: &Node, model: &mut Model, mesh_file: Option<&Msh>) -> Read<Origins> {
    let mut origins = Origins::default();

    let mut seeds = Vec::new();
    for (entry, node) in root.tables("fractures")?.iter().enumerate() {
        node.allow(&KEYS)?;
        let (shapes, map) = shapes::read(node, model.mesh(), mesh_file, &mut seeds)?;
        let count = map.as_ref().map_or(shapes.len(), |named| named.map.features.len());
        let properties = Properties::read(node, model.mesh().dimension(), map.as_ref(), count)?;
        model.fractures.reserve(shapes.len());
        for (index, shape) in shapes.iter().enumerate() {
            model.fractures.extend(properties.fracture(shape, shape.feature.unwrap_or(index))?);
        }
        for (index, shape) in (origins.count..).zip(&shapes).filter(|(_, shape)| shape.geometry.is_some()) {
            origins.fractures.push(Origin { entry, feature: shape.feature, index, name: shape.name.clone() });
        }
        origins.count += shapes.len();
        origins.maps.push(map.map(|NamedMap { name, map }| Places {
            name,
            features: map.features.into_par_iter().map(|feature| feature.place).collect(),
        }));
    }
    Ok(origins)
}

/// What an entry says of each of its fractures.
struct Properties<'a> {
    aperture: Property<'a>,
    permeability: Property<'a>,
    normal_permeability: Option<Property<'a>>,
    source: Option<Property<'a>>,
    porosity: Option<Property<'a>>,
    storage: Option<Property<'a>>,
    diffusion: Option<Property<'a>>,
    dispersivity_along: Option<Property<'a>>,
    dispersivity_across: Option<Property<'a>>,
    retardation: Option<Property<'a>>,
    /// From `[method]`.
    longest_edge: Option<Property<'a>>,
    /// The formulas of the first three.
    laws: [Option<PressureLaw>; 3],
    barrier: bool,
    entry: Node<'a>,
}

impl<'a> Properties<'a> {
    /// `count` is that of its features, or without a map that of its shapes.
    fn read(entry: &Node<'a>, dimension: usize, map: Option<&'a NamedMap>, count: usize) -> Read<Self> {
        let derived =
            |node| Property::read(node, |own| own.spatial(dimension, &["size", "aperture"]), map, count);
        let dilating = |node, variables| Property::following_pressure(node, dimension, variables, map, count);
        let (aperture, of_aperture) = dilating(entry.require("aperture")?, &["size"])?;
        let (permeability, of_permeability) =
            dilating(entry.require("permeability")?, &["size", "aperture"])?;
        let normal = entry.get("normal_permeability").map(|node| dilating(node, &["size", "aperture"]));
        let (normal_permeability, of_normal) = normal.transpose()?.unzip();
        // Like any other source, it may follow a schedule or use the time.
        let source = |node: Node<'a>| {
            let in_time = || node.driver(dimension).map(Property::Supplied);
            if node.value.is_table() && node.get("column").is_none() {
                return in_time();
            }
            derived(node.clone()).or_else(|fault| in_time().or(Err(fault)))
        };
        let (along, across) =
            entry.get("dispersivity").map(|node| node.along_and_across()).transpose()?.unzip();
        let size = Node::root(entry.document).get("method").and_then(|method| method.get("size"));
        Ok(Self {
            aperture,
            permeability,
            normal_permeability,
            laws: [of_aperture, of_permeability, of_normal.flatten()],
            source: entry.get("source").map(source).transpose()?,
            porosity: entry.get("porosity").map(derived).transpose()?,
            storage: entry.get("storage").map(derived).transpose()?,
            diffusion: entry.get("diffusion").map(derived).transpose()?,
            dispersivity_along: along.map(derived).transpose()?,
            dispersivity_across: across.flatten().map(derived).transpose()?,
            retardation: entry.get("retardation").map(derived).transpose()?,
            longest_edge: size
                .map(|node| Property::read(node, |own| own.spatial(dimension, &["size"]), None, count))
                .transpose()?,
            barrier: entry.optional("barrier", Node::flag)?.unwrap_or(false),
            entry: entry.clone(),
        })
    }

    /// The fracture of a shape, unless that was dropped.
    fn fracture(&self, shape: &GivenShape, row: usize) -> Read<Option<Fracture>> {
        let Some(geometry) = &shape.geometry else { return Ok(None) };
        let size = shape.size.unwrap_or_else(|| geometry.size());
        let aperture = self.aperture.value(row, size, &PropertyValue::Uniform(0.0))?;
        let read = |property: &Property, meaning| {
            Ok(property.value(row, size, &aperture)?.into_field(&self.entry, meaning))
        };
        let conductivity = |property| read(property, Meaning::Conductivity);
        let mut fracture =
            Fracture::new(geometry.clone(), conductivity(&self.aperture)?, conductivity(&self.permeability)?);
        if let (PropertyValue::Formula(aperture), PropertyValue::Formula(permeability)) =
            (&aperture, self.permeability.value(row, size, &aperture)?)
        {
            // Water sees only their product, so one set of slices serves both.
            let parts =
                aperture.times(&permeability).narrow_parts(self.entry.ground(), Meaning::Conductivity);
            fracture.aperture = fracture.aperture.with_narrow_parts(parts);
            fracture.permeability = fracture.permeability.with_narrow_parts(Vec::new());
        }
        fracture.barrier = self.barrier;
        fracture.longest_edge =
            self.longest_edge.as_ref().map(|length| read(length, Meaning::Other)).transpose()?;
        fracture.normal_permeability = self.normal_permeability.as_ref().map(conductivity).transpose()?;
        for (given, own) in [
            (&self.source, &mut fracture.source),
            (&self.porosity, &mut fracture.porosity),
            (&self.storage, &mut fracture.storage),
            (&self.diffusion, &mut fracture.diffusion),
            (&self.dispersivity_along, &mut fracture.dispersivity.along),
            (&self.dispersivity_across, &mut fracture.dispersivity.across),
            (&self.retardation, &mut fracture.retardation),
        ] {
            if let Some(property) = given {
                *own = read(property, Meaning::Other)?;
            }
        }
        self.add_pressure_factors(&mut fracture, size);
        Ok(Some(fracture))
    }

    fn add_pressure_factors(&self, fracture: &mut Fracture, size: f64) {
        let usual = fracture.aperture.clone();
        let aperture = Some((&usual, self.laws[0].as_ref()));
        let fields = [
            Some(&mut fracture.aperture),
            Some(&mut fracture.permeability),
            fracture.normal_permeability.as_mut(),
        ];
        for (field, law) in
            fields.into_iter().zip(&self.laws).filter_map(|(field, law)| field.zip(law.as_ref()))
        {
            *field = law.on_fracture(field.clone(), size, aperture);
        }
    }
}
