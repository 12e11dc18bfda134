use ndfm_geometry::spatial_order;
use ndfm_mesh::Mesh;

/// Meshes with fewer nodes stay in cache in any order.
const REORDER_FROM: usize = 30_000;

/// The numbering of a mesh's nodes as rows: the unknowns first, then the nodes of fixed pressure.
#[derive(Clone, Debug)]
pub struct Dofs {
    rows: Vec<u32>,
    nodes: Vec<u32>,
    unknowns: usize,
}

impl Dofs {
    /// Numbers a grid in its own order, and a large unstructured mesh so that near nodes stay near.
    /// The fixed nodes come last in the order given, and must not repeat.
    pub fn new(mesh: &Mesh, fixed: impl Iterator<Item = u32> + Clone) -> Self {
        Self::beginning_with(mesh, mesh.nodes().len(), fixed)
    }

    /// The same for `count` nodes, of which the mesh's are the first.
    pub fn beginning_with(mesh: &Mesh, count: usize, fixed: impl Iterator<Item = u32> + Clone) -> Self {
        match mesh.grid() {
            None if mesh.nodes().len() >= REORDER_FROM => {
                let mut nodes = spatial_order(mesh.nodes().iter().copied());
                nodes.extend(nodes.len() as u32..count as u32);
                Self::ordered(nodes, fixed)
            }
            _ => Self::in_order(count, fixed),
        }
    }

    /// The same for so many nodes of any kind, in their own order.
    pub fn in_order(count: usize, fixed: impl Iterator<Item = u32> + Clone) -> Self {
        Self::ordered((0..count as u32).collect(), fixed)
    }

    fn ordered(mut nodes: Vec<u32>, fixed: impl Iterator<Item = u32> + Clone) -> Self {
        let mut is_fixed = vec![false; nodes.len()];
        for node in fixed.clone() {
            is_fixed[node as usize] = true;
        }
        nodes.retain(|&node| !is_fixed[node as usize]);
        let unknowns = nodes.len();
        nodes.extend(fixed);
        let mut rows = vec![0; nodes.len()];
        for (&node, row) in nodes.iter().zip(0..) {
            rows[node as usize] = row;
        }
        Self { rows, nodes, unknowns }
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// A node's row.
    #[inline]
    pub fn row(&self, node: u32) -> usize {
        self.rows[node as usize] as usize
    }

    /// A node's row, if its pressure is unknown.
    #[inline]
    pub fn unknown(&self, node: u32) -> Option<u32> {
        Some(self.rows[node as usize]).filter(|&row| (row as usize) < self.unknowns)
    }

    /// The number of columns that a row may have: an unknown's leaves out the fixed nodes.
    #[inline]
    pub(crate) fn row_width(&self, row: usize) -> usize {
        if row < self.unknowns { self.unknowns } else { self.nodes.len() }
    }

    /// Each row's node.
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Values by row, rearranged by node.
    pub fn by_node(&self, values: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&row| values[row as usize]).collect()
    }
}
