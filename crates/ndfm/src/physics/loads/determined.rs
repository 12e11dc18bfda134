//! Refusing a mesh in several parts, unless the pressure is fixed in each.

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Loads;
use crate::model::{Error, Item};
use crate::physics::Terms;

impl Loads {
    /// The nodes that hold the pressure of all that is connected to them: the fixed ones, and any that store water.
    pub(super) fn anchors(&self, terms: &Terms) -> impl Iterator<Item = u32> {
        let links = terms.storage.iter().flat_map(|storage| &storage.links);
        self.fixed.keys().copied().chain(links.map(|link| link.nodes[0]))
    }

    pub(super) fn check_determined(&self, terms: &Terms) -> Result<(), Error> {
        let given = terms.model().mesh();
        // A box is in one part, and impermeable rock may leave any part without a pressure boundary.
        if given.grid().is_some() || terms.skips_rock() {
            return Ok(());
        }
        if !terms.layout.ownership.is_whole() {
            return self.check_across_ranks(terms);
        }
        let part_of = terms.parts(terms.iter());
        let of_elements =
            (0..terms.space.elements.node_count() as u32).map(|node| terms.space.position(node));
        require_held(terms.mesh(), of_elements, &part_of, self.anchors(terms).collect())
    }

    /// Every rank has the given mesh, and barriers do not change which of its cells are connected.
    fn check_across_ranks(&self, terms: &Terms) -> Result<(), Error> {
        let given = terms.model().mesh();
        let mut parts = UnionFind::new(given.nodes().len());
        for pair in given.cells().iter().flat_map(|nodes| nodes.windows(2)) {
            parts.union(pair[0], pair[1]);
        }
        let part_of: Vec<u32> = parts.into_labeling();

        let mesh = terms.mesh();
        let on_boundaries: FxHashSet<u32> = self.fixed.keys().map(|&node| self.space.host(node)).collect();
        let mut held = Vec::new();
        for cell in mesh.boundary().iter().map(|facet| facet.cell as usize) {
            if mesh.cells()[cell].iter().any(|node| on_boundaries.contains(node)) {
                let in_given = terms.layout.ownership.given_cell(terms.layout.parent(cell));
                held.push(part_of[given.cells()[in_given][0] as usize]);
            }
        }
        let held = terms.layout.team().gather(&ndfm_sorting::distinct(held))?;
        require_held(given, given.nodes().iter().copied(), &part_of, held.concat())
    }
}

/// `part_of` has a node that stands for each node's part, and `held` some nodes whose parts have a fixed pressure.
fn require_held(
    mesh: &Mesh,
    positions: impl Iterator<Item = Point>,
    part_of: &[u32],
    mut held: Vec<u32>,
) -> Result<(), Error> {
    // Without a pressure boundary, one node will be pinned.
    if held.is_empty() {
        held.push(0);
    }
    let mut is_held = vec![false; part_of.len()];
    for node in held {
        is_held[part_of[node as usize] as usize] = true;
    }
    let Some((loose, _)) = positions.zip(part_of).find(|&(_, &part)| !is_held[part as usize]) else {
        return Ok(());
    };
    let fault = format!(
        "the part of the mesh around {} is not connected to any pressure boundary, so its pressure is \
         undetermined; give it one, or remove it from the mesh",
        mesh.describe(loose)
    );
    Err(Item::Boundaries.error("", fault))
}
