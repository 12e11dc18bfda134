//! Longest-edge bisection, which keeps cells well shaped however often it is repeated.

use crate::Mesh;
use crate::editor::{Editor, edges};

impl Mesh {
    /// A simplex mesh in which each cell has been halved `depth(cell)` times at least.
    /// Neighbours are halved too, as far as conformity needs.
    pub fn refined(&self, depth: impl Fn(usize) -> u32) -> Self {
        let mut editor = Editor::new(self);
        let depths: Vec<u32> = (0..self.cells.len()).map(depth).collect();
        for pass in 0..depths.iter().copied().max().unwrap_or(0) {
            // A cell with fewer than 2^(pass + 1) parts has not been halved that often yet.
            let behind =
                |cell: &u32| depths[*cell as usize] > pass && editor.cells.family(*cell).count() < 2 << pass;
            let parts = (0..depths.len() as u32).filter(behind).flat_map(|cell| editor.cells.family(cell));
            let targets: Vec<[u32; 2]> = parts.map(|cell| editor.longest_edge(cell)).collect();
            targets.into_iter().for_each(|edge| editor.bisect(edge));
        }
        editor.finish().0
    }
}

impl Editor<'_> {
    /// Ranks edges by length, to single precision so that round-off does not break a grid's ties,
    /// and then by their nodes.
    fn rank(&self, edge: [u32; 2]) -> (u64, [u32; 2]) {
        let squared = self.nodes[edge[0] as usize].distance_squared(self.nodes[edge[1] as usize]);
        ((squared.to_bits() + (1 << 28)) >> 29, edge)
    }

    fn longest_edge(&self, cell: u32) -> [u32; 2] {
        edges(self.cells.get(cell)).map(|edge| self.rank(edge)).max().unwrap_or_default().1
    }

    /// Halves an edge, after the longer edges of the cells around it.
    fn bisect(&mut self, edge: [u32; 2]) {
        let mut pending = vec![edge];
        while let Some(&edge) = pending.last() {
            let around = self.cells.sharing(&edge);
            if let Some(longer) =
                around.iter().map(|&cell| self.longest_edge(cell)).find(|&other| other != edge)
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
