//! The files of the steady flow.

use ndfm::{Mesh, Solution, Team};
use ndfm_io::picture::{Chart, Style};
use ndfm_io::vtk::Grid;
use ndfm_io::write::{self, Cell};
use rayon::prelude::*;

use super::names::FileNames;
use super::network;
use super::sensitivities::Named;
use super::sink::Sink;
use crate::{Case, Failure, Line, pictures};

/// Stages the fields, the pictures and the lines. The rock's file takes as long as all the rest, so it
/// is written beside them.
pub(crate) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
    sensitivities: &[Named],
) -> Result<(), Failure> {
    let (rock, rest) = rayon::join(
        || write_rock(sink, case, solution, sensitivities),
        || write_rest(sink, names, case, solution),
    );
    rock.and(rest)
}

/// Stages the linear system.
pub(crate) fn write_system(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
) -> Result<(), Failure> {
    let (matrix, rhs, nodes) = solution.system().map_err(|error| case.explain(error))?;
    let lower: Vec<_> =
        matrix.triplet_iter().filter(|(i, j, _)| j <= i).map(|(i, j, &value)| (i, j, value)).collect();
    sink.write("matrix.mtx", |file| write::symmetric_matrix(file, rhs.len(), &lower))?;
    sink.write("rhs.mtx", |file| write::vector(file, &rhs))?;

    let dimension = solution.mesh().dimension();
    let header = [&["kind"], &["x", "y", "z"][..dimension]].concat();
    let rows = nodes.iter().map(|&node| {
        let unknown = solution.unknown(node);
        let mut row = vec![Cell::Text(unknown.kind.name())];
        row.extend((0..dimension).map(|axis| Cell::Number(Some(unknown.position[axis]))));
        row
    });
    sink.write(&names.free_in(sink, "rows", "csv"), |file| write::csv_of_cells(file, &header, rows))
}

fn write_rock(sink: &Sink, case: &Case, solution: &Solution, sensitivities: &[Named]) -> Result<(), Failure> {
    if !sink.vtu {
        return Ok(());
    }
    let mut grid = rock_grid(case, solution, &sink.team).map_err(|error| case.explain(error))?;
    for (name, found) in sensitivities {
        grid = grid.cell_data(name, 1, found.cells.clone());
    }
    // A script then finds the same file on one rank as on many.
    if case.has_parallel_solver() {
        sink.write("solution.pvtu", |file| grid.write_index(file, &["solution.vtu".into()]))?;
    }
    sink.write("solution.vtu", |file| grid.write(file))
}

fn write_rest(sink: &Sink, names: &mut FileNames, case: &Case, solution: &Solution) -> Result<(), Failure> {
    if sink.vtu || sink.pictures {
        let pieces = solution.fracture_pieces().map_err(|error| case.explain(error))?;
        let pressure =
            || sink.pictures.then(|| pictures::pressure_under(&pieces, case, solution, &case.name, &[]));
        let (written, pressure) = rayon::join(|| network::write(sink, names, case, &pieces), pressure);
        written?;
        pressure.map_or(Ok(()), |png| sink.write_png("pressure.png", png))?;
    }
    write_lines(sink, case, solution)
}

pub(super) fn write_lines(sink: &Sink, case: &Case, solution: &Solution) -> Result<(), Failure> {
    for line in &case.output.lines {
        write_line(sink, case, solution, line)?;
    }
    Ok(())
}

fn is_isotropic(k: &[[f64; 3]; 3], dimension: usize) -> bool {
    (0..dimension).all(|i| (0..dimension).all(|j| k[i][j] == if i == j { k[0][0] } else { 0.0 }))
}

pub(super) fn rock_grid(case: &Case, solution: &Solution, team: &Team) -> Result<Grid, ndfm::Error> {
    let tensors = solution.permeability()?;
    let velocity =
        solution.velocity()?.into_iter().map(|v| v.to_array()).collect::<Vec<_>>().into_flattened();
    let mesh = solution.mesh();
    let grid = match solution.quadratic_pressure() {
        Some(field) => Grid::of_quadratic(mesh, field.mesh.nodes(), &field.elements)
            .point_data("pressure", field.pressure),
        None => Grid::of_mesh(mesh).point_data("pressure", solution.pressure().to_vec()),
    };
    let mut grid = grid.cell_data("velocity", 3, velocity);
    if !solution.is_continuous() {
        grid = grid.cell_data("cell_pressure", 1, solution.cell_pressures());
    }
    if let Some(regions) = regions_of(mesh, case.model.mesh()) {
        grid = grid.cell_labels("region", regions);
    }
    Ok(if team.any(tensors.iter().any(|k| !is_isotropic(k, mesh.dimension()))) {
        grid.cell_data("permeability", 9, tensors.into_flattened().into_flattened())
    } else {
        grid.cell_data("permeability", 1, tensors.iter().map(|k| k[0][0]).collect())
    })
}

/// For each cell, the tag of the first group that holds it in the given mesh, or 0. None if that has no groups of cells.
fn regions_of(mesh: &Mesh, given: &Mesh) -> Option<Vec<i64>> {
    if given.groups().iter().all(|group| group.cells.is_empty()) {
        return None;
    }
    let mut tags = vec![0; given.cells().len()];
    for group in given.groups().iter().rev() {
        for &cell in &group.cells {
            tags[cell as usize] = group.tag;
        }
    }
    // The search tree is built here, before the threads need it.
    given.tree();
    let tag_of = |cell: usize| {
        let centre = mesh.centre(&mesh.cells()[cell]) + (mesh.origin() - given.origin());
        given.locate_within_bulges(centre).map_or(0, |own| tags[own])
    };
    Some((0..mesh.cells().len()).into_par_iter().map(tag_of).collect())
}

fn write_line(sink: &Sink, case: &Case, solution: &Solution, line: &Line) -> Result<(), Failure> {
    let samples = line.sample(solution);
    let dimension = solution.mesh().dimension();
    let header = [&["distance"], &["x", "y", "z"][..dimension], &["pressure"]].concat();
    let header: Vec<String> = header.into_iter().map(Into::into).collect();
    let rows = samples.iter().map(|&(distance, at, pressure)| {
        let mut row = vec![Some(distance)];
        row.extend(at.to_array().into_iter().take(dimension).map(Some));
        row.push(pressure);
        row
    });
    sink.write(&format!("{}.csv", line.name), |file| write::csv(file, &header, rows))?;

    if sink.pictures && sink.team.rank() == 0 {
        let [from, to] = [line.from, line.to].map(|end| ndfm_geometry::describe(end, dimension));
        let mut chart = Chart::new(
            &format!("{}: {from} to {to}", line.name),
            &case.units.of_length("distance"),
            &case.units.of_pressure("pressure"),
        );
        let points = samples.iter().map(|&(distance, _, pressure)| [distance, pressure.unwrap_or(f64::NAN)]);
        chart.add("", points, Style::Line);
        sink.write_png(&format!("{}.png", line.name), chart.png())?;
    }
    Ok(())
}
