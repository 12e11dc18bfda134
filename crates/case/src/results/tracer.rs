//! The files of a tracer.

use std::io;

use ndfm::{Breakthrough, Solution};
use ndfm_io::vtk::{self, Grid};
use ndfm_io::write;

use super::{Folder, add_column, series};
use crate::{Case, Failure, pictures};

/// Moves the case's tracer, if it has one, and stages its files.
pub(crate) fn write(
    folder: &Folder,
    case: &Case,
    solution: &Solution,
) -> Result<Option<Breakthrough>, Failure> {
    let Some(tracer) = &case.transport else { return Ok(None) };
    let steps_per_frame = tracer.steps.div_ceil(series::frames(case, solution.mesh()));
    let mut frames = Vec::new();
    let mut written = Ok(());
    let history = solution.transport(tracer, |step, time, concentration| {
        let is_frame = step.is_multiple_of(steps_per_frame) || step == tracer.steps;
        if case.output.vtu && is_frame && written.is_ok() {
            let name = format!("concentration_{step:04}.vtu");
            let grid = Grid::of_mesh(solution.mesh()).point_data("concentration", concentration.to_vec());
            written = folder.write(&name, |file| grid.write(file));
            frames.push((time, name));
        }
    });
    let history = history.map_err(|error| case.explain(error))?;
    written?;

    if case.output.vtu {
        folder.write("concentration.pvd", |file| vtk::write_series(file, &frames))?;
    }
    folder.write("breakthrough.csv", |file| write_breakthrough(file, case, &history))?;
    if case.output.pictures {
        folder.write_png("breakthrough.png", pictures::breakthrough(case, solution, &history))?;
    }
    Ok(Some(history))
}

fn write_breakthrough(file: impl io::Write, case: &Case, history: &Breakthrough) -> io::Result<()> {
    let mut header: Vec<String> = ["time", "matrix_mass", "fracture_mass"].map(Into::into).into();
    for name in &case.region_names {
        add_column(&mut header, name, "mass");
    }
    for name in &case.boundary_names {
        add_column(&mut header, name, "outflow");
    }
    for index in 0..case.model.sources.len() {
        add_column(&mut header, &format!("source{index}"), "outflow");
    }
    let rows = history.steps.iter().map(|step| {
        let first = [step.time, step.matrix_mass, step.fracture_mass];
        let row = [&first[..], &step.region_masses, &step.boundary_outflows, &step.source_outflows].concat();
        row.into_iter().map(Some).collect()
    });
    write::csv(file, &header, rows)
}
