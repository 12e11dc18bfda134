//! A tracer carried by the steady flow: implicit upwind steps on vertex-centred volumes.

mod check;
mod exchanges;
mod history;
mod inputs;
mod upwind;

use history::MassBalance;
pub use history::{Breakthrough, TransportStep};
use inputs::{Pores, no_porosity};
use upwind::Upwind;

use crate::flow::Solution;
use crate::linear::PreparedSolver;
use crate::model::{Error, Field, Item, Model, Progress, Range, Scheme, Settings};

/// Each step keeps a row of results, and more than this would take gigabytes.
const MAX_STEPS: usize = 10_000_000;
/// The flow is corrected until it balances at every node to round-off, or tracer would be made or
/// lost where it does not.
const FLOW_TOLERANCE: f64 = 1e-13;

/// How long a tracer is followed. Porosities and inlet concentrations belong to the [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transport {
    /// The time at the end.
    pub end_time: f64,
    /// The number of equal steps.
    pub steps: usize,
    /// The concentration at time zero.
    pub initial: Field,
}

impl Transport {
    /// A run that starts without tracer.
    pub fn new(end_time: f64, steps: usize) -> Self {
        Self { end_time, steps, initial: 0.0.into() }
    }

    /// Finds, at no cost, the faults that need no mesh. Call it before a long solve.
    pub fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        Range::Positive.check(self.end_time, Item::Transport, "end_time")?;
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(Item::Transport.error("steps", format!("it must be from 1 to {MAX_STEPS}")));
        }
        if settings.scheme != Scheme::Fitted && !model.fractures.is_empty() {
            let fault = "the paper's scheme mixes a fracture's tracer into every cell that it cuts; \
                         set scheme = \"fitted\" under [method]";
            return Err(Item::Transport.error("", fault));
        }
        if let Some(item) = model.impermeable_part() {
            let fault = "transport needs a positive one, since it mixes a fracture's water with the rock's beside it; \
                         give the rock a permeability, or leave [transport] out";
            return Err(item.error("permeability", fault));
        }
        if !model.wells.is_empty() || model.boundaries.iter().any(|boundary| boundary.leakance.is_some()) {
            let fault =
                "a tracer cannot pass through wells or `leakance`; use [[sources]] and plain pressures";
            return Err(Item::Transport.error("", fault));
        }
        if !model.has_porosity() {
            return Err(no_porosity());
        }
        self.initial.check_uniform(Range::Finite, Item::Transport, "initial")
    }
}

impl Solution {
    /// Moves a tracer on this flow. `watch` is shown the step's number, the time and each node's
    /// concentration, at the start and after every step.
    pub fn transport(
        &self,
        tracer: &Transport,
        mut watch: impl FnMut(usize, f64, &[f64]),
    ) -> Result<Breakthrough, Error> {
        let discretization = &self.discretization;
        tracer.validate(discretization.model(), discretization.settings())?;
        if discretization.problem.regime.times().is_some() {
            return Err(
                Item::Transport.error("", "a tracer needs a steady flow; leave out [time] or [transport]")
            );
        }
        let pores = Pores::new(discretization)?;
        let mut concentration = inputs::initial(discretization, &tracer.initial)?;
        let equations = self.kept_equations().ok_or_else(no_porosity)?;
        let flow = PreparedSolver::new(equations)?.polish(&self.flow, FLOW_TOLERANCE)?;

        discretization.settings().report(Progress::Stage("moving the tracer"));
        let step = tracer.end_time / tracer.steps as f64;
        let inflows = inputs::tracer_inflows(discretization, flow.inflows(&self.loads))?;
        let upwind = Upwind::new(&exchanges::between_nodes(discretization, &flow)?, &pores, &inflows, step)?;
        let mut balance = MassBalance::new(discretization.model(), &pores, &inflows, &concentration);
        watch(0, 0.0, &concentration);
        for number in 1..=tracer.steps {
            let time = tracer.end_time * number as f64 / tracer.steps as f64;
            concentration = upwind.advance(&concentration);
            balance.record(time, step, &concentration);
            watch(number, time, &concentration);
        }
        Ok(balance.finish(&concentration))
    }
}
