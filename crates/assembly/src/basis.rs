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
    /// Crouzeix and Raviart's, on a simplex: each is 1 on the facet opposite a corner, and 0 at the middle of the others.
    /// The hybridised mixed method has the same matrix.
    CrouzeixRaviart,
}

impl Basis {
    /// The polynomial degree of its functions on a simplex.
    pub fn degree(self) -> usize {
        match self {
            Self::Linear | Self::CrouzeixRaviart => 1,
            Self::Quadratic => 2,
        }
    }

    /// The number of its functions on a cell or facet with so many corners.
    #[inline]
    pub fn count(self, corners: usize) -> usize {
        match self {
            Self::Linear | Self::CrouzeixRaviart => corners,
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
            Self::CrouzeixRaviart => {
                let dimension = (linear.len() - 1) as f64;
                linear.iter().map(|value| 1.0 - dimension * value).collect()
            }
        }
    }

    /// Lends each function's gradient at that point to `work`, given the linear functions' `slopes` too.
    #[inline]
    pub fn with_gradients<T>(self, linear: &[f64], slopes: &[Point], work: impl FnOnce(&[Point]) -> T) -> T {
        match self {
            Self::Linear => work(&slopes[..linear.len()]),
            Self::Quadratic => work(&quadratic::gradients(linear, slopes)[..self.count(linear.len())]),
            Self::CrouzeixRaviart => {
                let dimension = (linear.len() - 1) as f64;
                work(
                    &slopes[..linear.len()]
                        .iter()
                        .map(|slope| -dimension * slope)
                        .collect::<PerFunction<_>>(),
                )
            }
        }
    }
}
