//! What solves the stages of steps of one length.

use crate::model::Warning;
use crate::physics::{Loads, Terms};
use crate::solve::{Newton, PreparedSolver};

pub(super) enum StageSolver<'a> {
    Linear(PreparedSolver<'a>),
    /// The terms have the storage of a stage.
    Nonlinear {
        newton: &'a mut Newton,
        terms: Terms,
    },
}

impl StageSolver<'_> {
    /// Whether it was set up for the nodes that some loads fix.
    pub fn suits(&self, loads: &Loads) -> bool {
        match self {
            Self::Linear(solver) => solver.equations.fixes_nodes_of(loads),
            Self::Nonlinear { .. } => true,
        }
    }

    pub fn backend_name(&self) -> String {
        match self {
            Self::Linear(solver) => solver.backend_name().to_owned(),
            Self::Nonlinear { newton, .. } => newton.backend_name(),
        }
    }

    pub fn into_warnings(self) -> Vec<Warning> {
        match self {
            Self::Linear(solver) => solver.into_warnings(),
            Self::Nonlinear { .. } => Vec::new(),
        }
    }
}
