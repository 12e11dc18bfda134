//! Reference elements: one basis function for each corner of a cell.

mod cube;
mod simplex;
mod verify;

use std::panic::RefUnwindSafe;
use std::sync::OnceLock;

use ndfm_geometry::Point;
use ndfm_mesh::Shape;

pub use verify::verify;

use crate::rules::{MAX_DEGREE, Rule};

/// The most corners that an element has.
pub const MAX_NODES: usize = 8;

/// The built-in elements. Whatever is listed here is used for cells of its shape, and is tested.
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

    /// The gradients of all its basis functions.
    fn gradients(&self, at: Point) -> [Point; MAX_NODES] {
        let mut gradients = [Point::ZERO; MAX_NODES];
        for (corner, gradient) in gradients.iter_mut().enumerate().take(self.corners().len()) {
            (_, *gradient) = self.basis(corner, at);
        }
        gradients
    }

    /// A rule on the reference cell that is exact for polynomials of this degree.
    fn rule(&self, degree: usize) -> Rule;

    /// The polynomial degree of a basis gradient along an oblique line.
    fn gradient_degree(&self) -> usize;
}

/// An element with its quadrature rules, each worked out when it is first needed.
///
/// Keep it in a `static`, so that all cells share it.
pub struct Tabulated {
    element: &'static dyn Element,
    rules: [OnceLock<Rule>; MAX_DEGREE + 1],
}

// A panic leaves a rule unset, never half made.
impl RefUnwindSafe for Tabulated {}

impl Tabulated {
    /// An element whose rules are yet to be worked out.
    pub const fn new(element: &'static dyn Element) -> Self {
        Self { element, rules: [const { OnceLock::new() }; MAX_DEGREE + 1] }
    }

    /// The built-in element for a shape, if there is one.
    #[inline]
    pub fn built_in(shape: Shape) -> Option<&'static Self> {
        static TABLES: [OnceLock<Tabulated>; ELEMENTS.len()] = [const { OnceLock::new() }; ELEMENTS.len()];
        let index = ELEMENTS.iter().position(|element| element.shape() == shape)?;
        Some(TABLES[index].get_or_init(|| Self::new(ELEMENTS[index])))
    }

    /// The element.
    #[inline]
    pub fn element(&self) -> &'static dyn Element {
        self.element
    }

    #[inline]
    pub(crate) fn rule(&self, degree: usize) -> &Rule {
        self.rules[degree].get_or_init(|| self.element.rule(degree))
    }
}
