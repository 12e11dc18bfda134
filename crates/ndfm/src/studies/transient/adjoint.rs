//! How a figure at the end of a transient flow depends on each term.
//!
//! Each stage's matrix is symmetric, so the adjoint is a flow too. It starts from the figure, with all else at 0, and takes the
//! run's own steps backward. What it finds is therefore the derivative of the figure as it was computed.

use super::initial::shut_loads;
use super::itinerary::Tape;
use super::stage_solver::StageSolver;
use super::stepper::{FlowStepper, STAGE, StageInputs, State};
use crate::error::Reading;
use crate::model::{Error, Initial};
use crate::physics::{Loads, Terms};
use crate::solve::RepeatedSolver;
use crate::studies::sensitivity::{self, Derivatives, Meeting};

/// So many stages wait for the terms' matrices, which cost as much as several solves.
const AT_A_TIME: usize = 32;
/// Once the adjoint has faded to this share of its peak, earlier times are forgotten.
const FORGOTTEN: f64 = 1e-12;

pub(super) fn derivatives(
    terms: &Terms,
    initial: &Initial,
    tape: &Tape,
    reading: Reading,
) -> Result<Derivatives, Error> {
    let mut derivatives = Derivatives::new(terms);
    let at_rest = vec![0.0; terms.space.node_count()];
    let stepper = FlowStepper::new(terms, &at_rest)?;
    let mut adjoint = State::new(&stepper, &at_rest);
    let last = tape.steps.last().expect("a run has a step");
    let mut solver = StageSolver::Linear(RepeatedSolver::new(terms, &last.at_zero, false)?.into());
    let mut of_figure =
        Some(sensitivity::loads_of(terms, &last.at_zero, reading, 1.0 / (STAGE * last.length))?);

    let mut waiting = Vec::new();
    let mut peak: f64 = 0.0;
    for step in tape.steps.iter().rev() {
        let length = STAGE * step.length;
        let mut go_back = |from: State, loads: &Loads, forward| -> Result<State, Error> {
            let state =
                stepper.stage(&mut solver, from, length, StageInputs { loads, fluidity: None })?.state;
            add_lags(&mut derivatives, terms, length, [&state, forward]);
            let forward: &State = forward;
            waiting.push(Meeting { weight: length, adjoint: state.nodes.clone(), pressure: &forward.nodes });
            Ok(state)
        };
        let [early, late] = &step.states;
        let at_second = go_back(adjoint, of_figure.take().as_ref().unwrap_or(&step.at_zero), late)?;
        // The second stage started from so many times the first one's change.
        let onward = (1.0 - STAGE) / STAGE;
        let mut after_first = at_second.clone();
        for value in after_first.stores.iter_mut().chain(&mut after_first.nodes) {
            *value *= onward;
        }
        adjoint = go_back(after_first, &step.at_zero, early)?;
        for (value, of_second) in adjoint.stores.iter_mut().zip(&at_second.stores) {
            *value += (1.0 - onward) * of_second;
        }

        if waiting.len() >= AT_A_TIME {
            derivatives.add(terms, &std::mem::take(&mut waiting))?;
        }
        let size = adjoint.stores.iter().fold(0.0, |most, value| value.abs().max(most));
        peak = peak.max(size);
        if size <= FORGOTTEN * peak {
            break;
        }
    }
    derivatives.add(terms, &waiting)?;
    if let Initial::Steady = initial {
        add_steady_start(&mut derivatives, terms, &adjoint)?;
    }
    Ok(derivatives)
}

/// A store that lags is joined to its node by its capacity over its delay, and that goes as the rock's permeability.
fn add_lags(derivatives: &mut Derivatives, terms: &Terms, length: f64, [adjoint, forward]: [&State; 2]) {
    let Some(storage) = &terms.storage else { return };
    for (derivative, link) in derivatives.of_lags.iter_mut().zip(&storage.links) {
        for place in link.stores.clone().filter(|&place| storage.stores[place].delay > 0.0) {
            let store = storage.stores[place];
            let excess = |state: &State| state.nodes[store.node as usize] - state.stores[place];
            *derivative -= length * store.capacity / store.delay * excess(adjoint) * excess(forward);
        }
    }
}

/// What the stores held at the start came of a steady flow, which depends on the terms too.
fn add_steady_start(derivatives: &mut Derivatives, terms: &Terms, adjoint: &State) -> Result<(), Error> {
    let wells = terms.model().wells.iter().zip(&terms.wells.all);
    let slugs: Vec<u32> =
        wells.filter(|(well, _)| well.initial.is_some()).map(|(_, nodes)| nodes.node).collect();
    let mut feeds = Vec::new();
    for (store, value) in terms.storage.iter().flat_map(|storage| &storage.stores).zip(&adjoint.stores) {
        if !slugs.contains(&store.node) {
            feeds.push((store.node, store.capacity * value));
        }
    }
    let steady = terms.without_storage();
    // The flow is solved again, since a slug has taken the place of its pressure in a well.
    let shut = shut_loads(&steady)?;
    let mut flows = sensitivity::solved(&steady, &[sensitivity::feeding(&shut, &feeds), shut])?;
    let adjoint = flows.remove(0);
    derivatives.add(&steady, &[Meeting { weight: 1.0, adjoint, pressure: &flows[0] }])
}
