//! Amounts between pairs of volumes, summed over the cells that they share.

use rayon::prelude::*;

#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub first: u32,
    pub second: u32,
    pub amount: f64,
}

/// One for each pair, in order. Each sum is taken in the order of its parts, whatever the number of threads.
pub(crate) fn summed(mut pairs: Vec<Pair>) -> Vec<Pair> {
    pairs.par_sort_by_key(|pair| (pair.first, pair.second));
    pairs.dedup_by(|later, kept| {
        let is_same = (later.first, later.second) == (kept.first, kept.second);
        if is_same {
            kept.amount += later.amount;
        }
        is_same
    });
    pairs.retain(|pair| pair.amount != 0.0 && pair.first != pair.second);
    pairs.shrink_to_fit();
    pairs
}
