//! Rounds of solving, estimating and refining, and the check that ends them.

use std::time::Instant;

use super::estimator::{Estimate, Estimator};
use super::halve::Advice;
use super::near_misses::{coarse_leak_off, may_cross_gaps};
use super::{method_for, near_miss_warning};
use crate::error::{Check, Quantities, Round, StatedError, Target, worst};
use crate::model::{Error, Progress, Refinement, Warning};
use crate::physics::Discretization;
use crate::solve::{Equations, Seconds};

/// The last round of a run.
pub(crate) struct Run {
    pub round: Round,
    pub refinement: Refinement,
    /// Its relative error, if it was refined or has bounds.
    pub estimated_error: Option<f64>,
    /// Those of its figures that a second solve has checked.
    checked: Vec<StatedError>,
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

    /// Those of all figures that have bounds or were checked.
    pub fn errors(&self) -> Vec<StatedError> {
        self.round.bounds.iter().flat_map(|bounds| &bounds.stated).chain(&self.checked).copied().collect()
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
            checked: Vec::new(),
            extrapolated: None,
            near_misses: None,
            seconds,
        })
    }

    /// `near_misses` is given if they were looked for on an earlier mesh.
    fn finished(mut self, near_misses: Option<Option<Warning>>, began: Instant) -> Self {
        let discretization = &self.round.discretization;
        // Bounds take every gap into account, and refinement by them has resolved those that matter.
        let may_matter = discretization.terms.layout.network().is_none() || may_cross_gaps(&self.round);
        if may_matter && (self.round.bounds.is_none() || !discretization.terms.settings().is_adaptive()) {
            self.near_misses = near_misses.unwrap_or_else(|| near_miss_warning(discretization));
        }
        self.near_misses = self.near_misses.or_else(|| coarse_leak_off(&self.round));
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
            let (estimate, mut advice) = estimator.assess(&self.round, &mut self.seconds)?;
            self.take_estimate(&estimate, &estimator);
            let is_due = at_cap || estimator.is_check_due(&estimate, settings.tolerance);
            let check = if is_due { self.check()? } else { None };
            settings.report(Progress::Round {
                number,
                unknowns: self.round.discretization.unknowns(),
                power: self.round.power(),
                estimated_error: self.estimated_error,
                bounded: self.round.bounds.is_some(),
            });
            let error = worst(&self.checked).max(self.estimated_error.unwrap_or(0.0));
            let fails_check = check.is_some() && settings.tolerance.is_some_and(|allowed| error > allowed);
            let is_trusted = if check.is_some() { !fails_check } else { !estimate.is_rough() };
            if is_due && is_trusted && estimate.is_within(settings.tolerance) {
                break;
            }

            if check.is_some() || self.round.bounds.is_some() {
                estimator.note_sure_error(&self.round, error);
            }
            if settings.tolerance.is_some()
                && estimator.has_stalled()
                && let Some(remedy) = self.why_stalled(&advice)
            {
                return self.stop_early(&estimate, is_due, &remedy);
            }
            if let Some((check, tolerance)) = check.zip(settings.tolerance).filter(|_| fails_check && !at_cap)
            {
                estimator.note_failed_check(error / estimate.error);
                if let Advice::Halve { .. } = advice {
                    advice.add_indicators(check.indicators(&self.round, tolerance, &mut self.seconds)?);
                }
            }

            let most = cap.min(self.enough_unknowns(&estimate, error));
            let refined = if at_cap { Ok(None) } else { advice.follow(&self.round.discretization, most) };
            let lacks_memory = matches!(refined, Err(Error::Memory { .. }));
            let Some(refined) = (if lacks_memory { None } else { refined? }) else {
                let is_users_cap = !lacks_memory && cap == settings.most_unknowns();
                let remedy =
                    if is_users_cap { "raise max_unknowns" } else { "more memory would let it go on" };
                return self.stop_early(&estimate, is_due, remedy);
            };
            at_cap = refined.cut_short && most == cap;
            // The last round's matrix is freed before the next is made.
            drop(self.round);
            self.round = Round::solve(refined.discretization, target, None, &mut self.seconds)?;
        }
        Ok(self)
    }

    /// About as many as will meet the tolerance. A round of halving may triple them, and a check is dear.
    fn enough_unknowns(&self, estimate: &Estimate, error: f64) -> usize {
        /// It aims so many times below the tolerance, and for at least so many more unknowns.
        const TO_BE_SURE: f64 = 1.3;
        const LEAST_MORE: usize = 2000;

        let discretization = &self.round.discretization;
        let is_checked =
            self.refinement == Refinement::Halving && self.round.bounds.is_none() && !estimate.is_rough();
        let Some(tolerance) = discretization.terms.settings().tolerance.filter(|_| is_checked) else {
            return usize::MAX;
        };
        let growth = (TO_BE_SURE * (error / tolerance).max(1.0))
            .powf(discretization.terms.mesh().dimension() as f64 / 2.0);
        ((growth * discretization.unknowns() as f64) as usize).saturating_add(LEAST_MORE)
    }

    fn take_estimate(&mut self, estimate: &Estimate, estimator: &Estimator) {
        self.estimated_error = Some(estimate.error);
        self.checked.clear();
        let limit = estimator.limit(estimate.error * self.round.power());
        self.extrapolated =
            limit.filter(|limit| self.round.bounds.as_ref().is_none_or(|bounds| bounds.admit(limit)));
    }

    /// Holds the round against a second solve, and takes in what that shows. None if it needs none, or can have none.
    fn check(&mut self) -> Result<Option<Check>, Error> {
        let problem = &self.round.discretization.terms.problem;
        // A transient flow is checked by its curves.
        if !problem.settings.confirm || problem.demands.times.is_some() || !Check::is_needed(&self.round) {
            return Ok(None);
        }
        problem.settings.report(Progress::Stage("checking"));
        let check = match Check::of(&self.round, self.estimated_error.unwrap_or(0.0), &mut self.seconds) {
            Ok(Some(check)) => check,
            Ok(None) | Err(Error::Memory { .. }) => {
                return Ok(self.leave_unchecked("there is not the memory for one"));
            }
            Err(error @ Error::Solver { .. }) => {
                return Ok(self.leave_unchecked(&format!("it failed ({error})")));
            }
            Err(error) => return Err(error),
        };
        self.estimated_error = self.estimated_error.map(|error| error.max(check.of_power));
        self.checked = check.errors.clone();
        if self.round.bounds.is_none() {
            self.extrapolated.take_if(|limit| !check.supports(&self.round, limit));
        }
        Ok(Some(check))
    }

    fn leave_unchecked(&mut self, reason: &str) -> Option<Check> {
        let text = format!(
            "no second solve confirms the estimated error, which may be several times too low, because {reason}; lower \
             max_unknowns, or set confirm = false under [method] to accept that"
        );
        self.round.solved.warnings.push(Warning::new("unconfirmed", text));
        self.extrapolated.take_if(|_| self.round.bounds.is_none());
        None
    }

    /// Ends a run that can go no further.
    fn stop_early(mut self, estimate: &Estimate, is_checked: bool, remedy: &str) -> Result<Self, Error> {
        if !is_checked {
            self.check()?;
        }
        self.warn_of_early_stop(estimate, remedy);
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

    fn warn_of_early_stop(&mut self, estimate: &Estimate, remedy: &str) {
        let tolerance = self.round.discretization.terms.settings().tolerance;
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
