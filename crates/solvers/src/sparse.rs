use rayon::prelude::*;

use crate::Matrix;
use crate::vector::{in_chunks, vectorised};

/// How many of the latest patterns a new row is compared with.
const RECENT: usize = 4;
/// The most rows multiplied together; their results stay in the first-level cache.
const MAX_RUN: u16 = 1024;
/// Shorter runs are faster a row at a time.
const MIN_RUN: usize = 16;

/// A row: its first column, and the pattern of offsets and values that starts there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub first: u32,
    pub pattern: u32,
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
    /// From each row on, how many rows are each the one before, moved by one column.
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
            runs: Vec::new(),
        };
        Self { matrix, recent: [0; RECENT] }
    }

    /// Appends a row with ascending columns.
    #[inline]
    pub fn push(&mut self, entries: impl ExactSizeIterator<Item = (u32, f64)> + Clone) {
        let (matrix, first) = (&mut self.matrix, entries.clone().next().map_or(0, |entry| entry.0));
        let matches = |&pattern: &u32| {
            let (offsets, values) = matrix.pattern(pattern);
            let same =
                |((j, a), (&offset, &value)): ((u32, f64), (&u32, &f64))| j - first == offset && a == value;
            offsets.len() == entries.len() && entries.clone().zip(offsets.iter().zip(values)).all(same)
        };
        let pattern = self.recent.into_iter().find(matches).unwrap_or_else(|| {
            matrix.offsets.extend(entries.clone().map(|entry| entry.0 - first));
            matrix.values.extend(entries.clone().map(|entry| entry.1));
            matrix.starts.push(matrix.values.len());
            self.recent.rotate_right(1);
            self.recent[0] = matrix.starts.len() as u32 - 2;
            self.recent[0]
        });
        matrix.rows.push(Row { first, pattern });
    }

    /// Appends the last row again, moved by one column.
    pub fn repeat(&mut self) {
        let last = self.matrix.rows[self.matrix.rows.len() - 1];
        self.matrix.rows.push(Row { first: last.first + 1, ..last });
    }

    fn stacked(mut self, below: Self) -> Self {
        let (matrix, below) = (&mut self.matrix, below.matrix);
        let patterns = matrix.starts.len() as u32 - 1;
        matrix.rows.extend(below.rows.iter().map(|row| Row { pattern: row.pattern + patterns, ..*row }));
        matrix.starts.extend(below.starts[1..].iter().map(|start| start + matrix.values.len()));
        matrix.offsets.extend(below.offsets);
        matrix.values.extend(below.values);
        self
    }

    pub fn finish(self) -> Sparse {
        let (rows, mut run) = (&self.matrix.rows, 1);
        let mut runs = vec![1; rows.len()];
        for (length, pair) in runs.iter_mut().zip(rows.windows(2)).rev() {
            run = if pair[1] == (Row { first: pair[0].first + 1, ..pair[0] }) {
                MAX_RUN.min(run + 1)
            } else {
                1
            };
            *length = run;
        }
        Sparse { runs, ..self.matrix }
    }
}

impl Sparse {
    /// Builds the rows in parallel. `row` adds the entries of one, in any order; repeats are summed.
    pub fn from_rows(height: usize, width: usize, row: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync) -> Self {
        Self::build(height, width, Vec::new, |entries, i, builder| {
            entries.clear();
            row(i, entries);
            if !entries.is_sorted_by(|a, b| a.0 < b.0) {
                entries.sort_unstable_by_key(|entry| entry.0);
                entries.dedup_by(|later, kept| {
                    kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
                    later.0 == kept.0
                });
            }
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
        let tasks = rayon::current_num_threads().min(height.div_ceil(2048)).max(1);
        let part = |task: usize| {
            let (mut state, mut builder) = (scratch(), Builder::new(width));
            builder.matrix.rows.reserve(if task == 0 { height } else { height / tasks + 1 });
            (height * task / tasks..height * (task + 1) / tasks)
                .for_each(|i| push(&mut state, i, &mut builder));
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
        self.pairs(i as usize).map(|entry| entry.0 as u32)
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

    /// Writes A·x to `out`, or with `DIFFERENCES` the sums of a_ij (x_j − x_i). Each stretch of it goes
    /// through `finish`, with its first row, while it is in cache; the sum of what that returns comes back.
    #[inline]
    pub(crate) fn multiply<const DIFFERENCES: bool>(
        &self,
        x: &[f64],
        out: &mut [f64],
        finish: impl Fn(usize, &mut [f64]) -> f64 + Sync,
    ) -> f64 {
        let tile = |first: usize, part: &mut [f64]| {
            let mut done = 0;
            while done < part.len() {
                let runs = &self.runs[first + done..first + part.len()];
                let run = usize::from(runs[0]).min(runs.len());
                if run >= MIN_RUN {
                    vectorised(
                        #[inline(always)]
                        || self.multiply_run::<DIFFERENCES>(first + done, x, &mut part[done..done + run]),
                    );
                    done += run;
                } else {
                    let singles = 1 + runs[1..].iter().take_while(|&&run| usize::from(run) < MIN_RUN).count();
                    self.multiply_rows::<DIFFERENCES>(first + done, x, &mut part[done..done + singles]);
                    done += singles;
                }
            }
            finish(first, part)
        };
        in_chunks(out, |rows, part| {
            part.chunks_mut(MAX_RUN.into())
                .zip(rows.step_by(MAX_RUN.into()))
                .map(|(part, first)| tile(first, part))
                .sum()
        })
    }

    /// Kept out of line, where the compiler holds the slices in registers.
    #[inline(never)]
    pub(crate) fn multiply_rows<const DIFFERENCES: bool>(&self, first: usize, x: &[f64], out: &mut [f64]) {
        let (starts, offsets, values) = (&self.starts[..], &self.offsets[..], &self.values[..]);
        for ((y, row), i) in out.iter_mut().zip(&self.rows[first..]).zip(first..) {
            let (range, x_from) =
                (starts[row.pattern as usize]..starts[row.pattern as usize + 1], &x[row.first as usize..]);
            let own = if DIFFERENCES { x[i] } else { 0.0 };
            *y = offsets[range.clone()]
                .iter()
                .zip(&values[range])
                .fold(0.0, |sum, (&offset, a)| sum + a * (x_from[offset as usize] - own));
        }
    }

    /// Adds in the same order as a single row does, so results do not depend on where runs are found.
    #[inline(always)]
    fn multiply_run<const DIFFERENCES: bool>(&self, i: usize, x: &[f64], out: &mut [f64]) {
        const LANES: usize = MIN_RUN;
        let (Row { first, pattern }, last) = (self.rows[i], out.len() - LANES);
        let ((offsets, values), x_from) = (self.pattern(pattern), &x[first as usize..]);
        let lanes = |from: &[f64], at: usize| -> [f64; LANES] {
            from[at..at + LANES].try_into().expect("the slice is that long")
        };
        let mut next = 0;
        while next < out.len() {
            // The last group overlaps the one before, which spares a scalar tail.
            let at = next.min(last);
            let (own, mut sums) = (if DIFFERENCES { lanes(x, i + at) } else { [0.0; LANES] }, [0.0; LANES]);
            for (&offset, &a) in offsets.iter().zip(values) {
                let others = lanes(x_from, at + offset as usize);
                for lane in 0..LANES {
                    sums[lane] += a * if DIFFERENCES { others[lane] - own[lane] } else { others[lane] };
                }
            }
            out[at..at + LANES].copy_from_slice(&sums);
            next += LANES;
        }
    }

    /// The transpose.
    pub(crate) fn transposed(&self) -> Self {
        let mut starts = vec![0u32; self.width + 2];
        (0..self.height() as u32).flat_map(|i| self.columns(i)).for_each(|j| starts[j as usize + 2] += 1);
        (1..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        let count = starts[self.width + 1] as usize;
        let (mut rows, mut values) = (vec![0; count], vec![0.0; count]);
        for i in 0..self.height() {
            for (j, a) in self.pairs(i) {
                let place = starts[j + 1] as usize;
                (rows[place], values[place], starts[j + 1]) = (i as u32, a, place as u32 + 1);
            }
        }
        Self::build(
            self.width,
            self.height(),
            || (),
            |(), j, builder| {
                let range = starts[j] as usize..starts[j + 1] as usize;
                builder.push(rows[range.clone()].iter().copied().zip(values[range].iter().copied()));
            },
        )
    }

    /// The rows and columns in an ascending set.
    pub(crate) fn principal(&self, set: &[u32]) -> Self {
        let (mut block, mut entries) = (Builder::new(set.len()), Vec::new());
        for &i in set {
            // Columns ascend, so each search starts where the last ended.
            let mut from = 0;
            entries.clear();
            for (j, a) in self.pairs(i as usize) {
                if set.get(from).is_some_and(|&next| (next as usize) < j) {
                    from += set[from..].partition_point(|&other| (other as usize) < j);
                }
                if set.get(from) == Some(&(j as u32)) {
                    entries.push((from as u32, a));
                    from += 1;
                }
            }
            block.push(entries.iter().copied());
        }
        block.finish()
    }
}

impl From<&Matrix> for Sparse {
    fn from(matrix: &Matrix) -> Self {
        let (starts, columns, values) = matrix.csr_data();
        Self::build(
            matrix.nrows(),
            matrix.ncols(),
            || (),
            |(), i, builder| {
                let range = starts[i]..starts[i + 1];
                builder.push(columns[range.clone()].iter().zip(&values[range]).map(|(&j, &a)| (j as u32, a)));
            },
        )
    }
}
