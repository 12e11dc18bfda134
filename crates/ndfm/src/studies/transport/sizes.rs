//! What the volumes hold as a flow stores and releases water, moves its table, and opens its fractures.

use ndfm_geometry::Simplex;

use super::advection::Advection;
use super::gape_water::{During, GapeWater};
use super::network::Network;
use super::substance::Substance;
use crate::flux::VolumeKind;
use crate::model::{Error, Item, Range};
use crate::physics::dilation::opened_by;
use crate::physics::saturation::wet_under;
use crate::physics::{InflowKind, OutsideWells, Terms};
use crate::prepare::Feature;

/// However much a volume releases, it keeps this share of its room.
const LEAST_KEPT: f64 = 0.1;

pub(super) struct VolumeSizes {
    substance: Substance,
    /// Whether their room follows a water table. Heat fills dry rock too.
    follow_table: bool,
    stores: bool,
    /// At each node.
    initial_pressure: Vec<f64>,
    pub initial_room: Vec<f64>,
    /// What each of a fracture stores by itself, for each unit of pressure.
    storage: Vec<f64>,
    pub gapes: GapeWater,
}

impl VolumeSizes {
    /// Gives a network the room that it has under the pressure at the start.
    pub fn new(
        terms: &Terms,
        network: &mut Network,
        substance: Substance,
        pressure: &[f64],
    ) -> Result<Self, Error> {
        let mut sizes = Self {
            substance,
            follow_table: terms.problem.features.has(Feature::WaterTable)
                && matches!(substance, Substance::Solute),
            stores: terms.storage.is_some(),
            initial_pressure: pressure.to_vec(),
            initial_room: Vec::new(),
            storage: storage_in_fractures(terms, network)?,
            gapes: GapeWater::new(terms, network, pressure),
        };
        if sizes.follow_table {
            sizes.reshape(terms, network, pressure)?;
        }
        sizes.initial_room = sizes.gapes.rooms(network, During::End);
        Ok(sizes)
    }

    /// Gives a network the room that it has under a pressure. Returns whether that can differ from what it had.
    pub fn reshape(&self, terms: &Terms, network: &mut Network, pressure: &[f64]) -> Result<bool, Error> {
        if self.follow_table {
            network.reshape(&wet_under(terms, pressure.to_vec()), self.substance)?;
        } else if terms.dilation.is_some() && !self.gapes.is_empty() {
            network.reshape(&opened_by(terms, pressure), self.substance)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The capacity of each, under that pressure. `stored` gives what a node has stored since the start.
    pub fn capacities(
        &self,
        network: &Network,
        pressure: &[f64],
        during: During,
        stored: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let mut capacities = self.gapes.rooms(network, during);
        if !self.stores || self.follow_table {
            return capacities;
        }
        for (number, (capacity, volume)) in capacities.iter_mut().zip(&network.volumes.all).enumerate() {
            let node = volume.node as usize;
            let swelling = match volume.kind {
                // The rock of a wall is no mixer. What that stores enters it by far less than a cell.
                VolumeKind::Rock if network.volumes.mixers[node] as usize == number => stored(node),
                VolumeKind::Fracture => self.storage[number] * (pressure[node] - self.initial_pressure[node]),
                VolumeKind::Rock | VolumeKind::Mixing | VolumeKind::Contact => 0.0,
            };
            let least = LEAST_KEPT * if *capacity > 0.0 { *capacity } else { network.room[number] };
            *capacity = (*capacity + swelling).max(least);
        }
        capacities
    }

    /// The share of their size by which the volumes that a flow passes grow or shrink in a unit of time. Each counts by the water that passes it.
    pub fn rate_of_change(&self, network: &Network, advection: &Advection) -> f64 {
        let mut changing = 0.0;
        let mut holding = f64::MIN_POSITIVE;
        for (throughflow, capacity) in advection.throughflows.iter().zip(&network.capacity) {
            holding += throughflow * capacity;
        }
        for port in
            advection.flows.ports.iter().filter(|port| port.kind == InflowKind::Storage && self.stores)
        {
            let volume = port.volume as usize;
            let is_rock = network.volumes.all[volume].kind == VolumeKind::Rock;
            if is_rock || self.storage[volume] > 0.0 || self.gapes.is_in(volume) {
                changing += advection.throughflows[volume] * port.rate.abs();
            }
        }
        changing / holding
    }
}

fn storage_in_fractures(terms: &Terms, network: &Network) -> Result<Vec<f64>, Error> {
    let Terms { layout, properties, .. } = terms;
    let outside_wells = OutsideWells::new(properties);
    let mut storage = vec![0.0; network.volumes.len()];
    for (facet, volumes) in layout.fracture_facets().iter().zip(&network.volumes.of_fracture_facets) {
        let piece = &layout.pieces[facet.piece];
        let at = layout.middle(piece);
        let item = Item::Fracture(piece.fracture as usize);
        let per_volume = properties.fracture(piece).storage.checked(
            terms.mesh(),
            at,
            Range::NotNegative,
            item,
            "storage",
        )?;
        let size = facet.share
            * Simplex::measure(&terms.mesh().corners(&facet.nodes))
            * properties.aperture(piece, at)?;
        for (&volume, &node) in volumes.iter().zip(&facet.nodes) {
            storage[volume as usize] += outside_wells.share(node) * per_volume * size / volumes.len() as f64;
        }
    }
    Ok(storage)
}
