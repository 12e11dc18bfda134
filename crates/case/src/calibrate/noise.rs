//! What was measured, and how far each measurement is trusted.

use crate::Case;

/// No standard deviation is taken to be under this share of its data's size. Data without noise would get weights without end.
const LEAST: f64 = 1e-6;

/// Each list has an entry for each measurement, observation by observation.
pub(super) struct Measurements {
    pub values: Vec<f64>,
    /// The standard deviations.
    pub deviations: Vec<f64>,
    /// Those that state no `error` share one with all others of their kind.
    pub pools: Vec<Pool>,
}

pub(super) struct Pool {
    pub kind: String,
    pub members: Vec<usize>,
    size: f64,
}

impl Measurements {
    /// Until there is a misfit, each pool counts by the size of its data.
    pub fn new(case: &Case) -> Self {
        let mut all = Self { values: Vec::new(), deviations: Vec::new(), pools: Vec::new() };
        for observation in &case.observations {
            let members = all.values.len()..all.values.len() + observation.values.len();
            all.values.extend(&observation.values);
            all.deviations.resize(members.end, observation.error.unwrap_or(f64::NAN));
            if observation.error.is_some() {
                continue;
            }
            let kind = observation.kind();
            let place = all.pools.iter().position(|pool| pool.kind == kind).unwrap_or(all.pools.len());
            if place == all.pools.len() {
                all.pools.push(Pool { kind: kind.into(), members: Vec::new(), size: 0.0 });
            }
            all.pools[place].members.extend(members);
            all.pools[place].size = all.pools[place].size.max(observation.size());
        }
        for pool in &all.pools {
            for &member in &pool.members {
                all.deviations[member] = pool.size;
            }
        }
        all
    }

    /// Each residual over its standard deviation.
    pub fn weighted(&self, modelled: &[f64]) -> Vec<f64> {
        let residuals = modelled.iter().zip(&self.values).map(|(own, measured)| own - measured);
        residuals.zip(&self.deviations).map(|(residual, deviation)| residual / deviation).collect()
    }

    pub fn chi_squared(&self, modelled: &[f64]) -> f64 {
        self.weighted(modelled).iter().map(|own| own * own).sum()
    }

    /// Gives each pool the deviation of its own misfit. So many parameters have taken their share of its degrees of freedom.
    pub fn learn_from(&mut self, modelled: &[f64], parameters: usize) {
        let share_left = 1.0 - parameters as f64 / self.values.len() as f64;
        for pool in self.pools.iter().filter(|_| share_left > 0.0) {
            let squares: f64 =
                pool.members.iter().map(|&own| (modelled[own] - self.values[own]).powi(2)).sum();
            let deviation =
                (squares / (share_left * pool.members.len() as f64)).sqrt().max(LEAST * pool.size);
            for &member in &pool.members {
                self.deviations[member] = deviation;
            }
        }
    }
}
