//! The cells that are far thinner than the rest.

use ndfm_geometry::Simplex;
use ndfm_mesh::Mesh;
use rayon::prelude::*;

/// The simplices whose length over their height is more than so many times the median.
pub(crate) fn slivers(mesh: &Mesh, times: f64) -> Vec<usize> {
    let tolerance = mesh.tolerance();
    let aspect = |cell: usize| {
        let simplex = Simplex::new(&mesh.corners(&mesh.cells()[cell]), tolerance);
        let steepest = simplex.gradients.iter().map(|slope| slope.length()).fold(0.0, f64::max);
        steepest * mesh.cell_bounds(cell).size().length()
    };
    let aspects: Vec<f64> = (0..mesh.cells().len()).into_par_iter().map(aspect).collect();
    let median = *aspects.clone().select_nth_unstable_by(aspects.len() / 2, f64::total_cmp).1;
    (0..aspects.len()).filter(|&cell| aspects[cell] > times * median).collect()
}
