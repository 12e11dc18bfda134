//! How flat the cells of a mesh are, as the flow feels it.

use ndfm_geometry::Simplex;

use crate::properties::Properties;

/// Enough cells for a median. A prime keeps out of step with a grid's lines.
const SAMPLES: usize = 211;

/// The median of the simplices' lengths over their heights, in the metric that makes each one's rock isotropic.
pub(super) fn typical_flatness(properties: &Properties) -> f64 {
    let count = properties.mesh().cells().len();
    let sampled = (0..count).step_by(count / SAMPLES + 1);
    let mut ratios: Vec<f64> = sampled.filter_map(|cell| flatness(properties, cell)).collect();
    ratios.sort_by(f64::total_cmp);
    ratios.get(ratios.len() / 2).copied().unwrap_or(1.0)
}

/// None if its rock is impermeable.
fn flatness(properties: &Properties, cell: usize) -> Option<f64> {
    let mesh = properties.mesh();
    let permeability = properties.permeability_at_centre(cell).ok().filter(|own| own.x_axis.x > 0.0)?;
    let anisotropy = permeability / permeability.x_axis.x;
    let metric = anisotropy.inverse();
    let corners = mesh.corners(&mesh.cells()[cell]);

    // Both are squared. The steepest gradient of a basis function is the inverse of the least height.
    let mut longest = 0.0_f64;
    for &from in &corners {
        for &to in &corners {
            longest = longest.max((to - from).dot(metric * (to - from)));
        }
    }
    let gradients = Simplex::new(&corners, mesh.tolerance()).gradients;
    let steepest = gradients.iter().map(|&slope| slope.dot(anisotropy * slope)).fold(0.0, f64::max);
    Some((longest * steepest).sqrt())
}
