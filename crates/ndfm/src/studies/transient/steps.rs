//! Choosing the steps.
//!
//! A period is stepped in halves, quarters and so on of its length. So the last step ends on its end, and
//! the solver is set up only when the steps double or halve.

use super::history::{Frame, History, Record};
use super::periods::Period;
use super::stage_solver::StageSolver;
use super::stepper::{FlowStep, FlowStepper, STAGE, State};
use crate::error::Overdrawn;
use crate::model::{Courses, Error, Moment, Progress, Transient, Warning};
use crate::physics::gauges::{self, Gauge};
use crate::physics::{BoundaryBudget, Loads, Terms};
use crate::prepare::Pump;
use crate::solve::{Equations, Newton, PreparedSolver};
use crate::studies::pumps;

/// The steps that lead up to the shortest time at the default tolerance. The first ones cannot follow a
/// sudden change, and their error has to fade by then.
const LEAD_IN: f64 = 4.0;
/// What a smooth pulse leaves is soon far below its peak, by which the error is judged. So steps then grow as after a sudden change,
/// but so many times more slowly, since the pressure falls as 1/t where that would make it rise as ln t.
const AFTER_PULSE: f64 = 2.0;
/// Under inputs that change gradually, the error halves no step that is so many times shorter than a period's first.
const BELOW_FIRST: f64 = 4.0;
/// No step is longer than this share of the run, so that the history draws a smooth curve.
const LONGEST_STEP: f64 = 1.0 / 16.0;
/// The most halvings of a period. Beyond them, times would lose their digits.
const DEEPEST: u32 = 46;
/// The imbalance beyond which there is no result, in the solver's tolerances.
const REFUSE: f64 = 100.0;

/// The pumps are reset at most so many times in one step, for each well. Then the step is halved.
const RESETS_PER_WELL: usize = 4;

/// A finished run.
pub(super) struct Marched {
    pub history: History,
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
}

/// A place in a period that is stepped in 2^`depth` parts.
#[derive(Clone, Copy)]
struct PeriodClock {
    period: Period,
    depth: u32,
    taken: u64,
}

impl PeriodClock {
    fn step(&self) -> f64 {
        (self.period.end - self.period.start) / 2f64.powi(self.depth as i32)
    }

    fn is_done(&self) -> bool {
        self.taken >> self.depth > 0
    }

    fn time(&self) -> f64 {
        if self.is_done() { self.period.end } else { self.period.start + self.taken as f64 * self.step() }
    }

    fn halved(self) -> Self {
        Self { depth: self.depth + 1, taken: 2 * self.taken, ..self }
    }

    /// The share of the period's decades that have passed.
    fn done(&self) -> f64 {
        let decades = |elapsed: f64| (LEAD_IN * elapsed / self.period.shortest).ln_1p();
        decades(self.taken as f64 * self.step()) / decades(self.period.end - self.period.start)
    }
}

struct Marcher<'a> {
    stepper: &'a FlowStepper<'a>,
    /// Those of an endless step. Each step adds its own storage, and keeps their pattern and ordering.
    equations: Equations,
    pumps: Vec<Pump>,
    /// How often those have been reset since the last step was taken.
    resets: usize,
    transient: &'a Transient,
    watch: &'a mut dyn FnMut(Frame),
    /// For each point, whether any change can reach it, and its gauge.
    gauges: Vec<(bool, Gauge)>,
    courses: &'a Courses,
    varies_smoothly: bool,
    state: State,
    initial: Vec<f64>,
    on_peaks: Vec<bool>,
    /// The periods that are done, and their number in all.
    periods: [usize; 2],
    run: Marched,
}

pub(super) fn march(
    stepper: &FlowStepper,
    (equations, mut newton): (Equations, Option<Newton>),
    state: State,
    courses: &Courses,
    periods: &[Period],
    transient: &Transient,
    watch: &mut dyn FnMut(Frame),
) -> Result<Marched, Error> {
    let terms = stepper.terms;
    let nonzeros = equations.nonzeros();
    let mut marcher = Marcher {
        stepper,
        equations,
        pumps: Vec::new(),
        resets: 0,
        transient,
        watch,
        gauges: gauges::at_points(terms).into_iter().map(|gauge| (!gauge.is_shut_in(terms), gauge)).collect(),
        courses,
        varies_smoothly: courses.change_gradually(),
        initial: state.nodes.clone(),
        on_peaks: gauges::on_peaks(terms),
        state,
        periods: [0, periods.len()],
        run: Marched {
            history: History::default(),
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
            nonzeros,
            assembling: 0.0,
            warnings: Vec::new(),
            overdrawn: Overdrawn::default(),
        },
    };
    marcher.record_start();
    for &period in periods {
        let records = marcher.follow(period, &mut newton)?;
        marcher.run.history.add(terms.model(), period, records, &transient.report);
        marcher.run.last = marcher.run.history.at(terms.model(), period, period.end);
        marcher.periods[0] += 1;
    }
    Ok(Marched { nonlinear_iterations: newton.map(|newton| newton.iterations), ..marcher.run })
}

/// The difference from a step of first order that is allowed, over the largest change. It shrinks as the
/// square of the step, and so does the error that is left at the end, which is several times smaller.
pub(super) fn allowed_in_step(transient: &Transient) -> f64 {
    3.0 * transient.tolerance
}

impl Marcher<'_> {
    fn allowed(&self) -> f64 {
        allowed_in_step(self.transient)
    }

    fn loads_at(&self, time: f64, period: Period) -> Result<Loads, Error> {
        Loads::at_time(self.stepper.terms, Moment::at(period.within(time)), &self.pumps)
    }

    /// Those which, with the loads at its end, give a step the exact integral of every input.
    fn loads_of_first_stage(&self, clock: &PeriodClock) -> Result<Loads, Error> {
        let end = clock.period.within(clock.time() + clock.step());
        let moment = self.courses.toward_mean(clock.time(), end, 1.0 / (1.0 - STAGE));
        Loads::at_time(self.stepper.terms, moment, &self.pumps)
    }

    fn suits_inputs(&self, clock: &PeriodClock) -> bool {
        clock.is_done() || self.courses.allow_step(clock.time(), clock.time() + clock.step())
    }

    /// With a step that can follow the inputs.
    fn shortened_for_inputs(&self, mut clock: PeriodClock) -> PeriodClock {
        while clock.depth < DEEPEST && !self.suits_inputs(&clock) {
            clock = clock.halved();
        }
        clock
    }

    /// Steps through a period, and returns the record of each step.
    fn follow(&mut self, period: Period, newton: &mut Option<Newton>) -> Result<Vec<Record>, Error> {
        let length = period.end - period.start;
        let lead_in = LEAD_IN * (Transient::new(1.0).tolerance / self.transient.tolerance).sqrt().max(1.0);
        let first = (period.shortest / lead_in).min(LONGEST_STEP * self.transient.end);
        let mut clock =
            PeriodClock { period, depth: ((length / first).log2().ceil() as u32).min(DEEPEST), taken: 0 };
        clock = self.shortened_for_inputs(clock);
        let middle = period.start + length / 2.0;
        self.run.loads = self.loads_at(middle, period)?;
        // When an input last held the steps back.
        let mut calm_since = period.start;
        let mut records = Vec::new();
        while !clock.is_done() {
            let equations;
            let mut solver = match newton {
                Some(newton) => StageSolver::Nonlinear {
                    newton,
                    terms: self.stepper.terms.with_step(STAGE * clock.step()),
                },
                None => {
                    equations = self.equations_for(clock.step())?;
                    StageSolver::Linear(PreparedSolver::new(&equations)?)
                }
            };
            let depth = clock.depth;
            while clock.depth == depth && !clock.is_done() {
                if self.varies_smoothly {
                    self.run.loads = self.loads_at(clock.time() + clock.step(), period)?;
                }
                let pumps = self.pumps.clone();
                let tried = self.try_step(&mut solver, &clock);
                let is_unbalanced =
                    matches!(&tried, Ok(Some(step)) if step.imbalance > self.allowed_imbalance());
                if (tried.is_err() || is_unbalanced) && self.may_try_shorter(&solver, &clock) {
                    clock = clock.halved();
                    break;
                }
                let Some(step) = tried? else {
                    if self.pumps != pumps && self.blurs_switch(&clock) {
                        self.pumps = pumps;
                        clock = clock.halved();
                    } else {
                        clock = self.after_reset(clock)?;
                    }
                    self.run.loads = self.loads_at(
                        if self.varies_smoothly { clock.time() + clock.step() } else { middle },
                        period,
                    )?;
                    break;
                };
                let error = self.relative_error(&step);
                // The first steps after a change have the largest error however short they are.
                let is_leading_in = clock.time() - period.start < period.shortest;
                // So have those at the onset of a pulse, beside the little that has changed by then.
                let is_shortest =
                    clock.depth >= DEEPEST || self.varies_smoothly && clock.step() < first / BELOW_FIRST;
                if error > 2.0 * self.allowed() && !is_leading_in && !is_shortest {
                    clock = clock.halved();
                    continue;
                }
                clock.taken += 1;
                records.push(self.accept(step, &clock, &solver)?);
                // A step twice as long has four times the error, unless the flow has slowed by then.
                let has_room =
                    error <= self.allowed() / 2.0 && 2.0 * clock.step() <= LONGEST_STEP * self.transient.end;
                let calm_steps = clock.taken as f64 - ((calm_since - period.start) / clock.step()).round();
                let needed = if calm_since > period.start { AFTER_PULSE * lead_in } else { lead_in };
                if has_room && calm_steps >= needed && clock.taken.is_multiple_of(2) {
                    clock = PeriodClock { depth: depth - 1, taken: clock.taken / 2, period };
                }
                if !self.suits_inputs(&clock) {
                    calm_since = clock.time();
                }
                clock = self.shortened_for_inputs(clock);
            }
            self.run.backend = solver.backend_name();
            if self.run.warnings.is_empty() {
                self.run.warnings = solver.into_warnings();
            }
        }
        Ok(records)
    }

    /// Those of both stages of a step of some length, under the present loads.
    fn equations_for(&mut self, length: f64) -> Result<Equations, Error> {
        // A well's node is fixed while it holds a pressure, and unknown while it holds a rate.
        if !self.equations.fixes_nodes_of(&self.run.loads) {
            self.equations = Equations::new(&self.equations.terms, &self.run.loads)?;
        }
        self.equations.with_step(STAGE * length)
    }

    /// A step under the loads at its end. None if the pumps were reset, or the solver no longer suits the loads.
    fn try_step(&mut self, solver: &mut StageSolver, clock: &PeriodClock) -> Result<Option<FlowStep>, Error> {
        let length = clock.step();
        let late = &self.run.loads;
        let early = self.varies_smoothly.then(|| self.loads_of_first_stage(clock)).transpose()?;
        if !solver.suits(late) {
            return Ok(None);
        }
        // A rate that passes through zero within the step leaves its limit. The end then stands for both stages.
        let early = early.as_ref().filter(|early| early.fixes_same_nodes(late)).unwrap_or(late);
        let mut step = self.stepper.step(solver, &self.state, length, [early, late])?;
        self.run.iterations += step.end.flow.iterations;

        // Just after a well is put at its limit, only the mean of its rates over the step can be trusted.
        if self.resets > 0 {
            for (well, limit) in late.limits.iter().enumerate() {
                if limit.is_some() && late.fixed.contains_key(&self.stepper.terms.wells.all[well].node) {
                    step.end.well_rates[well] = step.mean_well_rates[well];
                }
            }
        }
        let state = &step.end.state;
        let wells = self.stepper.terms.wells.all.iter();
        let pressures: Vec<f64> = wells.map(|well| state.datum + state.nodes[well.node as usize]).collect();
        match late.reset_pumps(&pressures, &step.end.well_rates) {
            Some(pumps) => {
                self.pumps = pumps;
                Ok(None)
            }
            None => Ok(Some(step)),
        }
    }

    /// Whether a step that has failed is worth halving. Newton's method settles once a step changes little enough.
    fn may_try_shorter(&self, solver: &StageSolver, clock: &PeriodClock) -> bool {
        /// A well that is running dry takes ever shorter steps toward that moment.
        const SHORTEST: f64 = 1e-3;

        let elapsed = (clock.time() - clock.period.start).max(clock.period.shortest);
        matches!(solver, StageSolver::Nonlinear { .. })
            && clock.step() > SHORTEST * elapsed
            && clock.depth < DEEPEST
    }

    /// Whether a step is too long to tell when a pump is cut back. With storage in the well, its rate jumps at that moment.
    fn blurs_switch(&self, clock: &PeriodClock) -> bool {
        let mut wells = self.stepper.terms.model().wells.iter();
        let elapsed = (clock.time() - clock.period.start).max(clock.period.shortest);
        wells.any(|well| well.storage > 0.0 && well.min_pressure.or(well.max_pressure).is_some())
            && clock.step() > self.transient.tolerance * elapsed
            && clock.depth < DEEPEST
    }

    /// The same step again, or half of it if the pumps do not settle.
    fn after_reset(&mut self, clock: PeriodClock) -> Result<PeriodClock, Error> {
        let model = self.stepper.terms.model();
        self.resets += 1;
        if !self.resets.is_multiple_of(RESETS_PER_WELL * model.wells.len()) {
            Ok(clock)
        } else if clock.depth < DEEPEST {
            Ok(clock.halved())
        } else {
            Err(pumps::unsettled(model))
        }
    }

    fn change_in(&self, state: &State) -> f64 {
        state
            .nodes
            .iter()
            .zip(&self.initial)
            .map(|(now, start)| (now - start).abs())
            .fold(self.run.largest_change, f64::max)
    }

    fn relative_error(&self, step: &FlowStep) -> f64 {
        // A flow that stays as it is changes only by the solver's error.
        let solver_tolerance = self.stepper.terms.settings().solver_tolerance;
        let noise = REFUSE
            * solver_tolerance
            * self.initial.iter().fold(0.0, |most, pressure| pressure.abs().max(most));
        step.error / self.change_in(&step.end.state).max(noise).max(f64::MIN_POSITIVE)
    }

    fn allowed_imbalance(&self) -> f64 {
        REFUSE * self.stepper.terms.settings().solver_tolerance.max(ndfm_solvers::Goal::default().tolerance)
    }

    fn accept(&mut self, step: FlowStep, clock: &PeriodClock, solver: &StageSolver) -> Result<Record, Error> {
        if step.imbalance.is_nan() || step.imbalance > self.allowed_imbalance() {
            let cause = ndfm_solvers::Error::Other(format!(
                "at time {:e} the water balances only to {:.1e}; reduce the contrast between permeabilities, or try \
                 another backend",
                clock.time(),
                step.imbalance
            ));
            return Err(Error::Solver { backend: solver.backend_name(), cause });
        }
        self.run.imbalance = self.run.imbalance.max(step.imbalance);
        self.run.relative_residual = self.run.relative_residual.max(step.end.flow.relative_residual);

        self.run.overdrawn.add(&step.end.terms, &step.end.flow, clock.step())?;

        self.run.largest_change = self.change_in(&step.end.state);
        for (node, now) in step.end.state.nodes.iter().enumerate().filter(|&(node, _)| !self.on_peaks[node]) {
            self.run.largest_off_peaks = self.run.largest_off_peaks.max((now - self.initial[node]).abs());
        }
        self.run.moved += step.moved;
        self.state = step.end.state;
        self.resets = 0;
        let [finished, all] = self.periods;
        self.show(clock.time(), (finished as f64 + clock.done()) / all as f64);

        self.run.terms = step.end.terms;
        let terms = &self.run.terms;
        self.run.budgets = self.run.loads.budgets(terms, |node| step.end.flow.entering_at(node));
        let mut well_rates = step.end.well_rates;
        for ((rate, well), nodes) in well_rates.iter_mut().zip(&terms.model().wells).zip(&terms.wells.all) {
            if well.storage > 0.0 {
                let through_wall =
                    nodes.intakes.iter().map(|intake| terms.leaving_by(intake, &self.state.nodes));
                *rate = through_wall.sum::<f64>() - self.run.loads.poured_into(nodes.node);
            }
        }
        let boundary_outflows = self.run.loads.boundary_outflows(|node| step.end.flow.entering_at(node));
        Ok(Record { well_rates, boundary_outflows, ..self.pressures(clock.time()) })
    }

    /// Nothing has flowed yet at time zero.
    fn record_start(&mut self) {
        self.show(0.0, 0.0);
        let model = self.stepper.terms.model();
        self.run.history.start = Record {
            well_rates: vec![0.0; model.wells.len()],
            boundary_outflows: vec![f64::NAN; model.boundaries.len()],
            ..self.pressures(0.0)
        };
        if self.transient.report.first() == Some(&0.0) {
            self.run.history.records.push(self.run.history.start.clone());
        }
    }

    /// Brings the pressure by node up to date, and shows it.
    fn show(&mut self, time: f64, done: f64) {
        self.run.pressure = self.state.nodes.iter().map(|pressure| pressure + self.state.datum).collect();
        let mesh = self.stepper.terms.mesh();
        (self.watch)(Frame { time, done, mesh, pressure: &self.run.pressure[..mesh.nodes().len()] });
        self.stepper.terms.settings().report(Progress::Step { time, done });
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
        let wells = &self.stepper.terms.wells.all;
        // One that is held has just that value, whatever the datum has rounded away.
        let of_well = |node: u32| match self.run.loads.fixed.get(&node) {
            Some(fixed) if !fixed.is_isolated => fixed.pressure,
            _ => pressure[node as usize],
        };
        let well_pressures = wells.iter().map(|well| of_well(well.node)).collect();
        Record { time, well_pressures, point_pressures, ..Record::default() }
    }
}
