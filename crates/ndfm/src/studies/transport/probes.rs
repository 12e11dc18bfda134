//! Places beside the reported points, at which two runs are compared too.
//!
//! On a plume's flank, a run that smears it is too high on one side and too low on the other. Between those, two runs agree by chance.

use ndfm_geometry::Point;

use crate::physics::{Terms, facets_holding};

/// Halfway from a reported point to a corner of the facet or the cell that it lies in.
pub(crate) struct PlaceBeside {
    pub point: usize,
    pub position: Vec<f64>,
}

/// A point in a well has none, since it reads the well's mixed water.
pub(super) fn beside_points(terms: &Terms) -> Vec<PlaceBeside> {
    let model = terms.model();
    let mesh = terms.mesh();
    let mut probes = Vec::new();
    for (point, position) in model.points.iter().enumerate() {
        if model.well_around(position).is_some() {
            continue;
        }
        let at = ndfm_geometry::point(position) - mesh.origin();
        for corner in corners_around(terms, at) {
            let halfway = mesh.origin() + at.midpoint(corner);
            probes.push(PlaceBeside { point, position: halfway.to_array()[..mesh.dimension()].to_vec() });
        }
    }
    probes
}

fn corners_around(terms: &Terms, at: Point) -> Vec<Point> {
    let mesh = terms.mesh();
    match facets_holding(terms, at, |_| true).first() {
        Some(&(facet, _)) => mesh.corners(&terms.layout.fracture_facets()[facet].nodes).to_vec(),
        None => mesh.locate(at).map_or_else(Vec::new, |cell| mesh.corners(&mesh.cells()[cell]).to_vec()),
    }
}
