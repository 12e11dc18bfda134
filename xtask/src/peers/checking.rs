//! What it costs to check a run, and to follow a real log of rates.

use std::fs;

use anyhow::Result;

use super::Rig;
use crate::report::{Bound, Section};

/// Each example, the keys of its method, and how many times an earlier ndfm's time it may take. That one made no second solve.
const CONFIRMED: [(&str, &str, f64); 7] = [
    ("sotra", "tolerance=0.01,bounds=false", 2.0),
    ("sotra", "tolerance=0.002,order=2", 2.0),
    ("community-complex", "max_unknowns=12000,bounds=false", 2.0),
    ("random-3d", "tolerance=0.02", 3.0),
    ("dfn-3d", "tolerance=0.02", 3.0),
    ("granite", "tolerance=0.02", 3.0),
    ("community-single-3d", "max_unknowns=50000", 3.0),
];

/// What makes a flat site of tight, anisotropic rock of `random-3d`.
const FLAT_SITE: [&str; 4] = [
    "mesh={box={min=[0,0,0],max=[5000,5000,50]},cells=[3,3,2]}",
    "matrix.permeability=[1e-22,1e-20,1e-20]",
    "fractures=[{random={seed=1,count=5,size=3000},aperture=3e-4,permeability=7.5e-9}]",
    "method={scheme='fitted',bounds=true,tolerance=0.05,max_unknowns=12000}",
];

/// A day of readings, six seconds apart.
const ROWS: usize = 14_400;
const DAY: f64 = 86_400.0;

pub(super) fn run(rig: &Rig, section: &mut Section) -> Result<()> {
    for (name, keys, most) in CONFIRMED {
        let method = [format!("method={{scheme='fitted',{keys}}}")];
        let seconds = rig.time(name, &method, 3)?.seconds;
        section.check(format!("seconds, {name} with {keys}"), seconds, None, Bound::Shown);
        if let Some(earlier) = rig.with_earlier_ndfm() {
            let ratio = seconds / earlier.time(name, &method, 3)?.seconds;
            section.check("over the earlier ndfm's", ratio, None, Bound::AtMost(most));
        }
    }
    bounds_in_flat_rock(rig, section)?;
    long_log(rig, section)
}

fn bounds_in_flat_rock(rig: &Rig, section: &mut Section) -> Result<()> {
    let run = rig.time("random-3d", &FLAT_SITE.map(String::from), 1)?;
    let codes = run.summary["warning_codes"].as_array().into_iter().flatten();
    let fallbacks = codes.filter(|&code| code == "solver_fallback").count();
    section.check("seconds, bounds on a flat site", run.seconds, None, Bound::Shown);
    section.check("falls back on another solver", fallbacks as f64, None, Bound::AtMost(0.0));
    Ok(())
}

fn long_log(rig: &Rig, section: &mut Section) -> Result<()> {
    let mut log = String::from("time,rate\n");
    for row in 0..ROWS {
        // The sine of a square has no pattern. The pump wavers by 0.4%.
        let rate = -1e-4 * (1.0 + 0.004 * (row as f64).powi(2).sin());
        log += &format!("{},{rate:e}\n", DAY * row as f64 / ROWS as f64);
    }
    fs::write(rig.folder.join("log.csv"), log)?;

    let seconds = |rate: &str| {
        let overrides = [format!("wells.0.rate={rate}"), format!("time={{end={DAY},report=[{DAY}]}}")];
        anyhow::Ok(rig.time("data/analytic/theis.toml", &overrides, 3)?.seconds)
    };
    let ratio = seconds("{file='log.csv'}")? / seconds("-1e-4")?;
    section.check(format!("a log of {ROWS} rows, over a constant rate"), ratio, None, Bound::AtMost(50.0));
    Ok(())
}
