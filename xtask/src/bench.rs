//! What the two suites share: options, running cases, and comparing with references.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::builder::PossibleValuesParser;
use ndfm::Solution;
use ndfm_case::{Case, pictures};
use ndfm_io::picture::{Chart, Style};

use crate::reference::{Library, Profile};
use crate::report::{self, Bound, Section};
use crate::root;

/// The options of a suite.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Options {
    /// Run only these examples, such as 3,5
    #[arg(long, value_delimiter = ',', value_name = "N")]
    pub only: Vec<usize>,
    /// The solver backend
    #[arg(long, value_name = "NAME", value_parser = backend_names())]
    pub solver: Option<String>,
    /// Use simplices: triangle for the 2D examples, tet for the 3D ones, or both
    #[arg(long, value_delimiter = ',', value_parser = ["triangle", "tet"])]
    pub element: Vec<String>,
    /// The folder of the community's result files [default: NDFM_REFERENCE, then reference/]
    #[arg(long, value_name = "DIR")]
    pub reference: Option<PathBuf>,
    /// Fail if one of those files is missing
    #[arg(long)]
    pub strict: bool,
    /// Where to write the report [default: the task's name, in target/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

fn backend_names() -> PossibleValuesParser {
    ["auto".to_owned()]
        .into_iter()
        .chain(ndfm::solvers::backends().iter().map(|backend| backend.name().to_owned()))
        .collect::<Vec<_>>()
        .into()
}

/// Runs one example into its section of the report.
pub type Example = fn(&Bench, &mut Section) -> Result<()>;

/// Numbered examples with a common report.
pub struct Suite {
    /// The task's name.
    pub name: &'static str,
    /// The report's heading.
    pub title: &'static str,
    /// Whose work it reproduces.
    pub credit: &'static str,
    /// The examples with their titles, numbered from 1.
    pub examples: &'static [(&'static str, Example)],
}

impl Suite {
    /// Runs the chosen examples, prints and writes the results, and says whether all passed.
    pub fn run(&self, options: Options) -> Result<bool> {
        let start = Instant::now();
        let count = self.examples.len();
        ensure!(
            options.only.iter().all(|number| (1..=count).contains(number)),
            "--only takes numbers from 1 to {count}"
        );
        let bench = Bench { library: Library::new(options.reference.clone()), options, tamper: None };
        let options = &bench.options;
        let mut sections = Vec::new();
        for number in (1..=count).filter(|number| options.only.is_empty() || options.only.contains(number)) {
            let section = self.example(number, &bench);
            section.print();
            sections.push(section);
        }
        let folder = options.out.clone().unwrap_or_else(|| root().join("target").join(self.name));
        let elements = if options.element.is_empty() {
            "as in the case files".into()
        } else {
            options.element.join(", ")
        };
        let setting =
            format!("Solver: {}. Elements: {elements}.", options.solver.as_deref().unwrap_or("auto"));
        let passed = report::write(&folder, self.title, &[self.credit, &setting], &sections, options.strict)?;
        println!(
            "{:.0} s; the report is {}",
            start.elapsed().as_secs_f64(),
            folder.join("report.html").display()
        );
        Ok(passed)
    }

    /// Runs one example. If it cannot finish, that is a failed check, and the others still run.
    pub fn example(&self, number: usize, bench: &Bench) -> Section {
        let (title, example) = self.examples[number - 1];
        let mut section = Section::new(number, title);
        if let Err(error) = example(bench, &mut section) {
            section.check(format!("runs to its end ({error:#})"), f64::NAN, None, Bound::Finite);
        }
        section
    }
}

/// What an example runs with.
pub struct Bench {
    /// The options.
    pub options: Options,
    /// The community's files.
    pub library: Library,
    /// Changes each case under test after it is read, to show that the checks notice.
    pub tamper: Option<fn(&mut Case)>,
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

impl Bench {
    /// Whether the examples of this dimension run on simplices instead of their own element.
    pub fn swapped(&self, dimension: usize) -> bool {
        self.options.element.iter().any(|element| element == if dimension == 2 { "triangle" } else { "tet" })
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
        Run::new(self.case(name, overrides, change)?)
    }

    /// That case, not yet solved.
    pub fn case(&self, name: &str, overrides: &[String], change: impl FnOnce(&mut Case)) -> Result<Case> {
        let mut overrides = overrides.to_vec();
        overrides.extend(self.options.solver.iter().map(|solver| format!("solver.backend={solver}")));
        let mut case = load(name, &overrides)?;
        let dimension = case.model.mesh().dimension();
        if self.swapped(dimension) {
            overrides.push(format!("mesh.element={}", if dimension == 2 { "triangle" } else { "tet" }));
            case = load(name, &overrides)?;
        }
        change(&mut case);
        self.tamper.inspect(|tamper| tamper(&mut case));
        Ok(case)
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
