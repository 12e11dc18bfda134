use std::ops::Range;

use nalgebra_sparse::CsrMatrix;
use ndfm_mesh::{Lists, Mesh};
use rayon::prelude::*;

use crate::element::MAX_NODES;
use crate::{Dofs, Local, System};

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
        let count = mesh.nodes().len();
        let cells = mesh.cells().inverted(count);
        let linked = Lists::grouped(count, links.iter().flat_map(|&[a, b]| [(a, b), (b, a)]));
        let pattern = |rows: Range<usize>| {
            let (mut part, mut coupled, mut last_row) = (Lists::default(), Vec::new(), vec![0u32; count]);
            for row in rows {
                coupled.clear();
                let node = dofs.nodes()[row] as usize;
                cells[node].iter().for_each(|&cell| coupled.extend_from_slice(&mesh.cells()[cell as usize]));
                coupled.extend_from_slice(&linked[node]);
                let width = if row < dofs.unknowns() { dofs.unknowns() } else { count };
                coupled.retain_mut(|entry| {
                    let column = dofs.row(*entry);
                    *entry = column as u32;
                    column < width
                        && std::mem::replace(&mut last_row[column], row as u32 + 1) != row as u32 + 1
                });
                coupled.sort_unstable();
                part.push(&coupled);
            }
            part
        };
        let parts: Vec<Lists> = shares(count).into_par_iter().map(pattern).collect();
        let mut starts = Vec::with_capacity(count + 1);
        let mut columns = Vec::with_capacity(parts.iter().map(|part| part.items().len()).sum());
        for part in parts {
            starts.extend((0..part.len()).map(|row| columns.len() + part.start(row)));
            columns.par_extend(part.items().par_iter().with_min_len(1 << 16).map(|&column| column as usize));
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
        let Self { dofs, starts, columns, values } = self;
        let mut rest = &mut values[..];
        let mut tasks = Vec::new();
        for rows in shares(starts.len() - 1) {
            let own = rest.split_off_mut(..starts[rows.end] - starts[rows.start]).unwrap_or_default();
            tasks.push((rows, own));
        }
        let run = |(owned, values): (Range<usize>, &mut [f64])| {
            // Where each entry went last time: on a structured mesh it nearly always goes there again.
            let mut places = [[0; MAX_NODES]; MAX_NODES];
            for term in terms.clone() {
                let (nodes, mut rows) = (nodes(term), [0; MAX_NODES]);
                rows.iter_mut().zip(nodes).for_each(|(row, &node)| *row = dofs.row(node));
                let rows = &rows[..nodes.len()];
                if !rows.iter().any(|row| owned.contains(row)) {
                    continue;
                }
                let local = match kernel(term) {
                    Ok(local) => local,
                    Err(error) => return Some((term, error)),
                };
                for (i, &row) in rows.iter().enumerate().filter(|(_, row)| owned.contains(row)) {
                    let columns = &columns[starts[row]..starts[row + 1]];
                    let values = &mut values[starts[row] - starts[owned.start]..][..columns.len()];
                    for ((column, place), entry) in rows.iter().zip(&mut places[i]).zip(&local[i]) {
                        if columns.get(*place) != Some(column) {
                            let Ok(found) = columns.binary_search(column) else { continue };
                            *place = found;
                        }
                        values[*place] += entry;
                    }
                }
            }
            None
        };
        let first_failure = tasks.into_par_iter().filter_map(run).min_by_key(|failure| failure.0);
        first_failure.map_or(Ok(()), |failure| Err(failure.1))
    }

    /// The diagonal so far, in the row of an unknown.
    pub fn diagonal(&self, row: usize) -> f64 {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].binary_search(&row).map_or(0.0, |place| self.values[range][place])
    }

    /// The finished system.
    pub fn finish(mut self) -> System {
        let (n, count) = (self.dofs.unknowns(), self.starts.len() - 1);
        let end = self.starts[n];
        let fixed_starts = self.starts[n..].iter().map(|start| start - end).collect();
        let (fixed_columns, fixed_values) = (self.columns.split_off(end), self.values.split_off(end));
        self.starts.truncate(n + 1);
        let fixed = CsrMatrix::try_from_csr_data(count - n, count, fixed_starts, fixed_columns, fixed_values);
        let matrix = CsrMatrix::try_from_csr_data(n, n, self.starts, self.columns, self.values);
        System::new(matrix.expect("rows are sorted"), fixed.expect("rows are sorted"))
    }
}

/// Equal ranges, one for each thread that is worth waking.
pub(crate) fn shares(count: usize) -> Vec<Range<usize>> {
    let tasks = rayon::current_num_threads().min(count.div_ceil(1000)).max(1);
    (0..tasks).map(|task| count * task / tasks..count * (task + 1) / tasks).collect()
}
