//! One step in time, by the two-stage method of Alexander (1977).
//!
//! It is of second order and damps what it cannot follow, and both its stages solve with the same matrix:
//! that of steady flow, with each node's storage on the diagonal.

use crate::discrete::{InflowKind, Loads, Storage};
use crate::linear::{Equations, PreparedSolver};
use crate::model::Error;

/// Each stage is an implicit step of this share of the whole: 1 − 1/√2.
pub(super) const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// Corrections tried when a stage's flows do not balance. Each gains several digits, or none will.
const MAX_CORRECTIONS: usize = 5;
/// The imbalance aimed at, as a share of the solver's tolerance.
const AIM: f64 = 0.1;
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
    pub fn new(stepper: &Stepper, pressure: &[f64]) -> Self {
        let datum = pressure[0];
        let nodes: Vec<f64> =
            stepper.equations.dofs.nodes().iter().map(|&node| pressure[node as usize] - datum).collect();
        Self { datum, stores: stepper.rows.iter().map(|&row| nodes[row]).collect(), nodes }
    }
}

/// The end of a stage.
pub(super) struct Stage {
    pub state: State,
    /// By row, the flow into the model at each node of fixed pressure; 0 at the others.
    pub entering: Vec<f64>,
    /// All that enters, less all that leaves; and half the sum of both.
    net_inflow: f64,
    throughflow: f64,
    pub iterations: usize,
    pub relative_residual: f64,
}

/// A whole step.
pub(super) struct Step {
    pub end: Stage,
    /// The largest difference at any node from a step of first order.
    pub error: f64,
    /// The volume that is neither stored nor has left, over the volume that moved.
    pub imbalance: f64,
}

pub(super) struct Stepper<'a> {
    pub equations: &'a Equations,
    storage: &'a Storage,
    /// The row of each store's node.
    rows: Vec<usize>,
    /// By row, the capacity of all a node's stores.
    capacities: Vec<f64>,
}

impl<'a> Stepper<'a> {
    pub fn new(equations: &'a Equations, storage: &'a Storage) -> Self {
        let rows: Vec<usize> = storage.stores.iter().map(|store| equations.dofs.row(store.node)).collect();
        let mut capacities = vec![0.0; equations.dofs.nodes().len()];
        for (store, &row) in storage.stores.iter().zip(&rows) {
            capacities[row] += store.capacity;
        }
        Self { equations, storage, rows, capacities }
    }

    /// The equations of both stages of a step of some length.
    pub fn equations_for(&self, length: f64) -> Equations {
        self.equations.with_sinks(&self.storage.conductances(STAGE * length))
    }

    /// Takes a step, with a solver for [`Self::equations_for`] its length and the loads at each stage's end.
    pub fn step(
        &self,
        solver: &mut PreparedSolver,
        from: &State,
        length: f64,
        loads: [&Loads; 2],
    ) -> Result<Step, Error> {
        let first = self.stage(solver, from.clone(), STAGE * length, loads[0])?;
        // The second stage starts from where the first one's rates lead in the rest of the step.
        let mut start = first.state.clone();
        for (store, before) in start.stores.iter_mut().zip(&from.stores) {
            *store = before + (*store - before) * (1.0 - STAGE) / STAGE;
        }
        let mut end = self.stage(solver, start, STAGE * length, loads[1])?;
        end.iterations += first.iterations;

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
        Ok(Step { end, error, imbalance: lost.abs() / moved.max(f64::MIN_POSITIVE) })
    }

    /// An implicit step from a state's stores. Its nodes serve as the first guess.
    fn stage(
        &self,
        solver: &mut PreparedSolver,
        mut state: State,
        length: f64,
        loads: &Loads,
    ) -> Result<Stage, Error> {
        let dofs = &self.equations.dofs;
        let unknowns = dofs.unknowns();
        for (&node, fixed) in &loads.fixed {
            state.nodes[dofs.row(node)] = fixed.pressure - state.datum;
        }
        let given = self.feed(&mut state, length, loads);

        // The change is kept apart, since a sum would round away digits that flows at high contrast depend on.
        let mut change = vec![0.0; state.nodes.len()];
        let mut excess = self.outflows(&state.nodes, Some(&state.stores), length);
        for (excess, given) in excess.iter_mut().zip(&given) {
            *excess -= given;
        }
        let first_residual = norm(&excess[..unknowns]);
        let given_flow: f64 = loads.inflows.iter().map(|inflow| inflow.rate.abs() / 2.0).sum();
        let aim = AIM * self.equations.discretization().settings().solver_tolerance;
        let mut iterations = 0;
        let mut flow = 0.0;
        for _ in 0..=MAX_CORRECTIONS {
            let residual: Vec<f64> = excess[..unknowns].iter().map(|excess| -excess).collect();
            let (mut correction, taken) = solver.solve_for(&residual, flow)?;
            iterations += taken;
            correction.resize(change.len(), 0.0);
            let more = self.outflows(&correction, None, length);
            for row in 0..change.len() {
                change[row] += correction[row];
                excess[row] += more[row];
            }
            flow = given_flow + excess[unknowns..].iter().map(|rate| rate.abs() / 2.0).sum::<f64>();
            let lost: f64 = excess[..unknowns].iter().sum();
            // Where nothing enters or leaves, the water only moves between stores.
            let scale = if flow > 0.0 { flow } else { residual.iter().map(|rate| rate.abs()).sum() };
            if lost.abs() <= aim * scale {
                break;
            }
        }

        for ((store, &row), pressure) in self.storage.stores.iter().zip(&self.rows).zip(&mut state.stores) {
            *pressure += (state.nodes[row] - *pressure + change[row]) * length / (store.delay + length);
        }
        for (pressure, change) in state.nodes.iter_mut().zip(change) {
            *pressure += change;
        }
        let relative_residual = norm(&excess[..unknowns]) / first_residual.max(f64::MIN_POSITIVE);
        excess[..unknowns].fill(0.0);
        let net_inflow =
            loads.inflows.iter().map(|inflow| inflow.rate).sum::<f64>() + excess.iter().sum::<f64>();
        Ok(Stage { state, entering: excess, net_inflow, throughflow: flow, iterations, relative_residual })
    }

    /// By row, the flows that are given. A source in the rock fills the stores themselves, as it need not
    /// wait for a node to pass its water on.
    fn feed(&self, state: &mut State, length: f64, loads: &Loads) -> Vec<f64> {
        let mut given = vec![0.0; state.nodes.len()];
        let mut rises = Vec::new();
        for inflow in &loads.inflows {
            let row = self.equations.dofs.row(inflow.node);
            if inflow.kind == InflowKind::Distributed && self.capacities[row] > 0.0 {
                rises.resize(given.len(), 0.0);
                rises[row] += length * inflow.rate / self.capacities[row];
            } else {
                given[row] += inflow.rate;
            }
        }
        if !rises.is_empty() {
            for (pressure, &row) in state.stores.iter_mut().zip(&self.rows) {
                *pressure += rises[row];
            }
        }
        given
    }

    /// By row, the flow from each node into its neighbours and, over a stage, into its stores. Those are at
    /// zero if None.
    fn outflows(&self, nodes: &[f64], stores: Option<&[f64]>, length: f64) -> Vec<f64> {
        let (unknown, fixed) = nodes.split_at(self.equations.dofs.unknowns());
        let mut outflows = self.equations.system.outflows(unknown, fixed);
        for (index, (store, &row)) in self.storage.stores.iter().zip(&self.rows).enumerate() {
            let excess = nodes[row] - stores.map_or(0.0, |stores| stores[index]);
            outflows[row] += excess * store.capacity / (store.delay + length);
        }
        outflows
    }
}

fn norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}
