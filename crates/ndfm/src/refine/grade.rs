//! Refining the first mesh toward what no indicator would find: round shapes and narrow bells that hide between its
//! nodes, and near misses.

use std::sync::Arc;

use ndfm_mesh::Mesh;

use crate::layout::Layout;
use crate::model::Error;
use crate::prepare::{Problem, is_divisible};
use crate::properties::Properties;
use crate::properties::missed::{self, Missed};

/// The most nodes that are added for the shapes of zones: a few seconds' work.
const FOR_ZONES: usize = 200_000;
/// The same for smooth fields, in 2D and in 3D. Each pass fits the mesh again, and searches its cells. The last may go beyond.
const FOR_FIELDS: [usize; 2] = [60_000, 8_000];
/// The same for near misses, unless the mesh has more of its own. Many of them carry little water.
const FOR_GAPS: usize = 5000;
/// Grading takes at most this share of the unknowns that the user allows, since fitting adds more
/// and refinement needs the rest.
const SHARE_OF_CAP: usize = 8;

/// The mesh that the fitted scheme starts from. Near misses are graded only if refinement was asked for.
pub(super) fn graded(problem: &Problem, mesh: Arc<Mesh>) -> Arc<Mesh> {
    let for_zones = room(problem, &mesh, FOR_ZONES);
    let mesh = halve_until_fine(mesh, for_zones, |mesh| {
        problem.zones.cells_too_coarse(mesh).into_iter().map(|(cell, _)| cell).collect()
    });
    if !problem.settings.is_adaptive() {
        return mesh;
    }
    let for_gaps = room(problem, &mesh, FOR_GAPS.max(mesh.nodes().len()));
    halve_until_fine(mesh, for_gaps, |mesh| problem.network.near_misses.cells_too_coarse(mesh))
}

/// A finer background on which the cells follow every smooth field, if the given one does not and there is room for one.
pub(super) fn toward_narrow_fields(first: &Properties) -> Result<Option<Arc<Mesh>>, Error> {
    let problem = &first.problem;
    let given = first.mesh();
    let most = given.nodes().len() + room(problem, given, FOR_FIELDS[given.dimension() - 2]);
    let mut finer: Option<Properties> = None;
    loop {
        let properties = finer.as_ref().unwrap_or(first);
        let layout = &properties.layout;
        let missed = missed::find(properties)?;
        let coarse = missed.iter().flat_map(|own| &own.cells).map(|&cell| layout.parent(cell));
        let has_room = layout.mesh().nodes().len() < most;
        let halved = has_room.then(|| halved(&layout.background, coarse)).flatten();
        let next = halved.map(|mesh| Layout::new(problem, Arc::new(mesh), problem.settings.scheme));
        match next {
            Some(Err(Error::Memory { .. })) | None => {
                // Cells that do not follow it yet would only make a wrong answer slow.
                let is_worth_it = finer.is_some() && !missed.iter().any(Missed::is_serious);
                return Ok(is_worth_it.then(|| layout.background.clone()));
            }
            Some(layout) => finer = Some(Properties::new(problem, &Arc::new(layout?))?),
        }
    }
}

/// The nodes that may be added to a mesh, of so many that are wanted.
fn room(problem: &Problem, mesh: &Mesh, wanted: usize) -> usize {
    match problem.settings.max_unknowns {
        Some(most) => wanted.min(most.saturating_sub(mesh.nodes().len()) / SHARE_OF_CAP),
        None => wanted,
    }
}

/// With some cells made half as large, unless none of them can be.
fn halved(mesh: &Mesh, cells: impl IntoIterator<Item = usize>) -> Option<Mesh> {
    let mut halvings = vec![0; mesh.cells().len()];
    for cell in cells.into_iter().filter(|&cell| is_divisible(mesh, cell)) {
        // Two halvings shrink a triangle to half its size, and a tet nearly so.
        halvings[cell] = 2;
    }
    halvings.contains(&2).then(|| mesh.refined(|cell| halvings[cell]))
}

/// Halves the cells that are too coarse until none is, or more than `room` nodes would be added.
fn halve_until_fine(mut mesh: Arc<Mesh>, room: usize, too_coarse: impl Fn(&Mesh) -> Vec<usize>) -> Arc<Mesh> {
    let most = mesh.nodes().len() + room;
    while let Some(finer) = halved(&mesh, too_coarse(&mesh)).filter(|finer| finer.nodes().len() <= most) {
        mesh = Arc::new(finer);
    }
    mesh
}
