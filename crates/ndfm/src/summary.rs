use crate::adapt::{Run, Stage};
use crate::loads::Port;
use crate::{Bounds, Scheme};

/// The discrete problem that a model makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// 2 or 3.
    pub dimension: usize,
    /// The scheme.
    pub scheme: Scheme,
    /// The box around the domain.
    pub bounds: Bounds,
    /// The nodes of the mesh that is solved on, counting both sides of a barrier.
    pub nodes: usize,
    /// Its cells.
    pub cells: usize,
    /// Its nodes without those of fixed pressure.
    pub unknowns: usize,
    /// The number of fractures in the model.
    pub fractures: usize,
    /// How many of them lie wholly outside the domain.
    pub fractures_outside: usize,
    /// Their length or area inside the domain.
    pub fracture_measure: f64,
    /// Each boundary's length or area.
    pub boundary_measures: Vec<f64>,
    /// Reasons to doubt the result, each with its remedy.
    pub warnings: Vec<String>,
}

/// The flow through one boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryFlow {
    /// Its length or area.
    pub measure: f64,
    /// The flow that leaves through it; negative at an inlet. In 2D it is per unit depth.
    pub outflow: f64,
}

/// Where the time went, over all rounds of refinement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seconds {
    /// Clipping, fitting, estimating and refining.
    pub mesh: f64,
    /// Assembly.
    pub assemble: f64,
    /// The linear solver, with its set-up.
    pub solve: f64,
    /// All of it.
    pub total: f64,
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

impl Stage {
    pub(crate) fn describe(&self) -> Description {
        let (space, mesh) = (&self.space, self.space.mesh());
        Description {
            dimension: mesh.dimension(),
            scheme: space.problem.settings.scheme,
            bounds: mesh.bounds().translated(mesh.origin()),
            nodes: mesh.nodes().len(),
            cells: mesh.cells().len(),
            unknowns: self.unknowns(),
            fractures: space.model().fractures.len(),
            fractures_outside: space.outside(),
            fracture_measure: space.fracture_measure(),
            boundary_measures: self.loads[0].measures.clone(),
            warnings: [self.loads[0].warnings.clone(), space.warnings()].concat(),
        }
    }
}

impl Run {
    /// The boundary flows of the first drive, and the worst solver figures of any.
    pub(crate) fn summary(&self) -> Summary {
        let (flows, loads) = (&self.solved.flows, &self.stage.loads[0]);
        let mut boundaries: Vec<_> =
            loads.measures.iter().map(|&measure| BoundaryFlow { measure, outflow: 0.0 }).collect();
        for inflow in flows[0].inflows(loads) {
            if let Port::Boundary(index) = inflow.port {
                boundaries[index].outflow -= inflow.rate;
            }
        }
        let mut problem = self.stage.describe();
        problem.warnings.extend_from_slice(&self.solved.warnings);
        Summary {
            problem,
            nonzeros: self.solved.nonzeros,
            boundaries,
            imbalance: flows.iter().map(|flow| flow.imbalance).fold(0.0, f64::max),
            backend: self.solved.backend.clone(),
            iterations: flows.iter().map(|flow| flow.iterations).max().unwrap_or(0),
            relative_residual: flows.iter().map(|flow| flow.relative_residual).fold(0.0, f64::max),
            estimated_error: self.estimated_error,
            seconds: self.seconds,
        }
    }
}
