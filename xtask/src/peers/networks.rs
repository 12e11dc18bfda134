//! Accuracy, and its cost, on networks in 3D.

use anyhow::Result;

use super::best_attempt;
use super::rig::{Rig, Timed};
use crate::bench::load;
use crate::bounds::RANDOM_3D_FLOW;
use crate::report::{Bound, Section, rounded};

const EXTRAPOLATED: &str = "/boundaries/1/extrapolated_outflow";

fn up_to(unknowns: usize, stretch: bool) -> String {
    format!("method={{scheme='fitted',max_unknowns={unknowns},stretch={stretch},confirm=false}}")
}

/// The corners of each flat part of a fracture that lies within the domain, as a row of a table.
pub fn clipped(model: &ndfm::Model, fracture: &ndfm::Fracture) -> Vec<String> {
    let mut rows = Vec::new();
    for patch in fracture.figure.patches() {
        let corners = model.mesh().domain_box().clip(patch.corners().into());
        let numbers: Vec<String> =
            corners.iter().flat_map(|corner| corner.to_array()).map(|x| x.to_string()).collect();
        if corners.len() >= 3 {
            rows.push(numbers.join(","));
        }
    }
    rows
}

pub fn from_discs(rig: &Rig, section: &mut Section) -> Result<()> {
    const LEAD: f64 = 10.0;

    section.note("Each program takes the fastest of several settings that bring it within 2%, without extrapolation. The peer is given the discs already clipped to the block.");
    let mut ours = f64::INFINITY;
    for (side, tolerance) in [(6, 0.04), (12, 0.05), (12, 0.035), (12, 0.02)] {
        let overrides = [
            crate::bench::cells(&[side; 3]),
            format!("method.tolerance={tolerance}"),
            "method.confirm=false".into(),
        ];
        let run = rig.time("random-3d", &overrides, 5)?;
        let error = (run.flow() / RANDOM_3D_FLOW - 1.0).abs();
        let label =
            format!("seconds, ndfm from {side}³ at tolerance {tolerance}, off by {:.2}%", 100.0 * error);
        section.check(label, run.seconds, None, Bound::Shown);
        ours = ours.min(if error <= 0.02 { run.seconds } else { f64::INFINITY });
    }

    let model = load("random-3d", &[])?.model;
    let mut polygons = String::new();
    for corners in model.fractures.iter().flat_map(|fracture| clipped(&model, fracture)) {
        polygons += &(corners + "\n");
    }
    let path = rig.folder.join("polygons.csv");
    std::fs::write(&path, polygons)?;
    let theirs = best_attempt(rig, section, "Gmsh and NGSolve", &rig.peer("gmsh", &path)?);
    section.check("times faster than Gmsh and NGSolve", theirs / ours, Some(LEAD), Bound::AtLeast(LEAD));
    Ok(())
}

pub fn accuracy(rig: &Rig, section: &mut Section) -> Result<()> {
    section.note("random-3d with other seeds and counts of discs, at 60,000 unknowns. The converged flow is extrapolated from 250,000.");
    let mut rows = Vec::new();
    for (seed, count) in [(1, 40), (2, 40), (3, 20), (4, 80)] {
        let run = |method: String| -> Result<Timed> {
            let set = [
                format!("fractures.0.random.seed={seed}"),
                format!("fractures.0.random.count={count}"),
                method,
            ];
            rig.time("random-3d", &set, 1)
        };
        let converged = run(up_to(250_000, true))?.figure(EXTRAPOLATED);
        for (cells, stretch) in [("stretched", true), ("halved", false)] {
            let found = run(up_to(60_000, stretch))?;
            let [error, extrapolated] =
                [found.flow(), found.figure(EXTRAPOLATED)].map(|flow| flow / converged - 1.0);
            let effectivity = found.figure("/estimated_error") * (1.0 + error) / error;
            let label = format!("seed {seed}, {count} discs, {cells}");
            if stretch {
                section.check(
                    format!("{label}: extrapolated"),
                    extrapolated.abs(),
                    None,
                    Bound::AtMost(0.01),
                );
            }
            section.check(
                format!("{label}: estimated over true error"),
                effectivity,
                None,
                Bound::Between(1.0, 3.0),
            );
            let figures = [100.0 * error, 100.0 * extrapolated, effectivity, found.seconds];
            rows.push(
                [label, rounded(converged, 4)]
                    .into_iter()
                    .chain(figures.map(|figure| rounded(figure, 2)))
                    .collect(),
            );
        }
    }
    section.table(
        "Errors",
        &["case", "converged", "error, %", "extrapolated, %", "estimated / true", "seconds"],
        rows,
    );
    Ok(())
}
