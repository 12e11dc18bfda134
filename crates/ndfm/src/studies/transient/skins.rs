//! Testing whether the flow hangs on rock whose mobility changes within less than a cell of a wall.
//!
//! The lag there takes one mean for it, which is exact only for a slight change. Finer runs do the same, and so cannot tell.

use super::stepper::Stage;
use crate::model::Warning;

/// Of the flow. What the mean leaves wrong is up to a third of what it has changed.
const WARNED_OF: f64 = 0.1;

/// The share by which those means change a stage's flow, some time after the last sudden change.
pub(super) fn changed_share(Stage { terms, flow, throughflow, .. }: &Stage, elapsed: f64) -> f64 {
    let Some(storage) = terms.storage.as_ref().filter(|_| terms.has_factors()) else { return 0.0 };
    let mut changed = 0.0;
    let mut stored = 0.0;
    for (place, link) in storage.links.iter().enumerate() {
        let rate = flow.entering_at(link.nodes[1]).abs();
        stored += rate;
        let mobility = terms.factor_of_stores(place);
        let stores = || storage.stores_of(link, mobility);
        let unfilled: f64 =
            stores().map(|store| store.capacity * store.delay / (store.delay + elapsed)).sum();
        let lagging = unfilled / stores().map(|store| store.capacity).sum::<f64>();
        // What a wall takes goes as the root of its mobility.
        changed += rate * lagging * (mobility / terms.factor_of(link.cell as usize)).ln().abs() / 2.0;
    }
    changed / stored.max(2.0 * throughflow)
}

/// For the largest such share.
pub(super) fn warning(changed_share: f64) -> Option<Warning> {
    let text = format!(
        "the viscosity or the permeability changes within less than a cell of a wall, in rock that takes or gives much of the water. \
         One mean stands for it there, so flows may be off by {:.0}% at some times, and no stated error covers that; give cells at the \
         wall that are as thin as the pressure gets into it",
        100.0 * changed_share / 3.0
    );
    (changed_share > WARNED_OF).then(|| Warning::new("varying_skin", text))
}
