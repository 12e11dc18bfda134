//! The rings of wells, as particles meet them.
//!
//! The spokes stand for the flow inside a ring, and so the cells there hold water that hardly moves. A particle on its way to or
//! from the well may stray into that. Its time there is not counted, since the spoke's is.

use ndfm_geometry::Point;

use crate::flux::SimplexFlows;
use crate::prepare::boreholes::Rings;

/// About the width of the cells beside a ring, in the logarithm of its radius.
pub(super) const CELL_AT_RING: f64 = 0.4;

/// Where some spokes start from.
#[derive(Clone, Copy, Default)]
pub(super) struct Hub {
    /// On the well's axis.
    pub at: Point,
    /// With the logarithm of the one that they lead to. None where a fracture's flow is linear.
    ring: Option<(Rings, f64)>,
    /// Of the part of the well that they serve.
    length: f64,
    pub is_in_fracture: bool,
}

impl Hub {
    /// One for each of the wells' spokes.
    pub fn of_spokes(flows: &SimplexFlows) -> Vec<Self> {
        let wells = &flows.terms.wells;
        let mut hubs = vec![Self::default(); wells.spokes.len()];
        for intake in wells.all.iter().flat_map(|well| &well.intakes) {
            let is_in_fracture = intake.fracture.is_some();
            let hub = Self { at: intake.at, ring: intake.ring, length: intake.length, is_in_fracture };
            hubs[intake.spokes.clone()].fill(hub);
        }
        hubs
    }

    pub fn holds(&self, at: Point) -> bool {
        self.is_within(0.0, at)
    }

    /// Whether a point lies inside the ring whose logarithm is so much `more` than that of its own.
    pub fn is_within(&self, more: f64, at: Point) -> bool {
        self.ring.is_some_and(|(rings, own)| {
            let is_alongside = at.distance(self.at) <= rings.reach(own + more) + self.length;
            is_alongside && rings.relative_radius(own + more, at) < 1.0
        })
    }

    /// The share of the straight way from a point to another that it goes before it leaves the ring.
    pub fn share_inside(&self, from: Point, to: Point) -> f64 {
        /// They leave a thousandth of the way.
        const HALVINGS: usize = 10;

        if !self.holds(from) {
            return 0.0;
        }
        if self.holds(to) {
            return 1.0;
        }
        let [mut inside, mut outside] = [0.0f64, 1.0];
        for _ in 0..HALVINGS {
            let middle = inside.midpoint(outside);
            if self.holds(from.lerp(to, middle)) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside
    }
}
