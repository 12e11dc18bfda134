//! A box that is divided among ranks, and never made whole.

use std::ops::Range;

use ndfm_geometry::{Bounds, Point};

use crate::generate::{BoxCells, MAX_BOX_CELLS};
use crate::{Error, Membership, Mesh, Subdomain};

/// The places of a block's cells along each axis.
type Block = [Range<usize>; 3];

/// The cells of a box, in one block for each rank.
#[derive(Clone, Debug)]
pub struct Blocks {
    cells: BoxCells,
    ranks: usize,
}

impl Blocks {
    /// The box around `outline`, with so many cells along each axis.
    pub fn new(outline: &Mesh, cells: &[usize], ranks: usize) -> Result<Self, Error> {
        let blocks = Self { cells: BoxCells::new(outline.origin, outline.bounds.size(), cells)?, ranks };
        for rank in 0..ranks {
            let count: f64 = blocks.block_of(rank).iter().map(|places| places.len() as f64).product();
            if count == 0.0 {
                return Err(Error::Invalid(format!("they are too few for {ranks} ranks; use fewer ranks")));
            }
            if count > MAX_BOX_CELLS as f64 {
                let fault = format!("a rank takes up to {MAX_BOX_CELLS} cells, not {count}; use more ranks");
                return Err(Error::Invalid(fault));
            }
        }
        Ok(blocks)
    }

    /// The size of a cell along each axis.
    pub fn spacing(&self) -> Point {
        self.cells.spacing()
    }

    /// A rank's block, with a halo of `depth` layers.
    pub fn subdomain(&self, rank: usize, depth: u32) -> Subdomain {
        let own = self.block_of(rank);
        let counts = self.cells.counts;
        let with_halo: Block = [0, 1, 2].map(|axis| {
            own[axis].start.saturating_sub(depth as usize)..counts[axis].min(own[axis].end + depth as usize)
        });
        let mut cells = Vec::new();
        for k in with_halo[2].clone() {
            for j in with_halo[1].clone() {
                for i in with_halo[0].clone() {
                    let layer = steps_outside(&own, [i, j, k]);
                    cells.push(Membership {
                        number: ((k * counts[1] + j) * counts[0] + i) as u64,
                        owner: if layer == 0 { rank } else { self.owner_of([i, j, k]) } as u32,
                        layer: layer as u32,
                    });
                }
            }
        }
        Subdomain { mesh: self.cells.mesh_of(with_halo), cells }
    }

    /// Visits the corners of each segment or triangle on the whole box's boundary that may reach into `around`.
    pub fn visit_boundary(&self, around: &Bounds, mut visit: impl FnMut(&[Point])) {
        let BoxCells { dimension, counts, .. } = self.cells;
        let far_corner = self.cells.node_at(counts);
        let places = |axis: usize| {
            let [first, last] =
                [around.min, around.max].map(|end| (end[axis] / self.spacing()[axis]) as usize);
            if axis < dimension {
                first.min(counts[axis] - 1)..counts[axis].min(last.saturating_add(1))
            } else {
                0..1
            }
        };
        for (across, [u, v]) in [[1, 2], [0, 2], [0, 1]].into_iter().enumerate().take(dimension) {
            for (layer, level) in [(0, 0.0), (counts[across], far_corner[across])] {
                if level < around.min[across] || level > around.max[across] {
                    continue;
                }
                for (i, j) in places(u).flat_map(|i| places(v).map(move |j| (i, j))) {
                    let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(|[i, j]| {
                        let mut place = [layer; 3];
                        [place[u], place[v]] = [i, j];
                        self.cells.node_at(place)
                    });
                    if dimension == 2 {
                        visit(&[a, b]);
                    } else {
                        visit(&[a, b, c]);
                        visit(&[a, c, d]);
                    }
                }
            }
        }
    }

    fn block_of(&self, rank: usize) -> Block {
        let (_, block) = self.descend(|ranks, _| ranks.contains(&rank));
        block
    }

    fn owner_of(&self, place: [usize; 3]) -> usize {
        let (rank, _) = self.descend(|_, block| steps_outside(block, place) == 0);
        rank
    }

    /// Halves the ranks, and their cells across the axis that has most, until one rank is left. `is_wanted` says
    /// whether to go on with the lower half.
    fn descend(&self, is_wanted: impl Fn(&Range<usize>, &Block) -> bool) -> (usize, Block) {
        let mut ranks = 0..self.ranks;
        let mut block = self.cells.counts.map(|count| 0..count);
        while ranks.len() > 1 {
            let axis = (0..3).max_by_key(|&axis| block[axis].len()).unwrap_or_default();
            let lower_ranks = ranks.start..ranks.start + ranks.len() / 2;
            let share = lower_ranks.len() as f64 / ranks.len() as f64;
            let mut lower = block.clone();
            lower[axis].end = block[axis].start + (share * block[axis].len() as f64).round() as usize;
            if is_wanted(&lower_ranks, &lower) {
                ranks = lower_ranks;
                block = lower;
            } else {
                ranks.start = lower_ranks.end;
                block[axis].start = lower[axis].end;
            }
        }
        (ranks.start, block)
    }
}

/// The layer around a block that a cell lies in; 0 inside it.
fn steps_outside(block: &Block, place: [usize; 3]) -> usize {
    let along = |axis: usize| {
        let before = block[axis].start.saturating_sub(place[axis]);
        let beyond = (place[axis] + 1).saturating_sub(block[axis].end);
        before.max(beyond)
    };
    along(0).max(along(1)).max(along(2))
}
