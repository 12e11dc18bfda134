//! Steady flow.

use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;
use ndfm_solvers::Matrix;
use rayon::prelude::*;

use super::own_part::OwnPart;
use super::{Summary, pressure, wells};
use crate::adapt::{Round, Run, Start};
use crate::discrete::{Discretization, Forcing, Loads};
use crate::linear::{Equations, FlowField};
use crate::model::{Error, Item, Model, Settings};

/// The steady flow of a model, or a transient one at its end.
///
/// With a [`crate::Partition`], the mesh and the fields are those of this rank's own cells. The summary and the range
/// of pressure are of the whole, and so are the results of the methods that say that all ranks must call them.
pub struct Solution {
    pub(crate) discretization: Arc<Discretization>,
    pub(crate) loads: Loads,
    pub(crate) flow: FlowField,
    /// Kept only if the model may carry a tracer or heat, since they are large.
    equations: Option<Equations>,
    /// At the mesh's nodes, and then at any midpoints.
    pub(super) pressure: Vec<f64>,
    pressure_range: [f64; 2],
    own_part: Option<OwnPart>,
    summary: Summary,
}

impl Model {
    /// Finds the pressure and the flows.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        settings.together(|| Solution::new(Start::new(self, settings, vec![Forcing::of(self)])?.run()?))
    }
}

impl Solution {
    /// The solution of a run with one forcing.
    pub(crate) fn new(run: Run) -> Result<Self, Error> {
        let summary = Summary::of(&run);
        let Round { mut problem, mut solved, .. } = run.round;
        let discretization = problem.discretization;
        let loads = problem.loads.remove(0);
        let flow = solved.flows.remove(0);
        let equations = solved.equations.filter(|_| discretization.problem.may_carry());
        let mut pressure = pressure::absolute(&flow, &loads);
        if loads.stagnant > 0 {
            pressure = pressure::in_tight_limit(&discretization, &loads, &pressure)?;
        }
        let rates = wells::rates(&discretization, &loads, |node| flow.entering_at(node));
        let mut solution = Self::of_pressure(discretization, loads, flow, pressure, &rates, summary);
        let overshoot = pressure::overshoot(solution.mesh(), solution.pressure(), &solution.loads);
        solution.summary.problem.warnings.extend(overshoot);
        Ok(Self { equations, ..solution })
    }

    /// The solution with a pressure at every node, the attached ones included, and these rates at the wells.
    pub(crate) fn of_pressure(
        discretization: Arc<Discretization>,
        loads: Loads,
        flow: FlowField,
        mut pressure: Vec<f64>,
        rates: &[f64],
        mut summary: Summary,
    ) -> Self {
        summary.wells = wells::flows(&discretization, &pressure, rates);
        summary.points = wells::readings(&wells::gauges(&discretization), |node| pressure[node as usize]);
        discretization.team().sum(&mut summary.points);
        pressure.truncate(discretization.element_node_count());
        let own_part = OwnPart::of(&discretization, &pressure);
        let shown = own_part.as_ref().map_or(&pressure, |own| &own.pressure);
        let pressure_range = discretization.team().range(shown.iter().copied());
        Self { discretization, loads, flow, equations: None, pressure, pressure_range, own_part, summary }
    }

    /// The figures of the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh that was solved on, after any refinement and fitting. Its nodes are measured from
    /// [`Mesh::origin`], and a barrier has one for each side.
    pub fn mesh(&self) -> &Mesh {
        self.own_part.as_ref().map_or(self.discretization.mesh(), |own| &own.mesh)
    }

    /// The pressure at each node of [`Self::mesh`].
    pub fn pressure(&self) -> &[f64] {
        self.own_part
            .as_ref()
            .map_or(&self.pressure[..self.discretization.mesh().nodes().len()], |own| &own.pressure)
    }

    /// A value for each cell of [`Self::mesh`], from its number in the discretization.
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
        let mesh = self.discretization.mesh();
        let at = ndfm_geometry::point(position) - mesh.origin();
        let cell = self.discretization.own_cell_at(at)?;
        let sample = self.discretization.cell(cell).at(at);
        Some(self.discretization.value_at(&mesh.cells()[cell], &sample, &self.pressure))
    }

    /// The pressure at each of many positions, unless it is outside the domain. All ranks must call it.
    pub fn pressures_at(&self, positions: &[Point]) -> Vec<Option<f64>> {
        // The search tree is built here, before the threads need it.
        self.discretization.mesh().tree();
        let found = positions.par_iter().map(|at| self.pressure_at(&at.to_array()));
        // Each pressure, and the number of ranks that found it.
        let mut sums: Vec<[f64; 2]> =
            found.map(|own| own.map_or([0.0; 2], |pressure| [pressure, 1.0])).collect();
        self.discretization.team().sum(sums.as_flattened_mut());
        sums.into_iter().map(|[sum, ranks]| (ranks > 0.0).then_some(sum / ranks)).collect()
    }

    /// The rock's permeability tensor at each cell's centre.
    pub fn permeability(&self) -> Result<Vec<[[f64; 3]; 3]>, Error> {
        let mesh = self.discretization.mesh();
        self.for_each_cell(|cell| {
            let centre = mesh.centre(&mesh.cells()[cell]);
            Ok(self.discretization.permeability(cell, centre)?.to_cols_array_2d())
        })
    }

    /// The rock's Darcy velocity at each cell's centre.
    pub fn velocity(&self) -> Result<Vec<Point>, Error> {
        let cells = self.discretization.mesh().cells();
        self.for_each_cell(|cell| {
            if self.loads.isolates(cells[cell][0]) {
                return Ok(Point::ZERO);
            }
            let centre = self.discretization.cell(cell).centre();
            let gradient = self.discretization.gradient_at(
                &cells[cell],
                &centre.values,
                &centre.gradients,
                &self.pressure,
            );
            Ok(self.discretization.mobility(cell, centre.position)? * -gradient)
        })
    }

    /// The matrix and the right-hand side that the unknown pressures satisfy, assembled anew, and the
    /// node of each row. Without a pressure boundary, the first node is held at zero. Nodes past the mesh's
    /// are those of wells, or of [`Self::quadratic_pressure`]. It is the system of steady flow, without storage.
    pub fn system(&self) -> Result<(Matrix, Vec<f64>, Vec<u32>), Error> {
        self.discretization.settings().require_one_rank(Item::Solver, "", "its system exported")?;
        let Equations { system, dofs, .. } = Equations::new(&self.discretization, &self.loads)?;
        let rhs = self.flow.rhs(&system, 0.0);
        Ok((system.into_matrix(), rhs, dofs.nodes()[..dofs.unknowns()].to_vec()))
    }

    /// The equations that were solved, if the flow is steady and may carry something.
    pub(crate) fn kept_equations(&self) -> Option<&Equations> {
        self.equations.as_ref()
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Solution").field("summary", &self.summary).finish_non_exhaustive()
    }
}
