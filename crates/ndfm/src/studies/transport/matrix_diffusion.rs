//! Diffusion into the rock beside a wall, by however little of a cell.
//!
//! Such a volume is a set of shares, each of which follows the contact at its node with its own delay, as
//! in [`crate::physics::Storage`]. Passing water and decay act on all shares alike. The volume's value is their
//! mean, and only their differences from it are kept here, so they hold no mass of their own. Over a step they
//! come down to a conductance from the contact to the volume, and a flow that the past adds to that.

use std::ops::Range;

use ndfm_mesh::Mesh;

use super::capacity::Capacity;
use super::network::Network;
use super::substance::Media;
use super::trend::{Step, Trend};
use crate::flux::{VolumeKind, Volumes};
use crate::physics::{LaggedCapacities, WallLayers};

/// No share follows within less than this part of a step, so that its conductance stays finite.
const LEAST_LAG: f64 = 1e-6;

struct Share {
    /// Its part of the volume's capacity.
    weight: f64,
    delay: f64,
    /// Its value less the volume's.
    difference: Trend,
    /// How much of the way to the contact's value it fails to go within a step.
    lag: f64,
}

/// A volume that lags.
pub(super) struct LaggedVolume {
    pub volume: u32,
    pub contact: u32,
    /// The part of its capacity that its shares make up.
    part: f64,
    capacity: f64,
    shares: Range<usize>,
    /// The rate at which passing water, decay and the step's own turnover renew it.
    renewal: f64,
    /// The mean of its shares' lags.
    lag: f64,
}

impl LaggedVolume {
    /// From its contact, over a step.
    pub fn conductance(&self) -> f64 {
        self.capacity * self.renewal * (1.0 - self.lag).max(0.0) / self.lag
    }
}

#[derive(Default)]
pub(super) struct MatrixDiffusion {
    pub volumes: Vec<LaggedVolume>,
    shares: Vec<Share>,
}

impl MatrixDiffusion {
    /// `lagged` has what lags besides the cells.
    pub fn new(
        mesh: &Mesh,
        media: &Media,
        volumes: &Volumes,
        capacity: &Capacity,
        thin: &WallLayers,
        mut lagged: LaggedCapacities,
    ) -> Self {
        // A fracture's two walls are scaled together, which evens out how the mesh falls on each.
        let owner = |volume: u32| {
            let contact = volumes.all[volume as usize].contact;
            if volumes.all[contact as usize].kind == VolumeKind::Fracture { contact } else { volume }
        };
        let scales =
            thin.scales(mesh, |cell| volumes.of_cell(mesh, cell).iter().copied().map(owner).collect());
        for (cell, medium) in media.rock.iter().enumerate() {
            let crossing_time = thin.layers[cell]
                .map_or(0.0, |layer| layer.depth.powi(2) * medium.capacity / medium.diffusion);
            let shares = &capacity.of_corners[mesh.cells().start(cell)..];
            for (&volume, &share) in volumes.of_cell(mesh, cell).iter().zip(shares) {
                if volumes.all[volume as usize].contact != volume {
                    lagged.add(volume, share, crossing_time * scales.of(owner(volume)).powi(2));
                }
            }
        }

        let mut diffusion = Self::default();
        for stores in lagged.into_stores().chunk_by(|a, b| a.node == b.node) {
            let volume = stores[0].node;
            let in_stores: f64 = stores.iter().map(|store| store.capacity).sum();
            let first = diffusion.shares.len();
            for store in stores {
                let weight = store.capacity / in_stores;
                diffusion.shares.push(Share {
                    weight,
                    delay: store.delay,
                    difference: Trend::steady(0.0),
                    lag: 1.0,
                });
            }
            diffusion.volumes.push(LaggedVolume {
                volume,
                contact: volumes.all[volume as usize].contact,
                part: in_stores / capacity.of_volumes[volume as usize],
                capacity: in_stores,
                shares: first..diffusion.shares.len(),
                renewal: 0.0,
                lag: 1.0,
            });
        }
        diffusion
    }

    /// Gets ready for steps of this one's length.
    pub fn prepare(&mut self, step: Step, network: &Network, throughflows: &[f64]) {
        for volume in &mut self.volumes {
            let whole = network.capacity[volume.volume as usize];
            volume.capacity = volume.part * whole;
            volume.renewal = step.turnover() + throughflows[volume.volume as usize] / whole + network.decay;
            volume.lag = 0.0;
            for share in &mut self.shares[volume.shares.clone()] {
                share.lag = 1.0 / (1.0 + 1.0 / (volume.renewal * share.delay + LEAST_LAG));
                volume.lag += share.weight * share.lag;
            }
        }
    }

    /// The mean over a volume's shares, weighted by their lags, of what they bring into a step. The plain mean is 0.
    fn remembered(&self, volume: &LaggedVolume, step: Step) -> f64 {
        let shares = self.shares[volume.shares.clone()].iter();
        shares.map(|share| share.weight * share.lag * step.brought_in(share.difference)).sum::<f64>()
            / volume.lag
    }

    /// Adds the flows that the past drives from each contact to its volume.
    pub fn add_memory(&self, step: Step, gains: &mut [f64]) {
        for volume in &self.volumes {
            let flow = volume.capacity * self.remembered(volume, step);
            gains[volume.volume as usize] += flow;
            gains[volume.contact as usize] -= flow;
        }
    }

    /// Takes the shares through a step, given each volume's mean over it.
    pub fn advance(&mut self, step: Step, means: &[f64]) {
        for volume in &self.volumes {
            let remembered = self.remembered(volume, step);
            let above_contact = means[volume.volume as usize] - means[volume.contact as usize];
            for share in &mut self.shares[volume.shares.clone()] {
                let kept = (step.brought_in(share.difference) - remembered) / volume.renewal;
                let mean = share.lag * (kept + above_contact / volume.lag) - above_contact;
                share.difference = Trend { value: step.end(share.difference, mean), last_mean: mean };
            }
        }
    }
}
