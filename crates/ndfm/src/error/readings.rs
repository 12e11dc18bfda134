//! The figures of a steady flow that the user reads, and what their errors are measured against.

use ndfm_geometry::Point;

use super::Round;
use super::stated::{Reading, SMALL};
use crate::physics::{Discretization, Loads, Terms, gauges};
use crate::solve::FlowField;

/// A smaller relative difference is the solvers'.
pub(super) const NO_DIFFERENCE: f64 = 1e-7;

/// One figure of one solve.
pub(super) struct Sampled {
    pub of: Reading,
    /// Its value, and for a point those beside it. Two solves may well agree at one point by chance.
    pub values: Vec<f64>,
}

/// The figures that the user reads, other than those that are given or have bounds.
pub(super) fn unbounded_readings(round: &Round) -> Vec<Reading> {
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
pub(super) fn sample(round: &Round, readings: &[Reading], checked: &Round) -> Vec<Sampled> {
    let Discretization { terms, loads } = &round.discretization;
    let flow: &FlowField = &round.solved.flows[0];
    let pressure = flow.absolute(&loads[0]);
    let outflows = flow.boundary_outflows(&loads[0]);
    let rates = loads[0].well_rates(terms, |node| flow.entering_at(node));
    let gauges = gauges::at_points(terms);
    let read_at = |at: Point| gauges::at_position(terms, at).read(&pressure);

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

pub(super) fn unit_load(discretization: &Discretization, loads: &Loads, reading: Reading) -> Option<Loads> {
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

/// Through any boundary or well. Where water leaves by the boundary that it entered by, that is round-off, and a small share of
/// all that enters stands for it.
pub(super) fn largest_flow(terms: &Terms, loads: &Loads, flow: &FlowField) -> f64 {
    let entering: f64 = flow.inflows(loads).iter().map(|inflow| inflow.rate.max(0.0)).sum();
    let of_wells = loads.well_rates(terms, |node| flow.entering_at(node));
    let flows = flow.boundary_outflows(loads).into_iter().chain(of_wells);
    flows.fold(SMALL * terms.layout.team().total(entering), |largest, flow| flow.abs().max(largest))
}

/// What a steady flow's errors are measured against.
pub(super) struct Scales {
    largest_flow: f64,
    /// The lowest and the highest pressure that a boundary holds.
    held: [f64; 2],
    largest_pressure: f64,
}

impl Scales {
    pub fn of(round: &Round, sampled: &[Sampled]) -> Self {
        let Discretization { terms, loads } = &round.discretization;
        let flow = &round.solved.flows[0];
        let on_boundaries = loads[0].fixed.values().filter(|fixed| !fixed.shares.is_empty());
        let [lowest, highest] = terms.layout.team().range(on_boundaries.map(|fixed| fixed.pressure));
        let held = if lowest <= highest { [lowest, highest] } else { [0.0; 2] };

        let pressures = flow.absolute(&loads[0]).into_iter().zip(gauges::on_peaks(terms));
        let off_peaks = pressures.filter(|&(_, is_on_peak)| !is_on_peak).map(|(pressure, _)| pressure);
        let [least, most] = terms.layout.team().range(off_peaks);
        let of_figures = sampled
            .iter()
            .filter(|own| matches!(own.of, Reading::WellPressure(_) | Reading::PointPressure(_)));
        // Where nothing flows, differences are round-off.
        let round_off = of_figures.map(|own| own.values[0].abs()).fold(0.0, f64::max) * NO_DIFFERENCE;
        Self {
            largest_flow: largest_flow(terms, &loads[0], flow),
            held,
            largest_pressure: (most - least).max(round_off),
        }
    }

    /// A pressure has no natural zero. It counts by its own size only as far as it is driven from those that are held.
    pub fn to_measure(&self, sampled: &Sampled) -> f64 {
        let value = sampled.values[0];
        let [lowest, highest] = self.held;
        let size = match sampled.of {
            Reading::Outflow(_) | Reading::WellRate(_) => value.abs().max(SMALL * self.largest_flow),
            _ => (value.max(highest) - value.min(lowest)).min(value.abs()).max(SMALL * self.largest_pressure),
        };
        size.max(f64::MIN_POSITIVE)
    }
}
