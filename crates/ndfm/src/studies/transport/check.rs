//! Finding the faults of a model, and of what it is to transport, before any time goes into solving.

use super::inputs::Inputs;
use super::substance::Media;
use super::{Heat, Study, Transport};
use crate::model::{Error, Model, Moment, Range, Settings};
use crate::physics::{Discretization, InflowKind, Terms};
use crate::prepare::{Demands, Feature, Features, Forcing, Request};

/// Each step keeps a row of results, and more than this would take gigabytes.
const MAX_STEPS: usize = 10_000_000;

/// All that is to be transported on one flow.
pub(crate) struct Studies<'a>(Vec<Study<'a>>);

impl<'a> Studies<'a> {
    /// Finds the faults that need no mesh.
    pub fn new(
        model: &Model,
        settings: &Settings,
        tracer: Option<&'a Transport>,
        heat: Option<&'a Heat>,
    ) -> Result<Self, Error> {
        let mut studies = Vec::new();
        studies.extend(tracer.map(|tracer| tracer.study(model, settings)).transpose()?);
        studies.extend(heat.map(|heat| heat.study(model, settings)).transpose()?);
        Ok(Self(studies))
    }

    /// What they ask of the flow.
    pub fn demands(&self) -> Demands {
        self.0.first().map_or_else(Demands::default, Study::demands)
    }

    /// Finds the faults that need one.
    pub fn check(&self, discretization: &Discretization) -> Result<(), Error> {
        self.0.iter().try_for_each(|study| study.check(discretization))
    }
}

impl Study<'_> {
    pub(super) fn demands(&self) -> Demands {
        let requests = vec![Request::new(Feature::Transport, self.substance.item(), "")];
        Demands { travel_times: true, requests, ..Demands::default() }
    }

    /// Finds the faults that need no mesh.
    pub(super) fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        let item = self.substance.item();
        Features::checked(model, settings, &Forcing::of(model), &self.demands().requests)?;
        Range::Positive.check(self.end_time, item, "end_time")?;
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(item.error("steps", format!("it must be from 1 to {MAX_STEPS}")));
        }
        self.initial.check_uniform(Range::Finite, item, "initial")
    }

    pub(super) fn check_memory(&self, terms: &Terms) -> Result<(), Error> {
        let nodes = terms.mesh().nodes().len();
        terms.problem.budget.check_for_transport(nodes, terms.layout.pieces.len(), self.substance.item())
    }

    /// Reads every field once.
    pub(super) fn check(&self, discretization: &Discretization) -> Result<(), Error> {
        let Discretization { terms, loads } = discretization;
        let inputs = Inputs { terms, study: self };
        self.check_memory(terms)?;
        Media::new(&terms.properties, self.substance)?;
        inputs.initial()?;
        for inflow in loads[0].all_inflows(|_| 0.0) {
            inputs.entering(inflow.kind, inflow.node, &Moment::at(0.0))?;
        }
        for (index, well) in terms.wells.all.iter().enumerate() {
            inputs.entering(InflowKind::Well(index), well.node, &Moment::at(0.0))?;
        }
        Ok(())
    }
}
