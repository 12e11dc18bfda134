//! The files of a run.

mod folder;
pub(crate) mod summary;

use std::io;

pub(crate) use folder::Folder;
use ndfm::{Breakthrough, FracturePiece, Solution, TransportStep};
use ndfm_io::picture::{Chart, Style};
use ndfm_io::vtk::{self, Grid};
use ndfm_io::write;
pub(crate) use summary::Timing;

use crate::case::Line;
use crate::{Case, Failure, pictures};

/// Unless the case says otherwise, a series has as many frames as keep it to about this many cells.
const SERIES_CELLS: usize = 5_000_000;

/// Stages the files of the steady flow.
pub(crate) fn write_flow(
    folder: &Folder,
    case: &Case,
    solution: &Solution,
    export_system: bool,
) -> Result<(), Failure> {
    let explain = |error| case.explain(error);
    let (vtu, others) = rayon::join(
        || {
            case.output.vtu.then(|| {
                rock_grid(solution).map(|grid| folder.write("solution.vtu", |file| grid.write(file)))
            })
        },
        || {
            // Other programs cannot open a grid without cells.
            if case.output.vtu && !case.model.fractures.is_empty() {
                let grid = fracture_grid(case, &solution.fracture_pieces().map_err(explain)?);
                folder.write("fractures.vtu", |file| grid.write(file))?;
            }
            if case.output.pictures {
                folder.write_png("pressure.png", pictures::pressure(case, solution, &case.name, &[]))?;
            }
            case.output.lines.iter().try_for_each(|line| write_line(folder, case, solution, line))
        },
    );
    vtu.transpose().map_err(explain)?.transpose().and(others)?;
    if export_system {
        let (matrix, rhs, _) = solution.system().map_err(explain)?;
        let lower: Vec<_> =
            matrix.triplet_iter().filter(|(i, j, _)| j <= i).map(|(i, j, &value)| (i, j, value)).collect();
        folder.write("matrix.mtx", |file| write::symmetric_matrix(file, rhs.len(), &lower))?;
        folder.write("rhs.mtx", |file| write::vector(file, &rhs))?;
    }
    Ok(())
}

fn rock_grid(solution: &Solution) -> Result<Grid, ndfm::Error> {
    let (tensors, d) = (solution.permeability()?, solution.mesh().dimension());
    let is_isotropic =
        |k: &[[f64; 3]; 3]| (0..d).all(|i| (0..d).all(|j| k[i][j] == if i == j { k[0][0] } else { 0.0 }));
    let (components, permeability) = match tensors.iter().all(is_isotropic) {
        true => (1, tensors.iter().map(|k| k[0][0]).collect()),
        false => (9, tensors.into_flattened().into_flattened()),
    };
    Ok(Grid::of_mesh(solution.mesh())
        .point_data("pressure", solution.pressure().to_vec())
        .cell_data("velocity", 3, solution.velocity()?.iter().flat_map(|v| v.to_array()).collect())
        .cell_data("permeability", components, permeability))
}

fn fracture_grid(case: &Case, pieces: &[FracturePiece]) -> Grid {
    let corners = case.model.mesh().dimension();
    Grid::of_simplices(pieces.iter().flat_map(|piece| &piece.corners[..corners]).copied().collect(), corners)
        .point_data("pressure", pieces.iter().flat_map(|piece| &piece.pressure[..corners]).copied().collect())
        .cell_data("flow", 3, pieces.iter().flat_map(|piece| piece.flow.to_array()).collect())
        .cell_data("aperture", 1, pieces.iter().map(|piece| piece.aperture).collect())
        .cell_labels("index", pieces.iter().map(|piece| case.input_index(piece.fracture) as i64).collect())
}

fn write_line(folder: &Folder, case: &Case, solution: &Solution, line: &Line) -> Result<(), Failure> {
    let (samples, d) = (line.sample(solution), solution.mesh().dimension());
    let header: Vec<String> =
        ["distance", "x", "y", "z"][..=d].iter().chain(&["pressure"]).map(|&name| name.into()).collect();
    let rows = samples.iter().map(|&(distance, at, pressure)| {
        [distance].into_iter().chain(at.to_array()).take(1 + d).map(Some).chain([pressure]).collect()
    });
    folder.write(&format!("{}.csv", line.name), |file| write::csv(file, &header, rows))?;
    if case.output.pictures {
        let [from, to] = [line.from, line.to].map(|end| ndfm_geometry::describe(end, d));
        let mut chart = Chart::new(&format!("{}: {from} to {to}", line.name), "distance", "pressure");
        chart.add("", samples.iter().map(|sample| [sample.0, sample.2.unwrap_or(f64::NAN)]), Style::Line);
        folder.write_png(&format!("{}.png", line.name), chart.png())?;
    }
    Ok(())
}

/// Moves the case's tracer, if it has one, and stages its files.
pub(crate) fn write_tracer(
    folder: &Folder,
    case: &Case,
    solution: &Solution,
) -> Result<Option<Breakthrough>, Failure> {
    let Some(tracer) = &case.transport else { return Ok(None) };
    let most = case.output.frames.unwrap_or((SERIES_CELLS / solution.mesh().cells().len()).clamp(10, 100));
    let (mut frames, mut outcome) = (Vec::new(), Ok(()));
    let watch = |step: usize, time: f64, concentration: &[f64]| {
        if case.output.vtu
            && outcome.is_ok()
            && (step.is_multiple_of(tracer.steps.div_ceil(most)) || step == tracer.steps)
        {
            let name = format!("concentration_{step:04}.vtu");
            let grid = Grid::of_mesh(solution.mesh()).point_data("concentration", concentration.to_vec());
            outcome = folder.write(&name, |file| grid.write(file));
            frames.push((time, name));
        }
    };
    let history = solution.transport(tracer, watch).map_err(|error| case.explain(error))?;
    outcome?;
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
    let wells: Vec<String> = (0..case.model.sources.len()).map(|index| format!("source{index}")).collect();
    let masses = case.region_names.iter().map(|name| (name, "mass"));
    let outflows = case.boundary_names.iter().chain(&wells).map(|name| (name, "outflow"));
    let mut header: Vec<String> = ["time", "matrix_mass", "fracture_mass"].map(Into::into).into();
    for (name, quantity) in masses.chain(outflows) {
        let mut spellings = std::iter::once(format!("{name}_{quantity}"))
            .chain((2..).map(|n| format!("{name}_{n}_{quantity}")));
        let unused = spellings.find(|spelling| !header.contains(spelling));
        header.extend(unused);
    }
    let row = |step: &TransportStep| {
        let fixed = [step.time, step.matrix_mass, step.fracture_mass];
        [&fixed[..], &step.region_masses, &step.boundary_outflows, &step.source_outflows]
            .concat()
            .into_iter()
            .map(Some)
            .collect()
    };
    write::csv(file, &header, history.steps.iter().map(row))
}
