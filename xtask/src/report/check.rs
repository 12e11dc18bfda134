//! A figure against its bound.

use std::fmt;

use serde::Serialize;

/// What a figure must satisfy.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// Within this share of the expected value.
    Within(f64),
    /// Within this factor of the expected value.
    Factor(f64),
    /// No more than this.
    AtMost(f64),
    /// No less than this.
    AtLeast(f64),
    /// Strictly less than this.
    Below(f64),
    /// From the first to the second.
    Between(f64, f64),
    /// Any number.
    Finite,
    /// Nothing: the figure is shown for comparison.
    Shown,
}

impl Bound {
    pub(super) fn holds(self, ours: f64, expected: Option<f64>) -> bool {
        let ratio = ours / expected.unwrap_or(f64::NAN);
        match self {
            Self::Within(share) => (ratio - 1.0).abs() <= share,
            Self::Factor(factor) => (1.0 / factor..=factor).contains(&ratio),
            Self::AtMost(most) => ours <= most,
            Self::AtLeast(least) => ours >= least,
            Self::Below(limit) => ours < limit,
            Self::Between(low, high) => (low..=high).contains(&ours),
            Self::Finite | Self::Shown => ours.is_finite(),
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Within(0.0) => f.write_str("equal"),
            Self::Within(share) if share >= 1e-3 => write!(f, "within {}%", number(100.0 * share)),
            Self::Within(share) => write!(f, "within {share:e}"),
            Self::Factor(factor) => write!(f, "factor {factor}"),
            Self::AtMost(most) => write!(f, "<= {}", rounded(most, 4)),
            Self::AtLeast(least) => write!(f, ">= {}", rounded(least, 4)),
            Self::Below(limit) => write!(f, "< {}", rounded(limit, 4)),
            Self::Between(low, high) => write!(f, "{} to {}", rounded(low, 4), rounded(high, 4)),
            Self::Finite | Self::Shown => Ok(()),
        }
    }
}

/// A number to so many digits, with an exponent if it is very large or small.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (0.1..1e6).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

fn number(value: f64) -> String {
    rounded(value, 7)
}

/// How a check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub enum Verdict {
    /// The bound holds.
    Pass,
    /// It does not.
    Fail,
    /// There is no bound.
    Shown,
    /// The bound belongs to another element.
    NotApplicable,
    /// The reference is not at hand.
    NotCompared,
}

impl From<Verdict> for &str {
    fn from(verdict: Verdict) -> Self {
        ["pass", "FAIL", "shown", "not applicable", "not compared"][verdict as usize]
    }
}

/// One figure against its bound.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// What is measured.
    pub name: String,
    /// Our value.
    pub ours: Option<f64>,
    /// The published or independently checked value.
    pub expected: Option<f64>,
    /// The bound, in words.
    pub bound: String,
    /// The outcome.
    pub verdict: Verdict,
}

impl Check {
    /// Lifts the bound if it belongs to an element that was swapped out.
    pub fn unless(&mut self, swapped: bool) {
        if swapped && self.verdict != Verdict::NotCompared {
            self.verdict = Verdict::NotApplicable;
        }
    }

    pub(super) fn cells(&self) -> Vec<String> {
        let [ours, expected] = [self.ours, self.expected].map(|value| value.map_or(String::new(), number));
        vec![self.name.clone(), ours, expected, self.bound.clone(), <&str>::from(self.verdict).into()]
    }
}

pub(super) const HEADER: [&str; 5] = ["check", "ours", "expected", "bound", "verdict"];
