//! The volumes in which a boundary holds the concentration or the temperature.

use ndfm_mesh::CellFacet;

use super::substance::Substance;
use crate::flux::Volumes;
use crate::flux::pairs::Pair;
use crate::physics::{Loads, Terms};

pub(super) struct HeldVolume {
    pub volume: u32,
    /// The rock at its node. That is the volume itself, unless it lags behind a contact.
    pub beside: u32,
    pub boundary: usize,
}

/// The facets of the boundaries that hold a substance, each with its boundary.
pub(super) fn facets(terms: &Terms, loads: &Loads, substance: Substance) -> Vec<(CellFacet, usize)> {
    let owned = terms
        .mesh()
        .boundary()
        .iter()
        .zip(&loads.owners)
        .filter_map(|(&facet, &owner)| Some((facet, owner?)));
    owned.filter(|&(_, owner)| substance.held_on(&terms.model().boundaries[owner]).is_some()).collect()
}

/// The contacts at their corners, in order. Where two boundaries meet, the later one holds.
pub(super) fn volumes(terms: &Terms, volumes: &Volumes, facets: &[(CellFacet, usize)]) -> Vec<HeldVolume> {
    let mesh = terms.mesh();
    let mut held = Vec::new();
    for &(CellFacet { cell, facet }, boundary) in facets {
        for &corner in mesh.shape(cell as usize).facets()[facet as usize] {
            let beside = volumes.of_cell(mesh, cell as usize)[corner];
            held.push(HeldVolume { volume: volumes.all[beside as usize].contact, beside, boundary });
        }
        for mouth in terms.layout.mouths_on(CellFacet { cell, facet }) {
            let ends = volumes.at_mouth(mouth).into_iter();
            held.extend(ends.map(|volume| HeldVolume { volume, beside: volume, boundary }));
        }
    }
    held.sort_by_key(|own| (own.volume, std::cmp::Reverse(own.boundary)));
    held.dedup_by_key(|own| own.volume);
    held
}

/// The balance of a held volume. The equations leave it out, and it tells what the boundary has to supply.
pub(super) struct HeldBalance {
    pub row_sum: f64,
    pub gains: Vec<Pair>,
}

impl HeldBalance {
    /// The mass per unit time that leaves the volume or is stored in it, given every volume's mean over a step.
    pub fn losses(&self, volume: u32, means: &[f64]) -> f64 {
        let own = means[volume as usize];
        self.row_sum * own
            + self.gains.iter().map(|pair| pair.amount * (own - means[pair.second as usize])).sum::<f64>()
    }
}
