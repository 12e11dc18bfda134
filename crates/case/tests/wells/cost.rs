//! Wells in 3D that cells of an even shape would make dear.

use super::*;

#[test]
fn a_long_well_in_a_thin_layer_takes_cells_that_are_long_too() {
    let summary = steady(
        "block",
        &[
            "mesh={box={min=[0,-500,0],max=[1000,500,50]},cells=[4,4,1]}",
            "matrix={permeability=1e-18,regions=[{where='abs(z-25)<1',permeability=1e-13}]}",
            "boundary.0.on=['ymin','ymax']",
            "wells.0.path=[[0,0,25],[1000,0,25]]",
        ],
    );
    // The flow is linear to both sides, and converges within a thickness of the well.
    let thickness = 2.0;
    let resistance = 500.0 / (2.0 * thickness) + (thickness / (TAU * 0.1)).ln() / TAU;
    close(summary.wells[0].pressure, 1e-3 / 1000.0 / 1e-10 * resistance, 0.01);
    assert!(summary.problem.unknowns < 60_000, "{}", summary.problem.unknowns);
}

#[test]
fn anisotropic_rock_takes_no_more_cells_than_the_isotropic_rock_that_it_maps_to() {
    let cube =
        ["mesh.box.max=[1000,1000,1000]", "wells.0.path=[[500,500,0],[500,500,1000]]", "wells.0.radius=5.05"];
    let flat = [
        "mesh.box.max=[1000,10,100]",
        "wells.0.path=[[500,5,0],[500,5,100]]",
        "matrix.permeability=[1e-10,1e-14,1e-12]",
    ];
    let [isotropic, anisotropic] = [cube, flat].map(|overrides| steady("block", &overrides));
    close(anisotropic.wells[0].pressure, 1e-5 * (THIEM + (1.0 / 5.05f64).ln()) / (TAU * MOBILITY), 0.015);
    assert!(anisotropic.problem.unknowns <= isotropic.problem.unknowns, "{}", anisotropic.problem.unknowns);
}

#[test]
fn three_wells_through_one_plane_follow_theis_on_cells_that_are_fine_in_the_plane_alone() {
    let (summary, history) = follow("../interference-3d", &["time={end=1e5,report=[1e4,1e5]}"]);
    // The plane has the transmissivity 1e-5 and the diffusivity 1, as `theis` has 1e-9 and 1.
    for record in &history.records {
        close(record.well_pressures[0], -1e-4 * theis(0.07, record.time), 0.015);
        close(record.well_pressures[1], -1e-4 * theis(30.0, record.time), 0.015);
    }
    assert!(summary.problem.unknowns < 30_000, "{}", summary.problem.unknowns);
}
