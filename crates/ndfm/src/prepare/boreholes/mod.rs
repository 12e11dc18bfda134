//! Wells, whose radius is far below the size of any cell.
//!
//! Near a well the flow is radial, and known. So the well is tied to a ring around it, a few cells wide, by
//! the conductance of that radial flow, and the mesh carries the flow only from the ring on. The ring's
//! radius follows from the geometry alone ([`survey`]), and the mesh is refined to suit it.

mod contacts;
mod corridors;
mod foci;
mod survey;

pub(crate) use contacts::{Contact, SpokeEnd};
pub(crate) use foci::{Focus, foci};
use ndfm_geometry::{Bounds, FractureShape, Point};
use ndfm_mesh::Mesh;

use super::{Demands, Zones};
use crate::model::{Error, Model};

/// The fewest points of a ring. On the mesh that is graded for it, they lie about a cell apart.
pub(crate) const SPOKES: usize = 16;

/// How each of a model's wells meets the rock and the fractures.
pub(crate) struct Boreholes {
    pub all: Vec<Borehole>,
}

impl Boreholes {
    pub(super) fn new(
        model: &Model,
        shapes: &[FractureShape],
        zones: &Zones,
        demands: &Demands,
    ) -> Result<Self, Error> {
        Ok(Self { all: survey::all(model, shapes, zones, demands)? })
    }

    fn stations(&self) -> impl Iterator<Item = &Station> {
        self.all.iter().flat_map(|borehole| &borehole.stations)
    }

    /// For each cell of a mesh, whether it lies at a well's ring and is fine enough for it. Refinement would
    /// chase the kink there for ever, though the well's pressure hardly depends on it.
    pub fn settled_at_rings(&self, mesh: &Mesh) -> Vec<bool> {
        /// In radii of the ring.
        const REACH: f64 = 1.5;
        const FINE_ENOUGH: f64 = 0.125;

        let mut settled = vec![false; mesh.cells().len()];
        for station in self.stations() {
            let around = Bounds::of([station.at]).grown(REACH * station.radius);
            mesh.visit_cells(
                |bounds| bounds.overlaps(&around),
                |cell| {
                    settled[cell] |=
                        mesh.cell_bounds(cell).size().max_element() < FINE_ENOUGH * station.radius
                },
            );
        }
        settled
    }
}

/// A well's path, and what it meets.
pub(crate) struct Borehole {
    /// In 2D the one leg is the unit depth, along z.
    pub legs: Vec<Leg>,
    /// Along the path, closely enough to interpolate between.
    stations: Vec<Station>,
    pub contacts: Vec<Contact>,
}

/// A straight part of a path.
#[derive(Clone, Copy)]
pub(crate) struct Leg {
    pub start: Point,
    pub direction: Point,
    pub length: f64,
    /// The length of the legs before it.
    pub offset: f64,
}

impl Leg {
    /// The point at a distance along the whole path.
    pub fn at(&self, distance: f64) -> Point {
        self.start + (distance - self.offset) * self.direction
    }
}

#[derive(Clone, Copy)]
struct Station {
    /// Along the path.
    distance: f64,
    at: Point,
    /// Of the ring.
    radius: f64,
    /// The ring is an ellipse where the rock is anisotropic. This is about its long axis over its short one.
    stretch: f64,
}

impl Borehole {
    /// The ring's radius at a distance along the path.
    pub fn radius_at(&self, distance: f64) -> f64 {
        let next =
            self.stations.partition_point(|station| station.distance < distance).min(self.stations.len() - 1);
        let [before, after] = [self.stations[next.saturating_sub(1)], self.stations[next]];
        let share = (distance - before.distance) / (after.distance - before.distance).max(f64::MIN_POSITIVE);
        before.radius + share.clamp(0.0, 1.0) * (after.radius - before.radius)
    }
}

/// Two directions across a well or within a fracture. They are axes where they can be, so that a well on a
/// side or in a corner of a box keeps a whole half or quarter of its ring.
fn across(direction: Point) -> [Point; 2] {
    let least = direction.abs().min_position();
    let first = Point::AXES[least].reject_from_normalized(direction).normalize();
    [first, direction.cross(first)]
}

/// So many points of an ellipse, given its two half axes.
pub(crate) fn ring(centre: Point, [first, second]: [Point; 2], count: usize) -> Vec<Point> {
    let angles = (0..count).map(|spoke| std::f64::consts::TAU * (spoke as f64 + 0.5) / count as f64);
    angles.map(|angle| centre + angle.cos() * first + angle.sin() * second).collect()
}

/// The rock's permeability across a well, in its principal directions.
pub(crate) struct Principal {
    /// The direction of the larger value, and then that of the smaller.
    pub directions: [Point; 2],
    /// The geometric mean of the two values, which radial flow sees.
    pub mean: f64,
    /// The square root of their ratio. Lines of equal pressure are ellipses with this ratio of axes.
    pub stretch: f64,
}

impl Principal {
    pub fn across(direction: Point, tensor: ndfm_geometry::Tensor) -> Self {
        let [u, v] = across(direction);
        let [uu, uv, vv] = [u.dot(tensor * u), u.dot(tensor * v), v.dot(tensor * v)];
        let mean = (uu * vv - uv * uv).sqrt();
        let larger = (uu + vv) / 2.0 + ((uu - vv) / 2.0).hypot(uv);
        let stretch = (larger / mean).max(1.0);
        // Without anisotropy the angle would be that of round-off.
        let angle = if stretch > 1.0 + 1e-6 { (2.0 * uv).atan2(uu - vv) / 2.0 } else { 0.0 };
        let first = angle.cos() * u + angle.sin() * v;
        Self { directions: [first, direction.cross(first)], mean, stretch }
    }
}
