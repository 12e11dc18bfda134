//! What enters, leaves and stays, step by step.

use super::inlets::Inlets;
use super::network::Network;
use super::span::Span;
use crate::flux::{VolumeKind, spoke_ends, volumes_at};
use crate::physics::{InflowKind, Terms};
use crate::solve::dot;

/// Where less than this share of what enters by an opening leaves by it, that is the elements' overshoot, and no outflow.
const TRICKLE: f64 = 1e-3;

/// A figure for each boundary, point source and well.
#[derive(Clone)]
pub(super) struct ByOpening<T> {
    pub boundaries: Vec<T>,
    pub sources: Vec<T>,
    pub wells: Vec<T>,
}

impl<T> ByOpening<T> {
    fn get_mut(&mut self, kind: InflowKind) -> Option<&mut T> {
        match kind {
            InflowKind::Boundary(index) => Some(&mut self.boundaries[index]),
            InflowKind::PointSource(index) => Some(&mut self.sources[index]),
            InflowKind::Well(index) => Some(&mut self.wells[index]),
            InflowKind::Distributed | InflowKind::Fracture(_) => None,
        }
    }

    fn map<U>(&self, function: impl Fn(&T) -> U + Copy) -> ByOpening<U> {
        ByOpening {
            boundaries: self.boundaries.iter().map(function).collect(),
            sources: self.sources.iter().map(function).collect(),
            wells: self.wells.iter().map(function).collect(),
        }
    }
}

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

/// Where the value at an opening is read: in the water that leaves, or else in that which enters, or else in
/// that which stands there.
#[derive(Clone, Default)]
struct Sampler {
    /// Volumes, or for the water that enters ports, each with its weight.
    leaving: Vec<(usize, f64)>,
    entering: Vec<(usize, f64)>,
    standing: Vec<(usize, f64)>,
}

impl Sampler {
    fn pass_over_trickle(&mut self) {
        let total = |weights: &[(usize, f64)]| weights.iter().map(|&(_, rate)| rate).sum::<f64>();
        if total(&self.leaving) < TRICKLE * total(&self.entering) {
            self.leaving.clear();
        }
    }

    fn read(&self, values: &[f64], inlets: &[f64]) -> f64 {
        let mean = |weights: &[(usize, f64)], of: &[f64]| {
            let total: f64 = weights.iter().map(|&(_, weight)| weight).sum();
            let &(first, _) = weights.first()?;
            // Differences, so that equal values give just that value.
            Some(
                of[first]
                    + weights
                        .iter()
                        .map(|&(place, weight)| weight / total * (of[place] - of[first]))
                        .sum::<f64>(),
            )
        };
        mean(&self.leaving, values)
            .or_else(|| mean(&self.entering, inlets))
            .or_else(|| mean(&self.standing, values))
            .unwrap_or(0.0)
    }
}

pub(super) struct Accounts<'a> {
    network: &'a Network,
    samplers: ByOpening<Sampler>,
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

impl<'a> Accounts<'a> {
    pub fn new(terms: &Terms, network: &'a Network, values: &[f64], probes: &[Vec<f64>]) -> Self {
        let samplers = samplers(terms, network);
        let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        let mut accounts = Self {
            network,
            left: samplers.map(|_| 0.0),
            at_points: at_points(terms, network, &samplers),
            at_probes: probes.iter().map(|position| standing_at(terms, network, position)).collect(),
            samplers,
            last_report: 0.0,
            decayed: 0.0,
            expected: dot(&network.capacity, values),
            handled: dot(&network.capacity, &sizes),
            range: Span::EMPTY,
        };
        accounts.widen_range(values);
        accounts
    }

    /// Enters a step, given each volume's mean over it, what entered, and what the held volumes were `supplied` with.
    pub fn add_step(&mut self, length: f64, means: &[f64], inlets: &Inlets, supplied: &[f64]) {
        let fed = inlets.feeds.iter().map(|feed| (InflowKind::PointSource(feed.source), feed.rate));
        let held = self
            .network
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
        for (port, &inlet) in self.network.flows.ports.iter().zip(&inlets.at_ports) {
            let gained =
                length * port.rate * if port.rate > 0.0 { inlet } else { means[port.volume as usize] };
            self.expected += gained;
            self.handled += length * port.rate.max(0.0) * inlet.abs();
            if let Some(left) = self.left.get_mut(port.kind) {
                *left -= gained;
            }
        }
        if self.network.decay > 0.0 {
            let decayed = length * self.network.decay * dot(&self.network.capacity, means);
            self.decayed += decayed;
            self.expected -= decayed;
        }
    }

    /// `held` has the values that the boundaries hold at this very time. Their volumes have the mean over the last step.
    pub fn report(&mut self, time: f64, values: &[f64], inlets: &[f64], held: &[f64]) -> Report {
        let network = self.network;
        let mut shown = values.to_vec();
        for (own, &value) in network.held.iter().zip(held) {
            shown[own.volume as usize] = value;
        }
        let mut report = Report {
            time,
            in_rock: 0.0,
            in_fractures: 0.0,
            in_regions: network.region_capacities.iter().map(|capacities| dot(capacities, values)).collect(),
            decayed: self.decayed,
            outflows: self.left.map(|left| left / (time - self.last_report)),
            values: self.samplers.map(|sampler| sampler.read(&shown, inlets)),
            at_points: self.at_points.iter().map(|sampler| sampler.read(&shown, inlets)).collect(),
            at_probes: self.at_probes.iter().map(|sampler| sampler.read(&shown, inlets)).collect(),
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
        for (port, &inlet) in network.flows.ports.iter().zip(inlets) {
            report.net_outflow -=
                port.rate * if port.rate > 0.0 { inlet } else { values[port.volume as usize] };
        }
        self.left = self.left.map(|_| 0.0);
        self.last_report = time;
        self.widen_range(values);
        report
    }

    /// The value that all that was there or came in would have, were it spread evenly.
    pub fn evenly_spread(&self) -> f64 {
        self.handled / self.network.capacity.iter().sum::<f64>()
    }

    /// The mass gained or lost, relative to all that was there or came in.
    pub fn imbalance(&self, values: &[f64]) -> f64 {
        (dot(&self.network.capacity, values) - self.expected).abs() / self.handled.max(f64::MIN_POSITIVE)
    }

    fn widen_range(&mut self, values: &[f64]) {
        for &value in values {
            self.range.include(value);
        }
    }
}

/// One inside a well reads what the well does.
fn at_points(terms: &Terms, network: &Network, openings: &ByOpening<Sampler>) -> Vec<Sampler> {
    let model = terms.model();
    let mut samplers = Vec::new();
    for position in &model.points {
        samplers.push(match model.well_around(position) {
            Some(well) => openings.wells[well].clone(),
            None => standing_at(terms, network, position),
        });
    }
    samplers
}

fn standing_at(terms: &Terms, network: &Network, position: &[f64]) -> Sampler {
    let shares = volumes_at(terms, &network.volumes, position).into_iter();
    Sampler {
        standing: shares.map(|(volume, share)| (volume as usize, share)).collect(),
        ..Sampler::default()
    }
}

fn samplers(terms: &Terms, network: &Network) -> ByOpening<Sampler> {
    let model = terms.model();
    let empty = |count: usize| vec![Sampler::default(); count];
    let mut samplers = ByOpening {
        boundaries: empty(model.boundaries.len()),
        sources: empty(model.sources.len()),
        wells: empty(model.wells.len()),
    };
    samplers.sources = model.sources.iter().map(|source| standing_at(terms, network, &source.at)).collect();
    for (place, port) in network.flows.ports.iter().enumerate() {
        let Some(sampler) = samplers.get_mut(port.kind) else { continue };
        if port.rate < 0.0 {
            sampler.leaving.push((port.volume as usize, -port.rate));
        } else if port.rate > 0.0 {
            sampler.entering.push((place, port.rate));
        } else if matches!(port.kind, InflowKind::Boundary(_)) {
            sampler.standing.push((port.volume as usize, 1.0));
        }
    }
    for sampler in samplers.boundaries.iter_mut().chain(&mut samplers.wells) {
        sampler.pass_over_trickle();
    }
    // What a source adds in a well is mixed with all that passes it.
    for well in model.sources.iter().filter_map(|source| model.well_around(&source.at)) {
        let mixer = network.volumes.mixers[terms.wells.all[well].node as usize];
        samplers.wells[well].leaving = vec![(mixer as usize, 1.0)];
    }
    // Where a value is held, the water that stands there has it.
    for held in &network.held {
        samplers.boundaries[held.boundary].standing.clear();
    }
    for held in &network.held {
        samplers.boundaries[held.boundary].standing.push((held.volume as usize, 1.0));
    }
    // An idle well reads what a small sample would draw.
    for (sampler, well) in samplers.wells.iter_mut().zip(&terms.wells.all) {
        for spoke in &terms.wells.spokes[well.spokes.clone()] {
            for (end, share) in
                spoke_ends(terms, &network.volumes, spoke).into_iter().zip(spoke.coupling.shares())
            {
                sampler.standing.push((end as usize, spoke.coupling.conductance * share));
            }
        }
    }
    samplers
}
