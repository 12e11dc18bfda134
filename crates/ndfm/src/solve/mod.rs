//! The linear equations of a list of terms, and solving them so that the flows balance.

mod clusters;
mod coarse_levels;
mod dilating;
mod equations;
mod flatness;
mod flow;
mod grid_levels;
mod hints;
mod newton;
mod numbering;
mod repeated;
mod seconds;
mod solver;

use std::time::Instant;

pub(crate) use dilating::dilated;
pub(crate) use equations::Equations;
pub(crate) use flow::FlowField;
pub(crate) use newton::{Newton, NonlinearFlow, YieldStep};
pub(crate) use repeated::RepeatedSolver;
pub use seconds::Seconds;
pub(crate) use solver::PreparedSolver;

use crate::model::{Error, Warning};
use crate::physics::{Loads, Terms};
use crate::prepare::Feature;

/// The flow under each of some loads.
#[derive(Default)]
pub(crate) struct Solved {
    pub flows: Vec<FlowField>,
    /// Those of the last loads.
    pub equations: Option<Equations>,
    pub nonzeros: usize,
    pub backend: String,
    pub warnings: Vec<Warning>,
    /// The linear solves that it took, if the flow is nonlinear.
    pub nonlinear_iterations: Option<usize>,
}

/// Solves some terms under each of the loads. Those that fix the same nodes share their equations and a prepared solver.
/// `earlier` equations lend their pattern and ordering, if they fit.
pub(crate) fn solve_each<'a>(
    terms: &Terms,
    loads: impl IntoIterator<Item = &'a Loads>,
    earlier: Option<Equations>,
    seconds: &mut Seconds,
) -> Result<Solved, Error> {
    let loads: Vec<&Loads> = loads.into_iter().collect();
    let mut solved = Solved { equations: earlier, ..Solved::default() };
    for same_matrix in loads.chunk_by(|a, b| a.fixes_same_nodes(b)) {
        let start = Instant::now();
        let equations = Equations::after(solved.equations.take(), terms, same_matrix[0])?;
        seconds.assemble += start.elapsed().as_secs_f64();

        let start = Instant::now();
        let mut solver = PreparedSolver::new(&equations)?;
        for loads in same_matrix {
            solved.flows.push(solver.solve(loads)?);
        }
        solved.backend = solver.backend_name().to_owned();
        for warning in solver.warnings() {
            if !solved.warnings.contains(&warning) {
                solved.warnings.push(warning);
            }
        }
        drop(solver);
        seconds.solve += start.elapsed().as_secs_f64();

        solved.nonzeros = equations.nonzeros();
        solved.equations = Some(equations);
    }
    Ok(solved)
}

/// A steady flow that is not in proportion to its loads, with the terms that it leaves. None if it is linear. The `loads` lose
/// the outlets that it does not reach.
pub(crate) fn solve_nonlinear(terms: &Terms, loads: &mut Loads) -> Result<Option<(Terms, Solved)>, Error> {
    if terms.problem.features.are_nonlinear() {
        return Newton::new(terms)?.steady(terms, loads).map(Some);
    }
    terms.problem.features.has(Feature::Dilation).then(|| dilating::steady(terms, loads)).transpose()
}

/// The sum of the products, in order.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
