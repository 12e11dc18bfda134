//! Refusing a flow from which more is withdrawn than can reach it.

use super::Balance;
use crate::model::{Error, Item};
use crate::prepare::Feature;

impl Balance<'_> {
    /// Where more is withdrawn than can reach a place, its pressure falls until the little that dry rock conducts makes up for that.
    /// `lowest_sill` is that of any passage.
    pub(super) fn check_for_drought(&self, lowest_sill: f64, pressure: &[f64]) -> Result<(), Error> {
        /// So many times the height of the domain below its foot is no place for a water table.
        const DEPTHS: f64 = 30.0;

        let terms = self.terms;
        if !terms.problem.features.has(Feature::WaterTable) {
            return Ok(());
        }
        let model = terms.model();
        let height = model.specific_weight * terms.mesh().bounds().size()[model.up()];
        let limit = lowest_sill.min(self.loads.pressure_range()[0]) - DEPTHS * height;
        let withdrawing =
            (0..pressure.len()).filter(|&node| self.given[node] < 0.0 && pressure[node] < limit);
        let Some(node) = withdrawing.min_by(|&a, &b| pressure[a].total_cmp(&pressure[b])) else {
            return Ok(());
        };
        if let Some(well) = terms.wells.all.iter().position(|well| well.node as usize == node) {
            let fault = "the well runs dry, since the rock cannot supply so much; lower it, or give `min_pressure`, so that it is cut back";
            return Err(Item::Well(well).error(model.wells[well].control.key(), fault));
        }
        let place = terms.mesh().describe(terms.space.position(node as u32));
        let fault = format!(
            "the rock at {place} runs dry, since more is withdrawn there than can reach it; withdraw less, or use a drain"
        );
        Err(Item::Matrix.error("unconfined", fault))
    }

    /// Refuses a steady flow from which more is withdrawn than enters, if nothing could make up for that.
    pub(super) fn check_supply(&self) -> Result<(), Error> {
        let Self { terms, loads, .. } = *self;
        let boundaries = &terms.problem.forcings[0].boundaries;
        let mut supply: f64 = self.given.iter().sum();
        for (&node, fixed) in loads.fixed.iter().filter(|(_, fixed)| !fixed.is_outlet) {
            let is_limited = match fixed.shares.first() {
                Some(share) => {
                    boundaries[share.boundary].leakance.is_some()
                        && boundaries[share.boundary].outlet_key().is_some()
                }
                None => {
                    let mut wells = terms.wells.all.iter().zip(&terms.model().wells);
                    wells.any(|(own, well)| {
                        well.drain && (own.node == node || own.walls.iter().any(|wall| wall.node == node))
                    })
                }
            };
            if !is_limited {
                return Ok(());
            }
        }
        for leak in &terms.leakage.leaks {
            let Some(bed) = &boundaries[leak.boundary].bed else { continue };
            let outer = leak.coupling.nodes[0];
            let at_bed = terms.model().specific_weight
                * terms.space.read(bed, outer, Item::Boundary(leak.boundary), "bed")?;
            supply += leak.coupling.conductance * (loads.fixed[&outer].pressure - at_bed).max(0.0);
        }
        if supply > 0.0 {
            return Ok(());
        }
        let fault = format!(
            "drains and seepage faces give no water, and recharge and rivers give {:.3e} too little to keep any flowing; add recharge or \
             a boundary with a pressure, or withdraw less",
            0.0 - supply
        );
        Err(Item::Boundaries.error("", fault))
    }
}
