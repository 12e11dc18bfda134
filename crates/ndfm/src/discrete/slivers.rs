//! The cells that are far thinner than the rest.

use ndfm_geometry::Simplex;
use rayon::prelude::*;

use super::Discretization;

impl Discretization {
    /// The simplices whose length over their height is more than so many times the median.
    pub fn slivers(&self, times: f64) -> Vec<usize> {
        let mesh = self.mesh();
        let aspect = |cell: usize| {
            let simplex = Simplex::new(&mesh.corners(&mesh.cells()[cell]), self.tolerance);
            let steepest = simplex.gradients.iter().map(|slope| slope.length()).fold(0.0, f64::max);
            steepest * mesh.cell_bounds(cell).size().length()
        };
        let aspects: Vec<f64> = self.rock_terms().into_par_iter().map(aspect).collect();
        let median = *aspects.clone().select_nth_unstable_by(aspects.len() / 2, f64::total_cmp).1;
        self.rock_terms().filter(|&cell| aspects[cell] > times * median).collect()
    }
}
