//! A tracer, and what is reported of it.

use super::substance::{Substance, missing};
use super::{Findings, Report, Study, Watch};
use crate::error::StatedError;
use crate::model::{Error, Field, Item, Model, Range, RockProperty, Settings};
use crate::studies::report::Solution;

/// How long a tracer is followed. What the rock does to it, and the concentrations that enter, belong to the [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transport {
    /// The time at the end.
    pub end_time: f64,
    /// The number of equal steps that are reported. Each is divided as its fronts need.
    pub steps: usize,
    /// The concentration at time zero.
    pub initial: Field,
    /// The rate of first-order decay, of what is dissolved and what is sorbed alike.
    pub decay: f64,
    /// The times to report, in rising order. If there are any, they take the place of the steps, and the run ends at the last.
    pub report: Vec<f64>,
    /// The relative error that is allowed in each curve of concentration. The run is then made again, ever finer, until
    /// two agree. Without one the curves are unchecked.
    pub tolerance: Option<f64>,
}

/// The tracer at the end of one step. Masses include what is sorbed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TransportStep {
    /// The time.
    pub time: f64,
    /// The tracer in the rock.
    pub matrix_mass: f64,
    /// The tracer in the fractures.
    pub fracture_mass: f64,
    /// The tracer in the rock of each region.
    pub region_masses: Vec<f64>,
    /// The tracer that has decayed since the start.
    pub decayed_mass: f64,
    /// The tracer leaving through each boundary per unit time, as a mean over the step; negative at an inlet.
    pub boundary_outflows: Vec<f64>,
    /// The same for each point source.
    pub source_outflows: Vec<f64>,
    /// The same for each well.
    pub well_outflows: Vec<f64>,
    /// The concentration of the water that leaves through each boundary, weighted by flow. Where none leaves, that
    /// of the water that enters or stands there.
    pub boundary_concentrations: Vec<f64>,
    /// The same for each point source.
    pub source_concentrations: Vec<f64>,
    /// The same for each well.
    pub well_concentrations: Vec<f64>,
    /// The concentration at each of [`Model::points`]. On a fracture it is the fracture's.
    pub point_concentrations: Vec<f64>,
}

/// A tracer's history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breakthrough {
    /// Each step in turn.
    pub steps: Vec<TransportStep>,
    /// The tracer gained or lost over the run, relative to all that was there or came in.
    pub imbalance: f64,
    /// The lowest and the highest concentration at any node and step.
    pub concentration_range: [f64; 2],
    /// With a tolerance, the error of each curve.
    pub errors: Vec<StatedError>,
    /// What the user should know of this run.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
}

impl Transport {
    /// A run that starts without tracer.
    pub fn new(end_time: f64, steps: usize) -> Self {
        Self { end_time, steps, initial: 0.0.into(), decay: 0.0, report: Vec::new(), tolerance: None }
    }

    /// Finds, at no cost, the faults that need no mesh. Call it before a long solve.
    pub fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        self.study(model, settings).map(|_| ())
    }

    pub(super) fn study(&self, model: &Model, settings: &Settings) -> Result<Study<'_>, Error> {
        let Self { end_time, steps, ref initial, decay, ref report, tolerance } = *self;
        let study =
            Study { substance: Substance::Solute, end_time, steps, report, initial, decay, tolerance };
        study.validate(model, settings)?;
        Range::NotNegative.check(decay, Item::Transport, "decay")?;
        if !model.has_porosity() {
            return Err(missing(RockProperty::Porosity));
        }
        Ok(study)
    }
}

pub(crate) fn move_tracer(
    solution: &Solution,
    tracer: &Transport,
    watch: &mut Watch,
) -> Result<Breakthrough, Error> {
    let study = tracer.study(solution.terms.model(), solution.terms.settings())?;
    study.run(solution, watch).map(Breakthrough::of)
}

impl Breakthrough {
    pub(crate) fn of(found: Findings) -> Self {
        let (warning_codes, warnings) =
            found.warnings.into_iter().map(|warning| (warning.code, warning.text)).unzip();
        Self {
            steps: found.reports.into_iter().map(TransportStep::of).collect(),
            imbalance: found.imbalance,
            concentration_range: found.range,
            errors: found.errors,
            warnings,
            warning_codes,
        }
    }
}

impl TransportStep {
    fn of(report: Report) -> Self {
        Self {
            time: report.time,
            matrix_mass: report.in_rock,
            fracture_mass: report.in_fractures,
            region_masses: report.in_regions,
            decayed_mass: report.decayed,
            boundary_outflows: report.outflows.boundaries,
            source_outflows: report.outflows.sources,
            well_outflows: report.outflows.wells,
            boundary_concentrations: report.values.boundaries,
            source_concentrations: report.values.sources,
            well_concentrations: report.values.wells,
            point_concentrations: report.at_points,
        }
    }
}
