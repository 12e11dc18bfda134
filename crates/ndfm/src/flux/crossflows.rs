//! Water that crosses one of the network scheme's fractures on its way through the rock.
//!
//! The flow's equations know only what a fracture gains or loses in all. But water that passes straight through it mixes with the
//! fracture's own, and flushes that. So wherever the way between two of the rock's nodes crosses a fracture, it is led through it.

use ndfm_geometry::{Bounds, Point, Simplex};
use ndfm_mesh::Piece;
use rayon::prelude::*;

use super::pairs::Pair;
use super::volumes::Volumes;
use crate::layout::Layout;
use crate::model::Error;
use crate::physics::Terms;

/// Round-off may leave a point on a facet's edge outside it by this share.
const ON_EDGE: f64 = 1e-9;

/// Where a way crosses a facet.
struct Piercing {
    /// The share of the way.
    along: f64,
    facet: usize,
    /// 1 if the way leads along the facet's normal, and else −1.
    sense: f64,
    /// Of the facet's corners.
    shares: [f64; 4],
}

/// What the rock's water does at one facet.
#[derive(Clone, Copy, Default)]
struct Crossflow {
    /// The flow through it.
    rate: f64,
    /// The cosine between the flow and its normal.
    steepness: f64,
}

/// The same flows, but for those detours.
pub(super) fn through_fractures(
    terms: &Terms,
    volumes: &Volumes,
    pressure: &[f64],
    flows: Vec<Pair>,
) -> Result<Vec<Pair>, Error> {
    let layout = &terms.layout;
    let rock_nodes = &layout.mesh().nodes()[..layout.rock_nodes()];
    let on_way_of = |flow: &Pair| match [flow.first, flow.second]
        .map(|volume| rock_nodes.get(volumes.all[volume as usize].node as usize))
    {
        [Some(&from), Some(&to)] => piercings(layout, [from, to]),
        _ => Vec::new(),
    };
    let on_ways: Vec<Vec<Piercing>> = flows.par_iter().map(on_way_of).collect();
    let crossflows = layout.pieces.par_iter().map(|piece| crossflow(terms, pressure, piece));
    let crossflows: Vec<Crossflow> = crossflows.collect::<Result<_, _>>()?;

    // Water that flows along a fracture zigzags from node to node across it. Each fracture takes only as much as truly crosses.
    let mut truly = vec![0.0; terms.model().fractures.len()];
    for (piece, crossflow) in layout.pieces.iter().zip(&crossflows) {
        truly[piece.fracture as usize] += crossflow.rate;
    }
    // And only what crosses the same way as that does.
    let weight = |flow: &Pair, piercing: &Piercing| {
        (flow.amount.signum() * piercing.sense * crossflows[piercing.facet].steepness).max(0.0)
    };
    let fracture_at = |piercing: &Piercing| layout.pieces[piercing.facet].fracture as usize;
    let mut by_ways = vec![f64::MIN_POSITIVE; truly.len()];
    for (flow, on_way) in flows.iter().zip(&on_ways) {
        for piercing in on_way {
            by_ways[fracture_at(piercing)] += flow.amount.abs() * weight(flow, piercing);
        }
    }
    let share_through = |flow: &Pair, piercing: &Piercing| {
        (weight(flow, piercing) * truly[fracture_at(piercing)] / by_ways[fracture_at(piercing)]).min(1.0)
    };
    let ways = flows.into_par_iter().zip(on_ways);
    Ok(ways.flat_map_iter(|(flow, on_way)| legs(volumes, pressure, flow, &on_way, share_through)).collect())
}

fn crossflow(terms: &Terms, pressure: &[f64], piece: &Piece) -> Result<Crossflow, Error> {
    let mesh = terms.mesh();
    let cell = piece.cell as usize;
    if terms.properties.is_impermeable(cell) {
        return Ok(Crossflow::default());
    }
    let centre = terms.layout.cell(cell).centre();
    let against_flow =
        terms.mobility(cell, centre.position)? * centre.gradient(&mesh.cells()[cell], pressure);
    Ok(Crossflow {
        rate: against_flow.dot(piece.normal).abs() * Simplex::measure(&piece.corners[..mesh.dimension()]),
        steepness: -against_flow.normalize_or_zero().dot(piece.normal),
    })
}

/// One flow as those from stop to stop. Each facet takes its share of all that comes by.
fn legs(
    volumes: &Volumes,
    pressure: &[f64],
    flow: Pair,
    on_way: &[Piercing],
    share_through: impl Fn(&Pair, &Piercing) -> f64,
) -> Vec<Pair> {
    let mut legs = Vec::new();
    let mut lead = |from: u32, to: u32, share: f64| {
        if from != to && share != 0.0 {
            let rate = if from < to { flow.amount * share } else { -flow.amount * share };
            legs.push(Pair { first: from.min(to), second: from.max(to), amount: rate });
        }
    };
    // It falls from the first volume to the second.
    let level = |volume: u32| flow.amount.signum() * pressure[volumes.all[volume as usize].node as usize];
    // Where the water has last been, each with its share.
    let mut origins = vec![(flow.first, 1.0)];
    for piercing in on_way {
        let taken = share_through(&flow, piercing);
        let corners = &volumes.of_fracture_facets[piercing.facet];
        let entering = downhill(corners, piercing.shares, |corner| level(flow.first) - level(corner));
        let leaving = downhill(corners, piercing.shares, |corner| level(corner) - level(flow.second));
        for (origin, share) in &mut origins {
            for (&corner, own) in corners.iter().zip(entering) {
                lead(*origin, corner, *share * taken * own);
            }
            *share *= 1.0 - taken;
        }
        for (&from, entered) in corners.iter().zip(entering) {
            for (&to, left) in corners.iter().zip(leaving) {
                lead(from, to, taken * entered * left);
            }
        }
        origins.extend(corners.iter().zip(leaving).map(|(&corner, own)| (corner, taken * own)));
        origins.retain(|&(_, share)| share != 0.0);
    }
    for (origin, share) in origins {
        lead(origin, flow.second, share);
    }
    legs
}

/// The shares of a facet's corners, among only those that the water's pressure `drop`s to or from; or else all for the one where
/// it rises least. Water that was led uphill would come round in a loop, which is then cancelled, and the crossflow with it.
fn downhill(corners: &[u32], shares: [f64; 4], drop: impl Fn(u32) -> f64) -> [f64; 4] {
    let mut kept = [0.0; 4];
    let mut best = 0;
    for (place, &corner) in corners.iter().enumerate() {
        if drop(corner) >= 0.0 {
            kept[place] = shares[place].max(0.0);
        }
        if drop(corner) > drop(corners[best]) {
            best = place;
        }
    }
    if kept == [0.0; 4] {
        kept[best] = 1.0;
    }
    let total: f64 = kept.iter().sum();
    kept.map(|share| share / total)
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
            found.push(Piercing { along, facet, sense: (end - start).signum(), shares });
        }
    }
    found.sort_by(|a, b| a.along.total_cmp(&b.along));
    // On an edge it pierces both facets.
    found.dedup_by(|later, earlier| later.along - earlier.along < ON_EDGE);
    found
}
