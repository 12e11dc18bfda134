//! The rings of a well in the fractures and the thin layers that it meets.

use ndfm_geometry::Point;

use super::{AT_WALL, CLEARANCE, LEAST_PER_LENGTH, STEP, Survey};
use crate::model::Error;
use crate::prepare::boreholes::contacts::{NearPatch, WellOpening};
use crate::prepare::boreholes::values::{permeability_at, storage_at};
use crate::prepare::boreholes::{Contact, Leg, Principal, SPOKES, Station};

/// A well that runs in a fracture for under so many radii of its ring has an ellipse for a ring. Along a longer run the mesh
/// itself shows the water that comes around the ends.
const LONGEST_SLOT: f64 = 20.0;
/// A fracture's ring is this share of the length that pressure spreads along it in the shortest time.
const SHARE_OF_SPREAD: f64 = 0.2;
/// So is that of a layer which is so many times more permeable than the rock beyond it.
const LEAKY_CONTRAST: f64 = 30.0;
/// A ring of this share of a fracture's size holds a fiftieth of its length in 2D, or of its area in 3D.
const SHARE_OF_SIZE: [f64; 2] = [0.01, 0.07];

impl Survey<'_> {
    /// The station at one of the well's contacts. If the well runs in that fracture for a short way, the contact becomes a slot.
    pub(super) fn station_in_fracture(
        &self,
        contacts: &mut [Contact],
        place: usize,
    ) -> Result<Station, Error> {
        let distance = contacts[place].distance;
        let leg = self.legs.iter().rfind(|leg| leg.offset <= distance).unwrap_or(&self.legs[0]);
        let mut station = self.station(leg, distance, contacts)?;
        let contact = &mut contacts[place];
        let widest = station.radius.max(self.narrowing * LEAST_PER_LENGTH * self.length);
        let widest = widest.min(self.narrowing * self.widest_in_bubbles(distance, Some(contact.fracture)));
        station.radius = self.radius_in_fracture(contact, widest)?;
        if let WellOpening::Along(length) = contact.opening
            && self.mesh.dimension() == 3
            && length < LONGEST_SLOT * station.radius
            && self.has_open_ends(contact, station.radius)
        {
            contact.opening = WellOpening::Slot(length);
            station.radius = self.radius_in_fracture(contact, widest)?;
        }
        if !matches!(contact.opening, WellOpening::Along(_)) {
            station.along = station.radius / station.lengthening();
        }
        Ok(station)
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
        // The fracture inside the ring is filled at the ring's pressure, so it has to be a small part of all that is filled.
        let for_storage = (0.5f64.powi(self.demands.halvings) * SHARE_OF_SPREAD * self.spread(contact)?)
            .max(AT_WALL * self.well.effective_radius());
        let mut radius =
            widest.min(nearest / CLEARANCE).min(for_storage).min(self.widest_on_small_fracture(contact));
        let parts: Vec<&[Point]> = own.iter().map(|near| near.patch.corners()).collect();
        let is_on_fracture = |radius: f64| -> Vec<bool> {
            let ends = contact.spoke_ends(self.well, &parts, radius, SPOKES);
            ends.iter().map(|end| end.is_some_and(|end| self.mesh.locate(end.at).is_some())).collect()
        };
        let near = is_on_fracture(self.narrowest());
        while radius > self.narrowest() && is_on_fracture(CLEARANCE * radius / self.narrowing) != near {
            radius /= 2.0;
        }
        Ok(radius.max(self.narrowest().min(for_storage)))
    }

    /// Shells fill the rock inside a ring from the well alone, though the fracture's walls do too. A small fracture is soon at the
    /// well's pressure throughout, so in a transient flow the ring may hide only a little of those walls.
    fn widest_on_small_fracture(&self, contact: &Contact) -> f64 {
        if self.demands.times.is_none() {
            return f64::INFINITY;
        }
        let size = self.model.fractures[contact.fracture].figure.size();
        (self.narrowing * SHARE_OF_SIZE[self.mesh.dimension() - 2] * size).max(self.narrowest())
    }

    /// How far pressure spreads along a fracture in the shortest time.
    pub(super) fn spread(&self, contact: &Contact) -> Result<f64, Error> {
        let Some(times) = self.demands.times else { return Ok(f64::INFINITY) };
        let model = self.model;
        let at = contact.at;
        let permeability = permeability_at(model, at, contact.direction)?;
        let rock = contact.normal.dot(permeability * contact.normal) * storage_at(model, at);
        Ok(model.fractures[contact.fracture].spread(self.mesh, at, model.viscosity, rock, times.shortest))
    }

    /// In a transient flow, one at each edge of a layer that loses much of its water to the rock beyond within a usual ring.
    /// Shells know nothing of that.
    pub(super) fn stations_at_leaky_layers(
        &self,
        leg: &Leg,
        contacts: &[Contact],
    ) -> Result<Vec<Station>, Error> {
        let Some(times) = self.demands.times.filter(|_| self.mesh.dimension() == 3) else {
            return Ok(Vec::new());
        };
        let model = self.model;
        let mut stations = Vec::new();
        for &[before, edge, after] in self.rocks.edges_along(leg, (1.0 / STEP) as usize).array_windows() {
            for [inner, outer] in [[before, after], [after, before]] {
                let [inside, outside] = [inner, outer].map(|end| leg.at(edge.midpoint(end)));
                let along_layer =
                    Principal::across(leg.direction, permeability_at(model, inside, leg.direction)?).mean;
                let beyond =
                    leg.direction.dot(permeability_at(model, outside, leg.direction)? * leg.direction);
                // What its two walls take for each unit of pressure, in the shortest time.
                let leakance =
                    2.0 * (beyond / model.viscosity * storage_at(model, outside) / times.shortest).sqrt();
                let spread = (along_layer / model.viscosity * (edge - inner).abs() / leakance).sqrt();
                let mut station = self.station(leg, edge, contacts)?;
                let radius = (SHARE_OF_SPREAD * spread).max(self.narrowest() * station.rock.stretch);
                if along_layer > LEAKY_CONTRAST * beyond && radius < station.radius {
                    station.radius = radius;
                    station.along = radius / station.lengthening();
                    stations.push(station);
                }
            }
        }
        Ok(stations)
    }
}
