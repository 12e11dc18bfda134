//! What a rank shows of its subdomain: its own cells, without the halo.

use ndfm_mesh::Mesh;

use crate::layout::Layout;

pub(super) struct OwnPart {
    pub mesh: Mesh,
    /// For each of its cells, that of the subdomain.
    pub cells: Vec<u32>,
    /// At each of its nodes.
    pub pressure: Vec<f64>,
}

impl OwnPart {
    /// None unless the mesh is a subdomain.
    pub fn of(layout: &Layout, pressure: &[f64]) -> Option<Self> {
        if layout.ownership.is_whole() {
            return None;
        }
        let all = 0..layout.mesh().cells().len() as u32;
        let cells: Vec<u32> = all.filter(|&cell| layout.owns_cell(cell as usize)).collect();
        let (mesh, nodes) = layout.mesh().of_cells(&cells);
        Some(Self { mesh, cells, pressure: nodes.into_iter().map(|node| pressure[node as usize]).collect() })
    }
}
