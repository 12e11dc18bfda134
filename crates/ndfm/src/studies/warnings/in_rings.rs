//! What is read inside a well's ring, where the mesh has only the ring's pressure.

use ndfm_geometry::Point;

use crate::model::Warning;
use crate::physics::Terms;

/// A ring that is under so many times as wide as the wall has the wall's pressure.
const AT_WALL: f64 = 1.03;

/// The radius of a well's ring where that is nearest to a point, if the point lies inside it and it is wider than the wall.
pub(super) fn ring_around(terms: &Terms, index: usize, at: Point) -> Option<f64> {
    let well = &terms.model().wells[index];
    let intakes = terms.wells.all[index].intakes.iter();
    let nearest = intakes.min_by(|a, b| a.at.distance(at).total_cmp(&b.at.distance(at)))?;
    let radius = terms.problem.boreholes.all[index].radius_at(nearest.distance);
    (well.distance_to(terms.mesh(), at) < radius && radius > AT_WALL * well.effective_radius())
        .then_some(radius)
}

/// If a reported point or another well lies there. Rings keep clear of both until they are as narrow as they can be.
pub(super) fn read_in_ring(terms: &Terms, index: usize) -> Option<Warning> {
    let model = terms.model();
    let mesh = terms.mesh();
    let well = &model.wells[index];
    let wall = well.effective_radius();

    // A point within the wall reads the well itself.
    let points = model.points.iter().map(|at| ndfm_geometry::point(at) - mesh.origin());
    let mut places: Vec<Point> = points.filter(|&at| well.distance_to(mesh, at) > wall).collect();
    for (_, other) in model.wells.iter().enumerate().filter(|&(other, _)| other != index) {
        places.extend(other.samples(mesh).into_iter().map(|(at, _)| at));
    }
    let (at, radius) = places.into_iter().find_map(|at| Some((at, ring_around(terms, index, at)?)))?;
    let text = format!(
        "the point or the well at {} lies so near well {index}, counted from 0, that it gets the pressure at {:.3e} from that \
         well's axis, and no stated error covers that; move it out so far, or state a negative skin as a region",
        mesh.describe(at),
        radius
    );
    Some(Warning::new("inside_ring", text))
}
