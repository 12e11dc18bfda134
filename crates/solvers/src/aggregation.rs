//! Smoothed aggregation (Vaněk, Mandel and Brezina, 1996): a coarser level from a matrix alone.

use rayon::prelude::*;

use crate::Sparse;

/// A coupling is strong above this share of the strongest at its two ends. Just over a quarter
/// leaves out the diagonal neighbours of a stretched bilinear cell.
const STRENGTH: f64 = 0.26;
/// The weight of the Jacobi step that smooths the interpolation.
const DAMPING: f64 = 0.75;
/// The aggregate of an unknown that has none yet.
const NONE: u32 = u32::MAX;

/// The interpolation from aggregates of strongly coupled unknowns.
pub(crate) fn prolongation(matrix: &Sparse) -> Sparse {
    let couplings = Couplings::new(matrix);
    let (aggregate, count) = couplings.aggregates();
    Sparse::from_rows(matrix.height(), count as usize, |i, entries| {
        // Weak couplings are lumped into the diagonal, which keeps constants and limits fill.
        let grounding = matrix.pairs(i).map(|(_, a)| a).sum::<f64>().max(0.0);
        let total: f64 = couplings.strong(i).map(|(_, conductance)| conductance).sum();
        entries.push((aggregate[i], if total > 0.0 { 1.0 - DAMPING } else { 1.0 }));
        for (j, conductance) in couplings.strong(i) {
            entries.push((aggregate[j], DAMPING * conductance / (total + grounding)));
        }
    })
}

/// An unknown's neighbours, each with the positive conductance to it.
fn conductances(matrix: &Sparse, i: usize) -> impl Iterator<Item = (usize, f64)> {
    matrix.pairs(i).filter(move |&(j, a)| j != i && a < 0.0).map(|(j, a)| (j, -a))
}

struct Couplings<'a> {
    matrix: &'a Sparse,
    /// The root of each unknown's largest conductance.
    scales: Vec<f64>,
}

impl<'a> Couplings<'a> {
    fn new(matrix: &'a Sparse) -> Self {
        let rows = (0..matrix.height()).into_par_iter();
        let largest =
            rows.map(|i| conductances(matrix, i).map(|(_, conductance)| conductance).fold(0.0, f64::max));
        Self { matrix, scales: largest.map(f64::sqrt).collect() }
    }

    fn strong(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let least = STRENGTH * self.scales[i];
        conductances(self.matrix, i).filter(move |&(j, conductance)| conductance >= least * self.scales[j])
    }

    /// Each unknown's aggregate, and the number of aggregates.
    fn aggregates(&self) -> (Vec<u32>, u32) {
        let n = self.matrix.height();
        let mut seeded = vec![NONE; n];
        let mut count = 0;
        // An unknown whose strong neighbours are all free seeds an aggregate with them.
        for i in 0..n {
            let is_free = seeded[i] == NONE && self.strong(i).all(|(j, _)| seeded[j] == NONE);
            if is_free && self.strong(i).next().is_some() {
                seeded[i] = count;
                for (j, _) in self.strong(i) {
                    seeded[j] = count;
                }
                count += 1;
            }
        }
        // The rest join the aggregate that they conduct best to, or stand alone.
        let mut aggregate = seeded.clone();
        for i in (0..n).filter(|&i| seeded[i] == NONE) {
            let candidates = conductances(self.matrix, i).filter(|&(j, _)| seeded[j] != NONE);
            if let Some((best, _)) = candidates.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
                aggregate[i] = seeded[best];
            } else {
                aggregate[i] = count;
                count += 1;
            }
        }
        (aggregate, count)
    }
}
