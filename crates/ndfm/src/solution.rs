use ndfm_geometry::Simplex;
use ndfm_solvers::Matrix;
use rayon::prelude::*;

use crate::adapt::{self, Stage};
use crate::flow::Flow;
use crate::hints::Equations;
use crate::loads::{Drive, Loads};
use crate::space::{Problem, Space};
use crate::{Description, Error, Mesh, Model, Point, Settings, Summary, Transport, transport};

/// The steady flow of a model.
pub struct Solution {
    pub(crate) space: Space,
    pub(crate) loads: Loads,
    pub(crate) flow: Flow,
    pressure: Vec<f64>,
    summary: Summary,
}

/// A segment or triangle of a fracture inside the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FracturePiece {
    /// The fracture's index in the model.
    pub fracture: usize,
    /// Its corners; in 2D the third repeats the second.
    pub corners: [Point; 3],
    /// The pressure at each corner. On a barrier it is the mean of the two sides.
    pub pressure: [f64; 3],
    /// The flow along the fracture, per unit width.
    pub flow: Point,
    /// The aperture at its middle.
    pub aperture: f64,
}

impl Model {
    fn drive(&self) -> [Drive; 1] {
        [Drive { boundaries: self.boundaries.clone(), sources: true }]
    }

    /// Finds the pressure and the flows.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        let mut run = adapt::run(&Problem::new(self, settings)?, &self.drive())?;
        let summary = run.summary();
        let (space, loads, flow) = (run.stage.space, run.stage.loads.remove(0), run.solved.flows.remove(0));
        let mut pressure = flow.nodal();
        if let Some(shares) = &loads.floating {
            let mean: f64 = pressure.iter().zip(shares).map(|(p, share)| p * share).sum();
            pressure.iter_mut().for_each(|p| *p -= mean);
        } else {
            pressure.iter_mut().for_each(|p| *p += flow.datum);
            loads.fixed.iter().for_each(|(&node, fixed)| pressure[node as usize] = fixed.pressure);
        }
        Ok(Solution { space, loads, flow, pressure, summary })
    }

    /// Finds every fault that solving, and moving a tracer if one is given, would find on the first
    /// mesh, and describes the problem there. It solves nothing.
    pub fn check(&self, settings: &Settings, tracer: Option<&Transport>) -> Result<Description, Error> {
        let stage = Stage::first(&Problem::new(self, settings)?, &self.drive())?;
        Equations::new(&stage.space, &stage.loads[0])?;
        if let Some(tracer) = tracer {
            transport::check(&stage.space, &stage.loads[0], tracer)?;
        }
        Ok(stage.describe())
    }
}

impl Solution {
    /// The figures of the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh that was solved on, after any refinement and fitting. Its nodes are measured from
    /// [`Mesh::origin`], and a barrier has one for each side.
    pub fn mesh(&self) -> &Mesh {
        self.space.mesh()
    }

    /// The pressure at each node of [`Self::mesh`].
    pub fn pressure(&self) -> &[f64] {
        &self.pressure
    }

    /// The pressure at a position, unless that is outside the domain.
    pub fn pressure_at(&self, position: &[f64]) -> Option<f64> {
        let at = ndfm_geometry::point(position) - self.mesh().origin();
        let cell = self.mesh().locate(at)?;
        Some(self.space.cell(cell).at(at).value(&self.mesh().cells()[cell], &self.pressure))
    }

    /// The rock's permeability tensor at each cell's centre.
    pub fn permeability(&self) -> Result<Vec<[[f64; 3]; 3]>, Error> {
        let mesh = self.mesh();
        let at_centre =
            |cell: usize| self.space.rock.of(cell).permeability(mesh, mesh.centre(&mesh.cells()[cell]));
        (0..mesh.cells().len()).into_par_iter().map(|cell| Ok(at_centre(cell)?.to_cols_array_2d())).collect()
    }

    /// The rock's Darcy velocity at each cell's centre.
    pub fn velocity(&self) -> Result<Vec<Point>, Error> {
        let at_centre = |cell: usize| {
            let sample = self.space.cell(cell).centre();
            Ok(self.space.mobility(cell, sample.position)?
                * -sample.gradient(&self.mesh().cells()[cell], &self.pressure))
        };
        (0..self.mesh().cells().len()).into_par_iter().map(at_centre).collect()
    }

    /// The fractures inside the domain, with their pressure and flow.
    pub fn fracture_pieces(&self) -> Result<Vec<FracturePiece>, Error> {
        let (space, mesh) = (&self.space, self.mesh());
        let mut fields = vec![([0.0; 3], Point::ZERO); space.pieces.len()];
        if space.geometry.fitted.is_none() {
            fields.par_iter_mut().zip(&space.pieces).for_each(|(field, piece)| {
                let (cell, nodes) = (space.cell(piece.cell as usize), &mesh.cells()[piece.cell as usize]);
                let gradient = cell.at(space.middle(piece)).gradient(nodes, &self.pressure);
                let pressure = piece.corners.map(|corner| cell.at(corner).value(nodes, &self.pressure));
                *field = (pressure, gradient.reject_from_normalized(piece.normal));
            });
        }
        for sheet in &space.sheets {
            let values =
                [0, 1, mesh.dimension() - 1].map(|corner| self.pressure[sheet.nodes[corner] as usize]);
            let simplex = Simplex::new(&mesh.corners(&sheet.nodes), space.tolerance);
            let (pressure, gradient) = &mut fields[sheet.piece];
            pressure.iter_mut().zip(values).for_each(|(sum, value)| *sum += sheet.share * value);
            *gradient += sheet.share * simplex.gradient(&values[..mesh.dimension()]);
        }
        let describe = |(piece, (pressure, gradient)): (&ndfm_mesh::Piece, ([f64; 3], Point))| {
            let (fracture, middle) = (piece.fracture as usize, space.middle(piece));
            Ok(FracturePiece {
                fracture,
                corners: piece.corners.map(|corner| corner + mesh.origin()),
                pressure,
                flow: -space.transmissivity(piece, middle)? * gradient,
                aperture: space.model().fractures[fracture].aperture.at((middle + mesh.origin()).into()),
            })
        };
        space.pieces.iter().zip(fields).map(describe).collect()
    }

    /// The matrix and the right-hand side that the unknown pressures satisfy, assembled anew, and the
    /// node of each row. Without a pressure boundary, the first node is held at zero.
    pub fn system(&self) -> Result<(Matrix, Vec<f64>, Vec<u32>), Error> {
        let Equations { system, dofs, .. } = Equations::new(&self.space, &self.loads)?;
        let rhs = self.flow.rhs(&system, 0.0);
        Ok((system.into_matrix(), rhs, dofs.nodes()[..dofs.unknowns()].to_vec()))
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Solution").field("summary", &self.summary).finish_non_exhaustive()
    }
}
