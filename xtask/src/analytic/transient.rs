//! Transient flow. The constants are those of each case's file.

use std::f64::consts::{PI, TAU};

use anyhow::{Context, Result};
use ndfm::{History, Record};
use ndfm_io::picture::{Chart, Style};

use super::VISCOSITY;
use super::special::{inverse_laplace, scaled_bessel_k, well_function};
use crate::bench::Bench;
use crate::report::{Bound, Section};

/// The transmissivity of a fracture of aperture 1e-4, by the cubic law.
const FRACTURE: f64 = 1e-12 / 12.0 / VISCOSITY;

/// Runs a case with these times to report, and checks its balance.
pub(super) fn follow(
    bench: &Bench,
    section: &mut Section,
    name: &str,
    overrides: &[&str],
    report: &[f64],
) -> Result<History> {
    let mut overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    overrides.push(format!("time.report={report:?}"));
    let case = bench.case(&format!("analytic/{name}"), &overrides, |_| ())?;
    let start = std::time::Instant::now();
    let (solution, history) =
        case.model.solve_in_time(&case.settings, case.transient.as_ref().context("no [time]")?, |_| ())?;
    bench.note_effort(&case, &solution, start);
    section.check("steps", history.every_step.len() as f64, None, Bound::Shown);
    section.check("unknowns", solution.summary().problem.unknowns as f64, None, Bound::Shown);
    section.check("worst imbalance of a step", solution.summary().imbalance, None, Bound::AtMost(1e-6));
    Ok(history)
}

/// Four times in each decade, from one power of ten to another.
pub(super) fn decades(first: i32, last: i32) -> Vec<f64> {
    (4 * first..=4 * last).map(|quarter| 10f64.powf(f64::from(quarter) / 4.0)).collect()
}

/// A figure over time, beside what it should be.
pub(super) struct Comparison {
    found: Vec<[f64; 2]>,
    exact: Vec<[f64; 2]>,
}

impl Comparison {
    pub fn new(history: &History, figure: impl Fn(&Record) -> f64, exact: impl Fn(f64) -> f64) -> Self {
        Self {
            found: history.records.iter().map(|record| [record.time, figure(record)]).collect(),
            exact: history.records.iter().map(|record| [record.time, exact(record.time)]).collect(),
        }
    }

    /// The largest difference, each over a scale that is given the exact value.
    pub fn worst(&self, scale: impl Fn(f64) -> f64) -> f64 {
        let errors = self
            .found
            .iter()
            .zip(&self.exact)
            .map(|([_, found], [_, exact])| ((found - exact) / scale(*exact)).abs());
        errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
    }

    fn check_relative(&self, section: &mut Section, quantity: &str, bound: f64) -> Result<()> {
        section.check(
            format!("{quantity}: worst relative error"),
            self.worst(|exact| exact),
            None,
            Bound::AtMost(bound),
        );
        self.draw(section, Chart::new(quantity, "time", quantity).logarithmic(), quantity)
    }

    fn check_against_largest(&self, section: &mut Section, quantity: &str, bound: f64) -> Result<()> {
        let largest = self.exact.iter().map(|[_, exact]| exact.abs()).fold(0.0, f64::max);
        section.check(
            format!("{quantity}: worst error, over its largest change"),
            self.worst(|_| largest),
            None,
            Bound::AtMost(bound),
        );
        self.draw(section, Chart::new(quantity, "time", "pressure"), quantity)
    }

    fn draw(&self, section: &mut Section, mut chart: Chart, caption: &str) -> Result<()> {
        chart.add("ndfm", self.found.clone(), Style::Dotted);
        chart.add("exact", self.exact.clone(), Style::Reference);
        section.figure(caption, chart.png())
    }
}

pub(super) fn theis(bench: &Bench, section: &mut Section) -> Result<()> {
    const SHUT_IN: f64 = 1e5;

    let mobility = 1e-12 / VISCOSITY;
    let drawn = |radius: f64, time: f64| match time > 0.0 {
        true => {
            1e-4 / (4.0 * PI * mobility) * well_function(radius * radius * 1e-9 / (4.0 * mobility * time))
        }
        false => 0.0,
    };
    let exact = |radius: f64| move |time: f64| drawn(radius, time) - drawn(radius, time - SHUT_IN);
    let pumping = decades(3, 5);
    let report: Vec<f64> = pumping.iter().copied().chain(pumping.iter().map(|time| SHUT_IN + time)).collect();
    let history = follow(bench, section, "theis", &[], &report)?;
    Comparison::new(&history, |record| record.well_pressures[0], exact(0.1)).check_against_largest(
        section,
        "in the well",
        0.01,
    )?;
    Comparison::new(&history, |record| record.point_pressures[0], exact(50.0)).check_against_largest(
        section,
        "50 m away",
        0.01,
    )
}

/// In the Laplace domain, the pressure at the wall of a well for each unit of flow into the rock or fracture
/// around it, where pressure falls off as K₀(decay · r).
fn radial_impedance(transmissivity: f64, decay: f64, radius: f64) -> f64 {
    let x = decay * radius;
    scaled_bessel_k(0.0, x) / (TAU * transmissivity * x * scaled_bessel_k(1.0, x))
}

/// Theis's case, in coordinates that make the rock isotropic. The well is an ellipse there.
pub(super) fn anisotropic(bench: &Bench, section: &mut Section) -> Result<()> {
    // Its principal values are 1e-11 and 1e-13, and the larger lies along the diagonal.
    let overrides = [
        "matrix.permeability=[[5.05e-12,4.95e-12],[4.95e-12,5.05e-12]]",
        "mesh.box={min=[-4000,-4000],max=[4000,4000]}",
        "output.points=[{at=[50,50]}]",
        "time.end=1e5",
    ];
    let history = follow(bench, section, "theis", &overrides, &decades(3, 5))?;
    let mobility = 1e-12 / VISCOSITY;
    let exact = |radius: f64| {
        move |time: f64| {
            1e-4 / (4.0 * PI * mobility) * well_function(radius * radius * 1e-9 / (4.0 * mobility * time))
        }
    };
    let root = 10f64.sqrt();
    Comparison::new(&history, |record| record.well_pressures[0], exact(0.1 * (root + 1.0 / root) / 2.0))
        .check_against_largest(section, "in the well", 0.01)?;
    Comparison::new(&history, |record| record.point_pressures[0], exact(50f64.hypot(50.0) / root))
        .check_against_largest(section, "71 m away", 0.01)
}

pub(super) fn skin_and_storage(bench: &Bench, section: &mut Section) -> Result<()> {
    let mobility = 1e-12 / VISCOSITY;
    let transform = |s: f64| {
        let impedance =
            radial_impedance(mobility, (s * 1e-9 / mobility).sqrt(), 0.1) + 5.0 / (TAU * mobility);
        1e-4 / s / (1.0 / impedance + 1e-7 * s)
    };
    let well = ["wells.0.rate=1e-4", "wells.0.skin=5", "wells.0.storage=1e-7", "time.end=1e5"];
    let history = follow(bench, section, "theis", &well, &decades(0, 5))?;
    Comparison::new(&history, |record| record.well_pressures[0], |time| inverse_laplace(transform, time))
        .check_relative(section, "pressure in the well", 0.02)
}

pub(super) fn slug(bench: &Bench, section: &mut Section) -> Result<()> {
    const STORAGE: f64 = 1e-6;

    let mobility = 1e-12 / VISCOSITY;
    let transform = |s: f64| {
        let impedance = radial_impedance(mobility, (s * 1e-9 / mobility).sqrt(), 0.1);
        STORAGE * 1e4 / (1.0 / impedance + STORAGE * s)
    };
    let well = ["wells=[{at=[0,0],radius=0.1,rate=0,storage=1e-6,initial=1e4}]", "time.end=1e4"];
    let history = follow(bench, section, "theis", &well, &decades(0, 4))?;
    Comparison::new(&history, |record| record.well_pressures[0], |time| inverse_laplace(transform, time))
        .check_against_largest(section, "in the well", 0.01)
}

pub(super) fn held_then_shut(bench: &Bench, section: &mut Section) -> Result<()> {
    const HELD: f64 = 1e5;
    const SHUT_IN: f64 = 1e4;
    /// The parts of the held period that its rates are summed over.
    const PARTS: usize = 400;

    let mobility = 1e-12 / VISCOSITY;
    let impedance = |s: f64| radial_impedance(mobility, (s * 1e-9 / mobility).sqrt(), 0.1);
    let rate = |time: f64| inverse_laplace(|s| HELD / s / impedance(s), time);
    let per_unit_rate = |time: f64| inverse_laplace(|s| impedance(s) / s, time);
    // The parts are shortest at the start, where the rate changes fastest.
    let edge = |part: usize| SHUT_IN * (part as f64 / PARTS as f64).powi(2);
    let rates: Vec<f64> = (0..PARTS).map(|part| rate((edge(part) + edge(part + 1)) / 2.0)).collect();
    let recovery = |time: f64| -> f64 {
        let of_part = |part: usize| {
            rates[part] * (per_unit_rate(time - edge(part)) - per_unit_rate(time - edge(part + 1)))
        };
        (0..PARTS).map(of_part).sum()
    };

    let well =
        ["wells=[{at=[0,0],radius=0.1,stages=[{from=0,pressure=1e5},{from=1e4,rate=0}]}]", "time.end=2e4"];
    let held = decades(1, 4);
    let report: Vec<f64> = held.iter().copied().chain(held.iter().map(|time| SHUT_IN + time)).collect();
    let mut during = follow(bench, section, "theis", &well, &report)?;
    let mut after = History::default();
    after.records = during.records.split_off(held.len());
    Comparison::new(&during, |record| record.well_rates[0], rate).check_relative(
        section,
        "rate while held",
        0.015,
    )?;
    Comparison::new(&after, |record| record.well_pressures[0], recovery).check_against_largest(
        section,
        "after shut-in",
        0.015,
    )
}

pub(super) fn tight_rock(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("In the first second, pressure enters the rock by a hundredth of the well's radius.");
    let mobility = 1e-18 / VISCOSITY;
    let transform = |s: f64| 1e5 / s / radial_impedance(mobility, (s * 1e-9 / mobility).sqrt(), 0.1);
    let well = ["wells=[{at=[0,0],radius=0.1,pressure=1e5}]", "matrix.permeability=1e-18", "time.end=1e8"];
    let history = follow(bench, section, "theis", &well, &decades(0, 8))?;
    Comparison::new(&history, |record| record.well_rates[0], |time| inverse_laplace(transform, time))
        .check_relative(section, "rate of the well", 0.02)
}

/// How fast pressure falls off along a fracture whose two walls take water, in the Laplace domain.
fn decay_along_fracture(s: f64) -> f64 {
    (2.0 * (s * 1e-10 * 1e-19 / VISCOSITY).sqrt() / FRACTURE).sqrt()
}

pub(super) fn bilinear(bench: &Bench, section: &mut Section) -> Result<()> {
    let length = 80f64.hypot(35.0);
    let transform = |s: f64| {
        let decay = decay_along_fracture(s);
        1e-6 / (s * FRACTURE * decay * (decay * length).tanh())
    };
    let history = follow(bench, section, "bilinear", &[], &decades(0, 6))?;
    Comparison::new(&history, |record| record.well_pressures[0], |time| inverse_laplace(transform, time))
        .check_relative(section, "pressure in the well", 0.05)
}

pub(super) fn leaky_fracture(bench: &Bench, section: &mut Section) -> Result<()> {
    let transform = |s: f64| 1e-6 / s * radial_impedance(FRACTURE, decay_along_fracture(s), 0.1);
    let history = follow(bench, section, "leaky-fracture", &[], &decades(0, 4))?;
    Comparison::new(&history, |record| record.well_pressures[0], |time| inverse_laplace(transform, time))
        .check_relative(section, "pressure in the well", 0.02)
}

pub(super) fn slab(bench: &Bench, section: &mut Section) -> Result<()> {
    const THICKNESS: f64 = 100.0;
    const STEP: f64 = 1e5;

    let diffusivity = 1e-12 / VISCOSITY / 1e-9;
    let series = |x: f64, time: f64| {
        let mode = |number: u32| {
            let wave = (f64::from(number) + 0.5) * PI / THICKNESS;
            2.0 / (wave * THICKNESS) * (wave * x).sin() * (-wave * wave * diffusivity * time).exp()
        };
        STEP * (1.0 - (0..200).map(mode).sum::<f64>())
    };
    let history = follow(bench, section, "slab", &[], &decades(2, 4))?;
    for (index, x) in [10.0, 50.0, 100.0].into_iter().enumerate() {
        let error = Comparison::new(&history, |record| record.point_pressures[index], |time| series(x, time))
            .worst(|_| STEP);
        section.check(format!("{x} m in: worst error, over the step"), error, None, Bound::AtMost(0.005));
    }
    Ok(())
}
