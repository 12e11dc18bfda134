//! Solute and heat. The constants are those of each case's file.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use libm::erfc;
use ndfm::TransportStep;
use ndfm_io::picture::{Chart, Style};

use crate::bench::Bench;
use crate::report::{Bound, Section};

const APERTURE: f64 = 1e-4;
/// The time in which water crosses the level fracture.
const CROSSING: f64 = 1.2e5;
/// The inclined one rises by 0.57 of its run. It is longer, and its gradient is less by as much.
const INCLINED_CROSSING: f64 = CROSSING * (1.0 + 0.57 * 0.57);
const CUBE: &str = "mesh={box={min=[0,0,0],max=[100,100,100]},cells=[12,12,12]}";

/// A fracture's name, what places it, and the time in which water crosses it.
pub(super) const FRACTURES: [(&str, &[&str], f64); 5] = [
    ("level", &[], CROSSING),
    ("inclined", &["fractures.0.points=[[0,21],[100,78]]"], INCLINED_CROSSING),
    ("0.002 from a grid line", &["fractures.0.points=[[0,50.002],[100,50.002]]"], CROSSING),
    ("3D", &[CUBE, "fractures.0.points=[[0,0,51],[100,0,51],[100,100,51],[0,100,51]]"], CROSSING),
    (
        "3D, inclined",
        &[CUBE, "fractures.0.points=[[0,0,21],[100,0,78],[100,100,78],[0,100,21]]"],
        INCLINED_CROSSING,
    ),
];

/// Some overrides, and one more.
fn with(overrides: &[&str], more: String) -> Vec<String> {
    overrides.iter().map(|&set| set.into()).chain([more]).collect()
}

/// Runs a case's tracer, checks its balance, and returns a figure of each step against its time.
fn tracer(
    bench: &Bench,
    section: &mut Section,
    name: &str,
    overrides: &[String],
    figure: fn(&TransportStep) -> f64,
) -> Result<Vec<[f64; 2]>> {
    let run = bench.run(name, overrides)?;
    let history =
        run.solution.transport(run.case.transport.as_ref().context("no [transport]")?, |_, _, _| ())?;
    section.check("imbalance", history.imbalance, None, Bound::AtMost(1e-9));
    Ok(history.steps.iter().map(|step| [step.time, figure(step)]).collect())
}

fn at_outlet(step: &TransportStep) -> f64 {
    step.boundary_concentrations[1]
}

/// Checks the largest difference of a curve from the exact one, and draws both.
pub(super) fn compare(
    section: &mut Section,
    name: &str,
    found: &[[f64; 2]],
    exact: impl Fn(f64) -> f64,
    bound: f64,
) -> Result<()> {
    let worst = found.iter().map(|&[time, value]| (value - exact(time)).abs()).max_by(f64::total_cmp);
    section.check(format!("{name}: worst difference"), worst, None, Bound::AtMost(bound));
    let mut chart = Chart::new(name, "time", "share of the inlet's change");
    chart.add("ndfm", found.iter().copied(), Style::Line);
    chart.add("exact", found.iter().map(|&[time, _]| [time, exact(time)]), Style::Reference);
    section.figure(name, chart.png())
}

pub(super) fn plug_flow(bench: &Bench, section: &mut Section) -> Result<()> {
    for (name, placed, crossing) in FRACTURES {
        let overrides = with(
            &[placed, &["matrix.diffusion=0"]].concat(),
            format!("transport.end_time={}", 2.0 * crossing),
        );
        let curve = tracer(bench, section, "matrix-diffusion", &overrides, at_outlet)?;
        let around_half = curve.array_windows().find(|[_, [_, after]]| *after >= 0.5);
        let arrival = around_half.map(|[[early, before], [late, after]]| {
            early + (late - early) * (0.5 - before) / (after - before)
        });
        section.check(
            format!("{name}: arrival of half the concentration"),
            arrival.unwrap_or(f64::NAN),
            Some(crossing),
            Bound::Within(0.03),
        );
    }
    Ok(())
}

/// What leaves a fracture between two half-spaces. `uptake` is the root of the rock's capacity times its conductivity,
/// both over the water's capacity.
pub(super) fn between_walls(uptake: f64, crossing: f64, time: f64) -> f64 {
    erfc(uptake * crossing / APERTURE / (time - crossing).sqrt())
}

pub(super) fn matrix_diffusion(bench: &Bench, section: &mut Section) -> Result<()> {
    for (name, placed, crossing) in FRACTURES {
        let overrides = with(placed, format!("transport.end_time={}", 50.0 * crossing));
        let mut curve = tracer(bench, section, "matrix-diffusion", &overrides, at_outlet)?;
        curve.retain(|&[time, _]| time > 1.99 * crossing);
        compare(section, name, &curve, |time| between_walls(0.01 * 1e-10f64.sqrt(), crossing, time), 0.01)?;
    }
    let curve = tracer(bench, section, "matrix-diffusion", &["matrix.retardation=50".into()], at_outlet)?;
    let exact = |time| between_walls(0.01 * (1e-10f64 * 50.0).sqrt(), CROSSING, time);
    compare(section, "rock that sorbs, with R = 50", &curve[19..], exact, 0.01)
}

pub(super) fn lauwerier(bench: &Bench, section: &mut Section) -> Result<()> {
    const THERMAL: [&str; 5] = [
        "boundary.0.pressure=1e8",
        "boundary.0.temperature=50",
        "fluid.heat_capacity=4.18e6",
        "matrix.heat_capacity=2.2e6",
        "matrix.thermal_conductivity=3",
    ];

    for (name, placed, crossing) in FRACTURES {
        let run = bench.run(
            "matrix-diffusion",
            &with(&[placed, &THERMAL].concat(), "heat={end_time=1e8,initial=150}".into()),
        )?;
        let history = run.solution.heat(run.case.heat.as_ref().context("no [heat]")?, |_, _, _| ())?;
        section.check("imbalance", history.imbalance, None, Bound::AtMost(1e-9));
        let cooling: Vec<_> = history
            .steps
            .iter()
            .map(|step| [step.time, (150.0 - step.boundary_temperatures[1]) / 100.0])
            .collect();
        compare(
            section,
            name,
            &cooling,
            |time| between_walls((3.0 * 2.2e6f64).sqrt() / 4.18e6, crossing / 1e3, time),
            0.03,
        )?;
    }
    Ok(())
}

pub(super) fn column(bench: &Bench, section: &mut Section) -> Result<()> {
    const SLAB: &str = "mesh={box={min=[0,0,0],max=[1,0.1,0.1]},cells=[100,2,2]}";
    let columns: [(&str, &[&str], f64, f64); 4] = [
        ("quads", &[], 1.0, 0.0),
        (
            "triangles, with diffusion for the dispersion",
            &["method.scheme=fitted", "matrix.dispersivity=0", "matrix.diffusion=0.01"],
            1.0,
            0.0,
        ),
        ("with retardation and decay", &["matrix.retardation=2"], 2.0, 0.3),
        ("the same on tets", &["matrix.retardation=2", "method.scheme=fitted", SLAB], 2.0, 0.3),
    ];
    for (name, overrides, retardation, decay) in columns {
        let overrides =
            with(overrides, format!("transport={{end_time={},decay={decay}}}", 2.0 * retardation));
        let curve = tracer(bench, section, "analytic/column", &overrides, at_outlet)?;
        let speed = 1.0 / retardation;
        let dispersion = 0.01 / retardation;
        let faster = (speed * speed + 4.0 * decay * dispersion).sqrt();
        let term = |faster: f64, time: f64| {
            ((speed - faster) / (2.0 * dispersion)).exp()
                * erfc((1.0 - faster * time) / (2.0 * (dispersion * time).sqrt()))
        };
        compare(section, name, &curve, |time| (term(faster, time) + term(-faster, time)) / 2.0, 0.01)?;
    }
    Ok(())
}

/// What makes the doublet one in an aquifer.
pub(super) const PLAN: [&str; 4] = [
    "mesh={box={min=[-1000,-1000],max=[1000,1000]},cells=[10,10]}",
    "matrix={permeability=1e-12,porosity=1e-3}",
    "fractures=[]",
    "wells=[{at=[-50,0],radius=0.1,rate=1e-3,concentration=1},{at=[50,0],radius=0.1,rate=-1e-3}]",
];

pub(super) fn doublet_in_2d(bench: &Bench, section: &mut Section) -> Result<()> {
    doublet(bench, section, &PLAN.map(String::from))
}

pub(super) fn doublet_in_3d(bench: &Bench, section: &mut Section) -> Result<()> {
    doublet(bench, section, &[])
}

fn doublet(bench: &Bench, section: &mut Section, overrides: &[String]) -> Result<()> {
    section.note("The streamlines that leave within the angle θ of the line between the wells bring the share θ/π of the flow.");
    let curve = tracer(bench, section, "analytic/doublet", overrides, |step| step.well_concentrations[1])?;
    compare(section, "in the producing well", &curve, share_arrived, 0.03)
}

/// The share of a doublet's streamlines that have arrived by a time, found by bisection.
fn share_arrived(time: f64) -> f64 {
    let mut arrived = 0.0;
    let mut on_its_way = PI;
    for _ in 0..16 {
        let angle = f64::midpoint(arrived, on_its_way);
        if streamline_time(angle) < time {
            arrived = angle;
        } else {
            on_its_way = angle;
        }
    }
    arrived / PI
}

/// That of a doublet's streamline which leaves at an angle to the line between the wells.
pub(super) fn streamline_time(angle: f64) -> f64 {
    /// π ε d² / Q.
    const SCALE: f64 = PI * 1e-3 * 100.0 * 100.0 / 1e-3;

    SCALE * (angle.sin() - angle * angle.cos()) / angle.sin().powi(3)
}
