//! Opening a fitted mesh along barriers, so that a function on it can jump across them.

use rustc_hash::FxHashSet;

use crate::{Facet, Fitted, Side};

impl Fitted {
    /// Gives each node one copy for each group of its cells that are connected without crossing one
    /// of the facets of a fracture that `seals`. A barrier's tip has one group, and so closes by itself.
    ///
    /// Boundary and neighbours stay those of the closed mesh. The facets of the mesh's groups keep
    /// the original nodes: [`Self::original`] leads back to them.
    pub(crate) fn open(&mut self, seals: impl Fn(usize) -> bool) {
        let facets: Vec<&Facet> =
            self.facets.iter().filter(|f| f.across.is_some() && seals(f.fracture as usize)).collect();
        if facets.is_empty() {
            return;
        }
        let mesh = &mut self.mesh;
        mesh.boundary();
        let sealed: FxHashSet<Side> =
            facets.iter().flat_map(|facet| [Some(facet.side), facet.across]).flatten().collect();
        let mut on_barrier: Vec<u32> = facets.iter().flat_map(|facet| mesh.facet(facet.side)).collect();
        on_barrier.sort_unstable();
        on_barrier.dedup();
        let around = mesh.cells.inverted(mesh.nodes.len());
        let mut cells = mesh.cells.clone();
        let mut last_seen_from = vec![u32::MAX; cells.len()];
        for node in on_barrier {
            let mut groups = 0;
            for &seed in &around[node as usize] {
                if std::mem::replace(&mut last_seen_from[seed as usize], node) == node {
                    continue;
                }
                let copy = if groups == 0 { node } else { mesh.nodes.len() as u32 };
                if copy != node {
                    mesh.nodes.push(mesh.nodes[node as usize]);
                    self.splits.push(([node, node], 0.0));
                }
                groups += 1;
                let mut pending = vec![seed];
                while let Some(cell) = pending.pop() {
                    for (&corner, facet) in mesh.cells[cell as usize].iter().zip(0..) {
                        let side = Side { cell, facet };
                        if corner == node {
                            let slot = cells.start(cell as usize) + facet as usize;
                            cells.items_mut()[slot] = copy;
                        } else if let Some(next) =
                            mesh.neighbours().across(side).filter(|_| !sealed.contains(&side))
                            && std::mem::replace(&mut last_seen_from[next.cell as usize], node) != node
                        {
                            pending.push(next.cell);
                        }
                    }
                }
            }
        }
        mesh.cells = cells;
    }

    /// The node that `node` is a copy of, or else itself.
    pub fn original(&self, node: u32) -> u32 {
        let first_added = self.mesh.nodes.len() - self.splits.len();
        match (node as usize).checked_sub(first_added).map(|added| self.splits[added].0) {
            Some([a, b]) if a == b => a,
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
