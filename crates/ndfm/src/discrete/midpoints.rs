//! The nodes that quadratic elements add at the middle of each edge, and reading a field of either order.

use ndfm_assembly::{Sample, quadratic};
use ndfm_geometry::Point;
use ndfm_mesh::{Lists, Mesh};
use smallvec::SmallVec;

use super::Discretization;

/// The nodes of a cell or a facet, in elements of either order.
pub(crate) type ElementNodes = SmallVec<[u32; quadratic::MAX_NODES]>;

/// They are numbered after the mesh's own nodes. A barrier has an edge, and so a midpoint, on each side.
pub(crate) struct Midpoints {
    /// The two ends of each one's edge, the lower first. They are sorted.
    pub edges: Vec<[u32; 2]>,
    /// For each of the mesh's nodes, the higher ends of its edges.
    higher_ends: Lists,
}

impl Midpoints {
    pub(super) fn of(mesh: &Mesh) -> Self {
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

    /// The one on an edge.
    fn between(&self, a: u32, b: u32) -> u32 {
        let lower = a.min(b) as usize;
        let place = self.higher_ends[lower].binary_search(&a.max(b)).expect("the two share a cell");
        (self.higher_ends.len() + self.higher_ends.start(lower) + place) as u32
    }
}

impl Discretization {
    /// Whether the mesh's nodes are all that there are.
    pub fn has_only_corner_nodes(&self) -> bool {
        self.midpoints.is_none() && self.attachments.is_empty()
    }

    /// The number of the mesh's nodes and of any midpoints.
    pub fn element_node_count(&self) -> usize {
        self.mesh().nodes().len() + self.midpoints.as_ref().map_or(0, |midpoints| midpoints.edges.len())
    }

    /// The nodes of the element on a cell or a facet: its corners, and then any midpoints.
    pub fn element_nodes(&self, corners: &[u32]) -> ElementNodes {
        let mut nodes = ElementNodes::from_slice(corners);
        if let Some(midpoints) = &self.midpoints {
            for &[a, b] in quadratic::edges(corners.len()) {
                nodes.push(midpoints.between(corners[a], corners[b]));
            }
        }
        nodes
    }

    /// The ends of the edge that a node halves. A node of the mesh is both ends itself.
    pub fn ends_of(&self, node: u32) -> [u32; 2] {
        match (&self.midpoints, (node as usize).checked_sub(self.mesh().nodes().len())) {
            (Some(midpoints), Some(place)) => midpoints.edges[place],
            _ => [node; 2],
        }
    }

    /// Where a node of the mesh, or a midpoint, lies.
    pub fn position_of(&self, node: u32) -> Point {
        self.mesh().centre(&self.ends_of(node))
    }

    /// Each node of the element on some corners, with its basis value at a point where theirs are `linear`.
    pub fn basis_values(
        &self,
        corners: &[u32],
        linear: &[f64],
    ) -> SmallVec<[(u32, f64); quadratic::MAX_NODES]> {
        if self.midpoints.is_none() {
            return corners.iter().copied().zip(linear.iter().copied()).collect();
        }
        self.element_nodes(corners).into_iter().zip(quadratic::values(&linear[..corners.len()])).collect()
    }

    /// A field's value at a sample of the cell with these corners.
    #[inline]
    pub fn value_at(&self, corners: &[u32], sample: &Sample, field: &[f64]) -> f64 {
        if self.midpoints.is_none() {
            return sample.value(corners, field);
        }
        let datum = field[corners[0] as usize];
        let shares = self.basis_values(corners, &sample.values).into_iter();
        datum + shares.map(|(node, share)| share * (field[node as usize] - datum)).sum::<f64>()
    }

    /// A field's gradient in the element on some corners, where their linear functions have these values and slopes.
    #[inline]
    pub fn gradient_at(&self, corners: &[u32], linear: &[f64], slopes: &[Point], field: &[f64]) -> Point {
        let datum = field[corners[0] as usize];
        let sum = |nodes: &[u32], gradients: &[Point]| {
            nodes
                .iter()
                .zip(gradients)
                .map(|(&node, gradient)| (field[node as usize] - datum) * gradient)
                .sum()
        };
        match self.midpoints {
            None => sum(corners, slopes),
            Some(_) => {
                sum(&self.element_nodes(corners), &quadratic::gradients(&linear[..corners.len()], slopes))
            }
        }
    }
}
