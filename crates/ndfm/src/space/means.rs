//! Values for nodes, or for their parts, that hold the exact integral of a field.

/// The field at one point of a rule of quadrature.
pub(crate) struct FieldSample<S> {
    pub value: f64,
    pub weight: f64,
    /// Each corner's basis function there.
    pub shares: S,
}

/// Each owner's mean over its parts of some cells or facets.
pub(crate) struct Means {
    values: Vec<f64>,
    weights: Vec<f64>,
}

impl Means {
    pub fn new(owners: usize) -> Self {
        Self { values: vec![0.0; owners], weights: vec![0.0; owners] }
    }

    /// Adds a cell or a facet, given the owner of each corner. If the field is smooth, its values `at_corners` are only shifted
    /// together to give its integral, so that a linear one stays as it is. Otherwise, or if that would leave its range, each
    /// corner gets the mean over its own part.
    pub fn add<S: AsRef<[f64]>>(
        &mut self,
        owners: &[u32],
        at_corners: Option<&[f64]>,
        samples: &[FieldSample<S>],
    ) {
        let shifted = at_corners.and_then(|values| shifted(values, samples));
        for (corner, &owner) in owners.iter().enumerate() {
            let weight_of = |sample: &FieldSample<S>| sample.weight * sample.shares.as_ref()[corner];
            let weight = samples.iter().map(weight_of).sum::<f64>().max(f64::MIN_POSITIVE);
            // Differences keep a constant exactly so.
            let first = samples.first().map_or(0.0, |sample| sample.value);
            let mean = first
                + samples
                    .iter()
                    .map(|sample| weight_of(sample) / weight * (sample.value - first))
                    .sum::<f64>();
            let value = shifted.as_ref().map_or(mean, |values| values[corner]);

            let owner = owner as usize;
            self.weights[owner] += weight;
            self.values[owner] += weight / self.weights[owner] * (value - self.values[owner]);
        }
    }

    /// None if it owns nothing.
    pub fn of(&self, owner: u32) -> Option<f64> {
        (self.weights[owner as usize] > 0.0).then_some(self.values[owner as usize])
    }
}

/// None if they would lie far outside the range that the field shows.
fn shifted<S: AsRef<[f64]>>(at_corners: &[f64], samples: &[FieldSample<S>]) -> Option<Vec<f64>> {
    /// Of that range. A smooth field on cells that resolve it needs less, and a front that they do not would overshoot.
    const SLIGHT: f64 = 0.02;

    let mut missed = 0.0;
    let mut measure = f64::MIN_POSITIVE;
    for sample in samples {
        let above_first = at_corners
            .iter()
            .zip(sample.shares.as_ref())
            .map(|(value, share)| share * (value - at_corners[0]));
        missed += sample.weight * (sample.value - at_corners[0] - above_first.sum::<f64>());
        measure += sample.weight;
    }
    let shift = missed / measure;
    let lowest = at_corners.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = at_corners.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let keeps_sign = lowest < 0.0 || lowest + shift >= 0.0;
    (shift.abs() <= SLIGHT * (highest - lowest) && keeps_sign)
        .then(|| at_corners.iter().map(|value| value + shift).collect())
}
