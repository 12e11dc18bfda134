//! Products with a vector, in vector instructions where rows repeat.

use super::{MAX_RUN, Row, Sparse};
use crate::vector::{in_chunks, vectorised};

/// Shorter runs are faster a row at a time.
const MIN_RUN: usize = 16;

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

    /// The products of the rows from `first` on, a run or some single rows at a time.
    #[inline]
    fn multiply_tile<const DIFFERENCES: bool>(&self, first: usize, x: &[f64], tile: &mut [f64]) {
        let mut done = 0;
        while done < tile.len() {
            let runs = &self.runs[first + done..first + tile.len()];
            let run = usize::from(runs[0]).min(runs.len());
            if run >= MIN_RUN {
                vectorised(
                    #[inline(always)]
                    || self.multiply_run::<DIFFERENCES>(first + done, x, &mut tile[done..done + run]),
                );
                done += run;
            } else {
                let singles = 1 + runs[1..].iter().take_while(|&&run| usize::from(run) < MIN_RUN).count();
                self.multiply_rows::<DIFFERENCES>(first + done, x, &mut tile[done..done + singles]);
                done += singles;
            }
        }
    }

    /// Kept out of line, where the compiler holds the slices in registers.
    #[inline(never)]
    pub(crate) fn multiply_rows<const DIFFERENCES: bool>(&self, first: usize, x: &[f64], out: &mut [f64]) {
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

    /// Adds in the same order as a single row does, so results do not depend on where runs are found.
    #[inline(always)]
    fn multiply_run<const DIFFERENCES: bool>(&self, i: usize, x: &[f64], out: &mut [f64]) {
        const LANES: usize = MIN_RUN;
        let Row { first, pattern } = self.rows[i];
        let last = out.len() - LANES;
        let (offsets, values) = self.pattern(pattern);
        let x_from = &x[first as usize..];
        let lanes = |from: &[f64], at: usize| -> [f64; LANES] {
            from[at..at + LANES].try_into().expect("the slice is that long")
        };
        let mut next = 0;
        while next < out.len() {
            // The last group overlaps the one before, which spares a scalar tail.
            let at = next.min(last);
            let own = if DIFFERENCES { lanes(x, i + at) } else { [0.0; LANES] };
            let mut sums = [0.0; LANES];
            for (&offset, &a) in offsets.iter().zip(values) {
                let others = lanes(x_from, at + offset as usize);
                for lane in 0..LANES {
                    sums[lane] += a * if DIFFERENCES { others[lane] - own[lane] } else { others[lane] };
                }
            }
            out[at..at + LANES].copy_from_slice(&sums);
            next += LANES;
        }
    }
}
