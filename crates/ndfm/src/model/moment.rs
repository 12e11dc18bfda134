//! The time at which inputs are taken, and their means over a step.

use std::sync::Arc;

use super::field::LARGEST;

/// An input's value at `time`, moved toward those at other times by a weight for each.
#[derive(Clone)]
pub(crate) struct Moment {
    pub time: f64,
    others: Arc<[(f64, f64)]>,
}

impl Moment {
    pub fn at(time: f64) -> Self {
        Self { time, others: Arc::default() }
    }

    /// It lies this share of the way from the value at the end of a step to the mean over it. Inputs are smooth between
    /// the `knots`, of which the first and the last are the step's ends.
    pub(super) fn toward_mean(knots: &[f64], share: f64) -> Self {
        let [start, end] = [knots[0], knots[knots.len() - 1]];
        let points = knots.array_windows().flat_map(|&[from, to]| gauss_points(from, to));
        Self {
            time: end,
            others: points.map(|(time, weight)| (time, share * weight / (end - start))).collect(),
        }
    }

    /// Differences keep a constant exactly so. The far tail of a pulse is cut off, since its products would vanish.
    pub(super) fn value(&self, at_time: impl Fn(f64) -> f64) -> f64 {
        let own = at_time(self.time);
        let value =
            own + self.others.iter().map(|&(time, weight)| weight * (at_time(time) - own)).sum::<f64>();
        if value.abs() < 1.0 / LARGEST { 0.0 } else { value }
    }
}

/// The three times and weights of Gauss's rule.
pub(super) fn gauss_points(from: f64, to: f64) -> [(f64, f64); 3] {
    let length = to - from;
    let middle = from.midpoint(to);
    let offset = length / 2.0 * 0.6f64.sqrt();
    [
        (middle - offset, length * 5.0 / 18.0),
        (middle, length * 8.0 / 18.0),
        (middle + offset, length * 5.0 / 18.0),
    ]
}
