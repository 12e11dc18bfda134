//! How a well is run.

use std::borrow::Cow;

use super::{Error, Field, Item, Range};

/// What is held at a well.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Control {
    /// The rate. Positive injects, and 0 observes. In 2D it is per unit depth.
    Rate(Field),
    /// The pressure. It may vary along the path and around the wall, as in a drained tunnel.
    Pressure(Field),
    /// In a transient flow, one of those after another. The well is shut before the first.
    Stages(Vec<WellStage>),
}

/// A part of a well test, which lasts until the next begins.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WellStage {
    /// The time at which it begins.
    pub from: f64,
    /// A rate, or a pressure that is the same along the path.
    pub control: Control,
}

impl WellStage {
    /// The stage that begins at a time.
    pub fn new(from: f64, control: Control) -> Self {
        Self { from, control }
    }
}

/// What a well holds at one time.
pub(crate) enum Held<'a> {
    Rate(Cow<'a, Field>),
    Pressure(&'a Field),
}

impl Control {
    pub(crate) fn at(&self, time: f64) -> Held<'_> {
        match self {
            Self::Rate(rate) => Held::Rate(Cow::Borrowed(rate)),
            Self::Pressure(pressure) => Held::Pressure(pressure),
            Self::Stages(stages) => match stages.iter().rfind(|stage| stage.from <= time) {
                Some(stage) => stage.control.at(time),
                None => Held::Rate(Cow::Owned(0.0.into())),
            },
        }
    }

    /// All that it holds at any time.
    pub(crate) fn all(&self) -> Vec<Held<'_>> {
        match self {
            Self::Stages(stages) => stages.iter().map(|stage| stage.control.at(stage.from)).collect(),
            Self::Rate(_) | Self::Pressure(_) => vec![self.at(0.0)],
        }
    }

    /// The key that gives it in a case file.
    pub(crate) fn key(&self) -> &'static str {
        match self {
            Self::Rate(_) => "rate",
            Self::Pressure(_) => "pressure",
            Self::Stages(_) => "stages",
        }
    }

    pub(super) fn validate(&self, item: Item) -> Result<(), Error> {
        match self {
            Self::Rate(rate) => rate.check_input(item, "rate"),
            Self::Pressure(pressure) => pressure.check_state(item, "pressure"),
            Self::Stages(stages) => validate_stages(stages, item),
        }
    }
}

impl Held<'_> {
    pub fn value(&self) -> &Field {
        match self {
            Self::Rate(rate) => rate,
            Self::Pressure(pressure) => pressure,
        }
    }
}

fn validate_stages(stages: &[WellStage], item: Item) -> Result<(), Error> {
    let refuse = |fault: String| Err(item.error("stages", fault));
    if stages.is_empty() {
        return refuse("there are none; give one such as { from = 0, rate = 1e-4 }".into());
    }
    for stage in stages {
        Range::NotNegative.check(stage.from, item, "stages")?;
        match &stage.control {
            Control::Stages(_) => {
                return refuse("a stage holds a rate or a pressure, and no further stages".into());
            }
            Control::Pressure(pressure)
                if pressure.scheduled_times().is_some_and(|times| times.first() > Some(&stage.from)) =>
            {
                return refuse(format!(
                    "the stage from {:?} has no pressure until its schedule begins; begin both together",
                    stage.from
                ));
            }
            Control::Rate(value) | Control::Pressure(value) => value.check_input(item, "stages")?,
        }
    }
    match stages.windows(2).find(|pair| pair[0].from >= pair[1].from) {
        Some(pair) => refuse(format!(
            "the one from {:?} follows that from {:?}; put them in rising order",
            pair[1].from, pair[0].from
        )),
        None => Ok(()),
    }
}
