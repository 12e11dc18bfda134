//! Transient flow: the pressure over time, from a start and under values that may change.

mod checked;
mod history;
mod initial;
mod mesh;
mod periods;
mod stage_solver;
mod stepper;
mod steps;
mod well_records;

use std::sync::Arc;
use std::time::Instant;

pub use history::{Frame, History, Record};
use periods::Period;
use stepper::{FlowStepper, State};
use steps::Marched;

use super::report::{BoundaryFlow, Description, ErrorKind, Solution, Summary, well_flows};
use crate::model::{
    Courses, Error, Initial, Item, Model, Refinement, RockProperty, Settings, Transient, Warning,
};
use crate::physics::saturation::no_specific_yield;
use crate::physics::{Discretization, Terms, gauges};
use crate::prepare::{Feature, TimeRange};
use crate::solve::{Equations, Newton, Seconds};

/// A transient flow on its mesh, ready to be stepped.
struct Setup {
    discretization: Discretization,
    courses: Arc<Courses>,
    periods: Vec<Period>,
    warnings: Vec<Warning>,
    refinement: Refinement,
    /// That of the problem which the mesh was refined for, if it was.
    estimated_error: Option<f64>,
}

impl Setup {
    /// `refine` says whether to do the rounds of refinement that the settings ask for.
    fn new(model: &Model, settings: &Settings, transient: &Transient, refine: bool) -> Result<Self, Error> {
        transient.validate()?;
        model.validate(settings)?;
        let courses = Arc::new(periods::courses(model, transient));
        let periods = periods::of(model, transient, &courses);
        let shortest = periods.iter().map(|period| period.shortest).fold(f64::INFINITY, f64::min);
        let times = TimeRange { shortest, longest: transient.end, halvings: 0 };
        let mesh::Meshed { discretization, mut warnings, refinement, estimated_error } =
            mesh::choose(model, settings, transient, times, refine)?;
        warnings.extend(check_storage(&discretization.terms)?);
        warnings.extend(shut_in_points(&discretization.terms));
        Ok(Self { discretization, courses, periods, warnings, refinement, estimated_error })
    }

    fn describe(&self) -> Description {
        let mut description = Description::of(&self.discretization);
        description.add_warnings(self.warnings.clone());
        description
    }

    /// The equations that every step adds its storage to. Their pattern and ordering are kept.
    fn equations(&self) -> Result<Equations, Error> {
        let Discretization { terms, loads } = &self.discretization;
        Equations::new(&terms.with_step(f64::INFINITY), &loads[0])
    }

    /// Steps from the start to the end.
    fn march(&self, transient: &Transient, watch: &mut dyn FnMut(Frame)) -> Result<Marched, Error> {
        let terms = &self.discretization.terms;
        let began = Instant::now();
        let equations = self.equations()?;
        let assembling = began.elapsed().as_secs_f64();
        let mut newton = terms.problem.features.are_nonlinear().then(|| Newton::new(terms)).transpose()?;
        let mut initial = initial::pressure(terms, &transient.initial, newton.as_mut())?;
        for (well, nodes) in terms.model().wells.iter().zip(&terms.wells.all) {
            if let Some(slug) = well.initial {
                initial[nodes.node as usize] = slug;
            }
        }
        let stepper = FlowStepper::new(terms, &initial)?;
        let state = State::new(&stepper, &initial);
        let end = steps::march(
            &stepper,
            (equations, newton),
            state,
            &self.courses,
            &self.periods,
            transient,
            watch,
        )?;
        Ok(Marched { assembling, ..end })
    }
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
pub(crate) fn check(model: &Model, settings: &Settings, transient: &Transient) -> Result<Description, Error> {
    let setup = Setup::new(model, settings, transient, false)?;
    setup.equations()?;
    if let Initial::Field(_) = transient.initial {
        initial::pressure(&setup.discretization.terms, &transient.initial, None)?;
    }
    Ok(setup.describe())
}

pub(crate) fn solve(
    model: &Model,
    settings: &Settings,
    transient: &Transient,
    watch: &mut dyn FnMut(Frame),
) -> Result<(Solution, History), Error> {
    let began = Instant::now();
    let setup = Setup::new(model, settings, transient, true)?;
    let mut seconds = Seconds { mesh: began.elapsed().as_secs_f64(), ..Seconds::default() };
    let (setup, end, errors) = match settings.tolerance.filter(|_| settings.confirm) {
        Some(tolerance) => checked::march(setup, transient, tolerance, watch)?,
        None => {
            let end = setup.march(transient, watch)?;
            (setup, end, Vec::new())
        }
    };
    seconds.total = began.elapsed().as_secs_f64();
    seconds.assemble = end.assembling;
    seconds.solve = seconds.total - seconds.mesh - seconds.assemble;

    let terms = &end.terms;
    let mut problem = setup.describe();
    problem.add_warnings(end.warnings);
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
    let solution = Solution::new(end.terms, end.loads, None, end.pressure, summary);
    Ok((solution, end.history))
}
