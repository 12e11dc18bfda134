//! The network scheme on dense networks.

use std::path::{Path, PathBuf};

use anyhow::Result;
use ndfm::Model;
use ndfm_case::Case;

use super::best_attempt;
use super::rig::{Rig, Timed};
use crate::bounds::RANDOM_3D_FLOW;
use crate::report::{Bound, Section};
use crate::root;

const FRACMAN: &str = "benchmarks/networks/fracman.toml";
const FOUR_FRACTURES: &str = "benchmarks/networks/four-fractures.toml";
const DISCS: &str = "benchmarks/networks/discs.toml";
/// What a prototype's bounds and OpenGeoSys gave.
const FRACMAN_FLOW: f64 = 9.95e-6;
const FOUR_FRACTURES_FLOW: f64 = 4.852e-5;
const MOST_ITERATIONS: f64 = 30.0;

fn middle_of_bounds(run: &Timed) -> f64 {
    (run.figure("/boundaries/1/outflow_bounds/0") + run.figure("/boundaries/1/outflow_bounds/1")) / 2.0
}

fn with_file(path: &Path) -> String {
    format!("fractures.0.file='{}'", path.display())
}

/// Writes each fracture's part within the domain, after its transmissivity by the cubic law.
fn for_gmsh(rig: &Rig, model: &Model) -> Result<PathBuf> {
    let mut rows = String::new();
    for fracture in &model.fractures {
        let transmissivity = fracture.aperture.at([0.0; 3]).powi(3) / 12.0 / model.viscosity;
        for corners in super::networks::clipped(model, fracture) {
            rows += &format!("{transmissivity},{corners}\n");
        }
    }
    let path = rig.folder.join("polygons.csv");
    std::fs::write(&path, rows)?;
    Ok(path)
}

pub fn fracman(rig: &Rig, section: &mut Section) -> Result<()> {
    const LEAD: f64 = 30.0;
    /// The edge of Gmsh's triangles. Most of its time goes to the intersections, whatever this is.
    const SIZE: &str = "20";

    let path = rig.samples.join("fracman_1000.fab");
    if !path.exists() {
        section.note(format!("Skipped: there is no {}. Name its folder with --samples.", path.display()));
        return Ok(());
    }
    section.note("Gmsh only meshes the fractures.");
    let file = with_file(&path.canonicalize()?);
    let first =
        rig.time(FRACMAN, &[file.clone(), "method.bounds=true".into(), "method.size='size'".into()], 5)?;
    let error = (middle_of_bounds(&first) / FRACMAN_FLOW - 1.0).abs();
    section.check("error of the middle of the first bounds", error, None, Bound::AtMost(0.01));
    section.check("seconds, ndfm", first.seconds, None, Bound::Shown);

    let theirs: f64 = rig.printed("surfaces.py", &path, &[SIZE])?.parse()?;
    section.check("seconds, Gmsh", theirs, None, Bound::Shown);
    section.check("times faster than Gmsh", theirs / first.seconds, Some(LEAD), Bound::AtLeast(LEAD));

    let refined = rig.time(FRACMAN, &[file, "method.tolerance=0.02".into()], 1)?;
    section.check("gap of the refined bounds", refined.figure("/estimated_error"), None, Bound::AtMost(0.02));
    section.check("their nodes", refined.figure("/nodes"), None, Bound::AtMost(300_000.0));
    section.check("their seconds", refined.seconds, None, Bound::Shown);
    Ok(())
}

pub fn four_fractures(rig: &Rig, section: &mut Section) -> Result<()> {
    const WITHIN: f64 = 0.002;
    /// Of the case file.
    const DROP: f64 = 1000.0;

    section.note("Each program takes the fastest of several settings that bring it within 0.2%: ndfm by the middle of its bounds. The last setting needs no knowledge of the answer.");
    let file = with_file(&root().join("benchmarks/networks/four-fractures.csv"));
    let mut ours = f64::INFINITY;
    for tolerance in [0.05, 0.02, 0.01, WITHIN] {
        let run = rig.time(FOUR_FRACTURES, &[file.clone(), format!("method.tolerance={tolerance}")], 5)?;
        let error = (middle_of_bounds(&run) / FOUR_FRACTURES_FLOW - 1.0).abs();
        let label = format!("seconds, ndfm at tolerance {tolerance}, off by {:.2}%", 100.0 * error);
        section.check(label, run.seconds, None, Bound::Shown);
        ours = ours.min(if error <= WITHIN { run.seconds } else { f64::INFINITY });
    }

    let model = Case::load(&root().join(FOUR_FRACTURES), &[])?.model;
    let polygons = for_gmsh(rig, &model)?;
    let attempts =
        rig.printed("surfaces.py", &polygons, &["flow", &(FOUR_FRACTURES_FLOW / DROP).to_string()])?;
    let theirs = best_attempt(rig, section, "Gmsh and OpenGeoSys", &serde_json::from_str(&attempts)?);
    section.check("times faster than Gmsh and OpenGeoSys", theirs / ours, None, Bound::AtLeast(1.0));
    Ok(())
}

pub fn with_rock(rig: &Rig, section: &mut Section) -> Result<()> {
    const TOLERANCE: f64 = 0.02;

    for scheme in ["network", "fitted"] {
        let run =
            rig.time("random-3d", &[format!("method={{scheme='{scheme}',tolerance={TOLERANCE}}}")], 1)?;
        let error = (run.flow() / RANDOM_3D_FLOW - 1.0).abs();
        section.check(format!("{scheme}: error"), error, None, Bound::AtMost(TOLERANCE));
        section.check(
            format!("{scheme}: stated error"),
            run.figure("/estimated_error"),
            None,
            Bound::Between(error, TOLERANCE),
        );
        section.check(
            format!("{scheme}: seconds, for {} unknowns", run.unknowns()),
            run.seconds,
            None,
            Bound::Shown,
        );
    }
    Ok(())
}

pub fn many_discs(rig: &Rig, section: &mut Section) -> Result<()> {
    let few = rig.time(DISCS, &[], 2)?;
    section.check(
        format!("10,000: seconds, for {} unknowns", few.unknowns()),
        few.seconds,
        None,
        Bound::Shown,
    );
    section.check("10,000: iterations", few.iterations(), None, Bound::AtMost(MOST_ITERATIONS));
    section.check("10,000: peak bytes per unknown", few.bytes / few.unknowns(), None, Bound::AtMost(1500.0));

    let side = 100.0 * 10f64.cbrt();
    let tenfold = ["fractures.0.random.count=100000".into(), format!("mesh.box.max=[{side},{side},{side}]")];
    let many = rig.time(DISCS, &tenfold, 1)?;
    section.check(
        format!("100,000: seconds, for {} unknowns", many.unknowns()),
        many.seconds,
        None,
        Bound::Shown,
    );
    section.check("100,000: iterations", many.iterations(), None, Bound::AtMost(MOST_ITERATIONS));
    section.check("100,000: peak bytes", many.bytes, None, Bound::AtMost(12e9));
    section.check("100,000: times as long", many.seconds / few.seconds, None, Bound::AtMost(15.0));
    Ok(())
}

pub fn particles(rig: &Rig, section: &mut Section) -> Result<()> {
    /// Each keeps a row of results, whatever its path.
    const BYTES_OF_EACH: f64 = 300.0;

    section.note("Their time includes their own solve, and their table. Their median is not checked.");
    let with =
        |count: usize| [format!("particles={{from='xmin',count={count}}}"), "method.confirm=false".into()];
    let flow = rig.time("dense-3d", &["method.confirm=false".into()], 3)?;
    let few = rig.time("dense-3d", &with(100_000), 3)?;
    section.check("seconds, the flow", flow.seconds, None, Bound::Shown);
    section.check(
        "seconds, 100,000 particles",
        few.seconds - flow.seconds,
        None,
        Bound::AtMost(flow.seconds),
    );
    let many = rig.time("dense-3d", &with(2_100_000), 1)?;
    section.check(
        "peak bytes for each further one",
        (many.bytes - few.bytes) / 2e6,
        None,
        Bound::AtMost(BYTES_OF_EACH),
    );
    Ok(())
}
