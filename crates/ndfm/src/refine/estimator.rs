//! Judging one round after another, and advising on the next mesh.

use super::halve::Advice;
use super::stretch::EdgeGains;
use crate::error::{self, Convergence, PowerEstimate, Quantities, Round, coarseness_by_unknowns};
use crate::model::{Error, Refinement};
use crate::solve::Seconds;

/// Indicators below this share of the power are round-off: the solution is exact.
const EXACT: f64 = 1e-13;

/// With stretched cells, comparing rounds finds 0.7 to 1.1 of the error. This margin and the next were chosen on a penny-shaped
/// conduit and on random networks, to put the estimate between one and three times the error.
const MARGIN_OF_STRETCHING: f64 = 1.8;
/// The gains of all edges sum to 0.3 to 0.6 of the error, except after very many rounds.
const ERROR_PER_GAIN: f64 = 3.5;

/// What an error rests on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    Bounds,
    /// The change since an earlier round.
    Extrapolation,
    /// The indicators alone, whose constant is unknown. They err high.
    Indicators,
    /// Nothing is left to refine.
    Exact,
}

/// The error of one round.
pub(super) struct Estimate {
    /// The whole, relative to the flows or the power.
    pub error: f64,
    pub evidence: Evidence,
}

impl Estimate {
    /// From the indicators' sum and any extrapolated error, both in units of power.
    fn new(round: &Round, indicated: f64, extrapolated: Option<f64>) -> Self {
        // Where nothing flows, nothing is wrong.
        let per_power = if round.power() > 0.0 { 1.0 / round.power() } else { 0.0 };

        let (error, evidence) = match extrapolated {
            _ if indicated * per_power <= EXACT => (indicated, Evidence::Exact),
            Some(error) => (error, Evidence::Extrapolation),
            None => (indicated, Evidence::Indicators),
        };
        Self { error: error * per_power, evidence }
    }

    pub fn is_rough(&self) -> bool {
        self.evidence == Evidence::Indicators
    }

    pub fn is_within(&self, tolerance: Option<f64>) -> bool {
        self.evidence == Evidence::Exact || tolerance.is_some_and(|allowed| self.error <= allowed)
    }
}

/// Assesses one round after another.
pub(super) struct Estimator {
    convergence: Convergence,
    /// With the paper's scheme, that of the fitted solutions which it is judged against.
    references: Convergence,
    refinement: Refinement,
    /// The unknowns and the error of each round that had bounds or was checked.
    sure_errors: Vec<(usize, f64)>,
    /// How many times its own estimate the last failed check found.
    understatement: Option<f64>,
}

impl Estimator {
    pub fn new(refinement: Refinement) -> Self {
        Self {
            convergence: Convergence::default(),
            references: Convergence::default(),
            refinement,
            sure_errors: Vec::new(),
            understatement: None,
        }
    }

    /// Whether a round may be good enough. After a check has failed, each round of halving is checked, and steered by that.
    pub fn is_check_due(&self, estimate: &Estimate, tolerance: Option<f64>) -> bool {
        match self.understatement {
            None => estimate.is_within(tolerance),
            Some(factor) if self.refinement == Refinement::Stretching => {
                estimate.is_within(tolerance.map(|allowed| allowed / factor))
            }
            Some(_) => true,
        }
    }

    pub fn note_failed_check(&mut self, understatement: f64) {
        // The bounds of earlier rounds left out what was checked.
        if self.understatement.is_none() {
            self.sure_errors = self.sure_errors.last().copied().into_iter().collect();
        }
        self.understatement = Some(understatement);
    }

    pub fn note_sure_error(&mut self, round: &Round, error: f64) {
        self.sure_errors.push((round.discretization.unknowns(), error));
    }

    /// Whether the error is hardly less than it was with far fewer unknowns.
    pub fn has_stalled(&self) -> bool {
        /// So many times the unknowns should leave a third of the error in 2D, and half in 3D.
        const GROWTH: usize = 3;
        const HARDLY_LESS: f64 = 0.85;

        let Some(&(unknowns, error)) = self.sure_errors.last() else { return false };
        let earlier = self.sure_errors.iter().rfind(|&&(fewer, _)| GROWTH * fewer <= unknowns);
        earlier.is_some_and(|&(_, then)| error > HARDLY_LESS * then)
    }

    /// What the quantities tend to, given the last round's estimated error in units of power.
    pub fn limit(&self, estimated_error: f64) -> Option<Quantities> {
        self.convergence.limit(estimated_error)
    }

    pub fn assess(&mut self, round: &Round, seconds: &mut Seconds) -> Result<(Estimate, Advice), Error> {
        if self.refinement == Refinement::Stretching {
            let gains = EdgeGains::of(round, self.convergence.is_empty())?;
            let gain = gains.total_gain();
            // The unknowns say little of a mesh that gets better without getting larger.
            self.convergence.push(round, gain);
            let indicated = ERROR_PER_GAIN * gain;
            let error =
                self.convergence.error_left().map(|error| indicated.max(MARGIN_OF_STRETCHING * error));
            return Ok((Estimate::new(round, indicated, error), Advice::Stretch(gains)));
        }
        self.convergence.push(round, coarseness_by_unknowns(round));
        if let Some(bounds) = &round.bounds {
            let evidence = if bounds.gap <= EXACT { Evidence::Exact } else { Evidence::Bounds };
            let advice = Advice::Halve { indicators: bounds.indicators.clone(), from_bounds: true };
            return Ok((Estimate { error: bounds.error, evidence }, advice));
        }
        let layout = &round.discretization.terms.layout;
        let PowerEstimate { indicators, error } = match layout.fitted() {
            Some(_) if layout.network().is_some() => error::against_mixed(round, seconds)?,
            Some(fitted) => error::of_fitted(round, fitted, &self.convergence)?,
            None => error::against_fitted(round, &mut self.references, seconds)?,
        };
        let estimate = Estimate::new(round, indicators.iter().sum(), error);
        Ok((estimate, Advice::Halve { indicators, from_bounds: false }))
    }
}
