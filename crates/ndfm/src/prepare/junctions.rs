//! Closing the gaps that are narrower than the fractures beside them.
//!
//! Such fractures touch in the rock, and mapped traces stop short like that all the time. The tip or
//! rim is extended to meet the other, and nothing else moves.

use ndfm_geometry::{FractureShape, Patch, Plane, Point, centroid, nearest_in};
use ndfm_mesh::Mesh;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::curved;
use super::gaps::{BATCH, GapEnd, Nearby, Surroundings, Tip};
use crate::model::{Error, Model, Settings, THICKEST};

/// A tip is extended along itself if that takes at most so many reaches, and else straight across.
const LONGEST_EXTENSION: f64 = 4.0;
/// The same for a corner of a rim, which has no other way but along its edge.
const LONGEST_ALONG_EDGE: f64 = 100.0;

/// The fractures with their gaps closed.
pub(super) struct Joined {
    pub shapes: Vec<FractureShape>,
    /// The number of tips and rims that were extended.
    pub count: usize,
}

/// Joins each tip to what lies within the settings' `snap` of it, or by default within the apertures.
pub(super) fn join(model: &Model, settings: &Settings, shapes: Vec<FractureShape>) -> Result<Joined, Error> {
    let snap = settings.snap;
    if snap == Some(0.0) || shapes.is_empty() {
        return Ok(Joined { shapes, count: 0 });
    }
    let mesh = model.mesh();
    let sags = shapes.iter().flat_map(|shape| shape.patches().iter().map(|patch| shape.sag(patch)));
    let deepest_sag = sags.fold(0.0, f64::max);
    let reach = Reach {
        model,
        shapes: &shapes,
        snap,
        deepest_sag,
        sizes: shapes.iter().map(FractureShape::size).collect(),
    };
    let surroundings = Surroundings::new(mesh, settings, &shapes);
    let tips = surroundings.tips();
    let nearby = tips.chunks(BATCH).flat_map(|batch| {
        batch.par_iter().map(|tip| surroundings.near(tip, reach.at_most(tip))).collect::<Vec<_>>()
    });

    let mut joiner =
        Joiner { mesh, shapes: &shapes, changed: FxHashMap::default(), bridges: FxHashMap::default() };
    let mut count = 0;
    for (tip, nearby) in tips.iter().zip(nearby) {
        let mut is_joined = false;
        for near in nearby {
            let reach = reach.between(tip, &near);
            if joiner.is_in_domain(tip, reach) {
                is_joined |= if mesh.dimension() == 2 {
                    joiner.join_tip(tip, &near, reach)
                } else {
                    joiner.join_rim(tip, &near, reach)
                };
            }
        }
        count += usize::from(is_joined);
    }
    let changed = joiner.changed;
    let mut shapes = shapes;
    for (fracture, patches) in changed {
        shapes[fracture] = shapes[fracture].with_patches(patches)?;
    }
    Ok(Joined { shapes, count })
}

/// How wide a gap is closed.
struct Reach<'a> {
    model: &'a Model,
    shapes: &'a [FractureShape],
    snap: Option<f64>,
    sizes: Vec<f64>,
    /// The farthest that a curve strays from its polyline. A tip on the curve must reach that.
    deepest_sag: f64,
}

impl Reach<'_> {
    /// Enough for any target.
    fn at_most(&self, tip: &Tip) -> f64 {
        let off_curve = curved::slack(self.model, centroid(&tip.points), f64::INFINITY);
        self.snap.unwrap_or(THICKEST * self.sizes[tip.fracture]) + self.deepest_sag.max(off_curve)
    }

    fn between(&self, tip: &Tip, near: &Nearby) -> f64 {
        let at = centroid(&tip.points);
        let half_aperture =
            |fracture: usize| self.model.fractures[fracture].aperture.on_mesh(self.model.mesh(), at) / 2.0;
        let mut touching = half_aperture(tip.fracture);
        let mut size = self.sizes[tip.fracture];
        let sag;
        if let GapEnd::Fracture(other) = near.target {
            touching += half_aperture(other);
            size = size.min(self.sizes[other]);
            sag = self.shapes[other].sag(&near.patches[0]);
        } else {
            let lengths = near.patches.iter().map(|patch| patch.bounds().size().length());
            sag = curved::slack(self.model, at, lengths.fold(0.0, f64::max));
        }
        self.snap.unwrap_or(touching.min(THICKEST * size)) + sag
    }
}

struct Joiner<'a> {
    mesh: &'a Mesh,
    shapes: &'a [FractureShape],
    /// The patches of the fractures that have been extended.
    changed: FxHashMap<usize, Vec<Patch>>,
    /// Where each pair has been joined, so that two tips that face each other get one bridge.
    bridges: FxHashMap<[GapEnd; 2], Vec<Point>>,
}

impl Joiner<'_> {
    /// Whether the fracture is in the domain just behind a tip.
    fn is_in_domain(&self, tip: &Tip, reach: f64) -> bool {
        let body = centroid(self.shapes[tip.fracture].patches()[tip.patch].corners());
        let along_tip =
            [0.5, 0.0, 1.0].map(|share| tip.points[0].lerp(tip.points[tip.points.len() - 1], share));
        tip.points.len() == 2 && self.mesh.locate(body).is_some()
            || along_tip.iter().any(|at| self.mesh.locate(at.move_towards(body, 2.0 * reach)).is_some())
    }

    fn patches(&mut self, fracture: usize) -> &mut Vec<Patch> {
        self.changed.entry(fracture).or_insert_with(|| self.shapes[fracture].patches().to_vec())
    }

    /// Moves one corner of a tip's patch.
    fn move_corner(&mut self, tip: &Tip, corner: usize, to: Point) {
        let patch = &mut self.patches(tip.fracture)[tip.patch];
        let mut corners = patch.corners().to_vec();
        corners[corner] = to;
        if let Some(moved) = Patch::through(&corners) {
            *patch = moved;
        }
    }

    /// The corners of a tip's patch, as they now are.
    fn corners(&self, tip: &Tip) -> Vec<Point> {
        let patches =
            self.changed.get(&tip.fracture).map_or(self.shapes[tip.fracture].patches(), Vec::as_slice);
        patches[tip.patch].corners().to_vec()
    }

    /// Notes a bridge between two things, unless they already have one there.
    fn is_new_bridge(&mut self, tip: &Tip, target: GapEnd, at: Point, reach: f64) -> bool {
        let mut pair = [GapEnd::Fracture(tip.fracture), target];
        pair.sort_unstable();
        let bridges = self.bridges.entry(pair).or_default();
        let is_new = bridges.iter().all(|other| other.distance(at) > 2.0 * reach);
        bridges.push(at);
        is_new
    }

    /// In 2D. Says whether there was a gap to close.
    fn join_tip(&mut self, tip: &Tip, near: &Nearby, reach: f64) -> bool {
        let at = tip.points[0];
        let candidates = near.patches.iter().map(|patch| (patch, nearest_in(patch.corners(), at)));
        let Some((patch, nearest)) =
            candidates.min_by(|(_, a), (_, b)| a.distance(at).total_cmp(&b.distance(at)))
        else {
            return false;
        };
        if near.meets || nearest.distance(at) > reach || !self.is_new_bridge(tip, near.target, at, reach) {
            return false;
        }
        let corners = self.corners(tip);
        let own = tip.corners[0];
        let ahead = extended(corners[1 - own], at, patch.plane(), LONGEST_EXTENSION * reach);
        let hit = ahead
            .filter(|&hit| tip.is_end && !patch.near_part(&[hit], self.mesh.tolerance() / 2.0).is_empty());
        match hit {
            Some(hit) if hit.distance(at) > corners[own].distance(at) => self.move_corner(tip, own, hit),
            Some(_) => {}
            None => self.patches(tip.fracture).extend(Patch::through(&[at, nearest])),
        }
        true
    }

    /// In 3D. Only a gap along a length of the rim counts, since a single point passes no water.
    fn join_rim(&mut self, tip: &Tip, near: &Nearby, reach: f64) -> bool {
        let tolerance = self.mesh.tolerance();
        let body = centroid(self.shapes[tip.fracture].patches()[tip.patch].corners());
        let mut is_joined = false;
        for patch in &near.patches {
            let [from, .., to] = patch.near_part(&tip.points, reach)[..] else { continue };
            let within =
                |wall: &Plane, distance: f64| tip.points.iter().all(|&p| wall.distance(p).abs() <= distance);
            if from.distance(to) <= 2.0 * LONGEST_EXTENSION * reach || !within(patch.plane(), reach) {
                continue;
            }
            if patch.plane().distance(body).abs() > 2.0 * reach {
                is_joined |= self.extend_rim(tip, patch.plane(), body, reach);
            } else if near.meets || near.target == GapEnd::Boundary {
                // The two lie side by side or one on the other, and touch already.
            } else if let Some(rim) =
                patch.rims().iter().find(|rim| within(patch.plane(), tolerance) && within(rim, reach))
            {
                is_joined |= self.is_new_bridge(tip, near.target, from.midpoint(to), reach)
                    && self.extend_rim(tip, rim, body, reach);
            } else if self.is_new_bridge(tip, near.target, from.midpoint(to), reach) {
                let [from_across, to_across] = [from, to].map(|p| nearest_in(patch.corners(), p));
                let halves = [[from, to, to_across], [from, to_across, from_across]];
                self.patches(tip.fracture)
                    .extend(halves.iter().filter_map(|corners| Patch::through(corners)));
                is_joined = true;
            }
        }
        is_joined
    }

    /// Lengthens the edges that lead to a rim, where they stop short of a wall.
    fn extend_rim(&mut self, tip: &Tip, wall: &Plane, body: Point, reach: f64) -> bool {
        let corners = self.corners(tip);
        let count = corners.len();
        let [first, second] = [tip.corners[0], tip.corners[1]];
        let mut is_extended = false;
        for (corner, behind) in [(first, (first + count - 1) % count), (second, (second + 1) % count)] {
            let shortfall = wall.distance(corners[corner]) * wall.distance(body).signum();
            if shortfall > self.mesh.tolerance() / 2.0
                && let Some(hit) =
                    extended(corners[behind], corners[corner], wall, LONGEST_ALONG_EDGE * reach)
            {
                self.move_corner(tip, corner, hit);
                is_extended = true;
            }
        }
        is_extended
    }
}

/// Where the line from one point through another meets a wall, if it does within `longest` beyond it.
fn extended(from: Point, through: Point, wall: &Plane, longest: f64) -> Option<Point> {
    let direction = (through - from).normalize();
    let beyond = -wall.distance(through) / direction.dot(wall.normal);
    (0.0..=longest).contains(&beyond).then(|| through + beyond * direction)
}
