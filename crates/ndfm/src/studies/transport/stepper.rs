//! One implicit step of advection, diffusion, dispersion and decay together.

use super::advection::Advection;
use super::balances::{Balances, Exchanges};
use super::inlets::Inlets;
use super::limiter::{Limited, Limiter};
use super::matrix_diffusion::MatrixDiffusion;
use super::network::Network;
use super::overshoot::Overshoot;
use super::span::Span;
use super::trend::{Step, Trend};
use crate::model::Error;
use crate::physics::InflowKind;

/// The error that a solve may leave anywhere, as a share of the span of the values at that time. So a diluted
/// pulse keeps its digits.
const TOLERANCE: f64 = 1e-6;
/// A volume's trend counts half if its water is renewed so many times in a step. Beyond that, following it would
/// feed the ringing of [`super::trend`].
const TRUSTED_RENEWALS: f64 = 4.0;
/// Values are known to about this share of their size, however narrow their range.
const ROUND_OFF: f64 = 1e-13;
/// A change of this share of the range, in all the water that passes in a step, is too small to choose the next by.
const NEGLIGIBLE: f64 = 1e-5;
/// A fracture that its walls hold at their value follows a new speed at once. For so many steps, that is taken for no bend.
const SETTLING: usize = 3;

/// What one step moves a substance through.
#[derive(Clone, Copy)]
pub(super) struct Stream<'a> {
    pub network: &'a Network,
    pub advection: &'a Advection,
    pub inlets: &'a Inlets,
}

pub(super) struct TransportStepper {
    matrix_diffusion: MatrixDiffusion,
    /// Each volume's value now.
    pub values: Vec<f64>,
    /// Its mean over the last step.
    pub means: Vec<f64>,
    /// That of the initial values and of all inputs so far.
    range: Span,
    /// Those of the present flow, once it has had a step.
    balances: Option<Balances>,
    last_length: Option<f64>,
    /// Whether they serve another step of that length.
    are_filled: bool,
    /// The flow's strength, over that in the last step.
    sped_up: f64,
    /// The steps since that last changed.
    steps_at_speed: usize,
    /// Mass that has not found a place within the range yet.
    unplaced: f64,
    pub overshoot: Overshoot,
    /// To each face, in the last step.
    increments: Vec<f64>,
    /// For each of [`Network::held`], the mass per unit time that it was given in the last step.
    pub supplied: Vec<f64>,
}

impl TransportStepper {
    pub fn new(network: &Network, matrix_diffusion: MatrixDiffusion, values: Vec<f64>) -> Self {
        let mut range = if network.decay > 0.0 { Span::of(0.0) } else { Span::EMPTY };
        for &value in &values {
            range.include(value);
        }
        Self {
            increments: Vec::new(),
            overshoot: Overshoot::new(&values),
            matrix_diffusion,
            means: values.clone(),
            values,
            range,
            balances: None,
            last_length: None,
            are_filled: false,
            sped_up: 1.0,
            steps_at_speed: SETTLING,
            unplaced: 0.0,
            supplied: Vec::new(),
        }
    }

    /// To be called when the flow or the diffusion has taken another shape.
    pub fn forget_pattern(&mut self) {
        self.balances = None;
        self.are_filled = false;
    }

    /// To be called when the flow has become so many times as strong.
    pub fn speed_up(&mut self, ratio: f64) {
        self.sped_up *= ratio;
        self.steps_at_speed = 0;
        self.are_filled = false;
    }

    /// To be called when the capacities have changed.
    pub fn forget_entries(&mut self) {
        self.are_filled = false;
    }

    /// Takes a step. Returns about its length over the time in which
    /// the rates of change themselves change.
    pub fn advance(&mut self, length: f64, stream: Stream) -> Result<f64, Error> {
        let Stream { network, advection, inlets } = stream;
        self.range = with_entering(self.range, stream);
        let last_length = self.last_length.replace(length).unwrap_or(length);
        let step = Step::new(length, last_length);
        if !self.are_filled || length != last_length {
            self.matrix_diffusion.prepare(step, network, &advection.throughflows);
            let exchanges = Exchanges { network, advection, matrix_diffusion: &self.matrix_diffusion };
            self.balances.get_or_insert_with(|| Balances::new(exchanges)).fill(exchanges, step);
            self.are_filled = true;
        }
        let mut outcome = self.solve(step, stream)?;
        self.matrix_diffusion.advance(step, &outcome.means);
        // Mass alone has no concentration to stay below but the one that it makes.
        for volume in inlets.feeds.iter().map(|feed| feed.volume as usize) {
            self.range.include(outcome.ends[volume]);
            self.range.include(outcome.means[volume]);
        }

        let limiter = Limiter {
            network,
            advection,
            starts: &self.values,
            inlets: &inlets.at_ports,
            increments: &self.increments,
            range: self.range,
            length,
        };
        let cut_off = limiter.limit(&mut outcome);
        self.unplaced += cut_off;
        self.unplaced = limiter.place(self.unplaced, &mut outcome.ends);
        self.overshoot.add_step(stream, length, cut_off, &self.values, &outcome);
        let abruptness = self.abruptness(step, stream, &outcome);
        self.sped_up = 1.0;
        self.steps_at_speed += 1;
        self.values = outcome.ends;
        self.means = outcome.means;
        Ok(abruptness)
    }

    fn trend(&self, volume: usize) -> Trend {
        Trend { value: self.values[volume], last_mean: self.means[volume] }
    }

    /// About each volume's mean over the step to come. The increments to the faces are taken from these, so that the
    /// equations stay linear.
    fn expected_means(&self, step: Step, Stream { network, advection, .. }: Stream) -> Vec<f64> {
        let mut expected = Vec::with_capacity(self.values.len());
        for (volume, (&value, &last_mean)) in self.values.iter().zip(&self.means).enumerate() {
            let holding = TRUSTED_RENEWALS * network.capacity[volume];
            let trust = holding / (holding + step.length * advection.throughflows[volume]);
            expected.push(self.range.nearest(last_mean + trust * (1.0 + step.growth) * (value - last_mean)));
        }
        expected
    }

    fn solve(&mut self, step: Step, stream: Stream) -> Result<Limited, Error> {
        let Stream { network, advection, inlets } = stream;
        let flows = &advection.flows;
        let volumes = 0..network.volumes.len();
        let mut gains: Vec<f64> = volumes
            .clone()
            .map(|volume| network.capacity[volume] * step.brought_in(self.trend(volume)))
            .collect();
        let mut entering = vec![Span::EMPTY; volumes.len()];
        for (port, &inlet) in flows.ports.iter().zip(&inlets.at_ports).filter(|(port, _)| port.rate > 0.0) {
            gains[port.volume as usize] += port.rate * inlet;
            entering[port.volume as usize].include(inlet);
        }
        for feed in &inlets.feeds {
            gains[feed.volume as usize] += feed.rate;
        }
        self.matrix_diffusion.add_memory(step, &mut gains);

        let mut means = self.expected_means(step, stream);
        self.increments.resize(flows.faces.len(), 0.0);
        advection.slopes.find_increments(flows, &means, &entering, &mut self.increments);
        for (face, increment) in flows.faces.iter().zip(&self.increments) {
            gains[face.from as usize] -= face.rate * increment;
            gains[face.to as usize] += face.rate * increment;
        }

        self.supplied.clear();
        for (held, &value) in network.held.iter().zip(&inlets.held) {
            self.supplied.push(-std::mem::replace(&mut gains[held.volume as usize], value));
            means[held.volume as usize] = value;
        }

        let mut present = Span::EMPTY;
        for &value in &means {
            present.include(value);
        }
        present = with_entering(present, stream);
        for feed in &inlets.feeds {
            let volume = feed.volume as usize;
            let renewal = network.capacity[volume] * step.turnover() + advection.throughflows[volume];
            present.include(means[volume] + feed.rate / renewal);
        }
        let round_off = ROUND_OFF * present.low.abs().max(present.high.abs());
        let tolerance = TOLERANCE * present.width() + round_off + f64::MIN_POSITIVE.sqrt();
        let balances = self.balances.as_mut().expect("they have been made for this step");
        let residual = balances.solve(&advection.order, &gains, &mut means, tolerance)?;
        for (place, held) in network.held.iter().enumerate() {
            self.supplied[place] += balances.held[place].losses(held.volume, &means);
        }
        self.unplaced += step.length * residual;
        let mut ends: Vec<f64> = volumes.map(|volume| step.end(self.trend(volume), means[volume])).collect();
        for (place, held) in network.held.iter().enumerate() {
            let volume = held.volume as usize;
            self.supplied[place] += network.capacity[volume] * (means[volume] - ends[volume]) / step.length;
            ends[volume] = means[volume];
        }
        Ok(Limited { ends, means })
    }

    /// The change of the volumes' rates of change since the last step, over those rates. A volume counts by
    /// what it holds and by what passes it, so that a fracture counts too.
    fn abruptness(&self, step: Step, Stream { network, advection, .. }: Stream, outcome: &Limited) -> f64 {
        let entering: f64 = advection.flows.ports.iter().map(|port| port.rate.max(0.0)).sum();
        let passing = if self.steps_at_speed < SETTLING { 0.0 } else { step.length };
        let mut bend = 0.0;
        let mut change = NEGLIGIBLE * self.range.width() * entering * step.length + f64::MIN_POSITIVE;
        for volume in 0..self.values.len() {
            let weight = network.capacity[volume] + passing * advection.throughflows[volume];
            let now = outcome.ends[volume] - outcome.means[volume];
            let before = step.growth * (self.values[volume] - self.means[volume]);
            // What water alone moves follows its speed, and that is no bend.
            let mut expected = Span::of(before);
            expected.include(self.sped_up * before);
            bend += weight * (now - expected.nearest(now)).abs();
            change += weight * now.abs();
        }
        bend / change
    }
}

/// Some values, and those that what enters may give.
fn with_entering(mut span: Span, Stream { advection, inlets, .. }: Stream) -> Span {
    /// A source with less than this share of the water that passes it is a leak. It may be a million times as
    /// concentrated as anything in the rock, and counts only as diluted.
    const LEAK: f64 = 0.01;

    for (port, &inlet) in
        advection.flows.ports.iter().zip(&inlets.at_ports).filter(|(port, _)| port.rate > 0.0)
    {
        let share = port.rate / advection.throughflows[port.volume as usize];
        if share < LEAK && matches!(port.kind, InflowKind::PointSource(_)) {
            for limit in [span.low, span.high] {
                span.include(limit + share * (inlet - limit));
            }
        } else {
            span.include(inlet);
        }
    }
    for &value in &inlets.held {
        span.include(value);
    }
    span
}
