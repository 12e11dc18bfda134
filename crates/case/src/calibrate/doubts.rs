//! What a user has to know before trusting a fit.

use super::noise::Measurements;
use super::slopes::Nudge;
use super::uncertainty::Uncertainty;
use super::{Calibrated, Comparison};
use crate::Case;

/// An inflation of the variance by this much is a correlation of 0.99 between two parameters.
const ENTANGLED: f64 = 50.0;
/// One of this much is beyond what the slopes can be trusted for.
const INSEPARABLE: f64 = 1e4;
/// A standard error of so many nudges is about a quarter of a parameter, and one of the second number about a factor of two.
const LOOSE: [f64; 2] = [25.0, 70.0];
/// A standard deviation that comes of fewer measurements than this may be several times too small.
const FEW: f64 = 3.0;
/// Residuals of pure noise follow each other in time by less than so many of their standard deviations, which is 1/√n.
const BY_CHANCE: f64 = 3.0;

impl Calibrated {
    pub(super) fn warn(&mut self, code: &'static str, text: impl Into<String>) {
        self.warning_codes.push(code);
        self.warnings.push(text.into());
    }

    /// `columns` are as for [`Uncertainty::new`].
    pub(super) fn doubt_parameters(
        &mut self,
        uncertainty: &Uncertainty,
        columns: &[Option<Vec<f64>>],
        nudges: &[Nudge],
    ) {
        let mut entangled = Vec::new();
        for (place, parameter) in self.parameters.clone().into_iter().enumerate() {
            let name = &parameter.name;
            let in_nudges =
                uncertainty.standard_errors[place].map_or(f64::INFINITY, |own| own / nudges[place].length);
            let inflation = uncertainty.inflations[place];
            let Some(column) = &columns[place] else {
                let text = format!(
                    "`{name}` sits at its limit of {:e}, so the data ask for a value beyond it. It has no standard error, and the others' \
                     are those with it held there; widen the limit, or look for what the model lacks",
                    parameter.value
                );
                self.warn("fit_at_limit", text);
                continue;
            };
            if nudges[place].is_rough {
                let text = format!(
                    "the results do not change smoothly with `{name}` here, so its value and the standard errors are rough; try a finer mesh, or \
                     another first guess"
                );
                self.warn("fit_rough", text);
            }
            if column.iter().all(|&slope| slope == 0.0) {
                let text = format!(
                    "`{name}` changes none of the observations, so its value means nothing; start it elsewhere, or do not fit it"
                );
                self.warn("fit_undetermined", text);
            } else if inflation > INSEPARABLE || inflation > ENTANGLED && in_nudges > LOOSE[0] {
                entangled.push(format!("`{name}`"));
            } else if in_nudges > LOOSE[1] {
                let text = format!(
                    "the data hardly determine `{name}`, so even its standard error is rough; fix it, or measure what depends on it"
                );
                self.warn("fit_undetermined", text);
            }
        }
        if !entangled.is_empty() {
            let others = if entangled.len() == 1 { " and the other parameters" } else { "" };
            let text = format!(
                "the data cannot tell {}{others} apart: quite other values fit about as well; fix one, or add measurements of another kind",
                entangled.join(" and ")
            );
            self.warn("fit_inseparable", text);
        }
    }

    /// Whether the noise is what the standard errors take it for. So many parameters were free.
    pub(super) fn doubt_noise(&mut self, case: &Case, measurements: &Measurements, free: usize) {
        let share_left = 1.0 - free as f64 / measurements.values.len() as f64;
        for pool in measurements.pools.iter().filter(|pool| share_left * (pool.members.len() as f64) < FEW) {
            let text = format!(
                "the measurements of {} are too few to find their noise from, so their weight and the standard errors are not known; give \
                 each its `error`",
                pool.kind
            );
            self.warn("fit_few_data", text);
        }
        for (observation, comparison) in case.observations.iter().zip(self.observations.clone()) {
            let count = comparison.measured.len() as f64;
            // Noise of the stated size exceeds this once in a thousand times.
            let by_chance = 1.0 + BY_CHANCE / (2.0 * count).sqrt();
            if let Some(error) = observation.error.filter(|error| comparison.rmse() > by_chance * error) {
                let text = format!(
                    "the misfit of {} is {:.1} times its `error`, so the standard errors are too small; raise that, or look for what the \
                     model lacks",
                    observation.of,
                    comparison.rmse() / error
                );
                self.warn("fit_poor", text);
            }
        }
        let drifting = self.observations.iter().filter(|comparison| drifts(comparison));
        let names: Vec<&str> = drifting.map(|comparison| comparison.of.as_str()).collect();
        if !names.is_empty() {
            let text = format!(
                "the misfit of {} keeps its sign for long stretches, so it is no mere noise, and the standard errors are too small; see in \
                 the picture whether the model lacks something, or the mesh is too coarse for these data",
                names.join(", ")
            );
            self.warn("fit_systematic", text);
        }
    }
}

fn drifts(comparison: &Comparison) -> bool {
    let residuals: Vec<f64> = comparison.residuals().collect();
    let following: f64 = residuals.array_windows().map(|[earlier, later]| earlier * later).sum();
    let squares: f64 = residuals.iter().map(|own| own * own).sum();
    following > squares * BY_CHANCE / (residuals.len() as f64).sqrt()
}
