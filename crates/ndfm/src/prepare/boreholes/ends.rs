//! The ends and sharp bends of a well in 3D, where the flow is spherical and a ring has to be narrow.

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::Leg;
use crate::model::{Boundary, BoundaryPart, Model, Well};

/// The widest gap between the wall and its ring, as a share of the well's length, and that at its ends.
const WIDEST_PER_LENGTH: f64 = 0.08;
const AT_ENDS: f64 = 0.01;
/// It widens by this much for each unit of distance from an end.
const WIDENING: f64 = 1.0 / super::survey::CLEARANCE;
/// A bend whose cosine is below this is like an end.
const SHARP_BEND: f64 = 0.9;
/// The rock along a well is looked at in so many places, and in more that crowd its tips, up to this share of its radius.
const SAMPLES: usize = 500;
const NEAREST: f64 = 0.01;
/// A layer seals if it is so many times tighter than the rock at an end.
const SEALING: f64 = 30.0;

pub(super) struct Ends {
    all: Vec<End>,
    length: f64,
}

struct End {
    at: Point,
    /// Across the well.
    permeability: f64,
    /// The length of the well in its own rock that would pass as much as the whole well does. That is short where only a toe
    /// reaches into gravel.
    length: f64,
    /// To the nearest seal that the well passes. All the water may come from this side of that.
    to_seal: f64,
}

impl Ends {
    /// An end on a closed boundary is none: the flow is radial right up to it. `permeability` gives that across a leg.
    pub fn new(model: &Model, well: &Well, legs: &[Leg], permeability: impl Fn(&Leg, Point) -> f64) -> Self {
        let mesh = model.mesh();
        let length: f64 = legs.iter().map(|leg| leg.length).sum();
        let [first, last] = [legs[0], legs[legs.len() - 1]];
        let tips = [(first, first.start, -first.direction), (last, last.at(length), last.direction)];
        let is_open = |&(_, tip, outward): &(Leg, Point, Point)| {
            mesh.locate(tip + well.radius * outward).is_some() || may_be_open(model, mesh, tip, well.radius)
        };
        let bends = legs.windows(2).filter(|pair| pair[0].direction.dot(pair[1].direction) < SHARP_BEND);
        let bends = bends.map(|pair| (pair[1], pair[1].start, -pair[1].direction));

        let step = length / SAMPLES as f64;
        let mut edges: Vec<f64> = (0..=SAMPLES).map(|sample| sample as f64 * step).collect();
        let nearest = (NEAREST * well.radius).min(step);
        for from_tip in
            std::iter::successors(Some(nearest), |own| Some(1.5 * own)).take_while(|&own| own < step)
        {
            edges.extend([from_tip, length - from_tip]);
        }
        edges.sort_by(f64::total_cmp);
        let mut transmissivity = 0.0;
        for &[from, to] in edges.array_windows() {
            let leg = legs.iter().rfind(|leg| leg.offset <= from.midpoint(to)).unwrap_or(&first);
            transmissivity += (to - from) * permeability(leg, leg.at(from.midpoint(to)));
        }

        let mut all = Vec::new();
        for (leg, at, outward) in tips.into_iter().filter(is_open).chain(bends) {
            let sides = [-1.0, 1.0].map(|side| at + side * nearest / 2.0 * outward);
            let inside = sides.into_iter().filter(|&side| mesh.locate(side).is_some());
            let permeability = inside.map(|side| permeability(&leg, side)).fold(0.0, f64::max);
            // In impermeable rock that is not a number, which `min` passes over.
            all.push(End {
                at,
                permeability,
                length: length.min(transmissivity / permeability),
                to_seal: f64::INFINITY,
            });
        }
        Self { all, length }
    }

    /// Notes that the well passes through a barrier.
    pub fn seal_at(&mut self, at: Point) {
        for end in &mut self.all {
            end.to_seal = end.to_seal.min(end.at.distance(at));
        }
    }

    /// The same for the layers between some `edges` along a leg.
    pub fn seal_at_tight_layers(
        &mut self,
        leg: &Leg,
        edges: &[f64],
        permeability: impl Fn(&Leg, Point) -> f64,
    ) {
        // The first and the last have no rock beyond them for a toe to lie in.
        for &[from, to] in edges.array_windows().skip(1).take(edges.len().saturating_sub(3)) {
            let of_layer = permeability(leg, leg.at(from.midpoint(to)));
            for end in self.all.iter_mut().filter(|end| end.permeability > SEALING * of_layer) {
                end.to_seal = end.to_seal.min(end.at.distance(leg.at(from))).min(end.at.distance(leg.at(to)));
            }
        }
    }

    pub fn shortest_toe(&self) -> f64 {
        self.all.iter().map(|end| end.length).fold(f64::INFINITY, f64::min)
    }

    /// The widest gap that they allow at a point of the well. `narrowing` scales that at the ends themselves.
    pub fn widest_gap(&self, at: Point, narrowing: f64) -> f64 {
        let allowed_by = |end: &End| {
            (narrowing * AT_ENDS * end.length.min(end.to_seal) + WIDENING * end.at.distance(at))
                .min(WIDEST_PER_LENGTH * self.length)
        };
        self.all.iter().map(allowed_by).fold(f64::INFINITY, f64::min)
    }
}

/// Whether any of the model's boundaries may hold a point within some distance of the edge of the domain.
fn may_be_open(model: &Model, mesh: &Mesh, at: Point, within: f64) -> bool {
    let bounds = mesh.bounds();
    let may_hold = |part: &BoundaryPart| match BoundaryPart::SIDES.iter().position(|(_, side)| side == part) {
        Some(side) => ([bounds.min, bounds.max][side % 2] - at)[side / 2].abs() <= within,
        None => true,
    };
    let passes = |boundary: &Boundary| boundary.condition.as_ref().is_none_or(|test| test.holds(mesh, at));
    model.boundaries.iter().any(|boundary| boundary.on.iter().any(may_hold) && passes(boundary))
}
