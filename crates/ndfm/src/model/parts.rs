//! Cutting a simplex along the interfaces of some conditions, to measure or integrate on each side.

use ndfm_geometry::{Bounds, Point, crossing};
use ndfm_mesh::{Corners, Mesh};

use super::{Condition, Interface};

/// The most times that a simplex is halved in search of a round shape: to a thousandth of its size.
const MOST_HALVINGS: usize = 30;

/// The parts of a simplex, none of which an interface crosses. Within one, an interface turns by at most some angle.
pub(crate) fn parts_between(
    mesh: &Mesh,
    conditions: &[&Condition],
    most_turn: f64,
    corners: Corners,
) -> Vec<Corners> {
    let mut parts = Vec::new();
    let mut waiting = vec![(corners, 0)];
    while let Some((corners, halvings)) = waiting.pop() {
        let mut candidates = conditions.iter().filter(|_| halvings < MOST_HALVINGS);
        let cut = candidates.find_map(|condition| next_cut(mesh, condition, most_turn, &corners));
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
fn next_cut(
    mesh: &Mesh,
    condition: &Condition,
    most_turn: f64,
    corners: &[Point],
) -> Option<([usize; 2], Point)> {
    let bounds = Bounds::of(corners.iter().copied());
    condition.interfaces().iter().find_map(|interface| {
        if interface.turn(mesh, &bounds)? <= most_turn {
            return crossed_edge(mesh, interface, corners);
        }
        let [a, b] = longest_edge(corners);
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

fn longest_edge(corners: &[Point]) -> [usize; 2] {
    let length = |&[a, b]: &[usize; 2]| corners[a].distance_squared(corners[b]);
    edges(corners.len()).max_by(|a, b| length(a).total_cmp(&length(b))).expect("a simplex has an edge")
}

/// A simplex, cut through the middle of its longest edge.
pub(crate) fn halves_of(corners: &[Point]) -> [Corners; 2] {
    let [a, b] = longest_edge(corners);
    [a, b].map(|moved| {
        let mut half = Corners::from_slice(corners);
        half[moved] = corners[a].midpoint(corners[b]);
        half
    })
}
