//! Solute and heat beside the other features, each against a closed form. `cargo xtask bench-analytic` has the
//! classical solutions.

use std::f64::consts::PI;
use std::path::Path;

use ndfm::{Breakthrough, Solution, TransportStep};
use ndfm_case::Case;

/// The time in which water crosses the fracture of `matrix-diffusion`.
const CROSSING: f64 = 1.2e5;
const PLUG: [&str; 3] = ["mesh.cells=[20,20]", "matrix.diffusion=0", "transport.end_time=3e5"];
const THERMAL: [&str; 3] =
    ["fluid.heat_capacity=4", "matrix.heat_capacity=2", "matrix.thermal_conductivity=0"];

fn load(name: &str, overrides: &[&[&str]]) -> Case {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../data/{name}.toml"));
    let overrides: Vec<String> = overrides.concat().into_iter().map(Into::into).collect();
    Case::load(&path, &overrides).unwrap()
}

/// The solution, the history, and each node's concentration at the end. Every input is from 0 to 1.
#[track_caller]
fn follow(name: &str, overrides: &[&[&str]]) -> (Solution, Breakthrough, Vec<f64>) {
    let case = load(name, overrides);
    let solution = case.solve().unwrap();
    let mut last = Vec::new();
    let history =
        solution.transport(&case.transport.unwrap(), |_, _, values| last = values.to_vec()).unwrap();
    let [lowest, highest] = history.concentration_range;
    assert!(
        history.imbalance < 1e-9 && lowest >= 0.0 && highest <= 1.0,
        "{:e}, {lowest}, {highest}",
        history.imbalance
    );
    (solution, history, last)
}

#[track_caller]
fn close(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() <= relative, "{found:e} is not {expected:e} to {relative:e}");
}

fn at_outlet(step: &TransportStep) -> f64 {
    step.boundary_concentrations[1]
}

/// When a concentration first reaches a level.
#[track_caller]
fn arrival(history: &Breakthrough, figure: fn(&TransportStep) -> f64, level: f64) -> f64 {
    let [before, after] = history.steps.array_windows().find(|[_, after]| figure(after) >= level).unwrap();
    before.time + (after.time - before.time) * (level - figure(before)) / (figure(after) - figure(before))
}

#[test]
fn a_fracture_keeps_its_own_water_in_any_setting() {
    const ON_ONE_LINE: &str = "{points=[[0,51],[100,51]],aperture=1e-4,permeability=8.3333e-10}";
    let map = [
        "mesh.box={min=[5e5,67e5],max=[500100,6700100]}",
        "fractures.0.points=[[5e5,6700051],[500100,6700051]]",
    ];
    let settings: [(&[&str], f64); 7] = [
        (&map, 1.0),
        (&["matrix.permeability=0"], 1.0),
        (&["method.tolerance=0.01"], 1.0),
        (&["fractures.0.barrier=true", "fractures.0.normal_permeability=1e-22"], 1.0),
        (&["fractures.0.points=[[0,0],[100,0]]"], 1.0),
        (&["fractures.0.retardation=3", "fractures.0.porosity=0.5"], 1.5),
        (&[&format!("fractures=[{ON_ONE_LINE},{ON_ONE_LINE}]")], 1.0),
    ];
    for (setting, delay) in settings {
        let (_, history, _) = follow("matrix-diffusion", &[&PLUG, setting]);
        close(arrival(&history, at_outlet, 0.5), delay * CROSSING, 0.01);
    }
}

#[test]
fn a_wide_dead_end_does_not_hold_the_passing_water_back() {
    let flat = "fractures=[{points=[[0,51],[100,51]],aperture=1e-4,permeability=8.3333e-10},\
                {points=[[42,20],[47,80]],aperture=1e-2,permeability=1e-8}]";
    let solid = "fractures=[{points=[[0,0,51],[100,0,51],[100,100,51],[0,100,51]],aperture=1e-4,permeability=8.3333e-10},\
                 {points=[[43,0,20],[43,100,20],[43,100,80],[43,0,80]],aperture=1e-2,permeability=1e-10}]";
    for setting in [&[flat][..], &[solid, "mesh={box={min=[0,0,0],max=[100,100,100]},cells=[20,3,3]}"]] {
        let (_, history, _) = follow("matrix-diffusion", &[&PLUG, setting]);
        close(arrival(&history, at_outlet, 0.5), CROSSING, 0.01);
    }
}

#[test]
fn a_thin_aquifer_keeps_its_water_from_the_clay_but_for_diffusion() {
    let bed = [
        "fractures=[]",
        "matrix.regions=[{where='abs(y - 51) < 0.005',permeability=8.3333e-12,porosity=0.01}]",
    ];
    let (_, history, _) = follow("matrix-diffusion", &[&PLUG, &bed]);
    close(arrival(&history, at_outlet, 0.5), CROSSING, 0.01);

    // It is mixed across its centimetre, and holds as much water as the fracture: erfc(a / √(t − t_w)) is ½ at 0.4769.
    let (_, history, _) =
        follow("matrix-diffusion", &[&bed, &["matrix.regions.0.diffusion=1e-7", "transport.end_time=4e5"]]);
    close(arrival(&history, at_outlet, 0.5), CROSSING + (120.0f64 / 0.4769).powi(2), 0.02);
}

#[test]
fn decay_in_fracture_and_rock_settles_where_tang_says() {
    let decay: f64 = 1e-5;
    let (_, history, _) = follow(
        "matrix-diffusion",
        &[&["mesh.cells=[20,20]", "transport={end_time=1e6,steps=10,decay=1e-5}"]],
    );
    let last = &history.steps[9];
    close(at_outlet(last), (-decay * CROSSING - 2.0 * 120.0 * decay.sqrt()).exp(), 0.01);
    let left: f64 = history.steps.iter().flat_map(|step| &step.boundary_outflows).sum();
    close(last.matrix_mass + last.fracture_mass + last.decayed_mass, -1e5 * left, 1e-9);
}

#[test]
fn a_closed_box_decays_however_fast() {
    let still = ["boundary=[]", "transport.initial=1", "mesh.cells=[3,1]"];
    let (_, history, _) = follow("analytic/column", &[&still, &["transport.decay=1", "transport.steps=2"]]);
    close(history.steps[1].matrix_mass, 0.0025 * (-2.0f64).exp(), 0.005);
    let (_, history, _) = follow("analytic/column", &[&still, &["transport.decay=1e9"]]);
    assert!(history.steps[0].matrix_mass < 1e-12);
}

#[test]
fn a_pulse_between_two_reports_comes_out_whole_and_on_time() {
    for pulse in ["{times=[0.103,0.108],values=[1,0]}", "'if(0.103 < t < 0.108, 1, 0)'"] {
        let input = format!("boundary.0.concentration={pulse}");
        let (_, history, _) = follow("analytic/column", &[&[&input, "transport={end_time=3,steps=30}"]]);
        let passed: f64 = history.steps.iter().map(|step| 0.1 * step.boundary_outflows[1]).sum();
        let moment: f64 =
            history.steps.iter().map(|step| 0.1 * step.boundary_outflows[1] * (step.time - 0.05)).sum();
        close(passed, 0.0025 * 0.005, 1e-6);
        close(moment / passed, 1.1055, 0.002);
    }
}

#[test]
fn the_error_of_a_smooth_front_falls_with_the_square_of_the_cell_and_the_step() {
    let front = |x: f64| 0.5 - 0.5 * (12.0 * (x - 0.3)).tanh();
    let errors = [50, 100].map(|cells| {
        let sizes = [format!("mesh.cells=[{cells},1]"), format!("transport.steps={}", 2 * cells)];
        let smooth =
            ["matrix.dispersivity=0", "transport={end_time=0.3,initial='0.5 - 0.5*tanh(12*(x - 0.3))'}"];
        let (solution, _, last) = follow("analytic/column", &[&smooth, &[&sizes[0], &sizes[1]]]);
        let nodes = solution.mesh().nodes().iter().zip(last);
        nodes.map(|(at, value)| (value - front(at.x - 0.3)).abs()).sum::<f64>() / cells as f64
    });
    assert!(errors[0] > 3.5 * errors[1], "{errors:?}");
}

/// Its variance grows by twice the dispersivity times the distance, along the flow and across it.
#[test]
fn a_plume_across_the_mesh_spreads_by_its_two_dispersivities() {
    let plume = [
        "mesh={box={min=[0,0],max=[1,1]},cells=[60,60]}",
        "method.scheme=fitted",
        "boundary=[{on='all',pressure='-0.8*x - 0.6*y'}]",
        "matrix.dispersivity=[0.005,0.001]",
        "transport={end_time=0.4,steps=1,initial='exp(-((x - 0.3)^2 + (y - 0.35)^2) / 0.005)'}",
    ];
    let (solution, _, last) = follow("analytic/column", &[&plume]);
    let total: f64 = last.iter().sum();
    for ([x, y], dispersivity) in [([0.8, 0.6], 0.005), ([-0.6, 0.8], 0.001)] {
        let nodes = solution.mesh().nodes().iter().zip(&last);
        let variance: f64 =
            nodes.map(|(at, value)| value / total * ((at.x - 0.62) * x + (at.y - 0.59) * y).powi(2)).sum();
        close(variance, 0.0025 + 2.0 * dispersivity * 0.4, 0.03);
    }
}

#[test]
fn a_fracture_disperses_as_a_column_does_and_one_across_a_column_changes_nothing() {
    // Ogata and Banks have 0.52807 after one pore volume, at a Péclet number of 100.
    let (_, history, _) =
        follow("matrix-diffusion", &[&PLUG, &["mesh.cells=[100,3]", "fractures.0.dispersivity=1"]]);
    close(at_outlet(&history.steps[39]), 0.52807, 0.01);
    let across =
        ["method.scheme=fitted", "fractures=[{points=[[0.503,0],[0.503,1]],aperture=1e-7,permeability=1e3}]"];
    let (_, history, _) = follow("analytic/column", &[&across]);
    close(at_outlet(&history.steps[49]), 0.52807, 0.01);
}

#[test]
fn a_solute_crosses_a_barrier_only_by_its_own_diffusion() {
    let halves = [
        "method.scheme=fitted",
        "boundary=[]",
        "mesh.cells=[10,1]",
        "matrix.diffusion=1e4",
        "matrix.regions=[{where='x > 0.5'}]",
        "fractures=[{points=[[0.5,0],[0.5,1]],aperture=1e-6,permeability=1e-9,barrier=true}]",
        "transport={end_time=1,steps=1,initial='if(x < 0.5, 1, 0)'}",
    ];
    let (_, sealed, _) = follow("analytic/column", &[&halves]);
    assert!(sealed.steps[0].region_masses[0] < 1e-12);
    // Two stirred halves of 0.125 for each unit of area, with a conductance of 0.1 between them.
    let (_, leaky, _) = follow("analytic/column", &[&halves, &["fractures.0.diffusion=1e-7"]]);
    close(leaky.steps[0].region_masses[0], 0.00125 / 2.0 * (1.0 - (-1.6f64).exp()), 0.005);
}

#[test]
fn a_well_fills_a_cylinder_and_an_idle_one_sees_it_pass() {
    let radial = [
        "mesh={box={min=[-50,-50],max=[50,50]},cells=[40,40]}",
        "matrix={permeability=1e-12,porosity=0.1}",
        "fractures=[]",
        "wells=[{at=[0,0],radius=0.1,rate=1e-3,concentration=1},{at=[8,6],radius=0.1,rate=0}]",
        "transport.end_time=6e4",
    ];
    for rim in ["boundary=[{on='all',pressure=0}]", "boundary=[{on='all',pressure=0,leakance=1e-9}]"] {
        let (_, history, _) = follow("analytic/doublet", &[&radial, &[rim]]);
        close(arrival(&history, |step| step.well_concentrations[1], 0.5), PI * 100.0 * 0.1 / 1e-3, 0.03);
        close(history.steps[99].matrix_mass, 60.0, 1e-6);
    }
}

#[test]
fn wells_held_at_pressures_pass_a_tracer_along_the_fracture_between_them() {
    let wells = [
        "boundary=[]",
        "wells=[{at=[10,51],radius=0.05,pressure=1e5,concentration=1},{at=[90,51],radius=0.05,pressure=0}]",
    ];
    let (_, history, _) = follow("matrix-diffusion", &[&PLUG, &wells]);
    close(arrival(&history, |step| step.well_concentrations[1], 0.5), 0.64 * CROSSING, 0.03);
}

#[test]
fn heat_lags_by_its_capacity_and_water_enters_at_the_initial_temperature_unless_told() {
    let heat = [
        "heat={end_time=0.25,steps=1,initial=150}",
        "matrix.dispersivity=0",
        "matrix.retardation=9",
        "transport.decay=9",
    ];
    for (inlet, power) in
        [("boundary.0.name=in", 0.0), ("boundary.0.temperature={times=[0],values=[50]}", 1.0)]
    {
        let case = load("analytic/column", &[&THERMAL, &heat, &[inlet]]);
        let solution = case.solve().unwrap();
        let mut cooled = 0;
        let history = solution.heat(&case.heat.unwrap(), |_, _, values| {
            cooled = values.iter().filter(|&&value| value < 100.0).count()
        });
        // A flow of 0.0025 at a heat capacity of 4, and a front at twice its speed: past 13 pairs of nodes.
        assert!((history.unwrap().steps[0].power - power).abs() < 1e-9);
        assert_eq!(cooled, 26 * power as usize);
    }
}

#[test]
fn random_networks_in_tight_rock_keep_mass_and_range() {
    let spreading = [
        "matrix.dispersivity=[1,0.1]",
        "transport={end_time=1e8,steps=4}",
        "boundary.0.concentration={times=[0,3e7],values=[1,0]}",
    ];
    for (seed, mesh) in [
        (1, "mesh.cells=[12,12]"),
        (2, "mesh.cells=[9,13]"),
        (3, "mesh={box={min=[0,0,0],max=[100,100,100]},cells=[3,3,3]}"),
    ] {
        let count = if seed == 3 { 5 } else { 40 };
        let network = format!(
            "fractures=[{{random={{seed={seed},count={count},size=70}},aperture=1e-4,permeability=1e-9,dispersivity=2}},\
             {{random={{seed=9,count=2,size=50}},aperture=0.1,permeability=1e-21,barrier=true}}]"
        );
        let (_, history, _) = follow("matrix-diffusion", &[&spreading, &[mesh, &network]]);
        assert!(history.steps[0].matrix_mass > 0.0);
    }
}

#[test]
fn faults_are_refused_with_their_place() {
    let heat = "heat={end_time=1,initial=10}";
    let faults: [(&[&str], [&str; 2]); 14] = [
        (&["solver.memory_gb=0.003"], ["transport", "memory"]),
        (&["matrix.diffusion=-1"], ["matrix.diffusion", "positive"]),
        (&["matrix.dispersivity=[1,2,3]"], ["matrix.dispersivity", "[along, across]"]),
        (
            &["matrix.regions=[{where='x > 50',retardation='60 - x'}]"],
            ["matrix.regions.0.retardation", " at ("],
        ),
        (&["fractures.0.dispersivity=[1,-1]"], ["fractures.0.dispersivity", "positive"]),
        (&["transport.decay=-1"], ["transport.decay", "positive"]),
        (&["boundary.0.concentration={times=[1,0],values=[1,0]}"], ["boundary.0.concentration", "rising"]),
        (&["boundary.0.temperature={times=[5],values=[1]}"], ["boundary.0.temperature", "time 0"]),
        (&["heat={end_time=1}"], ["heat", "initial"]),
        (&[heat], ["fluid.heat_capacity", "4.18e6"]),
        (&[heat, THERMAL[0]], ["matrix.heat_capacity", "saturated"]),
        (&[heat, THERMAL[0], THERMAL[1]], ["matrix.thermal_conductivity", "add it"]),
        (&["time.end=1", "matrix.storage=1"], ["transport.end_time", "beyond the end of the flow"]),
        (&["method.scheme=ndfm"], ["transport", "fitted"]),
    ];
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/matrix-diffusion.toml");
    for (overrides, words) in faults {
        let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
        let message = Case::load(&path, &overrides).and_then(|case| case.check()).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}
