//! How far a volume lies from a plane, in the mean.
//!
//! For a convex volume and one of its faces, that is the distance of its centre. For a cell and a fracture inside it, it is the
//! mean distance by which Li and Lee (2008) define EDFM's exchange.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::Lists;

use crate::layout::Layout;
use crate::space::FiniteVolumes;

/// One simplex of a volume. No fracture passes through it, so its centre stands for it.
struct VolumePart {
    centre: Point,
    measure: f64,
}

pub(super) struct Distances {
    parts: Vec<VolumePart>,
    of_nodes: Lists,
}

impl Distances {
    pub fn new(layout: &Layout, volumes: &FiniteVolumes) -> Self {
        let mesh = layout.mesh();
        let of_fractures = layout.fracture_facets().iter().map(|facet| &facet.nodes[..]);
        let mut parts = Vec::new();
        for nodes in mesh.cells().iter().chain(of_fractures) {
            let corners = mesh.corners(nodes);
            parts.push(VolumePart {
                centre: centroid(&corners),
                measure: Simplex::new(&corners, layout.tolerance).weight,
            });
        }
        let owners = volumes.of_cells.iter().chain(&volumes.of_fracture_facets).copied().zip(0..);
        Self { parts, of_nodes: Lists::grouped(volumes.all.len(), owners) }
    }

    /// Of a node's volume, from the plane through a point with a unit normal.
    pub fn mean(&self, node: u32, on_plane: Point, normal: Point) -> f64 {
        let mut moment = 0.0;
        let mut measure = 0.0;
        for part in self.of_nodes[node as usize].iter().map(|&part| &self.parts[part as usize]) {
            moment += part.measure * normal.dot(part.centre - on_plane).abs();
            measure += part.measure;
        }
        moment / measure
    }
}
