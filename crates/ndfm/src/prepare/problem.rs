//! A checked model, with what drives it.

use std::sync::Arc;

use ndfm_geometry::FractureShape;
use ndfm_mesh::{Mesh, NetworkMesh};

use super::boreholes::{Boreholes, SUITS_USUAL_RINGS};
use super::cell_shapes::{CellShapes, jumps_between_cells};
use super::memory::Budget;
use super::near_misses::NearMisses;
use super::{Demands, Features, Forcing, Zones, curved, junctions, network_mesh};
use crate::model::{Error, Item, Model, Scheme, Settings, Warning};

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
    pub given: AsGiven,
    shapes: CellShapes,
}

/// What the user gave, where the problem has something else in its place.
#[derive(Clone)]
pub(crate) struct AsGiven {
    /// The model's is finer if this one is curved.
    pub mesh: Arc<Mesh>,
    pub scheme: Scheme,
    /// Under terrain, the model before its wells and points were brought within the ground's facets.
    on_terrain: Option<Arc<Model>>,
    /// Whether there was room to follow its curves as closely as the tolerance asks.
    curves_are_followed: bool,
}

/// The fractures as a mesh gets them.
pub(crate) struct FractureNetwork {
    /// In the mesh's own coordinates. With the fitted scheme, their gaps are closed.
    pub shapes: Vec<FractureShape>,
    /// The number of tips and rims that this extended.
    pub joined: usize,
    /// With the fitted scheme, the narrow gaps that are left.
    pub near_misses: NearMisses,
    /// With the network scheme, their first mesh.
    pub mesh: Option<Arc<NetworkMesh>>,
    /// The largest of their sizes.
    pub largest: f64,
}

impl Problem {
    pub fn new(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        demands: Demands,
    ) -> Result<Arc<Self>, Error> {
        model.validate(settings)?;
        let on_terrain = model.mesh().plan().map(|_| Arc::new(model.clone()));
        let mut given = AsGiven {
            mesh: model.shared_mesh(),
            scheme: settings.scheme,
            on_terrain,
            curves_are_followed: true,
        };
        let settings = &with_usable_scheme(model, settings);
        let mut on_curves = None;
        if let Some(followed) = curved::for_refinement(model.mesh(), settings)? {
            given.curves_are_followed = followed.is_close;
            on_curves = Some(model.following_curves(followed.mesh));
        }
        let model = on_curves.as_ref().unwrap_or(model);
        Self::with_network(model, settings, forcings, demands, given, |budget| {
            FractureNetwork::new(model, settings, budget).map(Arc::new)
        })
    }

    /// The problem of a model with the same fractures in the same places, whatever its values.
    pub fn with_values(
        &self,
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
    ) -> Result<Arc<Self>, Error> {
        let model = &model.on_mesh(self.model.shared_mesh());
        let settings = &with_usable_scheme(model, settings);
        let network = |_: &Budget| Ok(self.network.clone());
        Self::with_network(model, settings, forcings, self.demands.clone(), self.given.clone(), network)
    }

    /// The same, with all that the mesh does not resolve made twice as fine.
    pub fn finer(&self) -> Result<Arc<Self>, Error> {
        Self::with_network(
            &self.model,
            &self.settings,
            self.forcings.clone(),
            self.demands.finer(),
            self.given.clone(),
            |_| Ok(self.network.clone()),
        )
    }

    /// The same on columns that are twice as fine, and so follow the ground more closely. None unless its mesh has columns.
    pub fn on_finer_columns(&self) -> Result<Option<Arc<Self>>, Error> {
        let Some(given) = &self.given.on_terrain else { return Ok(None) };
        let Some(model) = given.on_finer_columns()? else { return Ok(None) };
        Self::new(
            &model,
            &self.settings,
            vec![Forcing { boundaries: model.boundaries.clone(), ..self.forcings[0].clone() }],
            self.demands.finer(),
        )
        .map(Some)
    }

    fn with_network(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        demands: Demands,
        given: AsGiven,
        network: impl FnOnce(&Budget) -> Result<Arc<FractureNetwork>, Error>,
    ) -> Result<Arc<Self>, Error> {
        model.validate(settings)?;
        let within_ground = model.within_ground();
        let model = within_ground.as_ref().unwrap_or(model);
        let features = Features::checked(model, settings, &forcings[0], &demands.requests)?;
        check_backend(settings)?;
        let shapes = CellShapes::of(model, settings, &demands)?;
        let budget = Budget::new(model, settings, &demands)?;

        let network = network(&budget)?;
        let zones = Zones::new(model, &forcings, &network.shapes, &demands);
        let boreholes = Boreholes::new(model, settings, &network.shapes, &zones, &demands)?;
        let model = model.clone();
        let settings = settings.clone();
        Ok(Arc::new(Self {
            model,
            settings,
            forcings,
            demands,
            features,
            budget,
            network,
            zones,
            boreholes,
            given,
            shapes,
        }))
    }

    /// Those of what was changed from the user's mesh and scheme.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings: Vec<Warning> = self.shapes.warning.iter().cloned().collect();
        if self.given.scheme != self.settings.scheme {
            let text = "this element's pressure jumps between cells, which would cut a fracture that crosses them; so the fitted \
                        scheme was used in place of the paper's";
            warnings.push(Warning::new("fitted_for_element", text));
        }
        if !self.given.curves_are_followed {
            let text = "there was no room to follow the mesh's curved boundary closely, and no stated error covers that; raise \
                        max_unknowns or the tolerance";
            warnings.push(Warning::new("curved_cells", text));
        }
        warnings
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
        self.shapes.are_split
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
    fn new(model: &Model, settings: &Settings, budget: &Budget) -> Result<Self, Error> {
        let junctions::Joined { shapes, count } = joined_shapes(model, settings)?;
        let is_network = settings.scheme == Scheme::Network;
        // In a network alone, no cell bridges a gap.
        let near_misses = if settings.scheme.fits_mesh() && (!is_network || model.has_permeable_rock()) {
            NearMisses::find(model.mesh(), settings, &shapes)
        } else {
            NearMisses::default()
        };
        let mesh = is_network.then(|| network_mesh::first(model, settings, &shapes, budget)).transpose()?;
        let largest = shapes.iter().map(FractureShape::size).fold(0.0, f64::max);
        Ok(Self { shapes, joined: count, near_misses, mesh: mesh.map(Arc::new), largest })
    }
}

fn joined_shapes(model: &Model, settings: &Settings) -> Result<junctions::Joined, Error> {
    let given = given_shapes(model);
    if !settings.scheme.fits_mesh() {
        // The paper's joins nothing, and snaps as it cuts.
        return Ok(junctions::Joined { shapes: given, count: 0 });
    }
    let snapped = given.iter().map(|shape| model.mesh().snapped(shape)).collect();
    junctions::join(model, settings, snapped)
}

/// The paper's scheme needs a pressure that is continuous along each fracture. The network scheme has bounds by default only
/// where the model allows them.
fn with_usable_scheme(model: &Model, settings: &Settings) -> Settings {
    let is_cut = settings.scheme == Scheme::Ndfm && !model.fractures.is_empty();
    let mut usable = settings.clone();
    if is_cut && jumps_between_cells(settings, model.mesh().dimension()) {
        usable.scheme = Scheme::Fitted;
    }
    let is_recharged = model.boundaries.iter().any(|boundary| boundary.is_recharge);
    if model.is_nonlinear() || model.mesh().plan().is_some() || is_recharged {
        usable.bounds.get_or_insert(false);
    }
    if usable.scheme == Scheme::Network && usable.bounds.is_none() {
        let has_points =
            !model.sources.is_empty() || model.mesh().dimension() == 3 && !model.wells.is_empty();
        usable.bounds = Some(settings.tolerance.is_some() && !model.has_permeable_rock() && !has_points);
    }
    usable
}

/// The fractures as the user gave them, in the mesh's own coordinates.
pub(crate) fn given_shapes(model: &Model) -> Vec<FractureShape> {
    let shift = -model.mesh().origin();
    model.fractures.iter().map(|fracture| fracture.figure.translated(shift)).collect()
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
