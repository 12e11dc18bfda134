//! The errors that a run states, against what is known to be right.

use ndfm::{Reading, StatedError};

use super::*;

#[track_caller]
fn holds(errors: &[StatedError], reading: Reading, true_error: f64, tolerance: f64) {
    let stated = errors.iter().find(|stated| stated.of == reading).expect("it has an error").error;
    assert!(true_error <= stated && stated <= tolerance, "{stated:e} is stated for {true_error:e}");
}

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

#[test]
fn a_flat_domain_states_no_less_than_its_bounds_allow() {
    let flat = "
        mesh = { box = { min = [4e5, 6.7e6, -50], max = [4.05e5, 6.705e6, 0] }, cells = [3, 3, 2] }
        fluid.viscosity = 1e-3
        matrix.permeability = 1e-16
        fractures = [{ random = { seed = 44, count = 5, size = 1500 }, aperture = 3e-4, permeability = 'aperture^2/12' }]
        boundary = [{ on = 'xmin', pressure = 1e5 }, { on = 'xmax', pressure = 0 }]
        method = { scheme = 'fitted', tolerance = 0.05, max_unknowns = 12000 }
    ";
    // Bounds on far finer meshes put the flow at no more than this.
    let error_of = |run: &Run| 1.0 - 5.295e-7 / run.solution.summary().boundaries[1].outflow;
    let checked = run(flat, &[]);
    holds(&checked.solution.summary().errors, Reading::Outflow(1), error_of(&checked), 0.05);
    assert!(checked.solution.summary().estimated_error >= Some(error_of(&checked)));

    let unchecked = run(flat, &["method.confirm=false"]);
    assert_eq!(unchecked.solution.summary().errors, []);
}

#[test]
fn quadratic_elements_in_anisotropic_rock_state_no_less_than_their_bounds_allow() {
    let strip = [
        "mesh={box={min=[0,0],max=[1000,100]},cells=[12,2]}",
        "matrix.permeability=[1e-22,1e-20]",
        "fractures=[{traces=[[[0,30],[240,40]],[[370,40],[940,83]]],aperture=3e-4,permeability='aperture^2/12'}]",
    ];
    let bounded = run(SQUARE, &[&strip[..], &["method.tolerance=0.003"]].concat());
    let [_, most] = bounded.solution.summary().boundaries[1].outflow_bounds.unwrap();
    for method in ["method.order=2", "method.bounds=false", "method.stretch=true"] {
        let found = run(SQUARE, &[&strip[..], &["method.tolerance=0.02", method]].concat());
        let summary = found.solution.summary();
        holds(&summary.errors, Reading::Outflow(1), 1.0 - most / summary.boundaries[1].outflow, 0.02);
    }
}

#[test]
fn a_tolerance_holds_for_a_far_point_and_an_idle_well_by_their_own_drawdowns() {
    let strip = [
        "mesh={box={min=[-50,-1000],max=[50,1000]},cells=[2,20]}",
        "boundary=[{on=['xmin','xmax'],pressure=0}]",
        "wells=[{at=[0,0],radius=0.1,rate=1e-3},{at=[0,-60],radius=0.05,rate=0}]",
        "output.points=[{name='obs',at=[0,90]}]",
        "method.tolerance=0.01",
    ];
    // By the images in the strip's two sides.
    let exact = |y: f64| -10.0 / (2.0 * PI) * (PI * y / 200.0).tanh().ln();
    let found = results(AQUIFER, &strip);
    let summary = found.run.solution.summary();
    holds(
        &summary.errors,
        Reading::WellPressure(0),
        (summary.wells[0].pressure / exact(0.1) - 1.0).abs(),
        0.01,
    );
    holds(
        &summary.errors,
        Reading::WellPressure(1),
        (summary.wells[1].pressure / exact(60.0) - 1.0).abs(),
        0.01,
    );
    holds(&summary.errors, Reading::PointPressure(0), (summary.points[0] / exact(90.0) - 1.0).abs(), 0.01);

    let json: serde_json::Value = serde_json::from_str(&found.summary).unwrap();
    assert_eq!(
        [&json["errors"]["well0_pressure"]["kind"], &json["errors"]["obs_pressure"]["kind"]],
        ["bound", "check"]
    );
}

#[test]
fn a_tolerance_holds_for_a_history_and_only_the_run_that_stands_is_shown() {
    let case = parse(AQUIFER, &["time={end=1e4,report=[30,100,1e3,1e4]}", "method.tolerance=0.01"]).unwrap();
    let mut times = Vec::new();
    let (solution, history) = case
        .model
        .solve_in_time(&case.settings, &case.transient.unwrap(), |frame| times.push(frame.time))
        .unwrap();
    assert!(times.is_sorted() && times.len() == history.every_step.len() + 1);

    let exact = |time| theis(10.0, time, |_| 1e-3);
    let errors: Vec<f64> =
        history.records.iter().map(|record| record.point_pressures[0] - exact(record.time)).collect();
    holds(
        &solution.summary().errors,
        Reading::PointPressure(0),
        root_mean_square(&errors) / exact(1e4),
        0.01,
    );
}

#[test]
fn a_tolerance_holds_for_a_breakthrough_curve_that_a_coarse_mesh_would_smear() {
    let column = [
        "mesh={box={min=[0,0],max=[100,10]},cells=[10,1]}",
        "matrix.dispersivity=0.5",
        "boundary.0.fixed_concentration=1",
        "output.points=[{at=[50,5]}]",
        "transport={end_time=1.6e8,steps=16}",
    ];
    let true_error = |steps: &[TransportStep]| {
        let error_at = |step: &TransportStep| {
            let travelled = 5e-7 * step.time;
            let spread = 2.0 * (0.5 * travelled).sqrt();
            // The second term of Ogata and Banks, as it is at a high Péclet number.
            let reflected =
                (-((50.0 - travelled) / spread).powi(2)).exp() * spread / (PI.sqrt() * (50.0 + travelled));
            step.point_concentrations[0] - (erfc((50.0 - travelled) / spread) + reflected) / 2.0
        };
        root_mean_square(&steps.iter().map(error_at).collect::<Vec<_>>())
    };
    assert!(true_error(&tracer(SQUARE, &column)) > 0.02);
    let checked = run(SQUARE, &[&column[..], &["transport.tolerance=0.01"]].concat()).tracer.unwrap();
    holds(&checked.errors, Reading::AtPoint(0), true_error(&checked.steps), 0.01);

    let capped =
        run(SQUARE, &[&column[..], &["transport.tolerance=1e-4", "method.max_unknowns=200"]].concat());
    assert_eq!(capped.warning_codes, ["tolerance_not_met"]);
}

#[test]
fn warnings_count_each_fracture_once_and_take_a_fault_under_cover_for_a_conduit() {
    let squares: Vec<String> = (0..5)
        .map(|count| format!("[[3,3,5.{count}],[7,3,5.{count}],[7,7,5.{count}],[3,7,5.{count}]]"))
        .collect();
    let stack = format!("fractures=[{{traces=[{}],aperture=1e-4,permeability=1e-9}}]", squares.join(","));
    let described = parse(SQUARE, &["mesh={box={min=[0,0,0],max=[10,10,10]},cells=[1,1,1]}", &stack])
        .unwrap()
        .check()
        .unwrap();
    assert!(described.warnings[0].starts_with("5 fractures nearly touch"), "{:?}", described.warnings);

    let fault = "fractures=[{points=[[50,100],[60,0]],aperture=1,permeability=1e-11}]";
    let codes = |cover: &str| {
        let cover = format!("matrix.regions=[{{where='{cover}',permeability=1e-10}}]");
        parse(SQUARE, &[fault, &cover]).unwrap().check().unwrap().warning_codes
    };
    assert_eq!(codes("y>95"), [""; 0]);
    assert_eq!(codes("y>-1"), ["tight_conduit"]);
}

#[test]
fn an_upscaling_states_the_error_of_its_weak_axis() {
    let block = [
        "matrix.permeability=[1e-14,1e-18]",
        "fractures=[{points=[[30,20],[60,75]],aperture=1e-4,permeability='aperture^2/12'}]",
        "mesh.cells=[4,4]",
    ];
    let upscaled = |method: &[&str]| {
        let case = parse(SQUARE, &[&block[..], method].concat()).unwrap();
        case.upscaled(None, ndfm::SideConditions::Sealed).unwrap().0
    };
    let [_, most] = upscaled(&["method.tolerance=0.005"]).permeability_bounds.unwrap()[1];
    for method in ["method.bounds=false", "method.stretch=true"] {
        let found = upscaled(&["method.tolerance=0.02", method]);
        let stated = found.summary.estimated_error.unwrap();
        assert!(1.0 - most / found.permeability[1][1] <= stated && stated <= 0.02, "{found:?}");
    }
}

#[test]
fn a_curve_that_nothing_has_reached_is_within_any_tolerance() {
    let far = ["boundary=[{on='all',pressure=0}]", "time={end=10,report=[1,10]}", "method.tolerance=0.02"];
    let slug = ["wells.0.rate=0", "wells.0.initial=1", "wells.0.storage=0.01"];
    let source = ["wells=[]", "sources=[{at=[0,0],rate=1e-3}]", "output.points=[{at=[3000,0]}]"];
    for drive in [slug, source] {
        let found = run(AQUIFER, &[&far[..], &drive].concat());
        holds(&found.solution.summary().errors, Reading::Outflow(0), 0.0, 1e-6);
    }
    let plume = "transport={end_time=1e7,steps=2,initial='exp(-(x-20)^2/20)',tolerance=0.02}";
    holds(&run(SQUARE, &[plume]).tracer.unwrap().errors, Reading::AtBoundary(1), 0.0, 0.02);
}

#[test]
fn an_inlet_reads_what_enters_though_its_cells_let_a_trickle_out() {
    let site = [
        "mesh={box={min=[0,0],max=[1000,100]},cells=[4,4]}",
        "matrix.permeability=[1e-22,1e-20]",
        "fractures=[{points=[[0.5,17],[322,46]],aperture=1e-3,permeability='aperture^2/12'}]",
        "boundary.0.concentration=1",
        "method.tolerance=0.05",
        "transport={end_time=1e12,steps=2}",
    ];
    for step in tracer(SQUARE, &site) {
        close(step.boundary_concentrations[0], 1.0, 1e-9);
    }
}

#[test]
fn a_bed_that_meets_an_outlet_in_slivers_draws_no_fresh_water_in_through_it() {
    let site = [
        "mesh={box={min=[0,0],max=[5000,5000]},cells=[5,4]}",
        "matrix={permeability=1e-15,porosity=0.01,regions=[{where='abs(x-3394.3+0.45223*y)<25',permeability=1e-12}]}",
        "boundary=[{on='ymin',pressure=1e5,concentration=1},{on='ymax',pressure=0}]",
        "method.tolerance=0.3",
        "transport={end_time=1e15,steps=2}",
    ];
    // All its water has been replaced many times.
    close(tracer(SQUARE, &site)[1].boundary_concentrations[1], 1.0, 1e-3);
}

#[test]
fn stretched_cells_do_not_flatten_against_a_closed_side_until_they_conduct() {
    let strip = [
        "mesh={box={min=[0,0],max=[1000,100]},cells=[4,4]}",
        "matrix.permeability=[1e-22,1e-20]",
        "fractures=[{points=[[1072.2441,1.9113],[467.8079,28.3583]],aperture=1e-3,permeability='aperture^2/12'}]",
        "boundary=[{on='xmin',pressure=1e5},{on='xmax',pressure=0},{on='ymax',where='370<x<580',pressure=2e4}]",
    ];
    let solve = |method: &[&str]| run(SQUARE, &[&strip[..], method].concat()).solution.summary().clone();
    let [least, most] = solve(&["method.tolerance=0.005"]).boundaries[0].outflow_bounds.unwrap();
    let stretched = solve(&["method.stretch=true", "method.max_unknowns=2000"]);
    close(stretched.boundaries[0].outflow, least.midpoint(most), 0.005);
}

#[test]
fn stretched_cells_that_all_miss_the_corners_of_a_spring_are_not_confirmed() {
    let site = [
        "mesh={box={min=[0,0],max=[5000,5000]},cells=[4,4]}",
        "matrix.permeability=[1e-17,1e-15]",
        "fractures=[{traces=[[[2086.035453925546,1480.0157879181454],[1774.299487344361,4615.765188570058]],\
         [[4701.266365627389,1972.8421732257843],[3365.9313675977246,4311.138336223008]],\
         [[879.5840887702748,3559.070570398324],[3872.0635601555364,3796.210856372122]]],aperture=1e-3,permeability='aperture^2/12'}]",
        "boundary=[{on='xmin',pressure=1e5},{on='xmax',pressure=0},{on='ymax',where='1850<x<2900',pressure=2e4}]",
    ];
    let solve = |method: &[&str]| run(SQUARE, &[&site[..], method].concat()).solution.summary().clone();
    let [least, most] = solve(&["method.tolerance=0.002"]).boundaries[2].outflow_bounds.unwrap();
    let stretched = solve(&["method.stretch=true", "method.tolerance=0.02"]);
    close(stretched.boundaries[2].outflow, least.midpoint(most), stretched.errors[2].error);
}

#[test]
fn quadratic_cells_are_refined_where_a_finer_solve_finds_a_kink_that_they_hide() {
    let strip = [
        "mesh={box={min=[0,0],max=[5000,500]},cells=[4,4]}",
        "matrix.permeability=[1e-22,1e-20]",
        "fractures=[{points=[[2610.3521,253.1612],[4056.7548,379.0928]],aperture=3e-5,permeability=7.5e-11}]",
    ];
    let solve = |method: &[&str]| run(SQUARE, &[&strip[..], method].concat()).solution.summary().clone();
    let [least, most] = solve(&["method.tolerance=0.002"]).boundaries[1].outflow_bounds.unwrap();
    let quadratic = solve(&["method.order=2", "method.tolerance=0.02"]);
    close(quadratic.boundaries[1].outflow, least.midpoint(most), quadratic.errors[1].error);
}

#[test]
fn runs_that_agree_by_chance_on_the_flank_of_a_plume_are_not_trusted() {
    let leak = [
        "mesh={box={min=[0,0],max=[1000,600]},cells=[10,6]}",
        "matrix={permeability=1e-11,porosity=0.25,dispersivity=[10,0.1]}",
        "boundary=[{on='all',pressure='1e6-80*x-60*y'}]",
        "sources=[{at=[200,150],mass_rate=1e-6}]",
        "output.points=[{name='R',at=[354,278]}]",
        "transport={end_time=2e8,steps=5,tolerance=0.1}",
        "method.max_unknowns=20000",
    ];
    let tracer = run(SQUARE, &leak).tracer.unwrap();
    // A steady plume in a uniform flow of 1e-6, at 200 along it and 10 across. Far from its source that is a bell.
    let spread: f64 = 4.0 * 0.1 * 200.0;
    let exact = (-100.0 / spread).exp() / (std::f64::consts::PI * spread).sqrt();
    let stated = tracer.errors.iter().find(|stated| stated.of == Reading::AtPoint(0)).unwrap();
    close(exact, tracer.steps[4].point_concentrations[0], stated.error);
}
