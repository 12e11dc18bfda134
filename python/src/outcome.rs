//! What a job does with its case, and what comes of it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ndfm::{Lists, Mesh, SideConditions};
use ndfm_case::{Case, Convergence, Failure, Results};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::bytes;
use crate::fit::{self, FitOutcome, KeptMisfit};
use crate::job::{locked, on_threads};

pub enum Outcome {
    Solved(Box<Solved>),
    Prepared(Prepared),
    /// The text of its summary.
    Upscaled(String),
    /// The text of its summary, and its picture.
    Converged(String, Vec<u8>),
    System(System),
    Fit(FitOutcome),
}

#[derive(IntoPyObject)]
pub struct System {
    rhs: Vec<u8>,
    matrix: Vec<Vec<u8>>,
    /// Of each row: its kind, its position and its node.
    kinds: Vec<&'static str>,
    positions: Vec<u8>,
    nodes: Vec<u8>,
    dimension: usize,
    warnings: Vec<String>,
}

/// What a task needs beside its case.
#[derive(FromPyObject)]
pub enum Extra {
    Prepared(Prepared),
    /// With the values to try.
    Misfit((KeptMisfit, Vec<f64>)),
    /// The levels, the cells and what is varied.
    Study((Option<usize>, Vec<usize>, Vec<String>)),
}

impl Outcome {
    pub fn of(
        case: Case,
        task: &str,
        extra: Option<Extra>,
        folder: Option<&Path>,
        has_functions: bool,
    ) -> Result<Self, Failure> {
        let prepared = match extra {
            Some(Extra::Study(keys)) => {
                let mut study = Convergence::default();
                (study.levels, study.cells, study.vary) = keys;
                return converge(&case, &study, folder);
            }
            Some(Extra::Misfit((misfit, values))) => {
                return misfit.answer(&case, task, &values).map(Self::Fit);
            }
            Some(Extra::Prepared(prepared)) => Some(prepared),
            None => None,
        };
        match task {
            "upscale" => Ok(Self::Upscaled(case.upscaled(folder, SideConditions::Linear)?.1)),
            "upscale sealed" => Ok(Self::Upscaled(case.upscaled(folder, SideConditions::Sealed)?.1)),
            "prepare" => Ok(Self::Prepared(Prepared(Arc::new(Mutex::new(case.prepare()?))))),
            "system" => system(&case),
            "calibrate" => fit::calibrate(&case, folder).map(Self::Fit),
            "misfit" => fit::prepare(&case).map(Self::Fit),
            _ => {
                let results = match prepared {
                    Some(Prepared(kept)) => case.results_on(&mut locked(&kept), folder)?,
                    None => case.results(folder)?,
                };
                // Nobody will be there to run the user's functions later.
                let mut solved = Solved { case, results, early: BTreeMap::new(), has_functions };
                for name in ["velocity", "fractures"].into_iter().filter(|_| has_functions) {
                    let array = solved.bytes_of(name).map_err(|error| solved.case.explain(error))?;
                    solved.early.extend(array.map(|array| (name, array)));
                }
                // Not every run has these, and most users want none.
                if has_functions && solved.case.particles.is_some() {
                    solved.early.extend(solved.face_flows().ok().map(|array| ("face_flows", array)));
                }
                Ok(Self::Solved(Box::new(solved)))
            }
        }
    }

    pub fn into_python(self, py: Python) -> PyResult<Bound<PyAny>> {
        match self {
            Self::Solved(solved) => solved.into_bound_py_any(py),
            Self::Prepared(prepared) => prepared.into_bound_py_any(py),
            Self::Upscaled(summary) => summary.into_bound_py_any(py),
            Self::Converged(summary, png) => (summary, png).into_bound_py_any(py),
            Self::System(system) => system.into_bound_py_any(py),
            Self::Fit(outcome) => outcome.into_bound_py_any(py),
        }
    }
}

fn system(case: &Case) -> Result<Outcome, Failure> {
    if case.transient.is_some() {
        return Err(Failure::Input("`system` is that of a steady flow; leave out [time]".into()));
    }
    let solution = case.solve()?;
    let (matrix, rhs, nodes) = solution.system().map_err(|error| case.explain(error))?;
    let unknowns: Vec<_> = nodes.iter().map(|&node| solution.unknown(node)).collect();
    Ok(Outcome::System(System {
        rhs: bytes::of_reals(rhs),
        matrix: bytes::of_matrix(&matrix),
        kinds: unknowns.iter().map(|unknown| unknown.kind.name()).collect(),
        positions: bytes::of_reals(unknowns.iter().flat_map(|unknown| unknown.position.to_array())),
        nodes: bytes::of_counts(nodes.iter().map(|&node| node as usize)),
        dimension: solution.mesh().dimension(),
        warnings: [&case.warnings[..], &solution.summary().problem.warnings].concat(),
    }))
}

fn converge(case: &Case, study: &Convergence, folder: Option<&Path>) -> Result<Outcome, Failure> {
    let converged = case.converge(study, folder, |_| ())?;
    let png = converged
        .png(&case.name)
        .map_err(|error| Failure::Run(format!("cannot draw the picture: {error}")))?;
    Ok(Outcome::Converged(converged.summary, png))
}

/// A kept mesh. Runs on it take turns.
#[derive(Clone)]
#[pyclass(frozen, from_py_object, module = "ndfm._native")]
pub struct Prepared(Arc<Mutex<ndfm::Prepared>>);

/// A run's results. Its arrays are made when they are asked for.
#[pyclass(frozen, module = "ndfm._native")]
pub struct Solved {
    case: Case,
    results: Results,
    /// Those that were made at once.
    early: BTreeMap<&'static str, Vec<u8>>,
    /// Whether the case has functions of Python's, which only a running job can call.
    has_functions: bool,
}

#[pymethods]
impl Solved {
    /// The case's name, the summary, the tables, and each well's name and path.
    #[allow(clippy::type_complexity)]
    fn texts(&self) -> (&str, &str, Vec<(&str, &[u8])>, Vec<(&str, Vec<Vec<f64>>)>) {
        let tables = self.results.tables.iter().map(|(name, table)| (name.as_str(), table.as_slice()));
        let wells = self
            .case
            .well_names
            .iter()
            .zip(&self.case.model.wells)
            .map(|(name, well)| (name.as_str(), well.path.clone()));
        (&self.case.name, &self.results.summary, tables.collect(), wells.collect())
    }

    /// The case's units of length and of pressure.
    fn units(&self) -> [Option<&str>; 2] {
        self.case.unit_names()
    }

    /// The pressure of the run's own elements at some positions; NaN outside.
    fn probe(&self, py: Python, positions: &[u8]) -> PyResult<Vec<u8>> {
        let solution = &self.results.run.solution;
        let pressure_at =
            |at: &[f64]| at.iter().all(|x| x.is_finite()).then(|| solution.pressure_at(at)).flatten();
        on_threads(py, || {
            let positions = bytes::reals(positions);
            let found = positions.chunks(solution.mesh().dimension()).map(pressure_at);
            Ok(bytes::of_reals(found.map(|pressure| pressure.unwrap_or(f64::NAN))))
        })
    }

    /// None if the run has no such array.
    fn array(&self, py: Python, name: &str) -> PyResult<Option<Vec<u8>>> {
        on_threads(py, || self.bytes_of(name).map_err(|error| self.case.explain(error)))
    }
}

impl Solved {
    fn bytes_of(&self, name: &str) -> Result<Option<Vec<u8>>, ndfm::Error> {
        if let Some(array) = self.early.get(name) {
            return Ok(Some(array.clone()));
        }
        let solution = &self.results.run.solution;
        let mesh = solution.mesh();
        let cells = mesh.cells();
        let d = mesh.dimension();
        Ok(Some(match name {
            "points" => points_of(mesh),
            "corners" => nodes_of(cells),
            "corner_counts" => bytes::of_counts(cells.iter().map(<[u32]>::len)),
            "pressure" => bytes::of_reals(solution.pressure().iter().copied()),
            "cell_pressure" => bytes::of_reals(solution.cell_pressures()),
            "velocity" => bytes::of_reals(
                solution.velocity()?.iter().flat_map(|flux| flux.to_array().into_iter().take(d)),
            ),
            "fractures" => self.fractures()?,
            "pathlines" => self.pathlines(),
            "face_flows" if self.has_functions => return Ok(None),
            "face_flows" => self.face_flows()?,
            "fine_points" | "fine_corners" | "fine_pressure" | "elements" => {
                let Some(field) = solution.quadratic_pressure() else { return Ok(None) };
                match name {
                    "fine_points" => points_of(&field.mesh),
                    "fine_corners" => nodes_of(field.mesh.cells()),
                    "fine_pressure" => bytes::of_reals(field.pressure),
                    _ => nodes_of(&field.elements),
                }
            }
            _ => {
                return Ok(self
                    .results
                    .fields
                    .get(name)
                    .map(|values| bytes::of_reals(values.iter().copied())));
            }
        }))
    }

    /// For each corner of each path: its particle's index, the time and the three coordinates.
    fn pathlines(&self) -> Vec<u8> {
        let mut rows = Vec::new();
        for line in self.results.run.particles.iter().flat_map(|tracks| &tracks.pathlines) {
            for (at, &time) in line.points.iter().zip(&line.times) {
                rows.extend([line.particle as f64, time, at.x, at.y, at.z]);
            }
        }
        bytes::of_reals(rows)
    }

    /// For each corner of each cell, and then of each facet of a fracture: that fracture's place in the input, or −1; the face opposite,
    /// the flow that leaves by it, and the corner's three coordinates.
    fn face_flows(&self) -> Result<Vec<u8>, ndfm::Error> {
        let flows = self.results.run.solution.face_flows()?;
        let mut rows = Vec::new();
        for simplex in flows.cells.iter().chain(&flows.fractures) {
            let index = simplex.fracture.map_or(-1.0, |fracture| self.case.input_index(fracture) as f64);
            for (corner, at) in simplex.corners.iter().enumerate() {
                rows.extend([
                    index,
                    simplex.faces[corner] as f64,
                    simplex.outflows[corner],
                    at.x,
                    at.y,
                    at.z,
                ]);
            }
        }
        Ok(bytes::of_reals(rows))
    }

    /// For each piece: its fracture's place in the input, whether that is a barrier, its aperture, its flow, its three
    /// pressures and its three corners.
    fn fractures(&self) -> Result<Vec<u8>, ndfm::Error> {
        let mut rows = Vec::new();
        for piece in self.results.run.solution.fracture_pieces()? {
            let is_barrier = self.case.model.fractures[piece.fracture].barrier;
            rows.extend([
                self.case.input_index(piece.fracture) as f64,
                f64::from(is_barrier),
                piece.aperture,
            ]);
            rows.extend(piece.flow.to_array());
            rows.extend(piece.pressure);
            rows.extend(piece.corners.iter().flat_map(|corner| corner.to_array()));
        }
        Ok(bytes::of_reals(rows))
    }
}

fn points_of(mesh: &Mesh) -> Vec<u8> {
    let coordinates =
        |node: &ndfm::Point| (mesh.origin() + node).to_array().into_iter().take(mesh.dimension());
    bytes::of_reals(mesh.nodes().iter().flat_map(coordinates))
}

fn nodes_of(cells: &Lists) -> Vec<u8> {
    bytes::of_counts(cells.items().iter().map(|&node| node as usize))
}
