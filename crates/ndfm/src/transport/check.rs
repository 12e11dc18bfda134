//! Finding the faults of a model, and of what it is to carry, before any time goes into solving.

use super::inputs::Inputs;
use super::substance::Media;
use super::{Heat, Study, Transport};
use crate::adapt::Start;
use crate::discrete::{Description, DiscreteProblem, Forcing, InflowKind};
use crate::flow::Solution;
use crate::linear::Equations;
use crate::model::{Error, Model, Range, Scheme, Settings};

/// Each step keeps a row of results, and more than this would take gigabytes.
const MAX_STEPS: usize = 10_000_000;

impl Model {
    /// Finds every fault that solving, and moving a tracer if one is given, would find on the first
    /// mesh, and describes the problem there. It solves nothing.
    pub fn check(&self, settings: &Settings, tracer: Option<&Transport>) -> Result<Description, Error> {
        self.check_to_carry(settings, tracer, None)
    }

    /// The same with heat.
    pub fn check_to_carry(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Description, Error> {
        settings.together(|| {
            let problem = self.start_to_carry(settings, tracer, heat)?.problem;
            Equations::new(&problem.discretization, &problem.loads[0])?;
            let mut description = problem.describe();
            if !settings.is_adaptive() {
                description.warnings.extend(problem.near_miss_warning());
            }
            Ok(description)
        })
    }

    /// As [`Self::solve`], but a fault that [`Solution::transport`] or [`Solution::heat`] would find on the first
    /// mesh is reported before the solve.
    pub fn solve_to_carry(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Solution, Error> {
        settings.together(|| Solution::new(self.start_to_carry(settings, tracer, heat)?.run()?))
    }

    fn start_to_carry(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Start, Error> {
        let mut studies = Vec::new();
        studies.extend(tracer.map(|tracer| tracer.study(self, settings)).transpose()?);
        studies.extend(heat.map(|heat| heat.study(self, settings)).transpose()?);
        let start = Start::new(self, settings, vec![Forcing::of(self)])?;
        for study in &studies {
            study.check(&start.problem)?;
        }
        Ok(start)
    }
}

impl Study<'_> {
    /// Finds the faults that need no mesh.
    pub(super) fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        let item = self.substance.item();
        settings.require_one_rank(item, "", "transport of a solute or of heat")?;
        settings.require_linear("transport of a solute or of heat")?;
        Range::Positive.check(self.end_time, item, "end_time")?;
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(item.error("steps", format!("it must be from 1 to {MAX_STEPS}")));
        }
        if settings.scheme != Scheme::Fitted && !model.fractures.is_empty() {
            let fault = "the paper's scheme mixes a fracture's water into every cell that it cuts; \
                         set scheme = \"fitted\" under [method]";
            return Err(item.error("", fault));
        }
        self.initial.check_uniform(Range::Finite, item, "initial")
    }

    /// Reads every field once.
    fn check(&self, problem: &DiscreteProblem) -> Result<(), Error> {
        let discretization = &*problem.discretization;
        let loads = &problem.loads[0];
        let inputs = Inputs { discretization, study: self };
        discretization.check_memory_to_carry(self.substance.item())?;
        Media::new(discretization, self.substance)?;
        inputs.initial()?;
        for inflow in loads.all_inflows(|_| 0.0) {
            inputs.entering(inflow.kind, inflow.node, 0.0)?;
        }
        for (index, well) in discretization.attachments.wells.iter().enumerate() {
            inputs.entering(InflowKind::Well(index), well.node, 0.0)?;
        }
        Ok(())
    }
}
