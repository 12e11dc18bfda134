use crate::{CellFacet, Lists, Mesh};

/// Stands for the missing cell beyond the boundary.
const NOWHERE: CellFacet = CellFacet { cell: u32::MAX, facet: 0 };

/// Fills the places of a key that a facet has no node for.
const NO_NODE: u32 = u32::MAX;

/// A facet's three lowest nodes, which tell it from every other facet of a conforming mesh.
#[inline]
fn key(nodes: &[u32], corners: &[usize]) -> [u32; 3] {
    let mut key = [NO_NODE; 4];
    for (node, &corner) in key.iter_mut().zip(corners) {
        *node = nodes[corner];
    }
    key.sort_unstable();
    [key[0], key[1], key[2]]
}

/// The facet in a slot of a table that has `stride` slots for each cell.
#[inline]
fn in_slot(slot: u32, stride: usize) -> CellFacet {
    CellFacet { cell: slot / stride as u32, facet: slot % stride as u32 }
}

/// For each facet of each cell, the same facet seen from the cell across it.
#[derive(Clone, Debug)]
pub struct Neighbours {
    /// The most facets of any cell; a cell with fewer faces itself in the spare places.
    stride: usize,
    across: Vec<CellFacet>,
    /// A facet that more than two cells share.
    pub(crate) crowded: Option<CellFacet>,
}

impl Neighbours {
    /// Matches facets within buckets of the same lowest node, which takes linear time.
    pub(crate) fn of(mesh: &Mesh) -> Self {
        let cells = mesh.cells.len();
        let stride = (0..cells).map(|cell| mesh.shape(cell).facets().len()).max().unwrap_or(1);
        let mut across: Vec<CellFacet> =
            (0..(cells * stride) as u32).map(|slot| in_slot(slot, stride)).collect();
        let mut keys = vec![[NO_NODE; 3]; across.len()];
        for cell in 0..cells {
            for (facet, corners) in mesh.shape(cell).facets().iter().enumerate() {
                keys[cell * stride + facet] = key(&mesh.cells[cell], corners);
                across[cell * stride + facet] = NOWHERE;
            }
        }

        let used = keys.iter().zip(0..).filter(|(key, _)| key[0] != NO_NODE);
        let buckets = Lists::grouped(mesh.nodes.len(), used.map(|(key, slot)| (key[0], slot)));
        let mut crowded = None;
        let mut bucket = Vec::new();
        for slots in buckets.iter() {
            bucket.clear();
            for &slot in slots {
                let [_, second, third] = keys[slot as usize];
                bucket.push((u64::from(second) << 32 | u64::from(third), slot));
            }
            bucket.sort_unstable();
            for same_facet in bucket.chunk_by(|(a, _), (b, _)| a == b) {
                match *same_facet {
                    [] | [_] => {}
                    [(_, a), (_, b)] => {
                        across[a as usize] = in_slot(b, stride);
                        across[b as usize] = in_slot(a, stride);
                    }
                    [(_, first), ..] => crowded = Some(in_slot(first, stride)),
                }
            }
        }
        Self { stride, across, crowded }
    }

    /// The other side of a facet, unless it lies on the boundary.
    #[inline]
    pub fn across(&self, side: CellFacet) -> Option<CellFacet> {
        Some(self.across[side.cell as usize * self.stride + side.facet as usize])
            .filter(|&other| other != NOWHERE)
    }

    pub(crate) fn unmatched(&self) -> Vec<CellFacet> {
        let slots = (0..self.across.len()).filter(|&slot| self.across[slot] == NOWHERE);
        slots.map(|slot| in_slot(slot as u32, self.stride)).collect()
    }
}
