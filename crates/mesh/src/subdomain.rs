//! One rank's share of a mesh.

use crate::validate::drop_unused;
use crate::{Group, Lists, Mesh};

/// Where a subdomain's cell stands in the whole mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Membership {
    /// Its number there. The simplices of one cell all have that cell's.
    pub number: u64,
    /// The rank that it belongs to.
    pub owner: u32,
    /// 0 for this rank's own cells, 1 for those that share a node with them, and so on outward.
    pub layer: u32,
}

/// A rank's own cells, and a halo of some layers of other ranks' cells around them.
///
/// Its nodes and cells are in the whole mesh's order, and it has the whole mesh's bounds and tolerance. Whatever is
/// decided by those, such as how a cell is split, is therefore decided alike on every rank.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subdomain {
    /// The cells. Its boundary includes the outside of the halo.
    pub mesh: Mesh,
    /// For each cell, where it stands.
    pub cells: Vec<Membership>,
}

impl Subdomain {
    /// The same with every cell split into simplices.
    pub fn to_simplices(&self) -> Self {
        let cells =
            self.mesh.simplex_parents().into_iter().map(|parent| self.cells[parent as usize]).collect();
        Self { mesh: self.mesh.to_simplices(), cells }
    }
}

impl Mesh {
    /// The subdomain of a rank, given the owner of each cell, with a halo of `depth` layers.
    pub fn subdomain(&self, owners: &[u32], rank: usize, depth: u32) -> Subdomain {
        let mut layers: Vec<Option<u32>> =
            owners.iter().map(|&owner| (owner as usize == rank).then_some(0)).collect();
        let mut is_reached = vec![false; self.nodes.len()];
        for layer in 1..=depth {
            for (nodes, _) in self.cells.iter().zip(&layers).filter(|(_, own)| **own == Some(layer - 1)) {
                for &node in nodes {
                    is_reached[node as usize] = true;
                }
            }
            for (nodes, own) in self.cells.iter().zip(&mut layers) {
                if own.is_none() && nodes.iter().any(|&node| is_reached[node as usize]) {
                    *own = Some(layer);
                }
            }
        }
        let mut kept = Vec::new();
        let mut cells = Vec::new();
        for (cell, layer) in layers.into_iter().enumerate() {
            let Some(layer) = layer else { continue };
            kept.push(cell as u32);
            cells.push(Membership { number: cell as u64, owner: owners[cell], layer });
        }
        let (mesh, _nodes) = self.of_cells(&kept);
        Subdomain { mesh, cells }
    }

    /// The mesh of some of the cells, given in ascending order, and for each of its nodes this mesh's. It keeps the
    /// bounds, and every group, even one that is left empty.
    pub fn of_cells(&self, kept: &[u32]) -> (Self, Vec<u32>) {
        let mut cells = Lists::default();
        for &cell in kept {
            cells.push(&self.cells[cell as usize]);
        }
        let mut groups = Vec::new();
        for group in &self.groups {
            let mut inherited = Group::new(group.tag, group.name.clone());
            let places = group.cells.iter().filter_map(|cell| kept.binary_search(cell).ok());
            inherited.cells = places.map(|place| place as u32).collect();
            inherited.facets = group.facets.clone();
            groups.push(inherited);
        }
        let used = drop_unused((0..self.nodes.len() as u32).collect(), &mut cells, &mut groups);
        let nodes = used.iter().map(|&node| self.nodes[node as usize]).collect();
        (Self { rounding: self.rounding, ..self.in_same_domain(nodes, cells, groups) }, used)
    }
}
