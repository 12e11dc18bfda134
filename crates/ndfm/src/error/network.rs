//! The error of the network scheme where it has no bounds. The mixed method on the same meshes errs on the other side, but has
//! the same leak-off. So a finer mesh of the rock is needed too, to show the error of that.

use std::sync::Arc;

use super::gap::Gap;
use super::readings::unit_load;
use super::stated::Reading;
use super::{PowerEstimate, Round, missed_by_leak_off};
use crate::model::Error;
use crate::physics::{Discretization, Loads, Term, Terms};
use crate::solve::{FlowField, Seconds, solve_each};

/// From the gap between the two methods.
pub(crate) fn against_mixed(round: &Round, seconds: &mut Seconds) -> Result<PowerEstimate, Error> {
    let terms = &round.discretization.terms;
    let mixed = round.in_mixed(seconds)?;
    let mut indicators = vec![0.0; terms.layout.site_count()];
    for (flow, on_faces) in round.solved.flows.iter().zip(&mixed.solved.flows) {
        let gap = Gap::new(terms, &mixed.discretization.terms, flow, on_faces, None)?;
        gap.add_to(&mut indicators, gap.distance.powi(2));
    }
    for flow in &round.solved.flows {
        for (cell, power) in missed_by_leak_off(terms, flow)? {
            indicators[terms.layout.parent(cell)] += power;
        }
        // The mixed method has the same slack, and halving the rock need not take it away.
        for (leak_off, power) in terms.leak_offs.iter().zip(leak_off_powers(terms, flow)) {
            terms.add_to_sites(&mut indicators, Term::LeakOff(leak_off), f64::from(leak_off.slack) * power);
        }
    }
    let error = indicators.iter().sum::<f64>() + round.overdrawn.total();
    for (&cell, power) in &round.overdrawn.cells {
        indicators[terms.layout.parent(cell)] += power;
    }
    Ok(PowerEstimate { indicators, error: Some(error) })
}

/// With the cells that trade water with the fractures half as wide. None if there are none.
pub(super) fn on_finer_rock(terms: &Terms) -> Result<Option<Discretization>, Error> {
    let Some(network) = terms.layout.network().filter(|_| !terms.leak_offs.is_empty()) else {
        return Ok(None);
    };
    let mut halvings = vec![0; terms.layout.background.cells().len()];
    for leak_off in terms.leak_offs.iter() {
        halvings[terms.layout.parent(terms.cell_of(Term::LeakOff(leak_off)))] =
            terms.mesh().dimension() as u32;
    }
    let background =
        Arc::new(terms.properties.halve_in_rock(&terms.layout.background, |cell| halvings[cell]));
    Discretization::on_meshes(&terms.problem, background, Some(network.own.clone())).map(Some)
}

/// Where the errors of some figures come from. They sum to 1 for the leak-off, and to 1 for the flows under a unit load at
/// those figures.
pub(super) fn indicators(
    round: &Round,
    failed: &[Reading],
    seconds: &mut Seconds,
) -> Result<Vec<f64>, Error> {
    let terms = &round.discretization.terms;
    let mixed = &round.in_mixed(seconds)?.discretization;
    let mut unit_flows = |discretization: &Discretization| {
        let unit_at = |&of: &Reading| unit_load(discretization, &discretization.loads[0], of);
        let units: Vec<Loads> = failed.iter().filter_map(unit_at).collect();
        Ok::<_, Error>(solve_each(&discretization.terms, &units, None, seconds)?.flows)
    };
    let [linear, on_faces] = [unit_flows(&round.discretization)?, unit_flows(mixed)?];

    let mut indicators = vec![0.0; terms.layout.site_count()];
    for (flow, on_faces) in linear.iter().zip(&on_faces) {
        Gap::new(terms, &mixed.terms, flow, on_faces, None)?
            .add_to(&mut indicators, 1.0 / linear.len() as f64);
    }
    let flows = &round.solved.flows;
    for flow in flows {
        let powers = leak_off_powers(terms, flow);
        let total = powers.iter().sum::<f64>().max(f64::MIN_POSITIVE) * flows.len() as f64;
        for (leak_off, power) in terms.leak_offs.iter().zip(powers) {
            indicators[terms.layout.parent(terms.cell_of(Term::LeakOff(leak_off)))] += power / total;
        }
    }
    Ok(indicators)
}

/// The power that each leak-off dissipates.
pub(crate) fn leak_off_powers(terms: &Terms, flow: &FlowField) -> Vec<f64> {
    let pressure = flow.nodal();
    let couplings = terms.leak_offs.iter().map(|leak_off| &leak_off.coupling);
    couplings.map(|coupling| coupling.conductance * coupling.drop_in(&pressure).powi(2)).collect()
}
