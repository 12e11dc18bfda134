//! One implicit step of advection, diffusion, dispersion and decay together.

use ndfm_mesh::Lists;
use ndfm_solvers::{Bicgstab, Sparse};

use super::held::HeldBalance;
use super::inlets::Inlets;
use super::limiter::{Limited, Limiter};
use super::matrix_diffusion::MatrixDiffusion;
use super::network::Network;
use super::overshoot::Overshoot;
use super::span::Span;
use super::trend::{Step, Trend};
use crate::flux::pairs::Pair;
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

pub(super) struct TransportStepper<'a> {
    network: &'a Network,
    matrix_diffusion: MatrixDiffusion,
    /// Each volume's value now.
    pub values: Vec<f64>,
    /// Its mean over the last step.
    pub means: Vec<f64>,
    /// That of the initial values and of all inputs so far.
    range: Span,
    /// The equations, and the length of step that they are for.
    prepared: Option<(Bicgstab, f64)>,
    /// Mass that has not found a place within the range yet.
    unplaced: f64,
    pub overshoot: Overshoot,
    /// To each face, in the last step.
    increments: Vec<f64>,
    /// For each of [`Network::held`]: its balance, and the mass per unit time that it was given in the last step.
    held_balances: Vec<HeldBalance>,
    pub supplied: Vec<f64>,
}

impl<'a> TransportStepper<'a> {
    pub fn new(network: &'a Network, matrix_diffusion: MatrixDiffusion, values: Vec<f64>) -> Self {
        let mut range = if network.decay > 0.0 { Span::of(0.0) } else { Span::EMPTY };
        for &value in &values {
            range.include(value);
        }
        let increments = vec![0.0; network.flows.faces.len()];
        Self {
            network,
            increments,
            overshoot: Overshoot::new(&values),
            matrix_diffusion,
            means: values.clone(),
            values,
            range,
            prepared: None,
            unplaced: 0.0,
            held_balances: Vec::new(),
            supplied: Vec::new(),
        }
    }

    /// Takes a step. Returns about its length over the time in which
    /// the rates of change themselves change.
    pub fn advance(&mut self, length: f64, inlets: &Inlets) -> Result<f64, Error> {
        let network = self.network;
        self.range = self.with_entering(self.range, inlets);
        let last_length = self.prepared.as_ref().map_or(length, |&(_, last)| last);
        let step = Step::new(length, last_length);
        let mut solver = match self.prepared.take().filter(|_| length == last_length) {
            Some((solver, _)) => solver,
            None => self.equations(step),
        };
        let mut outcome = self.solve(&mut solver, step, inlets)?;
        self.prepared = Some((solver, length));
        self.matrix_diffusion.advance(step, &outcome.means);
        // Mass alone has no concentration to stay below but the one that it makes.
        for volume in inlets.feeds.iter().map(|feed| feed.volume as usize) {
            self.range.include(outcome.ends[volume]);
            self.range.include(outcome.means[volume]);
        }

        let limiter = Limiter {
            network,
            starts: &self.values,
            inlets: &inlets.at_ports,
            increments: &self.increments,
            range: self.range,
            length,
        };
        let cut_off = limiter.limit(&mut outcome);
        self.unplaced += cut_off;
        self.unplaced = limiter.place(self.unplaced, &mut outcome.ends);
        self.overshoot.add_step(network, length, cut_off, &self.values, &outcome);
        let abruptness = self.abruptness(step, &outcome);
        self.values = outcome.ends;
        self.means = outcome.means;
        Ok(abruptness)
    }

    /// Some values, and those that what enters may give.
    fn with_entering(&self, mut span: Span, inlets: &Inlets) -> Span {
        /// A source with less than this share of the water that passes it is a leak. It may be a million times as
        /// concentrated as anything in the rock, and counts only as diluted.
        const LEAK: f64 = 0.01;

        let network = self.network;
        for (port, &inlet) in
            network.flows.ports.iter().zip(&inlets.at_ports).filter(|(port, _)| port.rate > 0.0)
        {
            let share = port.rate / network.throughflows[port.volume as usize];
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

    fn trend(&self, volume: usize) -> Trend {
        Trend { value: self.values[volume], last_mean: self.means[volume] }
    }

    /// Each volume's balance in terms of the means, with water carrying the value upstream of it.
    fn equations(&mut self, step: Step) -> Bicgstab {
        let network = self.network;
        let count = network.volumes.len();
        self.matrix_diffusion.prepare(step);
        let mut row_sums: Vec<f64> =
            network.capacity.iter().map(|capacity| capacity * (step.turnover() + network.decay)).collect();
        for port in &network.flows.ports {
            row_sums[port.volume as usize] += port.rate.max(0.0);
        }

        // The first of each pair gains that amount for each unit by which the second exceeds it.
        let mut gains = Vec::new();
        for face in &network.flows.faces {
            gains.push(Pair { first: face.to, second: face.from, amount: face.rate });
        }
        let lagged = self.matrix_diffusion.volumes.iter();
        let to_contacts =
            lagged.map(|own| Pair { first: own.volume, second: own.contact, amount: own.conductance() });
        for pair in network.conductances.iter().copied().chain(to_contacts) {
            gains.extend([pair, Pair { first: pair.second, second: pair.first, ..pair }]);
        }
        let by_row = Lists::grouped(count, gains.iter().map(|pair| pair.first).zip(0..));
        let in_row = |row: usize| by_row[row].iter().map(|&place| gains[place as usize]);
        // A held volume's own equation only says what its value is.
        self.held_balances.clear();
        let mut is_held = vec![false; count];
        for row in network.held.iter().map(|held| held.volume as usize) {
            self.held_balances.push(HeldBalance { row_sum: row_sums[row], gains: in_row(row).collect() });
            row_sums[row] = 1.0;
            is_held[row] = true;
        }
        let couplings = Sparse::from_rows(count, count, |row, entries| {
            for pair in in_row(row).filter(|_| !is_held[row]) {
                entries.push((pair.second, -pair.amount));
            }
        });
        Bicgstab::new(couplings, row_sums)
    }

    /// About each volume's mean over the step to come. The increments to the faces are taken from these, so that the
    /// equations stay linear.
    fn expected_means(&self, step: Step) -> Vec<f64> {
        let network = self.network;
        let mut expected = Vec::with_capacity(self.values.len());
        for (volume, (&value, &last_mean)) in self.values.iter().zip(&self.means).enumerate() {
            let holding = TRUSTED_RENEWALS * network.capacity[volume];
            let trust = holding / (holding + step.length * network.throughflows[volume]);
            expected.push(self.range.nearest(last_mean + trust * (1.0 + step.growth) * (value - last_mean)));
        }
        expected
    }

    fn solve(&mut self, solver: &mut Bicgstab, step: Step, inlets: &Inlets) -> Result<Limited, Error> {
        let network = self.network;
        let flows = &network.flows;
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

        let mut means = self.expected_means(step);
        network.slopes.find_increments(flows, &means, &entering, &mut self.increments);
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
        present = self.with_entering(present, inlets);
        for feed in &inlets.feeds {
            let volume = feed.volume as usize;
            let renewal = network.capacity[volume] * step.turnover() + network.throughflows[volume];
            present.include(means[volume] + feed.rate / renewal);
        }
        let round_off = ROUND_OFF * present.low.abs().max(present.high.abs());
        let residual = solver
            .solve(&gains, &mut means, TOLERANCE * present.width() + round_off + f64::MIN_POSITIVE.sqrt())
            .map_err(|cause| Error::Solver { backend: "transport".into(), cause })?;
        self.unplaced += step.length * residual;
        let mut ends: Vec<f64> = volumes.map(|volume| step.end(self.trend(volume), means[volume])).collect();
        for (place, held) in network.held.iter().enumerate() {
            let volume = held.volume as usize;
            let stored = network.capacity[volume] * (means[volume] - ends[volume]) / step.length;
            self.supplied[place] += self.held_balances[place].losses(held.volume, &means) + stored;
            ends[volume] = means[volume];
        }
        Ok(Limited { ends, means })
    }

    /// The change of the volumes' rates of change since the last step, over those rates. A volume counts by
    /// what it holds and by what passes it, so that a fracture counts too.
    fn abruptness(&self, step: Step, outcome: &Limited) -> f64 {
        let network = self.network;
        let entering: f64 = network.flows.ports.iter().map(|port| port.rate.max(0.0)).sum();
        let mut bend = 0.0;
        let mut change = NEGLIGIBLE * self.range.width() * entering * step.length + f64::MIN_POSITIVE;
        for volume in 0..self.values.len() {
            let weight = network.capacity[volume] + step.length * network.throughflows[volume];
            let now = outcome.ends[volume] - outcome.means[volume];
            let before = step.growth * (self.values[volume] - self.means[volume]);
            bend += weight * (now - before).abs();
            change += weight * now.abs();
        }
        bend / change
    }
}
