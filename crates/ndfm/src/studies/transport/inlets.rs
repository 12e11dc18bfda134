//! What enters in one step: with water, by diffusion from where a value is held, and as mass alone.

use ndfm_mesh::{CellFacet, Nodes};

use super::inputs::Inputs;
use super::network::Network;
use super::supplies::Supply;
use crate::flux::volumes_at;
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
}

pub(super) struct Inlets<'a> {
    inputs: &'a Inputs<'a>,
    network: &'a Network,
    /// The boundary that owns each facet of the mesh's.
    owners: &'a [Option<usize>],
    /// The value that enters at each port. It is 0 where water leaves.
    pub at_ports: Vec<f64>,
    /// That of each of [`Network::held`].
    pub held: Vec<f64>,
    pub feeds: Vec<Feed>,
}

impl<'a> Inlets<'a> {
    pub fn new(inputs: &'a Inputs, network: &'a Network, owners: &'a [Option<usize>]) -> Result<Self, Error> {
        let mut feeds = Vec::new();
        for (source, own) in inputs.terms.model().sources.iter().enumerate() {
            if inputs.supplies().mass_rate(source).is_some() {
                let shares = volumes_at(inputs.terms, &network.volumes, &own.at);
                if inputs.terms.model().well_around(&own.at).is_some() && is_stagnant(network, shares[0].0) {
                    let fault = "it lies in a well that no water passes, so nothing takes its solute away; give the well a \
                                 rate, or move the source into the rock";
                    return Err(Item::Source(source).error("mass_rate", fault));
                }
                feeds.extend(shares.into_iter().map(|(volume, share)| Feed {
                    source,
                    volume,
                    share,
                    rate: 0.0,
                }));
            }
        }
        let at_ports = vec![0.0; network.flows.ports.len()];
        let mut inlets =
            Self { inputs, network, owners, at_ports, held: vec![0.0; network.held.len()], feeds };
        for kind in inputs.supplies().openings().chain([InflowKind::Distributed]) {
            inlets.set(kind, &inputs.supplies().supply(kind).at(&Moment::at(0.0)))?;
        }
        Ok(inlets)
    }

    /// Takes those that change in time at another moment.
    pub fn update(&mut self, moment: &Moment) -> Result<(), Error> {
        let inputs = self.inputs;
        for kind in inputs.supplies().openings() {
            let supply = inputs.supplies().supply(kind);
            if supply.field.varies_in_time() {
                self.set(kind, &supply.at(moment))?;
            }
        }
        for feed in &mut self.feeds {
            if let Some(supply) = inputs.supplies().mass_rate(feed.source) {
                feed.rate = feed.share
                    * inputs.value_of(&supply.at(moment), InflowKind::PointSource(feed.source), 0)?;
            }
        }
        Ok(())
    }

    fn set(&mut self, kind: InflowKind, supply: &Supply) -> Result<(), Error> {
        let Network { volumes, flows, held, .. } = self.network;
        let means = self.means_on_boundary(kind, supply)?;
        let value_in = |volume: u32| match means.as_ref().and_then(|means| means.of(volume)) {
            Some(mean) => Ok(mean),
            None => self.inputs.value_of(supply, kind, volumes.all[volume as usize].node),
        };
        for (port, value) in flows.ports.iter().zip(&mut self.at_ports) {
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

    /// For the rock along a boundary whose supply varies, the mean over each volume's part of it.
    fn means_on_boundary(&self, kind: InflowKind, supply: &Supply) -> Result<Option<Means>, Error> {
        let terms = self.inputs.terms;
        let reader =
            FieldReader { space: &terms.space, field: &supply.field, item: supply.item, key: supply.key };
        let InflowKind::Boundary(boundary) = kind else { return Ok(None) };
        if !reader.needs_means() {
            return Ok(None);
        }
        let mesh = terms.mesh();
        let mut means = Means::new(self.network.volumes.len());
        for (&facet, _) in
            mesh.boundary().iter().zip(self.owners).filter(|(_, owner)| **owner == Some(boundary))
        {
            let CellFacet { cell, facet: side } = facet;
            let in_cell = self.network.volumes.of_cell(mesh, cell as usize);
            let owners: Nodes = mesh.shape(cell as usize).facets()[side as usize]
                .iter()
                .map(|&corner| in_cell[corner])
                .collect();
            reader.add_facet(&mut means, &mesh.facet(facet), &owners, 1.0)?;
            for mouth in terms.layout.mouths_on(facet).iter().filter(|_| mesh.dimension() == 3) {
                let ends = terms.layout.fracture_facets()[mouth.facet].ridge(mouth.opposite);
                reader.add_facet(&mut means, &ends, &self.network.volumes.at_mouth(mouth), 1.0)?;
            }
        }
        Ok(Some(means))
    }
}

fn is_stagnant(network: &Network, volume: u32) -> bool {
    /// Of the largest flow. Less is its round-off.
    const NO_FLOW: f64 = 1e-12;

    network.throughflows[volume as usize]
        <= NO_FLOW * network.throughflows.iter().copied().fold(0.0, f64::max)
}
