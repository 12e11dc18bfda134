//! The two bounds of each boundary's flow, and of each well's pressure or rate.

use super::bounds::{FlowBounds, MixedSolved, Plan};
use super::gap::{Gap, face_means};
use super::readings::largest_flow;
use super::stated::{Reading, SMALL, StatedError};
use super::{RULE_ERROR, chords};
use crate::model::Error;
use crate::physics::{Discretization, Loads, Terms};
use crate::solve::FlowField;

/// A steady flow by both methods.
pub(super) struct BothFlows<'a> {
    terms: &'a Terms,
    loads: &'a Loads,
    flow: &'a FlowField,
    /// Under each of the plan's unit loads.
    unit_flows: &'a [FlowField],
    other: &'a MixedSolved,
    gap: Gap,
    /// For round-off and the solver, as a share of the largest figure of a kind.
    allowance: f64,
    /// What sources would feed or not if the cells followed curved interfaces.
    misplaced: Vec<(usize, f64)>,
}

/// An outflow or a pressure.
struct Figure {
    /// None if its bounds are too wide to stand as its error.
    of: Option<Reading>,
    /// By the linear elements, as it is reported, and by the mixed method.
    linear: f64,
    mixed: f64,
    /// What its error is measured against.
    size: f64,
    /// The largest of its kind.
    largest: f64,
}

/// How a figure responds to errors anywhere, as the flow under its unit load shows.
struct Response<'a> {
    gap: &'a Gap,
    distance: f64,
    /// What the figure lacks because data vary within cells.
    missed: Vec<f64>,
    /// The most that a source of 1 can change it by.
    to_sources: f64,
}

impl<'a> BothFlows<'a> {
    pub fn new(
        discretization: &'a Discretization,
        flow: &'a FlowField,
        unit_flows: &'a [FlowField],
        other: &'a MixedSolved,
        gap: Gap,
        allowance: f64,
    ) -> Result<Self, Error> {
        let Discretization { terms, loads } = discretization;
        let misplaced = chords::misplaced_sources(&terms.properties)?;
        Ok(Self { terms, loads: &loads[0], flow, unit_flows, other, gap, allowance, misplaced })
    }

    pub fn bound_outflows(&self, plan: &Plan, bounds: &mut FlowBounds) -> Result<(), Error> {
        let linear = self.flow.boundary_outflows(self.loads);
        let mixed = self.other.flows[0].boundary_outflows(&self.other.loads[0].loads);
        let largest = largest_flow(self.terms, self.loads, self.flow);
        let unit_gaps = (0..plan.units_on_boundaries()).map(|unit| self.unit_gap(unit));
        let unit_gaps = unit_gaps.collect::<Result<Vec<_>, _>>()?;

        for (place, &boundary) in plan.bounded.iter().enumerate() {
            let response = match unit_gaps.len().checked_sub(1) {
                Some(last) => {
                    let unit = place.min(last);
                    let mut response = self.response(unit, &unit_gaps[unit]);
                    // Of two boundaries, the second mirrors the first.
                    if unit != place {
                        response.missed.iter_mut().for_each(|missed| *missed = -*missed);
                    }
                    response
                }
                None => {
                    let distance =
                        if plan.complete { self.gap.distance / pressure_drop(self.loads) } else { 0.0 };
                    Response { gap: &self.gap, distance, missed: Vec::new(), to_sources: 1.0 }
                }
            };
            let figure = Figure {
                of: Some(Reading::Outflow(boundary)),
                linear: linear[boundary],
                mixed: mixed[boundary],
                size: linear[boundary].abs(),
                largest,
            };
            bounds.outflows[boundary] = Some(self.enclose(&figure, &response, bounds));
        }
        Ok(())
    }

    pub fn bound_wells(&self, plan: &Plan, bounds: &mut FlowBounds) -> Result<(), Error> {
        if plan.wells.is_empty() {
            return Ok(());
        }
        let MixedSolved { terms: mixed, loads: mixed_loads, flows: mixed_flows } = self.other;
        let rates = self.well_rates();
        let mixed_rates = mixed_loads[0].loads.well_rates(mixed, |node| mixed_flows[0].entering_at(node));
        let pressure = self.flow.absolute(self.loads);
        let mixed_pressure = mixed_flows[0].absolute(&mixed_loads[0].loads);
        let [lowest, highest] = self.terms.layout.team().range(pressure.iter().copied());

        for (place, &well) in plan.wells.iter().enumerate() {
            let unit = plan.units_on_boundaries() + place;
            let unit_gap = self.unit_gap(unit)?;
            let mut response = self.response(unit, &unit_gap);
            if self.loads.holds_well(self.terms, well) == Some(true) {
                // What a well injects is an outflow with its sign changed.
                let figure = Figure {
                    of: Some(Reading::WellRate(well)),
                    linear: -rates[well],
                    mixed: -mixed_rates[well],
                    size: rates[well].abs(),
                    largest: largest_flow(self.terms, self.loads, self.flow),
                };
                let [least, most] = self.enclose(&figure, &response, bounds);
                bounds.wells[well].rate = Some([-most, -least]);
                continue;
            }
            let node = self.terms.wells.all[well].node as usize;
            let per_rate = self.unit_flows[unit].nodal()[node];
            response.to_sources = per_rate;
            let by_mixed = mixed_pressure[mixed.wells.all[well].node as usize];
            // A pressure has no natural zero. It is measured against the well's own drawdown, or that of all if it is idle.
            let size = if rates[well] == 0.0 { highest - lowest } else { rates[well].abs() * per_rate };
            let of = (rates[well] != 0.0).then_some(Reading::WellPressure(well));
            let figure =
                Figure { of, linear: pressure[node], mixed: by_mixed, size, largest: highest - lowest };
            bounds.wells[well].pressure = Some(self.enclose(&figure, &response, bounds));
        }
        Ok(())
    }

    fn well_rates(&self) -> Vec<f64> {
        self.loads.well_rates(self.terms, |node| self.flow.entering_at(node))
    }

    fn unit_gap(&self, unit: usize) -> Result<Gap, Error> {
        Gap::new(self.terms, &self.other.terms, &self.unit_flows[unit], &self.other.flows[1 + unit], None)
    }

    fn response<'b>(&self, unit: usize, gap: &'b Gap) -> Response<'b> {
        let missed = self.missed_by_coarse_data(&self.unit_flows[unit], &self.other.flows[1 + unit]);
        Response { gap, distance: gap.distance, missed, to_sources: 1.0 }
    }

    /// A figure's bounds. Their width is counted in the error, and its causes in the indicators.
    fn enclose(&self, figure: &Figure, response: &Response, bounds: &mut FlowBounds) -> [f64; 2] {
        let middle = figure.linear.midpoint(figure.mixed) + response.missed.iter().sum::<f64>();
        let doubt: f64 = response.missed.iter().map(|missed| RULE_ERROR * missed.abs()).sum();
        let misplaced: f64 = self.misplaced.iter().map(|&(_, flow)| response.to_sources * flow).sum();
        let from_gaps = self.gap.diameter() * response.distance;
        let width = from_gaps + 2.0 * (misplaced + doubt);
        let allowance = self.allowance * figure.largest;

        let size = figure.size.max(SMALL * figure.largest);
        // The bounds allow for what the linear elements miss of the data, so the figure itself may lie outside them.
        let reach = width.max((figure.linear - middle).abs() + width / 2.0);
        let error = (reach + 2.0 * allowance) / size.max(f64::MIN_POSITIVE);
        bounds.stated.extend(figure.of.map(|of| StatedError { of, error, is_bound: true }));
        let weight = bounds.take_in(reach, allowance, size);
        let weight_per_width = weight / width.max(f64::MIN_POSITIVE);
        self.gap.add_to(&mut bounds.indicators, weight_per_width * (from_gaps / 2.0 + 2.0 * doubt));
        response.gap.add_to(&mut bounds.indicators, weight_per_width * from_gaps / 2.0);
        for &(cell, flow) in &self.misplaced {
            bounds.indicators[self.terms.layout.parent(cell)] +=
                weight_per_width * 2.0 * response.to_sources * flow;
        }

        let radius = width / 2.0 + allowance;
        [middle - radius, middle + radius]
    }

    /// To first order, what the mean of the two methods lacks because data vary within
    /// cells: the mixed method spreads loads evenly, and both take pressures as linear.
    fn missed_by_coarse_data(&self, unit: &FlowField, unit_on_faces: &FlowField) -> Vec<f64> {
        let coarse = &self.other.loads[0];
        let nodal = unit.nodal();
        let face_means = face_means(self.terms, &self.other.terms, &nodal);
        let weighed = |loads: &Loads, field: &[f64]| -> f64 {
            loads.inflows.iter().map(|inflow| inflow.rate * field[inflow.node as usize]).sum()
        };
        let by_loads = weighed(self.loads, &nodal) - weighed(&coarse.loads, &face_means);
        let mut missed = vec![by_loads / 2.0];
        for &(face, excess) in &coarse.pressure_excess {
            missed.push(-excess * unit_on_faces.entering_at(face));
        }
        missed
    }
}

/// The highest fixed pressure less the lowest. It is never zero, so that it can divide.
fn pressure_drop(loads: &Loads) -> f64 {
    let [lowest, highest] = loads.pressure_range();
    (highest - lowest).max(f64::MIN_POSITIVE)
}
