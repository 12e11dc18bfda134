//! The sets of unknowns that can rise or fall as a whole: clusters of fractures in tight rock, and
//! compartments between barriers.

use ndfm_assembly::Dofs;
use ndfm_mesh::Piece;

use crate::discrete::{Discretization, Role, TermList, connected_nodes};

/// A fracture is nearly at one pressure if it conducts more than so many cells of the rock beside it.
const CONTRAST: f64 = 1e4;

/// Some rows, and which of them are connected.
pub(super) struct Sets {
    pub rows: Vec<u32>,
    /// For each node, one that stands for all that it is connected to.
    pub part_of: Vec<u32>,
}

/// The clusters of fractures that conduct far better than the rock.
pub(super) fn clusters(terms: &dyn TermList, dofs: &Dofs) -> Option<Sets> {
    // The paper's scheme joins fractures to the rock of every cell that they cut.
    terms.discretization().fitted.as_ref()?;
    let stiff = stiff_terms(terms);
    let is_stiff = touched_by(terms, &stiff);
    Some(Sets::new(terms, stiff.into_iter(), dofs, |node| is_stiff[node]))
}

/// The other unknowns of each compartment, if there are barriers.
pub(super) fn compartments(terms: &dyn TermList, dofs: &Dofs) -> Option<Sets> {
    let discretization = terms.discretization();
    if !discretization.team().any(!discretization.seals.is_empty()) {
        return None;
    }
    let is_stiff = touched_by(terms, &stiff_terms(terms));
    let open = (0..terms.term_count()).filter(|&term| !matches!(terms.role(term), Role::Barrier));
    Some(Sets::new(terms, open, dofs, |node| !is_stiff[node]))
}

impl Sets {
    fn new(
        terms: &dyn TermList,
        connecting: impl Iterator<Item = usize>,
        dofs: &Dofs,
        has_node: impl Fn(usize) -> bool,
    ) -> Self {
        let discretization = terms.discretization();
        let is_whole = discretization.ownership.is_whole();
        let trusted =
            connecting.filter(|&term| is_whole || discretization.trusts_cell(terms.host_cell(term)));
        let rows = (0..dofs.unknowns() as u32).filter(|&row| has_node(dofs.nodes()[row as usize] as usize));
        Self { rows: rows.collect(), part_of: connected_nodes(terms, trusted).into_labeling() }
    }

    /// The rows of each set.
    pub fn lists(self, dofs: &Dofs) -> Vec<Vec<u32>> {
        let part_of = |row: u32| self.part_of[dofs.nodes()[row as usize] as usize];
        let mut labelled: Vec<(u32, u32)> = self.rows.iter().map(|&row| (part_of(row), row)).collect();
        labelled.sort_unstable();
        let sets = labelled.chunk_by(|(a, _), (b, _)| a == b);
        sets.map(|members| members.iter().map(|&(_, row)| row).collect()).collect()
    }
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
