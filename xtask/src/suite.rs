//! Running a suite's examples with each solver and element that is asked for.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use clap::builder::PossibleValuesParser;
use ndfm::registry;
use ndfm_case::Failure;

use crate::bench::{Bench, Setup};
use crate::reference::Library;
use crate::report::{self, Bound, Section};
use crate::root;

const SIMPLICES: [&str; 2] = ["triangle", "tet"];

/// The options of a suite.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Options {
    /// Run only these examples, such as 3,5
    #[arg(long, value_delimiter = ',', value_name = "N")]
    pub only: Vec<usize>,
    /// The solvers to compare
    #[arg(long, value_delimiter = ',', value_name = "NAME", value_parser = solver_names())]
    pub solver: Vec<String>,
    /// The elements to compare. triangle and tet are linear ones, for the 2D and the 3D examples of one run
    #[arg(long, value_delimiter = ',', value_name = "NAME", value_parser = element_names())]
    pub element: Vec<String>,
    /// Override a key of every case under test, such as solver.tolerance=1e-6
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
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

fn solver_names() -> PossibleValuesParser {
    let mut names = vec!["auto".to_owned()];
    names.extend(registry::backends().iter().map(|backend| backend.name().to_owned()));
    names.into()
}

fn element_names() -> PossibleValuesParser {
    let registered = registry::elements().into_iter().map(|element| element.name());
    [registry::LINEAR].into_iter().chain(SIMPLICES).chain(registered).collect::<Vec<_>>().into()
}

impl Options {
    /// Each solver with each element.
    fn setups(&self) -> Vec<Setup> {
        let (simplices, named): (Vec<String>, Vec<String>) =
            self.element.iter().cloned().partition(|name| SIMPLICES.contains(&name.as_str()));
        let plain = Setup { set: self.set.clone(), ..Setup::default() };
        let mut by_element: Vec<Setup> =
            named.into_iter().map(|name| Setup { element: Some(name), ..plain.clone() }).collect();
        if by_element.is_empty() || !simplices.is_empty() {
            by_element.push(Setup { simplices, ..plain });
        }
        if self.solver.is_empty() {
            return by_element;
        }
        let mut setups = Vec::new();
        for setup in &by_element {
            setups
                .extend(self.solver.iter().map(|name| Setup { solver: Some(name.clone()), ..setup.clone() }));
        }
        setups
    }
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
    /// Draws the figures that come before the examples, in a report of them all.
    pub preface: Option<fn(&mut Section) -> Result<()>>,
    /// The examples with their titles, numbered from 1.
    pub examples: &'static [(&'static str, Example)],
}

impl Suite {
    /// Runs the chosen examples, prints and writes the results, and says whether all passed.
    pub fn run(&self, options: &Options) -> Result<bool> {
        let start = Instant::now();
        let count = self.examples.len();
        ensure!(
            options.only.iter().all(|number| (1..=count).contains(number)),
            "--only takes numbers from 1 to {count}"
        );
        let setups = options.setups();
        let mut sections = Vec::new();
        for number in (1..=count).filter(|number| options.only.is_empty() || options.only.contains(number)) {
            for setup in &setups {
                let mut section =
                    self.example(number, &Bench::new(setup.clone(), Library::new(options.reference.clone())));
                section.names_setup = setups.len() > 1;
                section.print();
                sections.push(section);
            }
        }
        if let Some(draw) = self.preface.filter(|_| options.only.is_empty()) {
            let mut preface = Section::new(0, "Meshes and fractures");
            draw(&mut preface)?;
            sections.insert(0, preface);
        }
        // A program outside the workspace has a `target` of its own.
        let is_inside =
            std::env::current_exe()?.starts_with(root()) && std::env::current_dir()?.starts_with(root());
        let home = if is_inside { root() } else { PathBuf::new() };
        let folder = options.out.clone().unwrap_or_else(|| home.join("target").join(self.name));
        let mut setting = format!(
            "Solvers and elements: {}.",
            setups.iter().map(Setup::name).collect::<Vec<_>>().join("; ")
        );
        if !options.set.is_empty() {
            setting += &format!(" Every case under test has {}.", options.set.join(" and "));
        }
        let passed = report::write(&folder, self.title, &[self.credit, &setting], &sections, options.strict)?;
        println!(
            "{:.0} s; the report is {}",
            start.elapsed().as_secs_f64(),
            folder.join("report.html").display()
        );
        Ok(passed)
    }

    /// Runs one example. If it cannot finish, that is a failed check, and the others still run. If it needs what another
    /// element does not combine with, it is not applicable.
    pub fn example(&self, number: usize, bench: &Bench) -> Section {
        let (title, example) = self.examples[number - 1];
        let mut section = Section::new(number, title);
        if let Err(error) = example(bench, &mut section) {
            let is_refused = matches!(error.downcast_ref(), Some(Failure::Input(_)))
                || matches!(error.downcast_ref(), Some(ndfm::Error::Input { .. }));
            let blames_element = is_refused && format!("{error}").contains("element:");
            section
                .check(format!("runs to its end ({error:#})"), f64::NAN, None, Bound::Finite)
                .unless(blames_element && bench.setup.other_element().is_some());
        }
        section.setup = Some(bench.setup.clone());
        section.runs = bench.take_efforts();
        section
    }
}
