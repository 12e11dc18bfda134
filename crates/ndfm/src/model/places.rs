//! Where to watch an input that varies in space and in time, so that no pulse is missed.

use std::collections::BTreeMap;

use ndfm_geometry::{Point, centroid};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use super::parts::parts_between;
use super::peaks::{Relief, Seen};
use super::{Condition, Field};

/// The nodes that are spread over the mesh.
const SPREAD: usize = 64;
/// The most patches that get a place of their own. A field with more is as good as smooth.
const MOST_PATCHES: usize = 256;
/// A round patch is cut until its edge turns by at most this angle in each part. One of them then lies inside it.
const MOST_TURN: f64 = 1.0;

/// Some nodes, and the point where the field's formula allows the most change: among all nodes, and in each of its patches.
pub(super) fn to_watch(field: &Field, mesh: &Mesh, end: f64) -> Vec<[f64; 3]> {
    let position = |at: Point| (at + mesh.origin()).to_array();
    let change_at =
        |at: Point| field.range_in_time(position(at), [0.0, end]).map_or(0.0, |[low, high]| high - low);
    // By the side that it has of each jump.
    let mut liveliest: BTreeMap<Vec<bool>, (f64, Point)> = BTreeMap::new();
    for at in mesh.nodes().iter().copied().chain(between_jumps(field, mesh)) {
        let patch = field.jumps().iter().map(|jump| jump.holds(mesh, at)).collect();
        let own = (change_at(at), at);
        let best = liveliest.entry(patch).or_insert(own);
        if own.0 > best.0 {
            *best = own;
        }
    }
    let mut of_patches: Vec<(f64, Point)> = liveliest.into_values().collect();
    of_patches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let spread = mesh.nodes().iter().copied().step_by(mesh.nodes().len().div_ceil(SPREAD));
    let of_patches = of_patches.into_iter().take(MOST_PATCHES).map(|(_, at)| at);
    spread.chain(of_patches).chain(hidden_peaks(field, mesh)).map(position).collect()
}

/// The highest places of any bells that the nodes see little of.
fn hidden_peaks(field: &Field, mesh: &Mesh) -> Vec<Point> {
    let in_cell = |cell: usize| {
        let mut peaks = Vec::new();
        mesh.simplices(cell, |nodes| {
            let corners = mesh.corners(nodes);
            let Some(relief) = Relief::new(field, mesh, &corners) else { return };
            let at_nodes = corners.iter().map(|&corner| relief.value(corner)).fold(0.0, f64::max);
            peaks.extend(relief.peak(Seen::AsGiven, 2.0 * at_nodes).map(|at| (relief.value(at), at)));
        });
        peaks
    };
    if field.range_in_space().is_none() {
        return Vec::new();
    }
    let mut peaks: Vec<(f64, Point)> =
        (0..mesh.cells().len()).into_par_iter().flat_map_iter(in_cell).collect();
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    peaks.into_iter().take(MOST_PATCHES).map(|(_, at)| at).collect()
}

/// A point in each part that a field's jumps cut the cells into.
fn between_jumps(field: &Field, mesh: &Mesh) -> Vec<Point> {
    let mut points = Vec::new();
    for cell in 0..mesh.cells().len() {
        let bounds = mesh.cell_bounds(cell);
        let may_cross =
            |jump: &&Condition| jump.interfaces().iter().any(|own| own.turn(mesh, &bounds).is_some());
        let jumps: Vec<&Condition> = field.jumps().iter().filter(may_cross).collect();
        if !jumps.is_empty() {
            mesh.simplices(cell, |nodes| {
                points.extend(
                    parts_between(mesh, &jumps, MOST_TURN, mesh.corners(nodes))
                        .iter()
                        .map(|part| centroid(part)),
                );
            });
        }
    }
    points
}
