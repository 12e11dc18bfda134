//! Reported points that lie within a barrier's aperture, where the mesh has only the pressures of its two faces.

use ndfm_geometry::{Bounds, Point, nearest_in};

use crate::model::{THICKEST_ZONE, Warning};
use crate::properties::Properties;

pub(super) fn point_in_barrier(properties: &Properties) -> Option<Warning> {
    let layout = &properties.layout;
    let mesh = properties.mesh();
    layout.barrier_facets().first()?;
    let is_inside = |&at: &Point| {
        let around = Bounds::of([at]).grown(THICKEST_ZONE * properties.problem.network.largest);
        layout.pieces_near(&around).into_iter().any(|number| {
            let piece = &layout.pieces[number];
            let fracture = properties.fracture(piece);
            let nearest = nearest_in(&piece.corners, at);
            let aperture = fracture.aperture.on_mesh(mesh, nearest);
            let is_zone = fracture.barrier && aperture <= THICKEST_ZONE * fracture.figure.size();
            is_zone && 2.0 * nearest.distance(at) < aperture - 4.0 * layout.tolerance
        })
    };
    let mut points = properties.model().points.iter().map(|at| ndfm_geometry::point(at) - mesh.origin());
    let text = format!(
        "the point {} lies within a barrier's aperture, but reads one of its faces; state the barrier as a thin region under \
         [matrix], or move the point out of it",
        mesh.describe(points.find(is_inside)?)
    );
    Some(Warning::new("point_in_barrier", text))
}
