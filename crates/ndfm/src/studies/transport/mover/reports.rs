//! What a mover says of its substance: at the start, at each report, and in the end.

use super::{Mover, Ride};
use crate::flux::{Flows, MeanFlow, Port};
use crate::model::{Error, Moment};
use crate::physics::InflowKind;
use crate::solve::dot;
use crate::studies::transport::accounts::Readout;
use crate::studies::transport::buoyancy::Buoyancy;
use crate::studies::transport::findings::Findings;
use crate::studies::transport::flow_span::FlowSpan;
use crate::studies::transport::inlets::Inlets;
use crate::studies::transport::inputs::Inputs;
use crate::studies::transport::stepper::Stream;
use crate::studies::transport::substance::Substance;
use crate::studies::transport::{Watch, thick_barriers};

/// A flow whose ways in and out have changed by no more than this factor is shared among their nodes as it was.
const SHARED_ALIKE: f64 = 1.25;

impl Mover<'_> {
    /// Opens the accounts, once the first flow is known.
    pub(super) fn start(&mut self, watch: &mut Watch) {
        let Inputs { terms, study, .. } = self.inputs;
        let Ride { advection, inlets } = self.ride.as_ref().expect("the first flow is known");
        // A plume, or solute from a source, need not cross the domain to be seen. Nor need what is stored.
        let starts_inside = !inlets.feeds.is_empty()
            || matches!(study.substance, Substance::Solute) && study.initial.uniform().is_none();
        self.network.capacity = match &self.swelling {
            Some(swelling) if terms.storage.is_some() => swelling.sizes.initial_room.clone(),
            _ => self.network.room.clone(),
        };
        if !starts_inside && terms.storage.is_none() {
            self.clock.expect_crossing(advection.fastest_crossing(&self.network));
        }

        self.accounts.open(&self.network, &self.initial);
        let ports = &advection.flows.ports;
        let at_ports = ports.iter().map(|port| self.initial[port.volume as usize]).collect();
        let inlets = &Inlets { at_ports, held: Vec::new(), feeds: Vec::new() };
        let readout = Readout { time: 0.0, values: &self.initial, in_reserve: 0.0, ports, inlets };
        self.reports.push(self.accounts.report(terms, &self.network, readout));
        watch(0, 0.0, &self.network.at_nodes(&terms.layout, &advection.throughflows, &self.initial));
    }

    pub(super) fn report(&mut self, span: &FlowSpan, time: f64, watch: &mut Watch) -> Result<(), Error> {
        let Self { inputs, network, stepper, .. } = self;
        let Inputs { terms, study, .. } = *inputs;
        let Ride { advection, inlets } = self.ride.as_mut().expect("there is a flow");
        // The flow at this very time may differ from the mean that led here. Unless it does so by much, it is shared out as that is.
        let now = MeanFlow::of(&span.at(time, 1.0));
        let mut anew = None;
        let ports: Vec<Port> =
            match now.totals().over(&advection.made_from.totals(), advection.strength(), SHARED_ALIKE) {
                Some(ratios) => {
                    let scaled = |&port: &Port| Port { rate: ratios.scaled(port.kind, port.rate), ..port };
                    advection.flows.ports.iter().map(scaled).collect()
                }
                None => {
                    let mut flows = Flows::new(&network.volumes, &now)?;
                    keep_directions(&mut flows.ports, &advection.flows.ports);
                    anew = Some(Inlets::new(inputs, network, &flows)?);
                    flows.ports
                }
            };
        let entering = anew.as_mut().unwrap_or(inlets);
        // Just before it, since a schedule may change at this very time.
        entering.update(inputs, network, &ports, &Moment::at(self.clock.just_before()))?;
        let in_reserve = self.reserves.mass();
        let readout = Readout { time, values: &stepper.values, in_reserve, ports: &ports, inlets: entering };
        let number = self.reports.len();
        self.reports.push(self.accounts.report(terms, network, readout));
        watch(number, time, &network.at_nodes(&terms.layout, &advection.throughflows, &stepper.values));
        if number < study.report_count() {
            self.clock.begin_interval(number + 1);
        }

        let stream = Stream { network, advection, inlets };
        if let Some(buoyancy) =
            self.buoyancy.as_mut().filter(|_| Buoyancy::looks_at(number, study.report_count()))
        {
            buoyancy.add(stream, [&self.initial, &stepper.values])?;
        }
        if self.of_barriers.is_none() && !terms.layout.pieces.is_empty() {
            let changes: Vec<f64> =
                stepper.values.iter().zip(&self.initial).map(|(now, then)| now - then).collect();
            self.of_barriers = thick_barriers::warning(&terms.properties, stream, &changes, study.end_time)
                .or_else(|| thick_barriers::of_conduits(stream, &changes, study.end_time));
        }
        Ok(())
    }

    /// Once the last report has been made.
    pub fn finish(mut self) -> Findings {
        let mut warnings = self.inputs.without_effect(&self.rates);
        warnings.extend(self.inputs.along_wells());
        warnings.extend(self.of_barriers);
        warnings.extend(self.stepper.overshoot.warning(self.inputs.study.substance));
        warnings.extend(self.buoyancy.and_then(Buoyancy::warning));
        let range = self.accounts.range;
        let is_fed = self.ride.is_some_and(|ride| !ride.inlets.feeds.is_empty());
        Findings {
            start: self.reports.remove(0),
            reports: self.reports,
            imbalance: self
                .accounts
                .imbalance(dot(&self.network.capacity, &self.stepper.values) + self.reserves.mass()),
            range: [range.low, range.high],
            scale: if is_fed { self.accounts.evenly_spread(&self.network) } else { range.width() },
            probes: self.probes,
            errors: Vec::new(),
            warnings,
        }
    }
}

/// A well or a source whose rate passes through 0 at a report may seem to have turned already, by the error of the flow's step. It gets
/// the direction that it had `before`.
fn keep_directions(ports: &mut [Port], before: &[Port]) {
    /// Of its rate before.
    const WITHIN_ERROR: f64 = 0.25;

    let is_at_point = |port: &Port| matches!(port.kind, InflowKind::Well(_) | InflowKind::PointSource(_));
    let earlier: Vec<&Port> = before.iter().filter(|port| is_at_point(port)).collect();
    for port in ports.iter_mut().filter(|port| is_at_point(port)) {
        let same = earlier.iter().find(|own| (own.kind, own.volume) == (port.kind, port.volume));
        if let Some(same) = same.filter(|same| (-WITHIN_ERROR..0.0).contains(&(port.rate / same.rate))) {
            port.rate = f64::EPSILON * same.rate;
        }
    }
}
