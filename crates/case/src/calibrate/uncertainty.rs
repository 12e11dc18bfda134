//! Standard errors and correlations, from the slopes at the optimum.

use nalgebra::DMatrix;

/// A mix of parameters whose effect is under the root of this share of their own has none. The slopes are no more exact than that.
const NO_EFFECT: f64 = 1e-6;
/// A parameter belongs to such a mix if it makes up this share of it.
const IN_MIX: f64 = 0.05;

/// Each list has an entry for each parameter.
pub(super) struct Uncertainty {
    /// That of its position. None if it is held, has no effect, or can be traded for others freely.
    pub standard_errors: Vec<Option<f64>>,
    /// How many times larger its variance is for the others' being unknown.
    pub inflations: Vec<f64>,
    pub correlation: Vec<Vec<Option<f64>>>,
    /// The way from here to the optimum that the slopes point to, and what χ² would fall by.
    pub way_left: Vec<f64>,
    pub gain_left: f64,
}

impl Uncertainty {
    /// From each parameter's slopes over the measurements' standard deviations. One that is held has none. The `residuals` are weighted alike.
    pub fn new(columns: &[Option<Vec<f64>>], residuals: &[f64]) -> Self {
        let count = columns.len();
        let mut found = Self {
            standard_errors: vec![None; count],
            inflations: vec![1.0; count],
            correlation: vec![vec![None; count]; count],
            way_left: vec![0.0; count],
            gain_left: 0.0,
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut free: Vec<(usize, &[f64], f64)> = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            let with_length = column.as_deref().map(|column| (place, column, dot(column, column).sqrt()));
            free.extend(with_length.filter(|&(_, _, length)| length > 0.0));
        }
        if free.is_empty() {
            return found;
        }

        // Each column is scaled to a length of 1, so that no unit counts.
        let cosine = |i: usize, j: usize| dot(free[i].1, free[j].1) / (free[i].2 * free[j].2);
        let mixes = DMatrix::from_fn(free.len(), free.len(), cosine).symmetric_eigen();
        let shares = &mixes.eigenvectors;
        let covariance = |i: usize, j: usize| {
            let effects = mixes.eigenvalues.iter().enumerate();
            effects
                .map(|(mix, effect)| shares[(i, mix)] * shares[(j, mix)] / effect.max(NO_EFFECT))
                .sum::<f64>()
        };
        for (i, &(place, _, length)) in free.iter().enumerate() {
            let mut effects = mixes.eigenvalues.iter().enumerate();
            let is_traded =
                effects.any(|(mix, &effect)| effect < NO_EFFECT && shares[(i, mix)].abs() > IN_MIX);
            found.inflations[place] = if is_traded { f64::INFINITY } else { covariance(i, i) };
            found.standard_errors[place] = (!is_traded).then(|| covariance(i, i).sqrt() / length);
            for (j, &(other, ..)) in free.iter().enumerate() {
                found.correlation[place][other] =
                    Some(covariance(i, j) / (covariance(i, i) * covariance(j, j)).sqrt());
            }
        }
        for (mix, &effect) in mixes.eigenvalues.iter().enumerate().filter(|&(_, &effect)| effect >= NO_EFFECT)
        {
            let pull = |(i, &(_, column, length)): (usize, &(usize, &[f64], f64))| {
                shares[(i, mix)] * dot(column, residuals) / length
            };
            let pull: f64 = free.iter().enumerate().map(pull).sum();
            found.gain_left += pull * pull / effect;
            for (i, &(place, _, length)) in free.iter().enumerate() {
                found.way_left[place] -= shares[(i, mix)] * pull / effect / length;
            }
        }
        found
    }
}

/// The standard errors to either side that hold the truth 95 times in 100, if they were found with so many degrees of freedom. This is
/// the series for Student's distribution, which is right to 1% from 2 on.
pub(super) fn for_95_percent(freedom: f64) -> f64 {
    [1.9600, 2.3723, 2.8225, 2.5558, 1.5895].into_iter().rev().fold(0.0, |sum, term| sum / freedom + term)
}
