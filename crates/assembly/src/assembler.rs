use std::ops::Range;

use nalgebra_sparse::CsrMatrix;
use ndfm_mesh::{Lists, Mesh};
use rayon::prelude::*;

use crate::{Dofs, Local, System};

/// Fewer rows than this are summed sooner than a thread wakes.
const LEAST_ROWS: usize = 1000;
/// The same for entries that are only copied.
pub(crate) const LEAST_COPIED: usize = 1 << 16;

/// A sparse system being summed from local matrices.
///
/// Each thread owns a range of rows and takes the terms that touch it, in their order. So there are
/// no locks, and the sums are the same to the last bit on any number of threads.
pub struct Assembler<'a> {
    pub(crate) dofs: &'a Dofs,
    pub(crate) starts: Vec<usize>,
    pub(crate) columns: Vec<usize>,
    pub(crate) values: Vec<f64>,
}

impl<'a> Assembler<'a> {
    /// Zeros wherever two nodes share a cell or a link. Rows of unknowns leave out fixed nodes.
    pub fn new(mesh: &Mesh, links: &[[u32; 2]], dofs: &'a Dofs) -> Self {
        Self::coupling(mesh.cells(), links, dofs)
    }

    /// The same for cells that are any lists of nodes.
    pub fn coupling(cells: &Lists, links: &[[u32; 2]], dofs: &'a Dofs) -> Self {
        let count = dofs.nodes().len();
        let couplings = Couplings {
            cells,
            cells_around: cells.inverted(count),
            linked: Lists::grouped(count, links.iter().flat_map(|&[a, b]| [(a, b), (b, a)])),
        };
        let parts: Vec<Lists> =
            row_ranges(count).into_par_iter().map(|rows| couplings.columns(dofs, rows)).collect();

        let mut starts = Vec::with_capacity(count + 1);
        let mut columns = Vec::with_capacity(parts.iter().map(|part| part.items().len()).sum());
        for part in parts {
            starts.extend((0..part.len()).map(|row| columns.len() + part.start(row)));
            columns.par_extend(
                part.items().par_iter().with_min_len(LEAST_COPIED).map(|&column| column as usize),
            );
        }
        starts.push(columns.len());
        Self { dofs, values: vec![0.0; columns.len()], starts, columns }
    }

    /// Adds a range of terms, given each one's nodes and its matrix. Of several errors, that of the
    /// first term is returned.
    pub fn add<'n, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        kernel: impl Fn(usize) -> Result<Local, E> + Sync,
    ) -> Result<(), E> {
        self.add_sized(terms, nodes, kernel)
    }

    /// The same for terms of up to `N` nodes.
    pub fn add_sized<'n, const N: usize, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        kernel: impl Fn(usize) -> Result<[[f64; N]; N], E> + Sync,
    ) -> Result<(), E> {
        let Self { dofs, starts, columns, values } = self;
        let mut unclaimed = &mut values[..];
        let mut tasks = Vec::new();
        for rows in row_ranges(starts.len() - 1) {
            let values = unclaimed.split_off_mut(..starts[rows.end] - starts[rows.start]).unwrap_or_default();
            tasks.push(OwnedRows { rows, starts, columns, values, places: [[0; N]; N] });
        }
        let failures = tasks.into_par_iter().filter_map(|mut owned| {
            for term in terms.clone() {
                let nodes = nodes(term);
                let mut rows = [0; N];
                for (row, &node) in rows.iter_mut().zip(nodes) {
                    *row = dofs.row(node);
                }
                let rows = &rows[..nodes.len()];
                if rows.iter().any(|row| owned.rows.contains(row)) {
                    match kernel(term) {
                        Ok(local) => owned.add(rows, &local),
                        Err(error) => return Some((term, error)),
                    }
                }
            }
            None
        });
        match failures.min_by_key(|&(term, _)| term) {
            Some((_, error)) => Err(error),
            None => Ok(()),
        }
    }

    /// The diagonal so far, in the row of an unknown.
    pub fn diagonal(&self, row: usize) -> f64 {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].binary_search(&row).map_or(0.0, |place| self.values[range][place])
    }

    /// The finished system.
    pub fn finish(mut self) -> System {
        let n = self.dofs.unknowns();
        let count = self.starts.len() - 1;
        let end = self.starts[n];
        let fixed_starts = self.starts[n..].iter().map(|start| start - end).collect();
        let fixed_columns = self.columns.split_off(end);
        let fixed_values = self.values.split_off(end);
        self.starts.truncate(n + 1);
        let fixed = CsrMatrix::try_from_csr_data(count - n, count, fixed_starts, fixed_columns, fixed_values);
        let matrix = CsrMatrix::try_from_csr_data(n, n, self.starts, self.columns, self.values);
        System::new(matrix.expect("rows are sorted"), fixed.expect("rows are sorted"))
    }
}

/// Which nodes are coupled to which.
struct Couplings<'a> {
    cells: &'a Lists,
    cells_around: Lists,
    linked: Lists,
}

impl Couplings<'_> {
    /// The columns of some rows, ascending.
    fn columns(&self, dofs: &Dofs, rows: Range<usize>) -> Lists {
        let mut lists = Lists::default();
        let mut columns = Vec::new();
        let mut last_row = vec![u32::MAX; dofs.nodes().len()];
        for row in rows {
            let node = dofs.nodes()[row] as usize;
            columns.clear();
            for &cell in &self.cells_around[node] {
                columns.extend_from_slice(&self.cells[cell as usize]);
            }
            columns.extend_from_slice(&self.linked[node]);
            // From nodes to their columns, each once.
            let width = dofs.row_width(row);
            columns.retain_mut(|entry| {
                let column = dofs.row(*entry);
                *entry = column as u32;
                column < width && std::mem::replace(&mut last_row[column], row as u32) != row as u32
            });
            columns.sort_unstable();
            lists.push(&columns);
        }
        lists
    }
}

/// The rows that one thread sums.
struct OwnedRows<'a, const N: usize> {
    rows: Range<usize>,
    starts: &'a [usize],
    columns: &'a [usize],
    /// The values of these rows alone.
    values: &'a mut [f64],
    /// Where each local entry went last time: on a structured mesh it nearly always goes there again.
    places: [[usize; N]; N],
}

impl<const N: usize> OwnedRows<'_, N> {
    #[inline]
    fn add(&mut self, rows: &[usize], local: &[[f64; N]; N]) {
        for (i, &row) in rows.iter().enumerate() {
            if !self.rows.contains(&row) {
                continue;
            }
            let columns = &self.columns[self.starts[row]..self.starts[row + 1]];
            let values = &mut self.values[self.starts[row] - self.starts[self.rows.start]..][..columns.len()];
            for ((column, place), entry) in rows.iter().zip(&mut self.places[i]).zip(&local[i]) {
                if columns.get(*place) != Some(column) {
                    let Ok(found) = columns.binary_search(column) else { continue };
                    *place = found;
                }
                values[*place] += entry;
            }
        }
    }
}

/// Equal ranges of rows, one for each thread that is worth waking.
pub(crate) fn row_ranges(count: usize) -> Vec<Range<usize>> {
    let tasks = rayon::current_num_threads().min(count.div_ceil(LEAST_ROWS)).max(1);
    (0..tasks).map(|task| count * task / tasks..count * (task + 1) / tasks).collect()
}
