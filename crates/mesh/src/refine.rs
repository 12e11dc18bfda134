//! Longest-edge bisection, which keeps cells well shaped however often it is repeated.

use ndfm_geometry::{Point, Tensor};

use crate::Mesh;
use crate::editor::{Editor, edges};
use crate::ruler::{Plain, Ruler, Shrinking};

/// The low bits of a squared length that are ignored. What is left is single precision, so that
/// round-off does not break a grid's ties.
const IGNORED_BITS: u32 = 29;

impl Mesh {
    /// A mesh of simplices in which each cell has been halved `depth(cell)` times at least.
    /// Neighbours are halved too, as far as conformity needs. Other cells are split into simplices first.
    pub fn refined(&self, depth: impl Fn(usize) -> u32) -> Self {
        self.refined_by(Plain, depth)
    }

    /// The same with edges measured in a metric, as for [`Self::sized`]. Cells that are of an even shape in it stay so.
    pub fn refined_in(&self, metric: impl Fn(Point) -> Tensor + Sync, depth: impl Fn(usize) -> u32) -> Self {
        self.refined_by(Shrinking::new(&self.nodes, &metric), depth)
    }

    fn refined_by(&self, ruler: impl Ruler, depth: impl Fn(usize) -> u32) -> Self {
        let depths: Vec<u32> = (0..self.cells.len()).map(depth).collect();
        if self.is_simplicial() {
            return self.bisected(ruler, &depths);
        }
        let depths: Vec<u32> = self.simplex_parents().iter().map(|&cell| depths[cell as usize]).collect();
        self.to_simplices().bisected(ruler, &depths)
    }

    fn bisected(&self, mut ruler: impl Ruler, depths: &[u32]) -> Self {
        let mut editor = Editor::new(self);
        for pass in 0..depths.iter().copied().max().unwrap_or(0) {
            let mut edges = Vec::new();
            for (&depth, cell) in depths.iter().zip(0..) {
                // A cell with fewer than 2^(pass + 1) parts has not been halved that often yet.
                if depth > pass && editor.cells.family(cell).count() < 2 << pass {
                    edges.extend(editor.cells.family(cell).map(|part| editor.longest_edge(&ruler, part)));
                }
            }
            for edge in edges {
                editor.bisect(&mut ruler, edge);
            }
        }
        let (mesh, _parents) = editor.finish();
        mesh
    }
}

impl Editor<'_> {
    /// Ranks edges by length, and then by their nodes.
    fn rank(&self, ruler: &impl Ruler, edge: [u32; 2]) -> (u64, [u32; 2]) {
        let squared = ruler.squared(&self.nodes, edge);
        let rounded = (squared.to_bits() + (1 << (IGNORED_BITS - 1))) >> IGNORED_BITS;
        (rounded, edge)
    }

    fn longest_edge(&self, ruler: &impl Ruler, cell: u32) -> [u32; 2] {
        edges(self.cells.get(cell)).max_by_key(|&edge| self.rank(ruler, edge)).unwrap_or_default()
    }

    /// Halves an edge, after the longer edges of the cells around it.
    fn bisect(&mut self, ruler: &mut impl Ruler, edge: [u32; 2]) {
        let mut pending = vec![edge];
        while let Some(&edge) = pending.last() {
            let around = self.cells.sharing(&edge);
            if let Some(longer) =
                around.iter().map(|&cell| self.longest_edge(ruler, cell)).find(|&other| other != edge)
            {
                pending.push(longer);
                continue;
            }
            if !around.is_empty() {
                self.split(edge, 0.5);
                ruler.add_node(&self.nodes, edge);
            }
            pending.pop();
        }
    }
}
