use nalgebra_sparse::{CsrMatrix, SparseEntryMut};
use rayon::prelude::*;

/// Fewer rows than this are multiplied sooner than a thread wakes.
const LEAST_ROWS: usize = 1 << 13;

/// The assembled equations. Vectors are indexed by row, as [`crate::Dofs`] numbers them.
///
/// Every row of the whole matrix sums to zero, so products are taken on differences of pressure.
/// That is what keeps flows accurate beside couplings many orders of magnitude larger.
#[derive(Clone, Debug)]
pub struct System {
    pub(crate) matrix: CsrMatrix<f64>,
    /// The rows of the fixed nodes, over all columns.
    pub(crate) fixed: CsrMatrix<f64>,
    pub(crate) row_sums: Vec<f64>,
}

impl System {
    pub(crate) fn new(matrix: CsrMatrix<f64>, fixed: CsrMatrix<f64>) -> Self {
        let mut row_sums = vec![0.0; matrix.nrows()];
        for (_, column, coupling) in fixed.triplet_iter() {
            if let Some(sum) = row_sums.get_mut(column) {
                *sum -= coupling;
            }
        }
        Self { matrix, fixed, row_sums }
    }

    /// The symmetric positive definite matrix of the unknowns.
    pub fn matrix(&self) -> &CsrMatrix<f64> {
        &self.matrix
    }

    /// Adds a value to each entry of that matrix's diagonal. The outflows take no notice of it.
    pub fn add_to_diagonal(&mut self, values: &[f64]) {
        for (row, (mut entries, value)) in self.matrix.row_iter_mut().zip(values).enumerate() {
            if let Some(SparseEntryMut::NonZero(entry)) = entries.get_entry_mut(row) {
                *entry += value;
            }
            self.row_sums[row] += value;
        }
    }

    /// The matrix, for keeping.
    pub fn into_matrix(self) -> CsrMatrix<f64> {
        self.matrix
    }

    /// The sums of that matrix's rows, free of cancellation.
    pub fn row_sums(&self) -> &[f64] {
        &self.row_sums
    }

    /// The flow away from each node into its neighbours.
    pub fn outflows(&self, unknown: &[f64], fixed: &[f64]) -> Vec<f64> {
        let mut flows = self.unknown_outflows(Some(unknown), fixed);
        flows.extend(self.fixed_outflows(unknown, fixed));
        flows
    }

    /// The flow away from each fixed node into the domain.
    pub fn fixed_outflows(&self, unknown: &[f64], fixed: &[f64]) -> Vec<f64> {
        let mut flows = Vec::with_capacity(fixed.len());
        for (row, own) in self.fixed.row_iter().zip(fixed) {
            let mut flow = CompensatedSum::default();
            for (&j, coupling) in row.col_indices().iter().zip(row.values()) {
                let other = if j < unknown.len() { unknown[j] } else { fixed[j - unknown.len()] };
                flow.add(coupling * (other - own));
            }
            flows.push(flow.total());
        }
        flows
    }

    /// The flow away from each unknown node, or from zero pressure there if `unknown` is `None`.
    pub fn unknown_outflows(&self, unknown: Option<&[f64]>, fixed: &[f64]) -> Vec<f64> {
        let n = self.matrix.nrows();
        let mut flows: Vec<f64> = match unknown {
            Some(x) => {
                (0..n).into_par_iter().with_min_len(LEAST_ROWS).map(|i| self.flow_to_unknowns(i, x)).collect()
            }
            None => vec![0.0; n],
        };
        for (other, i, coupling) in self.fixed.triplet_iter() {
            if i < n {
                flows[i] += coupling * (fixed[other] - unknown.map_or(0.0, |x| x[i]));
            }
        }
        flows
    }

    /// The flow from one unknown node to the others.
    #[inline]
    fn flow_to_unknowns(&self, i: usize, x: &[f64]) -> f64 {
        let (starts, columns, values) = self.matrix.csr_data();
        let range = starts[i]..starts[i + 1];
        let mut flow = CompensatedSum::default();
        for (&j, coupling) in columns[range.clone()].iter().zip(&values[range]) {
            flow.add(coupling * (x[j] - x[i]));
        }
        flow.total()
    }
}

/// A sum that carries its rounding errors along (Knuth's two-sum), for terms that nearly cancel.
#[derive(Default)]
struct CompensatedSum {
    sum: f64,
    lost: f64,
}

impl CompensatedSum {
    #[inline]
    fn add(&mut self, term: f64) {
        let next = self.sum + term;
        let taken = next - self.sum;
        self.lost += (self.sum - (next - taken)) + (term - taken);
        self.sum = next;
    }

    fn total(&self) -> f64 {
        self.sum + self.lost
    }
}
