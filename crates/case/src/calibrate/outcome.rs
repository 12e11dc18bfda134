//! What a calibration finds.

use std::sync::Arc;

use super::Fit;
use super::search::corrected;
use super::slopes::Sides;
use super::uncertainty::{Uncertainty, for_95_percent};
use crate::{Failure, Run};

/// The parameters that fit best, and how well the data determine them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Calibrated {
    /// In the order of `[calibration]`.
    pub parameters: Vec<Estimate>,
    /// Between each two of those, or of their logarithms. None for one that sits at its limit or has no effect.
    pub correlation: Vec<Vec<Option<f64>>>,
    /// In the order of `[[observations]]`.
    pub observations: Vec<Comparison>,
    /// The root of the mean square of all residuals, whatever their units.
    pub rmse: f64,
    /// The runs that it took.
    pub runs: usize,
    /// The trials that could not be run.
    pub failed_runs: usize,
    /// Whether a last search, after an ordinary run, found nothing better.
    pub converged: bool,
    /// Whether that run was held to a tolerance for every observation. If not, the mesh's error in the parameters is not known.
    pub checked: bool,
    /// What the case, that run and the fit gave cause to mention.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
    /// The text of `calibration.json`.
    pub summary: String,
    /// The run with the best values.
    pub(crate) run: Arc<Run>,
}

/// One fitted parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Its name under `[parameters]`.
    pub name: String,
    /// That which fits best.
    pub value: f64,
    /// What the noise of the data leaves it uncertain by. None if the data do not determine it, or it sits at its limit.
    pub standard_error: Option<f64>,
    /// The values between which the truth lies 95 times in 100, if the model is right.
    pub interval: Option<[f64; 2]>,
}

/// One observation beside the fitted model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The figure's name.
    pub of: String,
    /// Those of the measurements. A steady figure has none.
    pub times: Vec<f64>,
    /// What was measured.
    pub measured: Vec<f64>,
    /// What the model gives for each.
    pub modelled: Vec<f64>,
    /// Their standard deviation: as it was stated, or as the misfit gives it.
    pub error: f64,
}

/// A trial that is the best so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Improvement {
    /// The runs that have been made.
    pub runs: usize,
    /// One for each fitted parameter.
    pub values: Vec<f64>,
    /// As [`Calibrated::rmse`].
    pub rmse: f64,
}

impl Comparison {
    /// What the model gives less what was measured.
    pub fn residuals(&self) -> impl Iterator<Item = f64> {
        self.modelled.iter().zip(&self.measured).map(|(own, measured)| own - measured)
    }

    /// The root of their mean square.
    pub fn rmse(&self) -> f64 {
        rms(self.residuals())
    }
}

pub(super) fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|own| own * own).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// What tested slopes say of the best values.
pub(super) struct Surroundings {
    /// As [`Uncertainty::new`] takes them.
    columns: Vec<Option<Vec<f64>>>,
    pub uncertainty: Uncertainty,
}

impl Fit<'_> {
    pub(super) fn surroundings(&mut self) -> Result<Surroundings, Failure> {
        let case = self.case;
        let modelled = corrected(&self.best, &self.correction);
        let values = &self.best.values;
        let is_free: Vec<bool> =
            case.fitted.iter().zip(values).map(|(own, &value)| own.min < value && value < own.max).collect();
        let free = is_free.iter().filter(|&&is_free| is_free).count();
        self.measurements.learn_from(&modelled, free);
        self.misfit.return_to(self.best.clone());
        let mut columns = Vec::new();
        for (slopes, is_free) in self.misfit.slopes(case, values, Sides::Both)?.into_iter().zip(is_free) {
            let weighted =
                slopes.iter().zip(&self.measurements.deviations).map(|(slope, deviation)| slope / deviation);
            columns.push(is_free.then(|| weighted.collect::<Vec<f64>>()));
        }
        Ok(Surroundings {
            uncertainty: Uncertainty::new(&columns, &self.measurements.weighted(&modelled)),
            columns,
        })
    }

    pub(super) fn conclude(self, Surroundings { columns, uncertainty }: Surroundings) -> Calibrated {
        let case = self.case;
        let free = columns.iter().flatten().count();
        let modelled = corrected(&self.best, &self.correction);
        let observations = self.comparisons(&modelled);
        let mut calibrated = Calibrated {
            parameters: self.estimates(&uncertainty, free),
            correlation: uncertainty.correlation.clone(),
            rmse: rms(observations.iter().flat_map(Comparison::residuals)),
            runs: self.misfit.runs(),
            failed_runs: self.misfit.failures,
            converged: self.has_converged,
            checked: false,
            warnings: case.warnings.clone(),
            warning_codes: case.warning_codes.clone(),
            summary: String::new(),
            run: self.best.run.clone(),
            observations,
        };
        self.add_doubts_of_runs(&mut calibrated);
        calibrated.doubt_parameters(&uncertainty, &columns, &self.misfit.nudges);
        calibrated.doubt_noise(case, &self.measurements, free);
        calibrated
    }

    /// So many parameters are `free` of their limits.
    fn estimates(&self, uncertainty: &Uncertainty, free: usize) -> Vec<Estimate> {
        let is_noise_stated = self.measurements.pools.is_empty();
        let freedom =
            if is_noise_stated { f64::INFINITY } else { (self.measurements.values.len() - free) as f64 };
        let mut estimates = Vec::new();
        for ((parameter, &value), error) in
            self.case.fitted.iter().zip(&self.best.values).zip(&uncertainty.standard_errors)
        {
            let error = error.filter(|_| freedom > 0.0);
            let reach = error.map(|error| error * for_95_percent(freedom));
            estimates.push(Estimate {
                name: parameter.name.clone(),
                standard_error: error.map(|error| if parameter.is_log { error * value } else { error }),
                interval: reach.map(|reach| {
                    [-reach, reach].map(|side| parameter.value(parameter.position(value) + side))
                }),
                value,
            });
        }
        estimates
    }

    fn comparisons(&self, modelled: &[f64]) -> Vec<Comparison> {
        let mut comparisons = Vec::new();
        let mut first = 0;
        for observation in &self.case.observations {
            comparisons.push(Comparison {
                of: observation.of.clone(),
                times: observation.times.clone(),
                measured: observation.values.clone(),
                modelled: modelled[first..][..observation.values.len()].to_vec(),
                error: self.measurements.deviations[first],
            });
            first += observation.values.len();
        }
        comparisons
    }

    fn add_doubts_of_runs(&self, calibrated: &mut Calibrated) {
        let ordinary = self.ordinary.as_ref().and_then(|own| own.as_ref().ok());
        let run = ordinary.unwrap_or(&self.best.run);
        let of_flow = &run.solution.summary().problem;
        calibrated.warnings.extend([&of_flow.warnings[..], &run.warnings].concat());
        calibrated.warning_codes.extend([&of_flow.warning_codes[..], &run.warning_codes].concat());
        calibrated.checked = ordinary.is_some() && super::trial::checks_all_observed(self.case);

        if let Some(Err(failure)) = &self.ordinary {
            let text = format!(
                "the fit could not be checked, since an ordinary run with its values fails: {failure}"
            );
            calibrated.warn("fit_unchecked", text);
        }
        if !self.has_converged {
            let text = "the fit did not converge, so these values are only the best that it reached; start again from them, give the \
                        parameters limits, or fit fewer";
            calibrated.warn("fit_not_converged", text);
        }
        if calibrated.failed_runs > 0 {
            let text = format!(
                "{} of the trials failed, and the fit went round them. The best values may lie beyond; give limits that keep the case sound",
                calibrated.failed_runs
            );
            calibrated.warn("fit_failed_trials", text);
        }
    }
}
