//! Flow through a thin layer, such as a barrier or a leaky bed: ∫ c \[p\]\[v\] over a facet, where \[p\] is
//! the jump across it. Each kind of element has its own rule for that.

use ndfm_assembly::{PerFunction, quadrature};
use ndfm_geometry::Point;

use super::Elements;
use crate::model::Error;

/// A quadrature point of a facet or a ridge.
pub(crate) struct FacetPoint {
    pub at: Point,
    /// The length or area that it stands for.
    pub measure: f64,
    /// The flow for each unit of that, and of the jump.
    pub coefficient: f64,
    /// The value there of each corner's linear function.
    pub linear: PerFunction<f64>,
}

impl FacetPoint {
    /// Those of a facet or a ridge with these corners. In 2D a ridge is a point, and stands for the unit depth.
    pub fn on(
        corners: &[Point],
        coefficient: impl Fn(Point) -> Result<f64, Error>,
    ) -> Result<Vec<Self>, Error> {
        if let [at] = *corners {
            return Ok(vec![Self {
                at,
                measure: 1.0,
                coefficient: coefficient(at)?,
                linear: [1.0][..].into(),
            }]);
        }
        let mut points = Vec::new();
        for (at, measure, linear) in quadrature::on_facet(corners) {
            points.push(Self {
                at,
                measure,
                coefficient: coefficient(at)?,
                linear: linear[..corners.len()].into(),
            });
        }
        Ok(points)
    }
}

/// The part of a facet that an exchange stands for.
#[derive(Clone, Copy)]
pub(crate) struct FacetShare {
    pub measure: f64,
    pub centre: Point,
}

impl FacetShare {
    /// That of some points, each of which counts with a weight.
    fn of(points: &[FacetPoint], weight: impl Fn(&FacetPoint) -> f64) -> Self {
        let mut measure = 0.0;
        let mut moment = Point::ZERO;
        for point in points {
            measure += weight(point) * point.measure;
            moment += weight(point) * point.measure * point.at;
        }
        Self { measure, centre: if measure > 0.0 { moment / measure } else { points[0].at } }
    }
}

/// A conductance that acts on the jump at one place.
pub(crate) struct Exchange {
    pub part: FacetShare,
    pub conductance: f64,
    /// The share that each of the facet's nodes has in the pressure there.
    pub shares: PerFunction<f64>,
}

impl Exchange {
    /// Those that stand for one facet or ridge.
    pub fn over(points: &[FacetPoint], elements: &Elements) -> Vec<Self> {
        if !elements.are_continuous() {
            vec![Self::even(points)]
        } else if elements.basis().is_linear() {
            Self::lumped(points)
        } else {
            // Lumping would cost an order.
            let at = |point: &FacetPoint| Self {
                part: FacetShare { measure: point.measure, centre: point.at },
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
            let part = FacetShare::of(points, |point| point.linear[corner]);
            exchanges.push(Self { part, conductance: parts.sum(), shares });
        }
        exchanges
    }

    /// The mixed method's flow is the same all over a facet, and so meets the mean resistance.
    fn even(points: &[FacetPoint]) -> Self {
        let part = FacetShare::of(points, |_| 1.0);
        let measure = part.measure;
        let resistance: f64 = points.iter().map(|point| point.measure / point.coefficient).sum();
        let conductance = if measure > 0.0 { measure * (measure / resistance) } else { 0.0 };
        Self { part, conductance, shares: [1.0][..].into() }
    }
}
