//! Cutting a simplex along the interfaces of some zones, to measure or integrate on each side.

use ndfm_geometry::{Bounds, Point, crossing};
use ndfm_mesh::{Corners, Mesh};

use super::Zone;
use crate::model::Interface;

/// The most times that a simplex is halved in search of a round shape: to a thousandth of its size.
const MOST_HALVINGS: usize = 30;

/// The parts of a simplex, none of which an interface crosses.
pub(crate) fn parts_between(mesh: &Mesh, zones: &[&Zone], corners: Corners) -> Vec<Corners> {
    let mut parts = Vec::new();
    let mut waiting = vec![(corners, 0)];
    while let Some((corners, halvings)) = waiting.pop() {
        let cut =
            zones.iter().filter(|_| halvings < MOST_HALVINGS).find_map(|zone| next_cut(mesh, zone, &corners));
        let Some((ends, middle)) = cut else {
            parts.push(corners);
            continue;
        };
        for end in ends {
            let mut half = corners.clone();
            half[end] = middle;
            waiting.push((half, halvings + 1));
        }
    }
    parts
}

/// An edge, and where to cut it: on an interface, or in the middle while that is too round for its chord.
fn next_cut(mesh: &Mesh, zone: &Zone, corners: &[Point]) -> Option<([usize; 2], Point)> {
    let bounds = Bounds::of(corners.iter().copied());
    zone.condition.interfaces().iter().find_map(|interface| {
        if interface.turn(mesh, &bounds)? <= zone.allowed_turn(corners.len() - 1) {
            return crossed_edge(mesh, interface, corners);
        }
        let length = |&[a, b]: &[usize; 2]| corners[a].distance(corners[b]);
        let [a, b] = edges(corners.len()).max_by(|a, b| length(a).total_cmp(&length(b)))?;
        Some(([a, b], corners[a].midpoint(corners[b])))
    })
}

/// Two corners between which an interface passes, and the point where it does.
pub(crate) fn crossed_edge(
    mesh: &Mesh,
    interface: &Interface,
    corners: &[Point],
) -> Option<([usize; 2], Point)> {
    edges(corners.len()).find_map(|[a, b]| {
        let along = crossing(&|at| interface.level(mesh, at), [corners[a], corners[b]], mesh.tolerance())?;
        Some(([a, b], corners[a].lerp(corners[b], along)))
    })
}

/// Each pair of so many corners.
pub(crate) fn edges(corners: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..corners).flat_map(|b| (0..b).map(move |a| [a, b]))
}
