//! Refining the first mesh toward what no indicator would find: round shapes that hide between its
//! nodes, and near misses.

use std::sync::Arc;

use ndfm_mesh::Mesh;

use crate::prepare::{Problem, is_divisible};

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
