//! One step in time, by the two-stage method of Alexander (1977).
//!
//! It is of second order and damps what it cannot follow, and both its stages solve with the same matrix:
//! that of the whole list of terms, with the storage of one stage.

use super::stage_solver::StageSolver;
use crate::model::Error;
use crate::physics::saturation::Drainable;
use crate::physics::{InflowKind, Loads, Storage, Terms};
use crate::prepare::Feature;
use crate::solve::{Equations, FlowField, NonlinearFlow, YieldStep};
use crate::space::Block;

/// Each stage is an implicit step of this share of the whole: 1 − 1/√2.
pub(super) const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// A flow or a volume under this share of what the pressures themselves stand for is lost in their
/// round-off, and so is no measure of balance.
const NOISE: f64 = 1e-8;

/// At most this share of a node's drainable water is carried over from one stage to the next. More counts as an imbalance.
const UNSETTLED: f64 = 1e-6;

/// The pressures at one time, measured from `datum`.
#[derive(Clone)]
pub(super) struct State {
    pub datum: f64,
    /// Of all nodes but those that stand for the stores.
    pub nodes: Vec<f64>,
    stores: Vec<f64>,
    /// Under a water table, the volume that each node could give up by falling dry.
    drainable: Vec<f64>,
}

impl State {
    /// Rock that has had this pressure at each node for long.
    pub fn new(stepper: &FlowStepper, pressure: &[f64]) -> Self {
        // Sills and outlets have heights of their own.
        let datum = if stepper.terms.problem.features.are_nonlinear() { 0.0 } else { pressure[0] };
        let nodes: Vec<f64> = pressure[..stepper.capacities.len()].iter().map(|own| own - datum).collect();
        Self {
            datum,
            stores: stepper.storage.stores.iter().map(|store| nodes[store.node as usize]).collect(),
            drainable: stepper.drainable_under(pressure),
            nodes,
        }
    }
}

/// The end of a stage.
pub(super) struct Stage {
    pub state: State,
    /// With the openings of its flow, if that is nonlinear.
    pub terms: Terms,
    pub flow: FlowField,
    pub well_rates: Vec<f64>,
    /// All that enters the model, less all that leaves; and half the sum of both.
    net_inflow: f64,
    throughflow: f64,
}

/// A whole step.
pub(super) struct FlowStep {
    pub end: Stage,
    /// The volume that each well has passed, over the step's length.
    pub mean_well_rates: Vec<f64>,
    /// The largest difference at any node from a step of first order.
    pub error: f64,
    /// The volume that has entered, left, or passed from store to store.
    pub moved: f64,
    /// The volume that is neither stored nor has left, over that.
    pub imbalance: f64,
}

pub(super) struct FlowStepper<'a> {
    pub terms: &'a Terms,
    storage: &'a Storage,
    /// For each node, the capacity of all its stores.
    capacities: Vec<f64>,
    drainable: Option<Drainable>,
}

impl<'a> FlowStepper<'a> {
    /// `initial` is the pressure at every node.
    pub fn new(terms: &'a Terms, initial: &[f64]) -> Result<Self, Error> {
        let storage = terms.storage.as_deref().expect("a transient flow has storage");
        let mut capacities = vec![0.0; terms.space.block(Block::Stores).start as usize];
        for store in &storage.stores {
            capacities[store.node as usize] += store.capacity;
        }
        let drainable =
            terms.problem.features.has(Feature::WaterTable).then(|| Drainable::new(terms, initial));
        Ok(Self { terms, storage, capacities, drainable: drainable.transpose()? })
    }

    fn drainable_under(&self, pressure: &[f64]) -> Vec<f64> {
        self.drainable.as_ref().map_or(Vec::new(), |drainable| drainable.water(pressure).volumes)
    }

    /// Takes a step, with a solver for the equations of one of its stages, and the loads at each stage's end.
    pub fn step(
        &self,
        solver: &mut StageSolver,
        from: &State,
        length: f64,
        loads: [&Loads; 2],
    ) -> Result<FlowStep, Error> {
        let first = self.stage(solver, from.clone(), STAGE * length, loads[0])?;
        // The second stage starts from where the first one's rates lead in the rest of the step.
        let mut start = first.state.clone();
        let stores = start.stores.iter_mut().zip(&from.stores);
        for (store, before) in stores.chain(start.drainable.iter_mut().zip(&from.drainable)) {
            *store = before + (*store - before) * (1.0 - STAGE) / STAGE;
        }
        // That may take more from a node than it has. The rest of the step is then a plain implicit one.
        let is_overdrawn = start.drainable.iter().any(|&volume| volume < 0.0);
        let (mut end, late_share) = match solver {
            StageSolver::Nonlinear { newton, .. } if is_overdrawn => {
                let rest = (1.0 - STAGE) * length;
                let solver = &mut StageSolver::Nonlinear { newton, terms: self.terms.with_step(rest) };
                (self.stage(solver, first.state.clone(), rest, loads[1])?, 1.0 - STAGE)
            }
            _ => (self.stage(solver, start, STAGE * length, loads[1])?, STAGE),
        };
        end.flow.iterations += first.flow.iterations;

        let mut error: f64 = 0.0;
        for ((before, early), after) in from.nodes.iter().zip(&first.state.nodes).zip(&end.state.nodes) {
            error = error.max((after - before - (early - before) / STAGE).abs());
        }
        let mean = |early: f64, late: f64| (1.0 - late_share) * early + late_share * late;
        let mut lost = length * mean(first.net_inflow, end.net_inflow);
        let mut moved = length * mean(first.throughflow, end.throughflow);
        for ((store, before), after) in self.storage.stores.iter().zip(&from.stores).zip(&end.state.stores) {
            lost -= store.capacity * (after - before);
            moved += store.capacity * ((after - before).abs() / 2.0 + NOISE * after.abs());
        }
        for (before, after) in from.drainable.iter().zip(&end.state.drainable) {
            lost -= after - before;
            moved += (after - before).abs() / 2.0 + NOISE * after;
        }
        let rates = first.well_rates.iter().zip(&end.well_rates);
        let mean_well_rates = rates.map(|(&early, &late)| mean(early, late)).collect();
        Ok(FlowStep {
            end,
            mean_well_rates,
            error,
            moved,
            imbalance: lost.abs() / moved.max(f64::MIN_POSITIVE),
        })
    }

    /// An implicit step from a state's stores. Its nodes serve as the first guess.
    fn stage(
        &self,
        solver: &mut StageSolver,
        mut state: State,
        length: f64,
        loads: &Loads,
    ) -> Result<Stage, Error> {
        // What impermeable rock isolates keeps the pressure that it has.
        for (&node, fixed) in loads.fixed.iter().filter(|(_, fixed)| !fixed.is_isolated && !fixed.is_outlet) {
            state.nodes[node as usize] = fixed.pressure - state.datum;
        }
        let given = self.feed(&mut state, length, loads);
        let (guess, negligible) = self.with_stored_pressures(&state, length);
        let (terms, flow) = match solver {
            StageSolver::Linear(solver) => {
                let Equations { terms, dofs, .. } = solver.equations;
                let by_row =
                    |by_node: &[f64]| dofs.nodes().iter().map(|&node| by_node[node as usize]).collect();
                let start = || {
                    FlowField::from_guess(
                        dofs,
                        &loads.space,
                        state.datum,
                        by_row(&guess),
                        by_row(&given),
                        negligible,
                    )
                };
                (terms.clone(), solver.improve(start, self.terms.settings().solver_tolerance)?)
            }
            StageSolver::Nonlinear { newton, terms } => {
                let stored = self.drainable.as_ref().map(|drainable| YieldStep {
                    drainable,
                    before: &state.drainable,
                    length,
                });
                let NonlinearFlow { terms, flow } =
                    newton.step((terms, loads), &given, stored, guess, negligible)?;
                state.drainable = self.drainable_under(&flow.nodal());
                // Where the table just touches the ground, a trace of water may stay unsettled. The next stage has to place it.
                for (volume, node) in state.drainable.iter_mut().zip(0..) {
                    let trace = -length * flow.entering_at(node);
                    if trace.abs() < UNSETTLED * *volume && !loads.fixed.contains_key(&node) {
                        *volume += trace;
                    }
                }
                (terms, flow)
            }
        };

        // The change is kept apart, since a sum would round away digits that flows at high contrast depend on.
        let change_at = |node: u32| flow.correction.get(flow.dofs.row(node)).copied().unwrap_or(0.0);
        // Newton's method has its change in the pressure itself.
        for (pressure, node) in state.nodes.iter_mut().zip(0..) {
            *pressure = flow.pressure[flow.dofs.row(node)];
        }
        for (store, pressure) in self.storage.stores.iter().zip(&mut state.stores) {
            let excess = state.nodes[store.node as usize] - *pressure + change_at(store.node);
            *pressure += excess * length / (store.delay + length);
        }
        for (pressure, node) in state.nodes.iter_mut().zip(0..) {
            *pressure += change_at(node);
        }

        let at_fixed = loads.fixed.keys().map(|&node| flow.entering_at(node));
        let mut net_inflow = 0.0;
        let mut throughflow = 0.0;
        for rate in loads.inflows.iter().map(|inflow| inflow.rate).chain(at_fixed) {
            net_inflow += rate;
            throughflow += rate.abs() / 2.0;
        }
        let throughflow = flow.negligible.max(throughflow);
        let well_rates = loads.well_rates(self.terms, |node| flow.entering_at(node));
        Ok(Stage { state, terms, flow, well_rates, net_inflow, throughflow })
    }

    /// The pressures of a state's nodes, and then the mean of each one's stores over a stage. Also the flow that their
    /// round-off makes negligible.
    fn with_stored_pressures(&self, state: &State, length: f64) -> (Vec<f64>, f64) {
        let mut pressure = Vec::with_capacity(self.terms.space.node_count());
        pressure.extend_from_slice(&state.nodes);
        let mut negligible = f64::MIN_POSITIVE;
        for link in &self.storage.links {
            // Measured from one store, a lone one keeps its every digit.
            let first = state.stores[link.stores.start];
            let mut conductance = 0.0;
            let mut above_first = 0.0;
            for place in link.stores.clone() {
                let own = self.storage.stores[place].conductance(length);
                conductance += own;
                above_first += own * (state.stores[place] - first);
            }
            pressure.push(first + above_first / conductance);
            negligible += NOISE * conductance * first.abs();
        }
        (pressure, negligible)
    }

    /// The flow that is given at each node. A source in the rock fills the stores themselves, as it need not
    /// wait for a node to pass its water on.
    fn feed(&self, state: &mut State, length: f64, loads: &Loads) -> Vec<f64> {
        let mut given = vec![0.0; self.terms.space.node_count()];
        let mut gains = Vec::new();
        for inflow in &loads.inflows {
            let node = inflow.node as usize;
            if inflow.kind == InflowKind::Distributed && self.capacities[node] > 0.0 {
                gains.resize(given.len(), 0.0);
                gains[node] += length * inflow.rate / self.capacities[node];
            } else {
                given[node] += inflow.rate;
            }
        }
        if !gains.is_empty() {
            for (pressure, store) in state.stores.iter_mut().zip(&self.storage.stores) {
                *pressure += gains[store.node as usize];
            }
        }
        given
    }
}
