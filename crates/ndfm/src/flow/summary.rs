use crate::adapt::Run;
use crate::discrete::{Description, InflowKind};
use crate::linear::Seconds;

/// The flow through one boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryFlow {
    /// Its length or area.
    pub measure: f64,
    /// The flow that leaves through it; negative at an inlet. In 2D it is per unit depth.
    pub outflow: f64,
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
    /// The net flow, sources included, over the total inflow.
    pub imbalance: f64,
    /// The name of the backend that solved it.
    pub backend: String,
    /// Its iterations; 0 for a direct solve.
    pub iterations: usize,
    /// ‖b − Ax‖/‖b‖, recomputed from the answer.
    pub relative_residual: f64,
    /// After adaptive refinement, the estimated relative error in dissipated power.
    pub estimated_error: Option<f64>,
    /// Where the time went.
    pub seconds: Seconds,
}

impl Summary {
    /// The boundary flows of a run's first forcing, and the worst solver figures of any.
    pub(super) fn of(run: &Run) -> Self {
        let flows = &run.solved.flows;
        let loads = &run.problem.loads[0];
        let mut boundaries: Vec<_> =
            loads.measures.iter().map(|&measure| BoundaryFlow { measure, outflow: 0.0 }).collect();
        for inflow in flows[0].inflows(loads) {
            if let InflowKind::Boundary(index) = inflow.kind {
                boundaries[index].outflow -= inflow.rate;
            }
        }
        let mut problem = run.problem.describe();
        problem.warnings.extend_from_slice(&run.solved.warnings);
        Self {
            problem,
            nonzeros: run.solved.nonzeros,
            boundaries,
            imbalance: flows.iter().map(|flow| flow.imbalance).fold(0.0, f64::max),
            backend: run.solved.backend.clone(),
            iterations: flows.iter().map(|flow| flow.iterations).max().unwrap_or(0),
            relative_residual: flows.iter().map(|flow| flow.relative_residual).fold(0.0, f64::max),
            estimated_error: run.estimated_error,
            seconds: run.seconds,
        }
    }
}
