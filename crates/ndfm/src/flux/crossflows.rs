//! Water that crosses one of the network scheme's fractures on its way through the rock.
//!
//! The flow's equations know only what a fracture gains or loses in all. But water that passes straight through it mixes with the
//! fracture's own, and flushes that. So wherever the way between two of the rock's nodes crosses a fracture, it is led through it.

use ndfm_geometry::{Bounds, Point, Simplex};
use rayon::prelude::*;

use super::pairs::Pair;
use super::volumes::Volumes;
use crate::layout::Layout;
use crate::physics::Terms;

/// Round-off may leave a point on a facet's edge outside it by this share.
const ON_EDGE: f64 = 1e-9;

/// Where a way crosses a facet.
struct Piercing {
    /// The share of the way.
    along: f64,
    facet: usize,
    /// Of the facet's corners.
    shares: [f64; 4],
}

/// The same flows, but for those detours.
pub(super) fn through_fractures(terms: &Terms, volumes: &Volumes, flows: Vec<Pair>) -> Vec<Pair> {
    let layout = &terms.layout;
    let rock_nodes = &layout.mesh().nodes()[..layout.rock_nodes()];
    let led = |flow: Pair| {
        let [Some(&from), Some(&to)] = [flow.first, flow.second]
            .map(|volume| rock_nodes.get(volumes.all[volume as usize].node as usize))
        else {
            return vec![flow];
        };
        let mut stops = vec![vec![(flow.first, 1.0)]];
        for Piercing { facet, shares, .. } in piercings(layout, [from, to]) {
            stops.push(volumes.of_fracture_facets[facet].iter().copied().zip(shares).collect());
        }
        stops.push(vec![(flow.second, 1.0)]);

        let mut legs = Vec::new();
        for [here, next] in stops.array_windows() {
            for &(from, share) in here {
                for &(to, next_share) in next.iter().filter(|&&(to, _)| to != from) {
                    let rate = flow.amount * share * next_share;
                    legs.push(Pair {
                        first: from.min(to),
                        second: from.max(to),
                        amount: if from < to { rate } else { -rate },
                    });
                }
            }
        }
        legs
    };
    flows.into_par_iter().flat_map_iter(led).collect()
}

/// In order. A node that lies on a fracture counts to the side of its normal.
fn piercings(layout: &Layout, [from, to]: [Point; 2]) -> Vec<Piercing> {
    let dimension = layout.mesh().dimension();
    let mut found = Vec::new();
    for facet in layout.pieces_near(&Bounds::of([from, to]).grown(layout.tolerance)) {
        let piece = &layout.pieces[facet];
        let [start, end] = [from, to].map(|at| piece.normal.dot(at - piece.corners[0]) + layout.tolerance);
        let corners = &piece.corners[..dimension];
        if (start < 0.0) == (end < 0.0) || Simplex::new(corners, layout.tolerance).is_flat() {
            continue;
        }
        let along = start / (start - end);
        let shares = Simplex::shares(corners, from.lerp(to, along), layout.tolerance);
        if shares.iter().all(|&share| share >= -ON_EDGE) {
            found.push(Piercing { along, facet, shares });
        }
    }
    found.sort_by(|a, b| a.along.total_cmp(&b.along));
    // On an edge it pierces both facets.
    found.dedup_by(|later, earlier| later.along - earlier.along < ON_EDGE);
    found
}
