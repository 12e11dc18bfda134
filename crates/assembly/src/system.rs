use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;

/// The assembled equations. Vectors are indexed by row, as [`crate::Dofs`] numbers them.
///
/// Every row of the whole matrix sums to zero, so products are taken on differences of pressure.
/// That is what keeps flows accurate beside couplings many orders of magnitude larger.
#[derive(Clone, Debug)]
pub struct System {
    matrix: CsrMatrix<f64>,
    /// The rows of the fixed nodes, over all columns.
    fixed: CsrMatrix<f64>,
    row_sums: Vec<f64>,
}

impl System {
    pub(crate) fn new(matrix: CsrMatrix<f64>, fixed: CsrMatrix<f64>) -> Self {
        let mut row_sums = vec![0.0; matrix.nrows()];
        fixed.triplet_iter().filter(|entry| entry.1 < matrix.nrows()).for_each(|(_, j, a)| row_sums[j] -= a);
        Self { matrix, fixed, row_sums }
    }

    /// The symmetric positive definite matrix of the unknowns.
    pub fn matrix(&self) -> &CsrMatrix<f64> {
        &self.matrix
    }

    /// The same, for keeping.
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
        let pressure = |row: usize| unknown.get(row).copied().unwrap_or_else(|| fixed[row - unknown.len()]);
        let flow = |(row, own): (nalgebra_sparse::csr::CsrRow<f64>, &f64)| {
            compensated_sum(row.col_indices().iter().zip(row.values()).map(|(&j, a)| a * (pressure(j) - own)))
        };
        self.fixed.row_iter().zip(fixed).map(flow).collect()
    }

    /// The flow away from each unknown node, or from zero pressure there if `unknown` is `None`.
    pub fn unknown_outflows(&self, unknown: Option<&[f64]>, fixed: &[f64]) -> Vec<f64> {
        let n = self.matrix.nrows();
        let (starts, columns, values) = self.matrix.csr_data();
        let row = |x: &[f64], i: usize| {
            let range = starts[i]..starts[i + 1];
            compensated_sum(
                columns[range.clone()].iter().zip(&values[range]).map(|(&j, a)| a * (x[j] - x[i])),
            )
        };
        let mut flows: Vec<f64> = match unknown {
            Some(x) => (0..n).into_par_iter().with_min_len(1 << 13).map(|i| row(x, i)).collect(),
            None => vec![0.0; n],
        };
        for (f, i, a) in self.fixed.triplet_iter().filter(|entry| entry.1 < n) {
            flows[i] += a * (fixed[f] - unknown.map_or(0.0, |x| x[i]));
        }
        flows
    }
}

/// A sum that carries its rounding errors along (Knuth's two-sum), for terms that nearly cancel.
fn compensated_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost): (f64, f64), term| {
        let next = sum + term;
        let taken = next - sum;
        (next, lost + ((sum - (next - taken)) + (term - taken)))
    });
    sum + lost
}
