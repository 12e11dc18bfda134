//! The linear equations of a list of terms, and solving them so that the flows balance.

mod clusters;
mod equations;
mod flow_field;
mod grid_levels;
mod hints;
mod levels;
mod numbering;
mod prepared;
mod seconds;

use std::time::Instant;

pub(crate) use equations::Equations;
pub(crate) use flow_field::FlowField;
pub(crate) use prepared::PreparedSolver;
pub use seconds::Seconds;

use crate::discrete::{DiscreteProblem, Loads};
use crate::model::Error;

/// The flow under each of some loads.
#[derive(Default)]
pub(crate) struct Solved {
    pub flows: Vec<FlowField>,
    /// Those of the last loads.
    pub equations: Option<Equations>,
    pub nonzeros: usize,
    pub backend: String,
    pub warnings: Vec<String>,
}

/// Solves a problem under each of its forcings.
pub(crate) fn solve(problem: &DiscreteProblem, seconds: &mut Seconds) -> Result<Solved, Error> {
    let loads: Vec<&Loads> = problem.loads.iter().collect();
    solve_each(&loads, seconds, |index| Equations::new(&problem.discretization, loads[index]))
}

/// Solves under each of the loads. Those that fix the same nodes share one prepared solver, and the
/// equations that `assemble` makes for the first of them.
pub(crate) fn solve_each(
    loads: &[&Loads],
    seconds: &mut Seconds,
    assemble: impl Fn(usize) -> Result<Equations, Error>,
) -> Result<Solved, Error> {
    let mut solved = Solved::default();
    for same_matrix in loads.chunk_by(|a, b| a.fixes_same_nodes(b)) {
        // Two matrices need not be held at once.
        solved.equations = None;
        let start = Instant::now();
        let equations = assemble(solved.flows.len())?;
        seconds.assemble += start.elapsed().as_secs_f64();

        let start = Instant::now();
        let mut solver = PreparedSolver::new(&equations)?;
        for loads in same_matrix {
            solved.flows.push(solver.solve(loads)?);
        }
        solved.backend = solver.backend_name().to_owned();
        for warning in solver.into_warnings() {
            if !solved.warnings.contains(&warning) {
                solved.warnings.push(warning);
            }
        }
        seconds.solve += start.elapsed().as_secs_f64();

        solved.nonzeros = equations.nonzeros();
        solved.equations = Some(equations);
    }
    Ok(solved)
}

/// The sum of the products, in order.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
