//! The pressure over time, for ParaView.

use ndfm::{History, Mesh, Solution, Transient};
use ndfm_io::vtk::{self, Grid};

use super::Folder;
use crate::{Case, Failure};

/// Unless the case says otherwise, a series has as many frames as keep it to about this many cells.
const SERIES_CELLS: usize = 5_000_000;
/// But enough to show a front moving, and no more than an animation needs.
const FRAMES: [usize; 2] = [10, 100];

/// The most frames of a series on a mesh, besides that of the start.
pub(super) fn frames(case: &Case, mesh: &Mesh) -> usize {
    case.output.frames.unwrap_or((SERIES_CELLS / mesh.cells().len()).clamp(FRAMES[0], FRAMES[1]))
}

/// Follows a flow in time, and stages its frames as they come.
pub(crate) fn solve(
    folder: &Folder,
    case: &Case,
    transient: &Transient,
) -> Result<(Solution, History), Failure> {
    let mut listed = Vec::new();
    let mut written = Ok(());
    // The run is divided into as many parts as frames, and the first step to complete one is drawn.
    let mut parts_drawn = -1.0;
    let solved = case.model.solve_in_time(&case.settings, transient, |frame| {
        let parts_done = (frame.done * frames(case, frame.mesh) as f64).floor();
        if case.output.vtu && parts_done > parts_drawn && written.is_ok() {
            parts_drawn = parts_done;
            let name = format!("pressure_{:04}.vtu", listed.len());
            let grid = Grid::of_mesh(frame.mesh).point_data("pressure", frame.pressure.to_vec());
            written = folder.write(&name, |file| grid.write(file));
            listed.push((frame.time, name));
        }
    });
    let solved = solved.map_err(|error| case.explain(error))?;
    written?;
    if case.output.vtu {
        folder.write("pressure.pvd", |file| vtk::write_series(file, &listed))?;
    }
    Ok(solved)
}
