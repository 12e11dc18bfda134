use std::sync::Arc;

use crate::smoother::{Chebyshev, Smoother};
use crate::{Backend, Error, Hints, Matrix, Pcg, Preconditioner, Solver, Sparse};

/// With no coarse level, the polynomial reaches further down the spectrum than multigrid's do.
const POLYNOMIAL: Chebyshev = Chebyshev { steps: 2, lowest: 0.05 };

/// Conjugate gradients, preconditioned by a Chebyshev polynomial and exact solves on the stiff
/// unknowns. It needs the least memory; its iterations grow with the mesh but not with contrast.
#[derive(Clone, Copy, Debug)]
pub struct Cg;

impl Backend for Cg {
    fn name(&self) -> &str {
        "cg"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let matrix = Arc::new(Sparse::from(matrix));
        let smoother = Smoother::new(matrix.clone(), &hints.stiff_sets(), &hints.clusters(), POLYNOMIAL)?;
        Ok(Box::new(Pcg::sharing(matrix, hints, smoother)))
    }
}

impl Preconditioner for Smoother {
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]) {
        self.before(residual);
        self.after(residual, correction);
    }
}
