use std::path::Path;

use ndfm::Summary;
use ndfm_case::Case;

/// A slab 100 × 100 × 1, which carries the flow of the 2D cases' square.
pub const SLAB: &str = "mesh={box={min=[0,0,0],max=[100,100,1]},cells=[10,10,1]}";

pub fn load(name: &str, overrides: &[&str]) -> Case {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/numbers/cases/{name}.toml"));
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    Case::load(&path, &overrides).unwrap()
}

#[track_caller]
pub fn solve(name: &str, overrides: &[&str]) -> Summary {
    load(name, overrides).solve().unwrap().summary().clone()
}

pub fn flow(summary: &Summary) -> f64 {
    summary.boundaries[1].outflow
}

#[track_caller]
pub fn close(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() <= relative, "{found:e} is not {expected:e} to {relative:e}");
}

/// The flow is within its bounds, and those are at most a share of it apart.
#[track_caller]
pub fn bounded(summary: &Summary, exact: f64, apart: f64) {
    let [lower, upper] = summary.boundaries[1].outflow_bounds.expect("bounds");
    assert!(lower <= exact && exact <= upper, "{exact:e} is not between {lower:e} and {upper:e}");
    assert!(upper - lower <= apart * exact, "{lower:e} and {upper:e} are far apart");
}

#[track_caller]
pub fn warns(summary: &Summary, words: &str) {
    let warnings = &summary.problem.warnings;
    assert!(warnings.iter().any(|warning| warning.contains(words)), "no `{words}` in {warnings:?}");
}
