//! One solve, or rounds of solving, estimating and refining.

mod estimate;
mod extrapolate;
mod refine;
mod residuals;

use std::sync::Arc;
use std::time::Instant;

use estimate::Estimator;

use crate::discrete::{DiscreteProblem, Forcing, Problem};
use crate::linear::{self, FlowField, Seconds, Solved};
use crate::model::{Error, Item, Model, Progress, Settings};

/// Indicators below this share of the power are round-off: the solution is exact.
const EXACT: f64 = 1e-13;

/// A problem on the last mesh of a run, solved.
pub(crate) struct Run {
    pub problem: DiscreteProblem,
    pub solved: Solved,
    pub estimated_error: Option<f64>,
    pub seconds: Seconds,
}

/// A problem on its first mesh, not yet solved.
pub(crate) struct Start {
    pub problem: DiscreteProblem,
    began: Instant,
}

impl Start {
    /// Checks a model, and lays it on its own mesh.
    pub fn new(model: &Model, settings: &Settings, forcings: Vec<Forcing>) -> Result<Self, Error> {
        let checked = Arc::new(Problem::new(model, settings, forcings)?);
        let mesh = model.mesh();
        settings.check_memory(mesh.dimension(), mesh.nodes().len() as f64, mesh.is_simplicial())?;
        let began = Instant::now();
        let problem = DiscreteProblem::new(&checked, checked.first_mesh(), settings.scheme)?;
        if let Some(most) = settings.max_unknowns.filter(|&most| problem.unknowns() > most) {
            let fault = format!(
                "the first mesh already has {} unknowns, more than {most}; raise it or start from a coarser mesh",
                problem.unknowns()
            );
            return Err(Item::Method.error("max_unknowns", fault));
        }
        Ok(Self { problem, began })
    }

    /// Solves under each forcing, on one mesh that is refined for all of them if so asked.
    pub fn run(self) -> Result<Run, Error> {
        let mut seconds = Seconds::default();
        let solved = linear::solve(&self.problem, &mut seconds)?;
        let mut run = Run { problem: self.problem, solved, estimated_error: None, seconds };
        if run.problem.discretization.settings().is_adaptive() {
            run.adapt()?;
        }
        run.seconds.total = self.began.elapsed().as_secs_f64();
        run.seconds.mesh = run.seconds.total - run.seconds.assemble - run.seconds.solve;
        Ok(run)
    }
}

impl Run {
    /// Refines and solves again, until the tolerance is met or no more unknowns are allowed.
    fn adapt(&mut self) -> Result<(), Error> {
        let settings = self.problem.discretization.settings().clone();
        let cap = settings.unknowns_cap(self.problem.discretization.mesh().dimension());
        let mut estimator = Estimator::default();
        let mut at_cap = false;
        for number in 1.. {
            let estimate = estimator.assess(&self.problem, &self.solved, &mut self.seconds)?;
            let power: f64 = self.solved.flows.iter().map(FlowField::power).sum();
            let indicated = share_of(estimate.indicators.iter().sum(), power);
            let is_exact = indicated <= EXACT;
            let error =
                if is_exact { Some(indicated) } else { estimate.error.map(|error| share_of(error, power)) };
            let unknowns = self.problem.unknowns();
            settings.report(Progress::Round { number, unknowns, power, estimated_error: error });
            self.estimated_error = error.or(Some(indicated));
            if is_exact || error.zip(settings.tolerance).is_some_and(|(error, allowed)| error <= allowed) {
                break;
            }

            let refined =
                if at_cap { None } else { refine::refine(&self.problem, &estimate.indicators, cap)? };
            let Some(refined) = refined else {
                self.warn_of_early_stop(error.is_some(), settings.tolerance);
                break;
            };
            at_cap = refined.cut_short;
            self.problem = refined.problem;
            // The last round's matrix is freed before the next is made.
            self.solved = Solved::default();
            self.solved = linear::solve(&self.problem, &mut self.seconds)?;
        }
        Ok(())
    }

    fn warn_of_early_stop(&mut self, extrapolated: bool, tolerance: Option<f64>) {
        let warnings = &mut self.solved.warnings;
        if !extrapolated {
            let warning = "too few rounds fit to extrapolate, so the estimated error is a rough one; raise max_unknowns";
            warnings.push(warning.into());
        }
        if let Some(allowed) = tolerance {
            warnings.push(format!(
                "the tolerance of {allowed:e} was not met: refinement stopped at {} unknowns; raise max_unknowns",
                self.problem.unknowns()
            ));
        }
    }
}

/// An error relative to the power. Where nothing flows, nothing is wrong.
fn share_of(error: f64, power: f64) -> f64 {
    if power > 0.0 { error / power } else { 0.0 }
}
