//! The cells that wells and reported points need.

use ndfm_geometry::{Bounds, Plane, Point, nearest_in};
use ndfm_mesh::Mesh;

use crate::discrete::Problem;

/// A place that the mesh is graded toward. Within `radius` of it, cells are of one size.
#[derive(Clone, Copy)]
pub(crate) struct Focus {
    pub at: Point,
    pub radius: f64,
    /// How many times finer than usual the cells have to be, where the rock is anisotropic.
    pub fineness: f64,
    /// If it is given, only the cells that it passes through count.
    pub plane: Option<Plane>,
}

impl Focus {
    pub fn new(at: Point, radius: f64) -> Self {
        Self { at, radius, fineness: 1.0, plane: None }
    }
}

impl Problem {
    /// What the mesh is graded toward: the wells, the ways between them, and, if there are any or the flow is transient, the points
    /// that lie near a fracture. A cell that reached from one to the other would blur them.
    pub fn foci(&self) -> Vec<Focus> {
        /// A point nearer a fracture than this share of the domain is meant to lie on it.
        const ON_FRACTURE: f64 = 1e-6;
        /// The cells are refined for an anisotropy of the square of this at most.
        const MOST_STRETCH: f64 = 30.0;

        let mesh = self.model.mesh();
        let stations = self.boreholes.iter().flat_map(|borehole| &borehole.stations);
        let mut foci: Vec<Focus> = Vec::new();
        for station in stations {
            // The number of cells then grows as the stretch does.
            let fineness = station.stretch.min(MOST_STRETCH).powf(1.0 / mesh.dimension() as f64);
            foci.push(Focus { fineness, ..Focus::new(station.at, station.radius / station.stretch.sqrt()) });
        }
        if self.may_carry() {
            foci.extend(self.corridors());
        }
        if !foci.is_empty() || self.regime.times().is_some() {
            for at in self.model.points.iter().map(|at| ndfm_geometry::point(at) - mesh.origin()) {
                let patches = self.shapes.iter().flat_map(|shape| shape.patches());
                let radius = patches
                    .map(|patch| nearest_in(patch.corners(), at).distance(at))
                    .fold(f64::INFINITY, f64::min);
                foci.extend(
                    (radius.is_finite() && radius > ON_FRACTURE * mesh.bounds().size().length())
                        .then_some(Focus::new(at, radius)),
                );
            }
        }
        foci
    }

    /// For each cell of a mesh, whether it lies at a well's ring and is fine enough for it. Refinement would
    /// chase the kink there for ever, though the well's pressure hardly depends on it.
    pub fn settled_at_rings(&self, mesh: &Mesh) -> Vec<bool> {
        /// In radii of the ring.
        const REACH: f64 = 1.5;
        const FINE_ENOUGH: f64 = 0.125;

        let mut settled = vec![false; mesh.cells().len()];
        for station in self.boreholes.iter().flat_map(|borehole| &borehole.stations) {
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
