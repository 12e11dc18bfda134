//! The linear equations of a discretization, and solving them so that the flows balance.

mod equations;
mod flow_field;
mod grid_levels;
mod hints;
mod levels;
mod memory;
mod prepared;
mod seconds;

use std::time::Instant;

pub(crate) use equations::Equations;
pub(crate) use flow_field::FlowField;
pub(crate) use prepared::PreparedSolver;
pub use seconds::Seconds;

use crate::discrete::DiscreteProblem;
use crate::model::Error;

/// The flow under each forcing of a problem.
#[derive(Default)]
pub(crate) struct Solved {
    pub flows: Vec<FlowField>,
    /// Those of the last forcing.
    pub equations: Option<Equations>,
    pub nonzeros: usize,
    pub backend: String,
    pub warnings: Vec<String>,
}

/// Solves under each forcing. Those that fix the same nodes share one matrix and one prepared solver.
pub(crate) fn solve(problem: &DiscreteProblem, seconds: &mut Seconds) -> Result<Solved, Error> {
    let mut solved = Solved::default();
    for same_matrix in problem.loads.chunk_by(|a, b| a.fixes_same_nodes(b)) {
        // Two matrices need not be held at once.
        solved.equations = None;
        let start = Instant::now();
        let equations = Equations::new(&problem.discretization, &same_matrix[0])?;
        seconds.assemble += start.elapsed().as_secs_f64();

        let start = Instant::now();
        let mut solver = PreparedSolver::new(&equations)?;
        for loads in same_matrix {
            solved.flows.push(solver.solve(loads)?);
        }
        solved.backend = solver.backend_name().to_owned();
        solved.warnings.extend(solver.into_warning());
        seconds.solve += start.elapsed().as_secs_f64();

        solved.nonzeros = equations.system.matrix().nnz();
        solved.equations = Some(equations);
    }
    Ok(solved)
}
