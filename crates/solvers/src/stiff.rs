//! Exact solves on the stiff unknowns: those that fractures couple too strongly for point smoothing.

use ndfm_sorting::distinct;
use rayon::prelude::*;

use crate::branches::Branches;
use crate::cholesky::{Cholesky, Ordering};
use crate::{Error, Sparse};

/// Small separate clusters of stiff unknowns are factored together, up to about this many unknowns.
const BATCH: usize = 4000;
/// The flops, per row of the matrix, that the dense core of one factorization may cost.
const EFFORT: f64 = 8000.0;
/// A part whose separators are no larger than this is always factored whole.
const SMALL_SEPARATOR: f64 = 1200.0;

/// A cluster is factored whole if that takes at most so many bytes for each row of the matrix, which
/// is about what the rest of a solve takes.
const CLUSTER_BYTES: u64 = 2000;

/// A smaller block is solved sooner than a thread wakes.
const BRANCHED_FROM: usize = 4000;
/// The rows that are sampled for their size. A prime keeps out of step with a grid's lines.
const SAMPLES: usize = 1009;

/// Some unknowns, and the factor of their own equations.
struct Block {
    unknowns: Vec<u32>,
    /// Their rows of the matrix.
    rows: Sparse,
    factor: Factor,
}

enum Factor {
    Whole(Box<Cholesky>),
    Branched(Box<Branches>),
}

impl Block {
    fn new(matrix: &Sparse, unknowns: Vec<u32>, memory_limit: Option<u64>) -> Result<Self, Error> {
        let unknowns = distinct(unknowns);
        let rows = matrix.selected_rows(&unknowns);
        let factor = Cholesky::new(&rows.selected_columns(&unknowns), Ordering::MinimumDegree, memory_limit)?;
        let factor = match (unknowns.len() >= BRANCHED_FROM).then(|| factor.by_branches()).flatten() {
            Some(branches) => Factor::Branched(Box::new(branches)),
            None => Factor::Whole(Box::new(factor)),
        };
        Ok(Self { unknowns, rows, factor })
    }

    /// The change of its unknowns that makes their equations hold.
    fn change(&self, rhs: &[f64], x: &[f64]) -> Vec<f64> {
        let mut change = vec![0.0; self.unknowns.len()];
        self.rows.multiply::<false>(x, &mut change, |first, products| {
            for (y, &i) in products.iter_mut().zip(&self.unknowns[first..]) {
                *y = rhs[i as usize] - *y;
            }
            0.0
        });
        match &self.factor {
            Factor::Whole(factor) => factor.solve(&mut change),
            Factor::Branched(factor) => factor.solve(&mut change),
        }
        change
    }
}

/// Factored blocks, in stages whose blocks are not coupled to each other and so run in parallel.
pub(crate) struct StiffBlocks {
    stages: Vec<Vec<Block>>,
}

impl StiffBlocks {
    /// Each connected part of the sets' union is one block if that is affordable. In a dense 3D
    /// network it is not, and the part's sets become overlapping blocks instead. A change passes
    /// only slowly from block to block, so its clusters, which are mere surfaces, are then blocks too.
    pub fn new(matrix: &Sparse, sets: &[Vec<u32>], clusters: &[Vec<u32>]) -> Result<Self, Error> {
        let mut state = vec![State::Outside; matrix.height()];
        for &i in sets.iter().flatten() {
            state[i as usize] = State::Waiting;
        }
        let affordable = (EFFORT * matrix.height() as f64).cbrt().max(SMALL_SEPARATOR);
        let mut whole: Vec<Vec<u32>> = Vec::new();
        for &seed in sets.iter().flatten() {
            if state[seed as usize] != State::Waiting {
                continue;
            }
            let (part, widest) = explore(matrix, seed, &mut state);
            if widest as f64 > affordable {
                for &i in part.iter() {
                    state[i as usize] = State::Dense;
                }
            } else if let Some(batch) = whole.last_mut().filter(|batch| batch.len() + part.len() <= BATCH) {
                batch.extend(part);
            } else {
                whole.push(part);
            }
        }
        let mut stages = vec![whole];
        let mut next_free_stage = vec![0u32; matrix.height()];
        for set in sets {
            let block: Vec<u32> =
                set.iter().copied().filter(|&i| state[i as usize] == State::Dense).collect();
            let coupled = block.iter().flat_map(|&i| matrix.columns(i));
            let Some(stage) = coupled.map(|j| next_free_stage[j as usize]).max() else { continue };
            for &i in block.iter() {
                next_free_stage[i as usize] = stage + 1;
            }
            stages.resize_with(stages.len().max(stage as usize + 1), Vec::new);
            stages[stage as usize].push(block);
        }
        let stages = stages
            .into_par_iter()
            .map(|stage| stage.into_par_iter().map(|block| Block::new(matrix, block, None)).collect());
        let mut stages: Vec<Vec<Block>> = stages.collect::<Result<_, Error>>()?;

        let in_dense_parts =
            clusters.iter().flatten().copied().filter(|&i| state[i as usize] == State::Dense);
        let network: Vec<u32> = in_dense_parts.collect();
        if !network.is_empty()
            && let Ok(block) = Block::new(matrix, network, Some(CLUSTER_BYTES * matrix.height() as u64))
        {
            stages.push(vec![block]);
        }
        Ok(Self { stages })
    }

    /// Corrects `x` so that each block's equations hold in turn.
    pub fn solve_forward(&self, rhs: &[f64], x: &mut [f64]) {
        for stage in self.stages.iter() {
            correct(stage, rhs, x);
        }
    }

    /// The same in the opposite order.
    pub fn solve_backward(&self, rhs: &[f64], x: &mut [f64]) {
        for stage in self.stages.iter().rev() {
            correct(stage, rhs, x);
        }
    }
}

/// How much larger the typical stiff row is than the smaller rows of the matrix.
pub(crate) fn contrast(matrix: &Sparse, sets: &[Vec<u32>]) -> f64 {
    let stiff_rows = sets.iter().flatten().map(|&i| i as usize);
    let typical_stiff = row_size_quantile(matrix, stiff_rows, sets.iter().map(Vec::len).sum(), 0.5);
    let small = row_size_quantile(matrix, 0..matrix.height(), matrix.height(), 0.1);
    typical_stiff / small
}

/// The size below which a share of some `count` rows lie, from a sample of them.
fn row_size_quantile(matrix: &Sparse, rows: impl Iterator<Item = usize>, count: usize, share: f64) -> f64 {
    let mut sizes: Vec<f64> = rows.step_by(count / SAMPLES + 1).map(|i| matrix.row_size(i)).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get((share * sizes.len() as f64) as usize).copied().unwrap_or(0.0)
}

/// The sets, each widened by the unknowns within `rings` steps of it.
///
/// A stiff coupling locks the whole of each cell that it passes through, and so a wider strip on
/// each coarser level. That level cannot correct an error within its strip, so this one must. Where
/// the sets already fill much of the level, they stay as they are.
pub(crate) fn widened(matrix: &Sparse, sets: &[Vec<u32>], rings: usize) -> Vec<Vec<u32>> {
    if rings == 0 || sets.iter().map(Vec::len).sum::<usize>() > matrix.height() {
        return sets.to_vec();
    }
    let mut last_near = vec![0u32; matrix.height()];
    let mut widened = Vec::new();
    for (set, label) in sets.iter().zip(1..) {
        let mut is_new = |&i: &u32| std::mem::replace(&mut last_near[i as usize], label) != label;
        let mut near: Vec<u32> = set.iter().copied().filter(&mut is_new).collect();
        let mut front = 0..near.len();
        for _ in 0..rings {
            for place in front.clone() {
                near.extend(matrix.columns(near[place]).filter(&mut is_new));
            }
            front = front.end..near.len();
        }
        widened.push(near);
    }
    widened
}

fn correct(stage: &[Block], rhs: &[f64], x: &mut [f64]) {
    let changes: Vec<Vec<f64>> = stage.par_iter().map(|block| block.change(rhs, x)).collect();
    for (block, change) in stage.iter().zip(changes) {
        for (&i, change) in block.unknowns.iter().zip(change) {
            x[i as usize] += change;
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Outside,
    Waiting,
    Explored,
    Dense,
}

/// The connected part around `seed`, and its widest breadth-first front. A front is a separator,
/// and factoring costs about the cube of one.
fn explore(matrix: &Sparse, seed: u32, state: &mut [State]) -> (Vec<u32>, usize) {
    state[seed as usize] = State::Explored;
    let mut part = vec![seed];
    let mut front = 0..1;
    let mut widest = 1;
    while !front.is_empty() {
        for place in front.clone() {
            for j in matrix.columns(part[place]) {
                if state[j as usize] == State::Waiting {
                    state[j as usize] = State::Explored;
                    part.push(j);
                }
            }
        }
        front = front.end..part.len();
        widest = widest.max(front.len());
    }
    (part, widest)
}
