//! The sizes of rings and of cells at points along a well, and how they may change from one to the next.

use ndfm_geometry::{Point, Tensor};

use super::Principal;
use super::survey::CLEARANCE;

/// Cells are drawn out along a well only where that makes them so many times longer. Those of an even shape are better.
const WORTH_DRAWING_OUT: f64 = 3.0;

#[derive(Clone, Copy)]
pub(super) struct Station {
    /// Along the path.
    pub distance: f64,
    pub at: Point,
    pub direction: Point,
    /// Of the ring.
    pub radius: f64,
    /// Whether that lies so near the wall that the cells have to follow the wall itself.
    pub is_at_wall: bool,
    /// Whether other rock, a fracture, the boundary or another well runs beside it, too near for the usual ring.
    pub is_crowded: bool,
    /// A length along the well over which the flow around it hardly changes.
    pub along: f64,
    /// The rock there, and its metric unless it is nearly isotropic.
    pub rock: Principal,
    pub metric: Option<Tensor>,
}

impl Station {
    /// How many times longer the well is in the rock's metric.
    pub fn lengthening(&self) -> f64 {
        self.metric.map_or(1.0, |metric| self.direction.dot(metric * self.direction).sqrt())
    }

    pub fn has_even_cells(&self) -> bool {
        !self.is_crowded && self.metric.is_none() && self.along < WORTH_DRAWING_OUT * self.radius
    }
}

/// Lowers a size beside a station where it is small, so that it forms a slender cone.
pub(super) fn taper(
    stations: &mut [Station],
    size: impl Fn(&mut Station) -> &mut f64,
    slope: impl Fn(&Station) -> f64,
) {
    let forward = (1..stations.len()).map(|next| [next - 1, next]);
    for [from, to] in forward.clone().chain(forward.rev().map(|[before, after]| [after, before])) {
        let step = (stations[to].distance - stations[from].distance).abs();
        let allowed = *size(&mut stations[from]) + slope(&stations[to]) * step / CLEARANCE;
        let own = size(&mut stations[to]);
        *own = own.min(allowed);
    }
}
