//! How large a round's error is, and where it lies.

use ndfm_mesh::Fitted;
use rayon::prelude::*;

use super::extrapolate::{History, coarseness_by_unknowns};
use super::refine::Advice;
use super::stretch::Survey;
use super::{Figures, Round, residuals};
use crate::discrete::{DiscreteProblem, Discretization};
use crate::linear::{self, Seconds};
use crate::model::{Error, Scheme};

/// Indicators below this share of the power are round-off: the solution is exact.
const EXACT: f64 = 1e-13;

/// In 3D, rims converge a little more slowly than theory has it, and extrapolation finds down to 0.8 of the error.
const MARGIN_IN_3D: f64 = 1.3;
/// With stretched cells it finds 0.7 to 1.1 of it.
const MARGIN_OF_STRETCHING: f64 = 1.8;
/// The gains of all edges sum to 0.3 to 0.6 of the error, except after very many rounds.
const ERROR_PER_GAIN: f64 = 3.5;

/// What an error rests on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Basis {
    Bounds,
    /// The change since an earlier round.
    Extrapolation,
    /// The indicators alone, whose constant is unknown. They err high.
    Indicators,
    /// Nothing is left to refine.
    Exact,
}

/// The error of one round.
pub(super) struct Estimate {
    /// The whole, relative to the flows or the power.
    pub error: f64,
    pub basis: Basis,
}

impl Estimate {
    /// From the indicators' sum and any extrapolated error, both in units of power.
    fn new(round: &Round, indicated: f64, extrapolated: Option<f64>) -> Self {
        // Where nothing flows, nothing is wrong.
        let per_power = if round.power() > 0.0 { 1.0 / round.power() } else { 0.0 };

        let (error, basis) = match extrapolated {
            _ if indicated * per_power <= EXACT => (indicated, Basis::Exact),
            Some(error) => (error, Basis::Extrapolation),
            None => (indicated, Basis::Indicators),
        };
        Self { error: error * per_power, basis }
    }

    pub fn is_rough(&self) -> bool {
        self.basis == Basis::Indicators
    }

    /// Whether refinement may stop.
    pub fn meets(&self, tolerance: Option<f64>) -> bool {
        self.basis == Basis::Exact
            || !self.is_rough() && tolerance.is_some_and(|allowed| self.error <= allowed)
    }
}

/// Indicators in units of power, and the error once there are rounds to extrapolate from.
struct InPower {
    /// One for each cell of the background mesh.
    indicators: Vec<f64>,
    error: Option<f64>,
}

/// Assesses one round after another.
pub(super) struct Estimator {
    history: History,
    /// With the paper's scheme, that of the fitted solutions which it is judged against.
    references: History,
    stretches: bool,
}

impl Estimator {
    pub fn new(stretches: bool) -> Self {
        Self { history: History::default(), references: History::default(), stretches }
    }

    /// What the figures tend to, given the last round's estimated error in units of power.
    pub fn limit(&self, estimated_error: f64) -> Option<Figures> {
        self.history.limit(estimated_error)
    }

    pub fn assess(&mut self, round: &Round, seconds: &mut Seconds) -> Result<(Estimate, Advice), Error> {
        if self.stretches {
            let survey = Survey::of(round, self.history.is_empty())?;
            let gain = survey.total_gain();
            // The unknowns say little of a mesh that gets better without getting larger.
            self.history.push(round, gain);
            let indicated = ERROR_PER_GAIN * gain;
            let error = self.history.error_left().map(|error| indicated.max(MARGIN_OF_STRETCHING * error));
            return Ok((Estimate::new(round, indicated, error), Advice::Stretch(survey)));
        }
        self.history.push(round, coarseness_by_unknowns(round));
        if let Some(bounds) = &round.bounds {
            let basis = if bounds.gap <= EXACT { Basis::Exact } else { Basis::Bounds };
            let advice = Advice::Halve { indicators: bounds.indicators.clone(), from_bounds: true };
            return Ok((Estimate { error: bounds.error, basis }, advice));
        }
        let InPower { indicators, error } = match &round.problem.discretization.fitted {
            Some(fitted) => assess_fitted(round, fitted, &self.history)?,
            None => self.assess_against_fitted(round, seconds)?,
        };
        let estimate = Estimate::new(round, indicators.iter().sum(), error);
        Ok((estimate, Advice::Halve { indicators, from_bounds: false }))
    }

    /// The paper's scheme shows no residual where it joins two fractures wrongly. So it is judged
    /// against the fitted solution on the same background, whose space contains its own.
    fn assess_against_fitted(&mut self, round: &Round, seconds: &mut Seconds) -> Result<InPower, Error> {
        let own = &round.problem.discretization;
        let problem = DiscreteProblem::new(&own.problem, own.background.clone(), Scheme::Fitted)?;
        let reference = Round { solved: linear::solve(&problem, seconds)?, problem, bounds: None };
        let discretization = &reference.problem.discretization;
        let fitted = discretization.fitted.as_ref().expect("that scheme fits its mesh");
        self.references.push(&reference, coarseness_by_unknowns(&reference));
        let mut estimate = assess_fitted(&reference, fitted, &self.references)?;

        for (flow, best) in round.solved.flows.iter().zip(&reference.solved.flows) {
            let mut difference = on_fitted(own, discretization, fitted, &flow.nodal());
            for (difference, best) in difference.iter_mut().zip(best.nodal()) {
                *difference -= best;
            }
            add_powers(&mut estimate.indicators, discretization, &difference)?;
        }
        let gap = (round.potential() - reference.potential()).abs();
        estimate.error = estimate.error.map(|error| error + gap);
        Ok(estimate)
    }
}

/// `history` ends with this round.
fn assess_fitted(round: &Round, fitted: &Fitted, history: &History) -> Result<InPower, Error> {
    let discretization = &round.problem.discretization;
    let mut indicators = vec![0.0; discretization.background.cells().len()];
    for (index, flow) in round.solved.flows.iter().enumerate() {
        let forcing = &discretization.problem.forcings[index];
        let pressure = flow.nodal();
        if discretization.midpoints.is_some() {
            add_powers(&mut indicators, discretization, &above_linear(discretization, &pressure))?;
        } else {
            residuals::add(
                &mut indicators,
                discretization,
                fitted,
                forcing,
                &round.problem.loads[index],
                &pressure,
            )?;
        }
        for (cell, power) in discretization.power_in_chords(&pressure)? {
            indicators[fitted.parents[cell] as usize] += power;
        }
    }
    let margin = if fitted.mesh.dimension() == 3 { MARGIN_IN_3D } else { 1.0 };
    Ok(InPower { indicators, error: history.error_left().map(|error| margin * error) })
}

/// Adds the power that a field dissipates in each of the background's cells.
fn add_powers(indicators: &mut [f64], discretization: &Discretization, field: &[f64]) -> Result<(), Error> {
    let terms = discretization.rock_terms().into_par_iter().chain(discretization.fracture_terms());
    let powers = terms.map(|number| {
        let term = discretization.term(number);
        Ok((discretization.cell_of(term), discretization.power_in(term, field)?))
    });
    for (cell, power) in powers.collect::<Result<Vec<_>, Error>>()? {
        indicators[discretization.parent(cell)] += power;
    }
    for seal in &discretization.seals {
        indicators[discretization.parent(seal.facet.side.cell as usize)] +=
            discretization.power_through(seal, field)?;
    }
    Ok(())
}

/// The part of a quadratic field that linear elements would miss. Where it is large, so is what the quadratic ones do.
fn above_linear(discretization: &Discretization, field: &[f64]) -> Vec<f64> {
    let above = |(value, node): (&f64, u32)| {
        let [a, b] = discretization.ends_of(node).map(|end| field[end as usize]);
        value - (a + b) / 2.0
    };
    field.iter().zip(0..).map(above).collect()
}

/// A field of the paper's scheme, at the nodes of the fitted scheme on the same background.
fn on_fitted(own: &Discretization, finer: &Discretization, fitted: &Fitted, field: &[f64]) -> Vec<f64> {
    if own.midpoints.is_none() {
        return fitted.interpolate(&field[..own.mesh().nodes().len()]);
    }
    let mut values = vec![0.0; finer.element_node_count()];
    for (corners, &parent) in fitted.mesh.cells().iter().zip(&fitted.parents) {
        let cell = own.cell(parent as usize);
        for node in finer.element_nodes(corners) {
            let sample = cell.at(finer.position_of(node));
            values[node as usize] = own.value_at(&own.mesh().cells()[parent as usize], &sample, field);
        }
    }
    values
}
