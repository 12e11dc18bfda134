//! Wells, whose radius is far below the size of any cell.
//!
//! Near a well the flow is radial, and known. So the well is tied to a ring around it, a few cells wide, by
//! the conductance of that radial flow, and the mesh carries the flow only from the ring on. The ring's
//! radius follows from the geometry alone ([`survey`]), and the mesh is refined to suit it.

mod bubbles;
mod contacts;
mod corridors;
mod ends;
mod foci;
mod rims;
mod rings;
mod rocks;
mod stations;
mod survey;
mod values;

use bubbles::Bubble;
pub(crate) use contacts::{Contact, SpokeEnd, WellOpening};
pub(crate) use foci::{WellsDraw, depth_in_rock, foci};
use ndfm_geometry::{FractureShape, Point};
pub(crate) use rings::{Principal, Rings, angles, circle};
use stations::Station;
pub(crate) use survey::SUITS_USUAL_RINGS;

use super::{Demands, Zones};
use crate::model::{Error, Model, Settings};

/// The fewest points of a ring. On the mesh that is graded for it, they lie about a cell apart.
pub(crate) const SPOKES: usize = 16;

/// How each of a model's wells meets the rock and the fractures.
pub(crate) struct Boreholes {
    pub all: Vec<Borehole>,
}

impl Boreholes {
    pub(super) fn new(
        model: &Model,
        settings: &Settings,
        shapes: &[FractureShape],
        zones: &Zones,
        demands: &Demands,
    ) -> Result<Self, Error> {
        Ok(Self { all: survey::all(model, settings, shapes, zones, demands)? })
    }
}

/// A well's path, and what it meets.
pub(crate) struct Borehole {
    /// In 2D the one leg is the unit depth, along z.
    pub legs: Vec<Leg>,
    /// Along the path, closely enough to interpolate between.
    stations: Vec<Station>,
    pub contacts: Vec<Contact>,
    /// In a flow that changes, what its injected water fills.
    pub bubbles: Vec<Bubble>,
    /// How far pressure spreads in the shortest time, along the fracture where it spreads farthest. It is infinite if
    /// the flow is steady, or the well meets none.
    pub spread: f64,
    /// The least length that takes most of the well's water at one of its ends. It is infinite if it has none.
    pub shortest_toe: f64,
    /// Whether its ring lies at the wall somewhere that the first moments need shells.
    pub lacks_shells: bool,
    /// The share of its stations at which a negative skin widens it into other rock.
    pub widened_into_other_rock: f64,
}

/// A straight part of a path.
#[derive(Clone, Copy)]
pub(crate) struct Leg {
    pub start: Point,
    pub direction: Point,
    pub length: f64,
    /// The length of the legs before it.
    pub offset: f64,
}

impl Leg {
    /// The point at a distance along the whole path.
    pub fn at(&self, distance: f64) -> Point {
        self.start + (distance - self.offset) * self.direction
    }
}

impl Borehole {
    /// The ring's radius at a distance along the path.
    pub fn radius_at(&self, distance: f64) -> f64 {
        self.between_stations(distance, |station| station.radius)
    }

    /// The anisotropy that the cells at a distance along the path are graded for.
    pub fn rock_at(&self, distance: f64) -> &Principal {
        &self.stations[self.next_station(distance)].rock
    }

    /// The length along the well that the cells there are graded for.
    fn along_at(&self, distance: f64) -> f64 {
        self.between_stations(distance, |station| station.along)
    }

    fn next_station(&self, distance: f64) -> usize {
        self.stations.partition_point(|station| station.distance < distance).min(self.stations.len() - 1)
    }

    fn between_stations(&self, distance: f64, value: impl Fn(&Station) -> f64) -> f64 {
        let next = self.next_station(distance);
        let [before, after] = [&self.stations[next.saturating_sub(1)], &self.stations[next]];
        let share = (distance - before.distance) / (after.distance - before.distance).max(f64::MIN_POSITIVE);
        value(before) + share.clamp(0.0, 1.0) * (value(after) - value(before))
    }
}
