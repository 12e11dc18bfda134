//! Flow through a thin layer, such as a barrier or a leaky bed: ∫ c \[p\]\[v\] over a facet, where \[p\] is
//! the jump across it. Each kind of element has its own rule for that.

use ndfm_assembly::{Basis, PerFunction};

use super::Elements;

/// A quadrature point of a facet or a ridge.
pub(crate) struct FacetPoint {
    /// The length or area that it stands for.
    pub measure: f64,
    /// The flow for each unit of that, and of the jump.
    pub coefficient: f64,
    /// The value there of each corner's linear function.
    pub linear: PerFunction<f64>,
}

/// A conductance that acts on the jump at one place.
pub(crate) struct Exchange {
    pub conductance: f64,
    /// The share that each of the facet's nodes has in the pressure there.
    pub shares: PerFunction<f64>,
}

impl Exchange {
    /// Those that stand for one facet or ridge.
    pub fn over(points: &[FacetPoint], elements: &Elements) -> Vec<Self> {
        if elements.are_mixed() {
            vec![Self::even(points)]
        } else if elements.basis() == Basis::Linear {
            Self::lumped(points)
        } else {
            // Lumping would cost an order.
            let at = |point: &FacetPoint| Self {
                conductance: point.measure * point.coefficient,
                shares: elements.values_on_facet(&point.linear),
            };
            points.iter().map(at).collect()
        }
    }

    /// One at each corner, so that no pressure overshoots.
    fn lumped(points: &[FacetPoint]) -> Vec<Self> {
        let corners = points[0].linear.len();
        let mut exchanges = Vec::new();
        for corner in 0..corners {
            let parts = points.iter().map(|point| point.measure * point.coefficient * point.linear[corner]);
            let shares = (0..corners).map(|other| f64::from(other == corner)).collect();
            exchanges.push(Self { conductance: parts.sum(), shares });
        }
        exchanges
    }

    /// The mixed method's flow is the same all over a facet, and so meets the mean resistance.
    fn even(points: &[FacetPoint]) -> Self {
        let measure: f64 = points.iter().map(|point| point.measure).sum();
        let resistance: f64 = points.iter().map(|point| point.measure / point.coefficient).sum();
        let conductance = if measure > 0.0 { measure * (measure / resistance) } else { 0.0 };
        Self { conductance, shares: [1.0][..].into() }
    }
}
