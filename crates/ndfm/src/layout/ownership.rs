//! Which cells and nodes of a subdomain are this rank's own.
//!
//! Every cell and every node of the whole mesh has one owner, so a sum over each rank's own is a sum over the whole. The
//! other nodes of its own cells and of the layer around them are *ghosts*: their values come from their owners.

use bytemuck::Pod;
use ndfm_mesh::Membership;
use ndfm_ranks::{Stopped, Team};

/// The default is that of a rank which owns everything.
#[derive(Default)]
pub(crate) struct Ownership {
    pub team: Team,
    /// For each cell of the background mesh.
    pub(super) cells: Vec<Membership>,
    pub(super) own_nodes: Vec<bool>,
    /// For each rank, the own nodes that are ghosts there, in the order of its `ghosts`.
    pub(super) shared: Vec<Vec<u32>>,
    /// For each rank, the ghosts here that it owns.
    pub(super) ghosts: Vec<Vec<u32>>,
}

impl Ownership {
    /// Whether the mesh is the whole one.
    pub fn is_whole(&self) -> bool {
        self.cells.is_empty()
    }

    /// Whether a cell of the background mesh is this rank's.
    #[inline]
    pub fn owns_background(&self, cell: usize) -> bool {
        self.cells.get(cell).is_none_or(|cell| cell.layer == 0)
    }

    /// Whether it is that, or touches one that is. Cells farther out may be split otherwise than by their owners.
    pub fn trusts_background(&self, cell: usize) -> bool {
        self.cells.get(cell).is_none_or(|cell| cell.layer <= 1)
    }

    #[inline]
    pub fn owns_node(&self, node: u32) -> bool {
        self.own_nodes.get(node as usize).is_none_or(|&is_own| is_own)
    }

    /// The number of the cell of the user's mesh that a cell of the background lies in.
    pub fn given_cell(&self, background: usize) -> usize {
        self.cells[background].number as usize
    }

    /// How many of a mesh's nodes are this rank's.
    pub fn own_count(&self, nodes: usize) -> usize {
        nodes - self.own_nodes.iter().filter(|&&is_own| !is_own).count()
    }

    /// Each ghost, with the value that its owner has for it.
    pub fn at_ghosts<T: Pod>(&self, at_own: impl Fn(u32) -> T) -> Result<Vec<(u32, T)>, Stopped> {
        if self.is_whole() {
            return Ok(Vec::new());
        }
        let outgoing =
            self.shared.iter().map(|nodes| nodes.iter().map(|&node| at_own(node)).collect()).collect();
        let incoming = self.team.exchange(outgoing)?;
        Ok(self.ghosts.iter().flatten().copied().zip(incoming.into_iter().flatten()).collect())
    }
}
