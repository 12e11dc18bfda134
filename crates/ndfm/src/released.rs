//! Earlier names, which released programs use.

pub use crate::{BoundaryPart as Part, FractureShape as Figure, SideConditions as Sides};
use crate::{Description, Error, Heat, Model, Settings, Solution, Transport};

impl Model {
    /// The same as [`Self::check_for_transport`].
    #[deprecated(note = "use `check_for_transport`")]
    pub fn check_to_carry(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Description, Error> {
        self.check_for_transport(settings, tracer, heat)
    }

    /// The same as [`Self::solve_for_transport`].
    #[deprecated(note = "use `solve_for_transport`")]
    pub fn solve_to_carry(
        &self,
        settings: &Settings,
        tracer: Option<&Transport>,
        heat: Option<&Heat>,
    ) -> Result<Solution, Error> {
        self.solve_for_transport(settings, tracer, heat)
    }
}
