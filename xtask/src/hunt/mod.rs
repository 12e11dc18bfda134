//! `cargo xtask hunt`: wrong numbers among seeded cases that mix all features.
//!
//! Each site is run as it was drawn, in another view that must give the same answer, and far finer. The errors that the first
//! run states are held against the last, and those of the first two against their difference.

mod figures;
mod site;
mod view;

use std::fs;
use std::path::Path;

use anyhow::Result;
use figures::Outcome;
use site::{Dice, Site, Study};
use view::{Accuracy, View};

use crate::report::{self, Bound, Section};
use crate::root;

/// A smaller relative difference is that of the solvers.
const NO_DIFFERENCE: f64 = 1e-5;
/// The runs that are judged stop at so many more unknowns than their first mesh has, and state what error they have there.
const MOST_UNKNOWNS: usize = 15_000;
/// A far finer run has so many times the unknowns, within these limits.
const FINER: usize = 12;
const LIMITS_OF_FINER: [usize; 2] = [20_000, 400_000];

/// The options of the task.
#[derive(clap::Args, Debug)]
pub struct HuntOptions {
    /// The seed of the first case. Each later one has the next
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many cases to run
    #[arg(long, default_value_t = 30)]
    cases: u64,
    /// Pass over those that follow curves in time, which take far longer
    #[arg(long)]
    steady: bool,
}

/// One figure of one case.
struct Finding {
    stated: f64,
    /// Its difference from the far finer run.
    found: f64,
    /// Its difference from the other view, over the sum of both their stated errors.
    between_views: f64,
}

/// Runs the cases, and says whether their errors held.
pub fn run(options: &HuntOptions) -> Result<bool> {
    let folder = root().join("target/hunt");
    fs::create_dir_all(&folder)?;
    let mut findings = Vec::new();
    let mut failures = 0.0;
    let seeds = (options.from..)
        .filter(|&seed| !options.steady || matches!(Site::random(seed).study, Study::Steady(_)));
    for seed in seeds.take(options.cases as usize) {
        match try_site(seed, &folder) {
            Ok(own) => findings.extend(own),
            Err(error) => {
                println!("seed {seed} failed: {error:#}");
                failures += 1.0;
            }
        }
    }

    findings.retain(|finding| finding.found > NO_DIFFERENCE);
    let mut ratios: Vec<f64> = findings.iter().map(|finding| finding.stated / finding.found).collect();
    ratios.sort_by(f64::total_cmp);
    let too_low = ratios.iter().filter(|&&ratio| ratio < 1.0).count() as f64;
    let between_views = findings.iter().map(|finding| finding.between_views).fold(0.0, f64::max);

    let mut section = Section::new(1, "Stated errors");
    section.check("cases that failed to run", failures, None, Bound::AtMost(0.0));
    section.check("figures with an error", ratios.len() as f64, None, Bound::AtLeast(1.0));
    section.check(
        "stated errors that are too low",
        too_low,
        None,
        Bound::AtMost(ratios.len() as f64 / 100.0),
    );
    section.check(
        "stated over true, the least",
        ratios.first().copied().unwrap_or(f64::NAN),
        None,
        Bound::AtLeast(0.5),
    );
    section.check(
        "stated over true, the median",
        ratios.get(ratios.len() / 2).copied().unwrap_or(f64::NAN),
        None,
        Bound::AtMost(4.0),
    );
    section.check(
        "difference between views, over their stated errors",
        between_views,
        None,
        Bound::AtMost(1.0),
    );
    section.print();
    let method = "A true error is the difference from a run with twelve times the unknowns, or for curves an eighth of the tolerance.";
    report::write(&folder, "The hunt for wrong numbers", &[method], &[section], false)
}

/// Its case files are left in a folder, to be run again by hand.
fn try_site(seed: u64, folder: &Path) -> Result<Vec<Finding>> {
    let site = Site::random(seed);
    let run = |name: &str, view: View, accuracy: Accuracy| {
        let text = view.case(&site, accuracy);
        fs::write(folder.join(format!("{seed}-{name}.toml")), &text)?;
        Outcome::of(&text, view.scale())
    };
    let judged = |name: &str, view: View| {
        let tolerance = Some(site.tolerance);
        let first = figures::first_unknowns(
            &view.case(&site, Accuracy { tolerance, max_unknowns: LIMITS_OF_FINER[1] }),
        )?;
        run(name, view, Accuracy { tolerance, max_unknowns: first + MOST_UNKNOWNS })
    };
    let own = judged("drawn", View::default())?;
    let other = judged("restated", View::random(&mut Dice::new(!seed)))?;
    let finer = run("finer", View::default(), far_finer(&site, own.unknowns()))?;

    let mut findings = Vec::new();
    let mut line = format!("seed {seed}, {}D {:?}, {} unknowns:", site.dimension, site.study, own.unknowns());
    for &(ref name, reading, stated) in &own.stated {
        let found = finer.distance_of(&own, reading);
        let allowed = stated + other.error_of(reading).unwrap_or(0.0) + NO_DIFFERENCE;
        let between_views = other.distance_of(&own, reading) / allowed;
        let is_wrong = found > stated + NO_DIFFERENCE || between_views > 1.0;
        line += &format!(
            " {name} {:.2}% for {:.2}%{}",
            100.0 * stated,
            100.0 * found,
            if is_wrong { " WRONG" } else { "" }
        );
        findings.push(Finding { stated, found, between_views });
    }
    println!("{line}");
    Ok(findings)
}

/// Curves are refined only for a tolerance.
fn far_finer(site: &Site, unknowns: usize) -> Accuracy {
    match site.study {
        Study::Steady(_) => Accuracy {
            tolerance: None,
            max_unknowns: (FINER * unknowns).clamp(LIMITS_OF_FINER[0], LIMITS_OF_FINER[1]),
        },
        Study::Pumping | Study::Tracer | Study::Heat => {
            Accuracy { tolerance: Some(site.tolerance / 8.0), max_unknowns: 5 * MOST_UNKNOWNS.max(unknowns) }
        }
    }
}
