//! The sets of unknowns that can rise or fall as a whole: clusters of fractures in tight rock, and
//! compartments between barriers.

use ndfm_assembly::Dofs;
use ndfm_mesh::Piece;

use crate::physics::{Role, Term, TermKind, Terms};
use crate::properties::Properties;

/// A fracture is nearly at one pressure if it conducts more than so many cells of the rock beside it.
const CONTRAST: f64 = 1e4;

/// Some rows, and which of them are connected.
pub(super) struct Sets {
    pub rows: Vec<u32>,
    /// For each node, one that stands for all that it is connected to.
    pub part_of: Vec<u32>,
}

/// The clusters of fractures that conduct far better than the rock.
pub(super) fn clusters(terms: &Terms, dofs: &Dofs) -> Option<Sets> {
    // The paper's scheme joins fractures to the rock of every cell that they cut.
    terms.layout.fitted()?;
    // In a network alone, each cluster that is solved for has a pressure boundary.
    if terms.layout.network().is_some() && terms.leak_offs.is_empty() {
        return None;
    }
    let stiff = stiff_terms(terms);
    let is_stiff = touched_by(terms, &stiff);
    Some(Sets::new(terms, stiff.into_iter(), dofs, |node| is_stiff[node]))
}

/// The other unknowns of each compartment, if there are barriers.
pub(super) fn compartments(terms: &Terms, dofs: &Dofs) -> Option<Sets> {
    if !terms.layout.team().any(!terms.layout.barrier_facets().is_empty()) {
        return None;
    }
    let is_stiff = touched_by(terms, &stiff_terms(terms));
    let open = terms.iter().filter(|&term| matches!(terms.role(term), Role::Rock | Role::Fracture(_)));
    Some(Sets::new(terms, open, dofs, |node| !is_stiff[node]))
}

impl Sets {
    fn new<'a>(
        terms: &'a Terms,
        connecting: impl Iterator<Item = Term<'a>>,
        dofs: &Dofs,
        has_node: impl Fn(usize) -> bool,
    ) -> Self {
        let is_whole = terms.layout.ownership.is_whole();
        let trusted = connecting.filter(|&term| is_whole || terms.layout.trusts_cell(terms.cell_of(term)));
        let rows = (0..dofs.unknowns() as u32).filter(|&row| has_node(dofs.nodes()[row as usize] as usize));
        Self { rows: rows.collect(), part_of: terms.parts(trusted) }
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

fn touched_by(terms: &Terms, some: &[Term]) -> Vec<bool> {
    let mut touched = vec![false; terms.space.node_count()];
    for &node in some.iter().flat_map(|&term| terms.nodes(term)) {
        touched[node as usize] = true;
    }
    touched
}

fn stiff_terms(terms: &Terms) -> Vec<Term<'_>> {
    let is_stiff = |&term: &Term| matches!(terms.role(term), Role::Fracture(piece) if dominates(&terms.properties, piece));
    let beyond_rock = terms.numbers(TermKind::Rock).end..terms.count();
    beyond_rock.map(|number| terms.term(number)).filter(is_stiff).collect()
}

fn dominates(properties: &Properties, piece: &Piece) -> bool {
    let at = properties.layout.middle(piece);
    let rock = properties.mobility(piece.cell as usize, at).map_or(0.0, |mobility| mobility.x_axis.x);
    // Beside a small enough sliver, any fracture would.
    let size = properties.layout.parent_size(piece.cell as usize);
    properties.transmissivity(piece, at).is_ok_and(|transmissivity| transmissivity > CONTRAST * rock * size)
}
