//! Replacing an edge by others where that lowers the potential. No node moves.
//!
//! The members on an edge form a ring. One corner of that ring is joined to all the others: each member that lacks it
//! becomes two, one with that corner in place of either end of the edge.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::freedom::SAME_DIRECTION;
use super::loose::LooseMesh;
use super::star::{LEAST_SCALE, NodeMove, Sector};

#[derive(Clone, Copy)]
struct Swap {
    edge: [u32; 2],
    apex: u32,
    gain: f64,
}

impl LooseMesh {
    /// Makes the swaps that gain more than `worthwhile`, the best first.
    pub fn swap_edges(&mut self, worthwhile: f64) {
        let nodes = (0..self.nodes.len() as u32).into_par_iter();
        let mut swaps: Vec<Swap> =
            nodes.flat_map_iter(|node| self.swaps_at(node, |other| other > node, worthwhile)).collect();
        swaps.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for Swap { edge: [near, far], .. } in swaps {
            // Those before it may have changed its ring.
            if let Some(swap) = self.swaps_at(near, |other| other == far, worthwhile).pop() {
                self.swap(swap.edge, swap.apex);
            }
        }
    }

    /// The best swap of each edge from a node to a neighbour that is wanted.
    fn swaps_at(&self, near: u32, is_wanted: impl Fn(u32) -> bool, worthwhile: f64) -> Vec<Swap> {
        let mut sectors = Vec::with_capacity(self.node(near).members.len());
        let mut far_ends: SmallVec<[u32; 32]> = SmallVec::new();
        for member in self.around(near).filter(|member| member.nodes.iter().any(|&other| is_wanted(other))) {
            let Some(sector) = Sector::of(self, member, near) else { return Vec::new() };
            sectors.push(sector);
            for &other in member.nodes.iter().filter(|&&other| is_wanted(other)) {
                if !far_ends.contains(&other) {
                    far_ends.push(other);
                }
            }
        }
        let mut swaps = Vec::new();
        let mut ring = Vec::new();
        for far in far_ends {
            ring.clear();
            ring.extend(
                sectors
                    .iter()
                    .filter(|sector| sector.reaches(Some(far)))
                    .map(|sector| (sector, sector.seen_from(self, far))),
            );
            swaps.extend(self.best_swap([near, far], &ring, worthwhile));
        }
        swaps
    }

    /// `ring` has each member on the edge, as its two ends see it.
    fn best_swap(&self, edge: [u32; 2], ring: &[(&Sector, Sector)], worthwhile: f64) -> Option<Swap> {
        let mut tried: SmallVec<[u32; 16]> = SmallVec::from_slice(&edge);
        let mut best = None;
        let mut most = worthwhile;
        for &apex in ring.iter().flat_map(|(sector, _)| &sector.member.nodes) {
            if tried.contains(&apex) {
                continue;
            }
            tried.push(apex);
            let steps = edge.map(|end| self.step_between(end, apex));
            if let Some(gain) = self.gain_of_swap(ring, apex, &steps)
                && gain > most
                && self.keeps_parts(ring, apex, &steps[0])
                && self.keeps_thickness(ring, apex, &steps)
            {
                most = gain;
                best = Some(Swap { edge, apex, gain });
            }
        }
        best
    }

    /// None if it would turn a member over.
    fn gain_of_swap(&self, ring: &[(&Sector, Sector)], apex: u32, steps: &[NodeMove; 2]) -> Option<f64> {
        let mut gain = 0.0;
        for (near, far) in ring {
            if near.reaches(Some(apex)) {
                gain += near.potential;
            } else {
                gain -= near.potential
                    + near.rise(&steps[0], self.fields, LEAST_SCALE)?
                    + far.rise(&steps[1], self.fields, LEAST_SCALE)?;
            }
        }
        Some(gain)
    }

    /// Whether each facet on the edge is one of a flat pair, of which one has the apex.
    fn keeps_parts(&self, ring: &[(&Sector, Sector)], apex: u32, to_apex: &NodeMove) -> bool {
        let facets = ring.iter().map(|(sector, _)| sector.member).filter(|member| !self.is_cell(member));
        facets.clone().all(|facet| {
            let pair = facets.clone().filter(|other| other.kind == facet.kind);
            let [a, b, c, _] = self.corners(facet);
            let off_plane = (b - a).cross(c - a).normalize().dot(to_apex.along.normalize());
            pair.clone().count() == 2
                && pair.clone().any(|facet| facet.nodes.contains(&apex))
                && off_plane.abs() <= SAME_DIRECTION
        })
    }

    fn keeps_thickness(&self, ring: &[(&Sector, Sector)], apex: u32, steps: &[NodeMove; 2]) -> bool {
        let cells = ring.iter().filter(|(sector, _)| self.is_cell(sector.member));
        let mut steepest: f64 = 0.0;
        let mut longest: f64 = 0.0;
        for (near, far) in cells.clone().filter(|(sector, _)| !sector.reaches(Some(apex))) {
            steepest = steepest.max(near.steepest(steps[0].along)).max(far.steepest(steps[1].along));
            for &corner in &near.member.nodes {
                longest = longest.max(self.node(corner).position.distance_squared(self.node(apex).position));
            }
        }
        longest <= self.node(apex).spacing.powi(2)
            && self.is_thick_enough(steepest, longest, cells.map(|(sector, _)| *sector))
    }
}
