//! Smoothed aggregation (Vaněk, Mandel and Brezina, 1996): a coarser level from a matrix alone.

use rayon::prelude::*;

use crate::Sparse;

/// A coupling is strong above this share of the strongest at its two ends. Just over a quarter
/// leaves out the diagonal neighbours of a stretched bilinear cell.
const STRENGTH: f64 = 0.26;
/// The weight of the Jacobi step that smooths the interpolation.
const DAMPING: f64 = 0.75;
const NONE: u32 = u32::MAX;

/// The interpolation from aggregates of strongly coupled unknowns.
pub(crate) fn prolongation(matrix: &Sparse) -> Sparse {
    let n = matrix.height();
    let pulls = |i: usize| matrix.pairs(i).filter(move |&(j, a)| j != i && a < 0.0).map(|(j, a)| (j, -a));
    let strongest: Vec<f64> =
        (0..n).into_par_iter().map(|i| pulls(i).map(|p| p.1).fold(0.0, f64::max).sqrt()).collect();
    let strongest = &strongest;
    let strong = |i: usize| pulls(i).filter(move |&(j, pull)| pull >= STRENGTH * strongest[i] * strongest[j]);

    let mut aggregate = vec![NONE; n];
    let mut count = 0;
    for i in 0..n {
        if aggregate[i] == NONE && strong(i).next().is_some() && strong(i).all(|(j, _)| aggregate[j] == NONE)
        {
            aggregate[i] = count;
            strong(i).for_each(|(j, _)| aggregate[j] = count);
            count += 1;
        }
    }
    let seeded = aggregate.clone();
    for i in (0..n).filter(|&i| seeded[i] == NONE) {
        let nearest = pulls(i).filter(|&(j, _)| seeded[j] != NONE).max_by(|a, b| a.1.total_cmp(&b.1));
        aggregate[i] = nearest.map_or(count, |(j, _)| seeded[j]);
        count += u32::from(nearest.is_none());
    }

    Sparse::from_rows(n, count as usize, |i, entries| {
        // Weak couplings are lumped into the diagonal, which keeps constants and limits fill.
        let grounding = matrix.pairs(i).map(|(_, a)| a).sum::<f64>().max(0.0);
        let pull: f64 = strong(i).map(|(_, pull)| pull).sum();
        entries.push((aggregate[i], if pull > 0.0 { 1.0 - DAMPING } else { 1.0 }));
        entries.extend(strong(i).map(|(j, a)| (aggregate[j], DAMPING * a / (pull + grounding))));
    })
}
