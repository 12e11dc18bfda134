//! Solute and heat, carried by a steady flow.
//!
//! [`network`] turns the mesh into volumes of water with flows between them, and [`stepper`] moves a substance
//! through those. [`solute`] and [`heat`] have what the user asks for and gets.

mod accounts;
mod capacity;
mod check;
mod clock;
mod flows;
mod heat;
mod inputs;
mod limiter;
mod matrix_diffusion;
mod network;
mod order;
mod pairs;
mod slopes;
mod solute;
mod span;
mod spreading;
mod stepper;
mod substance;
mod trend;
mod volumes;
mod walls;

use accounts::{Accounts, Report};
use clock::Clock;
pub use heat::{Heat, HeatHistory, HeatStep};
use inputs::{Inlets, Inputs};
use network::Network;
pub use solute::{Breakthrough, Transport, TransportStep};
use stepper::Stepper;
use substance::Substance;

use crate::flow::Solution;
use crate::linear::PreparedSolver;
use crate::model::{Error, Field, Progress};

/// The flow is corrected until it balances at every node to round-off, or mass would be made or lost where it
/// does not.
const FLOW_TOLERANCE: f64 = 1e-13;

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

impl Solution {
    /// `watch` is shown each report's number and time, and the value at each node. `keep` makes a step of it.
    fn carry<T>(
        &self,
        study: &Study,
        watch: &mut dyn FnMut(usize, f64, &[f64]),
        keep: impl Fn(Report) -> T,
    ) -> Result<Findings<T>, Error> {
        let discretization = &*self.discretization;
        let settings = discretization.settings();
        let Some(equations) = self.kept_equations() else {
            let fault = "it needs a steady flow; leave out [time] or this section";
            return Err(study.substance.item().error("", fault));
        };
        discretization.check_memory_to_carry(study.substance.item())?;
        let flow = PreparedSolver::new(equations)?.polish(&self.flow, FLOW_TOLERANCE)?;

        settings.report(Progress::Stage(study.substance.stage()));
        let (network, matrix_diffusion) = Network::new(discretization, &self.loads, &flow, study)?;
        let volumes = &network.volumes;
        let ports = &network.flows.ports;
        let inputs = Inputs { discretization, study };
        let at_nodes = inputs.initial()?;
        let initial: Vec<f64> = volumes.all.iter().map(|volume| at_nodes[volume.node as usize]).collect();
        let mut inlets = Inlets::new(&inputs, ports, volumes)?;
        let mut clock = Clock::new(study, inputs.changes(), network.fastest_crossing());
        let mut accounts = Accounts::new(discretization, &network, &initial);
        let mut stepper = Stepper::new(&network, matrix_diffusion, initial);

        watch(0, 0.0, &network.at_nodes(discretization, &stepper.values));
        let mut steps = Vec::new();
        for number in 1..=study.steps {
            let time = study.end_time * number as f64 / study.steps as f64;
            while let Some(length) = clock.next(time) {
                inlets.update(&inputs, ports, volumes, clock.time + length / 2.0)?;
                let abruptness = stepper.advance(length, &inlets.values)?;
                accounts.add_step(length, &stepper.means, &inlets.values);
                clock.tick(time, abruptness);
                settings.report(Progress::Step {
                    time: clock.time,
                    done: (clock.time / study.end_time).min(1.0),
                });
            }
            // Just before it, since a schedule may change at this very time.
            inlets.update(&inputs, ports, volumes, clock.just_before())?;
            steps.push(keep(accounts.report(time, &stepper.values, &inlets.values)));
            watch(number, time, &network.at_nodes(discretization, &stepper.values));
        }
        let range = [accounts.range.low, accounts.range.high];
        Ok(Findings { steps, imbalance: accounts.imbalance(&stepper.values), range })
    }
}
