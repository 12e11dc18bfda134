//! A flow with a water table, seepage, drains or rivers, by Newton's method.
//!
//! Each iteration takes the tangents of all passages, solves for a step, and decides anew which outlets seep.

mod derivative;
mod kept;
mod krylov;
mod outlets;
mod steady;
mod strides;
mod supply;

use std::sync::Arc;

use derivative::Derivative;
use kept::KeptSolver;
use outlets::Outlets;
use strides::Strides;

use super::{Equations, FlowField, PreparedSolver, Solved};
use crate::model::{Error, Progress};
use crate::physics::saturation::{Drainable, Saturation, Settled};
use crate::physics::{Loads, Terms};
use crate::prepare::Feature;

/// One that has settled goes on until its water balances, at most so often. Each try leaves a hundredth of what was missing.
const TRIES_TO_BALANCE: usize = 4;
/// It ends when no step is over this share of the range of pressure. The last step leaves a hundredth of that.
const LAST_STEP: f64 = 1e-5;
/// A flow is roughly known when no step is over this share of its stride.
const ROUGHLY_KNOWN: f64 = 0.1;

/// The state that lasts from one solve to the next.
pub(crate) struct Newton {
    saturation: Saturation,
    outlets: Outlets,
    /// The last, which lend their pattern and ordering.
    equations: Option<Equations>,
    kept: Option<KeptSolver>,
    /// Whether no step has yet been taken from rock that is full of water.
    is_full: bool,
    /// Of all solves so far.
    pub iterations: usize,
}

/// What the water table stores over an implicit step.
#[derive(Clone, Copy)]
pub(crate) struct YieldStep<'a> {
    pub drainable: &'a Drainable,
    /// The volume at each node before it.
    pub before: &'a [f64],
    pub length: f64,
}

/// One run of iterations.
#[derive(Clone, Copy)]
enum Stint<'a> {
    /// Roughly to a steady flow.
    Rough,
    /// The same, with its fractures held back.
    Throttled,
    /// From there to the end.
    Last,
    /// A step in time, from a pressure that is near its end. It keeps its sills.
    Step { start: &'a [f64] },
}

impl Stint<'_> {
    fn most_iterations(self) -> usize {
        match self {
            // Rough terrain over fractured rock takes 10 to 40.
            Self::Rough => 70,
            // Each row of cells that is found to suck begins it anew.
            Self::Last => 300,
            // A step in time that takes more is better halved.
            Self::Step { .. } => 30,
            Self::Throttled => 40,
        }
    }
}

/// What one solve is of.
#[derive(Clone, Copy)]
struct Balance<'a> {
    /// They are saturated.
    terms: &'a Terms,
    loads: &'a Loads,
    /// The flow that is given at each node.
    given: &'a [f64],
    stored: Option<YieldStep<'a>>,
}

/// What a solve has found.
pub(crate) struct NonlinearFlow {
    /// With the openings of that flow.
    pub terms: Terms,
    pub flow: FlowField,
}

impl Newton {
    pub fn new(terms: &Terms) -> Result<Self, Error> {
        let outlets = Outlets::new(terms.space.node_count());
        Ok(Self {
            saturation: Saturation::new(terms)?,
            outlets,
            equations: None,
            kept: None,
            is_full: true,
            iterations: 0,
        })
    }

    /// A steady flow, from rock that is full of water. The `loads` lose the outlets that it does not reach.
    pub fn steady(&mut self, terms: &Terms, loads: &mut Loads) -> Result<(Terms, Solved), Error> {
        let mut given = vec![0.0; terms.space.node_count()];
        for inflow in &loads.inflows {
            given[inflow.node as usize] += inflow.rate;
        }
        let mesh = terms.mesh();
        let top = terms.model().pressure_of_height(mesh, mesh.bounds().max);
        let [_, highest_held] = loads.pressure_range();
        let has_table = terms.problem.features.has(Feature::WaterTable);
        let mut pressure = vec![if has_table { top.max(highest_held) } else { highest_held }; given.len()];
        self.outlets.hold_all(loads);
        let balance = Balance { terms, loads, given: &given, stored: None };
        balance.check_supply()?;
        self.settle_from_full(balance, &mut pressure)?;

        // One linear solve takes away the last of the residual, to more digits than the pressures have.
        (self.equations, self.kept) = (None, None);
        let terms = self.settled(terms, pressure);
        loads.free_dry_outlets(&terms);
        let equations = Equations::new(&terms, loads)?;
        let start = flow_of(&equations, &given, 0.0);
        let mut solver = PreparedSolver::new(&equations)?;
        let flow = solver.improve(|| start.clone(), terms.settings().solver_tolerance)?;
        let backend = solver.backend_name().to_owned();
        let warnings = solver.warnings();
        drop(solver);
        let nonzeros = equations.nonzeros();
        let nonlinear_iterations = Some(self.iterations);
        Ok((
            terms,
            Solved {
                flows: vec![flow],
                equations: Some(equations),
                nonzeros,
                backend,
                warnings,
                nonlinear_iterations,
            },
        ))
    }

    /// Makes ready for steps in time from a pressure at each node that was given, and not solved for.
    pub fn start_from(&mut self, terms: &Terms, pressure: &[f64]) {
        self.saturation.follow_slopes(terms, pressure);
    }

    /// An implicit step, whose terms have its storage. `pressure` is the first guess at every node. The flows need balance only against a `negligible` one.
    pub fn step(
        &mut self,
        (terms, loads): (&Terms, &Loads),
        given: &[f64],
        stored: Option<YieldStep>,
        mut pressure: Vec<f64>,
        negligible: f64,
    ) -> Result<NonlinearFlow, Error> {
        self.saturation.touch(terms, &pressure);
        self.outlets.hold_reached(loads, &pressure);
        let balance = Balance { terms, loads, given, stored };
        let start = pressure.clone();
        let mut tries_left = TRIES_TO_BALANCE;
        loop {
            self.iterate(balance, &mut pressure, Stint::Step { start: &start })?;
            let found = self.flow_after_step(balance, pressure.clone(), negligible)?;
            tries_left -= 1;
            if tries_left == 0
                || found.flow.imbalance_with(self.outlets.is_held()) <= terms.settings().solver_tolerance
            {
                return Ok(found);
            }
        }
    }

    fn flow_after_step(
        &mut self,
        balance: Balance,
        pressure: Vec<f64>,
        negligible: f64,
    ) -> Result<NonlinearFlow, Error> {
        let Balance { terms, loads, given, stored } = balance;
        // What the water table gives up is given to its nodes.
        let mut given = given.to_vec();
        if let Some(stored) = stored {
            for (node, now) in stored.drainable.water(&pressure).volumes.into_iter().enumerate() {
                given[node] += (stored.before[node] - now) / stored.length;
            }
        }
        let terms = self.settled(terms, pressure);
        let equations = Equations::after(self.equations.take(), &terms, &loads.without_outlets())?;
        let mut flow = flow_of(&equations, &given, negligible);
        flow.balance(&equations.system, negligible);
        self.equations = Some(equations);
        Ok(NonlinearFlow { terms, flow })
    }

    /// The name of the backend that it used last.
    pub fn backend_name(&self) -> String {
        self.kept.as_ref().map_or(String::new(), KeptSolver::backend_name)
    }

    fn iterate(&mut self, balance: Balance, pressure: &mut [f64], stint: Stint) -> Result<(), Error> {
        let is_steady = !matches!(stint, Stint::Step { .. });
        let Balance { terms, loads, .. } = balance;
        self.impose(loads, pressure);
        self.saturation.take_couplings(terms, loads, pressure)?;
        let free = loads.without_outlets();
        let mut strides = Strides::new(terms);
        let mut farthest = 0;

        for number in 1..=stint.most_iterations() {
            self.iterations += 1;
            let opened = self.saturation.opened(terms, pressure);
            let responses = self.saturation.responses(terms, pressure)?;
            let equations = Equations::after(self.equations.take(), &opened, &free)?;
            let derivative =
                Derivative::new(&equations, responses, balance, pressure, self.outlets.is_held());
            let (step, entering) = derivative.step(&mut self.kept)?;
            self.equations = Some(equations);

            // The first step of a steady flow is to that of saturated rock, however far that is.
            let taken = strides.take(pressure, &step, is_steady && self.is_full);
            self.is_full = false;
            // A node of a thin film may hop across its sill for ever, by more than a short step changes.
            let scale = match stint {
                Stint::Step { start } if 2 * number <= stint.most_iterations() => {
                    largest_change(start, pressure)
                }
                Stint::Step { start } => largest_change(start, pressure).max(range_of(pressure)),
                _ => range_of(pressure),
            };
            let small = (LAST_STEP * scale).max(round_off_of(pressure));
            let have_switched = self.outlets.switch(loads, pressure, &entering, small);
            let have_arrived = self.saturation.approach(terms, pressure);
            if !matches!(stint, Stint::Throttled) {
                balance.check_for_drought(self.saturation.lowest_sill(), pressure)?;
            }
            farthest = taken.farthest;
            if is_steady {
                terms
                    .settings()
                    .report(Progress::Iteration { number: self.iterations, error: taken.longest / scale });
            }

            let is_roughly_known = match stint {
                Stint::Rough => number > 1,
                Stint::Throttled => have_arrived,
                Stint::Last | Stint::Step { .. } => false,
            };
            if is_roughly_known && taken.of_stride < ROUGHLY_KNOWN {
                // Filling a cell upsets the films beside it, which are best deep then.
                if matches!(stint, Stint::Throttled) && self.stop_suction(balance, pressure) {
                    continue;
                }
                return Ok(());
            }
            // A flow in which dry rock sucks water down may balance too, but is none.
            let has_settled = taken.longest <= small && have_arrived && !have_switched;
            if has_settled && !self.stop_suction(balance, pressure) {
                return Ok(());
            }
        }
        Err(unsettled(terms, farthest))
    }

    /// Gives the nodes that are held their pressures.
    fn impose(&mut self, loads: &Loads, pressure: &mut [f64]) {
        for (&node, fixed) in loads.fixed.iter().filter(|(_, fixed)| !fixed.is_outlet) {
            pressure[node as usize] = fixed.pressure;
        }
        self.outlets.impose(loads, pressure);
    }

    /// Returns whether there was any.
    fn stop_suction(&mut self, balance: Balance, pressure: &mut [f64]) -> bool {
        let was_any = self.saturation.stop_suction(balance.terms, pressure);
        self.impose(balance.loads, pressure);
        was_any
    }

    /// The terms under the pressures that were found.
    fn settled(&mut self, terms: &Terms, pressure: Vec<f64>) -> Terms {
        self.saturation.touch(terms, &pressure);
        let mut opened = self.saturation.opened(terms, &pressure);
        opened.settled = Some(Arc::new(Settled { pressure, is_held: self.outlets.is_held().to_vec() }));
        opened
    }
}

/// That of some settled terms, before any solve. The vectors are by node.
fn flow_of(equations: &Equations, given: &[f64], negligible: f64) -> FlowField {
    let pressure = &equations.terms.settled.as_ref().expect("they have been settled").pressure;
    FlowField::from_guess_by_node(equations, 0.0, pressure, given, negligible)
}

fn range_of(pressure: &[f64]) -> f64 {
    pressure.iter().copied().fold(f64::NEG_INFINITY, f64::max)
        - pressure.iter().copied().fold(f64::INFINITY, f64::min)
}

fn largest_change(before: &[f64], after: &[f64]) -> f64 {
    before.iter().zip(after).map(|(before, after)| (after - before).abs()).fold(0.0, f64::max)
}

/// A step that round-off alone may make, where dry rock holds a node loosely.
fn round_off_of(pressure: &[f64]) -> f64 {
    const SHARE: f64 = 1e-11;
    SHARE * pressure.iter().fold(0.0, |most, own| own.abs().max(most))
}

fn unsettled(terms: &Terms, node: u32) -> Error {
    let cause = ndfm_solvers::Error::Other(format!(
        "the water table or the seeping area did not settle, and still moves most near {}; give finer cells or thinner layers there, \
         a smaller contrast in permeability, or the other of the fitted and the network scheme",
        terms.mesh().describe(terms.space.position(node))
    ));
    Error::Solver { backend: "nonlinear".into(), cause }
}
