//! Parallel loops over vectors whose results do not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

/// Entries per task: enough to be worth a thread, and few enough to stay in the second-level cache.
const CHUNK: usize = 1 << 13;

/// Runs `work` with the widest vector instructions that this processor has. They round alike, so
/// results are the same on every processor.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Runs `work` on each chunk of `out` with its range, and sums the results in order.
pub(crate) fn in_chunks(out: &mut [f64], work: impl Fn(Range<usize>, &mut [f64]) -> f64 + Sync) -> f64 {
    let task = |(chunk, part): (usize, &mut [f64])| work(chunk * CHUNK..chunk * CHUNK + part.len(), part);
    out.par_chunks_mut(CHUNK).enumerate().map(task).collect::<Vec<f64>>().iter().sum()
}

/// Replaces each entry of `out` by `value` of itself and the same entries of `a` and `b`.
pub(crate) fn update(out: &mut [f64], [a, b]: [&[f64]; 2], value: impl Fn(f64, f64, f64) -> f64 + Sync) {
    in_chunks(out, |rows, part| {
        for ((entry, &a), &b) in part.iter_mut().zip(&a[rows.clone()]).zip(&b[rows]) {
            *entry = value(*entry, a, b);
        }
        0.0
    });
}

/// The sum of a term over two slices, in eight lanes so that it is not one long chain of additions.
#[inline]
pub(crate) fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += term(a[lane], b[lane]);
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

/// The scalar product.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.par_chunks(CHUNK)
        .zip(b.par_chunks(CHUNK))
        .map(|(a, b)| sum_of(a, b, |a, b| a * b))
        .collect::<Vec<f64>>()
        .iter()
        .sum()
}
