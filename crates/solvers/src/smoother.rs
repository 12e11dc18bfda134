use std::f64::consts::PI;
use std::sync::Arc;

use crate::band::Band;
use crate::vector::{in_chunks, update};
use crate::{Error, Sparse};

/// Jacobi steps with Chebyshev's weights, and exact solves on the stiff unknowns.
///
/// Each row is scaled by the sum of its entries' sizes, which puts the spectrum within (0, 1] without
/// estimating it. [`Self::after`] is the transpose of [`Self::before`].
pub(crate) struct Smoother {
    pub matrix: Arc<Sparse>,
    scale: Vec<f64>,
    weights: Vec<f64>,
    band: Band,
    /// The solution so far.
    pub iterate: Vec<f64>,
    /// Empty if there is only one step.
    scratch: Vec<f64>,
}

impl Smoother {
    /// A smoother of so many steps, which damps the spectrum from `lowest` to 1.
    pub fn new(matrix: Arc<Sparse>, stiff: &[Vec<u32>], steps: usize, lowest: f64) -> Result<Self, Error> {
        let mut scale = vec![0.0; matrix.height()];
        let total = in_chunks(&mut scale, |rows, part| {
            for i in rows.clone() {
                let repeats = i > rows.start && matrix.rows[i].pattern == matrix.rows[i - 1].pattern;
                part[i - rows.start] = if repeats {
                    part[i - rows.start - 1]
                } else {
                    1.0 / matrix.pairs(i).map(|(_, a)| a.abs()).sum::<f64>()
                };
            }
            part.iter().sum()
        });
        if !total.is_finite() {
            return Err(Error::Singular);
        }
        let root = |step: usize| {
            (1.0 + lowest + (1.0 - lowest) * (PI * (step as f64 + 0.5) / steps as f64).cos()) / 2.0
        };
        let weights = (0..steps).map(|step| 1.0 / root(step)).collect();
        let (iterate, scratch) = (vec![0.0; scale.len()], vec![0.0; if steps > 1 { scale.len() } else { 0 }]);
        Ok(Self { band: Band::new(&matrix, stiff)?, matrix, scale, weights, iterate, scratch })
    }

    /// Starts the iterate from zero, and smooths it.
    pub fn before(&mut self, rhs: &[f64]) {
        let first = self.weights[0];
        update(&mut self.iterate, [rhs, &self.scale], |_, b, scale| first * scale * b);
        self.later_steps(rhs);
        self.band.solve_forward(&self.matrix, rhs, &mut self.iterate);
    }

    /// Smooths the iterate further, into `result`.
    pub fn after(&mut self, rhs: &[f64], result: &mut [f64]) {
        self.band.solve_backward(&self.matrix, rhs, &mut self.iterate);
        self.later_steps(rhs);
        self.step_into(self.weights[0], rhs, &self.iterate, result);
    }

    fn later_steps(&mut self, rhs: &[f64]) {
        for step in 1..self.weights.len() {
            let mut next = std::mem::take(&mut self.scratch);
            self.step_into(self.weights[step], rhs, &self.iterate, &mut next);
            self.scratch = std::mem::replace(&mut self.iterate, next);
        }
    }

    fn step_into(&self, weight: f64, rhs: &[f64], x: &[f64], new: &mut [f64]) {
        self.matrix.multiply::<false>(x, new, |first, products| {
            let inputs = x[first..].iter().zip(&rhs[first..]).zip(&self.scale[first..]);
            products
                .iter_mut()
                .zip(inputs)
                .for_each(|(y, ((x, b), scale))| *y = x + weight * scale * (b - *y));
            0.0
        });
    }
}
