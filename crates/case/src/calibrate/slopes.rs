//! The derivative by one parameter, from runs with that parameter nudged.

use super::misfit::{Misfit, Trial};
use crate::read::calibration::FreeParameter;
use crate::{Case, Failure};

/// Of a parameter's size or of its range. It changes a result by far more than the solver's error, and still almost evenly.
const FIRST_NUDGE: f64 = 0.01;
/// Two meshes differ by up to half a percent, so a parameter that needs new ones is nudged so many times further.
const FOR_NEW_MESHES: f64 = 5.0;
/// A nudge should change the results by between these shares of their size. Less is lost in noise, and more does not act evenly.
const GOOD_EFFECT: [f64; 2] = [1e-4, 0.3];
/// A smaller effect is the solver's error.
const NO_EFFECT: f64 = 1e-8;
/// A nudge is made ten times larger or smaller at most so often.
const MOST_TRIES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sides {
    /// That serves to find the way.
    One,
    /// Its error is of the second order.
    Both,
}

/// How a parameter is nudged.
#[derive(Clone, Copy)]
pub(super) struct Nudge {
    /// Of its position.
    pub length: f64,
    pub moves_mesh: bool,
    /// Whether that length has been tried.
    is_tried: bool,
}

impl Nudge {
    pub fn first(parameter: &FreeParameter) -> Self {
        let size = if parameter.is_log || parameter.guess == 0.0 { 1.0 } else { parameter.guess.abs() };
        let [lowest, highest] = parameter.limits();
        Self { length: FIRST_NUDGE * size.min(highest - lowest), moves_mesh: false, is_tried: false }
    }

    /// That of each modelled value, by the position of the parameter at some place among all. The first time, the nudge finds its length.
    pub fn slope(
        &mut self,
        misfit: &Misfit,
        case: &Case,
        here: &Trial,
        place: usize,
        sides: Sides,
    ) -> Result<Vec<f64>, Failure> {
        let parameter = &case.fitted[place];
        let position = parameter.position(here.values[place]);
        let [lowest, highest] = parameter.limits();
        let mut failure = None;
        let mut nudged = |length: f64| {
            let mut values = here.values.clone();
            values[place] = parameter.value(position + length);
            let is_within = (lowest..=highest).contains(&(position + length));
            is_within.then(|| misfit.try_values(case, &values).map_err(|error| failure = Some(error)).ok())?
        };

        let mut has_shrunk = false;
        for tries in 1..=MOST_TRIES {
            let above = nudged(self.length);
            let needs_both = sides == Sides::Both || self.moves_mesh || above.is_none();
            let below = needs_both.then(|| nudged(-self.length)).flatten();
            let Some(other) = above.as_ref().or(below.as_ref()) else {
                self.length /= 10.0;
                has_shrunk = true;
                continue;
            };
            let effect = effect(case, here, other);
            if !self.is_tried && tries < MOST_TRIES {
                // A logarithm has no unit, so its nudge need never grow. Where its parameter hardly counts, that is so.
                let may_grow = !parameter.is_log && !has_shrunk && 40.0 * self.length < highest - lowest;
                if other.is_afresh && !self.moves_mesh {
                    self.moves_mesh = true;
                    self.length *= FOR_NEW_MESHES;
                    continue;
                } else if effect > GOOD_EFFECT[1] && (!parameter.is_log || self.moves_mesh) {
                    self.length /= 10.0;
                    has_shrunk = true;
                    continue;
                } else if effect < GOOD_EFFECT[0] && may_grow {
                    self.length *= 10.0;
                    continue;
                }
            }
            self.is_tried = true;
            let width = self.length * if above.is_some() && below.is_some() { 2.0 } else { 1.0 };
            let [high, low] = [&above, &below].map(|trial| &trial.as_ref().unwrap_or(here).modelled);
            let slope =
                |(high, low): (&f64, &f64)| if effect > NO_EFFECT { (high - low) / width } else { 0.0 };
            return Ok(high.iter().zip(low).map(slope).collect());
        }
        let cause = failure.map_or("its limits leave it no room".into(), |failure| failure.to_string());
        let fault =
            format!("no run succeeds with it moved from {:e}, however little: {cause}", here.values[place]);
        Err(case.document.error(&format!("calibration.parameters.{}", parameter.name), fault))
    }
}

/// The root of the mean square by which two trials differ, each value over the size of its observation.
fn effect(case: &Case, first: &Trial, second: &Trial) -> f64 {
    let sizes = case.observations.iter().flat_map(|own| std::iter::repeat_n(own.size(), own.values.len()));
    let differences =
        first.modelled.iter().zip(&second.modelled).zip(sizes).map(|((a, b), size)| (a - b) / size);
    (differences.map(|own| own * own).sum::<f64>() / first.modelled.len() as f64).sqrt()
}
