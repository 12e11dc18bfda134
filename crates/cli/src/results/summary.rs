//! The figures of a run, as JSON and in words.

use std::time::Instant;

use ndfm::{Breakthrough, Description, Sides, Solution, Summary, Upscaled};
use serde_json::{Value, json};

use crate::Case;
use crate::terminal::Terminal;

/// The version of the results' format.
const FORMAT: u32 = 1;

/// When the command began, and the seconds that it took to read the case and make its mesh.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub start: Instant,
    pub reading: f64,
}

/// The fields that every result has, around its own.
fn with_common(own: Value, case: &Case, summary: &Summary, timing: Timing) -> Value {
    let (problem, seconds) = (&summary.problem, &summary.seconds);
    let head = json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "dimension": problem.dimension,
        "scheme": problem.scheme.name(),
        "nodes": problem.nodes,
        "cells": problem.cells,
        "unknowns": problem.unknowns,
        "nonzeros": summary.nonzeros,
        "fractures": { "count": problem.fractures, "outside": problem.fractures_outside, "measure": problem.fracture_measure + 0.0 },
    });
    let warnings = [&case.warnings[..], &problem.warnings].concat();
    let tail = json!({
        "imbalance": summary.imbalance,
        "estimated_error": summary.estimated_error,
        "solver": { "backend": summary.backend, "iterations": summary.iterations, "relative_residual": summary.relative_residual },
        "seconds": {
            "mesh": timing.reading + seconds.mesh,
            "assemble": seconds.assemble,
            "solve": seconds.solve,
            "total": timing.start.elapsed().as_secs_f64(),
        },
        "warnings": warnings,
    });
    let fields = [head, own, tail].into_iter().filter_map(|part| part.as_object().cloned()).flatten();
    Value::Object(fields.filter(|(_, value)| !value.is_null()).collect())
}

fn pressure_range(solution: &Solution) -> [f64; 2] {
    solution
        .pressure()
        .iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &p| [low.min(p), high.max(p)])
}

pub(crate) fn of_run(
    case: &Case,
    solution: &Solution,
    tracer: Option<&Breakthrough>,
    timing: Timing,
) -> Value {
    let boundaries = case.boundary_names.iter().zip(&solution.summary().boundaries);
    let boundaries: Vec<Value> = boundaries
        .map(|(name, flow)| json!({ "name": name, "measure": flow.measure, "outflow": flow.outflow }))
        .collect();
    let range = |[min, max]: [f64; 2]| json!({ "min": min, "max": max });
    let transport = tracer.map(
        |tracer| json!({ "imbalance": tracer.imbalance, "concentration": range(tracer.concentration_range) }),
    );
    let own = json!({ "boundaries": boundaries, "pressure": range(pressure_range(solution)), "transport": transport });
    with_common(own, case, solution.summary(), timing)
}

pub(crate) fn of_upscale(case: &Case, upscaled: &Upscaled, sides: Sides, timing: Timing) -> Value {
    let own = json!({
        "sides": if sides == Sides::Sealed { "sealed" } else { "linear" },
        "permeability": upscaled.permeability,
        "principal_values": upscaled.principal_values,
        "principal_directions": upscaled.principal_directions,
    });
    with_common(own, case, &upscaled.summary, timing)
}

/// A number to eight digits at most, with an exponent only if it is very large or small.
pub(crate) fn short(value: f64) -> String {
    let rounded = format!("{value:.7e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e8).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

pub(crate) fn tell_problem(terminal: &Terminal, case: &Case, problem: &Description) {
    let Description { dimension, nodes, cells, unknowns, fractures, .. } = problem;
    terminal.say(format!(
        "{}: {dimension}D, {} scheme, {nodes} nodes, {cells} cells, {unknowns} unknowns",
        case.name,
        problem.scheme.name()
    ));
    let measure = if *dimension == 2 { "length" } else { "area" };
    terminal.say(format!(
        "  fractures  {fractures}, of {measure} {} in the domain",
        short(problem.fracture_measure)
    ));
}

fn tell_accuracy(terminal: &Terminal, summary: &Summary) {
    let iterations =
        if summary.iterations > 0 { format!(" in {} iterations", summary.iterations) } else { String::new() };
    terminal
        .say(format!("  solver     {}{iterations}, imbalance {:.1e}", summary.backend, summary.imbalance));
    if let Some(error) = summary.estimated_error {
        terminal.say(format!("  error      {:.3}% of the flow, estimated", 100.0 * error));
    }
}

pub(crate) fn tell_run(terminal: &Terminal, case: &Case, solution: &Solution, tracer: Option<&Breakthrough>) {
    for (name, flow) in case.boundary_names.iter().zip(&solution.summary().boundaries) {
        terminal.say(format!("  outflow    {} through {name}", short(flow.outflow)));
    }
    let [low, high] = pressure_range(solution).map(short);
    terminal.say(format!("  pressure   {low} to {high}"));
    tell_accuracy(terminal, solution.summary());
    if let Some((tracer, last)) = tracer.and_then(|tracer| Some((tracer, tracer.steps.last()?))) {
        let (rock, fractures) = (short(last.matrix_mass), short(last.fracture_mass));
        terminal.say(format!(
            "  tracer     {rock} in the rock and {fractures} in fractures at the end, imbalance {:.1e}",
            tracer.imbalance
        ));
    }
}

pub(crate) fn tell_upscale(terminal: &Terminal, upscaled: &Upscaled) {
    for (index, row) in upscaled.permeability.iter().enumerate() {
        let entries: String = row.iter().map(|entry| format!("{entry:>14.6e}")).collect();
        terminal.say(format!("  {:<9}{entries}", if index == 0 { "tensor" } else { "" }));
    }
    for (value, direction) in upscaled.principal_values.iter().zip(&upscaled.principal_directions) {
        let direction: Vec<String> = direction.iter().map(|component| format!("{component:.4}")).collect();
        terminal.say(format!("  principal  {value:.6e} along ({})", direction.join(", ")));
    }
    tell_accuracy(terminal, &upscaled.summary);
}
