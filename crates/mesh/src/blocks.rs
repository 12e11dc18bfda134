//! A box that is divided among ranks, and never made whole.

use std::ops::Range;

use ndfm_geometry::{Bounds, FractureShape, Point};

use crate::added_work::Work;
use crate::generate::{BoxCells, MAX_BOX_CELLS};
use crate::{Error, Membership, Mesh, Subdomain};

/// The places of a block's cells along each axis.
type Block = [Range<usize>; 3];

/// The cells of a box, in one block for each rank.
///
/// The ranks are halved, and their cells cut across the axis that has most, until one rank is left.
#[derive(Clone, Debug)]
pub struct Blocks {
    cells: BoxCells,
    /// For each rank, the place of the cut that parts it from the rank before it.
    cuts: Vec<usize>,
}

impl Blocks {
    /// The box around `outline`, with so many cells along each axis, in blocks of equal size.
    pub fn new(outline: &Mesh, cells: &[usize], ranks: usize) -> Result<Self, Error> {
        Self::balanced(BoxCells::new(outline.origin, outline.bounds.size(), cells)?, ranks, Vec::new())
    }

    /// The same in blocks that will be of about equal work once they are fitted to some shapes.
    pub fn for_fitting(&self, shapes: &[FractureShape]) -> Self {
        let work = self.cells.work_added_by(shapes);
        Self::balanced(self.cells, self.cuts.len(), work).unwrap_or_else(|_| self.clone())
    }

    fn balanced(cells: BoxCells, ranks: usize, work: Vec<Work>) -> Result<Self, Error> {
        let mut cuts = vec![0; ranks];
        let mut pending = vec![(0..ranks, cells.counts.map(|count| 0..count), work)];
        while let Some((sharing, block, work)) = pending.pop() {
            let count = cell_count(&block);
            if count < sharing.len() as f64 {
                return Err(Error::Invalid(format!("they are too few for {ranks} ranks; use fewer ranks")));
            }
            if count > (sharing.len() * MAX_BOX_CELLS) as f64 {
                return Err(Error::Invalid(format!(
                    "a rank takes up to {MAX_BOX_CELLS} of them; use more ranks"
                )));
            }
            if sharing.len() > 1 {
                let middle = sharing.start + sharing.len() / 2;
                cuts[middle] =
                    even_cut(&block, &work, (middle - sharing.start) as f64 / sharing.len() as f64);
                let [lower, upper] = halves(&block, cuts[middle]);
                let (below, above) =
                    work.into_iter().partition(|work| steps_outside(&lower, work.place) == 0);
                pending.extend([(sharing.start..middle, lower, below), (middle..sharing.end, upper, above)]);
            }
        }
        Ok(Self { cells, cuts })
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

    /// Follows the cuts down to one rank. `is_wanted` says whether to go on with the lower half.
    fn descend(&self, is_wanted: impl Fn(Range<usize>, &Block) -> bool) -> (usize, Block) {
        let mut ranks = 0..self.cuts.len();
        let mut block = self.cells.counts.map(|count| 0..count);
        while ranks.len() > 1 {
            let middle = ranks.start + ranks.len() / 2;
            let [lower, upper] = halves(&block, self.cuts[middle]);
            (ranks, block) = if is_wanted(ranks.start..middle, &lower) {
                (ranks.start..middle, lower)
            } else {
                (middle..ranks.end, upper)
            };
        }
        (ranks.start, block)
    }
}

fn cell_count(block: &Block) -> f64 {
    block.iter().map(|places| places.len() as f64).product()
}

fn longest_axis(block: &Block) -> usize {
    (0..3).max_by_key(|&axis| block[axis].len()).unwrap_or_default()
}

fn halves(block: &Block, cut: usize) -> [Block; 2] {
    let axis = longest_axis(block);
    let [mut lower, mut upper] = [block.clone(), block.clone()];
    lower[axis].end = cut;
    upper[axis].start = cut;
    [lower, upper]
}

/// The cut that comes nearest to having this share of a block's cells and work below it.
fn even_cut(block: &Block, work: &[Work], share: f64) -> usize {
    let axis = longest_axis(block);
    let places = &block[axis];
    let mut layers = vec![cell_count(block) / places.len() as f64; places.len()];
    for work in work {
        layers[work.place[axis] - places.start] += work.amount;
    }
    let mut wanted = share * layers.iter().sum::<f64>();
    let mut cut = places.start;
    for layer in layers {
        if layer / 2.0 > wanted {
            break;
        }
        wanted -= layer;
        cut += 1;
    }
    cut.clamp(places.start + 1, places.end - 1)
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
