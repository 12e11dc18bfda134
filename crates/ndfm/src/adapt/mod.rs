//! One solve, or rounds of solving, estimating and refining.

mod bounds;
mod estimate;
mod extrapolate;
mod gap;
mod grade;
mod refine;
mod residuals;
mod round;
mod stretch;

use std::sync::Arc;
use std::time::Instant;

use estimate::{Estimate, Estimator};
pub(crate) use grade::toward;
pub(crate) use round::{Figures, Round};

use crate::discrete::{DiscreteProblem, Discretization, Forcing, Problem, Regime};
use crate::linear::Seconds;
use crate::model::{Error, Item, Model, Progress, Scheme, Settings};

/// The last round of a run.
pub(crate) struct Run {
    pub round: Round,
    /// Its relative error, if it was refined or has bounds.
    pub estimated_error: Option<f64>,
    /// What its [`Round::figures`] tend to, if the rounds show that.
    pub extrapolated: Option<Figures>,
    /// A warning of the near misses that its mesh may not resolve.
    pub near_misses: Option<String>,
    pub seconds: Seconds,
}

/// A problem on its first mesh, not yet solved.
pub(crate) struct Start {
    pub problem: DiscreteProblem,
    stretches: bool,
    began: Instant,
}

impl Start {
    /// Checks a model of steady flow, and lays it on its own mesh.
    pub fn new(model: &Model, settings: &Settings, forcings: Vec<Forcing>) -> Result<Self, Error> {
        Self::in_regime(model, settings, forcings, Regime::Steady)
    }

    pub fn in_regime(
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
        regime: Regime,
    ) -> Result<Self, Error> {
        let began = Instant::now();
        let checked = Arc::new(Problem::new(model, settings, forcings, regime)?);
        if let Some(partition) = &settings.partition {
            let problem = DiscreteProblem::on(Discretization::of_subdomain(&checked, partition)?)?;
            return Ok(Self { problem, stretches: false, began });
        }
        let plain = toward(&checked, checked.first_mesh(), &checked.foci())?;
        let first = if settings.scheme == Scheme::Fitted {
            grade::graded(&checked, plain.clone())
        } else {
            plain.clone()
        };
        let is_graded = !Arc::ptr_eq(&first, &plain);
        let mut problem = DiscreteProblem::new(&checked, first, settings.scheme)?;
        if is_graded && settings.max_unknowns.is_some_and(|most| problem.unknowns() > most) {
            problem = DiscreteProblem::new(&checked, plain, settings.scheme)?;
        }
        if let Some(most) = settings.max_unknowns.filter(|&most| problem.unknowns() > most) {
            let fault = format!(
                "the first mesh already has {} unknowns, more than {most}; raise it or start from a coarser mesh",
                problem.unknowns()
            );
            return Err(Item::Method.error("max_unknowns", fault));
        }
        Ok(Self { stretches: stretch::applies(&problem)?, problem, began })
    }

    /// Solves under each forcing, on one mesh that is refined for all of them if so asked.
    pub fn run(self) -> Result<Run, Error> {
        let mut seconds = Seconds::default();
        let round = Round::solve(self.problem, &mut seconds)?;
        let estimated_error = round.bounds.as_ref().map(|bounds| bounds.error);
        let mut run = Run { round, estimated_error, extrapolated: None, near_misses: None, seconds };
        let is_adaptive = run.round.problem.discretization.settings().is_adaptive();
        // A stretched cell has no one size to hold a gap against.
        let on_first_mesh = self.stretches.then(|| run.round.problem.near_miss_warning());
        if is_adaptive {
            run = run.adapt(Estimator::new(self.stretches))?;
        }
        // Bounds take every gap into account, and refinement by them has resolved those that matter.
        if run.round.bounds.is_none() || !is_adaptive {
            run.near_misses = on_first_mesh.unwrap_or_else(|| run.round.problem.near_miss_warning());
        }
        run.seconds.total = self.began.elapsed().as_secs_f64();
        run.seconds.mesh = run.seconds.total - run.seconds.assemble - run.seconds.solve;
        Ok(run)
    }
}

impl Run {
    /// Refines and solves again, until the tolerance is met or no more unknowns are allowed.
    fn adapt(mut self, mut estimator: Estimator) -> Result<Self, Error> {
        let settings = self.round.problem.discretization.settings().clone();
        let cap = self.round.problem.discretization.problem.unknowns_cap();

        let mut at_cap = false;
        for number in 1.. {
            let (estimate, advice) = estimator.assess(&self.round, &mut self.seconds)?;
            self.estimated_error = Some(estimate.error);
            let limit = estimator.limit(estimate.error * self.round.power());
            self.extrapolated =
                limit.filter(|limit| self.round.bounds.as_ref().is_none_or(|bounds| bounds.admit(limit)));
            settings.report(Progress::Round {
                number,
                unknowns: self.round.problem.unknowns(),
                power: self.round.power(),
                estimated_error: self.estimated_error,
                bounded: self.round.bounds.is_some(),
            });
            if estimate.meets(settings.tolerance) {
                break;
            }

            let refined = if at_cap { Ok(None) } else { advice.follow(&self.round.problem, cap) };
            let lacks_memory = matches!(refined, Err(Error::Memory { .. }));
            let Some(refined) = (if lacks_memory { None } else { refined? }) else {
                let is_users_cap = !lacks_memory && cap == settings.most_unknowns();
                let remedy =
                    if is_users_cap { "raise max_unknowns" } else { "more memory would let it go on" };
                self.warn_of_early_stop(&estimate, settings.tolerance, remedy);
                break;
            };
            at_cap = refined.cut_short;
            // The last round's matrix is freed before the next is made.
            drop(self.round);
            self.round = Round::solve(refined.problem, &mut self.seconds)?;
        }
        Ok(self)
    }

    fn warn_of_early_stop(&mut self, estimate: &Estimate, tolerance: Option<f64>, remedy: &str) {
        let unknowns = self.round.problem.unknowns();
        let warnings = &mut self.round.solved.warnings;
        if estimate.is_rough() {
            warnings.push(format!(
                "too few rounds fit to extrapolate, so the estimated error is a rough one; {remedy}"
            ));
        }
        if let Some(allowed) = tolerance {
            warnings.push(format!(
                "the tolerance of {allowed:e} was not met: refinement stopped at {unknowns} unknowns; {remedy}"
            ));
        }
    }
}
