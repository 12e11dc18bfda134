//! The pressure and the flows that a study has found.

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;
use ndfm_solvers::Matrix;
use rayon::prelude::*;

use super::Summary;
use super::field::PressureField;
use super::own_part::OwnPart;
use crate::model::{Error, Item};
use crate::physics::{Loads, Terms, gauges};
use crate::solve::{Equations, FlowField};
use crate::space::Unknown;
use crate::studies::transient::Itinerary;
use crate::studies::warnings;

/// The steady flow of a model, or a transient one at its end.
///
/// With a [`crate::Partition`], the mesh and the fields are those of this rank's own cells. The summary and the range
/// of pressure are of the whole, and so are the results of the methods that say that all ranks must call them.
pub struct Solution {
    pub(crate) terms: Terms,
    pub(crate) loads: Loads,
    /// None at the end of a transient flow.
    pub(crate) steady_flow: Option<SteadyFlow>,
    /// That of a transient flow.
    pub(crate) itinerary: Option<Itinerary>,
    pub(super) field: PressureField,
    /// The pressure at the mesh's nodes, unless those are the first of the elements'.
    averaged: Option<Vec<f64>>,
    pressure_range: [f64; 2],
    own_part: Option<OwnPart>,
    pub(crate) summary: Summary,
}

pub(crate) struct SteadyFlow {
    pub field: FlowField,
    /// They are large, and so are kept only if transport was announced.
    pub equations: Option<Equations>,
}

impl Solution {
    /// From the pressure at every node, the attached ones included, and the rates of the wells.
    pub(crate) fn new(
        terms: Terms,
        loads: Loads,
        steady_flow: Option<SteadyFlow>,
        mut pressure: Vec<f64>,
        mut summary: Summary,
    ) -> Self {
        let team = terms.layout.team();
        // A transient flow has followed its points from the start.
        if steady_flow.is_some() {
            summary.points = gauges::at_points(&terms).iter().map(|gauge| gauge.read(&pressure)).collect();
            team.sum(&mut summary.points);
        }
        pressure.truncate(terms.space.elements.node_count());
        let own_part = OwnPart::of(&terms.layout, &pressure);
        let shown = own_part.as_ref().map_or(&pressure, |own| &own.pressure);
        let pressure_range = team.range(shown.iter().copied());
        let field = PressureField::new(&terms, pressure);
        if terms.space.elements.volumes().is_some() {
            for (read, position) in summary.points.iter_mut().zip(&terms.model().points) {
                let at = ndfm_geometry::point(position) - terms.mesh().origin();
                *read = field.in_conduit(&terms, at).or_else(|| field.at(&terms, at)).unwrap_or(*read);
            }
        }
        let averaged = (!terms.space.elements.are_continuous()).then(|| field.averaged_at_corners(&terms));
        let mut solution = Self {
            terms,
            loads,
            steady_flow,
            itinerary: None,
            field,
            averaged,
            pressure_range,
            own_part,
            summary,
        };
        let constriction = warnings::constriction(&solution);
        solution.summary.problem.add_warnings(constriction);
        let of_site = warnings::of_site(&solution);
        solution.summary.problem.add_warnings(of_site);
        solution
    }

    /// The figures of the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh that was solved on, after any refinement and fitting. Its nodes are measured from
    /// [`Mesh::origin`], and a barrier has one for each side. Those of the network scheme's fractures come last, and are
    /// those of [`Mesh::embedded`].
    pub fn mesh(&self) -> &Mesh {
        self.own_part.as_ref().map_or(self.terms.mesh(), |own| &own.mesh)
    }

    /// The pressure at each node of [`Self::mesh`]. Where it jumps between cells, this is their mean.
    pub fn pressure(&self) -> &[f64] {
        match (&self.own_part, &self.averaged) {
            (Some(own), _) => &own.pressure,
            (None, Some(averaged)) => averaged,
            (None, None) => &self.field.at_nodes[..self.terms.mesh().nodes().len()],
        }
    }

    /// Whether the pressure is the same on both sides of every facet that is no barrier's.
    pub fn is_continuous(&self) -> bool {
        self.averaged.is_none()
    }

    /// The mean pressure in each cell of [`Self::mesh`]. The cells of one finite volume all have its pressure.
    pub fn cell_pressures(&self) -> Vec<f64> {
        self.for_each_cell(|cell| Ok(self.field.mean_in(&self.terms, cell))).unwrap_or_default()
    }

    /// A value for each cell of [`Self::mesh`], from its number in the layout.
    fn for_each_cell<T: Send>(
        &self,
        value_in: impl Fn(usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let number = |cell: usize| self.own_part.as_ref().map_or(cell, |own| own.cells[cell] as usize);
        (0..self.mesh().cells().len()).into_par_iter().map(|cell| value_in(number(cell))).collect()
    }

    /// The lowest and the highest pressure at any node.
    pub fn pressure_range(&self) -> [f64; 2] {
        self.pressure_range
    }

    /// The pressure at a position, unless that is outside [`Self::mesh`].
    pub fn pressure_at(&self, position: &[f64]) -> Option<f64> {
        self.field.at(&self.terms, ndfm_geometry::point(position) - self.terms.mesh().origin())
    }

    /// The pressure at each of many positions, unless it is outside the domain. All ranks must call it.
    pub fn pressures_at(&self, positions: &[Point]) -> Vec<Option<f64>> {
        // The search tree is built here, before the threads need it.
        self.terms.mesh().tree();
        let found = positions.par_iter().map(|at| self.pressure_at(&at.to_array()));
        // Each pressure, and the number of ranks that found it.
        let mut sums: Vec<[f64; 2]> =
            found.map(|own| own.map_or([0.0; 2], |pressure| [pressure, 1.0])).collect();
        self.terms.layout.team().sum(sums.as_flattened_mut());
        sums.into_iter().map(|[sum, ranks]| (ranks > 0.0).then_some(sum / ranks)).collect()
    }

    /// The rock's permeability tensor at each cell's centre.
    pub fn permeability(&self) -> Result<Vec<[[f64; 3]; 3]>, Error> {
        let mesh = self.terms.mesh();
        self.for_each_cell(|cell| {
            let centre = mesh.centre(&mesh.cells()[cell]);
            let factor = self.terms.dilation.as_ref().map_or(1.0, |dilation| dilation.of_terms[cell]);
            Ok((self.terms.properties.permeability(cell, centre)? * factor).to_cols_array_2d())
        })
    }

    /// The rock's Darcy velocity at each cell's centre.
    pub fn velocity(&self) -> Result<Vec<Point>, Error> {
        let elements = &self.terms.space.elements;
        self.for_each_cell(|cell| {
            if self.loads.isolates(elements.in_cell(cell)[0]) {
                return Ok(Point::ZERO);
            }
            let centre = self.terms.layout.cell(cell).centre();
            let gradient = self.field.gradient(&self.terms, cell, &centre);
            Ok(self.terms.mobility(cell, centre.position)? * -gradient)
        })
    }

    /// The matrix and the right-hand side that the unknown pressures satisfy, assembled anew, and the
    /// node of each row. Without a pressure boundary, the first node is held at zero. [`Self::unknown`] tells
    /// what each node is. It is the system of steady flow, without storage.
    pub fn system(&self) -> Result<(Matrix, Vec<f64>, Vec<u32>), Error> {
        if self.terms.settings().partition.is_some() {
            let fault = "a run on several ranks cannot have its system exported; do without, or use one rank";
            return Err(Item::Solver.error("", fault));
        }
        let Equations { system, dofs, .. } = Equations::new(&self.terms.without_storage(), &self.loads)?;
        let rhs = FlowField::at_rest(&dofs, &self.loads).rhs(&system, 0.0);
        Ok((system.into_matrix(), rhs, dofs.nodes()[..dofs.unknowns()].to_vec()))
    }

    /// What one of the nodes of [`Self::system`] stands for. A corner's number is that in [`Self::mesh`].
    ///
    /// # Panics
    /// If there is no such node.
    pub fn unknown(&self, node: u32) -> Unknown {
        self.terms.space.unknown(node)
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Solution").field("summary", &self.summary).finish_non_exhaustive()
    }
}
