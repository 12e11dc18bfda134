//! The figures of a run, as JSON.

use std::time::Instant;

use ndfm::{ErrorKind, SideConditions, Summary, Upscaled};
use serde_json::{Value, json};

use super::particles;
use crate::read::free_memory;
use crate::{Case, Run};

/// The version of the results' format.
pub(super) const FORMAT: u32 = 1;

/// When the work on a case began, and the seconds that reading it and making its mesh took before that.
#[derive(Clone, Copy)]
pub(crate) struct Stopwatch {
    start: Instant,
    reading: f64,
}

impl Stopwatch {
    pub fn start(case: &Case) -> Self {
        Self { start: Instant::now(), reading: case.reading_seconds }
    }
}

/// The fields that every result has, around its own.
fn with_common(own: Value, case: &Case, summary: &Summary, stopwatch: Stopwatch) -> Value {
    let problem = &summary.problem;
    let seconds = &summary.seconds;
    let head = json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "dimension": problem.dimension,
        "scheme": problem.scheme.name(),
        "order": problem.order,
        "element": problem.element,
        "nodes": problem.nodes,
        "cells": problem.cells,
        "unknowns": problem.unknowns,
        "nonzeros": summary.nonzeros,
        "fractures": { "count": problem.fractures, "outside": problem.fractures_outside, "joined": problem.fractures_joined, "measure": problem.fracture_measure + 0.0 },
    });
    let warnings = [&case.warnings[..], &problem.warnings].concat();
    let warning_codes = [&case.warning_codes[..], &problem.warning_codes].concat();
    let tail = json!({
        "imbalance": summary.imbalance,
        "estimated_error": summary.estimated_error,
        "error_kind": summary.estimated_error.map(|_| name_of(summary.error_kind)),
        "refinement": summary.refinement.name(),
        "solver": { "backend": summary.backend, "iterations": summary.iterations, "relative_residual": summary.relative_residual },
        "nonlinear_iterations": summary.nonlinear_iterations,
        "ranks": case.settings.team().count(),
        "peak_bytes": case.has_parallel_solver().then(|| peak_bytes(case)).flatten(),
        "seconds": {
            "mesh": stopwatch.reading + seconds.mesh,
            "assemble": seconds.assemble,
            "solve": seconds.solve,
            "total": stopwatch.reading + stopwatch.start.elapsed().as_secs_f64(),
        },
        "readings": case.readings,
        "warnings": warnings,
        "warning_codes": warning_codes,
    });
    let fields = [head, own, tail].into_iter().filter_map(|part| part.as_object().cloned()).flatten();
    Value::Object(fields.filter(|(_, value)| !value.is_null()).collect())
}

/// The most memory that any rank has held so far, where the system tells.
fn peak_bytes(case: &Case) -> Option<u64> {
    let [_, most] = case.settings.team().range(free_memory::peak().map(|bytes| bytes as f64));
    most.is_finite().then_some(most as u64)
}

fn name_of(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::BoundedFlow => "bounded_flow",
        ErrorKind::BoundedPower => "bounded_power",
        _ => "estimated_power",
    }
}

fn range([min, max]: [f64; 2]) -> Value {
    json!({ "min": min, "max": max })
}

pub(crate) fn of_run(case: &Case, run: &Run, stopwatch: Stopwatch) -> Value {
    let Run { solution, history, tracer, heat, .. } = run;
    let mut boundaries = Vec::new();
    for (name, flow) in case.boundary_names.iter().zip(&solution.summary().boundaries) {
        let mut boundary = json!({ "name": name, "measure": flow.measure, "outflow": flow.outflow, "entering": flow.entering, "leaving": flow.leaving });
        if let Some(runoff) = flow.runoff {
            boundary["runoff"] = json!(runoff);
        }
        if case.model.boundaries[boundaries.len()].seepage {
            boundary["highest_seepage"] = json!(flow.highest_seepage);
        }
        if let Some(bounds) = flow.outflow_bounds {
            boundary["outflow_bounds"] = json!(bounds);
        }
        if let Some(outflow) = flow.extrapolated_outflow {
            boundary["extrapolated_outflow"] = json!(outflow);
        }
        boundaries.push(boundary);
    }

    let transport = tracer.as_ref().map(
        |tracer| json!({ "imbalance": tracer.imbalance, "concentration": range(tracer.concentration_range) }),
    );
    let heat = heat
        .as_ref()
        .map(|heat| json!({ "imbalance": heat.imbalance, "temperature": range(heat.temperature_range) }));
    let mut wells = Vec::new();
    for (name, flow) in case.well_names.iter().zip(&solution.summary().wells) {
        let mut well = json!({ "name": name, "pressure": flow.pressure, "rate": flow.rate });
        if let Some(bounds) = flow.pressure_bounds {
            well["pressure_bounds"] = json!(bounds);
        }
        if let Some(bounds) = flow.rate_bounds {
            well["rate_bounds"] = json!(bounds);
        }
        wells.push(well);
    }
    let points = case.point_names.iter().zip(&solution.summary().points);
    let points: Vec<Value> =
        points.map(|(name, pressure)| json!({ "name": name, "pressure": pressure })).collect();
    let time = history
        .as_ref()
        .zip(case.transient.as_ref())
        .map(|(history, transient)| json!({ "end": transient.end, "steps": history.every_step.len() }));
    let mut errors = serde_json::Map::new();
    for (name, stated) in run.errors(case) {
        errors.insert(
            name,
            json!({ "error": stated.error, "kind": if stated.is_bound { "bound" } else { "check" } }),
        );
    }
    let groups = case.model.mesh().groups().iter().filter(|group| !group.cells.is_empty());
    let regions: Vec<Value> =
        groups.map(|group| json!({ "region": group.tag, "name": group.name })).collect();
    let own = json!({
        "regions": (!regions.is_empty()).then_some(regions),
        "boundaries": boundaries,
        "wells": wells,
        "points": points,
        "pressure": range(solution.pressure_range()),
        "time": time,
        "transport": transport,
        "heat": heat,
        "particles": run.particles.as_ref().map(|tracks| particles::summary(case, tracks)),
        "errors": errors,
        "exact": run.against_exact.map(|norms| json!({ "l1": norms.l1, "l2": norms.l2, "h1": norms.h1, "max": norms.max })),
    });
    let mut summary = with_common(own, case, solution.summary(), stopwatch);
    for (key, more) in [("warnings", json!(run.warnings)), ("warning_codes", json!(run.warning_codes))] {
        if let (Value::Array(list), Value::Array(more)) = (&mut summary[key], more) {
            list.extend(more);
        }
    }
    summary
}

pub(crate) fn of_upscale(
    case: &Case,
    upscaled: &Upscaled,
    sides: SideConditions,
    stopwatch: Stopwatch,
) -> Value {
    let own = json!({
        "sides": if sides == SideConditions::Sealed { "sealed" } else { "linear" },
        "permeability": upscaled.permeability,
        "permeability_bounds": upscaled.permeability_bounds,
        "extrapolated_permeability": upscaled.extrapolated_permeability,
        "permeameter": upscaled.permeameter,
        "permeameter_bounds": upscaled.permeameter_bounds,
        "principal_values": upscaled.principal_values,
        "principal_directions": upscaled.principal_directions,
    });
    with_common(own, case, &upscaled.summary, stopwatch)
}
