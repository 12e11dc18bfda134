//! The features that do not combine, each refused by name.

use ndfm_mesh::Subdomain;

use super::{Forcing, Problem, Regime};
use crate::model::{Error, Item, Model, Scheme, Settings};

/// Refuses any two features of a model that do not work together.
pub(super) fn check(
    model: &Model,
    settings: &Settings,
    forcing: &Forcing,
    regime: Regime,
) -> Result<(), Error> {
    refuse_on_several_ranks(model, settings, forcing, regime)?;
    refuse_impermeable(model, forcing, regime)?;
    refuse_quadratic(model, settings, forcing, regime)?;
    let is_graded = !model.wells.is_empty() || regime.times().is_some();
    if is_graded && settings.elements.iter().any(|own| !own.element().shape().is_simplex()) {
        let fault =
            "wells and transient flow refine the mesh into simplices; give elements of that shape only";
        return Err(Item::Method.error("elements", fault));
    }
    Ok(())
}

/// Refuses what needs the whole mesh on one rank.
fn refuse_on_several_ranks(
    model: &Model,
    settings: &Settings,
    forcing: &Forcing,
    regime: Regime,
) -> Result<(), Error> {
    let refuse = |item: Option<Item>, key, what| {
        item.map_or(Ok(()), |item| settings.require_one_rank(item, key, what))
    };
    let method_if = |applies: bool| applies.then_some(Item::Method);
    let leaky = forcing.boundaries.iter().position(|boundary| boundary.leakance.is_some());

    refuse(regime.times().map(|_| Item::Time), "", "transient flow")?;
    refuse(model.wells.first().map(|_| Item::Well(0)), "", "wells")?;
    refuse(leaky.map(Item::Boundary), "leakance", "leaky boundaries")?;
    refuse(model.impermeable_part(), "permeability", "a permeability of 0")?;
    refuse(method_if(settings.tolerance.is_some()), "tolerance", "adaptive refinement")?;
    refuse(method_if(settings.max_unknowns.is_some()), "max_unknowns", "adaptive refinement")?;
    refuse(method_if(settings.bounds == Some(true)), "bounds", "bounds")?;
    refuse(method_if(settings.is_quadratic()), "order", "quadratic elements")?;

    if settings.partition.is_some() && !settings.backend.as_ref().is_some_and(|backend| backend.spans_ranks())
    {
        let name = settings.backend.as_ref().map_or("auto", |backend| backend.name());
        let fault = format!("`{name}` works on one rank only; on several, choose \"petsc\"");
        return Err(Item::Solver.error("backend", fault));
    }
    Ok(())
}

impl Problem {
    /// Refuses a shape that one rank would refine the mesh for, since several would give another answer.
    pub(super) fn refuse_grading(&self, subdomain: &Subdomain) -> Result<(), Error> {
        if self.settings.scheme != Scheme::Fitted {
            return Ok(());
        }
        let mesh = &subdomain.mesh;
        let coarse = self.cells_too_coarse_for_zones(mesh);
        let Some(&(cell, zone)) = coarse.iter().find(|&&(cell, _)| subdomain.cells[cell].layer == 0) else {
            return Ok(());
        };
        let fault = format!(
            "its shape near {} is too fine or too sharp for the cells, and a run on several ranks cannot refine them; \
             use a finer mesh, a simpler shape or one rank",
            mesh.describe(mesh.cell_bounds(cell).centre())
        );
        Err(zone.item.error(zone.key, fault))
    }
}

/// Refuses rock of no permeability beside what takes water from it.
fn refuse_impermeable(model: &Model, forcing: &Forcing, regime: Regime) -> Result<(), Error> {
    let Some(item) = model.impermeable_part() else { return Ok(()) };
    let other = match regime.times() {
        Some(_) => "[time] needs",
        None if !model.wells.is_empty() => "wells need",
        None if forcing.boundaries.iter().any(|boundary| boundary.leakance.is_some()) => "`leakance` needs",
        None => return Ok(()),
    };
    Err(item.error(
        "permeability",
        format!("{other} a positive one; give the rock's own, such as 1e-20 m² for granite"),
    ))
}

/// Refuses quadratic elements beside what is built on linear ones.
fn refuse_quadratic(
    model: &Model,
    settings: &Settings,
    forcing: &Forcing,
    regime: Regime,
) -> Result<(), Error> {
    let linear_only = [
        (regime.times().is_some(), "transient flow"),
        (!model.wells.is_empty(), "wells"),
        (forcing.boundaries.iter().any(|boundary| boundary.leakance.is_some()), "`leakance`"),
        (model.impermeable_part().is_some(), "a permeability of 0"),
        (settings.bounds == Some(true), "bounds"),
        (!settings.elements.is_empty(), "elements of your own"),
    ];
    match linear_only.into_iter().find(|(applies, _)| *applies) {
        Some((_, name)) => settings.require_linear(name),
        None => Ok(()),
    }
}
