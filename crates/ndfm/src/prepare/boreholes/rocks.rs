//! Telling whether the rock around a well is the same far from it as near it.

use std::hash::BuildHasher;

use ndfm_geometry::{Bounds, Point, nearest_in};
use ndfm_mesh::{Mesh, Scope};
use rustc_hash::FxBuildHasher;

use super::{Leg, SPOKES, circle};
use crate::model::{Interface, Model, Permeability};
use crate::prepare::Zones;

pub(super) struct Rocks<'a> {
    mesh: &'a Mesh,
    /// Those of the rock's zones.
    interfaces: Vec<&'a Interface>,
    /// For each cell, a number for its groups and its own permeability. Empty if the rock goes by neither.
    labels: Vec<u64>,
}

/// What a ring lies in. A ring beyond a thin layer lies in the same rock as one before it, but on the other side of its edges.
#[derive(PartialEq)]
pub(super) struct RingRock {
    /// At each of its points, the cell's label and the side of each interface. None outside the domain.
    at_points: Vec<Option<(u64, Vec<bool>)>>,
    /// For each interface, whether it may curve within the ring, as the edge of a lens between its points would.
    curves_within: Vec<bool>,
}

impl<'a> Rocks<'a> {
    pub fn new(model: &'a Model, zones: &'a Zones) -> Self {
        let in_rock = zones.interfaces().filter(|(zone, _)| zone.scope == Scope::Cells);
        Self {
            mesh: model.mesh(),
            interfaces: in_rock.map(|(_, interface)| interface).collect(),
            labels: labels(model),
        }
    }

    pub fn on_ring(&self, points: &[Point]) -> RingRock {
        let sides =
            |at| self.interfaces.iter().map(|interface| interface.level(self.mesh, at) > 0.0).collect();
        let around = Bounds::of(points.iter().copied());
        RingRock {
            at_points: points.iter().map(|&at| Some((self.label_at(at)?, sides(at)))).collect(),
            curves_within: self
                .interfaces
                .iter()
                .map(|own| own.turn(self.mesh, &around) > Some(0.0))
                .collect(),
        }
    }

    /// Whether a well that is widened from one radius to another takes in rock that its own wall does not touch.
    pub fn differ_between(&self, centre: Point, direction: Point, [inner, outer]: [f64; 2]) -> bool {
        let [own, widened] = [inner, outer].map(|radius| circle(centre, direction, radius, SPOKES));
        self.on_ring(&own) != self.on_ring(&widened)
            || self.distance_to_other_cells(centre, direction, &own, outer) < outer
    }

    /// Whether both edges of a layer pass between two neighbouring points of a ring.
    pub fn has_thin_layer(&self, points: &[Point]) -> bool {
        /// Edges within so many tolerances of each other are one, named twice.
        const SAME_EDGE: f64 = 1e3;

        points.iter().zip(points.iter().cycle().skip(1)).any(|(&from, &to)| {
            let levels = self.interfaces.iter().map(|own| [from, to].map(|at| own.level(self.mesh, at)));
            let edges = levels
                .filter(|[first, second]| first * second < 0.0)
                .map(|[first, second]| first / (first - second));
            let width = edges.clone().fold(0.0, f64::max) - edges.fold(1.0, f64::min);
            width * from.distance(to) > SAME_EDGE * self.mesh.tolerance()
        })
    }

    /// The distances along the path at which a leg begins, crosses an interface, or ends. It is looked at in so many parts.
    pub fn edges_along(&self, leg: &Leg, parts: usize) -> Vec<f64> {
        let step = leg.length / parts as f64;
        let mut edges = vec![leg.offset, leg.offset + leg.length];
        for interface in &self.interfaces {
            for from in (0..parts).map(|part| leg.offset + part as f64 * step) {
                let [first, second] = [from, from + step].map(|own| interface.level(self.mesh, leg.at(own)));
                if (first > 0.0) != (second > 0.0) {
                    edges.push(from + step * first / (first - second));
                }
            }
        }
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|later, earlier| *later - *earlier <= self.mesh.tolerance());
        edges
    }

    fn label_at(&self, at: Point) -> Option<u64> {
        self.mesh.locate(at).map(|cell| self.labels.get(cell).copied().unwrap_or(0))
    }

    /// Across a well, to the nearest cell whose rock none of the points on its `wall` has. It is at most `reach`.
    pub fn distance_to_other_cells(
        &self,
        centre: Point,
        direction: Point,
        wall: &[Point],
        reach: f64,
    ) -> f64 {
        if self.labels.is_empty() {
            return reach;
        }
        let mesh = self.mesh;
        let own: Vec<u64> = wall.iter().filter_map(|&at| self.label_at(at)).collect();
        let nearest = std::cell::Cell::new(reach);
        let may_be_nearer = |bounds: &Bounds| {
            let meets_plane =
                (bounds.centre() - centre).dot(direction).abs() <= bounds.size().dot(direction.abs()) / 2.0;
            meets_plane && centre.clamp(bounds.min, bounds.max).distance(centre) < nearest.get()
        };
        mesh.visit_cells(may_be_nearer, |cell| {
            let nodes = &mesh.cells()[cell];
            let heights = nodes.iter().map(|&node| (mesh.nodes()[node as usize] - centre).dot(direction));
            let tolerance = mesh.tolerance();
            let is_cut = heights.clone().any(|height| height < -tolerance)
                && heights.clone().any(|height| height > tolerance);
            if own.contains(&self.labels[cell]) || mesh.dimension() == 3 && !is_cut {
                return;
            }
            for facet in mesh.shape(cell).facets() {
                let corners: Vec<Point> =
                    facet.iter().map(|&corner| mesh.nodes()[nodes[corner] as usize]).collect();
                nearest.set(nearest.get().min(nearest_in(&corners, centre).distance(centre)));
            }
        });
        nearest.get()
    }
}

fn labels(model: &Model) -> Vec<u64> {
    let mesh = model.mesh();
    let permeabilities =
        model.regions.iter().flat_map(|region| &region.permeability).chain([&model.permeability]);
    let per_cell: Vec<_> =
        permeabilities.flat_map(Permeability::entries).filter(|field| field.is_per_cell()).collect();
    let has_groups = model.regions.iter().any(|region| region.group.is_some());
    if model.wells.is_empty() || per_cell.is_empty() && !has_groups {
        return Vec::new();
    }

    let mut labels = Vec::with_capacity(mesh.cells().len());
    for nodes in mesh.cells().iter() {
        let values: Vec<u64> =
            per_cell.iter().map(|field| field.on_mesh(mesh, mesh.centre(nodes)).to_bits()).collect();
        labels.push(FxBuildHasher.hash_one(values));
    }
    for (group, place) in mesh.groups().iter().zip(0..).filter(|_| has_groups) {
        for &cell in &group.cells {
            labels[cell as usize] ^= 1u64.rotate_left(place);
        }
    }
    labels
}
