//! The solver for equations that are not symmetric, because the flow carries their unknowns downstream.
//!
//! It is van der Vorst's BiCGStab on an incomplete factorization. With the unknowns in the order of the flow
//! that factorization is exact for advection, and the iteration has only diffusion left to do.

use ndfm_solvers::{Error, Sparse, Unsymmetric};

use rayon::prelude::*;

use super::dot;
use super::incomplete_lu::IncompleteLu;

/// Ten or so are usual. Beyond this many, a whole factorization is the faster way.
const MOST_ITERATIONS: usize = 300;

/// Fewer rows than this are multiplied sooner than a thread wakes.
const LEAST_ROWS: usize = 4096;

/// Below this share, an error would be lost in round-off anyway.
const LEAST_VISIBLE: f64 = 1e-10;

pub(crate) struct Bicgstab {
    /// The entries off the diagonal.
    couplings: Sparse,
    /// Kept in place of the diagonal, where the huge entries of a sliver would round them away.
    row_sums: Vec<f64>,
    incomplete: IncompleteLu,
    /// For each row, the share of an error common to all unknowns that the incomplete factorization sees. It is small
    /// where diffusion is fast.
    visible: Vec<f64>,
    /// Made once the iteration has failed.
    complete: Option<Unsymmetric>,
}

impl Bicgstab {
    pub fn new(couplings: Sparse, row_sums: Vec<f64>) -> Self {
        let incomplete = IncompleteLu::new(&couplings, &row_sums);
        let mut visible = row_sums.clone();
        incomplete.solve(&mut visible);
        for share in &mut visible {
            *share = share.abs().clamp(LEAST_VISIBLE, 1.0);
        }
        Self { couplings, row_sums, incomplete, visible, complete: None }
    }

    /// Improves `x` until no entry seems to be off by more than `tolerance`. Returns the sum of the residual.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: f64) -> Result<f64, Error> {
        if self.incomplete.is_exact() {
            x.copy_from_slice(rhs);
            self.incomplete.solve(x);
            return Ok(0.0);
        }
        let residual = self.residual(rhs, x);
        let iterated = if self.complete.is_none() { self.iterate(residual.clone(), tolerance) } else { None };
        let change = match iterated {
            Some(change) => change,
            None => self.factored()?.solve(&residual),
        };
        add_scaled(x, 1.0, &change);
        let left: f64 = self.residual(rhs, x).iter().sum();
        if left.is_finite() { Ok(left) } else { Err(Error::Singular) }
    }

    fn product(&self, x: &[f64]) -> Vec<f64> {
        let rows = (0..x.len()).into_par_iter().with_min_len(LEAST_ROWS).map(|row| {
            let exchanged: f64 =
                self.couplings.pairs(row).map(|(column, value)| value * (x[column] - x[row])).sum();
            self.row_sums[row] * x[row] + exchanged
        });
        rows.collect()
    }

    fn residual(&self, rhs: &[f64], x: &[f64]) -> Vec<f64> {
        self.product(x).into_iter().zip(rhs).map(|(found, wanted)| wanted - found).collect()
    }

    fn preconditioned_product(&self, x: &[f64]) -> Vec<f64> {
        let mut product = self.product(x);
        self.incomplete.solve(&mut product);
        product
    }

    /// The solution for a right-hand side, unless the iteration fails. It works on the preconditioned residual,
    /// which is in the unknowns' own unit, so that a tiny volume counts as much as a large one.
    fn iterate(&self, mut error: Vec<f64>, tolerance: f64) -> Option<Vec<f64>> {
        let is_small = |error: &[f64]| {
            error.iter().zip(&self.visible).all(|(entry, share)| entry.abs() <= tolerance * share)
        };
        self.incomplete.solve(&mut error);
        let shadow = error.clone();
        let mut direction = error.clone();
        let mut overlap = dot(&shadow, &error);
        let mut x = vec![0.0; error.len()];
        for _ in 0..MOST_ITERATIONS {
            if is_small(&error) {
                add_scaled(&mut x, 1.0, &error);
                return Some(x);
            }
            let image = self.preconditioned_product(&direction);
            let length = overlap / dot(&shadow, &image);
            if !length.is_finite() {
                return None;
            }
            add_scaled(&mut x, length, &direction);
            add_scaled(&mut error, -length, &image);
            if is_small(&error) {
                continue;
            }

            let error_image = self.preconditioned_product(&error);
            let smoothing = dot(&error_image, &error) / dot(&error_image, &error_image);
            add_scaled(&mut x, smoothing, &error);
            add_scaled(&mut error, -smoothing, &error_image);

            let next_overlap = dot(&shadow, &error);
            let kept = next_overlap / overlap * length / smoothing;
            for (entry, (error, image)) in direction.iter_mut().zip(error.iter().zip(&image)) {
                *entry = error + kept * (*entry - smoothing * image);
            }
            overlap = next_overlap;
        }
        None
    }

    fn factored(&mut self) -> Result<&Unsymmetric, Error> {
        let complete = match self.complete.take() {
            Some(complete) => complete,
            None => Unsymmetric::new(self.matrix())?,
        };
        Ok(self.complete.insert(complete))
    }

    fn matrix(&self) -> Sparse {
        let count = self.row_sums.len();
        Sparse::from_rows(count, count, |row, entries| {
            let mut diagonal = self.row_sums[row];
            for (column, value) in self.couplings.pairs(row) {
                entries.push((column as u32, value));
                diagonal -= value;
            }
            entries.push((row as u32, diagonal));
        })
    }
}

fn add_scaled(x: &mut [f64], factor: f64, added: &[f64]) {
    for (x, added) in x.iter_mut().zip(added) {
        *x += factor * added;
    }
}
