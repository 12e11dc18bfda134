//! The nodes that quadratic elements add at the middle of each edge.

use ndfm_assembly::{PerFunction, quadratic};
use ndfm_mesh::{Lists, Mesh};

/// They are numbered after the mesh's own nodes. A barrier has an edge, and so a midpoint, on each side.
pub(super) struct Midpoints {
    /// The two ends of each one's edge, the lower first. They are sorted.
    pub edges: Vec<[u32; 2]>,
    /// For each of the mesh's nodes, the higher ends of its edges.
    higher_ends: Lists,
}

impl Midpoints {
    pub fn of(mesh: &Mesh) -> Self {
        let cells_around = mesh.cells().inverted(mesh.nodes().len());
        let mut midpoints = Self { edges: Vec::new(), higher_ends: Lists::default() };
        for (cells, node) in cells_around.iter().zip(0..) {
            let neighbours = cells.iter().flat_map(|&cell| &mesh.cells()[cell as usize]).copied();
            let higher = ndfm_sorting::distinct(neighbours.filter(|&other| other > node));
            midpoints.edges.extend(higher.iter().map(|&other| [node, other]));
            midpoints.higher_ends.push(&higher);
        }
        midpoints
    }

    /// The corners of a simplex, and then the midpoints of its edges.
    pub fn with_corners(&self, corners: &[u32]) -> PerFunction<u32> {
        let mut nodes = PerFunction::from_slice(corners);
        if corners.len() > 1 {
            for &[a, b] in quadratic::edges(corners.len()) {
                nodes.push(self.between(corners[a], corners[b]));
            }
        }
        nodes
    }

    /// The one on an edge.
    fn between(&self, a: u32, b: u32) -> u32 {
        let lower = a.min(b) as usize;
        let place = self.higher_ends[lower].binary_search(&a.max(b)).expect("the two share a cell");
        (self.higher_ends.len() + self.higher_ends.start(lower) + place) as u32
    }
}
