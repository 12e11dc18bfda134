//! A tolerance governs the error of a well, and in 2D its pressure or its rate has bounds.

use super::*;

const WELL: &str = "wells=[{at=[50,50],radius=0.1,rate=1e-5}]";

#[track_caller]
fn encloses(bounds: Option<[f64; 2]>, exact: f64, tolerance: f64) {
    let [least, most] = bounds.expect("there are bounds");
    assert!(least <= exact && exact <= most, "{exact:e} is not between {least:e} and {most:e}");
    assert!(most - least <= 1.01 * tolerance * exact.abs(), "{least:e} and {most:e} are too far apart");
}

fn bounded(tolerance: f64, overrides: &[&str]) -> Summary {
    let method = format!("method.tolerance={tolerance}");
    let summary = steady("block", &[&[PLAN, WELL, &method], overrides].concat());
    assert_eq!(summary.problem.warning_codes, [""; 0]);
    summary
}

#[test]
fn the_bounds_of_a_pumped_well_close_in_on_thiems_pressure() {
    let exact = 1e-5 * THIEM / (TAU * MOBILITY);
    for tolerance in [0.02, 0.003] {
        let summary = bounded(tolerance, &[]);
        encloses(summary.wells[0].pressure_bounds, exact, tolerance);
        close(summary.wells[0].pressure, exact, tolerance);
        assert_eq!(summary.wells[0].rate_bounds, None);
    }
    let on_contact = "matrix={permeability=1e-15,regions=[{where='x>50',permeability=1e-12}]}";
    encloses(bounded(0.01, &[on_contact]).wells[0].pressure_bounds, exact / 0.5005, 0.01);
}

#[test]
fn a_held_well_has_bounds_on_its_rate_and_so_has_the_boundary() {
    let summary = bounded(0.01, &["wells=[{at=[50,50],radius=0.1,pressure=-1e5,skin=2}]"]);
    let exact = -1e5 * TAU * MOBILITY / (THIEM + 2.0);
    encloses(summary.wells[0].rate_bounds, exact, 0.01);
    encloses(summary.boundaries[0].outflow_bounds, exact, 0.01);
    assert_eq!(summary.wells[0].pressure_bounds, None);
}

#[test]
fn bounds_hold_at_an_anisotropy_of_ten_thousand() {
    // Where the rock is isotropic, this is a square of side 1000 around an ellipse of half axes 0.1 and 10.
    let flat = ["mesh.box.max=[1000,10]", "wells.0.at=[500,5]", "matrix.permeability=[1e-10,1e-14]"];
    let exact = 1e-5 * (THIEM + (1.0 / 5.05f64).ln()) / (TAU * MOBILITY);
    encloses(bounded(0.005, &flat).wells[0].pressure_bounds, exact, 0.005);
}

#[test]
fn bounds_hold_for_a_well_on_a_fracture_in_impermeable_rock() {
    let fracture = "fractures=[{points=[[0,50],[100,50]],aperture=1e-3,permeability=1e-8}]";
    let summary = bounded(0.01, &[fracture, "matrix.permeability=0"]);
    encloses(summary.wells[0].pressure_bounds, 5e-6 * 49.9 / 1e-8, 0.01);
}

#[test]
#[ignore = "takes long"]
fn in_3d_a_tighter_tolerance_lowers_the_error_and_there_are_no_bounds() {
    let layer =
        ["mesh={box={min=[0,0,0],max=[100,100,5]},cells=[4,4,1]}", "wells.0.path=[[50,50,0],[50,50,5]]"];
    let exact = 2e-4 * THIEM / (TAU * MOBILITY);
    for tolerance in [0.006, 0.003] {
        let summary = steady("block", &[layer[0], layer[1], &format!("method.tolerance={tolerance}")]);
        close(summary.wells[0].pressure, exact, tolerance);
    }
    let summary = steady("block", &[layer[0], layer[1], "method.bounds=true"]);
    assert_eq!(summary.problem.warning_codes, ["no_bounds"]);
    assert_eq!(summary.wells[0].pressure_bounds, None);
}

#[test]
fn beside_the_corner_of_a_chessboard_a_well_is_warned_of_or_has_bounds_that_stop_where_they_stall() {
    let board = [PLAN, "mesh.cells=[2,2]", "matrix.permeability=[1e-12,1e-15,1e-15,1e-12]", WELL];
    let on_corner = steady("block", &board);
    assert_eq!(on_corner.problem.warning_codes, [""; 0]);
    close(on_corner.wells[0].pressure, 1e-5 * THIEM / (TAU * 0.5005 * MOBILITY), 0.01);

    let beside = [&board[..], &["wells.0.at=[55,55]"]].concat();
    assert_eq!(steady("block", &beside).problem.warning_codes, ["rocks_touch_at_corner"]);
    let refined = steady("block", &[&beside[..], &["method.tolerance=0.001"]].concat());
    assert_eq!(refined.problem.warning_codes, ["tolerance_not_met"]);
    assert!(refined.problem.warnings[0].contains("stopped falling"), "{:?}", refined.problem.warnings);
}
