//! Where a well is open to a fracture, and where its spokes end there.

use ndfm_geometry::{Patch, Point, nearest_in};

use super::rings::across;
use super::{Leg, Rings};
use crate::model::{Error, Item, Model, Well};

/// A well that stays within its radius of a fracture for more than so many radii runs in it.
const LONGEST_PIERCING: f64 = 20.0;
/// A point of a ring is dropped onto a fracture that is not flat from up to this share of the radius.
const STEEPEST_DROP: f64 = 0.75;
/// But one that would have to move sideways by this share, or by more than it drops, lies beyond the fracture's rim.
const FARTHEST_SHIFT: f64 = 0.15;
/// A shift of this share is round-off.
const NO_SHIFT: f64 = 1e-4;

/// Where a well is open to a fracture.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub fracture: usize,
    /// Along the path.
    pub distance: f64,
    /// On the fracture, or in its plane if only its rim reaches the well.
    pub at: Point,
    pub normal: Point,
    /// The well's direction.
    pub direction: Point,
    pub opening: WellOpening,
}

/// The shape in which a well's wall cuts a fracture.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WellOpening {
    /// The well pierces the fracture.
    Pierced,
    /// It runs in the fracture for this length, which is short enough for water to come around its ends.
    Slot(f64),
    /// It runs in it for so long that the flow is linear, to either side. In 2D it always does.
    Along(f64),
}

impl WellOpening {
    /// The length of the well that it takes up.
    pub fn length(self) -> f64 {
        match self {
            Self::Pierced => 0.0,
            Self::Slot(length) | Self::Along(length) => length,
        }
    }
}

/// A flat part of a fracture.
#[derive(Clone, Copy)]
pub(super) struct NearPatch<'a> {
    pub fracture: usize,
    pub patch: &'a Patch,
}

impl NearPatch<'_> {
    pub fn distance(&self, at: Point) -> f64 {
        nearest_in(self.patch.corners(), at).distance(at)
    }
}

/// The end of a spoke, on one of the parts of a fracture.
#[derive(Clone, Copy)]
pub(crate) struct SpokeEnd {
    pub part: usize,
    pub at: Point,
}

impl SpokeEnd {
    /// The point of some segments or polygons that is nearest a given one.
    pub fn nearest(parts: &[&[Point]], point: Point) -> Option<Self> {
        let ends =
            parts.iter().enumerate().map(|(part, corners)| Self { part, at: nearest_in(corners, point) });
        ends.min_by(|a, b| a.at.distance(point).total_cmp(&b.at.distance(point)))
    }
}

impl Contact {
    /// The lines of equal pressure around a hole of some radius. None where the flow is linear.
    pub fn rings(&self, radius: f64) -> Option<Rings> {
        let long = match self.opening {
            WellOpening::Pierced => radius / self.direction.dot(self.normal).abs(),
            WellOpening::Slot(length) => radius.max(length / 2.0),
            WellOpening::Along(_) => return None,
        };
        let sideways = self.direction.cross(self.normal);
        // A round hole has no direction of its own.
        let directions = if long < (1.0 + 1e-6) * radius {
            across(self.normal)
        } else {
            [sideways.normalize(), self.normal.cross(sideways).normalize()]
        };
        Some(Rings::in_fracture(self.at, directions, [radius, long]))
    }

    /// The points of its ring, if the fracture were flat. Where the flow is linear, there is one to each side.
    pub fn flat_ring(&self, well: &Well, radius: f64, count: usize) -> Vec<Point> {
        if let Some(rings) = self.rings(well.effective_radius()) {
            return rings.points(rings.logarithm(radius), count);
        }
        let sideways = radius * self.direction.cross(self.normal).normalize();
        vec![self.at + sideways, self.at - sideways]
    }

    /// The ends of its spokes, given the corners of the fracture's segments or polygons. None stands for one
    /// that misses the fracture.
    pub fn spoke_ends(
        &self,
        well: &Well,
        parts: &[&[Point]],
        radius: f64,
        count: usize,
    ) -> Vec<Option<SpokeEnd>> {
        if parts.first().is_some_and(|corners| corners.len() == 2) {
            return self.crossings(parts, radius).into_iter().map(Some).collect();
        }
        let on_fracture = |point: Point| {
            let distance = point.distance(self.at);
            let end = dropped(parts, point, distance)?;
            // On a slope it has come nearer, and moves out again.
            dropped(parts, self.at + distance * (end.at - self.at).normalize(), distance)
        };
        self.flat_ring(well, radius, count).into_iter().map(on_fracture).collect()
    }

    /// Where a trace crosses the ring, however it bends.
    fn crossings(&self, segments: &[&[Point]], radius: f64) -> Vec<SpokeEnd> {
        /// Of the radius. Two segments both find a crossing at the corner between them.
        const SAME: f64 = 1e-6;

        let mut crossings: Vec<SpokeEnd> = Vec::new();
        for (part, ends) in segments.iter().enumerate() {
            let (along, length) = (ends[1] - ends[0]).normalize_and_length();
            let foot = (self.at - ends[0]).dot(along);
            let half_chord = (radius * radius - (ends[0] + foot * along).distance_squared(self.at)).sqrt();
            for distance in [foot - half_chord, foot + half_chord] {
                let at = ends[0] + distance * along;
                let is_on_segment = (-SAME * radius..=length + SAME * radius).contains(&distance);
                if is_on_segment && crossings.iter().all(|other| other.at.distance(at) > 2.0 * SAME * radius)
                {
                    crossings.push(SpokeEnd { part, at });
                }
            }
        }
        crossings
    }

    /// Extends a run along a fracture by another that goes on from it in the same plane. False if that one does not.
    fn join(&mut self, other: &Self, radius: f64) -> bool {
        /// Faces whose normals have a larger cosine are taken as one plane.
        const FLAT: f64 = 0.999;

        let (WellOpening::Along(own), WellOpening::Along(more)) = (self.opening, other.opening) else {
            return false;
        };
        let apart = (other.distance - self.distance).abs() - (own + more) / 2.0;
        let is_in_line = self.direction == other.direction && self.normal.dot(other.normal).abs() > FLAT;
        if other.fracture != self.fracture || !is_in_line || apart > radius {
            return false;
        }
        let from = (self.distance - own / 2.0).min(other.distance - more / 2.0);
        let to = (self.distance + own / 2.0).max(other.distance + more / 2.0);
        let shift = (from + to) / 2.0 - self.distance;
        self.at += shift * self.direction.reject_from_normalized(self.normal);
        self.distance += shift;
        self.opening = WellOpening::Along(to - from);
        true
    }
}

/// The point of some polygons that lies straight below or above one of a ring.
fn dropped(polygons: &[&[Point]], point: Point, radius: f64) -> Option<SpokeEnd> {
    let end = SpokeEnd::nearest(polygons, point)?;
    let drop = end.at - point;
    let shift = Patch::through(polygons[end.part])
        .map_or(drop, |patch| drop.reject_from_normalized(patch.plane().normal));
    let farthest = drop.distance(shift).clamp(NO_SHIFT * radius, FARTHEST_SHIFT * radius);
    (drop.length() <= STEEPEST_DROP * radius && shift.length() <= farthest).then_some(end)
}

/// Where the well comes within its radius of a fracture.
pub(super) fn find(
    model: &Model,
    index: usize,
    legs: &[Leg],
    patches: &[NearPatch],
) -> Result<Vec<Contact>, Error> {
    let mesh = model.mesh();
    let well = &model.wells[index];
    let mut contacts: Vec<Contact> = Vec::new();
    for leg in legs {
        let ends = [leg.start, leg.at(leg.offset + leg.length)];
        for near in patches {
            let is_barrier = model.fractures[near.fracture].barrier;
            // A negative skin opens the rock out to a conduit, but breaks no seal.
            let radius = if is_barrier { well.radius } else { well.radius.max(well.effective_radius()) };
            let part = near.patch.near_part(&ends[..mesh.dimension() - 1], radius);
            let [Some(&first), Some(&last)] = [part.first(), part.last()] else { continue };
            let normal = near.patch.plane().normal;
            let is_pierced = 2.0 < LONGEST_PIERCING * leg.direction.dot(normal).abs();
            let on_axis =
                if is_pierced { nearest_to_plane([first, last], near.patch) } else { first.midpoint(last) };
            let at = nearest_in(near.patch.corners(), on_axis);
            if at.distance(on_axis) > radius || mesh.locate(at).is_none() {
                continue;
            }
            if is_barrier && !is_pierced {
                let fault = format!(
                    "the well is on a barrier at {}, and runs along it; move it to one side, or let it pass through",
                    mesh.describe(at)
                );
                return Err(Item::Well(index).error(Well::place_key(mesh.dimension()), fault));
            }
            let distance = leg.offset + (on_axis - leg.start).dot(leg.direction);
            let opening = match mesh.dimension() {
                2 => WellOpening::Along(1.0),
                _ if is_pierced => WellOpening::Pierced,
                _ => WellOpening::Along(first.distance(last)),
            };
            // Patches that share a corner or an edge there, or legs that do, all find the same contact.
            let is_same = |other: &Contact| {
                other.fracture == near.fracture && (other.distance - distance).abs() <= 2.0 * radius
            };
            match contacts.iter_mut().find(|other| is_same(other)) {
                Some(other) if other.at.distance(on_axis) <= at.distance(on_axis) => {}
                Some(other) => other.at = at,
                None => contacts.push(Contact {
                    fracture: near.fracture,
                    distance,
                    at,
                    normal,
                    direction: leg.direction,
                    opening,
                }),
            }
        }
    }
    // A fracture whose rim only reaches into the well gets its part of a ring around the axis, and no ring of its own.
    for contact in contacts.iter_mut().filter(|contact| contact.opening == WellOpening::Pierced) {
        let leg = legs.iter().rfind(|leg| leg.offset <= contact.distance).unwrap_or(&legs[0]);
        let centre =
            contact.at + (leg.at(contact.distance) - contact.at).reject_from_normalized(contact.normal);
        if mesh.locate(centre).is_some() {
            contact.at = centre;
        }
    }
    contacts.sort_by(|a, b| a.fracture.cmp(&b.fracture).then(a.distance.total_cmp(&b.distance)));
    contacts.dedup_by(|later, earlier| earlier.join(later, well.radius));
    Ok(contacts)
}

/// The point of a segment that is nearest a patch's plane.
fn nearest_to_plane([from, to]: [Point; 2], patch: &Patch) -> Point {
    let [start, end] = [from, to].map(|point| patch.plane().distance(point));
    if start == end { from } else { from.lerp(to, (start / (start - end)).clamp(0.0, 1.0)) }
}
