//! The rims of the fractures that a well meets. A fracture that conducts well draws most of its water from the rock there.

use ndfm_geometry::Point;

use super::{Borehole, Contact};
use crate::model::Item;
use crate::prepare::gaps::tips_of;
use crate::prepare::{Focus, Problem};

/// A focus's radius as a share of its distance from the well, in 2D and in 3D. The rim then leaves the well about 0.3% and 1% low.
const RADIUS: [f64; 2] = [0.02, 0.15];
/// A fracture brings the well's pressure to its rim if it passes at least this share of what so long a way through the rock does.
const CONDUCTS: f64 = 0.3;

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
        for tip in tips_of(contact.fracture, shape).iter().filter(|tip| tip.is_end) {
            let [mut at, end] = [tip.points[0], tip.points[tip.points.len() - 1]];
            loop {
                let radius = share * at.distance(contact.at).max(borehole.radius_at(contact.distance));
                if draws_from_rock(problem, contact, at, radius) {
                    foci.push(Focus::new(at, radius));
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

/// Whether a point of the rim has permeable rock beyond it, and much of the well's pressure.
fn draws_from_rock(problem: &Problem, contact: &Contact, at: Point, beyond: f64) -> bool {
    let model = &problem.model;
    let mesh = model.mesh();
    let (outward, distance) = (at - contact.at).normalize_and_length();
    let fracture = &model.fractures[contact.fracture];
    let transmissivity =
        fracture.aperture.on_mesh(mesh, contact.at) * fracture.permeability.on_mesh(mesh, contact.at);
    // A fault in a value is reported by the solve.
    let rock = model
        .permeability
        .checked(mesh, at, Item::Matrix)
        .map_or(0.0, |tensor| tensor.diagonal().max_element());
    let is_inside = mesh.locate(at + beyond * outward / 2.0).is_some();
    is_inside && (rock > 0.0 || !model.regions.is_empty()) && transmissivity > CONDUCTS * rock * distance
}
