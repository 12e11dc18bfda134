//! One site, run as it was drawn, in another view, and far finer.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::case_file::{Accuracy, CaseFile};
use super::dice::Dice;
use super::figures::{Outcome, parse};
use super::linearity::{self, Departures};
use super::rivals;
use super::site::{Method, Site, Study};
use super::view::View;

/// A smaller relative difference is that of the solvers.
pub const NO_DIFFERENCE: f64 = 1e-5;
/// A thin bed is no fracture to this share, since it has a thickness.
const BED_FROM_FRACTURE: f64 = 2e-3;
/// The runs that are judged stop at so many more unknowns than their first mesh has, and state what error they have there.
const MOST_ADDED: usize = 6000;
/// The same in 3D and for curves, whose far finer runs are dear.
const MOST_ADDED_IN_3D: usize = 1200;
const MOST_ADDED_IN_TIME: usize = 400;
/// A far finer run has so many times the unknowns, within these limits, but never under four times.
const FINER: usize = 12;
const LIMITS_OF_FINER: [usize; 2] = [12_000, 80_000];
/// This leaves room to halve all cells twice.
const FINER_IN_TIME: usize = 20;

/// One figure that has a stated error.
pub struct Finding {
    pub name: String,
    pub stated: f64,
    /// Its difference from the far finer run.
    pub found: f64,
    /// Its difference from the other view, over the sum of both their stated errors.
    pub between_views: f64,
}

impl Finding {
    pub fn is_too_low(&self) -> bool {
        self.found > self.stated.max(NO_DIFFERENCE)
    }
}

pub struct Trial {
    pub unknowns: usize,
    pub warning_codes: Vec<&'static str>,
    pub findings: Vec<Finding>,
    pub departures: Option<Departures>,
    /// See [`rivals::change_on_map`].
    pub change_of_rivals: f64,
}

impl Trial {
    /// Its case files are left in a folder, to be run again by hand.
    pub fn of(site: &Site, seed: u64, folder: &Path) -> Result<Self> {
        let run = |name: &str, file: CaseFile, accuracy: Accuracy| {
            let text = file.text(accuracy);
            fs::write(folder.join(format!("{seed}-{name}.toml")), &text)?;
            Outcome::of(&file, &text)
        };
        let drawn = CaseFile { site, view: View::default() };
        let judged = as_judged(&drawn)?;
        let own = run("drawn", drawn, judged)?;
        let view = View::random(site, &mut Dice::new(!seed));
        let restated = CaseFile { site, view };
        let accuracy = as_judged(&restated)?;
        let other = run("restated", restated, accuracy)?;
        // The curves that stand may be those of any run within the limit.
        let unknowns = if site.study.has_curves() { judged.max_unknowns } else { own.unknowns };
        let (best, accuracy) = far_finer(site, unknowns);
        let finer = run("finer", CaseFile { site: &best, view: View::default() }, accuracy)?;

        let mut findings = Vec::new();
        for (place, figure) in own.figures.iter().enumerate() {
            let Some(stated) = figure.stated else { continue };
            let slack = if view.has_bed_as_fracture { BED_FROM_FRACTURE } else { NO_DIFFERENCE };
            // Each error is relative to its own run's figure.
            let apart = other.distance_of(&own, place).min(own.distance_of(&other, place));
            findings.push(Finding {
                name: figure.name.clone(),
                stated,
                found: finer.distance_of(&own, place).min(own.distance_of(&finer, place)),
                between_views: apart / (stated + other.figures[place].stated.unwrap_or(0.0) + slack),
            });
        }
        let departures = linearity::departures(site)?;
        Ok(Self {
            unknowns: own.unknowns,
            warning_codes: own.warning_codes,
            findings,
            departures,
            change_of_rivals: rivals::change_on_map(site)?,
        })
    }
}

/// With the site's tolerance, and a limit that keeps the far finer run short.
fn as_judged(file: &CaseFile) -> Result<Accuracy> {
    let unlimited = Accuracy { tolerance: Some(file.site.tolerance), max_unknowns: 1_000_000, confirm: true };
    let first = parse(&file.text(unlimited), &[])?.check()?.unknowns;
    let added = match file.view.dimension(file.site) {
        _ if file.site.study.has_curves() => MOST_ADDED_IN_TIME,
        2 => MOST_ADDED,
        _ => MOST_ADDED_IN_3D,
    };
    Ok(Accuracy { max_unknowns: first + added, ..unlimited })
}

/// The same site by the method that is best for it, and how far to refine that.
fn far_finer(site: &Site, unknowns: usize) -> (Site, Accuracy) {
    let method = match site.study.method() {
        _ if site.has_water_table || site.dilates => Method::Default,
        _ if site.dimension == 2 => Method::Quadratic,
        // Only a run with narrower bounds can tell that bounds are wrong.
        Some(Method::Bounded) => Method::Bounded,
        _ => Method::Default,
    };
    let study = match site.study {
        Study::Steady(_) => Study::Steady(method),
        Study::Upscale(_) => Study::Upscale(method),
        with_curves => with_curves,
    };
    let accuracy = if study.has_curves() {
        // Curves are refined only for a tolerance.
        Accuracy {
            tolerance: Some(site.tolerance / 20.0),
            max_unknowns: FINER_IN_TIME * unknowns,
            confirm: true,
        }
    } else {
        // The meshes of a nonlinear flow grow fourfold.
        let unknowns = if site.has_water_table || site.dilates { 2 * unknowns } else { unknowns };
        let max_unknowns = (FINER * unknowns).clamp(LIMITS_OF_FINER[0], LIMITS_OF_FINER[1].max(4 * unknowns));
        Accuracy { tolerance: None, max_unknowns, confirm: false }
    };
    (Site { study, ..site.clone() }, accuracy)
}
