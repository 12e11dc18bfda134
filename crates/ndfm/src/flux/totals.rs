//! What enters and what leaves by each way, in all.

use std::collections::BTreeMap;

use crate::physics::{Inflow, InflowKind};

/// Of the largest. A smaller flow is of no account, however it changes.
const NEGLIGIBLE: f64 = 1e-6;

/// By kind, and by whether it enters.
pub(crate) struct Totals(BTreeMap<(InflowKind, bool), f64>);

impl Totals {
    pub(super) fn of(inflows: &[Inflow]) -> Self {
        let mut totals = BTreeMap::new();
        for inflow in inflows {
            *totals.entry((inflow.kind, inflow.rate > 0.0)).or_default() += inflow.rate.abs();
        }
        Self(totals)
    }

    /// How many times each is that of `others` times a `strength`. None if any has changed by more than some `factor`.
    pub fn over(&self, others: &Self, strength: f64, factor: f64) -> Option<Self> {
        let least = NEGLIGIBLE * self.0.values().copied().fold(0.0, f64::max);
        let mut ratios = BTreeMap::new();
        for &way in self.0.keys().chain(others.0.keys()) {
            let own = self.0.get(&way).copied().unwrap_or(0.0);
            let other = strength * others.0.get(&way).copied().unwrap_or(0.0);
            if own.max(other) <= least {
                continue;
            }
            if own.max(other) > factor * own.min(other) {
                return None;
            }
            ratios.insert(way, own / other);
        }
        Some(Self(ratios))
    }

    /// A rate of some kind, times its way's ratio among these.
    pub fn scaled(&self, kind: InflowKind, rate: f64) -> f64 {
        rate * self.0.get(&(kind, rate > 0.0)).unwrap_or(&1.0)
    }
}
