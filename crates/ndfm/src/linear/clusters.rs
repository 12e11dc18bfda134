//! The sets of unknowns that can rise or fall as a whole: clusters of fractures in tight rock, and
//! compartments between barriers.

use ndfm_assembly::Dofs;
use ndfm_mesh::Piece;

use crate::discrete::{Discretization, Role, TermList, connected_nodes};

/// A fracture is nearly at one pressure if it conducts more than so many cells of the rock beside it.
const CONTRAST: f64 = 1e4;

/// The unknowns of each cluster of fractures that conduct far better than the rock.
pub(super) fn clusters(terms: &dyn TermList, dofs: &Dofs) -> Vec<Vec<u32>> {
    // The paper's scheme joins fractures to the rock of every cell that they cut.
    if terms.discretization().fitted.is_none() {
        return Vec::new();
    }
    let rows = 0..dofs.unknowns() as u32;
    let stiff = stiff_terms(terms);
    let is_stiff = touched_by(terms, &stiff);
    connected(terms, stiff, dofs, rows.filter(|&row| is_stiff[dofs.nodes()[row as usize] as usize]))
}

/// The other unknowns of each compartment, if there are barriers.
pub(super) fn compartments(terms: &dyn TermList, dofs: &Dofs) -> Vec<Vec<u32>> {
    if terms.discretization().seals.is_empty() {
        return Vec::new();
    }
    let rows = 0..dofs.unknowns() as u32;
    let is_stiff = touched_by(terms, &stiff_terms(terms));
    let open = (0..terms.term_count()).filter(|&term| !matches!(terms.role(term), Role::Barrier));
    connected(terms, open, dofs, rows.filter(|&row| !is_stiff[dofs.nodes()[row as usize] as usize]))
}

/// Some rows, in the sets that some terms connect.
fn connected(
    terms: &dyn TermList,
    connecting: impl IntoIterator<Item = usize>,
    dofs: &Dofs,
    rows: impl Iterator<Item = u32>,
) -> Vec<Vec<u32>> {
    let mut parts = connected_nodes(terms, connecting);
    let mut labelled: Vec<(u32, u32)> =
        rows.map(|row| (parts.find_mut(dofs.nodes()[row as usize]), row)).collect();
    labelled.sort_unstable();
    let sets = labelled.chunk_by(|(a, _), (b, _)| a == b);
    sets.map(|members| members.iter().map(|&(_, row)| row).collect()).collect()
}

fn touched_by(terms: &dyn TermList, some: &[usize]) -> Vec<bool> {
    let mut touched = vec![false; terms.node_count()];
    for &node in some.iter().flat_map(|&term| terms.nodes(term)) {
        touched[node as usize] = true;
    }
    touched
}

fn stiff_terms(terms: &dyn TermList) -> Vec<usize> {
    let discretization = terms.discretization();
    let is_stiff =
        |term: usize| matches!(terms.role(term), Role::Fracture(piece) if dominates(discretization, piece));
    (discretization.rock_terms().end..terms.term_count()).filter(|&term| is_stiff(term)).collect()
}

fn dominates(discretization: &Discretization, piece: &Piece) -> bool {
    let at = discretization.middle(piece);
    let rock = discretization.mobility(piece.cell as usize, at).map_or(0.0, |mobility| mobility.x_axis.x);
    // Beside a small enough sliver, any fracture would.
    let parent = discretization.parent(piece.cell as usize);
    let size = discretization.background.cell_bounds(parent).size().max_element();
    discretization
        .transmissivity(piece, at)
        .is_ok_and(|transmissivity| transmissivity > CONTRAST * rock * size)
}
