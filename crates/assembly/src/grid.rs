//! The matrix of a box of quads or hexes, a row at a time from its stencil.

use ndfm_mesh::Grid;
use rayon::prelude::*;

use crate::assembler::shares;
use crate::{Assembler, Dofs, Local};

/// The corner of a quad or hex at each offset, with x in the lowest bit.
const CORNER: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
const OUTSIDE: usize = usize::MAX;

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
        let (count, lattice) = (dofs.nodes().len(), Lattice(grid.nodes.map(|n| n as u32)));
        let width = |row: usize| if row < dofs.unknowns() { dofs.unknowns() } else { count };
        // A row has every neighbour's column, but that an unknown's leaves out the fixed nodes.
        let mut starts = vec![0; count + 1];
        let full = |(length, &node): (&mut usize, &u32)| {
            *length = lattice.near(lattice.place(node)).iter().map(|range| range.len()).product()
        };
        starts[1..].par_iter_mut().zip(dofs.nodes()).with_min_len(1 << 14).for_each(full);
        for &fixed in &dofs.nodes()[dofs.unknowns()..] {
            lattice.neighbours(lattice.place(fixed), |node, _| {
                dofs.unknown(node).into_iter().for_each(|row| starts[row as usize + 1] -= 1)
            });
        }
        (0..count).for_each(|row| starts[row + 1] += starts[row]);

        let (mut columns, mut values) = (zeros(starts[count]), zeros(starts[count]));
        let (mut rest, mut tasks) = ((&mut columns[..], &mut values[..]), Vec::new());
        for rows in shares(count) {
            let entries = ..starts[rows.end] - starts[rows.start];
            tasks.push((
                rows,
                rest.0.split_off_mut(entries).unwrap_or_default(),
                rest.1.split_off_mut(entries).unwrap_or_default(),
            ));
        }
        tasks.into_par_iter().for_each(|(rows, columns, values)| {
            let (mut kinds, mut stencil, mut next) = ([OUTSIDE; 8], [0.0; 27], 0);
            for row in rows {
                let (place, start, width) = (lattice.place(dofs.nodes()[row]), next, width(row));
                let around = lattice.cells(place, &kind);
                if around != kinds {
                    (kinds, stencil) = (around, sum_stencil(around, locals));
                }
                lattice.neighbours(place, |node, slot| {
                    if dofs.row(node) < width {
                        (columns[next], values[next]) = (dofs.row(node), stencil[slot]);
                        next += 1;
                    }
                });
                if row >= dofs.unknowns() {
                    let mut entries: Vec<(usize, f64)> =
                        (start..next).map(|at| (columns[at], values[at])).collect();
                    entries.sort_unstable_by_key(|entry| entry.0);
                    (start..next).zip(entries).for_each(|(at, entry)| (columns[at], values[at]) = entry);
                }
            }
        });
        Self { dofs, starts, columns, values }
    }
}

/// Zeros written by all threads, which share the cost of touching new memory.
fn zeros<T: Copy + Default + Send + Sync>(count: usize) -> Vec<T> {
    rayon::iter::repeat_n(T::default(), count).with_min_len(1 << 16).collect()
}

/// A node's couplings to the 3 × 3 × 3 nodes around it, from the kinds of the cells around it.
fn sum_stencil(kinds: [usize; 8], locals: &[Local]) -> [f64; 27] {
    let mut stencil = [0.0; 27];
    let slot = |bits: usize| (bits & 1) + 3 * (bits >> 1 & 1) + 9 * (bits >> 2);
    // The node is the corner `own` of the cell that lies back from it by those offsets.
    for (own, local) in kinds.iter().enumerate().filter_map(|(own, &kind)| Some((own, locals.get(kind)?))) {
        (0..8).for_each(|other| stencil[13 + slot(other) - slot(own)] += local[CORNER[own]][CORNER[other]]);
    }
    stencil
}

/// The number of nodes along each axis.
struct Lattice([u32; 3]);

impl Lattice {
    #[inline]
    fn place(&self, node: u32) -> [u32; 3] {
        let line = node / self.0[0];
        [node % self.0[0], line % self.0[1], line / self.0[1]]
    }

    #[inline]
    fn near(&self, place: [u32; 3]) -> [std::ops::Range<u32>; 3] {
        [0, 1, 2].map(|axis| place[axis].saturating_sub(1)..self.0[axis].min(place[axis] + 2))
    }

    /// Visits the nodes around a place in ascending order, each with its slot in the stencil.
    #[inline]
    fn neighbours(&self, [x, y, z]: [u32; 3], mut visit: impl FnMut(u32, usize)) {
        let [is, js, ks] = self.near([x, y, z]);
        for k in ks {
            for j in js.clone() {
                let (line, slots) = ((k * self.0[1] + j) * self.0[0], 9 * (k + 1 - z) + 3 * (j + 1 - y));
                is.clone().for_each(|i| visit(line + i, (slots + i + 1 - x) as usize));
            }
        }
    }

    /// The kinds of the cells that have a place as each of their corners.
    #[inline]
    fn cells(&self, place: [u32; 3], kind: impl Fn(usize) -> usize) -> [usize; 8] {
        let [nx, ny, nz] = self.0.map(|n| (n - 1).max(1));
        std::array::from_fn(|own| {
            let [i, j, k] = [0, 1, 2].map(|axis| place[axis].wrapping_sub(own as u32 >> axis & 1));
            if i < nx && j < ny && k < nz { kind(((k * ny + j) * nx + i) as usize) } else { OUTSIDE }
        })
    }
}
