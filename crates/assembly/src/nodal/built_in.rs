//! The nodal elements that ndfm has of its own.

use ndfm_geometry::{Point, centroid};
use ndfm_mesh::Shape;

use super::{NodalElement, corners};
use crate::quadratic;

/// Quadratic functions on triangles and tets. Its nodes are the corners, and then the middles of [`quadratic::edges`].
pub struct Quadratic;

impl NodalElement for Quadratic {
    fn name(&self) -> &str {
        "quadratic"
    }

    fn degree(&self) -> usize {
        2
    }

    fn nodes(&self, shape: Shape) -> Vec<Point> {
        if !shape.is_simplex() {
            return Vec::new();
        }
        let corners = corners(shape);
        let middles = quadratic::edges(corners.len()).iter().map(|&[a, b]| corners[a].midpoint(corners[b]));
        corners.iter().copied().chain(middles).collect()
    }

    fn basis(&self, shape: Shape, node: Point, at: Point) -> (f64, Point) {
        let at_node = barycentric(node);
        let first = at_node.iter().position(|&share| share > 0.0).unwrap_or(0);
        let last = at_node.iter().rposition(|&share| share > 0.0).unwrap_or(0);
        let linear = barycentric(at);
        let (a, b) = (linear[first], linear[last]);
        if first == last {
            (a * (2.0 * a - 1.0), (4.0 * a - 1.0) * slope(shape, first))
        } else {
            (4.0 * a * b, 4.0 * (a * slope(shape, last) + b * slope(shape, first)))
        }
    }
}

/// Crouzeix and Raviart's linear functions on triangles and tets, with a node in the middle of the facet opposite each
/// corner. The hybridised mixed method has the same matrix.
pub struct CrouzeixRaviart;

impl NodalElement for CrouzeixRaviart {
    fn name(&self) -> &str {
        "crouzeix-raviart"
    }

    fn degree(&self) -> usize {
        1
    }

    fn nodes(&self, shape: Shape) -> Vec<Point> {
        if !shape.is_simplex() {
            return Vec::new();
        }
        let middle =
            |facet: &&[usize]| centroid(&facet.iter().map(|&own| corners(shape)[own]).collect::<Vec<_>>());
        shape.facets().iter().map(middle).collect()
    }

    fn basis(&self, shape: Shape, node: Point, at: Point) -> (f64, Point) {
        // The facet's own corners have a half or a third each.
        let opposite = barycentric(node).iter().position(|&share| share < 0.25).unwrap_or(0);
        let dimension = shape.dimension() as f64;
        (1.0 - dimension * barycentric(at)[opposite], -dimension * slope(shape, opposite))
    }
}

/// Products of quadratic functions along each axis, on quads and hexes.
pub struct Q2;

impl NodalElement for Q2 {
    fn name(&self) -> &str {
        "q2"
    }

    fn degree(&self) -> usize {
        2
    }

    fn nodes(&self, shape: Shape) -> Vec<Point> {
        let levels: &[f64] = match shape {
            Shape::Quad => &[0.0],
            Shape::Hex => &[0.0, 0.5, 1.0],
            _ => &[],
        };
        let mut nodes = Vec::new();
        for &z in levels {
            for y in [0.0, 0.5, 1.0] {
                nodes.extend([0.0, 0.5, 1.0].map(|x| Point::new(x, y, z)));
            }
        }
        nodes
    }

    fn basis(&self, shape: Shape, node: Point, at: Point) -> (f64, Point) {
        let mut value = 1.0;
        let mut gradient = Point::ZERO;
        for axis in 0..shape.dimension() {
            let x = at[axis];
            let (factor, slope) = match node[axis] {
                0.0 => ((1.0 - x) * (1.0 - 2.0 * x), 4.0 * x - 3.0),
                1.0 => (x * (2.0 * x - 1.0), 4.0 * x - 1.0),
                _ => (4.0 * x * (1.0 - x), 4.0 - 8.0 * x),
            };
            gradient = gradient * factor + value * slope * Point::AXES[axis];
            value *= factor;
        }
        (value, gradient)
    }
}

/// Each corner's linear function at a point of the reference simplex.
#[inline]
fn barycentric(at: Point) -> [f64; 4] {
    [1.0 - at.x - at.y - at.z, at.x, at.y, at.z]
}

/// The gradient of one of those.
#[inline]
fn slope(shape: Shape, corner: usize) -> Point {
    match corner {
        0 if shape == Shape::Triangle => Point::new(-1.0, -1.0, 0.0),
        0 => Point::NEG_ONE,
        _ => Point::AXES[corner - 1],
    }
}
