//! Spacing spokes by the cells on their ring. Between sparser ones the mesh would show each as a point source, with a
//! resistance of its own.

use std::f64::consts::TAU;

use ndfm_assembly::Basis;
use ndfm_geometry::Point;

use super::Tying;
use crate::prepare::boreholes::{Rings, SPOKES, angles};

/// The most that are evenly spaced. It takes a tolerance far below what is affordable in 3D to need more in a fracture.
const MOST_SPOKES: usize = 1024;

/// The part of a ring that one spoke drains.
pub(super) struct Wedge {
    /// Of its middle.
    pub angle: f64,
    pub width: f64,
}

impl Tying<'_> {
    /// The least width of the background's cells at some points, as `length` measures their edges. A quadratic cell counts as two.
    pub(super) fn finest_cell(&self, points: &[Point], length: impl Fn(Point) -> f64) -> f64 {
        let layout = &self.properties.layout;
        let mut finest = f64::INFINITY;
        for cell in points.iter().filter_map(|&at| layout.mesh().locate(at)) {
            let corners = layout.background.corners(&layout.background.cells()[layout.parent(cell)]);
            let edges = corners.iter().flat_map(|a| corners.iter().map(move |b| a - b));
            finest = finest.min(edges.map(&length).fold(0.0, f64::max));
        }
        if self.elements.basis() == Basis::Quadratic { finest / 2.0 } else { finest }
    }

    /// Enough evenly spaced spokes for each cell on a ring to have one, as far as a few probes tell. Quarters stay whole.
    pub(super) fn spoke_count(&self, rings: &Rings, logarithm: f64) -> usize {
        let needed = TAU / self.finest_angle(rings, logarithm, &rings.points(logarithm, SPOKES));
        (needed.ceil() as usize).clamp(SPOKES, MOST_SPOKES).next_multiple_of(4)
    }

    /// Those of so many spokes in order, each halved until it is no wider than the cell at its end.
    pub(super) fn wedges(&self, rings: &Rings, logarithm: f64) -> Vec<Wedge> {
        let count = self.spoke_count(rings, logarithm);
        let mut waiting: Vec<Wedge> =
            angles(count).map(|angle| Wedge { angle, width: TAU / count as f64 }).collect();
        waiting.reverse();

        let mut wedges = Vec::new();
        while let Some(Wedge { angle, width }) = waiting.pop() {
            if width <= self.finest_angle(rings, logarithm, &[rings.point(logarithm, angle)]) {
                wedges.push(Wedge { angle, width });
            } else {
                waiting.push(Wedge { angle: angle + width / 4.0, width: width / 2.0 });
                waiting.push(Wedge { angle: angle - width / 4.0, width: width / 2.0 });
            }
        }
        wedges
    }

    /// The least angle that a cell at some points of a ring takes up on it.
    fn finest_angle(&self, rings: &Rings, logarithm: f64, points: &[Point]) -> f64 {
        let per_length = rings.half_axes(logarithm).map(|axis| axis / axis.length_squared());
        self.finest_cell(points, |edge| edge.dot(per_length[0]).abs().max(edge.dot(per_length[1]).abs()))
    }
}
