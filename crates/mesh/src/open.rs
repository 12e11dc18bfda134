//! Opening a fitted mesh along barriers, so that a function on it can jump across them.

use ndfm_sorting::distinct;
use rustc_hash::FxHashSet;

use crate::{CellFacet, Fitted, Lists, Mesh};

/// Walks the cells around the nodes of barriers, without crossing one.
struct Walk {
    on_barriers: FxHashSet<CellFacet>,
    /// For each cell, the node around which it was last reached.
    last_reached: Vec<u32>,
}

impl Walk {
    /// Whether this is the first time that a cell is reached around a node.
    fn reach(&mut self, cell: u32, node: u32) -> bool {
        std::mem::replace(&mut self.last_reached[cell as usize], node) != node
    }

    /// The cells around a node that lie on the same side of every barrier as `seed`.
    fn same_side(&mut self, mesh: &Mesh, node: u32, seed: u32) -> Vec<u32> {
        let mut cells = vec![seed];
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            for (&corner, facet) in mesh.cells[cell as usize].iter().zip(0..) {
                let facet = CellFacet { cell, facet };
                // The facet opposite the node leads away from it.
                if corner == node || self.on_barriers.contains(&facet) {
                    continue;
                }
                if let Some(across) = mesh.neighbours().across(facet)
                    && self.reach(across.cell, node)
                {
                    cells.push(across.cell);
                }
            }
            next += 1;
        }
        cells
    }
}

impl Fitted {
    /// Gives each node one copy for each group of its cells that are connected without crossing one
    /// of the facets of a barrier. A barrier's tip has one group, and so closes by itself.
    ///
    /// Boundary and neighbours stay those of the closed mesh. The facets of the mesh's groups keep
    /// the original nodes: [`Self::original`] leads back to them.
    pub(crate) fn open(&mut self, is_barrier: &[bool]) {
        let mesh = &mut self.mesh;
        let mut on_barriers = FxHashSet::default();
        let mut on_barrier = Vec::new();
        for facet in self.facets.iter().filter(|facet| is_barrier[facet.fracture as usize]) {
            if let Some(across) = facet.across {
                on_barriers.extend([facet.side, across]);
                on_barrier.extend(mesh.facet(facet.side));
            }
        }
        if on_barriers.is_empty() {
            return;
        }
        mesh.boundary();

        let around = mesh.cells.inverted(mesh.nodes.len());
        let mut opened = mesh.cells.clone();
        let mut walk = Walk { on_barriers, last_reached: vec![u32::MAX; opened.len()] };
        for node in distinct(on_barrier) {
            for (place, &seed) in around[node as usize].iter().enumerate() {
                if !walk.reach(seed, node) {
                    continue;
                }
                let cells = walk.same_side(mesh, node, seed);
                // The first side keeps the node.
                if place == 0 {
                    continue;
                }
                let copy = mesh.nodes.len() as u32;
                mesh.nodes.push(mesh.nodes[node as usize]);
                self.splits.push(([node, node], 0.0));
                for cell in cells {
                    opened.replace(cell as usize, node, copy);
                }
            }
        }
        mesh.cells = opened;
    }

    /// The mesh as it was before it was opened along barriers.
    pub fn closed(&self) -> Mesh {
        let mesh = &self.mesh;
        let copies = self.splits.iter().filter(|([a, b], _)| a == b).count();
        let nodes = mesh.nodes[..mesh.nodes.len() - copies].to_vec();
        let corners = mesh.cells.items().iter().map(|&node| self.original(node)).collect();
        mesh.in_same_domain(nodes, Lists::uniform(corners, mesh.dimension + 1), mesh.groups.clone())
    }

    /// The node that `node` is a copy of, or else itself.
    pub fn original(&self, node: u32) -> u32 {
        let first_added = self.mesh.nodes.len() - self.splits.len();
        match (node as usize).checked_sub(first_added).map(|added| self.splits[added]) {
            Some(([a, b], _)) if a == b => a,
            _ => node,
        }
    }

    /// Extends values on the background's nodes linearly to the added nodes.
    pub fn interpolate(&self, background: &[f64]) -> Vec<f64> {
        let mut values = background.to_vec();
        for &([a, b], along) in &self.splits {
            values.push(values[a as usize] + (values[b as usize] - values[a as usize]) * along);
        }
        values
    }
}
