//! Keeping what a transient flow has done, step by step.

use super::history::{History, Quantity, Record, Snapshot};
use super::periods::{Period, PeriodClock};
use super::skins;
use super::stepper::{FlowStep, State};
use crate::error::Overdrawn;
use crate::model::{Error, Progress, Transient, Warning};
use crate::physics::gauges::{self, Gauge};
use crate::physics::{BoundaryBudget, Loads, Terms};
use crate::studies::transport::Findings;

/// A finished run.
pub(super) struct Marched {
    pub history: History,
    /// Those of each substance that it carried.
    pub findings: Vec<Findings>,
    /// For each period, the clock at the start of each step.
    pub clocks: Vec<Vec<PeriodClock>>,
    /// At the end: the figures, the terms, the loads, and the pressure at every node.
    pub last: Record,
    pub budgets: Vec<BoundaryBudget>,
    pub terms: Terms,
    pub loads: Loads,
    pub pressure: Vec<f64>,
    /// The worst of any step.
    pub imbalance: f64,
    pub relative_residual: f64,
    /// At any node and time.
    pub largest_change: f64,
    /// The same away from point sources.
    pub largest_off_peaks: f64,
    /// Of all steps together.
    pub moved: f64,
    pub iterations: usize,
    pub nonlinear_iterations: Option<usize>,
    pub backend: String,
    /// The entries of the matrix, and the seconds that it took to assemble.
    pub nonzeros: usize,
    pub assembling: f64,
    pub warnings: Vec<Warning>,
    /// Over all steps, each weighted by its length.
    pub overdrawn: Overdrawn,
    /// The most of any step that is meant to be right, as [`skins::changed_share`] gives it.
    pub changed_by_skins: f64,
}

pub(super) struct Recorder<'a> {
    terms: &'a Terms,
    transient: &'a Transient,
    pub watch: &'a mut dyn FnMut(Snapshot),
    /// For each point, whether any change can reach it, and its gauge.
    gauges: Vec<(bool, Gauge)>,
    /// The pressure at each node, above the datum.
    pub initial: Vec<f64>,
    on_peaks: Vec<bool>,
    /// The periods that are done, and their number in all.
    periods: [usize; 2],
    /// Those of the present period.
    records: Vec<Record>,
    frames: usize,
    pub run: Marched,
}

impl<'a> Recorder<'a> {
    /// Records the start of a run of so many periods.
    pub fn new(
        terms: &'a Terms,
        transient: &'a Transient,
        state: &State,
        periods: usize,
        watch: &'a mut dyn FnMut(Snapshot),
    ) -> Self {
        let mut recorder = Self {
            terms,
            transient,
            watch,
            gauges: gauges::at_points(terms)
                .into_iter()
                .map(|gauge| (!gauge.is_shut_in(terms), gauge))
                .collect(),
            initial: state.nodes.clone(),
            on_peaks: gauges::on_peaks(terms),
            periods: [0, periods],
            records: Vec::new(),
            frames: 0,
            run: Marched {
                history: History::default(),
                findings: Vec::new(),
                clocks: Vec::new(),
                last: Record::default(),
                budgets: Vec::new(),
                terms: terms.clone(),
                nonlinear_iterations: None,
                loads: Loads::none(&terms.space),
                pressure: Vec::new(),
                imbalance: 0.0,
                relative_residual: 0.0,
                largest_change: 0.0,
                largest_off_peaks: 0.0,
                moved: 0.0,
                iterations: 0,
                backend: String::new(),
                nonzeros: 0,
                assembling: 0.0,
                warnings: Vec::new(),
                overdrawn: Overdrawn::default(),
                changed_by_skins: 0.0,
            },
        };
        recorder.record_start(state);
        recorder
    }

    /// Nothing has flowed yet at time zero.
    fn record_start(&mut self, state: &State) {
        self.show(state, 0.0, 0.0);
        let model = self.terms.model();
        self.run.history.start = Record {
            well_rates: vec![0.0; model.wells.len()],
            boundary_outflows: vec![f64::NAN; model.boundaries.len()],
            ..self.pressures(0.0)
        };
        if self.transient.report.first() == Some(&0.0) {
            self.run.history.records.push(self.run.history.start.clone());
        }
    }

    /// The largest at any node, up to and with a state.
    pub fn change_in(&self, state: &State) -> f64 {
        let changes = state.nodes.iter().zip(&self.initial).map(|(now, start)| (now - start).abs());
        changes.fold(self.run.largest_change, f64::max)
    }

    /// Enters a step under the run's present loads, which has brought a clock to its time. Returns the state at its end.
    pub fn add(&mut self, step: FlowStep, clock: &PeriodClock) -> Result<State, Error> {
        let FlowStep { end, .. } = step;
        self.run.imbalance = self.run.imbalance.max(step.imbalance);
        self.run.relative_residual = self.run.relative_residual.max(end.flow.relative_residual);
        self.run.overdrawn.add(&end.terms, &end.flow, clock.step())?;
        self.run.largest_change = self.change_in(&end.state);
        for (node, now) in end.state.nodes.iter().enumerate().filter(|&(node, _)| !self.on_peaks[node]) {
            self.run.largest_off_peaks = self.run.largest_off_peaks.max((now - self.initial[node]).abs());
        }
        let elapsed = clock.time() - clock.period.start;
        if elapsed >= clock.period.shortest {
            self.run.changed_by_skins = self.run.changed_by_skins.max(skins::changed_share(&end, elapsed));
        }
        self.run.moved += step.moved;
        let [finished, all] = self.periods;
        self.show(&end.state, clock.time(), (finished as f64 + clock.done()) / all as f64);

        self.run.terms = end.terms;
        let Marched { terms, loads, .. } = &self.run;
        let mut well_rates = end.well_rates;
        for ((rate, well), nodes) in well_rates.iter_mut().zip(&terms.model().wells).zip(&terms.wells.all) {
            if well.storage > 0.0 {
                let through_wall =
                    nodes.intakes.iter().map(|intake| terms.leaving_by(intake, &end.state.nodes));
                *rate = through_wall.sum::<f64>() - loads.poured_into(nodes.node);
            }
        }
        let boundary_outflows = loads.boundary_outflows(|node| end.flow.entering_at(node));
        let record = Record { well_rates, boundary_outflows, ..self.pressures(clock.time()) };
        if clock.is_done() && finished + 1 == all {
            self.run.budgets = loads.budgets(terms, |node| end.flow.entering_at(node));
        }
        // One step for a whole period shows a flow that stays as it is. Its curves should show that too.
        if clock.depth == 0 {
            self.records.push(Record { time: clock.period.start + clock.period.shortest, ..record.clone() });
        }
        self.records.push(record);
        Ok(end.state)
    }

    pub fn end_period(&mut self, period: Period) {
        let model = self.terms.model();
        self.run.history.add(model, period, std::mem::take(&mut self.records), &self.transient.report);
        self.run.last = self.run.history.at(model, period, period.end);
        self.periods[0] += 1;
    }

    /// Brings the pressure by node up to date, and shows it.
    fn show(&mut self, state: &State, time: f64, done: f64) {
        self.run.pressure = state.nodes.iter().map(|pressure| pressure + state.datum).collect();
        let mesh = self.terms.mesh();
        let values = &self.run.pressure[..mesh.nodes().len()];
        (self.watch)(Snapshot {
            quantity: Quantity::Pressure,
            number: self.frames,
            time,
            done,
            mesh,
            values,
        });
        self.frames += 1;
        self.terms.settings().report(Progress::Step { time, done });
    }

    /// A record without flows.
    fn pressures(&self, time: f64) -> Record {
        let pressure = &self.run.pressure;
        let at_start = &self.run.history.start.point_pressures;
        let mut point_pressures = Vec::new();
        for (point, (is_reached, gauge)) in self.gauges.iter().enumerate() {
            let kept = at_start.get(point).filter(|_| !is_reached);
            point_pressures.push(kept.copied().unwrap_or_else(|| gauge.read(pressure)));
        }
        let wells = &self.terms.wells.all;
        // One that is held has just that value, whatever the datum has rounded away.
        let of_well = |node: u32| match self.run.loads.fixed.get(&node) {
            Some(fixed) if !fixed.is_isolated => fixed.pressure,
            _ => pressure[node as usize],
        };
        let well_pressures = wells.iter().map(|well| of_well(well.node)).collect();
        Record { time, well_pressures, point_pressures, ..Record::default() }
    }
}
