//! Wells, whose radius is far below the size of any cell.
//!
//! Near a well the flow is radial, and known. So the well is tied to a ring around it, a few cells wide, by
//! the conductance of that radial flow, and the mesh carries the flow only from the ring on. The ring's
//! radius follows from the geometry alone ([`survey`]), and the mesh is refined to suit it.

mod contacts;
mod corridors;
mod foci;
mod rings;
mod survey;

pub(crate) use contacts::{Contact, Opening, SpokeEnd};
pub(crate) use foci::{Focus, foci};
use ndfm_geometry::{Bounds, FractureShape, Point, Tensor};
use ndfm_mesh::Mesh;
pub(crate) use rings::{Principal, Rings, angles, circle};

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

    /// In 2D, if all wells lie in rock of one anisotropy, the map that makes it isotropic. Cells that are halved by their
    /// lengths under that map grow long in the direction of easy flow. In 3D, halving gives no such cells.
    pub fn metric(&self, mesh: &Mesh) -> Option<Tensor> {
        /// Maps that differ by less are as good as one.
        const ALIKE: f64 = 0.01;

        let first = self.stations().next()?.rock.to_isotropic();
        let is_shared = self.stations().all(|station| station.rock.to_isotropic().abs_diff_eq(first, ALIKE));
        (mesh.dimension() == 2 && is_shared && !first.abs_diff_eq(Tensor::IDENTITY, ALIKE)).then_some(first)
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
    /// How far pressure spreads in the shortest time, along the fracture where it spreads farthest. It is infinite if
    /// the flow is steady, or the well meets none.
    pub spread: f64,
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
    /// The most anisotropic rock that may be there.
    rock: Principal,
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
