//! The rule of the steps in time.
//!
//! A step solves for each value's mean over it, which is what the flows carry. The value at its end is
//! extrapolated from that mean and from the past. The midpoint rule would take only the start as that past, and a
//! volume that is flushed many times in a step would ring for ever. Reaching a little further back keeps the
//! second order, and damps the ringing by a third in each step.

/// The end lies beyond the mean by this share of the mean's lead over the past. The midpoint rule has 1, and
/// the backward difference formula of second order ½, with 2.5 times the error of this.
const REACH: f64 = 5.0 / 6.0;
/// The last step's trend is followed back by at most so many of its lengths.
const FARTHEST: f64 = 4.0;

/// One value at the start of a step.
#[derive(Clone, Copy)]
pub(super) struct Trend {
    pub value: f64,
    /// Its mean over the step before.
    pub last_mean: f64,
}

impl Trend {
    pub fn steady(value: f64) -> Self {
        Self { value, last_mean: value }
    }
}

/// One step. Over it, a value changes at the rate `turnover() × mean − brought_in(trend)`.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub length: f64,
    /// That length over the last step's.
    pub growth: f64,
    /// How far back the past lies, in halves of the last step.
    lookback: f64,
}

impl Step {
    pub fn new(length: f64, last_length: f64) -> Self {
        let growth = (length / last_length).min(FARTHEST);
        Self { length, growth, lookback: (1.0 / REACH - 1.0) * growth }
    }

    pub fn turnover(&self) -> f64 {
        (1.0 + REACH) / self.length
    }

    #[inline]
    pub fn brought_in(&self, trend: Trend) -> f64 {
        (trend.value + REACH * self.past(trend)) / self.length
    }

    /// The value at the end, given the mean.
    #[inline]
    pub fn end(&self, trend: Trend, mean: f64) -> f64 {
        mean + REACH * (mean - self.past(trend))
    }

    #[inline]
    fn past(&self, trend: Trend) -> f64 {
        trend.value - self.lookback * (trend.value - trend.last_mean)
    }
}
