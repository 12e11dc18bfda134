//! The steps that a transient flow took, so that it can be run again on them.

use std::sync::Arc;

use super::periods::{Period, PeriodClock};
use super::stepper::State;
use crate::model::Transient;
use crate::physics::Loads;

pub(crate) struct Itinerary {
    pub(super) transient: Transient,
    pub(super) periods: Vec<Period>,
    /// For each period, the clock at the start of each of its steps.
    pub(super) clocks: Vec<Vec<PeriodClock>>,
}

/// All that a run has been through, for its adjoint to go back over.
#[derive(Default)]
pub(super) struct Tape {
    pub steps: Vec<TapedStep>,
}

pub(super) struct TapedStep {
    pub length: f64,
    /// They fix the nodes that the step's did, all at 0.
    pub at_zero: Arc<Loads>,
    /// At the end of each stage.
    pub states: [State; 2],
}

impl Tape {
    pub fn add(&mut self, length: f64, loads: &Loads, states: [State; 2]) {
        let at_zero = match self.steps.last() {
            Some(last) if last.at_zero.fixes_same_nodes(loads) => last.at_zero.clone(),
            _ => Arc::new(loads.at_zero()),
        };
        self.steps.push(TapedStep { length, at_zero, states });
    }
}
