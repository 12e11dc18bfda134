//! What a well test costs, in steady solves.

use anyhow::{Context, Result};

use super::Rig;
use super::rig::Timed;
use crate::bench::cells;
use crate::report::{Bound, Section};

/// Sotra at rest, with water in it, and a well on its longest fracture.
const SITE: [&str; 5] = [
    "fluid.viscosity=1e-3",
    "matrix.storage=1e-9",
    "boundary.0.pressure=0",
    "method={scheme='fitted',confirm=false}",
    "wells=[{at=[270.0,361.2],radius=0.1,rate=-1e-3}]",
];
/// Six decades.
const TEST: &str = "time={end=1e6,report=[1,10,100,1e3,1e4,1e5,1e6]}";

fn time(rig: &Rig, counts: [usize; 2], more: &[&str], repeats: usize) -> Result<Timed> {
    let mut overrides: Vec<String> = SITE.iter().chain(more).map(|&set| set.into()).collect();
    overrides.push(cells(&counts));
    rig.time("sotra", &overrides, repeats)
}

/// The well's pressure at each reported time of the last run.
fn pressures(rig: &Rig) -> Result<Vec<f64>> {
    let history = std::fs::read_to_string(rig.folder.join("out/history.csv"))?;
    history.lines().skip(1).map(|line| Ok(line.split(',').nth(1).context("no pressure")?.parse()?)).collect()
}

pub(super) fn run(rig: &Rig, section: &mut Section) -> Result<()> {
    const CELLS: [usize; 2] = [210, 180];
    /// Without refinement, these give about as many unknowns as those do with it.
    const AS_MANY: [usize; 2] = [295, 253];
    const REFINED: &str = "method.tolerance=0.01";
    const TIGHTER: &str = "time.tolerance=1e-4";

    section.note("The error is against a run that is refined to a tolerance of 0.001, with steps to 1e-4.");
    time(rig, [280, 240], &[TEST, TIGHTER, "method.tolerance=0.001"], 1)?;
    let converged = pressures(rig)?;
    let test = time(rig, CELLS, &[TEST, REFINED], 2)?;
    let errors =
        pressures(rig)?.into_iter().zip(converged).map(|(found, converged)| (found / converged - 1.0).abs());
    section.check(
        "worst error of the well's pressure",
        errors.fold(0.0, f64::max),
        None,
        Bound::AtMost(0.01),
    );

    let steady = time(rig, AS_MANY, &[], 5)?;
    let refined = time(rig, CELLS, &[REFINED], 2)?;
    section.check("unknowns, steady", steady.unknowns(), None, Bound::Shown);
    section.check("unknowns, transient", test.unknowns(), None, Bound::Shown);
    section.check("seconds, transient", test.seconds, None, Bound::Shown);
    section.check("cost in steady solves", test.seconds / steady.seconds, None, Bound::AtMost(20.0));

    section.check(
        "cost in steady runs that are refined alike",
        test.seconds / refined.seconds,
        None,
        Bound::Shown,
    );

    let longer = time(rig, CELLS, &[TEST, REFINED, TIGHTER], 1)?;
    let steps = |run: &Timed| run.summary["time"]["steps"].as_f64().unwrap_or(f64::NAN);
    section.check(
        "steps at a tighter tolerance, over the usual",
        steps(&longer) / steps(&test),
        None,
        Bound::Shown,
    );
    section.check("its peak memory, over the usual", longer.bytes / test.bytes, None, Bound::AtMost(1.1));
    Ok(())
}
