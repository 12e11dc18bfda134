//! A transient flow whose curves are held to a tolerance, and those of what it carries to theirs.

use super::history::{Quantity, Snapshot};
use super::recorder::Marched;
use super::{Record, Setup};
use crate::error::curves::CurvePair;
use crate::error::{Reading, StatedError};
use crate::model::{Error, Transient};
use crate::physics::Terms;
use crate::refine;
use crate::studies::converge::{Aim, Attempt, Replay, converge_for_all};
use crate::studies::transport::Findings;

/// One run from the start to the end.
struct FlowAttempt<'a> {
    setup: Setup<'a>,
    transient: Transient,
    end: Marched,
    /// Each snapshot's quantity and number, and its time and the share that is done.
    replay: Replay<(Quantity, usize, [f64; 2])>,
}

/// Returns the errors of the flow's curves too. `watch` is shown only the run that stands.
pub(super) fn march<'a>(
    setup: Setup<'a>,
    transient: &Transient,
    watch: &mut dyn FnMut(Snapshot),
) -> Result<(Setup<'a>, Marched, Vec<StatedError>), Error> {
    let studies = setup.studies;
    let settings = setup.discretization.terms.settings();
    let of_flow = settings.tolerance.filter(|_| settings.confirm);
    let mut aims = Vec::from_iter(of_flow.map(|tolerance| Aim::of_own(tolerance, "method.tolerance")));
    let mut checked = Vec::new();
    for (place, study) in studies.0.iter().enumerate() {
        let Some(tolerance) = study.tolerance else { continue };
        let beside = move |coarse: &FlowAttempt, fine: &FlowAttempt| {
            coarse.end.findings[place].beside(&fine.end.findings[place], coarse.terms().model())
        };
        let key = study.substance.tolerance_key();
        aims.push(Aim { tolerance, key, first_left: Findings::FIRST_LEFT, beside: Box::new(beside) });
        checked.push(place);
    }
    if aims.is_empty() {
        let end = setup.march(transient, None, watch)?;
        return Ok((setup, end, Vec::new()));
    }

    let (attempt, mut judgements) =
        converge_for_all(FlowAttempt::new(setup, transient.clone(), &[])?, &aims)?;
    let FlowAttempt { mut setup, transient, mut end, replay } = attempt;
    match replay.frames() {
        Some(frames) => {
            let mesh = setup.discretization.terms.mesh();
            for &((quantity, number, [time, done]), ref values) in frames {
                watch(Snapshot { quantity, number, time, done, mesh, values });
            }
        }
        None => _ = setup.march(&transient, None, watch)?,
    }
    let of_flow = of_flow.map(|_| judgements.remove(0)).unwrap_or_default();
    for (place, judgement) in checked.into_iter().zip(judgements) {
        end.findings[place].errors = judgement.errors;
        end.findings[place].warnings.extend(judgement.warning);
    }
    // The curves' own errors take the place of doubts about the step that the mesh was refined for.
    if !of_flow.errors.is_empty() {
        setup.warnings.retain(|warning| !["tolerance_not_met", "rough_estimate"].contains(&warning.code));
    }
    setup.warnings.extend(of_flow.warning);
    Ok((setup, end, of_flow.errors))
}

impl<'a> FlowAttempt<'a> {
    fn new(setup: Setup<'a>, transient: Transient, coarser: &[Findings]) -> Result<Self, Error> {
        let mut replay = Replay::new();
        let mut keep = |shown: Snapshot| {
            replay.keep((shown.quantity, shown.number, [shown.time, shown.done]), shown.values)
        };
        let end = setup.march(&transient, Some(coarser), &mut keep)?;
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

impl Attempt for FlowAttempt<'_> {
    /// As at a tip. Pressure has no sharp fronts.
    const FIRST_LEFT: f64 = 0.5;

    fn terms(&self) -> &Terms {
        &self.setup.discretization.terms
    }

    fn unknowns(&self) -> usize {
        self.setup.discretization.unknowns()
    }

    fn finer(&self) -> Result<Option<Self>, Error> {
        let Setup {
            discretization, studies, courses, periods, warnings, refinement, estimated_error, ..
        } = &self.setup;
        let setup = Setup {
            discretization: refine::everywhere(&discretization.terms)?,
            studies,
            courses: courses.clone(),
            periods: periods.clone(),
            warnings: warnings.clone(),
            refinement: *refinement,
            estimated_error: *estimated_error,
            kept: None,
        };
        if studies.0.iter().any(|study| study.check_memory(&setup.discretization.terms).is_err()) {
            return Ok(None);
        }
        // The steps' error goes as the square of their length.
        let transient = Transient { tolerance: self.transient.tolerance / 4.0, ..self.transient.clone() };
        Self::new(setup, transient, &self.end.findings).map(Some)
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
