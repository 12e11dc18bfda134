use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use crate::branches::Branches;
use crate::{Error, Preconditioner, Sparse};

/// Relative additions to the diagonal, tried in turn. Round-off at extreme contrast can turn a
/// pivot negative; the shifted factor still serves as a preconditioner.
const SHIFTS: [f64; 5] = [0.0, 2e-15, 1e-13, 1e-11, 1e-9];
/// Factors with fewer entries than this gain nothing from threads.
const PARALLEL_ENTRIES: usize = 20_000_000;

/// The bytes of a factor with more entries than 32-bit indices can count.
const UNINDEXABLE: u64 = 8 << 31;

/// How unknowns are ordered to limit fill.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ordering<'a> {
    MinimumDegree,
    NestedDissection,
    /// The unknowns in the order of their elimination.
    Given(&'a [u32]),
}

/// A sparse Cholesky factorization.
pub(crate) struct Cholesky {
    symbolic: SymbolicCholesky<u32>,
    values: Vec<f64>,
}

impl Cholesky {
    pub fn new(matrix: &Sparse, ordering: Ordering, memory_limit: Option<u64>) -> Result<Self, Error> {
        let n = matrix.height();
        // The lower triangle by rows is the upper triangle by columns.
        let mut starts = vec![0u32];
        let mut rows = Vec::new();
        let mut entries = Vec::new();
        for i in 0..n {
            for (j, a) in matrix.pairs(i).take_while(|&(j, _)| j <= i) {
                rows.push(j as u32);
                entries.push(a);
            }
            if rows[starts[i] as usize..].last() != Some(&(i as u32)) {
                return Err(Error::Singular);
            }
            starts.push(rows.len() as u32);
        }
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
        let chosen = match ordering {
            Ordering::MinimumDegree => None,
            Ordering::NestedDissection => nested_dissection(matrix).map(with_inverse),
            Ordering::Given(order) => Some(with_inverse(order.to_vec())),
        };
        let order = match &chosen {
            Some((forward, inverse)) => SymmetricOrdering::Custom(PermRef::new_checked(forward, inverse, n)),
            None if is_narrow(matrix) => SymmetricOrdering::Identity,
            None => SymmetricOrdering::Amd,
        };
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, order, Default::default())
            .map_err(|_| Error::TooLarge(UNINDEXABLE))?;

        let threads = if symbolic.len_val() > PARALLEL_ENTRIES { Par::rayon(0) } else { Par::Seq };
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(threads, Default::default());
        let bytes = (8 * symbolic.len_val() + scratch.size_bytes()) as u64;
        if memory_limit.is_some_and(|limit| bytes > limit) {
            return Err(Error::TooLarge(bytes));
        }
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Error::TooLarge(bytes))?;
        let mut values = vec![0.0; symbolic.len_val()];
        for shift in SHIFTS {
            for &end in starts[1..].iter() {
                entries[end as usize - 1] *= 1.0 + shift;
            }
            let upper = SparseColMatRef::new(pattern, &entries);
            let stack = MemStack::new(&mut scratch);
            let (exact, parameters) = Default::default();
            if symbolic
                .factorize_numeric_llt(&mut values, upper, Side::Upper, exact, threads, stack, parameters)
                .is_ok()
            {
                return Ok(Self { symbolic, values });
            }
        }
        Err(Error::Singular)
    }

    /// The unknowns in the order of their elimination.
    pub fn order(&self) -> Vec<u32> {
        match self.symbolic.perm() {
            Some(order) => order.arrays().0.to_vec(),
            None => (0..self.symbolic.nrows() as u32).collect(),
        }
    }

    /// The factor by branches, unless it has dense parts, which are solved faster as they are.
    pub fn by_branches(&self) -> Option<Branches> {
        let SymbolicCholeskyRaw::Simplicial(columns) = self.symbolic.raw() else { return None };
        let order = self.symbolic.perm().map(|order| order.arrays().0);
        let unknown = |column: usize| order.map_or(column as u32, |order| order[column]);
        Some(Branches::new(SparseColMatRef::new(columns.factor(), &self.values), unknown))
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve(&self, x: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let column = MatMut::from_column_major_slice_mut(x, self.symbolic.nrows(), 1);
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column, Par::Seq, MemStack::new(&mut scratch));
    }
}

impl Preconditioner for Cholesky {
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]) {
        correction.copy_from_slice(residual);
        self.solve(correction);
    }
}

/// Whether its rows reach so little before the diagonal that ordering them would take longer than it saves.
fn is_narrow(matrix: &Sparse) -> bool {
    const MEAN_REACH: usize = 24;

    let reaches = (0..matrix.height()).filter_map(|i| Some(i - matrix.pairs(i).next()?.0));
    reaches.sum::<usize>() <= MEAN_REACH * matrix.height()
}

/// The old number of each new unknown.
fn nested_dissection(matrix: &Sparse) -> Option<Vec<u32>> {
    let mut starts = vec![0];
    let mut columns = Vec::new();
    for i in 0..matrix.height() {
        columns.extend(matrix.pairs(i).map(|(j, _)| j as i32));
        starts.push(i32::try_from(columns.len()).ok()?);
    }
    let order =
        feral_metis::metis_order(&feral_metis::CscPattern::new(matrix.height(), &starts, &columns)?).ok()?;
    Some(order.into_iter().map(|old| old as u32).collect())
}

fn with_inverse(order: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let mut inverse = vec![0; order.len()];
    for (&old, new) in order.iter().zip(0..) {
        inverse[old as usize] = new;
    }
    (order, inverse)
}
