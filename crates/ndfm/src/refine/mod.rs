//! Better meshes: the first, and rounds of solving, estimating and refining.

mod estimator;
mod grade;
mod halve;
mod near_misses;
mod sizes;
mod stretch;
mod toward;
mod wells;

use std::sync::Arc;
use std::time::Instant;

use estimator::{Estimate, Estimator};
use halve::Advice;
pub(crate) use near_misses::near_miss_warning;
pub(crate) use toward::toward;
pub(crate) use wells::toward_wells;

use crate::error::{Quantities, Round, Target};
use crate::layout;
use crate::model::{Error, Item, Progress, Refinement, Scheme, Warning};
use crate::physics::Discretization;
use crate::prepare::Problem;
use crate::prepare::boreholes::WellsDraw;
use crate::solve::{Equations, Seconds};

/// A problem on its first mesh: the user's, graded toward wells and toward what its cells would miss.
pub(crate) fn on_first_mesh(problem: &Arc<Problem>) -> Result<Discretization, Error> {
    if let Some(partition) = &problem.settings.partition {
        return Discretization::new(problem, &Arc::new(layout::on_subdomain(problem, partition)?));
    }
    if wells::may_draw_from_fractures(problem) {
        let lean = on_graded_mesh(problem, WellsDraw::FromFractures)?;
        if wells::rock_is_negligible(&lean)? {
            return Ok(lean);
        }
    }
    on_graded_mesh(problem, WellsDraw::FromRockAndFractures)
}

fn on_graded_mesh(problem: &Arc<Problem>, draw: WellsDraw) -> Result<Discretization, Error> {
    let settings = &problem.settings;
    let plain = toward_wells(problem, problem.first_mesh(), draw)?;
    let first =
        if settings.scheme == Scheme::Fitted { grade::graded(problem, plain.clone()) } else { plain.clone() };
    let is_graded = !Arc::ptr_eq(&first, &plain);
    let mut discretization = Discretization::on_mesh(problem, first, settings.scheme)?;
    if is_graded && settings.max_unknowns.is_some_and(|most| discretization.unknowns() > most) {
        discretization = Discretization::on_mesh(problem, plain, settings.scheme)?;
    }
    if let Some(most) = settings.max_unknowns.filter(|&most| discretization.unknowns() > most) {
        let fault = format!(
            "the first mesh already has {} unknowns, more than {most}; raise it or start from a coarser mesh",
            discretization.unknowns()
        );
        return Err(Item::Method.error("max_unknowns", fault));
    }
    Ok(discretization)
}

/// How a first mesh is to be refined. Where the settings leave stretching open and the model rules it out, cells are halved.
pub(crate) fn method_for(first: &Discretization) -> Result<Refinement, Error> {
    if !first.terms.settings().is_adaptive() {
        Ok(Refinement::None)
    } else if stretch::applies(first)? {
        Ok(Refinement::Stretching)
    } else {
        Ok(Refinement::Halving)
    }
}

/// The last round of a run.
pub(crate) struct Run {
    pub round: Round,
    pub refinement: Refinement,
    /// Its relative error, if it was refined or has bounds.
    pub estimated_error: Option<f64>,
    /// What its [`Round::quantities`] tend to, if the rounds show that.
    pub extrapolated: Option<Quantities>,
    /// A warning of the near misses that its mesh may not resolve.
    pub near_misses: Option<Warning>,
    pub seconds: Seconds,
}

impl Run {
    /// Solves under each forcing, on a mesh that is refined for all of them if the settings ask. Time counts from `began`.
    pub fn refining(first: Discretization, target: Target, began: Instant) -> Result<Self, Error> {
        let refinement = method_for(&first)?;
        // A stretched cell has no one size to hold a gap against.
        let on_first_mesh = (refinement == Refinement::Stretching).then(|| near_miss_warning(&first));
        let mut run = Self { refinement, ..Self::first_round(first, target, None)? };
        if refinement != Refinement::None {
            run = run.adapt(target)?;
        }
        Ok(run.finished(on_first_mesh, began))
    }

    /// The same on a mesh that stays as it is. `earlier` equations lend their pattern and ordering, if they fit.
    pub fn once(
        discretization: Discretization,
        target: Target,
        earlier: Option<Equations>,
        began: Instant,
    ) -> Result<Self, Error> {
        Ok(Self::first_round(discretization, target, earlier)?.finished(None, began))
    }

    fn first_round(
        discretization: Discretization,
        target: Target,
        earlier: Option<Equations>,
    ) -> Result<Self, Error> {
        let mut seconds = Seconds::default();
        let round = Round::solve(discretization, target, earlier, &mut seconds)?;
        let estimated_error = round.bounds.as_ref().map(|bounds| bounds.error);
        Ok(Self {
            round,
            refinement: Refinement::None,
            estimated_error,
            extrapolated: None,
            near_misses: None,
            seconds,
        })
    }

    /// `near_misses` is given if they were looked for on an earlier mesh.
    fn finished(mut self, near_misses: Option<Option<Warning>>, began: Instant) -> Self {
        let discretization = &self.round.discretization;
        // Bounds take every gap into account, and refinement by them has resolved those that matter.
        if self.round.bounds.is_none() || !discretization.terms.settings().is_adaptive() {
            self.near_misses = near_misses.unwrap_or_else(|| near_miss_warning(discretization));
        }
        self.seconds.total = began.elapsed().as_secs_f64();
        self.seconds.mesh = self.seconds.total - self.seconds.assemble - self.seconds.solve;
        self
    }

    /// Refines and solves again, until the tolerance is met or no more unknowns are allowed.
    fn adapt(mut self, target: Target) -> Result<Self, Error> {
        let problem = self.round.discretization.terms.problem.clone();
        let settings = &problem.settings;
        let cap = problem.budget.most_unknowns();
        let mut estimator = Estimator::new(self.refinement);

        let mut at_cap = false;
        for number in 1.. {
            let (estimate, advice) = estimator.assess(&self.round, &mut self.seconds)?;
            self.estimated_error = Some(estimate.error);
            let limit = estimator.limit(estimate.error * self.round.power());
            self.extrapolated =
                limit.filter(|limit| self.round.bounds.as_ref().is_none_or(|bounds| bounds.admit(limit)));
            settings.report(Progress::Round {
                number,
                unknowns: self.round.discretization.unknowns(),
                power: self.round.power(),
                estimated_error: self.estimated_error,
                bounded: self.round.bounds.is_some(),
            });
            if estimate.meets(settings.tolerance) {
                break;
            }

            if settings.tolerance.is_some()
                && estimator.has_stalled()
                && let Some(remedy) = self.why_stalled(&advice)
            {
                self.warn_of_early_stop(&estimate, settings.tolerance, &remedy);
                break;
            }

            let refined = if at_cap { Ok(None) } else { advice.follow(&self.round.discretization, cap) };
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
            self.round = Round::solve(refined.discretization, target, None, &mut self.seconds)?;
        }
        Ok(self)
    }

    /// Where the error sits, if that is in cells which cannot be halved.
    fn why_stalled(&self, advice: &Advice) -> Option<String> {
        let mesh = &self.round.discretization.terms.layout.background;
        let at = mesh.cell_bounds(advice.worst_of_smallest(mesh)?).centre();
        Some(format!(
            "the error has stopped falling, because the cells at {} are as small as they can be; widen or close the gap or \
             the corner that the water squeezes through there",
            mesh.describe(at)
        ))
    }

    fn warn_of_early_stop(&mut self, estimate: &Estimate, tolerance: Option<f64>, remedy: &str) {
        let unknowns = self.round.discretization.unknowns();
        let warnings = &mut self.round.solved.warnings;
        if estimate.is_rough() {
            let text =
                format!("too few rounds fit to extrapolate, so the estimated error is a rough one; {remedy}");
            warnings.push(Warning::new("rough_estimate", text));
        }
        if let Some(allowed) = tolerance {
            let text = format!(
                "the tolerance of {allowed:e} was not met: refinement stopped at {unknowns} unknowns; {remedy}"
            );
            warnings.push(Warning::new("tolerance_not_met", text));
        }
    }
}
