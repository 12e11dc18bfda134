use std::f64::consts::PI;
use std::sync::Arc;

use crate::stiff::StiffBlocks;
use crate::vector::{in_chunks, update};
use crate::{Error, Sparse};

/// The polynomial of so many steps that best damps the spectrum from `lowest` to 1.
#[derive(Clone, Copy)]
pub(crate) struct Chebyshev {
    pub steps: usize,
    pub lowest: f64,
}

impl Chebyshev {
    /// The inverse of each root.
    fn weights(self) -> Vec<f64> {
        let mut weights = Vec::new();
        for step in 0..self.steps {
            let angle = PI * (step as f64 + 0.5) / self.steps as f64;
            let root = (1.0 + self.lowest + (1.0 - self.lowest) * angle.cos()) / 2.0;
            weights.push(1.0 / root);
        }
        weights
    }
}

/// Jacobi steps with Chebyshev's weights, and exact solves on the stiff unknowns.
///
/// Each row is scaled by the sum of its entries' sizes, which puts the spectrum within (0, 1] without
/// estimating it. [`Self::after`] is the transpose of [`Self::before`].
pub(crate) struct Smoother {
    pub matrix: Arc<Sparse>,
    scale: Vec<f64>,
    weights: Vec<f64>,
    blocks: StiffBlocks,
    /// The solution so far.
    pub iterate: Vec<f64>,
    /// Empty if there is only one step.
    scratch: Vec<f64>,
}

impl Smoother {
    pub fn new(
        matrix: Arc<Sparse>,
        stiff: &[Vec<u32>],
        clusters: &[Vec<u32>],
        polynomial: Chebyshev,
    ) -> Result<Self, Error> {
        let mut scale = vec![0.0; matrix.height()];
        let total = in_chunks(&mut scale, |rows, part| {
            for i in rows.clone() {
                let repeats = i > rows.start && matrix.rows[i].pattern == matrix.rows[i - 1].pattern;
                part[i - rows.start] =
                    if repeats { part[i - rows.start - 1] } else { 1.0 / matrix.row_size(i) };
            }
            part.iter().sum()
        });
        if !total.is_finite() {
            return Err(Error::Singular);
        }
        Ok(Self {
            blocks: StiffBlocks::new(&matrix, stiff, clusters)?,
            weights: polynomial.weights(),
            iterate: vec![0.0; scale.len()],
            scratch: vec![0.0; if polynomial.steps > 1 { scale.len() } else { 0 }],
            matrix,
            scale,
        })
    }

    /// Starts the iterate from zero, and smooths it.
    pub fn before(&mut self, rhs: &[f64]) {
        let first = self.weights[0];
        update(&mut self.iterate, [rhs, &self.scale], |_, b, scale| first * scale * b);
        self.later_steps(rhs);
        self.blocks.solve_forward(rhs, &mut self.iterate);
    }

    /// Smooths the iterate further, into `result`.
    pub fn after(&mut self, rhs: &[f64], result: &mut [f64]) {
        self.blocks.solve_backward(rhs, &mut self.iterate);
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
            for (y, ((x, b), scale)) in products.iter_mut().zip(inputs) {
                *y = x + weight * scale * (b - *y);
            }
            0.0
        });
    }
}
