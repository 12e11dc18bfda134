//! The mixed method with a well in 3D. No bounds come of it there, so no test from outside can reach it.

use std::f64::consts::TAU;

use ndfm_geometry::FractureShape;
use ndfm_mesh::Mesh;

use crate::error::MixedLoads;
use crate::model::{Boundary, BoundaryPart, Control, Fracture, Model, Scheme, Settings, Well};
use crate::prepare::{Demands, Forcing, Problem};
use crate::refine;
use crate::solve::{Seconds, solve_each};

#[test]
fn a_well_through_rock_and_a_fracture_has_thiems_pressure_from_above_and_conserves_water() {
    let mut model = Model::new(Mesh::cuboid(&[0.0; 3], &[100.0, 100.0, 20.0], &[4, 4, 1]).unwrap(), 1.0);
    let sides = [BoundaryPart::XMin, BoundaryPart::XMax, BoundaryPart::YMin, BoundaryPart::YMax];
    model.boundaries = sides.map(|side| Boundary::pressure(side, 0.0)).into();
    let level = [[0.0, 0.0, 7.0], [100.0, 0.0, 7.0], [100.0, 100.0, 7.0], [0.0, 100.0, 7.0]];
    model.fractures.push(Fracture::new(FractureShape::polygon(&level).unwrap(), 1e-3, 3e4));
    let path = vec![vec![50.0, 50.0, 0.0], vec![50.0, 50.0, 20.0]];
    model.wells.push(Well::new(path, 0.1, Control::Rate(1.0.into())));

    let settings = Settings::new(Scheme::Fitted);
    let problem = Problem::new(&model, &settings, vec![Forcing::of(&model)], Demands::default()).unwrap();
    let nodal = refine::on_first_mesh(&problem).unwrap();
    let mixed = nodal.terms.mixed().unwrap();
    let loads =
        MixedLoads::new(&mixed, &problem.forcings[0], &nodal.terms, &nodal.loads[0]).unwrap().unwrap().loads;
    let flow = solve_each(&mixed, [&loads], None, &mut Seconds::default()).unwrap().flows.remove(0);

    // The rock passes 20 and the fracture 30. A square acts as a circle whose radius is 0.53935 of its side.
    let exact = (53.935f64 / 0.1).ln() / (TAU * 50.0);
    let pressure = flow.absolute(&loads);
    let well = &mixed.wells.all[0];
    let excess = pressure[well.node as usize] / exact - 1.0;
    assert!((0.0..0.02).contains(&excess), "{excess}");
    assert!((flow.boundary_outflows(&loads).iter().sum::<f64>() - 1.0).abs() < 1e-8);
    let by_fracture = mixed.wells.leaving_by(well.intakes.last().unwrap(), &pressure);
    assert!((by_fracture - 0.6).abs() < 0.01, "{by_fracture}");
}
