//! Gaps that are real, but much narrower than the cells around them.
//!
//! A sliver of a cell bridges such a gap, and nothing changes until cells are about as small as it is,
//! so comparing rounds of refinement cannot find it. The geometry can.

use ndfm_geometry::{Patch, Point, nearest_in};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use super::gaps::{BATCH, Surroundings, Target, Tip};
use super::{DiscreteProblem, Problem};

/// A gap under this share of a cell is a near miss.
const NARROW: f64 = 0.1;
/// Cells are graded until it is this share of them. The indicators see it from then on.
const RESOLVED: f64 = 0.25;
/// The most steps along one rim, which bounds the work where cells are tiny.
const MOST_STEPS: f64 = 1000.0;

/// The search stops after so many. No mesh could be graded toward them all, and they are warned of anyway.
const MOST_MISSES: usize = 200_000;

/// A tip, or a stretch of a rim, and a patch that it nearly touches.
pub(crate) struct NearMiss {
    ends: [Point; 2],
    patch: Patch,
    fracture: usize,
    target: Target,
}

/// A point of a near miss, in one mesh.
struct Place<'a> {
    miss: &'a NearMiss,
    at: Point,
    gap: f64,
    cell: usize,
    /// The gap over the cell's size.
    share: f64,
}

/// The near misses among a problem's fractures, by the cells of the model's mesh.
pub(super) fn find(problem: &Problem) -> Vec<NearMiss> {
    if problem.shapes.is_empty() {
        return Vec::new();
    }
    let mesh = problem.model.mesh();
    let surroundings = Surroundings::new(mesh, &problem.settings, &problem.shapes);
    let mean_size = (mesh.measure() / mesh.cells().len() as f64).powf(1.0 / mesh.dimension() as f64);
    let spacing = problem.shared_box_spacing().or(mesh.grid().map(|grid| grid.spacing));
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
    /// What nearly touches what, as two numbers.
    fn pair(&self) -> [u32; 2] {
        match self.target {
            Target::Fracture(other) => [self.fracture as u32, other as u32],
            Target::Boundary => [self.fracture as u32, u32::MAX],
        }
    }

    /// A point of it in about each cell that it passes.
    fn places<'a>(&'a self, mesh: &Mesh) -> Vec<Place<'a>> {
        let [from, to] = self.ends;
        let length = from.distance(to);
        let mut places = Vec::new();
        let mut travelled: f64 = 0.0;
        loop {
            let at = from.move_towards(to, travelled);
            let mut step = length / MOST_STEPS;
            if let Some(cell) = mesh.locate(at) {
                let size = mesh.cell_bounds(cell).size().max_element();
                let gap = nearest_in(self.patch.corners(), at).distance(at);
                places.push(Place { miss: self, at, gap, cell, share: gap / size });
                step = step.max(size / 2.0);
            }
            if travelled >= length {
                return places;
            }
            travelled = (travelled + step).min(length);
        }
    }
}

impl Problem {
    fn narrow_places<'a>(&'a self, mesh: &Mesh, share: f64) -> Vec<Place<'a>> {
        let places = self.near_misses.iter().flat_map(|miss| miss.places(mesh));
        places.filter(|place| place.share < share).collect()
    }

    /// The cells that are too coarse for a near miss in them.
    pub fn cells_too_coarse_for_gaps(&self, mesh: &Mesh) -> Vec<usize> {
        self.narrow_places(mesh, RESOLVED).iter().map(|place| place.cell).collect()
    }
}

impl DiscreteProblem {
    /// A warning of the near misses that this mesh does not resolve.
    pub fn near_miss_warning(&self) -> Option<String> {
        let discretization = &self.discretization;
        let mesh = &discretization.background;
        let mut places = discretization.problem.narrow_places(mesh, NARROW);
        places.retain(|place| discretization.ownership.owns_background(place.cell));
        // A closed boundary takes nothing from a conduit that nearly reaches it.
        places.retain(|place| {
            let mut nodes = mesh.cells()[place.cell].iter();
            place.miss.target != Target::Boundary
                || discretization.model().fractures[place.miss.fracture].barrier
                || nodes.any(|node| self.loads.iter().any(|loads| loads.fixed.contains_key(node)))
        });
        let team = discretization.team();
        let narrowest = places.iter().min_by(|a, b| a.share.total_cmp(&b.share));
        let [_, gap, x, y, z] =
            team.least(narrowest.map(|Place { share, gap, at, .. }| [*share, *gap, at.x, at.y, at.z]))?;
        let pairs = team.count_distinct(places.iter().map(|place| place.miss.pair()));
        let subject = if pairs == 1 {
            "1 fracture nearly touches".into()
        } else {
            format!("{pairs} fractures nearly touch")
        };
        let remedy = match discretization.settings() {
            settings if settings.partition.is_some() => "set a `tolerance` on one rank",
            settings if settings.is_adaptive() => "set bounds = true",
            _ => "set a `tolerance`",
        };
        Some(format!(
            "{subject} another or the boundary, across a gap under a tenth of a cell, which the mesh bridges in part; \
             the narrowest is {gap:.2e} at {}. Under [method], {remedy} to resolve such gaps, or `snap` to close them",
            mesh.describe(Point::new(x, y, z))
        ))
    }
}
