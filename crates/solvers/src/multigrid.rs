use std::sync::Arc;

use ndfm_sorting::distinct;
use rayon::prelude::*;

use crate::cholesky::{Cholesky, Ordering};
use crate::smoother::{Chebyshev, Smoother};

use crate::{
    Backend, Error, Hints, Matrix, Pcg, Preconditioner, Solver, Sparse, aggregation, galerkin, stiff,
};

/// A level this small is solved directly, in less time than smoothing the finest takes.
const COARSEST: usize = 2500;

/// From this contrast on, cells that a stiff coupling crosses are so rigid that the stiff sets must
/// be wider.
const LOCKING_CONTRAST: f64 = 2e4;

/// Where a coarse level's unknowns each lie in more stiff sets than this, the network is a continuum on that level's
/// scale. Solving the sets would take longer than the iterations that it saves.
const MOST_OVERLAP: usize = 3;
/// The share by which [`anchored`] raises a diagonal: a few rounding errors. More slows the cycle.
const ANCHOR: f64 = 4.0 * f64::EPSILON;
/// A cycle that works needs some tens of iterations, so after this many it has stalled.
const MAX_ITERATIONS: usize = 500;
/// A level that keeps more than this share of the unknowns is not worth its cost.
const LEAST_COARSENING: f64 = 0.9;

/// A hinted level that keeps more than this share is passed over for the next, as a fitted mesh's background often is.
const PASSED_OVER: f64 = 0.6;

/// The finest grid has most of the cost, so it gets one step.
const ON_FINEST_GRID: Chebyshev = Chebyshev { steps: 1, lowest: 0.2 };
const ON_COARSE_GRID: Chebyshev = Chebyshev { steps: 2, lowest: 0.2 };
/// Aggregates are wider than a grid's coarse cells, and leave more of the spectrum to smoothing.
const ABOVE_AGGREGATES: Chebyshev = Chebyshev { steps: 3, lowest: 0.06 };

/// Conjugate gradients with a multigrid cycle that stiff, thin couplings do not stall.
///
/// The levels come from the smooth part of the matrix alone, the full matrix is coarsened onto them
/// by Galerkin products, and on every level the stiff unknowns are solved exactly.
#[derive(Clone, Copy, Debug)]
pub struct Multigrid;

impl Backend for Multigrid {
    fn name(&self) -> &str {
        "multigrid"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let clusters = hints.clusters();
        // Clusters lock the cells of any level that does not follow them, as aggregates do.
        let levels =
            || if clusters.is_empty() { transfers(matrix, hints) } else { aggregated(matrix.into()) };
        let (matrix, (transfers, stiff)) =
            rayon::join(|| Arc::new(Sparse::from(matrix)), || rayon::join(levels, || hints.stiff_sets()));
        let locked = stiff::contrast(&matrix, &stiff) > LOCKING_CONTRAST;
        let plan = Plan { hints, clusters: &clusters, depth: 0, locked };
        let cycle = Cycle::new(anchored(&matrix, &clusters), transfers, stiff, plan)?;
        let mut solver = Pcg::sharing(matrix, hints, cycle);
        solver.default_max_iterations = MAX_ITERATIONS;
        Ok(Box::new(solver))
    }
}

/// The way between a level and the next coarser one.
struct Transfer {
    prolongation: Sparse,
    restriction: Sparse,
    aggregated: bool,
}

impl Transfer {
    fn new(prolongation: Sparse, aggregated: bool) -> Self {
        Self { restriction: prolongation.transposed(), prolongation, aggregated }
    }

    fn coarsen(&self, matrix: &Sparse) -> Sparse {
        galerkin::product(&self.restriction, matrix, &self.prolongation)
    }

    fn coarsen_set(&self, set: &[u32]) -> Vec<u32> {
        distinct(set.iter().flat_map(|&i| self.prolongation.columns(i)))
    }
}

/// What decides a level's smoother.
#[derive(Clone, Copy)]
struct Plan<'a> {
    hints: &'a dyn Hints,
    /// Of the finest level.
    clusters: &'a [Vec<u32>],
    /// The number of finer levels.
    depth: usize,
    /// Whether the contrast is beyond [`LOCKING_CONTRAST`].
    locked: bool,
}

impl Plan<'_> {
    /// In 2D exact solves are cheap, so coarse levels widen their stiff sets by more rings.
    fn smoother(self, matrix: &Arc<Sparse>, stiff: &[Vec<u32>], below: &Transfer) -> Result<Smoother, Error> {
        let polynomial = match self.depth {
            _ if below.aggregated => ABOVE_AGGREGATES,
            0 => ON_FINEST_GRID,
            _ => ON_COARSE_GRID,
        };
        let rings = match (self.hints.dimension(), self.locked) {
            _ if self.hints.is_stiff_only_locally() => 0,
            (2, false) => (self.depth + usize::from(below.aggregated)).min(2),
            (2, true) => 4,
            (_, locked) => locked.into(),
        };
        let members: usize = stiff.iter().map(Vec::len).sum();
        if self.depth > 0 && !self.locked && members > MOST_OVERLAP * matrix.height() {
            return Smoother::new(matrix.clone(), &[], &[], polynomial);
        }
        let clusters = if self.depth == 0 { self.clusters } else { &[] };
        Smoother::new(matrix.clone(), &stiff::widened(matrix, stiff, rings), clusters, polynomial)
    }
}

/// The hinted levels, continued by aggregation until one is small.
fn transfers(matrix: &Matrix, hints: &dyn Hints) -> Vec<Transfer> {
    if matrix.nrows() <= COARSEST {
        return Vec::new();
    }
    let mut needed: Vec<Sparse> =
        hints.prolongations().into_iter().take_while(|p| p.height() > COARSEST && p.width() > 0).collect();
    if let [first, second, ..] = &needed[..]
        && first.width() as f64 > PASSED_OVER * first.height() as f64
    {
        needed[1] = first.times(second);
        needed.remove(0);
    }
    let mut transfers: Vec<Transfer> = needed.into_par_iter().map(|p| Transfer::new(p, false)).collect();
    if transfers.last().is_some_and(|last| last.prolongation.width() <= COARSEST) {
        return transfers;
    }
    let mut smooth = hints.smooth_part().map_or_else(|| Sparse::from(matrix), |part| Sparse::from(&part));
    for transfer in &transfers {
        smooth = transfer.coarsen(&smooth);
    }
    transfers.extend(aggregated(smooth));
    transfers
}

/// Levels of aggregates, until one is small.
fn aggregated(mut matrix: Sparse) -> Vec<Transfer> {
    let mut transfers = Vec::new();
    while matrix.height() > COARSEST {
        let transfer = Transfer::new(aggregation::prolongation(&matrix), true);
        if transfer.prolongation.width() as f64 > LEAST_COARSENING * matrix.height() as f64 {
            break;
        }
        matrix = transfer.coarsen(&matrix);
        transfers.push(transfer);
    }
    transfers
}

/// The matrix, with each cluster held in place by a little more than round-off. What holds a cluster
/// in very tight rock is less than that, and a cycle would find noise for its level. Deflation finds
/// the true level.
fn anchored(matrix: &Arc<Sparse>, clusters: &[Vec<u32>]) -> Arc<Sparse> {
    if clusters.is_empty() {
        return matrix.clone();
    }
    let mut factors = vec![1.0; matrix.height()];
    for &i in clusters.iter().flatten() {
        factors[i as usize] += ANCHOR;
    }
    Arc::new(Sparse::from_rows(matrix.height(), matrix.width(), |i, entries| {
        for (j, a) in matrix.pairs(i) {
            entries.push((j as u32, if i == j { factors[i] * a } else { a }));
        }
    }))
}

struct Level {
    smoother: Smoother,
    transfer: Transfer,
    coarse_rhs: Vec<f64>,
    coarse_solution: Vec<f64>,
}

struct Cycle {
    levels: Vec<Level>,
    coarsest: Cholesky,
}

impl Cycle {
    /// Factors each level's stiff blocks while the levels below it are being built.
    fn new(
        matrix: Arc<Sparse>,
        mut transfers: Vec<Transfer>,
        stiff: Vec<Vec<u32>>,
        plan: Plan,
    ) -> Result<Self, Error> {
        if transfers.is_empty() {
            return Ok(Self {
                levels: Vec::new(),
                coarsest: Cholesky::new(&matrix, Ordering::MinimumDegree, plan.hints.memory_limit())?,
            });
        }
        let transfer = transfers.remove(0);
        let (smoother, below) = rayon::join(
            || plan.smoother(&matrix, &stiff, &transfer),
            || {
                let handed_down = if plan.hints.is_stiff_only_locally() { &[] } else { &stiff[..] };
                let coarse_stiff = handed_down.par_iter().map(|set| transfer.coarsen_set(set)).collect();
                Self::new(
                    Arc::new(transfer.coarsen(&matrix)),
                    transfers,
                    coarse_stiff,
                    Plan { depth: plan.depth + 1, ..plan },
                )
            },
        );
        let mut cycle = below?;
        let coarse = vec![0.0; transfer.prolongation.width()];
        cycle.levels.insert(
            0,
            Level { smoother: smoother?, transfer, coarse_rhs: coarse.clone(), coarse_solution: coarse },
        );
        Ok(cycle)
    }
}

impl Preconditioner for Cycle {
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]) {
        descend(&mut self.levels, &mut self.coarsest, residual, correction);
    }
}

/// One V-cycle from zero. `result` also serves as scratch on the way down.
fn descend(levels: &mut [Level], coarsest: &mut Cholesky, rhs: &[f64], result: &mut [f64]) {
    let Some((level, below)) = levels.split_first_mut() else { return coarsest.apply(rhs, result) };
    let Level { smoother, transfer, coarse_rhs, coarse_solution } = level;
    smoother.before(rhs);
    smoother.matrix.multiply::<false>(&smoother.iterate, result, |first, products| {
        for (y, b) in products.iter_mut().zip(&rhs[first..]) {
            *y = b - *y;
        }
        0.0
    });
    transfer.restriction.multiply::<false>(result, coarse_rhs, |_, _| 0.0);
    descend(below, coarsest, coarse_rhs, coarse_solution);
    transfer.prolongation.add_product(coarse_solution, &mut smoother.iterate);
    smoother.after(rhs, result);
}
