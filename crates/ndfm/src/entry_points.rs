//! The studies, as methods of what they study. Each only hands on to its own module.

use crate::error::Reading;
use crate::model::{Error, Item, Model, Settings, Transient};
use crate::prepare::{Demands, curved};
use crate::studies::particles::{self, FaceFlows, Particles, Tracks};
use crate::studies::prepared::{self, Prepared};
use crate::studies::report::{Description, Solution};
use crate::studies::sensitivity::{self, Sensitivities};
use crate::studies::steady;
use crate::studies::transient::{self, Evolution, Frame, History, Snapshot};
use crate::studies::transport::{self, Breakthrough, Heat, HeatHistory, Studies, Transport};
use crate::studies::upscale::{self, SideConditions, Upscaled};

impl Model {
    /// Finds the pressure and the flows.
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Mesh, Model, Settings};
    ///
    /// // An aquifer 100 m long and 10 m wide, with a conductivity of 1e-4 m/s, between heads of 1 m and 0.
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[100.0, 10.0], &[50, 1])?, 1e-4);
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    ///
    /// let solution = model.solve(&Settings::default())?;
    /// assert!((solution.summary().boundaries[1].outflow - 1e-5).abs() < 1e-15);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if a value is out of range, if nothing fixes the pressure, or if two features do not combine; it names the
    /// item and the remedy. [`Error::Memory`] if the first mesh would not fit, and [`Error::Solver`] if the equations cannot be
    /// solved accurately. A tolerance that is not met is no error, but one of the summary's warnings.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        settings.together(|| steady::solve(self, settings, Demands::default(), |_| Ok(())))
    }

    /// As [`Self::solve`], on a mesh that suits [`Solution::transport`] or [`Solution::heat`] too. A fault that they would
    /// find on the first mesh is reported before the solve.
    ///
    /// # Errors
    ///
    /// As [`Self::solve`], and [`Error::Input`] if the model lacks what the tracer or the heat needs, such as a porosity.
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
    ///
    /// # Errors
    ///
    /// The first such fault, as [`Error::Input`] or [`Error::Memory`].
    pub fn check(&self, settings: &Settings, tracer: Option<&Transport>) -> Result<Description, Error> {
        self.check_for_transport(settings, tracer, None)
    }

    /// The same with heat.
    ///
    /// # Errors
    ///
    /// As [`Self::check`].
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
    ///
    /// # Errors
    ///
    /// As [`Self::solve`]. [`Prepared`] has an example.
    pub fn prepare(&self, settings: &Settings) -> Result<Prepared, Error> {
        settings.together(|| Prepared::new(self, settings))
    }

    /// The same model with its cells halved so many times along each axis. Quads and hexes stay so, unless the mesh has other
    /// shapes too. The new nodes follow a curved boundary. The network scheme's edges are halved too.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if following a curved boundary turns a cell inside out.
    pub fn halved(&self, times: usize) -> Result<Self, Error> {
        let mut finer = curved::halved(self, times)?;
        for fracture in finer.fractures.iter_mut().filter(|_| times > 0) {
            fracture.shorten_edges(2f64.powi(times as i32));
        }
        Ok(finer)
    }

    /// The equivalent permeability of the domain. The model's boundaries, sources and wells are ignored.
    /// A box is also measured with sealed sides.
    ///
    /// ```
    /// use ndfm::{Fracture, FractureShape, Mesh, Model, Settings, SideConditions};
    ///
    /// // A block of granite 10 m wide, with one fracture along x.
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[10.0, 10.0], &[10, 10])?, 1e-18);
    /// let trace = FractureShape::polyline(&[[0.0, 3.3], [10.0, 3.3]])?;
    /// model.fractures.push(Fracture::new(trace, 1e-4, 1e-9));
    ///
    /// let tensor = model.upscale(&Settings::default(), SideConditions::Linear)?.permeability;
    /// assert!((tensor[0][0] / (1e-18 + 1e-4 * 1e-9 / 10.0) - 1.0).abs() < 1e-6);
    /// assert!((tensor[1][1] / 1e-18 - 1.0).abs() < 1e-6);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::solve`], and [`Error::Input`] for [`SideConditions::Sealed`] on a domain that is no box.
    pub fn upscale(&self, settings: &Settings, sides: SideConditions) -> Result<Upscaled, Error> {
        settings.together(|| upscale::upscale(self, settings, sides))
    }

    /// Follows the flow in time. Returns it as it is at the end, and its history. `watch` is shown the
    /// pressure at the start and after every step.
    ///
    /// ```
    /// use ndfm::{Control, Mesh, Model, Scheme, Settings, Transient, Well};
    ///
    /// // A well takes 1 L/s from each metre of an aquifer, and is watched from 10 m away.
    /// let mut model = Model::new(Mesh::cuboid(&[-2000.0, -2000.0], &[2000.0, 2000.0], &[8, 8])?, 1e-4);
    /// model.storage = Some(1e-4.into());
    /// model.wells.push(Well::new(vec![vec![0.0, 0.0]], 0.1, Control::Rate((-1e-3).into())));
    /// model.points.push(vec![10.0, 0.0]);
    ///
    /// let (_, history) = model.solve_in_time(&Settings::new(Scheme::Fitted), &Transient::new(1e4), |_| ())?;
    /// let drawdown = -history.records.last().unwrap().point_pressures[0];
    ///
    /// // Theis's well function of u = 0.0025 is 5.417.
    /// let theis = 1e-3 / (4.0 * std::f64::consts::PI * 1e-4) * 5.417;
    /// assert!((drawdown / theis - 1.0).abs() < 0.02);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::solve`], and [`Error::Input`] if the rock has no storage, or if the times or a schedule are out of order.
    pub fn solve_in_time(
        &self,
        settings: &Settings,
        transient: &Transient,
        mut watch: impl FnMut(Frame),
    ) -> Result<(Solution, History), Error> {
        let show = |Snapshot { time, done, mesh, values, .. }: Snapshot| {
            watch(Frame { time, done, mesh, pressure: values })
        };
        let Evolution { solution, history, .. } =
            self.transport_in_time(settings, transient, None, None, show)?;
        Ok((solution, history))
    }

    /// The same, with a tracer or heat that the flow carries, and that may set its [`Self::varying_viscosity`]. If nothing has any
    /// storage, the flow follows what drives it at once. `watch` is shown each of their fields.
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Control, Field, Mesh, Model, Settings, Transient, Transport, Well};
    ///
    /// // A well injects a tracer for a day, and then pumps as fast.
    /// let mut model = Model::new(Mesh::cuboid(&[-50.0, -50.0], &[50.0, 50.0], &[10, 10])?, 1e-4);
    /// model.porosity = Some(0.2.into());
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::All, 0.0));
    /// let rate = Field::schedule([(0.0, 1e-4), (86_400.0, -1e-4)]);
    /// model.wells.push(Well::new(vec![vec![0.0, 0.0]], 0.1, Control::Rate(rate)));
    /// model.wells[0].concentration = 1.0.into();
    ///
    /// let end = 3.0 * 86_400.0;
    /// let tracer = Transport::new(end, 6);
    /// let run = model.transport_in_time(&Settings::default(), &Transient::new(end), Some(&tracer), None, |_| ())?;
    ///
    /// // It comes back during the second day.
    /// let steps = run.tracer.unwrap().steps;
    /// assert!(steps[2].well_concentrations[0] > 0.99 && steps[4].well_concentrations[0] < 0.01);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::solve_in_time`], [`Solution::transport`] and [`Solution::heat`], and [`Error::Input`] if either ends after the flow.
    pub fn transport_in_time(
        &self,
        settings: &Settings,
        transient: &Transient,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
        mut watch: impl FnMut(Snapshot),
    ) -> Result<Evolution, Error> {
        transient::solve(self, settings, transient, &Studies::new(self, settings, tracer, heat)?, &mut watch)
    }

    /// As [`Self::check`], for a transient flow.
    ///
    /// # Errors
    ///
    /// The first fault that [`Self::solve_in_time`] would find on its first mesh.
    pub fn check_in_time(&self, settings: &Settings, transient: &Transient) -> Result<Description, Error> {
        self.check_transport_in_time(settings, transient, None, None)
    }

    /// The same with a tracer or heat.
    ///
    /// # Errors
    ///
    /// The first fault that [`Self::transport_in_time`] would find on its first mesh.
    pub fn check_transport_in_time(
        &self,
        settings: &Settings,
        transient: &Transient,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Description, Error> {
        transient::check(self, settings, transient, &Studies::new(self, settings, tracer, heat)?)
    }

    /// Refuses what [`Solution::sensitivities`] would, before any time goes into solving.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if the flow is not linear, or the method has no sensitivities.
    pub fn check_sensitivities(&self, settings: &Settings) -> Result<(), Error> {
        sensitivity::check(self, settings)
    }
}

impl Solution {
    /// How much each of some pressures, rates and outflows depends on every fracture and every cell. In a transient flow they are those at
    /// its end. Each costs about one more run, and the adjoint of a transient flow keeps the pressures of all its steps in memory.
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Reading, Scheme, Settings};
    ///
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?, 1.0);
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    /// model.fractures.push(Fracture::new(FractureShape::polyline(&[[0.0, 0.33], [1.0, 0.33]])?, 1e-3, 4e3));
    ///
    /// // The fracture carries 4 of the flow of 5.
    /// let found = model.solve(&Settings::new(Scheme::Fitted))?.sensitivities(&[Reading::Outflow(1)])?;
    /// assert!((found[0].fractures[0] - 4.0).abs() < 1e-9);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Model::check_sensitivities`], and [`Error::Input`] for any other figure.
    pub fn sensitivities(&self, of: &[Reading]) -> Result<Vec<Sensitivities>, Error> {
        sensitivity::of(self, of)
    }

    /// The steady flow of a model that differs from this one's only in its values, on this very mesh. The two then differ by the
    /// values alone, as a derivative needs. Nothing is refined or checked.
    ///
    /// # Errors
    ///
    /// As [`Prepared::solve`].
    pub fn solve_again(&self, model: &Model, settings: &Settings) -> Result<Solution, Error> {
        if self.itinerary.is_some() {
            return Err(
                Item::Time.error("", "the kept flow was transient; repeat it with `solve_again_in_time`")
            );
        }
        settings.together(|| prepared::again(self, model, settings))
    }

    /// The same for the end of a transient flow, whose steps are kept too. The arguments are those of [`Model::transport_in_time`].
    ///
    /// # Errors
    ///
    /// As [`Prepared::solve`], and [`Error::Input`] if the flow has more or fewer sudden changes than it had.
    pub fn solve_again_in_time(
        &self,
        model: &Model,
        settings: &Settings,
        transient: &Transient,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Evolution, Error> {
        transient::again(self, (model, settings), transient, &Studies::new(model, settings, tracer, heat)?)
    }

    /// Moves a tracer on this flow. `watch` is shown the step's number, the time and each node's concentration, at
    /// the start and after every step. At a node on a fracture, that is the fracture's.
    ///
    /// With wells, stretched cells or matrix diffusion, the flow is first solved again on a mesh that suits a front, unless it came from
    /// [`Model::solve_for_transport`].
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Mesh, Model, Scheme, Settings, Transport};
    ///
    /// // An aquifer 100 m long and 10 m wide, with a conductivity of 1e-4 m/s, between heads of 1 m and 0.
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[100.0, 10.0], &[50, 1])?, 1e-4);
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    /// model.porosity = Some(0.2.into());
    /// model.boundaries[0].concentration = 1.0.into();
    ///
    /// // The water takes 2e7 s to cross, so after half that time all that entered is still there.
    /// let flow = model.solve(&Settings::new(Scheme::Fitted))?;
    /// let history = flow.transport(&Transport::new(1e7, 10), |_, _, _| ())?;
    /// assert!((history.steps.last().unwrap().matrix_mass / (1e-5 * 1e7) - 1.0).abs() < 1e-3);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if the rock has no porosity, if a value is out of range, or if the flow's scheme or element cannot carry
    /// a tracer. [`Error::Memory`] and [`Error::Solver`] as in [`Model::solve`].
    pub fn transport(
        &self,
        tracer: &Transport,
        mut watch: impl FnMut(usize, f64, &[f64]),
    ) -> Result<Breakthrough, Error> {
        transport::move_tracer(self, tracer, &mut watch)
    }

    /// The same for heat, and each node's temperature.
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Heat, Mesh, Model, Scheme, Settings};
    ///
    /// // An aquifer 100 m long and 10 m wide, with a conductivity of 1e-4 m/s, between heads of 1 m and 0.
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[100.0, 10.0], &[50, 1])?, 1e-4);
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    /// model.porosity = Some(0.2.into());
    /// model.fluid_heat_capacity = Some(4e6);
    /// model.heat_capacity = Some(2e6.into());
    /// model.thermal_conductivity = Some(2.0.into());
    /// model.boundaries[0].temperature = Some(20.0.into());
    ///
    /// // Water at 20 °C enters rock at 80 °C. Its front moves at twice the Darcy flux, and so arrives after 5e7 s.
    /// let flow = model.solve(&Settings::new(Scheme::Fitted))?;
    /// let history = flow.heat(&Heat::new(1e8, 10, 80.0), |_, _, _| ())?;
    /// let at_outlet = |step: usize| history.steps[step].boundary_temperatures[1];
    /// assert!(at_outlet(1) > 79.0 && at_outlet(9) < 21.0);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::transport`], and [`Error::Input`] if a heat capacity or the thermal conductivity is missing.
    pub fn heat(&self, heat: &Heat, mut watch: impl FnMut(usize, f64, &[f64])) -> Result<HeatHistory, Error> {
        transport::move_heat(self, heat, &mut watch)
    }

    /// Follows particles with the water. The flow is solved again for them, by the mixed method.
    ///
    /// ```
    /// use ndfm::{Boundary, BoundaryPart, Mesh, Model, Opening, Particles, Release, Scheme, Settings};
    ///
    /// // An aquifer 100 m long and 10 m wide, with a conductivity of 1e-4 m/s, between heads of 1 m and 0.
    /// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[100.0, 10.0], &[10, 2])?, 1e-4);
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    /// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    /// model.porosity = Some(0.2.into());
    ///
    /// let flow = model.solve(&Settings::new(Scheme::Fitted))?;
    /// let tracks = flow.particles(&Particles::new(Release::From(Opening::Boundary(0)), 100))?;
    /// assert!((tracks.quantile(0.5, |particle| particle.time) / 2e7 - 1.0).abs() < 1e-9);
    /// # Ok::<(), ndfm::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if a start lies outside the domain, if no water enters where they are released, if the rock has no
    /// porosity, or if the flow is transient or of a scheme that they cannot follow. [`Error::Memory`] and [`Error::Solver`] as in
    /// [`Model::solve`].
    pub fn particles(&self, particles: &Particles) -> Result<Tracks, Error> {
        particles::track(self, particles)
    }

    /// Flows that balance in every cell of [`Self::mesh`] and on every facet of a fracture: the mixed method's, solved anew.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] unless the flow is steady, and of a scheme that particles can follow.
    pub fn face_flows(&self) -> Result<FaceFlows, Error> {
        particles::face_flows(self)
    }
}
