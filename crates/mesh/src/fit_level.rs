//! Fitting the mesh to a surface that is given by a function of position.

use ndfm_geometry::{Point, crossing};
use ndfm_sorting::distinct;

use crate::editor::{Editor, edges};

/// The part of a mesh that must follow a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The cells.
    Cells,
    /// Only the facets on the boundary.
    Boundary,
    /// Only the facets of the fracture with this index.
    Fracture(u32),
}

/// The surface on which a function changes sign.
#[non_exhaustive]
pub struct LevelSet<'a> {
    /// The function.
    pub level: Box<dyn Fn(Point) -> f64 + Sync + 'a>,
    /// The cells that the surface may pass through.
    pub cells: Vec<u32>,
    /// What must follow it there.
    pub scope: Scope,
}

impl<'a> LevelSet<'a> {
    /// A surface from its parts.
    pub fn new(level: impl Fn(Point) -> f64 + Sync + 'a, cells: Vec<u32>, scope: Scope) -> Self {
        Self { level: Box::new(level), cells, scope }
    }
}

impl Editor<'_> {
    /// Splits each edge whose ends lie on two sides of a surface, where it crosses.
    pub fn fit_level_set(&mut self, surface: &LevelSet) {
        let cells = surface.cells.iter().flat_map(|&cell| self.cells.family(cell));
        let tolerance = self.source.tolerance();
        for edge in distinct(cells.flat_map(|cell| edges(self.cells.get(cell)))) {
            if self.is_in(edge, surface.scope)
                && let Some(along) =
                    crossing(&surface.level, edge.map(|node| self.nodes[node as usize]), tolerance)
            {
                self.split(edge, along);
            }
        }
    }

    fn is_in(&self, edge: [u32; 2], scope: Scope) -> bool {
        match scope {
            Scope::Cells => true,
            Scope::Boundary => {
                self.cells.sharing(&edge).iter().any(|&cell| self.has_boundary_facet_on(cell, edge))
            }
            Scope::Fracture(index) => {
                self.marked.sharing(&edge).iter().any(|&facet| self.marked.labels[facet as usize] == index)
            }
        }
    }

    fn has_boundary_facet_on(&self, cell: u32, edge: [u32; 2]) -> bool {
        let nodes = self.cells.get(cell);
        let mut apexes = (0..nodes.len()).filter(|&apex| !edge.contains(&nodes[apex]));
        apexes.any(|apex| self.cells.sharing(&crate::fit_patch::opposite(nodes, apex)).len() == 1)
    }
}
