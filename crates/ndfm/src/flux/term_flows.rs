//! What each term takes from its nodes.

use ndfm_assembly::PerFunction;

use crate::model::Error;
use crate::physics::{Term, Terms};
use crate::solve::FlowField;

/// A flow's pressure and its correction, by node. Their sum would lose the digits that a fracture's flow depends on.
pub(super) struct TermFlows {
    pub pressure: Vec<f64>,
    pub correction: Vec<f64>,
}

impl TermFlows {
    pub fn new(flow: &FlowField) -> Self {
        let pressure = flow.dofs.by_node(&flow.pressure);
        let mut correction = flow.correction.clone();
        correction.resize(pressure.len(), 0.0);
        Self { correction: flow.dofs.by_node(&correction), pressure }
    }

    /// The flow from each of a term's nodes into it.
    pub fn of(&self, terms: &Terms, term: Term) -> Result<PerFunction<f64>, Error> {
        let nodes = terms.nodes(term);
        if nodes.is_empty() {
            return Ok(PerFunction::new());
        }
        let matrix = terms.matrix(term)?;
        let mut outflows = matrix.outflows(nodes, &self.pressure);
        for (outflow, rest) in outflows.iter_mut().zip(matrix.outflows(nodes, &self.correction)) {
            *outflow += rest;
        }
        Ok(outflows)
    }
}
