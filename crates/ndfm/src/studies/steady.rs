//! Steady flow, from a model to its solution.

use std::time::Instant;

use super::report::{Description, Solution, SteadyFlow, Summary, well_flows};
use super::{pumps, sites, warnings};
use crate::error::{Round, Target};
use crate::model::{Error, Item, Model, Settings};
use crate::physics::{Discretization, Loads, Terms, tight_limit};
use crate::prepare::{Demands, Forcing, Problem};
use crate::refine::{self, Run};
use crate::solve::{Equations, FlowField, PreparedSolver};

/// `check` may refuse the problem on its first mesh, before any time goes into solving.
pub(crate) fn solve(
    model: &Model,
    settings: &Settings,
    demands: Demands,
    check: impl Fn(&Discretization) -> Result<(), Error>,
) -> Result<Solution, Error> {
    let began = Instant::now();
    if model.varying_viscosity.is_some() {
        let fault = "a flow whose viscosity varies is not steady; follow it in time, with the heat or the tracer that changes it";
        return Err(Item::Fluid.error("viscosity", fault));
    }
    // This runs once, unless a well passes a limit on its pressure and has to be cut back.
    pumps::within_limits(model, |forcing| {
        // Check the model, refuse what does not combine, and close the gaps between fractures.
        let problem = Problem::new(model, settings, vec![forcing], demands.clone())?;

        // Lay the fractures on a mesh, number the nodes, and list the terms and the loads.
        let first = refine::on_first_mesh(&problem)?;
        check(&first)?;

        // Assemble and solve. With a tolerance, estimate the error, refine, and solve again until it is met.
        let run = Run::refining(first, Target::Outflows, began)?;

        let solution = report(run)?;
        if problem.features.need_finer_meshes() { sites::refined(solution, began) } else { Ok(solution) }
    })
}

/// Finds every fault that [`solve`] would on the first mesh, and describes the problem there.
pub(crate) fn check(
    model: &Model,
    settings: &Settings,
    demands: Demands,
    check: impl FnOnce(&Discretization) -> Result<(), Error>,
) -> Result<Description, Error> {
    let problem = Problem::new(model, settings, vec![Forcing::of(model)], demands)?;
    let first = refine::on_first_mesh(&problem)?;
    refine::method_for(&first)?;
    check(&first)?;
    // Assembly reads every value.
    Equations::new(&first.terms, &first.loads[0])?;
    let mut description = Description::of(&first);
    if !settings.is_adaptive() {
        description.add_warnings(refine::near_miss_warning(&first));
    }
    Ok(description)
}

/// What the user sees of a run with one forcing.
pub(super) fn report(run: Run) -> Result<Solution, Error> {
    let mut summary = Summary::of(&run);
    let Round { discretization: Discretization { terms, mut loads }, mut solved, bounds, .. } = run.round;
    let loads = loads.remove(0);
    let flow = solved.flows.remove(0);
    let equations = solved.equations.filter(|_| terms.problem.demands.travel_times);

    let pressure = pressure(&terms, &loads, &flow)?;
    summary.problem.add_warnings(warnings::overshoot(&pressure, &loads));
    summary.problem.add_warnings(warnings::past_wells(&terms, &pressure));
    let well_rates = loads.well_rates(&terms, |node| flow.entering_at(node));
    let well_bounds = bounds.map(|bounds| bounds.wells).unwrap_or_default();
    summary.wells = well_flows(&terms, &pressure, &well_rates, &well_bounds);
    Ok(Solution::new(terms, loads, Some(SteadyFlow { field: flow, equations }), pressure, summary))
}

/// At each node. Where impermeable rock isolates one, it is what it would be in very tight rock.
pub(super) fn pressure(terms: &Terms, loads: &Loads, flow: &FlowField) -> Result<Vec<f64>, Error> {
    let pressure = flow.absolute(loads);
    if loads.stagnant == 0 {
        return Ok(pressure);
    }
    let around = loads.around_isolated(terms, &pressure);
    let equations = Equations::of_unknowns(&tight_limit(terms)?, &around)?;
    let in_tight_rock = PreparedSolver::new(&equations)?.solve(&around)?;
    let mut pressure = in_tight_rock.absolute(&around);
    // No water enters there, so it lies within the range around it. The network scheme's cells would extrapolate beyond that.
    if terms.layout.network().is_some() {
        let held = || around.fixed.values().map(|fixed| fixed.pressure);
        let [least, most] = [held().fold(f64::INFINITY, f64::min), held().fold(f64::NEG_INFINITY, f64::max)];
        for value in &mut pressure {
            *value = value.max(least).min(most);
        }
    }
    Ok(pressure)
}
