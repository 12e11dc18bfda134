//! Choosing the radius of a well's ring: as large as leaves the flow inside it radial.

use ndfm_geometry::{Bounds, FractureShape, Point};
use ndfm_mesh::{Mesh, Scope};

use super::contacts::{self, NearPatch, Opening};
use super::{Borehole, Contact, Leg, Principal, SPOKES, Station, circle};
use crate::model::{Boundary, BoundaryPart, Error, Item, Model, Permeability, Well};
use crate::prepare::{Demands, Zones};

/// A ring keeps so many radii from anything that bends the flow. The well's pressure then feels that
/// by about a thousandth.
const CLEARANCE: f64 = 4.0;
/// The smallest ring, in radii of the well, in 2D and 3D. As it nears the wall, its spokes hold the rock there at the well's
/// pressure whatever the flow is like, and the mesh resolves the rest.
const NARROWEST: [f64; 2] = [1.1, 1.5];
/// The largest, as a share of the domain; and in 2D, where grading is cheap, that of its short axis in radii of the well.
const WIDEST: f64 = 0.05;
const WIDEST_IN_2D: f64 = 10.0;
/// A ring evens out the pressure around it. At so many radii that has faded to a hundredth of the
/// difference from the well, and only there may a pressure be reported.
const CLEARANCE_OF_POINTS: f64 = 10.0;

/// Water passes from a well to its ring in no time. With another well so many radii away, that brings a tracer
/// there half a percent early.
const CLEARANCE_FOR_TRACERS: f64 = 35.0;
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
/// A well that runs in a fracture for under so many radii of its ring has an ellipse for a ring. Along a longer run the mesh
/// itself shows the water that comes around the ends.
const LONGEST_SLOT: f64 = 20.0;
/// A fracture's ring is this share of the length that pressure spreads along it in the shortest time.
const SHARE_OF_SPREAD: f64 = 0.2;

#[derive(Clone, PartialEq)]
struct RockIdentity {
    groups: u64,
    zones: Vec<bool>,
    /// The permeabilities that are given for each cell.
    per_cell: Vec<f64>,
}

/// The work on one well.
struct Survey<'a> {
    model: &'a Model,
    zones: &'a Zones,
    demands: &'a Demands,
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

/// The borehole of each of a model's wells.
pub(super) fn all(
    model: &Model,
    shapes: &[FractureShape],
    zones: &Zones,
    demands: &Demands,
) -> Result<Vec<Borehole>, Error> {
    let mesh = model.mesh();
    let mut labels = Vec::new();
    if !model.wells.is_empty() && model.regions.iter().any(|region| region.group.is_some()) {
        labels = vec![0; mesh.cells().len()];
        for (group, place) in mesh.groups().iter().zip(0..) {
            for &cell in &group.cells {
                labels[cell as usize] ^= 1u64.rotate_left(place);
            }
        }
    }
    let survey = |index| Survey::new(model, shapes, zones, demands, index, &labels);
    (0..model.wells.len()).map(|index| survey(index).borehole()).collect()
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
    fn new(
        model: &'a Model,
        shapes: &'a [FractureShape],
        zones: &'a Zones,
        demands: &'a Demands,
        index: usize,
        labels: &'a [u64],
    ) -> Self {
        let mesh = model.mesh();
        let well = &model.wells[index];
        let corners = well.corners(mesh);
        let legs = legs_of(&corners);
        let length = legs.iter().map(|leg| leg.length).sum();
        let widest = WIDEST * mesh.bounds().size().max_element();
        let reach = CLEARANCE * widest.max(NARROWEST[mesh.dimension() - 2] * well.effective_radius());
        let around = Bounds::of(corners).grown(reach);
        let mut patches = Vec::new();
        for (fracture, shape) in shapes.iter().enumerate() {
            let near = shape.patches().iter().filter(|patch| patch.bounds().overlaps(&around));
            patches.extend(near.map(|patch| NearPatch { fracture, patch }));
        }
        Self { model, zones, demands, mesh, index, well, legs, length, widest, patches, labels }
    }

    fn borehole(self) -> Result<Borehole, Error> {
        let mut contacts = contacts::find(self.model, self.index, &self.legs, &self.patches)?;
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
        for place in 0..contacts.len() {
            let distance = contacts[place].distance;
            let leg = self.legs.iter().rfind(|leg| leg.offset <= distance).unwrap_or(&self.legs[0]);
            let mut station = self.station(leg, distance, &contacts)?;
            let contact = &mut contacts[place];
            let widest = station.radius;
            station.radius = self.radius_in_fracture(contact, widest)?;
            if let Opening::Along(length) = contact.opening
                && self.mesh.dimension() == 3
                && length < LONGEST_SLOT * station.radius
                && self.has_open_ends(contact, station.radius)
            {
                contact.opening = Opening::Slot(length);
                station.radius = self.radius_in_fracture(contact, widest)?;
            }
            stations.push(station);
        }
        stations.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        taper(&mut stations);
        contacts.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        let spreads = contacts.iter().map(|contact| self.spread(contact)).collect::<Result<Vec<_>, _>>()?;
        let spread = spreads.into_iter().reduce(f64::max).unwrap_or(f64::INFINITY);
        Ok(Borehole { legs: self.legs, stations, contacts, spread })
    }

    fn narrowest(&self) -> f64 {
        NARROWEST[self.mesh.dimension() - 2] * self.well.effective_radius()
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
        if self.demands.travel_times {
            radius = radius.min(self.distance_to_others(at) / CLEARANCE_FOR_TRACERS);
        }
        let rock = self.most_anisotropic(at, leg.direction)?;
        if self.mesh.dimension() == 3 {
            radius = radius.min(self.limit_by_ends(at));
        } else {
            radius = radius.min(WIDEST_IN_2D * self.well.effective_radius() * rock.stretch);
        }
        // In 3D the cells are of an even shape, and so have to suit the ring's short axis.
        let stretch = if self.mesh.dimension() == 3 { rock.stretch } else { 1.0 };
        let narrowest = (self.narrowest() * stretch).max(LEAST_PER_LENGTH * self.length);
        // The rock, and the boundary if the well is on it, must look the same from far as from near.
        let probes = |radius: f64| circle(at, leg.direction, radius, SPOKES);
        let rock_on = |radius: f64| probes(radius).into_iter().map(|probe| self.rock_at(probe));
        let near: Vec<_> = rock_on(self.narrowest()).collect();
        while radius > narrowest && rock_on(CLEARANCE * radius).ne(near.iter().cloned()) {
            radius /= 2.0;
        }
        Ok(Station { distance, at, radius: radius.max(narrowest), rock })
    }

    /// The distance to the nearest other well, point source or reported point.
    fn distance_to_others(&self, at: Point) -> f64 {
        let model = self.model;
        let others = model.wells.iter().enumerate().filter(|&(index, _)| index != self.index);
        let nearest = others.map(|(_, other)| other.distance_to(self.mesh, at)).fold(f64::INFINITY, f64::min);
        let positions = model.points.iter().chain(model.sources.iter().map(|source| &source.at));
        positions
            .map(|position| (ndfm_geometry::point(position) - self.mesh.origin()).distance(at))
            .fold(nearest, f64::min)
    }

    /// The largest radius that the well's ends and sharp bends allow. An end on a closed boundary is none:
    /// the flow is radial right up to it.
    fn limit_by_ends(&self, at: Point) -> f64 {
        let first = self.legs[0];
        let last = self.legs[self.legs.len() - 1];
        let tips = [(first.start, -first.direction), (last.at(self.length), last.direction)];
        let inside = tips.into_iter().filter(|&(tip, outward)| {
            self.mesh.locate(tip + self.well.radius * outward).is_some() || self.may_be_open(tip)
        });
        let bends = self.legs.windows(2).filter(|pair| pair[0].direction.dot(pair[1].direction) < SHARP_BEND);
        let ends = inside.map(|(tip, _)| tip).chain(bends.map(|pair| pair[1].start));
        let limit = |end: Point| {
            (AT_ENDS * self.length + end.distance(at) / CLEARANCE).min(WIDEST_PER_LENGTH * self.length)
        };
        ends.map(limit).fold(f64::INFINITY, f64::min)
    }

    /// Whether any of the model's boundaries may hold a point on the edge of the domain.
    fn may_be_open(&self, at: Point) -> bool {
        let bounds = self.mesh.bounds();
        let may_hold =
            |part: &BoundaryPart| match BoundaryPart::SIDES.iter().position(|(_, side)| side == part) {
                Some(side) => ([bounds.min, bounds.max][side % 2] - at)[side / 2].abs() <= self.well.radius,
                None => true,
            };
        let passes =
            |boundary: &Boundary| boundary.condition.as_ref().is_none_or(|test| test.holds(self.mesh, at));
        self.model.boundaries.iter().any(|boundary| boundary.on.iter().any(may_hold) && passes(boundary))
    }

    /// What tells the rock at a point from other rock. None outside the domain.
    fn rock_at(&self, at: Point) -> Option<RockIdentity> {
        let cell = self.mesh.locate(at)?;
        let zones = self.zones.all.iter().filter(|zone| zone.scope == Scope::Cells);
        let model = self.model;
        let permeabilities =
            model.regions.iter().flat_map(|region| &region.permeability).chain([&model.permeability]);
        let per_cell = permeabilities.flat_map(Permeability::entries).filter(|field| field.is_per_cell());
        Some(RockIdentity {
            groups: self.labels.get(cell).copied().unwrap_or(0),
            zones: zones.map(|zone| zone.condition.holds(self.mesh, at)).collect(),
            per_cell: per_cell.map(|field| field.on_mesh(self.mesh, at)).collect(),
        })
    }

    /// Of the rocks that may be at a point, the one that stretches a ring most.
    fn most_anisotropic(&self, at: Point, direction: Point) -> Result<Principal, Error> {
        let model = self.model;
        let mut most = Principal::across(direction, model.permeability.checked(self.mesh, at, Item::Matrix)?);
        for (index, region) in model.regions.iter().enumerate() {
            if let Some(permeability) = &region.permeability
                && region.condition.as_ref().is_none_or(|condition| condition.holds(self.mesh, at))
                && let Ok(tensor) = permeability.checked(self.mesh, at, Item::Region(index))
            {
                let own = Principal::across(direction, tensor);
                // A region by groups may be elsewhere, and any other replaces what lies below it.
                if region.group.is_none() || own.stretch > most.stretch {
                    most = own;
                }
            }
        }
        Ok(most)
    }

    /// Whether a fracture goes on for some way beyond both ends of the well's run in it.
    fn has_open_ends(&self, contact: &Contact, way: f64) -> bool {
        let along = contact.direction.reject_from_normalized(contact.normal).normalize();
        [-1.0, 1.0].into_iter().all(|side| {
            let beyond = contact.at + side * (contact.opening.length() / 2.0 + way) * along;
            let mut own = self.patches.iter().filter(|near| near.fracture == contact.fracture);
            self.mesh.locate(beyond).is_some() && own.any(|near| near.distance(beyond) < way / 2.0)
        })
    }

    /// A ring's radius, narrowed until it keeps clear of a fracture's rim and of those that cross it.
    fn radius_in_fracture(&self, contact: &Contact, widest: f64) -> Result<f64, Error> {
        let (own, others): (Vec<&NearPatch>, Vec<_>) =
            self.patches.iter().partition(|near| near.fracture == contact.fracture);
        let nearest = others.iter().map(|near| near.distance(contact.at)).fold(f64::INFINITY, f64::min);
        let mut radius = widest.min(nearest / CLEARANCE).min(SHARE_OF_SPREAD * self.spread(contact)?);
        let parts: Vec<&[Point]> = own.iter().map(|near| near.patch.corners()).collect();
        let is_on_fracture = |radius: f64| -> Vec<bool> {
            let ends = contact.spoke_ends(self.well, &parts, radius, SPOKES);
            ends.iter().map(|end| end.is_some_and(|end| self.mesh.locate(end.at).is_some())).collect()
        };
        let near = is_on_fracture(self.narrowest());
        while radius > self.narrowest() && is_on_fracture(CLEARANCE * radius) != near {
            radius /= 2.0;
        }
        Ok(radius.max(self.narrowest()))
    }

    /// How far pressure spreads along a fracture in the shortest time.
    fn spread(&self, contact: &Contact) -> Result<f64, Error> {
        let Some(times) = self.demands.times else { return Ok(f64::INFINITY) };
        let model = self.model;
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

/// Narrows the rings beside a narrow one, so that they form a slender cone.
fn taper(stations: &mut [Station]) {
    let forward = (1..stations.len()).map(|next| [next - 1, next]);
    for [from, to] in forward.clone().chain(forward.rev().map(|[before, after]| [after, before])) {
        let allowed =
            stations[from].radius + (stations[to].distance - stations[from].distance).abs() / CLEARANCE;
        stations[to].radius = stations[to].radius.min(allowed);
    }
}
