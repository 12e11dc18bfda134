//! The water that a changing flow stores and releases, and what that carries.
//!
//! A volume keeps its capacity for as long as one flow lasts. What it stores meanwhile goes into a *reserve* at its node, and what it
//! releases has been put there beforehand. Between two flows the volumes take their new sizes, and trade the difference with those
//! reserves. So no mass is lost, and a uniform value stays uniform.
//!
//! Some water stays in a reserve: that which a wall takes up, which enters the rock by far less than a cell and comes back as it went,
//! and that which drained rock retains. What is drawn beyond a reserve was there before the start, and has the initial value.

use super::network::Network;
use super::stepper::{Stream, TransportStepper};
use crate::flux::Port;
use crate::physics::InflowKind;

/// The volumes keep their sizes until one is off by this share, since new sizes cost a factorization.
const NOTICED: f64 = 1e-4;
/// A reserve that has under this share of what was drawn from it is empty.
const ROUND_OFF: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Reserve {
    water: f64,
    mass: f64,
    /// The value of the water from before the start.
    native: f64,
    /// All that its node has stored since then, less what it has released.
    stored: f64,
    /// The most that has been drawn from it at once.
    passed: f64,
}

pub(super) struct Reserves {
    /// By node.
    all: Vec<Reserve>,
    /// The mass that came with the water from before the start.
    from_before: f64,
}

impl Reserves {
    pub fn new(network: &Network, initial: &[f64]) -> Self {
        let empty = |&mixer: &u32| Reserve {
            water: 0.0,
            mass: 0.0,
            native: initial[mixer as usize],
            stored: 0.0,
            passed: 0.0,
        };
        Self { all: network.volumes.mixers.iter().map(empty).collect(), from_before: 0.0 }
    }

    /// What they have gained since the start.
    pub fn mass(&self) -> f64 {
        self.all.iter().map(|reserve| reserve.mass).sum::<f64>() - self.from_before
    }

    /// What a node has stored since the start, less what it has released.
    pub fn stored(&self, node: usize) -> f64 {
        self.all[node].stored
    }

    /// What each node releases, if a flow with some ports lasts some time.
    pub fn released(&self, network: &Network, ports: &[Port], length: f64) -> Vec<f64> {
        let mut released = vec![0.0; self.all.len()];
        for port in ports.iter().filter(|port| port.kind == InflowKind::Storage) {
            released[node_of(network, port)] = length * port.rate.max(0.0);
        }
        released
    }

    /// Gets that water ready, and sets the value that enters with it `at_ports`.
    pub fn release(&mut self, network: &Network, ports: &[Port], released: &[f64], at_ports: &mut [f64]) {
        for (port, value) in ports.iter().zip(at_ports) {
            if port.kind == InflowKind::Storage && port.rate > 0.0 {
                let node = node_of(network, port);
                *value = self.value_of(node, released[node]);
            }
        }
    }

    /// Gives the volumes new capacities. Those that shrink come first, so that the others at their node get that water.
    pub fn resize(&mut self, network: &mut Network, stepper: &mut TransportStepper, sizes: Vec<f64>) {
        if sizes
            .iter()
            .zip(&network.capacity)
            .all(|(size, capacity)| (size - capacity).abs() <= NOTICED * capacity)
        {
            return;
        }
        let growth = |volume: usize| sizes[volume] - network.capacity[volume];
        for volume in (0..sizes.len()).filter(|&volume| growth(volume) < 0.0) {
            let reserve = &mut self.all[network.volumes.all[volume].node as usize];
            reserve.water -= growth(volume);
            reserve.mass -= growth(volume) * stepper.values[volume];
        }
        for volume in (0..sizes.len()).filter(|&volume| growth(volume) > 0.0) {
            let node = network.volumes.all[volume].node as usize;
            let value = self.value_of(node, growth(volume));
            self.all[node].water -= growth(volume);
            self.all[node].mass -= growth(volume) * value;
            for own in [&mut stepper.values[volume], &mut stepper.means[volume]] {
                *own += growth(volume) / sizes[volume] * (value - *own);
            }
        }
        network.capacity = sizes;
        stepper.forget_entries();
    }

    /// That of a node's reserve, once it has been filled up to some volume of water.
    fn value_of(&mut self, node: usize, wanted: f64) -> f64 {
        let reserve = &mut self.all[node];
        // What has been all but emptied has only round-off left, which tells no value.
        if reserve.water < ROUND_OFF * reserve.passed {
            self.from_before -= std::mem::take(&mut reserve.mass);
            reserve.water = 0.0;
        }
        reserve.passed = reserve.passed.max(wanted);
        let lacking = (wanted - reserve.water).max(0.0);
        reserve.water += lacking;
        reserve.mass += lacking * reserve.native;
        self.from_before += lacking * reserve.native;
        if reserve.water > 0.0 { reserve.mass / reserve.water } else { reserve.native }
    }

    /// Enters a step, given each volume's mean over it.
    pub fn add_step(&mut self, length: f64, Stream { network, advection, inlets }: Stream, means: &[f64]) {
        for (port, &inlet) in advection.flows.ports.iter().zip(&inlets.at_ports) {
            if port.kind == InflowKind::Storage {
                let reserve = &mut self.all[node_of(network, port)];
                let stored = -length * port.rate;
                reserve.stored += stored;
                reserve.water += stored;
                reserve.mass += stored * if stored > 0.0 { means[port.volume as usize] } else { inlet };
            }
        }
    }

    /// Leaves a share of all that they hold. Returns the mass that has decayed.
    pub fn decay(&mut self, share_left: f64) -> f64 {
        let mut decayed = 0.0;
        for reserve in &mut self.all {
            decayed += (1.0 - share_left) * reserve.mass;
            reserve.mass *= share_left;
            reserve.native *= share_left;
        }
        decayed
    }
}

fn node_of(network: &Network, port: &Port) -> usize {
    network.volumes.all[port.volume as usize].node as usize
}
