//! The files of a tracer, and of heat.

use std::io;

use ndfm::{Breakthrough, HeatHistory, HeatStep, Solution, TransportStep};
use ndfm_io::write;

use super::names::{FileNames, add_column};
use super::sink::Sink;
use crate::{Case, Failure, pictures};

pub(crate) fn write_tracer(
    sink: &Sink,
    case: &Case,
    solution: &Solution,
    history: &Breakthrough,
) -> Result<(), Failure> {
    sink.write("breakthrough.csv", |file| {
        write_table(file, &tracer_header(case), history.steps.iter().map(tracer_row))
    })?;
    if sink.pictures {
        sink.write_png("breakthrough.png", pictures::breakthrough(case, solution, history))?;
    }
    Ok(())
}

pub(crate) fn write_heat(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
    history: &HeatHistory,
) -> Result<(), Failure> {
    sink.write(&names.free("temperature", "csv"), |file| {
        write_table(file, &heat_header(case), history.steps.iter().map(heat_row))
    })?;
    if sink.pictures {
        sink.write_png(&names.free("temperature", "png"), pictures::temperature(case, solution, history))?;
    }
    Ok(())
}

fn write_table(
    file: impl io::Write,
    header: &[String],
    rows: impl Iterator<Item = Vec<f64>>,
) -> io::Result<()> {
    write::csv(file, header, rows.map(|row| row.into_iter().map(Some).collect()))
}

pub(super) fn tracer_header(case: &Case) -> Vec<String> {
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
    header
}

pub(super) fn tracer_row(step: &TransportStep) -> Vec<f64> {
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
    row.concat()
}

pub(super) fn heat_header(case: &Case) -> Vec<String> {
    let mut header = vec!["time".to_owned()];
    for name in case.opening_names() {
        add_column(&mut header, &name, "temperature");
    }
    header.push("power".into());
    for name in &case.point_names {
        add_column(&mut header, name, "temperature");
    }
    header
}

pub(super) fn heat_row(step: &HeatStep) -> Vec<f64> {
    let row = [
        &[step.time][..],
        &step.boundary_temperatures,
        &step.source_temperatures,
        &step.well_temperatures,
        &[step.power],
        &step.point_temperatures,
    ];
    row.concat()
}
