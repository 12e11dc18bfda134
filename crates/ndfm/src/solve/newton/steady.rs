//! The way to a steady flow, from rock that is full of water.

use super::outlets::Outlets;
use super::{Balance, Newton, Stint};
use crate::model::Error;
use crate::physics::saturation::Saturation;

/// The sills are set by the water's slope so often. The second time catches what the first has changed.
const SETTINGS_OF_SILLS: usize = 2;
/// Fractures that are held back first conduct so many times as well as the tightest rock.
const FIRST_CONTRAST: f64 = 100.0;
/// The least and the most that they gain at once. Four times the conductance halves the depth of a film, as one of Newton's steps does.
const GAINS: [f64; 2] = [1.2, 4.0];
/// After so many iterations they are let go.
const MOST_BY_DEGREES: usize = 600;

/// A state to go back to.
#[derive(Clone)]
struct Foothold {
    saturation: Saturation,
    outlets: Outlets,
    pressure: Vec<f64>,
}

impl Newton {
    pub(super) fn settle_from_full(&mut self, balance: Balance, pressure: &mut [f64]) -> Result<(), Error> {
        let full = self.foothold(pressure);
        let at_once =
            self.iterate(balance, pressure, Stint::Rough).and_then(|()| self.finish(balance, pressure));
        if !matches!(at_once, Err(Error::Solver { .. })) {
            return at_once;
        }
        self.go_back(full, pressure);
        self.is_full = true;
        self.by_degrees(balance, pressure)?;
        self.finish(balance, pressure)
    }

    /// From a flow that is roughly known.
    fn finish(&mut self, balance: Balance, pressure: &mut [f64]) -> Result<(), Error> {
        // Sills that follow the water's slope are more exact. But level ones converge to the same flow, and settle more surely.
        let level = self.foothold(pressure);
        if self.settles_with_slopes(balance, pressure)? {
            return Ok(());
        }
        self.go_back(level, pressure);
        self.iterate(balance, pressure, Stint::Last)
    }

    fn settles_with_slopes(&mut self, balance: Balance, pressure: &mut [f64]) -> Result<bool, Error> {
        for _ in 0..SETTINGS_OF_SILLS {
            let have_moved = self.saturation.follow_slopes(balance.terms, pressure);
            let has_changed = self.stop_suction(balance, pressure) || have_moved;
            if has_changed && !self.settles(balance, pressure, Stint::Rough)? {
                return Ok(false);
            }
        }
        self.settles(balance, pressure, Stint::Last)
    }

    /// Water that tight rock gives to a dry fracture runs down it as a film, whose depth Newton's method finds only from nearby. So
    /// the fractures begin as poor conduits, and gain on the rock by degrees.
    fn by_degrees(&mut self, balance: Balance, pressure: &mut [f64]) -> Result<(), Error> {
        let terms = balance.terms;
        let mut contrast = FIRST_CONTRAST;
        let mut gain = GAINS[1];
        let mut holds_back = self.saturation.throttle(terms, contrast)?;
        self.settles(balance, pressure, Stint::Throttled)?;
        let last = self.iterations + MOST_BY_DEGREES;
        while holds_back && self.iterations < last {
            let before = self.foothold(pressure);
            let still_holds_back = self.saturation.throttle(terms, gain * contrast)?;
            if self.settles(balance, pressure, Stint::Throttled)? || gain <= GAINS[0] {
                contrast *= gain;
                holds_back = still_holds_back;
                gain = (gain * gain.sqrt()).min(GAINS[1]);
            } else {
                self.go_back(before, pressure);
                gain = gain.sqrt();
            }
        }
        self.saturation.throttle(terms, f64::INFINITY).map(drop)
    }

    fn settles(&mut self, balance: Balance, pressure: &mut [f64], stint: Stint) -> Result<bool, Error> {
        match self.iterate(balance, pressure, stint) {
            Err(Error::Solver { .. }) => Ok(false),
            other => other.map(|()| true),
        }
    }

    fn foothold(&self, pressure: &[f64]) -> Foothold {
        Foothold {
            saturation: self.saturation.clone(),
            outlets: self.outlets.clone(),
            pressure: pressure.to_vec(),
        }
    }

    fn go_back(&mut self, foothold: Foothold, pressure: &mut [f64]) {
        self.saturation = foothold.saturation;
        self.outlets = foothold.outlets;
        pressure.copy_from_slice(&foothold.pressure);
    }
}
