//! Transient flow: the pressure over time, from a start and under values that may change.

mod history;
mod mesh;
mod periods;
mod stepper;
mod steps;

use std::sync::Arc;
use std::time::Instant;

pub use history::{Frame, History, Record};
use periods::Period;
use stepper::{State, Stepper};

use crate::discrete::{Description, DiscreteProblem, Forcing, Goal, Loads, Storage, Times};
use crate::flow::{BoundaryFlow, ErrorKind, Solution, Summary, pressure};
use crate::linear::{self, Equations, FlowField, Seconds};
use crate::model::{Error, Initial, Item, Model, Settings, Transient};

/// A transient flow on its mesh, ready to be stepped.
struct Prepared {
    problem: DiscreteProblem,
    periods: Vec<Period>,
    storage: Storage,
    warnings: Vec<String>,
    /// That of the problem which the mesh was refined for, if it was.
    estimated_error: Option<f64>,
}

impl Prepared {
    /// `refine` says whether to do the rounds of refinement that the settings ask for.
    fn new(model: &Model, settings: &Settings, transient: &Transient, refine: bool) -> Result<Self, Error> {
        transient.validate()?;
        model.validate(settings)?;
        if settings.bounds == Some(true) {
            return Err(
                Item::Method.error("bounds", "a transient flow has none; leave out `bounds` or [time]")
            );
        }
        let periods = periods::of(model, transient);
        let shortest = periods.iter().map(|period| period.shortest).fold(f64::INFINITY, f64::min);
        let times = Times { shortest, longest: transient.end };
        let mesh::Meshed { problem, mut warnings, estimated_error } =
            mesh::choose(model, settings, transient, times, refine)?;
        let discretization = &problem.discretization;
        let storage = Storage::new(discretization, times)?;
        if storage.stores.is_empty() {
            let fault = "[time] needs storage, and nothing has any; give the rock's, which is its specific storage \
                         over ρg (1e-11 to 1e-8 per Pa), or that of the fractures";
            return Err(Item::Matrix.error("storage", fault));
        }
        if (0..discretization.mesh().cells().len())
            .any(|cell| discretization.materials.of(cell).storage.is_none())
        {
            warnings.push(
                "some of the rock has no `storage`, so it stores nothing; give [matrix] one, or 0".into(),
            );
        }
        Ok(Self { problem, periods, storage, warnings, estimated_error })
    }

    fn describe(&self) -> Description {
        let mut description = self.problem.describe();
        description.warnings.extend_from_slice(&self.warnings);
        description
    }

    /// The pressure at every node at time zero.
    fn initial_pressure(&self, initial: &Initial, seconds: &mut Seconds) -> Result<Vec<f64>, Error> {
        let discretization = &self.problem.discretization;
        let Initial::Field(field) = initial else {
            let shut = Forcing { sources: false, time: Some(0.0), ..Forcing::of(discretization.model()) };
            let loads = Loads::new(discretization, &shut)?;
            let solved = linear::solve_each(&[&loads], seconds, |_| Equations::new(discretization, &loads))?;
            return Ok(pressure::absolute(&solved.flows[0], &loads));
        };
        discretization.at_nodes(field, Item::Time, "initial")
    }
}

/// What drives a model at one time.
fn forcing_at(model: &Model, time: f64) -> Forcing {
    Forcing { time: Some(time), goal: Goal::History, ..Forcing::of(model) }
}

impl Model {
    /// As [`Self::check`], for a transient flow.
    pub fn check_in_time(&self, settings: &Settings, transient: &Transient) -> Result<Description, Error> {
        let prepared = Prepared::new(self, settings, transient, false)?;
        Equations::new(&prepared.problem.discretization, &prepared.problem.loads[0])?;
        if let Initial::Field(_) = transient.initial {
            prepared.initial_pressure(&transient.initial, &mut Seconds::default())?;
        }
        Ok(prepared.describe())
    }

    /// Follows the flow in time. Returns it as it is at the end, and its history. `watch` is shown the
    /// pressure at the start and after every step.
    pub fn solve_in_time(
        &self,
        settings: &Settings,
        transient: &Transient,
        mut watch: impl FnMut(Frame),
    ) -> Result<(Solution, History), Error> {
        let began = Instant::now();
        let prepared = Prepared::new(self, settings, transient, true)?;
        let discretization = Arc::clone(&prepared.problem.discretization);
        let mut seconds = Seconds { mesh: began.elapsed().as_secs_f64(), ..Seconds::default() };
        let equations = Equations::new(&discretization, &prepared.problem.loads[0])?;
        seconds.assemble = began.elapsed().as_secs_f64() - seconds.mesh;
        let initial = prepared.initial_pressure(&transient.initial, &mut Seconds::default())?;

        let stepper = Stepper::new(&equations, &prepared.storage);
        let state = State::new(&stepper, &initial);
        let run = steps::run(&stepper, state, &prepared.periods, transient, &mut watch)?;
        seconds.total = began.elapsed().as_secs_f64();
        seconds.solve = seconds.total - seconds.mesh - seconds.assemble;

        let mut problem = prepared.describe();
        problem.warnings.extend(run.warnings);
        let flows = run.loads.measures.iter().zip(&run.last.boundary_outflows);
        let summary = Summary {
            problem,
            nonzeros: equations.system.matrix().nnz(),
            boundaries: flows
                .map(|(&measure, &outflow)| BoundaryFlow {
                    measure,
                    outflow,
                    extrapolated_outflow: None,
                    outflow_bounds: None,
                })
                .collect(),
            wells: Vec::new(),
            points: Vec::new(),
            imbalance: run.imbalance,
            backend: run.backend,
            iterations: run.iterations,
            relative_residual: run.relative_residual,
            estimated_error: prepared.estimated_error,
            error_kind: ErrorKind::EstimatedPower,
            seconds,
        };
        let flow = FlowField::at_rest(&equations.dofs, &run.loads);
        let solution = Solution::of_pressure(
            discretization,
            run.loads,
            flow,
            run.pressure,
            &run.last.well_rates,
            summary,
        );
        Ok((solution, run.history))
    }
}
