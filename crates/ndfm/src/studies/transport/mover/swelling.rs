//! Volumes that grow and shrink with the pressure, as a mover follows a flow in time.

use super::Mover;
use crate::model::Error;
use crate::physics::Terms;
use crate::studies::transport::flow_span::FlowSpan;
use crate::studies::transport::gape_water::During;
use crate::studies::transport::sizes::VolumeSizes;

/// How the volumes change their sizes.
pub(super) struct Swelling {
    pub sizes: VolumeSizes,
    /// At the clock's time.
    pub pressure: Vec<f64>,
    /// The longest that one flow should last, for all that they change in it.
    pub longest: f64,
}

impl Mover<'_> {
    /// Gives the network the room for a flow with some terms up to some time, and returns the pressure of that. None if the flow is steady.
    pub(super) fn reshape_for(
        &mut self,
        terms: &Terms,
        span: &FlowSpan,
        until: f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        // Without storage, all moves at once.
        let stores = terms.storage.is_some();
        let next = span.pressure_at(if stores { until } else { span.end });
        let Some((swelling, next)) = self.swelling.as_mut().zip(next) else { return Ok(None) };
        // What empties on the way, or has yet to fill, is left to the reserves.
        let lower: Vec<f64> = swelling
            .pressure
            .iter()
            .zip(&next)
            .map(|(&now, &next)| if stores { now.min(next) } else { next })
            .collect();
        let is_same = self.ride.is_some() && !stores && swelling.pressure == next;
        swelling.pressure = next;
        if !is_same && swelling.sizes.reshape(terms, &mut self.network, &lower)? {
            self.stepper.forget_pattern();
        }
        Ok(Some(lower))
    }

    /// Gives the volumes the sizes that they have at the clock's time, with all that they have stored.
    pub(super) fn settle(&mut self, terms: &Terms) -> Result<(), Error> {
        let Some(Swelling { sizes, pressure, .. }) =
            self.swelling.as_ref().filter(|_| terms.storage.is_some())
        else {
            return Ok(());
        };
        if sizes.reshape(terms, &mut self.network, pressure)? {
            self.stepper.forget_pattern();
        }
        let capacities =
            sizes.capacities(&self.network, pressure, During::End, |node| self.reserves.stored(node));
        self.reserves.resize(&mut self.network, &mut self.stepper, capacities);
        Ok(())
    }
}
