use std::ops::Range;

use nalgebra_sparse::CsrMatrix;
use ndfm_mesh::Lists;
use rayon::prelude::*;

use crate::{Dofs, LocalMatrix, System};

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
    /// Zeros wherever one of so many terms couples two nodes. Rows of unknowns leave out fixed nodes.
    pub fn of_terms<'n>(terms: usize, nodes: impl Fn(usize) -> &'n [u32] + Sync, dofs: &'a Dofs) -> Self {
        let count = dofs.nodes().len();
        let pairs = (0..terms).flat_map(|term| nodes(term).iter().map(move |&node| (node, term as u32)));
        let terms_around = Lists::grouped(count, pairs);
        let columns_of = |rows| columns_of(rows, dofs, &terms_around, &nodes);
        let parts: Vec<Lists> = row_ranges(count).into_par_iter().map(columns_of).collect();
        drop(terms_around);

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

    /// A finished system again, so that more can be added where it has entries.
    pub fn resume(system: System, dofs: &'a Dofs) -> Self {
        let (mut starts, mut columns, mut values) = system.matrix.disassemble();
        let (fixed_starts, fixed_columns, fixed_values) = system.fixed.csr_data();
        starts.extend(fixed_starts[1..].iter().map(|start| start + columns.len()));
        columns.extend_from_slice(fixed_columns);
        values.extend_from_slice(fixed_values);
        Self { dofs, starts, columns, values }
    }

    /// Sets every entry to zero, and keeps the pattern.
    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    /// Adds a range of terms, given each one's nodes and its matrix. Of several errors, that of the
    /// first term is returned.
    pub fn add_terms<'n, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        matrix: impl Fn(usize) -> Result<LocalMatrix, E> + Sync,
    ) -> Result<(), E> {
        self.add_each(terms, nodes, |term, owned| matrix(term).map(|local| owned.add(local.rows())))
    }

    /// Has `add` put each term's matrix into the rows of every thread that owns one of the term's.
    pub(crate) fn add_each<'n, E: Send>(
        &mut self,
        terms: Range<usize>,
        nodes: impl Fn(usize) -> &'n [u32] + Sync,
        add: impl Fn(usize, &mut OwnedRows) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let Self { dofs, starts, columns, values } = self;
        let mut unclaimed = &mut values[..];
        let mut tasks = Vec::new();
        for rows in row_ranges(starts.len() - 1) {
            let values = unclaimed.split_off_mut(..starts[rows.end] - starts[rows.start]).unwrap_or_default();
            tasks.push(OwnedRows { rows, starts, columns, values, of_term: Vec::new(), places: Vec::new() });
        }
        let failures = tasks.into_par_iter().filter_map(|mut owned| {
            for term in terms.clone() {
                let nodes = nodes(term);
                if !nodes.iter().any(|&node| owned.rows.contains(&dofs.row(node))) {
                    continue;
                }
                owned.of_term.clear();
                owned.of_term.extend(nodes.iter().map(|&node| dofs.row(node)));
                if let Err(error) = add(term, &mut owned) {
                    return Some((term, error));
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

/// The columns of some rows, ascending.
fn columns_of<'n>(
    rows: Range<usize>,
    dofs: &Dofs,
    terms_around: &Lists,
    nodes: impl Fn(usize) -> &'n [u32],
) -> Lists {
    let mut lists = Lists::default();
    let mut columns = Vec::new();
    let mut last_row = vec![u32::MAX; dofs.nodes().len()];
    for row in rows {
        let width = dofs.row_width(row);
        columns.clear();
        for &term in &terms_around[dofs.nodes()[row] as usize] {
            for &node in nodes(term as usize) {
                let column = dofs.row(node);
                if column < width && last_row[column] != row as u32 {
                    last_row[column] = row as u32;
                    columns.push(column as u32);
                }
            }
        }
        columns.sort_unstable();
        lists.push(&columns);
    }
    lists
}

/// The rows that one thread sums.
pub(crate) struct OwnedRows<'a> {
    rows: Range<usize>,
    starts: &'a [usize],
    columns: &'a [usize],
    /// The values of these rows alone.
    values: &'a mut [f64],
    /// The rows of the term that is being added.
    of_term: Vec<usize>,
    /// Where each local entry went last time: on a structured mesh it nearly always goes there again.
    places: Vec<usize>,
}

impl OwnedRows<'_> {
    /// Adds the term's matrix, given by its rows.
    #[inline]
    pub fn add<'l>(&mut self, local: impl Iterator<Item = &'l [f64]>) {
        let rows = &self.of_term[..];
        if self.places.len() < rows.len() * rows.len() {
            self.places.resize(rows.len() * rows.len(), 0);
        }
        for ((&row, entries), places) in rows.iter().zip(local).zip(self.places.chunks_exact_mut(rows.len()))
        {
            if !self.rows.contains(&row) {
                continue;
            }
            let columns = &self.columns[self.starts[row]..self.starts[row + 1]];
            let values = &mut self.values[self.starts[row] - self.starts[self.rows.start]..][..columns.len()];
            for ((column, place), entry) in rows.iter().zip(places).zip(entries) {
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
