//! The rock beside the network scheme's fractures, which pressure, solute or heat may enter by far less than a cell.
//!
//! A layer of that rock is taken from the cell's nodes, and follows the fracture's node with a lag. It reaches halfway to those
//! nodes on each side. Together with the flow to the cell's nodes, it then fills as a half-space does. Where fractures are so dense that
//! their layers take up all of a cell, those are thinner and all alike, and fill as slabs between two walls do.

use smallvec::SmallVec;

use super::LaggedCapacities;
use super::blocks::FRONTS_MEET;
use crate::layout::wall_parts::WallPart;

/// The share of a node's capacity that the layers may take. Water that passes through the rock needs some.
const MOST_TAKEN: f64 = 0.99;
/// A fracture by itself takes up to this share. Where more is wanted, several crowd each other.
const TAKEN_BY_ONE: f64 = 0.5;
/// So many find the thickness at which crowded layers take that, to about a hundredth.
const PASSES: usize = 6;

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

impl WallContact {
    /// The capacity of a layer of unit thickness.
    fn per_thickness(&self) -> f64 {
        self.capacity * self.part.area
    }

    /// Of a node from whose `whole` capacity the wall has `taken` some. From half a cell away, the lag of the cell itself is right.
    fn near_rock(&self, rock: u32, taken: f64, whole: f64) -> Option<NearRock> {
        let depth = 2.0 * self.part.kink_depth;
        let capacity = taken * (1.0 - 2.0 * depth / self.part.cell_depth);
        let crossing_time = depth * depth / self.diffusivity;
        (capacity > 0.0).then_some(NearRock { rock, capacity, share: capacity / whole, crossing_time })
    }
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

/// The other half of the rock between a wall and a node that is near it. It stays with that node, but fills far sooner than the
/// rest of the node's cells.
struct NearRock {
    rock: u32,
    capacity: f64,
    /// Of all that this rock had.
    share: f64,
    crossing_time: f64,
}

#[derive(Default)]
pub(crate) struct WallStores {
    stores: Vec<WallStore>,
    pub moved: Vec<Moved>,
    near_rock: Vec<NearRock>,
}

impl WallStores {
    /// `whole` has the capacity of each owner of rock. No layer is thicker than anything gets in the `longest` time.
    pub fn new(contacts: &[WallContact], whole: &[f64], longest: f64) -> Self {
        let wanted_by = |contact: &WallContact| {
            (FRONTS_MEET * (contact.diffusivity * longest).sqrt()).min(2.0 * contact.part.kink_depth)
        };
        // The capacity that each owner of rock gives up, if no layer on it is thicker than its limit.
        let taken_within = |limits: &[f64]| {
            let mut taken = vec![0.0; whole.len()];
            for contact in contacts {
                for &(rock, share) in &contact.rock {
                    taken[rock as usize] +=
                        share * contact.per_thickness() * wanted_by(contact).min(limits[rock as usize]);
                }
            }
            taken
        };
        let wanted = taken_within(&vec![f64::INFINITY; whole.len()]);
        // From limits that every layer reaches, each pass raises them by what is still to spare.
        let thinnest =
            contacts.iter().map(wanted_by).filter(|&thickness| thickness > 0.0).fold(f64::INFINITY, f64::min);
        let mut limits = vec![thinnest; whole.len()];
        for _ in 0..PASSES {
            for (rock, taken) in taken_within(&limits).into_iter().enumerate() {
                let room = MOST_TAKEN * whole[rock];
                limits[rock] = if wanted[rock] <= room {
                    f64::INFINITY
                } else {
                    limits[rock] * room / taken.max(f64::MIN_POSITIVE)
                };
            }
        }

        let mut walls = Self::default();
        for contact in contacts {
            let mut capacity = 0.0;
            let mut crowding = 0.0;
            for &(rock, share) in &contact.rock {
                let [wanted, whole, limit] =
                    [&wanted[..], whole, &limits].map(|values| values[rock as usize]);
                let taken = share * contact.per_thickness() * wanted_by(contact).min(limit);
                if taken > 0.0 {
                    walls.moved.push(Moved { rock, wall: contact.owner, share: taken / whole });
                    capacity += taken;
                    let own_crowding =
                        ((wanted / whole - TAKEN_BY_ONE) / (1.0 - TAKEN_BY_ONE)).clamp(0.0, 1.0);
                    crowding += share * own_crowding;
                    walls.near_rock.extend(contact.near_rock(rock, (1.0 - own_crowding) * taken, whole));
                }
            }
            if capacity > 0.0 {
                let thickness = capacity / contact.per_thickness();
                walls.stores.push(WallStore {
                    owner: contact.owner,
                    capacity,
                    crossing_time: thickness * thickness / contact.diffusivity,
                    // This share makes up for what flows to the cell's nodes, as long as those have anything left to fill.
                    open_share: thickness / (2.0 * contact.part.kink_depth) * (1.0 - crowding),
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

    /// The same without what [`Self::add_to`] adds for it. The rest lags as its cells do.
    pub fn shares_of_cells(&self, count: usize) -> Vec<f64> {
        let mut left = self.shares_left(count);
        for near in &self.near_rock {
            left[near.rock as usize] = (left[near.rock as usize] - near.share).max(0.0);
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
        for &NearRock { rock, capacity, crossing_time, .. } in &self.near_rock {
            capacities.add(rock, share(rock) * capacity, crossing_time);
        }
    }
}
