//! P3: cubic functions on triangles and tets, with nodes on their corners, their edges and their faces.

use ndfm::nodal::{self, NodalElement};
use ndfm::{Point, Shape};

pub struct Cubic;

impl NodalElement for Cubic {
    fn name(&self) -> &str {
        "p3"
    }

    fn degree(&self) -> usize {
        3
    }

    /// The mean of any three corners, which need not differ.
    fn nodes(&self, shape: Shape) -> Vec<Point> {
        let corners = if shape.is_simplex() { nodal::corners(shape) } else { &[] };
        let mut nodes = Vec::new();
        for a in 0..corners.len() {
            for b in 0..=a {
                nodes.extend((0..=b).map(|c| (corners[a] + corners[b] + corners[c]) / 3.0));
            }
        }
        nodes
    }

    /// The product of one linear factor for each plane of nodes that lies between this node and a facet.
    fn basis(&self, shape: Shape, node: Point, at: Point) -> (f64, Point) {
        let corners = nodal::corners(shape);
        let mut value = 1.0;
        let mut gradient = Point::ZERO;
        for corner in 0..corners.len() {
            // This corner's linear function, times 3, is `start + slope.dot(at)`.
            let (start, slope) = match corner {
                0 => (3.0, -3.0 * corners.iter().sum::<Point>()),
                _ => (0.0, 3.0 * corners[corner]),
            };
            let planes = (start + slope.dot(node)).round();
            for plane in (0..planes as u32).map(f64::from) {
                let factor = (start + slope.dot(at) - plane) / (planes - plane);
                gradient = gradient * factor + value * slope / (planes - plane);
                value *= factor;
            }
        }
        (value, gradient)
    }
}
