//! Keeping a step within bounds, without losing any mass.
//!
//! No linear step of second order can do that once water crosses more than a cell in it. So the volumes are
//! visited in the order of the flow. Each may end, and pass water on, only at values that were around it or came
//! in, widened by what diffusion and decay did to it. What it cannot hold goes downstream with its water.

use super::advection::Advection;
use super::network::Network;
use super::span::Span;

/// The bounds are widened by this many times the change that diffusion and decay alone would have made. A value at
/// the end of a step moves up to twice as far as its mean does.
const WIDENING: f64 = 2.0;

/// A step, as it was solved or as it was limited.
pub(super) struct Limited {
    /// Each volume's value at the end.
    pub ends: Vec<f64>,
    /// Its mean over the step. Water leaves the domain with that value, and it is the one that decays.
    pub means: Vec<f64>,
}

/// What a volume knows of those upstream when its turn comes. Flows are of mass per unit time.
#[derive(Clone, Copy)]
struct Arrivals {
    /// Of their values, and of those of the water from them.
    span: Span,
    /// What their water brings beyond its own mean, in the step as solved.
    advected: f64,
    /// What it brings beyond that, as limited.
    surplus: f64,
}

pub(super) struct Limiter<'a> {
    pub network: &'a Network,
    pub advection: &'a Advection,
    /// Each volume's value at the start.
    pub starts: &'a [f64],
    /// The value that enters at each port.
    pub inlets: &'a [f64],
    /// To each face, from the mean of the volume upstream.
    pub increments: &'a [f64],
    /// That of all inputs so far.
    pub range: Span,
    pub length: f64,
}

impl Limiter<'_> {
    /// Limits a step. Returns the mass that found no place, because diffusion itself left the range.
    pub fn limit(&self, outcome: &mut Limited) -> f64 {
        let Self { network, advection, .. } = *self;
        let mut arrivals = self.arrivals_from_outside(outcome);
        let mut unplaced = 0.0;
        for volume in advection.order.iter().map(|&volume| volume as usize) {
            let start = self.starts[volume];
            let leaving = advection.starts[volume]..advection.starts[volume + 1];
            let faces = advection.flows.faces[leaving.clone()].iter().zip(&self.increments[leaving]);
            let Arrivals { mut span, mut advected, surplus } = arrivals[volume];
            for (face, increment) in faces.clone() {
                span.include(self.starts[face.to as usize]);
                advected -= face.rate * increment;
            }
            let storing = network.capacity[volume] / self.length;
            let otherwise = storing * (outcome.ends[volume] - start) - advected;
            let slack = WIDENING * otherwise.abs() / (storing + advection.throughflows[volume]);
            let bounds = Span {
                low: self.range.nearest(span.low - slack),
                high: self.range.nearest(span.high + slack),
            };

            let mean = outcome.means[volume];
            let mut share_out = ShareOut { bounds, surplus, weight: 0.0, held: 0.0 };
            share_out.admit(outcome.ends[volume], storing);
            share_out.admit(mean, advection.losses(network, volume));
            for (face, increment) in faces.clone() {
                share_out.admit(mean + increment, face.rate);
            }
            let shift = share_out.shift();
            unplaced += self.length * shift.left_over;
            outcome.ends[volume] = shift.apply(outcome.ends[volume]);
            outcome.means[volume] = shift.apply(mean);

            for (face, increment) in faces {
                let solved = mean + increment;
                let limited = shift.apply(solved);
                let next = &mut arrivals[face.to as usize];
                next.advected += face.rate * (solved - outcome.means[face.to as usize]);
                next.surplus += face.rate * (limited - solved);
                next.span.include(limited);
                next.span.include(start);
                next.span.include(outcome.ends[volume]);
            }
        }
        unplaced
    }

    fn arrivals_from_outside(&self, outcome: &Limited) -> Vec<Arrivals> {
        let mut arrivals: Vec<Arrivals> = self
            .starts
            .iter()
            .map(|&start| Arrivals { span: Span::of(start), advected: 0.0, surplus: 0.0 })
            .collect();
        for (port, &inlet) in
            self.advection.flows.ports.iter().zip(self.inlets).filter(|(port, _)| port.rate > 0.0)
        {
            let volume = port.volume as usize;
            arrivals[volume].span.include(inlet);
            arrivals[volume].advected += port.rate * (inlet - outcome.means[volume]);
        }
        arrivals
    }

    /// Adds a mass to the volumes that changed in this step, to each by no more than it changed or has room for.
    /// Returns what is still left.
    pub fn place(&self, mass: f64, ends: &mut [f64]) -> f64 {
        let bound = if mass > 0.0 { self.range.high } else { self.range.low };
        let room = |end: f64, start: f64| (bound - end).abs().min((end - start).abs());
        let mut total = 0.0;
        for (capacity, (&end, &start)) in self.network.capacity.iter().zip(ends.iter().zip(self.starts)) {
            total += capacity * room(end, start);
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

/// Brings each value within the bounds, and moves it by the same share of its way to one of them.
struct Shift {
    bounds: Span,
    toward: f64,
    share: f64,
    left_over: f64,
}

impl ShareOut {
    /// Counts a value, and what the bounds would take from it.
    #[inline]
    fn admit(&mut self, value: f64, weight: f64) {
        let bounded = self.bounds.nearest(value);
        self.surplus += weight * (value - bounded);
        self.weight += weight;
        self.held += weight * (bounded - self.bounds.low);
    }

    #[inline]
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
    fn apply(&self, value: f64) -> f64 {
        let bounded = self.bounds.nearest(value);
        self.bounds.nearest(bounded + self.share * (self.toward - bounded))
    }
}
