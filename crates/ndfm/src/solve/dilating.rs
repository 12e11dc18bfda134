//! A flow through apertures and permeabilities that follow its own pressure.
//!
//! The flow is solved for trial conductances, which are then set by its pressure, until the two agree. The trials are kept as
//! logarithms, and are mixed by the method of Anderson (1965).

use std::sync::Arc;

use super::{Equations, FlowField, RepeatedSolver, Solved, dot};
use crate::model::Error;
use crate::physics::dilation::{self, Dilation};
use crate::physics::{Loads, Terms};

/// The share by which the conductances of a steady flow may differ from those of its pressure.
const STEADY_TOLERANCE: f64 = 1e-6;
/// Ten to thirty are usual. The edge of a part that is jacked open moves by about a cell in each.
const MOST_TRIALS: usize = 400;
/// So many earlier trials are mixed. Then the mixing begins anew.
const MOST_MIXED: usize = 8;
/// No conductance grows or shrinks by more than e to this power in one trial.
const LONGEST_MOVE: f64 = 3.0;
/// What has shrunk by e to this power, a million million, has closed.
const CLOSED: f64 = -27.6;

pub(super) fn steady(terms: &Terms, loads: &Loads) -> Result<(Terms, Solved), Error> {
    let mut solver = RepeatedSolver::new(terms, loads, false)?;
    let at_rest = |equations: &Equations| FlowField::at_rest(&equations.dofs, loads);
    let mut trials = 0;
    let (terms, flow) = dilated(terms, loads, &[], STEADY_TOLERANCE, |trial| {
        trials += 1;
        solver.solve((trial, loads), f64::INFINITY, at_rest)
    })?;
    let solved = Solved {
        flows: vec![flow],
        equations: None,
        nonzeros: solver.nonzeros(),
        backend: solver.backend_name(),
        warnings: solver.warnings,
        nonlinear_iterations: Some(trials),
    };
    Ok((terms, solved))
}

/// What `solve` gives for the terms whose conductances are those of its own pressure, within a tolerance. The first trial is
/// that which the `terms` have. `of_gapes` is as for [`Dilation::new`].
pub(crate) fn dilated(
    terms: &Terms,
    loads: &Loads,
    of_gapes: &[f64],
    tolerance: f64,
    mut solve: impl FnMut(&Terms) -> Result<(Terms, FlowField), Error>,
) -> Result<(Terms, FlowField), Error> {
    let mut logarithms: Vec<f64> = match &terms.dilation {
        Some(dilation) => dilation.of_terms.iter().map(|factor| factor.ln()).collect(),
        None => vec![0.0; terms.count()],
    };
    let mut trial = terms.clone();
    let mut mixing = AndersonMixing::default();
    let mut worst = 0;
    for _ in 0..MOST_TRIALS {
        let (mut solved, flow) = solve(&trial)?;
        let found = Dilation::new(terms, &flow.absolute(loads), of_gapes)?;
        let misses: Vec<f64> =
            found.of_terms.iter().zip(&logarithms).map(|(&own, &tried)| miss(own, tried)).collect();
        worst = (0..misses.len()).max_by(|&a, &b| misses[a].abs().total_cmp(&misses[b].abs())).unwrap_or(0);
        if misses[worst].abs() <= tolerance {
            if let Some(tried) = &solved.dilation {
                solved.dilation = Some(Arc::new(Dilation { of_terms: tried.of_terms.clone(), ..found }));
            }
            return Ok((solved, flow));
        }

        mixing.advance(&mut logarithms, misses);
        if let Some(closed) = logarithms.iter().position(|&logarithm| logarithm < CLOSED) {
            let remedy = "lower the rate, give the well a `min_pressure`, or keep it open with `max`";
            return Err(refusal(terms, closed, "it closes", remedy));
        }
        let of_terms = logarithms.iter().map(|logarithm| logarithm.exp()).collect();
        trial.dilation = Some(Arc::new(Dilation { of_terms, ..found }));
    }
    let remedy = "let it follow the pressure more gently, and without jumps. If it all but closes there, lower the rate";
    Err(refusal(terms, worst, "it does not settle", remedy))
}

/// How far the logarithm of a trial's conductance falls short. A fracture that was tried far too narrow gets a pressure that would
/// open it beyond all measure, so a large miss counts by its own logarithm.
fn miss(found: f64, tried: f64) -> f64 {
    if found > 0.0 { (found.min(f64::MAX).ln() - tried).asinh() } else { -1.0 }
}

fn refusal(terms: &Terms, number: usize, fault: &str, remedy: &str) -> Error {
    let (item, key, at) = dilation::stated_by(terms, terms.term(number));
    let place = terms.mesh().describe(at);
    item.error(
        key,
        format!(
            "no flow was found whose own pressure gives it its value, since {fault} near {place}; {remedy}"
        ),
    )
}

#[derive(Default)]
struct AndersonMixing {
    /// The last trial, and its misses.
    last: Option<[Vec<f64>; 2]>,
    /// Changes of the trial, each with the change of the misses that it made. Those are orthonormal.
    changes: Vec<[Vec<f64>; 2]>,
}

impl AndersonMixing {
    /// Moves a trial to where the earlier ones say that its misses are least, and then by what is left of those.
    fn advance(&mut self, trial: &mut [f64], misses: Vec<f64>) {
        if let Some([last_trial, last_misses]) = self.last.replace([trial.to_vec(), misses.clone()]) {
            // Older changes were made where the misses answered differently.
            if self.changes.len() == MOST_MIXED || dot(&misses, &misses) > dot(&last_misses, &last_misses) {
                self.changes.clear();
            }
            self.learn([difference(trial, &last_trial), difference(&misses, &last_misses)]);
        }
        let mut step = misses.clone();
        for [of_trial, of_misses] in &self.changes {
            let along = dot(&misses, of_misses);
            for (step, (of_trial, of_misses)) in step.iter_mut().zip(of_trial.iter().zip(of_misses)) {
                *step -= along * (of_trial + of_misses);
            }
        }
        let longest = step.iter().fold(LONGEST_MOVE, |most, own| own.abs().max(most));
        for (own, step) in trial.iter_mut().zip(step) {
            *own += step * LONGEST_MOVE / longest;
        }
    }

    fn learn(&mut self, mut change: [Vec<f64>; 2]) {
        /// A change of which less than this share is new would bring only round-off.
        const NEW: f64 = 1e-4;

        let whole = dot(&change[1], &change[1]).sqrt();
        for earlier in &self.changes {
            let overlap = dot(&change[1], &earlier[1]);
            for (own, earlier) in change.iter_mut().flatten().zip(earlier.iter().flatten()) {
                *own -= overlap * earlier;
            }
        }
        let length = dot(&change[1], &change[1]).sqrt();
        if length > NEW * whole {
            for own in change.iter_mut().flatten() {
                *own /= length;
            }
            self.changes.push(change);
        }
    }
}

fn difference(now: &[f64], before: &[f64]) -> Vec<f64> {
    now.iter().zip(before).map(|(now, before)| now - before).collect()
}
