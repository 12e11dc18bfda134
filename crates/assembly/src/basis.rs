//! The functions that the pressure is made of on one cell or facet.

use ndfm_geometry::Point;
use smallvec::SmallVec;

use crate::nodal::NodalBasis;
use crate::quadratic;

/// A value for each basis function of one cell or facet.
pub type PerFunction<T> = SmallVec<[T; quadratic::MAX_NODES]>;

/// The basis functions of a cell or a facet, in terms of its corners' linear ones.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Basis<'a> {
    /// The one function of a finite volume.
    Constant,
    /// The corners' own functions.
    Linear,
    /// Those of a nodal element.
    Nodal(&'a NodalBasis),
}

impl Basis<'_> {
    /// Whether it is [`Self::Linear`].
    #[inline]
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Linear)
    }

    /// The degree that the rules of quadrature take its functions to have.
    #[inline]
    pub fn degree(self) -> usize {
        match self {
            Self::Constant | Self::Linear => 1,
            Self::Nodal(basis) => basis.element().degree(),
        }
    }

    /// The number of its functions on a cell or facet with so many corners.
    #[inline]
    pub fn count(self, corners: usize) -> usize {
        match self {
            Self::Constant => 1,
            Self::Linear => corners,
            Self::Nodal(basis) => basis.nodes(corners).len(),
        }
    }

    /// Each function's value at a point, given each corner's linear one.
    #[inline]
    pub fn values(self, linear: &[f64]) -> PerFunction<f64> {
        match self {
            Self::Constant => PerFunction::from_slice(&[1.0]),
            Self::Linear => PerFunction::from_slice(linear),
            Self::Nodal(basis) => basis.values(linear),
        }
    }

    /// Lends each function's gradient at that point to `work`, given the linear functions' `slopes` too.
    #[inline]
    pub fn with_gradients<T>(self, linear: &[f64], slopes: &[Point], work: impl FnOnce(&[Point]) -> T) -> T {
        match self {
            Self::Constant => work(&[Point::ZERO]),
            Self::Linear => work(&slopes[..linear.len()]),
            Self::Nodal(basis) => work(&basis.gradients(linear, slopes)),
        }
    }
}
