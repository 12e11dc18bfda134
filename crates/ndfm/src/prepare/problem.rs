//! A checked model, with what drives it.

use std::sync::Arc;

use ndfm_assembly::element::Tabulated;
use ndfm_geometry::FractureShape;
use ndfm_mesh::{Mesh, Shape};

use super::boreholes::{Boreholes, SUITS_USUAL_RINGS};
use super::memory::Budget;
use super::near_misses::NearMisses;
use super::{Demands, Features, Forcing, TimeRange, Zones, junctions};
use crate::model::{Error, Item, Model, Scheme, Settings};

/// A checked model and its settings.
pub(crate) struct Problem {
    pub model: Model,
    pub settings: Settings,
    pub forcings: Vec<Forcing>,
    pub demands: Demands,
    pub features: Features,
    pub budget: Budget,
    pub network: Arc<FractureNetwork>,
    pub zones: Zones,
    pub boreholes: Boreholes,
}

/// The fractures as a mesh gets them.
pub(crate) struct FractureNetwork {
    /// In the mesh's own coordinates. With the fitted scheme, their gaps are closed.
    pub shapes: Vec<FractureShape>,
    /// The number of tips and rims that this extended.
    pub joined: usize,
    /// With the fitted scheme, the narrow gaps that are left.
    pub near_misses: NearMisses,
}

impl Problem {
    pub fn new(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        demands: Demands,
    ) -> Result<Arc<Self>, Error> {
        Self::with_network(model, settings, forcings, demands, || {
            FractureNetwork::new(model, settings).map(Arc::new)
        })
    }

    /// The problem of a model with the same fractures in the same places, whatever its values.
    pub fn with_values(
        &self,
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
    ) -> Result<Arc<Self>, Error> {
        Self::with_network(model, settings, forcings, self.demands.clone(), || Ok(self.network.clone()))
    }

    /// The same, with all that the mesh does not resolve made twice as fine.
    pub fn finer(&self) -> Result<Arc<Self>, Error> {
        let halvings = self.demands.halvings + 1;
        let times = self.demands.times.map(|times| TimeRange { halvings, ..times });
        let demands = Demands { times, halvings, ..self.demands.clone() };
        Self::with_network(&self.model, &self.settings, self.forcings.clone(), demands, || {
            Ok(self.network.clone())
        })
    }

    fn with_network(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        demands: Demands,
        network: impl FnOnce() -> Result<Arc<FractureNetwork>, Error>,
    ) -> Result<Arc<Self>, Error> {
        model.validate(settings)?;
        let features = Features::checked(model, settings, &forcings[0], &demands.requests)?;
        check_backend(settings)?;
        check_elements(model, settings, &demands)?;
        let budget = Budget::new(model, settings, &demands)?;

        let network = network()?;
        let zones = Zones::new(model, &forcings, &network.shapes, &demands);
        let boreholes = Boreholes::new(model, settings, &network.shapes, &zones, &demands)?;
        let model = model.clone();
        let settings = settings.clone();
        Ok(Arc::new(Self { model, settings, forcings, demands, features, budget, network, zones, boreholes }))
    }

    /// About the most that the rings of its wells are off by. Two solves of one problem share them, and so cannot tell.
    pub fn error_of_rings(&self) -> f64 {
        let suited =
            self.settings.tolerance.map_or(SUITS_USUAL_RINGS, |tolerance| tolerance.min(SUITS_USUAL_RINGS));
        if self.model.wells.is_empty() { 0.0 } else { suited / 4.0 }
    }

    /// Whether the rock may have layers or slabs, and the time that something takes to cross them matters.
    pub fn may_have_slow_layers(&self) -> bool {
        !self.demands.diffusing.is_empty()
            || self.demands.travel_times && self.zones.in_rock().next().is_some()
    }

    /// The model's mesh, split into simplices if need be.
    pub fn first_mesh(&self) -> Arc<Mesh> {
        let mesh = self.model.shared_mesh();
        if self.splits_into_simplices() { Arc::new(mesh.to_simplices()) } else { mesh }
    }

    /// Whether the method needs simplices that the model's mesh lacks, or a shape has no element.
    pub fn splits_into_simplices(&self) -> bool {
        let mesh = self.model.mesh();
        // The mesh is refined around wells, too.
        let needs_simplices = self.settings.needs_simplices() || !self.model.wells.is_empty();
        let lacks_element = |cell| element_for(&self.settings.elements, mesh.shape(cell)).is_none();
        !mesh.is_simplicial()
            && (needs_simplices || mesh.grid().is_none() && (0..mesh.cells().len()).any(lacks_element))
    }

    /// Whether its mesh follows every region and jump that a study with other demands depends on.
    pub fn follows_zones_of(&self, demands: &Demands) -> bool {
        let needed = Zones::new(&self.model, &self.forcings, &self.network.shapes, demands);
        let lacks = |region| self.demands.ignore(region) && !demands.ignore(region);
        needed.all.len() <= self.zones.all.len() && !self.model.regions.iter().any(lacks)
    }

    /// Whether this model's own apertures would close the same gaps as are closed in its network.
    pub fn has_own_junctions(&self) -> Result<bool, Error> {
        Ok(joined_shapes(&self.model, &self.settings)?.shapes == self.network.shapes)
    }
}

impl FractureNetwork {
    fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        let junctions::Joined { shapes, count } = joined_shapes(model, settings)?;
        let near_misses = match settings.scheme {
            Scheme::Fitted => NearMisses::find(model.mesh(), settings, &shapes),
            Scheme::Ndfm => NearMisses::default(),
        };
        Ok(Self { shapes, joined: count, near_misses })
    }
}

fn joined_shapes(model: &Model, settings: &Settings) -> Result<junctions::Joined, Error> {
    let given = given_shapes(model);
    match settings.scheme {
        Scheme::Fitted => {
            let snapped = given.iter().map(|shape| model.mesh().snapped(shape)).collect();
            junctions::join(model, settings, snapped)
        }
        // It joins nothing, and snaps as it cuts.
        Scheme::Ndfm => Ok(junctions::Joined { shapes: given, count: 0 }),
    }
}

/// The fractures as the user gave them, in the mesh's own coordinates.
pub(crate) fn given_shapes(model: &Model) -> Vec<FractureShape> {
    let shift = -model.mesh().origin();
    model.fractures.iter().map(|fracture| fracture.figure.translated(shift)).collect()
}

/// The user's own element for a shape, or else the built-in one.
#[inline]
pub(crate) fn element_for(own: &[&'static Tabulated], shape: Shape) -> Option<&'static Tabulated> {
    let own = own.iter().find(|own| own.element().shape() == shape);
    own.copied().or_else(|| Tabulated::built_in(shape))
}

/// Refuses a backend that cannot solve a system which is spread over the ranks.
fn check_backend(settings: &Settings) -> Result<(), Error> {
    let backend = settings.backend.as_ref();
    if settings.partition.is_none() || backend.is_some_and(|backend| backend.spans_ranks()) {
        return Ok(());
    }
    let name = backend.map_or("auto", |backend| backend.name());
    let fault = format!("`{name}` works on one rank only; on several, choose \"petsc\"");
    Err(Item::Solver.error("backend", fault))
}

/// Refuses an element of the user's that no cell would have.
fn check_elements(model: &Model, settings: &Settings, demands: &Demands) -> Result<(), Error> {
    let is_graded = !model.wells.is_empty() || demands.times.is_some();
    if is_graded && settings.elements.iter().any(|own| !own.element().shape().is_simplex()) {
        let fault =
            "wells and transient flow refine the mesh into simplices; give elements of that shape only";
        return Err(Item::Method.error("elements", fault));
    }
    Ok(())
}
