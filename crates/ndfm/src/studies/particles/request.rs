//! What the user asks of particles.

use crate::model::{Error, Item, Model, Range, Settings, cell_at};
use crate::physics::InflowKind;
use crate::prepare::{Demands, Feature, Features, Forcing, Request};

/// Each keeps a row of results, and more would take gigabytes.
const MOST_PARTICLES: usize = 20_000_000;
/// More would hide each other in any picture.
const DEFAULT_PATHLINES: usize = 500;

/// A way by which water enters the domain, or leaves it. Each has its index in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Opening {
    /// A boundary.
    Boundary(usize),
    /// A well.
    Well(usize),
    /// A point source.
    Source(usize),
    /// The `source` of the rock, such as the recharge of an aquifer in plan.
    Rock,
    /// That of the fractures.
    Fractures,
}

impl Opening {
    pub(super) fn of(kind: InflowKind) -> Self {
        match kind {
            InflowKind::Boundary(index) => Self::Boundary(index),
            InflowKind::Well(index) => Self::Well(index),
            InflowKind::PointSource(index) => Self::Source(index),
            InflowKind::Distributed | InflowKind::Storage => Self::Rock,
            InflowKind::Fracture(_) => Self::Fractures,
        }
    }
}

/// Where particles start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Release {
    /// With the water that enters there, each with an equal share of it. Backward, with the water that leaves.
    From(Opening),
    /// At these positions, which share them equally. One within a fracture's aperture lies in that fracture.
    At(Vec<Vec<f64>>),
}

/// Particles that go with the water. What the rock does to them belongs to the [`Model`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particles {
    /// Where they start.
    pub release: Release,
    /// Their number in all.
    pub count: usize,
    /// Whether they go against the flow, to where the water came from.
    pub backward: bool,
    /// It decides the way on at each intersection, and the delay by matrix diffusion.
    pub seed: u64,
    /// The water's time at which they stop.
    pub end_time: Option<f64>,
    /// The most whose paths are kept. They are spread evenly over all.
    pub pathlines: usize,
    /// The relative error that is allowed in the median time; by default that of the [`Settings`].
    pub tolerance: Option<f64>,
}

impl Particles {
    /// They go forward until they leave.
    pub fn new(release: Release, count: usize) -> Self {
        Self {
            release,
            count,
            backward: false,
            seed: 1,
            end_time: None,
            pathlines: DEFAULT_PATHLINES,
            tolerance: None,
        }
    }

    /// Finds, at no cost, the faults that need no flow. Call it before a long solve.
    pub fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        let item = Item::Particles;
        Features::checked(model, settings, &Forcing::of(model), &demands().requests)?;
        if !(1..=MOST_PARTICLES).contains(&self.count) {
            return Err(item.error("count", format!("it must be from 1 to {MOST_PARTICLES}")));
        }
        if let Some(end) = self.end_time {
            Range::Positive.check(end, item, "end_time")?;
        }
        if self.tolerance.is_some_and(|tolerance| !(0.0 < tolerance && tolerance < 1.0)) {
            return Err(item.error("tolerance", "it is a relative error, and must lie between 0 and 1"));
        }
        if model.has_permeable_rock() && !model.has_porosity() {
            return Err(no_porosity());
        }
        let Release::At(starts) = &self.release else { return Ok(()) };
        if starts.is_empty() {
            return Err(item.error("at", "it has no points; give some"));
        }
        if self.count < starts.len() {
            return Err(item.error(
                "count",
                format!("there are {} points to start from; give at least as many", starts.len()),
            ));
        }
        for start in starts {
            if start.len() != model.mesh().dimension() {
                return Err(
                    item.error("at", format!("each point needs {} coordinates", model.mesh().dimension()))
                );
            }
            cell_at(model.mesh(), start, item, "at")?;
        }
        Ok(())
    }
}

/// What particles ask of the flow.
pub(super) fn demands() -> Demands {
    let requests = vec![Request::new(Feature::Particles, Item::Particles, "")];
    Demands { travel_times: true, requests, ..Demands::default() }
}

pub(super) fn no_porosity() -> Error {
    Item::Matrix.error("porosity", "particles need the rock's porosity; add one, such as porosity = 0.2")
}
