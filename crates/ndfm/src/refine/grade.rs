//! Refining the first mesh toward what no indicator would find: round shapes that hide between its
//! nodes, and near misses; and toward wells, whose rings need cells of their own size.

use std::sync::Arc;

use ndfm_geometry::{Bounds, Plane, Point, Tensor, Tree};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use crate::model::Error;
use crate::prepare::boreholes::{self, Focus};
use crate::prepare::{Problem, is_divisible};

/// A cell's longest edge is at most this share of its distance from a focus, in 2D and in 3D. The pressure
/// of radial flow is then right to about 0.4% and 0.7%.
const SIZE_PER_DISTANCE: [f64; 2] = [0.25, 0.6];

/// The most nodes that are added for the shapes of zones: a few seconds' work.
const FOR_ZONES: usize = 200_000;
/// The same for near misses, unless the mesh has more of its own. Many of them carry little water.
const FOR_GAPS: usize = 5000;
/// Grading takes at most this share of the unknowns that the user allows, since fitting adds more
/// and refinement needs the rest.
const SHARE_OF_CAP: usize = 8;

/// The mesh that the fitted scheme starts from. Near misses are graded only if refinement was asked for.
pub(super) fn graded(problem: &Problem, mesh: Arc<Mesh>) -> Arc<Mesh> {
    let room = |mesh: &Mesh, wanted: usize| match problem.settings.max_unknowns {
        Some(most) => wanted.min(most.saturating_sub(mesh.nodes().len()) / SHARE_OF_CAP),
        None => wanted,
    };
    let for_zones = room(&mesh, FOR_ZONES);
    let mesh = halve_until_fine(mesh, for_zones, |mesh| {
        problem.zones.cells_too_coarse(mesh).into_iter().map(|(cell, _)| cell).collect()
    });
    if !problem.settings.is_adaptive() {
        return mesh;
    }
    let for_gaps = room(&mesh, FOR_GAPS.max(mesh.nodes().len()));
    halve_until_fine(mesh, for_gaps, |mesh| problem.network.near_misses.cells_too_coarse(mesh))
}

/// Halves the cells that are too coarse until none is, or more than `room` nodes would be added.
fn halve_until_fine(mut mesh: Arc<Mesh>, room: usize, too_coarse: impl Fn(&Mesh) -> Vec<usize>) -> Arc<Mesh> {
    let most = mesh.nodes().len() + room;
    loop {
        let mut halvings = vec![0; mesh.cells().len()];
        for cell in too_coarse(&mesh) {
            if is_divisible(&mesh, cell) {
                // Two halvings shrink a triangle to half its size, and a tet nearly so.
                halvings[cell] = 2;
            }
        }
        if halvings.iter().all(|&count| count == 0) {
            return mesh;
        }
        let finer = mesh.refined(|cell| halvings[cell]);
        if finer.nodes().len() > most {
            return mesh;
        }
        mesh = Arc::new(finer);
    }
}

/// Refines a mesh until its cells grow evenly with the distance from the nearest focus.
pub(crate) fn toward(problem: &Problem, mesh: Arc<Mesh>, foci: &[Focus]) -> Result<Arc<Mesh>, Error> {
    toward_under(problem, mesh, foci, Tensor::IDENTITY)
}

/// The same for the wells and what goes with them, in the rock's own metric if they share one.
pub(crate) fn toward_wells(problem: &Problem, mesh: Arc<Mesh>) -> Result<Arc<Mesh>, Error> {
    let map = problem.boreholes.metric(&mesh).unwrap_or(Tensor::IDENTITY);
    toward_under(problem, mesh, &boreholes::foci(problem), map)
}

/// Lengths are measured after a linear `map`.
pub(crate) fn toward_under(
    problem: &Problem,
    mut mesh: Arc<Mesh>,
    foci: &[Focus],
    map: Tensor,
) -> Result<Arc<Mesh>, Error> {
    if foci.is_empty() {
        return Ok(mesh);
    }
    let dimension = mesh.dimension();
    let tree = Tree::new(foci.len(), |index| Bounds::of([foci[index].at]));
    let finest = foci.iter().map(|focus| focus.fineness).fold(1.0, f64::max);
    let distance = |a: Point, b: Point| (map * (a - b)).length();
    // A unit of distance reaches at most so far along any axis.
    let farthest = (0..3).map(|axis| map.inverse().row(axis).length()).fold(0.0, f64::max);
    let halvings_of = |mesh: &Mesh, cell: usize| {
        let corners = mesh.corners(&mesh.cells()[cell]);
        let edges = corners.iter().flat_map(|a| corners.iter().map(|b| distance(*a, *b)));
        // The distance at which a cell of this size belongs.
        let due = edges.fold(0.0, f64::max) / SIZE_PER_DISTANCE[dimension - 2];
        let centre = mesh.centre(&mesh.cells()[cell]);
        let around = Bounds::of([centre]).grown(due * finest * farthest);
        let mut nearest = due;
        tree.search(
            |bounds| bounds.overlaps(&around),
            |index| {
                let focus = &foci[index];
                if focus.plane.is_none_or(|plane| passes_through(plane, &corners, mesh.tolerance())) {
                    nearest = nearest.min(distance(focus.at, centre).max(focus.radius) / focus.fineness);
                }
            },
        );
        // So many halvings as there are dimensions halve a cell's size.
        let needed = (dimension as f64 * (due / nearest).log2()).ceil() as u32;
        if is_divisible(mesh, cell) { needed.min(dimension as u32) } else { 0 }
    };
    loop {
        let halvings: Vec<u32> =
            (0..mesh.cells().len()).into_par_iter().map(|cell| halvings_of(&mesh, cell)).collect();
        if halvings.iter().all(|&count| count == 0) {
            return Ok(mesh);
        }
        mesh = Arc::new(mesh.refined_under(map, |cell| halvings[cell]));
        problem.settings.check_memory(dimension, mesh.nodes().len() as f64, true)?;
    }
}

fn passes_through(plane: Plane, corners: &[Point], tolerance: f64) -> bool {
    let heights = corners.iter().map(|&corner| plane.distance(corner));
    heights.clone().any(|height| height <= tolerance) && heights.clone().any(|height| height >= -tolerance)
}
