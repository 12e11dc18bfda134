//! Gaps that are real, but much narrower than the cells around them.
//!
//! A sliver of a cell bridges such a gap, and nothing changes until cells are about as small as it is,
//! so comparing rounds of refinement cannot find it. The geometry can.

use ndfm_geometry::{FractureShape, Patch, Point, nearest_in};
use ndfm_mesh::{Blocks, Mesh};
use rayon::prelude::*;

use super::gaps::{BATCH, GapEnd, Surroundings, Tip};
use crate::model::Settings;

/// A gap under this share of a cell is a near miss.
const NARROW: f64 = 0.1;
/// Cells are graded until it is this share of them. The indicators see it from then on.
const RESOLVED: f64 = 0.25;
/// The most steps along one rim, which bounds the work where cells are tiny.
const MOST_STEPS: f64 = 1000.0;

/// The search stops after so many. No mesh could be graded toward them all, and they are warned of anyway.
const MOST_MISSES: usize = 200_000;

/// A tip, or a stretch of a rim, and a patch that it nearly touches.
struct NearMiss {
    ends: [Point; 2],
    patch: Patch,
    fracture: usize,
    target: GapEnd,
}

/// A point of a near miss, in one mesh.
pub(crate) struct NarrowGap {
    pub fracture: usize,
    /// The fracture that it nearly touches, unless that is the boundary.
    pub other: Option<usize>,
    pub at: Point,
    pub width: f64,
    pub cell: usize,
    /// The width over the cell's size.
    pub share: f64,
}

/// The near misses among a model's fractures.
#[derive(Default)]
pub(crate) struct NearMisses(Vec<NearMiss>);

impl NearMisses {
    /// By the cells of the model's mesh.
    pub(super) fn find(mesh: &Mesh, settings: &Settings, shapes: &[FractureShape]) -> Self {
        if shapes.is_empty() { Self::default() } else { Self(search(mesh, settings, shapes)) }
    }

    /// The places at which the cells of a mesh bridge a gap in part.
    pub fn bridged_by(&self, mesh: &Mesh) -> Vec<NarrowGap> {
        self.narrower_than(mesh, NARROW)
    }

    /// The cells that are too coarse for a near miss in them.
    pub fn cells_too_coarse(&self, mesh: &Mesh) -> Vec<usize> {
        self.narrower_than(mesh, RESOLVED).iter().map(|gap| gap.cell).collect()
    }

    fn narrower_than(&self, mesh: &Mesh, share: f64) -> Vec<NarrowGap> {
        self.0.iter().flat_map(|miss| miss.places(mesh)).filter(|gap| gap.share < share).collect()
    }
}

fn search(mesh: &Mesh, settings: &Settings, shapes: &[FractureShape]) -> Vec<NearMiss> {
    let surroundings = Surroundings::new(mesh, settings, shapes);
    let mean_size = (mesh.measure() / mesh.cells().len() as f64).powf(1.0 / mesh.dimension() as f64);
    let spacing = settings.shared_box().map(Blocks::spacing).or(mesh.grid().map(|grid| grid.spacing));
    if spacing.is_none() {
        // The tree is built here, before the threads need it.
        mesh.tree();
    }
    let mut misses = Vec::new();
    for batch in surroundings.tips().chunks(BATCH) {
        misses.par_extend(batch.par_iter().flat_map_iter(|tip| {
            let size = spacing.map(Point::max_element).or_else(|| cell_size_at(mesh, tip));
            misses_of(tip, &surroundings, NARROW * size.unwrap_or(mean_size))
        }));
        if misses.len() > MOST_MISSES {
            break;
        }
    }
    misses
}

fn misses_of(tip: &Tip, surroundings: &Surroundings, reach: f64) -> Vec<NearMiss> {
    let mut misses = Vec::new();
    for near in surroundings.near(tip, reach).into_iter().filter(|near| !near.meets) {
        for patch in near.patches {
            let part = patch.near_part(&tip.points, reach);
            let ends = [part[0], part[part.len() - 1]];
            misses.push(NearMiss { ends, patch, fracture: tip.fracture, target: near.target });
        }
    }
    misses
}

fn cell_size_at(mesh: &Mesh, tip: &Tip) -> Option<f64> {
    let cells = tip.points.iter().filter_map(|&at| mesh.locate(at));
    cells.map(|cell| mesh.cell_bounds(cell).size().max_element()).reduce(f64::max)
}

impl NearMiss {
    /// A point of it in about each cell that it passes.
    fn places(&self, mesh: &Mesh) -> Vec<NarrowGap> {
        let other = match self.target {
            GapEnd::Fracture(other) => Some(other),
            GapEnd::Boundary => None,
        };
        let [from, to] = self.ends;
        let length = from.distance(to);
        let mut places = Vec::new();
        let mut travelled: f64 = 0.0;
        loop {
            let at = from.move_towards(to, travelled);
            let mut step = length / MOST_STEPS;
            if let Some(cell) = mesh.locate(at) {
                let size = mesh.cell_bounds(cell).size().max_element();
                let width = nearest_in(self.patch.corners(), at).distance(at);
                places.push(NarrowGap {
                    fracture: self.fracture,
                    other,
                    at,
                    width,
                    cell,
                    share: width / size,
                });
                step = step.max(size / 2.0);
            }
            if travelled >= length {
                return places;
            }
            travelled = (travelled + step).min(length);
        }
    }
}
