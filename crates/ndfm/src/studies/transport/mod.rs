//! Solute and heat, transported by a steady flow.
//!
//! [`network`] adds to the field of flows what the volumes hold and how they spread it, and [`stepper`] moves a substance
//! through those. [`solute`] and [`heat`] have what the user asks for and gets.

mod accounts;
mod bores;
mod capacity;
mod check;
mod checked;
mod clock;
mod heat;
mod held;
mod inlets;
mod inputs;
mod limiter;
mod matrix_diffusion;
mod network;
mod network_walls;
mod overshoot;
mod probes;
mod slopes;
mod solute;
mod span;
mod spreading;
mod stepper;
mod substance;
mod supplies;
mod thick_barriers;
mod trend;

use accounts::{Accounts, Report};
pub(crate) use check::Studies;
use clock::TransportClock;
pub(crate) use heat::move_heat;
pub use heat::{Heat, HeatHistory, HeatStep};
use inlets::Inlets;
use inputs::Inputs;
use network::Network;
pub(crate) use solute::move_tracer;
pub use solute::{Breakthrough, Transport, TransportStep};
use span::Span;
use stepper::TransportStepper;
use substance::Substance;

use super::report::Solution;
use super::steady;
use crate::error::StatedError;
use crate::model::{Courses, Error, Field, Item, Moment, Progress, Warning};
use crate::physics::{Loads, Terms, gauges};
use crate::prepare::{Feature, Features, Request, TimeRange};
use crate::solve::{Equations, FlowField, PreparedSolver};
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
    /// The number of equal steps that are reported, unless `report` has times.
    steps: usize,
    report: &'a [f64],
    initial: &'a Field,
    decay: f64,
    tolerance: Option<f64>,
}

/// What a run of either substance found.
struct Findings {
    /// The values at time zero, and then at each reported time.
    start: Report,
    reports: Vec<Report>,
    imbalance: f64,
    range: [f64; 2],
    /// What small curves are measured against: that range, unless a source of mass gives it a peak.
    scale: f64,
    errors: Vec<StatedError>,
    warnings: Vec<Warning>,
}

/// A steady flow that balances at every node.
#[derive(Clone, Copy)]
struct BalancedFlow<'a> {
    terms: &'a Terms,
    loads: &'a Loads,
    field: &'a FlowField,
}

impl Study<'_> {
    fn report_count(&self) -> usize {
        if self.report.is_empty() { self.steps } else { self.report.len() }
    }

    /// That of a report, counted from 1.
    fn time_of(&self, report: usize) -> f64 {
        self.report.get(report - 1).copied().unwrap_or(self.end_time * report as f64 / self.steps as f64)
    }

    fn interval_before(&self, report: usize) -> f64 {
        if report == 1 || self.report.is_empty() {
            self.time_of(1)
        } else {
            self.time_of(report) - self.time_of(report - 1)
        }
    }

    /// The time that a report has to show: that since the last one, or since an input last changed its course.
    fn shown_by(&self, report: usize, courses: &Courses) -> f64 {
        courses.calm_before(self.time_of(report), self.interval_before(report))
    }

    /// The times over which matrix diffusion has to be right.
    fn time_range(&self, courses: &Courses) -> TimeRange {
        /// Of the shortest time that a report shows, or of the mean life: what decays gets no deeper than it does in that.
        const EARLIEST: f64 = 0.1;

        let intervals = (1..=self.report_count()).map(|report| self.shown_by(report, courses));
        TimeRange {
            shortest: EARLIEST * intervals.fold(1.0 / self.decay, f64::min),
            longest: self.end_time,
            halvings: 0,
        }
    }

    /// Moves the substance on a solution's flow.
    fn run(&self, solution: &Solution, watch: &mut Watch) -> Result<Findings, Error> {
        let Terms { problem, layout, space, .. } = &solution.terms;
        let model = &problem.model;
        let demands = self.demands(model);
        if solution.steady_flow.is_none() {
            let requests =
                [demands.requests.clone(), vec![Request::new(Feature::Time, Item::Time, "")]].concat();
            Features::checked(model, &problem.settings, &problem.forcings[0], &requests)?;
        }
        // A front needs cells of an even shape, fine ones between wells and across layers and the blocks that it diffuses into,
        // and a mesh that follows each jump in porosity. A flow alone has no use for any of these.
        let suits_fronts = model.wells.is_empty()
            && demands.diffusing.is_empty()
            && !layout.is_stretched()
            && (layout.fitted().is_none() || problem.zones.in_rock().next().is_none())
            && problem.follows_zones_of(&demands);
        let mut own = None;
        if !problem.demands.travel_times && !suits_fronts {
            own = Some(steady::solve(model, &problem.settings, demands, |first| self.check(first))?);
        }

        let Solution { terms, loads, steady_flow, .. } = own.as_ref().unwrap_or(solution);
        let steady = steady_flow.as_ref().expect("the table of conflicts refuses a transient flow");
        self.check_memory(terms)?;
        let polished = |equations: &Equations| {
            PreparedSolver::new(equations)?.improve(|| steady.field.clone(), FLOW_TOLERANCE)
        };
        let field = match &steady.equations {
            Some(kept) => polished(kept)?,
            None => polished(&Equations::new(terms, loads)?)?,
        };
        let flow = BalancedFlow { terms, loads, field: &field };
        match self.tolerance {
            Some(tolerance) => checked::follow(self, flow, tolerance, space, watch),
            None => self.follow_for(space, flow, &[], watch),
        }
    }

    /// As [`Self::follow`], where `watch` is shown the values at the nodes of any mesh of the domain.
    fn follow_for(
        &self,
        shown: &Space,
        flow: BalancedFlow,
        probes: &[Vec<f64>],
        watch: &mut Watch,
    ) -> Result<Findings, Error> {
        if std::ptr::eq(shown, &*flow.terms.space) {
            return self.follow(flow, probes, watch);
        }
        let readings = readings_at_nodes(shown, flow.terms);
        self.follow(flow, probes, &mut |number, time, values: &[f64]| {
            let read = |shares: &Vec<(u32, f64)>| {
                shares.iter().map(|&(node, share)| share * values[node as usize]).sum()
            };
            watch(number, time, &readings.iter().map(read).collect::<Vec<f64>>());
        })
    }

    /// Steps from the start to the last report. `probes` are read as the reported points are.
    fn follow(&self, flow: BalancedFlow, probes: &[Vec<f64>], watch: &mut Watch) -> Result<Findings, Error> {
        let BalancedFlow { terms, loads, field } = flow;
        let settings = terms.settings();
        settings.report(Progress::Stage(self.substance.stage()));
        let inputs = Inputs { terms, study: self };
        let held_pulse = inputs.supplies().shortest_held_pulse();
        let courses = inputs.supplies().courses();
        let (network, matrix_diffusion) = Network::new(terms, loads, field, self, &courses, held_pulse)?;
        let initial = inputs.initial(&network)?;
        let mut inlets = Inlets::new(&inputs, &network, &loads.owners)?;
        // A plume, or solute from a source, need not cross the domain to be seen.
        let starts_inside = !inlets.feeds.is_empty()
            || matches!(self.substance, Substance::Solute) && self.initial.uniform().is_none();
        let crossing = if starts_inside { 0.0 } else { network.fastest_crossing() };
        let mut clock =
            TransportClock::new(self, &courses, crossing, held_pulse, terms.problem.demands.halvings);
        let mut accounts = Accounts::new(terms, &network, &initial, probes);
        let not_yet_entered: Vec<f64> =
            network.flows.ports.iter().map(|port| initial[port.volume as usize]).collect();
        let start = accounts.report(0.0, &initial, &not_yet_entered, &[]);
        let mut stepper = TransportStepper::new(&network, matrix_diffusion, initial.clone());
        let mut of_barriers = None;

        watch(0, 0.0, &network.at_nodes(&terms.layout, &stepper.values));
        let mut reports = Vec::new();
        for number in 1..=self.report_count() {
            let time = self.time_of(number);
            clock.begin_interval(number);
            while let Some(length) = clock.next(time) {
                inlets.update(&courses.toward_mean(clock.time, clock.time + length, 1.0))?;
                let abruptness = stepper.advance(length, &inlets)?;
                accounts.add_step(length, &stepper.means, &inlets, &stepper.supplied);
                clock.tick(time, abruptness);
                settings
                    .report(Progress::Step { time: clock.time, done: (clock.time / self.end_time).min(1.0) });
            }
            // Just before it, since a schedule may change at this very time.
            inlets.update(&Moment::at(clock.just_before()))?;
            reports.push(accounts.report(time, &stepper.values, &inlets.at_ports, &inlets.held));
            watch(number, time, &network.at_nodes(&terms.layout, &stepper.values));
            if of_barriers.is_none() && !terms.layout.pieces.is_empty() {
                let changes: Vec<f64> =
                    stepper.values.iter().zip(&initial).map(|(now, then)| now - then).collect();
                of_barriers = thick_barriers::warning(&terms.properties, &network, &changes, self.end_time)
                    .or_else(|| thick_barriers::of_conduits(&network, &changes, self.end_time));
            }
        }
        let mut warnings = inputs.without_effect(&network);
        warnings.extend(inputs.along_wells());
        warnings.extend(of_barriers);
        warnings.extend(stepper.overshoot.warning(self.substance));
        let Span { low, high } = accounts.range;
        Ok(Findings {
            start,
            reports,
            imbalance: accounts.imbalance(&stepper.values),
            range: [low, high],
            scale: if inlets.feeds.is_empty() { high - low } else { accounts.evenly_spread() },
            errors: Vec::new(),
            warnings,
        })
    }
}

/// For each node of the `shown` mesh, the shares of the nodes of another mesh of the same domain.
fn readings_at_nodes(shown: &Space, other: &Terms) -> Vec<Vec<(u32, f64)>> {
    /// A node on a barrier is read this share of the way into its own side.
    const INSIDE: f64 = 1e-4;
    /// Smaller shares are round-off. Without them, a node on a fracture reads the fracture alone.
    const NO_SHARE: f64 = 1e-3;

    let mesh = other.mesh();
    let mut readings = Vec::new();
    for (&at, node) in shown.mesh().nodes().iter().zip(0..) {
        let at = shown.layout.own_side(node).map_or(at, |side| at.lerp(side, INSIDE));
        readings.push(match mesh.locate(at) {
            Some(_) if node as usize >= shown.layout.rock_nodes() => gauges::at_position(other, at).shares,
            Some(cell) => other.space.elements.shares_in(cell, at, NO_SHARE),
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
