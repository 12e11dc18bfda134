//! Which nodes of the seepage faces and the drains let water out.

use crate::physics::Loads;

#[derive(Clone)]
pub(super) struct Outlets {
    /// For every node.
    is_held: Vec<bool>,
}

impl Outlets {
    pub fn new(nodes: usize) -> Self {
        Self { is_held: vec![false; nodes] }
    }

    pub fn is_held(&self) -> &[bool] {
        &self.is_held
    }

    pub fn hold_all(&mut self, loads: &Loads) {
        for (node, _) in loads.outlets() {
            self.is_held[node as usize] = true;
        }
    }

    /// Holds those that the water stands at or above.
    pub fn hold_reached(&mut self, loads: &Loads, pressure: &[f64]) {
        for (node, level) in loads.outlets() {
            self.is_held[node as usize] = pressure[node as usize] >= level;
        }
    }

    /// Gives the held ones their pressure. A node that these loads hold for good is none of them.
    pub fn impose(&mut self, loads: &Loads, pressure: &mut [f64]) {
        for (&node, fixed) in &loads.fixed {
            let node = node as usize;
            self.is_held[node] &= fixed.is_outlet;
            if self.is_held[node] {
                pressure[node] = fixed.pressure;
            }
        }
    }

    /// Frees each at which water is `entering`, beyond its recharge, and holds each that the water has risen above by more than
    /// some `slack`. Returns whether there was any.
    pub fn switch(&mut self, loads: &Loads, pressure: &mut [f64], entering: &[f64], slack: f64) -> bool {
        let mut have_switched = false;
        for (node, level) in loads.outlets() {
            let node = node as usize;
            let is_held =
                if self.is_held[node] { entering[node] <= 0.0 } else { pressure[node] > level + slack };
            have_switched |= is_held != self.is_held[node];
            self.is_held[node] = is_held;
        }
        self.impose(loads, pressure);
        have_switched
    }
}
