//! The matrix of a box of quads or hexes, a row at a time from its stencil.

use std::ops::Range;

use ndfm_mesh::{Grid, Lattice};
use rayon::prelude::*;

use crate::assembler::{LEAST_COPIED, row_ranges};
use crate::{Assembler, Dofs, Local};

/// The corner of a quad or hex at each offset, with x in the lowest bit.
const CORNER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
/// The kind of a cell that would lie outside the box.
const OUTSIDE: usize = usize::MAX;
/// The slot of the node itself, in the middle of its 3 × 3 × 3 stencil.
const MIDDLE: usize = 13;

impl<'a> Assembler<'a> {
    /// The sum over a box in which each cell's matrix is one of `locals`, chosen by `kind`.
    ///
    /// Nodes among the same kinds of cell have the same row, so it is worked out once and copied.
    pub fn on_grid(
        grid: &Grid,
        dofs: &'a Dofs,
        kind: impl Fn(usize) -> usize + Sync,
        locals: &[Local],
    ) -> Self {
        let nodes = Lattice::new(grid.nodes);
        let count = dofs.nodes().len();
        let starts = row_starts(nodes, dofs);
        let mut columns = zeros(starts[count]);
        let mut values = zeros(starts[count]);

        let mut unclaimed_columns = &mut columns[..];
        let mut unclaimed_values = &mut values[..];
        let mut tasks = Vec::new();
        for rows in row_ranges(count) {
            let entries = ..starts[rows.end] - starts[rows.start];
            let columns = unclaimed_columns.split_off_mut(entries).unwrap_or_default();
            let values = unclaimed_values.split_off_mut(entries).unwrap_or_default();
            tasks.push(GridRows { rows, columns, values });
        }
        tasks.into_par_iter().for_each(|task| task.fill(nodes, dofs, &kind, locals));
        Self { dofs, starts, columns, values }
    }
}

/// The rows that one thread fills.
struct GridRows<'a> {
    rows: Range<usize>,
    columns: &'a mut [usize],
    values: &'a mut [f64],
}

impl GridRows<'_> {
    fn fill(self, nodes: Lattice, dofs: &Dofs, kind: impl Fn(usize) -> usize, locals: &[Local]) {
        let Self { rows, columns, values } = self;
        let cells = nodes.cells();
        let mut kinds = [OUTSIDE; 8];
        let mut stencil = [0.0; 27];
        let mut next = 0;
        for row in rows {
            let place = nodes.place(dofs.nodes()[row]);
            let around = kinds_around(cells, place, &kind);
            if around != kinds {
                kinds = around;
                stencil = sum_stencil(kinds, locals);
            }
            let start = next;
            let width = dofs.row_width(row);
            visit_stencil(nodes, place, |node, slot| {
                if dofs.row(node) < width {
                    columns[next] = dofs.row(node);
                    values[next] = stencil[slot];
                    next += 1;
                }
            });
            // Unknowns are numbered in the grid's order, but fixed nodes come after them all.
            if row >= dofs.unknowns() {
                sort_row(&mut columns[start..next], &mut values[start..next]);
            }
        }
    }
}

/// Where each row begins. It has every neighbour's column, but an unknown's leaves out fixed nodes.
fn row_starts(nodes: Lattice, dofs: &Dofs) -> Vec<usize> {
    let mut starts = vec![0; dofs.nodes().len() + 1];
    starts[1..].par_iter_mut().zip(dofs.nodes()).with_min_len(LEAST_COPIED).for_each(|(length, &node)| {
        *length = nodes.near(nodes.place(node)).iter().map(Range::len).product();
    });
    for &fixed in &dofs.nodes()[dofs.unknowns()..] {
        visit_stencil(nodes, nodes.place(fixed), |node, _| {
            if let Some(row) = dofs.unknown(node) {
                starts[row as usize + 1] -= 1;
            }
        });
    }
    for row in 1..starts.len() {
        starts[row] += starts[row - 1];
    }
    starts
}

fn sort_row(columns: &mut [usize], values: &mut [f64]) {
    let mut entries: Vec<(usize, f64)> = columns.iter().copied().zip(values.iter().copied()).collect();
    entries.sort_unstable_by_key(|&(column, _)| column);
    for (place, (column, value)) in entries.into_iter().enumerate() {
        columns[place] = column;
        values[place] = value;
    }
}

/// Zeros written by all threads, which share the cost of touching new memory.
fn zeros<T: Copy + Default + Send + Sync>(count: usize) -> Vec<T> {
    rayon::iter::repeat_n(T::default(), count).with_min_len(LEAST_COPIED).collect()
}

/// A node's couplings to the 3 × 3 × 3 nodes around it, from the kinds of the cells around it.
fn sum_stencil(kinds: [usize; 8], locals: &[Local]) -> [f64; 27] {
    /// How many slots each offset lies ahead.
    const SLOT: [usize; 8] = [0, 1, 3, 4, 9, 10, 12, 13];
    let mut stencil = [0.0; 27];
    // The node is the corner `own` of the cell that lies back from it by those offsets.
    for own in 0..8 {
        let Some(local) = locals.get(kinds[own]) else { continue };
        for other in 0..8 {
            stencil[MIDDLE + SLOT[other] - SLOT[own]] += local[CORNER[own]][CORNER[other]];
        }
    }
    stencil
}

/// Visits the nodes around a place in ascending order, each with its slot in the stencil.
#[inline]
fn visit_stencil(nodes: Lattice, [x, y, z]: [u32; 3], mut visit: impl FnMut(u32, usize)) {
    let [along_x, along_y, along_z] = nodes.near([x, y, z]);
    for k in along_z {
        for j in along_y.clone() {
            let first_node = nodes.number([0, j, k]);
            let first_slot = 9 * (k + 1 - z) + 3 * (j + 1 - y);
            for i in along_x.clone() {
                visit(first_node + i, (first_slot + i + 1 - x) as usize);
            }
        }
    }
}

/// The kinds of the cells that have a node as each of their corners.
#[inline]
fn kinds_around(cells: Lattice, node: [u32; 3], kind: impl Fn(usize) -> usize) -> [usize; 8] {
    std::array::from_fn(|own| {
        let cell = [0, 1, 2].map(|axis| node[axis].wrapping_sub(own as u32 >> axis & 1));
        if cells.holds(cell) { kind(cells.number(cell) as usize) } else { OUTSIDE }
    })
}
