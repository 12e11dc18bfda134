//! Reference elements: one basis function for each corner of a cell.

mod cube;
mod simplex;
mod verify;

use ndfm_geometry::Point;
use ndfm_mesh::Shape;

pub use verify::verify;

use crate::quadrature::Rule;

/// The most corners that an element has.
pub const MAX_NODES: usize = 8;

/// Every element. Whatever is listed here is used for cells of its shape, and is tested.
pub const ELEMENTS: &[&dyn Element] = &[&simplex::TRIANGLE, &cube::QUAD, &simplex::TET, &cube::HEX];

/// The element for a shape, if there is one.
pub fn of(shape: Shape) -> Option<&'static dyn Element> {
    ELEMENTS.iter().copied().find(|element| element.shape() == shape)
}

/// A first-order Lagrange element on its reference cell.
pub trait Element: Sync {
    /// The shape of its cells.
    fn shape(&self) -> Shape;

    /// The corners of the reference cell, in the shape's order.
    fn corners(&self) -> &[Point];

    /// The value and the gradient of one corner's basis function.
    fn basis(&self, corner: usize, at: Point) -> (f64, Point);

    /// A rule on the reference cell that is exact for polynomials of this degree.
    fn rule(&self, degree: usize) -> Rule;

    /// The polynomial degree of a basis gradient along an oblique line.
    fn gradient_degree(&self) -> usize;
}
