//! The rims of the fractures that a well meets. A fracture that conducts well draws most of its water from the rock there.

use ndfm_geometry::Point;

use super::values::{permeability_at, storage_at};
use super::{Borehole, Contact};
use crate::prepare::gaps::tips_of;
use crate::prepare::{CellShape, Focus, Problem, rock_metric};

/// A focus's radius as a share of its distance from the well, in 2D and in 3D. The rim then leaves the well about 0.3% and 3% low.
const RADIUS: [f64; 2] = [0.02, 0.15];
/// A fracture brings the well's pressure to its rim if it passes at least this share of what so long a way through the rock does.
const CONDUCTS: f64 = 0.3;
/// One that passes so many times more, and has another way out, loses next to nothing to the rock. In 3D it is left as it is.
const BYPASSES_ROCK: f64 = 100.0;
/// A front that is under this share of a focus's radius deep sees no rim.
const THIN: f64 = 0.1;

pub(super) fn foci(problem: &Problem, borehole: &Borehole) -> Vec<Focus> {
    let mesh = problem.model.mesh();
    let mut fractures: Vec<&Contact> = borehole.contacts.iter().collect();
    fractures.sort_by_key(|contact| contact.fracture);
    fractures.dedup_by_key(|contact| contact.fracture);
    // In 3D a rim takes thousands of nodes, and each of several carries only a part of the water.
    let share =
        RADIUS[mesh.dimension() - 2] * if mesh.dimension() == 3 { fractures.len() as f64 } else { 1.0 };

    let mut foci = Vec::new();
    for contact in fractures {
        let shape = &problem.network.shapes[contact.fracture];
        let most = if mesh.dimension() == 3 && has_way_out(problem, borehole, contact.fracture) {
            BYPASSES_ROCK
        } else {
            f64::INFINITY
        };
        for tip in tips_of(contact.fracture, shape).iter().filter(|tip| tip.is_end) {
            let [mut at, end] = [tip.points[0], tip.points[tip.points.len() - 1]];
            loop {
                let radius = share * at.distance(contact.at).max(borehole.radius_at(contact.distance));
                if (CONDUCTS..most).contains(&over_rock(problem, contact, at, radius)) {
                    foci.push(Focus { shape: shape_in_rock(problem, contact, at), ..Focus::new(at, radius) });
                }
                if at == end {
                    break;
                }
                at = at.move_towards(end, radius);
            }
        }
    }
    foci
}

/// In anisotropic rock, the cells at a rim are short where the flow is hard.
fn shape_in_rock(problem: &Problem, contact: &Contact, at: Point) -> Option<CellShape> {
    let permeability = permeability_at(&problem.model, at, contact.direction).ok()?;
    let easiest = permeability.diagonal().max_element();
    rock_metric(permeability, easiest, problem.model.mesh().dimension()).map(CellShape::in_rock)
}

/// Whether a fracture meets another, another well, or the edge of the domain.
fn has_way_out(problem: &Problem, borehole: &Borehole, fracture: usize) -> bool {
    let mesh = problem.model.mesh();
    let shapes = &problem.network.shapes;
    let mut others =
        (0..shapes.len()).filter(|&other| other != fracture && !problem.model.fractures[other].barrier);
    let other_wells = problem.boreholes.all.iter().filter(|other| !std::ptr::eq(*other, borehole));
    let mut corners = shapes[fracture].patches().iter().flat_map(|patch| patch.corners());
    others.any(|other| shapes[fracture].meets(&shapes[other], 2.0 * mesh.tolerance()))
        || other_wells.flat_map(|other| &other.contacts).any(|contact| contact.fracture == fracture)
        || corners.any(|&corner| mesh.locate(corner).is_none())
}

/// What a fracture passes to a point of its rim, over what the rock does. It is 0 if there is no rock `beyond` that
/// point, or pressure does not get so far into it.
fn over_rock(problem: &Problem, contact: &Contact, at: Point, beyond: f64) -> f64 {
    let model = &problem.model;
    let mesh = model.mesh();
    let (outward, distance) = (at - contact.at).normalize_and_length();
    let fracture = &model.fractures[contact.fracture];
    let transmissivity =
        fracture.aperture.on_mesh(mesh, contact.at) * fracture.permeability.on_mesh(mesh, contact.at);
    // A fault in a value is reported by the solve.
    let rock =
        permeability_at(model, at, contact.direction).map_or(0.0, |tensor| tensor.diagonal().max_element());
    let storage = storage_at(model, at);
    let stays_thin = problem
        .demands
        .times
        .is_some_and(|times| rock / model.viscosity * times.longest < storage * (THIN * beyond).powi(2));
    if rock == 0.0 || stays_thin || mesh.locate(at + beyond * outward / 2.0).is_none() {
        return 0.0;
    }
    transmissivity / (rock * distance)
}
