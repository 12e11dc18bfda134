//! Finding the faults of a model, and of what it is to transport, before any time goes into solving.

use super::inputs::Inputs;
use super::substance::{Media, Substance};
use super::supplies::Supplies;
use super::{Heat, Study, Transport};
use crate::model::{Error, Item, Model, Moment, Range, Settings};
use crate::physics::{Discretization, InflowKind, Terms};
use crate::prepare::{Demands, Feature, Features, Forcing, Request};

/// Each step keeps a row of results, and more than this would take gigabytes.
const MAX_STEPS: usize = 10_000_000;

/// All that is to be transported on one flow.
pub(crate) struct Studies<'a>(pub Vec<Study<'a>>);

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
    pub fn demands(&self, model: &Model) -> Demands {
        let all = self.0.iter().map(|study| study.demands(model));
        let merged = all.reduce(|mut first, other| {
            first.diffusing.extend(other.diffusing);
            first.initial.extend(other.initial);
            first
        });
        merged.unwrap_or_default()
    }

    /// Finds the faults that they have beside a flow which is followed up to some `end`.
    pub fn validate_beside(&self, model: &Model, end: f64) -> Result<(), Error> {
        /// Ends that differ by this share are the same.
        const ROUND_OFF: f64 = 1e-13;

        if let Some(viscosity) = &model.varying_viscosity {
            let has = |item: Item| self.0.iter().any(|study| study.substance.item() == item);
            for (is_followed, item, key) in [
                (viscosity.follows_temperature, Item::Heat, "temperature"),
                (viscosity.follows_concentration, Item::Transport, "concentration"),
            ] {
                if is_followed && !has(item) {
                    let fault =
                        format!("it follows the {key}, but nothing gives one; add {item}, or give one value");
                    return Err(Item::Fluid.error("viscosity", fault));
                }
            }
        }
        for study in &self.0 {
            let fault = if study.end_time > (1.0 + ROUND_OFF) * end {
                "it lies beyond the end of the flow"
            } else if study.end_time < (1.0 - ROUND_OFF) * end && study.sets_viscosity(model) {
                "the viscosity follows this section, so it cannot end before the flow"
            } else {
                continue;
            };
            return Err(study
                .substance
                .item()
                .error("end_time", format!("{fault}, at {end:?}; make the two the same")));
        }
        Ok(())
    }

    /// Finds the faults that need a mesh.
    pub fn check(&self, discretization: &Discretization) -> Result<(), Error> {
        self.0.iter().try_for_each(|study| study.check(discretization))
    }
}

impl Study<'_> {
    fn request(&self) -> Request {
        Request::new(Feature::Transport, self.substance.item(), "")
    }

    pub(super) fn demands(&self, model: &Model) -> Demands {
        let requests = vec![self.request()];
        let has_walls = !model.fractures.is_empty()
            || !model.regions.is_empty()
            || !self.initial.jumps().is_empty()
            || model.permeability.entries().iter().any(|field| field.uniform().is_none())
            || model.boundaries.iter().any(|boundary| self.substance.held_on(boundary).is_some());
        let in_regions = model.regions.iter().flat_map(|region| &region.diffusion);
        let diffuses = matches!(self.substance, Substance::Heat { .. })
            || in_regions.chain([&model.diffusion]).any(|field| field.uniform() != Some(0.0));
        let diffusing = (has_walls && diffuses)
            .then(|| {
                (self.substance.diffusing(), self.time_range(&Supplies { model, study: self }.courses()))
            })
            .into_iter()
            .collect();
        let initial = vec![(self.initial.clone(), self.substance.item())];
        Demands { travel_times: true, diffusing, initial, requests, ..Demands::default() }
    }

    /// Finds the faults that need no mesh.
    pub(super) fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        let item = self.substance.item();
        Features::checked(model, settings, &Forcing::of(model), &[self.request()])?;
        Range::Positive.check(self.end_time, item, "end_time")?;
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(item.error("steps", format!("it must be from 1 to {MAX_STEPS}")));
        }
        if let Some(time) = self.report.iter().find(|&&time| !(0.0 < time && time <= self.end_time)) {
            let fault =
                format!("{time:?} is not after 0 and up to the end, {:?}; move it there", self.end_time);
            return Err(item.error("report", fault));
        }
        if let Some([first, second]) = self.report.array_windows().find(|[first, second]| first >= second) {
            return Err(
                item.error("report", format!("{second:?} follows {first:?}; put the times in rising order"))
            );
        }
        if self.tolerance.is_some_and(|tolerance| !(0.0 < tolerance && tolerance < 1.0)) {
            return Err(item.error("tolerance", "it is a relative error, and must lie between 0 and 1"));
        }
        self.initial.check_uniform(Range::Finite, item, "initial")
    }

    pub fn check_memory(&self, terms: &Terms) -> Result<(), Error> {
        let nodes = terms.mesh().nodes().len();
        terms.problem.budget.check_for_transport(nodes, terms.layout.pieces.len(), self.substance.item())
    }

    /// Reads every field once.
    pub(super) fn check(&self, discretization: &Discretization) -> Result<(), Error> {
        let Discretization { terms, loads } = discretization;
        let inputs = Inputs { terms, loads: &loads[0], study: self };
        self.check_memory(terms)?;
        Media::new(terms, self.substance)?;
        inputs.check_initial()?;
        let at_wells =
            terms.wells.all.iter().enumerate().map(|(index, well)| (InflowKind::Well(index), well.node));
        let inflows = loads[0].all_inflows(|_| 0.0).into_iter().map(|inflow| (inflow.kind, inflow.node));
        for (kind, node) in inflows.chain(at_wells) {
            inputs.value_of(&inputs.supplies().supply(kind).at(&Moment::at(0.0)), kind, node)?;
        }
        Ok(())
    }
}
