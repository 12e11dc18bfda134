use std::sync::{Arc, OnceLock};

use crate::cholesky::{Cholesky, Ordering};
use crate::{Backend, Error, Goal, Hints, Matrix, Pcg, Report, Solver, Sparse};

/// Below this size, dissecting takes longer than it saves.
const DISSECT_FROM: usize = 3000;

/// A direct solve is expected to be exact, so it is refined this far whatever the goal asks.
const TOLERANCE: f64 = 1e-12;
/// A factor that needs more steps than this is of no use.
const MAX_STEPS: usize = 200;

/// The order in which a factorization eliminates the unknowns. It is found for the first matrix of a pattern, and kept for
/// the others.
#[derive(Debug, Default)]
pub struct KeptOrdering(OnceLock<Vec<u32>>);

/// Sparse Cholesky, ordered by minimum degree in 2D and by nested dissection in 3D.
///
/// A step or two of conjugate gradients restores the digits that the factor loses at high contrast.
#[derive(Clone, Copy, Debug)]
pub struct Direct;

impl Backend for Direct {
    fn name(&self) -> &str {
        "direct"
    }

    /// The least that a factor takes. Its exact size is checked once that is known.
    fn memory(&self, dimension: usize, unknowns: f64) -> f64 {
        if dimension == 2 { 24.0 * unknowns * unknowns.log2() } else { 48.0 * unknowns.powf(4.0 / 3.0) }
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let matrix = Arc::new(Sparse::from(matrix));
        let kept = hints.kept_ordering().map(|kept| &kept.0);
        let ordering = match kept.and_then(OnceLock::get) {
            Some(order) if order.len() == matrix.height() => Ordering::Given(order),
            _ if hints.dimension() == 3 && matrix.height() >= DISSECT_FROM => Ordering::NestedDissection,
            _ => Ordering::MinimumDegree,
        };
        let factor = Cholesky::new(&matrix, ordering, hints.memory_limit())?;
        if let Some(kept) = kept {
            kept.get_or_init(|| factor.order());
        }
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

    fn approximate(&mut self, rhs: &[f64], x: &mut [f64], _: &Goal) -> Result<(), Error> {
        self.iteration.precondition(rhs, x);
        Ok(())
    }
}
