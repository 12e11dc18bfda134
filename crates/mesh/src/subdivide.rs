//! Halving edges whatever their length. Unlike bisection, this makes a flat cell thinner too.

use ndfm_geometry::Point;
use ndfm_sorting::distinct;
use rustc_hash::FxHashMap;

use crate::editor::{Editor, Simplices, edges};
use crate::{Mesh, Nodes};

/// The three ways to pair a tet's opposite edges. Each order keeps its orientation.
const PAIRINGS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

impl Mesh {
    /// With every edge halved, so that a triangle becomes four and a tet eight. Other cells are split into simplices first.
    pub fn subdivided(&self) -> Self {
        if !self.is_simplicial() {
            return self.to_simplices().subdivided();
        }
        let mut editor = Editor::new(self);
        let mut middles = Middles { nodes: &mut editor.nodes, of_edges: FxHashMap::default() };
        editor.cells = middles.subdivide(&editor.cells);
        editor.grouped = middles.subdivide(&editor.grouped);
        editor.finish().0
    }

    /// A mesh of simplices in which some cells are cut into slices. Each has a vector in `across`: the slices' normal over
    /// their thickness, or 0 if it may stay whole. None if that takes more than so many nodes.
    pub fn sliced(&self, across: &[Point], most_nodes: usize) -> Option<Self> {
        let mut editor = Editor::new(self);
        loop {
            let mut too_thick = Vec::new();
            for (source, cell) in editor.cells.remaining() {
                let slices = |[a, b]: [u32; 2]| {
                    (editor.nodes[a as usize] - editor.nodes[b as usize]).dot(across[source as usize]).abs()
                };
                too_thick.extend(edges(editor.cells.get(cell)).filter(|&edge| slices(edge) > 1.0));
            }
            if too_thick.is_empty() {
                return Some(editor.finish().0);
            }
            let too_thick = distinct(too_thick);
            if editor.nodes.len() + too_thick.len() > most_nodes {
                return None;
            }
            for edge in too_thick {
                editor.split(edge, 0.5);
            }
        }
    }
}

/// The nodes that have been put in the middles of edges.
struct Middles<'a> {
    nodes: &'a mut Vec<Point>,
    of_edges: FxHashMap<[u32; 2], u32>,
}

impl Middles<'_> {
    /// That of a node and itself is that node.
    fn between(&mut self, a: u32, b: u32) -> u32 {
        if a == b {
            return a;
        }
        *self.of_edges.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            self.nodes.push(self.nodes[a as usize].midpoint(self.nodes[b as usize]));
            self.nodes.len() as u32 - 1
        })
    }

    fn subdivide(&mut self, simplices: &Simplices) -> Simplices {
        let mut parts = Simplices::new(simplices.corners);
        for (label, simplex) in simplices.remaining() {
            let corners = simplices.get(simplex);
            for &corner in corners {
                let at_corner: Nodes = corners.iter().map(|&other| self.between(corner, other)).collect();
                parts.push(&at_corner, label);
            }
            if let [a, b, c] = *corners {
                parts.push(&[self.between(b, c), self.between(c, a), self.between(a, b)], label);
            } else if let [a, b, c, d] = *corners {
                for tet in self.inner_tets([a, b, c, d]) {
                    parts.push(&tet, label);
                }
            }
        }
        parts
    }

    /// A tet without its corners is an octahedron. Cutting that around its shortest diagonal keeps the shapes from worsening.
    fn inner_tets(&mut self, corners: [u32; 4]) -> [[u32; 4]; 4] {
        let diagonal = |order: &[u32; 4]| {
            let [a, b, c, d] = order.map(|node| self.nodes[node as usize]);
            a.midpoint(b).distance(c.midpoint(d))
        };
        let orders = PAIRINGS.map(|pairing| pairing.map(|place| corners[place]));
        let [a, b, c, d] =
            orders.into_iter().min_by(|a, b| diagonal(a).total_cmp(&diagonal(b))).unwrap_or(corners);

        let [from, to] = [self.between(a, b), self.between(c, d)];
        let around = [self.between(a, c), self.between(a, d), self.between(b, d), self.between(b, c)];
        [0, 1, 2, 3].map(|place| [from, to, around[place], around[(place + 1) % 4]])
    }
}

#[cfg(test)]
mod tests {
    use ndfm_geometry::Simplex;

    use super::*;

    #[test]
    fn the_parts_of_a_simplex_are_equal_and_meet_face_to_face() {
        for (max, cells) in [(&[7.0, 0.1][..], &[3, 2][..]), (&[7.0, 2.0, 0.1], &[3, 2, 1])] {
            let coarse = Mesh::cuboid(&vec![0.0; max.len()], max, cells).unwrap().to_simplices();
            let fine = coarse.subdivided();
            let parts = 1 << coarse.dimension();
            assert_eq!(fine.cells().len(), parts * coarse.cells().len());
            assert_eq!(fine.boundary().len(), parts / 2 * coarse.boundary().len());
            for nodes in fine.cells().iter() {
                let share = Simplex::measure(&fine.corners(nodes)) / coarse.measure();
                assert!((share * fine.cells().len() as f64 - 1.0).abs() < 1e-12);
            }
        }
    }
}
