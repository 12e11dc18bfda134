//! Exact solves for the level of each cluster.
//!
//! A cluster of fractures in tight rock, or a compartment between barriers, can rise as a whole at
//! almost no cost. Smoothers do not see that, coarse levels lack it, and at extreme contrast even a
//! factorization loses it to round-off. So those levels get a small system of their own, before and
//! after any other preconditioner (Mandel's balancing, 1993).

use crate::cholesky::{Cholesky, Ordering};
use crate::{Preconditioner, Sparse};

/// The cluster of an unknown that is in none.
const NONE: u32 = u32::MAX;

pub(crate) struct Deflation {
    clusters: Vec<Vec<u32>>,
    /// For each cluster (row), the flow away from each unknown when that cluster rises by 1.
    responses: Sparse,
    /// Of the matrix that couples the clusters' levels.
    factor: Cholesky,
    /// The residual once the levels are balanced.
    balanced: Vec<f64>,
}

impl Deflation {
    /// None if there are no clusters, or their levels are not determined.
    pub fn new(matrix: &Sparse, row_sums: Option<&[f64]>, clusters: Vec<Vec<u32>>) -> Option<Self> {
        if clusters.is_empty() {
            return None;
        }
        let mut cluster_of = vec![NONE; matrix.height()];
        for (members, cluster) in clusters.iter().zip(0..) {
            for &i in members {
                cluster_of[i as usize] = cluster;
            }
        }
        // Couplings within a cluster cancel exactly, so they are left out, not summed.
        let responses = Sparse::from_rows(clusters.len(), matrix.height(), |cluster, entries| {
            for &i in &clusters[cluster] {
                let row = i as usize;
                let mut own =
                    row_sums.map_or_else(|| matrix.pairs(row).map(|(_, a)| a).sum(), |sums| sums[row]);
                for (j, a) in matrix.pairs(row).filter(|&(j, _)| cluster_of[j] != cluster as u32) {
                    own -= a;
                    entries.push((j as u32, a));
                }
                if own != 0.0 {
                    entries.push((i, own));
                }
            }
        });
        let levels = Sparse::from_rows(clusters.len(), clusters.len(), |cluster, entries| {
            let in_clusters = responses.pairs(cluster).filter(|&(j, _)| cluster_of[j] != NONE);
            entries.extend(in_clusters.map(|(j, a)| (cluster_of[j], a)));
        });
        let factor = Cholesky::new(&levels, Ordering::MinimumDegree, None).ok()?;
        Some(Self { clusters, responses, factor, balanced: vec![0.0; matrix.height()] })
    }

    /// Applies a preconditioner to what the levels leave of a residual, and then sets the levels.
    pub fn apply(&mut self, inner: &mut impl Preconditioner, residual: &[f64], correction: &mut [f64]) {
        let net_inflows: Vec<f64> =
            self.clusters.iter().map(|members| members.iter().map(|&i| residual[i as usize]).sum()).collect();
        let mut levels = net_inflows.clone();
        self.factor.solve(&mut levels);
        self.balanced.copy_from_slice(residual);
        for (cluster, level) in levels.iter().enumerate() {
            for (j, response) in self.responses.pairs(cluster) {
                self.balanced[j] -= response * level;
            }
        }

        inner.apply(&self.balanced, correction);

        for (cluster, level) in levels.iter_mut().enumerate() {
            *level = net_inflows[cluster] - self.responses.dot(cluster, correction);
        }
        self.factor.solve(&mut levels);
        for (members, level) in self.clusters.iter().zip(levels) {
            for &i in members {
                correction[i as usize] += level;
            }
        }
    }
}
