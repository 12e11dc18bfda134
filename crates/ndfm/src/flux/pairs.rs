//! Amounts between pairs of volumes, summed over the cells that they share.

use ndfm_mesh::Lists;

#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub first: u32,
    pub second: u32,
    pub amount: f64,
}

/// One for each pair, in the order of their first volumes. Each sum is taken in the order of its parts.
pub(crate) fn summed(pairs: Vec<Pair>) -> Vec<Pair> {
    let count = pairs.iter().map(|pair| pair.first.max(pair.second) as usize + 1).max().unwrap_or(0);
    let by_first = Lists::grouped(count, pairs.iter().map(|pair| pair.first).zip(0..));
    let mut sums: Vec<Pair> = Vec::new();
    // For each second volume, the latest sum that it has.
    let mut latest = vec![usize::MAX; count];
    for &place in by_first.items() {
        let pair = pairs[place as usize];
        match sums.get_mut(latest[pair.second as usize]).filter(|sum| sum.first == pair.first) {
            Some(sum) => sum.amount += pair.amount,
            None => {
                latest[pair.second as usize] = sums.len();
                sums.push(pair);
            }
        }
    }
    sums.retain(|pair| pair.amount != 0.0 && pair.first != pair.second);
    sums.shrink_to_fit();
    sums
}
