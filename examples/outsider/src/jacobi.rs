//! Conjugate gradients with Jacobi's preconditioner.

use ndfm::solvers::{Backend, Error, Hints, Matrix, Pcg, Preconditioner, Solver};

pub struct Jacobi;

impl Backend for Jacobi {
    fn name(&self) -> &str {
        "jacobi"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let diagonal = Diagonal { entries: matrix.diagonal_as_csr().values().to_vec() };
        Ok(Box::new(Pcg::new(matrix, hints, diagonal)))
    }
}

struct Diagonal {
    entries: Vec<f64>,
}

impl Preconditioner for Diagonal {
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]) {
        for row in 0..residual.len() {
            correction[row] = residual[row] / self.entries[row];
        }
    }
}
