//! The figures of a problem that need no solve, summed over all ranks.

use ndfm_assembly::quadrature;
use ndfm_geometry::Bounds;
use ndfm_mesh::Piece;

use crate::layout::Layout;
use crate::model::{Scheme, Warning};
use crate::physics::{Discretization, Terms};
use crate::prepare::{Problem, given_shapes};
use crate::studies::warnings;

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
    /// Their name in the [`crate::registry`], if the settings gave one.
    pub element: Option<String>,
    /// The box around the domain.
    pub bounds: Bounds,
    /// The nodes of the mesh that is solved on, counting both sides of a barrier.
    pub nodes: usize,
    /// Its cells.
    pub cells: usize,
    /// The nodes of its elements, without those of fixed pressure.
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
    /// For each of those, a name that programs can rely on. The manual lists them.
    pub warning_codes: Vec<&'static str>,
}

impl Description {
    /// The boundaries are those of the first forcing.
    pub(crate) fn of(discretization: &Discretization) -> Self {
        let Terms { problem, layout, .. } = &discretization.terms;
        let loads = &discretization.loads[0];
        let mesh = layout.mesh();
        let team = layout.team();
        let fractures = problem.model.fractures.len();
        let mut description = Self {
            dimension: mesh.dimension(),
            scheme: problem.settings.scheme,
            order: problem.settings.degree(),
            element: problem.settings.element.clone(),
            bounds: mesh.domain_box(),
            nodes: team.total_count(layout.ownership.own_count(mesh.nodes().len())),
            cells: team.total_count((0..mesh.cells().len()).filter(|&cell| layout.owns_cell(cell)).count()),
            unknowns: discretization.unknowns(),
            fractures,
            fractures_outside: fractures - layout.count_fractures(fractures, |_| true),
            fractures_joined: problem.network.joined,
            fracture_measure: fracture_measures(problem, layout).iter().sum(),
            boundary_measures: loads.measures.clone(),
            warnings: Vec::new(),
            warning_codes: Vec::new(),
        };
        description.add_warnings(problem.warnings());
        description.add_warnings(loads.warnings.clone());
        description.add_warnings(warnings::before_solving(&discretization.terms));
        description
    }

    pub(crate) fn add_warnings(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for Warning { code, text } in warnings {
            self.warning_codes.push(code);
            self.warnings.push(text);
        }
    }
}

/// The length or area of each fracture inside the domain, as it was given.
pub(super) fn fracture_measures(problem: &Problem, layout: &Layout) -> Vec<f64> {
    let are_changed = problem.network.joined > 0 || layout.simplification().is_some();
    let given = are_changed.then(|| layout.background.cut(&given_shapes(&problem.model)));
    let mut measures = vec![0.0; problem.model.fractures.len()];
    let is_own = |piece: &&Piece| match given {
        Some(_) => layout.ownership.owns_background(piece.cell as usize),
        None => layout.owns_cell(piece.cell as usize),
    };
    for piece in given.as_ref().unwrap_or(&layout.pieces).iter().filter(is_own) {
        for point in quadrature::on_piece(piece, layout.mesh().dimension(), 0) {
            measures[piece.fracture as usize] += point.weight;
        }
    }
    layout.team().sum(&mut measures);
    measures
}
