//! The map of the water table.

use std::io;

use ndfm::{Solution, WaterTable};
use ndfm_io::write::{self, Cell};

use super::names::FileNames;
use super::sink::Sink;
use crate::{Case, Failure, pictures};

pub(crate) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
) -> Result<(), Failure> {
    let Some(table) = solution.water_table() else { return Ok(()) };
    let up = solution.mesh().dimension() - 1;
    sink.write(&names.free_in(sink, "water_table", "csv"), |file| write_table(file, &table, up))?;
    if sink.pictures {
        sink.write_png(
            &names.free_in(sink, "water_table", "png"),
            pictures::water_table(case, solution, &table),
        )?;
    }
    Ok(())
}

/// A row for each node of the ground. `up` is the axis of its height.
fn write_table(file: impl io::Write, table: &WaterTable, up: usize) -> io::Result<()> {
    let header = [&["x", "y"][..up], &["ground", "water_table", "depth", "seeps"]].concat();
    let mut points = table.points.clone();
    points.sort_by(|a, b| a.at.x.total_cmp(&b.at.x).then(a.at.y.total_cmp(&b.at.y)));
    let rows = points.into_iter().map(|point| {
        let mut row: Vec<Cell> = (0..=up).map(|axis| Cell::Number(Some(point.at[axis]))).collect();
        row.push(Cell::Number(point.water_table));
        row.push(Cell::Number(point.water_table.map(|height| point.at[up] - height)));
        row.push(Cell::Count(point.seeps.into()));
        row
    });
    write::csv_of_cells(file, &header, rows)
}
