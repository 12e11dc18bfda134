//! Calibration: by ndfm itself, or trial by trial for a program of the user's.

use std::path::Path;
use std::sync::{Arc, Mutex};

use ndfm_case::{Case, Failure, Misfit};
use pyo3::prelude::*;

use crate::bytes;
use crate::job::locked;

#[derive(IntoPyObject)]
pub enum FitOutcome {
    Calibrated { summary: String, residuals: Vec<u8>, png: Vec<u8> },
    Prepared { kept: KeptMisfit, parameters: Vec<(String, f64, [f64; 2])>, warnings: Vec<String> },
    Numbers(Vec<u8>),
}

/// A kept mesh with its steps. Trials on it take turns.
#[derive(Clone)]
#[pyclass(frozen, from_py_object, module = "ndfm._native")]
pub struct KeptMisfit(Arc<Mutex<Misfit>>);

pub fn calibrate(case: &Case, folder: Option<&Path>) -> Result<FitOutcome, Failure> {
    let calibrated = case.calibrate(folder, |_| ())?;
    let failed = |error| Failure::Run(format!("cannot make the results: {error}"));
    let residuals = calibrated.residuals_csv().map_err(failed)?;
    let png = calibrated.png(case).map_err(failed)?;
    Ok(FitOutcome::Calibrated { summary: calibrated.summary, residuals, png })
}

pub fn prepare(case: &Case) -> Result<FitOutcome, Failure> {
    let misfit = case.misfit()?;
    let warnings = [&case.warnings[..], &misfit.warnings()].concat();
    Ok(FitOutcome::Prepared {
        kept: KeptMisfit(Arc::new(misfit.into())),
        parameters: case.fitted_parameters(),
        warnings,
    })
}

impl KeptMisfit {
    /// The "residuals", or else the Jacobian column by column.
    pub fn answer(&self, case: &Case, task: &str, values: &[f64]) -> Result<FitOutcome, Failure> {
        let mut misfit = locked(&self.0);
        let numbers = match task {
            "residuals" => misfit.residuals(case, values)?,
            _ => misfit.jacobian(case, values)?.concat(),
        };
        Ok(FitOutcome::Numbers(bytes::of_reals(numbers)))
    }
}
