//! The flow through barriers: ∫ k_n/(ε μ) \[p\]\[v\], where \[p\] is the jump in pressure across one.

use ndfm_assembly::quadrature;
use ndfm_geometry::Simplex;

use super::coupling::Coupling;
use crate::model::Error;
use crate::properties::Properties;
use crate::space::{Elements, Exchange, FacetPoint};

/// The degree of the product of two quadratic jumps.
const DEGREE: usize = 4;

/// One way through a barrier.
pub(crate) struct Crossing {
    pub coupling: Coupling,
    /// Its place in [`crate::layout::Layout::barrier_facets`].
    pub facet: usize,
}

pub(super) fn crossings(properties: &Properties, elements: &Elements) -> Result<Vec<Crossing>, Error> {
    let layout = &properties.layout;
    let mut crossings = Vec::new();
    for (facet, barrier) in layout.barrier_facets().iter().enumerate() {
        let corners = layout.mesh().corners(&barrier.nodes[0]);
        let area = Simplex::new(&corners, layout.tolerance).weight;
        let coefficient = 1.0 / properties.facet_resistance(barrier)?;
        let mut points = Vec::new();
        for point in quadrature::on_simplex(&corners, DEGREE) {
            let linear = point.linear[..corners.len()].into();
            points.push(FacetPoint { measure: area * point.share, coefficient, linear });
        }
        let [near, far] = [0, 1].map(|side| elements.on_facet(barrier.sides[side], &barrier.nodes[side]));
        for exchange in Exchange::over(&points, elements) {
            let coupling = Coupling::across(&exchange, [&near, &far], barrier.sides[0].cell);
            crossings.extend(coupling.map(|coupling| Crossing { coupling, facet }));
        }
    }
    Ok(crossings)
}
