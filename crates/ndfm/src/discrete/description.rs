use ndfm_geometry::Bounds;

use super::DiscreteProblem;
use crate::model::Scheme;

/// The discrete problem that a model makes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// 2 or 3.
    pub dimension: usize,
    /// The scheme.
    pub scheme: Scheme,
    /// The order of the elements.
    pub order: usize,
    /// The box around the domain.
    pub bounds: Bounds,
    /// The nodes of the mesh that is solved on, counting both sides of a barrier.
    pub nodes: usize,
    /// Its cells.
    pub cells: usize,
    /// Its nodes, and the midpoints of quadratic elements, without those of fixed pressure.
    pub unknowns: usize,
    /// The number of fractures in the model.
    pub fractures: usize,
    /// How many of them lie wholly outside the domain.
    pub fractures_outside: usize,
    /// How many of their tips and rims were extended to close a gap.
    pub fractures_joined: usize,
    /// Their length or area inside the domain.
    pub fracture_measure: f64,
    /// Each boundary's length or area.
    pub boundary_measures: Vec<f64>,
    /// Reasons to doubt the result, each with its remedy.
    pub warnings: Vec<String>,
}

impl DiscreteProblem {
    /// Its figures. The boundaries are those of the first forcing.
    pub fn describe(&self) -> Description {
        let discretization = &self.discretization;
        let mesh = discretization.mesh();
        let team = discretization.team();
        Description {
            dimension: mesh.dimension(),
            scheme: discretization.settings().scheme,
            order: discretization.settings().order,
            bounds: mesh.domain_box(),
            nodes: team.total_count(discretization.ownership.own_count(mesh.nodes().len())),
            cells: team
                .total_count((0..mesh.cells().len()).filter(|&cell| discretization.owns_cell(cell)).count()),
            unknowns: self.unknowns(),
            fractures: discretization.model().fractures.len(),
            fractures_outside: discretization.fractures_outside(),
            fractures_joined: discretization.problem.joined,
            fracture_measure: discretization.fracture_measures().iter().sum(),
            boundary_measures: self.loads[0].measures.clone(),
            warnings: [self.loads[0].warnings.clone(), discretization.warnings()].concat(),
        }
    }
}
