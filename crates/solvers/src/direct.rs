use std::sync::Arc;

use crate::cholesky::{Cholesky, Ordering};
use crate::{Backend, Error, Goal, Hints, Matrix, Pcg, Report, Solver, Sparse};

/// Below this size, dissecting takes longer than it saves.
const DISSECT_FROM: usize = 3000;

/// A direct solve is expected to be exact, so it is refined this far whatever the goal asks.
const TOLERANCE: f64 = 1e-12;
/// A factor that needs more steps than this is of no use.
const MAX_STEPS: usize = 200;

/// Sparse Cholesky, ordered by minimum degree in 2D and by nested dissection in 3D.
///
/// A step or two of conjugate gradients restores the digits that the factor loses at high contrast.
#[derive(Clone, Copy, Debug)]
pub struct Direct;

impl Backend for Direct {
    fn name(&self) -> &str {
        "direct"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let matrix = Arc::new(Sparse::from(matrix));
        let dissect = hints.dimension() == 3 && matrix.height() >= DISSECT_FROM;
        let ordering = if dissect { Ordering::NestedDissection } else { Ordering::MinimumDegree };
        let factor = Cholesky::new(&matrix, ordering, hints.memory_limit())?;
        Ok(Box::new(Refined { iteration: Pcg::sharing(matrix, hints, factor) }))
    }
}

struct Refined<'a> {
    iteration: Pcg<'a, Cholesky>,
}

impl Solver for Refined<'_> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<Report, Error> {
        let goal =
            Goal { tolerance: goal.tolerance.min(TOLERANCE), max_iterations: Some(MAX_STEPS), ..*goal };
        self.iteration.solve(rhs, x, &goal)?;
        Ok(Report::new(0))
    }
}
