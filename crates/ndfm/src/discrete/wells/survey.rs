//! Choosing the radius of a well's ring: as large as leaves the flow inside it radial.

use ndfm_geometry::{Bounds, Patch, Point, nearest_in};
use ndfm_mesh::{Mesh, Scope};

use super::{Borehole, Contact, Focus, Leg, Principal, SPOKES, Station, across, ring};
use crate::discrete::Problem;
use crate::model::{Error, Item, Well};

/// A ring keeps so many radii from anything that bends the flow. The well's pressure then feels that
/// by about a thousandth.
const CLEARANCE: f64 = 4.0;
/// The smallest ring, in radii of the well.
const NARROWEST: f64 = 1.5;
/// The largest, as a share of the domain; and in 2D, where grading is cheap, in radii of the well.
const WIDEST: f64 = 0.05;
const WIDEST_IN_2D: f64 = 10.0;
/// A ring evens out the pressure around it. At so many radii that has faded to a hundredth of the
/// difference from the well, and only there may a pressure be reported.
const CLEARANCE_OF_POINTS: f64 = 10.0;
/// In 3D, the largest as a share of the well's length, and that at its ends, where the flow is spherical.
const WIDEST_PER_LENGTH: f64 = 0.08;
const AT_ENDS: f64 = 0.01;
/// What merely passes near a well in 3D shrinks its ring to this share of its length at most, since the
/// cells along it grow in number as the ring shrinks.
const LEAST_PER_LENGTH: f64 = 0.0025;
/// Stations lie no farther apart than this share of the length, so that they find thin layers.
const LONGEST_STEP: f64 = 0.002;
/// A bend whose cosine is below this is like an end.
const SHARP_BEND: f64 = 0.9;
/// A well that stays within its radius of a fracture for more than so many radii runs in it.
const LONGEST_PIERCING: f64 = 20.0;
/// A fracture's ring is this share of the length that pressure spreads along it in the shortest time.
const SHARE_OF_SPREAD: f64 = 0.2;

/// A flat part of a fracture.
#[derive(Clone, Copy)]
struct NearPatch<'a> {
    fracture: usize,
    patch: &'a Patch,
}

impl NearPatch<'_> {
    fn distance(&self, at: Point) -> f64 {
        nearest_in(self.patch.corners(), at).distance(at)
    }
}

/// The work on one well.
struct Survey<'a> {
    problem: &'a Problem,
    mesh: &'a Mesh,
    index: usize,
    well: &'a Well,
    legs: Vec<Leg>,
    length: f64,
    widest: f64,
    /// The patches that could narrow a ring.
    patches: Vec<NearPatch<'a>>,
    /// For each cell, a number for the groups that it is in. Empty if no region goes by groups.
    labels: &'a [u64],
}

impl Problem {
    pub(in crate::discrete) fn survey_wells(&self) -> Result<Vec<Borehole>, Error> {
        let mesh = self.model.mesh();
        let mut labels = Vec::new();
        if !self.model.wells.is_empty() && self.model.regions.iter().any(|region| region.group.is_some()) {
            labels = vec![0; mesh.cells().len()];
            for (group, place) in mesh.groups().iter().zip(0..) {
                for &cell in &group.cells {
                    labels[cell as usize] ^= 1u64.rotate_left(place);
                }
            }
        }
        (0..self.model.wells.len()).map(|index| Survey::new(self, index, &labels).borehole()).collect()
    }

    /// What the mesh is graded toward: the wells, and, if there are any or the flow is transient, the points
    /// that lie near a fracture. A cell that reached from one to the other would blur them.
    pub fn foci(&self) -> Vec<Focus> {
        /// A point nearer a fracture than this share of the domain is meant to lie on it.
        const ON_FRACTURE: f64 = 1e-6;
        /// The cells are refined for an anisotropy of the square of this at most.
        const MOST_STRETCH: f64 = 30.0;

        let mesh = self.model.mesh();
        let stations = self.boreholes.iter().flat_map(|borehole| &borehole.stations);
        let mut foci: Vec<Focus> = Vec::new();
        for station in stations {
            // The number of cells then grows as the stretch does.
            let fineness = station.stretch.min(MOST_STRETCH).powf(1.0 / mesh.dimension() as f64);
            foci.push(Focus { at: station.at, radius: station.radius / station.stretch.sqrt(), fineness });
        }
        if !foci.is_empty() || self.regime.times().is_some() {
            for at in self.model.points.iter().map(|at| ndfm_geometry::point(at) - mesh.origin()) {
                let patches = self.figures.iter().flat_map(|figure| figure.patches());
                let radius = patches
                    .map(|patch| nearest_in(patch.corners(), at).distance(at))
                    .fold(f64::INFINITY, f64::min);
                foci.extend(
                    (radius.is_finite() && radius > ON_FRACTURE * mesh.bounds().size().length())
                        .then_some(Focus::new(at, radius)),
                );
            }
        }
        foci
    }

    /// For each cell of a mesh, whether it lies at a well's ring and is fine enough for it. Refinement would
    /// chase the kink there for ever, though the well's pressure hardly depends on it.
    pub fn settled_at_rings(&self, mesh: &Mesh) -> Vec<bool> {
        /// In radii of the ring.
        const REACH: f64 = 1.5;
        const FINE_ENOUGH: f64 = 0.125;

        let mut settled = vec![false; mesh.cells().len()];
        for station in self.boreholes.iter().flat_map(|borehole| &borehole.stations) {
            let around = Bounds::of([station.at]).grown(REACH * station.radius);
            mesh.visit_cells(
                |bounds| bounds.overlaps(&around),
                |cell| {
                    settled[cell] |=
                        mesh.cell_bounds(cell).size().max_element() < FINE_ENOUGH * station.radius
                },
            );
        }
        settled
    }
}

fn legs_of(corners: &[Point]) -> Vec<Leg> {
    if let [start] = *corners {
        return vec![Leg { start, direction: Point::Z, length: 0.0, offset: 0.0 }];
    }
    let mut legs: Vec<Leg> = Vec::new();
    for ends in corners.windows(2) {
        let offset = legs.last().map_or(0.0, |last| last.offset + last.length);
        let (direction, length) = (ends[1] - ends[0]).normalize_and_length();
        legs.push(Leg { start: ends[0], direction, length, offset });
    }
    legs
}

impl<'a> Survey<'a> {
    fn new(problem: &'a Problem, index: usize, labels: &'a [u64]) -> Self {
        let mesh = problem.model.mesh();
        let well = &problem.model.wells[index];
        let corners = well.corners(mesh);
        let legs = legs_of(&corners);
        let length = legs.iter().map(|leg| leg.length).sum();
        let mut widest = WIDEST * mesh.bounds().size().max_element();
        if mesh.dimension() == 2 {
            widest = widest.min(WIDEST_IN_2D * well.effective_radius());
        }
        let reach = CLEARANCE * widest.max(NARROWEST * well.effective_radius());
        let around = Bounds::of(corners).grown(reach);
        let mut patches = Vec::new();
        for (fracture, figure) in problem.figures.iter().enumerate() {
            let near = figure.patches().iter().filter(|patch| patch.bounds().overlaps(&around));
            patches.extend(near.map(|patch| NearPatch { fracture, patch }));
        }
        Self { problem, mesh, index, well, legs, length, widest, patches, labels }
    }

    fn borehole(self) -> Result<Borehole, Error> {
        let mut contacts = self.contacts()?;
        let mut stations = Vec::new();
        for leg in &self.legs {
            let end = leg.offset + leg.length;
            let mut distance = leg.offset;
            loop {
                let station = self.station(leg, distance, &contacts)?;
                stations.push(station);
                if distance >= end {
                    break;
                }
                distance = (distance + station.radius.min(LONGEST_STEP * self.length)).min(end);
            }
        }
        for contact in &contacts {
            let leg = self.legs.iter().rfind(|leg| leg.offset <= contact.distance).unwrap_or(&self.legs[0]);
            let mut station = self.station(leg, contact.distance, &contacts)?;
            station.radius = self.radius_in_fracture(contact, station.radius)?;
            stations.push(station);
        }
        stations.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        taper(&mut stations);
        contacts.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        Ok(Borehole { legs: self.legs, stations, contacts })
    }

    fn narrowest(&self) -> f64 {
        NARROWEST * self.well.effective_radius()
    }

    /// Where the well comes within its radius of a fracture.
    fn contacts(&self) -> Result<Vec<Contact>, Error> {
        let radius = self.well.radius;
        let mut contacts: Vec<Contact> = Vec::new();
        for leg in &self.legs {
            let ends = [leg.start, leg.at(leg.offset + leg.length)];
            for near in &self.patches {
                let part = near.patch.near_part(&ends[..self.mesh.dimension() - 1], radius);
                let [Some(&first), Some(&last)] = [part.first(), part.last()] else { continue };
                let normal = near.patch.plane().normal;
                let is_pierced = 2.0 < LONGEST_PIERCING * leg.direction.dot(normal).abs();
                let on_axis = if is_pierced {
                    nearest_to_plane([first, last], near.patch)
                } else {
                    first.midpoint(last)
                };
                let at = nearest_in(near.patch.corners(), on_axis);
                if at.distance(on_axis) > radius || self.mesh.locate(at).is_none() {
                    continue;
                }
                if self.problem.model.fractures[near.fracture].barrier {
                    let fault = format!(
                        "the well is on a barrier at {}, and would join its two sides; move it, or end its open part \
                         short of the barrier",
                        self.mesh.describe(at)
                    );
                    return Err(Item::Well(self.index).error(Well::place_key(self.mesh.dimension()), fault));
                }
                let distance = leg.offset + (on_axis - leg.start).dot(leg.direction);
                let length = match self.mesh.dimension() {
                    2 => Some(1.0),
                    _ => (!is_pierced).then(|| first.distance(last)),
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
                        length,
                    }),
                }
            }
        }
        Ok(contacts)
    }

    fn station(&self, leg: &Leg, distance: f64, contacts: &[Contact]) -> Result<Station, Error> {
        let at = leg.at(distance);
        let untouched = self
            .patches
            .iter()
            .filter(|near| contacts.iter().all(|contact| contact.fracture != near.fracture));
        let nearest = untouched.map(|near| near.distance(at)).fold(f64::INFINITY, f64::min);
        let mut radius =
            self.widest.min(nearest / CLEARANCE).min(self.distance_to_others(at) / CLEARANCE_OF_POINTS);
        if self.mesh.dimension() == 3 {
            radius = radius.min(self.limit_by_ends(at));
        }
        let stretch = self.stretch(at, leg.direction)?;
        let narrowest = (self.narrowest() * stretch).max(LEAST_PER_LENGTH * self.length);
        // The rock, and the boundary if the well is on it, must look the same from far as from near.
        let probes = |radius: f64| ring(at, across(leg.direction).map(|axis| radius * axis), SPOKES);
        let rock_on = |radius: f64| probes(radius).into_iter().map(|probe| self.rock_at(probe));
        let near: Vec<_> = rock_on(self.narrowest()).collect();
        while radius > narrowest && rock_on(CLEARANCE * radius).ne(near.iter().cloned()) {
            radius /= 2.0;
        }
        Ok(Station { distance, at, radius: radius.max(narrowest), stretch })
    }

    /// The distance to the nearest other well, point source or reported point.
    fn distance_to_others(&self, at: Point) -> f64 {
        let model = &self.problem.model;
        let others = model.wells.iter().enumerate().filter(|&(index, _)| index != self.index);
        let nearest = others.map(|(_, other)| other.distance_to(self.mesh, at)).fold(f64::INFINITY, f64::min);
        let positions = model.points.iter().chain(model.sources.iter().map(|source| &source.at));
        positions
            .map(|position| (ndfm_geometry::point(position) - self.mesh.origin()).distance(at))
            .fold(nearest, f64::min)
    }

    /// The largest radius that the well's ends and sharp bends allow. An end on the boundary is none: the
    /// flow is radial right up to it.
    fn limit_by_ends(&self, at: Point) -> f64 {
        let first = self.legs[0];
        let last = self.legs[self.legs.len() - 1];
        let tips = [(first.start, -first.direction), (last.at(self.length), last.direction)];
        let inside = tips
            .into_iter()
            .filter(|&(tip, outward)| self.mesh.locate(tip + self.well.radius * outward).is_some());
        let bends = self.legs.windows(2).filter(|pair| pair[0].direction.dot(pair[1].direction) < SHARP_BEND);
        let ends = inside.map(|(tip, _)| tip).chain(bends.map(|pair| pair[1].start));
        let limit = |end: Point| {
            (AT_ENDS * self.length + end.distance(at) / CLEARANCE).min(WIDEST_PER_LENGTH * self.length)
        };
        ends.map(limit).fold(f64::INFINITY, f64::min)
    }

    /// What tells the rock at a point from other rock: its groups and its zones. None outside the domain.
    fn rock_at(&self, at: Point) -> Option<(u64, Vec<bool>)> {
        let cell = self.mesh.locate(at)?;
        let zones = self.problem.zones.iter().filter(|zone| zone.scope == Scope::Cells);
        Some((
            self.labels.get(cell).copied().unwrap_or(0),
            zones.map(|zone| zone.condition.holds(self.mesh, at)).collect(),
        ))
    }

    /// The most that any rock which may be at a point stretches a ring.
    fn stretch(&self, at: Point, direction: Point) -> Result<f64, Error> {
        let model = &self.problem.model;
        let mut most =
            Principal::across(direction, model.permeability.checked(self.mesh, at, Item::Matrix)?).stretch;
        for (index, region) in model.regions.iter().enumerate() {
            if let Some(permeability) = &region.permeability
                && region.condition.as_ref().is_none_or(|condition| condition.holds(self.mesh, at))
                && let Ok(tensor) = permeability.checked(self.mesh, at, Item::Region(index))
            {
                most = most.max(Principal::across(direction, tensor).stretch);
            }
        }
        Ok(most)
    }

    /// A ring's radius, narrowed until it keeps clear of a fracture's rim and of those that cross it.
    fn radius_in_fracture(&self, contact: &Contact, widest: f64) -> Result<f64, Error> {
        let (own, others): (Vec<&NearPatch>, Vec<_>) =
            self.patches.iter().partition(|near| near.fracture == contact.fracture);
        let nearest = others.iter().map(|near| near.distance(contact.at)).fold(f64::INFINITY, f64::min);
        let mut radius = widest.min(nearest / CLEARANCE).min(SHARE_OF_SPREAD * self.spread(contact)?);
        let is_on_fracture = |radius: f64| -> Vec<bool> {
            let is_near = |probe: &Point| {
                own.iter().any(|near| near.distance(*probe) <= super::rings::OFF_PLANE * radius)
            };
            contact
                .spokes(radius, SPOKES)
                .iter()
                .map(|probe| is_near(probe) && self.mesh.locate(*probe).is_some())
                .collect()
        };
        let near = is_on_fracture(self.narrowest());
        while radius > self.narrowest() && is_on_fracture(CLEARANCE * radius) != near {
            radius /= 2.0;
        }
        Ok(radius.max(NARROWEST * contact.radius(self.well)))
    }

    /// How far pressure spreads along a fracture in the shortest time.
    fn spread(&self, contact: &Contact) -> Result<f64, Error> {
        let Some(times) = self.problem.regime.times() else { return Ok(f64::INFINITY) };
        let model = &self.problem.model;
        let at = contact.at;
        let mut permeability = model.permeability.checked(self.mesh, at, Item::Matrix)?;
        let mut storage = model.storage.as_ref().map_or(0.0, |storage| storage.on_mesh(self.mesh, at));
        // A region by groups may be elsewhere. Taking it anyway can only misjudge the ring, not the rock.
        for region in model
            .regions
            .iter()
            .filter(|region| region.condition.as_ref().is_none_or(|test| test.holds(self.mesh, at)))
        {
            let own =
                region.permeability.as_ref().and_then(|own| own.checked(self.mesh, at, Item::Matrix).ok());
            permeability = own.unwrap_or(permeability);
            storage = region.storage.as_ref().map_or(storage, |own| own.on_mesh(self.mesh, at));
        }
        let rock = contact.normal.dot(permeability * contact.normal) * storage;
        Ok(model.fractures[contact.fracture].spread(self.mesh, at, model.viscosity, rock, times.shortest))
    }
}

/// The point of a segment that is nearest a patch's plane.
fn nearest_to_plane([from, to]: [Point; 2], patch: &Patch) -> Point {
    let [start, end] = [from, to].map(|point| patch.plane().distance(point));
    if start == end { from } else { from.lerp(to, (start / (start - end)).clamp(0.0, 1.0)) }
}

/// Narrows the rings beside a narrow one, so that they form a slender cone.
fn taper(stations: &mut [Station]) {
    let forward = (1..stations.len()).map(|next| [next - 1, next]);
    for [from, to] in forward.clone().chain(forward.rev().map(|[before, after]| [after, before])) {
        let allowed =
            stations[from].radius + (stations[to].distance - stations[from].distance).abs() / CLEARANCE;
        stations[to].radius = stations[to].radius.min(allowed);
    }
}
