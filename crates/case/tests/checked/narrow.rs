//! Bells, tents and skins far narrower than the cells, and thin layers however they are written.

use std::f64::consts::PI;

use super::{close, integral, parse, records, run, tracer};

/// The flow through it is the rock's mean conductance.
const SQUARE: &str = "
mesh = { box = { min = [0, 0], max = [100, 100] }, cells = [6, 6] }
matrix = { permeability = 1 }
boundary = [{ on = 'xmin', pressure = 1 }, { on = 'xmax', pressure = 0 }]
method = { scheme = 'fitted' }
";
/// All that enters leaves at xmax.
const ONE_OUTLET: &str = "boundary=[{on='xmin',inflow=0},{on='xmax',pressure=0}]";
/// A slice 1 thick has the flow of the square.
const CUBE: &str = "mesh={box={min=[0,0,0],max=[100,100,1]},cells=[3,3,1]}";

/// The flow at xmax, its bounds, and the codes of all warnings.
#[track_caller]
fn solved(overrides: &[&str]) -> (f64, Option<[f64; 2]>, Vec<&'static str>) {
    let case = parse(SQUARE, overrides).unwrap();
    let solution = case.solve().unwrap();
    let summary = solution.summary();
    let outlet = &summary.boundaries[1];
    (
        outlet.outflow,
        outlet.outflow_bounds,
        [&case.warning_codes[..], &summary.problem.warning_codes].concat(),
    )
}

#[track_caller]
fn holds(overrides: &[&str], expected: f64, relative: f64) {
    let (flow, _, codes) = solved(overrides);
    assert!(codes.is_empty() && (flow / expected - 1.0).abs() < relative, "{overrides:?}: {flow}, {codes:?}");
}

#[test]
fn all_of_a_narrow_source_enters_or_the_run_warns() {
    for (source, expected, is_flat) in [
        ("exp(-(100-y)/0.05)", 5.0, true),
        ("-max(0,1-abs(y-23.3)/0.01)", -1.0, true),
        ("exp(-((y-30-0.3*x)/0.1)^2)", 10.0 * PI.sqrt(), true),
        ("exp(-((x-33)^2+(y-47)^2)/1e-4)", 1e-4 * PI, false),
        ("exp(-((y-30-5*sin(x/10))/0.3)^2)", 30.0 * PI.sqrt(), false),
        ("if(y<33 and x>50,exp((y-33)/0.2),0)", 10.0, false),
    ] {
        let source = format!("matrix.source='{source}'");
        holds(&[ONE_OUTLET, &source], expected, 1e-3);
        if is_flat {
            holds(&[ONE_OUTLET, &source, CUBE], expected, 1e-3);
        }
        assert!(
            solved(&[ONE_OUTLET, &source, "method.scheme='ndfm'"]).2.contains(&"narrow_field"),
            "{source}"
        );
    }
    let too_thin = "matrix.source='exp(-((y-30-5*sin(x/10))/0.01)^2)'";
    assert_eq!(solved(&[ONE_OUTLET, too_thin, "method.max_unknowns=5000"]).2, ["narrow_field"]);
}

#[test]
fn narrow_parts_of_boundaries_and_fractures_count() {
    let inflow = "boundary=[{on='xmin',inflow='1e-3+exp(-(100-y)/0.05)'},{on='xmax',pressure=0}]";
    holds(&[inflow], 0.15, 1e-3);
    let bed =
        "boundary=[{on='xmin',pressure=1},{on='xmax',pressure=0,leakance='1e-9+1e-6*exp(-(100-y)/0.1)'}]";
    holds(&[bed], 2e-7, 1e-3);
    let fed =
        "fractures=[{points=[[0,43],[100,43]],aperture=1e-3,permeability=1e6,source='exp(-((x-33)/0.1)^2)'}]";
    for scheme in ["method.scheme='fitted'", "method.scheme='ndfm'"] {
        holds(&[ONE_OUTLET, fed, scheme], 0.1 * PI.sqrt(), 1e-3);
    }
}

#[test]
fn the_bounds_on_a_smooth_thin_bed_or_seal_hold() {
    let seal = |x: f64| 10f64.powf(7.0 * (1.0 - (x - 43.3).abs() / 0.25).max(0.0));
    for (permeability, expected) in [
        ("1e-5+max(0,1-abs(y-23.3)/0.1)", 1.01e-3),
        ("1e-7+exp(-((y-23.3)/0.1)^2)", 1e-7 + 1e-3 * PI.sqrt()),
        ("1e-5+(1+tanh((y-99.9)/0.01))/2", 1.01e-3),
        ("10^(-7*max(0,1-abs(x-43.3)/0.25))", 100.0 / integral(0.0, 100.0, seal)),
        ("max(1e-7,min(1,(abs(x-33.3)-0.005)*1e10))", 100.0 / (1e5 + 100.0)),
    ] {
        let permeability = format!("matrix.permeability='{permeability}'");
        holds(&[&permeability], expected, 0.02);
        let (_, bounds, codes) = solved(&[&permeability, "method.tolerance=0.01"]);
        let [low, high] = bounds.unwrap();
        assert!(
            codes.is_empty() && low < 1.001 * expected && 0.999 * expected < high,
            "{permeability}: {low}, {high}"
        );
    }
}

#[test]
fn a_thin_seal_is_found_however_it_is_written() {
    for (is_seal, thickness) in [
        ("1/abs(x-33.3)>200", 0.01),
        ("ln(abs(x-33.3))<ln(0.005)", 0.01),
        ("(x-33)^2<1e-6", 0.002),
        ("sqrt(1e-4-(x-33)^2)>=0", 0.02),
        ("tan(pi*(x-3.3)/10)>100", 100.0 * 0.01f64.atan() / PI),
        ("sin(x/20)>0.9999999", 40.0 * 0.9999999f64.acos()),
        ("(x-33)/abs(x-33)>(x-33.01)/abs(x-33.01)+1", 0.01),
    ] {
        let permeability = format!("matrix.permeability='if({is_seal},1e-7,1)'");
        for mesh in ["mesh.cells=[6,6]", CUBE] {
            holds(&[&permeability, mesh], 100.0 / (thickness / 1e-7 + 100.0 - thickness), 1e-5);
        }
    }
    let by_signs = "matrix.permeability='1e-7+1-((x-33)/abs(x-33)-sign(x-33.01))/2'";
    holds(&[by_signs], 100.0 / (1e5 + 100.0), 1e-5);
    assert!(solved(&[by_signs, "method.scheme='ndfm'", "mesh.cells=[100,2]"]).2.contains(&"thin_layer"));
}

#[test]
fn a_shape_ends_where_its_root_has_no_value() {
    // Half a disc of radius 2, and a whole one whose squares are written out.
    holds(&[ONE_OUTLET, "matrix.source='if(y>41 and y-41<sqrt(4-(x-43)^2),1,0)'"], 2.0 * PI, 2e-3);
    holds(&[ONE_OUTLET, "matrix.source='if(sqrt((x-43)*(x-43)+(y-41)*(y-41))<2,1,0)'"], 4.0 * PI, 2e-3);
}

#[test]
fn what_the_mesh_cannot_follow_in_a_formula_is_warned_of() {
    for (source, code) in [
        ("if(1/abs(y-33.3)>200+x,1,0)", Some("pole_in_condition")),
        ("if(y/x<0.5,1,0)", None),
        ("if(abs(x-t)<1,1,0)", Some("moving_shape")),
        ("exp(-(x-t)^2)", Some("moving_shape")),
        ("if(x<5 and t<10,1,0)+sin(x-t)+exp(-t-x)", None),
    ] {
        let case = parse(SQUARE, &[&format!("matrix.source='{source}'")]).unwrap();
        assert_eq!(case.warning_codes, Vec::from_iter(code), "{source}");
    }
}

#[test]
fn a_short_pulse_from_a_narrow_bell_fills_a_closed_basin() {
    let basin = [
        "boundary=[]",
        "matrix={permeability=1e3,storage=1e-4,source='if(300<t<301,exp(-((x-33)^2+(y-47)^2)/1e-4),0)'}",
        "output.points=[{at=[80,80]}]",
        "time={end=1000,initial=0}",
    ];
    close(records(SQUARE, &basin).last().unwrap().point_pressures[0], 1e-4 * PI, 2e-3);
}

#[test]
fn a_narrow_bell_of_solute_has_its_mass() {
    let bell = ["matrix.porosity=0.2", "transport={end_time=1e-3,steps=1,initial='exp(-((x-33)/0.01)^2)'}"];
    close(tracer(SQUARE, &bell).last().unwrap().matrix_mass, 0.2 * PI.sqrt(), 1e-3);
}

#[test]
fn a_small_source_in_tight_rock_counts_beside_a_large_one() {
    // The aquifer is as good as held, so half of what enters at x = 60 leaves by each end.
    let rock = "matrix={permeability=1e-9,regions=[{where='x<20',permeability=1e3}]}";
    let held = "boundary=[{on='xmin',pressure=0},{on='xmax',pressure=0}]";
    for (large, small, expected) in [
        ("if(x<20,1,0)", "exp(-((x-60)/0.002)^2)", 0.2 * PI.sqrt()),
        ("exp(-((x-10)/2)^2)", "exp(-((x-60)^2+(y-47)^2)/1e-4)", 1e-4 * PI),
    ] {
        holds(&[rock, held, &format!("matrix.source='{large}+1e-2*{small}'")], 1e-2 * expected / 2.0, 3e-3);
    }
}

#[test]
fn a_front_in_a_fracture_is_as_sharp_as_its_stated_error_says() {
    // Water crosses in 100, and the solute is held back to 4.5 times that.
    for retardation in
        ["4.5", "if(abs(x-43.7)<0.0175,10001,1)", "1+350/0.02/sqrt(pi)*exp(-((x-43.7)/0.02)^2)"]
    {
        let fracture = format!(
            "fractures=[{{points=[[0,52],[100,52]],aperture=1e-3,permeability=100,retardation='{retardation}'}}]"
        );
        let overrides = [
            "matrix={permeability=1e-12,porosity=0.01}",
            "mesh.cells=[10,10]",
            "boundary.0.concentration=1",
            "transport={end_time=960,steps=24,tolerance=0.03}",
            "method.max_unknowns=12000",
            &fracture,
        ];
        let tracer = run(SQUARE, &overrides).tracer.unwrap();
        let misses =
            tracer.steps.iter().map(|step| step.boundary_concentrations[1] - f64::from(step.time > 450.0));
        let error = (misses.map(|miss| miss * miss).sum::<f64>() / 24.0).sqrt();
        let stated = tracer.errors.iter().map(|stated| stated.error).fold(0.0, f64::max);
        assert!(error < stated, "{retardation}: {error} and not {stated}");
        close(tracer.steps.last().unwrap().fracture_mass, 0.45, 2e-3);
    }
}

#[test]
fn the_stated_error_of_quadratic_elements_covers_a_pinch() {
    let aperture = |x: f64| 1.0 - 0.95 * (-((x - 43.7) / 0.02).powi(2)).exp();
    let fracture = "fractures=[{points=[[0,52],[100,52]],aperture='1-0.95*exp(-((x-43.7)/0.02)^2)',permeability='aperture^2'}]";
    let case =
        parse(SQUARE, &["matrix.permeability=1e-14", fracture, "method.order=2", "method.tolerance=0.01"])
            .unwrap();
    let solution = case.solve().unwrap();
    let summary = solution.summary();
    let stated = summary.errors.iter().map(|stated| stated.error).fold(0.0, f64::max);
    close(summary.boundaries[1].outflow, 1.0 / integral(0.0, 100.0, |x| aperture(x).powi(-3)), stated + 1e-4);
}

#[test]
fn the_stated_error_covers_a_flow_under_a_curved_pressure() {
    for width in [5.0, 0.05] {
        let held = format!("boundary.0.pressure='exp(-y/{width})'");
        if width < 1.0 {
            close(solved(&[&held]).0, width / 100.0, 0.015);
        }
        let solution = parse(SQUARE, &[&held, "method.tolerance=0.01"]).unwrap().solve().unwrap();
        let summary = solution.summary();
        let stated = summary.errors.iter().map(|stated| stated.error).fold(0.0, f64::max);
        assert!(stated <= 0.01);
        close(summary.boundaries[1].outflow, width / 100.0, stated);
    }
}

#[test]
fn a_barrier_leaks_through_a_narrow_skin() {
    let barrier = "fractures=[{points=[[43,0,0],[43,100,0],[43,100,1],[43,0,1]],aperture=1e-3,barrier=true,\
                   permeability='1e-16+1e-12*exp(-y/0.02)'}]";
    holds(&[CUBE, barrier], (1e-14 + 2e-14) / 1e-3, 2e-3);
}

#[test]
fn an_insulated_block_comes_to_the_mean_of_a_narrow_held_patch_or_warns() {
    let tracer_with = |held: &str, block: &[&str]| {
        let boundary = format!("boundary=[{{on='xmin',pressure=0,fixed_concentration='{held}'}}]");
        let rest = ["matrix={permeability=1,porosity=0.2,diffusion=1}", "transport={end_time=1e5,steps=10}"];
        run(SQUARE, &[&[&boundary[..]], &rest[..], block].concat()).tracer.unwrap()
    };
    for held in ["100*exp(-y/0.1)", "100*exp((y-100)/0.1)", "if(y<0.1,100,0)", "if(y>99.9,100,0)"] {
        let tracer = tracer_with(held, &["output.points=[{at=[70,50]}]"]);
        // The mean, and the second cosine of the series. The first is 0 there.
        let expected = 0.1 - 0.2 * (0.6 * PI).cosh() / (2.0 * PI).cosh();
        close(tracer.steps.last().unwrap().point_concentrations[0], expected, 0.02);
        assert!(tracer.warning_codes.is_empty());
    }
    // In this block the corner's diagonal leaves a fan of obtuse slivers.
    let block = ["mesh={box={min=[0,0],max=[100,50]},cells=[10,5]}"];
    assert_eq!(tracer_with("if(y<0.1,100,0)", &block).warning_codes, ["overshoot_cut_off"]);
}

#[test]
fn a_concentration_that_varies_along_a_well_is_warned_of() {
    for (concentration, codes) in [("z", vec!["one_value_for_well"]), ("1+t", vec![])] {
        let well = format!(
            "wells=[{{path=[[50,50,0],[50,50,1]],radius=0.1,rate=1,concentration='{concentration}'}}]"
        );
        let overrides = [CUBE, &well, "matrix.porosity=0.2", "transport={end_time=1,steps=1}"];
        assert_eq!(run(SQUARE, &overrides).tracer.unwrap().warning_codes, codes);
    }
}

#[test]
fn a_rim_of_porous_rock_takes_up_what_a_fine_column_does() {
    let overrides = [
        "mesh.cells=[10,10]",
        "matrix={permeability=1e-17,diffusion=1e-10,porosity='max(0.01,0.05-abs(y-51))'}",
        "fractures=[{points=[[0,51],[100,51]],aperture=1e-3,permeability=100}]",
        "boundary.0.concentration=1",
        "transport={end_time=1e6,steps=10}",
    ];
    // By finite volumes on a column of 3,000 cells.
    close(tracer(SQUARE, &overrides).last().unwrap().matrix_mass, 200.0 * 5.1183e-04, 0.02);
}
