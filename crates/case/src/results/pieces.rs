//! The files of a flow that several ranks share. Each writes its own piece of the fields, and none gathers them.

use ndfm::Solution;
use ndfm_io::vtk::Grid;

use super::flow;
use super::network;
use super::samples::Samples;
use super::sink::Sink;
use crate::{Case, Failure, together};

/// Stages the fields, the picture and the lines. They come in turn, since ranks must speak in one order.
pub(crate) fn write(sink: &Sink, case: &Case, solution: &Solution) -> Result<(), Failure> {
    if sink.vtu {
        let rock = flow::rock_grid(case, solution, &sink.team).map_err(|error| case.explain(error))?;
        write_grid(sink, "solution", rock, true)?;
        let pieces = solution.fracture_pieces().map_err(|error| case.explain(error))?;
        write_grid(sink, "fractures", network::grid(case, &pieces), !pieces.is_empty())?;
    }
    if sink.pictures {
        let samples = Samples::of(case, solution).map_err(|error| case.explain(error))?;
        if sink.team.rank() == 0 {
            sink.write_png("pressure.png", samples.png(case))?;
        }
    }
    flow::write_lines(sink, case, solution)
}

/// Stages this rank's grid, and the list of all. Other programs cannot open one without cells, so that is left out.
fn write_grid(sink: &Sink, stem: &str, grid: Grid, has_cells: bool) -> Result<(), Failure> {
    let file_of = |rank: u64| format!("{stem}.rank{rank}.vtu");
    let own = has_cells.then_some(sink.team.rank() as u64);
    let writers = sink.team.gather(own.as_slice()).map_err(together::stopped)?;
    let files: Vec<String> = writers.into_iter().flatten().map(file_of).collect();
    if !files.is_empty() {
        sink.write(&format!("{stem}.pvtu"), |file| grid.write_index(file, &files))?;
    }
    own.map_or(Ok(()), |rank| sink.write_own(&file_of(rank), |file| grid.write(file)))
}
