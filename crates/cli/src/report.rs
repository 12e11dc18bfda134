//! The figures of a run, in words.

use ndfm::{Description, ErrorKind, Fate, Particle, Summary, Tracks, Upscaled};
use ndfm_case::{Case, Level, Run};

use crate::accuracy;
use crate::terminal::Terminal;

const AXES: [&str; 3] = ["x", "y", "z"];

const POWER: &str = "the dissipated power";

/// A number to eight digits at most, with an exponent only if it is very large or small.
fn short(value: f64) -> String {
    let rounded = format!("{value:.7e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e8).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// Two bounds, and their middle, which is the best guess.
fn between([least, most]: [f64; 2]) -> String {
    format!("between {} and {}, middle {}", short(least), short(most), short((least + most) / 2.0))
}

/// Tells a problem's warnings and its size.
pub(crate) fn tell_problem(terminal: &Terminal, case: &Case, problem: &Description) {
    terminal.warn(&problem.warnings);
    let Description { dimension, nodes, cells, unknowns, fractures, .. } = problem;
    let elements = match &problem.element {
        Some(name) if case.settings.element.is_some() => format!(" with {name} elements"),
        _ if problem.order == 2 => " of order 2".into(),
        _ => String::new(),
    };
    let ranks = case.settings.team().count();
    let shared = if ranks > 1 { format!(", on {ranks} ranks") } else { String::new() };
    terminal.say(format!(
        "{}: {dimension}D, {} scheme{elements}, {nodes} nodes, {cells} cells, {unknowns} unknowns{shared}",
        case.name,
        problem.scheme.name()
    ));
    let measure = if *dimension == 2 { "length" } else { "area" };
    let joined = if problem.fractures_joined > 0 {
        format!("; {} gaps closed", problem.fractures_joined)
    } else {
        String::new()
    };
    let outside = if problem.fractures_outside > 0 {
        format!("; {} of them outside it", problem.fractures_outside)
    } else {
        String::new()
    };
    terminal.say(format!(
        "  fractures  {fractures}, of {measure} {} in the domain{outside}{joined}",
        short(problem.fracture_measure)
    ));
}

/// `of` says what an estimated error is of.
fn tell_accuracy(terminal: &Terminal, summary: &Summary, of: &str) {
    let iterations =
        if summary.iterations > 0 { format!(" in {} iterations", summary.iterations) } else { String::new() };
    let nonlinear = summary
        .nonlinear_iterations
        .map_or(String::new(), |count| format!(", after {count} nonlinear steps"));
    terminal.say(format!(
        "  solver     {}{iterations}{nonlinear}, imbalance {:.1e}",
        summary.backend, summary.imbalance
    ));
    if let Some(error) = summary.estimated_error {
        let percent = 100.0 * error;
        terminal.say(match summary.error_kind {
            ErrorKind::BoundedFlow if !summary.wells.is_empty() => {
                format!("  error      at most {percent:.3}% of each flow and drawdown")
            }
            ErrorKind::BoundedFlow => format!("  error      at most {percent:.3}% of each flow"),
            ErrorKind::BoundedPower => format!("  error      at most {percent:.3}% of the dissipated power"),
            _ => format!("  error      {percent:.3}% of {of}, estimated"),
        });
    }
}

pub(crate) fn tell_check(terminal: &Terminal, case: &Case, problem: &Description) {
    let extent = problem.bounds.describe(problem.dimension);
    terminal.say(format!("  domain     {extent}; {}", case.model.mesh().describe_groups()));
    for (name, measure) in case.boundary_names.iter().zip(&problem.boundary_measures) {
        terminal.say(format!("  boundary   {name}: measure {}", short(*measure)));
    }
}

/// Of a site: all that enters and leaves, by each way.
fn tell_budget(terminal: &Terminal, case: &Case, run: &Run) {
    let summary = run.solution.summary();
    if summary.nonlinear_iterations.is_none() && summary.boundaries.iter().all(|flow| flow.runoff.is_none()) {
        return;
    }
    let mut rows = Vec::new();
    for (name, flow) in case.boundary_names.iter().zip(&summary.boundaries) {
        let runoff = flow.runoff.map(|runoff| format!("; {runoff:.4e} runs off"));
        let highest = flow.highest_seepage.map(|height| format!("; seeps up to {}", short(height)));
        rows.push((name.as_str(), flow.entering, flow.leaving, runoff.into_iter().chain(highest).collect()));
    }
    for (name, well) in case.well_names.iter().zip(&summary.wells) {
        rows.push((name, well.rate.max(0.0), (-well.rate).max(0.0), String::new()));
    }
    let [mut entering, mut leaving] = [0.0; 2];
    for (_, own_entering, own_leaving, _) in &rows {
        entering += own_entering;
        leaving += own_leaving;
    }
    // The water balances, so what is left comes of those.
    if (entering - leaving).abs() > 1e-4 * entering.max(leaving) {
        let name = if run.history.is_some() { "storage, sources" } else { "sources" };
        rows.push((name, (leaving - entering).max(0.0), (entering - leaving).max(0.0), String::new()));
    }
    let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).max("budget   ".len());
    terminal.say(format!("  {:<width$}    {:>10}  {:>10}", "budget", "entering", "leaving"));
    for (name, entering, leaving, more) in rows {
        terminal.say(format!(
            "    {name:<width$}  {:>10.4e}  {:>10.4e}{more}",
            entering + 0.0,
            leaving + 0.0
        ));
    }
}

pub(crate) fn tell_run(terminal: &Terminal, case: &Case, run: &Run) {
    let solution = &run.solution;
    if let Some((history, transient)) = run.history.as_ref().zip(case.transient.as_ref()) {
        terminal.say(format!(
            "  time       {}, after {} steps",
            short(transient.end),
            history.every_step.len()
        ));
    }
    for (name, flow) in case.boundary_names.iter().zip(&solution.summary().boundaries) {
        terminal.say(format!("  outflow    {} through {name}", short(flow.outflow)));
        if let Some(outflow) = flow.extrapolated_outflow {
            terminal.say(format!("    tends to {outflow:.4e}, extrapolated"));
        }
        if let Some(bounds) = flow.outflow_bounds {
            terminal.say(format!("    bounds   {}", between(bounds)));
        }
    }
    for (name, well) in case.well_names.iter().zip(&solution.summary().wells) {
        let met = well.inflows.iter().filter(|inflow| inflow.fracture.is_some()).count();
        let place =
            if case.model.fractures.is_empty() { String::new() } else { format!("; fractures met: {met}") };
        terminal.say(format!(
            "  well       {name}: pressure {}, rate {}{place}",
            short(well.pressure),
            short(well.rate)
        ));
        for (figure, bounds) in [("pressure", well.pressure_bounds), ("rate", well.rate_bounds)] {
            if let Some(bounds) = bounds {
                terminal.say(format!("    bounds   {figure} {}", between(bounds)));
            }
        }
    }
    for (name, pressure) in case.point_names.iter().zip(&solution.summary().points) {
        terminal.say(format!("  point      {name}: pressure {}", short(*pressure)));
    }
    tell_budget(terminal, case, run);
    let [low, high] = solution.pressure_range().map(short);
    terminal.say(format!("  pressure   {low} to {high}"));
    if let Some(errors) = run.against_exact {
        terminal.say(format!(
            "  exact      errors: L2 {:.3e}, H1 {:.3e}, largest {:.3e}",
            errors.l2, errors.h1, errors.max
        ));
    }
    tell_shares(terminal, case, run);
    let estimated = if run.history.is_some() { "the power in one step over the whole time" } else { POWER };
    tell_accuracy(terminal, solution.summary(), estimated);
    if let Some(tracer) = &run.tracer
        && let Some(last) = tracer.steps.last()
    {
        let rock = short(last.matrix_mass);
        let fractures = short(last.fracture_mass);
        terminal.say(format!(
            "  tracer     {rock} in the rock and {fractures} in fractures at the end, imbalance {:.1e}",
            tracer.imbalance
        ));
    }
    if let Some(heat) = &run.heat
        && let Some(last) = heat.steps.last()
    {
        let power = short(last.power);
        terminal.say(format!("  heat       power {power} at the end, imbalance {:.1e}", heat.imbalance));
    }
    if let Some(tracks) = &run.particles {
        tell_particles(terminal, case, tracks);
    }
    accuracy::tell_errors(terminal, case, run);
}

fn tell_particles(terminal: &Terminal, case: &Case, tracks: &Tracks) {
    let verb = if case.particles.as_ref().is_some_and(|particles| particles.backward) {
        "came from"
    } else {
        "left by"
    };
    let mut fates: Vec<(Fate, String)> = Vec::new();
    fates.extend(
        case.openings().into_iter().map(|(name, opening)| (Fate::Left(opening), format!("{verb} {name}"))),
    );
    fates.push((Fate::Inside, "were inside at the end".into()));
    fates.push((Fate::Still, "started in still water".into()));
    fates.push((Fate::Stranded, "were stranded".into()));
    let counts = fates.iter().map(|(fate, words)| (tracks.count(|own| own == *fate), words));
    let told: Vec<String> =
        counts.filter(|&(count, _)| count > 0).map(|(count, words)| format!("{count} {words}")).collect();
    terminal.say(format!("  particles  {}", told.join(", ")));

    let tell = |label: &str, figure: fn(&Particle) -> f64| {
        let quantiles =
            [5, 50, 95].map(|percent| (percent, tracks.quantile(f64::from(percent) / 100.0, figure)));
        let reached = quantiles.iter().filter(|(_, value)| value.is_finite());
        let told: Vec<String> =
            reached.map(|(percent, value)| format!("{percent}% within {value:.3e}")).collect();
        if !told.is_empty() {
            terminal.say(format!("    {label:<9}{}", told.join(", ")));
        }
    };
    tell("time", |particle| particle.time);
    if tracks.particles.iter().any(|particle| particle.has_left() && particle.arrival > particle.time) {
        tell("arrival", |particle| particle.arrival);
    }
    if tracks.particles.iter().any(|particle| particle.resistance > 0.0) {
        tell("F", |particle| particle.resistance);
    }
    if let Some(zone) = &tracks.capture_zone {
        terminal.say(format!("    zone     of area {:.3e}", zone.area()));
    }
}

/// Tells the fractures that the flow depends on most.
fn tell_shares(terminal: &Terminal, case: &Case, run: &Run) {
    const LARGEST: usize = 5;

    let share = |fracture: usize| run.shares[fracture].power_share;
    let mut fractures: Vec<usize> = (0..run.shares.len()).filter(|&fracture| share(fracture) > 0.0).collect();
    if fractures.is_empty() {
        return;
    }
    fractures.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
    let total: f64 = fractures.iter().map(|&fracture| share(fracture)).sum();
    terminal.say(format!("  power      {:.2}% is spent in fractures; the largest shares:", 100.0 * total));
    for &fracture in fractures.iter().take(LARGEST) {
        let place = case.fracture_name(fracture).map(Into::into).or_else(|| case.input_place(fracture));
        let place = place.map_or(String::new(), |place| format!(" ({place})"));
        let percent = format!("{:.2}%", 100.0 * share(fracture));
        terminal.say(format!("    {percent:<8} fracture {}{place}", case.input_index(fracture)));
    }
}

fn tell_tensor(terminal: &Terminal, name: &str, tensor: &[Vec<f64>], remark: &str) {
    for (index, row) in tensor.iter().enumerate() {
        let entries: String = row.iter().map(|entry| format!("{entry:>14.6e}")).collect();
        let (name, remark) = if index == 0 { (name, remark) } else { ("", "") };
        terminal.say(format!("  {name:<9}{entries}{remark}"));
    }
}

pub(crate) fn tell_upscale(terminal: &Terminal, upscaled: &Upscaled) {
    tell_tensor(terminal, "tensor", &upscaled.permeability, "");
    if let Some(tensor) = &upscaled.extrapolated_permeability {
        tell_tensor(terminal, "tends to", tensor, ", extrapolated");
    }
    for (value, direction) in upscaled.principal_values.iter().zip(&upscaled.principal_directions) {
        let direction: Vec<String> = direction.iter().map(|component| format!("{component:.4}")).collect();
        terminal.say(format!("  principal  {value:.6e} along ({})", direction.join(", ")));
    }
    for (axis, &bounds) in AXES.iter().zip(upscaled.permeability_bounds.iter().flatten()) {
        terminal.say(format!("  bounds     {axis}{axis}: {}", between(bounds)));
    }
    for (index, value) in upscaled.permeameter.iter().flatten().enumerate() {
        let bounds = upscaled
            .permeameter_bounds
            .as_ref()
            .map_or(String::new(), |all| format!("; {}", between(all[index])));
        terminal.say(format!("  sealed     {value:.6e} along {}, as in a permeameter{bounds}", AXES[index]));
    }
    tell_accuracy(terminal, &upscaled.summary, POWER);
}

/// Tells one row of a study of convergence, under a heading if it is its variant's first.
pub(crate) fn tell_level(terminal: &Terminal, row: &Level) {
    if row.level == 0 {
        terminal.say(&row.variant);
        terminal.say(
            "   unknowns           flow         L2   rate         H1   rate    largest  iterations   seconds",
        );
    }
    let [l2_rate, h1_rate] =
        [row.l2_rate, row.h1_rate].map(|rate| rate.map_or(String::new(), |rate| format!("{rate:.2}")));
    let flow = row.flow.map_or(String::new(), |flow| format!("{flow:.6e}"));
    let Level { unknowns, errors, iterations, seconds, .. } = row;
    terminal.say(format!(
        "{unknowns:>11} {flow:>14} {:>10.3e} {l2_rate:>6} {:>10.3e} {h1_rate:>6} {:>10.3e} {iterations:>11} {seconds:>9.3}",
        errors.l2, errors.h1, errors.max
    ));
}
