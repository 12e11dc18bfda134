//! What can be done with a case: check it, solve it, and write its results.

use std::collections::BTreeMap;
use std::path::Path;

use ndfm::{
    Breakthrough, Description, ErrorNorms, Evolution, FractureShare, HeatHistory, History, Prepared,
    Progress, SideConditions, Solution, Tracks, Upscaled,
};

use crate::results::{
    FileNames, Sink, Stopwatch, flow, index, network, particles, pieces, sensitivities, series, summary,
    transport, water_table, wells,
};
use crate::{Case, Failure, pictures, together};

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
    /// What became of the particles, if the case has any.
    pub particles: Option<Tracks>,
    /// In a steady flow, the share of each of the model's fractures.
    pub shares: Vec<FractureShare>,
    /// The error of the pressure, if the case has an exact one and runs on one rank.
    pub against_exact: Option<ErrorNorms>,
    /// What moving a tracer, heat or particles, and writing the results, gave cause to mention.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on.
    pub warning_codes: Vec<&'static str>,
}

impl Run {
    /// With the warnings of all that has moved on its flow.
    pub(crate) fn of(
        solution: Solution,
        history: Option<History>,
        tracer: Option<Breakthrough>,
        heat: Option<HeatHistory>,
        particles: Option<Tracks>,
    ) -> Self {
        let mut warnings = Vec::new();
        let mut warning_codes = Vec::new();
        let of_tracer = tracer.iter().map(|tracer| (&tracer.warnings, &tracer.warning_codes));
        let of_heat = heat.iter().map(|heat| (&heat.warnings, &heat.warning_codes));
        let of_particles = particles.iter().map(|tracks| (&tracks.warnings, &tracks.warning_codes));
        for (texts, codes) in of_tracer.chain(of_heat).chain(of_particles) {
            warnings.extend_from_slice(texts);
            warning_codes.extend_from_slice(codes);
        }
        Self {
            solution,
            history,
            tracer,
            heat,
            particles,
            shares: Vec::new(),
            against_exact: None,
            warnings,
            warning_codes,
        }
    }
}

/// What a run found, and what its files hold.
#[derive(Debug)]
#[non_exhaustive]
pub struct Results {
    /// What it found.
    pub run: Run,
    /// The text of `summary.json`.
    pub summary: String,
    /// The content of each CSV file, by its name without the ending.
    pub tables: BTreeMap<String, Vec<u8>>,
    /// The `concentration` and the `temperature` at each node at the end, if the case has them, and each sensitivity in each cell.
    pub fields: BTreeMap<String, Vec<f64>>,
}

impl Case {
    /// Finds the faults that a run would find on its first mesh, and describes the problem there.
    pub fn check(&self) -> Result<Description, Failure> {
        self.together(|| self.check_particles().and(sensitivities::readings(self)))?;
        let (tracer, heat) = (self.transport.as_ref(), self.heat.as_ref());
        let checked = match &self.transient {
            Some(transient) => self.model.check_transport_in_time(&self.settings, transient, tracer, heat),
            None => self.model.check_for_transport(&self.settings, tracer, heat),
        };
        self.together(|| checked.map_err(|error| self.explain(error)))
    }

    /// Solves the flow. A transient one is given as it is at its end.
    pub fn solve(&self) -> Result<Solution, Failure> {
        let solved = match &self.transient {
            Some(transient) => {
                let (tracer, heat) = (self.transport.as_ref(), self.heat.as_ref());
                self.model
                    .transport_in_time(&self.settings, transient, tracer, heat, |_| ())
                    .map(|run| run.solution)
            }
            None => self.model.solve(&self.settings),
        };
        self.together(|| solved.map_err(|error| self.explain(error)))
    }

    /// Solves the flow, moves any tracer and heat, and writes the results to a folder. `export_system` adds the
    /// linear system.
    pub fn run(&self, folder: &Path, export_system: bool) -> Result<Run, Failure> {
        if export_system && self.transient.is_some() {
            return Err(Failure::Input(
                "--export-system writes the system of a steady flow; leave it out, or [time]".into(),
            ));
        }
        if export_system && self.settings.partition.is_some() {
            return Err(Failure::Input(
                "--export-system needs the whole system on one rank; leave it out, or use one rank".into(),
            ));
        }
        self.together(|| {
            Ok(self.run_into(Sink::open(self, Some(folder), index::OF_RUN, false)?, None, export_system)?.run)
        })
    }

    /// As [`Self::run`], with the summary and the tables kept in memory. Without a folder, nothing is written.
    pub fn results(&self, folder: Option<&Path>) -> Result<Results, Failure> {
        self.together(|| self.run_into(Sink::open(self, folder, index::OF_RUN, true)?, None, false))
    }

    /// Makes the mesh of a steady flow once, for [`Self::results_on`].
    pub fn prepare(&self) -> Result<Prepared, Failure> {
        self.together(|| {
            self.require_steady("a kept mesh")?;
            self.model.prepare(&self.settings).map_err(|error| self.explain(error))
        })
    }

    /// As [`Self::results`], on the mesh of a case that differs from this one only in its values.
    pub fn results_on(&self, prepared: &mut Prepared, folder: Option<&Path>) -> Result<Results, Failure> {
        self.together(|| {
            self.require_steady("a kept mesh")?;
            self.run_into(Sink::open(self, folder, index::OF_RUN, true)?, Some(prepared), false)
        })
    }

    fn check_particles(&self) -> Result<(), Failure> {
        let Some(particles) = &self.particles else { return Ok(()) };
        particles.validate(&self.model, &self.settings).map_err(|error| self.explain(error))
    }

    /// Does some work on every rank. If any fails, all do, with its failure.
    fn together<T>(&self, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        together::conclude(&self.settings.team(), work())
    }

    fn steady_flow(&self, prepared: Option<&mut Prepared>) -> Result<Solution, ndfm::Error> {
        match prepared {
            Some(prepared) => prepared.solve(&self.model, &self.settings),
            None => {
                self.model.solve_for_transport(&self.settings, self.transport.as_ref(), self.heat.as_ref())
            }
        }
    }

    fn run_into(
        &self,
        sink: Sink,
        prepared: Option<&mut Prepared>,
        export_system: bool,
    ) -> Result<Results, Failure> {
        let stopwatch = Stopwatch::start(self);
        self.check_particles()?;
        let readings = sensitivities::readings(self)?;
        let (solution, history, tracer, heat) = match &self.transient {
            Some(transient) => {
                let Evolution { solution, history, tracer, heat, .. } =
                    series::solve(&sink, self, transient)?;
                (solution, Some(history), tracer, heat)
            }
            None => {
                let solution = self.steady_flow(prepared).map_err(|error| self.explain(error))?;
                let (tracer, heat) = rayon::join(
                    || series::move_tracer(&sink, self, &solution),
                    || series::move_heat(&sink, self, &solution),
                );
                (solution, None, tracer?, heat?)
            }
        };
        let mut names = FileNames::beside_lines(self);
        if let Some(tracer) = &tracer {
            transport::write_tracer(&sink, self, &solution, tracer)?;
        }
        if let Some(heat) = &heat {
            transport::write_heat(&sink, &mut names, self, &solution, heat)?;
        }
        let particles = particles::write(&sink, &mut names, self, &solution)?;
        let sensitivities = sensitivities::find(&sink, &mut names, self, &solution, &readings)?;
        if let Some(report) = &self.settings.progress {
            report(Progress::Stage("writing"));
        }
        wells::write(&sink, &mut names, self, &solution, history.as_ref())?;
        water_table::write(&sink, &mut names, self, &solution)?;
        match self.settings.partition {
            Some(_) => pieces::write(&sink, self, &solution)?,
            None => flow::write(&sink, &mut names, self, &solution, &sensitivities)?,
        }
        let shares = history.is_none().then(|| solution.fracture_shares()).transpose();
        let shares = shares.map_err(|error| self.explain(error))?;
        if shares.is_some() || !sensitivities.is_empty() {
            sink.write(&names.free_in(&sink, "fractures", "csv"), |file| {
                network::write_table(file, self, shares.as_deref(), &sensitivities)
            })?;
        }
        if export_system {
            flow::write_system(&sink, &mut names, self, &solution)?;
        }
        let against_exact = self
            .exact
            .as_ref()
            .filter(|_| self.settings.partition.is_none())
            .map(|exact| solution.errors_against(exact));
        let against_exact = against_exact.transpose().map_err(|error| self.explain(error))?;
        let mut run = Run {
            shares: shares.unwrap_or_default(),
            against_exact,
            ..Run::of(solution, history, tracer, heat, particles)
        };
        if sink.pictures && !self.observations.is_empty() {
            sink.write_png(&names.free_in(&sink, "observations", "png"), pictures::observations(self, &run))?;
        }
        let mut summary = summary::of_run(self, &run, stopwatch);
        let (warning, kept) = sink.commit(&mut summary)?;
        if let Some((code, text)) = warning {
            run.warning_codes.push(code);
            run.warnings.push(text);
        }
        Ok(Results { run, summary: summary.to_string(), tables: kept.tables, fields: kept.fields })
    }

    /// Finds the equivalent permeability, and writes it to a folder.
    pub fn upscale(&self, folder: &Path, sides: SideConditions) -> Result<Upscaled, Failure> {
        self.upscaled(Some(folder), sides).map(|(upscaled, _)| upscaled)
    }

    /// The same, with the text of `upscale.json`. Without a folder, nothing is written.
    pub fn upscaled(
        &self,
        folder: Option<&Path>,
        sides: SideConditions,
    ) -> Result<(Upscaled, String), Failure> {
        self.together(|| self.upscale_into(Sink::open(self, folder, index::OF_UPSCALE, false)?, sides))
    }

    fn upscale_into(&self, sink: Sink, sides: SideConditions) -> Result<(Upscaled, String), Failure> {
        let stopwatch = Stopwatch::start(self);
        let mut upscaled = self.model.upscale(&self.settings, sides).map_err(|error| self.explain(error))?;
        let mut summary = summary::of_upscale(self, &upscaled, sides, stopwatch);
        if let (Some((code, text)), _) = sink.commit(&mut summary)? {
            upscaled.summary.problem.warning_codes.push(code);
            upscaled.summary.problem.warnings.push(text);
        }
        Ok((upscaled, summary.to_string()))
    }
}
