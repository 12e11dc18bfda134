//! Refining a mesh until its cells grow evenly with their distance from the nearest focus.

use std::cell::LazyCell;
use std::sync::Arc;

use ndfm_geometry::{Bounds, Patch, Plane, Point, Tree};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use super::sizes::Sizes;
use crate::model::Error;
use crate::prepare::{Focus, FocusOn, Problem, SIZE_PER_DISTANCE, is_divisible};

/// The same mesh if it is fine enough.
pub(crate) fn toward(problem: &Problem, mesh: Arc<Mesh>, foci: &[Focus]) -> Result<Arc<Mesh>, Error> {
    let Some(sizes) = Sizes::of(&mesh, foci) else { return by_halving(problem, mesh, foci) };
    let fits = |nodes: usize| problem.settings.check_memory(mesh.dimension(), nodes as f64, true);
    let sized =
        if sizes.suit(&mesh) { mesh.clone() } else { Arc::new(mesh.sized(|at| sizes.metric(at), fits)?) };
    let on_surfaces: Vec<Focus> =
        foci.iter().filter(|focus| !matches!(focus.cells, FocusOn::All)).copied().collect();
    by_halving(problem, sized, &on_surfaces)
}

/// For cells of an even shape.
fn by_halving(problem: &Problem, mut mesh: Arc<Mesh>, foci: &[Focus]) -> Result<Arc<Mesh>, Error> {
    if foci.is_empty() {
        return Ok(mesh);
    }
    let grading = Grading::new(problem, foci);
    loop {
        let halvings: Vec<u32> =
            (0..mesh.cells().len()).into_par_iter().map(|cell| grading.halvings(&mesh, cell)).collect();
        if halvings.iter().all(|&count| count == 0) {
            return Ok(mesh);
        }
        mesh = Arc::new(mesh.refined(|cell| halvings[cell]));
        problem.settings.check_memory(mesh.dimension(), mesh.nodes().len() as f64, true)?;
    }
}

struct Grading<'a> {
    foci: &'a [Focus],
    of_foci: Tree,
    finest: f64,
    /// Those of all fractures, if a focus bears on them.
    patches: Vec<&'a Patch>,
    of_patches: Tree,
}

impl<'a> Grading<'a> {
    fn new(problem: &'a Problem, foci: &'a [Focus]) -> Self {
        let mut patches: Vec<&Patch> = Vec::new();
        if foci.iter().any(|focus| matches!(focus.cells, FocusOn::Fractures)) {
            patches.extend(problem.network.shapes.iter().flat_map(|shape| shape.patches()));
        }
        Self {
            foci,
            of_foci: Tree::new(foci.len(), |index| Bounds::of([foci[index].at])),
            finest: foci.iter().map(|focus| focus.fineness).fold(1.0, f64::max),
            of_patches: Tree::new(patches.len(), |index| patches[index].bounds()),
            patches,
        }
    }

    /// How often a cell is to be halved in this pass.
    fn halvings(&self, mesh: &Mesh, cell: usize) -> u32 {
        let dimension = mesh.dimension();
        let corners = mesh.corners(&mesh.cells()[cell]);
        let edges = corners.iter().flat_map(|a| corners.iter().map(|b| a.distance(*b)));
        // The distance at which a cell of this size belongs.
        let due = edges.fold(0.0, f64::max) / SIZE_PER_DISTANCE[dimension - 2];
        let centre = mesh.centre(&mesh.cells()[cell]);
        let around = Bounds::of([centre]).grown(due * self.finest);
        let is_on_fracture = LazyCell::new(|| self.meets_fracture(&corners, mesh.tolerance()));
        let mut nearest = due;
        self.of_foci.search(
            |bounds| bounds.overlaps(&around),
            |index| {
                let focus = &self.foci[index];
                let distance = focus.at.distance(centre).max(focus.radius) / focus.fineness;
                let bears_on_cell = || match &focus.cells {
                    FocusOn::All => true,
                    FocusOn::Plane(plane) => passes_through(plane, &corners, mesh.tolerance()),
                    FocusOn::Fractures => *is_on_fracture,
                };
                if distance < nearest && bears_on_cell() {
                    nearest = distance;
                }
            },
        );
        // So many halvings as there are dimensions halve a cell's size.
        let needed = (dimension as f64 * (due / nearest).log2()).ceil() as u32;
        if is_divisible(mesh, cell) { needed.min(dimension as u32) } else { 0 }
    }

    fn meets_fracture(&self, corners: &[Point], tolerance: f64) -> bool {
        let around = Bounds::of(corners.iter().copied()).grown(tolerance);
        let mut meets = false;
        self.of_patches.search(
            |bounds| bounds.overlaps(&around),
            |index| {
                let patch = self.patches[index];
                meets |=
                    passes_through(patch.plane(), corners, tolerance) && !patch.excludes(corners, tolerance);
            },
        );
        meets
    }
}

fn passes_through(plane: &Plane, corners: &[Point], tolerance: f64) -> bool {
    let heights = corners.iter().map(|&corner| plane.distance(corner));
    heights.clone().any(|height| height <= tolerance) && heights.clone().any(|height| height >= -tolerance)
}
