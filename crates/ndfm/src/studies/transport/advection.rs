//! One flow of water through the volumes, and the dispersion that it causes.

use super::network::Network;
use super::slopes::Slopes;
use super::{network_walls, spreading};
use crate::flux::pairs::{self, Pair};
use crate::flux::{Flows, MeanFlow, downstream};
use crate::model::Error;
use crate::physics::InflowKind;

pub(super) struct Advection {
    /// What it was made from, and how many times as strong it is by now.
    pub made_from: MeanFlow,
    strength: f64,
    pub flows: Flows,
    /// The volumes, each after all that it gets water from.
    pub order: Vec<u32>,
    /// As [`Flows::starts`] gives them.
    pub starts: Vec<usize>,
    /// All the water that enters each volume.
    pub throughflows: Vec<f64>,
    /// The water that leaves each by a port.
    pub outflows: Vec<f64>,
    /// Those that grow with the flow.
    pub conductances: Vec<Pair>,
    pub slopes: Slopes,
}

impl Advection {
    pub fn new(network: &Network, flow: MeanFlow) -> Result<Self, Error> {
        let volumes = &network.volumes;
        let mut flows = Flows::new(volumes, &flow)?;
        let order = downstream(volumes, &mut flows);
        let throughflows = flows.throughflows(volumes.len());
        let mut outflows = vec![0.0; volumes.len()];
        for port in &flows.ports {
            outflows[port.volume as usize] -= port.rate.min(0.0);
        }
        let mut ties = spreading::by_dispersion(&flow, network)?;
        ties.extend(network_walls::flushing_ties(&network.wall_stores, &throughflows));
        Ok(Self {
            conductances: pairs::summed(ties),
            slopes: Slopes::new(flow.terms().mesh(), volumes, &flows),
            starts: flows.starts(volumes.len()),
            made_from: flow,
            strength: 1.0,
            flows,
            order,
            throughflows,
            outflows,
        })
    }

    /// How many times as strong another flow is, if it is the same otherwise.
    pub fn ratio_of(&self, flow: &MeanFlow) -> Option<f64> {
        /// A ratio that is nearer to 1 is the round-off of a mean.
        const ROUND_OFF: f64 = 1e-13;

        let ratio = flow.ratio_to(&self.made_from)? / self.strength;
        Some(if (ratio - 1.0).abs() < ROUND_OFF { 1.0 } else { ratio })
    }

    /// No flow turns by this, so the order and the slopes stay.
    pub fn scale(&mut self, ratio: f64) {
        self.strength *= ratio;
        let of_faces = self.flows.faces.iter_mut().map(|face| &mut face.rate);
        let of_ports = self.flows.ports.iter_mut().map(|port| &mut port.rate);
        let of_ties = self.conductances.iter_mut().map(|pair| &mut pair.amount);
        for rate in
            of_faces.chain(of_ports).chain(of_ties).chain(&mut self.throughflows).chain(&mut self.outflows)
        {
            *rate *= ratio;
        }
    }

    pub fn strength(&self) -> f64 {
        self.strength
    }

    /// What a volume loses for each unit of its value, by its ports and by decay.
    #[inline]
    pub fn losses(&self, network: &Network, volume: usize) -> f64 {
        self.outflows[volume] + network.decay * network.capacity[volume]
    }

    /// About the shortest time in which water crosses the domain. Infinite if none does.
    pub fn fastest_crossing(&self, network: &Network) -> f64 {
        let ports = || self.flows.ports.iter().filter(|port| port.kind != InflowKind::Storage);
        let mut entered = vec![f64::INFINITY; self.order.len()];
        for port in ports().filter(|port| port.rate > 0.0) {
            entered[port.volume as usize] = 0.0;
        }
        for volume in self.order.iter().map(|&volume| volume as usize) {
            let passed = entered[volume] + network.capacity[volume] / self.throughflows[volume];
            for face in &self.flows.faces[self.starts[volume]..self.starts[volume + 1]] {
                entered[face.to as usize] = entered[face.to as usize].min(passed);
            }
        }
        let exits = ports().filter(|port| port.rate < 0.0);
        exits.map(|port| entered[port.volume as usize]).fold(f64::INFINITY, f64::min)
    }
}
