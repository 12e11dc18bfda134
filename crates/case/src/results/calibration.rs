//! The files of a calibration.

use std::io;

use ndfm_io::write::{self, Cell};
use serde_json::{Map, Value, json};

use super::sink::Sink;
use super::summary::FORMAT;
use crate::{Calibrated, Case, Failure, pictures};

/// Puts the files in place, and gives the result its summary.
pub(crate) fn write(sink: Sink, case: &Case, calibrated: &mut Calibrated) -> Result<(), Failure> {
    let values =
        calibrated.parameters.iter().map(|own| (format!("parameters.{}", own.name), own.value.into()));
    if let Some(text) = case.document.rewritten(values.collect()) {
        sink.write("calibrated.toml", |file| file.write_all(text.as_bytes()))?;
    }
    sink.write("residuals.csv", |file| write_residuals(file, calibrated))?;
    if sink.pictures {
        sink.write_png("calibration.png", calibrated.png(case))?;
    }
    let mut summary = summary(calibrated);
    if let (Some((code, text)), _) = sink.commit(&mut summary)? {
        calibrated.warning_codes.push(code);
        calibrated.warnings.push(text);
    }
    calibrated.summary = summary.to_string();
    Ok(())
}

impl Calibrated {
    /// The data over the fitted curves. It takes the case that was calibrated.
    pub fn png(&self, case: &Case) -> io::Result<Vec<u8>> {
        pictures::observations(case, &self.run)
    }

    /// The content of `residuals.csv`.
    pub fn residuals_csv(&self) -> io::Result<Vec<u8>> {
        let mut table = Vec::new();
        write_residuals(&mut table, self).map(|()| table)
    }
}

fn write_residuals(file: impl io::Write, calibrated: &Calibrated) -> io::Result<()> {
    let mut rows = Vec::new();
    for own in &calibrated.observations {
        for (place, residual) in own.residuals().enumerate() {
            let numbers = [own.measured[place], own.modelled[place], residual, own.error].map(Some);
            let numbers = [own.times.get(place).copied()].into_iter().chain(numbers).map(Cell::Number);
            rows.push([Cell::Text(&own.of)].into_iter().chain(numbers).collect());
        }
    }
    write::csv_of_cells(file, &["of", "time", "measured", "modelled", "residual", "error"], rows)
}

fn summary(calibrated: &Calibrated) -> Value {
    let mut parameters = Map::new();
    for own in &calibrated.parameters {
        let entry =
            json!({ "value": own.value, "standard_error": own.standard_error, "interval": own.interval });
        parameters.insert(own.name.clone(), entry);
    }
    let mut observations = Vec::new();
    for own in &calibrated.observations {
        observations.push(
            json!({ "of": own.of, "count": own.measured.len(), "rmse": own.rmse(), "error": own.error }),
        );
    }
    json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "parameters": parameters,
        "correlation": calibrated.correlation,
        "rmse": calibrated.rmse,
        "observations": observations,
        "runs": calibrated.runs,
        "failed_runs": calibrated.failed_runs,
        "converged": calibrated.converged,
        "checked": calibrated.checked,
        "warnings": calibrated.warnings,
        "warning_codes": calibrated.warning_codes,
    })
}
