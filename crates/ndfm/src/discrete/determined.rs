//! Refusing a mesh in several parts, unless the pressure is fixed in each.

use ndfm_mesh::Mesh;
use petgraph::unionfind::UnionFind;

use super::{Discretization, Loads, TermList, connected_nodes};
use crate::model::{Error, Item};

impl Loads {
    pub(super) fn check_determined(&self, discretization: &Discretization) -> Result<(), Error> {
        let given = discretization.model().mesh();
        // A box is in one part, and impermeable rock may leave any part without a pressure boundary.
        if given.grid().is_some() || discretization.skips_rock() {
            return Ok(());
        }
        if !self.ownership.is_whole() {
            return self.check_across_ranks(discretization);
        }
        let part_of = connected_nodes(discretization, 0..discretization.term_count()).into_labeling();
        let fixed = self.fixed.range(..part_of.len() as u32).map(|(&node, _)| node);
        require_held(discretization.mesh(), &part_of, fixed.collect())
    }

    /// Every rank has the given mesh, and barriers do not change which of its cells are connected.
    fn check_across_ranks(&self, discretization: &Discretization) -> Result<(), Error> {
        let given = discretization.model().mesh();
        let mut parts = UnionFind::new(given.nodes().len());
        for pair in given.cells().iter().flat_map(|nodes| nodes.windows(2)) {
            parts.union(pair[0], pair[1]);
        }
        let part_of: Vec<u32> = parts.into_labeling();

        let mesh = discretization.mesh();
        let mut held = Vec::new();
        for cell in mesh.boundary().iter().map(|facet| facet.cell as usize) {
            if mesh.cells()[cell].iter().any(|node| self.fixed.contains_key(node)) {
                let in_given = self.ownership.cells[discretization.parent(cell)].number as usize;
                held.push(part_of[given.cells()[in_given][0] as usize]);
            }
        }
        let held = discretization.team().gather(&ndfm_sorting::distinct(held))?;
        require_held(given, &part_of, held.concat())
    }
}

/// `part_of` has a node that stands for each node's part, and `held` some nodes whose parts have a fixed pressure.
fn require_held(mesh: &Mesh, part_of: &[u32], mut held: Vec<u32>) -> Result<(), Error> {
    // Without a pressure boundary, one node will be pinned.
    if held.is_empty() {
        held.push(0);
    }
    let mut is_held = vec![false; part_of.len()];
    for node in held {
        is_held[part_of[node as usize] as usize] = true;
    }
    let Some(loose) = part_of.iter().position(|&part| !is_held[part as usize]) else { return Ok(()) };
    let fault = format!(
        "the part of the mesh around {} is not connected to any pressure boundary, so its pressure is \
         undetermined; give it one, or remove it from the mesh",
        mesh.describe(mesh.nodes()[loose])
    );
    Err(Item::Boundaries.error("", fault))
}
