//! Elements whose unknowns are the pressures at any points of a cell: on its corners, its edges, its facets, or inside.

mod built_in;
mod verify;

pub use built_in::{CrouzeixRaviart, Q2, Quadratic};
use ndfm_geometry::Point;
use ndfm_mesh::Shape;
pub use verify::verify;

use crate::PerFunction;
use crate::element::{self, MAX_NODES};

/// The built-in ones. Whatever is listed here can be named in a case file, and is tested.
pub const ELEMENTS: &[&dyn NodalElement] = &[&Quadratic, &CrouzeixRaviart, &Q2];

/// The shapes that one may have.
pub const SHAPES: [Shape; 4] = [Shape::Triangle, Shape::Quad, Shape::Tet, Shape::Hex];

/// A smaller share of a corner is the round-off of a node's coordinates.
const NO_SHARE: f64 = 1e-12;

/// An element that has one basis function for each of its nodes, which is 1 there and 0 at the others.
///
/// Points are those of the reference cell: the unit square or cube, or the simplex whose corners are the origin and then the
/// ends of the axes. Cells share the nodes that they have in the same place.
pub trait NodalElement: Sync {
    /// The name that selects it and appears in results.
    fn name(&self) -> &str;

    /// The highest degree of which it holds every polynomial, from 1 to 5.
    fn degree(&self) -> usize;

    /// Its nodes on cells of a shape, or none if it has no such cells. A continuous element has the corners among them.
    /// Any other has the middle of each facet, and no further node on one.
    fn nodes(&self, shape: Shape) -> Vec<Point>;

    /// The value and the gradient, at a point, of the function that belongs to one of those nodes.
    fn basis(&self, shape: Shape, node: Point, at: Point) -> (f64, Point);
}

/// The corners of a shape's reference cell.
///
/// # Panics
/// If the shape is not one of [`SHAPES`].
pub fn corners(shape: Shape) -> &'static [Point] {
    element::of(shape).expect("the shape has a reference cell").corners()
}

/// A node of the reference cell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Node {
    /// Where it is.
    pub position: Point,
    /// The value there of each corner's linear function. It tells the edge or the facet, and the place on it.
    pub shares: [f64; MAX_NODES],
}

/// A [`NodalElement`] on cells of one shape, and on their facets and edges.
pub struct NodalBasis {
    element: &'static dyn NodalElement,
    shape: Shape,
    corners: &'static [Point],
    /// For each number of corners, the nodes that lie between so many of the first. All facets and edges are like those.
    nodes: Vec<Vec<Node>>,
    is_continuous: bool,
}

impl NodalBasis {
    /// None if the element has no cells of that shape.
    pub fn new(element: &'static dyn NodalElement, shape: Shape) -> Option<Self> {
        let linear = element::of(shape)?;
        let corners = linear.corners();
        let mut all = Vec::new();
        for position in element.nodes(shape) {
            let mut shares = [0.0; MAX_NODES];
            for (corner, share) in shares[..corners.len()].iter_mut().enumerate() {
                let (value, _) = linear.basis(corner, position);
                *share = if value.abs() > NO_SHARE { value } else { 0.0 };
            }
            all.push(Node { position, shares });
        }
        let is_continuous = all.iter().any(|node| node.position == corners[0]);
        let between_first = |count: usize| {
            all.iter()
                .filter(|node| node.shares[count..].iter().all(|&share| share == 0.0))
                .copied()
                .collect()
        };
        let nodes = (0..=corners.len()).map(between_first).collect();
        (!all.is_empty()).then_some(Self { element, shape, corners, nodes, is_continuous })
    }

    /// The element.
    pub fn element(&self) -> &'static dyn NodalElement {
        self.element
    }

    /// Whether the pressure is the same on both sides of a facet, and not just at its middle.
    pub fn is_continuous(&self) -> bool {
        self.is_continuous
    }

    /// Those of a cell, a facet or an edge with so many corners, in the order of the functions.
    #[inline]
    pub fn nodes(&self, corners: usize) -> &[Node] {
        &self.nodes[corners]
    }

    /// Each function's value at a point, given each corner's linear one.
    pub(crate) fn values(&self, linear: &[f64]) -> PerFunction<f64> {
        let at = self.reference_point(linear);
        // On a facet the other nodes get exactly nothing. Even round-off would tie a fracture to tight rock.
        let is_off_facet = |node: &Node| {
            self.is_continuous
                && linear.iter().zip(node.shares).any(|(&own, share)| own == 0.0 && share != 0.0)
        };
        let value_of = |node: &Node| {
            if is_off_facet(node) { 0.0 } else { self.element.basis(self.shape, node.position, at).0 }
        };
        self.nodes(linear.len()).iter().map(value_of).collect()
    }

    /// Each function's gradient there, given the linear functions' `slopes` too.
    pub(crate) fn gradients(&self, linear: &[f64], slopes: &[Point]) -> PerFunction<Point> {
        let at = self.reference_point(linear);
        let mut of_axes = [Point::ZERO; 3];
        for (corner, &slope) in self.corners.iter().zip(&slopes[..linear.len()]) {
            for (axis, of_axis) in of_axes.iter_mut().enumerate() {
                *of_axis += corner[axis] * slope;
            }
        }
        let gradient_of = |node: &Node| {
            let (_, along) = self.element.basis(self.shape, node.position, at);
            along.x * of_axes[0] + along.y * of_axes[1] + along.z * of_axes[2]
        };
        self.nodes(linear.len()).iter().map(gradient_of).collect()
    }

    #[inline]
    fn reference_point(&self, linear: &[f64]) -> Point {
        self.corners.iter().zip(linear).map(|(&corner, &share)| share * corner).sum()
    }
}
