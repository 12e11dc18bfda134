//! When a result should not be taken at its word.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndfm_mesh::{Lists, Piece};
use ndfm_sorting::distinct;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Discretization;

/// A fracture couples to a node once its basis function there exceeds this.
const TOUCHING: f64 = 1e-4;
/// A fracture whose permeability is the rock's, to round-off, is not tighter than it.
const SAME_PERMEABILITY: f64 = 1e-9;

/// Pairs are counted up to so many. In a dense network their number grows as the square of the fractures'.
const MOST_PAIRS: usize = 1_000_000;

/// A warning about so many things, in the singular or the plural. None if there are none.
fn counted(count: usize, [one, many]: [&str; 2], rest: &str) -> Option<String> {
    match count {
        0 => None,
        1 => Some(format!("1 {one} {rest}")),
        _ => Some(format!("{count} {many} {rest}")),
    }
}

impl Discretization {
    pub fn warnings(&self) -> Vec<String> {
        let outside = counted(
            self.fractures_outside(),
            ["fracture lies", "fractures lie"],
            "wholly outside the domain, without effect",
        );
        let pairs = self.falsely_joined_pairs();
        let joined = counted(
            pairs.min(MOST_PAIRS),
            [
                "pair of fractures is",
                if pairs < MOST_PAIRS { "pairs of fractures are" } else { "or more pairs of fractures are" },
            ],
            "joined by the mesh but do not meet, which overstates the flow; set scheme = \"fitted\" under [method]",
        );
        let tight = counted(
            self.count_fractures(|place| self.is_tight(&self.pieces[place])),
            ["fracture is", "fractures are"],
            "tighter than the rock around, yet hinder no flow; set barrier = true, with scheme = \"fitted\" under [method]",
        );
        let on_boundary = counted(
            self.barriers_on_boundary(),
            ["barrier lies", "barriers lie"],
            "on the boundary of the domain, where nothing is sealed; move it inside",
        );
        let leaky = counted(
            self.conduits_at_leaky_boundaries(),
            ["fracture meets", "fractures meet"],
            "a leaky boundary whose bed passes more than the rock beside it, so the whole width of the cells there \
             acts as a mouth; refine the mesh, or give the mouth a boundary of its own with `where`",
        );
        let smoothed = self.simplification.warning(self.mesh());
        let mut warnings: Vec<String> =
            [outside, joined, tight, on_boundary, leaky, smoothed].into_iter().flatten().collect();
        if self.fitted.is_none() {
            warnings.extend(self.misstated_zones());
        } else if self.ownership.is_whole()
            && let Some(&(cell, zone)) = self.problem.cells_too_coarse_for_zones(&self.background).first()
        {
            warnings.push(format!(
                "{}, `{}`: its shape near {} is too fine or too sharp for the mesh to follow; raise max_unknowns, \
                 or use a finer mesh or a simpler shape",
                zone.item,
                zone.key,
                self.background.describe(self.background.cell_bounds(cell).centre())
            ));
        }
        warnings
    }

    /// Whether a piece of conduit is less permeable than the rock across it.
    fn is_tight(&self, piece: &Piece) -> bool {
        let fracture = self.fracture(piece);
        let at = self.middle(piece);
        let rock =
            self.permeability(piece.cell as usize, at).map_or(0.0, |k| piece.normal.dot(k * piece.normal));
        !fracture.barrier && fracture.permeability.on_mesh(self.mesh(), at) < rock * (1.0 - SAME_PERMEABILITY)
    }

    /// The fractures that take more from a leaky boundary than the rock could bring them, because a node's
    /// share of the bed is as wide as its cells.
    fn conduits_at_leaky_boundaries(&self) -> usize {
        let mesh = self.mesh();
        let mut leakances = FxHashMap::default();
        for outer in &self.attachments.outer_nodes {
            let leakance = self.problem.forcings[0].boundaries[outer.boundary].leakance.as_ref();
            leakances.extend(leakance.map(|leakance| (outer.inner, leakance)));
        }
        let is_overdrawn = |piece: &Piece| {
            let cell = piece.cell as usize;
            let at = self.middle(piece);
            let size = mesh.cell_bounds(cell).size().max_element();
            let rock = self.mobility(cell, at).map_or(0.0, |mobility| mobility.x_axis.x);
            let mut beds = mesh.cells()[cell].iter().filter_map(|node| leakances.get(node));
            beds.any(|leakance| leakance.on_mesh(mesh, at) * size > rock)
                && self.transmissivity(piece, at).is_ok_and(|transmissivity| transmissivity > rock * size)
        };
        self.by_fracture()
            .iter()
            .filter(|pieces| !leakances.is_empty() && pieces.iter().any(is_overdrawn))
            .count()
    }

    fn barriers_on_boundary(&self) -> usize {
        let Some(fitted) = &self.fitted else { return 0 };
        let is_barrier = |place: usize| self.fracture(&self.pieces[place]).barrier;
        let inside = self.count_fractures(|place| is_barrier(place) && fitted.facets[place].across.is_some());
        self.count_fractures(is_barrier) - inside
    }

    /// The number of pairs of fractures that share a node, and so act as joined, without meeting.
    fn falsely_joined_pairs(&self) -> usize {
        if self.fitted.is_some() || self.model().fractures.len() < 2 {
            return 0;
        }
        let present = self.by_fracture();
        let shapes: Vec<_> =
            present.iter().map(|pieces| &self.problem.shapes[pieces[0].fracture as usize]).collect();
        let touched: Vec<Vec<u32>> = present.par_iter().map(|pieces| self.touched_nodes(pieces)).collect();
        let pairs =
            touched.iter().zip(0..).flat_map(|(nodes, index)| nodes.iter().map(move |&node| (node, index)));
        let at_node = Lists::grouped(self.mesh().nodes().len(), pairs);
        let count = AtomicUsize::new(0);
        let joined = touched.par_iter().enumerate().flat_map_iter(|(index, nodes)| {
            if count.load(Ordering::Relaxed) >= MOST_PAIRS {
                return Vec::new();
            }
            let neighbours =
                nodes.iter().flat_map(|&node| &at_node[node as usize]).map(|&other| other as usize);
            let later = distinct(neighbours.filter(|&other| other > index));
            let apart = later
                .into_iter()
                .filter(|&other| !shapes[index].meets(shapes[other], 2.0 * self.tolerance));
            let pairs: Vec<_> =
                apart.map(|other| [index, other].map(|place| present[place][0].fracture)).collect();
            count.fetch_add(pairs.len(), Ordering::Relaxed);
            pairs
        });
        self.team().count_distinct(joined.collect::<Vec<_>>())
    }

    /// The nodes that some pieces couple to.
    fn touched_nodes(&self, pieces: &[Piece]) -> Vec<u32> {
        let mut touched = Vec::new();
        for in_cell in pieces.chunk_by(|a, b| a.cell == b.cell) {
            let cell = self.cell(in_cell[0].cell as usize);
            let nodes = &self.mesh().cells()[in_cell[0].cell as usize];
            let mut untouched: SmallVec<[usize; 8]> = (0..nodes.len()).collect();
            for piece in in_cell {
                let basis = cell.at(self.middle(piece)).values;
                untouched.retain(|corner| basis[*corner].abs() <= TOUCHING);
                if untouched.is_empty() {
                    break;
                }
            }
            touched.extend(
                (0..nodes.len()).filter(|corner| !untouched.contains(corner)).map(|corner| nodes[corner]),
            );
        }
        distinct(touched)
    }
}
