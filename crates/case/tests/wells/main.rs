//! Wells, leaky boundaries and transient flow, beside the other features, each against a closed form.
//! `cargo xtask bench-analytic` has the classical solutions.

mod converging;
mod cost;
mod hunt;
mod in_any_rock;
mod running;
mod shells;
mod tunnels;

use std::f64::consts::{LN_2, PI, TAU};
use std::path::Path;

use ndfm::{History, Summary};
use ndfm_case::Case;

/// K/μ of the cases `theis`, `block` and `slab`, whose storage is 1e-9.
const MOBILITY: f64 = 1e-9;
/// The logarithm in Thiem's formula for a well of radius 0.1 in the middle of a square of side 100.
const THIEM: f64 = 6.290_365;
const BACKENDS: [&str; 3] = ["solver.backend=direct", "solver.backend=multigrid", "solver.backend=cg"];

fn load(name: &str, overrides: &[&str]) -> Case {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../data/analytic/{name}.toml"));
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    Case::load(&path, &overrides).unwrap()
}

#[track_caller]
fn steady(name: &str, overrides: &[&str]) -> Summary {
    load(name, overrides).solve().unwrap().summary().clone()
}

#[track_caller]
fn follow(name: &str, overrides: &[&str]) -> (Summary, History) {
    let case = load(name, overrides);
    let (solution, history) =
        case.model.solve_in_time(&case.settings, &case.transient.unwrap(), |_| ()).unwrap();
    assert!(solution.summary().imbalance < 1e-6, "{:e}", solution.summary().imbalance);
    (solution.summary().clone(), history)
}

#[track_caller]
fn close(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() <= relative, "{found:e} is not {expected:e} to {relative:e}");
}

/// Theis's pressure for a rate of 1e-4, by the series for a small argument.
fn theis(radius: f64, time: f64) -> f64 {
    let u = radius * radius / (4.0 * time);
    1e-4 / (4.0 * PI * MOBILITY) * (-0.577_215_665 - u.ln() + u - u * u / 4.0 + u.powi(3) / 18.0)
}

const PLAN: &str = "mesh={box={min=[0,0],max=[100,100]},cells=[8,8]}";
const PUMPING: [&str; 2] = ["wells.0.rate=1e-4", "time={end=1e4,report=[1e4]}"];

#[test]
fn a_steady_well_has_thiems_pressure_however_it_is_solved() {
    let well = "wells=[{at=[50,50],radius=0.1,rate=1e-5}]";
    let expected = 1e-5 * THIEM / (TAU * MOBILITY);
    let others = [
        "mesh.cells=[1,1]",
        "mesh.cells=[77,91]",
        "method={}",
        "method={tolerance=1e-3}",
        "method.tolerance=1e-3",
    ];
    for setting in BACKENDS.iter().chain(&others) {
        let summary = steady("block", &[PLAN, well, setting]);
        close(summary.wells[0].pressure, expected, 0.005);
        close(summary.boundaries[0].outflow, 1e-5, 1e-6);
    }
    for skin in [-3.0, 4.0] {
        let held = format!("wells=[{{at=[50,50],radius=0.1,pressure=-1e5,skin={skin}}}]");
        close(steady("block", &[PLAN, &held]).wells[0].rate, -1e5 * TAU * MOBILITY / (THIEM + skin), 0.005);
    }
    let on_map = ["mesh.box={min=[450000,6680000],max=[450100,6680100]}", "wells.0.at=[450050,6680050]"];
    close(steady("block", &[PLAN, well, on_map[0], on_map[1]]).wells[0].pressure, expected, 0.005);
}

#[test]
fn a_well_in_a_corner_has_a_quarter_of_its_flow_and_a_doublet_needs_no_boundary() {
    let quarter = ["mesh={box={min=[50,50],max=[100,100]},cells=[4,4]}", "boundary.0.on=['xmax','ymax']"];
    let summary = steady("block", &[quarter[0], quarter[1], "wells=[{at=[50,50],radius=0.1,rate=1e-5}]"]);
    close(summary.wells[0].pressure, 4e-5 * THIEM / (TAU * MOBILITY), 0.005);

    // Muskat's five-spot, of which the square holds a quarter.
    let wells = "wells=[{at=[0,0],radius=0.1,rate=1e-5},{at=[100,100],radius=0.1,rate=-1e-5}]";
    let summary = steady("block", &[PLAN, wells, "boundary=[]"]);
    let expected = 4e-5 * ((100.0 * 2f64.sqrt() / 0.1).ln() - 0.619) / (PI * MOBILITY);
    close(summary.wells[0].pressure - summary.wells[1].pressure, expected, 0.005);
}

#[test]
fn a_well_takes_water_from_each_layer_and_fracture_by_its_transmissivity() {
    let summary = steady(
        "block",
        &[
            "matrix.regions=[{where='z > 61 and z < 61.5',permeability=1e-10}]",
            "fractures=[{points=[[0,0,23],[100,0,23],[100,100,23],[0,100,23]],aperture=1e-3,permeability=5e-8}]",
        ],
    );
    let total = 99.5e-12 + 5e-11 + 5e-11;
    let well = &summary.wells[0];
    close(well.pressure, 1e-3 * THIEM * 1e-3 / (TAU * total), 0.01);
    let share = |test: &dyn Fn(&ndfm::WellInflow) -> bool| {
        well.inflows.iter().filter(|inflow| test(inflow)).map(|inflow| -inflow.rate / 1e-3).sum::<f64>()
    };
    close(share(&|_| true), 1.0, 1e-6);
    close(
        share(&|inflow| inflow.fracture == Some(0) && (inflow.distance - 23.0).abs() < 1e-6),
        5e-11 / total,
        0.02,
    );
    close(share(&|inflow| (61.0..61.5).contains(&inflow.at.z)), 5e-11 / total, 0.02);
}

#[test]
fn a_short_oblique_well_has_the_capacity_of_a_thin_cylinder() {
    // Maxwell's series for a cylinder, less its images in the faces of the cube, which Madelung's constant sums.
    let length = 12f64.sqrt() * 2.0;
    let logarithm = (length / 0.02).ln();
    let series =
        1.0 + (1.0 - LN_2) / logarithm + (1.0 + (1.0 - LN_2).powi(2) - PI * PI / 12.0) / logarithm.powi(2);
    let expected = 1e-3 / MOBILITY * (logarithm / (TAU * length * series) - 1.747_565 / (4.0 * PI * 100.0));
    let well = "wells=[{path=[[48,48,48],[51,51,51],[52,52,52]],radius=0.02,rate=1e-3}]";
    close(steady("block", &[well, "boundary.0.on=all"]).wells[0].pressure, expected, 0.015);
}

#[test]
fn a_well_that_runs_in_a_fracture_feeds_both_its_wings() {
    let rock = ["matrix.permeability=1e-20", "boundary.0.on=['xmin','xmax']"];
    let wing = |rate: f64| rate / 2.0 * (50.0 - 0.1) / (1e-3 * 1e-8 / 1e-3);
    let in_3d =
        "fractures=[{points=[[0,50,0],[100,50,0],[100,50,100],[0,50,100]],aperture=1e-3,permeability=1e-8}]";
    close(steady("block", &[rock[0], rock[1], in_3d]).wells[0].pressure, wing(1e-5), 0.005);
    let in_2d = "fractures=[{points=[[0,50.03],[100,50.03]],aperture=1e-3,permeability=1e-8}]";
    let well = "wells=[{at=[50,50],radius=0.1,rate=1e-5}]";
    for backend in BACKENDS {
        close(
            steady("block", &[rock[0], rock[1], PLAN, in_2d, well, backend]).wells[0].pressure,
            wing(1e-5),
            0.005,
        );
    }
}

#[test]
fn a_well_on_a_bend_or_a_junction_feeds_every_wing() {
    let rock = [PLAN, "matrix.permeability=1e-20", "wells=[{at=[50,50],radius=0.1,rate=1e-5}]"];
    let trace = |points: &str| format!("{{points={points},aperture=1e-3,permeability=1e-8}}");
    let bent = trace("[[0,50],[50,50],[50,100]]");
    for (traces, wings) in [(bent.clone(), 2.0), (format!("{bent},{}", trace("[[50,50],[100,50]]")), 3.0)] {
        let summary = steady("block", &[rock[0], rock[1], rock[2], &format!("fractures=[{traces}]")]);
        close(summary.wells[0].pressure, 1e-5 / wings * 49.9 / 1e-8, 0.005);
    }
}

#[test]
fn a_well_on_the_ridge_of_a_folded_fracture_sees_it_unfolded() {
    // Each half is 50 wide and dips by 16°. The well is normal to neither, which widens it by 2%.
    let folded = "fractures=[{points=[[2,0,36],[50,0,50],[98,0,36],[98,100,36],[50,100,50],[2,100,36]],\
                  aperture=1e-3,permeability=1e-7}]";
    let summary = steady("thiem", &[folded, "mesh.box={min=[2,0,0],max=[98,100,100]}"]);
    close(summary.wells[0].pressure, 1e-3 * THIEM / (TAU * 1e-7), 0.015);
}

#[test]
fn a_well_on_a_boundary_of_fixed_pressure_is_warned_of() {
    let summary = steady("block", &[PLAN, "wells=[{at=[0,50],radius=0.1,rate=1e-5}]"]);
    assert!(summary.problem.warnings[0].contains("touches a boundary of fixed pressure"));
    assert_eq!(
        steady("thiem", &["boundary.0.on=all", "wells.0.path=[[50,50,0],[50,50,100]]"]).problem.warnings,
        [""; 0]
    );
}

#[test]
fn a_leaky_boundary_resists_in_series_with_the_rock() {
    let boundaries =
        "boundary=[{on='xmin',pressure=3e5,leakance=2e-11},{on='xmax',pressure=1e5,leakance=5e-12}]";
    let per_area = 2e5 / (1.0 / 2e-11 + 100.0 / MOBILITY + 1.0 / 5e-12);
    for setting in BACKENDS.iter().chain(&["method={}", "method.tolerance=0.01"]) {
        for (mesh, area) in
            [("mesh={box={min=[0,0],max=[100,100]},cells=[60,60]}", 100.0), ("mesh.cells=[3,3,3]", 1e4)]
        {
            let summary = steady("block", &[mesh, boundaries, "wells=[]", setting]);
            close(summary.boundaries[0].outflow, -per_area * area, 1e-6);
            close(summary.boundaries[1].outflow, per_area * area, 1e-6);
        }
    }
    // Through a bed that is far tighter than the slab, the slab fills as one tank.
    let (_, history) = follow("slab", &["boundary.0.leakance=1e-14", "time={end=2e7,report=[1e7]}"]);
    close(history.records[0].point_pressures[1], 1e5 * (1.0 - (-1f64).exp()), 0.005);
}

#[test]
fn a_pumping_test_is_the_same_with_every_backend_and_mesh() {
    let polygon = "mesh={polygon=[[-900,-800],[1000,-900],[800,1000],[-900,700]],size=150}";
    for setting in BACKENDS.iter().chain(&[polygon, "method={}", "method.tolerance=0.002"]) {
        let (summary, _) = follow("theis", &[PUMPING[0], PUMPING[1], setting]);
        close(summary.wells[0].pressure, theis(0.1, 1e4), 0.005);
        close(summary.points[0], theis(50.0, 1e4), 0.01);
    }
}

#[test]
fn in_anisotropic_rock_the_cone_is_an_ellipse() {
    // The principal values are 4e-12 along (1, 1) and 0.25e-12 across.
    let tensor = "matrix.permeability=[[2.125e-12,1.875e-12],[1.875e-12,2.125e-12]]";
    let points = "output.points=[{at=[40,40]},{at=[-10,10]}]";
    let (summary, _) = follow("theis", &[PUMPING[0], PUMPING[1], tensor, points]);
    close(summary.wells[0].pressure, theis(0.1 * (2.0 + 0.5) / 2.0, 1e4), 0.01);
    close(summary.points[0], theis(20.0 * 2f64.sqrt(), 1e4), 0.02);
    close(summary.points[1], theis(20.0 * 2f64.sqrt(), 1e4), 0.02);
}

#[test]
fn a_barrier_acts_as_an_image_well() {
    let barrier = "fractures=[{points=[[20,-1000],[20,1000]],aperture=1e-3,permeability=1e-24,barrier=true}]";
    for backend in &BACKENDS[..2] {
        let (summary, _) = follow("theis", &[PUMPING[0], PUMPING[1], barrier, backend]);
        close(summary.wells[0].pressure, theis(0.1, 1e4) + theis(40.0, 1e4), 0.005);
        assert!(summary.points[0].abs() < 1e-5 * summary.wells[0].pressure);
    }
}

#[test]
fn a_closed_domain_stores_all_that_is_injected() {
    // The rock, the 80 m of fracture outside the well, and the well store 1e-6, 2e-6 and 1e-6 for each unit of pressure.
    let stores =
        ["fractures.0.points=[[10,31],[90.05,31]]", "fractures.0.storage=2.5e-4", "wells.0.storage=1e-6"];
    let pulse = "wells.0.rate={times=[10,110],values=[1e-4,0]}";
    let (summary, _) =
        follow("bilinear", &[stores[0], stores[1], stores[2], pulse, "time={end=1e12,initial=5e6}"]);
    close(summary.wells[0].pressure - 5e6, 1e-2 / 4e-6, 1e-4);
}

#[test]
fn a_source_in_tight_rock_raises_it_evenly_and_a_point_beside_a_fracture_waits_for_the_front() {
    let (summary, _) = follow(
        "bilinear",
        &["matrix.source='2e-12 * t / 1e6'", "wells=[]", "output.points=[{at=[50,48.5]}]"],
    );
    close(summary.points[0], 1e-6 / 1e-10, 1e-6);

    // The fracture is at the well's pressure at once, and the front is 1 m deep after 1e6 s.
    let held = [
        "fractures.0.points=[[0,31],[100,31]]",
        "fractures.0.aperture=1e-2",
        "wells=[{at=[10,31],radius=0.05,pressure=1}]",
    ];
    let (summary, _) =
        follow("bilinear", &[held[0], held[1], held[2], "output.points=[{at=[60,32]},{at=[80,31]}]"]);
    close(summary.points[0], 0.479_500, 0.02);
    close(summary.points[1], 1.0, 1e-4);
}

#[test]
fn a_front_from_the_boundary_is_followed_into_tight_rock_and_along_a_fracture_on_a_coarse_mesh() {
    let step = [
        "wells=[]",
        "mesh.cells=[5,5]",
        "boundary=[{on='xmin',pressure=1e5}]",
        "time={end=100,report=[1,100]}",
    ];
    let (_, rock) = follow("bilinear", &[&step[..], &["fractures=[]"]].concat());
    let (_, both) = follow(
        "bilinear",
        &[&step[..], &["fractures.0.points=[[0,31],[90,31]]", "fractures.0.aperture=5e-5"]].concat(),
    );
    // √(S K/μ), the fracture's transmissivity, and Γ(3/4).
    let [effusivity, transmissivity, gamma]: [f64; 3] = [1e-13, 1.25e-13 / 12.0 / 1e-3, 1.225_416_7];
    for (rock, both) in rock.records.iter().zip(&both.records) {
        close(-rock.boundary_outflows[0], 1e5 * 100.0 * effusivity / (PI * rock.time).sqrt(), 0.01);
        let bilinear = 1e5 * (2.0 * transmissivity * effusivity).sqrt() / gamma / rock.time.powf(0.25);
        close(rock.boundary_outflows[0] - both.boundary_outflows[0], bilinear, 0.03);
    }
}

#[test]
fn a_fracture_in_tight_rock_at_a_leaky_boundary_is_warned_of() {
    let leaky = steady("thiem", &["wells=[]", "boundary.0.leakance=1e-12"]);
    assert!(leaky.problem.warnings[0].contains("1 fracture meets a leaky boundary"));
}

#[test]
fn a_formula_that_jumps_in_time_is_followed_as_its_schedule_is() {
    let report = "time={end=1e5,report=[0,5.04e4,5.2e4,1e5]}";
    let (_, scheduled) = follow("theis", &["wells.0.rate={times=[5e4,5.05e4],values=[1e-4,0]}", report]);
    let (_, found) = follow("theis", &["wells.0.rate='if(t > 5e4 and t < 5.05e4, 1e-4, 0)'", report]);
    for history in [scheduled, found] {
        let pressures: Vec<f64> = history.records.iter().map(|record| record.well_pressures[0]).collect();
        assert_eq!(pressures[0], 0.0);
        close(pressures[1], theis(0.1, 400.0), 0.005);
        close(pressures[2], theis(0.1, 2000.0) - theis(0.1, 1500.0), 0.02);
    }
}

#[test]
fn a_tide_fades_and_lags_with_distance_and_a_tighter_tolerance_follows_it_better() {
    let tide = [
        "boundary.0.pressure='1e4 * sin(2 * pi * t / 1000)'",
        "mesh.cells=[200,1]",
        "time={end=2e4,report=[19000,19250]}",
    ];
    let phase = 10.0 * (PI / 1000.0).sqrt();
    let amplitude = 1e4 * (-phase).exp();
    for (tolerance, bound) in [(0.005, 50.0), (1e-4, 5.0)] {
        let (_, history) =
            follow("slab", &[tide[0], tide[1], tide[2], &format!("time.tolerance={tolerance}")]);
        for (record, expected) in history.records.iter().zip([-phase.sin(), phase.cos()]) {
            let error = record.point_pressures[0] - amplitude * expected;
            assert!(error.abs() < bound, "{error}");
        }
    }
}

#[test]
fn a_steady_start_stays_as_it_is_until_a_well_adds_its_own_change() {
    let regional = ["boundary.0.pressure='1e7 - 100 * x'", "time.initial=steady"];
    let (summary, history) = follow("theis", &[PUMPING[0], PUMPING[1], regional[0], regional[1]]);
    close(history.start.point_pressures[0] - 1e7, -5000.0, 1e-3);
    close(summary.wells[0].pressure - 1e7, theis(0.1, 1e4), 0.005);
    let (summary, history) = follow("theis", &["wells.0.rate=0", regional[0], regional[1]]);
    close(summary.points[0], history.start.point_pressures[0], 1e-9);
    assert!(history.every_step.len() < 100);
}

#[test]
fn a_parameter_named_t_is_no_time() {
    let summary = steady("block", &[PLAN, "parameters.t=1e-5", "wells=[{at=[50,50],radius=0.1,rate='t'}]"]);
    assert_eq!(summary.wells[0].rate, 1e-5);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let barrier = "fractures=[{points=[[0,-9],[0,9]],aperture=1,permeability=1e-20,barrier=true}]";
    let faults: [(&str, &[&str], [&str; 2]); 16] = [
        ("theis", &["wells.0.at=[5000,0]"], ["wells.0.at", "outside"]),
        ("block", &["wells.0.path.1=[50,50,101]"], ["wells.0.path", "(50, 50, 101) lies outside"]),
        ("theis", &["wells.0.radius=1500"], ["wells.0.radius", "wide"]),
        ("theis", &["wells.0.radius=0"], ["wells.0.radius", "positive"]),
        ("theis", &[barrier], ["wells.0.at", "on a barrier"]),
        ("theis", &["wells.0.rate.times=[5,1]"], ["wells.0.rate", "rising order"]),
        ("theis", &["wells.0.rate='1 / (t - t)'"], ["wells.0.rate", "finite"]),
        (
            "theis",
            &["boundary.0.pressure={times=[5],values=[1]}"],
            ["boundary.0.pressure", "begin it at time 0"],
        ),
        ("theis", &["matrix={permeability=1}"], ["matrix.storage", "needs storage"]),
        ("theis", &["matrix.permeability=0"], ["wells.0.at", "meets no fracture"]),
        ("theis", &["time.report=[1,3e5]"], ["time.report", "between 0 and the end"]),
        ("theis", &["output.points.0.at=[0,2000]"], ["output.points.0.at", "outside"]),
        ("theis", &["method.bounds=true"], ["method.bounds", "transient"]),
        ("bilinear", &["method={}"], ["time", "scheme = \"fitted\""]),
        ("block", &["wells.0.rate='t'"], ["wells.0.rate", "add [time]"]),
        ("block", &["boundary=[{on='all',inflow=0,leakance=1}]"], ["boundary.0.leakance", "give `pressure`"]),
    ];
    for (name, overrides, words) in faults {
        let message = load(name, overrides).check().unwrap_err().to_string();
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}

#[test]
fn a_well_sees_the_value_of_its_own_cell_no_farther_than_that_cell_reaches() {
    let in_middle = |cell: usize| if cell == 12 { "1e-13" } else { "1e-12" };
    let per_cell = format!("matrix.permeability=[{}]", (0..25).map(in_middle).collect::<Vec<_>>().join(","));
    let region = "matrix.regions=[{where='40 < x < 60 and 40 < y < 60',permeability=1e-13}]";
    let [by_cells, by_region] =
        [&per_cell, region].map(|rock| steady("block", &["mesh.cells=[5,5,1]", rock]).wells[0].pressure);
    close(by_cells, by_region, 0.005);
}
