//! The rock beside the network scheme's fractures, which pressure, solute or heat may enter by far less than a cell.
//!
//! A layer of that rock is taken from the cell's nodes, and follows the fracture's node with a lag. It is twice as thick as the
//! kink is deep. Together with the flow to the cell's nodes, it then fills as a half-space does. Where fractures are so dense that
//! their layers take up all of a cell, those are thinner, and fill as slabs between two walls do.

use smallvec::SmallVec;

use super::LaggedCapacities;
use super::lag_limits::FRONTS_MEET;
use crate::layout::wall_parts::WallPart;

/// The share of a node's capacity that the layers may take. Water that passes through the rock needs some.
const MOST_TAKEN: f64 = 0.99;

/// A part of a fracture's walls. Its owner and those of the rock are nodes for pressure, and volumes for a solute.
pub(crate) struct WallContact {
    pub part: WallPart,
    pub owner: u32,
    /// The rock around it, each with its share.
    pub rock: SmallVec<[(u32, f64); 4]>,
    /// Of a unit volume of that rock.
    pub capacity: f64,
    pub diffusivity: f64,
}

/// Capacity that has gone from the rock to a wall.
pub(crate) struct Moved {
    pub rock: u32,
    pub wall: u32,
    /// Of all that this rock had.
    pub share: f64,
}

/// The layer of one contact.
struct WallStore {
    owner: u32,
    capacity: f64,
    crossing_time: f64,
    /// The share of it that has more rock behind it. The rest is a slab.
    open_share: f64,
}

#[derive(Default)]
pub(crate) struct WallStores {
    stores: Vec<WallStore>,
    pub moved: Vec<Moved>,
}

impl WallStores {
    /// `whole` has the capacity of each owner of rock. No layer is thicker than anything gets in the `longest` time.
    pub fn new(contacts: &[WallContact], whole: &[f64], longest: f64) -> Self {
        let wanted_by = |contact: &WallContact| {
            let reached = FRONTS_MEET * (contact.diffusivity * longest).sqrt();
            contact.capacity * contact.part.area * reached.min(2.0 * contact.part.kink_depth)
        };
        let mut wanted = vec![0.0; whole.len()];
        for contact in contacts {
            for &(rock, share) in &contact.rock {
                wanted[rock as usize] += share * wanted_by(contact);
            }
        }

        let mut walls = Self::default();
        for contact in contacts {
            let mut capacity = 0.0;
            let mut crowding = 0.0;
            for &(rock, share) in &contact.rock {
                let [wanted, whole] = [wanted[rock as usize], whole[rock as usize]];
                if share * wanted_by(contact) > 0.0 && whole > 0.0 {
                    let taken = share * wanted_by(contact) * (MOST_TAKEN * whole / wanted).min(1.0);
                    walls.moved.push(Moved { rock, wall: contact.owner, share: taken / whole });
                    capacity += taken;
                    crowding += share * (wanted / whole).min(1.0);
                }
            }
            if capacity > 0.0 {
                let thickness = capacity / contact.capacity / contact.part.area;
                walls.stores.push(WallStore {
                    owner: contact.owner,
                    capacity,
                    crossing_time: thickness * thickness / contact.diffusivity,
                    // This share makes up for what flows to the cell's nodes, as long as those have anything left to fill.
                    open_share: thickness / (2.0 * contact.part.kink_depth) * (1.0 - crowding * crowding),
                });
            }
        }
        walls
    }

    /// For each of so many owners of rock, the share of its capacity that it keeps.
    pub fn shares_left(&self, count: usize) -> Vec<f64> {
        let mut left = vec![1.0; count];
        for moved in &self.moved {
            left[moved.rock as usize] -= moved.share;
        }
        left
    }

    /// Adds each layer, or the `share` of it that its owner has.
    pub fn add_to(&self, capacities: &mut LaggedCapacities, share: impl Fn(u32) -> f64) {
        for &WallStore { owner, capacity, crossing_time, open_share } in &self.stores {
            let capacity = share(owner) * capacity;
            capacities.add(owner, open_share * capacity, crossing_time);
            capacities.add_slab(owner, (1.0 - open_share).max(0.0) * capacity, crossing_time);
        }
    }
}
