//! Longest-edge bisection, which keeps cells well shaped however often it is repeated.

use ndfm_geometry::Tensor;

use crate::Mesh;
use crate::editor::{Editor, edges};

/// The low bits of a squared length that are ignored. What is left is single precision, so that
/// round-off does not break a grid's ties.
const IGNORED_BITS: u32 = 29;

impl Mesh {
    /// A mesh of simplices in which each cell has been halved `depth(cell)` times at least.
    /// Neighbours are halved too, as far as conformity needs. Other cells are split into simplices first.
    pub fn refined(&self, depth: impl Fn(usize) -> u32) -> Self {
        self.refined_under(Tensor::IDENTITY, depth)
    }

    /// The same, with edges measured after a linear map. The cells tend to an even shape under that map.
    pub fn refined_under(&self, map: Tensor, depth: impl Fn(usize) -> u32) -> Self {
        let depths: Vec<u32> = (0..self.cells.len()).map(depth).collect();
        if self.is_simplicial() {
            return self.bisected(&map, &depths);
        }
        let depths: Vec<u32> = self.simplex_parents().iter().map(|&cell| depths[cell as usize]).collect();
        self.to_simplices().bisected(&map, &depths)
    }

    fn bisected(&self, map: &Tensor, depths: &[u32]) -> Self {
        let mut editor = Editor::new(self);
        for pass in 0..depths.iter().copied().max().unwrap_or(0) {
            let mut edges = Vec::new();
            for (&depth, cell) in depths.iter().zip(0..) {
                // A cell with fewer than 2^(pass + 1) parts has not been halved that often yet.
                if depth > pass && editor.cells.family(cell).count() < 2 << pass {
                    edges.extend(editor.cells.family(cell).map(|part| editor.longest_edge(map, part)));
                }
            }
            for edge in edges {
                editor.bisect(map, edge);
            }
        }
        let (mesh, _parents) = editor.finish();
        mesh
    }
}

impl Editor<'_> {
    /// Ranks edges by length, and then by their nodes.
    fn rank(&self, map: &Tensor, edge: [u32; 2]) -> (u64, [u32; 2]) {
        let squared = (*map * (self.nodes[edge[0] as usize] - self.nodes[edge[1] as usize])).length_squared();
        let rounded = (squared.to_bits() + (1 << (IGNORED_BITS - 1))) >> IGNORED_BITS;
        (rounded, edge)
    }

    fn longest_edge(&self, map: &Tensor, cell: u32) -> [u32; 2] {
        edges(self.cells.get(cell)).max_by_key(|&edge| self.rank(map, edge)).unwrap_or_default()
    }

    /// Halves an edge, after the longer edges of the cells around it.
    fn bisect(&mut self, map: &Tensor, edge: [u32; 2]) {
        let mut pending = vec![edge];
        while let Some(&edge) = pending.last() {
            let around = self.cells.sharing(&edge);
            if let Some(longer) =
                around.iter().map(|&cell| self.longest_edge(map, cell)).find(|&other| other != edge)
            {
                pending.push(longer);
                continue;
            }
            if !around.is_empty() {
                self.split(edge, 0.5);
            }
            pending.pop();
        }
    }
}
