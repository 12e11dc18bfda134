//! The pressure of quadratic elements, for whatever draws or stores it.

use ndfm_mesh::{Lists, Mesh};

use super::Solution;

/// The parts that the midpoints divide a triangle and a tet into, by the places of their nodes in the element.
const PARTS: [&[&[usize]]; 2] = [
    &[&[0, 3, 5], &[3, 1, 4], &[5, 4, 2], &[3, 4, 5]],
    &[
        &[0, 4, 6, 7],
        &[4, 1, 5, 8],
        &[6, 5, 2, 9],
        &[7, 8, 9, 3],
        &[4, 6, 7, 8],
        &[4, 5, 6, 8],
        &[6, 7, 8, 9],
        &[6, 8, 5, 9],
    ],
];

/// The pressure on all the nodes of quadratic elements: those of [`Solution::mesh`], and then the middle of each edge.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuadraticPressure {
    /// A finer mesh with those nodes, for programs that know only linear cells.
    pub mesh: Mesh,
    /// For each cell of [`Solution::mesh`], its corners and then its midpoints, in the order of
    /// [`crate::quadratic::edges`].
    pub elements: Lists,
    /// The pressure at each node.
    pub pressure: Vec<f64>,
}

impl Solution {
    /// With quadratic elements, the pressure at their midpoints too.
    pub fn quadratic_pressure(&self) -> Option<QuadraticPressure> {
        let space = &self.terms.space;
        if !self.terms.settings().is_quadratic() {
            return None;
        }
        let mesh = self.mesh();
        let mut elements = Lists::default();
        let mut parts = Vec::new();
        for cell in 0..mesh.cells().len() {
            let nodes = space.elements.in_cell(cell);
            elements.push(nodes);
            parts.extend(PARTS[mesh.dimension() - 2].iter().copied().flatten().map(|&place| nodes[place]));
        }
        let nodes = (0..self.field.at_nodes.len() as u32).map(|node| space.position(node)).collect();
        let mesh = mesh.remeshed(nodes, Lists::uniform(parts, mesh.dimension() + 1), Vec::new());
        Some(QuadraticPressure { mesh, elements, pressure: self.field.at_nodes.clone() })
    }
}
