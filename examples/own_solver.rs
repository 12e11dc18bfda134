//! A solver of one's own, in the settings of one model.

#[path = "outsider/src/jacobi.rs"]
mod jacobi;

use std::sync::Arc;

use jacobi::Jacobi;
use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Settings};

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
