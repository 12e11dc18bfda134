//! One mesh for many values: the aperture that gives a measured flow, by bisection.

use std::error::Error;

use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Scheme, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[100.0, 100.0], &[40, 40])?, 1e-18);
    model.viscosity = 1e-3;
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1e5));
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    model.fractures.push(Fracture::new(FractureShape::polyline(&[[0.0, 10.0], [100.0, 85.0]])?, 1e-4, 1e-9));
    let measured = 2e-6;

    let settings = Settings::new(Scheme::Fitted);
    let mut prepared = model.prepare(&settings)?;
    let [mut narrow, mut wide]: [f64; 2] = [1e-5, 1e-2];
    while wide > 1.0001 * narrow {
        let aperture = (narrow * wide).sqrt();
        model.fractures[0].aperture = aperture.into();
        model.fractures[0].permeability = (aperture * aperture / 12.0).into();
        let outflow = prepared.solve(&model, &settings)?.summary().boundaries[1].outflow;
        if outflow < measured { narrow = aperture } else { wide = aperture }
    }

    // The cubic law, along 125 m of fracture. The rock adds next to nothing.
    let expected = (12.0 * 1e-3 * measured * 125.0 / 1e5).cbrt();
    assert!((narrow / expected - 1.0).abs() < 1e-3);
    println!("the aperture is {:.3} mm", 1e3 * narrow);
    Ok(())
}
