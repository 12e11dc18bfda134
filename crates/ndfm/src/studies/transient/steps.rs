//! Choosing the steps.
//!
//! A period is stepped in halves, quarters and so on of its length. So the last step ends on its end, and
//! the solver is set up only when the steps double or halve.

use super::cargo::Cargo;
use super::itinerary::{Itinerary, Tape};
use super::periods::{LEAD_IN, Period, PeriodClock};
use super::recorder::{Marched, Recorder};
use super::stage_solver::StageSolver;
use super::stepper::{FlowStep, FlowStepper, STAGE, Stage, StageInputs, State};
use crate::model::{Courses, Error, Moment, Transient};
use crate::physics::Loads;
use crate::prepare::{Feature, Pump};
use crate::studies::pumps;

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

pub(super) struct Marcher<'a> {
    pub stepper: &'a FlowStepper<'a>,
    pub solver: StageSolver,
    pub transient: &'a Transient,
    pub courses: &'a Courses,
    pub state: State,
    pub cargo: Cargo<'a>,
    pub recorder: Recorder<'a>,
    pub pumps: Vec<Pump>,
    /// How often those have been reset since the last step was taken.
    pub resets: usize,
    pub tape: Option<&'a mut Tape>,
}

/// The difference from a step of first order that is allowed, over the largest change. It shrinks as the
/// square of the step, and so does the error that is left at the end, which is several times smaller.
pub(super) fn allowed_in_step(transient: &Transient) -> f64 {
    3.0 * transient.tolerance
}

impl Marcher<'_> {
    /// Steps through all periods, as an earlier run did if one is `kept`.
    pub fn march(mut self, periods: &[Period], kept: Option<&Itinerary>) -> Result<Marched, Error> {
        for (place, &period) in periods.iter().enumerate() {
            self.recorder.run.clocks.push(Vec::new());
            match kept {
                Some(kept) => self.retrace(period, &kept.clocks[place])?,
                None => self.follow(period)?,
            }
            self.recorder.end_period(period);
        }
        Ok(Marched {
            findings: self.cargo.finish(),
            nonlinear_iterations: self.solver.newton().map(|newton| newton.iterations),
            backend: self.solver.backend_name(),
            nonzeros: self.solver.nonzeros(),
            warnings: self.solver.into_warnings(),
            ..self.recorder.run
        })
    }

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

    /// Gives the run the loads at the end of a clock's next step.
    fn load_for(&mut self, clock: &PeriodClock) -> Result<(), Error> {
        let Period { start, end, .. } = clock.period;
        let time = if self.courses.change_gradually() {
            clock.time() + clock.step()
        } else {
            start + (end - start) / 2.0
        };
        self.recorder.run.loads = self.loads_at(time, clock.period)?;
        Ok(())
    }

    /// Steps through a period in the parts that some earlier clocks did.
    fn retrace(&mut self, period: Period, earlier: &[PeriodClock]) -> Result<(), Error> {
        let varies_smoothly = self.courses.change_gradually();
        for &clock in earlier {
            let clock = PeriodClock { period, ..clock };
            if varies_smoothly || clock.taken == 0 {
                self.load_for(&clock)?;
            }
            loop {
                if let Some(step) = self.try_step(&clock, varies_smoothly)? {
                    self.accept(step, &clock)?;
                    break;
                }
                if self.after_reset(clock)?.depth > clock.depth {
                    return Err(pumps::unsettled(self.stepper.terms.model()));
                }
                self.load_for(&clock)?;
            }
        }
        Ok(())
    }

    /// Steps through a period.
    fn follow(&mut self, period: Period) -> Result<(), Error> {
        let length = period.end - period.start;
        let varies_smoothly = self.courses.change_gradually();
        let stores = self.stepper.terms.storage.is_some();
        // Without storage, no error of the first steps lingers.
        let usual_lead_in = if stores { LEAD_IN } else { LEAD_IN / 2.0 };
        let lead_in =
            usual_lead_in * (Transient::new(1.0).tolerance / self.transient.tolerance).sqrt().max(1.0);
        let is_steady = !stores && !varies_smoothly && !self.cargo.sets_viscosity();
        let first = if is_steady {
            length
        } else {
            (period.shortest / lead_in).min(LONGEST_STEP * self.transient.end)
        };
        let mut clock =
            PeriodClock { period, depth: ((length / first).log2().ceil() as u32).min(DEEPEST), taken: 0 };
        clock = self.shortened_for_inputs(clock);
        // When an input last held the steps back.
        let mut calm_since = period.start;
        let mut has_loads = false;
        while !clock.is_done() {
            if varies_smoothly || !has_loads {
                self.load_for(&clock)?;
                has_loads = true;
            }
            let pumps = self.pumps.clone();
            let tried = self.try_step(&clock, varies_smoothly);
            let is_unbalanced = matches!(&tried, Ok(Some(step)) if step.imbalance > self.allowed_imbalance());
            if (tried.is_err() || is_unbalanced) && self.may_try_shorter(&clock) {
                clock = clock.halved();
                continue;
            }
            let Some(step) = tried? else {
                if self.blurs_switch(&clock) {
                    self.pumps = pumps;
                    clock = clock.halved();
                } else {
                    clock = self.after_reset(clock)?;
                }
                has_loads = false;
                continue;
            };
            let error = self.relative_error(&step);
            // The first steps after a change have the largest error however short they are.
            let is_leading_in = clock.time() - period.start < period.shortest;
            // So have those at the onset of a pulse, beside the little that has changed by then.
            let is_shortest = clock.depth >= DEEPEST || varies_smoothly && clock.step() < first / BELOW_FIRST;
            if error > 2.0 * self.allowed() && !is_leading_in && !is_shortest {
                clock = clock.halved();
                continue;
            }
            let surprise = self.accept(step, &clock)?;
            clock = clock.advanced();
            // A step twice as long has four times the error, unless the flow has slowed by then.
            let has_room = error.max(surprise) <= self.allowed() / 2.0
                && 2.0 * clock.step() <= LONGEST_STEP * self.transient.end;
            let calm_steps = clock.taken as f64 - ((calm_since - period.start) / clock.step()).round();
            let needed = if calm_since > period.start { AFTER_PULSE * lead_in } else { lead_in };
            if has_room && calm_steps >= needed && clock.taken.is_multiple_of(2) {
                clock = PeriodClock { depth: clock.depth - 1, taken: clock.taken / 2, period };
            } else if surprise > 2.0 * self.allowed() && !is_leading_in && clock.step() > first / BELOW_FIRST
            {
                clock = clock.halved();
            }
            if !self.suits_inputs(&clock) {
                calm_since = clock.time();
            }
            clock = self.shortened_for_inputs(clock);
        }
        Ok(())
    }

    /// A step under the loads at its end. None if the pumps were reset.
    fn try_step(&mut self, clock: &PeriodClock, varies_smoothly: bool) -> Result<Option<FlowStep>, Error> {
        let length = clock.step();
        let late = &self.recorder.run.loads;
        let early = varies_smoothly.then(|| self.loads_of_first_stage(clock)).transpose()?;
        // A rate that passes through zero within the step leaves its limit. The end then stands for both stages.
        let early = early.as_ref().filter(|early| early.fixes_same_nodes(late)).unwrap_or(late);
        let inputs = [(early, STAGE), (late, 1.0)].map(|(loads, share)| StageInputs {
            loads,
            fluidity: self.cargo.fluidity_at(clock.time() + share * length),
        });
        let mut step = self.stepper.step(&mut self.solver, &self.state, length, inputs)?;
        self.recorder.run.iterations += step.end.flow.iterations;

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

    /// Whether a step that has failed is worth halving. A nonlinear flow settles once a step changes little enough.
    fn may_try_shorter(&self, clock: &PeriodClock) -> bool {
        /// A well that is running dry takes ever shorter steps toward that moment.
        const SHORTEST: f64 = 1e-3;

        let terms = self.stepper.terms;
        let is_nonlinear =
            terms.problem.features.are_nonlinear() || terms.problem.features.has(Feature::Dilation);
        let elapsed = (clock.time() - clock.period.start).max(clock.period.shortest);
        is_nonlinear && terms.storage.is_some() && clock.step() > SHORTEST * elapsed && clock.depth < DEEPEST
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

    fn relative_error(&self, step: &FlowStep) -> f64 {
        // A flow that stays as it is changes only by the solver's error.
        let solver_tolerance = self.stepper.terms.settings().solver_tolerance;
        let noise = REFUSE
            * solver_tolerance
            * self.recorder.initial.iter().fold(0.0, |most, pressure| pressure.abs().max(most));
        step.error / self.recorder.change_in(&step.end.state).max(noise).max(f64::MIN_POSITIVE)
    }

    fn allowed_imbalance(&self) -> f64 {
        REFUSE * self.stepper.terms.settings().solver_tolerance.max(ndfm_solvers::Goal::default().tolerance)
    }

    /// Moves the cargo on a step that has been taken from the time of a clock, and records it. Returns by how much the viscosity
    /// that the cargo then gives has changed the step's end.
    fn accept(&mut self, mut step: FlowStep, clock: &PeriodClock) -> Result<f64, Error> {
        self.cargo.carry(&step, &self.state, clock, self.recorder.watch)?;
        self.recorder.run.clocks.last_mut().expect("a period has begun").push(*clock);
        if let Some((tape, first)) = self.tape.as_mut().zip(step.first.as_ref()) {
            tape.add(clock.step(), &self.recorder.run.loads, [first.state.clone(), step.end.state.clone()]);
        }
        let clock = &clock.advanced();
        let mut surprise = 0.0;
        if let Some(fluidity) = self.cargo.fluidity_at(clock.time()) {
            let inputs = StageInputs { loads: &self.recorder.run.loads, fluidity: Some(fluidity) };
            let expected = step.end;
            step = self.stepper.finish(&mut self.solver, &self.state, step.first, clock.step(), inputs)?;
            surprise = apart(&expected, &step.end);
        }
        if step.imbalance.is_nan() || step.imbalance > self.allowed_imbalance() {
            let cause = ndfm_solvers::Error::Other(format!(
                "at time {:e} the water balances only to {:.1e}; reduce the contrast between permeabilities, or try \
                 another backend",
                clock.time(),
                step.imbalance
            ));
            return Err(Error::Solver { backend: self.solver.backend_name(), cause });
        }
        self.state = self.recorder.add(step, clock)?;
        self.resets = 0;
        Ok(surprise)
    }
}

/// The most by which two solves of one stage differ: in a pressure, in the whole flow, or in a well's rate.
fn apart(first: &Stage, second: &Stage) -> f64 {
    /// Of the pressures themselves. If they differ by less, nothing flows.
    const NOISE: f64 = 1e-7;

    let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(0.0, f64::max);
    let differ = |first: &[f64], second: &[f64]| largest(&mut first.iter().zip(second).map(|(a, b)| a - b));
    let pressures = &second.state.nodes;
    let range = largest(&mut pressures.iter().map(|own| own - pressures[0]));
    if range <= NOISE * (second.state.datum.abs() + pressures[0].abs()) {
        return 0.0;
    }
    let fastest = largest(&mut second.well_rates.iter().copied()).max(NOISE * second.throughflow);
    let of_pressure = differ(&first.state.nodes, pressures) / range;
    let of_wells = differ(&first.well_rates, &second.well_rates) / fastest;
    of_pressure.max(of_wells).max((first.throughflow / second.throughflow - 1.0).abs())
}
