//! A field with one value for each cell of a mesh.

use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

/// It is looked up by position, so whatever a cell is later split into has that cell's value.
pub(super) struct PerCell {
    pub mesh: Arc<Mesh>,
    pub values: Vec<f64>,
}

impl PerCell {
    /// NaN outside the mesh.
    #[inline]
    pub fn at(&self, position: [f64; 3]) -> f64 {
        self.cell_at(Point::from(position) - self.mesh.origin()).map_or(f64::NAN, |cell| self.values[cell])
    }

    fn cell_at(&self, at: Point) -> Option<usize> {
        let Some(grid) = self.mesh.grid().filter(|_| !self.mesh.is_simplicial()) else {
            return self.mesh.locate_within_bulges(at);
        };
        let mut cell = 0;
        for axis in (0..self.mesh.dimension()).rev() {
            let count = grid.nodes[axis] - 1;
            cell = cell * count + ((at[axis] / grid.spacing[axis]) as usize).min(count - 1);
        }
        Some(cell)
    }
}
