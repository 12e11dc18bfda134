//! The places that a first mesh is graded toward, and the cells that each asks for.

use ndfm_geometry::{Plane, Point, Tensor};

/// A cell's longest edge is at most this share of its distance from a focus, in 2D and in 3D. The pressure
/// of radial flow is then right to about 0.4% and 0.7%.
pub(crate) const SIZE_PER_DISTANCE: [f64; 2] = [0.25, 0.6];

/// Within `radius` of it, cells are of one size. Beyond, they grow with their distance.
#[derive(Clone, Copy)]
pub(crate) struct Focus {
    pub at: Point,
    pub radius: f64,
    /// How many times finer than usual the cells have to be.
    pub fineness: f64,
    pub cells: FocusOn,
    /// None if they are of an even shape.
    pub shape: Option<CellShape>,
}

/// The cells that a focus bears on.
#[derive(Clone, Copy)]
pub(crate) enum FocusOn {
    All,
    /// Those that a plane passes through.
    Plane(Plane),
    /// Those that any fracture passes through.
    Fractures,
}

/// Cells that are of an even shape in the rock's metric, and may be drawn out along a well besides.
#[derive(Clone, Copy)]
pub(crate) struct CellShape {
    /// As from [`rock_metric`]. The radius and all distances are measured in it.
    pub rock: Tensor,
    /// The well's direction, and two across it.
    pub axes: [Point; 3],
    /// Along the well, this takes the place of the radius.
    pub along: f64,
    /// The focus is a part of the well, which reaches so far to either side.
    pub half_length: f64,
}

impl Focus {
    pub fn new(at: Point, radius: f64) -> Self {
        Self { at, radius, fineness: 1.0, cells: FocusOn::All, shape: None }
    }
}

impl CellShape {
    /// Around a point.
    pub fn in_rock(rock: Tensor) -> Self {
        Self { rock, axes: [Point::Z, Point::X, Point::Y], along: 0.0, half_length: 0.0 }
    }
}

/// The tensor G for which v·G v is the square of a length in coordinates that make a rock isotropic. Lengths stay as they are
/// in a direction whose permeability is `unit`. None if the rock is impermeable, or nearly isotropic as it is.
pub(crate) fn rock_metric(permeability: Tensor, unit: f64, dimension: usize) -> Option<Tensor> {
    /// The mean of the principal values times the mean of their inverses is this where one is twice the others.
    const NEARLY_ISOTROPIC: f64 = 1.11;

    if unit == 0.0 {
        return None;
    }
    let mut relative = permeability / unit;
    if dimension == 2 {
        relative = Tensor::from_cols(relative.x_axis.with_z(0.0), relative.y_axis.with_z(0.0), Point::Z);
    }
    let metric = relative.inverse();
    let mean =
        |tensor: Tensor| tensor.diagonal().to_array()[..dimension].iter().sum::<f64>() / dimension as f64;
    (mean(relative) * mean(metric) > NEARLY_ISOTROPIC).then_some(metric)
}
