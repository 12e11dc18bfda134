use std::ops::Index;

use crate::{Mesh, Side};

/// A list of short lists of numbers, stored end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// Lists that all have the same length.
    pub fn uniform(items: Vec<u32>, length: usize) -> Self {
        Self { starts: (0..=items.len() / length).map(|i| (i * length) as u32).collect(), items }
    }

    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        for i in 1..starts.len() {
            starts[i] += starts[i - 1];
        }
        let mut items = vec![0; starts[count + 1] as usize];
        pairs.for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// For each of `count` items, the lists that hold it.
    pub fn inverted(&self, count: usize) -> Self {
        let pairs = (0..self.len()).flat_map(|list| self[list].iter().map(move |&item| (item, list as u32)));
        Self::grouped(count, pairs)
    }

    /// Appends a list.
    #[inline]
    pub fn push(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The lists in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// The items of all lists, end to end.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where a list begins in [`Self::items`].
    #[inline]
    pub fn start(&self, list: usize) -> usize {
        self.starts[list] as usize
    }

    pub(crate) fn items_mut(&mut self) -> &mut [u32] {
        &mut self.items
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

const NOWHERE: Side = Side { cell: u32::MAX, facet: 0 };

/// For each facet of each cell, the same facet seen from the cell across it.
#[derive(Clone, Debug)]
pub struct Neighbours {
    /// The most facets of any cell; a cell with fewer faces itself in the spare places.
    stride: usize,
    across: Vec<Side>,
    /// A facet that more than two cells share.
    pub(crate) crowded: Option<Side>,
}

impl Neighbours {
    /// Matches facets within buckets of the same lowest node, which takes linear time.
    pub(crate) fn of(mesh: &Mesh) -> Self {
        let count = |cell: usize| mesh.shape(cell).facets().len();
        let cells = 0..mesh.cells.len();
        let stride = cells.clone().map(count).max().unwrap_or(1);
        let side = |slot: u32| Side { cell: slot / stride as u32, facet: slot % stride as u32 };
        let mut across: Vec<Side> = (0..(cells.len() * stride) as u32).map(side).collect();
        // Three nodes tell a facet of a conforming mesh from every other.
        let mut keys = vec![[u32::MAX; 3]; across.len()];
        for cell in cells {
            let nodes = &mesh.cells[cell];
            for (facet, corners) in mesh.shape(cell).facets().iter().enumerate() {
                let mut key = [u32::MAX; 4];
                corners.iter().zip(&mut key).for_each(|(&corner, node)| *node = nodes[corner]);
                key.sort_unstable();
                keys[cell * stride + facet] = [key[0], key[1], key[2]];
                across[cell * stride + facet] = NOWHERE;
            }
        }
        let used = keys.iter().zip(0..).filter(|(key, _)| key[0] != u32::MAX);
        let buckets = Lists::grouped(mesh.nodes.len(), used.map(|(key, slot)| (key[0], slot)));
        let mut crowded = None;
        let mut bucket = Vec::new();
        for slots in buckets.iter() {
            bucket.clear();
            let rest =
                |slot: u32| u64::from(keys[slot as usize][1]) << 32 | u64::from(keys[slot as usize][2]);
            bucket.extend(slots.iter().map(|&slot| (rest(slot), slot)));
            bucket.sort_unstable();
            for same in bucket.chunk_by(|a, b| a.0 == b.0) {
                match *same {
                    [_] => {}
                    [(_, a), (_, b)] => (across[a as usize], across[b as usize]) = (side(b), side(a)),
                    _ => crowded = Some(side(same[0].1)),
                }
            }
        }
        Self { stride, across, crowded }
    }

    /// The other side of a facet, unless it lies on the boundary.
    #[inline]
    pub fn across(&self, side: Side) -> Option<Side> {
        Some(self.across[side.cell as usize * self.stride + side.facet as usize])
            .filter(|&other| other != NOWHERE)
    }

    pub(crate) fn unmatched(&self) -> Vec<Side> {
        let slots = (0..self.across.len()).filter(|&slot| self.across[slot] == NOWHERE);
        slots
            .map(|slot| Side { cell: (slot / self.stride) as u32, facet: (slot % self.stride) as u32 })
            .collect()
    }
}
