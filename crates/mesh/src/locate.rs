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
        self.locate_within(point, 2.0 * self.tolerance())
    }

    /// The same, but faster if it lies well inside a cell that is `likely`.
    pub fn locate_near(&self, point: Point, likely: usize) -> Option<usize> {
        let tolerance = self.tolerance();
        if self.depth_in(likely, point, tolerance) > tolerance { Some(likely) } else { self.locate(point) }
    }

    /// The same for a point that may be outside by some distance.
    pub(crate) fn locate_within(&self, point: Point, reach: f64) -> Option<usize> {
        let tolerance = self.tolerance();
        let near = Bounds::of([point]).grown(reach);
        let mut greatest_depth = -reach;
        let mut found = None;
        self.visit_cells(
            |bounds| bounds.overlaps(&near),
            |cell| {
                let depth = self.depth_in(cell, point, tolerance);
                // The lowest cell wins a tie, whatever the order of the search, so that subdomains agree.
                if depth > greatest_depth || depth == greatest_depth && found > Some(cell) {
                    greatest_depth = depth;
                    found = Some(cell);
                }
            },
        );
        found
    }

    /// Visits each cell whose box passes a test. The test must also pass any box around such a box.
    pub fn visit_cells(&self, test: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(usize)) {
        self.tree().search(&test, |cell| {
            if test(&self.cell_bounds(cell)) {
                visit(cell);
            }
        });
    }

    /// How far a point lies within one of a cell's simplices; negative outside. Flat ones hold nothing.
    fn depth_in(&self, cell: usize, point: Point, tolerance: f64) -> f64 {
        let mut deepest = f64::NEG_INFINITY;
        self.simplices(cell, |nodes| {
            let corners = self.corners(nodes);
            let simplex = Simplex::new(&corners, tolerance);
            let mut depth = f64::INFINITY;
            for i in 0..corners.len() {
                let on_facet = corners[(i + 1) % corners.len()];
                depth = depth.min((point - on_facet).dot(simplex.gradients[i].normalize_or_zero()));
            }
            if !simplex.is_flat() {
                deepest = deepest.max(depth);
            }
        });
        deepest
    }
}
