//! Heat, and what is reported of it.

use super::substance::{Substance, missing};
use super::{Findings, Study, Watch};
use crate::error::StatedError;
use crate::model::{Error, Field, Item, Model, RockProperty, Settings};
use crate::studies::report::Solution;

/// How long heat is followed. The thermal properties, and the temperatures that enter, belong to the [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Heat {
    /// The time at the end.
    pub end_time: f64,
    /// The number of equal steps that are reported. Each is divided as its fronts need.
    pub steps: usize,
    /// The temperature at time zero.
    pub initial: Field,
    /// The times to report, in rising order. If there are any, they take the place of the steps, and the run ends at the last.
    pub report: Vec<f64>,
    /// The relative error that is allowed in each curve of temperature. The run is then made again, ever finer, until
    /// two agree. Without one the curves are unchecked.
    pub tolerance: Option<f64>,
}

/// The temperatures at the end of one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeatStep {
    /// The time.
    pub time: f64,
    /// The temperature of the water that leaves through each boundary, weighted by flow. Where none leaves, that of
    /// the water that enters or stands there.
    pub boundary_temperatures: Vec<f64>,
    /// The same for each point source.
    pub source_temperatures: Vec<f64>,
    /// The same for each well.
    pub well_temperatures: Vec<f64>,
    /// The temperature at each of [`Model::points`].
    pub point_temperatures: Vec<f64>,
    /// The heat that water takes out of the domain per unit time, less what it brings in. In 2D, per unit depth.
    pub power: f64,
}

/// The history of the temperature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeatHistory {
    /// Each step in turn.
    pub steps: Vec<HeatStep>,
    /// The heat gained or lost over the run, relative to all that was there or came in.
    pub imbalance: f64,
    /// The lowest and the highest temperature at any node and step.
    pub temperature_range: [f64; 2],
    /// With a tolerance, the error of each curve.
    pub errors: Vec<StatedError>,
    /// What the user should know of this run.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
}

impl Heat {
    /// A run from an initial temperature.
    pub fn new(end_time: f64, steps: usize, initial: impl Into<Field>) -> Self {
        Self { end_time, steps, initial: initial.into(), report: Vec::new(), tolerance: None }
    }

    pub(super) fn study(&self, model: &Model, settings: &Settings) -> Result<Study<'_>, Error> {
        let Self { end_time, steps, ref initial, ref report, tolerance } = *self;
        let substance = Substance::Heat { water_capacity: water_capacity(model)? };
        let study = Study { substance, end_time, steps, report, initial, decay: 0.0, tolerance };
        study.validate(model, settings)?;
        if !model.has_heat_capacity() {
            return Err(missing(RockProperty::HeatCapacity));
        }
        Ok(study)
    }
}

fn water_capacity(model: &Model) -> Result<f64, Error> {
    let fault = "[heat] needs that of a unit volume of the fluid; add it, such as 4.18e6 J/(m³ K) for water";
    model.fluid_heat_capacity.ok_or_else(|| Item::Fluid.error("heat_capacity", fault))
}

pub(crate) fn move_heat(solution: &Solution, heat: &Heat, watch: &mut Watch) -> Result<HeatHistory, Error> {
    let model = solution.terms.model();
    let study = heat.study(model, solution.terms.settings())?;
    Ok(HeatHistory::of(study.run(solution, watch)?, water_capacity(model)?))
}

impl HeatHistory {
    pub(crate) fn of(found: Findings, water_capacity: f64) -> Self {
        let steps = found.reports.into_iter().map(|report| HeatStep {
            time: report.time,
            boundary_temperatures: report.values.boundaries,
            source_temperatures: report.values.sources,
            well_temperatures: report.values.wells,
            point_temperatures: report.at_points,
            power: water_capacity * report.net_outflow,
        });
        let (warning_codes, warnings) =
            found.warnings.into_iter().map(|warning| (warning.code, warning.text)).unzip();
        Self {
            steps: steps.collect(),
            imbalance: found.imbalance,
            temperature_range: found.range,
            errors: found.errors,
            warnings,
            warning_codes,
        }
    }
}
