//! Triangular solves that several threads share.
//!
//! A column of a Cholesky factor reaches only its ancestors in the elimination tree. So the branches of that tree are
//! solved side by side, and only its trunk by one thread.

use std::cmp::Reverse;

use faer::sparse::SparseColMatRef;
use rayon::prelude::*;

/// The shares that the branches are dealt into. It is fixed, so that the threads cannot change the result.
const SHARES: usize = 4;
/// A branch has at most one in so many of the entries, so that the shares come out even.
const BRANCH_PER_WHOLE: usize = 4 * SHARES;
/// The place of the trunk among the parts.
const TRUNK: usize = SHARES;

/// Some columns of the factor, numbered among themselves. The trunk's are numbered after them.
#[derive(Default)]
struct Part {
    /// The place of each in the right-hand side.
    unknowns: Vec<u32>,
    inverse_diagonal: Vec<f64>,
    /// Where each one's entries below the diagonal end.
    ends: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

/// A lower triangular factor, by branches.
pub(crate) struct Branches {
    shares: Vec<Part>,
    trunk: Part,
}

impl Branches {
    /// Each column of `factor` begins with its diagonal, and has ascending rows. `unknown` gives a column's place in a
    /// right-hand side.
    pub fn new(factor: SparseColMatRef<u32, f64>, unknown: impl Fn(usize) -> u32) -> Self {
        let part_of = parts_of_columns(factor);
        let mut parts: Vec<Part> = (0..=SHARES).map(|_| Part::default()).collect();
        let mut place_of = Vec::with_capacity(part_of.len());
        for (column, &part) in part_of.iter().enumerate() {
            place_of.push(parts[part].unknowns.len() as u32);
            parts[part].unknowns.push(unknown(column));
        }
        parts.par_iter_mut().enumerate().for_each(|(own, part)| {
            let count = part.unknowns.len() as u32;
            for column in (0..part_of.len()).filter(|&column| part_of[column] == own) {
                let values = factor.val_of_col(column);
                let below = factor.row_idx_of_col(column).skip(1);
                part.rows
                    .extend(below.map(|row| place_of[row] + if part_of[row] == own { 0 } else { count }));
                part.values.extend_from_slice(&values[1..]);
                part.inverse_diagonal.push(1.0 / values[0]);
                part.ends.push(part.rows.len() as u32);
            }
        });
        Self { trunk: parts.remove(TRUNK), shares: parts }
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve(&self, x: &mut [f64]) {
        let trunk_size = self.trunk.unknowns.len();
        let forward = |share: &Part| {
            let mut values = share.gather(x, trunk_size);
            share.forward(&mut values);
            values
        };
        let mut in_shares: Vec<Vec<f64>> = self.shares.par_iter().map(forward).collect();

        let mut in_trunk = self.trunk.gather(x, 0);
        for values in &in_shares {
            for (sum, passed_on) in in_trunk.iter_mut().zip(&values[values.len() - trunk_size..]) {
                *sum += passed_on;
            }
        }
        self.trunk.forward(&mut in_trunk);
        self.trunk.backward(&mut in_trunk);

        self.shares.par_iter().zip(&mut in_shares).for_each(|(share, values)| {
            values[share.unknowns.len()..].copy_from_slice(&in_trunk);
            share.backward(values);
        });
        for (part, values) in self.shares.iter().zip(&in_shares).chain([(&self.trunk, &in_trunk)]) {
            for (&unknown, &value) in part.unknowns.iter().zip(values) {
                x[unknown as usize] = value;
            }
        }
    }
}

/// For each column, its share or the trunk.
fn parts_of_columns(factor: SparseColMatRef<u32, f64>) -> Vec<usize> {
    let count = factor.ncols();
    let parent = |column: usize| factor.row_idx_of_col(column).nth(1);
    // The entries of each column and of all that descend from it.
    let mut weights = vec![0; count];
    for column in 0..count {
        weights[column] += factor.val_of_col(column).len();
        if let Some(parent) = parent(column) {
            weights[parent] += weights[column];
        }
    }
    let whole = factor.val().len();
    let is_trunk = |column: usize| weights[column] * BRANCH_PER_WHOLE > whole;
    let mut roots: Vec<usize> =
        (0..count).filter(|&column| !is_trunk(column) && parent(column).is_none_or(is_trunk)).collect();
    roots.sort_by_key(|&root| Reverse(weights[root]));

    let mut part_of = vec![TRUNK; count];
    let mut loads = [0; SHARES];
    for root in roots {
        part_of[root] = (0..SHARES).min_by_key(|&share| loads[share]).unwrap_or_default();
        loads[part_of[root]] += weights[root];
    }
    for column in (0..count).rev() {
        if let Some(parent) = parent(column).filter(|&parent| part_of[parent] != TRUNK) {
            part_of[column] = part_of[parent];
        }
    }
    part_of
}

impl Part {
    /// Its entries of `x`, and then so many zeros.
    fn gather(&self, x: &[f64], zeros: usize) -> Vec<f64> {
        let own = self.unknowns.iter().map(|&unknown| x[unknown as usize]);
        own.chain(std::iter::repeat_n(0.0, zeros)).collect()
    }

    #[inline]
    fn below(&self, column: usize) -> impl DoubleEndedIterator<Item = (&u32, &f64)> {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        let end = self.ends[column] as usize;
        self.rows[start..end].iter().zip(&self.values[start..end])
    }

    fn forward(&self, x: &mut [f64]) {
        for (column, inverse) in self.inverse_diagonal.iter().enumerate() {
            let solved = x[column] * inverse;
            x[column] = solved;
            for (&row, value) in self.below(column) {
                x[row as usize] -= value * solved;
            }
        }
    }

    fn backward(&self, x: &mut [f64]) {
        for (column, inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            // The nearest rows were solved last, so they are taken last.
            let known: f64 = self.below(column).rev().map(|(&row, value)| value * x[row as usize]).sum();
            x[column] = (x[column] - known) * inverse;
        }
    }
}
