//! `cargo xtask hunt`: wrong numbers among seeded cases that mix all features.
//!
//! Each site is run as it was drawn, in another view that must give the same answer, and far finer. The errors that the first
//! run states are held against the last, and those of the first two against their difference.

mod case_file;
mod dice;
mod figures;
mod linearity;
mod rivals;
mod site;
mod trial;
mod view;

use std::fs;
use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use anyhow::Result;
use site::Site;
use trial::{Finding, NO_DIFFERENCE, Trial};

use crate::report::{self, Bound, Section};
use crate::root;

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

/// Runs the cases, and says whether their errors held.
pub fn run(options: &HuntOptions) -> Result<bool> {
    let folder = root().join("target/hunt");
    fs::create_dir_all(&folder)?;
    let sites = (options.from..).map(|seed| (seed, Site::random(seed)));
    let chosen = sites.filter(|(_, site)| !(options.steady && site.study.has_curves()));
    let waiting = Mutex::new(chosen.take(options.cases as usize));
    let trials = Mutex::new(Vec::new());
    let next = || waiting.lock().unwrap().next();
    // These cases are small, so a thread to each is faster than all threads to one.
    std::thread::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
            let work = || {
                while let Some((seed, site)) = next() {
                    let trial = reported_trial(&site, seed, &folder);
                    trials.lock().unwrap().extend(trial);
                }
            };
            scope.spawn(move || alone.install(work));
        }
        anyhow::Ok(())
    })?;
    let trials = trials.into_inner()?;

    let mut section = Section::new(1, "Stated errors");
    section.check("cases that ran", trials.len() as f64, None, Bound::AtLeast(options.cases as f64));
    judge_errors(&trials, &mut section);
    judge_invariants(&trials, &mut section);
    section.print();
    let method = "A true error is the difference from a run with twelve times the unknowns, which in 2D is of order 2, or for \
                  curves from one with a twentieth of the tolerance. The largest cases get four times the unknowns.";
    report::write(&folder, "The hunt for wrong numbers", &[method], &[section], false)
}

/// Prints a line on a site's trial. None if a run failed.
fn reported_trial(site: &Site, seed: u64, folder: &Path) -> Option<Trial> {
    let began = Instant::now();
    let trial =
        Trial::of(site, seed, folder).inspect_err(|error| println!("seed {seed} failed: {error:#}")).ok()?;
    let seconds = began.elapsed().as_secs_f64();
    println!("seed {seed}, {}D {:?}, {seconds:.1} s, {}", site.dimension, site.study, describe(&trial));
    Some(trial)
}

/// Each figure's stated error, and its true one.
fn describe(trial: &Trial) -> String {
    let mut line = format!("{} unknowns {:?}:", trial.unknowns, trial.warning_codes);
    for finding @ Finding { name, stated, found, between_views } in &trial.findings {
        line += &format!(" {name} {:.3}% for {:.3}%", 100.0 * stated, 100.0 * found);
        if finding.is_too_low() {
            line += " TOO LOW";
        }
        if *between_views > 1.0 {
            line += &format!(" VIEWS DIFFER {between_views:.1} times");
        }
    }
    if trial.change_of_rivals > NO_DIFFERENCE {
        line += &format!(" RIVALS CHANGE by {:.1e}", trial.change_of_rivals);
    }
    line
}

fn judge_errors(trials: &[Trial], section: &mut Section) {
    let findings = trials.iter().flat_map(|trial| &trial.findings);
    let mut ratios: Vec<f64> =
        findings.filter(|own| own.found > NO_DIFFERENCE).map(|own| own.stated / own.found).collect();
    ratios.sort_by(f64::total_cmp);
    let count = ratios.len() as f64;
    let too_low = ratios.partition_point(|&ratio| ratio < 1.0) as f64;
    let [least, median] = [0, ratios.len() / 2].map(|place| ratios.get(place).copied().unwrap_or(f64::NAN));

    section.check("figures with an error", count, None, Bound::AtLeast(1.0));
    section.check("stated errors that are too low", too_low, None, Bound::AtMost(count / 100.0));
    section.check("stated over true, the least", least, None, Bound::AtLeast(0.5));
    section.check("stated over true, the median", median, None, Bound::AtMost(4.0));
}

fn judge_invariants(trials: &[Trial], section: &mut Section) {
    let findings = trials.iter().flat_map(|trial| &trial.findings);
    let between_views = findings.map(|finding| finding.between_views).fold(0.0, f64::max);
    section.check(
        "difference between views, over their stated errors",
        between_views,
        None,
        Bound::AtMost(1.0),
    );

    let of_rivals = trials.iter().map(|trial| trial.change_of_rivals).fold(0.0, f64::max);
    section.check(
        "change of another method on a map and in feet",
        of_rivals,
        None,
        Bound::AtMost(NO_DIFFERENCE),
    );

    let departures = trials.iter().filter_map(|trial| trial.departures.as_ref());
    let reciprocity = departures.clone().map(|own| own.from_reciprocity).fold(0.0, f64::max);
    let adjoint = departures.clone().map(|own| own.from_adjoint).fold(0.0, f64::max);
    let superposition = departures.map(|own| own.from_superposition).fold(0.0, f64::max);
    section.check(
        "change when pumping and observing are swapped",
        reciprocity,
        None,
        Bound::AtMost(NO_DIFFERENCE),
    );
    section.check("sources together, off their sum", superposition, None, Bound::AtMost(NO_DIFFERENCE));
    section.check("sensitivities, off the difference of two runs", adjoint, None, Bound::AtMost(0.005));
}
