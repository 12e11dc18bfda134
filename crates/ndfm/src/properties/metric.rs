//! Halving cells so that they are of an even shape as the rock sees them: long in the direction of easy flow.

use ndfm_geometry::{Simplex, Tensor};
use ndfm_mesh::Mesh;

use super::Properties;
use crate::prepare::rock_metric;

/// The cells that are sampled for their anisotropy. A prime keeps out of step with a grid's lines.
const SAMPLES: usize = 2003;

impl Properties {
    /// A mesh of this domain, with each cell halved so many times.
    pub fn halve_in_rock(&self, mesh: &Mesh, halvings: impl Fn(usize) -> u32) -> Mesh {
        match self.mean_metric() {
            Some(metric) => mesh.refined_in(|_| metric, halvings),
            None => mesh.refined(halvings),
        }
    }

    /// That of the rock's mean anisotropy, by volume. None if it is nearly isotropic.
    fn mean_metric(&self) -> Option<Tensor> {
        let mesh = self.mesh();
        let dimension = mesh.dimension();
        let mut sum = Tensor::ZERO;
        for cell in (0..mesh.cells().len()).step_by(mesh.cells().len().div_ceil(SAMPLES)) {
            let permeability = self.permeability_at_centre(cell).ok()?;
            let diagonal = permeability.diagonal().to_array();
            let size = diagonal[..dimension].iter().product::<f64>().powf(1.0 / dimension as f64);
            if size > 0.0 {
                mesh.simplices(cell, |nodes| {
                    sum += permeability / size * Simplex::measure(&mesh.corners(nodes))
                });
            }
        }
        rock_metric(sum, sum.x_axis.x, dimension)
    }
}
