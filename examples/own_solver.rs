//! A solver of one's own: conjugate gradients with Jacobi's preconditioner.

use std::sync::Arc;

use ndfm::solvers::{Backend, Error, Hints, Matrix, Pcg, Preconditioner, Solver};
use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Settings};

struct Jacobi;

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

fn main() -> Result<(), ndfm::Error> {
    let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[2.0, 1.0], &[16, 8])?, 3.0);
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    model.fractures.push(Fracture::new(FractureShape::polyline(&[[0.0, 0.3], [2.0, 0.3]])?, 1e-3, 5e3));

    let mut settings = Settings::default();
    settings.backend = Some(Arc::new(Jacobi));
    let solution = model.solve(&settings)?;

    // The rock conducts 3 and the fracture 5, under a gradient of a half.
    let summary = solution.summary();
    assert_eq!(summary.backend, "jacobi");
    assert!((summary.boundaries[1].outflow - 4.0).abs() < 1e-6);
    println!("solved in {} iterations", summary.iterations);
    Ok(())
}
