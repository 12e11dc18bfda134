mod multiply;

use std::cmp::Ordering;

use ndfm_sorting::counting_sort;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Matrix;

/// How many of the latest patterns a new row is compared with.
const RECENT: usize = 4;
/// The most rows multiplied together; their results stay in the first-level cache.
const MAX_RUN: u16 = 1024;
/// Fewer rows than this are built sooner than a thread wakes.
const LEAST_ROWS: usize = 2048;

/// A row: its first column, and the pattern of offsets and values that starts there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub first: u32,
    pub pattern: u32,
}

/// How the rows of a run follow from those before them.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stride {
    /// Each is the last, moved by one column: the equations of a grid.
    Same,
    /// Moved by two columns: the restriction to a coarser grid.
    Coarser,
    /// Each is the last but one, moved by one column: the interpolation onto a finer grid.
    Finer,
}

impl Stride {
    /// After so many rows they repeat, moved by so many columns.
    fn steps(self) -> (usize, u32) {
        match self {
            Self::Same => (1, 1),
            Self::Coarser => (1, 2),
            Self::Finer => (2, 1),
        }
    }

    /// For each row but the last one or two, whether it is repeated.
    fn repeats(self, rows: &[Row]) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator {
        let (period, columns) = self.steps();
        rows.windows(period + 1)
            .map(move |rows| rows[period] == Row { first: rows[0].first + columns, ..rows[0] })
    }
}

/// A matrix by rows, in which rows that are shifted copies of each other share their storage.
///
/// Away from fractures, all rows of a grid are such copies. The matrix then all but vanishes from
/// memory traffic, and runs of rows are multiplied with vector instructions. Any other matrix
/// costs little more than it would as plain rows.
#[derive(Clone, Debug)]
pub struct Sparse {
    width: usize,
    pub(crate) rows: Vec<Row>,
    starts: Vec<usize>,
    offsets: Vec<u32>,
    values: Vec<f64>,
    stride: Stride,
    /// From each row on, how many rows keep to that.
    runs: Vec<u16>,
}

/// A [`Sparse`] that rows are being added to.
pub(crate) struct Builder {
    matrix: Sparse,
    recent: [u32; RECENT],
}

impl Builder {
    pub fn new(width: usize) -> Self {
        // Pattern 0 is the empty row.
        let matrix = Sparse {
            width,
            rows: Vec::new(),
            starts: vec![0, 0],
            offsets: Vec::new(),
            values: Vec::new(),
            stride: Stride::Same,
            runs: Vec::new(),
        };
        Self { matrix, recent: [0; RECENT] }
    }

    /// Appends a row with ascending columns.
    #[inline]
    pub fn push(&mut self, entries: impl ExactSizeIterator<Item = (u32, f64)> + Clone) {
        let first = entries.clone().next().map_or(0, |(column, _)| column);
        let relative = entries.map(|(column, value)| (column - first, value));
        let known =
            self.recent.into_iter().find(|&pattern| self.matrix.is_pattern(pattern, relative.clone()));
        let pattern = known.unwrap_or_else(|| self.add_pattern(relative));
        self.matrix.rows.push(Row { first, pattern });
    }

    #[inline]
    fn add_pattern(&mut self, entries: impl Iterator<Item = (u32, f64)> + Clone) -> u32 {
        let matrix = &mut self.matrix;
        let pattern = matrix.starts.len() as u32 - 1;
        matrix.offsets.extend(entries.clone().map(|(offset, _)| offset));
        matrix.values.extend(entries.map(|(_, value)| value));
        matrix.starts.push(matrix.values.len());
        self.recent.rotate_right(1);
        self.recent[0] = pattern;
        pattern
    }

    /// Appends the last row again, moved by one column.
    pub fn repeat(&mut self) {
        let last = self.matrix.rows[self.matrix.rows.len() - 1];
        self.matrix.rows.push(Row { first: last.first + 1, ..last });
    }

    fn stacked(mut self, below: Self) -> Self {
        let matrix = &mut self.matrix;
        let below = below.matrix;
        let patterns = matrix.starts.len() as u32 - 1;
        matrix.rows.extend(below.rows.iter().map(|row| Row { pattern: row.pattern + patterns, ..*row }));
        matrix.starts.extend(below.starts[1..].iter().map(|start| start + matrix.values.len()));
        matrix.offsets.extend(below.offsets);
        matrix.values.extend(below.values);
        self
    }

    pub fn finish(self) -> Sparse {
        let rows = &self.matrix.rows;
        let repeated = |stride: Stride| stride.repeats(rows).filter(|&repeats| repeats).count();
        let stride = match rows.len().cmp(&self.matrix.width) {
            Ordering::Less if repeated(Stride::Coarser) > repeated(Stride::Same) => Stride::Coarser,
            Ordering::Greater if 2 * repeated(Stride::Finer) > rows.len() => Stride::Finer,
            _ => Stride::Same,
        };
        let shortest = stride.steps().0 as u16;
        let mut run = shortest;
        let mut runs = vec![1; rows.len()];
        for (length, repeats) in runs.iter_mut().zip(stride.repeats(rows)).rev() {
            run = if repeats { MAX_RUN.min(run + 1) } else { shortest };
            *length = run;
        }
        Sparse { stride, runs, ..self.matrix }
    }
}

impl Sparse {
    /// Builds the rows in parallel. `row` adds the entries of one, in any order; repeats are summed.
    pub fn from_rows(height: usize, width: usize, row: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync) -> Self {
        Self::build(height, width, Vec::new, |entries, i, builder| {
            entries.clear();
            row(i, entries);
            sum_repeats(entries);
            builder.push(entries.iter().copied());
        })
    }

    /// Calls `push` for each row, with one `scratch` for each thread's share.
    pub(crate) fn build<S>(
        height: usize,
        width: usize,
        scratch: impl Fn() -> S + Sync,
        push: impl Fn(&mut S, usize, &mut Builder) + Sync,
    ) -> Self {
        let tasks = rayon::current_num_threads().min(height.div_ceil(LEAST_ROWS)).max(1);
        let part = |task: usize| {
            let mut state = scratch();
            let mut builder = Builder::new(width);
            builder.matrix.rows.reserve(if task == 0 { height } else { height / tasks + 1 });
            for i in height * task / tasks..height * (task + 1) / tasks {
                push(&mut state, i, &mut builder);
            }
            builder
        };
        (0..tasks)
            .into_par_iter()
            .map(part)
            .reduce_with(Builder::stacked)
            .unwrap_or(Builder::new(width))
            .finish()
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    fn pattern(&self, pattern: u32) -> (&[u32], &[f64]) {
        let range = self.starts[pattern as usize]..self.starts[pattern as usize + 1];
        (&self.offsets[range.clone()], &self.values[range])
    }

    #[inline]
    fn is_pattern(&self, pattern: u32, entries: impl ExactSizeIterator<Item = (u32, f64)>) -> bool {
        let (offsets, values) = self.pattern(pattern);
        let stored = offsets.iter().copied().zip(values.iter().copied());
        offsets.len() == entries.len() && entries.zip(stored).all(|(given, stored)| given == stored)
    }

    /// A row's columns, ascending, with their values.
    #[inline(always)]
    pub fn pairs(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let Row { first, pattern } = self.rows[i];
        let (offsets, values) = self.pattern(pattern);
        offsets.iter().zip(values).map(move |(&offset, &a)| ((first + offset) as usize, a))
    }

    /// A row's columns.
    #[inline]
    pub(crate) fn columns(&self, i: u32) -> impl Iterator<Item = u32> {
        self.pairs(i as usize).map(|(j, _)| j as u32)
    }

    /// The sum of the sizes of a row's entries.
    pub(crate) fn row_size(&self, i: usize) -> f64 {
        self.pairs(i).map(|(_, a)| a.abs()).sum()
    }

    /// The product of a row with `x`.
    #[inline(always)]
    pub(crate) fn dot(&self, i: usize, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (j, a) in self.pairs(i) {
            sum += a * x[j];
        }
        sum
    }

    /// The product with another.
    pub(crate) fn times(&self, other: &Self) -> Self {
        Self::from_rows(self.height(), other.width, |i, entries| {
            for (k, factor) in self.pairs(i) {
                entries.extend(other.pairs(k).map(|(j, a)| (j as u32, factor * a)));
            }
        })
    }

    /// The transpose.
    pub(crate) fn transposed(&self) -> Self {
        let entries =
            (0..self.height()).flat_map(|i| self.pairs(i).map(move |(j, a)| (j as u32, (i as u32, a))));
        let columns = counting_sort(self.width, entries);
        Self::build(
            self.width,
            self.height(),
            || (),
            |(), j, builder| {
                let range = columns.starts[j] as usize..columns.starts[j + 1] as usize;
                builder.push(columns.items[range].iter().copied());
            },
        )
    }

    /// A copy of some rows. Products with it read memory in order, however scattered they were.
    pub(crate) fn selected_rows(&self, set: &[u32]) -> Self {
        let entries = set.iter().map(|&i| self.pairs(i as usize).len()).sum();
        let mut copy = Builder::new(self.width);
        copy.matrix.rows.reserve_exact(set.len());
        copy.matrix.offsets.reserve_exact(entries);
        copy.matrix.values.reserve_exact(entries);
        for &i in set {
            copy.push(self.pairs(i as usize).map(|(j, a)| (j as u32, a)));
        }
        copy.finish()
    }

    /// The columns in an ascending set.
    pub(crate) fn selected_columns(&self, set: &[u32]) -> Self {
        let places: FxHashMap<u32, u32> = set.iter().copied().zip(0..).collect();
        let mut block = Builder::new(set.len());
        let mut entries = Vec::new();
        for i in 0..self.height() {
            entries.clear();
            entries.extend(self.pairs(i).filter_map(|(j, a)| Some((*places.get(&(j as u32))?, a))));
            block.push(entries.iter().copied());
        }
        block.finish()
    }
}

/// It leaves out stored zeros, which are half of the entries where a box was split into tets.
impl From<&Matrix> for Sparse {
    fn from(matrix: &Matrix) -> Self {
        let (starts, columns, values) = matrix.csr_data();
        Self::build(matrix.nrows(), matrix.ncols(), Vec::new, |entries, i, builder| {
            let range = starts[i]..starts[i + 1];
            let stored = columns[range.clone()].iter().zip(&values[range]).map(|(&j, &a)| (j as u32, a));
            if !stored.clone().any(|(_, a)| a == 0.0) {
                return builder.push(stored);
            }
            entries.clear();
            entries.extend(stored.filter(|&(_, a)| a != 0.0));
            builder.push(entries.iter().copied());
        })
    }
}

/// Sorts a row's entries by column, and sums those in the same one.
fn sum_repeats(entries: &mut Vec<(u32, f64)>) {
    if entries.is_sorted_by(|(a, _), (b, _)| a < b) {
        return;
    }
    entries.sort_unstable_by_key(|&(column, _)| column);
    entries.dedup_by(|(column, value), (kept_column, sum)| {
        if column == kept_column {
            *sum += *value;
        }
        column == kept_column
    });
}
