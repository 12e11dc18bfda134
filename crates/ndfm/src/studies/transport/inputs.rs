//! The values at the start, and those of all that enters, on one mesh.

use ndfm_geometry::point;

use super::Study;
use super::network::Network;
use super::substance::Substance;
use super::supplies::{Supplies, Supply};
use crate::model::{Error, Item, Range, Warning};
use crate::physics::{InflowKind, Terms};
use crate::space::{FieldReader, Means};

pub(super) struct Inputs<'a> {
    pub terms: &'a Terms,
    pub study: &'a Study<'a>,
}

impl<'a> Inputs<'a> {
    pub fn supplies(&self) -> Supplies<'a> {
        Supplies { model: self.terms.model(), study: self.study }
    }

    /// At each node.
    pub fn initial_at_nodes(&self) -> Result<Vec<f64>, Error> {
        self.terms.space.read_everywhere(self.study.initial, self.study.substance.item(), "initial")
    }

    /// In each volume, so that the rock and the fractures each hold what was stated.
    pub fn initial(&self, network: &Network) -> Result<Vec<f64>, Error> {
        let Terms { space, layout, .. } = self.terms;
        let volumes = &network.volumes;
        let field = self.study.initial;
        let reader = FieldReader { space, field, item: self.study.substance.item(), key: "initial" };
        let mut means = Means::new(volumes.len());
        if reader.needs_means() {
            for (cell, medium) in network.media.rock.iter().enumerate() {
                reader.add_cell(&mut means, cell, volumes.of_cell(layout.mesh(), cell), medium.capacity)?;
            }
        }
        // On a fracture, values for each cell have no side to be taken from.
        if reader.needs_means() && !field.is_per_cell() {
            for (facet, owners) in layout.fracture_facets().iter().zip(&volumes.of_fracture_facets) {
                reader.add_facet(
                    &mut means,
                    &facet.nodes,
                    owners,
                    network.media.fractures[facet.piece].capacity,
                )?;
            }
        }
        let at_nodes = self.initial_at_nodes()?;
        let numbered = volumes.all.iter().zip(0..);
        Ok(numbered
            .map(|(volume, number)| means.of(number).unwrap_or(at_nodes[volume.node as usize]))
            .collect())
    }

    /// A supply's value for what enters one way, at a node. Its field is that of one moment.
    pub fn value_of(&self, supply: &Supply, kind: InflowKind, node: u32) -> Result<f64, Error> {
        let Supply { field, item, key } = supply;
        let mesh = self.terms.mesh();
        match self.supplies().place_of(kind) {
            Some(position) => field.checked(mesh, point(position) - mesh.origin(), Range::Finite, *item, key),
            None => self.terms.space.read(field, node, *item, key),
        }
    }

    /// A warning for each well whose water is stated as a field, along a path.
    pub fn along_wells(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (index, well) in self.terms.model().wells.iter().enumerate() {
            let Supply { field, item, key } = self.supplies().supply(InflowKind::Well(index));
            if well.path.len() > 1 && item == Item::Well(index) && field.at_time(0.0).uniform().is_none() {
                let text = format!(
                    "{item}, `{key}`: a well's water is mixed, so this was read only at the first point of its path; give one \
                     value, or a well for each part of the screen"
                );
                warnings.push(Warning::new("one_value_for_well", text));
            }
        }
        warnings
    }

    /// A warning for each concentration or temperature that was stated for water which never enters.
    pub fn without_effect(&self, network: &Network) -> Vec<Warning> {
        /// Of all the water that enters. Less is the round-off of the flow.
        const NO_FLOW: f64 = 1e-11;

        let ports = &network.flows.ports;
        let total: f64 = ports.iter().map(|port| port.rate.max(0.0)).sum();
        let mut warnings = Vec::new();
        for kind in self.supplies().openings() {
            let Supply { field, item, key } = self.supplies().supply(kind);
            let is_clean = matches!(self.study.substance, Substance::Solute) && field.uniform() == Some(0.0);
            let least = if matches!(kind, InflowKind::Boundary(_)) { NO_FLOW * total } else { 0.0 };
            if key != self.study.substance.key()
                || is_clean
                || ports.iter().any(|port| port.kind == kind && port.rate > least)
            {
                continue;
            }
            let remedy = match (kind, self.study.substance) {
                (InflowKind::Boundary(_), _) => format!("to hold it there, give `fixed_{key}`"),
                (_, Substance::Solute) => {
                    "give a rate that injects, or add solute alone by the `mass_rate` of a source".into()
                }
                _ => "give a rate that injects".into(),
            };
            warnings.push(Warning::new(
                "no_effect",
                format!("{item}, `{key}`: it has no effect, since no water enters there; {remedy}"),
            ));
        }
        warnings
    }
}
