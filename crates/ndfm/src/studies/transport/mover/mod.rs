//! Moving one substance along with a flow, whether that is steady or changes.
//!
//! The flow comes step by step. Its steps are gathered until they last as long as one of the substance's own, or up to a report. The
//! substance then catches up, on their mean.

mod reports;
mod swelling;

use std::sync::Arc;

use ndfm_assembly::PerFunction;

use self::swelling::Swelling;
use super::accounts::{Accounts, Report};
use super::advection::Advection;
use super::buoyancy::Buoyancy;
use super::clock::{OF_HELD_PULSE, TransportClock};
use super::flow_span::FlowSpan;
use super::gape_water::During;
use super::inlets::Inlets;
use super::inputs::Inputs;
use super::network::Network;
use super::openings::OpeningRates;
use super::probes::{self, PlaceBeside};
use super::reserves::Reserves;
use super::sizes::VolumeSizes;
use super::stepper::{Stream, TransportStepper};
use super::substance::Substance;
use super::{Study, Watch, in_terms};
use crate::flux::{FlowSample, MeanFlow};
use crate::model::{Error, Progress, SAME_TIME, Warning};
use crate::physics::{Loads, Term, Terms};
use crate::prepare::TimeRange;

/// No more of the flow's samples wait at a time. Each has two values for every node.
const MOST_WAITING: usize = 16;
/// One flow lasts no longer than the volumes that it passes take to change their sizes by this share. A front's speed is off by half that.
const MOST_SWELLING: f64 = 0.02;
/// But one of the flow's steps is cut into no more parts than this.
const MOST_PARTS: f64 = 16.0;

/// What a run starts from.
#[derive(Clone, Copy)]
pub(crate) struct Outset<'a> {
    /// With the apertures at the start.
    pub terms: &'a Terms,
    pub loads: &'a Loads,
    /// Unless the flow is steady, the pressure at every node.
    pub pressure: Option<&'a [f64]>,
    /// The shortest time for which the flow keeps its course.
    pub shortest_period: f64,
}

/// The flow that the substance last moved on.
struct Ride {
    advection: Advection,
    inlets: Inlets,
}

pub(crate) struct Mover<'a> {
    inputs: Inputs<'a>,
    network: Network,
    initial: Vec<f64>,
    stepper: TransportStepper,
    clock: TransportClock<'a>,
    accounts: Accounts,
    reserves: Reserves,
    rates: OpeningRates,
    /// The flow since the clock's time, each sample with the time that it stands for.
    waiting: Vec<(Arc<FlowSample>, f64)>,
    ride: Option<Ride>,
    /// Unless the flow is steady.
    swelling: Option<Swelling>,
    /// Whether the flow depends on it, so that it may never fall behind.
    pub sets_viscosity: bool,
    /// That of the start, and then those that were asked for.
    reports: Vec<Report>,
    probes: Vec<PlaceBeside>,
    buoyancy: Option<Buoyancy>,
    of_barriers: Option<Warning>,
}

impl<'a> Mover<'a> {
    /// A run that is to be compared with others is given the probes of the `coarser` one, if only none.
    pub fn new(study: &'a Study, outset: Outset<'a>, coarser: Option<&[PlaceBeside]>) -> Result<Self, Error> {
        let Outset { terms, loads, .. } = outset;
        let inputs = Inputs { terms, loads, study };
        let held_pulse = inputs.supplies().shortest_held_pulse();
        let courses = inputs.supplies().courses();
        let halvings = terms.problem.demands.halvings;
        let reported = study.time_range(&courses);
        let shortest = reported.shortest.min(OF_HELD_PULSE * held_pulse.min(outset.shortest_period));
        let (mut network, matrix_diffusion) =
            Network::new(terms, loads, study, TimeRange { shortest, halvings, ..reported })?;
        let mut swelling = None;
        if let Some(pressure) = outset.pressure {
            let sizes = VolumeSizes::new(terms, &mut network, study.substance, pressure)?;
            swelling = Some(Swelling { sizes, pressure: pressure.to_vec(), longest: f64::INFINITY });
        }

        let initial = inputs.initial(&network)?;
        let probes = coarser.map_or(Vec::new(), |_| probes::beside_points(terms));
        let positions: Vec<Vec<f64>> =
            probes.iter().chain(coarser.unwrap_or_default()).map(|probe| probe.position.clone()).collect();
        Ok(Self {
            stepper: TransportStepper::new(&network, matrix_diffusion, initial.clone()),
            clock: TransportClock::new(study, courses, held_pulse, halvings),
            accounts: Accounts::new(terms, &network, &positions),
            reserves: Reserves::new(&network, &initial),
            rates: OpeningRates::new(terms.model()),
            waiting: Vec::new(),
            ride: None,
            sets_viscosity: study.sets_viscosity(terms.model()),
            reports: Vec::new(),
            buoyancy: Buoyancy::new(terms.model(), study.substance),
            of_barriers: None,
            inputs,
            network,
            initial,
            swelling,
            probes,
        })
    }

    pub fn substance(&self) -> Substance {
        self.inputs.study.substance
    }

    pub fn report_count(&self) -> usize {
        self.inputs.study.report_count()
    }

    /// Its value now at each corner of a term.
    pub fn in_term(&self, term: Term) -> PerFunction<f64> {
        let is_injecting = |well| self.rates.is_letting_in(well);
        let volumes = in_terms::volumes(self.inputs.terms, &self.network.volumes, term, is_injecting);
        volumes.iter().map(|&volume| self.stepper.values[volume as usize]).collect()
    }

    /// Its value now in the water that touches the wall at a node.
    pub fn at_wall(&self, node: u32) -> f64 {
        let volumes = &self.network.volumes;
        self.stepper.values[volumes.all[volumes.mixers[node as usize] as usize].contact as usize]
    }

    /// The time of the next report, unless the last has been made.
    fn next_report(&self) -> Option<f64> {
        let number = self.reports.len().max(1);
        (number <= self.inputs.study.report_count()).then(|| self.inputs.study.time_of(number))
    }

    /// Takes up the flow's next step. `watch` is shown the start, and each report that falls in it.
    pub fn follow(&mut self, span: &FlowSpan, watch: &mut Watch) -> Result<(), Error> {
        let margin = SAME_TIME * self.inputs.study.end_time;
        let mut from = span.start;
        while from < span.end && (self.next_report().is_some() || self.sets_viscosity) {
            let longest = self.swelling.as_ref().map_or(f64::INFINITY, |swelling| swelling.longest);
            let parts = ((span.end - from) / longest.max((span.end - span.start) / MOST_PARTS)).ceil();
            let stop = if parts > 1.0 { from + (span.end - from) / parts } else { span.end };
            let report = self.next_report().filter(|&time| time <= stop + margin);
            let to = report.filter(|&time| time < stop - margin).unwrap_or(stop);
            self.waiting.extend(span.between(from, to));
            from = to;

            let may_wait = report.is_none() && to < span.period_end && !self.sets_viscosity;
            if may_wait
                && to - self.clock.time < self.clock.usual().min(longest / 2.0)
                && self.waiting.len() < MOST_WAITING
            {
                continue;
            }
            self.change_flow(span, to, watch)?;
            self.catch_up(to)?;
            if let Some(time) = report {
                self.settle(&span.late.terms)?;
                self.report(span, time, watch)?;
            }
        }
        Ok(())
    }

    /// Makes the waiting samples the flow up to some time.
    fn change_flow(&mut self, span: &FlowSpan, until: f64, watch: &mut Watch) -> Result<(), Error> {
        let flow = MeanFlow::of(&std::mem::take(&mut self.waiting));
        let is_first = self.ride.is_none();
        let length = until - self.clock.time;
        if let Some(swelling) = &mut self.swelling {
            swelling.sizes.gapes.advance(&flow.into_gapes, length);
        }
        let lower = self.reshape_for(flow.terms(), span, until)?;
        match self.ride.as_mut().and_then(|ride| Some((ride.advection.ratio_of(&flow)?, ride))) {
            Some((1.0, _)) => {}
            Some((ratio, ride)) => {
                ride.advection.scale(ratio);
                self.stepper.speed_up(ratio);
            }
            None => {
                self.ride = None;
                self.stepper.forget_pattern();
                let advection = Advection::new(&self.network, flow)?;
                let inlets = Inlets::new(&self.inputs, &self.network, &advection.flows)?;
                self.ride = Some(Ride { advection, inlets });
            }
        }
        if is_first {
            self.start(watch);
        }

        let Ride { advection, inlets } = self.ride.as_mut().expect("it has just been made");
        let ports = &advection.flows.ports;
        let has_turned = self.rates.turn_to(ports);
        let Some((swelling, lower)) = self.swelling.as_mut().zip(lower) else { return Ok(()) };
        if has_turned {
            self.clock.begin_stroke(span.period_end);
        }
        let released = self.reserves.released(&self.network, ports, length);
        let capacities = swelling.sizes.capacities(&self.network, &lower, During::Flow, |node| {
            self.reserves.stored(node) - released[node]
        });
        self.reserves.resize(&mut self.network, &mut self.stepper, capacities);
        self.reserves.release(&self.network, ports, &released, &mut inlets.at_ports);
        let grain = 0.5f64.powi(self.inputs.terms.problem.demands.halvings);
        swelling.longest = grain * MOST_SWELLING / swelling.sizes.rate_of_change(&self.network, advection);
        Ok(())
    }

    /// Steps on the present flow, up to some time.
    fn catch_up(&mut self, until: f64) -> Result<(), Error> {
        let Self { inputs, network, stepper, clock, accounts, reserves, swelling, .. } = self;
        let Ride { advection, inlets } = self.ride.as_mut().expect("there is a flow");
        let is_in_time = swelling.is_some();
        let began = clock.time;
        while let Some(length) = clock.next(until) {
            let moment = clock.courses.toward_mean(clock.time, clock.time + length, 1.0);
            inlets.update(inputs, network, &advection.flows.ports, &moment)?;
            let stream = Stream { network, advection, inlets };
            let abruptness = stepper.advance(length, stream)?;
            accounts.add_step(length, stream, &stepper.means, &stepper.supplied);
            reserves.add_step(length, stream, &stepper.means);
            clock.tick(until, abruptness);
            // A flow in time tells of its own steps.
            if !is_in_time {
                let done = (clock.time / inputs.study.end_time).min(1.0);
                inputs.terms.settings().report(Progress::Step { time: clock.time, done });
            }
        }
        if network.decay > 0.0 {
            accounts.add_decayed(reserves.decay((-network.decay * (until - began)).exp()));
        }
        Ok(())
    }
}
