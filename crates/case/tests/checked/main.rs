//! No input or layer is lost in time or transport, and the errors that a run states hold.

mod calibration;
mod changing;
mod errors;
mod inputs;
mod layers;
mod narrow;
mod network;
mod sensitivities;
mod sites;
mod walls;

use std::f64::consts::PI;
use std::path::Path;

use ndfm::{Record, TransportStep};
use ndfm_case::{Case, Results, Run};

/// Water crosses it in 2e8, at a rate of 1e-5.
const SQUARE: &str = "
mesh = { box = { min = [0, 0], max = [100, 100] }, cells = [20, 20] }
fluid = { viscosity = 1e-3, heat_capacity = 4e6 }
matrix = { permeability = 1e-12, porosity = 0.2, heat_capacity = 2e6, thermal_conductivity = 2 }
boundary = [{ on = 'xmin', pressure = 1e4 }, { on = 'xmax', pressure = 0 }]
method = { scheme = 'fitted' }
";

/// Its transmissivity is 1e-4, and its diffusivity 1.
const AQUIFER: &str = "
mesh = { box = { min = [-5000, -5000], max = [5000, 5000] }, cells = [10, 10] }
matrix = { permeability = 1e-4, storage = 1e-4 }
wells = [{ name = 'W', at = [0, 0], radius = 0.1, rate = 1e-3 }]
output = { points = [{ name = 'obs', at = [10, 0] }] }
method = { scheme = 'fitted' }
";

fn parse(text: &str, overrides: &[&str]) -> Result<Case, ndfm_case::Failure> {
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    Case::parse(Path::new("case.toml"), text.as_bytes(), &overrides)
}

#[track_caller]
fn results(text: &str, overrides: &[&str]) -> Results {
    parse(text, overrides).unwrap().results(None).unwrap()
}

#[track_caller]
fn run(text: &str, overrides: &[&str]) -> Run {
    results(text, overrides).run
}

#[track_caller]
fn records(text: &str, overrides: &[&str]) -> Vec<Record> {
    run(text, overrides).history.unwrap().records
}

#[track_caller]
fn tracer(text: &str, overrides: &[&str]) -> Vec<TransportStep> {
    let tracer = run(text, overrides).tracer.unwrap();
    assert!(tracer.imbalance < 1e-9, "{:e}", tracer.imbalance);
    tracer.steps
}

#[track_caller]
fn close(found: f64, expected: f64, relative: f64) {
    near(found, expected, relative * expected.abs());
}

#[track_caller]
fn near(found: f64, expected: f64, allowed: f64) {
    assert!((found - expected).abs() <= allowed, "{found:e} is not {expected:e} to {allowed:e}");
}

/// By the midpoint rule.
fn integral(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    const PARTS: usize = 200_000;

    let width = (to - from) / PARTS as f64;
    (0..PARTS).map(|part| width * function(from + (part as f64 + 0.5) * width)).sum()
}

fn erfc(x: f64) -> f64 {
    2.0 / PI.sqrt() * integral(x, x.max(0.0) + 7.0, |u| (-u * u).exp())
}

/// Theis's pressure in `AQUIFER` under any rate, summed over the logarithm of the time that has passed since.
fn theis(radius: f64, time: f64, rate: impl Fn(f64) -> f64) -> f64 {
    let response = |ago: f64| rate(time - ago) * (-radius * radius / (4.0 * ago)).exp();
    integral((radius * radius / 100.0).ln(), time.ln(), |logarithm| response(logarithm.exp()))
        / (4.0 * PI * 1e-4)
}
