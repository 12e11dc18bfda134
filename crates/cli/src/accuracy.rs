//! Telling which figures are bounded, which are checked, and which are neither.

use ndfm::{Reading, StatedError};
use ndfm_case::{Case, Run};

use crate::terminal::Terminal;

/// The summary has the errors of any more.
const MOST_LISTED: usize = 4;

pub(crate) fn tell_errors(terminal: &Terminal, case: &Case, run: &Run) {
    let mut errors = run.errors(case);
    errors.sort_by(|a, b| b.1.error.total_cmp(&a.1.error));
    for (label, is_bound) in [("bounded", true), ("checked", false)] {
        let own: Vec<&(String, StatedError)> =
            errors.iter().filter(|(_, stated)| stated.is_bound == is_bound).collect();
        let mut listed: Vec<String> = own
            .iter()
            .take(MOST_LISTED)
            .map(|(name, stated)| format!("{name} to {:.3}%", 100.0 * stated.error))
            .collect();
        if own.len() > MOST_LISTED {
            listed.push(format!("and {} more", own.len() - MOST_LISTED));
        }
        if !listed.is_empty() {
            terminal.say(format!("  {label:<11}{}", listed.join(", ")));
        }
    }
    for (figures, key) in unchecked(case, run) {
        terminal.say(format!("  unchecked  {figures}; {key} would check them"));
    }
    if !case.output.sensitivities.is_empty() {
        terminal
            .say("  unchecked  the sensitivities; compare them with those of a finer mesh and shorter steps");
    }
    if run.particles.as_ref().is_some_and(|tracks| tracks.capture_zone.is_some() || !tracks.errors.is_empty())
    {
        terminal.say("  unchecked  single paths, other quantiles, F and any capture zone; compare them with a finer mesh's");
    }
}

/// Each kind of figure that has no stated error, with the key that would give it one.
fn unchecked(case: &Case, run: &Run) -> Vec<(&'static str, &'static str)> {
    let errors = &run.solution.summary().errors;
    let has_points = errors.iter().any(|stated| matches!(stated.of, Reading::PointPressure(_)));
    let key =
        if case.settings.confirm { "`tolerance` under [method]" } else { "`confirm = true` under [method]" };
    let mut unchecked = Vec::new();
    if errors.is_empty() {
        unchecked.push(("the flows and pressures", key));
    } else if !case.point_names.is_empty() && !has_points {
        unchecked.push(("the pressures at points", key));
    }
    if run.tracer.as_ref().is_some_and(|tracer| tracer.errors.is_empty()) {
        unchecked.push(("the concentrations", "`tolerance` under [transport]"));
    }
    if run.heat.as_ref().is_some_and(|heat| heat.errors.is_empty()) {
        unchecked.push(("the temperatures", "`tolerance` under [heat]"));
    }
    if run.particles.as_ref().is_some_and(|tracks| tracks.errors.is_empty()) {
        let half_left =
            run.particles.iter().all(|tracks| tracks.quantile(0.5, |particle| particle.time).is_finite());
        let key = if half_left {
            "`tolerance` under [particles]"
        } else {
            "a tolerance, and a run in which half of them leave,"
        };
        unchecked.push(("the particles' times", key));
    }
    unchecked
}
