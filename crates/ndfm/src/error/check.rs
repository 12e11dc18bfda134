//! Checking a steady solve against a second one, which would not share its mistake.
//!
//! Rounds that agree with each other may all be wrong, since each mesh is made from the last. So before a run ends, its
//! problem is solved on quadratic elements. If its own are those, every cell is halved along each axis for the second solve.

use std::sync::Arc;

use ndfm_geometry::Point;

use super::indicators::{above_linear, add_powers};
use super::stated::{Reading, SMALL, StatedError};
use super::{Quantities, Round};
use crate::model::{Error, Scheme};
use crate::physics::{Discretization, Loads, gauges};
use crate::prepare::Feature;
use crate::solve::{FlowField, Seconds, solve_each};

/// The error is taken as so many times the difference between the two solves. At a tip or a rim, quadratic elements remove
/// over half the error of linear ones. Cells half as wide remove half at the most, and less in anisotropic rock.
const MARGIN_OF_LINEAR: f64 = 2.0;
const MARGIN_OF_QUADRATIC: f64 = 4.0;
/// A smaller relative difference is the solvers'.
const NO_DIFFERENCE: f64 = 1e-7;
/// Each figure that refinement is steered toward takes a solve.
const MOST_STEERED: usize = 4;

pub(crate) struct Check {
    /// Of the figures that have no bounds.
    pub errors: Vec<StatedError>,
    /// The relative error of the dissipated power. It is 0 if that has bounds, or a point source makes it infinite.
    pub of_power: f64,
    second: Round,
}

/// One figure of one solve.
struct Sampled {
    of: Reading,
    /// Its value, and for a point those beside it. Two solves may well agree at one point by chance.
    values: Vec<f64>,
}

impl Check {
    /// Whether a round has anything that its bounds leave open.
    pub fn is_needed(round: &Round) -> bool {
        round.bounds.is_none() || !unbounded_readings(round).is_empty()
    }

    /// None if there is not the memory for it.
    pub fn of(round: &Round, seconds: &mut Seconds) -> Result<Option<Self>, Error> {
        let Some(discretization) = second_discretization(&round.discretization)? else { return Ok(None) };
        let mut solved = solve_each(&discretization.terms, &discretization.loads, None, seconds)?;
        solved.equations = None;
        let mut check =
            Self { errors: Vec::new(), of_power: 0.0, second: Round::new(discretization, solved, None)? };

        let has_point_sources =
            round.has_own_sources() && round.discretization.terms.problem.features.has(Feature::PointSources);
        if round.bounds.is_none() && !has_point_sources && round.power() > 0.0 {
            check.of_power = margin(round) * round.potential_above(&check.second).abs() / round.power();
        }
        check.compare_figures(round);
        Ok(Some(check))
    }

    fn compare_figures(&mut self, round: &Round) {
        let readings = unbounded_readings(round);
        let own = sample(round, &readings, round);
        let second = sample(&self.second, &readings, round);
        let scales = Scales::of(round, &own);
        for (own, second) in own.iter().zip(second) {
            let differences = own.values.iter().zip(second.values).map(|(own, second)| (own - second).abs());
            let mut error = margin(round) * differences.fold(0.0, f64::max) / scales.to_measure(own);
            // Errors of opposite signs may cancel in a flow, but never in the power.
            if error > NO_DIFFERENCE && matches!(own.of, Reading::Outflow(_) | Reading::WellRate(_)) {
                error = error.max(self.of_power);
            }
            self.errors.push(StatedError { of: own.of, error, is_bound: false });
        }
    }

    /// Whether a limit of a round's quantities lies as near the second solve as the exact ones should.
    pub fn supports(&self, round: &Round, limit: &Quantities) -> bool {
        let [own, second] = [round, &self.second].map(Round::quantities);
        let is_near = |pick: fn(&Quantities) -> &Vec<f64>| {
            let distance = |a, b| pick(a).iter().zip(pick(b)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            let size = pick(&own).iter().fold(0.0, |most, value| value.abs().max(most));
            distance(limit, &second) <= margin(round) * distance(&own, &second) + NO_DIFFERENCE * size
        };
        is_near(|quantities| &quantities.outflows) && is_near(|quantities| &quantities.products)
    }

    /// Where the errors above a tolerance come from, by the cells of a round's background. They sum to 1 for the flow itself,
    /// and to 1 for the flows under a unit load at those figures, which show where an error bears on them.
    pub fn indicators(
        &self,
        round: &Round,
        tolerance: f64,
        seconds: &mut Seconds,
    ) -> Result<Vec<f64>, Error> {
        let quadratic =
            if round.discretization.terms.settings().is_quadratic() { round } else { &self.second };
        let Discretization { terms, loads } = &quadratic.discretization;
        let mut failed: Vec<&StatedError> =
            self.errors.iter().filter(|stated| stated.error > tolerance).collect();
        failed.sort_by(|a, b| b.error.total_cmp(&a.error));
        failed.truncate(MOST_STEERED);
        let units: Vec<Loads> = failed
            .iter()
            .filter_map(|stated| unit_load(&quadratic.discretization, &loads[0], stated.of))
            .collect();
        let unit_flows = solve_each(terms, &units, None, seconds)?.flows;

        let mut indicators = vec![0.0; terms.layout.background.cells().len()];
        for flows in [&quadratic.solved.flows, &unit_flows] {
            for flow in flows {
                let mut own = vec![0.0; indicators.len()];
                add_powers(&mut own, terms, &above_linear(&terms.space, &flow.nodal()))?;
                let total = own.iter().sum::<f64>().max(f64::MIN_POSITIVE) * flows.len() as f64;
                for (indicator, own) in indicators.iter_mut().zip(own) {
                    *indicator += own / total;
                }
            }
        }
        Ok(indicators)
    }
}

fn margin(round: &Round) -> f64 {
    if round.discretization.terms.settings().is_quadratic() { MARGIN_OF_QUADRATIC } else { MARGIN_OF_LINEAR }
}

fn second_discretization(own: &Discretization) -> Result<Option<Discretization>, Error> {
    let terms = &own.terms;
    let background = &terms.layout.background;
    let dimension = background.dimension();
    let is_quadratic = terms.settings().is_quadratic();
    let growth = if is_quadratic { 1 << dimension } else { 1 };
    if !terms
        .problem
        .budget
        .has_room_for_check(growth * terms.mesh().nodes().len(), terms.layout.pieces.len())
    {
        return Ok(None);
    }
    if is_quadratic {
        let finer = Arc::new(background.refined(|_| dimension as u32));
        return Discretization::on_mesh(&terms.problem, finer, Scheme::Fitted).map(Some);
    }
    let fitted = match terms.layout.fitted() {
        Some(_) => terms.clone(),
        None => Discretization::on_mesh(&terms.problem, background.clone(), Scheme::Fitted)?.terms,
    };
    Discretization::of(fitted.quadratic()?).map(Some)
}

/// The figures that the user reads, other than those that are given or have bounds.
fn unbounded_readings(round: &Round) -> Vec<Reading> {
    if !round.has_own_sources() {
        return Vec::new();
    }
    let Discretization { terms, loads } = &round.discretization;
    let mut readings = Vec::new();
    for (index, boundary) in terms.model().boundaries.iter().enumerate() {
        readings.extend(boundary.has_pressure().then_some(Reading::Outflow(index)));
    }
    for well in 0..terms.wells.all.len() {
        let is_held = loads[0].holds_well(terms, well);
        readings.extend(
            is_held
                .map(|is_held| if is_held { Reading::WellRate(well) } else { Reading::WellPressure(well) }),
        );
    }
    for (index, gauge) in gauges::at_points(terms).iter().enumerate() {
        let model = terms.model();
        // The pressure at a point source is infinite, and that of impermeable rock comes of another solve.
        let is_at_source = model.sources.iter().any(|source| source.at == model.points[index]);
        let is_isolated = gauge.shares.iter().any(|&(node, _)| loads[0].isolates(node));
        readings.extend((!is_at_source && !is_isolated).then_some(Reading::PointPressure(index)));
    }
    let bounded = round.bounds.iter().flat_map(|bounds| &bounds.stated);
    readings.retain(|&reading| bounded.clone().all(|stated| stated.of != reading));
    readings
}

/// The values of some readings. The places beside a point are those in the cells of the `checked` round.
fn sample(round: &Round, readings: &[Reading], checked: &Round) -> Vec<Sampled> {
    let Discretization { terms, loads } = &round.discretization;
    let flow: &FlowField = &round.solved.flows[0];
    let pressure = flow.absolute(&loads[0]);
    let outflows = flow.boundary_outflows(&loads[0]);
    let rates = loads[0].well_rates(terms, |node| flow.entering_at(node));
    let gauges = gauges::at_points(terms);
    let read_at = |at: Point| {
        let shares = terms.space.elements.shares_at(at).map(|(shares, _)| shares).unwrap_or_default();
        gauges::Gauge { shares }.read(&pressure)
    };

    let mut sampled = Vec::new();
    for &of in readings {
        let values = match of {
            Reading::Outflow(boundary) => vec![outflows[boundary]],
            Reading::WellRate(well) => vec![rates[well]],
            Reading::WellPressure(well) => vec![pressure[terms.wells.all[well].node as usize]],
            Reading::PointPressure(point) => {
                let beside = places_beside(&checked.discretization, point).into_iter().map(read_at);
                [gauges[point].read(&pressure)].into_iter().chain(beside).collect()
            }
            _ => unreachable!("a flow has no concentration"),
        };
        sampled.push(Sampled { of, values });
    }
    sampled
}

/// Halfway from a reported point to each node that it is read from.
fn places_beside(discretization: &Discretization, point: usize) -> Vec<Point> {
    let terms = &discretization.terms;
    let at = ndfm_geometry::point(&terms.model().points[point]) - terms.mesh().origin();
    let shares = gauges::at_point(terms, point).shares;
    let nodes = shares.iter().map(|&(node, _)| node).filter(|&node| !terms.space.is_attached(node));
    nodes.map(|node| at.midpoint(terms.space.position(node))).collect()
}

fn unit_load(discretization: &Discretization, loads: &Loads, reading: Reading) -> Option<Loads> {
    let terms = &discretization.terms;
    match reading {
        Reading::Outflow(boundary) => Some(loads.unit_pressure_on(boundary)),
        // With no boundary to leave by, a unit rate has no flow.
        _ if loads.floating.is_some() => None,
        Reading::WellPressure(well) | Reading::WellRate(well) => Some(loads.unit_in_well(terms, well)),
        Reading::PointPressure(point) => Some(loads.unit_rate_at(&gauges::at_point(terms, point).shares)),
        _ => None,
    }
}

/// What a steady flow's errors are measured against.
struct Scales {
    largest_flow: f64,
    /// The lowest and the highest pressure that a boundary holds.
    held: [f64; 2],
    largest_pressure: f64,
}

impl Scales {
    fn of(round: &Round, sampled: &[Sampled]) -> Self {
        let Discretization { terms, loads } = &round.discretization;
        let flow = &round.solved.flows[0];
        let flows = flow.boundary_outflows(&loads[0]).into_iter();
        let flows = flows.chain(loads[0].well_rates(terms, |node| flow.entering_at(node)));
        let on_boundaries = loads[0].fixed.values().filter(|fixed| !fixed.shares.is_empty());
        let [lowest, highest] = terms.layout.team().range(on_boundaries.map(|fixed| fixed.pressure));
        let held = if lowest <= highest { [lowest, highest] } else { [0.0; 2] };

        let [least, most] = terms.layout.team().range(flow.absolute(&loads[0]).into_iter());
        let of_figures = sampled
            .iter()
            .filter(|own| matches!(own.of, Reading::WellPressure(_) | Reading::PointPressure(_)));
        // Where nothing flows, differences are round-off.
        let round_off = of_figures.map(|own| own.values[0].abs()).fold(0.0, f64::max) * NO_DIFFERENCE;
        Self {
            largest_flow: flows.fold(0.0, |most, flow| flow.abs().max(most)),
            held,
            largest_pressure: (most - least).max(round_off),
        }
    }

    /// A pressure has no natural zero. It counts by its own size only as far as it is driven from those that are held.
    fn to_measure(&self, sampled: &Sampled) -> f64 {
        let value = sampled.values[0];
        let [lowest, highest] = self.held;
        let size = match sampled.of {
            Reading::Outflow(_) | Reading::WellRate(_) => value.abs().max(SMALL * self.largest_flow),
            _ => (value.max(highest) - value.min(lowest)).min(value.abs()).max(SMALL * self.largest_pressure),
        };
        size.max(f64::MIN_POSITIVE)
    }
}
