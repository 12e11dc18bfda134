//! Wells as they are run: in stages, within limits, and with a pressure that varies along them.

use super::*;

/// The pressure in the well of `block`, seen in plan, for each unit of its rate.
const PER_RATE: f64 = THIEM / (TAU * MOBILITY);

#[test]
fn stages_of_rates_are_superposed_and_the_well_is_shut_before_the_first() {
    let well = "wells=[{at=[0,0],radius=0.1,stages=[{from=1e3,rate=1e-4},{from=6e3,rate=-2e-4}]}]";
    let (_, history) = follow("theis", &[well, "time={end=1e4,report=[900,5e3,1e4]}"]);
    let pressures: Vec<f64> = history.records.iter().map(|record| record.well_pressures[0]).collect();
    assert_eq!(pressures[0], 0.0);
    close(pressures[1], theis(0.1, 4e3), 0.01);
    close(pressures[2], theis(0.1, 9e3) - 3.0 * theis(0.1, 4e3), 0.01);
}

#[test]
fn a_steady_rate_is_cut_back_to_its_limit_and_no_further() {
    let limited = |keys: &str| {
        steady("block", &[PLAN, &format!("wells=[{{at=[50,50],radius=0.1,{keys}}}]")]).wells[0].clone()
    };
    for (keys, pressure) in [
        ("rate=1e-5,max_pressure=4e3,min_pressure=-1", 4e3),
        ("rate=-1e-5,min_pressure=-2e3", -2e3),
        ("rate=1e-5,max_pressure=1e5", 1e-5 * PER_RATE),
    ] {
        let well = limited(keys);
        close(well.pressure, pressure, 0.005);
        close(well.rate, pressure / PER_RATE, 0.005);
    }
    // A pump does not inject to reach its limit.
    let above_the_aquifer = limited("rate=-1e-5,min_pressure=500");
    assert_eq!((above_the_aquifer.rate, above_the_aquifer.pressure), (0.0, 0.0));
}

#[test]
fn a_well_that_another_relieves_is_let_off_its_limit() {
    // With both at their full rates, both are too low. Once the first is cut back, the second is not.
    let wells = "wells=[{at=[45,50],radius=0.1,rate=-1e-4,min_pressure=-5e3},{at=[55,50],radius=0.1,rate=-1e-5,min_pressure=-1.5e4}]";
    let summary = steady("block", &[PLAN, wells]);
    assert_eq!(summary.wells[0].pressure, -5e3);
    assert_eq!(summary.wells[1].rate, -1e-5);
    assert!(summary.wells[1].pressure > -1.5e4);
}

#[test]
fn a_transient_rate_is_cut_back_once_its_limit_is_reached_and_let_off_again() {
    let limit = theis(0.1, 500.0);
    for storage in [0.0, 1e-8] {
        let well = format!(
            "wells=[{{at=[0,0],radius=0.1,storage={storage},max_pressure={limit},rate={{times=[0,1e4],values=[1e-4,2e-5]}}}}]"
        );
        let (_, history) = follow("theis", &[&well, "time={end=2e4}"]);
        let steps = &history.every_step;
        for step in steps {
            assert!(step.well_pressures[0] <= limit && step.well_rates[0] <= 1.000_01e-4, "{step:?}");
            match step.time {
                ..400.0 => assert_eq!(step.well_rates[0], 1e-4),
                1500.0..=1e4 => assert_eq!(step.well_pressures[0], limit),
                10_001.0.. => assert_eq!(step.well_rates[0], 2e-5),
                _ => {}
            }
        }
        // The rates that it reports, superposed by Theis, give the pressure that it ends with.
        let mut superposed = 0.0;
        let mut before = &steps[0];
        for step in &steps[1..] {
            let rate =
                if before.time == 1e4 { 2e-5 } else { before.well_rates[0].midpoint(step.well_rates[0]) };
            let since_end = if step.time < 2e4 { theis(0.1, 2e4 - step.time) } else { 0.0 };
            superposed += rate / 1e-4 * (theis(0.1, 2e4 - before.time) - since_end);
            before = step;
        }
        close(before.well_pressures[0], superposed, 0.01);
        // Jacob and Lohman's late rate is the held pressure over Theis's for a unit rate.
        let late = steps.iter().find(|step| step.time == 1e4).unwrap();
        close(late.well_rates[0], 1e-4 * limit / theis(0.1, 1e4), 0.015);
    }
}

#[test]
fn a_pressure_holds_at_each_point_of_the_path_whichever_way_that_runs() {
    // Through a closed slab, the part that is odd in z adds nothing to the rate.
    let upright = steady("block", &["wells=[{path=[[50,50,0],[50,50,100]],radius=0.1,pressure=500}]"]);
    for path in ["[[50,50,0],[50,50,100]]", "[[50,50,100],[50,50,30],[50,50,0]]"] {
        let summary = steady("block", &[&format!("wells=[{{path={path},radius=0.1,pressure='10*z'}}]")]);
        let well = &summary.wells[0];
        close(well.pressure, 500.0, 1e-9);
        close(well.rate, upright.wells[0].rate, 0.01);
        close(summary.boundaries[0].outflow, well.rate, 1e-6);
        close(-well.inflows.iter().map(|inflow| inflow.rate).sum::<f64>(), well.rate, 1e-6);
        // Where the well's pressure is least, it takes water that it gave higher up.
        assert!(well.inflows.iter().all(|inflow| inflow.at.z > 3.0 || inflow.rate > 0.0));
        assert!(well.inflows.iter().all(|inflow| inflow.at.z < 40.0 || inflow.rate < 0.0));
    }
}

#[test]
fn a_rate_in_tight_rock_beside_a_fracture_is_warned_of() {
    let codes = |y: f64, rock: &str| {
        let fracture = "fractures=[{points=[[0,50],[100,50]],aperture=1e-3,permeability=1e-8}]";
        let well = format!("wells=[{{at=[50,{y}],radius=0.1,rate=1e-5}}]");
        steady("block", &[PLAN, fracture, &well, rock]).problem.warning_codes
    };
    assert_eq!(codes(50.5, "matrix.permeability=1e-20"), ["well_misses_fractures"]);
    assert_eq!(codes(50.0, "matrix.permeability=1e-20"), [""; 0]);
    assert_eq!(codes(50.5, "matrix.permeability=1e-13"), [""; 0]);
}

#[test]
fn a_well_that_cannot_be_run_so_is_refused_by_its_key() {
    let at = "at=[0,0],radius=0.1";
    let path = "path=[[50,50,0],[50,50,100]],radius=0.1";
    for (name, place, keys, expected) in [
        ("theis", at, "stages=[{from=5,rate=1},{from=2,rate=0}]", ["wells.0.stages", "rising order"]),
        ("theis", at, "stages=[]", ["wells.0.stages", "none"]),
        ("theis", at, "stages=[{from=0,rate=1,pressure=2}]", ["wells.0.stages.0", "keep one"]),
        ("theis", at, "rate=1,stages=[{from=0,rate=1}]", ["wells.0.stages", "keep one"]),
        ("theis", at, "rate=1,min_pressure=2,max_pressure=1", ["wells.0.min_pressure", "max_pressure"]),
        ("theis", at, "pressure=1,max_pressure=1", ["wells.0.max_pressure", "remove it"]),
        ("theis", at, "rate=0,initial=1", ["wells.0.initial", "`storage`"]),
        ("theis", "group='well',radius=0.1", "rate=1", ["wells.0.group", "Gmsh"]),
        ("block", path, "rate='1e-7*z'", ["wells.0.rate", "whole well"]),
        ("block", path, "stages=[{from=0,rate=1}]", ["wells.0.stages", "add [time]"]),
        ("block", path, "rate=0,storage=1,initial=1", ["wells.0.initial", "add [time]"]),
    ] {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../data/analytic/{name}.toml"));
        let checked =
            Case::load(&file, &[format!("wells=[{{{place},{keys}}}]")]).and_then(|case| case.check());
        let message = checked.unwrap_err().to_string();
        assert!(expected.iter().all(|words| message.contains(words)), "{message}");
    }
}

/// A cube of side 100 in six tets. Its edge along z at the origin is the curve `well`, `two` is two edges that do not meet.
const CUBE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n3\n1 1 \"well\"\n1 2 \"two\"\n3 3 \"rock\"\n\
$EndPhysicalNames\n$Nodes\n8\n1 0 0 0\n2 100 0 0\n3 0 100 0\n4 100 100 0\n5 0 0 100\n6 100 0 100\n7 0 100 100\n8 100 100 100\n\
$EndNodes\n$Elements\n9\n1 1 2 1 1 5 1\n2 1 2 2 2 2 6\n3 1 2 2 3 3 7\n4 4 2 3 1 1 2 4 8\n5 4 2 3 1 1 4 3 8\n6 4 2 3 1 1 3 7 8\n\
7 4 2 3 1 1 7 5 8\n8 4 2 3 1 1 5 6 8\n9 4 2 3 1 1 6 2 8\n$EndElements\n";

#[test]
fn a_physical_curve_is_a_well() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cube.msh"), CUBE).unwrap();
    let with = |group: &str| {
        let text = format!(
            "mesh.file = 'cube.msh'\nmatrix.permeability = 1e-9\nboundary = [{{ on = ['xmax', 'ymax'], pressure = 0 }}]\n\
             wells = [{{ group = '{group}', radius = 0.1, rate = 1e-3 }}]"
        );
        Case::parse(&folder.path().join("case.toml"), text.as_bytes(), &[])
    };
    let case = with("well").unwrap();
    assert_eq!(case.model.wells[0].path, [[0.0, 0.0, 100.0], [0.0, 0.0, 0.0]]);
    // It is a quarter of a square of side 200.
    close(case.solve().unwrap().summary().wells[0].pressure, 4e-5 * (THIEM + LN_2) / (TAU * MOBILITY), 0.01);
    assert!(with("two").err().unwrap().to_string().contains("unbroken"));
    assert!(with("rock").err().unwrap().to_string().contains("Physical Curve"));
}

#[test]
fn no_reported_time_shows_a_running_pump_beyond_its_limit() {
    let report: Vec<f64> = (1..=200).map(|step| 50.0 * f64::from(step)).collect();
    let time = format!("time={{end=1e4,report={report:?}}}");
    let (_, history) = follow("theis", &["wells.0.rate=-1e-4", "wells.0.min_pressure=-1e5", &time]);
    let lowest = history.records.iter().map(|record| record.well_pressures[0]).fold(0.0, f64::min);
    close(lowest, -1e5, 1e-12);
}

#[test]
fn a_held_well_draws_from_impermeable_rock_as_from_very_tight_rock() {
    let fracture =
        [PLAN, "fractures=[{points=[[0,50],[100,50]],aperture=1e-3,permeability=1e-10,storage=1e-6}]"];
    let in_time = "time={end=1e3,report=[1e3]}";
    let at_limit = "rate=-1,min_pressure=-1e5";
    for control in ["pressure=-1e5", at_limit, "stages=[{from=0,pressure=-1e5}]"] {
        let well = format!("wells=[{{at=[50,50],radius=0.1,{control}}}]");
        let site = [&fracture[..], &["matrix.permeability=0", &well]].concat();
        // Linear flow to both sides, with a transmissivity of 1e-10 and a storage of 1e-9.
        let (summary, _) = follow("block", &[&site[..], &[in_time, "mesh.cells=[50,4]"]].concat());
        close(summary.wells[0].pressure, -1e5, 1e-9);
        close(summary.wells[0].rate, -2e5 * (1e-19 / (PI * 1e3)).sqrt(), 0.02);
    }
    for control in ["pressure=-1e5", at_limit] {
        let well = format!("wells=[{{path=[[50,50,20],[50,50,80]],radius=0.1,{control}}}]");
        let summary = steady("thiem", &["matrix.permeability=0", &well]);
        close(summary.wells[0].pressure, -1e5, 1e-9);
        close(summary.wells[0].rate, -1e5 * TAU * (1e-9 / 12.0 / 1e-3) / THIEM, 0.01);
    }
}

#[test]
fn a_source_in_a_well_feeds_its_water() {
    let hose = "sources=[{at=[50.05,50],rate=1e-5}]";
    let idle = steady("block", &[PLAN, hose, "wells=[{at=[50,50],radius=0.1,rate=0,skin=5}]"]);
    close(idle.wells[0].pressure, 1e-5 * (THIEM + 5.0) / (TAU * MOBILITY), 0.005);
    let held = steady("block", &[PLAN, hose, "wells=[{at=[50,50],radius=0.1,pressure=0,skin=5}]"]);
    close(held.wells[0].rate, -1e-5, 1e-9);
}

#[test]
fn a_dose_of_tracer_in_a_well_is_mixed_with_its_water() {
    let dosed = |rate: f64| {
        let well = format!("wells=[{{at=[50,50],radius=0.1,rate={rate}}}]");
        let dose = [
            "sources=[{at=[50.05,50],mass_rate=1e-5}]",
            "matrix.porosity=0.1",
            "transport={end_time=3e6,steps=2}",
        ];
        let points = "output.points=[{at=[47,50]},{at=[53,50]}]";
        load("block", &[&dose[..], &[PLAN, &well, points]].concat()).results(None).map(|found| found.run)
    };
    let injected = dosed(1e-5).unwrap().tracer.unwrap().steps.pop().unwrap();
    for value in injected.point_concentrations.into_iter().chain(injected.well_concentrations) {
        close(value, 1.0, 0.005);
    }
    close(dosed(-2e-5).unwrap().tracer.unwrap().steps[0].well_concentrations[0], 0.5, 1e-6);
    assert!(dosed(0.0).is_err_and(|failure| failure.to_string().contains("no water passes")));
}

#[test]
fn a_well_that_lies_in_a_leaky_boundary_is_warned_of() {
    let codes = |y: f64| {
        let well = format!("wells=[{{at=[50,{y}],radius=0.1,rate=1e-5}}]");
        steady("block", &[PLAN, &well, "boundary=[{on='ymin',pressure=0,leakance=1e-8}]"])
            .problem
            .warning_codes
    };
    assert_eq!(codes(0.0), ["well_on_boundary"]);
    assert_eq!(codes(0.3), [""; 0]);
}

#[test]
fn water_that_passes_a_lining_or_a_dose_is_warned_of() {
    let codes = |more: &[&str]| {
        let regional = "boundary=[{on='xmin',pressure=1},{on='xmax',pressure=0}]";
        let found = load("block", &[&[PLAN, regional], more].concat()).results(None).unwrap().run;
        found.solution.summary().problem.warning_codes.clone()
    };
    assert_eq!(codes(&["wells=[{at=[50,50],radius=4,rate=0,skin=100}]"]), ["flow_past_well"]);
    let borehole = "wells=[{at=[50,50],radius=0.1,rate=0,skin=100}]";
    assert_eq!(codes(&[borehole]), [""; 0]);
    let dose =
        ["sources=[{at=[50,50],mass_rate=1}]", "matrix.porosity=0.1", "transport={end_time=1,steps=1}"];
    assert_eq!(codes(&[&dose[..], &[borehole]].concat()), ["flow_past_well"]);
}

#[test]
fn a_held_wells_rate_is_the_rocks_and_that_of_its_own_storage() {
    let rates = |storage: f64| {
        let ramp = format!("wells=[{{at=[0,0],radius=0.1,pressure='-1e4*min(t/1000,1)',storage={storage}}}]");
        let (summary, history) = follow("theis", &[&ramp, "time={end=1050,report=[500,990,1010,1050]}"]);
        assert_eq!(summary.wells[0].rate, history.records[3].well_rates[0]);
        history.records.iter().map(|record| record.well_rates[0]).collect::<Vec<f64>>()
    };
    for ((with, without), slope) in rates(1e-5).into_iter().zip(rates(0.0)).zip([-10.0, -10.0, 0.0, 0.0]) {
        close(with, without + 1e-5 * slope, 1e-3);
    }
}

#[test]
fn a_pump_keeps_its_rate_until_it_has_emptied_the_well_to_its_limit() {
    // That takes a little over 100. The rock then gives about what it would to a well that was held from the start.
    let pump = "wells=[{at=[0,0],radius=0.1,rate=-1e-3,min_pressure=-1e4,storage=1e-5}]";
    let (_, history) = follow("theis", &[pump, "time={end=1000,report=[60,99,103,110,120,1000]}"]);
    for record in &history.records {
        if record.time < 100.0 {
            assert_eq!(record.well_rates[0], -1e-3);
        } else {
            close(record.well_rates[0], -1e4 * 1e-4 / theis(0.1, record.time), 0.15);
        }
    }
}
