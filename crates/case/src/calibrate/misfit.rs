//! What a case gives for its measurements as its parameters move, on a mesh and on steps that stay.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::slopes::{Nudge, Nudging, Sides};
use super::trial::{self, Manner};
use crate::read::calibration::FreeParameter;
use crate::{Case, Failure, Run};

/// A case that is ready to be tried with any values of its fitted parameters. [`Case::misfit`] makes one.
///
/// The mesh and the steps are those of the first guess, so the residuals change smoothly. Values that move a fracture, a well or
/// an edge get a mesh of their own. Each method takes the case that it was made from.
pub struct Misfit {
    /// The run whose mesh and steps are kept.
    kept: Arc<Run>,
    /// The last that was made by itself.
    last: Option<Trial>,
    pub(super) nudges: Vec<Nudge>,
    runs: AtomicUsize,
    /// The trials of a search that could not be run.
    pub(super) failures: usize,
}

#[derive(Clone)]
pub(super) struct Trial {
    pub values: Vec<f64>,
    pub run: Arc<Run>,
    /// One for each measurement.
    pub modelled: Vec<f64>,
    /// Whether the kept mesh would not serve.
    pub is_afresh: bool,
}

impl Case {
    /// Makes the mesh and chooses the steps for the first guess of `[calibration]`, so that another program can drive the fit.
    pub fn misfit(&self) -> Result<Misfit, Failure> {
        if self.fitted.is_empty() {
            let fault = "there is nothing to fit; name the parameters under [calibration], as in parameters = { K = {} }";
            return Err(self.document.error("", fault));
        }
        if self.observations.is_empty() {
            return Err(self
                .document
                .error("calibration", "there is nothing to fit to; give [[observations]]"));
        }
        if self.settings.team().count() > 1 {
            return Err(self
                .document
                .error("calibration", "a run on several ranks cannot be calibrated; use one rank"));
        }
        self.check_measurements_stay()?;
        let guess: Vec<f64> = self.fitted.iter().map(|parameter| parameter.guess).collect();
        Ok(Misfit {
            kept: Arc::new(trial::run(self, &guess, Manner::Afresh)?),
            last: None,
            nudges: self.fitted.iter().map(Nudge::first).collect(),
            runs: 1.into(),
            failures: 0,
        })
    }

    /// Refuses a fitted parameter that a measurement depends on, be it through other parameters. The fit could then change the data.
    fn check_measurements_stay(&self) -> Result<(), Failure> {
        /// Of a guess, or in its unit if that is 0.
        const SLIGHTLY: f64 = 1e-6;

        for FreeParameter { name, guess, .. } in &self.fitted {
            let step = if *guess == 0.0 { SLIGHTLY } else { SLIGHTLY * guess };
            let moved = |by: f64| self.varied(&[format!("parameters.{name}={:?}", guess + by)]).ok();
            let Some(other) = moved(step).or_else(|| moved(-step)) else { continue };
            let mut pairs = self.observations.iter().zip(&other.observations);
            let changed =
                pairs.position(|(a, b)| (&a.times, &a.values, a.error) != (&b.times, &b.values, b.error));
            if let Some(index) = changed {
                let fault = format!(
                    "it depends on `{name}`, which is fitted, and measurements have to stay as they are; give them as they were read, and put \
                     `{name}` into the model alone"
                );
                return Err(self.document.error(&format!("observations.{index}"), fault));
            }
        }
        Ok(())
    }

    /// The name and the first guess of each parameter under `[calibration]`, and its two limits.
    pub fn fitted_parameters(&self) -> Vec<(String, f64, [f64; 2])> {
        self.fitted.iter().map(|own| (own.name.clone(), own.guess, [own.min, own.max])).collect()
    }
}

impl Misfit {
    /// For each measurement, what the model gives less what was measured, over its `error` if it has one. `values` has one for each
    /// of [`Case::fitted_parameters`].
    pub fn residuals(&mut self, case: &Case, values: &[f64]) -> Result<Vec<f64>, Failure> {
        let modelled = self.at(case, values)?.modelled;
        let measured = case.observations.iter().flat_map(|own| &own.values);
        let errors = stated_errors(case);
        Ok(modelled
            .iter()
            .zip(measured)
            .zip(errors)
            .map(|((own, measured), error)| (own - measured) / error)
            .collect())
    }

    /// For each parameter, the derivative of each of those residuals by its value.
    pub fn jacobian(&mut self, case: &Case, values: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        let mut columns = self.slopes(case, values, Sides::Both)?;
        for ((column, parameter), value) in columns.iter_mut().zip(&case.fitted).zip(values) {
            for (slope, error) in column.iter_mut().zip(stated_errors(case)) {
                *slope /= if parameter.is_log { error * value } else { error };
            }
        }
        Ok(columns)
    }

    /// What the run whose mesh is kept gave cause to mention.
    pub fn warnings(&self) -> Vec<String> {
        [&self.kept.solution.summary().problem.warnings[..], &self.kept.warnings].concat()
    }

    /// How many runs it has made.
    pub fn runs(&self) -> usize {
        self.runs.load(Ordering::Relaxed)
    }

    pub(super) fn run(&self, case: &Case, values: &[f64], manner: Manner) -> Result<Trial, Failure> {
        let outcome = trial::run(case, values, manner);
        // A kept mesh that is refused has cost no run.
        let is_afresh = !matches!(manner, Manner::Kept(_));
        self.runs.fetch_add(usize::from(is_afresh || outcome.is_ok()), Ordering::Relaxed);
        let run = outcome?;
        Ok(Trial {
            values: values.to_vec(),
            modelled: trial::modelled(case, &run)?,
            run: Arc::new(run),
            is_afresh,
        })
    }

    /// On the kept mesh if that serves.
    pub(super) fn try_values(&self, case: &Case, values: &[f64]) -> Result<Trial, Failure> {
        self.run(case, values, Manner::Kept(&self.kept.solution))
            .or_else(|_| self.run(case, values, Manner::Afresh))
    }

    /// The same, unless it is the last one.
    pub(super) fn at(&mut self, case: &Case, values: &[f64]) -> Result<Trial, Failure> {
        if values.len() != case.fitted.len() || values.iter().any(|value| !value.is_finite()) {
            let fault = format!("it has {} parameters; give a finite value for each", case.fitted.len());
            return Err(case.document.error("calibration", fault));
        }
        for (own, &value) in case.fitted.iter().zip(values) {
            if !(own.min..=own.max).contains(&value) || own.is_log && value == 0.0 {
                let fault = format!("{value:e} lies beyond its limits; keep within them, or widen them");
                return Err(case.document.error(&format!("calibration.parameters.{}", own.name), fault));
            }
        }
        if let Some(last) = self.last.as_ref().filter(|last| last.values == values) {
            return Ok(last.clone());
        }
        let trial = self.try_values(case, values)?;
        Ok(self.last.insert(trial).clone())
    }

    /// Makes a trial the last one.
    pub(super) fn return_to(&mut self, trial: Trial) {
        self.last = Some(trial);
    }

    /// Keeps the mesh and the steps of a run from now on.
    pub(super) fn keep(&mut self, run: Arc<Run>) {
        self.kept = run;
        self.last = None;
    }

    /// For each parameter, the derivative of what is modelled by its position.
    pub(super) fn slopes(
        &mut self,
        case: &Case,
        values: &[f64],
        sides: Sides,
    ) -> Result<Vec<Vec<f64>>, Failure> {
        let mut here = self.at(case, values)?;
        // The parameters that move nothing need the mesh of this very place.
        if here.is_afresh
            && !Arc::ptr_eq(&here.run, &self.kept)
            && self.nudges.iter().any(|own| !own.moves_mesh)
        {
            self.keep(here.run);
            here = self.at(case, values)?;
        }
        let mut nudges = self.nudges.clone();
        let mut columns = Vec::new();
        // No more at a time than there are threads, since each run takes its memory.
        let at_a_time = rayon::current_num_threads();
        for (some, first) in nudges.chunks_mut(at_a_time).zip((0..).step_by(at_a_time)) {
            let slope = |(place, nudge): (usize, &mut Nudge)| {
                nudge.slope(&Nudging { misfit: self, case, here: &here, place: first + place }, sides)
            };
            columns.extend(some.par_iter_mut().enumerate().map(slope).collect::<Result<Vec<_>, _>>()?);
        }
        self.nudges = nudges;
        Ok(columns)
    }
}

impl std::fmt::Debug for Misfit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Misfit").field("runs", &self.runs()).finish_non_exhaustive()
    }
}

/// For each measurement, or 1.
fn stated_errors(case: &Case) -> impl Iterator<Item = f64> {
    case.observations.iter().flat_map(|own| own.values.iter().map(|_| own.error.unwrap_or(1.0)))
}
