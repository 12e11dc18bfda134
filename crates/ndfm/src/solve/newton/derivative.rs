//! The linear equations of one of Newton's steps.
//!
//! They are not symmetric, since water that falls over a sill depends on the pressure above it alone. The symmetric equations of the
//! present openings, with the rest of the diagonal added, lack little more than that water's arrival below. So they precondition them.

use super::kept::KeptSolver;
use super::{Balance, krylov};
use crate::model::Error;
use crate::physics::saturation::OpeningResponse;
use crate::solve::Equations;

/// A held outlet is tied to its pressure so many times more firmly than to its neighbours. Its row then stays in the matrix, whose
/// ordering can be kept.
const FIRMLY: f64 = 1e6;

/// Its vectors are by the rows of the unknowns.
pub(super) struct Derivative<'a> {
    equations: &'a Equations,
    responses: Vec<OpeningResponse>,
    /// What the water table stores, for each unit of pressure.
    stored: Vec<f64>,
    /// The water that each node has too much.
    surplus: Vec<f64>,
    is_held: Vec<bool>,
}

impl<'a> Derivative<'a> {
    /// `pressure` and `is_held` are by node.
    pub fn new(
        equations: &'a Equations,
        responses: Vec<OpeningResponse>,
        balance: Balance,
        pressure: &[f64],
        is_held: &[bool],
    ) -> Self {
        let Equations { dofs, system, .. } = equations;
        let (unknown, fixed) = dofs.nodes().split_at(dofs.unknowns());
        let at = |nodes: &[u32], values: &[f64]| {
            nodes.iter().map(|&node| values[node as usize]).collect::<Vec<f64>>()
        };

        let mut surplus = at(unknown, balance.given);
        let outflows = system.unknown_outflows(Some(&at(unknown, pressure)), &at(fixed, pressure));
        for (surplus, outflow) in surplus.iter_mut().zip(outflows) {
            *surplus -= outflow;
        }
        let mut stored = vec![0.0; unknown.len()];
        if let Some(step) = balance.stored {
            let water = step.drainable.water(pressure);
            for (row, &node) in unknown.iter().enumerate() {
                let node = node as usize;
                surplus[row] -= (water.volumes[node] - step.before[node]) / step.length;
                stored[row] = water.derivatives[node] / step.length;
            }
        }
        let is_held = unknown.iter().map(|&node| is_held[node as usize]).collect();
        Self { equations, responses, stored, surplus, is_held }
    }

    /// By node: the change of pressure that balances all but the held outlets, and the flow that then enters by those.
    pub fn step(&self, kept: &mut Option<KeptSolver>) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let solver = KeptSolver::suited(kept, self.equations, &self.added_diagonal())?;
        let free_part = |mut values: Vec<f64>| {
            for (value, _) in values.iter_mut().zip(&self.is_held).filter(|(_, is_held)| **is_held) {
                *value = 0.0;
            }
            values
        };
        let (step, iterations) = krylov::solve(
            &self.surplus,
            |change| self.outflows_of(change),
            |flows| solver.roughly(&free_part(flows.to_vec())).map(free_part),
        )?;
        solver.last_iterations = iterations;

        let entering: Vec<f64> =
            self.outflows_of(&step).iter().zip(&self.surplus).map(|(more, surplus)| more - surplus).collect();
        let by_node = |mut by_row: Vec<f64>| {
            by_row.resize(self.equations.dofs.nodes().len(), 0.0);
            self.equations.dofs.by_node(&by_row)
        };
        Ok((by_node(step), by_node(entering)))
    }

    /// The flows that a change of pressure adds.
    fn outflows_of(&self, change: &[f64]) -> Vec<f64> {
        let Equations { terms, dofs, system, .. } = self.equations;
        let mut outflows =
            system.unknown_outflows(Some(change), &vec![0.0; dofs.nodes().len() - change.len()]);
        for ((outflow, stored), change) in outflows.iter_mut().zip(&self.stored).zip(change) {
            *outflow += stored * change;
        }
        let change_at = |node: u32| dofs.unknown(node).map_or(0.0, |row| change[row as usize]);
        for response in &self.responses {
            let nodes = terms.nodes(terms.term(response.term));
            for (&node, derivatives) in nodes.iter().zip(response.derivatives.rows()) {
                let Some(row) = dofs.unknown(node) else { continue };
                let parts =
                    nodes.iter().zip(derivatives).map(|(&other, derivative)| derivative * change_at(other));
                outflows[row as usize] += parts.sum::<f64>();
            }
        }
        outflows
    }

    fn added_diagonal(&self) -> Vec<f64> {
        let Equations { terms, dofs, system, .. } = self.equations;
        let mut added = self.stored.clone();
        for response in &self.responses {
            for (place, &node) in terms.nodes(terms.term(response.term)).iter().enumerate() {
                if let Some(row) = dofs.unknown(node) {
                    added[row as usize] += response.derivatives[[place, place]].max(0.0);
                }
            }
        }
        for (row, added) in added.iter_mut().enumerate().filter(|&(row, _)| self.is_held[row]) {
            *added += FIRMLY * (*added + system.matrix().index_entry(row, row).into_value());
        }
        added
    }
}
