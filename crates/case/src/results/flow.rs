//! The files of the steady flow.

use ndfm::{Solution, Team};
use ndfm_io::picture::{Chart, Style};
use ndfm_io::vtk::Grid;
use ndfm_io::write;

use super::names::FileNames;
use super::network;
use super::sink::Sink;
use crate::{Case, Failure, Line, pictures};

/// Stages the fields, the pictures and the lines. The rock's file takes as long as all the rest, so it
/// is written beside them.
pub(crate) fn write(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
) -> Result<(), Failure> {
    let (rock, rest) =
        rayon::join(|| write_rock(sink, case, solution), || write_rest(sink, names, case, solution));
    rock.and(rest)
}

/// Stages the linear system.
pub(crate) fn write_system(sink: &Sink, case: &Case, solution: &Solution) -> Result<(), Failure> {
    let (matrix, rhs, _) = solution.system().map_err(|error| case.explain(error))?;
    let lower: Vec<_> =
        matrix.triplet_iter().filter(|(i, j, _)| j <= i).map(|(i, j, &value)| (i, j, value)).collect();
    sink.write("matrix.mtx", |file| write::symmetric_matrix(file, rhs.len(), &lower))?;
    sink.write("rhs.mtx", |file| write::vector(file, &rhs))
}

fn write_rock(sink: &Sink, case: &Case, solution: &Solution) -> Result<(), Failure> {
    if !sink.vtu {
        return Ok(());
    }
    let grid = rock_grid(solution, &sink.team).map_err(|error| case.explain(error))?;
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
        write_line(sink, solution, line)?;
    }
    Ok(())
}

fn is_isotropic(k: &[[f64; 3]; 3], dimension: usize) -> bool {
    (0..dimension).all(|i| (0..dimension).all(|j| k[i][j] == if i == j { k[0][0] } else { 0.0 }))
}

pub(super) fn rock_grid(solution: &Solution, team: &Team) -> Result<Grid, ndfm::Error> {
    let tensors = solution.permeability()?;
    let velocity =
        solution.velocity()?.into_iter().map(|v| v.to_array()).collect::<Vec<_>>().into_flattened();
    let mesh = solution.mesh();
    let grid = match solution.quadratic_pressure() {
        Some(field) => Grid::of_quadratic(mesh, field.mesh.nodes(), &field.elements)
            .point_data("pressure", field.pressure),
        None => Grid::of_mesh(mesh).point_data("pressure", solution.pressure().to_vec()),
    };
    let grid = grid.cell_data("velocity", 3, velocity);
    Ok(if team.any(tensors.iter().any(|k| !is_isotropic(k, mesh.dimension()))) {
        grid.cell_data("permeability", 9, tensors.into_flattened().into_flattened())
    } else {
        grid.cell_data("permeability", 1, tensors.iter().map(|k| k[0][0]).collect())
    })
}

fn write_line(sink: &Sink, solution: &Solution, line: &Line) -> Result<(), Failure> {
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
        let mut chart = Chart::new(&format!("{}: {from} to {to}", line.name), "distance", "pressure");
        let points = samples.iter().map(|&(distance, _, pressure)| [distance, pressure.unwrap_or(f64::NAN)]);
        chart.add("", points, Style::Line);
        sink.write_png(&format!("{}.png", line.name), chart.png())?;
    }
    Ok(())
}
