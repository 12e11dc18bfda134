//! The derivative by one parameter, from runs with that parameter nudged.
//!
//! No length of nudge suits all: a hundredth of an easting is kilometres. So each is tested. Three runs in a row should lie almost on a
//! line, and the nudge shrinks until they do, or until the noise of the runs bends them more than its length did.

use super::misfit::{Misfit, Trial};
use super::outcome::rms;
use crate::read::calibration::FreeParameter;
use crate::{Case, Failure};

/// Of a parameter's size or of its range. It changes a result by far more than the solver's error, and most often still evenly.
const FIRST_NUDGE: f64 = 0.01;
/// Two meshes differ by up to half a percent, so a parameter that needs new ones is nudged so many times further.
const FOR_NEW_MESHES: f64 = 5.0;
/// A nudge should change the results by this share of their size, or its effect may be lost in noise.
const CLEAR_EFFECT: f64 = 1e-4;
/// A smaller effect is the solver's error.
const NO_EFFECT: f64 = 1e-8;
/// A logarithm's nudge with less effect than this is taken to act evenly, until the end tests it.
const MILD_EFFECT: f64 = 0.1;
/// The bend that is good enough, on one mesh and on new ones. The error of a slope is about its square.
const SLIGHT_BEND: [f64; 2] = [0.03, 0.12];
/// With more than this, a slope says little.
const SHARP_BEND: f64 = 0.3;
/// A nudge grows or shrinks by this factor, at most so often.
const FACTOR: f64 = 4.0;
const MOST_TRIES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    /// One more run serves to find the way, where the nudge is trusted.
    One,
    /// Two give an error of the second order, and test the nudge.
    Both,
}

/// How a parameter is nudged.
#[derive(Clone, Copy)]
pub(super) struct Nudge {
    /// Of its position.
    pub length: f64,
    pub moves_mesh: bool,
    /// Whether no length made it act evenly.
    pub is_rough: bool,
    /// The position at which that length was last found good.
    tested_at: Option<f64>,
}

/// What the runs with one length of nudge show.
struct Probe {
    length: f64,
    slopes: Vec<f64>,
    /// The change over that length, as a share of the data's size.
    effect: f64,
    /// What a line misses of that, if there were two runs.
    bend: Option<f64>,
    needs_new_mesh: bool,
}

/// One parameter, at the values of a trial.
pub(super) struct Nudging<'a> {
    pub misfit: &'a Misfit,
    pub case: &'a Case,
    pub here: &'a Trial,
    pub place: usize,
}

impl Nudge {
    pub fn first(parameter: &FreeParameter) -> Self {
        let size = if parameter.is_log || parameter.guess == 0.0 { 1.0 } else { parameter.guess.abs() };
        let [lowest, highest] = parameter.limits();
        Self {
            length: FIRST_NUDGE * size.min(highest - lowest),
            moves_mesh: false,
            is_rough: false,
            tested_at: None,
        }
    }

    /// That of each modelled value, by the parameter's position.
    pub fn slope(&mut self, at: &Nudging, sides: Sides) -> Result<Vec<f64>, Failure> {
        /// A length that was good stays so for so many of itself, since it bends little.
        const TRUSTED_FOR: f64 = 20.0;

        let is_plain = at.parameter().is_log && self.length == FIRST_NUDGE;
        let is_near_test =
            self.tested_at.is_some_and(|own| (at.position() - own).abs() < TRUSTED_FOR * self.length);
        if sides == Sides::One
            && (is_plain || is_near_test && !self.moves_mesh)
            && let Ok(probe) = at.probe(self.length, Sides::One)
            && (is_near_test || probe.effect < MILD_EFFECT && !probe.needs_new_mesh)
        {
            return Ok(probe.slopes);
        }
        let first = self.first_probe(at)?;
        let is_mild = is_plain && !self.moves_mesh && first.effect < MILD_EFFECT;
        let best = if sides == Sides::One && is_near_test {
            first
        } else {
            self.straightest(at, first, is_mild || is_near_test)
        };
        self.length = best.length;
        self.is_rough = best.bend > Some(SHARP_BEND);
        self.tested_at = Some(at.position());
        Ok(best.slopes)
    }

    /// With a length that can be run, and whose effect is neither lost nor far beyond the data. The search measures its steps in it.
    fn first_probe(&mut self, at: &Nudging) -> Result<Probe, Failure> {
        let [lowest, highest] = at.parameter().limits();
        let mut may_grow = true;
        let mut length = self.length;
        let mut outcome = at.probe(length, Sides::Both);
        for _ in 0..MOST_TRIES {
            let has_room = may_grow && 10.0 * FACTOR * length < highest - lowest;
            match &outcome {
                Err(_) => {
                    length /= FACTOR * FACTOR;
                    may_grow = false;
                }
                Ok(probe) if probe.needs_new_mesh && !self.moves_mesh => {
                    self.moves_mesh = true;
                    if !has_room || probe.effect > MILD_EFFECT {
                        break;
                    }
                    length *= FOR_NEW_MESHES;
                }
                // A logarithm has no unit. However much or little its parameter counts, that is so.
                Ok(_) if at.parameter().is_log => break,
                Ok(probe) if probe.effect > 10.0 * MILD_EFFECT => {
                    length *= MILD_EFFECT / probe.effect;
                    may_grow = false;
                }
                Ok(probe) if has_room && self.is_too_short(probe) => length *= FACTOR * FACTOR,
                Ok(_) => break,
            }
            outcome = at.probe(length, Sides::Both);
        }
        outcome
    }

    /// After its first test, one that shows nothing has been tried at all lengths, and one that bends is as long as it may be.
    fn is_too_short(&self, probe: &Probe) -> bool {
        let has_become_so = probe.effect >= NO_EFFECT && probe.bend < Some(SLIGHT_BEND[0] / FACTOR / FACTOR);
        probe.effect < CLEAR_EFFECT && (self.tested_at.is_none() || has_become_so)
    }

    /// Among a probe and ever shorter ones. Unless the first `is_short` for certain, it may lie on a line only by stepping over all that happens.
    fn straightest(&self, at: &Nudging, mut best: Probe, mut is_short: bool) -> Probe {
        /// It has done so if a shorter one is so many times as steep.
        const STEEPER: f64 = 1.3;

        let mut length = best.length;
        for _ in 0..MOST_TRIES {
            if is_short && best.bend <= Some(SLIGHT_BEND[usize::from(self.moves_mesh)]) {
                break;
            }
            length /= FACTOR;
            let Ok(probe) = at.probe(length, Sides::Both) else { continue };
            // One that shows nothing cannot bend.
            if probe.effect < NO_EFFECT.max(CLEAR_EFFECT * best.effect) {
                break;
            }
            let is_steeper = probe.effect / probe.length > STEEPER * best.effect / best.length;
            is_short = !is_steeper;
            if is_short && best.bend <= Some(SLIGHT_BEND[usize::from(self.moves_mesh)]) {
                break;
            }
            if probe.bend < best.bend || is_steeper && probe.effect > MILD_EFFECT / 10.0 {
                best = probe;
            } else if best.bend < Some(SHARP_BEND) || probe.effect < CLEAR_EFFECT {
                break;
            }
        }
        best
    }
}

impl Nudging<'_> {
    fn parameter(&self) -> &FreeParameter {
        &self.case.fitted[self.place]
    }

    fn position(&self) -> f64 {
        self.parameter().position(self.here.values[self.place])
    }

    fn nudged(&self, by: f64) -> Result<(f64, Trial), Failure> {
        let [lowest, highest] = self.parameter().limits();
        if !(lowest..=highest).contains(&(self.position() + by)) {
            let key = format!("calibration.parameters.{}", self.parameter().name);
            return Err(self.case.document.error(&key, "its limits leave it no room to move; widen them"));
        }
        let mut values = self.here.values.clone();
        values[self.place] = self.parameter().value(self.position() + by);
        Ok((by, self.misfit.try_values(self.case, &values)?))
    }

    /// Where one side is barred, both runs are on the other.
    fn probe(&self, length: f64, sides: Sides) -> Result<Probe, Failure> {
        let (far, first) =
            self.nudged(length).or_else(|failure| self.nudged(-length).map_err(|_| failure))?;
        let chord = |by: f64, trial: &Trial| -> Vec<f64> {
            trial.modelled.iter().zip(&self.here.modelled).map(|(own, here)| (own - here) / by).collect()
        };
        let mut slopes = chord(far, &first);
        let mut curvatures = None;
        if sides == Sides::Both {
            let opposite = (far > 0.0).then(|| self.nudged(-far).ok()).flatten();
            let (near, second) = opposite.map_or_else(|| self.nudged(far / 2.0), Ok)?;
            // Of the parabola through the three.
            let halves: Vec<f64> =
                slopes.iter().zip(chord(near, &second)).map(|(a, b)| (a - b) / (far - near)).collect();
            for (slope, half) in slopes.iter_mut().zip(&halves) {
                *slope -= half * far;
            }
            curvatures = Some(halves);
        }

        let of_line = length * self.over_sizes(&slopes);
        let of_bend = curvatures.map(|halves| length * length * self.over_sizes(&halves));
        let effect = of_line.max(of_bend.unwrap_or(0.0));
        if effect < NO_EFFECT {
            slopes.fill(0.0);
        }
        let bend = of_bend.map(|own| if effect < NO_EFFECT { 0.0 } else { own / of_line });
        Ok(Probe { length, slopes, effect, bend, needs_new_mesh: first.is_afresh })
    }

    /// The root of the mean square of a value for each measurement, each over the size of its observation.
    fn over_sizes(&self, values: &[f64]) -> f64 {
        let sizes =
            self.case.observations.iter().flat_map(|own| std::iter::repeat_n(own.size(), own.values.len()));
        rms(values.iter().zip(sizes).map(|(value, size)| value / size))
    }
}
