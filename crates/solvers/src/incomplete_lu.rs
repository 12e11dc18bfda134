//! An LU factorization that keeps only the first generation of fill: ILU(1).
//!
//! That generation passes a node's neighbours on to any node that is tied firmly to it, as the two sides
//! of a sliver are. Which entries are kept does not depend on their size, so no contrast misleads it.

use std::ops::Range;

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

    fn push_row(&mut self, columns: &[u32]) {
        self.columns.extend_from_slice(columns);
        self.starts.push(self.columns.len());
        self.values.resize(self.columns.len(), 0.0);
    }

    fn places(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    #[inline]
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.places(row);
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
        let mut factor =
            Self { lower: Triangle::new(), pivots: vec![0.0; row_sums.len()], upper: Triangle::new() };
        // For each column, the last row that kept it.
        let mut kept_by = vec![usize::MAX; row_sums.len()];
        let mut kept: Vec<u32> = Vec::new();
        for row in 0..row_sums.len() {
            kept.clear();
            kept_by[row] = row;
            visit_kept_columns(couplings, row, |column| {
                if std::mem::replace(&mut kept_by[column], row) != row {
                    kept.push(column as u32);
                }
            });
            kept.sort_unstable();
            let (earlier, later) = kept.split_at(kept.partition_point(|&column| (column as usize) < row));
            factor.lower.push_row(earlier);
            factor.upper.push_row(later);
        }
        factor.refill(couplings, row_sums);
        factor
    }

    /// Factors a matrix that has the same pattern as the first.
    pub fn refill(&mut self, couplings: &Sparse, row_sums: &[f64]) {
        let Self { lower, pivots, upper } = self;
        // The row that is being eliminated. Only its kept columns are read, and they are set first.
        let mut entries = vec![0.0; row_sums.len()];
        for (row, row_sum) in row_sums.iter().enumerate() {
            for &column in lower.columns[lower.places(row)].iter().chain(&upper.columns[upper.places(row)]) {
                entries[column as usize] = 0.0;
            }
            let mut diagonal = *row_sum;
            for (column, value) in couplings.pairs(row) {
                entries[column] = value;
                diagonal -= value;
            }
            entries[row] = diagonal;

            for place in lower.places(row) {
                let earlier = lower.columns[place] as usize;
                let multiplier = entries[earlier] / pivots[earlier];
                lower.values[place] = multiplier;
                for (column, value) in upper.row(earlier) {
                    entries[column] -= multiplier * value;
                }
            }
            for place in upper.places(row) {
                upper.values[place] = entries[upper.columns[place] as usize];
            }
            pivots[row] = if entries[row] > 0.0 { entries[row] } else { SPARE_PIVOT * diagonal.abs() };
        }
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
fn visit_kept_columns(couplings: &Sparse, row: usize, mut visit: impl FnMut(usize)) {
    for (column, _) in couplings.pairs(row) {
        visit(column);
        if column < row {
            for (other, _) in couplings.pairs(column).filter(|&(other, _)| other > column) {
                visit(other);
            }
        }
    }
}
