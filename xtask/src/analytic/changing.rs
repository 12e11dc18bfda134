//! Flow that changes. The constants are those of each case's file.

use std::f64::consts::{PI, TAU};

use anyhow::{Context, Result};
use libm::erfc;
use ndfm::water_viscosity;
use ndfm_case::Run;
use ndfm_io::picture::{Chart, Style};

use super::VISCOSITY;
use super::transport::compare;
use crate::bench::Bench;
use crate::report::{Bound, Section};
use crate::root;

/// Runs a case of `data/analytic`, and checks the balance of what it carries.
fn run(bench: &Bench, section: &mut Section, name: &str, overrides: &[String]) -> Result<Run> {
    let run = bench.case(&format!("analytic/{name}"), overrides, |_| ())?.results(None)?.run;
    let of_tracer = run.tracer.iter().map(|tracer| tracer.imbalance);
    for imbalance in of_tracer.chain(run.heat.iter().map(|heat| heat.imbalance)) {
        section.check("imbalance", imbalance, None, Bound::AtMost(1e-9));
    }
    Ok(run)
}

fn in_well(run: &Run) -> Vec<[f64; 2]> {
    let of_tracer = run.tracer.iter().flat_map(|tracer| &tracer.steps);
    let of_heat = run.heat.iter().flat_map(|heat| &heat.steps);
    of_tracer
        .map(|step| [step.time, step.well_concentrations[0]])
        .chain(of_heat.map(|step| [step.time, step.well_temperatures[0]]))
        .collect()
}

pub(super) fn push_pull(bench: &Bench, section: &mut Section) -> Result<()> {
    let mut curve = in_well(&run(bench, section, "push-pull", &[])?);
    // Any mesh smears the two fronts, which come back at 1.5e5 and at 2e5.
    curve.retain(|&[time, _]| 1e5 < time && time <= 1.4e5 || (1.6e5..=1.85e5).contains(&time));
    compare(section, "in an aquifer", &curve, |time| f64::from(time > 1.5e5), 0.1)?;

    let curve = in_well(&run(bench, section, "push-pull-fracture", &[])?);
    let [[early, before], [late, after]] = [curve[curve.len() - 3], curve[curve.len() - 1]];
    let slope = (after / before).ln() / (late / early).ln();
    section.check("in one fracture: the slope of the tail", slope, Some(-1.5), Bound::Between(-1.55, -1.45));
    let mut chart = Chart::new("in one fracture", "time", "concentration").logarithmic();
    chart.add("ndfm", curve.iter().copied(), Style::Line);
    chart.add(
        "a slope of −3/2",
        [1e5, late].map(|time| [time, after * (time / late).powf(-1.5)]),
        Style::Reference,
    );
    section.figure("in one fracture", chart.png())
}

pub(super) fn varying_column(bench: &Bench, section: &mut Section) -> Result<()> {
    const PERIOD: f64 = 4e5;
    /// In dispersivities.
    const PROBE: f64 = 30.0;

    let exact = |time: f64| {
        let travelled = 4e-5 * (time + 0.8 * PERIOD / TAU * (1.0 - (TAU * time / PERIOD).cos()));
        let term = |distance: f64| erfc(distance / (2.0 * travelled.sqrt()));
        (term(PROBE - travelled) + PROBE.exp() * term(PROBE + travelled)) / 2.0
    };
    for (name, storage) in [("without storage", 0.0), ("with storage", 1e-10)] {
        let run = run(bench, section, "varying-column", &[format!("matrix.storage={storage:e}")])?;
        let steps = run.tracer.context("no [transport]")?.steps;
        let curve: Vec<_> = steps.iter().map(|step| [step.time, step.point_concentrations[0]]).collect();
        compare(section, name, &curve, exact, 0.01)?;
    }
    Ok(())
}

pub(super) fn stages(bench: &Bench, section: &mut Section) -> Result<()> {
    const RANGE: f64 = 120.0;

    let twenty: Vec<String> =
        (0..20).map(|stage| format!("{{from={},rate=1e-4}}", stage * 50_000_000)).collect();
    for (name, storage) in [("without storage", 0.0), ("with storage", 1e-10)] {
        let storage = format!("matrix.storage={storage:e}");
        let mut at_outlet = |overrides: &[String]| -> Result<Vec<f64>> {
            let heat = run(bench, section, "cooled-fracture", overrides)?.heat.context("no [heat]")?;
            Ok(heat.steps.iter().map(|step| step.boundary_temperatures[0]).collect())
        };
        let in_one = at_outlet(std::slice::from_ref(&storage))?;
        let in_twenty = at_outlet(&[storage, format!("wells.0.stages=[{}]", twenty.join(","))])?;
        let worst =
            in_one.iter().zip(in_twenty).map(|(one, twenty)| (one - twenty).abs()).fold(0.0, f64::max);
        section.check(
            format!("{name}: twenty stages off one, over the range"),
            worst / RANGE,
            None,
            Bound::AtMost(0.002),
        );
    }
    Ok(())
}

pub(super) fn cold_front(bench: &Bench, section: &mut Section) -> Result<()> {
    const SPEED: f64 = 2e-6;
    const DIFFUSIVITY: f64 = 1e-6;
    const PARTS: usize = 2000;

    // Behind an inlet that water alone crosses, after Lindstrom and others (1967).
    let cooled = |x: f64, time: f64| {
        let width = 2.0 * (DIFFUSIVITY * time).sqrt();
        let [behind, mirrored] = [x - SPEED * time, x + SPEED * time].map(|distance| distance / width);
        let peclet = SPEED * x / DIFFUSIVITY;
        let age = SPEED * SPEED * time / DIFFUSIVITY;
        erfc(behind) / 2.0 + (age / PI).sqrt() * (-behind * behind).exp()
            - (1.0 + peclet + age) / 2.0 * peclet.exp() * erfc(mirrored)
    };
    let exact = |time: f64| {
        let middles = (0..PARTS).map(|part| 100.0 * (part as f64 + 0.5) / PARTS as f64);
        let viscosities = middles.map(|x| water_viscosity(100.0 - 80.0 * cooled(x, time)));
        1e-6 / 1e-12 * 100.0 * viscosities.sum::<f64>() / PARTS as f64
    };
    let history = run(bench, section, "cold-front", &[])?.history.context("no history")?;
    let curve: Vec<_> =
        history.records.iter().map(|record| [record.time, record.point_pressures[0]]).collect();
    let worst =
        curve.iter().map(|&[time, pressure]| (pressure / exact(time) - 1.0).abs()).max_by(f64::total_cmp);
    section.check("the inlet's pressure: worst error", worst, None, Bound::AtMost(0.01));
    let mut chart = Chart::new("at the inlet", "time", "pressure");
    chart.add("ndfm", curve.iter().copied(), Style::Line);
    chart.add("exact", curve.iter().map(|&[time, _]| [time, exact(time)]), Style::Reference);
    section.figure("at the inlet", chart.png())
}

pub(super) fn opening_fracture(bench: &Bench, section: &mut Section) -> Result<()> {
    let exact = 1e-12 / 12.0 * (5f64.exp() - 1f64.exp()) / (1e-6 * VISCOSITY * 100.0);
    let in_time = ["time.end=1e7", "matrix.storage=1e-10"];
    for (name, overrides) in
        [("steady", &[][..]), ("by the network scheme", &["method.scheme=network"]), ("in time", &in_time)]
    {
        let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
        let flow =
            run(bench, section, "opening-fracture", &overrides)?.solution.summary().boundaries[1].outflow;
        section.check(format!("the flow, {name}"), flow, Some(exact), Bound::Within(0.005));
    }
    Ok(())
}

pub(super) fn heat_store(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("The reference is MODFLOW 6's, on a wedge of 223 × 48 cells and in 1,152 steps, by benchmarks/peers/heat_store.py.");
    let table = std::fs::read_to_string(root().join("data/analytic/layered-store.csv"))?;
    let mut reference = Vec::new();
    for (time, temperature) in table.lines().skip(1).filter_map(|row| row.split_once(',')) {
        reference.push([time.parse::<f64>()?, temperature.parse::<f64>()?]);
    }
    let curve = in_well(&run(bench, section, "layered-store", &[])?);
    let differences = curve.iter().zip(&reference).map(|([_, own], [_, other])| (own - other).abs() / 20.0);
    section.check(
        "worst difference, over the range",
        differences.max_by(f64::total_cmp),
        None,
        Bound::AtMost(0.02),
    );
    let mut chart = Chart::new("in the well", "time", "temperature");
    chart.add("ndfm", curve, Style::Line);
    chart.add("MODFLOW 6", reference, Style::Reference);
    section.figure("in the well", chart.png())
}
