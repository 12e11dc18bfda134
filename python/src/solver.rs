//! The user's solver, as a backend.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndfm::solvers::{Backend, Error, Goal, Hints, Matrix, Report, Solver};

use crate::bytes;
use crate::caller::{Caller, Function};

/// A solver that is not accurate enough is given its residual, so many times at most.
const MOST_CALLS: usize = 12;

pub struct UsersBackend {
    caller: Caller,
    matrices: AtomicUsize,
}

impl UsersBackend {
    pub fn new(caller: Caller) -> Self {
        Self { caller, matrices: AtomicUsize::new(0) }
    }
}

impl Backend for UsersBackend {
    fn name(&self) -> &str {
        "python"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let number = self.matrices.fetch_add(1, Ordering::Relaxed);
        Ok(Box::new(UsersSolver {
            caller: self.caller.clone(),
            matrix,
            row_sums: hints.row_sums(),
            number,
            is_sent: false,
        }))
    }
}

struct UsersSolver<'a> {
    caller: Caller,
    matrix: &'a Matrix,
    row_sums: Option<&'a [f64]>,
    number: usize,
    is_sent: bool,
}

impl UsersSolver<'_> {
    fn call(&mut self, rhs: &[f64]) -> Vec<f64> {
        let mut arrays = vec![bytes::of_reals(rhs.iter().copied())];
        if !std::mem::replace(&mut self.is_sent, true) {
            arrays.extend(bytes::of_matrix(self.matrix));
        }
        self.caller.call(Function::Solver(self.number), arrays)
    }

    /// Each row's residual, and about the energy of the error. Differences come first, so that a fracture's
    /// large couplings do not drown the rock's.
    fn residual(&self, rhs: &[f64], x: &[f64]) -> (Vec<f64>, f64) {
        let mut residual = Vec::with_capacity(rhs.len());
        let mut energy = 0.0;
        for (row, entries) in self.matrix.row_iter().enumerate() {
            let row_sum = self.row_sums.map_or_else(|| entries.values().iter().sum(), |sums| sums[row]);
            let mut left = rhs[row] - row_sum * x[row];
            let mut diagonal = 0.0;
            for (&column, &value) in entries.col_indices().iter().zip(entries.values()) {
                left -= value * (x[column] - x[row]);
                if column == row {
                    diagonal = value;
                }
            }
            energy += left * left / diagonal;
            residual.push(left);
        }
        (residual, energy)
    }
}

impl Drop for UsersSolver<'_> {
    /// Lets Python free its copy of the matrix.
    fn drop(&mut self) {
        if self.is_sent && !std::thread::panicking() {
            self.caller.tell(Function::Solver(self.number));
        }
    }
}

impl Solver for UsersSolver<'_> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<Report, Error> {
        if rhs.iter().all(|&entry| entry == 0.0) {
            return Ok(Report::new(0));
        }
        let (mut residual, mut left) = self.residual(rhs, x);
        let first = left;
        for calls in 1..=MOST_CALLS {
            for (x, change) in x.iter_mut().zip(self.call(&residual)) {
                *x += change;
            }
            let before = left;
            (residual, left) = self.residual(rhs, x);
            let energy =
                goal.scales.map_or_else(|| x.iter().zip(rhs).map(|(x, b)| x * b).sum(), |scales| scales(x).0);
            if left.is_finite() && left <= goal.tolerance.powi(2) * f64::abs(energy) {
                return Ok(Report::new(calls));
            }
            if left.is_nan() || left >= before {
                break;
            }
        }
        Err(Error::Other(format!(
            "its answer leaves {:.1e} of the residual; it must return x with A x = b, so tighten its tolerance",
            (left / first).sqrt()
        )))
    }
}
