//! What a calibration costs, and sensitivities. All is timed within this process.

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use ndfm::Reading;
use ndfm_case::{Calibrated, Case, examples};
use serde_json::Value;

use super::Rig;
use crate::report::{Bound, Section};
use crate::root;

/// The fracture of `interference-3d`, the skin of its pumped well and the rock, each from a guess that is a few times off.
const UNKNOWN: [&str; 6] = [
    "fractures.0.permeability=T / aperture",
    "fractures.0.storage=S / aperture",
    "wells.0.skin=skin",
    "matrix={permeability='K',storage=1e-7}",
    "calibration.parameters={T={},S={},K={},skin={log=false}}",
    "parameters={T=3e-5,S=3e-6,K=3e-10,skin=0}",
];
const TRUTH: &str = "parameters={T=1e-5,S=1e-5,K=1e-10,skin=2}";

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    (work(), began.elapsed().as_secs_f64())
}

fn example(name: &str, overrides: &[&str]) -> Result<Case> {
    let overrides: Vec<String> = overrides.iter().map(|&own| own.into()).collect();
    Ok(Case::parse(Path::new(name), examples::text(name)?.as_bytes(), &overrides)?)
}

fn fitted(case: &Case) -> Result<(Calibrated, f64)> {
    let (calibrated, seconds) = timed(|| case.calibrate(None, |_| ()));
    Ok((calibrated?, seconds))
}

pub(super) fn korendijk(rig: &Rig, section: &mut Section) -> Result<()> {
    let folder = rig.samples.join("pumping");
    let text = fs::read(root().join("benchmarks/pumping/korendijk.toml"))?;
    let (own, seconds) = fitted(&Case::parse(&folder.join("korendijk.toml"), &text, &[])?)?;
    let peer: Value = serde_json::from_str(&rig.printed("korendijk.py", &folder, &[])?)?;
    let of_peer = |pointer| peer.pointer(pointer).and_then(Value::as_f64).unwrap_or(f64::NAN);
    section.check(
        "K, off TTim's",
        (own.parameters[0].value / of_peer("/values/0") - 1.0).abs(),
        None,
        Bound::AtMost(0.015),
    );
    section.check("seconds", seconds, None, Bound::Shown);
    section.check("over TTim's", seconds / of_peer("/seconds"), None, Bound::AtMost(1.0));
    Ok(())
}

pub(super) fn interference(_: &Rig, section: &mut Section) -> Result<()> {
    let truth = example("interference-3d", &[&UNKNOWN[..], &[TRUTH]].concat())?;
    let (results, forward) = timed(|| truth.results(None));
    let records = results?.run.history.unwrap_or_default().records;
    let times: Vec<f64> = records.iter().map(|record| record.time).collect();
    let mut observations = Vec::new();
    for (well, name) in truth.well_names.iter().enumerate() {
        let values: Vec<f64> = records.iter().map(|record| record.well_pressures[well]).collect();
        observations.push(format!("{{of='{name}_pressure',times={times:?},values={values:?},error=0.01}}"));
    }
    let observations = format!("observations=[{}]", observations.join(","));
    let (own, seconds) = fitted(&example("interference-3d", &[&UNKNOWN[..], &[&observations]].concat())?)?;
    section.check(
        "T, off the truth",
        (own.parameters[0].value / 1e-5 - 1.0).abs(),
        None,
        Bound::AtMost(0.01),
    );
    section.check("runs", own.runs as f64, None, Bound::Shown);
    section.check("seconds", seconds, None, Bound::Shown);
    section.check("over one run's", seconds / forward, None, Bound::AtMost(15.0));
    Ok(())
}

pub(super) fn sensitivities(_: &Rig, section: &mut Section) -> Result<()> {
    let many = "fractures=[{random={count=10000,seed=1,size=12},aperture=1e-4,permeability=8e-10}]";
    let site = [
        "mesh={box={min=[0,0],max=[1000,1000]},cells=[100,100]}",
        many,
        "wells=[{at=[500,500],radius=0.1,rate=-1e-7}]",
        "method={scheme='fitted'}",
        "time={end=1e7,report=[1e7]}",
    ];
    let mut case = example("pumping-test-2d", &site)?;
    for name in ["in time", "steady"] {
        let (solution, forward) = timed(|| case.solve());
        let solution = solution?;
        let (found, seconds) = timed(|| solution.sensitivities(&[Reading::WellPressure(0)]));
        section.check(format!("fractures, {name}"), found?[0].fractures.len() as f64, None, Bound::Shown);
        section.check(format!("over the run's time, {name}"), seconds / forward, None, Bound::AtMost(3.0));
        case.transient = None;
    }
    Ok(())
}
