//! Rock that conducts far better along a wall than away from it.
//!
//! A front that is thinner than the cells has its full pressure at the wall's nodes, and none at the others. Unless those lie in
//! rows, that slopes along the wall too, and the easy direction draws water which it should not.

use ndfm_geometry::{Point, Simplex};
use rustc_hash::FxHashSet;

use super::wall_layers::{WallLayers, wall_facets};
use crate::model::Error;
use crate::prepare::Diffusing;
use crate::properties::{Properties, walls};

/// Of a power. Where no thin front lies at a wall, even that would be all there is.
const ROUND_OFF: f64 = 1e-9;

/// What all the walls take in excess for that reason, relative to what they should. It is 0 in a steady flow.
pub(crate) fn excess_by_anisotropy(properties: &Properties) -> Result<f64, Error> {
    let mesh = properties.mesh();
    let Some(times) = properties.problem.demands.times.filter(|_| mesh.is_simplicial()) else {
        return Ok(0.0);
    };
    let facets = walls::for_diffusion(properties, Diffusing::Pressure)?;
    let on_walls: FxHashSet<u32> = facets.iter().flat_map(|&facet| mesh.facet(facet)).collect();
    let mut wall_areas = vec![0.0; mesh.cells().len()];
    for wall in wall_facets(mesh, &facets) {
        wall_areas[wall.facet.cell as usize] += wall.area;
    }

    let mut excess = 0.0;
    let mut uptake = f64::MIN_POSITIVE;
    for (cell, layer) in WallLayers::beside(&properties.layout, &facets).layers.into_iter().enumerate() {
        let Some(layer) = layer else { continue };
        let diffusivity = properties.diffusivity(Diffusing::Pressure, cell, layer.normal)?;
        let reach = (diffusivity * times.longest).sqrt();
        // A front that outgrows its cells shows in the check by a finer run.
        let has_thin_front = reach > 0.0 && reach < layer.depth;
        if !has_thin_front {
            continue;
        }
        let mobility = properties.mobility(cell, properties.layout.cell_centre(cell))?;
        let away = layer.normal.dot(mobility * layer.normal);
        uptake += wall_areas[cell] * away / reach;

        let nodes = &mesh.cells()[cell];
        let simplex = Simplex::new(&mesh.corners(nodes), properties.layout.tolerance);
        let corners = nodes.iter().zip(simplex.gradients);
        let slope: Point = corners.filter(|(node, _)| on_walls.contains(node)).map(|(_, slope)| slope).sum();
        let if_isotropic = (1.0 + ROUND_OFF) * away * slope.length_squared();
        excess += simplex.measure * (slope.dot(mobility * slope) - if_isotropic).max(0.0);
    }
    Ok(excess / uptake)
}
