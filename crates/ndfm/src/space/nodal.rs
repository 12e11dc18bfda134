//! The numbers of a nodal element's nodes.
//!
//! A node is known by the corners that it lies between, and by its share of each. So two cells find the same node on an edge or
//! a facet however each has turned it, and a barrier, which has other corners on each side, has other nodes.

use ndfm_assembly::PerFunction;
use ndfm_assembly::nodal::{NodalBasis, Node};
use ndfm_mesh::{Lists, Mesh};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Shares are compared as whole numbers of such parts. Every fraction up to a sixteenth is one.
const PARTS: f64 = 720_720.0;

/// Some of the mesh's nodes, ascending, each with its share.
pub(crate) type Shares = SmallVec<[(u32, f64); 4]>;

/// The same for a node on an edge or a facet, in [`PARTS`].
type Key = [(u32, u32); 4];

/// Those of a continuous element begin with the mesh's own.
pub(super) struct NodalNumbers {
    pub basis: NodalBasis,
    pub of_cells: Lists,
    /// The number of the first node that is no corner.
    first: u32,
    /// For each of those, a cell that has it, and its place among that cell's.
    homes: Vec<(u32, u32)>,
    shared: FxHashMap<Key, u32>,
}

impl NodalNumbers {
    pub fn new(basis: NodalBasis, mesh: &Mesh) -> Self {
        let first = if basis.is_continuous() { mesh.nodes().len() as u32 } else { 0 };
        let mut of_cells = Lists::default();
        let mut homes = Vec::new();
        let mut shared = FxHashMap::default();
        for (corners, cell) in mesh.cells().iter().zip(0..) {
            let mut numbers = PerFunction::new();
            for (node, place) in basis.nodes(corners.len()).iter().zip(0..) {
                let next = first + homes.len() as u32;
                let number = match &shares_of(node, corners)[..] {
                    &[(corner, _)] => corner,
                    inside if inside.len() == corners.len() => next,
                    between => *shared.entry(key_of(between)).or_insert(next),
                };
                if number == next {
                    homes.push((cell, place));
                }
                numbers.push(number);
            }
            of_cells.push(&numbers);
        }
        Self { basis, of_cells, first, homes, shared }
    }

    pub fn count(&self) -> usize {
        self.first as usize + self.homes.len()
    }

    /// Those on an edge or a facet, in the order of its functions.
    pub fn between(&self, corners: &[u32]) -> PerFunction<u32> {
        let number_of = |node| match &shares_of(node, corners)[..] {
            &[(corner, _)] => corner,
            between => self.shared[&key_of(between)],
        };
        self.basis.nodes(corners.len()).iter().map(number_of).collect()
    }

    /// The mesh's nodes that a node lies between, or is.
    pub fn shares(&self, node: u32, mesh: &Mesh) -> Shares {
        let Some(past_corners) = node.checked_sub(self.first) else { return [(node, 1.0)][..].into() };
        let (cell, place) = self.homes[past_corners as usize];
        let corners = &mesh.cells()[cell as usize];
        shares_of(&self.basis.nodes(corners.len())[place as usize], corners)
    }
}

fn shares_of(node: &Node, corners: &[u32]) -> Shares {
    let mut shares: Shares =
        corners.iter().copied().zip(node.shares).filter(|&(_, share)| share != 0.0).collect();
    shares.sort_unstable_by_key(|&(corner, _)| corner);
    shares
}

fn key_of(shares: &[(u32, f64)]) -> Key {
    let mut key = Key::default();
    for (entry, &(corner, share)) in key.iter_mut().zip(shares) {
        *entry = (corner, (share * PARTS + 0.5) as u32);
    }
    key
}
