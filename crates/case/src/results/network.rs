//! The files of the fractures: their fields, their pictures, and their shares in the flow.

use std::io;

use ndfm::{FracturePiece, FractureShare};
use ndfm_io::vtk::Grid;
use ndfm_io::write::{self, Cell};

use super::names::FileNames;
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

/// A row for each fracture of the input, also for one that was dropped.
pub(crate) fn write_shares(file: impl io::Write, case: &Case, shares: &[FractureShare]) -> io::Result<()> {
    let mut by_input = vec![(FractureShare::default(), None); case.input_count()];
    for (fracture, share) in shares.iter().enumerate() {
        by_input[case.input_index(fracture)] = (*share, case.fracture_name(fracture));
    }
    let has_barriers = case.model.fractures.iter().any(|fracture| fracture.barrier);
    let has_names = by_input.iter().any(|(_, name)| name.is_some());
    let mut header = vec!["index", "measure", "power_share"];
    header.extend(has_barriers.then_some("across_share"));
    header.extend(has_names.then_some("name"));
    let rows = by_input.iter().zip(0..).map(|((share, name), index)| {
        let mut row = vec![
            Cell::Count(index),
            Cell::Number(Some(share.measure)),
            Cell::Number(Some(share.power_share)),
        ];
        row.extend(has_barriers.then_some(Cell::Number(Some(share.across_share))));
        row.extend(has_names.then_some(Cell::Text(name.unwrap_or_default())));
        row
    });
    write::csv_of_cells(file, &header, rows)
}
