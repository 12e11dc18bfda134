//! The mesh that a case gives.

use std::sync::{Arc, OnceLock};

use ndfm::{Mesh, Point};
use ndfm_io::gmsh::CellData;

/// The mesh as it was given, before any splitting.
pub(crate) struct GivenMesh {
    pub mesh: Arc<Mesh>,
    /// If it is from a Gmsh file.
    pub data: Option<CellData>,
    /// If it is only the outline of a box that ranks share, the cells along each axis.
    pub shared_cells: Option<Vec<usize>>,
    largest_cell: OnceLock<Point>,
}

impl GivenMesh {
    pub fn new(mesh: Mesh, data: Option<CellData>, shared_cells: Option<Vec<usize>>) -> Self {
        Self { mesh: Arc::new(mesh), data, shared_cells, largest_cell: OnceLock::new() }
    }

    /// The most that a cell measures along each axis.
    pub fn largest_cell(&self) -> Point {
        *self.largest_cell.get_or_init(|| {
            if let Some(cells) = &self.shared_cells {
                let counts = [0, 1, 2].map(|axis| cells.get(axis).map_or(1.0, |&count| count as f64));
                return self.mesh.bounds().size() / Point::from(counts);
            }
            let sizes = (0..self.mesh.cells().len()).map(|cell| self.mesh.cell_bounds(cell).size());
            sizes.fold(Point::ZERO, Point::max)
        })
    }

    /// The shapes that an array of one value for each cell may have.
    pub fn shapes(&self) -> Vec<Vec<usize>> {
        if let Some(cells) = &self.shared_cells {
            return vec![vec![cells.iter().product()], cells.iter().rev().copied().collect()];
        }
        let mut shapes = vec![vec![self.mesh.cells().len()]];
        if let Some(grid) = self.mesh.grid() {
            shapes.push(grid.nodes[..self.mesh.dimension()].iter().rev().map(|nodes| nodes - 1).collect());
        }
        shapes
    }

    /// What is left of an array's shape for each cell's own values.
    pub fn shape_in_cell<'a>(&self, shape: &'a [usize]) -> Option<&'a [usize]> {
        self.shapes().iter().rev().find_map(|cells| shape.strip_prefix(&cells[..]))
    }
}
