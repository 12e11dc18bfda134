//! Layers that are far thinner than the cells, and the time that it takes to cross them.

use super::*;

/// Water seeps down through it at 1e-7, and takes 4e6 to cross the rock.
const SECTION: &str = "
mesh = { box = { min = [0, 0], max = [100, 20] }, cells = [5, 2] }
matrix = { permeability = 2e-6, porosity = 0.02, storage = 1e-9 }
boundary = [{ on = 'ymax', pressure = 1, concentration = 1 }, { on = 'ymin', pressure = 0 }]
method = { scheme = 'fitted' }
";
/// It adds 1e8 to that time.
const WALL: &str = "matrix.regions=[{where='13<y<13.1',retardation=5001}]";

/// Water takes 1e6 along its fracture.
const GRANITE: [&str; 3] = [
    "matrix={permeability=1e-22,porosity=0.01,diffusion=1e-10}",
    "fractures=[{points=[[0,11],[100,11]],aperture=1e-4,permeability=1e-2}]",
    "boundary=[{on='xmin',pressure=1,concentration=1},{on='xmax',pressure=0}]",
];

/// The share of its steady flow that leaves a slab 0.2 thick, of diffusivity 1e-8.
fn through_slab(time: f64) -> f64 {
    let mode = |n: i32| (-1f64).powi(n) * (-(f64::from(n) * PI / 0.2).powi(2) * 1e-8 * time).exp();
    1.0 + 2.0 * (1..20).map(mode).sum::<f64>()
}

fn stated(tracer: &ndfm::Breakthrough, of: ndfm::Reading) -> f64 {
    tracer.errors.iter().find(|stated| stated.of == of).unwrap().error
}

#[test]
fn a_sorbing_wall_holds_a_tracer_back_for_its_travel_time() {
    let in_3d = "mesh={box={min=[0,0,0],max=[100,20,50]},cells=[3,2,2]}";
    for (mesh, allowed) in [("mesh.cells=[5,2]", 0.01), (in_3d, 0.06)] {
        let steps = tracer(SECTION, &[mesh, WALL, "transport={report=[4e7,2e8]}"]);
        near(steps[0].boundary_concentrations[1], 0.0, allowed);
        near(steps[1].boundary_concentrations[1], 1.0, allowed);
    }
}

#[test]
fn the_stated_error_covers_what_decays_in_such_a_wall() {
    let asked = "transport={report=[4e7,3e8],decay=2e-8,tolerance=0.05}";
    let tracer = run(SECTION, &[WALL, asked]).tracer.unwrap();
    let allowed = stated(&tracer, ndfm::Reading::AtBoundary(1));
    close(tracer.steps[1].boundary_concentrations[1], (-2e-8f64 * 1.04e8).exp(), 2f64.sqrt() * allowed);
}

#[test]
fn an_aquitard_delays_pressure_as_a_slab_does() {
    // The rock around it resists and stores next to nothing.
    let clay =
        ["matrix.permeability=1e-3", "matrix.regions=[{where='10<y<10.2',permeability=1e-10,storage=0.01}]"];
    for record in records(SECTION, &[clay[0], clay[1], "time={end=2e6,report=[2e5,5e5,1e6,2e6]}"]) {
        near(record.boundary_outflows[1] / 5e-8, through_slab(record.time), 0.04);
    }
}

#[test]
fn a_sliced_rim_that_changes_nothing_leaves_matrix_diffusion_as_it_is() {
    let rim =
        ["matrix.regions=[{where='abs(y-11)<0.005',porosity=0.01}]", "transport={end_time=1e8,steps=4}"];
    for step in tracer(SECTION, &[&GRANITE[..], &rim].concat()) {
        near(step.boundary_concentrations[1], erfc(1e3 / (step.time - 1e6).sqrt()), 0.01);
    }
}

#[test]
fn a_barrier_that_holds_much_back_is_warned_of() {
    let codes = |more: &str, study: &str| {
        let barrier = format!(
            "fractures=[{{points=[[0,11],[100,11]],aperture=0.1,permeability=1e-9,barrier=true,{more}}}]"
        );
        let found = run(SECTION, &[&barrier, study]);
        [&found.warning_codes[..], &found.solution.summary().problem.warning_codes].concat()
    };
    for (study, heavy, light) in [
        ("transport={end_time=8e8,steps=4}", "porosity=0.4,retardation=100", "porosity=0.01"),
        ("transport={end_time=8e10,steps=4,decay=1e-7}", "porosity=0.4", "porosity=0.001"),
        ("time={end=1e5,report=[1e3,1e5]}", "storage=0.01", "storage=1e-9"),
    ] {
        assert_eq!(codes(heavy, study), ["thick_barrier"]);
        assert_eq!(codes(light, study), [""; 0]);
    }
}

#[test]
fn flat_cells_are_checked_as_square_ones_are() {
    let column =
        ["mesh.cells=[4,4]", "matrix.dispersivity=0.2", "transport={end_time=8e6,steps=10,tolerance=0.03}"];
    let [square, flat] = ["mesh.box.max=[20,20]", "mesh.box.max=[2000,20]"]
        .map(|size| tracer(SECTION, &[&column[..], &[size]].concat()));
    for (square, flat) in square.iter().zip(&flat) {
        near(flat.boundary_concentrations[1], square.boundary_concentrations[1], 0.005);
    }
}

#[test]
fn a_slab_between_a_fracture_and_the_boundary_delays_pressure_among_other_fractures() {
    let idle: Vec<String> = (1..13).map(|y| format!("[[10,{y}],[90,{}]]", f64::from(y) + 0.5)).collect();
    let fractures = format!(
        "fractures=[{{traces=[[[0,19.8],[100,19.8]],{}],aperture=1e-3,permeability=1}}]",
        idle.join(",")
    );
    let site = [
        "matrix={permeability=1e-10,storage=0.01}",
        "boundary=[{on='ymax',pressure=1},{on='xmax',where='y<19.81',pressure=0}]",
        "time={end=2e6,report=[2e5,5e5,1e6,2e6]}",
    ];
    for record in records(SECTION, &[&site[..], &[&fractures]].concat()) {
        near(record.boundary_outflows[1] / 5e-8, through_slab(record.time), 0.04);
    }
}

#[test]
fn a_strip_of_tracer_that_diffusion_cannot_reach_stays_out_of_a_fracture() {
    let strip = "transport={end_time=1e7,steps=4,initial='if(11.5<y<12,1,0)'}";
    for step in tracer(SECTION, &[&GRANITE[..], &["boundary.0.concentration=0", strip]].concat()) {
        near(step.boundary_concentrations[1], 0.0, 1e-5);
    }
}

#[test]
fn a_rind_of_tracer_diffuses_back_into_its_fracture() {
    // The fracture is flushed at once. The rind then loses what a half-space would, until the front is through it.
    let rind = "transport={report=[2e5,4e5],initial='if(abs(y-11)<0.02,1,0)'}";
    let flushed = ["boundary.0.concentration=0", "fractures.0.permeability=1e3", rind];
    for step in tracer(SECTION, &[&GRANITE[..], &flushed].concat()) {
        let lost = 100.0 * 0.01 * 4.0 * (1e-10 * step.time / PI).sqrt();
        close(100.0 * 0.01 * 0.04 - step.matrix_mass, lost, 0.05);
    }
}

#[test]
fn a_leak_in_the_rock_reaches_a_fracture_beside_it_by_diffusion() {
    // The fracture is flushed at once, and carries 1e-5.
    let leak = [
        "boundary.0.concentration=0",
        "fractures.0.permeability=10",
        "sources=[{at=[43,11.02],mass_rate=1e-5}]",
    ];
    for step in tracer(SECTION, &[&GRANITE[..], &leak, &["transport={end_time=2e7,steps=2}"]].concat()) {
        near(step.boundary_concentrations[1], erfc(0.01 / (1e-10 * step.time).sqrt()), 0.03);
    }
}

#[test]
fn a_plume_from_the_top_of_a_thin_aquifer_spreads_down_by_dispersion_alone() {
    let sand = [
        "mesh={box={min=[0,0],max=[200,20]},cells=[20,2]}",
        "matrix={permeability=1e-12,porosity=0.25,dispersivity=[0.5,0.001],regions=[{where='y>19',permeability=1e-4}]}",
        "boundary=[{on='xmin',pressure=2},{on='xmax',pressure=0},{on='ymax',fixed_concentration=1}]",
        "output.points=[{at=[100,19.5]}]",
        "transport={end_time=2e8,steps=2}",
    ];
    near(tracer(SECTION, &sand)[1].point_concentrations[0], erfc(0.25 / 0.1f64.sqrt()), 0.06);
}

#[test]
fn beds_that_are_repeated_or_picked_by_their_number_are_all_followed() {
    let codes_and_flow = |permeability: &str| {
        let case = parse(
            SQUARE,
            &["mesh.cells=[4,4]", "method.tolerance=0.01", &format!("matrix.permeability='{permeability}'")],
        )
        .unwrap();
        let solution = case.solve().unwrap();
        let summary = solution.summary();
        ([&case.warning_codes[..], &summary.problem.warning_codes].concat(), summary.boundaries[1].outflow)
    };
    // Along beds the flow is 1e5 times their transmissivity, and across seals 1e9 over their resistance.
    for (permeability, expected) in [
        ("if(y-10*floor(y/10)<0.01,1e-12,1e-20)", 1e5 * (0.1 * 1e-12 + 99.9 * 1e-20)),
        ("if(abs(y-3.3-2*round((y-3.3)/2))<0.005,1e-12,1e-20)", 1e5 * (0.5 * 1e-12 + 99.5 * 1e-20)),
        ("if(ceil(x/7)-x/7<0.001 and x>1,1e-20,1e-12)", 1e9 / (0.098 / 1e-20 + 99.902 / 1e-12)),
        ("if(floor(y/0.01)==2331,1e-12,1e-20)", 1e5 * (0.01 * 1e-12 + 99.99 * 1e-20)),
    ] {
        let (codes, flow) = codes_and_flow(permeability);
        assert!(
            codes.is_empty() && (flow / expected - 1.0).abs() < 1e-4,
            "{permeability}: {flow}, {codes:?}"
        );
    }
    let too_many =
        parse(SQUARE, &["matrix.permeability='if(y/0.05-floor(y/0.05)<0.01,1e-12,1e-20)'"]).unwrap();
    assert_eq!(too_many.warning_codes, ["shape_too_fine"]);
}

#[test]
fn a_thick_conduit_that_water_takes_long_to_cross_is_warned_of() {
    for (aperture, expected) in [(1.0, &["thick_barrier"][..]), (1e-3, &[])] {
        let zone = format!(
            "fractures=[{{points=[[0,11],[100,11]],aperture={aperture},permeability=1e-4,porosity=0.2}}]"
        );
        let found = run(SECTION, &[&zone, "transport={end_time=1e7,steps=10}"]);
        assert_eq!(found.tracer.unwrap().warning_codes, expected);
    }
}

#[test]
fn a_negative_skin_that_skips_much_of_the_way_to_a_point_is_warned_of() {
    for (x, is_warned) in [(53, true), (90, false)] {
        let point = format!("output.points=[{{at=[{x},10]}}]");
        let overrides =
            ["wells=[{at=[50,10],radius=0.1,rate=1e-5,skin=-3}]", &point, "transport.end_time=1e5"];
        let codes = parse(SECTION, &overrides).unwrap().check().unwrap().warning_codes;
        assert_eq!(codes.contains(&"skin_reaches_far"), is_warned);
    }
}

#[test]
fn a_barrier_that_delays_a_pressure_or_holds_a_point_is_warned_of() {
    let codes = |more: &str| {
        let gouge = [
            "matrix={permeability=1e-13,storage=1e-10}",
            "fractures=[{points=[[20,0],[20,100]],aperture=0.5,permeability=1e-19,barrier=true,storage=1e-9}]",
            more,
        ];
        run(SQUARE, &gouge).solution.summary().problem.warning_codes.clone()
    };
    // It stores little beside the rock, but pressure takes 2.5e6 to cross it.
    assert_eq!(codes("time={end=2e6,report=[3e5,2e6]}"), ["thick_barrier"]);
    assert_eq!(codes("output.points=[{name='P',at=[20.1,50]}]"), ["point_in_barrier"]);
    assert_eq!(codes("output.points=[{name='P',at=[20.3,50]}]"), [""; 0]);
}
