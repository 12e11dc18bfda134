//! The stated errors of a run, by the names of their figures.

use ndfm::{Reading, StatedError};

use super::names::add_column;
use crate::{Case, Run};

impl Run {
    /// Each figure that has bounds or was checked, under the name of its column in the tables.
    pub fn errors(&self, case: &Case) -> Vec<(String, StatedError)> {
        let mut named = Vec::new();
        add_named(&mut named, &flow_columns(case), &self.solution.summary().errors);
        add_named(&mut named, &site_columns(case), &self.solution.summary().errors);
        if let Some(tracer) = &self.tracer {
            add_named(&mut named, &value_columns(case, "concentration"), &tracer.errors);
        }
        if let Some(heat) = &self.heat {
            add_named(&mut named, &value_columns(case, "temperature"), &heat.errors);
        }
        let of_particles = self.particles.iter().flat_map(|tracks| &tracks.errors);
        named.extend(of_particles.map(|&stated| ("particles_median_time".into(), stated)));
        named
    }
}

fn add_named(named: &mut Vec<(String, StatedError)>, columns: &Columns, errors: &[StatedError]) {
    for (&reading, name) in columns.readings.iter().zip(&columns.names) {
        named.extend(errors.iter().find(|stated| stated.of == reading).map(|&stated| (name.clone(), stated)));
    }
}

/// Some figures in the order of their table, with the names that they have there.
#[derive(Default)]
pub(super) struct Columns {
    readings: Vec<Reading>,
    pub names: Vec<String>,
}

impl Columns {
    pub fn named(self) -> Vec<(String, Reading)> {
        self.names.into_iter().zip(self.readings).collect()
    }

    fn add(&mut self, reading: Reading, name: &str, quantity: &str) {
        self.readings.push(reading);
        add_column(&mut self.names, name, quantity);
    }
}

/// Those of `history.csv`.
pub(super) fn flow_columns(case: &Case) -> Columns {
    let mut columns = Columns::default();
    for (index, name) in case.well_names.iter().enumerate() {
        columns.add(Reading::WellPressure(index), name, "pressure");
        columns.add(Reading::WellRate(index), name, "rate");
    }
    for (index, name) in case.point_names.iter().enumerate() {
        columns.add(Reading::PointPressure(index), name, "pressure");
    }
    for (index, name) in case.boundary_names.iter().enumerate() {
        columns.add(Reading::Outflow(index), name, "outflow");
    }
    columns
}

/// The figures that only a site has checked.
pub(super) fn site_columns(case: &Case) -> Columns {
    let mut columns = Columns::default();
    for (index, name) in case.boundary_names.iter().enumerate() {
        columns.add(Reading::Entering(index), name, "entering");
        columns.add(Reading::Leaving(index), name, "leaving");
    }
    columns.add(Reading::WaterTable, "water", "table");
    columns
}

/// Those of the concentrations or the temperatures.
fn value_columns(case: &Case, quantity: &str) -> Columns {
    let model = &case.model;
    let boundaries = (0..model.boundaries.len()).map(Reading::AtBoundary);
    let openings = boundaries
        .chain((0..model.sources.len()).map(Reading::AtSource))
        .chain((0..model.wells.len()).map(Reading::AtWell));
    let mut columns = Columns::default();
    for (reading, name) in openings.zip(case.opening_names()) {
        columns.add(reading, &name, quantity);
    }
    for (index, name) in case.point_names.iter().enumerate() {
        columns.add(Reading::AtPoint(index), name, quantity);
    }
    columns
}
