//! Nearest points.

use crate::Point;
use crate::patch::area_vector;

/// The point nearest to `p` of a segment, or of a flat, convex polygon.
pub fn nearest_in(corners: &[Point], p: Point) -> Point {
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    if let Some(normal) = area_vector(corners).try_normalize()
        && edges.clone().all(|(&a, &b)| (b - a).cross(p - a).dot(normal) >= 0.0)
    {
        return p - (p - corners[0]).dot(normal) * normal;
    }
    let on_edges = edges.map(|(&a, &b)| nearest_on_segment(a, b, p));
    on_edges.min_by(|a, b| a.distance_squared(p).total_cmp(&b.distance_squared(p))).unwrap_or(p)
}

fn nearest_on_segment(a: Point, b: Point, p: Point) -> Point {
    let along = (p - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    a.lerp(b, along.clamp(0.0, 1.0))
}
