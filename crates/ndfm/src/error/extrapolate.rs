//! The error that is left, and the quantities that a run tends to, from how its rounds have converged.

use super::{Quantities, Round};

/// Rounds are compared only if the coarseness of the earlier is at least so many times the later's. Nearer ones differ
/// too little to give a rate.
const COMPARABLE: f64 = 1.25;

/// A limit rests on differences of differences, so it takes rounds that are this far apart if there are any.
const WELL_APART: f64 = 1.6;
/// The error should go as the coarseness. Rounds in which it goes as a power outside this range support no limit.
const POWERS: [f64; 2] = [0.5, 2.5];
/// Nor do those that promise less than this share of the estimated error: they have stalled.
const LEAST_SHARE_OF_ERROR: f64 = 0.15;
/// Each of these halves the range in which the power is sought.
const BISECTIONS: usize = 30;

/// What is kept of a round.
struct PastRound {
    /// Something that the error should be in proportion to.
    coarseness: f64,
    potential: f64,
    quantities: Quantities,
}

/// The rounds so far.
#[derive(Default)]
pub(crate) struct Convergence {
    records: Vec<PastRound>,
}

/// The coarseness that theory gives to a round whose cells were halved where the error was.
pub(crate) fn coarseness_by_unknowns(round: &Round) -> f64 {
    let terms = &round.discretization.terms;
    let rate = match (terms.mesh().dimension(), terms.settings().is_quadratic()) {
        (2, false) => 1.0,
        // Quadratic elements could reach 2, but tips are graded only a few halvings a round.
        (2, true) => 1.5,
        // In 3D, rims hold both orders to this.
        _ => 2.0 / 3.0,
    };
    (round.discretization.unknowns() as f64).powf(-rate)
}

impl Convergence {
    pub fn push(&mut self, round: &Round, coarseness: f64) {
        self.records.push(PastRound {
            coarseness,
            potential: round.potential(),
            quantities: round.quantities(),
        });
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// The last round's error in the potential, if that has gone as the coarseness since the last comparable round.
    pub fn error_left(&self) -> Option<f64> {
        let last = self.records.len().checked_sub(1)?;
        let [earlier, last] = [self.before(last, COMPARABLE)?, last].map(|round| &self.records[round]);
        Some((earlier.potential - last.potential).abs() / (earlier.coarseness / last.coarseness - 1.0))
    }

    /// The quantities that three rounds tend to, given the estimated error of the last one's potential.
    pub fn limit(&self, estimated_error: f64) -> Option<Quantities> {
        let [first, middle, last] = self.last_three(WELL_APART).or_else(|| self.last_three(COMPARABLE))?;
        // Early rounds converge faster than later ones will, so the power to come is between theirs and theory's.
        let power = (observed_power([first, middle, last])? + 1.0) / 2.0;
        let steps_left = 1.0 / ((middle.coarseness / last.coarseness).powf(power) - 1.0);
        if steps_left * (middle.potential - last.potential) < LEAST_SHARE_OF_ERROR * estimated_error {
            return None;
        }
        let onward = |from: &[f64], to: &[f64]| {
            from.iter().zip(to).map(|(from, to)| to + steps_left * (to - from)).collect()
        };
        Some(Quantities {
            outflows: onward(&middle.quantities.outflows, &last.quantities.outflows),
            products: onward(&middle.quantities.products, &last.quantities.products),
        })
    }

    /// The last round and two before it, each coarser than the next by some factor.
    fn last_three(&self, factor: f64) -> Option<[&PastRound; 3]> {
        let last = self.records.len().checked_sub(1)?;
        let middle = self.before(last, factor)?;
        // The mesh that a run starts from is not on the way that refinement takes.
        let first = self.before(middle, factor).filter(|&first| first > 0)?;
        Some([first, middle, last].map(|round| &self.records[round]))
    }

    /// The number of the latest round that is coarser than another by some factor.
    fn before(&self, later: usize, factor: f64) -> Option<usize> {
        let least = factor * self.records[later].coarseness;
        self.records[..later]
            .iter()
            .rposition(|record| record.coarseness.is_finite() && record.coarseness >= least)
    }
}

/// The power of the coarseness that the potential of three rounds has fallen as, if it is a likely one.
fn observed_power([first, middle, last]: [&PastRound; 3]) -> Option<f64> {
    let falls = [first.potential - middle.potential, middle.potential - last.potential];
    let excess = |power: f64| {
        let [first, middle] = [first, middle].map(|record| (record.coarseness / last.coarseness).powf(power));
        (first - middle) / (middle - 1.0) - falls[0] / falls[1]
    };
    let [mut low, mut high] = POWERS;
    if !(falls[1] > 0.0 && excess(low) <= 0.0 && excess(high) >= 0.0) {
        return None;
    }
    for _ in 0..BISECTIONS {
        let power = (low + high) / 2.0;
        if excess(power) < 0.0 {
            low = power;
        } else {
            high = power;
        }
    }
    Some(low)
}
