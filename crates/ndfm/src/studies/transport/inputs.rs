//! The values at the start, and what the user states of all that enters.

use ndfm_geometry::point;

use super::Study;
use super::network::Network;
use super::substance::Substance;
use crate::model::{Courses, Error, Field, Input, Item, Moment, Range, Warning};
use crate::physics::{InflowKind, Terms};
use crate::space::{FieldReader, Means};

/// Of an input's size. Steps get its exact mean, so what they miss of its shape is smeared over one of them.
const ALLOWED_IN_STEP: f64 = 0.01;

pub(super) struct Inputs<'a> {
    pub terms: &'a Terms,
    pub study: &'a Study<'a>,
}

/// What gives the value of the water that enters one way.
pub(super) struct Supply {
    pub field: Field,
    pub item: Item,
    pub key: &'static str,
}

impl Inputs<'_> {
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

    /// Unless the model says otherwise, water enters clean, and at the temperature that the rock had there.
    pub fn supply(&self, kind: InflowKind) -> Supply {
        let model = self.terms.model();
        let substance = self.study.substance;
        let (item, concentration, temperature) = match kind {
            InflowKind::Boundary(index) => {
                let boundary = &model.boundaries[index];
                if let Some((field, key)) = substance.held_on(boundary) {
                    return Supply { field: field.clone(), item: Item::Boundary(index), key };
                }
                (Item::Boundary(index), boundary.concentration.clone(), boundary.temperature.clone())
            }
            InflowKind::PointSource(index) => {
                let source = &model.sources[index];
                (Item::Source(index), source.injected(), source.temperature.clone())
            }
            InflowKind::Well(index) => {
                let well = &model.wells[index];
                (Item::Well(index), well.concentration.clone(), well.temperature.clone())
            }
            InflowKind::Distributed | InflowKind::Fracture(_) => (Item::Matrix, 0.0.into(), None),
        };
        let key = substance.key();
        match (substance, temperature) {
            (Substance::Solute, _) => Supply { field: concentration, item, key },
            (_, Some(field)) => Supply { field, item, key },
            (_, None) => Supply { field: self.study.initial.clone(), item: Item::Heat, key: "initial" },
        }
    }

    /// Where water enters one way, unless that is at many nodes.
    fn place_of(&self, kind: InflowKind) -> Option<&[f64]> {
        let model = self.terms.model();
        match kind {
            InflowKind::Well(index) => Some(&model.wells[index].path[0]),
            InflowKind::PointSource(index) => Some(&model.sources[index].at),
            InflowKind::Boundary(_) | InflowKind::Distributed | InflowKind::Fracture(_) => None,
        }
    }

    /// A supply's value for what enters one way, at a node. Its field is that of one moment.
    pub fn value_of(&self, supply: &Supply, kind: InflowKind, node: u32) -> Result<f64, Error> {
        let Supply { field, item, key } = supply;
        let mesh = self.terms.mesh();
        match self.place_of(kind) {
            Some(position) => field.checked(mesh, point(position) - mesh.origin(), Range::Finite, *item, key),
            None => self.terms.space.read(field, node, *item, key),
        }
    }

    /// The solute that a source adds without water.
    pub fn mass_rate(&self, source: usize) -> Option<Supply> {
        let field = self.terms.model().sources[source].mass_rate.clone()?;
        matches!(self.study.substance, Substance::Solute).then_some(Supply {
            field,
            item: Item::Source(source),
            key: "mass_rate",
        })
    }

    /// Each boundary, source and well.
    pub fn openings(&self) -> impl Iterator<Item = InflowKind> + use<> {
        let model = self.terms.model();
        let boundaries = (0..model.boundaries.len()).map(InflowKind::Boundary);
        boundaries
            .chain((0..model.sources.len()).map(InflowKind::PointSource))
            .chain((0..model.wells.len()).map(InflowKind::Well))
    }

    /// How all that may enter changes over the run.
    pub fn courses(&self) -> Courses {
        let model = self.terms.model();
        let at_rest = matches!(self.study.substance, Substance::Solute).then_some(0.0);
        let mut inputs = Vec::new();
        for kind in self.openings() {
            inputs.push(Input { field: self.supply(kind).field, place: self.place_of(kind), at_rest });
        }
        for (index, source) in model.sources.iter().enumerate() {
            inputs.extend(self.mass_rate(index).map(|supply| Input {
                field: supply.field,
                place: Some(&source.at),
                at_rest,
            }));
        }
        Courses::new(&inputs, model.mesh(), self.study.end_time, ALLOWED_IN_STEP)
    }

    /// The shortest pulse of any value that a boundary holds. How much enters by one is not given, but follows from what diffuses in
    /// and out again. So the steps and the lags must follow it, however short it is.
    pub fn shortest_held_pulse(&self) -> f64 {
        let model = self.terms.model();
        let held = model.boundaries.iter().filter_map(|boundary| self.study.substance.held_on(boundary));
        let varying = held.filter(|(field, _)| field.varies_in_time());
        let inputs: Vec<Input> =
            varying.map(|(field, _)| Input { field: field.clone(), place: None, at_rest: None }).collect();
        if inputs.is_empty() {
            return f64::INFINITY;
        }
        Courses::new(&inputs, model.mesh(), self.study.end_time, ALLOWED_IN_STEP).shortest_part()
    }

    /// A warning for each well whose water is stated as a field, along a path.
    pub fn along_wells(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for (index, well) in self.terms.model().wells.iter().enumerate() {
            let Supply { field, item, key } = self.supply(InflowKind::Well(index));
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
        for kind in self.openings() {
            let Supply { field, item, key } = self.supply(kind);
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

impl Supply {
    pub fn at(&self, moment: &Moment) -> Self {
        Self { field: self.field.at_moment(moment), ..*self }
    }
}
