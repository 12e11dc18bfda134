//! A solver that is set up once for some equations, and then solves for any number of loads.

use std::sync::Arc;

use ndfm_solvers::{Backend, Direct, Goal, Hints, Multigrid, Solver};

use super::flatness::typical_flatness;
use super::{Equations, FlowField};
use crate::model::{Error, Progress, Settings, Warning};
use crate::physics::Loads;
use crate::prepare::Feature;

/// Up to these many unknowns, a factorization was measured to be faster than multigrid. A box's
/// levels are cheap, and a factor fills in much faster in 3D.
const DIRECT_ON_2D_BOX: usize = 20_000;
const DIRECT_IN_2D: usize = 100_000;
const DIRECT_IN_3D: usize = 5000;
/// In a transient flow each factor serves many solves. Beside fractures, multigrid has to factor their unknowns anyway.
const DIRECT_IN_TIME: usize = 15_000;
const DIRECT_IN_TIME_WITH_FRACTURES: usize = 60_000;
/// On tets that are so many times longer than high, multigrid may need hundreds of iterations, or stall.
const FLAT: f64 = 30.0;
const DIRECT_ON_FLAT_CELLS: usize = 200_000;
/// Faces and volumes are each coupled to few others, so their factor pays for so many times more.
const MIXED_FACTOR: usize = 6;

pub(crate) struct PreparedSolver<'a> {
    pub equations: &'a Equations,
    backend: Arc<dyn Backend>,
    /// None if there are no unknowns.
    solver: Option<Box<dyn Solver + 'a>>,
    /// The backend to turn to if this one fails, unless the user chose this one.
    fallback: Option<Arc<dyn Backend>>,
    /// Why the first backend was given up, if it was.
    first_failure: Option<Error>,
}

self_cell::self_cell!(
    /// One that holds its equations itself.
    pub(super) struct OwnedSolver {
        owner: Equations,
        #[not_covariant]
        dependent: PreparedSolver,
    }
);

pub(super) fn owned_solver(equations: Equations) -> Result<OwnedSolver, Error> {
    OwnedSolver::try_new(equations, |equations| PreparedSolver::new(equations))
}

impl<'a> PreparedSolver<'a> {
    /// Sets up the chosen backend, or else the one that should be fastest.
    pub fn new(equations: &'a Equations) -> Result<Self, Error> {
        let (backend, fallback): (Arc<dyn Backend>, Option<Arc<dyn Backend>>) =
            match &equations.terms.settings().backend {
                Some(chosen) => (chosen.clone(), None),
                None if favours_direct(equations) => (Arc::new(Direct), Some(Arc::new(Multigrid))),
                None => (Arc::new(Multigrid), Some(Arc::new(Direct))),
            };
        let mut prepared = Self { equations, backend, solver: None, fallback, first_failure: None };
        prepared.set_up()?;
        Ok(prepared)
    }

    /// The flow under some loads, which must fix the same nodes as the equations do.
    pub fn solve(&mut self, loads: &Loads) -> Result<FlowField, Error> {
        let dofs = self.equations.dofs.clone();
        self.improve(|| FlowField::at_rest(&dofs, loads), self.settings().solver_tolerance)
    }

    /// The flow that a guess or an earlier solution of these equations leads to, within a tolerance.
    pub fn improve(&mut self, start: impl Fn() -> FlowField, tolerance: f64) -> Result<FlowField, Error> {
        let system = &self.equations.system;
        let settings = self.settings();
        loop {
            let mut flow = start();
            let Some(solver) = &mut self.solver else {
                flow.balance(system, 0.0);
                return Ok(flow);
            };
            match flow.improve(system, solver.as_mut(), settings, tolerance) {
                Ok(()) => return Ok(flow),
                Err(cause) => self.fall_back(cause)?,
            }
        }
    }

    /// Roughly the unknowns that a right-hand side leads to, with none of a flow's checks.
    pub(super) fn roughly(&mut self, rhs: &[f64], tolerance: f64) -> Result<Vec<f64>, Error> {
        let mut goal = Goal::default();
        goal.tolerance = tolerance;
        goal.max_iterations = self.settings().max_iterations;
        loop {
            let mut unknowns = vec![0.0; rhs.len()];
            let Some(solver) = &mut self.solver else { return Ok(unknowns) };
            match solver.approximate(rhs, &mut unknowns, &goal) {
                Ok(()) => return Ok(unknowns),
                Err(cause) => self.fall_back(cause)?,
            }
        }
    }

    pub fn backend_name(&self) -> &str {
        self.backend.name()
    }

    /// That the first backend failed, if it did, and what the last has to mention.
    pub fn warnings(&self) -> Vec<Warning> {
        let mentions = self.solver.as_ref().map_or(Vec::new(), |solver| solver.warnings());
        let mut warnings: Vec<Warning> =
            mentions.into_iter().map(|text| Warning::new("solver", text)).collect();
        if let Some(failure) = &self.first_failure {
            let text = format!("fell back on the {} solver, because {failure}", self.backend.name());
            warnings.push(Warning::new("solver_fallback", text));
        }
        warnings
    }

    fn settings(&self) -> &'a Settings {
        self.equations.terms.settings()
    }

    fn set_up(&mut self) -> Result<(), Error> {
        self.settings().report(Progress::Stage("solving"));
        self.solver = None;
        // A backend's own messages would wait for ever for a rank that has failed.
        self.equations.terms.layout.team().roll_call()?;
        if !self.equations.has_unknowns() {
            return Ok(());
        }
        match self.backend.prepare(self.equations.system.matrix(), self.equations) {
            Ok(solver) => self.solver = Some(solver),
            Err(cause) => self.fall_back(cause)?,
        }
        Ok(())
    }

    /// Turns to the other backend. If there is none left, the first failure is the one to report.
    fn fall_back(&mut self, cause: ndfm_solvers::Error) -> Result<(), Error> {
        let failure = Error::Solver { backend: self.backend.name().to_owned(), cause };
        let Some(fallback) = self.fallback.take() else {
            return Err(self.first_failure.take().unwrap_or(failure));
        };
        self.first_failure = Some(failure);
        self.backend = fallback;
        self.set_up()
    }
}

fn favours_direct(equations: &Equations) -> bool {
    let is_in_time = equations.terms.problem.features.has(Feature::Time);
    let most = match equations.dimension() {
        2 if equations.terms.mesh().grid().is_some() => DIRECT_ON_2D_BOX,
        2 => DIRECT_IN_2D,
        // Without the rock, only surfaces are left.
        _ if equations.terms.skips_rock() => DIRECT_IN_2D,
        // Dry rock conducts along the vertical alone, which multigrid takes many iterations for.
        _ if has_flat_cells(equations) || equations.terms.problem.features.are_nonlinear() => {
            DIRECT_ON_FLAT_CELLS
        }
        _ if is_in_time && !equations.terms.layout.pieces.is_empty() => DIRECT_IN_TIME_WITH_FRACTURES,
        _ if is_in_time => DIRECT_IN_TIME,
        _ => DIRECT_IN_3D,
    };
    equations.dofs.unknowns()
        <= most * if equations.terms.space.elements.are_continuous() { 1 } else { MIXED_FACTOR }
}

fn has_flat_cells(equations: &Equations) -> bool {
    equations.terms.mesh().is_simplicial() && typical_flatness(&equations.terms.properties) > FLAT
}
