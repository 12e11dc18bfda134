//! What the user states: rock, fractures, boundaries, sources and settings.

mod boundary;
mod condition;
mod control;
mod course;
mod courses;
mod dispersivity;
mod error;
mod field;
mod fracture;
mod group;
mod memory;
mod moment;
mod partition;
pub(crate) mod parts;
pub(crate) mod peaks;
mod per_cell;
mod permeability;
mod places;
pub mod random;
mod region;
pub mod registry;
mod scheme;
mod settings;
mod source;
mod terrain;
mod transient;
mod vectorised;
mod viscosity;
mod warning;
mod well;

use std::sync::Arc;

pub(crate) use boundary::BoundaryKind;
pub use boundary::{Boundary, BoundaryPart};
pub use condition::{Condition, Interface};
pub(crate) use control::Held;
pub use control::{Control, WellStage};
pub(crate) use course::{Course, Input};
pub(crate) use courses::{Courses, SAME_TIME};
pub use dispersivity::Dispersivity;
pub use error::{Error, Item};
pub use field::Field;
pub(crate) use field::Range;
pub use fracture::Fracture;
pub(crate) use fracture::{THICKEST, THICKEST_ZONE};
pub use group::GroupKey;
pub(crate) use memory::bytes_of_fractures;
pub(crate) use moment::Moment;
use ndfm_mesh::Mesh;
pub use partition::Partition;
pub use permeability::Permeability;
pub use region::Region;
pub(crate) use region::RockProperty;
pub use scheme::Scheme;
pub use settings::{Progress, Refinement, Settings};
pub use source::Source;
pub use transient::{Initial, Transient};
pub(crate) use vectorised::Vectorised;
pub use viscosity::{Viscosity, water_viscosity};
pub(crate) use warning::Warning;
pub use well::Well;

/// Rock, fractures, and what drives the flow. Units are any consistent set.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    mesh: Arc<Mesh>,
    /// The second-order mesh whose curves that one follows, if it was made so.
    followed: Option<Arc<Mesh>>,
    /// The fluid's viscosity; 1 by default, so that heads and hydraulic conductivities work too.
    pub viscosity: f64,
    /// What takes its place in [`Self::transport_in_time`]. The mesh is still planned for `viscosity`, so make that a usual value.
    pub varying_viscosity: Option<Viscosity>,
    /// Its density times gravity; 1 by default, for heads. The water's own pressure is the pressure less this times the height.
    pub specific_weight: f64,
    /// Whether there is a water table, above which the rock and the fractures are dry. Up is z, or y in 2D.
    pub unconfined: bool,
    /// The water that a unit volume of rock gives up as it falls dry, which only transient flow under a water table needs.
    pub specific_yield: Option<Field>,
    /// The heat capacity of a unit volume of the fluid, which only heat needs.
    pub fluid_heat_capacity: Option<f64>,
    /// The rock's permeability.
    pub permeability: Permeability,
    /// The flow injected per unit volume of rock.
    pub source: Field,
    /// The rock's porosity, which only transport needs.
    pub porosity: Option<Field>,
    /// The fluid that a unit volume of rock stores for each unit of pressure, which only transient flow needs.
    pub storage: Option<Field>,
    /// A solute's coefficient of diffusion in the rock's pore water, tortuosity included; 0 by default.
    pub diffusion: Field,
    /// The rock's dispersivities, for solute and heat; 0 by default.
    pub dispersivity: Dispersivity,
    /// The solute that the rock holds, sorbed and dissolved, over that which is dissolved; 1 by default.
    pub retardation: Field,
    /// The heat capacity of a unit volume of saturated rock, which only heat needs.
    pub heat_capacity: Option<Field>,
    /// The thermal conductivity of saturated rock, which only heat needs.
    pub thermal_conductivity: Option<Field>,
    /// Parts of the rock with properties of their own. Later ones win.
    pub regions: Vec<Region>,
    /// The fractures. They may cross, overlap, and reach outside the domain.
    pub fractures: Vec<Fracture>,
    /// The open parts of the boundary. Later ones win, and the rest is closed.
    pub boundaries: Vec<Boundary>,
    /// Flows injected or withdrawn at points.
    pub sources: Vec<Source>,
    /// The wells.
    pub wells: Vec<Well>,
    /// The positions at which the pressure is reported.
    pub points: Vec<Vec<f64>>,
}

impl Model {
    /// Uniform rock with closed sides and no fractures.
    pub fn new(mesh: Mesh, permeability: impl Into<Permeability>) -> Self {
        Self::sharing(Arc::new(mesh), permeability)
    }

    /// The same on a mesh that others use too, such as a [`Field::per_cell`] or the models of an ensemble.
    pub fn sharing(mesh: Arc<Mesh>, permeability: impl Into<Permeability>) -> Self {
        Self {
            mesh,
            followed: None,
            viscosity: 1.0,
            varying_viscosity: None,
            specific_weight: 1.0,
            unconfined: false,
            specific_yield: None,
            permeability: permeability.into(),
            source: 0.0.into(),
            porosity: None,
            storage: None,
            diffusion: 0.0.into(),
            dispersivity: Dispersivity::default(),
            retardation: 1.0.into(),
            heat_capacity: None,
            thermal_conductivity: None,
            fluid_heat_capacity: None,
            regions: Vec::new(),
            fractures: Vec::new(),
            boundaries: Vec::new(),
            sources: Vec::new(),
            wells: Vec::new(),
            points: Vec::new(),
        }
    }

    /// The mesh that the model was given.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The same model on another mesh of its domain, which has the same groups.
    pub fn on_mesh(&self, mesh: impl Into<Arc<Mesh>>) -> Self {
        Self { mesh: mesh.into(), ..self.clone() }
    }

    /// Whether the rock has any values that are given for each cell. Only a mesh that divides those cells follows them.
    pub fn has_values_per_cell(&self) -> bool {
        self.rocks().iter().any(|(_, rock)| {
            let permeability = rock.permeability.iter().flat_map(Permeability::entries);
            permeability.chain(rock.fields().map(|(_, field)| field)).any(Field::is_per_cell)
        })
    }

    /// Whether its flow is not in proportion to what drives it, as with a water table, seepage, a drain, a river's bed, or
    /// an aperture or a permeability that follows the pressure.
    pub fn is_nonlinear(&self) -> bool {
        self.unconfined
            || self.boundaries.iter().any(|boundary| boundary.outlet_key().is_some())
            || self.wells.iter().any(|well| well.drain)
            || self.dilating_part().is_some()
    }

    /// The first part of the rock or fracture that follows the pressure, and the key that does.
    pub(crate) fn dilating_part(&self) -> Option<(Item, &'static str)> {
        for (item, rock) in self.rocks() {
            if rock.permeability.is_some_and(|permeability| permeability.follows_pressure()) {
                return Some((item, "permeability"));
            }
        }
        let mut fractures = self.fractures.iter().enumerate();
        fractures.find_map(|(index, fracture)| Some((Item::Fracture(index), fracture.dilating_key()?)))
    }

    /// Whether any rock, fracture or well stores water.
    pub(crate) fn has_storage(&self) -> bool {
        self.states_storage() || self.has_gapes()
    }

    /// Whether it stores water only in fractures whose aperture follows the pressure.
    pub fn stores_only_by_opening(&self) -> bool {
        self.has_gapes() && !self.states_storage()
    }

    pub(crate) fn has_gapes(&self) -> bool {
        self.fractures.iter().any(|fracture| fracture.aperture.follows_pressure())
    }

    fn states_storage(&self) -> bool {
        let rocks = self.rocks();
        let of_rocks = rocks.iter().flat_map(|(_, rock)| rock.storage.iter().chain(&rock.specific_yield));
        let mut fields = of_rocks.chain(self.fractures.iter().map(|fracture| &fracture.storage));
        fields.any(|field| field.uniform() != Some(0.0)) || self.wells.iter().any(|well| well.storage > 0.0)
    }

    /// The same on a finer mesh that follows the curves of its own.
    pub(crate) fn following_curves(&self, finer: Mesh) -> Self {
        Self { followed: Some(self.shared_mesh()), ..self.on_mesh(finer) }
    }

    /// The mesh that has the boundary's curves, if that has any.
    pub(crate) fn curved_mesh(&self) -> Option<&Mesh> {
        Some(self.followed.as_deref().unwrap_or(&self.mesh)).filter(|mesh| mesh.is_curved())
    }

    pub(crate) fn shared_mesh(&self) -> Arc<Mesh> {
        self.mesh.clone()
    }

    /// Whether any of the rock has a porosity.
    pub(crate) fn has_porosity(&self) -> bool {
        self.porosity.is_some() || self.regions.iter().any(|region| region.porosity.is_some())
    }

    /// Whether any of it has a heat capacity.
    pub(crate) fn has_heat_capacity(&self) -> bool {
        self.heat_capacity.is_some() || self.regions.iter().any(|region| region.heat_capacity.is_some())
    }

    /// The matrix, as a region that sets all that it has.
    pub(crate) fn matrix(&self) -> Region {
        Region {
            group: None,
            condition: None,
            permeability: Some(self.permeability.clone()),
            source: Some(self.source.clone()),
            porosity: self.porosity.clone(),
            storage: self.storage.clone(),
            specific_yield: self.specific_yield.clone(),
            diffusion: Some(self.diffusion.clone()),
            dispersivity: Some(self.dispersivity.clone()),
            retardation: Some(self.retardation.clone()),
            heat_capacity: self.heat_capacity.clone(),
            thermal_conductivity: self.thermal_conductivity.clone(),
        }
    }

    /// That, and then each region.
    pub(crate) fn rocks(&self) -> Vec<(Item, Region)> {
        let regions =
            self.regions.iter().cloned().enumerate().map(|(index, region)| (Item::Region(index), region));
        [(Item::Matrix, self.matrix())].into_iter().chain(regions).collect()
    }

    /// Whether any of the rock conducts.
    pub(crate) fn has_permeable_rock(&self) -> bool {
        let mut of_regions = self.regions.iter().filter_map(|region| region.permeability.as_ref());
        !self.permeability.is_zero() || of_regions.any(|permeability| !permeability.is_zero())
    }

    /// Whether the permeability is the same everywhere.
    pub(crate) fn is_one_rock(&self) -> bool {
        self.regions.is_empty() && self.permeability.entries().iter().all(|field| field.uniform().is_some())
    }

    /// The first part of the rock whose permeability is zero, if any is.
    pub(crate) fn impermeable_part(&self) -> Option<Item> {
        if self.permeability.is_zero() {
            return Some(Item::Matrix);
        }
        let is_zero = |region: &Region| region.permeability.as_ref().is_some_and(Permeability::is_zero);
        self.regions.iter().position(is_zero).map(Item::Region)
    }

    /// Checks what can be checked without looking at the cells.
    pub(crate) fn validate(&self, settings: &Settings) -> Result<(), Error> {
        settings.validate()?;
        if let Some(partition) = &settings.partition {
            partition.validate(&self.mesh)?;
        }
        Range::Positive.check(self.viscosity, Item::Fluid, "viscosity")?;
        Range::Positive.check(self.specific_weight, Item::Fluid, "specific_weight")?;
        if let Some(capacity) = self.fluid_heat_capacity {
            Range::Positive.check(capacity, Item::Fluid, "heat_capacity")?;
        }
        for (item, rock) in self.rocks() {
            if rock.specific_yield.is_some() && !self.unconfined {
                let fault =
                    "only a water table releases it; set unconfined = true under [matrix], or remove it";
                return Err(item.error("specific_yield", fault));
            }
            for (property, field) in rock.fields() {
                field.check_uniform(property.range(), item, property.key())?;
            }
        }
        let dimension = self.mesh.dimension();
        for (index, fracture) in self.fractures.iter().enumerate() {
            fracture.validate(Item::Fracture(index), dimension)?;
        }
        for (index, boundary) in self.boundaries.iter().enumerate() {
            boundary.validate(Item::Boundary(index))?;
        }
        for (index, source) in self.sources.iter().enumerate() {
            source.validate(Item::Source(index), dimension)?;
        }
        for (index, well) in self.wells.iter().enumerate() {
            well.cut_at_ground(&self.mesh).validate(Item::Well(index), &self.mesh)?;
        }
        for (index, at) in self.points.iter().enumerate() {
            cell_at(&self.mesh, at, Item::Point(index), "at")?;
        }
        Ok(())
    }
}

/// The cell at a position in the user's coordinates, or the refusal of a position outside the mesh.
pub(crate) fn cell_at(mesh: &Mesh, position: &[f64], item: Item, key: &'static str) -> Result<usize, Error> {
    let at = ndfm_geometry::point(position) - mesh.origin();
    at.is_finite().then(|| mesh.locate(mesh.onto_facets(at))).flatten().ok_or_else(|| {
        let extent = match mesh.column_at(at) {
            Some(heights) => format!(
                "z from {:.2} to {:.2} there",
                heights[0] + mesh.origin().z,
                heights[1] + mesh.origin().z
            ),
            None => mesh.domain_box().describe(mesh.dimension()),
        };
        item.error(
            key,
            format!("{} lies outside the mesh, which spans {extent}; move it inside", mesh.describe(at)),
        )
    })
}
