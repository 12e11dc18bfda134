//! Where the error of a round without bounds lies, and how large it is.

use ndfm_mesh::Fitted;
use rayon::prelude::*;

use super::{Convergence, Round, chords, coarseness_by_unknowns, residuals};
use crate::model::{Error, Scheme};
use crate::physics::{Discretization, Term, Terms};
use crate::solve::{Seconds, solve_each};
use crate::space::Space;

/// In 3D, rims converge a little more slowly than theory has it, and extrapolation finds down to 0.8 of the error.
const MARGIN_IN_3D: f64 = 1.3;

/// Indicators in units of power, and the error once there are rounds to extrapolate from.
pub(crate) struct PowerEstimate {
    /// One for each of the layout's sites.
    pub indicators: Vec<f64>,
    pub error: Option<f64>,
}

/// Of a round on a fitted mesh. `convergence` ends with it.
pub(crate) fn of_fitted(
    round: &Round,
    fitted: &Fitted,
    convergence: &Convergence,
) -> Result<PowerEstimate, Error> {
    let Discretization { terms, loads } = &round.discretization;
    let mut indicators = vec![0.0; terms.layout.background.cells().len()];
    for (index, flow) in round.solved.flows.iter().enumerate() {
        let forcing = &terms.problem.forcings[index];
        let pressure = flow.nodal();
        if terms.space.elements.basis().is_linear() {
            residuals::add(&mut indicators, terms, fitted, forcing, &loads[index], &pressure)?;
        } else {
            add_powers(&mut indicators, terms, &above_linear(&terms.space, &pressure))?;
        }
        for (cell, power) in chords::powers(terms, &pressure)? {
            indicators[fitted.parents[cell] as usize] += power;
        }
    }
    let margin = if fitted.mesh.dimension() == 3 { MARGIN_IN_3D } else { 1.0 };
    for (&cell, power) in &round.overdrawn.cells {
        indicators[fitted.parents[cell] as usize] += power;
    }
    // That error may stay the same for many rounds, so comparing them would not show it.
    let error = convergence.error_left().map(|error| (margin * error).max(round.overdrawn.total()));
    Ok(PowerEstimate { indicators, error })
}

/// The paper's scheme shows no residual where it joins two fractures wrongly. So it is judged against the fitted solution
/// on the same background, whose space contains its own. That solution is added to `references`.
pub(crate) fn against_fitted(
    round: &Round,
    references: &mut Convergence,
    seconds: &mut Seconds,
) -> Result<PowerEstimate, Error> {
    let own = &round.discretization.terms;
    let discretization =
        Discretization::on_mesh(&own.problem, own.layout.background.clone(), Scheme::Fitted)?;
    let solved = solve_each(&discretization.terms, &discretization.loads, None, seconds)?;
    let reference = Round::new(discretization, solved, None)?;
    let terms = &reference.discretization.terms;
    let fitted = terms.layout.fitted().expect("that scheme fits its mesh");
    references.push(&reference, coarseness_by_unknowns(&reference));
    let mut estimate = of_fitted(&reference, fitted, references)?;

    for (flow, best) in round.solved.flows.iter().zip(&reference.solved.flows) {
        let mut difference = on_fitted(&own.space, &terms.space, fitted, &flow.nodal());
        for (difference, best) in difference.iter_mut().zip(best.nodal()) {
            *difference -= best;
        }
        add_powers(&mut estimate.indicators, terms, &difference)?;
    }
    let gap = (round.potential() - reference.potential()).abs();
    estimate.error = estimate.error.map(|error| error + gap);
    Ok(estimate)
}

/// Adds the power that a field on the elements' nodes dissipates in each of the background's cells.
pub(super) fn add_powers(indicators: &mut [f64], terms: &Terms, on_elements: &[f64]) -> Result<(), Error> {
    // Beyond a leaky bed the pressure is given, and so has no error.
    let mut field = on_elements.to_vec();
    field.resize(terms.space.node_count(), 0.0);
    let power_of = |term: Term| match term {
        Term::Rock { .. }
        | Term::Barrier(_)
        | Term::CutCell(_)
        | Term::FractureFacet { .. }
        | Term::LeakOff(_)
        | Term::TwoPoint(_)
        | Term::Leakage(_) => terms.power(term, &field),
        // Each mesh has its own nodes for these, so the field says nothing of them.
        Term::Well(_) | Term::Storage { .. } => Ok(0.0),
    };
    let powers = (0..terms.count()).into_par_iter().map(|number| power_of(terms.term(number)));
    for (term, power) in terms.iter().zip(powers.collect::<Result<Vec<_>, Error>>()?) {
        indicators[terms.layout.parent(terms.cell_of(term))] += power;
    }
    Ok(())
}

/// The part of a quadratic field that linear elements would miss. Where it is large, so is what the quadratic ones do.
pub(super) fn above_linear(space: &Space, field: &[f64]) -> Vec<f64> {
    let above = |node: usize| {
        let corners = space.elements.corners_of(node as u32);
        field[node] - corners.iter().map(|&corner| field[corner as usize]).sum::<f64>() / corners.len() as f64
    };
    (0..space.elements.node_count()).map(above).collect()
}

/// A field of the paper's scheme, at the nodes of the fitted scheme's elements on the same background.
fn on_fitted(own: &Space, finer: &Space, fitted: &Fitted, field: &[f64]) -> Vec<f64> {
    if own.elements.basis().is_linear() {
        return fitted.interpolate(&field[..own.mesh().nodes().len()]);
    }
    let mut values = vec![0.0; finer.elements.node_count()];
    for (number, &parent) in fitted.parents.iter().enumerate() {
        let cell = own.layout.cell(parent as usize);
        for &node in finer.elements.in_cell(number) {
            let linear = cell.at(finer.position(node)).values;
            values[node as usize] = own.elements.value_in(parent as usize, &linear, field);
        }
    }
    values
}
