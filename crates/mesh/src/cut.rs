//! Cutting fractures into pieces that each lie in one cell.

use ndfm_geometry::{Figure, Patch, Plane, Point, Simplex, Span, fan};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{Mesh, Nodes};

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
    /// The pieces of the figures inside the mesh, figure by figure.
    ///
    /// They cover each figure exactly once, also where it lies on a facet or passes through a node.
    pub fn cut(&self, figures: &[Figure]) -> Vec<Piece> {
        if figures.is_empty() {
            return Vec::new();
        }
        self.tree();
        let pieces = figures.par_iter().enumerate().flat_map(|(fracture, figure)| {
            let patches = if figure.spans().is_empty() { figure.patches() } else { &[] };
            let flat = patches.par_iter().flat_map_iter(move |patch| self.cut_patch(fracture as u32, patch));
            flat.chain(
                figure.spans().par_iter().flat_map_iter(move |span| self.cut_span(fracture as u32, span)),
            )
        });
        pieces.collect()
    }

    /// Sections each cell's simplices. Neighbours split a shared face alike, so they agree on where
    /// the patch passes between them even if that face is warped.
    fn cut_patch(&self, fracture: u32, patch: &Patch) -> Vec<Piece> {
        // A mesh that was made to follow the patch still does, to the digits that it was saved with.
        let snap = self.tolerance().max(self.rounding);
        let reach = patch.reach(snap);
        let mut pieces = Vec::new();
        let mut facets_taken = FxHashSet::default();
        let mut cut_simplex = |cell: usize, nodes: &[u32]| {
            let corners = self.corners(nodes);
            let heights: SmallVec<[f64; 4]> =
                corners.iter().map(|&p| patch.plane().snapped(p, snap)).collect();
            if !(heights.iter().any(|&h| h < 0.0) && heights.iter().any(|&h| h > 0.0)) {
                let mut on_plane: Nodes =
                    nodes.iter().zip(&heights).filter(|x| *x.1 == 0.0).map(|x| *x.0).collect();
                on_plane.sort_unstable();
                if on_plane.len() != self.dimension || !facets_taken.insert(on_plane) {
                    return;
                }
            }
            let section = Plane::section(&corners, &heights);
            if !patch.excludes(&section, snap) {
                // On a facet, its own normal keeps the term off the cell's other nodes.
                let on_facet = heights.iter().filter(|&&h| h == 0.0).count() == self.dimension;
                let normal = if on_facet { facet_normal(&section) } else { patch.plane().normal };
                let ring = patch.clip(section, self.rounding);
                let solid =
                    fan(&ring, self.dimension).filter(|c| Simplex::measure(&c[..self.dimension]) > 0.0);
                pieces.extend(solid.map(|corners| Piece {
                    fracture,
                    cell: cell as u32,
                    corners,
                    normal,
                    span: None,
                }));
            }
        };
        self.tree().search(&reach, |cell| {
            if reach(&self.cell_bounds(cell)) {
                self.simplices(cell, |nodes| cut_simplex(cell, nodes));
            }
        });
        pieces
    }

    /// Breaks a span wherever it crosses an edge, and gives each part to the cell at its middle.
    fn cut_span(&self, fracture: u32, span: &Span) -> Vec<Piece> {
        let tolerance = self.tolerance();
        let around = span.bounds().grown(2.0 * tolerance);
        let mut breaks = vec![-1.0, 1.0];
        let mut cross_edges = |cell: usize| {
            let corners = self.corners(&self.cells[cell]);
            let near = self.cell_bounds(cell).grown(2.0 * tolerance);
            for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let line = Plane { point: a, normal: Point::Z.cross(b - a).normalize() };
                let on_cell = |s: &f64| near.overlaps(&ndfm_geometry::Bounds::of([span.position(*s)]));
                breaks.extend(span.crossings(&line).filter(on_cell));
            }
        };
        self.tree().search(
            |bounds| bounds.overlaps(&around),
            |cell| {
                if self.cell_bounds(cell).overlaps(&around) {
                    cross_edges(cell);
                }
            },
        );
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|a, b| (*a - *b).abs() < 1e-13);
        let piece = |ends: &[f64]| {
            let part = span.part(ends[0], ends[1]);
            let (middle, velocity) = span.motion((ends[0] + ends[1]) / 2.0);
            let (cell, normal) = (self.locate(middle)? as u32, Point::Z.cross(velocity).try_normalize()?);
            let corners = [ends[0], ends[1], ends[1]].map(|s| span.position(s));
            Some(Piece { fracture, cell, corners, normal, span: Some(Box::new(part)) })
        };
        breaks.windows(2).filter_map(piece).collect()
    }
}

/// The unit normal of a segment in 2D, or of a triangle.
pub(crate) fn facet_normal(corners: &[Point]) -> Point {
    corners
        .get(2)
        .map_or(Point::Z, |&third| third - corners[0])
        .cross(corners[1] - corners[0])
        .normalize_or(Point::X)
}
