//! Water that passes a leaky bed or a barrier where the rock beside it could not bring it.
//!
//! A node passes water through its whole share of such a layer, which is about a cell wide. If the node lies on a fracture
//! or in a permeable bed, and the rest of that share in tight rock, that is far too much. So the flow through each share
//! is held against the flow that its own cell brings there. The difference has to take another way: through that cell, or
//! through the part of the layer that is really open. The power which that costs is about the solution's error.

mod passages;

use ndfm_geometry::Point;
use passages::Passages;
use rustc_hash::FxHashMap;

use crate::model::{Error, Warning};
use crate::physics::Terms;
use crate::solve::FlowField;

/// An error of this share of the power, and so about of the flow, is warned of.
const WARNED_OF: f64 = 0.05;

/// The error that this makes, in units of power.
#[derive(Default)]
pub(crate) struct Overdrawn {
    /// By the cell that it lies in.
    pub cells: FxHashMap<usize, f64>,
    /// All the power that the flows dissipate.
    power: f64,
}

impl Overdrawn {
    /// Adds that of one flow, which counts with a weight.
    pub fn add(&mut self, terms: &Terms, flow: &FlowField, weight: f64) -> Result<(), Error> {
        if terms.layout.team().any(!terms.crossings.is_empty() || !terms.leakage.leaks.is_empty()) {
            self.power += weight * flow.power();
            for (cell, power) in Passages::new(terms, &flow.nodal())?.errors()? {
                *self.cells.entry(cell).or_default() += weight * power;
            }
        }
        Ok(())
    }

    /// Over this rank's cells.
    pub fn total(&self) -> f64 {
        self.cells.values().sum()
    }

    /// If it is more than a small share of the power, and more than the user's tolerance.
    pub fn warning(&self, terms: &Terms) -> Option<Warning> {
        let team = terms.layout.team();
        let share = team.total(self.total()) / self.power;
        let worst = self.cells.iter().max_by(|a, b| a.1.total_cmp(b.1).then(a.0.cmp(b.0)));
        let [_, x, y, z] = team.least(worst.map(|(&cell, power)| {
            let at = terms.layout.cell_centre(cell);
            [-power, at.x, at.y, at.z]
        }))?;
        let text = format!(
            "near {}, more water passes a leaky bed or a barrier than the rock beside it could bring, because the cells \
             there are too wide; the flow may be {:.0}% too high, so set a `tolerance` under [method]",
            terms.mesh().describe(Point::new(x, y, z)),
            100.0 * share,
        );
        (share > WARNED_OF.max(terms.settings().tolerance.unwrap_or(0.0)))
            .then(|| Warning::new("wide_mouth", text))
    }
}
