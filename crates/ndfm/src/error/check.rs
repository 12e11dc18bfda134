//! Checking a steady solve against a second one, which would not share its mistake.
//!
//! Rounds that agree with each other may all be wrong, since each mesh is made from the last. So before a run ends, its
//! problem is solved on quadratic elements. If its own are those, every cell is halved along each axis for the second solve.
//! A very coarse mesh may hide the same thing from both, so it gets a third. The network scheme has [its own two](super::network).

use std::sync::Arc;

use ndfm_mesh::Mesh;

use super::indicators::{above_linear, add_powers};
use super::readings::{NO_DIFFERENCE, Scales, sample, unbounded_readings, unit_load};
use super::stated::{Reading, StatedError};
use super::{Quantities, Round, network};
use crate::model::{Error, Scheme};
use crate::physics::{Discretization, Loads, Terms};
use crate::prepare::Feature;
use crate::solve::{Seconds, solve_each};

/// The error is taken as so many times the difference between the two solves. At a tip or a rim, quadratic elements remove
/// over half the error of linear ones. Cells half as wide remove half at the most, and less in anisotropic rock.
const MARGIN_OF_LINEAR: f64 = 2.0;
const MARGIN_OF_QUADRATIC: f64 = 4.0;
/// Up to so many nodes, a third solve takes a tenth of a second in 2D, and about one in 3D.
const VERY_COARSE: [usize; 2] = [400, 600];
/// How often its cells are halved along each axis.
const HALVINGS_OF_THIRD: [u32; 2] = [2, 1];
/// Each figure that refinement is steered toward takes a solve.
const MOST_STEERED: usize = 4;

pub(crate) struct Check {
    /// Of the figures that have no bounds.
    pub errors: Vec<StatedError>,
    /// The relative error of the dissipated power, under the worst forcing. It is 0 if that has bounds, or a point source makes it infinite.
    pub of_power: f64,
    /// The rounds on quadratic elements, the finest last. The network scheme has none.
    quadratic: Vec<Round>,
}

impl Check {
    /// Whether a round has anything that its bounds leave open.
    pub fn is_needed(round: &Round) -> bool {
        round.bounds.is_none() || !unbounded_readings(round).is_empty()
    }

    /// The power's error is taken as no less than the rounds have `estimated`. None if there is not the memory for it.
    pub fn of(round: &Round, estimated: f64, seconds: &mut Seconds) -> Result<Option<Self>, Error> {
        let terms = &round.discretization.terms;
        if terms.layout.network().is_some() {
            let finer =
                network::on_finer_rock(terms)?.map(|finer| Round::to_compare(finer, seconds)).transpose()?;
            let others: Vec<&Round> = finer.iter().chain([round.in_mixed(seconds)?]).collect();
            return Ok(Some(Self::against(round, estimated, &others)));
        }
        let Some(discretization) = second_discretization(&round.discretization)? else { return Ok(None) };
        let mut quadratic = vec![Round::to_compare(discretization, seconds)?];
        let mut check = Self::against(round, estimated, &[&quadratic[0]]);
        let has_failed = terms.settings().tolerance.is_some_and(|allowed| check.of_power > allowed);
        if let Some(halvings) = halvings_of_third(terms).filter(|_| !has_failed) {
            quadratic.push(Round::to_compare(quadratic_on_halved(terms, halvings)?, seconds)?);
            check = Self::against(round, estimated, &[&quadratic[0], &quadratic[1]]);
        }
        Ok(Some(Self { quadratic, ..check }))
    }

    fn against(round: &Round, estimated: f64, others: &[&Round]) -> Self {
        let of_power = error_of_power(round, others, estimated);
        Self { errors: errors_of_figures(round, others, of_power), of_power, quadratic: Vec::new() }
    }

    /// Whether a limit of a round's quantities lies as near the second solve as the exact ones should.
    pub fn supports(&self, round: &Round, limit: &Quantities) -> bool {
        let Some(other) = self.quadratic.first() else { return false };
        let [own, second] = [round, other].map(Round::quantities);
        let is_near = |pick: &dyn Fn(&Quantities) -> Vec<f64>| {
            let distance = |a, b| pick(a).iter().zip(pick(b)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            let size = pick(&own).iter().fold(0.0, |most, value| value.abs().max(most));
            distance(limit, &second) <= margin(round, other) * distance(&own, &second) + NO_DIFFERENCE * size
        };
        let forcings = round.solved.flows.len();
        let powers =
            |quantities: &Quantities| quantities.products.iter().step_by(forcings + 1).copied().collect();
        // An upscaling shows no flows, and its net one is round-off.
        is_near(&powers) && (!round.has_own_sources() || is_near(&|quantities| quantities.outflows.clone()))
    }

    /// Where the errors above a tolerance come from, by the cells of a round's background. They sum to 1 for the flow itself,
    /// and to 1 for the flows under a unit load at those figures, which show where an error bears on them.
    pub fn indicators(
        &self,
        round: &Round,
        tolerance: f64,
        seconds: &mut Seconds,
    ) -> Result<Vec<f64>, Error> {
        let mut failed: Vec<&StatedError> =
            self.errors.iter().filter(|stated| stated.error > tolerance).collect();
        failed.sort_by(|a, b| b.error.total_cmp(&a.error));
        failed.truncate(MOST_STEERED);
        let failed: Vec<Reading> = failed.iter().map(|stated| stated.of).collect();
        let Some(quadratic) = self.quadratic.last() else {
            return network::indicators(round, &failed, seconds);
        };

        let Discretization { terms, loads } = &quadratic.discretization;
        let units: Vec<Loads> =
            failed.iter().filter_map(|&of| unit_load(&quadratic.discretization, &loads[0], of)).collect();
        let unit_flows = solve_each(terms, &units, None, seconds)?.flows;

        let background = &round.discretization.terms.layout.background;
        let parents = parents_in(background, &terms.layout.background);
        let mut indicators = vec![0.0; background.cells().len()];
        for flows in [&quadratic.solved.flows, &unit_flows] {
            for flow in flows {
                let mut own = vec![0.0; parents.len()];
                add_powers(&mut own, terms, &above_linear(&terms.space, &flow.nodal()))?;
                let total = own.iter().sum::<f64>().max(f64::MIN_POSITIVE) * flows.len() as f64;
                for (&parent, own) in parents.iter().zip(own) {
                    indicators[parent] += own / total;
                }
            }
        }
        Ok(indicators)
    }
}

/// For each cell of a finer mesh, that of a coarser one which it lies in.
fn parents_in(coarse: &Arc<Mesh>, fine: &Arc<Mesh>) -> Vec<usize> {
    if Arc::ptr_eq(coarse, fine) {
        return (0..fine.cells().len()).collect();
    }
    fine.cells().iter().map(|nodes| coarse.locate(fine.centre(nodes)).unwrap_or(0)).collect()
}

/// None if there is to be no third solve. Stretched cells may all miss a corner alike, and in 2D they are few enough to halve.
fn halvings_of_third(terms: &Terms) -> Option<u32> {
    let place = terms.mesh().dimension() - 2;
    let nodes = terms.mesh().nodes().len();
    if nodes <= VERY_COARSE[place] {
        return Some(HALVINGS_OF_THIRD[place]);
    }
    let has_room = terms.problem.budget.has_room_for_check(4 * nodes, terms.layout.pieces.len());
    (place == 0 && terms.layout.is_stretched() && has_room).then_some(1)
}

/// The truth lies between the linear elements and the mixed method, so their difference needs none.
fn margin(round: &Round, other: &Round) -> f64 {
    if other.discretization.terms.space.elements.are_mixed() {
        1.0
    } else if round.discretization.terms.settings().is_quadratic() {
        MARGIN_OF_QUADRATIC
    } else {
        MARGIN_OF_LINEAR
    }
}

fn error_of_power(round: &Round, others: &[&Round], estimated: f64) -> f64 {
    let has_point_sources =
        round.has_own_sources() && round.discretization.terms.problem.features.has(Feature::PointSources);
    if round.bounds.is_some() || has_point_sources || round.power() <= 0.0 {
        return 0.0;
    }
    others
        .iter()
        .map(|other| margin(round, other) * round.potential_apart_from(other))
        .fold(estimated, f64::max)
}

fn errors_of_figures(round: &Round, others: &[&Round], of_power: f64) -> Vec<StatedError> {
    let readings = unbounded_readings(round);
    let own = sample(round, &readings, round);
    let others: Vec<_> =
        others.iter().map(|other| (sample(other, &readings, round), margin(round, other))).collect();
    let scales = Scales::of(round, &own);

    let mut errors = Vec::new();
    for (place, own) in own.iter().enumerate() {
        let mut error: f64 = 0.0;
        for (other, margin) in &others {
            for (value, other) in own.values.iter().zip(&other[place].values) {
                error = error.max(margin * (value - other).abs() / scales.to_measure(own));
            }
        }
        // Errors of opposite signs may cancel in a figure, but never in the power. A pressure that lies midway between two
        // resistances moves by half the error of either.
        let is_flow = matches!(own.of, Reading::Outflow(_) | Reading::WellRate(_));
        let of_resistances = if is_flow { of_power } else { of_power / 2.0 };
        if error > NO_DIFFERENCE {
            error = error.max(of_resistances).max(round.discretization.terms.problem.error_of_rings());
        }
        errors.push(StatedError { of: own.of, error, is_bound: false });
    }
    errors
}

fn second_discretization(own: &Discretization) -> Result<Option<Discretization>, Error> {
    let terms = &own.terms;
    let is_quadratic = terms.settings().is_quadratic();
    let growth = if is_quadratic { 1 << terms.mesh().dimension() } else { 1 };
    let nodes = growth * terms.mesh().nodes().len();
    if !terms.problem.budget.has_room_for_check(nodes, terms.layout.pieces.len()) {
        return Ok(None);
    }
    match terms.layout.fitted() {
        Some(_) if !is_quadratic => Discretization::of(terms.quadratic()?).map(Some),
        _ => quadratic_on_halved(terms, is_quadratic.into()).map(Some),
    }
}

/// With the fitted scheme, on the background with its cells halved so many times along each axis.
fn quadratic_on_halved(terms: &Terms, times: u32) -> Result<Discretization, Error> {
    let background = &terms.layout.background;
    let mesh = match terms.layout.fitted() {
        _ if times == 0 => background.clone(),
        Some(fitted) if terms.problem.zones.any_narrow() => {
            Arc::new((0..times).fold(fitted.closed(), |mesh, _| mesh.subdivided()))
        }
        _ => Arc::new(terms.properties.halve_in_rock(background, |_| times * background.dimension() as u32)),
    };
    let fitted = Discretization::on_mesh(&terms.problem, mesh, Scheme::Fitted)?;
    if terms.settings().is_quadratic() { Ok(fitted) } else { Discretization::of(fitted.terms.quadratic()?) }
}
