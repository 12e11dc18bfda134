//! The figures of a run, with their stated errors, and their differences from another run's.

use std::path::Path;

use anyhow::Result;
use ndfm::{Reading, Record, SideConditions};
use ndfm_case::{Case, Run};

use super::case_file::{CaseFile, INITIAL_TEMPERATURE};
use super::site::Study;

/// A figure counts as at least this share of the largest of its kind, or of the range of a steady pressure.
const SMALL: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Flow,
    /// A pressure, a concentration, a temperature or a time.
    Level,
    Permeability,
}

pub struct Figure {
    pub name: String,
    kind: Kind,
    /// One for each reported time or each axis, or one alone. They are in the site's units, and counted from the start.
    values: Vec<f64>,
    pub stated: Option<f64>,
}

impl Figure {
    fn size(&self) -> f64 {
        match self.kind {
            Kind::Flow => root_mean_square(&self.values),
            Kind::Level | Kind::Permeability => self.values.iter().map(|own| own.abs()).fold(0.0, f64::max),
        }
    }
}

pub struct Outcome {
    pub figures: Vec<Figure>,
    pressure_range: f64,
    pub unknowns: usize,
    pub warning_codes: Vec<&'static str>,
}

impl Outcome {
    /// Runs a text that a case file has given.
    pub fn of(file: &CaseFile, text: &str) -> Result<Self> {
        let case = parse(text, &[])?;
        if let Study::Upscale(_) = file.site.study {
            return Self::of_upscaling(file, &case);
        }
        let run = case.results(None)?.run;
        let errors = run.errors(&case);
        let mut figures = Vec::new();
        for reading in readings(file.site.study, &case) {
            let is_flow = matches!(reading, Reading::Outflow(_) | Reading::WellRate(_));
            let unit = if is_flow { file.view.flow_unit(file.site) } else { 1.0 };
            let datum = if is_flow { 0.0 } else { file.datum() };
            figures.push(Figure {
                name: format!("{reading:?}"),
                kind: if is_flow { Kind::Flow } else { Kind::Level },
                values: values(&run, reading).into_iter().map(|value| (value - datum) / unit).collect(),
                stated: errors.iter().find(|(_, own)| own.of == reading).map(|(_, own)| own.error),
            });
        }
        let problem = &run.solution.summary().problem;
        let warning_codes = [&problem.warning_codes[..], &run.warning_codes].concat();
        let [lowest, highest] = run.solution.pressure_range();
        let pressure_range = if file.site.study.has_curves() { 0.0 } else { highest - lowest };
        Ok(Self { figures, pressure_range, unknowns: problem.unknowns, warning_codes })
    }

    fn of_upscaling(file: &CaseFile, case: &Case) -> Result<Self> {
        let (upscaled, _) = case.upscaled(None, SideConditions::Sealed)?;
        let axes = file.view.turned([0, 1, 2]).into_iter().take(file.site.dimension);
        let figures = vec![Figure {
            name: "Permeability".into(),
            kind: Kind::Permeability,
            values: axes.map(|axis| upscaled.permeability[axis][axis] / file.view.scale().powi(2)).collect(),
            stated: upscaled.summary.estimated_error,
        }];
        let problem = upscaled.summary.problem;
        Ok(Self {
            figures,
            pressure_range: 0.0,
            unknowns: problem.unknowns,
            warning_codes: problem.warning_codes,
        })
    }

    /// The root of the mean square of another run's differences from one of its figures, relative to that.
    pub fn distance_of(&self, other: &Self, place: usize) -> f64 {
        let [own, theirs] = [self, other].map(|run| &run.figures[place]);
        if own.kind == Kind::Permeability {
            // One error is stated for all axes.
            let errors =
                own.values.iter().zip(&theirs.values).map(|(own, theirs)| (theirs / own - 1.0).abs());
            return errors.fold(0.0, f64::max);
        }
        let alike = self.figures.iter().filter(|figure| figure.kind == own.kind);
        let least = if own.kind == Kind::Level { self.pressure_range } else { 0.0 };
        let largest = alike.map(Figure::size).fold(least, f64::max);
        let differences: Vec<f64> =
            own.values.iter().zip(&theirs.values).map(|(own, theirs)| own - theirs).collect();
        root_mean_square(&differences) / own.size().max(SMALL * largest).max(f64::MIN_POSITIVE)
    }
}

pub fn parse(text: &str, overrides: &[String]) -> Result<Case> {
    Ok(Case::parse(Path::new("hunt.toml"), text.as_bytes(), overrides)?)
}

/// What a user reads of a study.
fn readings(study: Study, case: &Case) -> Vec<Reading> {
    let boundaries = 0..case.model.boundaries.len();
    let wells = 0..case.model.wells.len();
    if let Study::Particles { .. } = study {
        return vec![Reading::MedianTime];
    }
    if matches!(study, Study::Tracer | Study::Heat) {
        return boundaries
            .map(Reading::AtBoundary)
            .chain(wells.map(Reading::AtWell))
            .chain([Reading::AtPoint(0)])
            .collect();
    }
    let of_wells = wells.flat_map(|well| [Reading::WellPressure(well), Reading::WellRate(well)]);
    boundaries.map(Reading::Outflow).chain(of_wells).chain([Reading::PointPressure(0)]).collect()
}

fn values(run: &Run, reading: Reading) -> Vec<f64> {
    let summary = run.solution.summary();
    let in_time = |pick: &dyn Fn(&Record) -> f64, steady: f64| match &run.history {
        Some(history) => history.records.iter().map(pick).collect(),
        None => vec![steady],
    };
    // Those at the boundaries, the wells and the points, at each reported time.
    let of_tracer = run.tracer.iter().flat_map(|tracer| &tracer.steps).map(|step| {
        ([&step.boundary_concentrations, &step.well_concentrations, &step.point_concentrations], 0.0)
    });
    let of_heat = run.heat.iter().flat_map(|heat| &heat.steps).map(|step| {
        (
            [&step.boundary_temperatures, &step.well_temperatures, &step.point_temperatures],
            INITIAL_TEMPERATURE,
        )
    });
    let transported = |kind: usize, index: usize| {
        of_tracer.chain(of_heat).map(|(values, start)| values[kind][index] - start).collect()
    };
    match reading {
        Reading::Outflow(own) => {
            in_time(&|record| record.boundary_outflows[own], summary.boundaries[own].outflow)
        }
        Reading::WellRate(own) => in_time(&|record| record.well_rates[own], summary.wells[own].rate),
        Reading::WellPressure(own) => {
            in_time(&|record| record.well_pressures[own], summary.wells[own].pressure)
        }
        Reading::PointPressure(own) => in_time(&|record| record.point_pressures[own], summary.points[own]),
        Reading::AtBoundary(own) => transported(0, own),
        Reading::AtWell(own) => transported(1, own),
        Reading::AtPoint(own) => transported(2, own),
        Reading::MedianTime => {
            run.particles.iter().map(|tracks| tracks.quantile(0.5, |own| own.time)).collect()
        }
        _ => unreachable!("no site has such a figure"),
    }
}

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}
