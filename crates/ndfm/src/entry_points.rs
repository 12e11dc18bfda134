//! The studies, as methods of what they study. Each only hands on to its own module.

use crate::model::{Error, Model, Settings, Transient};
use crate::prepare::{Demands, curved};
use crate::studies::prepared::Prepared;
use crate::studies::report::{Description, Solution};
use crate::studies::steady;
use crate::studies::transient::{self, Frame, History};
use crate::studies::transport::{self, Breakthrough, Heat, HeatHistory, Studies, Transport};
use crate::studies::upscale::{self, SideConditions, Upscaled};

impl Model {
    /// Finds the pressure and the flows.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        settings.together(|| steady::solve(self, settings, Demands::default(), |_| Ok(())))
    }

    /// As [`Self::solve`], on a mesh that suits [`Solution::transport`] or [`Solution::heat`] too. A fault that they would
    /// find on the first mesh is reported before the solve.
    pub fn solve_for_transport(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Solution, Error> {
        settings.together(|| {
            let studies = Studies::new(self, settings, tracer, heat)?;
            steady::solve(self, settings, studies.demands(self), |first| studies.check(first))
        })
    }

    /// Finds every fault that solving, and moving a tracer if one is given, would find on the first
    /// mesh, and describes the problem there. It solves nothing.
    pub fn check(&self, settings: &Settings, tracer: Option<&Transport>) -> Result<Description, Error> {
        self.check_for_transport(settings, tracer, None)
    }

    /// The same with heat.
    pub fn check_for_transport(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Description, Error> {
        settings.together(|| {
            let studies = Studies::new(self, settings, tracer, heat)?;
            steady::check(self, settings, studies.demands(self), |first| studies.check(first))
        })
    }

    /// Makes the mesh for this model once, so that it can be solved for many values. If the settings ask for refinement,
    /// that is done here, for the values that the model has now.
    pub fn prepare(&self, settings: &Settings) -> Result<Prepared, Error> {
        settings.together(|| Prepared::new(self, settings))
    }

    /// The same model with its cells halved so many times along each axis. Quads and hexes stay so, unless the mesh has other
    /// shapes too. The new nodes follow a curved boundary.
    pub fn halved(&self, times: usize) -> Result<Self, Error> {
        curved::halved(self, times)
    }

    /// The equivalent permeability of the domain. The model's boundaries, sources and wells are ignored.
    /// A box is also measured with sealed sides.
    pub fn upscale(&self, settings: &Settings, sides: SideConditions) -> Result<Upscaled, Error> {
        settings.together(|| upscale::upscale(self, settings, sides))
    }

    /// Follows the flow in time. Returns it as it is at the end, and its history. `watch` is shown the
    /// pressure at the start and after every step.
    pub fn solve_in_time(
        &self,
        settings: &Settings,
        transient: &Transient,
        mut watch: impl FnMut(Frame),
    ) -> Result<(Solution, History), Error> {
        transient::solve(self, settings, transient, &mut watch)
    }

    /// As [`Self::check`], for a transient flow.
    pub fn check_in_time(&self, settings: &Settings, transient: &Transient) -> Result<Description, Error> {
        transient::check(self, settings, transient)
    }
}

impl Solution {
    /// Moves a tracer on this flow. `watch` is shown the step's number, the time and each node's concentration, at
    /// the start and after every step. At a node on a fracture, that is the fracture's.
    ///
    /// With wells, stretched cells or matrix diffusion, the flow is first solved again on a mesh that suits a front, unless it came from
    /// [`Model::solve_for_transport`].
    pub fn transport(
        &self,
        tracer: &Transport,
        mut watch: impl FnMut(usize, f64, &[f64]),
    ) -> Result<Breakthrough, Error> {
        transport::move_tracer(self, tracer, &mut watch)
    }

    /// The same for heat, and each node's temperature.
    pub fn heat(&self, heat: &Heat, mut watch: impl FnMut(usize, f64, &[f64])) -> Result<HeatHistory, Error> {
        transport::move_heat(self, heat, &mut watch)
    }
}
