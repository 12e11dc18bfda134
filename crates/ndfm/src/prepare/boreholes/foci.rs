//! The cells that wells and reported points need.

use ndfm_geometry::{Plane, Point, nearest_in};

use super::corridors;
use crate::prepare::Problem;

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

/// What the mesh is graded toward: the wells, the ways between them, and, if there are any or the flow is transient, the points
/// that lie near a fracture. A cell that reached from one to the other would blur them.
pub(crate) fn foci(problem: &Problem) -> Vec<Focus> {
    /// A point nearer a fracture than this share of the domain is meant to lie on it.
    const ON_FRACTURE: f64 = 1e-6;
    /// The cells are refined for an anisotropy of the square of this at most.
    const MOST_STRETCH: f64 = 30.0;

    let mesh = problem.model.mesh();
    let stations = problem.boreholes.stations();
    let follows_rock = problem.boreholes.metric(mesh).is_some();
    let mut foci: Vec<Focus> = Vec::new();
    for station in stations {
        let stretch = station.rock.stretch;
        // Cells of an even shape have to be finer, and their number then grows as the stretch does.
        let fineness =
            if follows_rock { 1.0 } else { stretch.min(MOST_STRETCH).powf(1.0 / mesh.dimension() as f64) };
        foci.push(Focus { fineness, ..Focus::new(station.at, station.radius / stretch.sqrt()) });
    }
    if problem.demands.travel_times {
        foci.extend(corridors::between_wells(&problem.model, &problem.boreholes));
    }
    if !foci.is_empty() || problem.demands.times.is_some() {
        for at in problem.model.points.iter().map(|at| ndfm_geometry::point(at) - mesh.origin()) {
            let patches = problem.network.shapes.iter().flat_map(|shape| shape.patches());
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
