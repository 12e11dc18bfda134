//! Values on the two sides of a barrier.

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::Mesh;
use rustc_hash::FxHashMap;

use super::BarrierFacet;
use crate::model::Field;

/// A limit is read so many tolerances from its point: clear of round-off, and within any real feature.
const STEP: f64 = 1000.0;
/// A field jumps if its first step is this many times its second, which a smooth one's never is.
const JUMP: f64 = 10.0;

/// For each node that a barrier parts from its copies, the centre of its largest facet on the boundary,
/// or else of its largest cell.
pub(super) fn own_sides(mesh: &Mesh, barriers: &[BarrierFacet]) -> FxHashMap<u32, Point> {
    // Boundary facets rank above cells, and then by their measure.
    let mut best: FxHashMap<u32, ((bool, f64), Point)> = FxHashMap::default();
    for [near, far] in barriers.iter().map(|barrier| &barrier.nodes) {
        for (&a, &b) in near.iter().zip(far).filter(|(a, b)| a != b) {
            best.extend([a, b].map(|node| (node, ((false, -1.0), Point::ZERO))));
        }
    }
    if best.is_empty() {
        return FxHashMap::default();
    }
    let cells = mesh.cells().iter().map(|nodes| (false, nodes.into()));
    for (on_boundary, nodes) in cells.chain(mesh.boundary().iter().map(|&facet| (true, mesh.facet(facet)))) {
        for node in &nodes {
            let Some((rank, centre)) = best.get_mut(node) else { continue };
            let own = (on_boundary, Simplex::measure(&mesh.corners(&nodes)));
            if own > *rank {
                *rank = own;
                *centre = mesh.centre(&nodes);
            }
        }
    }
    best.into_iter().map(|(node, (_, centre))| (node, centre)).collect()
}

/// Where to read a field for its value at a point, as seen from `side`: that point, unless it jumps there.
pub(crate) fn reading_point(field: &Field, mesh: &Mesh, at: Point, side: Point) -> Point {
    let step = (side - at).clamp_length_max(2.0 * STEP * mesh.tolerance()) / 2.0;
    let [here, near, beyond] = [0.0, 1.0, 2.0].map(|steps| field.on_mesh(mesh, at + steps * step));
    if (near - here).abs() > JUMP * (beyond - near).abs() { at + step } else { at }
}

/// A field's value at a point, as seen from `side`.
pub(crate) fn limit(field: &Field, mesh: &Mesh, at: Point, side: Point) -> f64 {
    field.on_mesh(mesh, reading_point(field, mesh, at, side))
}
