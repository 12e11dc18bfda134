//! How large a round's error is, and where it lies.

use ndfm_mesh::Fitted;

use super::extrapolate::History;
use super::{Round, residuals};
use crate::discrete::{DiscreteProblem, TermList};
use crate::linear::{self, FlowField, Seconds, Solved};
use crate::model::{Error, Scheme};

/// Indicators below this share of the power are round-off: the solution is exact.
const EXACT: f64 = 1e-13;

/// What an error rests on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    Bounds,
    /// The change since an earlier round.
    Extrapolation,
    /// The indicators alone, whose constant is unknown. They err high.
    Indicators,
    /// Nothing is left to refine.
    Exact,
}

/// The error of one round.
pub(super) struct Estimate {
    /// One for each cell of the background mesh.
    pub indicators: Vec<f64>,
    /// The whole, relative to the flows or the power.
    pub error: f64,
    pub basis: Basis,
}

impl Estimate {
    pub fn is_rough(&self) -> bool {
        self.basis == Basis::Indicators
    }

    /// Whether refinement may stop.
    pub fn meets(&self, tolerance: Option<f64>) -> bool {
        self.basis == Basis::Exact
            || !self.is_rough() && tolerance.is_some_and(|allowed| self.error <= allowed)
    }
}

/// Indicators in units of power, and the error once there are rounds to extrapolate from.
struct InPower {
    indicators: Vec<f64>,
    error: Option<f64>,
}

/// Assesses one round after another.
#[derive(Default)]
pub(super) struct Estimator {
    history: History,
}

impl Estimator {
    pub fn assess(&mut self, round: &Round, seconds: &mut Seconds) -> Result<Estimate, Error> {
        if let Some(bounds) = &round.bounds {
            let basis = if bounds.gap <= EXACT { Basis::Exact } else { Basis::Bounds };
            return Ok(Estimate { indicators: bounds.indicators.clone(), error: bounds.error, basis });
        }
        let InPower { indicators, error } = match &round.problem.discretization.fitted {
            Some(fitted) => self.assess_fitted(&round.problem, fitted, &round.solved)?,
            None => self.assess_against_fitted(&round.problem, &round.solved, seconds)?,
        };
        // Where nothing flows, nothing is wrong.
        let per_power = if round.power() > 0.0 { 1.0 / round.power() } else { 0.0 };
        let indicated = indicators.iter().sum::<f64>() * per_power;
        let (error, basis) = match error {
            _ if indicated <= EXACT => (indicated, Basis::Exact),
            Some(error) => (error * per_power, Basis::Extrapolation),
            None => (indicated, Basis::Indicators),
        };
        Ok(Estimate { indicators, error, basis })
    }

    fn assess_fitted(
        &mut self,
        problem: &DiscreteProblem,
        fitted: &Fitted,
        solved: &Solved,
    ) -> Result<InPower, Error> {
        let discretization = &problem.discretization;
        self.history.push(problem.unknowns(), potential(solved));
        let mut indicators = vec![0.0; discretization.background.cells().len()];
        for (index, flow) in solved.flows.iter().enumerate() {
            let forcing = &discretization.problem.forcings[index];
            let pressure = flow.nodal();
            residuals::add(
                &mut indicators,
                discretization,
                fitted,
                forcing,
                &problem.loads[index],
                &pressure,
            )?;
            for (cell, power) in discretization.power_in_chords(&pressure)? {
                indicators[fitted.parents[cell] as usize] += power;
            }
        }
        Ok(InPower { indicators, error: self.history.error_left(fitted.mesh.dimension()) })
    }

    /// The paper's scheme shows no residual where it joins two fractures wrongly. So it is judged
    /// against the fitted solution on the same background, whose space contains its own.
    fn assess_against_fitted(
        &mut self,
        problem: &DiscreteProblem,
        solved: &Solved,
        seconds: &mut Seconds,
    ) -> Result<InPower, Error> {
        let own = &problem.discretization;
        let better = DiscreteProblem::new(&own.problem, own.background.clone(), Scheme::Fitted)?;
        let reference = linear::solve(&better, seconds)?;
        let discretization = &better.discretization;
        let fitted = discretization.fitted.as_ref().expect("that scheme fits its mesh");
        let mut estimate = self.assess_fitted(&better, fitted, &reference)?;

        for (flow, best) in solved.flows.iter().zip(&reference.flows) {
            let mut difference = fitted.interpolate(&flow.nodal()[..own.mesh().nodes().len()]);
            for (difference, best) in difference.iter_mut().zip(best.nodal()) {
                *difference -= best;
            }
            for term in 0..discretization.fracture_terms().end {
                let parent = fitted.parents[discretization.host_cell(term)];
                estimate.indicators[parent as usize] += discretization.power(term, &difference)?;
            }
        }
        let gap = (potential(solved) - potential(&reference)).abs();
        estimate.error = estimate.error.map(|error| error + gap);
        Ok(estimate)
    }
}

fn potential(solved: &Solved) -> f64 {
    solved.flows.iter().map(FlowField::potential).sum()
}
