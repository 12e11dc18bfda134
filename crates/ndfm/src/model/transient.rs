use super::{Error, Field, Item, Range};

/// How long a flow is followed in time. Storage belongs to the [`super::Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transient {
    /// The time at the end.
    pub end: f64,
    /// The times that the history holds. If empty, it holds every step.
    pub report: Vec<f64>,
    /// The pressure at time zero.
    pub initial: Initial,
    /// The error of the time stepping, relative to the largest change in pressure.
    pub tolerance: f64,
}

/// The pressure at time zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Initial {
    /// A given one.
    Field(Field),
    /// The steady state under the boundaries at time zero, with every well and source shut.
    Steady,
}

impl Transient {
    /// A run that starts from zero pressure.
    pub fn new(end: f64) -> Self {
        Self { end, report: Vec::new(), initial: Initial::Field(0.0.into()), tolerance: 0.005 }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        Range::Positive.check(self.end, Item::Time, "end")?;
        if !(1e-7..=0.1).contains(&self.tolerance) {
            return Err(Item::Time.error("tolerance", "it must lie between 1e-7 and 0.1"));
        }
        if let Some(time) = self.report.iter().find(|time| !(0.0..=self.end).contains(*time)) {
            return Err(Item::Time.error(
                "report",
                format!("{time:?} is not between 0 and the end, {:?}; move it there", self.end),
            ));
        }
        if let Some(pair) = self.report.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Item::Time.error(
                "report",
                format!("{:?} follows {:?}; put the times in rising order", pair[1], pair[0]),
            ));
        }
        match &self.initial {
            Initial::Field(field) => field.check_uniform(Range::Finite, Item::Time, "initial"),
            Initial::Steady => Ok(()),
        }
    }
}
