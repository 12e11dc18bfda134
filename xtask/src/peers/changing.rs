//! What solute and heat cost, on a flow that changes and beside an earlier ndfm.

use std::f64::consts::TAU;

use anyhow::Result;

use super::Rig;
use crate::report::{Bound, Section};

const DOUBLET: &str = "geothermal-doublet";
const YEAR: f64 = 3.156e7;

/// The doublet for so many years, with rates that swing by half, month by month.
fn monthly(years: usize) -> Vec<String> {
    let months = || (0..12 * years).map(|month| month as f64);
    let times: Vec<f64> = months().map(|month| month * YEAR / 12.0).collect();
    let mut overrides = vec![
        format!("time.end={:e}", years as f64 * YEAR),
        format!("heat.end_time={:e}", years as f64 * YEAR),
    ];
    for (well, mean) in [(0, 0.015), (1, -0.015)] {
        let values: Vec<f64> =
            months().map(|month| mean * (1.0 + 0.5 * (TAU * month / 12.0).cos())).collect();
        overrides.push(format!("wells.{well}.rate={{times={times:?},values={values:?}}}"));
    }
    overrides
}

pub(super) fn run(rig: &Rig, section: &mut Section) -> Result<()> {
    let rig = &rig.with_tracers();
    let constant = rig.time(DOUBLET, &[], 3)?;
    let [short, long] = [rig.time(DOUBLET, &monthly(5), 1)?, rig.time(DOUBLET, &monthly(30), 1)?];
    section.check("seconds, the doublet at a constant rate", constant.seconds, None, Bound::Shown);
    section.check(
        "thirty years of monthly rates, over that",
        long.seconds / constant.seconds,
        None,
        Bound::AtMost(5.0),
    );
    section.check(
        "their memory, over that of five years",
        long.bytes / short.bytes,
        None,
        Bound::AtMost(1.1),
    );
    let viscous = rig.time(DOUBLET, &["fluid.viscosity=water_viscosity(temperature)".into()], 1)?;
    section.check("seconds, with a viscosity that varies", viscous.seconds, None, Bound::Shown);

    for (name, share) in [("benchmarks/networks/matrix-diffusion.toml", 0.2), (DOUBLET, 1.0 / 3.0)] {
        let seconds = rig.time(name, &[], 1)?.seconds;
        section.check(format!("seconds, {name}"), seconds, None, Bound::Shown);
        if let Some(earlier) = rig.with_earlier_ndfm() {
            let ratio = seconds / earlier.time(name, &[], 1)?.seconds;
            section.check(format!("over the earlier ndfm's, {name}"), ratio, None, Bound::AtMost(share));
        }
    }
    Ok(())
}
