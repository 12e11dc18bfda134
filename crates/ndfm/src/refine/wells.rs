//! The first mesh around wells. In 3D, grading along a well through tight rock takes most of the cells, and changes nothing.

use std::sync::Arc;

use ndfm_mesh::Mesh;

use super::toward::toward;
use crate::model::Error;
use crate::physics::Discretization;
use crate::prepare::boreholes::{self, WellsDraw};
use crate::prepare::{Feature, Problem};
use crate::solve::{Seconds, solve_each};

/// The rock is left coarse if at most this share of any well's water could pass through it. Its true share is about half that.
const NEGLIGIBLE: f64 = 0.005;
/// So many lengths of a well away, what it does to the rock's pressure has faded to under a hundredth.
const FADED: f64 = 10.0;

/// The same mesh if it is fine enough.
pub(crate) fn toward_wells(problem: &Problem, mesh: Arc<Mesh>, draw: WellsDraw) -> Result<Arc<Mesh>, Error> {
    toward(problem, mesh, &boreholes::foci(problem, draw))
}

/// Whether a mesh that is graded in the fractures alone is worth trying.
pub(super) fn may_draw_from_fractures(problem: &Problem) -> bool {
    let model = &problem.model;
    let mesh = model.mesh();
    let boreholes = &problem.boreholes.all;
    // Heat is conducted through any rock, and a kept mesh has to serve other values.
    let needs_rock =
        problem.demands.travel_times || problem.features.has(Feature::KeptMesh) || model.is_nonlinear();
    if mesh.dimension() == 2 || boreholes.is_empty() || needs_rock {
        return false;
    }
    let watched = model.points.iter().chain(model.sources.iter().map(|source| &source.at));
    let mut in_rock: Vec<_> = watched.map(|at| ndfm_geometry::point(at) - mesh.origin()).collect();
    in_rock.retain(|&at| boreholes::depth_in_rock(problem, at) > 0.0);
    model.wells.iter().zip(boreholes).all(|(well, borehole)| {
        let length: f64 = borehole.legs.iter().map(|leg| leg.length).sum();
        !borehole.contacts.is_empty() && in_rock.iter().all(|&at| well.distance_to(mesh, at) > FADED * length)
    })
}

/// Whether the rock takes a negligible share of every well's water. That is tried with all the wells held at a pressure
/// of 1 and all else at 0, since each then takes less than it would alone. The rock can take no more than its spokes pass.
pub(super) fn rock_is_negligible(discretization: &Discretization) -> Result<bool, Error> {
    let Discretization { terms, loads } = discretization;
    let share = terms.settings().tolerance.map_or(NEGLIGIBLE, |tolerance| tolerance.min(NEGLIGIBLE));
    let wells = &terms.wells;
    if wells.all.iter().all(|well| well.to_rock == 0.0) {
        return Ok(true);
    }
    let held = loads[0].unit_in_all_wells(terms);
    let pressure = match solve_each(terms, [&held], None, &mut Seconds::default()) {
        Ok(solved) => solved.flows[0].absolute(&held),
        // The run itself will tell of that, if it fails on the finer mesh too.
        Err(Error::Solver { .. }) => return Ok(false),
        Err(error) => return Err(error),
    };
    Ok(wells.all.iter().all(|well| {
        let rate: f64 = well.intakes.iter().map(|intake| terms.leaving_by(intake, &pressure)).sum();
        well.to_rock <= share * rate
    }))
}
