//! Solving equations of one pattern again and again, as their step or their conductances change.

use ndfm_solvers::{Backend, Direct, Pcg, Preconditioner};

use super::solver::{OwnedSolver, owned_solver};
use super::{Equations, FlowField, PreparedSolver};
use crate::model::{Error, Warning};
use crate::physics::{Loads, Terms};

/// Steps that differ by this share are of one length. Those of equal periods differ by their round-off.
const SAME_STEP: f64 = 1e-11;
/// Each of many short periods takes steps of about so many lengths, whose solvers are kept for the next.
const KEPT_FOR_PERIODS: usize = 3;
/// But only up to so many unknowns, whose factors take a few hundred megabytes.
const MOST_KEPT_UNKNOWNS: usize = 60_000;
/// A factor still serves while the conductances have changed by factors that lie no further apart than this. It then takes
/// about ten iterations.
const SERVES_WITHIN: f64 = 3.0;

pub(crate) struct RepeatedSolver {
    /// Those of an endless step, with the usual conductances. All others keep their pattern and ordering.
    endless: Equations,
    /// Each with the length of its step. The one that was used last comes last.
    kept: Vec<(f64, OwnedSolver)>,
    most_kept: usize,
    /// The first that any solver had.
    pub warnings: Vec<Warning>,
}

impl RepeatedSolver {
    /// `steps_recur` tells whether steps of earlier lengths will come again.
    pub fn new(terms: &Terms, loads: &Loads, steps_recur: bool) -> Result<Self, Error> {
        let endless = Equations::new(&terms.with_step(f64::INFINITY), loads)?;
        let keeps_several = steps_recur && endless.dofs.unknowns() <= MOST_KEPT_UNKNOWNS;
        let most_kept = if keeps_several { KEPT_FOR_PERIODS } else { 1 };
        Ok(Self { endless, kept: Vec::new(), most_kept, warnings: Vec::new() })
    }

    pub fn nonzeros(&self) -> usize {
        self.endless.nonzeros()
    }

    /// That of the last solve.
    pub fn backend_name(&self) -> String {
        let name =
            |(_, solver): &(f64, OwnedSolver)| solver.with_dependent(|_, own| own.backend_name().to_owned());
        self.kept.last().map_or(String::new(), name)
    }

    /// The flow at the end of an implicit step, from a `start` that suits some equations. The terms that come with it have the
    /// step's storage.
    pub fn solve(
        &mut self,
        (terms, loads): (&Terms, &Loads),
        step: f64,
        start: impl Fn(&Equations) -> FlowField,
    ) -> Result<(Terms, FlowField), Error> {
        // A well's node is fixed while it holds a pressure, and unknown while it holds a rate.
        if !self.endless.fixes_nodes_of(loads) {
            self.kept.clear();
            self.endless = Equations::new(&self.endless.terms, loads)?;
        }
        let is_same = |own: f64| own == step || (own / step - 1.0).abs() < SAME_STEP;
        let mut kept =
            self.kept.iter().position(|&(own, _)| is_same(own)).map(|place| self.kept.remove(place).1);
        if !kept.as_ref().is_some_and(|solver| solver.borrow_owner().terms.conduct_as(terms)) {
            let equations = if terms.has_factors() {
                Equations::after(Some(self.endless.clone()), &terms.with_step(step), loads)?
            } else {
                self.endless.with_step(step)?
            };
            if let Some(mut solver) = kept.take()
                && let Some(flow) = solver.with_dependent_mut(|_, own| by_old_factor(own, &equations, &start))
            {
                self.kept.push((step, solver));
                return Ok((equations.terms, flow));
            }
            // The oldest makes room first.
            self.kept.drain(..(self.kept.len() + 1).saturating_sub(self.most_kept));
            kept = Some(owned_solver(equations)?);
        }

        let mut solver = kept.expect("it was kept, or has just been set up");
        let solved = solver.with_dependent_mut(|equations, own| {
            let flow = own.improve(|| start(equations), terms.settings().solver_tolerance)?;
            if self.warnings.is_empty() {
                self.warnings = own.warnings();
            }
            Ok((equations.terms.clone(), flow))
        });
        self.kept.push((step, solver));
        solved
    }
}

/// By conjugate gradients, on the factor of earlier equations. None if that is no factor, or no longer serves.
fn by_old_factor(
    solver: &mut PreparedSolver,
    equations: &Equations,
    start: impl Fn(&Equations) -> FlowField,
) -> Option<FlowField> {
    let [now, then] = [&equations.terms, &solver.equations.terms];
    let changes = (0..now.count()).map(|number| now.factor_of(number) / then.factor_of(number));
    let [least, most] = changes.fold([1.0_f64; 2], |[least, most], own| [least.min(own), most.max(own)]);
    if solver.backend_name() != Direct.name() || most > SERVES_WITHIN * least || !equations.has_unknowns() {
        return None;
    }
    let mut iteration = Pcg::new(equations.system.matrix(), equations, OldFactor(solver));
    let mut flow = start(equations);
    flow.improve(&equations.system, &mut iteration, now.settings(), now.settings().solver_tolerance).ok()?;
    Some(flow)
}

struct OldFactor<'a, 'b>(&'a mut PreparedSolver<'b>);

impl Preconditioner for OldFactor<'_, '_> {
    fn apply(&mut self, residual: &[f64], correction: &mut [f64]) {
        // A factor has no use for a tolerance. Should it fail, the iteration does too.
        match self.0.roughly(residual, 1.0) {
            Ok(solved) => correction.copy_from_slice(&solved),
            Err(_) => correction.fill(f64::NAN),
        }
    }
}
