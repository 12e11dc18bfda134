//! A barrier's water is mixed on each of its two sides, and a conduit's across its aperture. That is right only if it is crossed quickly, or not at all.

use super::stepper::Stream;
use crate::flux::VolumeKind;
use crate::model::Warning;
use crate::properties::Properties;

/// Of the run, of the time of decay, and of all that has moved. A curve is then off by about as much.
const SLIGHT: f64 = 0.02;
/// Nothing has crossed while the far side has under this share of the near side's value. Curves are checked down to that.
const SEALED: f64 = 1e-3;

/// If slow barriers pass anything, or hold much back, given each volume's change since the start.
pub(super) fn warning(
    properties: &Properties,
    Stream { network, advection, .. }: Stream,
    changes: &[f64],
    end_time: f64,
) -> Option<Warning> {
    let layout = &properties.layout;
    let slow = SLIGHT * end_time.min(1.0 / network.decay);
    let mut on_near_sides = 0.0;
    let mut on_far_sides = 0.0;
    for barrier in layout.barrier_facets() {
        let piece = &layout.pieces[barrier.pieces[0]];
        let medium = &network.media.fractures[barrier.pieces[0]];
        let aperture = properties.aperture(piece, layout.middle(piece)).ok()?;
        // What diffuses through a slab lags by a sixth of its thickness squared over its diffusivity.
        let by_diffusion = 6.0 * medium.diffusion / (medium.capacity * aperture * aperture);
        for (&first, &second) in barrier.nodes[0].iter().zip(&barrier.nodes[1]).filter(|(a, b)| a != b) {
            let [first, second] = [first, second].map(|node| network.volumes.mixers[node as usize] as usize);
            // Each node is met once for each of about so many facets as it has corners.
            let capacity = network.capacity[first] / barrier.nodes[0].len() as f64;
            let by_water = advection.throughflows[first] / (2.0 * network.capacity[first]);
            if (by_water + by_diffusion) * slow < 1.0 {
                on_near_sides += capacity * changes[first].abs().max(changes[second].abs());
                on_far_sides += capacity * changes[first].abs().min(changes[second].abs());
            }
        }
    }

    let moved: f64 =
        network.capacity.iter().zip(changes).map(|(capacity, change)| capacity * change.abs()).sum();
    let text = "it takes long to cross a barrier, but its water is mixed on each side, so what crosses it arrives too early and \
                decays too little, and no stated error covers that; state it as a thin region under [matrix]";
    let matters = on_far_sides > SEALED * on_near_sides || on_near_sides > SLIGHT * moved;
    matters.then(|| Warning::new("thick_barrier", text))
}

/// If conduits that water takes long to cross, from the rock on one side to that on the other, hold much back.
pub(super) fn of_conduits(
    Stream { network, advection, .. }: Stream,
    changes: &[f64],
    end_time: f64,
) -> Option<Warning> {
    let kind_of = |volume: u32| network.volumes.all[volume as usize].kind;
    let mut from_rock = vec![0.0; changes.len()];
    let mut to_rock = vec![0.0; changes.len()];
    for face in &advection.flows.faces {
        match [face.from, face.to].map(kind_of) {
            [VolumeKind::Rock, VolumeKind::Fracture] => from_rock[face.to as usize] += face.rate,
            [VolumeKind::Fracture, VolumeKind::Rock] => to_rock[face.from as usize] += face.rate,
            _ => {}
        }
    }
    let slow = SLIGHT * end_time.min(1.0 / network.decay);
    let mut held_back = 0.0;
    let mut moved = 0.0;
    for (volume, (capacity, change)) in network.capacity.iter().zip(changes).enumerate() {
        let crossing = from_rock[volume].min(to_rock[volume]);
        let is_crossed =
            crossing > advection.throughflows[volume] / 2.0 && crossing * end_time > SLIGHT * capacity;
        moved += capacity * change.abs();
        if is_crossed && *capacity > slow * crossing {
            held_back += capacity * change.abs();
        }
    }
    let text = "water takes long to cross a fracture from wall to wall, but is mixed across its aperture, so what it carries arrives too \
                early and decays too little, and no stated error covers that; state it as a thin region under [matrix]";
    (held_back > SLIGHT * moved).then(|| Warning::new("thick_barrier", text))
}
