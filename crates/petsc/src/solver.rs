//! PETSc as a backend, for a whole system or for one rank's rows of it.

use std::sync::Arc;

use ndfm_solvers::{Backend, Error, Goal, Hints, Matrix, Report, Solver};

use crate::native::{self, Iterate, Krylov, Operator, World};
use crate::options::Options;
use crate::rows::Rows;

/// A preconditioner that suits needs some tens of iterations, but users try weak ones too.
const MAX_ITERATIONS: usize = 5000;
/// A method that goes by PETSc's own test is asked for this share of the tolerance, as that test is on the residual.
const OF_TOLERANCE: f64 = 0.01;
/// It is started again so many times at most while its error in energy is too large.
const MOST_STARTS: usize = 5;

/// Tight rock beside a connected network has too little energy for its errors to show. So the last iteration must also
/// change no pressure by more than so many tolerances.
const LAST_CHANGE: f64 = 100.0;

/// The backend that these options describe, written as on PETSc's command line.
pub fn backend(options: &str) -> Result<Arc<dyn Backend>, crate::Error> {
    let options = Options::new(options)?;
    let world = native::start().map_err(crate::Error::Other)?;
    native::check_options(&options.text).map_err(|fault| {
        crate::Error::Options(format!("PETSc says: {fault}; see its manual for KSP and PC"))
    })?;
    Ok(Arc::new(Petsc { options, world }))
}

struct Petsc {
    options: Options,
    world: World,
}

impl Backend for Petsc {
    fn name(&self) -> &str {
        crate::NAME
    }

    fn spans_ranks(&self) -> bool {
        true
    }

    /// Its own copy of the matrix, and its levels of multigrid.
    fn memory(&self, _dimension: usize, unknowns: f64) -> f64 {
        600.0 * unknowns
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let rows = Rows::new(matrix, hints, self.world)?;
        let krylov = Krylov::new(rows, &self.options.text).map_err(failed)?;
        Ok(Box::new(Prepared { krylov, options: self.options.clone(), largest_value: 0.0 }))
    }
}

fn failed(fault: String) -> Error {
    Error::Other(format!("{fault}; try other solver.options"))
}

struct Prepared<'a> {
    krylov: Krylov<Rows<'a>>,
    options: Options,
    /// In any solution so far. A later one may be a mere correction.
    largest_value: f64,
}

impl Solver for Prepared<'_> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], goal: &Goal) -> Result<Report, Error> {
        let limit = goal.max_iterations.unwrap_or(MAX_ITERATIONS);
        let own_rhs = self.krylov.operator().own_part(rhs);
        if self.krylov.measures_energy() {
            return self.solve_to_goal(rhs, &own_rhs, x, goal, limit);
        }
        self.solve_and_check(rhs, own_rhs, x, goal, limit)
    }

    fn warnings(&self) -> Vec<String> {
        let unused = self.options.names.iter().filter(|name| !self.krylov.has_used(name));
        unused
            .map(|name| {
                format!("PETSc made no use of `{name}` in solver.options; check its spelling, and its solver")
            })
            .collect()
    }
}

impl Prepared<'_> {
    /// Conjugate gradients know their error in energy, and so stop as the other backends do.
    fn solve_to_goal(
        &mut self,
        rhs: &[f64],
        own_rhs: &[f64],
        x: &mut [f64],
        goal: &Goal,
        limit: usize,
    ) -> Result<Report, Error> {
        let mut error = 1.0;
        let scale = self.krylov.operator().scale;
        let mut largest = self.largest_value;
        let mut is_solved = |iterate: Iterate, x: &[f64]| {
            largest = self.largest_value.max(iterate.largest_value);
            let change = iterate.largest_change / largest;
            error =
                goal.error_of(x, rhs, iterate.energy / scale, iterate.lost / scale).max(change / LAST_CHANGE);
            if let Some(report) = goal.progress {
                report(iterate.number as usize, error);
            }
            error <= goal.tolerance
        };
        let end =
            self.krylov.solve(own_rhs, x, goal.tolerance, limit, Some(&mut is_solved)).map_err(failed)?;
        self.largest_value = largest;
        match end.failure {
            None => Ok(Report::new(end.iterations)),
            Some(reason) => Err(stopped(&reason, end.iterations, error)),
        }
    }

    /// Other methods stop by PETSc's test, which may pass long before the answer is right, or be none at all.
    fn solve_and_check(
        &mut self,
        rhs: &[f64],
        own_rhs: Vec<f64>,
        x: &mut [f64],
        goal: &Goal,
        limit: usize,
    ) -> Result<Report, Error> {
        let mut residual = own_rhs.clone();
        let mut change = vec![0.0; x.len()];
        let mut iterations = 0;
        let mut error = 1.0;
        for _ in 0..MOST_STARTS {
            let tolerance = OF_TOLERANCE * goal.tolerance;
            let left = limit.saturating_sub(iterations);
            let end = self.krylov.solve(&residual, &mut change, tolerance, left, None).map_err(failed)?;
            iterations += end.iterations;

            for (x, change) in x.iter_mut().zip(&change) {
                *x += change;
            }
            self.krylov.operator().multiply(x, &mut residual);
            for (entry, given) in residual.iter_mut().zip(&own_rhs) {
                *entry = given - *entry;
            }
            let energy = self.krylov.energy_of(&residual).map_err(failed)? / self.krylov.operator().scale;
            // The flows are balanced by the caller, who can hold more digits than this residual has.
            error = if energy.is_finite() { goal.error_of(x, rhs, energy, 0.0) } else { f64::INFINITY };
            if error <= goal.tolerance {
                return Ok(Report::new(iterations));
            }
            if let Some(reason) = end.failure {
                return Err(stopped(&reason, iterations, error));
            }
        }
        Err(stopped("no answer", iterations, error))
    }
}

fn stopped(reason: &str, iterations: usize, error: f64) -> Error {
    Error::Other(format!(
        "it stopped with {reason} after {iterations} iterations, at an error of {error:.1e}; allow more iterations, \
         reduce the contrast between permeabilities, or try other solver.options"
    ))
}
