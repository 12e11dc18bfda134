use std::sync::Arc;

use rayon::prelude::*;

use crate::cholesky::{Cholesky, Ordering};
use crate::smoother::Smoother;
use crate::sparse::update;
use crate::{Backend, Error, Hints, Matrix, Pcg, Preconditioner, Solver, Sparse, aggregation};

/// A level this small is solved directly.
const COARSEST: usize = 2500;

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
        let (matrix, (transfers, stiff)) = rayon::join(
            || Arc::new(Sparse::from(matrix)),
            || rayon::join(|| transfers(matrix, hints), || hints.stiff_sets()),
        );
        let cycle = Cycle::new(matrix.clone(), transfers, stiff, hints.memory_limit())?;
        let mut solver = Pcg::sharing(matrix, hints, cycle);
        solver.patience = 500;
        Ok(Box::new(solver))
    }
}

/// The way between a level and the next coarser one.
struct Transfer {
    prolongation: Sparse,
    restriction: Sparse,
    /// Aggregates are coarser than a grid's next level, and want more smoothing.
    sweeps: usize,
}

impl Transfer {
    fn new(prolongation: Sparse, sweeps: usize) -> Self {
        Self { restriction: prolongation.transposed(), prolongation, sweeps }
    }

    fn coarsen(&self, matrix: &Sparse) -> Sparse {
        matrix.coarsened(&self.restriction, &self.prolongation)
    }

    fn coarsen_set(&self, set: &[u32]) -> Vec<u32> {
        let mut coarse: Vec<u32> =
            set.iter().flat_map(|&i| self.prolongation.row(i as usize).0).copied().collect();
        coarse.sort_unstable();
        coarse.dedup();
        coarse
    }
}

/// The hinted levels, continued by aggregation until one is small.
fn transfers(matrix: &Matrix, hints: &dyn Hints) -> Vec<Transfer> {
    if matrix.nrows() <= COARSEST {
        return Vec::new();
    }
    let needed = hints.prolongations().into_iter().take_while(|p| p.height() > COARSEST && p.width() > 0);
    let mut transfers: Vec<Transfer> =
        needed.collect::<Vec<_>>().into_par_iter().map(|p| Transfer::new(p, 1)).collect();
    if transfers.last().is_some_and(|last| last.prolongation.width() <= COARSEST) {
        return transfers;
    }
    let smooth = hints.smooth_part().map_or_else(|| Sparse::from(matrix), |part| Sparse::from(&part));
    let mut smooth = transfers.iter().fold(smooth, |fine, transfer| transfer.coarsen(&fine));
    while smooth.height() > COARSEST {
        let transfer = Transfer::new(aggregation::prolongation(&smooth), 2);
        if transfer.prolongation.width() * 10 > smooth.height() * 9 {
            break;
        }
        smooth = transfer.coarsen(&smooth);
        transfers.push(transfer);
    }
    transfers
}

struct Level {
    smoother: Smoother,
    transfer: Transfer,
    iterate: Vec<f64>,
    coarse_rhs: Vec<f64>,
    coarse_solution: Vec<f64>,
}

struct Cycle {
    levels: Vec<Level>,
    coarsest: Cholesky,
}

impl Cycle {
    fn new(
        matrix: Arc<Sparse>,
        mut transfers: Vec<Transfer>,
        stiff: Vec<Vec<u32>>,
        memory_limit: Option<u64>,
    ) -> Result<Self, Error> {
        if transfers.is_empty() {
            let coarsest = Cholesky::new(&matrix, Ordering::MinimumDegree, memory_limit)?;
            return Ok(Self { levels: Vec::new(), coarsest });
        }
        let transfer = transfers.remove(0);
        let (smoother, below) = rayon::join(
            || Smoother::new(matrix.clone(), &stiff, transfer.sweeps),
            || {
                let coarse_stiff = stiff.par_iter().map(|set| transfer.coarsen_set(set)).collect();
                Self::new(Arc::new(transfer.coarsen(&matrix)), transfers, coarse_stiff, memory_limit)
            },
        );
        let (mut cycle, coarse) = (below?, vec![0.0; transfer.prolongation.width()]);
        let iterate = vec![0.0; matrix.height()];
        let level = Level {
            smoother: smoother?,
            transfer,
            iterate,
            coarse_rhs: coarse.clone(),
            coarse_solution: coarse,
        };
        cycle.levels.insert(0, level);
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
    let Level { smoother, transfer, iterate, coarse_rhs, coarse_solution } = level;
    smoother.before(rhs, iterate, result);
    update(result, |i, _| rhs[i] - smoother.matrix.dot(i, iterate));
    update(coarse_rhs, |i, _| transfer.restriction.dot(i, result));
    descend(below, coarsest, coarse_rhs, coarse_solution);
    update(iterate, |i, x| x + transfer.prolongation.dot(i, coarse_solution));
    smoother.after(rhs, iterate, result);
}
