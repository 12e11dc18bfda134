//! What solves the stages of the steps.

use crate::model::{Error, Warning};
use crate::physics::{Discretization, Loads, Terms};
use crate::solve::{Equations, Newton, NonlinearFlow, RepeatedSolver};

pub(super) enum StageSolver {
    Linear(Box<RepeatedSolver>),
    /// With the entries of its matrix.
    Nonlinear(Box<Newton>, usize),
}

impl StageSolver {
    /// `steps_recur` is as for [`RepeatedSolver::new`].
    pub fn new(Discretization { terms, loads }: &Discretization, steps_recur: bool) -> Result<Self, Error> {
        if !terms.problem.features.are_nonlinear() {
            return Ok(Self::Linear(RepeatedSolver::new(terms, &loads[0], steps_recur)?.into()));
        }
        Ok(Self::Nonlinear(Newton::new(terms)?.into(), Equations::new(terms, &loads[0])?.nonzeros()))
    }

    pub fn newton(&mut self) -> Option<&mut Newton> {
        match self {
            Self::Linear(_) => None,
            Self::Nonlinear(newton, _) => Some(newton),
        }
    }

    pub fn nonzeros(&self) -> usize {
        match self {
            Self::Linear(solver) => solver.nonzeros(),
            Self::Nonlinear(_, nonzeros) => *nonzeros,
        }
    }

    pub fn backend_name(&self) -> String {
        match self {
            Self::Linear(solver) => solver.backend_name(),
            Self::Nonlinear(newton, _) => newton.backend_name(),
        }
    }

    pub fn into_warnings(self) -> Vec<Warning> {
        match self {
            Self::Linear(solver) => solver.warnings,
            Self::Nonlinear(..) => Vec::new(),
        }
    }
}

/// The flow of a site that stores nothing. It starts from the last one, and if that is too far off, from rock that is full of water.
pub(super) fn at_once(
    newton: &mut Newton,
    (terms, loads): (&Terms, &Loads),
    given: &[f64],
    guess: Vec<f64>,
) -> Result<NonlinearFlow, Error> {
    if newton.iterations > 0
        && let Ok(found) = newton.step((terms, loads), given, None, guess, f64::MIN_POSITIVE)
    {
        return Ok(found);
    }
    let iterations = newton.iterations;
    *newton = Newton::new(terms)?;
    let mut reached = loads.clone();
    let (_, solved) = newton.steady(terms, &mut reached)?;
    newton.iterations += iterations;
    newton.step((terms, loads), given, None, solved.flows[0].absolute(&reached), f64::MIN_POSITIVE)
}
