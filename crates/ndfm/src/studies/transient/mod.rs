//! Transient flow: the pressure over time, from a start and under values that may change, with any solute or heat that it carries.

mod adjoint;
mod cargo;
mod checked;
mod history;
mod initial;
mod injections;
mod itinerary;
mod mesh;
mod periods;
mod recorder;
mod repeat;
mod skins;
mod stage_solver;
mod stepper;
mod steps;
mod viscosity;
mod well_records;

use std::sync::Arc;
use std::time::Instant;

use cargo::Cargo;
pub use history::{Evolution, Frame, History, Quantity, Record, Snapshot};
pub(crate) use itinerary::Itinerary;
use itinerary::Tape;
use periods::Period;
use recorder::{Marched, Recorder};
pub(crate) use repeat::again;
pub(super) use repeat::derivatives;
use stage_solver::StageSolver;
use stepper::{FlowStepper, State};
use steps::Marcher;

use super::report::{BoundaryFlow, Description, ErrorKind, Solution, Summary, well_flows};
use super::transport::{Breakthrough, Findings, HeatHistory, Outset, Studies, Substance};
use crate::error::StatedError;
use crate::model::{
    Courses, Error, Initial, Item, Model, Refinement, RockProperty, Settings, Transient, Warning,
};
use crate::physics::saturation::no_specific_yield;
use crate::physics::{Discretization, Terms, gauges};
use crate::prepare::{Demands, Feature, TimeRange};
use crate::solve::Seconds;

/// A transient flow on its mesh, ready to be stepped.
struct Setup<'a> {
    discretization: Discretization,
    studies: &'a Studies<'a>,
    courses: Arc<Courses>,
    periods: Vec<Period>,
    warnings: Vec<Warning>,
    refinement: Refinement,
    /// That of the problem which the mesh was refined for, if it was.
    estimated_error: Option<f64>,
    /// The steps to take, if they are not to be chosen.
    kept: Option<&'a Itinerary>,
}

impl<'a> Setup<'a> {
    /// `refine` says whether to do the rounds of refinement that the settings ask for.
    fn new(
        model: &Model,
        settings: &Settings,
        transient: &Transient,
        studies: &'a Studies,
        refine: bool,
    ) -> Result<Self, Error> {
        transient.validate()?;
        model.validate(settings)?;
        studies.validate_beside(model, transient.end)?;
        let first_carried = first_carried(studies);
        let first_shown =
            transient.report.iter().copied().filter(|&time| time > 0.0).fold(first_carried, f64::min);
        let courses = Arc::new(periods::courses(model, transient));
        let periods = periods::of(model, transient, &courses, first_carried);
        let shortest = periods.iter().map(|period| period.shortest).fold(f64::INFINITY, f64::min);
        // A flow that stores nothing follows what drives it at once. That is worth a run only if it carries something.
        let is_at_once = !model.has_storage() && !studies.0.is_empty();
        let demands = Demands {
            times: (!is_at_once).then_some(TimeRange { shortest, longest: transient.end, halvings: 0 }),
            injections: injections::of(model, transient, &periods, studies, first_shown),
            ..studies.demands(model)
        };
        let mesh::Meshed { discretization, mut warnings, refinement, estimated_error } =
            mesh::choose(model, settings, transient, demands, refine)?;
        studies.check(&discretization)?;
        if !is_at_once && (studies.0.is_empty() || !model.stores_only_by_opening()) {
            warnings.extend(check_storage(&discretization.terms)?);
        }
        warnings.extend(shut_in_points(&discretization.terms));
        warnings.extend(injections::warning(&discretization.terms.problem));
        Ok(Self {
            discretization,
            studies,
            courses,
            periods,
            warnings,
            refinement,
            estimated_error,
            kept: None,
        })
    }

    fn describe(&self) -> Description {
        let mut description = Description::of(&self.discretization);
        description.add_warnings(self.warnings.clone());
        description
    }

    /// Steps from the start to the end. `coarser` is as for [`Cargo::new`].
    fn march(
        &self,
        transient: &Transient,
        coarser: Option<&[Findings]>,
        watch: &mut dyn FnMut(Snapshot),
    ) -> Result<Marched, Error> {
        self.march_onto(None, transient, coarser, watch)
    }

    /// The same, and keeps every stage on a tape if there is one.
    fn march_onto(
        &self,
        tape: Option<&mut Tape>,
        transient: &Transient,
        coarser: Option<&[Findings]>,
        watch: &mut dyn FnMut(Snapshot),
    ) -> Result<Marched, Error> {
        let Discretization { terms, loads } = &self.discretization;
        let began = Instant::now();
        let mut solver =
            StageSolver::new(&self.discretization, self.periods.len() > periods::FULLY_FOLLOWED)?;
        let assembling = began.elapsed().as_secs_f64();

        let lengths = self.periods.iter().map(|period| period.end - period.start);
        let shortest_period =
            if self.periods.len() > 1 { lengths.fold(f64::INFINITY, f64::min) } else { f64::INFINITY };
        let mut outset = Outset { terms, loads: &loads[0], pressure: None, shortest_period };
        let mut at_start = terms.clone();
        if terms.model().varying_viscosity.is_some() && matches!(transient.initial, Initial::Steady) {
            at_start.fluidity = Cargo::new(self.studies, outset, None)?.fluidity_at(0.0);
        }
        let initial = initial::pressure(&at_start, &transient.initial, solver.newton())?;
        let terms = &initial::dilated(terms, &initial)?;
        outset.terms = terms;
        outset.pressure = Some(&initial);

        let stepper = &FlowStepper::new(terms, &initial)?;
        let state = State::new(stepper, &initial);
        let mut watch = |shown: Snapshot| watch(shown);
        let marcher = Marcher {
            cargo: Cargo::new(self.studies, outset, coarser)?,
            recorder: Recorder::new(terms, transient, &state, self.periods.len(), &mut watch),
            courses: &self.courses,
            pumps: Vec::new(),
            resets: 0,
            tape,
            stepper,
            solver,
            transient,
            state,
        };
        Ok(Marched { assembling, ..marcher.march(&self.periods, self.kept)? })
    }
}

/// The time at which a solute or heat is first reported.
fn first_carried(studies: &Studies) -> f64 {
    studies.0.iter().map(|study| study.time_of(1)).fold(f64::INFINITY, f64::min)
}

/// Refuses a model that stores nothing, and warns of one that was given no storage in some of its rock.
fn check_storage(terms: &Terms) -> Result<Option<Warning>, Error> {
    // Beside its specific yield, what the rock under a water table stores may well be left out.
    if terms.problem.features.has(Feature::WaterTable) {
        if terms.model().rocks().iter().all(|(_, rock)| rock.specific_yield.is_none()) {
            return Err(no_specific_yield());
        }
    } else if terms.storage.as_ref().is_none_or(|storage| storage.stores.is_empty()) {
        let fault = if terms.skips_rock() {
            "[time] needs storage, and rock of permeability 0 takes no water; give the fractures' `storage`, or give \
             the rock a permeability, such as 1e-20 m² for granite"
        } else {
            "[time] needs storage, and nothing has any; give the rock's, which is its specific storage over ρg \
             (1e-11 to 1e-8 per Pa), or that of the fractures"
        };
        return Err(Item::Matrix.error("storage", fault));
    }
    let lacks_it = |cell: usize| {
        let material = terms.properties.materials.of(cell);
        let has = |property| material.field(property).is_some();
        !has(RockProperty::Storage) && !has(RockProperty::SpecificYield) && !material.is_impermeable()
    };
    let text = "some of the rock has no `storage`, so it stores nothing; give [matrix] one, or 0";
    Ok((0..terms.mesh().cells().len()).any(lacks_it).then(|| Warning::new("no_storage", text)))
}

fn shut_in_points(terms: &Terms) -> Option<Warning> {
    let gauges = gauges::at_points(terms);
    let shut_in: Vec<usize> = (0..gauges.len()).filter(|&point| gauges[point].is_shut_in(terms)).collect();
    let text = format!(
        "points {shut_in:?}, counted from 0, lie in rock of permeability 0, which keeps its initial pressure; move them \
         onto a fracture, or give the rock a permeability"
    );
    (!shut_in.is_empty()).then(|| Warning::new("point_in_impermeable_rock", text))
}

/// Finds every fault that [`solve`] would before its first step, and describes the problem.
pub(crate) fn check(
    model: &Model,
    settings: &Settings,
    transient: &Transient,
    studies: &Studies,
) -> Result<Description, Error> {
    let setup = Setup::new(model, settings, transient, studies, false)?;
    // Assembly reads every value.
    StageSolver::new(&setup.discretization, false)?;
    if let Initial::Field(_) = transient.initial {
        initial::pressure(&setup.discretization.terms, &transient.initial, None)?;
    }
    Ok(setup.describe())
}

pub(crate) fn solve(
    model: &Model,
    settings: &Settings,
    transient: &Transient,
    studies: &Studies,
    watch: &mut dyn FnMut(Snapshot),
) -> Result<Evolution, Error> {
    let began = Instant::now();
    let setup = Setup::new(model, settings, transient, studies, true)?;
    let mut seconds = Seconds { mesh: began.elapsed().as_secs_f64(), ..Seconds::default() };
    let (setup, end, errors) = checked::march(setup, transient, watch)?;
    seconds.total = began.elapsed().as_secs_f64();
    Ok(evolution(setup, transient, end, errors, seconds))
}

/// What the user sees of a run that took some seconds in all, and for its mesh.
fn evolution(
    setup: Setup,
    transient: &Transient,
    end: Marched,
    errors: Vec<StatedError>,
    mut seconds: Seconds,
) -> Evolution {
    seconds.assemble = end.assembling;
    seconds.solve = seconds.total - seconds.mesh - seconds.assemble;

    let terms = &end.terms;
    let mut problem = setup.describe();
    problem.add_warnings(end.warnings);
    problem.add_warnings(skins::warning(end.changed_by_skins));
    problem.add_warnings(end.overdrawn.warning(terms));
    let mut boundaries = Vec::new();
    for (index, &outflow) in end.last.boundary_outflows.iter().enumerate() {
        boundaries.push(BoundaryFlow::new(end.loads.measures[index], outflow, end.budgets[index]));
    }
    let summary = Summary {
        problem,
        nonzeros: end.nonzeros,
        boundaries,
        wells: well_flows(terms, &end.pressure, &end.last.well_rates, &[]),
        points: end.last.point_pressures,
        imbalance: end.imbalance,
        backend: end.backend,
        iterations: end.iterations,
        nonlinear_iterations: end.nonlinear_iterations,
        relative_residual: end.relative_residual,
        estimated_error: setup.estimated_error,
        error_kind: ErrorKind::EstimatedPower,
        errors,
        refinement: setup.refinement,
        seconds,
    };
    let mut solution = Solution::new(end.terms, end.loads, None, end.pressure, summary);
    solution.itinerary =
        Some(Itinerary { transient: transient.clone(), periods: setup.periods, clocks: end.clocks });
    let mut evolution = Evolution { solution, history: end.history, tracer: None, heat: None };
    for (study, found) in setup.studies.0.iter().zip(end.findings) {
        match study.substance {
            Substance::Solute => evolution.tracer = Some(Breakthrough::of(found)),
            Substance::Heat { water_capacity } => {
                evolution.heat = Some(HeatHistory::of(found, water_capacity))
            }
        }
    }
    evolution
}
