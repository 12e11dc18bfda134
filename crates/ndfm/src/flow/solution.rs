//! Steady flow.

use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;
use ndfm_solvers::Matrix;
use rayon::prelude::*;

use super::{Summary, pressure, wells};
use crate::adapt::{Round, Run, Start};
use crate::discrete::{Discretization, Forcing, Loads};
use crate::linear::{Equations, FlowField};
use crate::model::{Error, Model, Settings};

/// The steady flow of a model, or a transient one at its end.
pub struct Solution {
    pub(crate) discretization: Arc<Discretization>,
    pub(crate) loads: Loads,
    pub(crate) flow: FlowField,
    /// Kept only if the model may carry a tracer or heat, since they are large.
    equations: Option<Equations>,
    /// At the mesh's nodes, and then at any midpoints.
    pub(super) pressure: Vec<f64>,
    summary: Summary,
}

impl Model {
    /// Finds the pressure and the flows.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        let start = Start::new(self, settings, vec![Forcing::of(self)])?;
        Solution::new(start.run()?)
    }
}

impl Solution {
    /// The solution of a run with one forcing.
    pub(crate) fn new(run: Run) -> Result<Self, Error> {
        let mut summary = Summary::of(&run);
        let Round { mut problem, mut solved, .. } = run.round;
        let discretization = problem.discretization;
        let loads = problem.loads.remove(0);
        let flow = solved.flows.remove(0);
        let equations = solved.equations.filter(|_| discretization.problem.may_carry());
        let mut pressure = pressure::absolute(&flow, &loads);
        if loads.stagnant > 0 {
            pressure = pressure::in_tight_limit(&discretization, &loads, &pressure)?;
        }
        let on_mesh = &pressure[..discretization.mesh().nodes().len()];
        summary.problem.warnings.extend(pressure::overshoot(&discretization, &loads, on_mesh));
        let rates = wells::rates(&discretization, &loads, |node| flow.entering_at(node));
        Ok(Self { equations, ..Self::of_pressure(discretization, loads, flow, pressure, &rates, summary) })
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
        pressure.truncate(discretization.element_node_count());
        Self { discretization, loads, flow, equations: None, pressure, summary }
    }

    /// The figures of the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh that was solved on, after any refinement and fitting. Its nodes are measured from
    /// [`Mesh::origin`], and a barrier has one for each side.
    pub fn mesh(&self) -> &Mesh {
        self.discretization.mesh()
    }

    /// The pressure at each node of [`Self::mesh`].
    pub fn pressure(&self) -> &[f64] {
        &self.pressure[..self.mesh().nodes().len()]
    }

    /// The lowest and the highest pressure at any node.
    pub fn pressure_range(&self) -> [f64; 2] {
        let lowest = self.pressure.iter().copied().fold(f64::INFINITY, f64::min);
        let highest = self.pressure.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        [lowest, highest]
    }

    /// The pressure at a position, unless that is outside the domain.
    pub fn pressure_at(&self, position: &[f64]) -> Option<f64> {
        let at = ndfm_geometry::point(position) - self.mesh().origin();
        let cell = self.mesh().locate(at)?;
        let sample = self.discretization.cell(cell).at(at);
        Some(self.discretization.value_at(&self.mesh().cells()[cell], &sample, &self.pressure))
    }

    /// The rock's permeability tensor at each cell's centre.
    pub fn permeability(&self) -> Result<Vec<[[f64; 3]; 3]>, Error> {
        let mesh = self.mesh();
        let tensors = (0..mesh.cells().len()).into_par_iter().map(|cell| {
            let centre = mesh.centre(&mesh.cells()[cell]);
            Ok(self.discretization.permeability(cell, centre)?.to_cols_array_2d())
        });
        tensors.collect()
    }

    /// The rock's Darcy velocity at each cell's centre.
    pub fn velocity(&self) -> Result<Vec<Point>, Error> {
        let cells = self.mesh().cells();
        let velocities = (0..cells.len()).into_par_iter().map(|cell| {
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
        });
        velocities.collect()
    }

    /// The matrix and the right-hand side that the unknown pressures satisfy, assembled anew, and the
    /// node of each row. Without a pressure boundary, the first node is held at zero. Nodes past the mesh's
    /// are those of wells, or of [`Self::quadratic_pressure`]. It is the system of steady flow, without storage.
    pub fn system(&self) -> Result<(Matrix, Vec<f64>, Vec<u32>), Error> {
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
