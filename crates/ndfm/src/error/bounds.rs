//! Bounds on the flows, from solving with both the linear elements and the mixed method.
//!
//! Let η be the gap between the two, and η* that under a unit pressure on one boundary and none on the
//! others. That boundary's true flow lies within η η*/2 of the mean of the two methods' flows. The same holds for the
//! rate of a well that is held, and, with a unit rate in its place, for the pressure of any other.

use ndfm_sorting::distinct;

use super::enclose::BothFlows;
use super::gap::Gap;
use super::mixed_loads::MixedLoads;
use super::{Quantities, StatedError, Target};
use crate::layout::sides::limit;
use crate::model::{BoundaryKind, Error, Warning};
use crate::physics::{Discretization, Loads, Terms};
use crate::prepare::Feature;
use crate::solve::{FlowField, Seconds, solve_each};

/// Pressures on a boundary that differ by more than this share of their range make a jump.
const JUMP: f64 = 1e-6;
/// Bounds are widened by this share of the largest flow, for fractures moved within the length tolerance.
const ROUND_OFF: f64 = 1e-9;

/// The warning for a run that was to have bounds, and cannot.
pub(super) fn without(reason: &str) -> Warning {
    let text = format!(
        "the flows have no bounds, because {reason}. An estimated error is then one of the dissipated power, not \
         of the flows; set bounds = false under [method] to accept that"
    );
    Warning::new("no_bounds", text)
}

/// The bounds of one round.
pub(crate) struct FlowBounds {
    /// For each boundary of a steady flow, the least and the most that leave through it.
    pub outflows: Vec<Option<[f64; 2]>>,
    /// For each of its wells.
    pub wells: Vec<WellBounds>,
    /// The errors that those give.
    pub stated: Vec<StatedError>,
    /// For each forcing of an upscaling, the least and the most power.
    pub powers: Vec<[f64; 2]>,
    /// The largest difference between two bounds, relative to what they bound.
    pub error: f64,
    /// Whether that takes in the dissipated power, because bounds on flows are missing or trivial.
    pub of_power: bool,
    /// The same without the allowance for round-off.
    pub gap: f64,
    /// For each of the layout's sites.
    pub indicators: Vec<f64>,
}

/// The least and the most of whichever is not given.
#[derive(Clone, Copy, Default)]
pub(crate) struct WellBounds {
    pub pressure: Option<[f64; 2]>,
    pub rate: Option<[f64; 2]>,
}

/// What to solve for.
pub(super) struct Plan {
    target: Target,
    /// The pressure boundaries that touch no other, and so have bounds.
    pub bounded: Vec<usize>,
    /// Whether those are all, and the given flows leave something to bound.
    pub complete: bool,
    /// The wells that water can reach.
    pub wells: Vec<usize>,
    /// A unit pressure on each of those boundaries in turn, where the forcing's own solve cannot stand for it. Then a unit
    /// in each of those wells.
    pub unit_loads: Vec<Loads>,
}

/// The mixed method's side of a round.
pub(super) struct MixedSolved {
    pub terms: Terms,
    /// For each forcing.
    pub loads: Vec<MixedLoads>,
    /// For each forcing, and then for each of the unit loads.
    pub flows: Vec<FlowField>,
}

impl Plan {
    /// None, with a warning, if there are no bounds to be had.
    pub fn new(discretization: &Discretization, target: Target, warnings: &mut Vec<Warning>) -> Option<Self> {
        if discretization.terms.layout.network().is_some()
            && discretization.terms.model().has_permeable_rock()
        {
            warnings
                .push(without("the network scheme has them only if all the rock has a permeability of 0"));
            return None;
        }
        if target == Target::Power {
            return Some(Self {
                target,
                bounded: Vec::new(),
                complete: false,
                wells: Vec::new(),
                unit_loads: Vec::new(),
            });
        }
        if let Some(reason) = obstacle(discretization) {
            warnings.push(without(&reason));
            return None;
        }

        let loads = &discretization.loads[0];
        let all = distinct(loads.fixed.values().flat_map(|fixed| &fixed.shares).map(|share| share.boundary));
        let shared_nodes = loads.fixed.values().filter(|fixed| fixed.shares.len() > 1);
        let touching = distinct(shared_nodes.flat_map(|fixed| &fixed.shares).map(|share| share.boundary));
        if !touching.is_empty() {
            let text = format!(
                "the flows through boundaries {touching:?}, counted from 0, have no bounds, because they touch \
                 another pressure boundary, and the error takes in that of the dissipated power; make one boundary of them"
            );
            warnings.push(Warning::new("touching_boundaries", text));
        }
        let bounded: Vec<usize> =
            all.iter().copied().filter(|boundary| !touching.contains(boundary)).collect();
        let terms = &discretization.terms;
        let wells: Vec<usize> =
            (0..terms.wells.all.len()).filter(|&well| loads.holds_well(terms, well).is_some()).collect();
        let complete = touching.is_empty() && (all.len() > 1 || !wells.is_empty());
        // A single boundary takes whatever enters. Of two, each one's unit pressure mirrors the other's,
        // and the forcing's own too unless something else drives the flow.
        let needed = match all[..] {
            _ if !wells.is_empty() => bounded.len(),
            [_] => 0,
            [a, b] if complete && is_pressure_drop(discretization, [a, b]) => 0,
            [_, _] => bounded.len().min(1),
            _ => bounded.len(),
        };
        let unit_loads = unit_loads(terms, loads, &bounded[..needed], &wells);
        Some(Self { target, bounded, complete, wells, unit_loads })
    }

    /// How many of the unit loads are on boundaries.
    pub fn units_on_boundaries(&self) -> usize {
        self.unit_loads.len() - self.wells.len()
    }

    /// None if the mixed method leaves an inflow no way out.
    pub fn solve_mixed(&self, discretization: &Discretization) -> Result<Option<MixedSolved>, Error> {
        let terms = discretization.terms.mixed()?;
        let mut loads = Vec::new();
        for (forcing, nodal) in discretization.terms.problem.forcings.iter().zip(&discretization.loads) {
            let Some(own) = MixedLoads::new(&terms, forcing, &discretization.terms, nodal)? else {
                return Ok(None);
            };
            loads.push(own);
        }
        let units =
            unit_loads(&terms, &loads[0].loads, &self.bounded[..self.units_on_boundaries()], &self.wells);
        let all = loads.iter().map(|own| &own.loads).chain(&units);
        let flows = solve_each(&terms, all, None, &mut Seconds::default())?.flows;
        Ok(Some(MixedSolved { terms, loads, flows }))
    }

    pub fn bounds(
        &self,
        discretization: &Discretization,
        flows: &[FlowField],
        unit_flows: &[FlowField],
        other: &MixedSolved,
    ) -> Result<FlowBounds, Error> {
        let terms = &discretization.terms;
        let is_iterative = flows.iter().chain(&other.flows).any(|flow| flow.iterations > 0);
        // Even a direct solve loses water at high contrast, and a boundary's flow may be off by all of it.
        let lost: f64 = flows.iter().chain(&other.flows).map(|flow| flow.imbalance).sum();
        let allowance = ROUND_OFF + lost + if is_iterative { terms.settings().solver_tolerance } else { 0.0 };
        let mut bounds = FlowBounds {
            outflows: vec![None; discretization.loads[0].measures.len()],
            wells: vec![WellBounds::default(); terms.wells.all.len()],
            stated: Vec::new(),
            powers: Vec::new(),
            error: 0.0,
            of_power: !self.complete,
            gap: 0.0,
            indicators: vec![0.0; terms.layout.site_count()],
        };
        for (index, flow) in flows.iter().enumerate() {
            let gap = Gap::new(terms, &other.terms, flow, &other.flows[index], Some(&other.loads[index]))?;
            let width = gap.diameter().powi(2);
            let power = flow.power();
            if !self.complete {
                let weight = bounds.take_in(width, allowance * power, power);
                gap.add_to(&mut bounds.indicators, weight);
            }
            if self.target == Target::Power {
                let middle = (power + other.flows[index].power()) / 2.0;
                let radius = width / 2.0 + allowance * power;
                bounds.powers.push([(middle - radius).max(0.0), middle + radius]);
            } else {
                let both = BothFlows::new(discretization, flow, unit_flows, other, gap, allowance)?;
                both.bound_outflows(self, &mut bounds)?;
                both.bound_wells(self, &mut bounds)?;
            }
        }
        Ok(bounds)
    }
}

impl FlowBounds {
    /// Whether some quantities lie within them.
    pub fn admit(&self, quantities: &Quantities) -> bool {
        let within = |value: f64, [least, most]: [f64; 2]| least <= value && value <= most;
        let mut outflows = quantities.outflows.iter().zip(&self.outflows);
        let mut powers = quantities.products.iter().step_by(self.powers.len() + 1).zip(&self.powers);
        outflows.all(|(&outflow, bounds)| bounds.is_none_or(|bounds| within(outflow, bounds)))
            && powers.all(|(&power, &bounds)| within(power, bounds))
    }

    /// Counts two bounds in the error, and returns the weight that they deserve in refinement.
    pub(super) fn take_in(&mut self, width: f64, allowance: f64, scale: f64) -> f64 {
        if scale <= 0.0 {
            return 0.0;
        }
        self.gap = self.gap.max(width / scale);
        self.error = self.error.max((width + 2.0 * allowance) / scale);
        // Squared, so that the widest bounds decide where cells go.
        (width / scale).powi(2)
    }
}

/// The loads that drive each of some boundaries alone, and then each of some wells.
fn unit_loads(terms: &Terms, loads: &Loads, boundaries: &[usize], wells: &[usize]) -> Vec<Loads> {
    let on_boundaries = boundaries.iter().map(|&boundary| loads.unit_pressure_on(boundary));
    on_boundaries.chain(wells.iter().map(|&well| loads.unit_in_well(terms, well))).collect()
}

/// Whether nothing drives the flow but a different, uniform pressure on each of two boundaries.
fn is_pressure_drop(discretization: &Discretization, boundaries: [usize; 2]) -> bool {
    let forcing = &discretization.terms.problem.forcings[0];
    let [a, b] = boundaries.map(|index| forcing.boundaries[index].value().uniform());
    a.is_some()
        && b.is_some()
        && a != b
        && discretization.loads[0].inflows.iter().all(|inflow| inflow.rate == 0.0)
}

/// Why a steady flow can have no bounds, if it cannot.
fn obstacle(discretization: &Discretization) -> Option<String> {
    let loads = &discretization.loads[0];
    if let Some(reason) = discretization.terms.problem.features.obstacle_to(Feature::Bounds) {
        return Some(reason);
    }
    if loads.floating.is_some() {
        return Some("no boundary fixes the pressure, so all of them are given".into());
    }
    let mesh = discretization.terms.mesh();
    if mesh.dimension() == 3 && !discretization.terms.wells.all.is_empty() {
        return Some("the wall of a well is not resolved in 3D".into());
    }
    let boundaries = &discretization.terms.problem.forcings[0].boundaries;
    let [lowest, highest] = loads.pressure_range();
    let mut size = lowest.abs().max(highest.abs());
    let mut widest = (0.0, ndfm_geometry::Point::ZERO);
    for (facet, owner) in loads.open_facets() {
        // Beyond a leaky bed the pressure may jump, since the bed limits the flow.
        let fixing = Some(&boundaries[owner]).filter(|boundary| boundary.leakance.is_none());
        let Some(BoundaryKind::Pressure(pressure)) = fixing.map(|boundary| &boundary.kind) else { continue };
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
