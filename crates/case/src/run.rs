//! What can be done with a case: check it, solve it, and write its results.

use std::path::Path;

use ndfm::{Breakthrough, Description, Progress, SideConditions, Solution, Upscaled};

use crate::results::{Folder, Stopwatch, flow, index, summary, tracer};
use crate::{Case, Failure};

/// What a run found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The steady flow.
    pub solution: Solution,
    /// The tracer's history, if the case has one.
    pub tracer: Option<Breakthrough>,
    /// What writing the results gave cause to mention.
    pub warnings: Vec<String>,
}

impl Case {
    /// Finds the faults that a run would find on its first mesh, and describes the problem there.
    pub fn check(&self) -> Result<Description, Failure> {
        self.model.check(&self.settings, self.transport.as_ref()).map_err(|error| self.explain(error))
    }

    /// Solves the flow.
    pub fn solve(&self) -> Result<Solution, Failure> {
        self.model.solve(&self.settings).map_err(|error| self.explain(error))
    }

    /// Solves the flow, moves any tracer, and writes the results to a folder. `export_system` adds the
    /// linear system.
    pub fn run(&self, folder: &Path, export_system: bool) -> Result<Run, Failure> {
        let stopwatch = Stopwatch::start(self);
        let folder = Folder::open(folder.to_owned(), index::OF_RUN, self.inputs())?;
        let solution = match &self.transport {
            Some(tracer) => {
                self.model.solve_for_transport(&self.settings, tracer).map_err(|error| self.explain(error))?
            }
            None => self.solve()?,
        };
        let tracer = tracer::write(&folder, self, &solution)?;
        if let Some(report) = &self.settings.progress {
            report(Progress::Stage("writing"));
        }
        flow::write(&folder, self, &solution)?;
        if export_system {
            flow::write_system(&folder, self, &solution)?;
        }
        let warnings = folder.commit(summary::of_run(self, &solution, tracer.as_ref(), stopwatch))?;
        Ok(Run { solution, tracer, warnings })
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
