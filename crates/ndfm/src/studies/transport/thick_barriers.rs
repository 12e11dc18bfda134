//! A barrier's water is mixed on each of its two sides. That is right only while they differ by little of all that has moved.

use super::network::Network;
use crate::layout::Layout;
use crate::model::Warning;

/// Of all that has moved. A curve is then off by about as much.
const SLIGHT: f64 = 0.02;

/// If too much lies on one side of the barriers and not the other, given each volume's change since the start.
pub(super) fn warning(layout: &Layout, network: &Network, changes: &[f64]) -> Option<Warning> {
    let pairs =
        layout.barrier_facets().iter().flat_map(|barrier| barrier.nodes[0].iter().zip(&barrier.nodes[1]));
    let mut uneven = 0.0;
    for (&near, &far) in ndfm_sorting::distinct(pairs.collect::<Vec<_>>()) {
        let [near, far] = [near, far].map(|node| network.volumes.mixers[node as usize] as usize);
        uneven += network.capacity[near].min(network.capacity[far]) * (changes[near] - changes[far]).abs();
    }
    let moved: f64 =
        network.capacity.iter().zip(changes).map(|(capacity, change)| capacity * change.abs()).sum();
    let text = "a barrier holds back much of what has entered, but its water is mixed on each side, so what crosses it arrives \
                too early, and no stated error covers that; state it as a thin region under [matrix]";
    (uneven > SLIGHT * moved).then(|| Warning::new("thick_barrier", text))
}
