//! The files of a tracer, and of heat.

use std::io;

use ndfm::{Breakthrough, HeatHistory, Solution};
use ndfm_io::write;

use super::names::{FileNames, add_column};
use super::series::Series;
use super::sink::Sink;
use crate::{Case, Failure, pictures};

/// Moves the case's tracer, if it has one, and stages its files.
pub(crate) fn write_tracer(
    sink: &Sink,
    case: &Case,
    solution: &Solution,
) -> Result<Option<Breakthrough>, Failure> {
    let Some(tracer) = &case.transport else { return Ok(None) };
    let mut series = Series::new(sink, case, "concentration");
    let history = solution
        .transport(tracer, |step, time, values| {
            series.add_step(step, tracer.steps, time, solution.mesh(), values)
        })
        .map_err(|error| case.explain(error))?;
    series.finish()?;
    sink.write("breakthrough.csv", |file| write_breakthrough(file, case, &history))?;
    if sink.pictures {
        sink.write_png("breakthrough.png", pictures::breakthrough(case, solution, &history))?;
    }
    Ok(Some(history))
}

/// The same for its heat.
pub(crate) fn write_heat(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
) -> Result<Option<HeatHistory>, Failure> {
    let Some(heat) = &case.heat else { return Ok(None) };
    let mut series = Series::new(sink, case, "temperature");
    let history = solution
        .heat(heat, |step, time, values| series.add_step(step, heat.steps, time, solution.mesh(), values))
        .map_err(|error| case.explain(error))?;
    series.finish()?;
    sink.write(&names.free("temperature", "csv"), |file| write_temperatures(file, case, &history))?;
    if sink.pictures {
        sink.write_png(&names.free("temperature", "png"), pictures::temperature(case, solution, &history))?;
    }
    Ok(Some(history))
}

fn write_breakthrough(file: impl io::Write, case: &Case, history: &Breakthrough) -> io::Result<()> {
    let mut header: Vec<String> = ["time", "matrix_mass", "fracture_mass"].map(Into::into).into();
    for name in &case.region_names {
        add_column(&mut header, name, "mass");
    }
    for quantity in ["outflow", "concentration"] {
        for name in case.opening_names() {
            add_column(&mut header, &name, quantity);
        }
    }
    add_column(&mut header, "decayed", "mass");
    for name in &case.point_names {
        add_column(&mut header, name, "concentration");
    }
    let rows = history.steps.iter().map(|step| {
        let row = [
            &[step.time, step.matrix_mass, step.fracture_mass][..],
            &step.region_masses,
            &step.boundary_outflows,
            &step.source_outflows,
            &step.well_outflows,
            &step.boundary_concentrations,
            &step.source_concentrations,
            &step.well_concentrations,
            &[step.decayed_mass],
            &step.point_concentrations,
        ];
        row.concat().into_iter().map(Some).collect()
    });
    write::csv(file, &header, rows)
}

fn write_temperatures(file: impl io::Write, case: &Case, history: &HeatHistory) -> io::Result<()> {
    let mut header = vec!["time".to_owned()];
    for name in case.opening_names() {
        add_column(&mut header, &name, "temperature");
    }
    header.push("power".into());
    for name in &case.point_names {
        add_column(&mut header, name, "temperature");
    }
    let rows = history.steps.iter().map(|step| {
        let row = [
            &[step.time][..],
            &step.boundary_temperatures,
            &step.source_temperatures,
            &step.well_temperatures,
            &[step.power],
            &step.point_temperatures,
        ];
        row.concat().into_iter().map(Some).collect()
    });
    write::csv(file, &header, rows)
}
