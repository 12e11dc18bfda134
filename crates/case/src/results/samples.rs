//! The picture of a flow that several ranks share, from its pressure on a grid.

use std::io;

use ndfm::{FractureShape, Mesh, Point, Solution};
use ndfm_io::picture::{FieldPicture, Stroke};

use crate::Case;

/// The grid's cells along each axis, in 2D and in 3D. They are even, so that the slices lie on nodes.
const CELLS: [usize; 2] = [500, 64];

pub(super) struct Samples {
    grid: Mesh,
    /// At each of its nodes that is in the domain.
    pressure: Vec<Option<f64>>,
}

impl Samples {
    /// All ranks must call it.
    pub fn of(case: &Case, solution: &Solution) -> Result<Self, ndfm::Error> {
        let dimension = case.model.mesh().dimension();
        let domain = case.model.mesh().domain_box();
        let [min, max] = [domain.min, domain.max].map(|corner| corner.to_array());
        let grid =
            Mesh::cuboid(&min[..dimension], &max[..dimension], &vec![CELLS[dimension - 2]; dimension])?;
        let positions: Vec<Point> = grid.nodes().iter().map(|&node| node + grid.origin()).collect();
        Ok(Self { pressure: solution.pressures_at(&positions), grid })
    }

    /// The picture of the grid's cells that lie in the domain, under the fractures in them.
    pub fn png(&self, case: &Case) -> io::Result<Vec<u8>> {
        let cells = self.grid.cells();
        let is_inside =
            |&cell: &u32| cells[cell as usize].iter().all(|&node| self.pressure[node as usize].is_some());
        let inside: Vec<u32> = (0..cells.len() as u32).filter(is_inside).collect();
        let (mesh, nodes) = self.grid.of_cells(&inside);
        let values: Vec<f64> = nodes.into_iter().filter_map(|node| self.pressure[node as usize]).collect();

        let origin = mesh.origin();
        let shapes: Vec<FractureShape> =
            case.model.fractures.iter().map(|one| one.figure.translated(-origin)).collect();
        let mut fractures = Vec::new();
        for piece in mesh.cut(&shapes) {
            let barrier = case.model.fractures[piece.fracture as usize].barrier;
            fractures.push(Stroke { corners: piece.corners.map(|corner| corner + origin), barrier });
        }
        FieldPicture {
            title: &case.name,
            quantity: &case.units.of_pressure("pressure"),
            mesh: &mesh,
            values: &values,
            fractures: &fractures,
            slices: &[],
        }
        .png_in(case.units.length.as_deref(), &[])
    }
}
