//! What the user states of all that enters, and how that changes in time.

use super::Study;
use super::substance::Substance;
use crate::model::{Courses, Field, Input, Item, Model, Moment};
use crate::physics::InflowKind;

/// Of an input's size. Steps get its exact mean, so what they miss of its shape is smeared over one of them.
const ALLOWED_IN_STEP: f64 = 0.01;

/// What gives the value of the water that enters one way.
pub(super) struct Supply {
    pub field: Field,
    pub item: Item,
    pub key: &'static str,
}

impl Supply {
    pub fn at(&self, moment: &Moment) -> Self {
        Self { field: self.field.at_moment(moment), ..*self }
    }
}

/// Those of one study.
#[derive(Clone, Copy)]
pub(super) struct Supplies<'a> {
    pub model: &'a Model,
    pub study: &'a Study<'a>,
}

impl Supplies<'_> {
    /// Unless the model says otherwise, water enters clean, and at the temperature that the rock had there.
    pub fn supply(&self, kind: InflowKind) -> Supply {
        let model = self.model;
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
            InflowKind::Distributed | InflowKind::Fracture(_) | InflowKind::Storage => {
                (Item::Matrix, 0.0.into(), None)
            }
        };
        let key = substance.key();
        match (substance, temperature) {
            (Substance::Solute, _) => Supply { field: concentration, item, key },
            (_, Some(field)) => Supply { field, item, key },
            (_, None) => Supply { field: self.study.initial.clone(), item: Item::Heat, key: "initial" },
        }
    }

    /// Where water enters one way, unless that is at many nodes.
    pub fn place_of(&self, kind: InflowKind) -> Option<&[f64]> {
        let model = self.model;
        match kind {
            InflowKind::Well(index) => Some(&model.wells[index].path[0]),
            InflowKind::PointSource(index) => Some(&model.sources[index].at),
            InflowKind::Boundary(_)
            | InflowKind::Distributed
            | InflowKind::Fracture(_)
            | InflowKind::Storage => None,
        }
    }

    /// The solute that a source adds without water.
    pub fn mass_rate(&self, source: usize) -> Option<Supply> {
        let field = self.model.sources[source].mass_rate.clone()?;
        matches!(self.study.substance, Substance::Solute).then_some(Supply {
            field,
            item: Item::Source(source),
            key: "mass_rate",
        })
    }

    /// Each boundary, source and well.
    pub fn openings(&self) -> impl Iterator<Item = InflowKind> + use<> {
        let model = self.model;
        let boundaries = (0..model.boundaries.len()).map(InflowKind::Boundary);
        boundaries
            .chain((0..model.sources.len()).map(InflowKind::PointSource))
            .chain((0..model.wells.len()).map(InflowKind::Well))
    }

    /// How all that may enter changes over the run.
    pub fn courses(&self) -> Courses {
        let model = self.model;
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
        let model = self.model;
        let held = model.boundaries.iter().filter_map(|boundary| self.study.substance.held_on(boundary));
        let varying = held.filter(|(field, _)| field.varies_in_time());
        let inputs: Vec<Input> =
            varying.map(|(field, _)| Input { field: field.clone(), place: None, at_rest: None }).collect();
        if inputs.is_empty() {
            return f64::INFINITY;
        }
        Courses::new(&inputs, model.mesh(), self.study.end_time, ALLOWED_IN_STEP).shortest_part()
    }
}
