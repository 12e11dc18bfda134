//! Surfaces of triangles that are smaller than the cells.
//!
//! Fitting splits cells for every triangle, so such a surface is first made of fewer, which follow it as closely as
//! the mesh could make use of. Each finer mesh starts from the given surface again. It stays as it is wherever a
//! small move could open or close a junction.

mod surface;

use ndfm_geometry::{FractureShape, Patch, Point, nearest_in};
use ndfm_mesh::{Blocks, Mesh};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use surface::{Fan, Leeway, Surface};

use super::Problem;
use super::gaps::{GapEnd, Surroundings};
use crate::model::Warning;

/// A surface of fewer triangles is cheap to fit as it is.
const MANY_TRIANGLES: usize = 200;
/// A vertex may go if its edges are on average under this share of the cell.
const SMALL_EDGE: f64 = 0.75;
/// The share of the cell by which the surface may move across itself, which changes a flow only in second order.
const ACROSS: f64 = 0.05;
/// The same for its rim, whose moves change its area.
const RIM: f64 = 0.01;
/// For those, a cell counts as at most this share of the surface's own size.
const OF_OWN_SIZE: f64 = 0.25;
/// The cosine of the angle within which another surface runs alongside.
const ALONGSIDE: f64 = 0.9;
/// The sine of the angle within which another's rim runs along the surface, and does not pierce it.
const ALONG: f64 = 0.5;
/// A rim within this share of its edges from another part of its own surface is a seam.
const SEAM: f64 = 0.01;
/// A surface whose area changes by more than this share is warned of.
const NOTABLE_LOSS: f64 = 0.01;

/// What simplifying did.
#[derive(Clone, Default)]
pub(crate) struct Simplification {
    /// The number of fractures that it changed.
    pub fractures: usize,
    /// The largest share of its area that one lost, and the middle of that one.
    largest_loss: f64,
    roughest: Point,
}

impl Simplification {
    pub fn warning(&self, mesh: &Mesh) -> Option<Warning> {
        (self.largest_loss > NOTABLE_LOSS).then(|| {
            let text = format!(
                "the surface around {} is rough on a finer scale than the mesh, and was smoothed to fit it. That took \
                 {:.1}% of its area, and its flow may be off by as much; use a finer mesh",
                mesh.describe(self.roughest),
                100.0 * self.largest_loss
            );
            Warning::new("smoothed_surface", text)
        })
    }
}

fn is_dense(shape: &FractureShape) -> bool {
    shape.dimension() == 3 && shape.patches().len() >= MANY_TRIANGLES
}

/// The shapes to fit a mesh to.
pub(crate) fn simplified(problem: &Problem, mesh: &Mesh) -> (Vec<FractureShape>, Simplification) {
    let mut shapes = problem.network.shapes.clone();
    let mut simplification = Simplification::default();
    if !shapes.iter().any(is_dense) {
        return (shapes, simplification);
    }
    // Ranks must make the same of a surface, so none may go by its subdomain.
    let whole = if problem.settings.partition.is_some() { problem.model.mesh() } else { mesh };
    let simplifier = Simplifier::new(problem, whole);
    let simpler: Vec<Option<FractureShape>> =
        (0..shapes.len()).into_par_iter().map(|fracture| simplifier.simplified(fracture)).collect();
    for (shape, simpler) in shapes.iter_mut().zip(simpler) {
        let Some(simpler) = simpler else { continue };
        let loss = 1.0 - simpler.measure() / shape.measure();
        if loss > simplification.largest_loss {
            simplification.largest_loss = loss;
            simplification.roughest = shape.bounds().centre();
        }
        simplification.fractures += 1;
        *shape = simpler;
    }
    (shapes, simplification)
}

struct Simplifier<'a> {
    problem: &'a Problem,
    mesh: &'a Mesh,
    /// The size of a cell, for what lies outside the mesh.
    mean_size: f64,
    surroundings: Surroundings<'a>,
    /// The edges on each fracture's rim, by the fracture and its patch.
    rims: FxHashMap<[usize; 2], Vec<[Point; 2]>>,
}

/// A vertex that might be removed.
struct Candidate<'a> {
    fracture: usize,
    at: Point,
    normal: Point,
    /// Its two neighbours on the rim, if it is on that.
    along_rim: Option<[Point; 2]>,
    edges: &'a [f64],
    cell_size: f64,
}

impl<'a> Simplifier<'a> {
    fn new(problem: &'a Problem, mesh: &'a Mesh) -> Self {
        let surroundings = Surroundings::new(mesh, &problem.settings, &problem.network.shapes);
        let mut rims: FxHashMap<[usize; 2], Vec<[Point; 2]>> = FxHashMap::default();
        for tip in if problem.network.shapes.len() > 1 { surroundings.tips() } else { Vec::new() } {
            rims.entry([tip.fracture, tip.patch]).or_default().push([tip.points[0], tip.points[1]]);
        }
        if mesh.grid().is_none() {
            // The tree is built here, before the threads need it.
            mesh.tree();
        }
        let given = problem.model.mesh();
        let cell_measure = match problem.settings.shared_box().map(Blocks::spacing) {
            Some(spacing) => spacing.element_product() / given.cells().len() as f64,
            None => given.measure() / given.cells().len() as f64,
        };
        Self { problem, mesh, mean_size: cell_measure.cbrt(), surroundings, rims }
    }

    /// None if the fracture stays as it is.
    fn simplified(&self, fracture: usize) -> Option<FractureShape> {
        let shape = Some(&self.problem.network.shapes[fracture]).filter(|shape| is_dense(shape))?;
        let surface = Surface::of(shape);
        let largest_cell = OF_OWN_SIZE * shape.size();
        let leeway =
            |vertex: u32| self.leeway(fracture, &surface, vertex, &surface.star(vertex)?, largest_cell);
        let leeways: Vec<Leeway> = (0..surface.vertices.len() as u32)
            .into_par_iter()
            .map(|vertex| leeway(vertex).unwrap_or_default())
            .collect();
        let patches = surface.simplified(&leeways);
        (patches.len() < shape.patches().len()).then(|| shape.with_patches(patches).ok())?
    }

    /// None if the vertex stays.
    fn leeway(
        &self,
        fracture: usize,
        surface: &Surface,
        vertex: u32,
        star: &Fan,
        largest_cell: f64,
    ) -> Option<Leeway> {
        let at = surface.at(vertex);
        let edges: Vec<f64> = star.ring.iter().map(|&neighbour| surface.at(neighbour).distance(at)).collect();
        let cell = self.mesh.locate(at);
        if cell.is_some_and(|cell| self.is_corner_of(cell, at)) {
            return None;
        }
        let cell = cell.map(|cell| {
            self.problem
                .settings
                .shared_box()
                .map(Blocks::spacing)
                .unwrap_or(self.mesh.cell_bounds(cell).size())
        });
        let mean_edge = edges.iter().sum::<f64>() / edges.len() as f64;
        if mean_edge > SMALL_EDGE * cell.map_or(self.mean_size, Point::max_element) {
            return None;
        }
        let cell_size = cell.map_or(self.mean_size, Point::min_element).min(largest_cell);
        let ends = [star.ring[0], star.ring[star.ring.len() - 1]].map(|neighbour| surface.at(neighbour));
        let normal = surface.normal(vertex, star);
        let candidate = Candidate {
            fracture,
            at,
            normal,
            along_rim: star.is_on_rim.then_some(ends),
            edges: &edges,
            cell_size,
        };
        (!self.is_needed(&candidate)).then_some(Leeway { across: ACROSS * cell_size, rim: RIM * cell_size })
    }

    /// A surface that the mesh was made for costs no split as it is.
    fn is_corner_of(&self, cell: usize, at: Point) -> bool {
        if let Some(spacing) = self.problem.settings.shared_box().map(Blocks::spacing) {
            return ((at / spacing).round() * spacing).distance(at) <= self.mesh.tolerance();
        }
        let corners = self.mesh.corners(&self.mesh.cells()[cell]);
        corners.iter().any(|corner| corner.distance(at) <= self.mesh.tolerance())
    }

    /// Whether a well, a source, the boundary or a fracture meets the surface at a vertex in a way that depends on it.
    fn is_needed(&self, vertex: &Candidate) -> bool {
        let model = &self.problem.model;
        let reach = ACROSS * vertex.cell_size + vertex.edges.iter().copied().fold(0.0, f64::max);
        let mut sources =
            model.sources.iter().map(|source| ndfm_geometry::point(&source.at) - self.mesh.origin());
        let mut is_needed = sources.any(|source| source.distance(vertex.at) < reach)
            || model.wells.iter().any(|well| well.distance_to(self.mesh, vertex.at) < reach + well.radius);
        self.surroundings.visit_near(&[vertex.at], reach, |target, place, patch| {
            is_needed |= match target {
                GapEnd::Fracture(other) if other == vertex.fracture => vertex.is_on_seam_with(patch),
                GapEnd::Fracture(other) => {
                    let mut rims = self.rims.get(&[other, place]).into_iter().flatten();
                    vertex.along_rim.is_some() && is_dense(&self.problem.network.shapes[other])
                        || vertex.turns_at(patch, self.mesh.tolerance())
                        || vertex.normal.dot(patch.plane().normal).abs() > ALONGSIDE
                        || rims.any(|rim| vertex.has_along(rim, reach))
                }
                GapEnd::Boundary => vertex.turns_at(patch, self.mesh.tolerance()),
            };
        });
        is_needed
    }
}

impl Candidate<'_> {
    fn is_on_seam_with(&self, own: &Patch) -> bool {
        let shortest = self.edges.iter().copied().fold(f64::INFINITY, f64::min);
        self.along_rim.is_some()
            && !own.corners().contains(&self.at)
            && nearest_in(own.corners(), self.at).distance(self.at) < SEAM * shortest
    }

    /// Whether the rim crosses, reaches or leaves a patch's plane here.
    fn turns_at(&self, patch: &Patch, tolerance: f64) -> bool {
        let side = |point: Point| patch.plane().snapped(point, tolerance).partial_cmp(&0.0);
        self.along_rim
            .is_some_and(|neighbours| neighbours.iter().any(|&neighbour| side(neighbour) != side(self.at)))
    }

    fn has_along(&self, rim: &[Point; 2], reach: f64) -> bool {
        let direction = (rim[1] - rim[0]).normalize_or_zero();
        direction.dot(self.normal).abs() < ALONG && nearest_in(rim, self.at).distance(self.at) < reach
    }
}
