//! What can be done with a case: check it, solve it, and write its results.

use std::path::Path;

use ndfm::{Breakthrough, Description, HeatHistory, History, Progress, SideConditions, Solution, Upscaled};

use crate::results::{FileNames, Folder, Stopwatch, carried, flow, index, series, summary, wells};
use crate::{Case, Failure};

/// What a run found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The steady flow, or a transient one at its end.
    pub solution: Solution,
    /// A transient flow's history.
    pub history: Option<History>,
    /// The tracer's history, if the case has one.
    pub tracer: Option<Breakthrough>,
    /// The history of the temperature, if the case follows heat.
    pub heat: Option<HeatHistory>,
    /// What writing the results gave cause to mention.
    pub warnings: Vec<String>,
}

impl Case {
    /// Finds the faults that a run would find on its first mesh, and describes the problem there.
    pub fn check(&self) -> Result<Description, Failure> {
        let checked = match &self.transient {
            Some(transient) => self.model.check_in_time(&self.settings, transient),
            None => self.model.check_to_carry(&self.settings, self.transport.as_ref(), self.heat.as_ref()),
        };
        checked.map_err(|error| self.explain(error))
    }

    /// Solves the flow. A transient one is given as it is at its end.
    pub fn solve(&self) -> Result<Solution, Failure> {
        let solved = match &self.transient {
            Some(transient) => {
                self.model.solve_in_time(&self.settings, transient, |_| ()).map(|(solution, _)| solution)
            }
            None => self.model.solve(&self.settings),
        };
        solved.map_err(|error| self.explain(error))
    }

    /// Solves the flow, moves any tracer and heat, and writes the results to a folder. `export_system` adds the
    /// linear system.
    pub fn run(&self, folder: &Path, export_system: bool) -> Result<Run, Failure> {
        if export_system && self.transient.is_some() {
            return Err(Failure::Input(
                "--export-system writes the system of a steady flow; leave it out, or [time]".into(),
            ));
        }
        let stopwatch = Stopwatch::start(self);
        let folder = Folder::open(folder.to_owned(), index::OF_RUN, self.inputs())?;
        let (solution, history) = match &self.transient {
            Some(transient) => {
                let (solution, history) = series::solve(&folder, self, transient)?;
                (solution, Some(history))
            }
            None => {
                let solved =
                    self.model.solve_to_carry(&self.settings, self.transport.as_ref(), self.heat.as_ref());
                (solved.map_err(|error| self.explain(error))?, None)
            }
        };
        let mut names = FileNames::beside_lines(self);
        let (tracer, heat) = rayon::join(
            || carried::write_tracer(&folder, self, &solution),
            || carried::write_heat(&folder, &mut names, self, &solution),
        );
        let tracer = tracer?;
        let heat = heat?;
        if let Some(report) = &self.settings.progress {
            report(Progress::Stage("writing"));
        }
        flow::write(&folder, self, &solution)?;
        wells::write(&folder, &mut names, self, &solution, history.as_ref())?;
        if export_system {
            flow::write_system(&folder, self, &solution)?;
        }
        let mut run = Run { solution, history, tracer, heat, warnings: Vec::new() };
        run.warnings = folder.commit(summary::of_run(self, &run, stopwatch))?;
        Ok(run)
    }

    /// Finds the equivalent permeability, and writes it to a folder.
    pub fn upscale(&self, folder: &Path, sides: SideConditions) -> Result<Upscaled, Failure> {
        let stopwatch = Stopwatch::start(self);
        let folder = Folder::open(folder.to_owned(), index::OF_UPSCALE, self.inputs())?;
        let mut upscaled = self.model.upscale(&self.settings, sides).map_err(|error| self.explain(error))?;
        let warnings = folder.commit(summary::of_upscale(self, &upscaled, sides, stopwatch))?;
        upscaled.summary.problem.warnings.extend(warnings);
        Ok(upscaled)
    }
}
