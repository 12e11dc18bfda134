//! Particles. The constants are those of each case's file.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use ndfm::{Fate, Particle, Tracks};
use ndfm_case::pictures;
use ndfm_io::picture::{Chart, Style};

use super::transport::{FRACTURES, PLAN, between_walls, streamline_time};
use crate::bench::{Bench, Run};
use crate::report::{Bound, Section};

const YEAR: f64 = 365.25 * 86_400.0;

fn track(bench: &Bench, section: &mut Section, name: &str, overrides: &[&str]) -> Result<(Run, Tracks)> {
    let run = bench.run(name, &overrides.iter().map(|&set| set.into()).collect::<Vec<String>>())?;
    let tracks = run.solution.particles(run.case.particles.as_ref().context("no [particles]")?)?;
    section.check("stranded", tracks.count(|fate| fate == Fate::Stranded) as f64, None, Bound::AtMost(0.0));
    Ok((run, tracks))
}

/// The share of all that a solute has arrived with by a time.
fn share_by(tracks: &Tracks, time: f64) -> f64 {
    tracks.particles.iter().filter(|particle| particle.arrival <= time).count() as f64
        / tracks.particles.len() as f64
}

pub(super) fn four_fractures(bench: &Bench, section: &mut Section) -> Result<()> {
    /// A share, the years and the years per metre that it arrives within, and how far those may be off.
    const QUANTILES: [(f64, [f64; 2], f64); 5] = [
        (0.01, [0.891, 1782.0], 0.02),
        (0.25, [0.904, 1808.0], 0.02),
        (0.5, [0.994, 1987.0], 0.02),
        (0.75, [1.477, 3000.0], 0.02),
        (0.9, [1.82, 5050.0], 0.06),
    ];

    section.note("The expected values are those of another tracker, on a mesh of its own. Its 20,000 particles leave F at 75% uncertain by 1.3%.");
    for scheme in ["network", "fitted"] {
        let method = format!("method={{scheme='{scheme}',tolerance=0.001,bounds=true,confirm=false}}");
        let overrides = ["particles={from='xmin',count=500000}", &method];
        let (run, tracks) = track(bench, section, "../benchmarks/networks/four-fractures", &overrides)?;
        for (share, [time, resistance], within) in QUANTILES {
            let found = |figure: fn(&Particle) -> f64| tracks.quantile(share, figure) / YEAR;
            let label = format!("{scheme}, {}%", 100.0 * share);
            section.check(
                format!("{label}: years"),
                found(|own| own.time),
                Some(time),
                Bound::Within(within),
            );
            section.check(
                format!("{label}: F"),
                found(|own| own.resistance),
                Some(resistance),
                Bound::Within(within),
            );
        }
        section.figure(scheme, pictures::particles(&run.case, &run.solution, &tracks))?;
    }
    Ok(())
}

pub(super) fn mean_times(bench: &Bench, section: &mut Section) -> Result<()> {
    /// The rock then takes about a fifth of the flow.
    const ROCK: f64 = 2e-15;
    /// A dead end has less than this share of the flow.
    const NO_FLOW: f64 = 1e-9;

    section.note("Each figure is the mean time less the pore volume that the flow reaches over the flow, in standard errors of the sample.");
    for (scheme, rock) in [("fitted", 0.0), ("network", 0.0), ("fitted", ROCK), ("network", ROCK)] {
        for seed in 1..=3 {
            let overrides = [
                format!("method.scheme='{scheme}'"),
                format!("matrix.permeability={rock:e}"),
                format!("fractures.0.random.seed={seed}"),
            ];
            let (run, tracks) =
                track(bench, section, "analytic/network-2d", &overrides.each_ref().map(String::as_str))?;
            let flow = tracks.flow.context("no flow")?;
            let mut volume = if rock > 0.0 { 1e-3 * 100.0 * 100.0 } else { 0.0 };
            for facet in run.solution.face_flows()?.fractures {
                if rock > 0.0 || facet.outflows[0].abs() > NO_FLOW * flow {
                    volume += 1e-3 * facet.corners[0].distance(facet.corners[1]);
                }
            }
            let count = tracks.particles.len() as f64;
            let times = || tracks.particles.iter().map(|particle| particle.time);
            let mean = times().sum::<f64>() / count;
            let error = times().map(|time| (time - mean).powi(2)).sum::<f64>().sqrt() / count;
            let label = format!("{scheme}, rock of {rock:e}, seed {seed}");
            section.check(label, (mean - volume / flow) / error, None, Bound::Between(-3.0, 3.0));
        }
    }
    Ok(())
}

pub(super) fn matrix_diffusion(bench: &Bench, section: &mut Section) -> Result<()> {
    for (name, placed, crossing) in FRACTURES {
        let overrides =
            [placed, &["particles={from='inlet',count=100000}", "matrix.retardation=50"]].concat();
        let (_, tracks) = track(bench, section, "matrix-diffusion", &overrides)?;
        let times = (1..=40).map(|step| crossing * (1.0 + 10f64.powf(f64::from(step) / 8.0 - 1.0)));
        let off = times.map(|time| {
            (share_by(&tracks, time) - between_walls(0.01 * 50e-10f64.sqrt(), crossing, time)).abs()
        });
        section.check(
            format!("{name}: worst difference"),
            off.fold(0.0, f64::max),
            None,
            Bound::AtMost(0.01),
        );
    }
    Ok(())
}

pub(super) fn wells(bench: &Bench, section: &mut Section) -> Result<()> {
    /// The well's rate over the regional flux.
    const FAR_WIDTH: f64 = 4.0 / (10.0 * 0.002);
    const UPSTREAM: f64 = 600.0;
    const IN_FRACTURE: [&str; 2] = ["matrix.permeability=0", "method={scheme='network',tolerance=0.01}"];

    section.note("The doublet's boundary has the pressure of an endless aquifer.");
    let injected = ["wells.0.name='injector'", "particles={from='injector',count=20000}"];
    for (name, placed, transmissivity) in
        [("aquifer", &PLAN[..], 1e-9), ("one fracture", &IN_FRACTURE, 1e-9 / 12.0 / 1e-3)]
    {
        let endless = format!("log(((x-50)^2+y^2)/((x+50)^2+y^2))*{:e}", 1e-3 / (4.0 * PI * transmissivity));
        let boundary = format!("boundary=[{{on='all',where='max(abs(x),abs(y))>999',pressure='{endless}'}}]");
        let (_, tracks) =
            track(bench, section, "analytic/doublet", &[placed, &injected, &[&boundary]].concat())?;
        for share in [0.1, 0.25, 0.5, 0.75] {
            let found = tracks.quantile(share, |particle| particle.time);
            section.check(
                format!("{name}: time of {}%", 100.0 * share),
                found,
                Some(streamline_time(PI * share)),
                Bound::Within(0.02),
            );
        }
    }

    let (run, tracks) = track(bench, section, "analytic/regional-flow", &[])?;
    let zone = tracks.capture_zone.as_ref().context("no capture zone")?;
    let across =
        zone.points.iter().filter(|(at, _)| (-0.5..0.5).contains(&((at.x + UPSTREAM) / zone.spacing[0])));
    // The dividing streamline is seen from the well at the angle θ to the upstream axis, where the width is (1 − θ/π) of the far one.
    let exact = (0..50).fold(FAR_WIDTH, |width, _| FAR_WIDTH * (1.0 - (width / 2.0).atan2(UPSTREAM) / PI));
    section.check(
        "the capture zone's width",
        across.count() as f64 * zone.spacing[1],
        Some(exact),
        Bound::Within(0.02),
    );
    section.figure("the capture zone", pictures::particles(&run.case, &run.solution, &tracks))
}

pub(super) fn sotra(bench: &Bench, section: &mut Section) -> Result<()> {
    let overrides = ["particles={from='inlet',count=50000,tolerance=0.05}", "transport.tolerance=0.01"];
    let (run, tracks) = track(bench, section, "sotra-tracer", &overrides)?;
    let history =
        run.solution.transport(run.case.transport.as_ref().context("no [transport]")?, |_, _, _| ())?;
    let tracer: Vec<[f64; 2]> =
        history.steps.iter().map(|step| [step.time, step.boundary_concentrations[1]]).collect();
    let worst =
        tracer.iter().map(|&[time, value]| (share_by(&tracks, time) - value).abs()).fold(0.0, f64::max);
    section.check("worst difference from the refined tracer", worst, None, Bound::AtMost(0.03));
    let mut chart = Chart::new("Sotra", "time", "share that has arrived");
    chart.add("particles", tracer.iter().map(|&[time, _]| [time, share_by(&tracks, time)]), Style::Line);
    chart.add("tracer", tracer, Style::Reference);
    section.figure("Sotra", chart.png())
}
