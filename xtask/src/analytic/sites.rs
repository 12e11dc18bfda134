//! Water tables, seepage faces and tunnels. The constants are those of each case's file.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use anyhow::{Context, Result};
use ndfm_case::pictures;

use super::special::{inverse_laplace, scaled_bessel_k};
use super::transient::{Comparison, decades, follow};
use crate::bench::{Bench, Run};
use crate::report::{Bound, Section};

fn run(bench: &Bench, name: &str, overrides: &[&str]) -> Result<Run> {
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    bench.run(&format!("analytic/{name}"), &overrides)
}

fn draw(section: &mut Section, caption: &str, run: &Run) -> Result<()> {
    let table = run.solution.water_table().context("there is no water table")?;
    section.figure(caption, pictures::water_table(&run.case, &run.solution, &table))
}

pub(super) fn dams(bench: &Bench, section: &mut Section) -> Result<()> {
    /// The length, the two heads, and the top of the face by Polubarinova-Kochina's solution.
    const DAMS: [[f64; 4]; 2] = [[0.5, 1.0, 0.5, 0.6624], [16.0, 24.0, 4.0, 12.706]];
    /// It is one cell wide.
    const IN_3D: &str = "mesh={box={min=[0,0,0],max=['length','length / 80','upstream']},cells=[80,1,80]}";

    for [length, upstream, downstream, face] in DAMS {
        let sizes = format!("parameters={{length={length},upstream={upstream},downstream={downstream}}}");
        let flow = (upstream * upstream - downstream * downstream) / (2.0 * length);
        for (space, overrides, width) in
            [("2D", &[&*sizes][..], 1.0), ("3D", &[&sizes, IN_3D], length / 80.0)]
        {
            let run = run(bench, "dam", overrides)?;
            let summary = run.solution.summary();
            let label = format!("length {length}, {space}");
            section.check(format!("{label}: flow"), run.flow() / width, Some(flow), Bound::Within(0.005));
            let top = summary.boundaries[1].highest_seepage.unwrap_or(f64::NAN);
            section.check(format!("{label}: top of the face"), top, Some(face), Bound::Within(0.02));
            let iterations = summary.nonlinear_iterations.unwrap_or(0);
            section.check(format!("{label}: Newton's steps"), iterations as f64, None, Bound::Shown);
            if space == "2D" {
                draw(section, &label, &run)?;
            }
        }
    }
    Ok(())
}

pub(super) fn mound(bench: &Bench, section: &mut Section) -> Result<()> {
    const LENGTH: f64 = 1000.0;
    const RECHARGE_OVER_CONDUCTIVITY: f64 = 1e-3;

    let run = run(bench, "mound", &[])?;
    let table = run.solution.water_table().context("there is no water table")?;
    let mut worst: f64 = 0.0;
    for point in &table.points {
        let x = point.at.x;
        let square = 225.0 - 125.0 * x / LENGTH + RECHARGE_OVER_CONDUCTIVITY * x * (LENGTH - x);
        worst = worst.max((point.water_table.unwrap_or(0.0) / square.sqrt() - 1.0).abs());
    }
    section.check("worst error of the water table's height", worst, None, Bound::AtMost(0.01));
    draw(section, "The mound", &run)
}

pub(super) fn tunnels(bench: &Bench, section: &mut Section) -> Result<()> {
    const RADIUS: f64 = 3.0;
    const CONDUCTIVITY: f64 = 1e-7;

    for depth in [50.0, 6.0] {
        let run = run(bench, "tunnel", &[&format!("parameters.depth={depth}")])?;
        let exact =
            TAU * CONDUCTIVITY * f64::sqrt(depth * depth - RADIUS * RADIUS) / (depth / RADIUS).acosh();
        let inflow = -run.solution.summary().wells[0].rate;
        section.check(format!("inflow at a depth of {depth}"), inflow, Some(exact), Bound::Within(0.01));
    }
    Ok(())
}

pub(super) fn neuman(bench: &Bench, section: &mut Section) -> Result<()> {
    const THICKNESS: f64 = 20.0;
    /// The well is made of so many points.
    const PARTS: u8 = 10;

    section.note(
        "Neuman's well draws evenly along its length, as a row of point sources does. A real one has one head, and at first draws more \
         from near the water table. It is held to his curve once the water table falls as a whole.",
    );
    let drawdown = |record: &ndfm::Record| THICKNESS - record.point_pressures[0];
    let exact = |time: f64| inverse_laplace(neumans_transform, time);
    let source = |part: u8| {
        let height = (f64::from(part) + 0.5) * THICKNESS / f64::from(PARTS);
        format!("{{at=[0,0,{height}],rate={}}}", -2.5e-5 / f64::from(PARTS))
    };
    let sources = format!("sources=[{}]", (0..PARTS).map(source).collect::<Vec<_>>().join(","));
    let times = &decades(1, 6)[2..];
    let evenly = follow(bench, section, "neuman", &["wells=[]", &sources], times)?;
    let evenly = Comparison::new(&evenly, drawdown, exact);
    section.check("worst error, drawn evenly", evenly.worst(|exact| exact), None, Bound::AtMost(0.03));
    let by_well = follow(bench, section, "neuman", &[], &decades(4, 6))?;
    let by_well = Comparison::new(&by_well, drawdown, exact);
    section.check(
        "worst error, by a well, from 1e4 s",
        by_well.worst(|exact| exact),
        None,
        Bound::AtMost(0.03),
    );
    Ok(())
}

/// The drawdown halfway down, at one thickness from the well. It is a sum over the vertical modes that the water table allows.
fn neumans_transform(s: f64) -> f64 {
    const THICKNESS: f64 = 20.0;
    const CONDUCTIVITY: f64 = 1e-4;
    const STORAGE: f64 = 1e-5;
    const YIELD: f64 = 0.1;
    /// Of the whole well.
    const RATE: f64 = 1e-4;
    /// Each is weaker than the last by e^π at this distance.
    const MODES: u8 = 12;
    const HALVINGS: usize = 60;

    let mut sum = 0.0;
    for mode in 0..MODES {
        // Its wave number, times the thickness, solves e tan e = Sy s b / K.
        let start = f64::from(mode) * PI;
        let [mut low, mut high] = [start, start + FRAC_PI_2];
        for _ in 0..HALVINGS {
            let middle = low.midpoint(high);
            if middle * middle.tan() < YIELD * s * THICKNESS / CONDUCTIVITY {
                low = middle;
            } else {
                high = middle;
            }
        }
        let wave = low;
        let decay = (wave * wave + STORAGE * s * THICKNESS * THICKNESS / CONDUCTIVITY).sqrt();
        let weight = 2.0 * wave.sin() * (wave / 2.0).cos() / (wave + (2.0 * wave).sin() / 2.0);
        sum += weight * scaled_bessel_k(0.0, decay) * (-decay).exp();
    }
    RATE / (TAU * CONDUCTIVITY * THICKNESS * s) * sum
}
