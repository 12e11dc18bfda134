//! Shapes in the plane and in space: fractures, clipping, spatial search and Delaunay triangles.
//!
//! Every point has three coordinates, with `z = 0` in 2D. A fracture is then the same thing in both
//! dimensions, a part of a [`Plane`] bounded by further planes, and each algorithm is written once.

mod bounds;
mod curve;
pub mod delaunay;
pub mod digits;
pub mod disc;
mod fracture_shape;
mod level;
mod nearest;
mod patch;
mod plane;
mod retraced;
mod simplex;
mod tree;

pub use bounds::Bounds;
pub use curve::Span;
pub use fracture_shape::FractureShape;
/// The released name of [`FractureShape`].
pub use fracture_shape::FractureShape as Figure;
pub use glam::DMat3 as Tensor;
pub use glam::DVec3 as Point;
pub use level::crossing;
pub use nearest::nearest_in;
pub use patch::Patch;
pub use plane::{Plane, Ring, fan};
pub use simplex::{Simplex, centroid};
pub use tree::{Tree, spatial_order};

/// The largest coordinate accepted. Products of several such numbers still fit a double.
pub const MAX_COORDINATE: f64 = 1e30;

/// Why a shape was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A coordinate is NaN, infinite or beyond [`MAX_COORDINATE`].
    #[error("a coordinate is not a finite number below 1e30; correct it")]
    NotFinite,
    /// A line has no length.
    #[error("it has no length; give at least two different points")]
    NoLength,
    /// A polygon has no area.
    #[error("it has no area; give at least three points that are not on one line")]
    NoArea,
    /// A polygon crosses itself.
    #[error("its edges cross each other; list the corners in order around the polygon")]
    SelfCrossing,
    /// A curve could not be followed.
    #[error(
        "the curve jumps or winds without end near t = {0}; give a continuous curve, in parts if need be"
    )]
    Irregular(f64),
    /// A triangulation would be too large.
    #[error("it would take about {0:.1e} triangles, and the limit is {max:e}; raise `size`", max = delaunay::MAX_TRIANGLES)]
    TooFine(f64),
    /// An edge length is not positive.
    #[error("the edge length must be a positive number")]
    BadSize,
}

/// Refuses points that later arithmetic could not handle.
pub fn validate(points: &[Point]) -> Result<(), Error> {
    for point in points {
        if !point.is_finite() || point.abs().max_element() > MAX_COORDINATE {
            return Err(Error::NotFinite);
        }
    }
    Ok(())
}

/// The point with the given first coordinates, and zeros for the rest.
pub fn point(coordinates: &[f64]) -> Point {
    Point::from_array(std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0)))
}

/// A point as people write it in the given dimension, such as `(1, 2.5)`.
pub fn describe(point: Point, dimension: usize) -> String {
    let mut coordinates = Vec::new();
    for &exact in &point.to_array()[..dimension] {
        // Nine digits place a point on a map to the centimetre, and hide round-off.
        let rounded: f64 = format!("{exact:.8e}").parse().unwrap_or(exact);
        coordinates.push(rounded.to_string());
    }
    format!("({})", coordinates.join(", "))
}
