//! The values at the start, and those of all that enters, on one mesh.

use ndfm_geometry::point;

use super::Study;
use super::network::Network;
use super::openings::OpeningRates;
use super::substance::Substance;
use super::supplies::{Supplies, Supply};
use crate::flux::Volume;
use crate::model::{Error, Item, Range, Warning};
use crate::physics::{InflowKind, Loads, Terms};
use crate::space::{FieldReader, Means};

#[derive(Clone, Copy)]
pub(super) struct Inputs<'a> {
    pub terms: &'a Terms,
    pub loads: &'a Loads,
    pub study: &'a Study<'a>,
}

impl<'a> Inputs<'a> {
    pub fn supplies(&self) -> Supplies<'a> {
        Supplies { model: self.terms.model(), study: self.study }
    }

    /// At each node, as it is stated there.
    pub fn check_initial(&self) -> Result<(), Error> {
        let reader = self.initial_reader();
        (0..self.terms.mesh().nodes().len() as u32).try_for_each(|node| reader.at_node(node).map(drop))
    }

    fn initial_reader(&self) -> FieldReader<'a> {
        FieldReader::new(&self.terms.space, self.study.initial, self.study.substance.item(), "initial")
    }

    /// In each volume, so that the rock and the fractures each hold what was stated.
    pub fn initial(&self, network: &Network) -> Result<Vec<f64>, Error> {
        let Terms { space, layout, .. } = self.terms;
        let volumes = &network.volumes;
        let field = self.study.initial;
        let reader = self.initial_reader();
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
        // Junctions, contacts and wells hold nothing, and so have no mean. They take that of their node's other volumes.
        let mut at_nodes = vec![None; space.node_count()];
        for (volume, number) in volumes.all.iter().zip(0..) {
            at_nodes[volume.node as usize] = at_nodes[volume.node as usize].or(means.of(number));
        }
        let in_volume = |(volume, number): (&Volume, u32)| {
            let host = space.host(volume.node);
            means.of(number).or(at_nodes[host as usize]).map_or_else(|| reader.at_node(host), Ok)
        };
        volumes.all.iter().zip(0..).map(in_volume).collect()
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
    pub fn without_effect(&self, rates: &OpeningRates) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for kind in self.supplies().openings() {
            let Supply { field, item, key } = self.supplies().supply(kind);
            let is_clean = matches!(self.study.substance, Substance::Solute) && field.uniform() == Some(0.0);
            if key != self.study.substance.key() || is_clean || rates.has_let_in(kind) {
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
