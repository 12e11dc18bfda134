use ndfm_geometry::{FractureShape, Point};
use ndfm_mesh::Mesh;

use super::{Dispersivity, Error, Field, Item, Range};

/// Some users put 1 for the aperture. It then says nothing of distances, so where it is used as one,
/// it counts as at most this share of the fracture's size.
pub(crate) const THICKEST: f64 = 1e-4;
/// Where a point is asked about, it may lie within a fault zone, whose aperture is real up to this share of its size.
pub(crate) const THICKEST_ZONE: f64 = 0.1;

/// A thin conduit, or a thin barrier.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fracture {
    /// Its shape.
    pub figure: FractureShape,
    /// Its thickness.
    pub aperture: Field,
    /// Its permeability along itself.
    pub permeability: Field,
    /// Whether pressure may jump across it. This needs [`crate::Scheme::Fitted`].
    pub barrier: bool,
    /// A barrier's permeability across itself, if that differs.
    pub normal_permeability: Option<Field>,
    /// The flow injected per unit of its length, or of its area in 3D; 0 by default.
    pub source: Field,
    /// Its porosity; 1 by default.
    pub porosity: Field,
    /// The fluid that a unit volume of it stores for each unit of pressure; 0 by default.
    pub storage: Field,
    /// A solute's coefficient of diffusion in its water: along it, and through a barrier. 0 by default.
    pub diffusion: Field,
    /// Its dispersivities; 0 by default.
    pub dispersivity: Dispersivity,
    /// The solute that it holds, sorbed and dissolved, over that which is dissolved; 1 by default.
    pub retardation: Field,
    /// With [`crate::Scheme::Network`], the longest edge of its triangles or segments. By default they are about a quarter of
    /// its size. They are never longer than the rock's cells.
    pub longest_edge: Option<Field>,
}

impl Fracture {
    /// A fracture that conducts along itself and does not hinder flow across.
    pub fn new(shape: FractureShape, aperture: impl Into<Field>, permeability: impl Into<Field>) -> Self {
        let aperture = aperture.into();
        let permeability = permeability.into();
        Self {
            figure: shape,
            aperture,
            permeability,
            barrier: false,
            normal_permeability: None,
            source: 0.0.into(),
            porosity: 1.0.into(),
            storage: 0.0.into(),
            diffusion: 0.0.into(),
            dispersivity: Dispersivity::default(),
            retardation: 1.0.into(),
            longest_edge: None,
        }
    }

    /// A fracture that pressure may jump across.
    pub fn barrier(shape: FractureShape, aperture: impl Into<Field>, permeability: impl Into<Field>) -> Self {
        Self { barrier: true, ..Self::new(shape, aperture, permeability) }
    }

    /// Makes the edges that it has in [`crate::Scheme::Network`] so many times shorter.
    pub fn shorten_edges(&mut self, factor: f64) {
        let own = self.longest_edge.take().unwrap_or_else(|| self.usual_edge().into());
        self.longest_edge = Some(match own.uniform() {
            Some(length) => (length / factor).into(),
            None => Field::new(move |at| own.at(at) / factor),
        });
    }

    /// The length of its edges in that scheme, unless one is given.
    pub(crate) fn usual_edge(&self) -> f64 {
        /// A lone disc then has about forty nodes. In a dense network, the lines where fractures meet add more.
        const EDGES_ACROSS: f64 = 4.0;

        self.figure.size() / EDGES_ACROSS
    }

    /// Its aperture at a point of the mesh. `item` names it in an error, here and below.
    #[inline]
    pub(crate) fn aperture_at(&self, mesh: &Mesh, at: Point, item: Item) -> Result<f64, Error> {
        self.aperture.checked(mesh, at, Range::Positive, item, "aperture")
    }

    /// Its permeability along itself.
    #[inline]
    pub(crate) fn permeability_at(&self, mesh: &Mesh, at: Point, item: Item) -> Result<f64, Error> {
        self.permeability.checked(mesh, at, Range::Positive, item, "permeability")
    }

    /// Its permeability across itself.
    pub(crate) fn normal_permeability_at(&self, mesh: &Mesh, at: Point, item: Item) -> Result<f64, Error> {
        match &self.normal_permeability {
            Some(field) => field.checked(mesh, at, Range::Positive, item, "normal_permeability"),
            None => self.permeability_at(mesh, at, item),
        }
    }

    /// Its storage, with what it takes by opening.
    pub(crate) fn usual_storage(&self, mesh: &Mesh, at: Point) -> f64 {
        let given = self.storage.on_mesh(mesh, at);
        if !self.aperture.follows_pressure() {
            return given;
        }
        given + self.porosity.on_mesh(mesh, at) * self.aperture.compliance(mesh, at)
    }

    /// How far pressure spreads along it in a time, as it fills the fracture and its two walls. `rock` is the
    /// rock's permeability across it times the rock's storage.
    pub(crate) fn spread(&self, mesh: &Mesh, at: Point, viscosity: f64, rock: f64, time: f64) -> f64 {
        let aperture = self.aperture.on_mesh(mesh, at);
        let transmissivity = aperture * self.permeability.on_mesh(mesh, at) / viscosity;
        let into_walls = 2.0 * (rock / viscosity / time).sqrt();
        let into_itself = aperture * self.usual_storage(mesh, at) / time;
        (transmissivity / (into_walls + into_itself)).sqrt()
    }

    /// Whether its transmissivity is the same throughout.
    pub(crate) fn is_uniform(&self) -> bool {
        self.aperture.uniform().is_some() && self.permeability.uniform().is_some()
    }

    /// Whether its transmissivity needs a function that is slow to call. That has been read only where the solve needs it.
    pub(crate) fn is_slow_to_read(&self) -> bool {
        self.aperture.as_vectorised().is_some() || self.permeability.as_vectorised().is_some()
    }

    /// The key of the first of its properties that follows the pressure.
    pub(crate) fn dilating_key(&self) -> Option<&'static str> {
        let across = self.normal_permeability.as_ref().map(|field| ("normal_permeability", field));
        let fields = [("aperture", &self.aperture), ("permeability", &self.permeability)];
        fields.into_iter().chain(across).find(|(_, field)| field.follows_pressure()).map(|(key, _)| key)
    }

    pub(crate) fn has_source(&self) -> bool {
        self.source.uniform() != Some(0.0)
    }

    /// What solute and heat need of it, each with its key in a case file and the values that it may take.
    pub(crate) fn transport_fields(&self) -> [(&'static str, &Field, Range); 5] {
        [
            ("porosity", &self.porosity, Range::Fraction),
            ("diffusion", &self.diffusion, Range::NotNegative),
            ("dispersivity", &self.dispersivity.along, Range::NotNegative),
            ("dispersivity", &self.dispersivity.across, Range::NotNegative),
            ("retardation", &self.retardation, Range::Positive),
        ]
    }

    pub(super) fn validate(&self, item: Item, dimension: usize) -> Result<(), Error> {
        if self.figure.dimension() != dimension {
            let wanted = if dimension == 2 { "lines with two" } else { "polygons with three" };
            return Err(
                item.error("", format!("the mesh is {dimension}D; give {wanted} coordinates a point"))
            );
        }
        self.aperture.check_uniform(Range::Positive, item, "aperture")?;
        self.permeability.check_uniform(Range::Positive, item, "permeability")?;
        if let Some(across) = &self.normal_permeability {
            across.check_uniform(Range::Positive, item, "normal_permeability")?;
        }
        for (key, field, range) in self.transport_fields() {
            field.check_uniform(range, item, key)?;
        }
        if let Some(length) = &self.longest_edge {
            length.check_uniform(Range::Positive, Item::Method, "size")?;
        }
        self.source.check_input(item, "source")?;
        self.storage.check_uniform(Range::NotNegative, item, "storage")?;
        if self.normal_permeability.is_some() && !self.barrier {
            return Err(item.error("normal_permeability", "only a barrier has one; add barrier = true"));
        }
        Ok(())
    }
}
