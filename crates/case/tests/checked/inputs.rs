//! What enters is the integral of what was stated, in time and in space.

use super::*;

#[test]
fn a_smooth_pulse_of_pumping_is_followed_wherever_it_lies() {
    let pulse = |time: f64| 1e-3 * (1.0 - (time - 5.3e5).abs() / 5e3).max(0.0);
    let asked = ["wells.0.rate='1e-3*max(0,1-abs(t-5.3e5)/5e3)'", "time={end=1e6,report=[5.3e5,5.4e5,1e6]}"];
    let records = records(AQUIFER, &asked);
    for record in &records {
        near(record.well_pressures[0], theis(0.1, record.time, pulse), 0.01 * theis(0.1, 5.3e5, pulse));
        near(record.point_pressures[0], theis(10.0, record.time, pulse), 0.01 * theis(10.0, 5.3e5, pulse));
    }
    // What is left long after it depends on its volume alone.
    close(records[2].well_pressures[0], theis(0.1, 1e6, pulse), 0.02);
}

#[test]
fn a_closed_domain_keeps_all_of_a_pulse_that_is_far_shorter_than_any_sample() {
    let closed = ["mesh.box={min=[-50,-50],max=[50,50]}", "time={end=1e9,report=[1e9]}"];
    for (rate, volume) in [("exp(-((t-123456789)/20)^2)", 20.0 * PI.sqrt()), ("if(4e8<t<4e8+7,1,0)", 7.0)] {
        let rate = format!("wells.0.rate='{rate}'");
        // The rock stores 1 for each unit of pressure.
        close(records(AQUIFER, &[closed[0], closed[1], &rate])[0].point_pressures[0], volume, 1e-3);
    }
}

#[test]
fn a_periodic_rate_is_right_however_late_it_is_first_reported() {
    let rate = |time: f64| 2e-4 * (2.0 * PI * time / 120.0).sin();
    let asked = ["wells.0.rate='2e-4*sin(2*pi*t/120)'", "time={end=960,report=[870,900,930,960]}"];
    for record in records(AQUIFER, &asked) {
        // The amplitude there is 0.05.
        near(record.point_pressures[0], theis(10.0, record.time, rate), 0.001);
    }
}

#[test]
fn the_noise_of_a_log_costs_few_steps_and_its_sudden_changes_are_followed() {
    let value = |row: usize| if row < 1000 { 1e-3 } else { 2e-3 } * (1.0 + 0.004 * (row as f64 * 2.4).sin());
    let times: Vec<usize> = (0..1440).map(|row| 60 * row).collect();
    let log =
        format!("wells.0.rate={{times={times:?},values={:?}}}", (0..1440).map(value).collect::<Vec<_>>());
    let history = run(AQUIFER, &[&log, "time={end=86400,report=[59990,60130,86400]}"]).history.unwrap();
    assert!(history.every_step.len() < 200, "{}", history.every_step.len());
    assert_eq!(history.changes, [0.0, 60_000.0]);
    for record in history.records {
        close(record.well_pressures[0], theis(0.1, record.time, |time| value((time / 60.0) as usize)), 0.01);
        assert_eq!(record.well_rates[0], value(((record.time - 1.0) / 60.0) as usize));
    }
}

#[test]
fn an_inlet_that_fades_within_a_step_brings_all_its_mass() {
    let steps =
        tracer(SQUARE, &["boundary.0.concentration='exp(-t/1e4)'", "transport={end_time=6e7,steps=10}"]);
    close(steps[0].matrix_mass, 1e-5 * 1e4, 1e-5);
}

#[test]
fn a_strip_of_tracer_or_of_pressure_has_its_mass_wherever_its_edges_lie() {
    let in_3d = "mesh={box={min=[0,0,0],max=[100,100,1]},cells=[7,2,1]}";
    for (strip, width) in [("if(20<x<25,1,0)", 5.0), ("if(20<=x<=25,1,0)", 5.0), ("if(21<x<22.5,1,0)", 1.5)] {
        let transport = format!("transport={{end_time=1,steps=1,initial='{strip}'}}");
        for mesh in ["mesh.cells=[20,20]", in_3d] {
            close(tracer(SQUARE, &[mesh, &transport])[0].matrix_mass, width * 100.0 * 0.2, 1e-9);
        }
        let time = format!("time={{end=1e9,report=[1e9],initial='{strip}'}}");
        let closed = [&time, "boundary=[]", "matrix.storage=1e-9", "output.points=[{at=[70,70]}]"];
        close(records(SQUARE, &closed)[0].point_pressures[0], width / 100.0, 1e-4);
    }
}

#[test]
fn a_smooth_plume_between_the_nodes_has_its_mass_and_a_linear_field_stays_as_it_is() {
    let plume = "transport={end_time=1,steps=1,initial='exp(-((x-52.5)/2)^2)'}";
    close(tracer(SQUARE, &[plume])[0].matrix_mass, 2.0 * PI.sqrt() * 100.0 * 0.2, 0.005);
    let linear = run(SQUARE, &["transport={end_time=1,steps=1,initial='y'}"]).tracer.unwrap();
    near(linear.concentration_range[0], 0.0, 1e-9);
    near(linear.concentration_range[1], 100.0, 1e-9);
}

#[test]
fn an_inlet_narrower_than_a_cell_brings_what_passes_it() {
    // A smooth one has only the three points of a facet's rule.
    for (inlet, width, allowed) in
        [("if(51<y<54,1,0)", 3.0, 0.005), ("exp(-((y-52.5)/2)^2)", 2.0 * PI.sqrt(), 0.02)]
    {
        let inlet = format!("boundary.0.concentration='{inlet}'");
        let steps = tracer(SQUARE, &[&inlet, "transport={end_time=6e8,steps=6}"]);
        close(steps[5].boundary_outflows[1], 1e-7 * width, allowed);
    }
}

#[test]
fn a_leak_enters_the_water_that_it_lies_in() {
    let site = [
        "matrix.permeability=1e-20",
        "fractures=[{points=[[0,50],[100,50]],aperture=1e-4,permeability=1e-9}]",
        "boundary=[{on='xmin',pressure=1e4},{on=['xmax','ymin','ymax'],pressure=0}]",
        "transport={end_time=1e8,steps=10}",
    ];
    let leaks = [
        "rate=1e-20,concentration={times=[0,1e7],values=[1e13,0]}",
        "mass_rate={times=[0,1e7],values=[1e-7,0]}",
    ];
    for leak in leaks {
        let left_in_rock = |y: f64| {
            let source = format!("sources=[{{at=[50,{y}],{leak}}}]");
            tracer(SQUARE, &[&site[..], &[&source]].concat())[9].matrix_mass
        };
        assert!(left_in_rock(50.0) < 1e-4);
        close(left_in_rock(51.0), 1.0, 1e-4);
    }
}

#[test]
fn a_source_of_mass_alone_gives_its_rate_over_the_flow() {
    let steps = tracer(SQUARE, &["sources=[{at=[31,47],mass_rate=2e-5}]", "transport={report=[1e6,1e9]}"]);
    assert_eq!([steps[0].time, steps[1].time], [1e6, 1e9]);
    close(steps[0].matrix_mass, 20.0, 1e-9);
    close(steps[0].source_outflows[0], -2e-5, 1e-9);
    close(steps[1].boundary_concentrations[1], 2.0, 1e-3);
}

#[test]
fn a_concentration_or_a_temperature_that_no_water_brings_is_warned_of() {
    let idle = "wells=[{at=[50,50],radius=0.1,rate=0,concentration=1}]";
    let found = results(
        SQUARE,
        &[idle, "boundary.1.temperature=70", "transport.end_time=1e6", "heat={end_time=1e6,initial=9}"],
    );
    assert_eq!(found.run.warning_codes, ["no_effect"; 2]);
    assert!(found.summary.contains("`concentration`") && found.summary.contains("`fixed_temperature`"));
    assert_eq!(run(SQUARE, &["boundary.0.concentration=1", "transport.end_time=1e6"]).warning_codes, [""; 0]);
}

#[test]
fn bad_times_and_keys_that_clash_are_refused_by_name() {
    let faults: [(&[&str], [&str; 2]); 6] = [
        (&["transport={report=[2,1]}"], ["transport.report", "rising order"]),
        (&["transport={report=[0,1]}"], ["transport.report", "after 0"]),
        (&["heat={report=[5],end_time=2,initial=0}"], ["heat.report", "up to the end"]),
        (&["transport={report=[1],steps=3}"], ["transport.steps", "report"]),
        (&["transport={end_time=1,tolerance=0}"], ["transport.tolerance", "between 0 and 1"]),
        (
            &["boundary.0.temperature=1", "boundary.0.fixed_temperature=1"],
            ["boundary.0.temperature", "fixed_temperature"],
        ),
    ];
    for (overrides, words) in faults {
        let message = parse(SQUARE, overrides).and_then(|case| case.check()).unwrap_err().to_string();
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}

#[test]
fn a_brief_flush_in_a_log_does_not_hide_a_later_step() {
    let value = |row: usize| {
        if row == 1 {
            1e-2
        } else if row < 150 {
            1e-4
        } else {
            2e-4
        }
    };
    let times: Vec<usize> = (0..200).map(|row| 30 * row).collect();
    let log =
        format!("wells.0.rate={{times={times:?},values={:?}}}", (0..200).map(value).collect::<Vec<_>>());
    for record in records(AQUIFER, &[&log, "time={end=6000,report=[4499,4510,4600]}"]) {
        close(record.well_pressures[0], theis(0.1, record.time, |time| value((time / 30.0) as usize)), 0.02);
    }
}

#[test]
fn a_pulse_on_a_patch_is_whole_however_its_formula_joins_the_two() {
    for (patch, pulse) in
        [("32.5 < y < 33.5", "1e6 < t < 1.0864e6"), ("hypot(x, y - 71.3) < 0.5", "abs(t - 3e6) < 43200")]
    {
        for formula in [
            format!("if({patch} and {pulse}, 1, 0)"),
            format!("if({pulse} and {patch}, 1, 0)"),
            format!("if({patch}, 1, 0) * if({pulse}, 1, 0)"),
        ] {
            // A metre of the side for a day, into a closed square.
            let fed = format!("boundary=[{{on='xmin',inflow='1e-7 * {formula}'}}]");
            let closed = [
                "mesh.cells=[5,5]",
                "matrix.storage=1e-9",
                "time={end=1e8,report=[1e8]}",
                "output.points=[{name='p',at=[3,4]}]",
            ];
            close(
                records(SQUARE, &[&closed[..], &[&fed]].concat())[0].point_pressures[0],
                1e-7 * 86400.0 / 1e-5,
                1e-3,
            );

            let spill = format!("boundary.0.concentration={formula}");
            let steps = tracer(SQUARE, &["mesh.cells=[5,5]", "transport={end_time=2e7,steps=2}", &spill]);
            close(steps[1].matrix_mass, 1e-7 * 86400.0, 1e-3);
        }
    }
}

#[test]
fn what_a_smooth_pulse_leaves_is_followed_as_closely_as_a_step() {
    let exact = theis(0.1, 5.1e4, |time| 1e-3 * (-((time - 5e4) / 5.0).powi(2)).exp());
    let pulse = ["wells.0.rate=1e-3 * exp(-((t - 5e4) / 5)^2)", "time={end=5.2e4,report=[5.1e4]}"];
    close(records(AQUIFER, &pulse)[0].well_pressures[0], exact, 0.012);
}

#[test]
fn a_smooth_rim_on_a_wall_is_warned_of_and_a_trend_is_not() {
    let fracture = "fractures=[{points=[[0,51],[100,51]],aperture=1e-4,permeability='aperture^2/12'}]";
    let has_warning = |study: &[&str], field: &str| {
        let tight = [fracture, "matrix.permeability=1e-20", "matrix.storage=1e-10", "matrix.diffusion=1e-10"];
        let case = parse(SQUARE, &[&tight[..], study, &[field]].concat()).unwrap();
        case.check().unwrap().warning_codes.contains(&"unresolved_rim")
    };
    let (solute, in_time) = (["transport.end_time=1e6", "boundary.0.concentration=1"], ["time.end=1e5"]);
    assert!(has_warning(&solute, "matrix.porosity=0.01 + 0.04 * exp(-abs(y - 51) / 0.003)"));
    assert!(has_warning(&in_time, "matrix.permeability=1e-20 * (1 + 100 * exp(-(100 - x) / 0.05))"));
    assert!(!has_warning(&solute, "matrix.porosity=if(abs(y - 51) < 0.003, 0.05, 0.01)"));
    assert!(!has_warning(&in_time, "matrix.permeability=1e-20 * 10^sin(x / 15)"));
}

#[test]
fn a_short_pulse_that_a_wall_holds_is_not_given_back() {
    let schedule = ("{times=[0,7200],values=[90,10]}", 3600.0, 7200.0);
    for (held, middle, length) in [
        schedule,
        ("{times=[0,2e5,200500],values=[10,90,10]}", 200_250.0, 500.0),
        ("'10+80*exp(-((t-2e5)/1e3)^2)'", 2e5, 1772.45),
    ] {
        let overrides = [
            "mesh={box={min=[0,0],max=[20,20]},cells=[4,4]}",
            "matrix={permeability=1e-20,heat_capacity=2.5e6,thermal_conductivity=2.5}",
            &format!("boundary=[{{on='xmax',pressure=0}},{{on='xmin',fixed_temperature={held}}}]"),
            "heat={initial=10,end_time=1e7,steps=10}",
            "output.points=[{at=[1,8.6]}]",
        ];
        for step in &run(SQUARE, &overrides).heat.unwrap().steps[..3] {
            // The rate of change of a half-space's response to a step.
            let spread = 1e-6 * (step.time - middle);
            let exact = 80.0 * length * 1e-6 * (-0.25 / spread).exp() / (2.0 * PI.sqrt() * spread.powf(1.5));
            close(step.point_temperatures[0] - 10.0, exact, 0.05);
        }
    }
}
