//! The solute and the heat that a transient flow carries, and the viscosity that they give it.

use std::sync::Arc;

use super::history::{Quantity, Snapshot};
use super::periods::PeriodClock;
use super::stepper::{FlowStep, State};
use super::viscosity::ViscosityTrend;
use crate::model::Error;
use crate::physics::Terms;
use crate::studies::transport::{Findings, FlowSpan, Mover, Outset, Studies, Substance};

/// It may be empty.
pub(super) struct Cargo<'a> {
    terms: &'a Terms,
    movers: Vec<Mover<'a>>,
    viscosity: Option<ViscosityTrend<'a>>,
}

impl<'a> Cargo<'a> {
    /// A run that is to be compared with others is given the findings of the `coarser` one, if only none.
    pub fn new(
        studies: &'a Studies,
        outset: Outset<'a>,
        coarser: Option<&[Findings]>,
    ) -> Result<Self, Error> {
        let mut movers = Vec::new();
        for (place, study) in studies.0.iter().enumerate() {
            let probes = coarser.map(|all| all.get(place).map_or(&[][..], |findings| &findings.probes));
            movers.push(Mover::new(study, outset, probes)?);
        }
        Ok(Self { terms: outset.terms, viscosity: ViscosityTrend::new(outset.terms, &movers)?, movers })
    }

    pub fn sets_viscosity(&self) -> bool {
        self.viscosity.is_some()
    }

    /// As [`Terms::fluidity`], at a time that the cargo has reached or as it is expected at a later one.
    pub fn fluidity_at(&self, time: f64) -> Option<Arc<[f64]>> {
        self.viscosity.as_ref().map(|viscosity| viscosity.fluidity_at(time))
    }

    /// Moves it on a step, which the flow has taken from a state and from the time of a clock.
    pub fn carry(
        &mut self,
        step: &FlowStep,
        from: &State,
        clock: &PeriodClock,
        watch: &mut dyn FnMut(Snapshot),
    ) -> Result<(), Error> {
        let Some(late) = step.end.sample.clone() else { return Ok(()) };
        let pressures =
            [from, &step.end.state].map(|state| state.nodes.iter().map(|own| own + state.datum).collect());
        let span = FlowSpan {
            start: clock.time(),
            end: clock.advanced().time(),
            early: step.first.as_ref().and_then(|first| first.sample.clone()).unwrap_or(late.clone()),
            late,
            late_share: step.late_share,
            period_end: clock.period.end,
            pressures: Some(pressures),
        };
        let mesh = self.terms.mesh();
        for mover in &mut self.movers {
            let quantity = match mover.substance() {
                Substance::Solute => Quantity::Concentration,
                Substance::Heat { .. } => Quantity::Temperature,
            };
            let count = mover.report_count() as f64;
            mover.follow(&span, &mut |number, time, values: &[f64]| {
                watch(Snapshot { quantity, number, time, done: number as f64 / count, mesh, values });
            })?;
        }
        if let Some(viscosity) = &mut self.viscosity {
            viscosity.read(span.end, &self.movers)?;
            // The water inside a well's ring changes at once, in the first step after a sudden change.
            if span.start == clock.period.start || span.end == clock.period.end {
                viscosity.forget();
            }
        }
        Ok(())
    }

    /// Those of each study.
    pub fn finish(self) -> Vec<Findings> {
        self.movers.into_iter().map(Mover::finish).collect()
    }
}
