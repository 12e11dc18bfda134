//! The product R·A·P that carries a matrix to a coarser level.

use crate::Sparse;
use crate::sparse::{Builder, Row};

/// The Galerkin product, a row at a time. A row whose inputs are those of the row before, shifted,
/// is not computed again, and on a grid that is nearly every row.
pub(crate) fn product(restriction: &Sparse, matrix: &Sparse, prolongation: &Sparse) -> Sparse {
    let start = || Product {
        restriction,
        matrix,
        prolongation,
        fine: Accumulator::new(matrix.width()),
        coarse: Accumulator::new(prolongation.width()),
        entries: Vec::new(),
        moved: 0,
    };
    Sparse::build(restriction.height(), prolongation.width(), start, Product::push_row)
}

/// One thread's work on the product.
struct Product<'a> {
    restriction: &'a Sparse,
    matrix: &'a Sparse,
    prolongation: &'a Sparse,
    /// A row of R·A. Between rows it still lists the columns of the last one computed.
    fine: Accumulator,
    /// A row of R·A·P.
    coarse: Accumulator,
    entries: Vec<(u32, f64)>,
    /// How many fine columns the rows have moved on since the last one computed.
    moved: u32,
}

impl Product<'_> {
    fn push_row(&mut self, row: usize, builder: &mut Builder) {
        if let Some(step) = self.shift_from_last(row) {
            self.moved = self.moved.wrapping_add(step);
            return builder.repeat();
        }
        self.fine.count = 0;
        self.coarse.count = 0;
        self.moved = 0;
        for (i, weight) in self.restriction.pairs(row) {
            self.fine.add(weight, self.matrix.pairs(i));
        }
        for (j, a) in self.fine.drain() {
            self.coarse.add(a, self.prolongation.pairs(j as usize));
        }
        self.coarse.touched[..self.coarse.count].sort_unstable();
        self.entries.clear();
        self.entries.extend(self.coarse.drain());
        builder.push(self.entries.iter().copied());
    }

    /// The fine columns by which all of a row's inputs are those of the row before, if they are.
    fn shift_from_last(&self, row: usize) -> Option<u32> {
        if self.fine.count == 0 {
            return None;
        }
        let own = self.restriction.rows[row];
        let last = self.restriction.rows[row - 1];
        let step = own.first.wrapping_sub(last.first);
        let moved = self.moved.wrapping_add(step);
        let repeats = own.pattern == last.pattern
            && self.restriction.columns(row as u32).all(|i| is_shifted(self.matrix, i, step, step))
            && self
                .fine
                .touched()
                .iter()
                .all(|&j| is_shifted(self.prolongation, j.wrapping_add(moved), step, 1));
        repeats.then_some(step)
    }
}

/// Whether a row is the one so many rows before it, moved by so many columns.
#[inline]
fn is_shifted(matrix: &Sparse, row: u32, rows: u32, columns: u32) -> bool {
    let before = matrix.rows[row.wrapping_sub(rows) as usize];
    matrix.rows.get(row as usize) == Some(&Row { first: before.first.wrapping_add(columns), ..before })
}

/// Sums multiples of sparse rows in a dense array.
struct Accumulator {
    sums: Vec<f64>,
    seen: Vec<bool>,
    touched: Vec<u32>,
    count: usize,
}

impl Accumulator {
    fn new(width: usize) -> Self {
        Self { sums: vec![0.0; width], seen: vec![false; width], touched: vec![0; width + 1], count: 0 }
    }

    #[inline]
    fn add(&mut self, factor: f64, row: impl Iterator<Item = (usize, f64)>) {
        let mut count = self.count;
        for (j, a) in row {
            self.sums[j] += factor * a;
            self.touched[count] = j as u32;
            count += usize::from(!std::mem::replace(&mut self.seen[j], true));
        }
        self.count = count;
    }

    fn touched(&self) -> &[u32] {
        &self.touched[..self.count]
    }

    /// Takes the sums, and leaves the list of their columns.
    #[inline]
    fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.touched[..self.count].iter().map(|&j| {
            self.seen[j as usize] = false;
            (j, std::mem::take(&mut self.sums[j as usize]))
        })
    }
}
