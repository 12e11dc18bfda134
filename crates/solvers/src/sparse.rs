use std::ops::Range;

use rayon::prelude::*;

use crate::Matrix;

/// Rows per parallel task. It is fixed, so that sums do not depend on the number of threads.
pub(crate) const CHUNK: usize = 1 << 15;

/// A matrix by rows with 32-bit columns, which takes a quarter less memory traffic than [`Matrix`].
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    width: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    /// Builds the rows in parallel. `row` adds the entries of one, in any order; repeats are summed.
    pub fn from_rows(height: usize, width: usize, row: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync) -> Self {
        Self::build(height, width, Vec::new, |entries, i, matrix| {
            entries.clear();
            row(i, entries);
            entries.sort_unstable_by_key(|entry| entry.0);
            matrix.push_row(
                entries.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|e| e.1).sum())),
            );
        })
    }

    fn build<S>(
        height: usize,
        width: usize,
        scratch: impl Fn() -> S + Sync,
        push: impl Fn(&mut S, usize, &mut Self) + Sync,
    ) -> Self {
        let tasks = rayon::current_num_threads().min(height.div_ceil(2048)).max(1);
        let part = |task: usize| {
            let (mut state, mut matrix) = (scratch(), Self::empty(width));
            (height * task / tasks..height * (task + 1) / tasks)
                .for_each(|i| push(&mut state, i, &mut matrix));
            matrix
        };
        (0..tasks).into_par_iter().map(part).reduce_with(Self::stacked).unwrap_or(Self::empty(width))
    }

    pub(crate) fn empty(width: usize) -> Self {
        Self { width, starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    #[inline]
    pub(crate) fn push_row(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }

    fn stacked(mut self, below: Self) -> Self {
        self.starts.extend(below.starts[1..].iter().map(|start| start + self.columns.len()));
        self.columns.extend(below.columns);
        self.values.extend(below.values);
        self
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of stored entries.
    pub fn entries(&self) -> usize {
        self.values.len()
    }

    /// A row's columns, ascending, and its values.
    #[inline]
    pub fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.starts[i]..self.starts[i + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    /// A row's columns and values in pairs.
    #[inline]
    pub fn pairs(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (columns, values) = self.row(i);
        columns.iter().zip(values).map(|(&j, &a)| (j as usize, a))
    }

    /// The product of a row with `x`.
    #[inline]
    pub fn dot(&self, i: usize, x: &[f64]) -> f64 {
        self.pairs(i).map(|(j, a)| a * x[j]).sum()
    }

    /// The transpose.
    pub(crate) fn transposed(&self) -> Self {
        let mut starts = vec![0; self.width + 2];
        self.columns.iter().for_each(|&j| starts[j as usize + 2] += 1);
        (1..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        let (mut columns, mut values) = (vec![0; self.entries()], vec![0.0; self.entries()]);
        for i in 0..self.height() {
            for (j, a) in self.pairs(i) {
                (columns[starts[j + 1]], values[starts[j + 1]]) = (i as u32, a);
                starts[j + 1] += 1;
            }
        }
        starts.pop();
        Self { width: self.height(), starts, columns, values }
    }

    /// The Galerkin product `restriction · self · prolongation`, a row at a time.
    pub(crate) fn coarsened(&self, restriction: &Self, prolongation: &Self) -> Self {
        let scratch = || (Accumulator::new(self.width), Accumulator::new(prolongation.width));
        Self::build(restriction.height(), prolongation.width, scratch, |(fine, coarse), row, matrix| {
            restriction.pairs(row).for_each(|(i, r)| fine.add(r, self.row(i)));
            fine.drain().for_each(|(j, a)| coarse.add(a, prolongation.row(j as usize)));
            coarse.touched[..coarse.count].sort_unstable();
            matrix.push_row(coarse.drain());
        })
    }

    /// The rows and columns in an ascending set.
    pub(crate) fn principal(&self, set: &[u32]) -> Self {
        let mut block = Self::empty(set.len());
        for &i in set {
            block.push_row(
                self.pairs(i as usize)
                    .filter_map(|(j, a)| Some((set.binary_search(&(j as u32)).ok()? as u32, a))),
            );
        }
        block
    }
}

impl From<&Matrix> for Sparse {
    fn from(matrix: &Matrix) -> Self {
        Self {
            width: matrix.ncols(),
            starts: matrix.row_offsets().to_vec(),
            columns: matrix.col_indices().par_iter().with_min_len(CHUNK).map(|&j| j as u32).collect(),
            values: matrix.values().par_iter().with_min_len(CHUNK).copied().collect(),
        }
    }
}

/// Sums multiples of sparse rows in a dense array.
struct Accumulator {
    sums: Vec<f64>,
    seen: Vec<bool>,
    touched: Vec<u32>,
    count: usize,
}

impl Accumulator {
    fn new(width: usize) -> Self {
        Self { sums: vec![0.0; width], seen: vec![false; width], touched: vec![0; width + 1], count: 0 }
    }

    #[inline]
    fn add(&mut self, factor: f64, (columns, values): (&[u32], &[f64])) {
        let mut count = self.count;
        for (&j, &a) in columns.iter().zip(values) {
            self.sums[j as usize] += factor * a;
            self.touched[count] = j;
            count += usize::from(!std::mem::replace(&mut self.seen[j as usize], true));
        }
        self.count = count;
    }

    #[inline]
    fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.touched[..std::mem::take(&mut self.count)].iter().map(|&j| {
            self.seen[j as usize] = false;
            (j, std::mem::take(&mut self.sums[j as usize]))
        })
    }
}

/// Runs `work` on each chunk of `out` with its range, in parallel, and sums the results in order.
pub(crate) fn in_chunks(out: &mut [f64], work: impl Fn(Range<usize>, &mut [f64]) -> f64 + Sync) -> f64 {
    let task = |(chunk, part): (usize, &mut [f64])| work(chunk * CHUNK..chunk * CHUNK + part.len(), part);
    out.par_chunks_mut(CHUNK).enumerate().map(task).collect::<Vec<f64>>().iter().sum()
}

/// Replaces each entry of `out` by `value` of its index and itself, in parallel.
pub(crate) fn update(out: &mut [f64], value: impl Fn(usize, f64) -> f64 + Sync) {
    in_chunks(out, |rows, part| {
        rows.zip(part).for_each(|(i, entry)| *entry = value(i, *entry));
        0.0
    });
}

/// The scalar product, the same on any number of threads.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let part = |(a, b): (&[f64], &[f64])| a.iter().zip(b).map(|(a, b)| a * b).sum();
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(part).collect::<Vec<f64>>().iter().sum()
}
