//! The product R·A·P that carries a matrix to a coarser level.

use crate::Sparse;
use crate::sparse::Row;

/// The Galerkin product, a row at a time. A row whose inputs are those of the row before, shifted,
/// is not computed again, and on a grid that is nearly every row.
pub(crate) fn product(restriction: &Sparse, matrix: &Sparse, prolongation: &Sparse) -> Sparse {
    let scratch =
        || (Accumulator::new(matrix.width()), Accumulator::new(prolongation.width()), Vec::new(), 0);
    Sparse::build(
        restriction.height(),
        prolongation.width(),
        scratch,
        |(fine, coarse, entries, moved), row, builder| {
            // `fine` still lists the columns of the last row computed, which lies `moved` columns back.
            let step = row
                .checked_sub(1)
                .map_or(0, |before| restriction.rows[row].first.wrapping_sub(restriction.rows[before].first));
            let follows = |of: &Sparse, i: u32, by: u32| {
                let before = of.rows[i.wrapping_sub(step) as usize];
                of.rows.get(i as usize) == Some(&Row { first: before.first.wrapping_add(by), ..before })
            };
            if fine.count > 0
                && restriction.rows[row].pattern == restriction.rows[row - 1].pattern
                && restriction.columns(row as u32).all(|i| follows(matrix, i, step))
                && fine
                    .touched()
                    .iter()
                    .all(|&j| follows(prolongation, j.wrapping_add(*moved).wrapping_add(step), 1))
            {
                *moved = moved.wrapping_add(step);
                return builder.repeat();
            }
            (fine.count, coarse.count, *moved) = (0, 0, 0);
            restriction.pairs(row).for_each(|(i, r)| fine.add(r, matrix.pairs(i)));
            fine.drain().for_each(|(j, a)| coarse.add(a, prolongation.pairs(j as usize)));
            coarse.touched[..coarse.count].sort_unstable();
            entries.clear();
            entries.extend(coarse.drain());
            builder.push(entries.iter().copied());
        },
    )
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
