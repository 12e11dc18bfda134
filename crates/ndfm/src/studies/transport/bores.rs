//! The mesh has no hole for a well, so the rock that it has inside one must hold no solute or heat.

use ndfm_geometry::{Bounds, Point, Simplex, centroid};
use ndfm_mesh::Corners;
use rustc_hash::FxHashMap;

use crate::prepare::boreholes::Leg;
use crate::properties::Properties;

/// A cell is halved until its parts across the wall are this share of the radius wide. The hole is then right to about 1%.
const FINEST: f64 = 0.25;

/// A cell that is so many radii wide loses under a hundredth to the hole, and lies in a ring that is not flushed anyway.
const WIDEST: f64 = 24.0;

/// The hole along one leg of a well.
struct Bore<'a> {
    leg: &'a Leg,
    radius: f64,
    dimension: usize,
}

/// For each cell that reaches into a well, the share of each corner's volume that lies inside.
pub(super) fn shares_inside(properties: &Properties) -> FxHashMap<usize, [f64; 4]> {
    let mesh = properties.mesh();
    let mut inside: FxHashMap<usize, [f64; 4]> = FxHashMap::default();
    for (well, borehole) in properties.model().wells.iter().zip(&properties.problem.boreholes.all) {
        for leg in &borehole.legs {
            let bore = Bore { leg, radius: well.radius, dimension: mesh.dimension() };
            let ends = [leg.start, leg.at(leg.offset + leg.length)];
            let is_near = |bounds: &Bounds| bounds.grown(well.radius).meets_segment(ends);
            mesh.visit_cells(is_near, |cell| {
                let corners = mesh.corners(&mesh.cells()[cell]);
                if bore.widest_edge(&corners).1 > WIDEST * well.radius {
                    return;
                }
                let per_corner = Simplex::measure(&corners) / corners.len() as f64;
                for part in bore.parts_inside(corners.clone()).into_iter().filter(|_| per_corner > 0.0) {
                    let shares = Simplex::shares(&corners, centroid(&part), mesh.tolerance());
                    for (own, share) in inside.entry(cell).or_default().iter_mut().zip(shares) {
                        *own += share * Simplex::measure(&part) / per_corner;
                    }
                }
            });
        }
    }
    inside
}

impl Bore<'_> {
    fn across(&self, at: Point) -> Point {
        (at - self.leg.start).reject_from_normalized(self.leg.direction)
    }

    fn holds(&self, at: Point) -> bool {
        let along = (at - self.leg.start).dot(self.leg.direction);
        self.across(at).length() <= self.radius
            && (self.dimension == 2 || (0.0..=self.leg.length).contains(&along))
    }

    /// The edge of a simplex that reaches farthest across the well, and how far.
    fn widest_edge(&self, corners: &[Point]) -> ([usize; 2], f64) {
        let across: Corners = corners.iter().map(|&corner| self.across(corner)).collect();
        let mut widest = ([0, 0], 0.0);
        for a in 0..corners.len() {
            for b in 0..a {
                let square = across[a].distance_squared(across[b]);
                if square >= widest.1 {
                    widest = ([a, b], square);
                }
            }
        }
        (widest.0, widest.1.sqrt())
    }

    /// The parts of a simplex that lie inside.
    fn parts_inside(&self, whole: Corners) -> Vec<Corners> {
        let mut inside = Vec::new();
        let mut waiting = vec![whole];
        while let Some(part) = waiting.pop() {
            let (widest, width) = self.widest_edge(&part);
            if width < FINEST * self.radius || part.iter().all(|&corner| self.holds(corner)) {
                inside.extend(self.holds(centroid(&part)).then_some(part));
            } else if self.across(centroid(&part)).length() < self.radius + width {
                for end in widest {
                    let mut half = part.clone();
                    half[end] = part[widest[0]].midpoint(part[widest[1]]);
                    waiting.push(half);
                }
            }
        }
        inside
    }
}
