//! Fitting a case's parameters to what was measured.
//!
//! The fit goes in rounds. Each searches on one mesh and one set of steps, so that the misfit is smooth. Near the optimum, a round begins
//! with an ordinary run, and adds to every trial what that differs by. The fit is done when such a round finds nothing better,
//! and tested slopes agree that nothing better is near.

mod doubts;
mod misfit;
mod noise;
mod outcome;
mod search;
mod slopes;
mod trial;
mod uncertainty;

use std::path::Path;
use std::sync::Arc;

pub use misfit::Misfit;
use misfit::Trial;
use noise::Measurements;
use outcome::Surroundings;
pub use outcome::{Calibrated, Comparison, Estimate, Improvement};
use search::{Found, Search, corrected};
use trial::Manner;
use uncertainty::Uncertainty;

use crate::results::{Sink, calibration, index};
use crate::{Case, Failure, Run};

/// Each may move a parameter tenfold. Three to five are usual.
const MOST_ROUNDS: usize = 24;
/// A round has found nothing better if χ² falls by less than this, which is a fifth of a standard error.
const IDLE_GAIN: f64 = 0.04;
/// Or if no parameter moves by this share of its nudge, which is about what two meshes differ by.
const IDLE_MOVE: f64 = 0.3;
/// So many idle rounds end the fit even if some parameter is still on its way, since it then counts for nothing.
const MOST_IDLE: usize = 3;
/// The mesh and the steps are chosen anew once a parameter has moved by so many of its nudges: about a half.
const OUTGROWN: f64 = 40.0;

/// Tested slopes that promise χ² a fall of more than this, which is half a standard error, show that the search has stalled.
const STALLED: f64 = 0.25;
/// It then goes on with such slopes, so many times.
const MOST_STALLS: usize = 2;

/// A fit on its way.
struct Fit<'a> {
    case: &'a Case,
    misfit: Misfit,
    measurements: Measurements,
    best: Trial,
    /// The values that the kept mesh was made for.
    meshed_for: Vec<f64>,
    /// What an ordinary run gives beyond one on the kept mesh.
    correction: Vec<f64>,
    /// The last ordinary run, or why it failed.
    ordinary: Option<Result<Arc<Run>, Failure>>,
    /// How often the search has stalled.
    stalls: usize,
    has_converged: bool,
}

impl Case {
    /// Fits the parameters of `[calibration]` to the `[[observations]]`, and writes the result to a folder if there is one. `watch` is
    /// shown each trial that is the best so far.
    pub fn calibrate(
        &self,
        folder: Option<&Path>,
        mut watch: impl FnMut(&Improvement),
    ) -> Result<Calibrated, Failure> {
        let measurements = Measurements::new(self);
        if measurements.values.len() < self.fitted.len() && !self.observations.is_empty() {
            let fault = format!(
                "{} parameters cannot be found from {}; fit fewer, or add observations",
                self.fitted.len(),
                ndfm_io::text::count(measurements.values.len(), "measurement")
            );
            return Err(self.document.error("calibration.parameters", fault));
        }
        let sink = Sink::open(self, folder, index::OF_CALIBRATE, false)?;
        let mut misfit = self.misfit()?;
        let guess: Vec<f64> = self.fitted.iter().map(|parameter| parameter.guess).collect();
        let mut fit = Fit {
            case: self,
            best: misfit.at(self, &guess)?,
            correction: vec![0.0; measurements.values.len()],
            meshed_for: guess,
            ordinary: None,
            stalls: 0,
            has_converged: false,
            misfit,
            measurements,
        };
        let surroundings = fit.converge(&mut watch)?;
        let mut calibrated = fit.conclude(surroundings);
        calibration::write(sink, self, &mut calibrated)?;
        Ok(calibrated)
    }
}

impl Fit<'_> {
    fn converge(&mut self, watch: &mut dyn FnMut(&Improvement)) -> Result<Surroundings, Failure> {
        loop {
            let has_settled = self.go_in_rounds(self.stalls > 0, watch)?;
            let surroundings = self.surroundings()?;
            self.has_converged = has_settled && self.is_at_optimum(&surroundings.uncertainty);
            if self.has_converged || !has_settled || self.stalls == MOST_STALLS {
                return Ok(surroundings);
            }
            self.stalls += 1;
        }
    }

    fn is_at_optimum(&self, uncertainty: &Uncertainty) -> bool {
        let nudges = &self.misfit.nudges;
        // On one mesh, a search ends within a twentieth of a nudge.
        let allowed = if nudges.iter().any(|nudge| nudge.moves_mesh) { IDLE_MOVE } else { 0.05 };
        let mut ways = uncertainty.way_left.iter().zip(nudges);
        uncertainty.gain_left < STALLED || ways.all(|(way, nudge)| way.abs() < allowed * nudge.length)
    }

    /// Returns whether they have come to find nothing better.
    fn go_in_rounds(
        &mut self,
        mut is_near: bool,
        watch: &mut dyn FnMut(&Improvement),
    ) -> Result<bool, Failure> {
        let mut idle_rounds = 0;
        for _ in 0..MOST_ROUNDS {
            self.prepare_round(is_near)?;
            let start = self.best.clone();
            let Found { best, is_at_reach } = self.search(idle_rounds == 0, watch)?;
            self.best = best;
            let [before, after] = [&start, &self.best].map(|trial| corrected(trial, &self.correction));
            if !is_at_reach {
                self.measurements.learn_from(&after, self.case.fitted.len());
            }

            let gain = self.measurements.chi_squared(&before) - self.measurements.chi_squared(&after);
            let is_idle = gain < IDLE_GAIN || self.nudges_from(&start.values) < IDLE_MOVE;
            idle_rounds = if is_idle { idle_rounds + 1 } else { 0 };
            if is_near && is_idle && (!is_at_reach || idle_rounds >= MOST_IDLE) {
                return Ok(true);
            }
            is_near = !is_at_reach || is_idle;
        }
        Ok(false)
    }

    /// Chooses a new mesh if the best values have outgrown the kept one. If they may be near the optimum, it finds the correction.
    fn prepare_round(&mut self, is_near: bool) -> Result<(), Failure> {
        let values = self.best.values.clone();
        let mut afresh = None;
        if self.nudges_from(&self.meshed_for) > OUTGROWN
            && let Ok(trial) = self.misfit.run(self.case, &values, Manner::Afresh)
        {
            self.misfit.keep(trial.run.clone());
            self.best = self.misfit.at(self.case, &values)?;
            self.meshed_for = values.clone();
            self.correction.fill(0.0);
            afresh = Some(trial);
        }
        if !is_near {
            return Ok(());
        }
        let ordinary = match afresh.filter(|_| !trial::is_checked(self.case)) {
            Some(trial) => Ok(trial),
            None => self.misfit.run(self.case, &values, Manner::Ordinary),
        };
        if let Ok(ordinary) = &ordinary {
            self.correction =
                ordinary.modelled.iter().zip(&self.best.modelled).map(|(own, kept)| own - kept).collect();
        }
        self.ordinary = Some(ordinary.map(|trial| trial.run));
        Ok(())
    }

    fn search(
        &mut self,
        stops_at_reach: bool,
        watch: &mut dyn FnMut(&Improvement),
    ) -> Result<Found, Failure> {
        let Self { case, misfit, measurements, correction, .. } = self;
        let watch = &mut |misfit: &Misfit, trial: &Trial, modelled: &[f64]| {
            let residuals = modelled.iter().zip(&measurements.values).map(|(own, measured)| own - measured);
            watch(&Improvement {
                runs: misfit.runs(),
                values: trial.values.clone(),
                rmse: outcome::rms(residuals),
            });
        };
        Search {
            case,
            misfit,
            measurements,
            correction,
            stops_at_reach,
            is_second_try: self.stalls > 0,
            watch,
        }
        .from(self.best.clone())
    }

    /// The most that any parameter has moved from some values to the best, in its nudges.
    fn nudges_from(&self, values: &[f64]) -> f64 {
        let mut most: f64 = 0.0;
        for (place, parameter) in self.case.fitted.iter().enumerate() {
            let moved = parameter.position(self.best.values[place]) - parameter.position(values[place]);
            most = most.max(moved.abs() / self.misfit.nudges[place].length);
        }
        most
    }
}
