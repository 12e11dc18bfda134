//! One step in time, by the two-stage method of Alexander (1977).
//!
//! It is of second order and damps what it cannot follow, and both its stages solve with the same matrix:
//! that of the whole list of terms, with the storage of one stage.

use crate::model::Error;
use crate::physics::{InflowKind, Loads, Storage};
use crate::solve::{Equations, FlowField, PreparedSolver};
use crate::space::Block;

/// Each stage is an implicit step of this share of the whole: 1 − 1/√2.
pub(super) const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// A flow or a volume under this share of what the pressures themselves stand for is lost in their
/// round-off, and so is no measure of balance.
const NOISE: f64 = 1e-8;

/// The pressures at one time. Those of nodes are by row, and all are measured from `datum`.
#[derive(Clone)]
pub(super) struct State {
    pub datum: f64,
    pub nodes: Vec<f64>,
    stores: Vec<f64>,
}

impl State {
    /// Rock that has had this pressure at each node for long.
    pub fn new(stepper: &FlowStepper, pressure: &[f64]) -> Self {
        let datum = pressure[0];
        let with_water = &stepper.equations.dofs.nodes()[..stepper.capacities.len()];
        let nodes: Vec<f64> = with_water.iter().map(|&node| pressure[node as usize] - datum).collect();
        Self { datum, stores: stepper.rows.iter().map(|&row| nodes[row]).collect(), nodes }
    }
}

/// The end of a stage.
pub(super) struct Stage {
    pub state: State,
    pub flow: FlowField,
    /// All that enters the model, less all that leaves; and half the sum of both.
    net_inflow: f64,
    throughflow: f64,
}

/// A whole step.
pub(super) struct FlowStep {
    pub end: Stage,
    /// The largest difference at any node from a step of first order.
    pub error: f64,
    /// The volume that is neither stored nor has left, over the volume that moved.
    pub imbalance: f64,
}

pub(super) struct FlowStepper<'a> {
    pub equations: &'a Equations,
    storage: &'a Storage,
    /// The row of each store's node.
    rows: Vec<usize>,
    /// By row, the capacity of all a node's stores.
    capacities: Vec<f64>,
}

impl<'a> FlowStepper<'a> {
    /// The equations are those of an endless step.
    pub fn new(equations: &'a Equations) -> Self {
        let terms = &equations.terms;
        let storage = terms.storage.as_deref().expect("a transient flow has storage");
        let rows: Vec<usize> = storage.stores.iter().map(|store| equations.dofs.row(store.node)).collect();
        // The nodes that stand for the stores have the last rows.
        let mut capacities = vec![0.0; terms.space.block(Block::Stores).start as usize];
        for (store, &row) in storage.stores.iter().zip(&rows) {
            capacities[row] += store.capacity;
        }
        Self { equations, storage, rows, capacities }
    }

    /// The equations of both stages of a step of some length.
    pub fn equations_for(&self, length: f64) -> Result<Equations, Error> {
        self.equations.with_step(STAGE * length)
    }

    /// Takes a step, with a solver for [`Self::equations_for`] its length and the loads at each stage's end.
    pub fn step(
        &self,
        solver: &mut PreparedSolver,
        from: &State,
        length: f64,
        loads: [&Loads; 2],
    ) -> Result<FlowStep, Error> {
        let first = self.stage(solver, from.clone(), STAGE * length, loads[0])?;
        // The second stage starts from where the first one's rates lead in the rest of the step.
        let mut start = first.state.clone();
        for (store, before) in start.stores.iter_mut().zip(&from.stores) {
            *store = before + (*store - before) * (1.0 - STAGE) / STAGE;
        }
        let mut end = self.stage(solver, start, STAGE * length, loads[1])?;
        end.flow.iterations += first.flow.iterations;

        let mut error: f64 = 0.0;
        for ((before, early), after) in from.nodes.iter().zip(&first.state.nodes).zip(&end.state.nodes) {
            error = error.max((after - before - (early - before) / STAGE).abs());
        }
        let mut lost = length * ((1.0 - STAGE) * first.net_inflow + STAGE * end.net_inflow);
        let mut moved = length * ((1.0 - STAGE) * first.throughflow + STAGE * end.throughflow);
        for ((store, before), after) in self.storage.stores.iter().zip(&from.stores).zip(&end.state.stores) {
            lost -= store.capacity * (after - before);
            moved += store.capacity * ((after - before).abs() / 2.0 + NOISE * after.abs());
        }
        Ok(FlowStep { end, error, imbalance: lost.abs() / moved.max(f64::MIN_POSITIVE) })
    }

    /// An implicit step from a state's stores. Its nodes serve as the first guess.
    fn stage(
        &self,
        solver: &mut PreparedSolver,
        mut state: State,
        length: f64,
        loads: &Loads,
    ) -> Result<Stage, Error> {
        let Equations { terms, dofs, .. } = self.equations;
        // What impermeable rock isolates keeps the pressure that it has.
        for (&node, fixed) in loads.fixed.iter().filter(|&(&node, _)| !loads.isolates(node)) {
            state.nodes[dofs.row(node)] = fixed.pressure - state.datum;
        }
        let given = self.feed(&mut state, length, loads);
        let (guess, negligible) = self.with_stored_pressures(&state, length);
        let start = || {
            FlowField::from_guess(dofs, &terms.space, state.datum, guess.clone(), given.clone(), negligible)
        };
        let flow = solver.improve(start, terms.settings().solver_tolerance)?;

        // The change is kept apart, since a sum would round away digits that flows at high contrast depend on.
        let change = &flow.correction;
        for ((store, &row), pressure) in self.storage.stores.iter().zip(&self.rows).zip(&mut state.stores) {
            let excess = state.nodes[row] - *pressure + change.get(row).unwrap_or(&0.0);
            *pressure += excess * length / (store.delay + length);
        }
        for (pressure, change) in state.nodes.iter_mut().zip(change) {
            *pressure += change;
        }

        let at_fixed = loads.fixed.keys().map(|&node| flow.entering_at(node));
        let mut net_inflow = 0.0;
        let mut throughflow = 0.0;
        for rate in loads.inflows.iter().map(|inflow| inflow.rate).chain(at_fixed) {
            net_inflow += rate;
            throughflow += rate.abs() / 2.0;
        }
        Ok(Stage { state, flow, net_inflow, throughflow })
    }

    /// By row, the pressures of a state's nodes, and then the mean of each one's stores over a stage. Also the flow that
    /// their round-off makes negligible.
    fn with_stored_pressures(&self, state: &State, length: f64) -> (Vec<f64>, f64) {
        let mut pressure = Vec::with_capacity(self.equations.dofs.nodes().len());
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

    /// By row, the flows that are given. A source in the rock fills the stores themselves, as it need not
    /// wait for a node to pass its water on.
    fn feed(&self, state: &mut State, length: f64, loads: &Loads) -> Vec<f64> {
        let mut given = vec![0.0; self.equations.dofs.nodes().len()];
        let mut gains = Vec::new();
        for inflow in &loads.inflows {
            let row = self.equations.dofs.row(inflow.node);
            if inflow.kind == InflowKind::Distributed && self.capacities[row] > 0.0 {
                gains.resize(given.len(), 0.0);
                gains[row] += length * inflow.rate / self.capacities[row];
            } else {
                given[row] += inflow.rate;
            }
        }
        if !gains.is_empty() {
            for (pressure, &row) in state.stores.iter_mut().zip(&self.rows) {
                *pressure += gains[row];
            }
        }
        given
    }
}
