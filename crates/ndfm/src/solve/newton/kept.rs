//! A solver that is kept for as long as the equations stay much as they were.

use crate::model::Error;
use crate::solve::Equations;
use crate::solve::solver::{OwnedSolver, owned_solver};

/// One that was set up for so many times more conductance anywhere would hide the errors there.
const STIFFER: f64 = 4.0;
/// After so many iterations, setting it up anew is the faster way.
const SLOW: usize = 12;
/// Of an iterative backend. Its error has to stay under what the outer iteration leaves.
const TOLERANCE: f64 = 1e-3;

pub(super) struct KeptSolver {
    solver: OwnedSolver,
    /// Of the last solve that it preconditioned.
    pub last_iterations: usize,
}

impl KeptSolver {
    /// The one that is `kept`, which is set up anew unless it suits some equations with more on their diagonal.
    pub fn suited<'a>(
        kept: &'a mut Option<Self>,
        equations: &Equations,
        added: &[f64],
    ) -> Result<&'a mut Self, Error> {
        let own = match kept.take().filter(|own| own.suits(equations, added)) {
            Some(own) => own,
            None => Self { solver: owned_solver(equations.with_diagonal(added))?, last_iterations: 0 },
        };
        Ok(kept.insert(own))
    }

    fn suits(&self, equations: &Equations, added: &[f64]) -> bool {
        let own = self.solver.borrow_owner();
        if self.last_iterations > SLOW || !std::sync::Arc::ptr_eq(&own.dofs, &equations.dofs) {
            return false;
        }
        let are_near = |before: f64, now: f64| before <= STIFFER * now && now <= STIFFER * before;
        let diagonal = |row: usize| equations.system.matrix().index_entry(row, row).into_value();
        let has_same_diagonal = (0..added.len()).all(|row| {
            let before = own.system.matrix().index_entry(row, row).into_value();
            are_near(before, diagonal(row) + added[row])
        });
        let openings = own.terms.openings.iter().zip(&equations.terms.openings);
        let mut pairs = openings.flat_map(|(before, now)| before.of_terms.iter().zip(&now.of_terms));
        has_same_diagonal && pairs.all(|(&before, &now)| before <= STIFFER * now)
    }

    pub fn roughly(&mut self, flows: &[f64]) -> Result<Vec<f64>, Error> {
        self.solver.with_dependent_mut(|_, solver| solver.roughly(flows, TOLERANCE))
    }

    pub fn backend_name(&self) -> String {
        self.solver.with_dependent(|_, solver| solver.backend_name().to_owned())
    }
}
