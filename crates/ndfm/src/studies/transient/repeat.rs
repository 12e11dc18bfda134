//! Running a transient flow again, on the mesh and the steps that it had.

use std::sync::Arc;
use std::time::Instant;

use super::itinerary::{Itinerary, Tape};
use super::{Evolution, Setup, adjoint, evolution, first_carried, periods};
use crate::error::Reading;
use crate::model::{Error, Item, Model, Moment, Refinement, Settings, Transient};
use crate::physics::{Discretization, Terms};
use crate::prepare::Forcing;
use crate::solve::Seconds;
use crate::studies::prepared::{KeptMesh, moved};
use crate::studies::report::Solution;
use crate::studies::sensitivity::Derivatives;
use crate::studies::transport::Studies;

impl<'a> Setup<'a> {
    /// With the periods that were `kept`.
    fn on(
        discretization: Discretization,
        kept: &'a Itinerary,
        transient: &Transient,
        studies: &'a Studies,
    ) -> Self {
        Self {
            courses: Arc::new(periods::courses(discretization.terms.model(), transient)),
            periods: kept.periods.clone(),
            warnings: Vec::new(),
            refinement: Refinement::None,
            estimated_error: None,
            kept: Some(kept),
            discretization,
            studies,
        }
    }
}

/// That of a model which differs only in its values from the one that led to a solution.
pub(crate) fn again(
    solution: &Solution,
    (model, settings): (&Model, &Settings),
    transient: &Transient,
    studies: &Studies,
) -> Result<Evolution, Error> {
    let began = Instant::now();
    let Some(kept) = &solution.itinerary else {
        return Err(moved(Item::Time, "", "the kept flow was steady"));
    };
    transient.validate()?;
    studies.validate_beside(model, transient.end)?;
    let earlier = &solution.terms.problem;
    if model.has_storage() != earlier.model.has_storage()
        || studies.0.is_empty() == earlier.demands.travel_times
    {
        return Err(moved(Item::Time, "", "the flow has gained or lost its storage, or what it carries"));
    }
    let settings = Settings { bounds: Some(false), ..settings.clone() };
    let forcing = Forcing { time: Some(Moment::at(0.0)), ..Forcing::of(model) };
    let discretization = KeptMesh::of(&solution.terms).discretize(model, &settings, vec![forcing])?;
    let mut setup = Setup::on(discretization, kept, transient, studies);
    setup.periods = periods::of(model, transient, &setup.courses, first_carried(studies));
    if setup.periods.len() != kept.periods.len() {
        return Err(moved(Item::Time, "", "the number of sudden changes is another"));
    }
    let end = setup.march(transient, None, &mut |_| ())?;
    let seconds = Seconds { total: began.elapsed().as_secs_f64(), ..Seconds::default() };
    Ok(evolution(setup, transient, end, Vec::new(), seconds))
}

/// Those of each of some figures at the end of a run, which is made once more for their sake.
pub(in crate::studies) fn derivatives(
    terms: &Terms,
    kept: &Itinerary,
    readings: &[Reading],
) -> Result<Vec<Derivatives>, Error> {
    let nothing = Studies(Vec::new());
    let setup = Setup::on(Discretization::of(terms.clone())?, kept, &kept.transient, &nothing);
    let mut tape = Tape::default();
    setup.march_onto(Some(&mut tape), &kept.transient, None, &mut |_| ())?;
    readings
        .iter()
        .map(|&reading| adjoint::derivatives(terms, &kept.transient.initial, &tape, reading))
        .collect()
}
