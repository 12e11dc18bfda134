//! A flow over one of its own steps, as transport sees it.

use std::sync::Arc;

use crate::flux::FlowSample;

/// It changes evenly, and is `late` at its end. A steady flow is one of these, from the start to the end.
pub(crate) struct FlowSpan {
    pub start: f64,
    pub end: f64,
    pub early: Arc<FlowSample>,
    pub late: Arc<FlowSample>,
    /// The weight of that in its mean.
    pub late_share: f64,
    /// The time of the next sudden change in what drives it.
    pub period_end: f64,
    /// Unless it is steady, the pressure at every node at its start and at its end.
    pub pressures: Option<[Vec<f64>; 2]>,
}

impl FlowSpan {
    pub(super) fn steady(flow: Arc<FlowSample>, end: f64) -> Self {
        Self {
            start: 0.0,
            end,
            early: flow.clone(),
            late: flow,
            late_share: 1.0,
            period_end: end,
            pressures: None,
        }
    }

    fn share_at(&self, time: f64) -> f64 {
        (time - self.start) / (self.end - self.start)
    }

    /// The samples that make up the flow at a time. Their weights sum to `weight`.
    pub(super) fn at(&self, time: f64, weight: f64) -> Vec<(Arc<FlowSample>, f64)> {
        if Arc::ptr_eq(&self.early, &self.late) {
            return vec![(self.late.clone(), weight)];
        }
        let early = 2.0 * (1.0 - self.late_share) * (1.0 - self.share_at(time));
        vec![(self.early.clone(), early * weight), (self.late.clone(), (1.0 - early) * weight)]
    }

    /// Those that make up its mean between two times. Their weights sum to that time.
    pub(super) fn between(&self, from: f64, to: f64) -> Vec<(Arc<FlowSample>, f64)> {
        // One that hardly changes is taken as its mean throughout, which saves finding its flows again after each report.
        let hardly_changes = Arc::ptr_eq(&self.early, &self.late) || self.early.has_flows_of(&self.late);
        self.at(if hardly_changes { self.start.midpoint(self.end) } else { from.midpoint(to) }, to - from)
    }

    pub(super) fn pressure_at(&self, time: f64) -> Option<Vec<f64>> {
        let [before, after] = self.pressures.as_ref()?;
        let share = self.share_at(time);
        Some(before.iter().zip(after).map(|(before, after)| before + share * (after - before)).collect())
    }
}
