use ndfm_geometry::Point;
use ndfm_mesh::Shape;

use super::Element;
use crate::rules::{self, Rule};

/// Products of linear functions on the unit square or cube.
pub struct Multilinear {
    shape: Shape,
}

pub const QUAD: Multilinear = Multilinear { shape: Shape::Quad };
pub const HEX: Multilinear = Multilinear { shape: Shape::Hex };

const CORNERS: [Point; 8] = [
    Point::new(0.0, 0.0, 0.0),
    Point::new(1.0, 0.0, 0.0),
    Point::new(1.0, 1.0, 0.0),
    Point::new(0.0, 1.0, 0.0),
    Point::new(0.0, 0.0, 1.0),
    Point::new(1.0, 0.0, 1.0),
    Point::new(1.0, 1.0, 1.0),
    Point::new(0.0, 1.0, 1.0),
];

impl Element for Multilinear {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn corners(&self) -> &[Point] {
        &CORNERS[..1 << self.shape.dimension()]
    }

    #[inline]
    fn basis(&self, corner: usize, at: Point) -> (f64, Point) {
        let slope = 2.0 * CORNERS[corner] - 1.0;
        let Point { x, y, z } = 1.0 - CORNERS[corner] + slope * at;
        match self.shape {
            Shape::Quad => (x * y, slope * Point::new(y, x, 0.0)),
            _ => (x * y * z, slope * Point::new(y * z, x * z, x * y)),
        }
    }

    fn rule(&self, degree: usize) -> Rule {
        rules::cube(self.shape.dimension(), degree)
    }

    fn gradient_degree(&self) -> usize {
        self.shape.dimension() - 1
    }
}
