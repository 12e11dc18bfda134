//! Solute and heat, transported by a steady flow.
//!
//! [`network`] adds to the field of flows what the volumes hold and how they spread it, and [`stepper`] moves a substance
//! through those. [`solute`] and [`heat`] have what the user asks for and gets.

mod accounts;
mod capacity;
mod check;
mod clock;
mod heat;
mod inputs;
mod limiter;
mod matrix_diffusion;
mod network;
mod slopes;
mod solute;
mod span;
mod spreading;
mod stepper;
mod substance;
mod trend;

use accounts::{Accounts, Report};
pub(crate) use check::Studies;
use clock::TransportClock;
pub(crate) use heat::move_heat;
pub use heat::{Heat, HeatHistory, HeatStep};
use inputs::{Inlets, Inputs};
use network::Network;
pub(crate) use solute::move_tracer;
pub use solute::{Breakthrough, Transport, TransportStep};
use stepper::TransportStepper;
use substance::Substance;

use super::report::Solution;
use super::steady;
use crate::model::{Error, Field, Item, Moment, Progress};
use crate::physics::Terms;
use crate::prepare::{Feature, Features, Request};
use crate::solve::{Equations, PreparedSolver};
use crate::space::Space;

/// The flow is corrected until it balances at every node to round-off, or mass would be made or lost where it
/// does not.
const FLOW_TOLERANCE: f64 = 1e-13;

/// It is shown each report's number and time, and the value at each node.
type Watch<'a> = dyn FnMut(usize, f64, &[f64]) + 'a;

/// A run of either substance.
struct Study<'a> {
    substance: Substance,
    end_time: f64,
    /// The number of reports.
    steps: usize,
    initial: &'a Field,
    decay: f64,
}

impl Study<'_> {
    /// The time between reports.
    fn interval(&self) -> f64 {
        self.end_time / self.steps as f64
    }
}

/// What a run of either substance found.
struct Findings<T> {
    steps: Vec<T>,
    imbalance: f64,
    range: [f64; 2],
}

impl Study<'_> {
    /// Moves the substance on a solution's flow. `keep` makes a step of each report.
    fn run<T>(
        &self,
        solution: &Solution,
        watch: &mut Watch,
        keep: impl Fn(Report) -> T,
    ) -> Result<Findings<T>, Error> {
        let Terms { problem, layout, space, .. } = &solution.terms;
        if solution.steady_flow.is_none() {
            let requests =
                [self.demands().requests, vec![Request::new(Feature::Time, Item::Time, "")]].concat();
            Features::checked(&problem.model, &problem.settings, &problem.forcings[0], &requests)?;
        }
        // A front needs cells of an even shape, fine ones between wells, and a mesh that follows each jump in porosity. A
        // flow alone has no use for any of these.
        let suits_fronts = problem.model.wells.is_empty()
            && !layout.is_stretched()
            && problem.follows_zones_of(&self.demands());
        if problem.demands.travel_times || suits_fronts {
            return self.run_on_own_mesh(solution, watch, keep);
        }
        let finer =
            steady::solve(&problem.model, &problem.settings, self.demands(), |first| self.check(first))?;
        let readings = readings_at_nodes(space, &finer.terms.space);
        let mut watch_at_nodes = |number, time, values: &[f64]| {
            let read = |shares: &Vec<(u32, f64)>| {
                shares.iter().map(|&(node, share)| share * values[node as usize]).sum()
            };
            watch(number, time, &readings.iter().map(read).collect::<Vec<f64>>());
        };
        self.run_on_own_mesh(&finer, &mut watch_at_nodes, keep)
    }

    fn run_on_own_mesh<T>(
        &self,
        solution: &Solution,
        watch: &mut Watch,
        keep: impl Fn(Report) -> T,
    ) -> Result<Findings<T>, Error> {
        let Solution { terms, loads, .. } = solution;
        let settings = terms.settings();
        let steady = solution.steady_flow.as_ref().expect("the table of conflicts refuses a transient flow");
        self.check_memory(terms)?;
        let polished = |equations: &Equations| {
            PreparedSolver::new(equations)?.improve(|| steady.field.clone(), FLOW_TOLERANCE)
        };
        let flow = match &steady.equations {
            Some(kept) => polished(kept)?,
            None => polished(&Equations::new(terms, loads)?)?,
        };

        settings.report(Progress::Stage(self.substance.stage()));
        let (network, matrix_diffusion) = Network::new(terms, loads, &flow, self)?;
        let volumes = &network.volumes;
        let ports = &network.flows.ports;
        let inputs = Inputs { terms, study: self };
        let at_nodes = inputs.initial()?;
        let initial: Vec<f64> = volumes.all.iter().map(|volume| at_nodes[volume.node as usize]).collect();
        let mut inlets = Inlets::new(&inputs, ports, volumes)?;
        let courses = inputs.courses();
        let mut clock = TransportClock::new(self, &courses, network.fastest_crossing());
        let mut accounts = Accounts::new(terms, &network, &initial);
        let mut stepper = TransportStepper::new(&network, matrix_diffusion, initial);

        watch(0, 0.0, &network.at_nodes(&terms.layout, &stepper.values));
        let mut steps = Vec::new();
        for number in 1..=self.steps {
            let time = self.end_time * number as f64 / self.steps as f64;
            while let Some(length) = clock.next(time) {
                inlets.update(
                    &inputs,
                    ports,
                    volumes,
                    &courses.toward_mean(clock.time, clock.time + length, 1.0),
                )?;
                let abruptness = stepper.advance(length, &inlets.values)?;
                accounts.add_step(length, &stepper.means, &inlets.values);
                clock.tick(time, abruptness);
                settings
                    .report(Progress::Step { time: clock.time, done: (clock.time / self.end_time).min(1.0) });
            }
            // Just before it, since a schedule may change at this very time.
            inlets.update(&inputs, ports, volumes, &Moment::at(clock.just_before()))?;
            steps.push(keep(accounts.report(time, &stepper.values, &inlets.values)));
            watch(number, time, &network.at_nodes(&terms.layout, &stepper.values));
        }
        let range = [accounts.range.low, accounts.range.high];
        Ok(Findings { steps, imbalance: accounts.imbalance(&stepper.values), range })
    }
}

/// For each node of the `shown` mesh, the shares of the nodes of another mesh of the same domain.
fn readings_at_nodes(shown: &Space, other: &Space) -> Vec<Vec<(u32, f64)>> {
    /// A node on a barrier is read this share of the way into its own side.
    const INSIDE: f64 = 1e-4;
    /// Smaller shares are round-off. Without them, a node on a fracture reads the fracture alone.
    const NO_SHARE: f64 = 1e-3;

    let mesh = other.mesh();
    let mut readings = Vec::new();
    for (&at, node) in shown.mesh().nodes().iter().zip(0..) {
        let at = shown.layout.own_side(node).map_or(at, |side| at.lerp(side, INSIDE));
        readings.push(match mesh.locate(at) {
            Some(cell) => other.elements.shares_in(cell, at, NO_SHARE),
            // Round-off has left it outside.
            None => {
                let distance = |node: &u32| mesh.nodes()[*node as usize].distance(at);
                let nearest =
                    (0..mesh.nodes().len() as u32).min_by(|a, b| distance(a).total_cmp(&distance(b)));
                nearest.map(|node| (node, 1.0)).into_iter().collect()
            }
        });
    }
    readings
}
