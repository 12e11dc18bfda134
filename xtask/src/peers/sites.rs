//! A catchment beside MODFLOW 6, and what a water table costs.

use anyhow::{Context, Result};
use serde::Deserialize;

use super::rig::{Rig, Timed};
use crate::measure;
use crate::report::{Bound, Section, rounded};

const CASE: &str = "benchmarks/catchment.toml";
/// Where the heads are compared, just above the base.
const PLACES: [[u16; 2]; 6] = [[300, 300], [700, 600], [1200, 900], [1700, 500], [1000, 200], [1500, 150]];
const HEADS_WITHIN: f64 = 0.02;
const FLOWS_WITHIN: f64 = 0.03;

/// What either program finds on one mesh.
#[derive(Deserialize)]
struct Catchment {
    seconds: f64,
    /// What seeps out or runs off, and what the river gains.
    flows: [f64; 2],
    heads: Vec<f64>,
}

impl Catchment {
    /// The worst difference of its heads from a reference's, over their range, and that of its flows.
    fn errors(&self, reference: &Self) -> [f64; 2] {
        let heads = self.heads.iter().zip(&reference.heads).map(|(own, other)| (own - other).abs());
        let flows = self.flows.iter().zip(&reference.flows).map(|(own, other)| (own / other - 1.0).abs());
        [
            heads.fold(0.0, f64::max) / measure::range(reference.heads.iter().copied()),
            flows.fold(0.0, f64::max),
        ]
    }
}

fn mesh(columns: usize, layers: usize) -> Vec<String> {
    vec![format!("mesh.cells=[{columns},{}]", columns / 2), format!("mesh.layers={layers}")]
}

fn by_ndfm(rig: &Rig, columns: usize, layers: usize) -> Result<Catchment> {
    let points = PLACES.map(|[x, y]| format!("{{at=[{x},{y},-55]}}")).join(",");
    let run =
        rig.time(CASE, &[mesh(columns, layers), vec![format!("output.points=[{points}]")]].concat(), 1)?;
    let to_streams = run.figure("/boundaries/0/leaving") + run.figure("/boundaries/0/runoff");
    let heads = (0..PLACES.len()).map(|place| run.figure(&format!("/points/{place}/pressure"))).collect();
    Ok(Catchment { seconds: run.seconds, flows: [to_streams, run.flow()], heads })
}

fn by_modflow(rig: &Rig, columns: usize, layers: usize) -> Result<Catchment> {
    let arguments = [columns.to_string(), layers.to_string(), format!("{PLACES:?}")];
    let printed =
        rig.printed("modflow.py", &rig.folder.join("modflow"), &arguments.each_ref().map(String::as_str));
    Ok(serde_json::from_str(&printed.context("this part needs MODFLOW's `mf6` on the path")?)?)
}

pub fn catchment(rig: &Rig, section: &mut Section) -> Result<()> {
    type Program = fn(&Rig, usize, usize) -> Result<Catchment>;

    section
        .note("Errors are against MODFLOW on 320 × 160 × 12 cells. Its time leaves out writing its input.");
    let reference = by_modflow(rig, 320, 12)?;
    for (name, program) in [("ndfm", by_ndfm as Program), ("MODFLOW", by_modflow)] {
        let mut rows = Vec::new();
        let mut first_right = None;
        for (columns, layers) in [(20, 3), (40, 6), (80, 12)] {
            let own = program(rig, columns, layers)?;
            let [heads, flows] = own.errors(&reference);
            let cells = format!("{columns} × {} × {layers}", columns / 2);
            rows.push(vec![cells, rounded(own.seconds, 3), rounded(heads, 3), rounded(flows, 3)]);
            first_right =
                first_right.or((heads <= HEADS_WITHIN && flows <= FLOWS_WITHIN).then_some(own.seconds));
        }
        section.table(name, &["cells", "seconds", "error of heads", "error of flows"], rows);
        let label = format!("seconds, {name}, to heads within 2% and flows within 3%");
        section.check(label, first_right.unwrap_or(f64::NAN), None, Bound::Finite);
    }
    Ok(())
}

pub fn cost(rig: &Rig, section: &mut Section) -> Result<()> {
    const MOST_SOLVES: f64 = 15.0;

    section.note("The linear case has the same mesh and river, with the head held at the ground.");
    let large = mesh(176, 12);
    let linear = ["matrix.unconfined=false", "boundary.0={on='top',pressure='z'}"].map(String::from);
    let river = "boundary.1={on='top',where='y < 100',pressure='37 + 0.02 * x',leakance=1e-8}".to_owned();
    let linear = rig.time(CASE, &[&large[..], &linear, &[river]].concat(), 1)?;
    let site = rig.time(CASE, &large, 1)?;
    let solving = |run: &Timed| run.figure("/seconds/assemble") + run.figure("/seconds/solve");
    section.check("unknowns", site.unknowns(), None, Bound::Shown);
    section.check("Newton's steps", site.figure("/nonlinear_iterations"), None, Bound::Shown);
    section.check("seconds to assemble and solve, linear", solving(&linear), None, Bound::Shown);
    section.check(
        "the site, in such solves",
        solving(&site) / solving(&linear),
        None,
        Bound::AtMost(MOST_SOLVES),
    );
    Ok(())
}
