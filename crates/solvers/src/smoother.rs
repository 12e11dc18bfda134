use std::sync::Arc;

use crate::band::Band;
use crate::sparse::{CHUNK, in_chunks, update};
use crate::{Error, Sparse};

/// Gauss–Seidel sweeps with exact solves on the stiff unknowns.
///
/// Each chunk of rows is swept on its own, with the old values of the others, so the result is the
/// same on any number of threads. [`Self::after`] is the transpose of [`Self::before`].
pub(crate) struct Smoother {
    pub matrix: Arc<Sparse>,
    inverse_diagonal: Vec<f64>,
    band: Band,
    sweeps: usize,
}

impl Smoother {
    pub fn new(matrix: Arc<Sparse>, stiff: &[Vec<u32>], sweeps: usize) -> Result<Self, Error> {
        let mut inverse_diagonal = vec![0.0; matrix.height()];
        update(&mut inverse_diagonal, |i, _| {
            let (mut diagonal, mut beyond_chunk) = (0.0, 0.0);
            for (j, a) in matrix.pairs(i) {
                diagonal += if j == i { a } else { 0.0 };
                beyond_chunk += if j / CHUNK == i / CHUNK { 0.0 } else { a.abs() };
            }
            // Any factor above one half makes the sweep converge, however the chunks are coupled.
            1.0 / diagonal.max(0.7 * (diagonal + beyond_chunk))
        });
        if !inverse_diagonal.iter().all(|d| d.is_finite() && *d > 0.0) {
            return Err(Error::Singular);
        }
        Ok(Self { band: Band::new(&matrix, stiff)?, matrix, inverse_diagonal, sweeps })
    }

    /// Smooths from zero into `x`.
    pub fn before(&self, rhs: &[f64], x: &mut [f64], scratch: &mut [f64]) {
        let (mut from, mut to) = if self.sweeps % 2 == 1 { (&mut *x, scratch) } else { (scratch, &mut *x) };
        self.sweep_from_zero(rhs, from);
        for _ in 1..self.sweeps {
            self.sweep::<true>(rhs, from, to);
            std::mem::swap(&mut from, &mut to);
        }
        self.band.solve_forward(&self.matrix, rhs, x);
    }

    /// Smooths `x` into `result`, and leaves `x` spoiled.
    pub fn after(&self, rhs: &[f64], x: &mut [f64], result: &mut [f64]) {
        self.band.solve_backward(&self.matrix, rhs, x);
        for _ in 1..self.sweeps {
            self.sweep::<false>(rhs, x, result);
            x.copy_from_slice(result);
        }
        self.sweep::<false>(rhs, x, result);
    }

    fn sweep_from_zero(&self, rhs: &[f64], x: &mut [f64]) {
        in_chunks(x, |rows, part| {
            for i in rows.clone() {
                let mut residual = rhs[i];
                for (j, a) in self.matrix.pairs(i).take_while(|&(j, _)| j < i) {
                    residual -= a * part.get(j.wrapping_sub(rows.start)).unwrap_or(&0.0);
                }
                part[i - rows.start] = residual * self.inverse_diagonal[i];
            }
            0.0
        });
    }

    fn sweep<const FORWARD: bool>(&self, rhs: &[f64], old: &[f64], new: &mut [f64]) {
        in_chunks(new, |rows, part| {
            part.copy_from_slice(&old[rows.clone()]);
            for step in 0..part.len() {
                let local = if FORWARD { step } else { part.len() - 1 - step };
                let i = rows.start + local;
                let value =
                    |j: usize| part.get(j.wrapping_sub(rows.start)).copied().unwrap_or_else(|| old[j]);
                let product: f64 = self.matrix.pairs(i).map(|(j, a)| a * value(j)).sum();
                part[local] += (rhs[i] - product) * self.inverse_diagonal[i];
            }
            0.0
        });
    }
}
