//! The files of the fractures: their fields, their pictures, and their shares in the flow.

use std::io;

use ndfm::{FracturePiece, FractureShare};
use ndfm_io::vtk::Grid;
use ndfm_io::write::{self, Cell};

use super::names::FileNames;
use super::sensitivities::Named;
use super::sink::Sink;
use crate::{Case, Failure, pictures};

/// Stages the fields and the pictures. Other programs cannot open a grid without cells, so there may be none.
pub(super) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    pieces: &[FracturePiece],
) -> Result<(), Failure> {
    if pieces.is_empty() {
        return Ok(());
    }
    if sink.vtu {
        sink.write("fractures.vtu", |file| grid(case, pieces).write(file))?;
    }
    if !sink.pictures {
        return Ok(());
    }
    pictures::with_network(case, pieces, |picture| {
        let is_3d = picture.mesh.dimension() == 3;
        let (flow, pressure) = rayon::join(|| picture.flow_png(), || is_3d.then(|| picture.pressure_png()));
        sink.write_png(&names.free_in(sink, "flow", "png"), flow)?;
        pressure.map_or(Ok(()), |png| sink.write_png(&names.free_in(sink, "network", "png"), png))
    })
}

pub(super) fn grid(case: &Case, pieces: &[FracturePiece]) -> Grid {
    let corners = case.model.mesh().dimension();
    Grid::of_simplices(pieces.iter().flat_map(|piece| &piece.corners[..corners]).copied().collect(), corners)
        .point_data("pressure", pieces.iter().flat_map(|piece| &piece.pressure[..corners]).copied().collect())
        .cell_data("flow", 3, pieces.iter().flat_map(|piece| piece.flow.to_array()).collect())
        .cell_data("aperture", 1, pieces.iter().map(|piece| piece.aperture).collect())
        .cell_labels("index", pieces.iter().map(|piece| case.input_index(piece.fracture) as i64).collect())
}

/// A row for each fracture of the input, also for one that was dropped. A transient flow has no `shares`.
pub(crate) fn write_table(
    file: impl io::Write,
    case: &Case,
    shares: Option<&[FractureShare]>,
    sensitivities: &[Named],
) -> io::Result<()> {
    let mut columns: Vec<(&str, Vec<f64>)> = Vec::new();
    if let Some(shares) = shares {
        columns.push(("measure", shares.iter().map(|share| share.measure).collect()));
        columns.push(("power_share", shares.iter().map(|share| share.power_share).collect()));
        if case.model.fractures.iter().any(|fracture| fracture.barrier) {
            columns.push(("across_share", shares.iter().map(|share| share.across_share).collect()));
        }
    }
    columns.extend(sensitivities.iter().map(|(name, found)| (name.as_str(), found.fractures.clone())));

    let mut by_input = vec![None; case.input_count()];
    for fracture in 0..case.model.fractures.len() {
        by_input[case.input_index(fracture)] = Some(fracture);
    }
    let name_of = |fracture: Option<usize>| case.fracture_name(fracture?);
    let has_names = by_input.iter().any(|&fracture| name_of(fracture).is_some());
    let mut header = vec!["index"];
    header.extend(columns.iter().map(|&(name, _)| name));
    header.extend(has_names.then_some("name"));
    let rows = by_input.iter().zip(0..).map(|(&fracture, index)| {
        let mut row = vec![Cell::Count(index)];
        row.extend(
            columns.iter().map(|(_, values)| Cell::Number(Some(fracture.map_or(0.0, |own| values[own])))),
        );
        row.extend(has_names.then(|| Cell::Text(name_of(fracture).unwrap_or_default())));
        row
    });
    write::csv_of_cells(file, &header, rows)
}
