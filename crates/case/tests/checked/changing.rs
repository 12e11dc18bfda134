//! Solute and heat on a flow that changes, and what changes it. `cargo xtask bench-analytic` has the closed forms.

use std::f64::consts::{PI, TAU};

use ndfm::{Reading, water_viscosity};

use crate::{SQUARE, close, near, parse, records, results, run, tracer};

/// A day's injection gets 3.7 from the well.
const PUSH_PULL: &str = "
mesh = { box = { min = [-100, -100], max = [100, 100] }, cells = [10, 10] }
matrix = { permeability = 1e-4, porosity = 0.2 }
wells = [{ name = 'W', at = [0, 0], radius = 0.1, rate = { times = [0, 86400], values = [1e-4, -1e-4] }, concentration = 1 }]
boundary = [{ on = 'all', pressure = 0 }]
time = { end = 259200 }
transport = { steps = 12 }
";

/// A well in a millimetre's fracture that turns twice, in granite on a map.
const GRANITE: &str = "
mesh = { box = { min = [500000, 6700000], max = [500200, 6700100] }, cells = [8, 4] }
fluid = { viscosity = 1e-3, heat_capacity = 4.2e6 }
matrix = { permeability = 1e-20, porosity = 0.005, diffusion = 1e-11, storage = 1e-10, heat_capacity = 2.2e6, thermal_conductivity = 3 }
fractures = [{ points = [[500000, 6700041], [500200, 6700061]], aperture = 1e-3, permeability = 'aperture^2/12', storage = 1e-8 }]
boundary = [{ on = 'xmax', pressure = 3e7, concentration = 7 }]
method = { scheme = 'fitted' }
time = { end = 3e5, initial = 3e7 }
transport = { initial = 7, steps = 6 }
[[wells]]
at = [500100, 6700051]
radius = 0.05
storage = 1e-7
stages = [{ from = 0, rate = 1e-6 }, { from = 5e4, rate = 0 }, { from = 1e5, pressure = 2.9999e7 }, { from = 2e5, rate = 1e-6 }]
concentration = 7
";

/// Rain lifts the table from 5 to 10, and a drain then lowers it again.
const BASIN: &str = "
mesh = { box = { min = [0, 0], max = [10, 20] }, cells = [2, 40] }
matrix = { permeability = 1e-3, porosity = 0.3, specific_yield = 0.2, unconfined = true }
boundary = [
    { on = 'ymax', recharge = { times = [0, 1e6], values = [1e-6, 0] }, concentration = 1 },
    { on = 'ymin', inflow = { times = [1e6], values = [-1e-6] } },
]
time = { end = 2e6, initial = 5 }
transport = { steps = 20 }
";

const OPENING: &str = "
mesh = { box = { min = [0, 0], max = [100, 20] }, cells = [40, 2] }
fluid = { viscosity = 1e-3 }
matrix = { permeability = 1e-22, porosity = 0.01 }
fractures = [{ points = [[0, 9], [100, 9]], aperture = '1e-4 * exp((pressure - 3e7) / 3e6)', permeability = 'aperture^2 / 12' }]
boundary = [{ on = 'xmin', pressure = 3.3e7, concentration = 1 }, { on = 'xmax', pressure = 3e7 }]
";

#[track_caller]
fn refusal(text: &str, overrides: &[&str]) -> String {
    parse(text, overrides).and_then(|case| case.results(None)).unwrap_err().to_string()
}

#[test]
fn what_a_well_injects_comes_back() {
    let quarter =
        ["mesh.box.min=[0,0]", "boundary.0.on=['xmax','ymax']", "wells.0.rate.values=[2.5e-5,-2.5e-5]"];
    for (overrides, rate) in [(&[][..], 1e-4), (&["matrix.storage=1e-5"], 1e-4), (&quarter, 2.5e-5)] {
        let steps = tracer(PUSH_PULL, overrides);
        close(steps[3].matrix_mass, rate * 86400.0, 1e-9);
        near(steps[6].well_concentrations[0], 1.0, 0.02);
        near(steps[7].well_concentrations[0], 0.5, 0.03);
        near(steps[8].well_concentrations[0], 0.0, 0.02);
        assert!(steps[11].matrix_mass < 0.005 * rate * 86400.0);
    }
}

#[test]
fn a_uniform_concentration_stays_uniform() {
    for overrides in [&[][..], &["method.scheme=network"], &["matrix.permeability=0"]] {
        let found = run(GRANITE, overrides).tracer.unwrap();
        assert!(
            found.imbalance < 1e-9 && found.concentration_range.iter().all(|own| (own - 7.0).abs() < 1e-9)
        );
    }
    let found = run(BASIN, &["transport.initial=1"]).tracer.unwrap();
    assert!(found.imbalance < 1e-9 && found.concentration_range.iter().all(|own| (own - 1.0).abs() < 1e-9));
}

#[test]
fn the_reported_masses_balance_with_storage_and_decay() {
    let steps =
        tracer(GRANITE, &["transport.initial=0", "transport.decay=3e-6", "boundary.0.concentration=0"]);
    let last = &steps[5];
    let left: f64 = steps.iter().map(|step| 5e4 * (step.boundary_outflows[0] + step.well_outflows[0])).sum();
    near(last.matrix_mass + last.fracture_mass + last.decayed_mass, -left, 1e-9);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let viscous = [
        "heat={initial=90,steps=3}",
        "wells.0.temperature=20",
        "fluid.viscosity=water_viscosity(temperature)",
    ];
    let tables = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| results(GRANITE, &viscous).tables)
    };
    assert!(tables(1) == tables(3));
}

#[test]
fn rain_lies_on_the_old_water_and_drained_rock_retains_its_share() {
    let steps = tracer(BASIN, &["output.points=[{at=[5,2]},{at=[5,8.5]}]"]);
    // The rain mixes with the third of the pores that the dry rock retained.
    close(steps[9].matrix_mass, 10.0, 1e-6);
    near(steps[9].point_concentrations[0], 0.0, 0.01);
    near(steps[9].point_concentrations[1], 2.0 / 3.0, 0.05);
    // Water sinks by 3.3 as the table does by 5, so none of it leaves.
    close(steps[19].matrix_mass, 10.0, 0.01);
}

#[test]
fn a_front_follows_the_integral_of_a_rate_that_turns_and_its_error_holds() {
    let tide = [
        "mesh.cells=[20,1]",
        "boundary.0={on='xmin',inflow='1e-7*(0.5+sin(2*pi*t/1e8))',concentration=0}",
        "time.end=2e8",
        "transport={initial='exp(-(x-30)^2/100)',steps=16,tolerance=0.02}",
        "output.points=[{at=[50,50]}]",
    ];
    let found = run(SQUARE, &tide).tracer.unwrap();
    let exact = |time: f64| {
        let moved = 5e-7 * (0.5 * time + 1e8 / TAU * (1.0 - (TAU * time / 1e8).cos()));
        (-(20.0 - moved).powi(2) / 100.0).exp()
    };
    let squares: f64 =
        found.steps.iter().map(|step| (step.point_concentrations[0] - exact(step.time)).powi(2)).sum();
    let stated = found.errors.iter().find(|own| own.of == Reading::AtPoint(0)).unwrap().error;
    assert!((squares / 16.0).sqrt() < stated && stated < 0.02, "{squares} for {stated}");
}

#[test]
fn the_power_is_that_of_the_rate_at_the_reported_time() {
    let swinging = [
        "boundary.0={on='xmin',inflow='1e-8*(1+0.9*sin(t/1e6))',temperature=20}",
        "time.end=3e7",
        "heat={initial=80,steps=23}",
    ];
    for step in run(SQUARE, &swinging).heat.unwrap().steps {
        near(step.power, 4e6 * 60.0 * 1e-6 * (1.0 + 0.9 * (step.time / 1e6).sin()), 0.02 * 240.0);
    }
}

#[test]
fn a_front_of_viscous_water_slows_the_flow_that_a_pressure_drives() {
    let overrides = [
        "mesh.cells=[100,1]",
        "boundary.0.concentration=1",
        "fluid.viscosity=1e-3 * (1 + 4 * concentration)",
        "transport.end_time=4e8",
    ];
    // The front has got to x when μ L x + 2 μ x² = k Δp t / φ.
    for record in records(SQUARE, &overrides) {
        let resistance = (0.01 + 8e-3 * 5e-8 * record.time).sqrt();
        close(record.boundary_outflows[1], 1e-6 / resistance, 0.01);
    }
}

#[test]
fn an_injector_needs_the_pressure_of_its_cold_zone() {
    let cold = [
        "wells.0={at=[0,0],radius=0.1,rate=1e-4,temperature=20}",
        "fluid={viscosity='water_viscosity(temperature)',heat_capacity=4e6}",
        "matrix={permeability=1e-12,porosity=0.2,heat_capacity=2e6,thermal_conductivity=1e-3}",
        "time={end=3e6,report=[3e4,3e5,3e6]}",
        "heat.initial=100",
        // The closed form's front is sharp, and a smeared one is less viscous.
        "method.tolerance=0.01",
    ];
    let with_one = records(PUSH_PULL, &[&cold[..], &["fluid.viscosity=water_viscosity(100)"]].concat());
    for (record, with_one) in records(PUSH_PULL, &cold).iter().zip(with_one) {
        let front = (0.01 + 2e-4 * record.time / PI).sqrt();
        let added =
            1e-4 / (TAU * 1e-12) * (water_viscosity(20.0) - water_viscosity(100.0)) * (front / 0.1).ln();
        close(record.well_pressures[0], with_one.well_pressures[0] + added, 0.02);
    }
}

#[test]
fn a_tracer_fills_the_aperture_that_the_pressure_has_opened() {
    // Along it e^(p / 1 MPa) falls evenly, and the aperture is the cube root of that.
    let high = 3f64.exp();
    let volume = 1e-4 * 100.0 * 0.75 * (high.powf(4.0 / 3.0) - 1.0) / (high - 1.0);
    for overrides in [&["transport.end_time=1e4"][..], &["time.end=1e4", "transport={}"]] {
        let run = run(OPENING, overrides);
        close(run.solution.summary().boundaries[1].outflow, 1e-12 / 12.0 * (high - 1.0) * 1e6 / 0.1, 1e-4);
        close(run.tracer.unwrap().steps[99].fracture_mass, volume, 0.005);
        let widest =
            run.solution.fracture_pieces().unwrap().iter().map(|piece| piece.aperture).fold(0.0, f64::max);
        close(widest, 1e-4 * high.cbrt(), 0.01);
    }
}

#[test]
fn a_fracture_that_opens_stores_what_is_pushed_into_it_and_gives_it_back() {
    let closed = [
        "boundary=[]",
        "wells=[{at=[50,9],radius=0.01,rate={times=[0,1000,3000],values=[1e-5,0,-2e-6]},concentration=1}]",
        "time={end=7000,initial=3e7,report=[2900]}",
        "transport={steps=7}",
    ];
    for more in [&[][..], &["method.scheme=network"], &["fractures.0.porosity=0.5"]] {
        let overrides = [&closed[..], more].concat();
        let pores = if more.contains(&"fractures.0.porosity=0.5") { 0.005 } else { 0.01 };
        let shut_in = records(OPENING, &overrides)[0].well_pressures[0];
        close(shut_in - 3e7, 3e6 * f64::ln_1p(0.01 / pores), 0.002);
        for step in tracer(OPENING, &overrides) {
            close(step.fracture_mass, 0.01 - 2e-6 * (step.time - 3000.0).max(0.0), 0.002);
        }
    }
    let narrowing = [&closed[..], &["fractures.0.aperture=1e-4 * exp((3e7 - pressure) / 3e7)"]].concat();
    assert!(refusal(OPENING, &narrowing).contains("narrows as the pressure rises"));
}

#[test]
fn a_flushed_fracture_trades_nothing_with_tight_rock_as_it_opens_or_closes() {
    for values in ["[3.2e7,3.5e7]", "[3.5e7,3.2e7]"] {
        let inlet = format!("boundary.0.pressure={{times=[0,2e4],values={values}}}");
        let reports = "transport={report=[19000,20020,20100,20200,22000]}";
        for step in tracer(OPENING, &[&inlet, "time.end=22000", reports]) {
            near(step.boundary_concentrations[1], 1.0, 0.001);
            assert!(step.matrix_mass.abs() < 1e-3 * step.fracture_mass, "{}", step.matrix_mass);
        }
    }
}

#[test]
fn a_tracer_rests_in_a_fracture_of_impermeable_rock_while_its_well_is_shut() {
    let shut = [
        "matrix.permeability=0",
        "fractures.0.aperture=1e-3",
        "boundary.0={on='xmin',pressure=3e7}",
        "wells=[{at=[50,9],radius=0.05,rate={times=[1000,2000,3000],values=[1e-5,0,-5e-6]},concentration=1}]",
        "time.end=4000",
        "transport={steps=4}",
    ];
    for scheme in ["method.scheme=fitted", "method.scheme=network"] {
        let steps = tracer(OPENING, &[&shut[..], &[scheme]].concat());
        for (step, mass) in steps.iter().zip([0.0, 0.01, 0.01, 0.005]) {
            near(step.fracture_mass, mass, 1e-4);
        }
    }
}

#[test]
fn three_coarse_meshes_that_agree_by_chance_do_not_end_the_check() {
    let text = "
mesh = { box = { min = [0, 0], max = [5000, 5000] }, cells = [4, 4] }
parameters.by = 1e5
fluid.viscosity = 1e-3
matrix = { permeability = 1e-20, regions = [{ where = 'abs(y - 3248.153 + 0.0069975 * x) < 0.25', permeability = 1e-25 }] }
fractures = [
    { traces = [[[3237.86, -17.61], [1786.83, 4194.31]], [[4217.59, 3486.25], [1995.82, 4847.17]]], aperture = 1e-3, permeability = '8.3e-8 * exp(pressure / by)' },
    { points = [[873.38, 2129.67], [3010.61, 3113.62]], aperture = 3e-5, permeability = 7.5e-11 },
    { points = [[2474.61, 1098.23], [-268.51, 2320.30]], aperture = 2e-4, permeability = 3.3e-9 },
    { points = [[2391.28, 2634.40], [-31.38, 3058.70]], aperture = 1e-3, permeability = 1e-29, barrier = true },
]
boundary = [{ on = 'xmin', where = '1150 < y < 3050', inflow = 2e-16 }, { on = 'xmax', pressure = 0 }]
output.points = [{ name = 'obs', at = [1314.06, 4024.27] }]
method = { scheme = 'fitted', tolerance = 0.02 }
";
    // Those two fractures resist nothing either way, so the flow is that of a linear model, which is refined by its indicators.
    let linear = run(text, &["fractures.0.permeability=8.3e-8", "method.tolerance=0.003"]);
    close(run(text, &[]).solution.summary().points[0], linear.solution.summary().points[0], 0.02);
}

#[test]
fn a_fracture_that_is_jacked_open_has_kirchhoffs_flow() {
    let jacked = ["mesh.cells=[10,2]", "fractures.0.aperture=if(pressure > 3.295e7, 2e-4, 1e-4)"];
    let flow = run(OPENING, &jacked).solution.summary().boundaries[1].outflow;
    close(flow, (2.95e6 * 1e-12 + 0.05e6 * 8e-12) / 12.0 / 0.1, 1e-4);
}

#[test]
fn a_well_in_rock_that_opens_and_closes_has_kirchhoffs_pressure() {
    let text = "
mesh = { box = { min = [-100, -100], max = [100, 100] }, cells = [10, 10] }
matrix = { permeability = '1e-4 * exp(pressure)' }
wells = [{ at = [0, 0], radius = 0.1, rate = 1 }]
boundary = [{ on = 'all', pressure = 0 }]
";
    let well = |overrides: &[&str]| run(text, overrides).solution.summary().wells[0].clone();
    let per_rate = well(&["matrix.permeability=1e-4", "method.scheme=fitted"]).pressure;
    for rate in [1e-3, 10.0, -8e-5] {
        close(well(&[&format!("wells.0.rate={rate}")]).pressure, (per_rate * rate).ln_1p(), 0.001);
    }
    assert!(refusal(text, &["wells.0.rate=-1e-3"]).contains("matrix.permeability: no flow was found"));
    close(well(&["wells.0.rate=-1e-3", "wells.0.min_pressure=-2"]).rate, (-2f64).exp_m1() / per_rate, 0.001);
}

#[test]
fn a_parameter_keeps_a_name_that_has_become_a_variable() {
    let named = [
        "parameters={pressure=2,temperature=20}",
        "matrix.permeability=1e-12 * pressure",
        "fluid.viscosity=temperature * 1e-4",
    ];
    close(run(SQUARE, &named).solution.summary().boundaries[1].outflow, 1e-5, 1e-9);
}

#[test]
fn buoyancy_is_warned_of_where_it_would_outdo_the_flow() {
    // Water at 90 °C is 3.5% lighter than at 10 °C, which is 340 Pa/m beside the 100 that drive it. At 15 °C it is 6.
    let codes = |temperature: &str| {
        let overrides = ["fluid.specific_weight=9810", "heat={initial=10,end_time=2e8}", temperature];
        run(SQUARE, &overrides).warning_codes
    };
    assert_eq!(codes("boundary.0.temperature=90"), ["buoyancy"]);
    assert!(codes("boundary.0.temperature=15").is_empty());
}

#[test]
fn what_cannot_be_followed_is_refused_by_its_key() {
    let viscous = "fluid.viscosity=water_viscosity(temperature)";
    let heat = "heat={initial=80,end_time=1e8}";
    for (overrides, expected) in [
        (&[viscous][..], "fluid.viscosity: `temperature` needs [heat]"),
        (&[viscous, heat, "heat.initial=400"], "fluid.viscosity: it is NaN at the start"),
        (&[viscous, heat, "boundary.0.temperature=-60"], "fluid.viscosity: it is NaN for a temperature of"),
        (&[viscous, heat, "time.end=2e8"], "heat.end_time: the viscosity follows this section"),
        (
            &[viscous, heat, "particles.at=[[5,5]]"],
            "fluid.viscosity: a viscosity that varies does not combine with particles",
        ),
        (&[heat, "time.end=1e7"], "heat.end_time: it lies beyond the end of the flow"),
        (&["time.end=1e7"], "matrix.storage: [time] needs storage"),
        (
            &["matrix.permeability=['1e-12*exp(pressure/1e4)',1e-12]"],
            "its entries follow the pressure differently",
        ),
        (&["matrix.porosity=0.2*exp(pressure/1e4)"], "matrix.porosity"),
    ] {
        let refusal = refusal(SQUARE, overrides);
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn a_fracture_keeps_the_solute_that_it_stores() {
    let text = "
mesh = { box = { min = [-50, -10], max = [50, 10] }, cells = [10, 2] }
fluid = { viscosity = 1e-3 }
matrix = { permeability = 0, porosity = 0.01 }
fractures = [{ points = [[-50, 1], [50, 1]], aperture = 1e-4, permeability = '1e-8 / 12', storage = '1 / 3e6' }]
wells = [{ at = [0, 1], radius = 0.05, rate = { times = [0, 9000], values = [1e-6, -1e-6] }, concentration = 1 }]
method = { scheme = 'fitted' }
time = { end = 18000 }
transport = { report = [9000, 13500, 16000] }
";
    for aperture in ["fractures.0.aperture=1e-4", "fractures.0.aperture=1e-4 * (1 + pressure / 3e6)"] {
        let steps = tracer(text, &[aperture]);
        close(steps[0].fracture_mass, 9e-3, 0.002);
        near(steps[1].well_concentrations[0], 1.0, 0.005);
        near(steps[2].well_concentrations[0], 1.0, 0.02);
    }
}

#[test]
fn a_wall_takes_the_water_of_the_mobility_in_its_skin() {
    let text = "
mesh = { box = { min = [0, 0], max = [20, 20] }, cells = [10, 10] }
fluid = { viscosity = 1e-3, heat_capacity = 4.2e6 }
matrix = { permeability = '1e-20 * exp(pressure / 2e6)', storage = 1e-10, heat_capacity = 2.2e6, thermal_conductivity = 3 }
boundary = [{ on = 'xmin', pressure = -8e6 }]
time = { end = 1e3, report = [1e3] }
";
    // Each expected flow is that of finite volumes which resolve the skin.
    let found = run(text, &[]);
    close(found.solution.summary().boundaries[0].outflow, 3.166e-8, 0.06);
    assert_eq!(found.solution.summary().problem.warning_codes, ["varying_skin"]);

    let gentle = run(text, &["matrix.permeability=1e-20 * exp(pressure / 8e6)"]);
    let kirchhoff = 8e6 * 20.0 * (1e-27 / (PI * 1e3)).sqrt() * (-1.0 / PI).exp();
    close(gentle.solution.summary().boundaries[0].outflow, kirchhoff, 0.03);
    assert!(gentle.solution.summary().problem.warnings.is_empty());

    let cooled = [
        "matrix.permeability=1e-20",
        "boundary.0={on='xmin',pressure=1e6,fixed_temperature=10}",
        "fluid.viscosity=water_viscosity(temperature)",
        "heat={initial=150,steps=1}",
    ];
    let found = run(text, &cooled);
    close(found.solution.summary().boundaries[0].outflow, -1.204e-8, 0.15);
    assert_eq!(found.solution.summary().problem.warning_codes, ["varying_skin"]);
}

#[test]
fn a_viscous_flow_may_rest() {
    let resting = [
        "matrix.storage=0",
        "fractures.0.storage=0",
        "wells.0={at=[500100,6700051],radius=0.05,temperature=20,stages=[{from=0,rate=1e-6},{from=5e4,rate=0}]}",
        "boundary.0.pressure=0",
        "time={end=3e5}",
        "heat.initial=90",
        "fluid.viscosity=water_viscosity(temperature)",
    ];
    assert_eq!(records(GRANITE, &resting).last().unwrap().well_pressures, [0.0]);
}
