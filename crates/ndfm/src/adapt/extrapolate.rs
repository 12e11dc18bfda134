//! The error that is left, from how the rounds have converged.

/// A round is compared only with those that had at most this share of its unknowns. Nearer ones
/// differ too little to give a rate.
const COMPARABLE: f64 = 0.8;

struct Round {
    unknowns: f64,
    potential: f64,
}

/// The rounds so far.
#[derive(Default)]
pub(super) struct History {
    rounds: Vec<Round>,
}

impl History {
    pub fn push(&mut self, unknowns: usize, potential: f64) {
        self.rounds.push(Round { unknowns: unknowns as f64, potential });
    }

    /// The last round's error, if it has gone like N^(−2/d) since the last comparable round.
    pub fn error_left(&self, dimension: usize) -> Option<f64> {
        let last = self.rounds.last()?;
        let earlier =
            self.rounds.iter().rfind(|round| (1.0..=COMPARABLE * last.unknowns).contains(&round.unknowns))?;
        let gain = (last.unknowns / earlier.unknowns).powf(2.0 / dimension as f64);
        Some((earlier.potential - last.potential).abs() / (gain - 1.0))
    }
}
