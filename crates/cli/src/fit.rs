//! Telling of a calibration.

use ndfm_case::{Calibrated, Case, Estimate, Improvement};

use crate::terminal::Terminal;

/// Weaker correlations are left to the summary.
const STRONG: f64 = 0.8;

pub(crate) fn tell_improvement(terminal: &Terminal, case: &Case, best: &Improvement) {
    let names = case.fitted_parameters().into_iter().map(|(name, ..)| name);
    let values: Vec<String> = names
        .zip(&best.values)
        .map(|(name, &value)| format!("{name} {}", digits(value, digits_of(value))))
        .collect();
    terminal.say(format!("run {}: misfit {} with {}", best.runs, digits(best.rmse, 4), values.join(", ")));
}

pub(crate) fn tell_result(terminal: &Terminal, case: &Case, calibrated: &Calibrated) {
    let outcome = if calibrated.converged { "fitted" } else { "NOT converged" };
    terminal.say(format!("{}: {outcome} after {} runs", case.name, calibrated.runs));
    for parameter in &calibrated.parameters {
        terminal.say(format!("  {:<10} {}", parameter.name, with_uncertainty(parameter)));
    }
    for (place, row) in calibrated.correlation.iter().enumerate() {
        for (other, correlation) in row.iter().enumerate().skip(place + 1) {
            let Some(correlation) = correlation.filter(|own| own.abs() >= STRONG) else { continue };
            let [first, second] = [place, other].map(|own| &calibrated.parameters[own].name);
            terminal.say(format!("  correlated {first} and {second}, by {correlation:.3}"));
        }
    }
    for observation in &calibrated.observations {
        let count = observation.measured.len();
        terminal.say(format!(
            "  misfit     {} in {}, over {count} measured",
            digits(observation.rmse(), 3),
            observation.of
        ));
    }
    if !calibrated.checked {
        terminal.say(
            "  unchecked  the mesh's own error, which no standard error covers; a `tolerance` would check it",
        );
    }
}

fn with_uncertainty(parameter: &Estimate) -> String {
    /// More digits than a number has are of no use.
    const MOST_DIGITS: f64 = 12.0;

    let Some((error, [low, high])) = parameter.standard_error.zip(parameter.interval) else {
        return format!("{}, with no standard error", digits(parameter.value, digits_of(parameter.value)));
    };
    // A coordinate on a map needs many to show its error.
    let count = ((parameter.value / error).abs().log10() + 2.0).clamp(4.0, MOST_DIGITS) as usize;
    let [value, low, high] = [parameter.value, low, high].map(|own| digits(own, count));
    format!("{value} ± {}; 95% between {low} and {high}", digits(error, 2))
}

/// Four, but all of a coordinate on a map.
fn digits_of(value: f64) -> usize {
    if (1e3..1e7).contains(&value.abs()) { value.abs().log10() as usize + 2 } else { 4 }
}

/// A number with so many significant ones.
fn digits(value: f64, count: usize) -> String {
    let scientific = format!("{value:.*e}", count - 1);
    let is_plain = value == 0.0 || (0.01..1e7).contains(&value.abs());
    scientific.parse::<f64>().ok().filter(|_| is_plain).map_or(scientific, |rounded| rounded.to_string())
}
