//! Choosing the radius of a well's ring: as large as leaves the flow inside it radial.

mod sheets;

use ndfm_geometry::{Bounds, FractureShape, Point};
use ndfm_mesh::Mesh;

use super::bubbles::{self, Bubble};
use super::contacts::{self, NearPatch, WellOpening};
use super::ends::Ends;
use super::rocks::{RingRock, Rocks};
use super::stations::taper;
use super::values::{permeability_at, storage_at};
use super::{Borehole, Contact, Leg, Principal, Rings, SPOKES, Station};
use crate::model::{Error, Item, Model, Settings, Well};
use crate::prepare::{Demands, Zones, rock_metric};

/// A ring keeps so many radii from anything that bends the flow. The well's pressure then feels that
/// by about a thousandth.
pub(super) const CLEARANCE: f64 = 4.0;
/// Rings of the usual size leave about a quarter of this error, most of it at a well's ends, where it falls with their radius.
pub(crate) const SUITS_USUAL_RINGS: f64 = 0.01;
/// The smallest ring, in radii of the well, in 2D and 3D. As it nears the wall, its spokes hold the rock there at the well's
/// pressure whatever the flow is like, and the mesh resolves the rest.
const NARROWEST: [f64; 2] = [1.1, 1.5];
/// A ring of so many radii is as good as the wall itself. It differs by under a thousandth of what the hole does to a passing flow.
const AT_WALL: f64 = 1.02;
/// The largest, as a share of the domain; and in 2D, where grading is cheap, that of its short axis in radii of the well.
const WIDEST: f64 = 0.05;
const WIDEST_IN_2D: f64 = 10.0;
/// The largest in a tracer that starts unevenly, in radii of the well.
const WIDEST_IN_PLUME: f64 = 2.0;
/// The cells along a well are graded for at most so many times the widest ring.
const LONGEST: f64 = 2.0;
/// A ring evens out the pressure around it. At so many radii that has faded to a hundredth of the
/// difference from the well, and only there may a pressure be reported.
const CLEARANCE_OF_POINTS: f64 = 10.0;

/// Water passes from a well to its ring in no time. With another well so many radii away, that brings a tracer
/// there half a percent early.
const CLEARANCE_FOR_TRACERS: f64 = 35.0;
/// What merely passes near a well in 3D shrinks its ring to this share of its length at most, since the cells along it grow in
/// number as the ring shrinks. Where they can be some times longer, it may shrink so many times more.
const LEAST_PER_LENGTH: f64 = 0.0025;
/// Stations lie this share of the length apart, so that they find thin layers.
const STEP: f64 = 0.002;
/// Near an end they lie closer, down to this share of the well's radius.
const LEAST_STEP: f64 = 0.05;

/// The work on one well.
struct Survey<'a> {
    model: &'a Model,
    rocks: &'a Rocks<'a>,
    demands: &'a Demands,
    mesh: &'a Mesh,
    index: usize,
    well: &'a Well,
    legs: Vec<Leg>,
    length: f64,
    widest: f64,
    /// Whether every ring lies at the wall, so that refinement has the whole of the error before it.
    resolves_wall: bool,
    /// The share of its usual radius that a ring has. It falls with the tolerance, so that the rings' error does.
    narrowing: f64,
    /// The patches that could narrow a ring.
    patches: Vec<NearPatch<'a>>,
    ends: Ends,
    bubbles: Vec<Bubble>,
}

/// The borehole of each of a model's wells.
pub(super) fn all(
    model: &Model,
    settings: &Settings,
    shapes: &[FractureShape],
    zones: &Zones,
    demands: &Demands,
) -> Result<Vec<Borehole>, Error> {
    let rocks = Rocks::new(model, zones);
    let survey = |index| Survey::new(model, settings, shapes, &rocks, demands, index);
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
        settings: &Settings,
        shapes: &'a [FractureShape],
        rocks: &'a Rocks<'a>,
        demands: &'a Demands,
        index: usize,
    ) -> Self {
        let mesh = model.mesh();
        let well = &model.wells[index];
        let corners = well.corners(mesh);
        let legs = legs_of(&corners);
        let length = legs.iter().map(|leg| leg.length).sum();
        let widest = WIDEST * mesh.bounds().size().max_element();
        let reach =
            CLEARANCE * (LONGEST * widest).max(NARROWEST[mesh.dimension() - 2] * well.effective_radius());
        let around = Bounds::of(corners).grown(reach);
        let mut patches = Vec::new();
        for (fracture, shape) in shapes.iter().enumerate() {
            let near = shape.patches().iter().filter(|patch| patch.bounds().overlaps(&around));
            patches.extend(near.map(|patch| NearPatch { fracture, patch }));
        }
        // Grading to a point is cheap. But in a transient flow, shells follow the first moments better than cells do.
        let resolves_wall = mesh.dimension() == 2
            && demands.times.is_none()
            && (settings.is_adaptive() || settings.wants_bounds(2));
        // A fault in a value is reported at the stations.
        let across = |leg: &Leg, at| {
            permeability_at(model, at, leg.direction)
                .map_or(0.0, |tensor| Principal::across(leg.direction, tensor).mean)
        };
        let mut ends = Ends::new(model, well, &legs, across);
        for leg in &legs {
            ends.seal_at_tight_layers(leg, &rocks.edges_along(leg, (1.0 / STEP) as usize), across);
        }
        let for_tolerance =
            settings.tolerance.map_or(1.0, |tolerance| (tolerance / SUITS_USUAL_RINGS).min(1.0));
        Self {
            model,
            rocks,
            demands,
            mesh,
            index,
            well,
            legs,
            length,
            widest,
            resolves_wall,
            narrowing: for_tolerance * 0.5f64.powi(demands.halvings),
            patches,
            ends,
            bubbles: Vec::new(),
        }
    }

    fn borehole(mut self) -> Result<Borehole, Error> {
        let mut contacts = contacts::find(self.model, self.index, &self.legs, &self.patches)?;
        let barriers = contacts.iter().filter(|contact| self.model.fractures[contact.fracture].barrier);
        for contact in barriers.filter(|contact| matches!(contact.opening, WellOpening::Pierced)) {
            self.ends.seal_at(contact.at);
        }
        for injection in self.demands.injections.iter().filter(|injection| injection.well == self.index) {
            self.bubbles.extend(bubbles::of(self.model, injection, &self.legs, &contacts)?);
        }
        let mut stations = Vec::new();
        for leg in &self.legs {
            let end = leg.offset + leg.length;
            let mut distance = leg.offset;
            loop {
                stations.push(self.station(leg, distance, &contacts)?);
                if distance >= end {
                    break;
                }
                let near_end = self.limit_by_ends(leg.at(distance)).max(LEAST_STEP * self.well.radius);
                distance = (distance + near_end.min(STEP * self.length)).min(end);
            }
        }
        taper(&mut stations, |station| &mut station.along, |_| 1.0);
        for station in stations.iter_mut().filter(|station| !station.is_at_wall) {
            station.radius = station.radius.max(self.least_affordable(station));
        }
        for place in 0..contacts.len() {
            stations.push(self.station_in_fracture(&mut contacts, place)?);
        }
        for leg in &self.legs {
            stations.extend(self.stations_at_leaky_layers(leg, &contacts)?);
        }
        stations.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        taper(&mut stations, |station| &mut station.radius, Station::lengthening);
        taper(&mut stations, |station| &mut station.along, |_| 1.0);
        contacts.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        // A barrier that pressure hardly enters takes no water to be wrong about.
        let conduits = contacts.iter().filter(|contact| !self.model.fractures[contact.fracture].barrier);
        let spreads = conduits.map(|contact| self.spread(contact)).collect::<Result<Vec<_>, _>>()?;
        let spread = spreads.into_iter().reduce(f64::max).unwrap_or(f64::INFINITY);
        Ok(Borehole {
            lacks_shells: stations.iter().any(|station| station.is_crowded && self.needs_shells(station)),
            shortest_toe: self.ends.shortest_toe(),
            widened_into_other_rock: self.widened_into_other_rock(&stations),
            legs: self.legs,
            bubbles: self.bubbles,
            stations,
            contacts,
            spread,
        })
    }

    fn widened_into_other_rock(&self, stations: &[Station]) -> f64 {
        if self.well.skin >= 0.0 {
            return 0.0;
        }
        let radii = [self.well.radius, self.well.effective_radius()];
        let widened = stations.iter().filter(|own| self.rocks.differ_between(own.at, own.direction, radii));
        widened.count() as f64 / stations.len() as f64
    }

    fn narrowest(&self) -> f64 {
        let radii = if self.resolves_wall { AT_WALL } else { NARROWEST[self.mesh.dimension() - 2] };
        radii * self.well.effective_radius()
    }

    /// The narrowest ring that does not take too many cells along the well.
    fn least_affordable(&self, station: &Station) -> f64 {
        let least = LEAST_PER_LENGTH * self.length;
        if least == 0.0 {
            0.0
        } else {
            self.narrowing * station.lengthening().min(1.0) * least * least / station.along.max(least)
        }
    }

    fn station(&self, leg: &Leg, distance: f64, contacts: &[Contact]) -> Result<Station, Error> {
        let at = leg.at(distance);
        let permeability = permeability_at(self.model, at, leg.direction)?;
        let rock = Principal::across(leg.direction, permeability);
        let to_fracture = self.distance_to_unmet_fractures(at, contacts);
        let mut station = Station {
            distance,
            at,
            direction: leg.direction,
            radius: self.widest_among_neighbours(at).min(to_fracture / CLEARANCE),
            along: 0.0,
            rock,
            metric: rock_metric(permeability, rock.mean * rock.stretch, self.mesh.dimension()),
            is_at_wall: false,
            is_crowded: false,
        };

        station.radius = station.radius.min(self.widest_in_bubbles(distance, None));

        let wall = self.well.effective_radius();
        let mut narrowest = self.narrowest();
        if self.mesh.dimension() == 3 {
            let gap = station.lengthening() * self.limit_by_ends(at);
            // The cells have to suit the ring's short axis too.
            let usual = narrowest * rock.stretch;
            // At the end of a short well, even that would hold back the water that comes from beyond it.
            narrowest = (wall + gap).clamp(AT_WALL * wall, usual);
            station.is_at_wall = narrowest < usual;
            station.radius = station.radius.min(gap);
        } else if self.resolves_wall {
            station.radius = narrowest;
        } else {
            station.radius = station.radius.min(WIDEST_IN_2D * wall * rock.stretch);
        }

        station.radius = self.distance_to_other_cells(&station, CLEARANCE * station.radius) / CLEARANCE;
        while station.radius > narrowest && self.rock_differs_at(&station, CLEARANCE * station.radius) {
            station.radius /= 2.0;
        }
        station.radius = station.radius.max(narrowest);
        if self.mesh.dimension() == 3 {
            station.along = self.unchanging_length(leg, &station);
            // A ring at the wall has no room for shells. Where they are needed, only the gap counts toward its clearance.
            let clear = if self.needs_shells(&station) {
                wall + CLEARANCE * (narrowest - wall)
            } else {
                CLEARANCE * narrowest
            };
            station.is_crowded = self.is_crowded(&station, to_fracture, clear);
        }
        station.radius = if station.is_crowded {
            AT_WALL * wall
        } else {
            (self.narrowing * station.radius).max(narrowest)
        };
        Ok(station)
    }

    /// Whether pressure enters the rock by less than the cells at the wall in the shortest time. They are half a radius deep.
    fn needs_shells(&self, station: &Station) -> bool {
        let Some(times) = self.demands.times else { return false };
        let diffusivity = station.rock.mean / self.model.viscosity / storage_at(self.model, station.at);
        diffusivity > 0.0 && (diffusivity * times.shortest).sqrt() < self.well.effective_radius() / 2.0
    }

    fn distance_to_unmet_fractures(&self, at: Point, contacts: &[Contact]) -> f64 {
        let is_unmet = |near: &&NearPatch| contacts.iter().all(|contact| contact.fracture != near.fracture);
        self.patches.iter().filter(is_unmet).map(|near| near.distance(at)).fold(f64::INFINITY, f64::min)
    }

    /// The widest ring that other wells, reported points and a tracer allow.
    fn widest_among_neighbours(&self, at: Point) -> f64 {
        let clearance = if self.demands.travel_times { CLEARANCE_FOR_TRACERS } else { CLEARANCE_OF_POINTS };
        let radius = self.widest.min(self.distance_to_others(at) / clearance);
        // The rock inside a ring is not flushed, so a plume there would never reach the well.
        let mut initial = self.demands.initial.iter();
        let has_plume = initial.any(|(field, item)| *item == Item::Transport && field.uniform().is_none());
        if has_plume { radius.min(WIDEST_IN_PLUME * self.well.effective_radius()) } else { radius }
    }

    /// The widest that what is injected there allows, in the rock or in a fracture.
    fn widest_in_bubbles(&self, distance: f64, fracture: Option<usize>) -> f64 {
        let is_here = |bubble: &&Bubble| {
            bubble.fracture == fracture && (bubble.distance - distance).abs() <= bubble.edge
        };
        self.bubbles.iter().filter(is_here).map(Bubble::widest_ring).fold(f64::INFINITY, f64::min)
    }

    /// To the nearest whose rock the well's wall does not touch. It is at most `reach`.
    fn distance_to_other_cells(&self, station: &Station, reach: f64) -> f64 {
        let wall = self.ring(station.at, &station.rock, self.narrowest());
        self.rocks.distance_to_other_cells(station.at, station.direction, &wall, reach)
    }

    /// Whether the rock, or the boundary if the well is on it, looks different on a ring of some radius than it does at the wall.
    fn rock_differs_at(&self, station: &Station, radius: f64) -> bool {
        let far = self.ring(station.at, &station.rock, radius);
        self.rocks.on_ring(&far) != self.rock_around(station.at, &station.rock, self.narrowest())
            || self.rocks.has_thin_layer(&far)
    }

    /// Whether anything runs beside the well within the radius that should be `clear`. What merely crosses it bends the flow
    /// along too little of it to matter.
    fn is_crowded(&self, station: &Station, to_fracture: f64, clear: f64) -> bool {
        let runs_beside = station.along * station.lengthening() > station.radius;
        runs_beside
            && (to_fracture.min(self.distance_to_wells(station.at)) < clear
                || self.distance_to_other_cells(station, clear) < clear
                || self.rock_differs_at(station, clear))
    }

    /// A length over which a well's surroundings hardly change along it. It is far more than the ring's radius if what
    /// narrows that runs beside the well, as a thin layer does.
    fn unchanging_length(&self, leg: &Leg, station: &Station) -> f64 {
        let at = station.at;
        // What lies straight ahead needs the usual clearance, and what the well approaches at a low angle needs less.
        let allowed_by = |distance_from: &dyn Fn(Point) -> f64| {
            let distance = distance_from(at).max(self.well.radius);
            let step = distance / CLEARANCE;
            let slope = (distance_from(at + step * leg.direction) - distance_from(at - step * leg.direction))
                .abs()
                / (2.0 * step);
            step / slope
        };
        // Where there is nothing to keep clear of, that is not a number, which `min` passes over.
        let mut length = (LONGEST * self.widest)
            .min(self.limit_by_ends(at))
            .min(allowed_by(&|at| self.distance_to_others(at)));
        for near in &self.patches {
            length = length.min(allowed_by(&|at| near.distance(at)));
        }

        let least = (station.radius / station.lengthening()).max(LEAST_PER_LENGTH * self.length);
        let section = |distance: f64| {
            // The ends of the well may lie on the boundary.
            let margin = self.well.radius.min(leg.length / 2.0);
            let centre = leg.at(distance.clamp(leg.offset + margin, leg.offset + leg.length - margin));
            [self.narrowest(), 2.0 * CLEARANCE * station.radius]
                .map(|radius| self.rock_around(centre, &station.rock, radius))
        };
        if length > least {
            let here = section(station.distance);
            let changes_within =
                |way: f64| section(station.distance - way) != here || section(station.distance + way) != here;
            while length > least && changes_within(CLEARANCE * length) {
                length /= 2.0;
            }
        }
        length.max(least.min(self.limit_by_ends(at)))
    }

    fn ring(&self, centre: Point, rock: &Principal, radius: f64) -> Vec<Point> {
        let rings = Rings::in_rock(centre, self.well.effective_radius(), rock);
        rings.points(rings.logarithm(radius), SPOKES)
    }

    fn rock_around(&self, centre: Point, rock: &Principal, radius: f64) -> RingRock {
        self.rocks.on_ring(&self.ring(centre, rock, radius))
    }

    /// The distance to the nearest other well, point source or reported point.
    fn distance_to_others(&self, at: Point) -> f64 {
        let model = self.model;
        let sources =
            model.sources.iter().map(|source| &source.at).filter(|at| model.well_around(at).is_none());
        let positions = model.points.iter().chain(sources);
        positions
            .map(|position| (ndfm_geometry::point(position) - self.mesh.origin()).distance(at))
            .fold(self.distance_to_wells(at), f64::min)
    }

    fn distance_to_wells(&self, at: Point) -> f64 {
        let others = self.model.wells.iter().enumerate().filter(|&(index, _)| index != self.index);
        others.map(|(_, other)| other.distance_to(self.mesh, at)).fold(f64::INFINITY, f64::min)
    }

    fn limit_by_ends(&self, at: Point) -> f64 {
        self.ends.widest_gap(at, self.narrowing)
    }
}
