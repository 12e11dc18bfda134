//! What enters, leaves and stays, step by step.

use super::inlets::Inlets;
use super::network::Network;
use super::openings::ByOpening;
use super::samplers::{self, Sampler};
use super::span::Span;
use super::stepper::Stream;
use crate::flux::{Port, VolumeKind};
use crate::physics::{InflowKind, Terms};
use crate::solve::dot;

/// The state at a reported time. Masses are values times capacities.
pub(super) struct Report {
    pub time: f64,
    pub in_rock: f64,
    pub in_fractures: f64,
    pub in_regions: Vec<f64>,
    /// Since the start.
    pub decayed: f64,
    /// The mass that leaves per unit time, as a mean since the last report.
    pub outflows: ByOpening<f64>,
    /// The value of the water there.
    pub values: ByOpening<f64>,
    /// That at each reported point.
    pub at_points: Vec<f64>,
    /// That at each place where two runs are compared.
    pub at_probes: Vec<f64>,
    /// The mass that leaves the domain per unit time, less what enters, at that time.
    pub net_outflow: f64,
}

/// What a report is made of.
pub(super) struct Readout<'a> {
    pub time: f64,
    pub values: &'a [f64],
    /// The mass that lies in [`super::reserves`].
    pub in_reserve: f64,
    /// Those of the flow at this very time.
    pub ports: &'a [Port],
    pub inlets: &'a Inlets,
}

pub(super) struct Accounts {
    at_points: Vec<Sampler>,
    at_probes: Vec<Sampler>,
    /// The mass that has left since the last report.
    left: ByOpening<f64>,
    last_report: f64,
    decayed: f64,
    /// What the domain should hold: what it began with, and the net gain since.
    expected: f64,
    /// All that was there or came in, whatever its sign.
    handled: f64,
    /// Of every value so far.
    pub range: Span,
}

impl Accounts {
    pub fn new(terms: &Terms, network: &Network, probes: &[Vec<f64>]) -> Self {
        let standing_at = |position: &Vec<f64>| samplers::standing_at(terms, network, position);
        Self {
            left: ByOpening::filled(terms.model(), 0.0),
            at_points: terms.model().points.iter().map(standing_at).collect(),
            at_probes: probes.iter().map(standing_at).collect(),
            last_report: 0.0,
            decayed: 0.0,
            expected: 0.0,
            handled: 0.0,
            range: Span::EMPTY,
        }
    }

    /// Enters what is there at the start.
    pub fn open(&mut self, network: &Network, values: &[f64]) {
        let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        self.expected = dot(&network.capacity, values);
        self.handled = dot(&network.capacity, &sizes);
    }

    /// Enters a step, given each volume's mean over it, and what the held volumes were `supplied` with.
    pub fn add_step(&mut self, length: f64, stream: Stream, means: &[f64], supplied: &[f64]) {
        let Stream { network, advection, inlets } = stream;
        let fed = inlets.feeds.iter().map(|feed| (InflowKind::PointSource(feed.source), feed.rate));
        let held = network
            .held
            .iter()
            .zip(supplied)
            .map(|(held, &rate)| (InflowKind::Boundary(held.boundary), rate));
        for (kind, rate) in fed.chain(held) {
            self.expected += length * rate;
            self.handled += length * rate.max(0.0);
            if let Some(left) = self.left.get_mut(kind) {
                *left -= length * rate;
            }
        }
        for (port, inlet) in to_outside(&advection.flows.ports, inlets) {
            let gained =
                length * port.rate * if port.rate > 0.0 { inlet } else { means[port.volume as usize] };
            self.expected += gained;
            self.handled += length * port.rate.max(0.0) * inlet.abs();
            if let Some(left) = self.left.get_mut(port.kind) {
                *left -= gained;
            }
        }
        if network.decay > 0.0 {
            self.add_decayed(length * network.decay * dot(&network.capacity, means));
        }
    }

    pub fn add_decayed(&mut self, mass: f64) {
        self.decayed += mass;
        self.expected -= mass;
    }

    pub fn report(&mut self, terms: &Terms, network: &Network, readout: Readout) -> Report {
        let Readout { time, values, in_reserve, ports, inlets } = readout;
        // The held volumes have the mean over the last step.
        let mut shown = values.to_vec();
        for (own, &value) in network.held.iter().zip(&inlets.held) {
            shown[own.volume as usize] = value;
        }
        let read = |sampler: &Sampler| sampler.read(&shown, &inlets.at_ports);
        let at_openings = samplers::at_openings(terms, network, ports).map(read);
        let mut at_points = Vec::new();
        for (position, sampler) in terms.model().points.iter().zip(&self.at_points) {
            at_points.push(
                terms
                    .model()
                    .well_around(position)
                    .map_or_else(|| read(sampler), |well| at_openings.wells[well]),
            );
        }
        let in_region = |rooms: &Vec<f64>| {
            let part_of = |volume: usize| rooms[volume] / network.room[volume] * network.capacity[volume];
            values.iter().enumerate().map(|(volume, value)| part_of(volume) * value).sum()
        };
        let mut report = Report {
            time,
            in_rock: in_reserve,
            in_fractures: 0.0,
            in_regions: network.region_rooms.iter().map(in_region).collect(),
            decayed: self.decayed,
            outflows: self.left.map(|left| left / (time - self.last_report)),
            values: at_openings,
            at_points,
            at_probes: self.at_probes.iter().map(read).collect(),
            net_outflow: 0.0,
        };
        for (volume, (capacity, value)) in network.volumes.all.iter().zip(network.capacity.iter().zip(values))
        {
            match volume.kind {
                VolumeKind::Rock => report.in_rock += capacity * value,
                VolumeKind::Fracture => report.in_fractures += capacity * value,
                VolumeKind::Mixing | VolumeKind::Contact => {}
            }
        }
        for (port, inlet) in to_outside(ports, inlets) {
            report.net_outflow -=
                port.rate * if port.rate > 0.0 { inlet } else { values[port.volume as usize] };
        }
        self.left = self.left.map(|_| 0.0);
        self.last_report = time;
        for &value in values {
            self.range.include(value);
        }
        report
    }

    /// The value that all that was there or came in would have, were it spread evenly.
    pub fn evenly_spread(&self, network: &Network) -> f64 {
        self.handled / network.capacity.iter().sum::<f64>()
    }

    /// The mass gained or lost, relative to all that was there or came in, given what is `found` at the end.
    pub fn imbalance(&self, found: f64) -> f64 {
        (found - self.expected).abs() / self.handled.max(f64::MIN_POSITIVE)
    }
}

/// The ports that lead out of the domain, each with the value that enters there.
fn to_outside<'a>(ports: &'a [Port], inlets: &'a Inlets) -> impl Iterator<Item = (&'a Port, f64)> {
    ports.iter().zip(inlets.at_ports.iter().copied()).filter(|(port, _)| port.kind != InflowKind::Storage)
}
