//! Finding the faults of a model, and of its tracer, before any time goes into solving.

use super::Transport;
use super::inputs::{self, Pores};
use crate::adapt::Start;
use crate::discrete::{Description, DiscreteProblem, Forcing, InflowKind};
use crate::flow::Solution;
use crate::linear::Equations;
use crate::model::{Error, Model, Settings};

impl Model {
    /// Finds every fault that solving, and moving a tracer if one is given, would find on the first
    /// mesh, and describes the problem there. It solves nothing.
    pub fn check(&self, settings: &Settings, tracer: Option<&Transport>) -> Result<Description, Error> {
        let problem = Start::new(self, settings, vec![Forcing::of(self)])?.problem;
        Equations::new(&problem.discretization, &problem.loads[0])?;
        if let Some(tracer) = tracer {
            check_tracer(&problem, tracer)?;
        }
        let mut description = problem.describe();
        if !settings.is_adaptive() {
            description.warnings.extend(problem.near_miss_warning());
        }
        Ok(description)
    }

    /// As [`Self::solve`], but a fault that [`Solution::transport`] would find on the first mesh is
    /// reported before the solve.
    pub fn solve_for_transport(&self, settings: &Settings, tracer: &Transport) -> Result<Solution, Error> {
        let start = Start::new(self, settings, vec![Forcing::of(self)])?;
        check_tracer(&start.problem, tracer)?;
        Solution::new(start.run()?)
    }
}

fn check_tracer(problem: &DiscreteProblem, tracer: &Transport) -> Result<(), Error> {
    let discretization = &problem.discretization;
    let loads = &problem.loads[0];
    tracer.validate(discretization.model(), discretization.settings())?;
    Pores::new(discretization)?;
    inputs::initial(discretization, &tracer.initial)?;
    for (&node, fixed) in &loads.fixed {
        for share in &fixed.shares {
            inputs::supplied(discretization, node, InflowKind::Boundary(share.boundary))?;
        }
    }
    for inflow in &loads.inflows {
        inputs::supplied(discretization, inflow.node, inflow.kind)?;
    }
    Ok(())
}
