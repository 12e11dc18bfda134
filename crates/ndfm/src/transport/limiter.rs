//! Keeping a step within bounds, without losing any mass.
//!
//! No linear step of second order can do that once water crosses more than a cell in it. So the volumes are
//! visited in the order of the flow. Each may end, and pass water on, only at values that were around it or came
//! in, widened by what diffusion and decay did to it. What it cannot hold goes downstream with its water.

use super::network::Network;
use super::slopes::Span;

/// The bounds are widened by this many times the change that diffusion and decay alone would have made. A value at
/// the end of a step moves up to twice as far as its mean does.
const WIDENING: f64 = 2.0;

/// A step, as it was solved or as it was limited.
pub(super) struct Outcome {
    /// Each volume's value at the end.
    pub ends: Vec<f64>,
    /// Its mean over the step. Water leaves the domain with that value, and it is the one that decays.
    pub means: Vec<f64>,
    /// The mean value of the water through each face.
    pub carried: Vec<f64>,
}

pub(super) struct Limiter<'a> {
    pub network: &'a Network,
    /// Each volume's value at the start.
    pub starts: &'a [f64],
    /// The value that enters at each port.
    pub inlets: &'a [f64],
    /// That of all inputs so far.
    pub range: Span,
    pub length: f64,
}

impl Limiter<'_> {
    /// Limits a step. Returns the mass that found no place, because diffusion itself left the range.
    pub fn limit(&self, outcome: &mut Outcome) -> f64 {
        let network = self.network;
        let faces = &network.flows.faces;
        let (mut around, advected) = self.surroundings(outcome);
        // What each volume gets beyond what was solved for, per unit time.
        let mut surplus = vec![0.0; self.starts.len()];
        let mut unplaced = 0.0;
        let mut solved = Vec::new();
        for volume in 0..self.starts.len() {
            let leaving = network.starts[volume]..network.starts[volume + 1];
            let storing = network.capacity[volume] / self.length;
            let losing = network.losses[volume];
            let otherwise = storing * (outcome.ends[volume] - self.starts[volume]) - advected[volume];
            let slack = WIDENING * otherwise.abs() / (storing + network.throughflows[volume]);
            let bounds = Span {
                low: self.range.nearest(around[volume].low - slack),
                high: self.range.nearest(around[volume].high + slack),
            };

            solved.clear();
            solved.extend_from_slice(&outcome.carried[leaving.clone()]);
            let mut share_out = ShareOut { bounds, surplus: surplus[volume], weight: 0.0, held: 0.0 };
            share_out.admit(&mut outcome.ends[volume], storing);
            share_out.admit(&mut outcome.means[volume], losing);
            for face in leaving.clone() {
                share_out.admit(&mut outcome.carried[face], faces[face].rate);
            }
            let shift = share_out.shift();
            unplaced += self.length * shift.left_over;
            shift.apply(&mut outcome.ends[volume]);
            shift.apply(&mut outcome.means[volume]);
            for (face, solved) in leaving.zip(&solved) {
                shift.apply(&mut outcome.carried[face]);
                let next = faces[face].to as usize;
                surplus[next] += faces[face].rate * (outcome.carried[face] - solved);
                around[next].include(outcome.carried[face]);
                around[next].include(outcome.ends[volume]);
            }
        }
        unplaced
    }

    /// The values around each volume at the start, and what advection brings it in the step as solved.
    fn surroundings(&self, outcome: &Outcome) -> (Vec<Span>, Vec<f64>) {
        let flows = &self.network.flows;
        let mut around: Vec<Span> = self.starts.iter().copied().map(Span::of).collect();
        let mut advected = vec![0.0; self.starts.len()];
        for (face, carried) in flows.faces.iter().zip(&outcome.carried) {
            let [from, to] = [face.from as usize, face.to as usize];
            around[from].include(self.starts[to]);
            around[to].include(self.starts[from]);
            advected[from] -= face.rate * (carried - outcome.means[from]);
            advected[to] += face.rate * (carried - outcome.means[to]);
        }
        for (port, &inlet) in flows.ports.iter().zip(self.inlets).filter(|(port, _)| port.rate > 0.0) {
            let volume = port.volume as usize;
            around[volume].include(inlet);
            advected[volume] += port.rate * (inlet - outcome.means[volume]);
        }
        (around, advected)
    }

    /// Adds a mass to the volumes that changed in this step, to each by no more than it changed or has room for.
    /// Returns what is still left.
    pub fn place(&self, mass: f64, ends: &mut [f64]) -> f64 {
        let bound = if mass > 0.0 { self.range.high } else { self.range.low };
        let room = |end: f64, start: f64| (bound - end).abs().min((end - start).abs());
        let mut total = 0.0;
        for (volume, capacity) in self.network.capacity.iter().enumerate() {
            total += capacity * room(ends[volume], self.starts[volume]);
        }
        if total == 0.0 {
            return mass;
        }
        let share = (mass / total).clamp(-1.0, 1.0);
        for (end, &start) in ends.iter_mut().zip(self.starts) {
            *end = self.range.nearest(*end + share * room(*end, start));
        }
        mass - share * total
    }
}

/// One volume's surplus, as it is shared among what the volume holds and what leaves it.
struct ShareOut {
    bounds: Span,
    surplus: f64,
    /// The sum of their weights, and of their weighted values above the lower bound.
    weight: f64,
    held: f64,
}

/// Moves each value by the same share of its way to a bound.
struct Shift {
    bounds: Span,
    toward: f64,
    share: f64,
    left_over: f64,
}

impl ShareOut {
    /// Brings a value within the bounds, and counts what that took from it.
    #[inline]
    fn admit(&mut self, value: &mut f64, weight: f64) {
        let bounded = self.bounds.nearest(*value);
        self.surplus += weight * (*value - bounded);
        self.weight += weight;
        self.held += weight * (bounded - self.bounds.low);
        *value = bounded;
    }

    fn shift(&self) -> Shift {
        let bounds = self.bounds;
        let is_gain = self.surplus > 0.0;
        let room = if is_gain { (self.weight * bounds.width() - self.held).max(0.0) } else { self.held };
        let placed = self.surplus.abs().min(room);
        Shift {
            bounds,
            toward: if is_gain { bounds.high } else { bounds.low },
            share: if placed > 0.0 { placed / room } else { 0.0 },
            left_over: self.surplus - placed.copysign(self.surplus),
        }
    }
}

impl Shift {
    #[inline]
    fn apply(&self, value: &mut f64) {
        *value = self.bounds.nearest(*value + self.share * (self.toward - *value));
    }
}
