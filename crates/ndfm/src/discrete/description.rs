//! The figures of a problem that need no solve, summed over all ranks.

use ndfm_assembly::quadrature;
use ndfm_geometry::Bounds;
use ndfm_mesh::Piece;
use rayon::prelude::*;

use super::problem::given_figures;
use super::{DiscreteProblem, Discretization};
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

impl Discretization {
    /// The length or area of each fracture inside the domain, as it was given.
    pub fn fracture_measures(&self) -> Vec<f64> {
        let are_changed = self.problem.joined > 0 || self.simplification.fractures > 0;
        let given = are_changed.then(|| self.background.cut(&given_figures(self.model())));
        let mut measures = vec![0.0; self.model().fractures.len()];
        let is_own = |piece: &&Piece| match given {
            Some(_) => self.ownership.owns_background(piece.cell as usize),
            None => self.owns_cell(piece.cell as usize),
        };
        for piece in given.as_ref().unwrap_or(&self.pieces).iter().filter(is_own) {
            for point in quadrature::on_piece(piece, self.mesh().dimension(), 0) {
                measures[piece.fracture as usize] += point.weight;
            }
        }
        self.team().sum(&mut measures);
        measures
    }

    /// The number of fractures that lie wholly outside the domain.
    pub fn fractures_outside(&self) -> usize {
        self.model().fractures.len() - self.count_fractures(|_| true)
    }

    /// The number of fractures that have a piece which passes a test, given its place in [`Self::pieces`].
    pub(super) fn count_fractures(&self, test: impl Fn(usize) -> bool + Sync) -> usize {
        let passing = (0..self.pieces.len())
            .into_par_iter()
            .filter(|&place| self.owns_cell(self.pieces[place].cell as usize) && test(place));
        let mut counts = vec![0.0; self.model().fractures.len()];
        for place in passing.collect::<Vec<_>>() {
            counts[self.pieces[place].fracture as usize] += 1.0;
        }
        self.team().sum(&mut counts);
        counts.into_iter().filter(|&count| count > 0.0).count()
    }
}
