//! Products with a vector, in vector instructions where rows repeat.

use super::{MAX_RUN, Row, Sparse, Stride};
use crate::vector::{in_chunks, vectorised};

/// The rows that are multiplied side by side. Shorter runs are taken a row at a time.
const LANES: usize = 8;

impl Sparse {
    /// Writes A·x to `out`, or with `DIFFERENCES` the sums of a_ij (x_j − x_i). Each stretch of it goes
    /// through `finish`, with its first row, while it is in cache; the sum of what that returns comes back.
    #[inline]
    pub(crate) fn multiply<const DIFFERENCES: bool>(
        &self,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(usize, &mut [f64]) -> f64 + Sync,
    ) -> f64 {
        in_chunks(out, |rows, chunk| {
            let mut sum = 0.0;
            for (tile, first) in chunk.chunks_mut(MAX_RUN.into()).zip(rows.step_by(MAX_RUN.into())) {
                self.multiply_tile::<DIFFERENCES>(first, x, tile);
                sum += finish(first, tile);
            }
            sum
        })
    }

    /// Adds A·x to `out`.
    pub(crate) fn add_product(&self, x: &[f64], out: &mut [f64]) {
        in_chunks(out, |rows, chunk| {
            let mut products = [0.0; MAX_RUN as usize];
            for (tile, first) in chunk.chunks_mut(MAX_RUN.into()).zip(rows.step_by(MAX_RUN.into())) {
                self.multiply_tile::<false>(first, x, &mut products[..tile.len()]);
                for (sum, product) in tile.iter_mut().zip(&products) {
                    *sum += product;
                }
            }
            0.0
        });
    }

    /// The products of the rows from `first` on, a run or some single rows at a time.
    #[inline]
    fn multiply_tile<const DIFFERENCES: bool>(&self, first: usize, x: &[f64], tile: &mut [f64]) {
        let (period, _) = self.stride.steps();
        let shortest = period * LANES;
        let mut done = 0;
        while done < tile.len() {
            let row = first + done;
            let runs = &self.runs[row..first + tile.len()];
            let run = usize::from(runs[0]).min(runs.len());
            if run >= shortest {
                let out = &mut tile[done..done + run - run % period];
                done += out.len();
                vectorised(
                    #[inline(always)]
                    || match self.stride {
                        Stride::Same => self.multiply_run::<DIFFERENCES, 1, 1>(row, x, out),
                        Stride::Coarser => self.multiply_run::<false, 1, 2>(row, x, out),
                        Stride::Finer => self.multiply_run::<false, 2, 1>(row, x, out),
                    },
                );
            } else {
                let singles = 1 + runs[1..].iter().take_while(|&&run| usize::from(run) < shortest).count();
                self.multiply_rows::<DIFFERENCES>(row, x, &mut tile[done..done + singles]);
                done += singles;
            }
        }
    }

    /// Kept out of line, where the compiler holds the slices in registers.
    #[inline(never)]
    fn multiply_rows<const DIFFERENCES: bool>(&self, first: usize, x: &[f64], out: &mut [f64]) {
        let starts = &self.starts[..];
        let offsets = &self.offsets[..];
        let values = &self.values[..];
        for ((y, row), i) in out.iter_mut().zip(&self.rows[first..]).zip(first..) {
            let range = starts[row.pattern as usize]..starts[row.pattern as usize + 1];
            let x_from = &x[row.first as usize..];
            let own = if DIFFERENCES { x[i] } else { 0.0 };
            *y = offsets[range.clone()]
                .iter()
                .zip(&values[range])
                .fold(0.0, |sum, (&offset, a)| sum + a * (x_from[offset as usize] - own));
        }
    }

    /// Rows that repeat after `PERIOD`, moved by `COLUMNS`. It adds in the same order as a single row does, so results
    /// do not depend on where runs are found.
    #[inline(always)]
    fn multiply_run<const DIFFERENCES: bool, const PERIOD: usize, const COLUMNS: usize>(
        &self,
        i: usize,
        x: &[f64],
        out: &mut [f64],
    ) {
        let repeats = out.len() / PERIOD;
        let lanes = |from: &[f64], at: usize| -> [f64; LANES] {
            let span = &from[at..at + COLUMNS * (LANES - 1) + 1];
            std::array::from_fn(|lane| span[COLUMNS * lane])
        };
        let rows: [Row; PERIOD] = std::array::from_fn(|phase| self.rows[i + phase]);
        let patterns = rows.map(|row| (self.pattern(row.pattern), &x[row.first as usize..]));
        for next in (0..repeats).step_by(LANES) {
            // The last group overlaps the one before, which spares a scalar tail.
            let at = next.min(repeats - LANES);
            let own = if DIFFERENCES { lanes(x, i + at) } else { [0.0; LANES] };
            let mut sums = [[0.0; LANES]; PERIOD];
            for (sums, ((offsets, values), x_from)) in sums.iter_mut().zip(patterns) {
                for (&offset, &a) in offsets.iter().zip(values) {
                    let others = lanes(x_from, COLUMNS * at + offset as usize);
                    for lane in 0..LANES {
                        sums[lane] += a * if DIFFERENCES { others[lane] - own[lane] } else { others[lane] };
                    }
                }
            }
            for (place, y) in out[PERIOD * at..][..PERIOD * LANES].iter_mut().enumerate() {
                *y = sums[place % PERIOD][place / PERIOD];
            }
        }
    }
}
