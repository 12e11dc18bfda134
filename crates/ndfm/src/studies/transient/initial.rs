//! The pressure at every node at time zero.

use crate::model::{Error, Field, Initial, Item, Moment, Range};
use crate::physics::{Loads, Terms};
use crate::prepare::Forcing;
use crate::solve::{Newton, Seconds, solve_each};
use crate::studies::steady;

/// The `newton` of a nonlinear flow learns its sills from it.
pub(super) fn pressure(
    terms: &Terms,
    initial: &Initial,
    newton: Option<&mut Newton>,
) -> Result<Vec<f64>, Error> {
    let Initial::Field(field) = initial else {
        let terms = terms.without_storage();
        let shut = Forcing { sources: false, time: Some(Moment::at(0.0)), ..Forcing::of(terms.model()) };
        let mut loads = Loads::new(&terms, &shut)?;
        let solved = match newton {
            Some(newton) => newton.steady(&terms, &mut loads)?.1,
            None => solve_each(&terms, [&loads], None, &mut Seconds::default())?,
        };
        return steady::pressure(&terms, &loads, &solved.flows[0]);
    };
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
