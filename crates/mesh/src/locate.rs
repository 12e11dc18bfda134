use ndfm_geometry::{Bounds, Point, Simplex, Tree};

use crate::Mesh;

impl Mesh {
    /// The spatial index of the cells, built on first use.
    pub fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| match self.grid {
            // The first and the farthest node of a grid's cell are the corners of its box.
            Some(_) if !self.is_simplicial() => Tree::in_order(self.cells.len(), |cell| {
                let nodes = &self.cells[cell];
                Bounds {
                    min: self.nodes[nodes[0] as usize],
                    max: self.nodes[nodes[nodes.len() - 2] as usize],
                }
            }),
            Some(_) => Tree::in_order(self.cells.len(), |cell| self.cell_bounds(cell)),
            None => Tree::new(self.cells.len(), |cell| self.cell_bounds(cell)),
        })
    }

    /// The box around a cell.
    #[inline]
    pub fn cell_bounds(&self, cell: usize) -> Bounds {
        Bounds::of(self.cells[cell].iter().map(|&node| self.nodes[node as usize]))
    }

    /// The cell that a point lies deepest in, unless it is outside the mesh by more than round-off.
    pub fn locate(&self, point: Point) -> Option<usize> {
        let tolerance = self.tolerance();
        let near = Bounds::of([point]).grown(2.0 * tolerance);
        let mut best = (-2.0 * tolerance, None);
        let mut consider = |cell: usize| {
            self.simplices(cell, |nodes| {
                let corners = self.corners(nodes);
                let simplex = Simplex::new(&corners, tolerance);
                let height = |i: usize| {
                    (point - corners[(i + 1) % corners.len()]).dot(simplex.gradients[i].normalize_or_zero())
                };
                let depth = (0..corners.len()).map(height).fold(f64::INFINITY, f64::min);
                if depth > best.0 && !simplex.is_flat() {
                    best = (depth, Some(cell));
                }
            });
        };
        self.tree().search(
            |bounds| bounds.overlaps(&near),
            |cell| {
                if self.cell_bounds(cell).overlaps(&near) {
                    consider(cell);
                }
            },
        );
        best.1
    }
}
