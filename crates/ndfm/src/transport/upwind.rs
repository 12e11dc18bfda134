//! One implicit upwind step.
//!
//! Each new concentration is a weighted mean of the old one and of those flowing in, so it cannot
//! leave their range.

use ndfm_solvers::{Sparse, Unsymmetric};

use super::inputs::{Pores, TracerInflow};
use crate::model::Error;

/// A node amid flat cells has no pore volume. This keeps its row from being zero, and does not underflow.
const LEAST_STORAGE: f64 = 1e-280;

/// The equations of a step, factored.
pub(super) struct Upwind {
    /// Each node's pore volume over the length of a step.
    storage: Vec<f64>,
    /// The tracer that enters the domain at each node, per unit time.
    supply: Vec<f64>,
    solver: Unsymmetric,
}

impl Upwind {
    pub fn new(
        exchanges: &Sparse,
        pores: &Pores,
        inflows: &[TracerInflow],
        step: f64,
    ) -> Result<Self, Error> {
        let count = exchanges.height();
        let storage: Vec<f64> =
            (0..count).map(|node| (pores.total(node) / step).max(LEAST_STORAGE)).collect();
        let mut diagonal = storage.clone();
        let mut supply = vec![0.0; count];
        for TracerInflow { water, concentration } in inflows {
            if water.rate > 0.0 {
                diagonal[water.node as usize] += water.rate;
                supply[water.node as usize] += water.rate * concentration;
            }
        }
        let matrix = Sparse::from_rows(count, count, |node, entries| {
            let mut arriving = 0.0;
            for (upstream, rate) in exchanges.pairs(node).filter(|&(_, rate)| rate > 0.0) {
                arriving += rate;
                entries.push((upstream as u32, -rate));
            }
            entries.push((node as u32, diagonal[node] + arriving));
        });
        let solver =
            Unsymmetric::new(matrix).map_err(|cause| Error::Solver { backend: "transport".into(), cause })?;
        Ok(Self { storage, supply, solver })
    }

    /// The concentrations one step later.
    pub fn advance(&self, concentration: &[f64]) -> Vec<f64> {
        let nodes = 0..concentration.len();
        let rhs: Vec<f64> =
            nodes.map(|node| self.storage[node] * concentration[node] + self.supply[node]).collect();
        self.solver.solve(&rhs)
    }
}
