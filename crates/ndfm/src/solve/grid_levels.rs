//! A box's coarser grids, as levels for multigrid.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Lattice;
use ndfm_solvers::Sparse;
use smallvec::{SmallVec, smallvec};

use crate::properties::Properties;

/// The row of a node whose pressure is fixed.
pub(super) const FIXED: u32 = u32::MAX;
/// Beyond this contrast in the rock, grids lose to aggregates, which follow the permeability.
const MAX_CONTRAST: f64 = 100.0;
/// So they do where the anisotropy varies by more than this factor, since all cells coarsen alike.
const MAX_ANISOTROPY_CHANGE: f64 = 4.0;
/// And where k_ij² exceeds this share of k_ii k_jj, since the strong direction is then no axis.
const MAX_TILT: f64 = 0.3;
/// An axis is coarsened if its couplings are at least this share of the strongest axis's.
const STRONG_AXIS: f64 = 0.4;
/// The cells that are sampled for their permeability. A prime keeps out of step with a grid's lines.
const SAMPLES: usize = 2003;

/// The interpolations onto the background's nodes, whose rows are given. None unless it is a box of
/// even rock.
pub(super) fn prolongations(properties: &Properties, rows: Vec<u32>) -> Vec<Sparse> {
    let Some(grid) = properties.layout.background.grid() else { return Vec::new() };
    let Some(permeability) = typical_permeability(properties) else { return Vec::new() };
    let couplings = permeability / (grid.spacing * grid.spacing);
    let mut level = GridLevel { lines: grid.nodes.map(|count| (0..count).map(|i| i as f64).collect()), rows };
    let mut prolongations = Vec::new();
    while let Some(kept) = level.lines_to_keep(couplings) {
        let (coarse, prolongation) = level.coarsened(&kept);
        prolongations.push(prolongation);
        level = coarse;
    }
    prolongations
}

/// Numbers the entries that are not fixed, and counts them.
pub(super) fn renumber(rows: &mut [u32]) -> usize {
    let mut count = 0;
    for row in rows.iter_mut().filter(|row| **row != FIXED) {
        *row = count;
        count += 1;
    }
    count as usize
}

fn diagonal(k: &Tensor) -> Point {
    Point::new(k.x_axis.x, k.y_axis.y, k.z_axis.z)
}

fn is_tilted(k: &Tensor) -> bool {
    [(0, 1), (0, 2), (1, 2)]
        .into_iter()
        .any(|(i, j)| k.col(i)[j].powi(2) > MAX_TILT * k.col(i)[i] * k.col(j)[j])
}

/// The permeability along each axis, if the rock is even enough for coarser grids to serve.
fn typical_permeability(properties: &Properties) -> Option<Point> {
    if properties.materials.any_impermeable() {
        return None;
    }
    let mesh = properties.mesh();
    let mut tensors = Vec::new();
    for cell in (0..mesh.cells().len()).step_by(mesh.cells().len() / SAMPLES + 1) {
        tensors.extend(properties.permeability(cell, mesh.centre(&mesh.cells()[cell])));
    }
    tensors.extend(properties.materials.all.iter().filter_map(|material| material.uniform_permeability));

    let typical = diagonal(tensors.first()?);
    let mut least = f64::INFINITY;
    let mut most = 0.0;
    for k in &tensors {
        let ratios = diagonal(k) / typical;
        let ratios = if mesh.dimension() == 2 { ratios.with_z(ratios.x) } else { ratios };
        if ratios.max_element() > MAX_ANISOTROPY_CHANGE * ratios.min_element() || is_tilted(k) {
            return None;
        }
        least = ratios.x.min(least);
        most = ratios.x.max(most);
    }
    (most <= MAX_CONTRAST * least).then_some(typical)
}

/// One of the grids.
struct GridLevel {
    /// Its lines' positions along each axis, in steps of the finest grid.
    lines: [Vec<f64>; 3],
    /// The row of each node.
    rows: Vec<u32>,
}

impl GridLevel {
    /// Every other line along the strongly coupled axes, and all along the rest. None if no axis can
    /// be coarsened. `couplings` are those of the finest grid.
    fn lines_to_keep(&self, couplings: Point) -> Option<[Vec<usize>; 3]> {
        let mut strength = Point::ZERO;
        for (axis, lines) in self.lines.iter().enumerate() {
            if let [_, _, .., last] = lines[..] {
                strength[axis] = couplings[axis] * ((lines.len() - 1) as f64 / last).powi(2);
            }
        }
        let strongest = strength.max_element();
        (strongest > 0.0).then(|| {
            [0, 1, 2].map(|axis| match strength[axis] >= STRONG_AXIS * strongest {
                true => every_other(&self.lines[axis]),
                false => (0..self.lines[axis].len()).collect(),
            })
        })
    }

    /// The grid of the kept lines, and the multilinear interpolation from it.
    fn coarsened(&self, kept: &[Vec<usize>; 3]) -> (Self, Sparse) {
        let fine = Lattice::new(self.lines.each_ref().map(Vec::len));
        let coarse = Lattice::new(kept.each_ref().map(Vec::len));
        let mut rows = Vec::new();
        for &k in &kept[2] {
            for &j in &kept[1] {
                for &i in &kept[0] {
                    rows.push(self.rows[fine.number([i as u32, j as u32, k as u32]) as usize]);
                }
            }
        }
        let width = renumber(&mut rows);

        let weights = [0, 1, 2].map(|axis| line_weights(&self.lines[axis], &kept[axis]));
        let free: Vec<u32> =
            (0..self.rows.len() as u32).filter(|&node| self.rows[node as usize] != FIXED).collect();
        let prolongation = Sparse::from_rows(free.len(), width, |row, entries| {
            let [x, y, z] = fine.place(free[row]);
            for &(k, along_z) in &weights[2][z as usize] {
                for &(j, along_y) in &weights[1][y as usize] {
                    for &(i, along_x) in &weights[0][x as usize] {
                        let column = rows[coarse.number([i, j, k]) as usize];
                        if column != FIXED {
                            entries.push((column, along_x * along_y * along_z));
                        }
                    }
                }
            }
        });
        let lines = [0, 1, 2].map(|axis| kept[axis].iter().map(|&i| self.lines[axis][i]).collect());
        (Self { lines, rows }, prolongation)
    }
}

/// Every other line and both ends. If one interval must stay unmerged, it is the longest that can.
fn every_other(lines: &[f64]) -> Vec<usize> {
    let last = lines.len() - 1;
    if last.is_multiple_of(2) {
        return (0..=last).step_by(2).collect();
    }
    let single = (0..last).step_by(2).max_by_key(|&i| (lines[i + 1] - lines[i]) as u64).unwrap_or_default();
    (0..=single).step_by(2).chain((single + 1..=last).step_by(2)).collect()
}

/// For each line, the kept lines beside it with their weights.
fn line_weights(lines: &[f64], kept: &[usize]) -> Vec<SmallVec<[(u32, f64); 2]>> {
    let mut weights = Vec::new();
    for (line, position) in lines.iter().enumerate() {
        weights.push(match kept.binary_search(&line) {
            Ok(same) => smallvec![(same as u32, 1.0)],
            Err(next) => {
                let before = lines[kept[next - 1]];
                let along = (position - before) / (lines[kept[next]] - before);
                smallvec![(next as u32 - 1, 1.0 - along), (next as u32, along)]
            }
        });
    }
    weights
}
