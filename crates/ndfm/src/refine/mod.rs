//! Better meshes: the first, and rounds of solving, estimating and refining.

mod estimator;
mod grade;
mod halve;
mod near_misses;
mod run;
mod sizes;
mod stretch;
mod toward;
mod walls;
mod wells;

use std::sync::Arc;

pub(crate) use halve::{everywhere, growth_everywhere};
pub(crate) use near_misses::near_miss_warning;
pub(crate) use run::Run;
pub(crate) use toward::toward;
pub(crate) use wells::toward_wells;

use crate::layout;
use crate::model::{Error, Item, Refinement};
use crate::physics::Discretization;
use crate::prepare::Problem;
use crate::prepare::boreholes::WellsDraw;

/// A problem on its first mesh: the user's, graded toward wells and toward what its cells would miss.
pub(crate) fn on_first_mesh(problem: &Arc<Problem>) -> Result<Discretization, Error> {
    if let Some(partition) = &problem.settings.partition {
        return Discretization::new(problem, &Arc::new(layout::on_subdomain(problem, partition)?));
    }
    layout::foresee(problem, problem.model.mesh())?;
    if wells::may_draw_from_fractures(problem) {
        let lean = on_graded_mesh(problem, WellsDraw::FromFractures)?;
        if wells::rock_is_negligible(&lean)? {
            return Ok(lean);
        }
    }
    on_graded_mesh(problem, WellsDraw::FromRockAndFractures)
}

fn on_graded_mesh(problem: &Arc<Problem>, draw: WellsDraw) -> Result<Discretization, Error> {
    let settings = &problem.settings;
    let plain = toward_wells(problem, problem.first_mesh(), draw)?;
    let first = if settings.scheme.has_fitted_elements() {
        grade::graded(problem, plain.clone())
    } else {
        plain.clone()
    };
    let first = walls::beside_walls(problem, first)?;
    let mut discretization = Discretization::on_mesh(problem, first, settings.scheme)?;
    if (settings.scheme.has_fitted_elements() || settings.is_adaptive())
        && let Some(finer) = grade::toward_narrow_fields(&discretization.terms.properties)?
    {
        discretization = Discretization::on_mesh(problem, finer, settings.scheme)?;
    }
    let is_graded = !Arc::ptr_eq(&discretization.terms.layout.background, &plain);
    // A mesh that only checks another may have more.
    let most_unknowns = settings.max_unknowns.filter(|_| problem.demands.halvings == 0);
    if is_graded && most_unknowns.is_some_and(|most| discretization.unknowns() > most) {
        discretization = Discretization::on_mesh(problem, plain, settings.scheme)?;
    }
    if let Some(most) = most_unknowns.filter(|&most| discretization.unknowns() > most) {
        let fault = format!(
            "the first mesh already has {} unknowns, more than {most}; raise it or start from a coarser mesh",
            discretization.unknowns()
        );
        return Err(Item::Method.error("max_unknowns", fault));
    }
    Ok(discretization)
}

/// How a first mesh is to be refined. Where the settings leave stretching open and the model rules it out, cells are halved.
pub(crate) fn method_for(first: &Discretization) -> Result<Refinement, Error> {
    if !first.terms.settings().is_adaptive() || first.terms.problem.features.need_finer_meshes() {
        Ok(Refinement::None)
    } else if stretch::applies(first)? {
        Ok(Refinement::Stretching)
    } else {
        Ok(Refinement::Halving)
    }
}
