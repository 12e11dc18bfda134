//! A transient flow whose curves are held to a tolerance.

use super::steps::Marched;
use super::{Frame, Record, Setup};
use crate::error::curves::CurvePair;
use crate::error::{Reading, StatedError};
use crate::model::{Error, Transient};
use crate::physics::Terms;
use crate::refine;
use crate::studies::converge::{Attempt, Converged, Replay, converge};

/// One run from the start to the end.
struct FlowAttempt {
    setup: Setup,
    transient: Transient,
    end: Marched,
    /// Each frame's time, and the share of the run that is done.
    replay: Replay<[f64; 2]>,
}

/// `watch` is shown only the run that stands.
pub(super) fn march(
    setup: Setup,
    transient: &Transient,
    tolerance: f64,
    watch: &mut dyn FnMut(Frame),
) -> Result<(Setup, Marched, Vec<StatedError>), Error> {
    let first = FlowAttempt::new(setup, transient.clone())?;
    let Converged { attempt, errors, warning } = converge(first, tolerance, "method.tolerance")?;
    let FlowAttempt { mut setup, transient, end, replay } = attempt;
    match replay.frames() {
        Some(frames) => {
            for &([time, done], ref pressure) in frames {
                watch(Frame { time, done, mesh: setup.discretization.terms.mesh(), pressure });
            }
        }
        None => _ = setup.march(&transient, watch)?,
    }
    // The curves' own errors take the place of doubts about the step that the mesh was refined for.
    if !errors.is_empty() {
        setup.warnings.retain(|warning| !["tolerance_not_met", "rough_estimate"].contains(&warning.code));
    }
    setup.warnings.extend(warning);
    Ok((setup, end, errors))
}

impl FlowAttempt {
    fn new(setup: Setup, transient: Transient) -> Result<Self, Error> {
        let mut replay = Replay::new();
        let end =
            setup.march(&transient, &mut |frame| replay.keep([frame.time, frame.done], frame.pressure))?;
        Ok(Self { setup, transient, end, replay })
    }

    /// Its records, each beside a finer run's at that time. Those of the steps that lead into a period are left out.
    fn paired_records(&self, finer: &Self) -> Vec<[Record; 2]> {
        let mut pairs = Vec::new();
        let mut records = self.end.history.records.iter().filter(|record| record.time > 0.0).peekable();
        for &period in &self.setup.periods {
            while let Some(record) = records.next_if(|record| record.time <= period.end) {
                if !self.transient.report.is_empty() || record.time - period.start >= period.shortest {
                    pairs.push([
                        record.clone(),
                        finer.end.history.at(self.terms().model(), period, record.time),
                    ]);
                }
            }
        }
        pairs
    }
}

impl Attempt for FlowAttempt {
    /// As at a tip. Pressure has no sharp fronts.
    const FIRST_LEFT: f64 = 0.5;

    fn terms(&self) -> &Terms {
        &self.setup.discretization.terms
    }

    fn unknowns(&self) -> usize {
        self.setup.discretization.unknowns()
    }

    fn finer(&self) -> Result<Option<Self>, Error> {
        let Setup { discretization, courses, periods, warnings, refinement, estimated_error } = &self.setup;
        let setup = Setup {
            discretization: refine::everywhere(&discretization.terms)?,
            courses: courses.clone(),
            periods: periods.clone(),
            warnings: warnings.clone(),
            refinement: *refinement,
            estimated_error: *estimated_error,
        };
        // The steps' error goes as the square of their length.
        Self::new(setup, Transient { tolerance: self.transient.tolerance / 4.0, ..self.transient.clone() })
            .map(Some)
    }

    fn beside(&self, finer: &Self) -> Vec<CurvePair> {
        let records = self.paired_records(finer);
        let start = &finer.end.history.start;
        let pair = |of: Reading, figures: fn(&Record) -> &Vec<f64>, index: usize| {
            let [coarse, fine] =
                [0, 1].map(|run| records.iter().map(|both| figures(&both[run])[index]).collect());
            let is_pressure = matches!(of, Reading::WellPressure(_) | Reading::PointPressure(_));
            let in_domain =
                if is_pressure { finer.end.largest_off_peaks } else { finer.end.moved / self.transient.end };
            CurvePair { of, coarse, fine, start: is_pressure.then(|| figures(start)[index]), in_domain }
        };

        let model = self.setup.discretization.terms.model();
        let mut pairs = Vec::new();
        for index in 0..model.wells.len() {
            pairs.push(pair(Reading::WellPressure(index), |record| &record.well_pressures, index));
            pairs.push(pair(Reading::WellRate(index), |record| &record.well_rates, index));
        }
        for index in 0..model.points.len() {
            pairs.push(pair(Reading::PointPressure(index), |record| &record.point_pressures, index));
        }
        for index in 0..model.boundaries.len() {
            pairs.push(pair(Reading::Outflow(index), |record| &record.boundary_outflows, index));
        }
        pairs
    }
}
