//! The figures of a run that have a stated error, and their differences from another run's.

use std::path::Path;

use anyhow::Result;
use ndfm::{Reading, Record};
use ndfm_case::{Case, Run};

/// A figure counts as at least this share of the largest of its kind.
const SMALL: f64 = 1e-3;

pub struct Outcome {
    run: Run,
    /// The name, the reading and the error of each.
    pub stated: Vec<(String, Reading, f64)>,
    /// Its flows for each of the site's own.
    flow_unit: f64,
}

impl Outcome {
    /// `scale` is the case's units of length in a metre.
    pub fn of(text: &str, scale: f64) -> Result<Self> {
        let case = parse(text)?;
        let run = case.results(None)?.run;
        let stated =
            run.errors(&case).into_iter().map(|(name, stated)| (name, stated.of, stated.error)).collect();
        Ok(Self { run, stated, flow_unit: scale.powi(case.model.mesh().dimension() as i32) })
    }

    pub fn unknowns(&self) -> usize {
        self.run.solution.summary().problem.unknowns
    }

    pub fn error_of(&self, reading: Reading) -> Option<f64> {
        self.stated.iter().find(|(_, own, _)| *own == reading).map(|&(_, _, error)| error)
    }

    /// The root of the mean square of another run's differences from one of its figures, relative to that.
    pub fn distance_of(&self, other: &Self, reading: Reading) -> f64 {
        let alike = other.stated.iter().filter(|(_, own, _)| is_flow(*own) == is_flow(reading));
        let largest = alike.map(|&(_, own, _)| self.size_of(own)).fold(0.0, f64::max);
        let differences: Vec<f64> =
            self.values(reading).iter().zip(other.values(reading)).map(|(own, other)| own - other).collect();
        root_mean_square(&differences) / self.size_of(reading).max(SMALL * largest).max(f64::MIN_POSITIVE)
    }

    fn size_of(&self, reading: Reading) -> f64 {
        let values = self.values(reading);
        let start = if self.run.heat.is_some() { super::view::INITIAL_TEMPERATURE } else { 0.0 };
        match reading {
            _ if is_flow(reading) => root_mean_square(&values),
            _ => values.iter().map(|value| (value - start).abs()).fold(0.0, f64::max),
        }
    }

    /// One for each reported time, or one alone.
    fn values(&self, reading: Reading) -> Vec<f64> {
        let Run { solution, history, tracer, heat, .. } = &self.run;
        let summary = solution.summary();
        let in_time = |pick: &dyn Fn(&Record) -> f64, steady: f64| match history {
            Some(history) => history.records.iter().map(pick).collect(),
            None => vec![steady],
        };
        let transported = |kind: usize, index: usize| {
            let of_tracer = tracer.iter().flat_map(|tracer| &tracer.steps).map(|step| {
                [
                    &step.boundary_concentrations,
                    &step.source_concentrations,
                    &step.well_concentrations,
                    &step.point_concentrations,
                ][kind][index]
            });
            let of_heat = heat.iter().flat_map(|heat| &heat.steps).map(|step| {
                [
                    &step.boundary_temperatures,
                    &step.source_temperatures,
                    &step.well_temperatures,
                    &step.point_temperatures,
                ][kind][index]
            });
            of_tracer.chain(of_heat).collect()
        };
        let values: Vec<f64> = match reading {
            Reading::Outflow(own) => {
                in_time(&|record| record.boundary_outflows[own], summary.boundaries[own].outflow)
            }
            Reading::WellRate(own) => in_time(&|record| record.well_rates[own], summary.wells[own].rate),
            Reading::WellPressure(own) => {
                in_time(&|record| record.well_pressures[own], summary.wells[own].pressure)
            }
            Reading::PointPressure(own) => {
                in_time(&|record| record.point_pressures[own], summary.points[own])
            }
            Reading::AtBoundary(own) => transported(0, own),
            Reading::AtSource(own) => transported(1, own),
            Reading::AtWell(own) => transported(2, own),
            Reading::AtPoint(own) => transported(3, own),
            _ => unreachable!("a new kind of figure has to join the hunt"),
        };
        let unit = if is_flow(reading) { self.flow_unit } else { 1.0 };
        values.into_iter().map(|value| value / unit).collect()
    }
}

/// Those of a case's first mesh.
pub fn first_unknowns(text: &str) -> Result<usize> {
    Ok(parse(text)?.check()?.unknowns)
}

fn parse(text: &str) -> Result<Case> {
    Ok(Case::parse(Path::new("hunt.toml"), text.as_bytes(), &[])?)
}

fn is_flow(reading: Reading) -> bool {
    matches!(reading, Reading::Outflow(_) | Reading::WellRate(_))
}

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}
