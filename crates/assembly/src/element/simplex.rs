use ndfm_geometry::Point;
use ndfm_mesh::Shape;

use super::Element;
use crate::rules::{self, Rule};

/// Linear functions on the unit simplex.
pub struct Linear {
    shape: Shape,
}

pub const TRIANGLE: Linear = Linear { shape: Shape::Triangle };
pub const TET: Linear = Linear { shape: Shape::Tet };

const CORNERS: [Point; 4] = [Point::ZERO, Point::X, Point::Y, Point::Z];

impl Element for Linear {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn corners(&self) -> &[Point] {
        &CORNERS[..=self.shape.dimension()]
    }

    fn basis(&self, corner: usize, at: Point) -> (f64, Point) {
        let (offset, gradient) = match corner {
            0 => (1.0, -self.corners().iter().sum::<Point>()),
            _ => (0.0, CORNERS[corner]),
        };
        (offset + gradient.dot(at), gradient)
    }

    fn rule(&self, degree: usize) -> Rule {
        rules::simplex(self.shape.dimension(), degree).to_vec()
    }

    fn gradient_degree(&self) -> usize {
        0
    }
}
