//! A Gmsh mesh with fractures: one that the mesh holds as a group, and one laid over it.

use std::error::Error;
use std::path::Path;

use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, GroupKey, Model, Settings};
use ndfm_io::gmsh::Msh;

fn main() -> Result<(), Box<dyn Error>> {
    // A block of 100 × 50 × 40 m, in SI units.
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../data/tutorial/block.msh");

    let mut file = Msh::read(&path)?;
    let mut model = Model::new(file.domain()?.mesh, 1e-15);
    model.viscosity = 1e-3;

    // The surfaces of the physical group "fault", 0.2 mm wide, by the cubic law.
    let aperture: f64 = 2e-4;
    let permeability = aperture.powi(2) / 12.0;
    for shape in file.fractures(3, Some(&|_tag, name| name == Some("fault")))? {
        model.fractures.push(Fracture::new(shape, aperture, permeability));
    }
    // A joint that the mesh knows nothing of.
    let joint = [[0.0, 17.0, 0.0], [100.0, 17.0, 0.0], [100.0, 17.0, 40.0], [0.0, 17.0, 40.0]];
    model.fractures.push(Fracture::new(FractureShape::polygon(&joint)?, aperture, permeability));

    for (side, pressure) in [("west side", 1e5), ("east side", 0.0)] {
        let group = BoundaryPart::Group(GroupKey::Name(side.into()));
        model.boundaries.push(Boundary::pressure(group, pressure));
    }
    let solution = model.solve(&Settings::default())?;
    let outflow = solution.summary().boundaries[1].outflow;

    // The rock and the two fractures carry water side by side.
    let conductance = 1e-15 * 50.0 * 40.0 + aperture * permeability * (50.0 + 40.0);
    let expected = conductance / 1e-3 * 1e5 / 100.0;
    assert!((outflow / expected - 1.0).abs() < 1e-9);
    println!("{outflow:.4e} m³/s leave by the east side");
    Ok(())
}
