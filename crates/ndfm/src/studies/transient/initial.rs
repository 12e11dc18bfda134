//! The pressure at every node at time zero.

use std::sync::Arc;

use crate::model::{Error, Field, Initial, Item, Moment, Range};
use crate::physics::dilation::Dilation;
use crate::physics::{Loads, Terms};
use crate::prepare::{Feature, Forcing};
use crate::solve::{Newton, Seconds, solve_each, solve_nonlinear};
use crate::studies::steady;

/// With the water of any slug in its well. The `newton` of a nonlinear flow learns its sills from it.
pub(super) fn pressure(
    terms: &Terms,
    initial: &Initial,
    newton: Option<&mut Newton>,
) -> Result<Vec<f64>, Error> {
    let mut pressure = match initial {
        Initial::Field(field) => given(terms, field, newton)?,
        Initial::Steady => steady_state(&terms.without_storage(), newton)?,
    };
    for (well, nodes) in terms.model().wells.iter().zip(&terms.wells.all) {
        if let Some(slug) = well.initial {
            pressure[nodes.node as usize] = slug;
        }
    }
    Ok(pressure)
}

/// The terms with the apertures and permeabilities of that pressure, if it gives them all a value.
pub(super) fn dilated(terms: &Terms, pressure: &[f64]) -> Result<Terms, Error> {
    let mut dilated = terms.clone();
    if terms.problem.features.has(Feature::Dilation) && terms.storage.is_some() {
        let dilation = Dilation::new(terms, pressure, &[])?;
        dilated.dilation =
            dilation.of_terms.iter().all(|factor| factor.is_normal()).then(|| Arc::new(dilation));
    }
    Ok(dilated)
}

/// Those at time zero, with every well and source shut.
pub(super) fn shut_loads(terms: &Terms) -> Result<Loads, Error> {
    Loads::new(terms, &Forcing { sources: false, time: Some(Moment::at(0.0)), ..Forcing::of(terms.model()) })
}

fn steady_state(terms: &Terms, newton: Option<&mut Newton>) -> Result<Vec<f64>, Error> {
    let mut loads = shut_loads(terms)?;
    let nonlinear = match newton {
        Some(newton) => Some(newton.steady(terms, &mut loads)?),
        None => solve_nonlinear(terms, &mut loads)?,
    };
    let solved = match nonlinear {
        Some((_, solved)) => solved,
        None => solve_each(terms, [&loads], None, &mut Seconds::default())?,
    };
    steady::pressure(terms, &loads, &solved.flows[0])
}

fn given(terms: &Terms, field: &Field, newton: Option<&mut Newton>) -> Result<Vec<f64>, Error> {
    let mut pressure = terms.space.read_everywhere(field, Item::Time, "initial")?;
    if field.uniform().is_none() {
        fill_shells(terms, field, &mut pressure)?;
        level_wells(terms, &mut pressure);
        if let Some(newton) = newton {
            newton.start_from(terms, &pressure);
        }
    }
    Ok(pressure)
}

/// Each gets the field's mean over its own rock.
fn fill_shells(terms: &Terms, field: &Field, pressure: &mut [f64]) -> Result<(), Error> {
    let mesh = terms.mesh();
    let shells = terms.wells.all.iter().flat_map(|well| &well.shells);
    if let Some(function) = field.as_vectorised() {
        let parts = shells.clone().flat_map(|shell| &shell.parts);
        function.want(parts.map(|part| (part.at + mesh.origin()).into()));
        function.fetch();
    }
    for shell in shells {
        let mut mean = 0.0;
        let mut volume = 0.0;
        for part in &shell.parts {
            volume += part.volume;
            mean += part.volume / volume
                * (field.checked(mesh, part.at, Range::Finite, Item::Time, "initial")? - mean);
        }
        pressure[shell.node as usize] = mean;
    }
    Ok(())
}

/// The water in each stands where as much enters as leaves.
fn level_wells(terms: &Terms, pressure: &mut [f64]) {
    let wells = &terms.wells;
    for well in &wells.all {
        let spokes = well.intakes.iter().flat_map(|intake| &wells.spokes[intake.spokes.clone()]);
        let conductance: f64 = spokes.map(|spoke| spoke.coupling.conductance).sum();
        let leaving: f64 = well.intakes.iter().map(|intake| terms.leaving_by(intake, pressure)).sum();
        let level = pressure[well.node as usize] - leaving / conductance;
        pressure[well.node as usize] = level;
        for wall in &well.walls {
            pressure[wall.node as usize] = level;
        }
    }
}
