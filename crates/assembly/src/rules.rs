//! Quadrature rules on the reference interval, square, cube and simplices.

use std::f64::consts::PI;
use std::sync::OnceLock;

use ndfm_geometry::Point;

/// Points and their weights.
pub type Rule = Vec<(Point, f64)>;

/// The highest degree that [`simplex`] offers.
pub const MAX_DEGREE: usize = 11;

/// From Chebyshev's estimate of a root, Newton's method reaches round-off in half as many steps.
const NEWTON_STEPS: usize = 8;

/// The Gauss–Legendre rule on [0, 1] that is exact for this degree, by Newton's method.
pub fn gauss(degree: usize) -> Vec<(f64, f64)> {
    let n = degree / 2 + 1;
    let mut rule = Vec::new();
    for i in 0..n {
        let mut x = -(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos();
        for _ in 0..NEWTON_STEPS {
            let (value, slope) = legendre(n, x);
            x -= value / slope;
        }
        let (_, slope) = legendre(n, x);
        rule.push(((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * slope.powi(2))));
    }
    rule
}

/// The value and the slope of Legendre's polynomial of degree `n`.
fn legendre(n: usize, x: f64) -> (f64, f64) {
    let mut value = 1.0;
    let mut before = 0.0;
    for k in (0..n).map(|k| k as f64) {
        let next = ((2.0 * k + 1.0) * x * value - k * before) / (k + 1.0);
        before = value;
        value = next;
    }
    (value, n as f64 * (x * value - before) / (x * x - 1.0))
}

/// The product rule on the unit interval, square or cube.
pub fn cube(dimension: usize, degree: usize) -> Rule {
    let line = gauss(degree);
    let mut rule = vec![(Point::ZERO, 1.0)];
    for axis in &Point::AXES[..dimension] {
        for (point, weight) in std::mem::take(&mut rule) {
            for &(x, line_weight) in &line {
                rule.push((point + x * axis, weight * line_weight));
            }
        }
    }
    rule
}

/// A rule on the unit simplex: the centroid, or a product rule collapsed towards one corner.
pub fn simplex(dimension: usize, degree: usize) -> &'static [(Point, f64)] {
    static RULES: [[OnceLock<Rule>; MAX_DEGREE + 1]; 3] =
        [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; 3];
    RULES[dimension - 1][degree].get_or_init(|| collapsed(dimension, degree))
}

fn collapsed(dimension: usize, degree: usize) -> Rule {
    if degree <= 1 {
        let centre = Point::AXES[..dimension].iter().sum::<Point>() / (dimension + 1) as f64;
        return vec![(centre, 1.0 / (1..=dimension).product::<usize>() as f64)];
    }
    let mut rule = vec![(Point::ZERO, 1.0)];
    for axis in 0..dimension {
        let base = std::mem::take(&mut rule);
        // Each layer is the base, shrunk towards the new corner. That adds `axis` to the degree.
        for (height, layer_weight) in gauss(degree + axis) {
            let shrink = 1.0 - height;
            for &(point, weight) in &base {
                let position = point * shrink + height * Point::AXES[axis];
                rule.push((position, weight * layer_weight * shrink.powi(axis as i32)));
            }
        }
    }
    rule
}
