//! Surfaces on which a function of position changes sign.

use crate::Point;

/// Halving an edge so often reaches the last digit of its ends.
const BISECTIONS: usize = 53;

/// The share of the way from `a` to `b` at which a function changes sign, unless it has the same sign
/// at both, or one of them lies within `tolerance` of its surface.
pub fn crossing(level: &dyn Fn(Point) -> f64, [a, b]: [Point; 2], tolerance: f64) -> Option<f64> {
    let start = level(a);
    let end = level(b);
    let changes_sign = start < 0.0 && end > 0.0 || start > 0.0 && end < 0.0;
    if !changes_sign || changes_near(level, a, tolerance) || changes_near(level, b, tolerance) {
        return None;
    }
    // On a plane, one step finds it.
    let linear = start / (start - end);
    if changes_near(level, a.lerp(b, linear), tolerance / 8.0) {
        return Some(linear);
    }
    let mut low = 0.0;
    let mut high = 1.0;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if (level(a.lerp(b, middle)) < 0.0) == (start < 0.0) {
            low = middle;
        } else {
            high = middle;
        }
    }
    let reach = tolerance / a.distance(b);
    (low > reach && high < 1.0 - reach).then_some((low + high) / 2.0)
}

/// Whether the function changes sign within a step of a point along some axis.
fn changes_near(level: &dyn Fn(Point) -> f64, at: Point, step: f64) -> bool {
    Point::AXES.iter().any(|&axis| (level(at - step * axis) < 0.0) != (level(at + step * axis) < 0.0))
}
