//! What enters by each boundary, and what leaves.

use super::{InflowKind, Loads};
use crate::physics::Terms;

#[derive(Clone, Copy, Default)]
pub(crate) struct BoundaryBudget {
    pub entering: f64,
    pub leaving: f64,
    /// If it has recharge, the part that does not enter.
    pub runoff: Option<f64>,
    /// If it is a seepage face, the height of the highest node by which water leaves, or of the lake that it leaves into.
    pub highest_seepage: Option<f64>,
}

impl Loads {
    /// That of each boundary, given what enters at each fixed node.
    pub fn budgets(&self, terms: &Terms, entering_at: impl Fn(u32) -> f64) -> Vec<BoundaryBudget> {
        /// A node that passes less than this share of all the water does not seep.
        const ROUND_OFF: f64 = 1e-10;

        let boundaries = &terms.problem.forcings[0].boundaries;
        let inflows = self.all_inflows(entering_at);
        let least = ROUND_OFF * inflows.iter().map(|inflow| inflow.rate.abs()).sum::<f64>();
        let mut budgets = vec![BoundaryBudget::default(); self.measures.len()];
        for inflow in inflows {
            let InflowKind::Boundary(index) = inflow.kind else { continue };
            let budget = &mut budgets[index];
            budget.entering += inflow.rate.max(0.0);
            budget.leaving += (-inflow.rate).max(0.0);
            if boundaries[index].seepage
                && inflow.rate < -least
                && let Some(fixed) = self.fixed.get(&inflow.node)
            {
                let own = (self.space.position(inflow.node) + terms.mesh().origin())[terms.model().up()];
                let height =
                    if fixed.is_outlet { own } else { fixed.pressure / terms.model().specific_weight };
                budget.highest_seepage =
                    Some(budget.highest_seepage.map_or(height, |highest| highest.max(height)));
            }
        }
        for (index, budget) in budgets.iter_mut().enumerate() {
            let given = self.inflows.iter().filter(|inflow| inflow.kind == InflowKind::Boundary(index));
            let mut sums = [budget.entering, budget.leaving, given.map(|inflow| inflow.rate.max(0.0)).sum()];
            self.team().sum(&mut sums);
            let [entering, leaving, fallen] = sums;
            let runoff = boundaries[index].is_recharge.then(|| (fallen - entering).max(0.0));
            *budget = BoundaryBudget { entering, leaving, runoff, ..*budget };
        }
        budgets
    }
}
