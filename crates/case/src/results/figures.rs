//! The figures of a run by the names that its tables give them, so that a case can ask for any.

use ndfm::{Reading, Record, Solution};

use super::errors::{flow_columns, site_columns};
use super::{transport, wells};
use crate::{Case, Run};

/// Where a run lists a figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listing {
    /// `history.csv`.
    History,
    /// `breakthrough.csv`.
    Tracer,
    /// `temperature.csv`.
    Heat,
    /// The summary of the flow, which has no times.
    Summary,
    /// Nor has that of the particles.
    Particles,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Figure {
    pub listing: Listing,
    /// In a row whose first entry is the time.
    column: usize,
}

impl Case {
    /// Every figure that a run of it gives. If two have one name, the first is the one meant.
    pub(crate) fn figures(&self) -> Vec<(String, Figure)> {
        let summary =
            [vec!["time".into()], summary_columns(self).into_iter().map(|(name, _)| name).collect()];
        let headers = [
            self.transient.as_ref().map(|_| (Listing::History, wells::history_header(self))),
            self.transport.as_ref().map(|_| (Listing::Tracer, transport::tracer_header(self))),
            self.heat.as_ref().map(|_| (Listing::Heat, transport::heat_header(self))),
            Some((Listing::Summary, summary.concat())),
            self.particles
                .as_ref()
                .map(|_| (Listing::Particles, vec!["time".into(), "particles_median_time".into()])),
        ];
        let mut figures = Vec::new();
        for (listing, header) in headers.into_iter().flatten() {
            figures.extend(
                header.into_iter().zip(0..).skip(1).map(|(name, column)| (name, Figure { listing, column })),
            );
        }
        figures
    }
}

fn summary_columns(case: &Case) -> Vec<(String, Reading)> {
    let named = [flow_columns(case), site_columns(case)].into_iter().flat_map(|own| own.named());
    named.filter(|&(_, reading)| reading != Reading::WaterTable).collect()
}

fn in_summary(solution: &Solution, reading: Reading) -> f64 {
    let summary = solution.summary();
    match reading {
        Reading::WellPressure(well) => summary.wells[well].pressure,
        Reading::WellRate(well) => summary.wells[well].rate,
        Reading::PointPressure(point) => summary.points[point],
        Reading::Outflow(boundary) => summary.boundaries[boundary].outflow,
        Reading::Entering(boundary) => summary.boundaries[boundary].entering,
        Reading::Leaving(boundary) => summary.boundaries[boundary].leaving,
        _ => unreachable!("the summary's columns have no other"),
    }
}

impl Figure {
    pub fn has_times(self) -> bool {
        !matches!(self.listing, Listing::Summary | Listing::Particles)
    }

    /// Each reported time of a run, with its value then. One that has no times has one value.
    pub fn reported(self, case: &Case, run: &Run) -> Vec<[f64; 2]> {
        let rows: Vec<Vec<f64>> = match self.listing {
            Listing::History => {
                run.history.iter().flat_map(|own| &own.records).map(wells::history_row).collect()
            }
            Listing::Tracer => {
                run.tracer.iter().flat_map(|own| &own.steps).map(transport::tracer_row).collect()
            }
            Listing::Heat => run.heat.iter().flat_map(|own| &own.steps).map(transport::heat_row).collect(),
            Listing::Summary => {
                return vec![[f64::NAN, in_summary(&run.solution, summary_columns(case)[self.column - 1].1)]];
            }
            Listing::Particles => {
                let medians =
                    run.particles.iter().map(|tracks| tracks.quantile(0.5, |particle| particle.time));
                return medians.map(|median| [f64::NAN, median]).collect();
            }
        };
        rows.into_iter().map(|row| [row[0], row[self.column]]).collect()
    }

    /// The same at as many times as are known, to draw it by.
    pub fn curve(self, case: &Case, run: &Run) -> Vec<[f64; 2]> {
        match run.history.as_ref().filter(|_| self.listing == Listing::History) {
            Some(history) => {
                history.every_step.iter().map(|step| [step.time, self.in_record(step)]).collect()
            }
            None => self.reported(case, run),
        }
    }

    /// Its value in a record of the flow, if it is listed there.
    pub fn in_record(self, record: &Record) -> f64 {
        wells::history_row(record)[self.column]
    }
}
