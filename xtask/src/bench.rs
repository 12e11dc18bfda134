//! What the examples share: running cases with the solver and the element under test, and comparing with references.

use std::sync::Mutex;
use std::time::Instant;

use anyhow::{Context, Result};
use ndfm::{Mesh, Point};
use ndfm::{Solution, registry};
use ndfm_case::{Case, pictures};
use ndfm_io::picture::{Chart, MeshPicture, Style};
use serde::Serialize;

use crate::reference::{Library, Profile};
use crate::root;

/// What is under test.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Setup {
    /// A name in the registry. By default each case's own.
    pub solver: Option<String>,
    /// The same for an element.
    pub element: Option<String>,
    /// `triangle`, `tet` or both, to split the cells of that dimension.
    pub simplices: Vec<String>,
    /// Overrides for every case.
    pub set: Vec<String>,
}

impl Setup {
    /// Such as "multigrid, q2".
    pub fn name(&self) -> String {
        let solver = self.solver.clone().unwrap_or("auto".into());
        [&[solver], self.element.as_slice(), &self.simplices].concat().join(", ")
    }

    /// Its element, unless that is the linear one.
    pub fn other_element(&self) -> Option<&str> {
        self.element.as_deref().filter(|&name| name != registry::LINEAR)
    }
}

/// What one solve of a case under test took.
#[derive(Clone, Debug, Serialize)]
pub struct Effort {
    /// The case's name.
    pub case: String,
    /// The name of its scheme.
    pub scheme: &'static str,
    /// The solver that was used.
    pub backend: String,
    /// The unknowns at its end.
    pub unknowns: usize,
    /// Those of its last solve.
    pub iterations: usize,
    /// The time in the solver.
    pub solve_seconds: f64,
    /// The time in all.
    pub seconds: f64,
}

/// What an example runs with.
pub struct Bench {
    /// What is under test.
    pub setup: Setup,
    /// The community's files.
    pub library: Library,
    /// Changes each case under test after it is read, to show that the checks notice.
    pub tamper: Option<fn(&mut Case)>,
    efforts: Mutex<Vec<Effort>>,
}

/// A solved case.
pub struct Run {
    /// The case.
    pub case: Case,
    /// Its solution.
    pub solution: Solution,
}

/// Reads a case of `data/` as it stands, apart from the overrides.
pub fn load(name: &str, overrides: &[String]) -> Result<Case> {
    Ok(Case::load(&root().join(format!("data/{name}.toml")), overrides)?)
}

/// The override for a box of so many cells along each axis.
pub fn cells(counts: &[usize]) -> String {
    format!("mesh.cells={counts:?}")
}

/// The segments of a 2D case's fractures.
pub fn traces(case: &Case) -> Vec<[Point; 2]> {
    let patches = case.model.fractures.iter().flat_map(|fracture| fracture.figure.patches());
    patches.map(|patch| [patch.corners()[0], patch.corners()[1]]).collect()
}

/// A 2D mesh under some segments of fractures.
pub fn mesh_picture(title: &str, mesh: &Mesh, fractures: &[[Point; 2]]) -> std::io::Result<Vec<u8>> {
    let mut picture = MeshPicture::new(title, mesh);
    picture.fractures = fractures.into();
    picture.png()
}

impl Bench {
    /// Without any tampering.
    pub fn new(setup: Setup, library: Library) -> Self {
        Self { setup, library, tamper: None, efforts: Mutex::default() }
    }

    fn splits(&self, dimension: usize) -> Option<&String> {
        self.setup.simplices.iter().find(|&shape| shape == if dimension == 2 { "triangle" } else { "tet" })
    }

    /// Whether the examples have other unknowns than their own: those of another element, method or mesh.
    pub fn has_other_unknowns(&self) -> bool {
        let changes_them = |set: &String| set.starts_with("method") || set.starts_with("mesh");
        self.setup.other_element().is_some() || self.setup.set.iter().any(changes_them)
    }

    /// The same, or whether those of this dimension run on simplices.
    pub fn swapped(&self, dimension: usize) -> bool {
        self.has_other_unknowns() || self.splits(dimension).is_some()
    }

    /// Solves a case of `data/` with the solver and the element under test.
    pub fn run(&self, name: &str, overrides: &[String]) -> Result<Run> {
        self.run_changed(name, overrides, |_| ())
    }

    /// The same, after a change that overrides cannot express.
    pub fn run_changed(
        &self,
        name: &str,
        overrides: &[String],
        change: impl FnOnce(&mut Case),
    ) -> Result<Run> {
        self.solve(self.case(name, overrides, change)?)
    }

    /// That case, not yet solved.
    pub fn case(&self, name: &str, overrides: &[String], change: impl FnOnce(&mut Case)) -> Result<Case> {
        let mut overrides = [overrides, &self.setup.set].concat();
        overrides.extend(self.setup.solver.iter().map(|solver| format!("solver.backend={solver}")));
        overrides.extend(self.setup.other_element().map(|element| format!("method.element={element}")));
        let mut case = load(name, &overrides)?;
        if let Some(shape) = self.splits(case.model.mesh().dimension()) {
            overrides.push(format!("mesh.element={shape}"));
            case = load(name, &overrides)?;
        }
        change(&mut case);
        self.tamper.inspect(|tamper| tamper(&mut case));
        Ok(case)
    }

    /// Solves a case, and notes what that took. Only our own elements guide refinement, so others get the linear ones' mesh.
    pub fn solve(&self, mut case: Case) -> Result<Run> {
        let start = Instant::now();
        let is_adaptive = case.settings.tolerance.is_some() || case.settings.max_unknowns.is_some();
        let solution = if is_adaptive && self.setup.other_element().is_some() && case.transient.is_none() {
            let element = case.settings.element.take();
            let mut prepared = case.prepare()?;
            (case.settings.element, case.settings.tolerance, case.settings.max_unknowns) =
                (element, None, None);
            prepared.solve(&case.model, &case.settings).map_err(|error| case.explain(error))?
        } else {
            case.solve()?
        };
        self.note_effort(&case, &solution, start);
        Ok(Run { case, solution })
    }

    /// Notes what a solve took that began at `start`.
    pub fn note_effort(&self, case: &Case, solution: &Solution, start: Instant) {
        let summary = solution.summary();
        self.efforts.lock().unwrap().push(Effort {
            case: case.name.clone(),
            scheme: summary.problem.scheme.name(),
            backend: summary.backend.clone(),
            unknowns: summary.problem.unknowns,
            iterations: summary.iterations,
            solve_seconds: summary.seconds.solve,
            seconds: start.elapsed().as_secs_f64(),
        });
    }

    /// Those that were noted since the last call.
    pub fn take_efforts(&self) -> Vec<Effort> {
        std::mem::take(&mut self.efforts.lock().unwrap())
    }

    /// The published profile along one of a run's lines.
    pub fn profile(&self, file: &str, run: &Run, line: usize) -> Result<Option<Profile>> {
        self.library.profile(file, &run.case.output.lines[line])
    }
}

impl Run {
    /// Solves a case.
    pub fn new(case: Case) -> Result<Self> {
        Ok(Self { solution: case.solve()?, case })
    }

    /// The flow out of the last boundary.
    pub fn flow(&self) -> f64 {
        self.solution.summary().boundaries.last().map_or(f64::NAN, |boundary| boundary.outflow)
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> f64 {
        self.solution.summary().problem.unknowns as f64
    }

    /// The pressure under the fractures.
    pub fn picture(&self, title: &str) -> std::io::Result<Vec<u8>> {
        pictures::pressure(&self.case, &self.solution, title, &[])
    }

    /// The case's own mesh under its fractures, in 2D.
    pub fn mesh_picture(&self, title: &str) -> std::io::Result<Vec<u8>> {
        let pieces = self.solution.fracture_pieces().map_err(std::io::Error::other)?;
        let segments: Vec<_> = pieces.iter().map(|piece| [piece.corners[0], piece.corners[1]]).collect();
        mesh_picture(title, self.case.model.mesh(), &segments)
    }

    /// The distance and the pressure along one of the case's lines.
    pub fn along(&self, line: usize) -> Vec<[f64; 2]> {
        self.case.output.lines[line]
            .sample(&self.solution)
            .iter()
            .map(|&(distance, _, pressure)| [distance, pressure.unwrap_or(f64::NAN)])
            .collect()
    }

    /// The RMS difference from a profile.
    pub fn difference(&self, profile: &Profile) -> Result<f64> {
        let mut squares = 0.0;
        for (at, published) in &profile.samples {
            let found = self.solution.pressure_at(&at.to_array());
            let found = found.with_context(|| format!("the reference point {at} is outside the domain"))?;
            squares += (found - published).powi(2);
        }
        Ok((squares / profile.samples.len() as f64).sqrt())
    }

    /// The RMS difference from a profile over its range, if the profile is at hand.
    pub fn error(&self, profile: Option<&Profile>) -> Result<Option<f64>> {
        let Some(profile) = profile else { return Ok(None) };
        let range = crate::measure::range(profile.samples.iter().map(|&(_, pressure)| pressure));
        Ok(Some(self.difference(profile)? / range))
    }
}

/// A chart of labelled runs along one of their lines, with a published profile if there is one.
pub fn line_chart(runs: &[(String, &Run)], line: usize, published: Option<(&str, &Profile)>) -> Chart {
    let (_, first) = runs[0];
    let along = &first.case.output.lines[line];
    let [from, to] =
        [along.from, along.to].map(|end| ndfm_geometry::describe(end, first.solution.mesh().dimension()));
    let mut chart = Chart::new(&format!("From {from} to {to}"), "distance", "pressure");
    for (label, run) in runs.iter() {
        chart.add(label, run.along(line), Style::Line);
    }
    if let Some((label, profile)) = published {
        chart.add(
            label,
            profile.samples.iter().map(|&(at, pressure)| [at.distance(along.from), pressure]),
            Style::Reference,
        );
    }
    chart
}
