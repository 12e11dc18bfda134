//! One step in time, by the two-stage method of Alexander (1977).
//!
//! It is of second order and damps what it cannot follow, and both its stages solve with the same matrix:
//! that of the whole list of terms, with the storage of one stage. If nothing stores water, each stage is a steady flow.

use std::sync::{Arc, LazyLock};

use super::stage_solver::{self, StageSolver};
use crate::flux::FlowSample;
use crate::model::Error;
use crate::physics::dilation::Dilation;
use crate::physics::saturation::Drainable;
use crate::physics::{InflowKind, Loads, Storage, Terms};
use crate::prepare::Feature;
use crate::solve::{Equations, FlowField, Newton, NonlinearFlow, RepeatedSolver, YieldStep, dilated, dot};
use crate::space::Block;

/// Each stage is an implicit step of this share of the whole: 1 − 1/√2.
pub(super) const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// A flow or a volume under this share of what the pressures themselves stand for is lost in their
/// round-off, and so is no measure of balance.
const NOISE: f64 = 1e-8;

/// At most this share of a node's drainable water is carried over from one stage to the next. More counts as an imbalance.
const UNSETTLED: f64 = 1e-6;
/// The share by which a stage's conductances may differ from those of its pressure.
const DILATED_TO: f64 = 3e-5;

static NO_STORAGE: LazyLock<Storage> = LazyLock::new(Storage::default);

/// The pressures at one time, measured from `datum`.
#[derive(Clone)]
pub(super) struct State {
    pub datum: f64,
    /// Of all nodes but those that stand for the stores.
    pub nodes: Vec<f64>,
    pub stores: Vec<f64>,
    /// Under a water table, the volume that each node could give up by falling dry.
    drainable: Vec<f64>,
    gapes: Vec<GapeState>,
    /// The first trial for the next stage.
    dilation: Option<Arc<Dilation>>,
}

/// What a fracture has taken at one node by opening.
#[derive(Clone, Copy, Default)]
struct GapeState {
    /// Since the start, up to the pressure of its store.
    taken: f64,
    /// What the next stage starts with beyond that.
    ahead: f64,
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
            gapes: vec![GapeState::default(); stepper.storage.gapes.len()],
            dilation: stepper.terms.dilation.clone(),
            nodes,
        }
    }
}

/// What one stage is taken under.
#[derive(Clone)]
pub(super) struct StageInputs<'a> {
    pub loads: &'a Loads,
    /// As [`Terms::fluidity`].
    pub fluidity: Option<Arc<[f64]>>,
}

/// The end of a stage.
#[derive(Clone)]
pub(super) struct Stage {
    pub state: State,
    /// With the openings of its flow, if that is nonlinear.
    pub terms: Terms,
    pub flow: FlowField,
    pub well_rates: Vec<f64>,
    /// Its flow, if that carries anything.
    pub sample: Option<Arc<FlowSample>>,
    /// All that enters the model, less all that leaves; and half the sum of both.
    net_inflow: f64,
    pub throughflow: f64,
}

/// A whole step.
pub(super) struct FlowStep {
    /// None if it is the same as the `end`.
    pub first: Option<Stage>,
    pub end: Stage,
    /// The weight of that in the means over the step.
    pub late_share: f64,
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
    /// For each node, the capacity of all its plain stores.
    capacities: Vec<f64>,
    drainable: Option<Drainable>,
}

impl<'a> FlowStepper<'a> {
    /// `initial` is the pressure at every node.
    pub fn new(terms: &'a Terms, initial: &[f64]) -> Result<Self, Error> {
        let storage = terms.storage.as_deref().unwrap_or(&NO_STORAGE);
        let mut capacities = vec![0.0; terms.space.block(Block::Stores).start as usize];
        for store in storage.plain_stores() {
            capacities[store.node as usize] += store.capacity;
        }
        let drains = terms.problem.features.has(Feature::WaterTable) && terms.storage.is_some();
        let drainable = drains.then(|| Drainable::new(terms, initial));
        Ok(Self { terms, storage, capacities, drainable: drainable.transpose()? })
    }

    fn drainable_under(&self, pressure: &[f64]) -> Vec<f64> {
        self.drainable.as_ref().map_or(Vec::new(), |drainable| drainable.water(pressure).volumes)
    }

    /// Takes a step, under the inputs at each stage's end.
    pub fn step(
        &self,
        solver: &mut StageSolver,
        from: &State,
        length: f64,
        [early, late]: [StageInputs; 2],
    ) -> Result<FlowStep, Error> {
        let is_steady =
            self.terms.storage.is_none() && std::ptr::eq(early.loads, late.loads) && late.fluidity.is_none();
        let first =
            (!is_steady).then(|| self.stage(solver, from.clone(), STAGE * length, early)).transpose()?;
        self.finish(solver, from, first, length, late)
    }

    /// Takes the second stage of a step.
    pub fn finish(
        &self,
        solver: &mut StageSolver,
        from: &State,
        first: Option<Stage>,
        length: f64,
        inputs: StageInputs,
    ) -> Result<FlowStep, Error> {
        let reached = first.as_ref().map_or(from, |first| &first.state);
        // It starts from where the first one's rates lead in the rest of the step.
        let mut start = reached.clone();
        let plain_stores = self.storage.plain_stores();
        let stores = start.stores.iter_mut().zip(&from.stores).take(plain_stores.len());
        for (store, before) in stores.chain(start.drainable.iter_mut().zip(&from.drainable)) {
            *store = before + (*store - before) * (1.0 - STAGE) / STAGE;
        }
        for (gape, before) in start.gapes.iter_mut().zip(&from.gapes) {
            gape.ahead = (gape.taken - before.taken) * ((1.0 - STAGE) / STAGE - 1.0);
        }
        // That may take more from a node than it has. The rest of the step is then a plain implicit one.
        let is_overdrawn = start.drainable.iter().any(|&volume| volume < 0.0);
        let (start, late_share) = if is_overdrawn { (reached.clone(), 1.0 - STAGE) } else { (start, STAGE) };
        let mut end = self.stage(solver, start, late_share * length, inputs)?;
        end.flow.iterations += first.as_ref().map_or(0, |first| first.flow.iterations);
        let early = first.as_ref().unwrap_or(&end);

        let mut error: f64 = 0.0;
        if self.terms.storage.is_some() {
            for ((before, early), after) in from.nodes.iter().zip(&early.state.nodes).zip(&end.state.nodes) {
                error = error.max((after - before - (early - before) / STAGE).abs());
            }
        }
        let mean = |early: f64, late: f64| (1.0 - late_share) * early + late_share * late;
        let mut lost = length * mean(early.net_inflow, end.net_inflow);
        let mut moved = length * mean(early.throughflow, end.throughflow);
        for ((store, before), after) in plain_stores.iter().zip(&from.stores).zip(&end.state.stores) {
            lost -= store.capacity * (after - before);
            moved += store.capacity * ((after - before).abs() / 2.0 + NOISE * after.abs());
        }
        for ((gape, before), after) in self.storage.gapes.iter().zip(&from.gapes).zip(&end.state.gapes) {
            lost -= after.taken - before.taken;
            let water: f64 = gape.parts.iter().map(|part| part.water).sum();
            moved += (after.taken - before.taken).abs() / 2.0 + NOISE * (water + after.taken.abs());
        }
        for (before, after) in from.drainable.iter().zip(&end.state.drainable) {
            lost -= after - before;
            moved += (after - before).abs() / 2.0 + NOISE * after;
        }
        let rates = early.well_rates.iter().zip(&end.well_rates);
        let mean_well_rates = rates.map(|(&early, &late)| mean(early, late)).collect();
        Ok(FlowStep {
            first,
            end,
            late_share,
            mean_well_rates,
            error,
            moved,
            imbalance: lost.abs() / moved.max(f64::MIN_POSITIVE),
        })
    }

    /// An implicit step from a state's stores. Its nodes serve as the first guess.
    pub fn stage(
        &self,
        solver: &mut StageSolver,
        mut state: State,
        length: f64,
        inputs: StageInputs,
    ) -> Result<Stage, Error> {
        let StageInputs { loads, fluidity } = inputs;
        // What impermeable rock isolates keeps the pressure that it has.
        for (&node, fixed) in loads.fixed.iter().filter(|(_, fixed)| !fixed.is_isolated && !fixed.is_outlet) {
            state.nodes[node as usize] = fixed.pressure - state.datum;
        }
        // A flow that has stopped at once is known exactly. Solving for it again and again would end in underflow.
        if let Some(level) = loads.level_at_rest().filter(|_| self.terms.storage.is_none()) {
            for (pressure, _) in state.nodes.iter_mut().zip(0..).filter(|&(_, node)| !loads.isolates(node)) {
                *pressure = level - state.datum;
            }
        }
        let given = self.feed(&mut state, length, loads);
        let mut terms = self.terms.clone();
        terms.fluidity = fluidity;
        terms.dilation = state.dilation.clone();
        let (terms, flow) = match solver {
            StageSolver::Linear(solver) => {
                self.linear_flow(solver, (&terms, loads), &state, length, &given)?
            }
            StageSolver::Nonlinear(newton, _) => {
                self.site_flow(newton, (&terms, loads), &mut state, length, &given)?
            }
        };
        state.dilation = terms.dilation.clone();

        // The change is kept apart, since a sum would round away digits that flows at high contrast depend on.
        let change_at = |node: u32| flow.correction.get(flow.dofs.row(node)).copied().unwrap_or(0.0);
        // Newton's method has its change in the pressure itself.
        for (pressure, node) in state.nodes.iter_mut().zip(0..) {
            *pressure = flow.pressure[flow.dofs.row(node)];
        }
        for (place, link) in self.storage.links.iter().enumerate() {
            let stores = self.storage.stores_of(link, terms.factor_of_stores(place));
            for (store, pressure) in stores.zip(&mut state.stores[link.stores.clone()]) {
                let excess = state.nodes[store.node as usize] - *pressure + change_at(store.node);
                *pressure += excess * length / (store.delay + length);
                if let Some(gape) = link.gape.map(|gape| &mut state.gapes[gape]) {
                    *gape = GapeState { taken: gape.taken + store.capacity * excess, ahead: 0.0 };
                }
            }
        }
        for (pressure, node) in state.nodes.iter_mut().zip(0..) {
            *pressure += change_at(node);
        }
        // If nothing holds the pressure, its mean over the volume is 0.
        if let Some(shares) = &loads.floating {
            let mean = state.datum + dot(&state.nodes, shares);
            for pressure in &mut state.nodes {
                *pressure -= mean;
            }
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
        let sample = terms.problem.demands.travel_times.then(|| FlowSample::new(&terms, loads, &flow));
        Ok(Stage { state, terms, flow, well_rates, sample, net_inflow, throughflow })
    }

    /// That of a stage whose equations are linear, once its conductances are known.
    fn linear_flow(
        &self,
        solver: &mut RepeatedSolver,
        (terms, loads): (&Terms, &Loads),
        state: &State,
        length: f64,
        given: &[f64],
    ) -> Result<(Terms, FlowField), Error> {
        let step = if terms.storage.is_some() { length } else { f64::INFINITY };
        let mut solve = |terms: &Terms| {
            let (guess, negligible) = self.with_stored_pressures(terms, state, length);
            let start = |equations: &Equations| {
                FlowField::from_guess_by_node(equations, state.datum, &guess, given, negligible)
            };
            solver.solve((terms, loads), step, start)
        };
        if terms.problem.features.has(Feature::Dilation) {
            let of_gapes = state.stores[self.storage.plain_stores().len()..].iter();
            let of_gapes: Vec<f64> = of_gapes.map(|pressure| state.datum + pressure).collect();
            dilated(terms, loads, &of_gapes, DILATED_TO, solve)
        } else {
            solve(terms)
        }
    }

    /// That of a stage with a water table or outlets. The `state` gets the water that is left to drain.
    fn site_flow(
        &self,
        newton: &mut Newton,
        (terms, loads): (&Terms, &Loads),
        state: &mut State,
        length: f64,
        given: &[f64],
    ) -> Result<(Terms, FlowField), Error> {
        let (guess, negligible) = self.with_stored_pressures(terms, state, length);
        let stored = self.drainable.as_ref().map(|drainable| YieldStep {
            drainable,
            before: &state.drainable,
            length,
        });
        let NonlinearFlow { terms, flow } = match terms.storage {
            Some(_) => newton.step((&terms.with_step(length), loads), given, stored, guess, negligible)?,
            None => stage_solver::at_once(newton, (terms, loads), given, guess)?,
        };
        state.drainable = self.drainable_under(&flow.nodal());
        // Where the table just touches the ground, a trace of water may stay unsettled. The next stage has to place it.
        for (volume, node) in state.drainable.iter_mut().zip(0..) {
            let trace = -length * flow.entering_at(node);
            if trace.abs() < UNSETTLED * *volume && !loads.fixed.contains_key(&node) {
                *volume += trace;
            }
        }
        Ok((terms, flow))
    }

    /// The pressures of a state's nodes, and then the mean of each one's stores over a stage. Also the flow that their
    /// round-off makes negligible.
    fn with_stored_pressures(&self, terms: &Terms, state: &State, length: f64) -> (Vec<f64>, f64) {
        let mut pressure = Vec::with_capacity(self.terms.space.node_count());
        pressure.extend_from_slice(&state.nodes);
        let mut negligible = f64::MIN_POSITIVE;
        for (place, link) in self.storage.links.iter().enumerate() {
            // Measured from one store, a lone one keeps its every digit.
            let first = state.stores[link.stores.start];
            let mut conductance = 0.0;
            let mut above_first = 0.0;
            let stores = self.storage.stores_of(link, terms.factor_of_stores(place));
            for (store, stored) in stores.zip(&state.stores[link.stores.clone()]) {
                let own = store.conductance(length);
                conductance += own;
                above_first += own * (stored - first);
            }
            let ahead = link.gape.map_or(0.0, |gape| state.gapes[gape].ahead / length);
            pressure.push(first + (above_first + ahead) / conductance);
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
            for (pressure, store) in state.stores.iter_mut().zip(self.storage.plain_stores()) {
                *pressure += gains[store.node as usize];
            }
        }
        given
    }
}
