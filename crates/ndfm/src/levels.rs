//! The coarse levels that the geometry offers to multigrid: a fitted mesh's background, and a box's
//! coarser grids.

use ndfm_assembly::Dofs;
use ndfm_geometry::Tensor;
use ndfm_mesh::{Fitted, Grid};
use ndfm_solvers::Sparse;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use crate::Point;
use crate::space::Space;

const FIXED: u32 = u32::MAX;
/// Beyond this contrast in the rock, grids lose to aggregates, which follow the permeability.
const MAX_CONTRAST: f64 = 100.0;
/// An axis is coarsened if its couplings are at least this share of the strongest axis's.
const STRONG_AXIS: f64 = 0.4;

/// Interpolations onto the unknowns, finest first.
pub(crate) fn prolongations(space: &Space, dofs: &Dofs) -> Vec<Sparse> {
    let background = &space.geometry.background;
    let mut rows: Vec<u32> =
        (0..background.nodes().len() as u32).map(|node| dofs.unknown(node).unwrap_or(FIXED)).collect();
    let mut levels = Vec::new();
    if let Some(fitted) = space.geometry.fitted.as_ref().filter(|fitted| !fitted.splits.is_empty()) {
        if !space.links.is_empty() {
            return vec![across_barriers(fitted, dofs, &rows)];
        }
        let width = renumber(&mut rows);
        let hats = hats(fitted, &rows);
        levels.push(Sparse::from_rows(dofs.unknowns(), width, |row, entries| {
            entries.extend(&hats[dofs.nodes()[row] as usize])
        }));
    }
    if let (Some(grid), Some(k)) = (background.grid(), typical_permeability(space)) {
        let mut lattice = Lattice::new(grid, rows);
        while let Some((coarse, prolongation)) = lattice.coarsened(k / (grid.spacing * grid.spacing)) {
            levels.push(prolongation);
            lattice = coarse;
        }
    }
    levels
}

/// Numbers the entries that are not fixed, and counts them.
fn renumber(rows: &mut [u32]) -> usize {
    rows.iter_mut().filter(|row| **row != FIXED).zip(0..).map(|(row, number)| *row = number).count()
}

type Hat = SmallVec<[(u32, f64); 4]>;

/// The values, at each node of a fitted mesh, of the background's basis functions, named by `rows`.
fn hats(fitted: &Fitted, rows: &[u32]) -> Vec<Hat> {
    let mut hats: Vec<Hat> =
        rows.iter().map(|&row| (row != FIXED).then_some((row, 1.0)).into_iter().collect()).collect();
    for &([a, b], along) in &fitted.splits {
        let mut hat: Hat =
            hats[a as usize].iter().map(|&(row, value)| (row, value * (1.0 - along))).collect();
        for &(row, value) in &hats[b as usize] {
            match hat.iter_mut().find(|entry| entry.0 == row) {
                Some(entry) => entry.1 += value * along,
                None => hat.push((row, value * along)),
            }
        }
        hats.push(hat);
    }
    hats
}

/// The background's basis functions, each cut into the parts that barriers separate, so that the
/// coarse level can jump too.
fn across_barriers(fitted: &Fitted, dofs: &Dofs, rows: &[u32]) -> Sparse {
    let hats = hats(fitted, rows);
    let slot = |node: u32, place: usize| 4 * node + place as u32;
    let mut parts = UnionFind::new(4 * hats.len());
    for nodes in fitted.mesh.cells().iter() {
        let mut first_of: SmallVec<[(u32, u32); 4]> = SmallVec::new();
        for (node, place, row) in
            nodes.iter().flat_map(|&n| hats[n as usize].iter().enumerate().map(move |(i, h)| (n, i, h.0)))
        {
            match first_of.iter().find(|first| first.0 == row) {
                Some(first) => _ = parts.union(first.1, slot(node, place)),
                None => first_of.push((row, slot(node, place))),
            }
        }
    }
    let (parts, mut columns, mut width) = (parts.into_labeling(), vec![FIXED; 4 * hats.len()], 0);
    // A part that never rises above this is a shaving, and nearly a sum of its neighbours.
    const LEAST_PEAK: f64 = 0.05;
    for &node in &dofs.nodes()[..dofs.unknowns()] {
        for (place, _) in hats[node as usize].iter().enumerate().filter(|(_, hat)| hat.1 > LEAST_PEAK) {
            let column = &mut columns[parts[slot(node, place) as usize] as usize];
            if *column == FIXED {
                (*column, width) = (width, width + 1);
            }
        }
    }
    Sparse::from_rows(dofs.unknowns(), width as usize, |row, entries| {
        let node = dofs.nodes()[row];
        let hat = &hats[node as usize];
        let column = |place: usize| columns[parts[slot(node, place) as usize] as usize];
        let kept = (0..hat.len()).filter(|&place| column(place) != FIXED);
        let scale =
            hat.iter().map(|h| h.1).sum::<f64>() / kept.clone().map(|place| hat[place].1).sum::<f64>();
        entries.extend(kept.map(|place| (column(place), hat[place].1 * scale)));
    })
}

/// The permeability along each axis, if the rock is even enough for coarser grids to serve.
fn typical_permeability(space: &Space) -> Option<Point> {
    let mesh = space.mesh();
    let cells = (0..mesh.cells().len()).step_by(mesh.cells().len() / 2003 + 1);
    let sampled = cells
        .filter_map(|cell| space.rock.of(cell).permeability(mesh, mesh.centre(&mesh.cells()[cell])).ok());
    let tensors: Vec<Tensor> =
        sampled.chain(space.rock.materials.iter().filter_map(|material| material.uniform)).collect();
    let diagonal = |k: &Tensor| Point::new(k.x_axis.x, k.y_axis.y, k.z_axis.z);
    let typical = diagonal(tensors.first()?);
    let (mut least, mut most) = (f64::INFINITY, 0.0);
    for k in &tensors {
        let ratios = diagonal(k) / typical;
        let ratios = if mesh.dimension() == 2 { ratios.with_z(ratios.x) } else { ratios };
        let tilted = |i: usize, j: usize| k.col(i)[j].powi(2) > 0.3 * k.col(i)[i] * k.col(j)[j];
        if ratios.max_element() > 4.0 * ratios.min_element() || tilted(0, 1) || tilted(0, 2) || tilted(1, 2) {
            return None;
        }
        (least, most) = (ratios.x.min(least), ratios.x.max(most));
    }
    (most <= MAX_CONTRAST * least).then_some(typical)
}

/// A grid with its lines' positions along each axis, in steps of the finest grid, and the row of each node.
struct Lattice {
    lines: [Vec<f64>; 3],
    rows: Vec<u32>,
}

impl Lattice {
    fn new(grid: &Grid, rows: Vec<u32>) -> Self {
        Self { lines: [0, 1, 2].map(|axis| (0..grid.nodes[axis]).map(|i| i as f64).collect()), rows }
    }

    /// The lattice with every other line along its strongly coupled axes, and the multilinear
    /// interpolation from it. `k` is the coupling along each axis of the finest grid.
    fn coarsened(&self, k: Point) -> Option<(Self, Sparse)> {
        let strength = [0, 1, 2].map(|axis| match self.lines[axis][..] {
            [_, _, .., last] => k[axis] * ((self.lines[axis].len() - 1) as f64 / last).powi(2),
            _ => 0.0,
        });
        let strongest = strength.into_iter().reduce(f64::max).filter(|&strongest| strongest > 0.0)?;
        let kept = [0, 1, 2].map(|axis| match strength[axis] >= STRONG_AXIS * strongest {
            true => every_other(&self.lines[axis]),
            false => (0..self.lines[axis].len()).collect(),
        });
        let ([nx, ny, _], [mx, my, _]) = (self.lines.each_ref().map(Vec::len), kept.each_ref().map(Vec::len));
        let mut rows = Vec::new();
        for (k, j) in kept[2].iter().flat_map(|k| kept[1].iter().map(move |j| (k, j))) {
            rows.extend(kept[0].iter().map(|i| self.rows[(k * ny + j) * nx + i]));
        }
        let width = renumber(&mut rows);
        let weights = [0, 1, 2].map(|axis| weights(&self.lines[axis], &kept[axis]));
        let nodes: Vec<u32> =
            self.rows.iter().zip(0..).filter(|(row, _)| **row != FIXED).map(|(_, node)| node).collect();
        let prolongation = Sparse::from_rows(nodes.len(), width, |row, entries| {
            let (line, i) = (nodes[row] / nx as u32, nodes[row] % nx as u32);
            for &(k, wz) in &weights[2][(line / ny as u32) as usize] {
                for &(j, wy) in &weights[1][(line % ny as u32) as usize] {
                    let along = weights[0][i as usize]
                        .iter()
                        .map(|&(i, wx)| (rows[(k * my + j) * mx + i], wx * wy * wz));
                    entries.extend(along.filter(|entry| entry.0 != FIXED));
                }
            }
        });
        let lines = [0, 1, 2].map(|axis| kept[axis].iter().map(|&i| self.lines[axis][i]).collect());
        Some((Self { lines, rows }, prolongation))
    }
}

/// Every other line and both ends. If one interval must stay unmerged, it is the longest that can.
fn every_other(lines: &[f64]) -> Vec<usize> {
    let last = lines.len() - 1;
    let length = |i: usize| (lines[i + 1] - lines[i]) as f32;
    let single =
        (0..last).step_by(2).max_by(|&a, &b| length(a).total_cmp(&length(b))).filter(|_| last % 2 == 1);
    (0..=last).filter(|&i| (i % 2 == 0) == single.is_none_or(|single| i <= single)).collect()
}

/// For each line, its weights on the kept lines beside it.
fn weights(lines: &[f64], kept: &[usize]) -> Vec<SmallVec<[(usize, f64); 2]>> {
    let of = |i: usize| match kept.binary_search(&i) {
        Ok(same) => std::iter::once((same, 1.0)).collect(),
        Err(next) => {
            let along = (lines[i] - lines[kept[next - 1]]) / (lines[kept[next]] - lines[kept[next - 1]]);
            [(next - 1, 1.0 - along), (next, along)].into()
        }
    };
    (0..lines.len()).map(of).collect()
}
