//! The rings of polygons in space: flattening them, and telling holes from other parts.
//!
//! A shapefile tells them by the way that a ring turns seen from above, which says nothing of a vertical
//! one. So a hole is a ring that lies in another.

use ndfm_geometry::{Bounds, Plane, Point, Tree, centroid};

/// A hole lies in its polygon's plane to this share of the polygon's size, beyond its own bend.
const COPLANAR: f64 = 1e-4;

/// Printing six digits bends a flat polygon by up to this share of its size.
const PRINTED: f64 = 1e-5;
/// A corner is moved along an axis only if that has this much of the normal, so that the move stays small.
const ACROSS: f64 = 0.1;

/// A polygon that its format says is flat, without the bend that printing gave it. As triangles it would cost several
/// times the nodes, and leave films of rock between their planes.
///
/// Corners move along one axis, so that an edge which was clipped to a side of the domain stays on that side.
pub(super) fn flattened(mut ring: Vec<Point>) -> Vec<Point> {
    let Some(plane) = plane_of(&ring) else { return ring };
    let size = Bounds::of(ring.iter().copied()).size().length();
    let is_printed_flat = ring.iter().all(|&corner| plane.distance(corner).abs() <= PRINTED * size);
    let is_free =
        |&axis: &usize| plane.normal[axis].abs() >= ACROSS && edges(&ring).all(|[a, b]| a[axis] != b[axis]);
    let best =
        (0..3).filter(is_free).max_by(|&a, &b| plane.normal[a].abs().total_cmp(&plane.normal[b].abs()));
    if let Some(axis) = best.filter(|_| is_printed_flat && ring.len() > 3) {
        for corner in &mut ring {
            corner[axis] -= plane.distance(*corner) / plane.normal[axis];
        }
    }
    ring
}

/// The plane that a ring lies about, unless it has no area.
fn plane_of(ring: &[Point]) -> Option<Plane> {
    let origin = centroid(ring);
    let area: Point = edges(ring).map(|[a, b]| (a - origin).cross(b - origin)).sum();
    Some(Plane { point: origin, normal: area.try_normalize()? })
}

/// The polygons that some rings form, each an outer ring followed by its holes.
pub(super) fn nested(rings: Vec<Vec<Point>>) -> Vec<Vec<Vec<Point>>> {
    if rings.len() == 1 {
        return vec![rings];
    }
    let reach = |ring: &[Point]| {
        let bounds = Bounds::of(ring.iter().copied());
        bounds.grown(COPLANAR * bounds.size().length())
    };
    let tree = Tree::new(rings.len(), |index| reach(&rings[index]));
    let mut outer_of = vec![None; rings.len()];
    for (index, ring) in rings.iter().enumerate() {
        let middle = Bounds::of([centroid(ring)]);
        tree.search(
            |bounds| bounds.overlaps(&middle),
            |other| {
                if other != index && outer_of[other] != Some(index) && encloses(&rings[other], ring) {
                    outer_of[index] = Some(other);
                }
            },
        );
    }
    let mut polygons: Vec<Vec<Vec<Point>>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.into_iter().enumerate() {
        match outer_of[index] {
            Some(outer) => polygons[outer].push(ring),
            None => polygons[index].insert(0, ring),
        }
    }
    polygons.retain(|polygon| !polygon.is_empty());
    polygons
}

fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]).filter(|[a, b]| a != b)
}

/// A hole may touch its polygon's rim at a corner, so the middles of its edges are what must lie inside.
fn encloses(outer: &[Point], inner: &[Point]) -> bool {
    let Some(plane) = plane_of(outer) else { return false };
    let bend = outer.iter().map(|&corner| plane.distance(corner).abs()).fold(0.0, f64::max);
    let slack = bend + COPLANAR * Bounds::of(outer.iter().copied()).size().length();
    let (u, v) = plane.normal.any_orthonormal_pair();
    let is_inside = |point: Point| {
        // A ray from the point along u crosses the rim an odd number of times.
        let crossings = edges(outer).map(|ends| ends.map(|end| end - point)).filter(|[a, b]| {
            (a.dot(v) > 0.0) != (b.dot(v) > 0.0) && a.lerp(*b, a.dot(v) / (*a - *b).dot(v)).dot(u) > 0.0
        });
        plane.distance(point).abs() <= slack && crossings.count() % 2 == 1
    };
    edges(inner).next().is_some() && edges(inner).all(|[a, b]| is_inside(a.midpoint(b)))
}
