//! The differences between two runs' curves over time.

use super::stated::{Reading, SMALL, StatedError};

/// A smaller change, relative to a curve's values, is the solvers' own.
const NO_CHANGE: f64 = 1e-6;

/// One figure of two runs, at the same times.
pub(crate) struct CurvePair {
    pub of: Reading,
    pub coarse: Vec<f64>,
    pub fine: Vec<f64>,
    /// The value that a pressure, a concentration or a temperature starts from. None for a flow.
    pub start: Option<f64>,
    /// The largest change of its kind anywhere in the domain, or for a flow the mean rate at which water moves there.
    pub in_domain: f64,
}

impl CurvePair {
    /// Its range of change, or for a flow the root of its mean square.
    fn size(&self) -> f64 {
        let Some(start) = self.start else { return root_mean_square(self.fine.iter().copied()) };
        let change = self.fine.iter().map(|value| (value - start).abs()).fold(0.0, f64::max);
        change.max(NO_CHANGE * start.abs())
    }
}

/// That of each pair, relative to its size.
pub(crate) fn differences(pairs: &[CurvePair]) -> Vec<StatedError> {
    let mut errors = Vec::new();
    for pair in pairs {
        let alike = pairs.iter().filter(|other| other.start.is_some() == pair.start.is_some());
        let size = pair.size().max(SMALL * alike.map(CurvePair::size).fold(pair.in_domain, f64::max));
        let difference =
            root_mean_square(pair.coarse.iter().zip(&pair.fine).map(|(coarse, fine)| coarse - fine));
        errors.push(StatedError {
            of: pair.of,
            error: difference / size.max(f64::MIN_POSITIVE),
            is_bound: false,
        });
    }
    errors
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}
