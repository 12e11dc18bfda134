//! Cutting fractures into pieces that each lie in one cell.

use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering};

use ndfm_geometry::{Bounds, FractureShape, Patch, Plane, Point, Simplex, Span, fan};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{Mesh, Nodes, Shape};

/// Crossings of a span that are this near in its parameter are one, found from two cells.
const SAME_CROSSING: f64 = 1e-13;

/// A hex of a box is cut whole if its nodes are so many snapping distances from the plane, far from any doubt.
const CLEAR: f64 = 1000.0;

/// A part of one fracture inside one cell.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The fracture's index.
    pub fracture: u32,
    /// The cell.
    pub cell: u32,
    /// A triangle in 3D. In 2D the two ends, the second of them twice.
    pub corners: [Point; 3],
    /// The unit normal; for a curve, at its middle.
    pub normal: Point,
    /// The curve between the ends, if the piece is not straight.
    pub span: Option<Box<Span>>,
}

impl Mesh {
    /// The pieces of the shapes inside the mesh, shape by shape.
    ///
    /// They cover each shape exactly once, also where it lies on a facet or passes through a node.
    pub fn cut(&self, shapes: &[FractureShape]) -> Vec<Piece> {
        let Ok(pieces) = self.try_cut(shapes, |_| Ok::<(), Infallible>(()));
        pieces
    }

    /// The same, unless `check` refuses the number of pieces as it grows.
    pub fn try_cut<E: Send>(
        &self,
        shapes: &[FractureShape],
        check: impl Fn(usize) -> Result<(), E> + Sync,
    ) -> Result<Vec<Piece>, E> {
        if shapes.is_empty() {
            return Ok(Vec::new());
        }
        // The tree is built here, before the threads need it.
        self.tree();
        let count = AtomicUsize::new(0);
        let counted = |pieces: Vec<Piece>| {
            check(count.fetch_add(pieces.len(), Ordering::Relaxed) + pieces.len())?;
            Ok(pieces.into_boxed_slice())
        };
        let parts = shapes.par_iter().enumerate().flat_map(|(fracture, shape)| {
            let patches = if shape.spans().is_empty() { shape.patches() } else { &[] };
            let flat = patches.par_iter().map(move |patch| self.cutter(fracture as u32, patch).pieces);
            flat.chain(shape.spans().par_iter().map(move |span| self.cut_span(fracture as u32, span)))
        });
        let parts: Vec<Box<[Piece]>> = parts.map(counted).collect::<Result<_, E>>()?;
        let mut pieces = Vec::with_capacity(count.into_inner());
        for part in parts {
            pieces.extend(part);
        }
        Ok(pieces)
    }

    /// A shape moved onto the facets that it lies on but for the last digit of this mesh's coordinates.
    /// A mesh that was made to follow it then does so exactly, and fitting has nothing to split.
    pub fn snapped(&self, shape: &FractureShape) -> FractureShape {
        if self.rounding <= self.tolerance() || !shape.spans().is_empty() {
            return shape.clone();
        }
        let mut patches = Vec::new();
        for patch in shape.patches() {
            let cutter = self.cutter(0, patch);
            let pieces =
                cutter.pieces.iter().filter_map(|piece| Patch::through(&piece.corners[..self.dimension]));
            if cutter.follows_facets {
                patches.extend(pieces);
            } else {
                patches.push(patch.clone());
            }
        }
        shape.with_patches(patches).unwrap_or_else(|_| shape.clone())
    }

    /// Sections each cell's simplices. Neighbours split a shared face alike, so they agree on where
    /// the patch passes between them even if that face is warped.
    fn cutter<'a>(&'a self, fracture: u32, patch: &'a Patch) -> Cutter<'a> {
        // A mesh that was made to follow the patch still does, to the digits that it was saved with.
        let snap = self.tolerance().max(self.rounding);
        let mut cutter = Cutter {
            mesh: self,
            patch,
            fracture,
            snap,
            facets_taken: FxHashSet::default(),
            follows_facets: false,
            pieces: Vec::new(),
        };
        let mut cells = Vec::new();
        self.visit_cells(patch.reach(snap), |cell| cells.push(cell));
        // In order, so that subdomains agree on which cell gets the piece on a facet.
        cells.sort_unstable();
        for cell in cells {
            cutter.cut_cell(cell);
        }
        cutter
    }

    /// Breaks a span wherever it crosses an edge, and gives each part to the cell at its middle.
    fn cut_span(&self, fracture: u32, span: &Span) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for ends in self.edge_crossings(span).windows(2) {
            let (middle, velocity) = span.motion((ends[0] + ends[1]) / 2.0);
            let Some(cell) = self.locate(middle) else { continue };
            let Some(normal) = Point::Z.cross(velocity).try_normalize() else { continue };
            let corners = [ends[0], ends[1], ends[1]].map(|s| span.position(s));
            let part = Box::new(span.part(ends[0], ends[1]));
            pieces.push(Piece { fracture, cell: cell as u32, corners, normal, span: Some(part) });
        }
        pieces
    }

    /// The span's parameter at its ends and wherever it crosses an edge, ascending.
    fn edge_crossings(&self, span: &Span) -> Vec<f64> {
        let margin = 2.0 * self.tolerance();
        let around = span.bounds().grown(margin);
        let mut crossings = vec![-1.0, 1.0];
        self.visit_cells(
            |bounds| bounds.overlaps(&around),
            |cell| {
                let corners = self.corners(&self.cells[cell]);
                let near = self.cell_bounds(cell).grown(margin);
                for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    let line = Plane { point: a, normal: Point::Z.cross(b - a).normalize() };
                    for s in span.crossings(&line) {
                        if near.overlaps(&Bounds::of([span.position(s)])) {
                            crossings.push(s);
                        }
                    }
                }
            },
        );
        crossings.sort_by(f64::total_cmp);
        crossings.dedup_by(|a, b| (*a - *b).abs() < SAME_CROSSING);
        crossings
    }
}

/// Collects the pieces of one patch, a simplex at a time.
struct Cutter<'a> {
    mesh: &'a Mesh,
    patch: &'a Patch,
    fracture: u32,
    /// A node this near the patch's plane lies on it.
    snap: f64,
    /// A facet in the plane has two cells, and only the first gets its piece.
    facets_taken: FxHashSet<Nodes>,
    /// Whether any piece lies on a facet.
    follows_facets: bool,
    pieces: Vec<Piece>,
}

impl Cutter<'_> {
    /// A box's hex is convex, and so has one section in place of its six tets'.
    fn cut_cell(&mut self, cell: usize) {
        let mesh = self.mesh;
        let plane = self.patch.plane();
        let nodes = &mesh.cells[cell];
        let is_clear = |&node: &u32| plane.distance(mesh.nodes[node as usize]).abs() > CLEAR * self.snap;
        if mesh.grid.is_none() || mesh.shape(cell) != Shape::Hex || !nodes.iter().all(is_clear) {
            return mesh.simplices(cell, |nodes| self.cut(cell, nodes));
        }
        let section = mesh.cell_bounds(cell).clip(self.patch.corners().into());
        if !self.patch.excludes(&section, self.snap) {
            self.add(cell, &section, plane.normal);
        }
    }

    fn cut(&mut self, cell: usize, nodes: &[u32]) {
        let dimension = self.mesh.dimension;
        let corners = self.mesh.corners(nodes);
        let heights: SmallVec<[f64; 4]> =
            corners.iter().map(|&p| self.patch.plane().snapped(p, self.snap)).collect();
        let on_facet = !straddles(&heights);
        if on_facet {
            let mut facet: Nodes =
                (0..nodes.len()).filter(|&i| heights[i] == 0.0).map(|i| nodes[i]).collect();
            facet.sort_unstable();
            if facet.len() != dimension || !self.facets_taken.insert(facet) {
                return;
            }
        }
        let section = Plane::section(&corners, &heights);
        if self.patch.excludes(&section, self.snap) {
            return;
        }
        // On a facet, its own normal keeps the term off the cell's other nodes.
        let normal = if on_facet { facet_normal(&section) } else { self.patch.plane().normal };
        let before = self.pieces.len();
        self.add(cell, &self.patch.clip(section, self.mesh.rounding), normal);
        self.follows_facets |= on_facet && self.pieces.len() > before;
    }

    fn add(&mut self, cell: usize, ring: &[Point], normal: Point) {
        let dimension = self.mesh.dimension;
        for corners in fan(ring, dimension) {
            if Simplex::measure(&corners[..dimension]) > 0.0 {
                self.pieces.push(Piece {
                    fracture: self.fracture,
                    cell: cell as u32,
                    corners,
                    normal,
                    span: None,
                });
            }
        }
    }
}

/// Whether some of the heights lie below a plane and some above it.
#[inline]
pub(crate) fn straddles(heights: &[f64]) -> bool {
    heights.iter().any(|&h| h < 0.0) && heights.iter().any(|&h| h > 0.0)
}

/// The unit normal of a segment in 2D, or of a triangle.
pub(crate) fn facet_normal(corners: &[Point]) -> Point {
    let first_edge = corners[1] - corners[0];
    let second_edge = corners.get(2).map_or(Point::Z, |&third| third - corners[0]);
    second_edge.cross(first_edge).normalize_or(Point::X)
}
