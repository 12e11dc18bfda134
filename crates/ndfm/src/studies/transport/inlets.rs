//! What enters in one step: with water, by diffusion from where a value is held, and as mass alone.

use ndfm_mesh::{CellFacet, Nodes};

use super::inputs::Inputs;
use super::network::Network;
use super::supplies::Supply;
use crate::flux::{Flows, Port, volumes_at};
use crate::model::{Error, Item, Moment};
use crate::physics::InflowKind;
use crate::space::{FieldReader, Means};

/// Solute that enters one volume with no water.
pub(super) struct Feed {
    pub source: usize,
    pub volume: u32,
    /// Its part of the source's, and what that is per unit time.
    share: f64,
    pub rate: f64,
    /// Whether it lies in a well that no water passes.
    is_trapped: bool,
}

/// Those of one flow.
pub(super) struct Inlets {
    /// The value that enters at each port. It is 0 where water leaves.
    pub at_ports: Vec<f64>,
    /// That of each of [`Network::held`].
    pub held: Vec<f64>,
    pub feeds: Vec<Feed>,
}

impl Inlets {
    /// What comes out of storage is left to [`super::reserves`].
    pub fn new(inputs: &Inputs, network: &Network, flows: &Flows) -> Result<Self, Error> {
        let mut feeds = Vec::new();
        for (source, own) in inputs.terms.model().sources.iter().enumerate() {
            if inputs.supplies().mass_rate(source).is_some() {
                let shares = volumes_at(inputs.terms, &network.volumes, &own.at);
                let is_trapped = inputs.terms.model().well_around(&own.at).is_some()
                    && is_stagnant(&flows.throughflows(network.volumes.len()), shares[0].0);
                let feed = |(volume, share)| Feed { source, volume, share, rate: 0.0, is_trapped };
                feeds.extend(shares.into_iter().map(feed));
            }
        }
        let mut inlets =
            Self { at_ports: vec![0.0; flows.ports.len()], held: vec![0.0; network.held.len()], feeds };
        for kind in inputs.supplies().openings().chain([InflowKind::Distributed]) {
            inlets.set(
                inputs,
                network,
                &flows.ports,
                kind,
                &inputs.supplies().supply(kind).at(&Moment::at(0.0)),
            )?;
        }
        Ok(inlets)
    }

    /// Takes those that change in time at another moment.
    pub fn update(
        &mut self,
        inputs: &Inputs,
        network: &Network,
        ports: &[Port],
        moment: &Moment,
    ) -> Result<(), Error> {
        for kind in inputs.supplies().openings() {
            let supply = inputs.supplies().supply(kind);
            if supply.field.varies_in_time() {
                self.set(inputs, network, ports, kind, &supply.at(moment))?;
            }
        }
        for feed in &mut self.feeds {
            if let Some(supply) = inputs.supplies().mass_rate(feed.source) {
                feed.rate = feed.share
                    * inputs.value_of(&supply.at(moment), InflowKind::PointSource(feed.source), 0)?;
            }
            if feed.is_trapped && feed.rate != 0.0 {
                let fault = "it lies in a well that no water passes, so nothing takes its solute away; give the well a \
                             rate, or move the source into the rock";
                return Err(Item::Source(feed.source).error("mass_rate", fault));
            }
        }
        Ok(())
    }

    fn set(
        &mut self,
        inputs: &Inputs,
        network: &Network,
        ports: &[Port],
        kind: InflowKind,
        supply: &Supply,
    ) -> Result<(), Error> {
        let Network { volumes, held, .. } = network;
        let means = means_on_boundary(inputs, network, kind, supply)?;
        let value_in = |volume: u32| match means.as_ref().and_then(|means| means.of(volume)) {
            Some(mean) => Ok(mean),
            None => inputs.value_of(supply, kind, volumes.all[volume as usize].node),
        };
        for (port, value) in ports.iter().zip(&mut self.at_ports) {
            if port.kind == kind && port.rate > 0.0 {
                *value = value_in(port.volume)?;
            }
        }
        for (own, value) in held.iter().zip(&mut self.held) {
            if InflowKind::Boundary(own.boundary) == kind {
                *value = value_in(own.beside)?;
            }
        }
        Ok(())
    }
}

/// For the rock along a boundary whose supply varies, the mean over each volume's part of it.
fn means_on_boundary(
    inputs: &Inputs,
    network: &Network,
    kind: InflowKind,
    supply: &Supply,
) -> Result<Option<Means>, Error> {
    let terms = inputs.terms;
    let reader =
        FieldReader { space: &terms.space, field: &supply.field, item: supply.item, key: supply.key };
    let InflowKind::Boundary(boundary) = kind else { return Ok(None) };
    if !reader.needs_means() {
        return Ok(None);
    }
    let mesh = terms.mesh();
    let mut means = Means::new(network.volumes.len());
    for (&facet, _) in
        mesh.boundary().iter().zip(&inputs.loads.owners).filter(|(_, owner)| **owner == Some(boundary))
    {
        let CellFacet { cell, facet: side } = facet;
        let in_cell = network.volumes.of_cell(mesh, cell as usize);
        let owners: Nodes =
            mesh.shape(cell as usize).facets()[side as usize].iter().map(|&corner| in_cell[corner]).collect();
        reader.add_facet(&mut means, &mesh.facet(facet), &owners, 1.0)?;
        for mouth in terms.layout.mouths_on(facet).iter().filter(|_| mesh.dimension() == 3) {
            let ends = terms.layout.fracture_facets()[mouth.facet].ridge(mouth.opposite);
            reader.add_facet(&mut means, &ends, &network.volumes.at_mouth(mouth), 1.0)?;
        }
    }
    Ok(Some(means))
}

fn is_stagnant(throughflows: &[f64], volume: u32) -> bool {
    /// Of the largest flow. Less is its round-off.
    const NO_FLOW: f64 = 1e-12;

    throughflows[volume as usize] <= NO_FLOW * throughflows.iter().copied().fold(0.0, f64::max)
}
