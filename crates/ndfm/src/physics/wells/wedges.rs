//! Spacing spokes by the cells on their ring. Between sparser ones the mesh would show each as a point source, with a
//! resistance of its own.

use std::f64::consts::TAU;

use ndfm_geometry::Point;

use super::Tying;
use crate::model::Error;
use crate::prepare::boreholes::{Leg, Principal, Rings, SPOKES, angles};

/// The most that are evenly spaced. It takes a tolerance far below what is affordable in 3D to need more in a fracture.
const MOST_SPOKES: usize = 1024;

/// The part of a ring that one spoke drains.
#[derive(Clone, Copy)]
pub(super) struct Wedge {
    /// Of its middle.
    pub angle: f64,
    pub width: f64,
}

/// A part of a wedge that lies in one kind of rock.
pub(super) struct WedgePart {
    pub wedge: Wedge,
    /// A point in that rock, on the wedge's chord, and the mobility there.
    pub at: Point,
    pub mobility: f64,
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
        if self.elements.basis().degree() > 1 { finest / 2.0 } else { finest }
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

    /// A wedge around a well of some direction, divided wherever the rock along its chord changes.
    pub(super) fn parts_of(
        &self,
        wedge: &Wedge,
        rings: &Rings,
        logarithm: f64,
        direction: Point,
    ) -> Result<Vec<WedgePart>, Error> {
        /// One spoke serves for mobilities within this factor.
        const ALIKE: f64 = 3.0;

        let first_angle = wedge.angle - wedge.width / 2.0;
        let [start, end] =
            [first_angle, first_angle + wedge.width].map(|angle| rings.point(logarithm, angle));
        let (along, length) = (end - start).normalize_and_length();
        let chord = Leg { start, direction: along, length, offset: 0.0 };
        let mut parts: Vec<WedgePart> = Vec::new();
        for &[from, to] in self.cell_crossings(&chord).array_windows() {
            let at = chord.at(from.midpoint(to));
            let cell = self.properties.mesh().locate(at);
            let tensor = cell.map(|cell| self.properties.mobility(cell, at)).transpose()?;
            let mobility = tensor.map_or(0.0, |tensor| Principal::across(direction, tensor).mean);
            let width = wedge.width * (to - from) / length;
            match parts.last_mut() {
                Some(last) if mobility.max(last.mobility) <= ALIKE * mobility.min(last.mobility) => {
                    last.wedge =
                        Wedge { angle: last.wedge.angle + width / 2.0, width: last.wedge.width + width };
                    last.at = chord.at(length * (last.wedge.angle - first_angle) / wedge.width);
                }
                _ => {
                    let angle = first_angle + wedge.width * from.midpoint(to) / length;
                    parts.push(WedgePart { wedge: Wedge { angle, width }, at, mobility });
                }
            }
        }
        Ok(parts)
    }

    /// The least angle that a cell at some points of a ring takes up on it.
    fn finest_angle(&self, rings: &Rings, logarithm: f64, points: &[Point]) -> f64 {
        let per_length = rings.half_axes(logarithm).map(|axis| axis / axis.length_squared());
        self.finest_cell(points, |edge| edge.dot(per_length[0]).abs().max(edge.dot(per_length[1]).abs()))
    }
}
