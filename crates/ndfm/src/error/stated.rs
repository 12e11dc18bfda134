//! The error that a run states for each figure that the user reads.

/// A figure is measured against at least this share of the largest of its kind, so that none need be found to 1% of nothing.
pub(crate) const SMALL: f64 = 1e-3;

/// A figure of a run, or its curve over time. Each has its index in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// The flow through a boundary.
    Outflow(usize),
    /// The pressure in a well.
    WellPressure(usize),
    /// The rate of a well.
    WellRate(usize),
    /// The pressure at a reported point.
    PointPressure(usize),
    /// The concentration or the temperature at a boundary.
    AtBoundary(usize),
    /// The same at a point source.
    AtSource(usize),
    /// The same in a well.
    AtWell(usize),
    /// The same at a reported point.
    AtPoint(usize),
    /// The time in which half the particles leave.
    MedianTime,
    /// What enters by a boundary that water also leaves by.
    Entering(usize),
    /// What leaves by it.
    Leaving(usize),
    /// The height of the water table all over, against its range.
    WaterTable,
}

/// How far off one figure may be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StatedError {
    /// The figure.
    pub of: Reading,
    /// Relative to the figure's size or its range of change, or to a thousandth of the largest of its kind if that is
    /// more. A curve's is the root of the mean square over its reported times.
    pub error: f64,
    /// Whether guaranteed bounds give it. If not, a second and finer computation does.
    pub is_bound: bool,
}

/// The largest of some errors, or 0.
pub(crate) fn worst(errors: &[StatedError]) -> f64 {
    errors.iter().map(|stated| stated.error).fold(0.0, f64::max)
}
