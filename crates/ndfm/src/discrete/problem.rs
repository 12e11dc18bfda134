//! A checked model with what drives it, and the same on one mesh.

use std::sync::Arc;

use ndfm_assembly::element::Tabulated;
use ndfm_geometry::{FractureShape, Point};
use ndfm_mesh::{Blocks, Mesh, Shape};

use super::memory::Budget;
use super::near_misses::{self, NearMiss};
use super::wells::Borehole;
use super::zones::{self, Zone};
use super::{Discretization, Loads, junctions, refusals};
use crate::model::{Boundary, Error, Model, Scheme, Settings};

/// What drives one solve. Steady flow has one forcing, and upscaling one for each axis.
pub(crate) struct Forcing {
    pub boundaries: Vec<Boundary>,
    /// Whether the model's sources and wells act.
    pub sources: bool,
    /// The time at which values are taken, unless the flow is steady.
    pub time: Option<f64>,
    pub goal: Goal,
}

/// What a solve is for, and so what its bounds are on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// The flow through each boundary.
    Outflows,
    /// The dissipated power.
    Power,
    /// The pressure over time. Storage then takes up whatever does not balance.
    History,
}

/// The range of times that a transient flow must be right over, each counted from a sudden change.
#[derive(Clone, Copy)]
pub(crate) struct Times {
    pub shortest: f64,
    pub longest: f64,
}

/// How a problem depends on time.
#[derive(Clone, Copy)]
pub(crate) enum Regime {
    Steady,
    Transient(Times),
    /// One implicit step from rest over the longest time. It is a steady problem, and so can choose a mesh.
    OneStep(Times),
}

impl Regime {
    pub fn times(self) -> Option<Times> {
        match self {
            Self::Steady => None,
            Self::Transient(times) | Self::OneStep(times) => Some(times),
        }
    }
}

impl Forcing {
    /// The model's own boundaries and sources.
    pub fn of(model: &Model) -> Self {
        Self { boundaries: model.boundaries.clone(), sources: true, time: None, goal: Goal::Outflows }
    }
}

/// A checked model and its settings.
pub(crate) struct Problem {
    pub model: Model,
    pub settings: Settings,
    pub forcings: Vec<Forcing>,
    /// The fractures in the mesh's own coordinates. With the fitted scheme, their gaps are closed.
    pub shapes: Vec<FractureShape>,
    /// The number of tips and rims that this extended.
    pub joined: usize,
    /// With the fitted scheme, the narrow gaps that are left.
    pub near_misses: Vec<NearMiss>,
    pub zones: Vec<Zone>,
    pub budget: Budget,
    pub regime: Regime,
    /// For each well, how it meets the rock and the fractures.
    pub boreholes: Vec<Borehole>,
}

impl Problem {
    pub fn new(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        regime: Regime,
    ) -> Result<Self, Error> {
        model.validate(settings)?;
        refusals::check(model, settings, &forcings[0], regime)?;
        let budget = Budget::new(model, settings, regime)?;
        let is_fitted = settings.scheme == Scheme::Fitted;
        let snap = if is_fitted { settings.snap } else { Some(0.0) };
        let mut shapes = given_shapes(model);
        // The paper's scheme snaps as it cuts.
        if is_fitted {
            shapes = shapes.iter().map(|shape| model.mesh().snapped(shape)).collect();
        }
        let joined = junctions::join(model, settings, shapes, snap)?;
        let mut problem = Self {
            model: model.clone(),
            settings: settings.clone(),
            near_misses: Vec::new(),
            zones: zones::of(model, &forcings),
            shapes: joined.shapes,
            joined: joined.count,
            forcings,
            budget,
            regime,
            boreholes: Vec::new(),
        };
        if is_fitted {
            problem.near_misses = near_misses::find(&problem);
        }
        problem.boreholes = problem.survey_wells()?;
        Ok(problem)
    }

    /// The model's mesh, split into simplices if need be.
    pub fn first_mesh(&self) -> Arc<Mesh> {
        let mesh = self.model.shared_mesh();
        if self.splits_into_simplices() { Arc::new(mesh.to_simplices()) } else { mesh }
    }

    /// Whether the method needs simplices that the model's mesh lacks, or a shape has no element.
    pub(super) fn splits_into_simplices(&self) -> bool {
        let mesh = self.model.mesh();
        !mesh.is_simplicial() && (self.needs_simplices() || self.lacks_element(mesh))
    }

    /// The size of the cells along each axis, if the model's mesh is only the outline of a box that ranks share.
    pub(super) fn shared_box_spacing(&self) -> Option<Point> {
        self.settings.shared_box().map(Blocks::spacing)
    }

    /// Whether a tracer or heat may follow the flow.
    pub fn may_carry(&self) -> bool {
        self.regime.times().is_none() && (self.model.has_porosity() || self.model.has_heat_capacity())
    }

    /// The mesh is refined around wells, too.
    fn needs_simplices(&self) -> bool {
        self.settings.needs_simplices() || !self.boreholes.is_empty()
    }

    fn lacks_element(&self, mesh: &Mesh) -> bool {
        mesh.grid().is_none() && (0..mesh.cells().len()).any(|cell| self.element(mesh.shape(cell)).is_none())
    }

    /// The user's element for a shape, or else the built-in one.
    #[inline]
    pub fn element(&self, shape: Shape) -> Option<&'static Tabulated> {
        let own = self.settings.elements.iter().find(|own| own.element().shape() == shape);
        own.copied().or_else(|| Tabulated::built_in(shape))
    }
}

/// The fractures as the user gave them, in the mesh's own coordinates.
pub(super) fn given_shapes(model: &Model) -> Vec<FractureShape> {
    let shift = -model.mesh().origin();
    model.fractures.iter().map(|fracture| fracture.figure.translated(shift)).collect()
}

/// A problem on one mesh, with the loads of each of its forcings.
pub(crate) struct DiscreteProblem {
    pub discretization: Arc<Discretization>,
    pub loads: Vec<Loads>,
}

impl DiscreteProblem {
    pub fn new(problem: &Arc<Problem>, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        Self::on(Discretization::new(problem, background, scheme)?)
    }

    pub fn on(discretization: Discretization) -> Result<Self, Error> {
        let discretization = Arc::new(discretization);
        let mut loads = Vec::new();
        for forcing in &discretization.problem.forcings {
            loads.push(Loads::new(&discretization, forcing)?);
        }
        Ok(Self { discretization, loads })
    }

    /// The most unknowns under any forcing.
    pub fn unknowns(&self) -> usize {
        let nodes = self.discretization.element_node_count() + self.discretization.attachments.len();
        self.loads.iter().map(|loads| loads.unknowns(nodes)).max().unwrap_or(0)
    }
}
