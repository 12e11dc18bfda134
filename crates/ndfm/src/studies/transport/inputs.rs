//! The values at the start, and in the water that enters.

use ndfm_geometry::point;

use super::Study;
use super::substance::Substance;
use crate::flux::{Port, Volumes};
use crate::model::{Courses, Error, Field, Input, Item, Moment, Range};
use crate::physics::{InflowKind, Terms};

pub(super) struct Inputs<'a> {
    pub terms: &'a Terms,
    pub study: &'a Study<'a>,
}

/// What gives the value of the water that enters one way.
pub(super) struct Supply {
    field: Field,
    item: Item,
    key: &'static str,
}

impl Inputs<'_> {
    /// At each node.
    pub fn initial(&self) -> Result<Vec<f64>, Error> {
        self.terms.space.read_everywhere(self.study.initial, self.study.substance.item(), "initial")
    }

    /// Unless the model says otherwise, water enters clean, and at the temperature that the rock had there.
    pub fn supply(&self, kind: InflowKind) -> Supply {
        let model = self.terms.model();
        let (item, concentration, temperature) = match kind {
            InflowKind::Boundary(index) => {
                let boundary = &model.boundaries[index];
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
            InflowKind::Distributed => (Item::Matrix, 0.0.into(), None),
        };
        let key = self.study.substance.key();
        match (self.study.substance, temperature) {
            (Substance::Solute, _) => Supply { field: concentration, item, key },
            (_, Some(field)) => Supply { field, item, key },
            (_, None) => Supply { field: self.study.initial.clone(), item: Item::Heat, key: "initial" },
        }
    }

    /// The value of what enters one way, at a node and a time.
    pub fn entering(&self, kind: InflowKind, node: u32, time: &Moment) -> Result<f64, Error> {
        let mesh = self.terms.mesh();
        let model = self.terms.model();
        let Supply { field, item, key } = self.supply(kind);
        let field = field.at_moment(time);
        let position = match kind {
            InflowKind::Well(index) => &model.wells[index].path[0],
            InflowKind::PointSource(index) => &model.sources[index].at,
            InflowKind::Boundary(_) | InflowKind::Distributed => {
                return self.terms.space.read(&field, node, item, key);
            }
        };
        field.checked(mesh, point(position) - mesh.origin(), Range::Finite, item, key)
    }

    /// How all that may enter changes over the run.
    pub fn courses(&self) -> Courses {
        /// Of an input's range. Steps get its exact mean, so what they miss of its shape is smeared over one of them.
        const ALLOWED_IN_STEP: f64 = 0.01;

        let model = self.terms.model();
        let at_rest = matches!(self.study.substance, Substance::Solute).then_some(0.0);
        let input = |kind, place| Input { field: self.supply(kind).field, place, at_rest };
        let mut inputs = Vec::new();
        for index in 0..model.boundaries.len() {
            inputs.push(input(InflowKind::Boundary(index), None));
        }
        for (index, source) in model.sources.iter().enumerate() {
            inputs.push(input(InflowKind::PointSource(index), Some(&source.at[..])));
        }
        for (index, well) in model.wells.iter().enumerate() {
            inputs.push(input(InflowKind::Well(index), Some(&well.path[0][..])));
        }
        Courses::new(&inputs, model.mesh(), self.study.end_time, ALLOWED_IN_STEP)
    }
}

/// The value that enters at each port. It is 0 where water leaves.
pub(super) struct Inlets {
    pub values: Vec<f64>,
    /// The places of those that change in time.
    varying: Vec<usize>,
}

impl Inlets {
    pub fn new(inputs: &Inputs, ports: &[Port], volumes: &Volumes) -> Result<Self, Error> {
        let entering = (0..ports.len()).filter(|&place| ports[place].rate > 0.0);
        let mut inlets = Self { values: vec![0.0; ports.len()], varying: entering.collect() };
        inlets.update(inputs, ports, volumes, &Moment::at(0.0))?;
        inlets.varying.retain(|&place| inputs.supply(ports[place].kind).field.varies_in_time());
        Ok(inlets)
    }

    pub fn update(
        &mut self,
        inputs: &Inputs,
        ports: &[Port],
        volumes: &Volumes,
        time: &Moment,
    ) -> Result<(), Error> {
        for &place in &self.varying {
            let port = ports[place];
            self.values[place] = inputs.entering(port.kind, volumes.all[port.volume as usize].node, time)?;
        }
        Ok(())
    }
}
