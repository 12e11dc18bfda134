//! A trace that goes back over itself, as when a hand slips in digitising, is still one fracture there.

use crate::{Bounds, Patch, Point, Tree};

/// The segments without the stretches that earlier ones cover. None if there are no such stretches.
pub(crate) fn without_retraced(segments: &[Patch]) -> Option<Vec<Patch>> {
    if only_advances(segments) {
        return None;
    }
    let tolerance = segments.iter().map(Patch::bounds).fold(Bounds::EMPTY, Bounds::union).tolerance();
    let tree = Tree::in_order(segments.len(), |index| segments[index].bounds());
    let mut kept = Vec::new();
    let mut is_retraced = false;
    for (index, segment) in segments.iter().enumerate() {
        let mut covered = Vec::new();
        tree.search(segment.reach(tolerance), |earlier| {
            if earlier < index {
                covered.extend(overlap(segment, &segments[earlier], tolerance));
            }
        });
        if covered.is_empty() {
            kept.push(segment.clone());
        } else {
            is_retraced = true;
            kept.extend(uncovered(segment, covered, tolerance));
        }
    }
    is_retraced.then_some(kept)
}

fn ends(segment: &Patch) -> [Point; 2] {
    [segment.corners()[0], segment.corners()[1]]
}

/// Whether each segment begins where the last ended and goes on toward the far end, as in most traces.
fn only_advances(segments: &[Patch]) -> bool {
    let [first, .., last] = segments else { return true };
    let chord = ends(last)[1] - ends(first)[0];
    segments.windows(2).all(|pair| ends(&pair[0])[1] == ends(&pair[1])[0])
        && segments.iter().map(ends).all(|[from, to]| (to - from).dot(chord) > 0.0)
}

/// The stretch of a segment that another lies on, as distances from its start.
fn overlap(segment: &Patch, other: &Patch, tolerance: f64) -> Option<[f64; 2]> {
    let [start, end] = ends(segment);
    let [a, b] = ends(other).map(|point| segment.rims()[0].distance(point));
    let stretch = [a.min(b).max(0.0), a.max(b).min(start.distance(end))];
    let lies_on = stretch
        .iter()
        .all(|&along| other.plane().distance(start.move_towards(end, along)).abs() <= tolerance);
    (lies_on && stretch[1] - stretch[0] > 2.0 * tolerance).then_some(stretch)
}

/// What is left of a segment between some stretches of it.
fn uncovered(segment: &Patch, mut covered: Vec<[f64; 2]>, tolerance: f64) -> Vec<Patch> {
    let [start, end] = ends(segment);
    covered.sort_by(|a, b| a[0].total_cmp(&b[0]));
    covered.push([start.distance(end); 2]);
    let mut left = Vec::new();
    let mut reached = 0.0;
    for [from, to] in covered {
        if from - reached > tolerance {
            left.extend(Patch::through(&[start.move_towards(end, reached), start.move_towards(end, from)]));
        }
        reached = to.max(reached);
    }
    left
}
