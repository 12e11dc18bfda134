//! Solvers for large sparse systems, chosen at run time.
//!
//! A [`Backend`] borrows a symmetric positive definite [`Matrix`] and prepares a [`Solver`], which
//! then solves for any number of right-hand sides. Nothing here knows of meshes or fractures:
//! whatever else helps arrives as [`Hints`].

mod aggregation;
mod bicgstab;
mod branches;
mod cg;
mod cholesky;
mod deflation;
mod direct;
mod galerkin;
mod incomplete_lu;
mod multigrid;
mod numbering;
mod pcg;
mod smoother;
mod sparse;
mod stiff;
mod unsymmetric;
mod vector;

use std::sync::Arc;

pub use bicgstab::Bicgstab;
pub use cg::Cg;
pub use direct::{Direct, KeptOrdering};
pub use multigrid::Multigrid;
pub use numbering::Numbering;
pub use pcg::{Pcg, Preconditioner};
pub use sparse::Sparse;
pub use unsymmetric::Unsymmetric;

/// A sparse matrix by rows. A symmetric one stores both triangles.
pub type Matrix = nalgebra_sparse::CsrMatrix<f64>;

/// The built-in backends. Whatever is listed here can be named in a case file, and is tested.
pub fn backends() -> Vec<Arc<dyn Backend>> {
    vec![Arc::new(Direct), Arc::new(Cg), Arc::new(Multigrid)]
}

/// A way of solving symmetric positive definite systems.
pub trait Backend: Send + Sync {
    /// The name that selects it and appears in results.
    fn name(&self) -> &str;

    /// Whether it heeds [`Hints::numbering`], and so can solve a system that is spread over several ranks.
    fn spans_ranks(&self) -> bool {
        false
    }

    /// About the bytes that it needs for so many unknowns in 2D or 3D, beyond what [`Multigrid`] would. A run that
    /// cannot have them is refused before it begins.
    fn memory(&self, _dimension: usize, _unknowns: f64) -> f64 {
        0.0
    }

    /// Does the work that depends on the matrix alone.
    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error>;
}

/// A backend that has been prepared for one matrix.
pub trait Solver {
    /// Writes the solution to `x`, which arrives as zeros. Missing the goal is an error.
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<Report, Error>;

    /// The same for a caller that iterates itself, and so needs no more than the goal asks.
    fn approximate(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<(), Error> {
        self.solve(rhs, x, goal).map(drop)
    }

    /// What the user should know of the solves so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// What the caller knows beyond the matrix. Each hint is computed only if a backend asks for it.
pub trait Hints: Sync {
    /// The dimension of the space that the unknowns are spread over.
    fn dimension(&self) -> usize {
        2
    }

    /// The exact sum of each row. Where couplings differ by many orders of magnitude, the stored
    /// diagonal has lost this sum to round-off, and each such row would leak.
    fn row_sums(&self) -> Option<&[f64]> {
        None
    }

    /// Sets of unknowns that are coupled too strongly for point smoothing. They may overlap.
    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        Vec::new()
    }

    /// Whether those sets are only the corners of a few thin elements, which lock no cell of a coarser level.
    fn is_stiff_only_locally(&self) -> bool {
        false
    }

    /// Disjoint sets of stiff unknowns that are coupled far more strongly to each other than to the rest, so
    /// that each can rise or fall as a whole at little cost.
    fn clusters(&self) -> Vec<Vec<u32>> {
        Vec::new()
    }

    /// The same for sets that are not stiff, but that weak couplings wall off from the rest. They leave
    /// out the clusters' unknowns.
    fn compartments(&self) -> Vec<Vec<u32>> {
        Vec::new()
    }

    /// Interpolations onto the unknowns from a coarser level, onto that from the next, and so on.
    fn prolongations(&self) -> Vec<Sparse> {
        Vec::new()
    }

    /// The matrix without the stiff couplings, from which to build further levels.
    fn smooth_part(&self) -> Option<Matrix> {
        None
    }

    /// The unknowns whose stiff couplings run obliquely through cells, in ascending order. Algebraic multigrid
    /// cannot tell their direction from the matrix.
    fn band(&self) -> Vec<u32> {
        Vec::new()
    }

    /// Each unknown's number in the whole system, if that is spread over several ranks.
    ///
    /// Only the rows of this rank's own unknowns then count, in the matrix and in a right-hand side. Their numbers
    /// ascend with their rows, and all that they couple to have one. A solver fills in every unknown that has a number,
    /// also for [`Goal::scales`], which sums over all ranks.
    fn numbering(&self) -> Option<&Numbering> {
        None
    }

    /// The number of the cluster or the compartment that each unknown is in, if it is in one. Unlike their lists, this
    /// joins those that reach over several ranks, so all ranks must ask for it.
    fn deflation_groups(&self, unknowns: usize) -> Numbering {
        #[allow(deprecated)]
        self.levels(unknowns)
    }

    /// The released name of [`Self::deflation_groups`].
    #[deprecated(note = "use `deflation_groups`")]
    fn levels(&self, unknowns: usize) -> Numbering {
        Numbering::of_sets(&[self.clusters(), self.compartments()].concat(), unknowns)
    }

    /// Where a factorization may leave its ordering, for the next matrix of the same pattern.
    fn kept_ordering(&self) -> Option<&KeptOrdering> {
        None
    }

    /// The bytes that a factorization may take.
    fn memory_limit(&self) -> Option<u64> {
        None
    }
}

/// No hints.
impl Hints for () {}

/// When an iteration may stop.
///
/// The usual ‖b − Ax‖/‖b‖ misleads at high contrast, where a few rows inflate ‖b‖. So the error is
/// measured in energy, and confirmed by the sum of the residual, which is the net flow lost.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Goal<'a> {
    /// The error allowed in the energy norm, relative to the solution. The residual's sum must be
    /// twenty times smaller still, relative to the flow.
    pub tolerance: f64,
    /// The iterations after which to give up; by default a number that suits the backend.
    pub max_iterations: Option<usize>,
    /// The energy and the total flow of an iterate; by default x·b and Σ|b|.
    pub scales: Option<Scales<'a>>,
    /// Told each iteration's number and relative error.
    pub progress: Option<&'a dyn Fn(usize, f64)>,
}

impl Goal<'_> {
    /// The error of an iterate, to be held against the tolerance, from the energy of its error and the sum of its residual.
    pub fn error_of(&self, x: &[f64], rhs: &[f64], error_energy: f64, lost: f64) -> f64 {
        /// How much smaller than the error in energy the net flow lost must be. Flows are the result that
        /// users read, and their error is of first order.
        const FLOW_MARGIN: f64 = 20.0;

        let (energy, flow) = match self.scales {
            Some(scales) => scales(x),
            None => (vector::dot(x, rhs), rhs.iter().map(|b| b.abs()).sum()),
        };
        (error_energy / energy).abs().sqrt().max(FLOW_MARGIN * (lost / flow).abs())
    }
}

/// Returns the energy and the total flow of an iterate.
pub type Scales<'a> = &'a dyn Fn(&[f64]) -> (f64, f64);

impl Default for Goal<'_> {
    fn default() -> Self {
        // This gives flows to six digits.
        Self { tolerance: 1e-7, max_iterations: None, scales: None, progress: None }
    }
}

/// How a solve went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The number of iterations; 0 for a direct method.
    pub iterations: usize,
}

impl Report {
    /// The report of a solve that took so many iterations.
    pub fn new(iterations: usize) -> Self {
        Self { iterations }
    }
}

/// Why a system was not solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The matrix is singular or indefinite, at least to round-off.
    #[error("the matrix is singular to round-off; reduce the contrast between permeabilities")]
    Singular,
    /// The iteration ran out before the goal was met.
    #[error(
        "it did not converge: the error is {error:.1e} after {iterations} iterations; \
         allow more iterations or choose the direct backend"
    )]
    NotConverged {
        /// The iterations done.
        iterations: usize,
        /// The relative error reached.
        error: f64,
    },
    /// A factorization would not fit in memory.
    #[error("its factorization needs about {:.1} GB, more than is free; choose the multigrid backend", *.0 as f64 / 1e9)]
    TooLarge(u64),
    /// Any other failure, in words.
    #[error("{0}")]
    Other(String),
}
