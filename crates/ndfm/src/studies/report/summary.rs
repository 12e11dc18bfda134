use super::{Description, WellFlow};
use crate::error::StatedError;
use crate::model::{Refinement, Warning};
use crate::physics::BoundaryBudget;
use crate::refine::Run;
use crate::solve::Seconds;

/// The flow through one boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryFlow {
    /// Its length or area.
    pub measure: f64,
    /// The flow that leaves through it; negative at an inlet. In 2D it is per unit depth.
    pub outflow: f64,
    /// After adaptive refinement, the flow that the rounds tend to, if they show that. It is an estimate, and
    /// usually a much better one.
    pub extrapolated_outflow: Option<f64>,
    /// With bounds, the least and the most that the exact solution lets leave through a pressure boundary.
    pub outflow_bounds: Option<[f64; 2]>,
    /// All that enters by it.
    pub entering: f64,
    /// All that leaves by it.
    pub leaving: f64,
    /// If it has recharge, the part of that which the ground cannot take. What seeps out is not counted in it.
    pub runoff: Option<f64>,
    /// If it is a seepage face, the height of the highest node by which water leaves, if any does.
    pub highest_seepage: Option<f64>,
}

impl BoundaryFlow {
    /// Without bounds or an extrapolation.
    pub(crate) fn new(measure: f64, outflow: f64, budget: BoundaryBudget) -> Self {
        let BoundaryBudget { entering, leaving, runoff, highest_seepage } = budget;
        Self {
            measure,
            outflow,
            extrapolated_outflow: None,
            outflow_bounds: None,
            entering,
            leaving,
            runoff,
            highest_seepage,
        }
    }
}

/// What a run's error is of, and how sure it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The widest difference between a boundary's two bounds, relative to its flow, or to a thousandth
    /// of the largest flow if that is more. A well's rate counts likewise, and its pressure relative to its drawdown.
    BoundedFlow,
    /// The same, or the relative difference between bounds on the dissipated power if that is more. An
    /// equivalent permeability is such a power.
    BoundedPower,
    /// An estimate of the relative error in dissipated power, from how the rounds converged, and from a second solve.
    EstimatedPower,
}

/// The figures of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The problem that was solved last, and the run's warnings.
    pub problem: Description,
    /// The stored entries of its matrix.
    pub nonzeros: usize,
    /// The flow through each boundary, in the model's order.
    pub boundaries: Vec<BoundaryFlow>,
    /// The pressure and the flow of each well.
    pub wells: Vec<WellFlow>,
    /// The pressure at each of [`crate::Model::points`].
    pub points: Vec<f64>,
    /// The net flow, sources included, over the total inflow. In a transient flow, storage is included
    /// too, and this is the worst of any step.
    pub imbalance: f64,
    /// The name of the backend that solved it.
    pub backend: String,
    /// Its iterations; 0 for a direct solve.
    pub iterations: usize,
    /// With a water table, seepage, drains or rivers, those of Newton's method.
    pub nonlinear_iterations: Option<usize>,
    /// ‖b − Ax‖/‖b‖, recomputed from the answer.
    pub relative_residual: f64,
    /// After adaptive refinement, or with bounds, the relative error.
    pub estimated_error: Option<f64>,
    /// What that error is of.
    pub error_kind: ErrorKind,
    /// The error of each figure that has bounds or was checked. In a transient flow they are those of its curves.
    pub errors: Vec<StatedError>,
    /// How the mesh was refined. Where the model rules stretching out, cells are halved instead, and this tells.
    pub refinement: Refinement,
    /// Where the time went.
    pub seconds: Seconds,
}

impl Summary {
    /// The boundary flows of a run's first forcing, and the worst solver figures of any.
    pub(crate) fn of(run: &Run) -> Self {
        let round = &run.round;
        let flows = &round.solved.flows;
        let loads = &round.discretization.loads[0];
        let budgets = loads.budgets(&round.discretization.terms, |node| flows[0].entering_at(node));
        let mut boundaries = Vec::new();
        for (index, outflow) in flows[0].boundary_outflows(loads).into_iter().enumerate() {
            let outflow_bounds = round.bounds.as_ref().and_then(|bounds| bounds.outflows[index]);
            let extrapolated_outflow = run.extrapolated.as_ref().map(|limit| limit.outflows[index]);
            let flow = BoundaryFlow::new(loads.measures[index], outflow, budgets[index]);
            boundaries.push(BoundaryFlow { extrapolated_outflow, outflow_bounds, ..flow });
        }
        let error_kind = match &round.bounds {
            Some(bounds) if bounds.of_power => ErrorKind::BoundedPower,
            Some(_) => ErrorKind::BoundedFlow,
            None => ErrorKind::EstimatedPower,
        };
        let mut problem = Description::of(&round.discretization);
        problem.add_warnings(run.near_misses.clone());
        problem.add_warnings(round.overdrawn.warning(&round.discretization.terms));
        if round.bounds.is_some() && round.discretization.terms.layout.simplification().is_some() {
            let text = "the bounds are those of simpler surfaces than were given, which lie within a twentieth of a cell \
                        of them; a finer mesh follows them more closely";
            problem.add_warnings([Warning::new("bounds_of_simpler_surfaces", text)]);
        }
        if round.bounds.is_some()
            && round.discretization.terms.problem.given.mesh.is_curved()
            && run.refinement != Refinement::None
        {
            let text = "the bounds are those of a mesh whose straight sides follow the curved ones; that may add a tenth of the \
                        tolerance, or a third in 3D";
            problem.add_warnings([Warning::new("bounds_of_simpler_surfaces", text)]);
        }
        problem.add_warnings(round.solved.warnings.clone());
        Self {
            problem,
            nonzeros: round.solved.nonzeros,
            boundaries,
            wells: Vec::new(),
            points: Vec::new(),
            imbalance: flows.iter().map(|flow| flow.imbalance).fold(0.0, f64::max),
            backend: round.solved.backend.clone(),
            iterations: flows.iter().map(|flow| flow.iterations).max().unwrap_or(0),
            nonlinear_iterations: round.solved.nonlinear_iterations,
            relative_residual: flows.iter().map(|flow| flow.relative_residual).fold(0.0, f64::max),
            estimated_error: run.estimated_error,
            error_kind,
            errors: run.errors(),
            refinement: run.refinement,
            seconds: run.seconds,
        }
    }
}
