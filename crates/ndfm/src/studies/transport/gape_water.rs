//! The water in fractures that open and close. It follows what the flow has given each node, and not the pressure there, since the two
//! agree only at the ends of the flow's steps.

use super::network::Network;
use crate::physics::Terms;

/// One volume's share of one of the storage's gapes.
struct GapeShare {
    gape: usize,
    volume: usize,
    share: f64,
}

#[derive(Default)]
pub(super) struct GapeWater {
    shares: Vec<GapeShare>,
    /// For each volume that has any share, its room at the start.
    initial_rooms: Vec<Option<f64>>,
    /// What each gape has taken since then, up to the start and up to the end of the present flow.
    taken: Vec<[f64; 2]>,
}

/// When a size holds.
#[derive(Clone, Copy)]
pub(super) enum During {
    /// It is the least that a volume has in the present flow.
    Flow,
    End,
}

impl GapeWater {
    /// `pressure` is that at the start, which has given the `terms` their apertures.
    pub fn new(terms: &Terms, network: &Network, pressure: &[f64]) -> Self {
        let mut water = Self { initial_rooms: vec![None; network.volumes.len()], ..Self::default() };
        for (number, gape) in terms.storage.iter().flat_map(|storage| &storage.gapes).enumerate() {
            water.taken.push([0.0; 2]);
            for part in &gape.parts {
                let volume = network.volumes.of_fracture_facets[part.facet][part.corner] as usize;
                let share = part.usual_capacity(&terms.properties) / gape.usual_capacity;
                water.shares.push(GapeShare { gape: number, volume, share });
                // The flow has the aperture of each node, where the network has the mean of each piece.
                *water.initial_rooms[volume].get_or_insert(network.room[volume]) += part
                    .water_under(&terms.properties, pressure[part.node as usize])
                    - part.water * terms.widening(part.piece);
            }
        }
        water
    }

    pub fn is_empty(&self) -> bool {
        self.taken.is_empty()
    }

    pub fn is_in(&self, volume: usize) -> bool {
        self.initial_rooms[volume].is_some()
    }

    /// Goes on to the next flow, which gives each gape some rate for some time.
    pub fn advance(&mut self, rates: &[f64], length: f64) {
        for (taken, rate) in self.taken.iter_mut().zip(rates) {
            *taken = [taken[1], taken[1] + rate * length];
        }
    }

    /// The room of each of a network's volumes.
    pub fn rooms(&self, network: &Network, during: During) -> Vec<f64> {
        let known = self.initial_rooms.iter().zip(&network.room);
        let mut rooms: Vec<f64> = known.map(|(initial, &room)| initial.unwrap_or(room)).collect();
        for &GapeShare { gape, volume, share } in &self.shares {
            let [start, end] = self.taken[gape];
            rooms[volume] += share
                * match during {
                    During::Flow => start.min(end),
                    During::End => end,
                };
        }
        rooms
    }
}
