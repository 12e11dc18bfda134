//! How the error of a steady flow falls as its mesh is refined, for each of some variants of a case.

mod finer;
mod plan;

use std::path::Path;
use std::time::Instant;

use finer::FinerRun;
use ndfm::ErrorNorms;
pub use plan::Convergence;
use plan::Fineness;

use crate::results::{Sink, convergence, index};
use crate::{Case, Failure};

/// The name of the only variant, if nothing is varied.
const AS_GIVEN: &str = "as given";

/// One variant on one mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// The values of its keys, such as `method.scheme=edfm`.
    pub variant: String,
    /// From 0.
    pub level: usize,
    /// The number of unknown pressures.
    pub unknowns: usize,
    /// The flow out of the last boundary, if there is one.
    pub flow: Option<f64>,
    /// Those of the rock's pressure.
    pub errors: ErrorNorms,
    /// The power of the cells' width with which the L2 error fell from the level before.
    pub l2_rate: Option<f64>,
    /// The same for the H1 error.
    pub h1_rate: Option<f64>,
    /// The solver's; 0 for a direct one.
    pub iterations: usize,
    /// The time of fitting, assembling and solving.
    pub seconds: f64,
}

/// What a study of convergence found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Converged {
    /// What the errors are against, in words.
    pub against: String,
    /// The levels of each variant in turn.
    pub rows: Vec<Level>,
    /// What the study and its runs gave cause to mention.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
    /// The text of `converge.json`.
    pub summary: String,
}

struct Variant {
    name: String,
    case: Case,
    /// Its overrides that change the problem, and not just how it is solved.
    of_problem: Vec<String>,
}

impl Case {
    /// Solves the steady flow of each variant on each mesh, and tells `report` of each run. With a folder, the table and its
    /// picture are written. Each variant is read anew from the case's keys, and takes only its solver from [`Self::settings`].
    ///
    /// A variant that is refused, or whose solver fails, ends with a warning. If none can be run, that is an error.
    pub fn converge(
        &self,
        study: &Convergence,
        folder: Option<&Path>,
        mut report: impl FnMut(&Level),
    ) -> Result<Converged, Failure> {
        if self.settings.partition.is_some() {
            return Err(Failure::Input("`converge` runs on one rank; start it without a launcher".into()));
        }
        let mut converged = Converged::default();
        let mut variants = Vec::new();
        for overrides in study.variants()? {
            let variant = self.variant(&overrides, &mut converged)?;
            let levels = study.finenesses(&variant.case)?;
            let finest = levels[levels.len() - 1];
            finest.check_memory(&variant.case.model, &variant.case.settings).map_err(|error| {
                self.document.error("", format!("the finest level is too large ({error}); use fewer levels"))
            })?;
            variants.push((variant, levels));
        }
        let sink = Sink::open(self, folder, index::OF_CONVERGE, false)?;
        let degree = variants.iter().map(|(variant, _)| variant.case.settings.degree()).max().unwrap_or(1);
        let mut finer_runs: Vec<(&[String], FinerRun)> = Vec::new();
        let mut first_failure = None;
        for (variant, levels) in &variants {
            let is_own = |(of_problem, _): &(&[String], FinerRun)| *of_problem == variant.of_problem;
            if variant.case.exact.is_none() && !finer_runs.iter().any(is_own) {
                let finer = FinerRun::solve(&variant.case, levels[levels.len() - 1], degree)?;
                finer_runs.push((&variant.of_problem, finer));
            }
            let finer = finer_runs.iter().find(|run| is_own(run)).map(|(_, finer)| finer);
            if let Err(failure) = converged.add_levels(variant, levels, finer, &mut report) {
                converged.warn("variant_failed", format!("{} stopped: {failure}", variant.name));
                first_failure.get_or_insert(failure);
            }
        }
        if let Some(failure) = first_failure.filter(|_| converged.rows.is_empty()) {
            return Err(failure);
        }
        converged.against = match finer_runs
            .iter()
            .map(|(_, run)| &run.solution.summary().problem)
            .min_by_key(|own| own.unknowns)
        {
            Some(run) => format!("the fitted scheme of order {}, with {} unknowns", run.order, run.unknowns),
            None => "the exact pressure".into(),
        };

        let mut summary = convergence::write(&sink, self, &converged)?;
        if let (Some((code, text)), _) = sink.commit(&mut summary)? {
            converged.warn(code, text);
        }
        converged.summary = summary.to_string();
        Ok(converged)
    }

    fn variant(&self, overrides: &[String], converged: &mut Converged) -> Result<Variant, Failure> {
        let sets = |start: &str| overrides.iter().any(|own| own.starts_with(start));
        let mut case = self.varied(overrides)?;
        case.require_steady("`converge`")?;
        if ["method.tolerance=", "method.max_unknowns="].into_iter().any(sets) {
            let fault = "`converge` refines every cell, and so cannot vary adaptive refinement; compare such runs with --set";
            return Err(case.document.error("method", fault));
        }
        let settings = &mut case.settings;
        if settings.tolerance.take().is_some() | settings.max_unknowns.take().is_some() {
            let text = "the levels halve every cell, so `tolerance` and `max_unknowns` were left out";
            converged.warn("refinement_left_out", text.into());
        }
        (settings.bounds, settings.stretch) = (None, None);
        settings.progress = self.settings.progress.clone();
        if !sets("solver.backend=") && !sets("solver.options=") && !sets("solver=") {
            settings.backend = self.settings.backend.clone();
        }
        for (code, text) in case.warning_codes.iter().zip(&case.warnings) {
            converged.warn(code, text.clone());
        }
        let is_of_method = |own: &String| {
            ["method.", "solver.", "mesh.element="].iter().any(|start| own.starts_with(start))
                && !own.starts_with("method.snap")
        };
        Ok(Variant {
            name: if overrides.is_empty() { AS_GIVEN.into() } else { overrides.join(" ") },
            of_problem: overrides.iter().filter(|own| !is_of_method(own)).cloned().collect(),
            case,
        })
    }
}

impl Converged {
    fn warn(&mut self, code: &'static str, text: String) {
        if !self.warnings.contains(&text) {
            self.warning_codes.push(code);
            self.warnings.push(text);
        }
    }

    fn add_levels(
        &mut self,
        Variant { name, case, .. }: &Variant,
        levels: &[Fineness],
        finer: Option<&FinerRun>,
        report: &mut impl FnMut(&Level),
    ) -> Result<(), Failure> {
        let explain = |error| case.explain(error);
        // A variant tells of each kind of doubt once.
        let mut told = Vec::new();
        for (level, fineness) in levels.iter().enumerate() {
            let model = fineness.of(&case.model).map_err(explain)?;
            let start = Instant::now();
            let solution = model.solve(&case.settings).map_err(explain)?;
            let seconds = start.elapsed().as_secs_f64();
            let errors = match (&case.exact, finer) {
                (Some(exact), _) => solution.errors_against(exact).map_err(explain)?,
                (None, Some(finer)) => solution.errors_against_solution(&finer.solution).map_err(explain)?,
                (None, None) => unreachable!("a variant without an exact pressure has a finer run"),
            };
            let rate_of = |norm: fn(&ErrorNorms) -> f64| {
                let refined = fineness.cells() / levels[level.checked_sub(1)?].cells();
                Some((norm(&self.rows.last()?.errors) / norm(&errors)).ln() / refined.ln())
                    .filter(|rate| rate.is_finite())
            };
            let summary = solution.summary();
            let row = Level {
                variant: name.clone(),
                level,
                unknowns: summary.problem.unknowns,
                flow: summary.boundaries.last().map(|boundary| boundary.outflow),
                errors,
                l2_rate: rate_of(|errors| errors.l2),
                h1_rate: rate_of(|errors| errors.h1),
                iterations: summary.iterations,
                seconds,
            };
            report(&row);
            self.rows.push(row);

            let mut doubts: Vec<_> =
                summary.problem.warning_codes.iter().copied().zip(summary.problem.warnings.clone()).collect();
            doubts.extend(finer.and_then(|finer| finer.blurs(&errors)).map(|norm| {
                let text = format!(
                    "from here on the {norm} error is no larger than the finer run's own may be, so it and its rate are \
                     unsure; use more levels, or give the pressure under [exact]"
                );
                ("finer_run_too_coarse", text)
            }));
            for (code, text) in doubts {
                if !told.contains(&code) {
                    told.push(code);
                    self.warn(code, format!("{name}, level {level}: {text}"));
                }
            }
        }
        Ok(())
    }
}
