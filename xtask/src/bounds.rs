//! How close the bounds on the flow come, and what they cost.

use std::time::Instant;

use anyhow::{Context, Result};

use crate::bench::{Bench, load};
use crate::community::SOTRA_FLOW;
use crate::report::{Bound, Section};

/// The converged flow through `random-3d`.
pub(crate) const RANDOM_3D_FLOW: f64 = 1.89e-9;

pub(crate) fn bounds(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note(
        "A cost is the time of a run with bounds over that of a run with an unconfirmed estimate, by the default solver.",
    );
    let middle = check_width(bench, section, "sotra", 10_000, SOTRA_FLOW, 0.01)?;
    section.check("sotra: their middle", middle, Some(SOTRA_FLOW), Bound::Within(1e-3));
    check_width(bench, section, "random-3d", 50_000, RANDOM_3D_FLOW, 0.07)?;

    let in_2d = cost("sotra", "tolerance=0.01", 7)?;
    section.check("sotra: cost at a tolerance of 1%", in_2d, None, Bound::AtMost(3.0));
    let in_3d = cost("random-3d", "tolerance=0.1", 1)?;
    section.check("random-3d: cost at a tolerance of 10%", in_3d, None, Bound::Shown);
    Ok(())
}

/// Checks that the bounds hold a flow and are at most a share of it `apart`. Returns their middle.
fn check_width(
    bench: &Bench,
    section: &mut Section,
    name: &str,
    unknowns: usize,
    converged: f64,
    apart: f64,
) -> Result<f64> {
    let run =
        bench.run(name, &[format!("method={{scheme='fitted',bounds=true,max_unknowns={unknowns}}}")])?;
    let [lower, upper] = run.solution.summary().boundaries[1].outflow_bounds.context("no bounds")?;
    section.check(format!("{name}: lower bound"), lower, Some(converged), Bound::AtMost(converged));
    section.check(format!("{name}: upper bound"), upper, Some(converged), Bound::AtLeast(converged));
    let label = format!("{name}: apart, with {} unknowns", run.unknowns());
    section.check(label, (upper - lower) / converged, None, Bound::AtMost(apart));
    Ok((lower + upper) / 2.0)
}

/// The fastest of some runs with bounds, over the fastest without.
fn cost(name: &str, goal: &str, repeats: usize) -> Result<f64> {
    let mut fastest = [f64::INFINITY; 2];
    for _ in 0..repeats {
        for (seconds, bounds) in fastest.iter_mut().zip([true, false]) {
            let case = load(
                name,
                &[format!("method={{scheme='fitted',stretch=false,confirm=false,bounds={bounds},{goal}}}")],
            )?;
            let start = Instant::now();
            case.solve()?;
            *seconds = seconds.min(start.elapsed().as_secs_f64());
        }
    }
    let [with, without] = fastest;
    Ok(with / without)
}
