//! How large a round's error is, and where it lies.

use ndfm_mesh::Fitted;

use super::extrapolate::History;
use super::residuals;
use crate::discrete::DiscreteProblem;
use crate::linear::{self, FlowField, Seconds, Solved};
use crate::model::{Error, Scheme};

/// The error of one round, in units of power.
pub(super) struct Estimate {
    /// One for each cell of the background mesh.
    pub indicators: Vec<f64>,
    /// The whole, once there are rounds to extrapolate from.
    pub error: Option<f64>,
}

/// Assesses one round after another.
#[derive(Default)]
pub(super) struct Estimator {
    history: History,
}

impl Estimator {
    pub fn assess(
        &mut self,
        problem: &DiscreteProblem,
        solved: &Solved,
        seconds: &mut Seconds,
    ) -> Result<Estimate, Error> {
        match &problem.discretization.fitted {
            Some(fitted) => self.assess_fitted(problem, fitted, solved),
            None => self.assess_against_fitted(problem, solved, seconds),
        }
    }

    fn assess_fitted(
        &mut self,
        problem: &DiscreteProblem,
        fitted: &Fitted,
        solved: &Solved,
    ) -> Result<Estimate, Error> {
        let discretization = &problem.discretization;
        self.history.push(problem.unknowns(), potential(solved));
        let mut indicators = vec![0.0; discretization.background.cells().len()];
        for (index, flow) in solved.flows.iter().enumerate() {
            let forcing = &discretization.problem.forcings[index];
            residuals::add(
                &mut indicators,
                discretization,
                fitted,
                forcing,
                &problem.loads[index],
                &flow.nodal(),
            )?;
        }
        Ok(Estimate { indicators, error: self.history.error_left(fitted.mesh.dimension()) })
    }

    /// The paper's scheme shows no residual where it joins two fractures wrongly. So it is judged
    /// against the fitted solution on the same background, whose space contains its own.
    fn assess_against_fitted(
        &mut self,
        problem: &DiscreteProblem,
        solved: &Solved,
        seconds: &mut Seconds,
    ) -> Result<Estimate, Error> {
        let own = &problem.discretization;
        let better = DiscreteProblem::new(&own.problem, own.background.clone(), Scheme::Fitted)?;
        let reference = linear::solve(&better, seconds)?;
        let discretization = &better.discretization;
        let fitted = discretization.fitted.as_ref().expect("that scheme fits its mesh");
        let mut estimate = self.assess_fitted(&better, fitted, &reference)?;

        for (flow, best) in solved.flows.iter().zip(&reference.flows) {
            let mut difference = fitted.interpolate(&flow.nodal());
            for (difference, best) in difference.iter_mut().zip(best.nodal()) {
                *difference -= best;
            }
            for term in discretization.terms() {
                let parent = fitted.parents[discretization.cell_of(term)];
                estimate.indicators[parent as usize] += discretization.power_of(term, &difference)?.max(0.0);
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
