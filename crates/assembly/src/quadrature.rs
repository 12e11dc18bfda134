//! Quadrature rules, and the points that stand for a piece of fracture or a facet.

use std::f64::consts::PI;
use std::sync::OnceLock;

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{Piece, Shape};

use crate::element;

/// Points and their weights.
pub type Rule = Vec<(Point, f64)>;

/// The highest degree that [`simplex`] offers.
pub const MAX_DEGREE: usize = 11;

/// The Gauss–Legendre rule on [0, 1] that is exact for this degree, by Newton's method.
pub fn gauss(degree: usize) -> Vec<(f64, f64)> {
    let n = degree / 2 + 1;
    let legendre = |x: f64| {
        let step = |(p, before): (f64, f64), k: f64| (((2.0 * k + 1.0) * x * p - k * before) / (k + 1.0), p);
        let (p, before) = (0..n).map(|k| k as f64).fold((1.0, 0.0), step);
        (p, n as f64 * (x * p - before) / (x * x - 1.0))
    };
    let point = |i: usize| {
        let guess = -(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos();
        let x = (0..8).fold(guess, |x, _| x - legendre(x).0 / legendre(x).1);
        ((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    };
    (0..n).map(point).collect()
}

/// The product rule on the unit interval, square or cube.
pub fn cube(dimension: usize, degree: usize) -> Rule {
    let line = gauss(degree);
    (0..dimension).fold(vec![(Point::ZERO, 1.0)], |rule, axis| {
        let extend =
            |&(p, w): &(Point, f64)| line.iter().map(move |&(x, v)| (p + x * Point::AXES[axis], w * v));
        rule.iter().flat_map(extend).collect()
    })
}

/// A rule on the unit simplex: the centroid, or a product rule collapsed towards one corner.
pub fn simplex(dimension: usize, degree: usize) -> &'static [(Point, f64)] {
    static RULES: [[OnceLock<Rule>; MAX_DEGREE + 1]; 3] =
        [const { [const { OnceLock::new() }; MAX_DEGREE + 1] }; 3];
    RULES[dimension - 1][degree].get_or_init(|| {
        if degree <= 1 {
            let centre = Point::AXES[..dimension].iter().sum::<Point>() / (dimension + 1) as f64;
            return vec![(centre, 1.0 / (1..=dimension).product::<usize>() as f64)];
        }
        (0..dimension).fold(vec![(Point::ZERO, 1.0)], |base, axis| {
            let layer = |(x, v): (f64, f64)| {
                let shrink = 1.0 - x;
                base.iter().map(move |&(p, w)| {
                    (p * shrink + x * Point::AXES[axis], w * v * shrink.powi(axis as i32))
                })
            };
            gauss(degree + axis).into_iter().flat_map(layer).collect()
        })
    })
}

/// All that the method needs to know of a fracture.
#[derive(Clone, Copy, Debug)]
pub struct FracturePoint {
    /// Where it is.
    pub position: Point,
    /// The length or area that it stands for.
    pub weight: f64,
    /// The fracture's unit normal there.
    pub normal: Point,
}

/// The points of a piece, exact for this degree if it is flat. A curve is integrated in its
/// parameter, by a rule fine enough to give its length to round-off.
pub fn on_piece(piece: &Piece, dimension: usize, degree: usize) -> impl Iterator<Item = FracturePoint> {
    let degree = if piece.span.is_some() { 9 } else { degree };
    let [a, b, c] = piece.corners;
    let scale = Simplex::measure(&piece.corners[..dimension]) * (dimension - 1) as f64;
    simplex(dimension - 1, degree).iter().map(move |&(at, weight)| match &piece.span {
        None => FracturePoint {
            position: a + (b - a) * at.x + (c - a) * at.y,
            weight: weight * scale,
            normal: piece.normal,
        },
        Some(span) => {
            let (position, velocity) = span.motion(2.0 * at.x - 1.0);
            let normal = Point::Z.cross(velocity).normalize_or(piece.normal);
            FracturePoint { position, weight: 2.0 * weight * velocity.length(), normal }
        }
    })
}

/// Points on a facet of two to four corners: position, weight, and each corner's basis value.
pub fn on_facet(corners: &[Point]) -> impl Iterator<Item = (Point, f64, [f64; 4])> {
    static SQUARE: OnceLock<Rule> = OnceLock::new();
    let n = corners.len();
    let rule = if n == 4 { SQUARE.get_or_init(|| cube(2, 5)) } else { simplex(n - 1, 4) };
    let element = element::of(if n == 4 { Shape::Quad } else { Shape::Triangle }).expect("both are built in");
    rule.iter().map(move |&(at, weight)| {
        let (mut values, mut offset, mut du, mut dv) = ([0.0; 4], Point::ZERO, Point::ZERO, Point::ZERO);
        for (i, arm) in corners.iter().map(|&corner| corner - corners[0]).enumerate() {
            let (value, gradient) = element.basis(i, at);
            (values[i], offset, du, dv) =
                (value, offset + value * arm, du + gradient.x * arm, dv + gradient.y * arm);
        }
        let stretch = if n == 2 { du.length() } else { du.cross(dv).length() };
        (corners[0] + offset, weight * stretch, values)
    })
}
