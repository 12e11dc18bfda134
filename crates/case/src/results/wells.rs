//! The files of wells, and the history of a transient flow.

use std::io;

use ndfm::{History, Record, Solution, WellFlow};
use ndfm_io::write;

use super::errors::flow_columns;
use super::names::FileNames;
use super::sink::Sink;
use crate::{Case, Failure, pictures};

pub(crate) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
    history: Option<&History>,
) -> Result<(), Failure> {
    if let Some(history) = history {
        sink.write(&names.free("history", "csv"), |file| write_history(file, case, history))?;
    }
    for (index, name) in case.well_names.iter().enumerate() {
        if let Some(history) = history.filter(|_| sink.pictures) {
            let is_test = case.transport.is_none() && case.heat.is_none();
            let draw = if is_test { pictures::well_test } else { pictures::well_in_operation };
            sink.write_png(&names.free(name, "png"), draw(case, history, index))?;
        }
        if solution.mesh().dimension() == 3 {
            let well = &solution.summary().wells[index];
            sink.write(&names.free(&format!("{name}_inflow"), "csv"), |file| {
                write_inflows(file, case, well)
            })?;
        }
    }
    Ok(())
}

pub(super) fn history_header(case: &Case) -> Vec<String> {
    [vec!["time".to_owned()], flow_columns(case).names].concat()
}

pub(super) fn history_row(record: &Record) -> Vec<f64> {
    let mut row = vec![record.time];
    row.extend(
        record.well_pressures.iter().zip(&record.well_rates).flat_map(|(&pressure, &rate)| [pressure, rate]),
    );
    row.extend(record.point_pressures.iter().chain(&record.boundary_outflows));
    row
}

fn write_history(file: impl io::Write, case: &Case, history: &History) -> io::Result<()> {
    let cells =
        |record| history_row(record).into_iter().map(|figure| (!figure.is_nan()).then_some(figure)).collect();
    write::csv(file, &history_header(case), history.records.iter().map(cells))
}

fn write_inflows(file: impl io::Write, case: &Case, well: &WellFlow) -> io::Result<()> {
    const HEADER: [&str; 7] = ["distance", "x", "y", "z", "length", "fracture", "inflow"];
    const FRACTURE: usize = 5;

    let rows = well.inflows.iter().map(|inflow| {
        let mut row =
            [inflow.distance, inflow.at.x, inflow.at.y, inflow.at.z, inflow.length, 0.0, inflow.rate]
                .map(Some);
        row[FRACTURE] = inflow.fracture.map(|fracture| case.input_index(fracture) as f64);
        row.into()
    });
    write::csv_with_counts(file, &HEADER.map(String::from), rows, &[FRACTURE])
}
