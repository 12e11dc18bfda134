//! Fits to closed forms, and what they say of themselves.

use std::f64::consts::{PI, TAU};

use ndfm_case::{Calibrated, Case};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::{AQUIFER, close, erfc, near, parse, run, theis};

/// Its head is h + w x (100 − x) / 2k, and w × 500 leaves by each end.
const STRIP: &str = "
parameters = { h = 1, w = 1e-6, k = 1e-4 }
calibration.parameters = { h = { log = false }, w = {} }
mesh = { box = { min = [0, 0], max = [100, 10] }, cells = [10, 1] }
matrix = { permeability = 'k', source = 'w' }
boundary = [{ on = 'xmin', pressure = 'h' }, { on = 'xmax', pressure = 'h' }]
output.points = [{ name = 'a', at = [10, 0] }, { name = 'b', at = [20, 0] }, { name = 'c', at = [30, 0] }, { name = 'd', at = [50, 0] }, { name = 'e', at = [100, 0] }]
observations = [
    { of = 'a_pressure', value = 1202.3 },
    { of = 'b_pressure', value = 1203.1 },
    { of = 'c_pressure', value = 1204.4 },
    { of = 'd_pressure', value = 1204.9 },
    { of = 'e_pressure', value = 1199.9 },
]
";

#[track_caller]
fn fit(text: &str, overrides: &[&str]) -> Calibrated {
    let calibrated = parse(text, overrides).unwrap().calibrate(None, |_| ()).unwrap();
    assert!(calibrated.converged, "{:?}", calibrated.parameters);
    calibrated
}

fn curve(of: &str, times: &[f64], value: impl Fn(f64) -> f64) -> String {
    let values: Vec<f64> = times.iter().map(|&time| value(time)).collect();
    format!("{{of='{of}',times={times:?},values={values:?}}}")
}

#[test]
fn a_linear_fit_has_the_values_and_the_errors_of_a_regression() {
    let shapes = [10.0, 20.0, 30.0, 50.0, 100.0].map(|x: f64| x * (100.0 - x) / 2e-4);
    let heads = [1202.3, 1203.1, 1204.4, 1204.9, 1199.9];
    let [mean_shape, mean_head] = [shapes, heads].map(|all| all.iter().sum::<f64>() / 5.0);
    let squares: f64 = shapes.iter().map(|shape| (shape - mean_shape).powi(2)).sum();
    let slope =
        shapes.iter().zip(heads).map(|(shape, head)| (shape - mean_shape) * head).sum::<f64>() / squares;
    let level = mean_head - slope * mean_shape;
    let left: f64 =
        shapes.iter().zip(heads).map(|(shape, head)| (level + slope * shape - head).powi(2)).sum();
    let of_level = (0.2 + mean_shape * mean_shape / squares).sqrt();

    let stated: Vec<String> = (0..5).map(|index| format!("observations.{index}.error=0.5")).collect();
    let stated: Vec<&str> = stated.iter().map(String::as_str).collect();
    // Student's factor for three degrees of freedom, and that for noise which is known.
    for (overrides, noise, factor) in [(&[][..], (left / 3.0).sqrt(), 3.182), (&stated, 0.5, 1.96)] {
        let found = fit(STRIP, overrides);
        let [h, w] = &found.parameters[..] else { panic!() };
        near(h.value, level, 0.1 * noise * of_level);
        close(w.value, slope, 0.003);
        close(h.standard_error.unwrap(), noise * of_level, 0.01);
        close(w.standard_error.unwrap(), noise / squares.sqrt(), 0.01);
        close(h.interval.unwrap()[1] - h.value, factor * noise * of_level, 0.01);
        near(found.correlation[0][1].unwrap(), -mean_shape / squares.sqrt() / of_level, 1e-3);
        close(found.rmse, (left / 5.0).sqrt(), 0.01);
        assert_eq!(found.warning_codes, [""; 0]);
    }
}

#[test]
fn a_fit_says_what_the_data_cannot_tell() {
    let all = "calibration.parameters={h={log=false},w={},k={}}";
    let traded = fit(STRIP, &[all]);
    assert!(traded.warning_codes.contains(&"fit_inseparable"));
    assert!(traded.parameters[0].standard_error.is_some());
    assert!(traded.parameters[1..].iter().all(|own| own.standard_error.is_none()));

    let held = fit(STRIP, &["calibration.parameters.w.min=8e-7"]);
    assert_eq!((held.parameters[1].value, held.parameters[1].standard_error), (8e-7, None));
    assert!(held.warning_codes.contains(&"fit_at_limit"));

    let idle = fit(STRIP, &["parameters.unused=3", "calibration.parameters.unused={}"]);
    assert_eq!(idle.parameters[2].standard_error, None);
    assert!(idle.warning_codes.contains(&"fit_undetermined"));

    assert!(
        fit(STRIP, &["observations.0.error=1e-3", "observations.1.error=1e-3", "observations.2.error=1e-3"])
            .warning_codes
            .contains(&"fit_poor")
    );
}

#[test]
fn one_flow_tells_apart_what_heads_alone_cannot() {
    let text = STRIP
        .replace("observations = [", "observations = [{ of = 'xmin_outflow', value = 1e-3, error = 1e-5 },");
    let found = fit(&text, &["calibration.parameters.k={}"]);
    close(found.parameters[1].value, 2e-6, 0.002);
    close(found.parameters[1].standard_error.unwrap(), 2e-8, 0.01);
    assert!(!found.warning_codes.contains(&"fit_inseparable"));
}

#[test]
fn a_parameter_of_any_size_is_found_from_a_guess_of_0() {
    for permeability in [1e-18, 1e6] {
        let guess = format!("parameters={{h=1200,w=0,k={permeability:e}}}");
        for limits in ["{log=false}", "{log=false,min=0}"] {
            let found = fit(STRIP, &[&guess, &format!("calibration.parameters={{w={limits}}}")]);
            close(found.parameters[0].value, permeability * 14_260.0 / 3_507_500.0, 0.003);
        }
    }
}

#[test]
fn an_aperture_is_found_from_one_that_carries_a_millionth_of_the_flow() {
    let text = "
parameters.b = 1e-5
calibration.parameters.b = {}
mesh = { box = { min = [0, 0], max = [100, 10] }, cells = [4, 2] }
matrix.permeability = 1e-20
fractures = [{ points = [[0, 4], [100, 4]], aperture = 'b', permeability = 'aperture^2 / 12' }]
boundary = [{ on = 'xmin', pressure = 1200 }, { on = 'xmax', pressure = 0 }]
observations = [{ of = 'xmax_outflow', value = 1e-9 }]
";
    for overrides in [&[][..], &["observations.0.error=1e-11"]] {
        close(fit(text, overrides).parameters[0].value, 1e-3, 0.001);
    }
}

#[test]
fn a_trial_that_fails_does_not_end_the_fit() {
    // The first step leads to a negative permeability.
    let found = fit(STRIP, &["parameters={h=1200,w=4e-7,k=1e-3}", "calibration.parameters={k={log=false}}"]);
    close(found.parameters[0].value, 4e-7 * 3_507_500.0 / 14_260.0, 0.005);
    assert!(found.failed_runs > 0 && found.warning_codes.contains(&"fit_failed_trials"));
}

#[test]
fn theiss_curve_gives_its_aquifer_from_guesses_thirty_times_off() {
    let times = [50.0, 100.0, 300.0, 1e3, 3e3, 1e4];
    let observations =
        format!("observations=[{}]", curve("obs_pressure", &times, |time| theis(10.0, time, |_| 1e-3)));
    let keys = [
        "matrix={permeability='T',storage='S'}",
        "calibration.parameters={T={},S={}}",
        "time.end=1e4",
        &observations,
    ];
    let found = fit(AQUIFER, &[&keys[..], &["parameters={T=3e-3,S=3.3e-6}"]].concat());
    close(found.parameters[0].value, 1e-4, 0.01);
    close(found.parameters[1].value, 1e-4, 0.02);
    assert!(!found.checked);
}

#[test]
fn a_parameter_may_move_the_boundary_that_a_well_feels() {
    let with_image = |time| theis(10.0, time, |_| 1e-3) + theis(2.0 * 80.0 - 10.0, time, |_| 1e-3);
    let observations = format!("observations=[{}]", curve("obs_pressure", &[3e3, 1e4, 3e4, 1e5], with_image));
    let keys = [
        "parameters.d=200",
        "calibration.parameters.d={}",
        "mesh.box.max=['d',5000]",
        "time.end=1e5",
        &observations,
    ];
    close(fit(AQUIFER, &keys).parameters[0].value, 80.0, 0.03);
}

#[test]
fn a_tolerance_corrects_the_fit_for_its_mesh() {
    let text = "
parameters = { n = 0.1, spread = 1 }
calibration.parameters = { n = { max = 1 }, spread = {} }
mesh = { box = { min = [0, 0], max = [100, 4] }, cells = [25, 1] }
matrix = { permeability = 1e-4, porosity = 'n', dispersivity = 'spread' }
boundary = [{ on = 'xmin', pressure = 1, concentration = 1 }, { on = 'xmax', pressure = 0 }]
output.points = [{ name = 'p', at = [40, 2] }]
transport = { end_time = 1.4e7, steps = 10 }
";
    // That of van Genuchten and Alves (1982), for an inlet that gives the flux.
    let arrival = |time: f64| {
        let (moved, length, spread) = (5e-6 * time, 40.0, 2.0);
        let [ahead, behind] = [length - moved, length + moved].map(|own| own / (4.0 * spread * moved).sqrt());
        erfc(ahead) / 2.0 + (moved / (PI * spread)).sqrt() * (-ahead * ahead).exp()
            - (1.0 + (length + moved) / spread) * (length / spread).exp() * erfc(behind) / 2.0
    };
    let observations =
        format!("observations=[{}]", curve("p_concentration", &[4e6, 6e6, 8e6, 1e7, 1.3e7], arrival));
    let checked = fit(text, &[&observations, "transport.tolerance=0.002"]);
    close(checked.parameters[0].value, 0.2, 0.005);
    close(checked.parameters[1].value, 2.0, 0.02);
    assert!(checked.checked);
}

#[test]
fn a_parameter_that_is_large_beside_its_scale_gets_its_own_error() {
    // A day into the test the pump stops, and two readings follow within minutes.
    let with_stop = |time: f64| theis(10.0, time, |_| 1e-3) - theis(10.0, time - 86_400.0, |_| 1e-3);
    let times = [86_460.0, 86_600.0];
    let observations = format!("observations=[{}]", curve("obs_pressure", &times, with_stop));
    let keys = [
        "parameters.stop=86380",
        "calibration.parameters.stop={}",
        "wells.0.rate={times=[0,'stop'],values=[1e-3,0]}",
    ];
    let found =
        fit(AQUIFER, &[&keys[..], &["time.end=86600", &observations, "observations.0.error=0.05"]].concat());
    let slopes = [60.0_f64, 200.0].map(|since| 1e-3 / (4.0 * PI * 1e-4) * (-25.0 / since).exp() / since);
    // The heads of an unchecked run are right to a percent.
    near(found.parameters[0].value, 86_400.0, 0.01 * with_stop(times[0]) / slopes[0]);
    close(found.parameters[0].standard_error.unwrap(), 0.05 / slopes[0].hypot(slopes[1]), 0.05);

    // A seal from a depth of 410 down to its base takes nearly all the pressure.
    let seal = "
parameters.base = -410.7
calibration.parameters.base = { log = false }
mesh = { box = { min = [0, -500], max = [10, -300] }, cells = [1, 10] }
matrix = { permeability = 1e-12, regions = [{ where = 'base < y < -410', permeability = 1e-20 }] }
boundary = [{ on = 'ymin', inflow = 1e-15 }, { on = 'ymax', pressure = 5e6 }]
output.points = [{ name = 'below', at = [5, -450] }]
observations = [{ of = 'below_pressure', value = 5.05e6, error = 100 }]
method.scheme = 'fitted'
";
    let found = fit(seal, &[]);
    near(found.parameters[0].value, -410.5, 3e-4);
    close(found.parameters[0].standard_error.unwrap(), 1e-3, 0.02);
}

#[test]
fn the_calibrated_case_runs_from_its_folder_and_keeps_its_comments() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.toml");
    std::fs::write(folder.path().join("log.csv"), "minutes,drawdown\n0,0\n5,1.5\n50,3.3\n500,5\n").unwrap();
    let keys = "parameters.T = 1e-3 # a guess\ncalibration.parameters.T = {}\ntime.end = 3000\n\
                observations = [{ of = 'obs_pressure', file = 'log.csv', time_scale = 60 }]";
    std::fs::write(&path, AQUIFER.replace("permeability = 1e-4", "permeability = 'T'") + keys).unwrap();
    let out = folder.path().join("out");
    let found = Case::load(&path, &[]).unwrap().calibrate(Some(&out), |_| ()).unwrap();
    assert_eq!(found.observations[0].times, [300.0, 3000.0]);
    assert!(found.warning_codes.contains(&"observations_after_end"));

    assert!(std::fs::read_to_string(out.join("calibrated.toml")).unwrap().contains("# a guess"));
    let again = Case::load(&out.join("calibrated.toml"), &[]).unwrap().run(&out, false).unwrap();
    close(again.solution.summary().points[0], found.observations[0].modelled[1], 0.005);
    assert!(
        ["observations.png", "calibration.png", "residuals.csv"].iter().all(|name| out.join(name).is_file())
    );
}

#[test]
fn what_cannot_be_fitted_is_refused_with_its_place() {
    for (key, expected) in [
        ("observations.0.of=a_presure", "did you mean `a_pressure`"),
        ("observations.0={of='a_pressure',times=[1],values=[1]}", "has no times"),
        ("observations.0.error=0", "above 0"),
        ("calibration.parameters.q={}", "[parameters] has no `q`"),
        ("calibration.parameters.w.max=1e-9", "beyond its limits"),
        ("parameters.w=-1", "log = false"),
        ("observations.1.value=h + 3", "it depends on `h`, which is fitted"),
        ("observations=[]", "nothing to fit to"),
        ("observations=[{of='a_pressure',value=1}]", "2 parameters cannot be found from 1 measurement"),
    ] {
        let failure =
            parse(STRIP, &[key]).and_then(|case| case.calibrate(None, |_| ())).unwrap_err().to_string();
        assert!(failure.contains(expected), "{failure}");
    }
}

#[test]
#[ignore = "takes long"]
fn the_intervals_hold_the_truth_of_a_network_in_88_of_100_draws() {
    let mut text = "
parameters = { k = 1e-15, long = 2e-4, short = 1e-4 }
calibration.parameters = { k = {}, long = {}, short = {} }
mesh = { box = { min = [0, 0], max = [100, 100] }, cells = [8, 8] }
fluid.viscosity = 1e-3
matrix.permeability = 'k'
fractures = [
    { traces = [[[0, 20], [70, 45]], [[30, 85], [100, 60]]], aperture = 'long', permeability = 'aperture^2 / 12' },
    { traces = [[[50, 10], [55, 95]], [[20, 5], [25, 60]]], aperture = 'short', permeability = 'aperture^2 / 12' },
]
boundary = [{ on = 'xmin', inflow = 1e-8 }, { on = 'ymin', pressure = 0 }, { on = 'xmax', pressure = 0 }]
method.scheme = 'fitted'
"
    .to_owned();
    for point in 0..16 {
        text += &format!(
            "[[output.points]]\nname = 'p{point}'\nat = [{}, {}]\n",
            10 + 25 * (point % 4),
            15 + 25 * (point / 4)
        );
    }
    let heads = run(&text, &[]).solution.summary().points.clone();
    let noise = 0.005 * heads.iter().copied().fold(0.0, f64::max);
    let mut held = [0; 3];
    for seed in 0..100 {
        let mut dice = ChaCha8Rng::seed_from_u64(seed);
        let mut uniform = || (f64::from(dice.next_u32()) + 0.5) / 2f64.powi(32);
        let mut entries = Vec::new();
        for (point, head) in heads.iter().enumerate() {
            let normal = (-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos();
            entries.push(format!("{{of='p{point}_pressure',value={:e}}}", head + noise * normal));
        }
        let found = fit(
            &text,
            &[
                &format!("observations=[{}]", entries.join(",")),
                "parameters={k=2e-15,long=1.5e-4,short=1.5e-4}",
            ],
        );
        for ((held, parameter), truth) in held.iter_mut().zip(&found.parameters).zip([1e-15, 2e-4, 1e-4]) {
            *held += parameter.interval.map_or(0, |[low, high]| usize::from((low..=high).contains(&truth)));
        }
    }
    println!("{held:?}");
    assert!(held.iter().all(|count| (88..100).contains(count)), "{held:?}");
}
