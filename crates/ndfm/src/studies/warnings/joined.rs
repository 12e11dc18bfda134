//! What the paper's scheme joins though it does not meet: whatever shares a node has one pressure there.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndfm_geometry::{Bounds, Patch};
use ndfm_mesh::{CellFacet, Lists, Piece, split};
use ndfm_sorting::distinct;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::counted;
use crate::layout::{Layout, select};
use crate::model::Warning;
use crate::physics::Terms;
use crate::prepare::Problem;

/// A fracture couples to a node once its basis function there exceeds this.
const TOUCHING: f64 = 1e-4;
/// Pairs are counted up to so many. In a dense network their number grows as the square of the fractures'.
const MOST_PAIRS: usize = 1_000_000;

pub(super) fn to_each_other(terms: &Terms) -> Option<Warning> {
    let pairs = falsely_joined_pairs(&terms.problem, &terms.layout);
    counted(
        "joined_by_mesh",
        pairs.min(MOST_PAIRS),
        [
            "pair of fractures is",
            if pairs < MOST_PAIRS { "pairs of fractures are" } else { "or more pairs of fractures are" },
        ],
        "joined by the mesh but do not meet, which overstates the flow; set scheme = \"fitted\" under [method], or for hundreds in 3D \"network\"",
    )
}

/// A facet on which the pressure is held.
#[derive(Clone, Copy)]
struct HeldFacet {
    facet: CellFacet,
    /// Its boundary, and which side of the domain it faces. One boundary may go all round.
    side: u32,
}

/// Those that stop short of a held pressure, in a cell that conducts less than they do.
pub(super) fn to_held_pressures(terms: &Terms) -> Option<Warning> {
    let Terms { problem, layout, properties, .. } = terms;
    if layout.fitted().is_some() || problem.model.fractures.is_empty() {
        return None;
    }
    let mesh = layout.mesh();
    let held = held_by_node(terms)?;
    // Each is a fracture and a side.
    let mut joined = FxHashSet::default();
    let mut meeting = FxHashSet::default();
    let is_beside =
        |piece: &&Piece| mesh.cells()[piece.cell as usize].iter().any(|node| held.contains_key(node));
    for piece in layout.pieces.iter().filter(is_beside) {
        let cell = piece.cell as usize;
        let at = layout.middle(piece);
        let rock = properties.mobility(cell, at).map_or(0.0, |mobility| mobility.diagonal().max_element());
        let size = mesh.cell_bounds(cell).size().max_element();
        let conducts_more = properties.transmissivity(piece, at).is_ok_and(|own| own > rock * size);
        // Within its aperture, the fitted scheme would join it too.
        let reach =
            properties.aperture(piece, at).unwrap_or(0.0).min(TOUCHING * size).max(2.0 * layout.tolerance);
        let Some(own) = Patch::through(&piece.corners[..mesh.dimension()]) else { continue };
        for node in touched_nodes(layout, std::slice::from_ref(piece)) {
            for &HeldFacet { facet, side } in held.get(&node).into_iter().flatten() {
                let mut parts = split(&mesh.facet(facet))
                    .into_iter()
                    .filter_map(|nodes| Patch::through(&mesh.corners(&nodes)));
                let meets = parts.any(|part| part.meets(&own, reach));
                if meets {
                    meeting.insert([piece.fracture, side]);
                }
                if meets || conducts_more {
                    joined.insert([piece.fracture, side]);
                }
            }
        }
    }
    counted(
        "joined_to_boundary",
        layout.team().count_distinct(joined) - layout.team().count_distinct(meeting),
        ["end of a fracture is", "ends of fractures are"],
        "joined by the mesh to a held pressure without reaching it, which overstates the flow; set scheme = \"fitted\" under [method]",
    )
}

fn held_by_node(terms: &Terms) -> Option<FxHashMap<u32, Vec<HeldFacet>>> {
    let mesh = terms.mesh();
    let given = terms.model().mesh();
    let middle = given.domain_box().centre() - given.origin();
    let boundaries = &terms.problem.forcings[0].boundaries;
    let mut held: FxHashMap<u32, Vec<HeldFacet>> = FxHashMap::default();
    for (facet, owner) in select::open_facets(&terms.layout, given, boundaries).ok()? {
        if !boundaries[owner].has_pressure() || boundaries[owner].leakance.is_some() {
            continue;
        }
        let nodes = mesh.facet(facet);
        let bounds = Bounds::of(mesh.corners(&nodes));
        let across = (0..mesh.dimension()).min_by(|&a, &b| bounds.size()[a].total_cmp(&bounds.size()[b]))?;
        let side = 6 * owner + 2 * across + usize::from(bounds.centre()[across] > middle[across]);
        for node in nodes {
            held.entry(node).or_default().push(HeldFacet { facet, side: side as u32 });
        }
    }
    Some(held)
}

/// The number of pairs of fractures that share a node, and so act as joined, without meeting.
fn falsely_joined_pairs(problem: &Problem, layout: &Layout) -> usize {
    if layout.fitted().is_some() || problem.model.fractures.len() < 2 {
        return 0;
    }
    let present = layout.by_fracture();
    let shapes: Vec<_> =
        present.iter().map(|pieces| &problem.network.shapes[pieces[0].fracture as usize]).collect();
    let touched: Vec<Vec<u32>> = present.par_iter().map(|pieces| touched_nodes(layout, pieces)).collect();
    let pairs =
        touched.iter().zip(0..).flat_map(|(nodes, index)| nodes.iter().map(move |&node| (node, index)));
    let at_node = Lists::grouped(layout.mesh().nodes().len(), pairs);
    let count = AtomicUsize::new(0);
    let joined = touched.par_iter().enumerate().flat_map_iter(|(index, nodes)| {
        if count.load(Ordering::Relaxed) >= MOST_PAIRS {
            return Vec::new();
        }
        let neighbours = nodes.iter().flat_map(|&node| &at_node[node as usize]).map(|&other| other as usize);
        let later = distinct(neighbours.filter(|&other| other > index));
        let apart =
            later.into_iter().filter(|&other| !shapes[index].meets(shapes[other], 2.0 * layout.tolerance));
        let pairs: Vec<_> =
            apart.map(|other| [index, other].map(|place| present[place][0].fracture)).collect();
        count.fetch_add(pairs.len(), Ordering::Relaxed);
        pairs
    });
    layout.team().count_distinct(joined.collect::<Vec<_>>())
}

/// The nodes that some pieces couple to.
fn touched_nodes(layout: &Layout, pieces: &[Piece]) -> Vec<u32> {
    let mut touched = Vec::new();
    for in_cell in pieces.chunk_by(|a, b| a.cell == b.cell) {
        let cell = layout.cell(in_cell[0].cell as usize);
        let nodes = &layout.mesh().cells()[in_cell[0].cell as usize];
        let mut untouched: SmallVec<[usize; 8]> = (0..nodes.len()).collect();
        for piece in in_cell {
            let basis = cell.at(layout.middle(piece)).values;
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
