//! Steady wells.

use std::f64::consts::TAU;

use anyhow::Result;

use super::VISCOSITY;
use crate::bench::{Bench, cells};
use crate::report::{Bound, Section};

/// The circle that drains as a square of unit side does, about its middle: its conformal radius.
const SQUARE_RADIUS: f64 = 0.53935;
const SIDE: f64 = 100.0;
const WELL_RADIUS: f64 = 0.1;

fn well_pressure(bench: &Bench, name: &str, overrides: &[String]) -> Result<f64> {
    Ok(bench.run(name, overrides)?.solution.summary().wells[0].pressure)
}

fn thiems_pressure(rate: f64, transmissivity: f64, radius: f64) -> f64 {
    rate * (SQUARE_RADIUS * SIDE / radius).ln() / (TAU * transmissivity)
}

pub(super) fn thiem(bench: &Bench, section: &mut Section) -> Result<()> {
    let transmissivity = 1e-3f64.powi(3) / 12.0 / VISCOSITY;
    // The second well is inclined by 45°, and so cuts an ellipse.
    let wells = [("[[50,50,20],[50,50,80]]", 1.0), ("[[30,50,27],[70,50,67]]", (1.0 + 2f64.sqrt()) / 2.0)];
    for (path, widening) in wells {
        let found = well_pressure(bench, "analytic/thiem", &[format!("wells.0.path={path}")])?;
        let expected = thiems_pressure(1e-3, transmissivity, widening * WELL_RADIUS);
        section.check(
            format!("pressure in the well along {path}"),
            found,
            Some(expected),
            Bound::Within(0.01),
        );
    }
    Ok(())
}

pub(super) fn block(bench: &Bench, section: &mut Section) -> Result<()> {
    let expected = thiems_pressure(1e-3, 1e-12 * SIDE / VISCOSITY, WELL_RADIUS);
    for count in [8, 16] {
        let found = well_pressure(bench, "analytic/block", &[cells(&[count; 3])])?;
        section.check(
            format!("pressure in the well, on {count}³"),
            found,
            Some(expected),
            Bound::Within(0.01),
        );
    }
    let plan =
        ["mesh={box={min=[0,0],max=[100,100]},cells=[8,8]}", "wells=[{at=[50,50],radius=0.1,rate=1e-5}]"];
    let found = well_pressure(bench, "analytic/block", &plan.map(String::from))?;
    section.check("the same in 2D", found, Some(expected), Bound::Within(0.01));
    Ok(())
}
