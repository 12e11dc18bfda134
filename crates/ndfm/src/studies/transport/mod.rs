//! Solute and heat, transported by a flow.
//!
//! [`network`] has what the volumes hold and how they spread it, [`advection`] one flow through them, and [`stepper`] moves a
//! substance on that. [`mover`] takes it through a run. [`solute`] and [`heat`] have what the user asks for and gets.

mod accounts;
mod advection;
mod balances;
mod bores;
mod buoyancy;
mod capacity;
mod check;
mod checked;
mod clock;
mod findings;
mod flow_span;
mod gape_water;
mod heat;
mod held;
mod in_terms;
mod inlets;
mod inputs;
mod limiter;
mod matrix_diffusion;
mod mover;
mod network;
mod network_walls;
mod openings;
mod overshoot;
mod probes;
mod reserves;
mod samplers;
mod sizes;
mod slopes;
mod solute;
mod span;
mod spreading;
mod stepper;
mod substance;
mod supplies;
mod thick_barriers;
mod trend;

use accounts::Report;
pub(crate) use check::Studies;
pub(crate) use findings::Findings;
pub(crate) use flow_span::FlowSpan;
pub(crate) use heat::move_heat;
pub use heat::{Heat, HeatHistory, HeatStep};
pub(crate) use mover::{Mover, Outset};
use probes::PlaceBeside;
pub(crate) use solute::move_tracer;
pub use solute::{Breakthrough, Transport, TransportStep};
pub(crate) use substance::Substance;

use super::report::Solution;
use super::steady;
use crate::flux::FlowSample;
use crate::model::{Courses, Error, Field, Model, Progress};
use crate::physics::{Loads, Terms, gauges};
use crate::prepare::TimeRange;
use crate::solve::{Equations, FlowField, PreparedSolver};
use crate::space::Space;

/// The flow is corrected until it balances at every node to round-off, or mass would be made or lost where it
/// does not.
const FLOW_TOLERANCE: f64 = 1e-13;

/// It is shown each report's number and time, and the value at each node.
type Watch<'a> = dyn FnMut(usize, f64, &[f64]) + 'a;

/// A run of either substance.
pub(crate) struct Study<'a> {
    pub substance: Substance,
    end_time: f64,
    /// The number of equal steps that are reported, unless `report` has times.
    steps: usize,
    report: &'a [f64],
    initial: &'a Field,
    decay: f64,
    pub tolerance: Option<f64>,
}

/// A steady flow that balances at every node.
#[derive(Clone, Copy)]
struct BalancedFlow<'a> {
    terms: &'a Terms,
    loads: &'a Loads,
    field: &'a FlowField,
}

impl Study<'_> {
    /// Whether the model's viscosity follows its substance.
    fn sets_viscosity(&self, model: &Model) -> bool {
        model.varying_viscosity.as_ref().is_some_and(|viscosity| match self.substance {
            Substance::Solute => viscosity.follows_concentration,
            Substance::Heat { .. } => viscosity.follows_temperature,
        })
    }

    fn report_count(&self) -> usize {
        if self.report.is_empty() { self.steps } else { self.report.len() }
    }

    /// That of a report, counted from 1.
    pub fn time_of(&self, report: usize) -> f64 {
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
            let fault = "this flow is only the end of a transient one; move it along with that, by `transport_in_time`";
            return Err(self.substance.item().error("", fault));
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
        let steady = steady_flow.as_ref().expect("a transient one was refused");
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
            None => self.follow_for(space, flow, None, watch),
        }
    }

    /// As [`Self::follow`], where `watch` is shown the values at the nodes of any mesh of the domain.
    fn follow_for(
        &self,
        shown: &Space,
        flow: BalancedFlow,
        coarser: Option<&[PlaceBeside]>,
        watch: &mut Watch,
    ) -> Result<Findings, Error> {
        if std::ptr::eq(shown, &*flow.terms.space) {
            return self.follow(flow, coarser, watch);
        }
        let readings = readings_at_nodes(shown, flow.terms);
        self.follow(flow, coarser, &mut |number, time, values: &[f64]| {
            let read = |shares: &Vec<(u32, f64)>| {
                shares.iter().map(|&(node, share)| share * values[node as usize]).sum()
            };
            watch(number, time, &readings.iter().map(read).collect::<Vec<f64>>());
        })
    }

    /// Steps from the start to the last report. `coarser` is as for [`Mover::new`].
    fn follow(
        &self,
        flow: BalancedFlow,
        coarser: Option<&[PlaceBeside]>,
        watch: &mut Watch,
    ) -> Result<Findings, Error> {
        let BalancedFlow { terms, loads, field } = flow;
        terms.settings().report(Progress::Stage(self.substance.stage()));
        let outset = Outset { terms, loads, pressure: None, shortest_period: f64::INFINITY };
        let mut mover = Mover::new(self, outset, coarser)?;
        mover.follow(&FlowSpan::steady(FlowSample::new(terms, loads, field), self.end_time), watch)?;
        Ok(mover.finish())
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
