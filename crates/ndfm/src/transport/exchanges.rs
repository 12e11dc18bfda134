//! The flows between the volumes around neighbouring nodes.

use ndfm_assembly::kernel;
use ndfm_mesh::Lists;
use ndfm_solvers::Sparse;

use crate::discrete::Discretization;
use crate::linear::FlowField;
use crate::model::Error;

/// The net flow into each node (row) from each of its neighbours (column).
///
/// If a term carries r_i away from each of its n nodes, the flow through the median dual face
/// between two of them is (r_i − r_j)/n. These sum to r_i, so every node balances as in the solve.
pub(super) fn between_nodes(discretization: &Discretization, flow: &FlowField) -> Result<Sparse, Error> {
    let count = flow.pressure.len();
    let pressure = flow.dofs.by_node(&flow.pressure);
    let mut correction = flow.correction.clone();
    correction.resize(count, 0.0);
    let correction = flow.dofs.by_node(&correction);

    // Each term's nodes, and r_i/n for each of those.
    let mut terms = Lists::default();
    let mut shares = Vec::new();
    for term in discretization.terms() {
        let nodes = discretization.nodes_of(term);
        let matrix = discretization.matrix_of(term)?;
        let main = kernel::outflows(&matrix, nodes, &pressure);
        let rest = kernel::outflows(&matrix, nodes, &correction);
        terms.push(nodes);
        shares.extend((0..nodes.len()).map(|i| (main[i] + rest[i]) / nodes.len() as f64));
    }

    let terms_around = terms.inverted(count);
    Ok(Sparse::from_rows(count, count, |node, entries| {
        for &term in &terms_around[node] {
            let nodes = &terms[term as usize];
            let shares = &shares[terms.start(term as usize)..];
            let own =
                nodes.iter().position(|&member| member as usize == node).map_or(0.0, |place| shares[place]);
            entries.extend(nodes.iter().zip(shares).map(|(&member, share)| (member, share - own)));
        }
    }))
}
