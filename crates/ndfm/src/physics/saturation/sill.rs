//! How a passage opens as the water beside it rises.

/// From one iteration to the next, the depth of water at which a tangent is taken grows or falls by this factor at the most. A
/// fracture that opened or shut all at once would flood or drain all around it.
const FASTEST: f64 = 4.0;
/// That begins no lower than this share of a sill's width. Round-off would lose a shallower film.
const SHALLOWEST: f64 = 1e-7;

/// Its heights are given as the pressures of water that stands so high.
#[derive(Clone, Copy)]
pub(super) struct Sill {
    /// Where it begins to open.
    pub low: f64,
    /// How much higher it is wide open. It may be 0.
    pub width: f64,
    /// The share that is open when it is dry.
    pub floor: f64,
}

impl Sill {
    pub fn new(low: f64, width: f64, floor: f64) -> Self {
        Self { low, width, floor }
    }

    pub fn high(&self) -> f64 {
        self.low + self.width
    }

    fn wet_share(&self, pressure: f64) -> f64 {
        if pressure >= self.high() { 1.0 } else { ((pressure - self.low) / self.width).max(0.0) }
    }

    /// The share that is open under a pressure.
    pub fn opening(&self, pressure: f64) -> f64 {
        let wet = self.wet_share(pressure);
        wet + (1.0 - wet) * self.floor
    }

    /// The integral of that, from its low end up to a pressure.
    fn potential(&self, pressure: f64) -> f64 {
        let of_wet = self.width * self.wet_share(pressure).powi(2) / 2.0 + (pressure - self.high()).max(0.0);
        self.floor * (pressure - self.low) + (1.0 - self.floor) * of_wet
    }

    /// The mean opening between two pressures, the lower first.
    pub fn mean_opening(&self, [lower, higher]: [f64; 2]) -> f64 {
        let [least, most] = [self.opening(lower), self.opening(higher)];
        if least == most {
            return least;
        }
        ((self.potential(higher) - self.potential(lower)) / (higher - lower)).clamp(least, most)
    }

    /// Where to take the next tangent, on the way from the last to a pressure.
    pub fn next_tangent(&self, last: f64, pressure: f64) -> f64 {
        if self.width == 0.0 {
            return pressure;
        }
        // So deep, it carries about as much as the tightest rock.
        let shallow = self.width * ((self.floor / super::LEFT_OF_TIGHTEST).sqrt() / FASTEST).max(SHALLOWEST);
        let depth = last - self.low;
        let deepest = (FASTEST * depth).max(shallow);
        let least = depth.min(self.width) / FASTEST;
        if pressure > self.low + deepest && deepest < self.width {
            self.low + deepest
        } else if pressure < self.low + least && depth > 1.01 * shallow {
            self.low + least
        } else {
            pressure
        }
    }
}
