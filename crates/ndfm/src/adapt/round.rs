//! One solve on one mesh, with its bounds if they are wanted.

use std::time::Instant;

use super::bounds::{FlowBounds, Plan, without};
use crate::discrete::{DiscreteProblem, Loads};
use crate::linear::{self, Equations, FlowField, Seconds, Solved};
use crate::model::Error;

pub(crate) struct Round {
    pub problem: DiscreteProblem,
    /// One flow for each forcing.
    pub solved: Solved,
    pub bounds: Option<FlowBounds>,
}

/// The figures of a round that users take away.
#[derive(Clone)]
pub(crate) struct Figures {
    /// Through each boundary, under the first forcing.
    pub outflows: Vec<f64>,
    /// The weak form of each two forcings' pressures, by rows. An equivalent permeability is made of these.
    pub products: Vec<f64>,
}

impl Round {
    pub(super) fn solve(problem: DiscreteProblem, seconds: &mut Seconds) -> Result<Self, Error> {
        let discretization = &problem.discretization;
        let mut warnings = Vec::new();
        let wanted = discretization.settings().wants_bounds(discretization.mesh().dimension());
        let Some(plan) = wanted.then(|| Plan::new(&problem, &mut warnings)).flatten() else {
            let mut solved = linear::solve(&problem, seconds)?;
            solved.warnings.extend(warnings);
            return Ok(Self { problem, solved, bounds: None });
        };

        let loads: Vec<&Loads> = problem.loads.iter().chain(&plan.unit_loads).collect();
        let before = *seconds;
        let start = Instant::now();
        let (linear, mixed) = rayon::join(
            || linear::solve_each(&loads, seconds, |index| Equations::new(discretization, loads[index])),
            || plan.solve_mixed(&problem),
        );
        // The two ran side by side, so what the mixed method took longer counts as solving.
        seconds.solve = before.solve + start.elapsed().as_secs_f64() - (seconds.assemble - before.assemble);

        let mut solved = linear?;
        let unit_flows = solved.flows.split_off(problem.loads.len());
        let mut bounds = None;
        match mixed {
            Ok(Some(mixed)) => bounds = Some(plan.bounds(&problem, &solved.flows, &unit_flows, &mixed)?),
            Ok(None) => warnings.push(without("water is fed where it could leave only through a point")),
            // The flows themselves are sound, and worth having.
            Err(error @ Error::Solver { .. }) => {
                warnings.push(without(&format!("their solve failed ({error})")))
            }
            Err(error) => return Err(error),
        }
        solved.warnings.extend(warnings);
        Ok(Self { problem, solved, bounds })
    }

    /// The power dissipated under all forcings together.
    pub fn power(&self) -> f64 {
        self.solved.flows.iter().map(FlowField::power).sum()
    }

    /// What the solutions minimise, summed over the forcings.
    pub fn potential(&self) -> f64 {
        self.solved.flows.iter().map(FlowField::potential).sum()
    }

    pub fn figures(&self) -> Figures {
        let flows = &self.solved.flows;
        let mut products = Vec::new();
        for first in flows {
            for second in flows {
                products.push((first.product(second) + second.product(first)) / 2.0);
            }
        }
        Figures { outflows: flows[0].boundary_outflows(&self.problem.loads[0]), products }
    }
}
