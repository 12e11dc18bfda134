//! Finding the water table along a vertical line.

use ndfm_geometry::{Bounds, Point, Simplex};

use crate::physics::Terms;
use crate::prepare::Feature;

/// What a vertical line meets on its way down from some point. Heights are the mesh's own.
#[derive(Clone, Copy)]
pub(crate) struct Sounding {
    /// Of the highest rock. It is minus infinity if there is none.
    pub ground: f64,
    /// The highest at which the water's own pressure is not negative.
    pub water: Option<f64>,
}

impl Sounding {
    /// Under the `pressure` at each of the mesh's nodes.
    pub fn new(terms: &Terms, pressure: &[f64], from: Point) -> Self {
        /// A share that is below 0 by less than this is round-off.
        const ON_FACE: f64 = 1e-9;

        let mesh = terms.mesh();
        let model = terms.model();
        let up = model.up();
        let mut foot = from;
        foot[up] = mesh.bounds().min[up];
        let line = Bounds::of([foot, from]).grown(mesh.tolerance());
        let mut found = Self { ground: f64::NEG_INFINITY, water: None };
        let look_at = |cell: usize| {
            let nodes = &mesh.cells()[cell];
            let corners = mesh.corners(nodes);
            let simplex = Simplex::new(&corners, mesh.tolerance());
            let shares = Simplex::shares(&corners, from, mesh.tolerance());
            // The rises from the point between which the line is in this cell.
            let [mut least, mut most] = [foot[up] - from[up], 0.0];
            let mut own_pressure = 0.0;
            let mut per_rise = 0.0;
            for (corner, &node) in nodes.iter().enumerate() {
                let slope = simplex.gradients[corner][up];
                let on_face = -(shares[corner] + ON_FACE) / slope;
                match slope {
                    _ if slope > 0.0 => least = least.max(on_face),
                    _ if slope < 0.0 => most = most.min(on_face),
                    _ if shares[corner] < -ON_FACE => return,
                    _ => {}
                }
                let at_corner = pressure[node as usize] - model.pressure_of_height(mesh, corners[corner]);
                own_pressure += shares[corner] * at_corner;
                per_rise += slope * at_corner;
            }
            if simplex.is_flat() || least > most {
                return;
            }
            found.ground = found.ground.max(from[up] + most);
            let is_wet =
                |rise: f64| own_pressure + rise * per_rise >= -model.specific_weight * mesh.tolerance();
            let rise = if is_wet(most) { most } else { (-own_pressure / per_rise).clamp(least, most) };
            if is_wet(most) || is_wet(least) {
                found.water = Some(found.water.map_or(from[up] + rise, |known| known.max(from[up] + rise)));
            }
        };
        mesh.visit_cells(|bounds| bounds.overlaps(&line), look_at);
        found
    }
}

/// The point itself unless it is dry, and else the water table under it, if there is one.
pub(crate) fn water_below(terms: &Terms, mut at: Point) -> Option<Point> {
    let settled = terms.settled.as_ref().filter(|_| terms.problem.features.has(Feature::WaterTable));
    if let Some(settled) = settled {
        at[terms.model().up()] = Sounding::new(terms, &settled.pressure, at).water?;
    }
    Some(at)
}
