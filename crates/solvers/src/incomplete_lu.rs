//! An LU factorization that keeps only the first generation of fill: ILU(1).
//!
//! That generation passes a node's neighbours on to any node that is tied firmly to it, as the two sides
//! of a sliver are. Which entries are kept does not depend on their size, so no contrast misleads it.

use std::collections::BTreeSet;

use crate::Sparse;

/// A pivot that dropped entries have made negative is replaced by this share of its row's diagonal.
const SPARE_PIVOT: f64 = 0.1;

/// The rows of a triangle, without the diagonal.
struct Triangle {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    fn new() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    #[inline]
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&column, &value)| (column as usize, value))
    }

    #[inline]
    fn dot(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * x[column]).sum()
    }
}

pub(crate) struct IncompleteLu {
    /// Its diagonal is 1.
    lower: Triangle,
    pivots: Vec<f64>,
    upper: Triangle,
}

impl IncompleteLu {
    /// Factors the matrix with these entries off its diagonal, and these sums of its rows.
    pub fn new(couplings: &Sparse, row_sums: &[f64]) -> Self {
        let mut factor = Self { lower: Triangle::new(), pivots: Vec::new(), upper: Triangle::new() };
        // The row that is being eliminated. Only its kept columns are read, and they are set first.
        let mut entries = vec![0.0; row_sums.len()];
        for (row, row_sum) in row_sums.iter().enumerate() {
            let kept = kept_columns(couplings, row);
            for &column in &kept {
                entries[column] = 0.0;
            }
            let mut diagonal = *row_sum;
            for (column, value) in couplings.pairs(row) {
                entries[column] = value;
                diagonal -= value;
            }
            entries[row] = diagonal;

            for &earlier in kept.range(..row) {
                let multiplier = entries[earlier] / factor.pivots[earlier];
                factor.lower.push(earlier, multiplier);
                for (column, value) in factor.upper.row(earlier) {
                    entries[column] -= multiplier * value;
                }
            }
            for &later in kept.range(row + 1..) {
                factor.upper.push(later, entries[later]);
            }
            factor.pivots.push(if entries[row] > 0.0 { entries[row] } else { SPARE_PIVOT * diagonal.abs() });
            factor.lower.end_row();
            factor.upper.end_row();
        }
        factor
    }

    /// Whether the matrix is a lower triangle, so that [`Self::solve`] is exact.
    pub fn is_exact(&self) -> bool {
        self.upper.columns.is_empty()
    }

    /// Replaces a right-hand side by about its solution.
    pub fn solve(&self, x: &mut [f64]) {
        for row in 0..x.len() {
            x[row] -= self.lower.dot(row, x);
        }
        for row in (0..x.len()).rev() {
            x[row] = (x[row] - self.upper.dot(row, x)) / self.pivots[row];
        }
    }
}

/// A row's own columns, and those that its entries below the diagonal bring from their rows.
fn kept_columns(couplings: &Sparse, row: usize) -> BTreeSet<usize> {
    let mut kept = Vec::new();
    for (column, _) in couplings.pairs(row) {
        kept.push(column);
        if column < row {
            kept.extend(couplings.pairs(column).map(|(other, _)| other).filter(|&other| other > column));
        }
    }
    kept.into_iter().collect()
}
