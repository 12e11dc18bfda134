//! The sets of unknowns that can rise or fall as a whole: clusters of fractures in tight rock, and
//! compartments between barriers.

use ndfm_assembly::Dofs;
use ndfm_mesh::Piece;
use petgraph::unionfind::UnionFind;

use crate::discrete::{Discretization, Role, TermList};

/// A fracture is nearly at one pressure if it conducts more than so many cells of the rock beside it.
const CONTRAST: f64 = 1e4;

/// Every cluster, and the rest of every compartment if there are several.
pub(super) fn of(terms: &dyn TermList, dofs: &Dofs) -> Vec<Vec<u32>> {
    let discretization = terms.discretization();
    // The paper's scheme joins fractures to the rock of every cell that they cut.
    if discretization.fitted.is_none() || discretization.pieces.is_empty() {
        return Vec::new();
    }
    let count = terms.node_count();
    let has_barriers = !discretization.seals.is_empty();
    let mut clusters = UnionFind::new(count);
    let mut compartments = UnionFind::new(if has_barriers { count } else { 0 });
    let mut in_cluster = vec![false; count];
    for term in 0..terms.term_count() {
        let nodes = terms.nodes(term);
        match terms.role(term) {
            Role::Fracture(piece) if dominates(discretization, piece) => {
                for &node in nodes {
                    clusters.union(nodes[0], node);
                    in_cluster[node as usize] = true;
                }
            }
            Role::Rock | Role::Fracture(_) if has_barriers => {
                for &node in nodes {
                    compartments.union(nodes[0], node);
                }
            }
            _ => {}
        }
    }

    // Clusters are labelled by one of their nodes, and compartments likewise, after all nodes.
    let mut labelled = Vec::new();
    for (&node, row) in dofs.nodes()[..dofs.unknowns()].iter().zip(0u32..) {
        if in_cluster[node as usize] {
            labelled.push((clusters.find_mut(node) as usize, row));
        } else if has_barriers {
            labelled.push((count + compartments.find_mut(node) as usize, row));
        }
    }
    labelled.sort_unstable();
    let sets = labelled.chunk_by(|(a, _), (b, _)| a == b);
    sets.map(|members| members.iter().map(|&(_, row)| row).collect()).collect()
}

fn dominates(discretization: &Discretization, piece: &Piece) -> bool {
    let at = discretization.middle(piece);
    let rock = discretization.mobility(piece.cell as usize, at).map_or(0.0, |mobility| mobility.x_axis.x);
    let size = discretization.mesh().cell_bounds(piece.cell as usize).size().max_element();
    discretization
        .transmissivity(piece, at)
        .is_ok_and(|transmissivity| transmissivity > CONTRAST * rock * size)
}
