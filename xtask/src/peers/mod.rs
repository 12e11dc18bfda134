//! `cargo xtask bench-peers`: ndfm beside other programs, and against its own targets of scale.
//!
//! Unless it says otherwise, a figure is of the `ndfm` command as a whole process, with VTU files and pictures off.

mod calibration;
mod changing;
mod checking;
mod dense;
mod files;
mod networks;
mod rig;
mod scaling;
mod sites;
mod well_test;
mod wells_3d;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use rig::Rig;
use serde_json::Value;

use crate::bench::cells;
use crate::community::SOTRA_FLOW;
use crate::report::{self, Bound, Section, rounded};

/// How many times faster than the best peer ndfm aims to be.
const LEAD: f64 = 5.0;

/// The options of the task.
#[derive(clap::Args, Clone, Debug)]
pub struct PeerOptions {
    /// Run only these parts, such as 1,4
    #[arg(long, value_delimiter = ',', value_name = "N")]
    only: Vec<usize>,
    /// A Python with benchmarks/peers/requirements.txt installed [default: one made in target/]
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// The seconds after which one attempt of a peer is stopped
    #[arg(long = "patience", value_name = "SECONDS", default_value_t = 20)]
    time_limit: u32,
    /// An earlier release's `ndfm`, to time the well tests in 3D, the checked runs, and solute and heat against
    #[arg(long, value_name = "PATH")]
    earlier: Option<PathBuf>,
    /// The folder that has the FracMan export, fracman_1000.fab, and the measured tests in pumping/
    #[arg(long, value_name = "PATH", default_value = "samples")]
    samples: PathBuf,
}

type Chapter = fn(&Rig, &mut Section) -> Result<()>;

const PARTS: [(&str, Chapter); 26] = [
    ("Sotra on 1050 × 900 quads", |rig, section| linear(rig, section, "paper-6-sotra", &[1050, 900], 600.0)),
    ("The single fracture on 100³ hexes", |rig, section| {
        linear(rig, section, "community-single-3d", &[100; 3], 1500.0)
    }),
    ("The regular network on 100³ hexes", |rig, section| {
        linear(rig, section, "community-regular-3d", &[100; 3], 1500.0)
    }),
    ("Sotra's flow to 1%, from the trace file", from_geometry),
    ("Iterations", scaling::iterations),
    ("Ten times the work", scaling::tenfold),
    ("Dense networks", scaling::dense),
    ("A well test on Sotra", well_test::run),
    ("Fitted systems, beside BoomerAMG", fitted),
    ("The flow of random-3d to 2%, from its discs", networks::from_discs),
    ("Accuracy on 3D networks", networks::accuracy),
    ("A million tets from Gmsh", files::gmsh_mesh),
    ("Writing the results", files::writing),
    ("Well tests in 3D", wells_3d::run),
    ("What checking costs", checking::run),
    ("The network scheme on a FracMan export", dense::fracman),
    ("Four fractures to 0.2%", dense::four_fractures),
    ("The network scheme with rock: random-3d to 2%", dense::with_rock),
    ("10,000 and 100,000 discs", dense::many_discs),
    ("Particles through dense-3d", dense::particles),
    ("A catchment, beside MODFLOW 6", sites::catchment),
    ("A site of 200,000 unknowns", sites::cost),
    ("Solute and heat, and a flow that changes", changing::run),
    ("Calibrating Oude Korendijk, beside TTim", calibration::korendijk),
    ("Calibrating interference-3d", calibration::interference),
    ("The sensitivities of 10,000 fractures", calibration::sensitivities),
];

/// Runs the chosen parts, and says whether every target was met.
pub fn run(options: &PeerOptions) -> Result<bool> {
    ensure!(
        options.only.iter().all(|number| (1..=PARTS.len()).contains(number)),
        "--only takes numbers from 1 to {}",
        PARTS.len()
    );
    let rig = Rig::new(options)?;
    let mut sections = Vec::new();
    for ((title, part), number) in
        PARTS.iter().zip(1..).filter(|(_, n)| options.only.is_empty() || options.only.contains(n))
    {
        let mut section = Section::new(number, title);
        part(&rig, &mut section)?;
        section.print();
        sections.push(section);
    }
    let method = "Times are in seconds. ndfm's are of its whole process; a peer's leave out starting Python and reading the matrix.";
    report::write(&rig.folder, "ndfm beside its peers", &[method], &sections, false)
}

/// Lists a peer's attempts, and returns the time of the fastest that gave the right answer. If none
/// did, that is the time limit, which flatters the peer.
fn best_attempt(rig: &Rig, section: &mut Section, peer: &str, attempts: &Value) -> f64 {
    let attempts = attempts.as_array().into_iter().flatten();
    let seconds = |attempt: &Value| attempt["seconds"].as_f64().filter(|_| attempt["right"] == true);
    let row = |attempt: &Value| {
        vec![
            attempt["settings"].as_str().unwrap_or("").into(),
            seconds(attempt).map_or("no answer".into(), |s| rounded(s, 3)),
        ]
    };
    section.table(peer, &["settings", "seconds"], attempts.clone().map(row));
    let best = attempts.filter_map(seconds).reduce(f64::min);
    let name = if best.is_some() {
        format!("seconds, {peer} at its best")
    } else {
        format!("seconds, {peer} gave no answer within")
    };
    let best = best.unwrap_or(rig.time_limit.into());
    section.check(name, best, None, Bound::Shown);
    best
}

fn linear(rig: &Rig, section: &mut Section, name: &str, counts: &[usize], bytes: f64) -> Result<()> {
    let overrides = [cells(counts), "method={}".into()];
    let system = rig.export(name, &overrides)?;
    let ours = rig.time(name, &overrides, 7)?;
    section.check("seconds, ndfm", ours.seconds, None, Bound::Shown);
    section.check("iterations", ours.iterations(), None, Bound::Shown);
    let mut fastest = f64::INFINITY;
    for peer in ["pardiso", "pyamg"] {
        fastest = fastest.min(best_attempt(rig, section, peer, &rig.peer(peer, &system)?));
    }
    std::fs::remove_dir_all(system)?;
    section.check(
        "times faster than the faster peer",
        fastest / ours.seconds,
        Some(LEAD),
        Bound::AtLeast(LEAD),
    );
    section.check("peak bytes per unknown", ours.bytes / ours.unknowns(), None, Bound::AtMost(bytes));
    Ok(())
}

fn fitted(rig: &Rig, section: &mut Section) -> Result<()> {
    const LEAD: f64 = 2.0;

    section.note("Both times are of the set-up and the solve alone.");
    for (name, counts) in [("sotra", &[420, 360][..]), ("random-3d", &[34; 3])] {
        let overrides = [cells(counts), "method={scheme='fitted'}".into()];
        let system = rig.export(name, &overrides)?;
        let run = rig.time(name, &overrides, 7)?;
        let ours = run.figure("/seconds/solve");
        section.check(
            format!("{name}: seconds, ndfm, for {} unknowns", run.unknowns()),
            ours,
            None,
            Bound::Shown,
        );
        let theirs = best_attempt(rig, section, "BoomerAMG", &rig.peer("boomeramg", &system)?);
        std::fs::remove_dir_all(system)?;
        section.check(
            format!("{name}: times faster than BoomerAMG"),
            theirs / ours,
            Some(LEAD),
            Bound::AtLeast(LEAD),
        );
    }
    Ok(())
}

fn from_geometry(rig: &Rig, section: &mut Section) -> Result<()> {
    section.note("Each program takes the fastest of several settings that bring it within 1%. The tolerance of 0.01, which needs no knowledge of the answer, is shown too.");
    let mut ours = f64::INFINITY;
    for tolerance in [0.01, 0.015, 0.02, 0.04] {
        let run =
            rig.time("sotra", &[format!("method.tolerance={tolerance}"), "method.bounds=false".into()], 7)?;
        let error = (run.flow() / SOTRA_FLOW - 1.0).abs();
        section.check(
            format!("seconds, ndfm at tolerance {tolerance}, off by {:.2}%", 100.0 * error),
            run.seconds,
            None,
            Bound::Shown,
        );
        ours = ours.min(if error <= 0.01 { run.seconds } else { f64::INFINITY });
    }
    let theirs = best_attempt(
        rig,
        section,
        "ngsolve",
        &rig.peer("ngsolve", &crate::root().join("data/sotra-traces.csv"))?,
    );
    section.check("times faster than NGSolve", theirs / ours, Some(LEAD), Bound::AtLeast(LEAD));
    Ok(())
}
