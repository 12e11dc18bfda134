//! The functions that the pressure is made of on one cell or facet.

use ndfm_geometry::Point;
use smallvec::SmallVec;

use crate::quadratic;

/// A value for each basis function of one cell or facet.
pub type PerFunction<T> = SmallVec<[T; quadratic::MAX_NODES]>;

/// The basis functions of a cell or a facet, in terms of its corners' linear ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The corners' own functions.
    Linear,
    /// Their products, on a simplex: one function for each corner, and then one for each of [`quadratic::edges`].
    Quadratic,
}

impl Basis {
    /// The polynomial degree of its functions on a simplex.
    pub fn degree(self) -> usize {
        match self {
            Self::Linear => 1,
            Self::Quadratic => 2,
        }
    }

    /// The number of its functions on a cell or facet with so many corners.
    #[inline]
    pub fn count(self, corners: usize) -> usize {
        match self {
            Self::Linear => corners,
            Self::Quadratic => quadratic::node_count(corners),
        }
    }

    /// Each function's value at a point, given each corner's linear one.
    #[inline]
    pub fn values(self, linear: &[f64]) -> PerFunction<f64> {
        match self {
            Self::Linear => PerFunction::from_slice(linear),
            Self::Quadratic => {
                PerFunction::from_buf_and_len(quadratic::values(linear), self.count(linear.len()))
            }
        }
    }

    /// Lends each function's gradient at that point to `work`, given the linear functions' `slopes` too.
    #[inline]
    pub fn with_gradients<T>(self, linear: &[f64], slopes: &[Point], work: impl FnOnce(&[Point]) -> T) -> T {
        match self {
            Self::Linear => work(&slopes[..linear.len()]),
            Self::Quadratic => work(&quadratic::gradients(linear, slopes)[..self.count(linear.len())]),
        }
    }
}
