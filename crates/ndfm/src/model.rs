use std::sync::Arc;

use crate::field::Range;
use crate::{Condition, Error, Field, Figure, GroupKey, Item, Mesh, Part, Permeability, Scheme, Settings};

/// Rock, fractures, and what drives the flow. Units are any consistent set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    mesh: Arc<Mesh>,
    /// The fluid's viscosity; 1 by default, so that heads and hydraulic conductivities work too.
    pub viscosity: f64,
    /// The rock's permeability.
    pub permeability: Permeability,
    /// The flow injected per unit volume of rock.
    pub source: Field,
    /// The rock's porosity, which only transport needs.
    pub porosity: Option<Field>,
    /// Parts of the rock with properties of their own. Later ones win.
    pub regions: Vec<Region>,
    /// The fractures. They may cross, overlap, and reach outside the domain.
    pub fractures: Vec<Fracture>,
    /// The open parts of the boundary. Later ones win, and the rest is closed.
    pub boundaries: Vec<Boundary>,
    /// Wells.
    pub sources: Vec<Source>,
}

/// A part of the rock. Properties that it does not set stay as they were.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Region {
    /// Takes only the cells of this group of the mesh.
    pub group: Option<GroupKey>,
    /// Takes only the cells whose centre passes this test.
    pub condition: Option<Condition>,
    /// Its permeability.
    pub permeability: Option<Permeability>,
    /// The flow injected per unit volume.
    pub source: Option<Field>,
    /// Its porosity.
    pub porosity: Option<Field>,
}

impl Region {
    /// The cells whose centre passes a test, with a permeability of their own.
    pub fn new(condition: Condition, permeability: impl Into<Permeability>) -> Self {
        Self { condition: Some(condition), permeability: Some(permeability.into()), ..Self::default() }
    }
}

/// A thin conduit, or a thin seal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fracture {
    /// Its shape.
    pub figure: Figure,
    /// Its thickness.
    pub aperture: Field,
    /// Its permeability along itself.
    pub permeability: Field,
    /// Whether pressure may jump across it. This needs [`Scheme::Fitted`].
    pub barrier: bool,
    /// A barrier's permeability across itself, if that differs.
    pub normal_permeability: Option<Field>,
    /// Its porosity; 1 by default.
    pub porosity: Field,
}

impl Fracture {
    /// A fracture that conducts along itself and does not hinder flow across.
    pub fn new(figure: Figure, aperture: impl Into<Field>, permeability: impl Into<Field>) -> Self {
        let (aperture, permeability) = (aperture.into(), permeability.into());
        Self {
            figure,
            aperture,
            permeability,
            barrier: false,
            normal_permeability: None,
            porosity: 1.0.into(),
        }
    }

    /// A fracture that pressure may jump across.
    pub fn barrier(figure: Figure, aperture: impl Into<Field>, permeability: impl Into<Field>) -> Self {
        Self { barrier: true, ..Self::new(figure, aperture, permeability) }
    }

    /// The permeability across it, and the key that gives it.
    pub(crate) fn across(&self) -> (&Field, &'static str) {
        self.normal_permeability
            .as_ref()
            .map_or((&self.permeability, "permeability"), |k| (k, "normal_permeability"))
    }
}

/// A part of the boundary with a pressure or an inflow.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// Takes the facets on any of these parts.
    pub on: Vec<Part>,
    /// Takes only the facets whose centre passes this test.
    pub condition: Option<Condition>,
    /// The tracer concentration of the fluid that enters here.
    pub concentration: Field,
    pub(crate) value: Field,
    pub(crate) fixes_pressure: bool,
}

impl Boundary {
    /// A boundary of given pressure.
    pub fn pressure(on: Part, pressure: impl Into<Field>) -> Self {
        Self {
            on: vec![on],
            condition: None,
            concentration: 0.0.into(),
            value: pressure.into(),
            fixes_pressure: true,
        }
    }

    /// A boundary of given flow per unit area, positive inward.
    pub fn inflow(on: Part, inflow: impl Into<Field>) -> Self {
        Self { fixes_pressure: false, ..Self::pressure(on, inflow) }
    }
}

/// Flow injected at a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Its position, with one coordinate for each dimension.
    pub at: Vec<f64>,
    /// The flow; positive injects.
    pub rate: f64,
    /// The tracer concentration of the fluid injected.
    pub concentration: f64,
}

impl Source {
    /// A source of clean fluid.
    pub fn new(at: &[f64], rate: f64) -> Self {
        Self { at: at.to_vec(), rate, concentration: 0.0 }
    }
}

impl Model {
    /// Uniform rock with closed sides and no fractures.
    pub fn new(mesh: Mesh, permeability: impl Into<Permeability>) -> Self {
        let (regions, fractures, boundaries, sources) = Default::default();
        let (mesh, permeability, source) = (Arc::new(mesh), permeability.into(), 0.0.into());
        Self {
            mesh,
            viscosity: 1.0,
            permeability,
            source,
            porosity: None,
            regions,
            fractures,
            boundaries,
            sources,
        }
    }

    /// The mesh that the model was given.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub(crate) fn shared_mesh(&self) -> Arc<Mesh> {
        self.mesh.clone()
    }

    /// Checks what can be checked without looking at the cells.
    pub(crate) fn validate(&self, settings: &Settings) -> Result<(), Error> {
        settings.validate()?;
        Range::Positive.check(self.viscosity, Item::Fluid, "viscosity")?;
        let dimension = self.mesh.dimension();
        for (index, fracture) in self.fractures.iter().enumerate() {
            let item = Item::Fracture(index);
            if fracture.figure.dimension() != dimension {
                let wanted = if dimension == 2 { "lines with two" } else { "polygons with three" };
                return Err(
                    item.error("", format!("the mesh is {dimension}D; give {wanted} coordinates a point"))
                );
            }
            fracture.aperture.check_uniform(Range::Positive, item, "aperture")?;
            fracture.permeability.check_uniform(Range::Positive, item, "permeability")?;
            fracture.across().0.check_uniform(Range::Positive, item, "normal_permeability")?;
            fracture.porosity.check_uniform(Range::Fraction, item, "porosity")?;
            if fracture.barrier && settings.scheme != Scheme::Fitted {
                let remedy =
                    "the paper's scheme has no pressure jump; set scheme = \"fitted\" under [method]";
                return Err(item.error("barrier", remedy));
            }
            if fracture.normal_permeability.is_some() && !fracture.barrier {
                return Err(item.error("normal_permeability", "only a barrier has one; add barrier = true"));
            }
        }
        for (index, boundary) in self.boundaries.iter().enumerate() {
            boundary.concentration.check_uniform(Range::Finite, Item::Boundary(index), "concentration")?;
        }
        for (index, source) in self.sources.iter().enumerate() {
            let item = Item::Source(index);
            Range::Finite.check(source.rate, item, "rate")?;
            Range::Finite.check(source.concentration, item, "concentration")?;
            if source.at.len() != dimension {
                return Err(
                    item.error("at", format!("the mesh is {dimension}D; give {dimension} coordinates"))
                );
            }
        }
        Ok(())
    }
}
