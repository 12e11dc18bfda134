//! What a transient run leaves: the figures of its wells, points and boundaries over time.

use ndfm_mesh::Mesh;

use super::periods::Period;
use super::well_records;
use crate::model::Model;
use crate::studies::report::Solution;
use crate::studies::transport::{Breakthrough, HeatHistory};

/// The figures at one time, each list in the model's order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The time. At that of a sudden change, the figures are those just before it.
    pub time: f64,
    /// The pressure in each well.
    pub well_pressures: Vec<f64>,
    /// The rate of each well; positive injects.
    pub well_rates: Vec<f64>,
    /// The pressure at each reported point.
    pub point_pressures: Vec<f64>,
    /// The flow that leaves through each boundary. At time zero it is NaN, since it need not be finite.
    pub boundary_outflows: Vec<f64>,
}

/// A transient flow over time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The figures at time zero.
    pub start: Record,
    /// Those at each time of [`crate::Transient::report`], or else after each step.
    pub records: Vec<Record>,
    /// Those after each step.
    pub every_step: Vec<Record>,
    /// Time zero, and the times of the sudden changes after it.
    pub changes: Vec<f64>,
    /// The steps' own records, which [`well_records`] completes.
    as_stepped: Vec<Record>,
}

/// The pressure after one step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The time.
    pub time: f64,
    /// About the share of all steps that have been taken. It is 1 after the last.
    pub done: f64,
    /// The mesh, as in [`crate::Solution::mesh`].
    pub mesh: &'a Mesh,
    /// The pressure at each of its nodes.
    pub pressure: &'a [f64],
}

/// What has a value at every node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// It is shown after each step of the flow.
    Pressure,
    /// It is shown at each of the tracer's reported times.
    Concentration,
    /// It is shown at each of the heat's.
    Temperature,
}

/// One of those at one time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Snapshot<'a> {
    /// Which it is.
    pub quantity: Quantity,
    /// How many of that quantity have come before. The first is of the start.
    pub number: usize,
    /// The time.
    pub time: f64,
    /// About the share of all of that quantity's that have come. It is 1 at the last.
    pub done: f64,
    /// The mesh, as in [`crate::Solution::mesh`].
    pub mesh: &'a Mesh,
    /// The value at each of its nodes.
    pub values: &'a [f64],
}

/// A flow over time, and what it has carried.
#[derive(Debug)]
#[non_exhaustive]
pub struct Evolution {
    /// The flow at the end.
    pub solution: Solution,
    /// Its history.
    pub history: History,
    /// That of the tracer, if there was one.
    pub tracer: Option<Breakthrough>,
    /// That of the temperature, if heat was followed.
    pub heat: Option<HeatHistory>,
}

impl History {
    /// Adds a period's steps, and the times to report that fall in it.
    pub(super) fn add(&mut self, model: &Model, period: Period, steps: Vec<Record>, report: &[f64]) {
        let ends: Vec<f64> = steps.iter().map(|step| step.time).collect();
        self.changes.push(period.start);
        self.as_stepped.extend(steps);
        for time in ends {
            self.every_step.push(self.at(model, period, time));
        }
        if report.is_empty() {
            self.records.extend_from_slice(&self.every_step[self.records.len()..]);
        }
        for &time in report.iter().filter(|&&time| period.start < time && time <= period.end) {
            self.records.push(self.at(model, period, time));
        }
    }

    /// The figures at any time in a period.
    pub(super) fn at(&self, model: &Model, period: Period, time: f64) -> Record {
        let [first, last] = [period.start, period.end]
            .map(|limit| self.as_stepped.partition_point(|step| step.time <= limit));
        let steps = &self.as_stepped[first..last];
        let after = steps.partition_point(|step| step.time < time).min(steps.len() - 1);
        let mut record = interpolated(steps, time);
        well_records::complete(model, period, &mut record, &steps[after]);
        record
    }
}

/// The cubic through the four steps nearest a time. Its error is far below that of the steps.
fn interpolated(steps: &[Record], time: f64) -> Record {
    const POINTS: usize = 4;

    let after = steps.partition_point(|step| step.time < time);
    let first = after.saturating_sub(POINTS / 2).min(steps.len().saturating_sub(POINTS));
    let nearest = &steps[first..steps.len().min(first + POINTS)];
    let mut weights = Vec::new();
    for own in nearest {
        let others = nearest.iter().filter(|other| other.time != own.time);
        weights.push(others.map(|other| (time - other.time) / (own.time - other.time)).product::<f64>());
    }
    let mix = |figures: fn(&Record) -> &Vec<f64>| {
        // Differences keep a figure that is constant exactly so.
        let mut mixed = figures(&steps[after.min(steps.len() - 1)]).clone();
        for (index, figure) in mixed.iter_mut().enumerate() {
            *figure += nearest
                .iter()
                .zip(&weights)
                .map(|(step, weight)| weight * (figures(step)[index] - *figure))
                .sum::<f64>();
        }
        mixed
    };
    Record {
        time,
        well_pressures: mix(|step| &step.well_pressures),
        well_rates: mix(|step| &step.well_rates),
        point_pressures: mix(|step| &step.point_pressures),
        boundary_outflows: mix(|step| &step.boundary_outflows),
    }
}
