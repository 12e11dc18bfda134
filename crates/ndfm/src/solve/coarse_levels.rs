//! The coarse levels that the geometry offers to multigrid: a fitted mesh's background, and then a
//! box's coarser grids.

use ndfm_assembly::Dofs;
use ndfm_mesh::Fitted;
use ndfm_solvers::Sparse;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::grid_levels::{self, FIXED, renumber};
use crate::properties::Properties;

/// A part of a basis function that never rises above this is a shaving, and nearly a sum of its
/// neighbours.
const LEAST_PEAK: f64 = 0.05;
/// The most background basis functions that meet at a point: those of a tet.
const MOST_WEIGHTS: usize = 4;

/// Interpolations onto the unknowns, finest first.
pub(super) fn prolongations(properties: &Properties, dofs: &Dofs) -> Vec<Sparse> {
    let background_nodes = 0..properties.layout.background.nodes().len() as u32;
    let mut rows: Vec<u32> = background_nodes.map(|node| dofs.unknown(node).unwrap_or(FIXED)).collect();
    let mut levels = Vec::new();
    if let Some(fitted) = properties.layout.fitted().filter(|fitted| !fitted.splits.is_empty()) {
        if properties.layout.parts_nodes() {
            return vec![across_barriers(fitted, dofs, &rows)];
        }
        let width = renumber(&mut rows);
        let basis = background_basis(fitted, &rows);
        levels.push(Sparse::from_rows(dofs.unknowns(), width, |row, entries| {
            entries
                .extend(basis[dofs.nodes()[row] as usize].iter().map(|weight| (weight.column, weight.value)));
        }));
    }
    levels.extend(grid_levels::prolongations(properties, rows));
    levels
}

/// The value of one of the background's basis functions at a node.
#[derive(Clone, Copy)]
struct Weight {
    column: u32,
    value: f64,
}

type Weights = SmallVec<[Weight; MOST_WEIGHTS]>;

/// At each node of a fitted mesh, the values of the background's basis functions, named by `rows`.
fn background_basis(fitted: &Fitted, rows: &[u32]) -> Vec<Weights> {
    let mut basis = Vec::with_capacity(fitted.mesh.nodes().len());
    for &column in rows {
        basis.push(Weights::from_iter((column != FIXED).then_some(Weight { column, value: 1.0 })));
    }
    for &([a, b], along) in &fitted.splits {
        let mut weights = basis[a as usize].clone();
        for weight in &mut weights {
            weight.value *= 1.0 - along;
        }
        for &Weight { column, value } in &basis[b as usize] {
            match weights.iter_mut().find(|weight| weight.column == column) {
                Some(weight) => weight.value += value * along,
                None => weights.push(Weight { column, value: value * along }),
            }
        }
        basis.push(weights);
    }
    basis
}

/// A number for each weight of each node.
fn slot(node: u32, place: usize) -> usize {
    MOST_WEIGHTS * node as usize + place
}

/// For each slot, a label for the part of its basis function that it lies in. Barriers part them.
fn separated_parts(fitted: &Fitted, basis: &[Weights]) -> Vec<u32> {
    let mut parts = UnionFind::new(MOST_WEIGHTS * basis.len());
    for nodes in fitted.mesh.cells().iter() {
        // Each basis function in this cell, with the first slot that it was met in.
        let mut met: SmallVec<[(u32, u32); MOST_WEIGHTS]> = SmallVec::new();
        for &node in nodes {
            for (place, weight) in basis[node as usize].iter().enumerate() {
                let own = slot(node, place) as u32;
                match met.iter().find(|(column, _)| *column == weight.column) {
                    Some(&(_, first)) => _ = parts.union(first, own),
                    None => met.push((weight.column, own)),
                }
            }
        }
    }
    parts.into_labeling()
}

/// The background's basis functions, each cut into the parts that barriers separate, so that the
/// coarse level can jump too.
fn across_barriers(fitted: &Fitted, dofs: &Dofs, rows: &[u32]) -> Sparse {
    let basis = background_basis(fitted, rows);
    let parts = separated_parts(fitted, &basis);
    let mut column_of_part = vec![FIXED; parts.len()];
    let mut width = 0;
    for &node in &dofs.nodes()[..dofs.unknowns()] {
        for (place, weight) in basis[node as usize].iter().enumerate() {
            let column = &mut column_of_part[parts[slot(node, place)] as usize];
            if weight.value > LEAST_PEAK && *column == FIXED {
                *column = width;
                width += 1;
            }
        }
    }
    Sparse::from_rows(dofs.unknowns(), width as usize, |row, entries| {
        let node = dofs.nodes()[row];
        let mut total = 0.0;
        let mut kept = 0.0;
        for (place, weight) in basis[node as usize].iter().enumerate() {
            let column = column_of_part[parts[slot(node, place)] as usize];
            total += weight.value;
            if column != FIXED {
                kept += weight.value;
                entries.push((column, weight.value));
            }
        }
        // The parts that are kept make up for the shavings, so that constants stay constant.
        for (_, value) in entries {
            *value *= total / kept;
        }
    })
}
