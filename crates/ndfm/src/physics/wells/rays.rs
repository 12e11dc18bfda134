//! The resistance along one spoke: ∫ dL / T over the logarithm L, through whatever it really crosses.

use crate::model::Error;

/// The way is first sampled at steps of this logarithm, which is a fifth more of the radius.
const STEP: f64 = 0.2;
/// A step is halved while the values at its ends differ by more than this share,
const ALIKE: f64 = 0.05;
/// but not below this logarithm, which places a jump to a ten-thousandth of its radius.
const SHORTEST: f64 = 1e-4;

/// The resistance from the wall, at rising logarithms. It is linear between them.
pub(super) struct Ray {
    samples: Vec<Sample>,
    /// The conductivities at the wall and at the end.
    pub at_wall: f64,
    pub at_end: f64,
}

#[derive(Clone, Copy)]
struct Sample {
    logarithm: f64,
    resistance: f64,
}

impl Ray {
    pub fn uniform(logarithm: f64, conductivity: f64) -> Self {
        let samples = vec![
            Sample { logarithm: 0.0, resistance: 0.0 },
            Sample { logarithm, resistance: logarithm / conductivity },
        ];
        Self { samples, at_wall: conductivity, at_end: conductivity }
    }

    /// Out to a `logarithm`, given the conductivity at each.
    pub fn traced(logarithm: f64, conductivity: impl Fn(f64) -> Result<f64, Error>) -> Result<Self, Error> {
        // A change of rock that lies on the wall itself is no part of the way.
        let at_wall = conductivity(SHORTEST)?;
        let steps = (logarithm / STEP).ceil() as usize;
        // The places that are still to be reached, the nearest last.
        let mut ahead = Vec::new();
        for step in (1..=steps).rev() {
            let place = logarithm * step as f64 / steps as f64;
            ahead.push((place, conductivity(place)?));
        }
        let mut last = Sample { logarithm: 0.0, resistance: 0.0 };
        let mut samples = vec![last];
        let mut here = at_wall;
        while let Some(&(place, there)) = ahead.last() {
            let step = place - last.logarithm;
            if step > SHORTEST && (there - here).abs() > ALIKE * here.min(there) {
                ahead.push((place - step / 2.0, conductivity(place - step / 2.0)?));
                continue;
            }
            last = Sample {
                logarithm: place,
                resistance: last.resistance + step * (1.0 / here + 1.0 / there) / 2.0,
            };
            samples.push(last);
            here = there;
            ahead.pop();
        }
        Ok(Self { samples, at_wall, at_end: here })
    }

    pub fn logarithm(&self) -> f64 {
        self.samples[self.samples.len() - 1].logarithm
    }

    /// Whether water can pass its whole length.
    pub fn is_open(&self) -> bool {
        self.resistance(1.0).is_finite()
    }

    /// From the wall to a share of its logarithm.
    pub fn resistance(&self, share: f64) -> f64 {
        let logarithm = share * self.logarithm();
        let next = self
            .samples
            .partition_point(|sample| sample.logarithm < logarithm)
            .clamp(1, self.samples.len() - 1);
        let [before, after] = [self.samples[next - 1], self.samples[next]];
        let along = (logarithm - before.logarithm) / (after.logarithm - before.logarithm);
        before.resistance + along * (after.resistance - before.resistance)
    }
}
