//! Quadrature rules, and the points that stand for a piece of fracture or a facet.

use std::sync::OnceLock;

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{Piece, Shape};

use crate::element;
pub use crate::rules::{MAX_DEGREE, Rule, cube, gauss, simplex};

/// Five Gauss points give the length of a span, which turns little, to round-off.
const CURVE_DEGREE: usize = 9;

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
    let degree = if piece.span.is_some() { CURVE_DEGREE } else { degree };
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

/// A point of a rule on a simplex.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SimplexPoint {
    /// Where it is.
    pub position: Point,
    /// Each corner's linear basis value.
    pub linear: [f64; 4],
    /// Its share of the simplex's measure.
    pub share: f64,
}

/// The points of a segment, a triangle or a tet, exact for this degree.
pub fn on_simplex(corners: &[Point], degree: usize) -> impl Iterator<Item = SimplexPoint> {
    let per_measure = (1..corners.len()).product::<usize>() as f64;
    simplex(corners.len() - 1, degree).iter().map(move |&(at, weight)| {
        let mut position = corners[0];
        for (corner, along) in corners[1..].iter().zip(at.to_array()) {
            position += (corner - corners[0]) * along;
        }
        let linear = [1.0 - at.element_sum(), at.x, at.y, at.z];
        SimplexPoint { position, linear, share: weight * per_measure }
    })
}

/// Points on a facet of two to four corners: position, weight, and each corner's basis value.
pub fn on_facet(corners: &[Point]) -> impl Iterator<Item = (Point, f64, [f64; 4])> {
    static SQUARE: OnceLock<Rule> = OnceLock::new();
    let n = corners.len();
    let rule = if n == 4 { SQUARE.get_or_init(|| cube(2, 5)) } else { simplex(n - 1, 4) };
    let element = element::of(if n == 4 { Shape::Quad } else { Shape::Triangle }).expect("both are built in");
    rule.iter().map(move |&(at, weight)| {
        let mut values = [0.0; 4];
        let mut offset = Point::ZERO;
        let mut du = Point::ZERO;
        let mut dv = Point::ZERO;
        for (i, arm) in corners.iter().map(|&corner| corner - corners[0]).enumerate() {
            let (value, gradient) = element.basis(i, at);
            values[i] = value;
            offset += value * arm;
            du += gradient.x * arm;
            dv += gradient.y * arm;
        }
        let stretch = if n == 2 { du.length() } else { du.cross(dv).length() };
        (corners[0] + offset, weight * stretch, values)
    })
}
