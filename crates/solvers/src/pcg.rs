use std::sync::Arc;

use crate::deflation::Deflation;
use crate::vector::{dot, in_chunks, sum_of, update};
use crate::{Error, Goal, Hints, Matrix, Report, Solver, Sparse};

/// An approximate inverse that is symmetric and positive definite.
pub trait Preconditioner {
    /// Overwrites `correction` with the approximate solution for `residual`.
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]);
}

/// Conjugate gradients with any preconditioner. Every built-in backend is one of these.
///
/// It solves for the common pressures of [`Hints::clusters`] and [`Hints::compartments`] itself, whatever the
/// preconditioner.
pub struct Pcg<'a, P> {
    matrix: Arc<Sparse>,
    row_sums: Option<&'a [f64]>,
    preconditioner: P,
    deflation: Option<Deflation>,
    /// The iterations allowed when the goal sets no limit.
    pub(crate) default_max_iterations: usize,
}

impl<'a, P: Preconditioner> Pcg<'a, P> {
    /// A solver for `matrix`.
    pub fn new(matrix: &Matrix, hints: &'a dyn Hints, preconditioner: P) -> Self {
        Self::sharing(Arc::new(matrix.into()), hints, preconditioner)
    }

    pub(crate) fn sharing(matrix: Arc<Sparse>, hints: &'a dyn Hints, preconditioner: P) -> Self {
        Self {
            // Without coarse levels, iterations grow as the nodes along a side do.
            default_max_iterations: 1000 + 50 * matrix.height().isqrt(),
            deflation: Deflation::new(
                &matrix,
                hints.row_sums(),
                [hints.clusters(), hints.compartments()].concat(),
            ),
            matrix,
            row_sums: hints.row_sums(),
            preconditioner,
        }
    }

    pub(crate) fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) {
        match &mut self.deflation {
            Some(deflation) => deflation.apply(&mut self.preconditioner, residual, correction),
            None => self.preconditioner.apply(residual, correction),
        }
    }

    /// Writes A·x to `product` and returns x·A·x. Taking differences of x first keeps a large
    /// coupling between equal values from drowning the small ones.
    fn multiply(&self, x: &[f64], product: &mut [f64]) -> f64 {
        let energy = |first: usize, part: &mut [f64]| sum_of(part, &x[first..][..part.len()], |y, x| x * y);
        let Some(sums) = self.row_sums else { return self.matrix.multiply::<false>(x, product, energy) };
        self.matrix.multiply::<true>(x, product, |first, part| {
            for ((y, sum), x) in part.iter_mut().zip(&sums[first..]).zip(&x[first..]) {
                *y += sum * x;
            }
            energy(first, part)
        })
    }
}

impl<P: Preconditioner> Solver for Pcg<'_, P> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<Report, Error> {
        if rhs.iter().all(|&b| b == 0.0) {
            return Ok(Report::new(0));
        }
        let mut residual = rhs.to_vec();
        let mut direction = vec![0.0; rhs.len()];
        let mut work = vec![0.0; rhs.len()];
        self.precondition(&residual, &mut direction);
        let mut rho = dot(&residual, &direction);
        let limit = goal.max_iterations.unwrap_or(self.default_max_iterations);
        let mut error = 1.0;
        for iteration in 1..=limit {
            let curvature = self.multiply(&direction, &mut work);
            if !(curvature > 0.0 && rho > 0.0 && curvature.is_finite()) {
                return Err(Error::Singular);
            }
            let step = rho / curvature;
            update(x, [&direction; 2], |x, direction, _| x + step * direction);
            let lost = in_chunks(&mut residual, |rows, part| {
                for (r, product) in part.iter_mut().zip(&work[rows]) {
                    *r -= step * product;
                }
                sum_of(part, part, |r, _| r)
            });
            self.precondition(&residual, &mut work);
            let previous = std::mem::replace(&mut rho, dot(&residual, &work));
            error = goal.error_of(x, rhs, rho, lost);
            if let Some(report) = goal.progress {
                report(iteration, error);
            }
            if error <= goal.tolerance || rho == 0.0 {
                return Ok(Report::new(iteration));
            }
            let keep = rho / previous;
            update(&mut direction, [&work; 2], |old, new, _| new + keep * old);
        }
        Err(Error::NotConverged { iterations: limit, error })
    }
}
