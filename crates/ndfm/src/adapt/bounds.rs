//! Bounds on the flows, from solving with both the linear elements and the mixed method.
//!
//! Let η be the gap between the two, and η* that under a unit pressure on one boundary and none on the
//! others. That boundary's true flow lies within η η*/2 of the mean of the two methods' flows.

use std::sync::Arc;

use ndfm_sorting::distinct;

use super::Figures;
use super::gap::Gap;
use crate::discrete::{DiscreteProblem, Goal, InflowKind, Loads, Mixed, MixedLoads, RULE_ERROR, limit};
use crate::linear::{self, Equations, FlowField, Seconds};
use crate::model::{BoundaryKind, Error};

/// A flow is measured against at least this share of the largest, so that none need be found to 1% of nothing.
const SMALL_FLOW: f64 = 1e-3;
/// Pressures on a boundary that differ by more than this share of their range make a jump.
const JUMP: f64 = 1e-6;
/// Bounds are widened by this share of the largest flow, for fractures moved within the length tolerance.
const ROUND_OFF: f64 = 1e-9;

/// The warning for a run that was to have bounds, and cannot.
pub(super) fn without(reason: &str) -> String {
    format!(
        "the flows have no bounds, because {reason}. An estimated error is then one of the dissipated power, not \
         of the flows; set bounds = false under [method] to accept that"
    )
}

/// The bounds of one round.
pub(crate) struct FlowBounds {
    /// For each boundary of a steady flow, the least and the most that leave through it.
    pub outflows: Vec<Option<[f64; 2]>>,
    /// For each forcing of an upscaling, the least and the most power.
    pub powers: Vec<[f64; 2]>,
    /// The largest difference between two bounds, relative to what they bound.
    pub error: f64,
    /// Whether that takes in the dissipated power, because bounds on flows are missing or trivial.
    pub of_power: bool,
    /// The same without the allowance for round-off.
    pub(super) gap: f64,
    /// For each cell of the background mesh.
    pub(super) indicators: Vec<f64>,
}

/// What to solve for.
pub(super) struct Plan {
    /// The pressure boundaries that touch no other, and so have bounds.
    bounded: Vec<usize>,
    /// Whether those are all, and more than one.
    complete: bool,
    /// A unit pressure on each of those in turn, where the forcing's own solve cannot stand for it.
    pub unit_loads: Vec<Loads>,
}

/// The mixed method's side of a round.
pub(super) struct MixedSolved {
    mixed: Arc<Mixed>,
    /// For each forcing.
    loads: Vec<MixedLoads>,
    /// For each forcing, and then for each unit pressure.
    flows: Vec<FlowField>,
}

impl Plan {
    /// None, with a warning, if there are no bounds to be had.
    pub fn new(problem: &DiscreteProblem, warnings: &mut Vec<String>) -> Option<Self> {
        let forcing = &problem.discretization.problem.forcings[0];
        if forcing.goal == Goal::Power {
            return Some(Self { bounded: Vec::new(), complete: false, unit_loads: Vec::new() });
        }
        if let Some(reason) = obstacle(problem) {
            warnings.push(without(&reason));
            return None;
        }

        let loads = &problem.loads[0];
        let all = distinct(loads.fixed.values().flat_map(|fixed| &fixed.shares).map(|share| share.boundary));
        let shared_nodes = loads.fixed.values().filter(|fixed| fixed.shares.len() > 1);
        let touching = distinct(shared_nodes.flat_map(|fixed| &fixed.shares).map(|share| share.boundary));
        if !touching.is_empty() {
            warnings.push(format!(
                "the flows through boundaries {touching:?}, counted from 0, have no bounds, because they touch \
                 another pressure boundary, and the error takes in that of the dissipated power; make one boundary of them"
            ));
        }
        let bounded: Vec<usize> =
            all.iter().copied().filter(|boundary| !touching.contains(boundary)).collect();
        let complete = touching.is_empty() && all.len() > 1;
        // A single boundary takes whatever enters. Of two, each one's unit pressure mirrors the other's,
        // and the forcing's own too unless something else drives the flow.
        let needed = match all[..] {
            [_] => 0,
            [a, b] if complete && is_pressure_drop(problem, [a, b]) => 0,
            [_, _] => bounded.len().min(1),
            _ => bounded.len(),
        };
        let unit_loads = bounded[..needed].iter().map(|&boundary| loads.unit_pressure_on(boundary)).collect();
        Some(Self { bounded, complete, unit_loads })
    }

    /// None if the mixed method leaves an inflow no way out.
    pub fn solve_mixed(&self, problem: &DiscreteProblem) -> Result<Option<MixedSolved>, Error> {
        let mixed = Arc::new(Mixed::new(&problem.discretization));
        let mut loads = Vec::new();
        for (forcing, nodal) in problem.discretization.problem.forcings.iter().zip(&problem.loads) {
            let Some(own) = MixedLoads::new(&mixed, forcing, nodal)? else { return Ok(None) };
            loads.push(own);
        }
        let boundaries = &self.bounded[..self.unit_loads.len()];
        let units: Vec<Loads> =
            boundaries.iter().map(|&boundary| loads[0].loads.unit_pressure_on(boundary)).collect();
        let all: Vec<&Loads> = loads.iter().map(|own| &own.loads).chain(&units).collect();
        let assemble = |index: usize| Equations::mixed(&mixed, all[index], &problem.loads[index]);
        let flows = linear::solve_each(&all, &mut Seconds::default(), assemble)?.flows;
        Ok(Some(MixedSolved { mixed, loads, flows }))
    }

    pub fn bounds(
        &self,
        problem: &DiscreteProblem,
        flows: &[FlowField],
        unit_flows: &[FlowField],
        other: &MixedSolved,
    ) -> Result<FlowBounds, Error> {
        let discretization = &problem.discretization;
        let is_iterative = flows.iter().chain(&other.flows).any(|flow| flow.iterations > 0);
        // Even a direct solve loses water at high contrast, and a boundary's flow may be off by all of it.
        let lost: f64 = flows.iter().chain(&other.flows).map(|flow| flow.imbalance).sum();
        let allowance =
            ROUND_OFF + lost + if is_iterative { discretization.settings().solver_tolerance } else { 0.0 };
        let mut bounds = FlowBounds {
            outflows: vec![None; problem.loads[0].measures.len()],
            powers: Vec::new(),
            error: 0.0,
            of_power: !self.complete,
            gap: 0.0,
            indicators: vec![0.0; discretization.background.cells().len()],
        };
        for (index, flow) in flows.iter().enumerate() {
            let gap = Gap::new(&other.mixed, flow, &other.flows[index], Some(&other.loads[index]))?;
            let width = gap.diameter().powi(2);
            let power = flow.power();
            if !self.complete {
                let weight = bounds.take_in(width, allowance * power, power);
                gap.add_to(&mut bounds.indicators, weight);
            }
            if discretization.problem.forcings[index].goal == Goal::Power {
                let middle = (power + other.flows[index].power()) / 2.0;
                let radius = width / 2.0 + allowance * power;
                bounds.powers.push([(middle - radius).max(0.0), middle + radius]);
            } else {
                let outflows = Outflows { problem, flow, other, gap, allowance };
                outflows.bound(self, unit_flows, &mut bounds)?;
            }
        }
        Ok(bounds)
    }
}

impl FlowBounds {
    /// Whether some figures lie within them.
    pub(super) fn admit(&self, figures: &Figures) -> bool {
        let within = |value: f64, [least, most]: [f64; 2]| least <= value && value <= most;
        let mut outflows = figures.outflows.iter().zip(&self.outflows);
        let mut powers = figures.products.iter().step_by(self.powers.len() + 1).zip(&self.powers);
        outflows.all(|(&outflow, bounds)| bounds.is_none_or(|bounds| within(outflow, bounds)))
            && powers.all(|(&power, &bounds)| within(power, bounds))
    }

    /// Counts two bounds in the error, and returns the weight that they deserve in refinement.
    fn take_in(&mut self, width: f64, allowance: f64, scale: f64) -> f64 {
        if scale <= 0.0 {
            return 0.0;
        }
        self.gap = self.gap.max(width / scale);
        self.error = self.error.max((width + 2.0 * allowance) / scale);
        // Squared, so that the widest bounds decide where cells go.
        (width / scale).powi(2)
    }
}

/// A steady flow by both methods.
struct Outflows<'a> {
    problem: &'a DiscreteProblem,
    flow: &'a FlowField,
    other: &'a MixedSolved,
    gap: Gap,
    /// For round-off and the solver, as a share of the largest flow.
    allowance: f64,
}

impl Outflows<'_> {
    fn bound(&self, plan: &Plan, unit_flows: &[FlowField], bounds: &mut FlowBounds) -> Result<(), Error> {
        let Self { problem, flow, other, gap, .. } = self;
        let linear = flow.boundary_outflows(&problem.loads[0]);
        let mixed = other.flows[0].boundary_outflows(&other.loads[0].loads);
        let largest = linear.iter().fold(0.0, |largest, flow| flow.abs().max(largest));
        let discretization = &problem.discretization;
        let misplaced = discretization.sources_in_chords()?;
        let misplaced_total: f64 = misplaced.iter().map(|&(_, flow)| flow).sum();
        let mut unit_gaps = Vec::new();
        for (unit, on_faces) in unit_flows.iter().zip(&other.flows[1..]) {
            unit_gaps.push(Gap::new(&other.mixed, unit, on_faces, None)?);
        }

        for (place, &boundary) in plan.bounded.iter().enumerate() {
            let mut middle = (linear[boundary] + mixed[boundary]) / 2.0;
            let mut doubt = 0.0;
            let (unit_gap, unit_distance) = match unit_gaps.len().checked_sub(1) {
                Some(last) => {
                    let own = place.min(last);
                    let sign = if own == place { 1.0 } else { -1.0 };
                    for missed in self.missed_by_coarse_data(&unit_flows[own], &other.flows[1 + own]) {
                        middle += sign * missed;
                        doubt += RULE_ERROR * missed.abs();
                    }
                    (&unit_gaps[own], unit_gaps[own].distance)
                }
                None if plan.complete => (gap, gap.distance / pressure_drop(&problem.loads[0])),
                None => (gap, 0.0),
            };
            let from_gaps = gap.diameter() * unit_distance;
            let width = from_gaps + 2.0 * (misplaced_total + doubt);
            let radius = width / 2.0 + self.allowance * largest;
            bounds.outflows[boundary] = Some([middle - radius, middle + radius]);

            let scale = linear[boundary].abs().max(SMALL_FLOW * largest);
            let weight = bounds.take_in(width, self.allowance * largest, scale);
            let weight_per_flow = weight / width.max(f64::MIN_POSITIVE);
            gap.add_to(&mut bounds.indicators, weight_per_flow * (from_gaps / 2.0 + 2.0 * doubt));
            unit_gap.add_to(&mut bounds.indicators, weight_per_flow * from_gaps / 2.0);
            for &(cell, flow) in &misplaced {
                bounds.indicators[discretization.parent(cell)] += weight_per_flow * 2.0 * flow;
            }
        }
        Ok(())
    }

    /// To first order, the outflows that the mean of the two methods lacks because data vary within
    /// cells: the mixed method spreads loads evenly, and both take pressures as linear.
    fn missed_by_coarse_data(&self, unit: &FlowField, unit_on_faces: &FlowField) -> Vec<f64> {
        let coarse = &self.other.loads[0];
        let nodal = unit.nodal();
        let face_means = self.other.mixed.face_means(&nodal);
        let weighed = |loads: &Loads, field: &[f64]| -> f64 {
            loads.inflows.iter().map(|inflow| inflow.rate * field[inflow.node as usize]).sum()
        };
        let by_loads = weighed(&self.problem.loads[0], &nodal) - weighed(&coarse.loads, &face_means);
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

/// Whether nothing drives the flow but a different, uniform pressure on each of two boundaries.
fn is_pressure_drop(problem: &DiscreteProblem, boundaries: [usize; 2]) -> bool {
    let forcing = &problem.discretization.problem.forcings[0];
    let [a, b] = boundaries.map(|index| forcing.boundaries[index].value().uniform());
    a.is_some() && b.is_some() && a != b && problem.loads[0].inflows.iter().all(|inflow| inflow.rate == 0.0)
}

/// Why a steady flow can have no bounds, if it cannot.
fn obstacle(problem: &DiscreteProblem) -> Option<String> {
    let loads = &problem.loads[0];
    if !problem.discretization.attachments.is_empty() {
        return Some("none are known with wells or `leakance`".into());
    }
    if loads.floating.is_some() {
        return Some("no boundary fixes the pressure, so all of them are given".into());
    }
    if loads
        .inflows
        .iter()
        .any(|inflow| matches!(inflow.kind, InflowKind::PointSource(_)) && inflow.rate != 0.0)
    {
        return Some("a point source dissipates unbounded power".into());
    }
    let mesh = problem.discretization.mesh();
    let boundaries = &problem.discretization.problem.forcings[0].boundaries;
    let [lowest, highest] = loads.pressure_range();
    let mut size = lowest.abs().max(highest.abs());
    let mut widest = (0.0, ndfm_geometry::Point::ZERO);
    for (&facet, owner) in mesh.boundary().iter().zip(&loads.owners) {
        let Some(BoundaryKind::Pressure(pressure)) = owner.map(|index| &boundaries[index].kind) else {
            continue;
        };
        let nodes = mesh.facet(facet);
        let centre = mesh.centre(&nodes);
        size = size.max(pressure.on_mesh(mesh, centre).abs());
        for node in &nodes {
            let at = mesh.nodes()[*node as usize];
            let jump = (limit(pressure, mesh, at, centre) - loads.fixed[node].pressure).abs();
            if matches!(widest, (most, _) if jump > most) {
                widest = (jump, at);
            }
        }
    }
    let (jump, at) = widest;
    let is_jump = jump > JUMP * (highest - lowest) + ROUND_OFF * size;
    is_jump.then(|| {
        format!("the pressure on the boundary jumps at {}, where the flow is unbounded", mesh.describe(at))
    })
}
