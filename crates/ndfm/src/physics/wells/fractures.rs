//! The spokes from a well into the fractures that it meets.

use std::f64::consts::TAU;

use ndfm_geometry::{Bounds, Point};
use ndfm_mesh::Piece;

use super::rays::Ray;
use super::{Intake, LEAST_LOGARITHM, Resistance, Tying};
use crate::model::Error;
use crate::prepare::boreholes::{Contact, Rings, SpokeEnd, WellOpening, angles};

/// Where a spoke ends on one of [`crate::layout::Layout::pieces`].
struct Landing {
    piece: usize,
    at: Point,
    /// Whether a barrier stopped it short of its ring.
    is_stopped: bool,
}

impl Tying<'_> {
    pub(super) fn tie_to_fracture(&mut self, contact: &Contact) -> Result<(), Error> {
        let first = self.spokes.len();
        let radius = self.borehole.radius_at(contact.distance);
        let rings = contact.rings(self.well.effective_radius());
        let ring = rings.map(|rings| (rings, rings.logarithm(radius).max(LEAST_LOGARITHM)));
        match ring {
            Some((rings, logarithm)) => self.tie_around(contact, &rings, logarithm)?,
            None => self.tie_along(contact)?,
        }
        self.nodes.intakes.push(Intake {
            distance: contact.distance,
            at: contact.at,
            length: contact.opening.length(),
            ring,
            fracture: Some(contact.fracture),
            spokes: first..self.spokes.len(),
        });
        Ok(())
    }

    /// Where the flow converges on a hole.
    fn tie_around(&mut self, contact: &Contact, rings: &Rings, logarithm: f64) -> Result<(), Error> {
        let radius = self.borehole.radius_at(contact.distance);
        let count = self.spoke_count(rings, logarithm);
        let wall = self.wall_at(contact.at);
        for (angle, landing) in
            angles(count).zip(self.landings(contact, radius, count, rings.reach(logarithm)))
        {
            let Some(landing) = landing else { continue };
            let own = if landing.is_stopped {
                rings.logarithm_at(landing.at, logarithm).max(LEAST_LOGARITHM)
            } else {
                logarithm
            };
            let ray = self.ray_in(&landing, own, |logarithm| rings.point(logarithm, angle))?;
            self.add_spoke(wall, &landing, &ray, TAU / count as f64, rings.area_out_to(own, angle), |at| {
                rings.excess(own, angle, at)
            });
        }
        Ok(())
    }

    /// Where the flow is linear, to either side, with spokes about a cell apart. Lengths are in radii of the well, and take
    /// the place of logarithms.
    fn tie_along(&mut self, contact: &Contact) -> Result<(), Error> {
        let unit = self.well.effective_radius();
        let length = contact.opening.length();
        let radius = self.borehole.radius_at(contact.distance);
        let spacing =
            self.finest_cell(&contact.flat_ring(self.well, radius, 2), Point::length).min(radius) / 2.0;
        let count = if self.properties.mesh().dimension() == 2 { 1.0 } else { (length / spacing).ceil() };
        for step in 0..count as usize {
            let shift = length * ((step as f64 + 0.5) / count - 0.5);
            let radius = self.borehole.radius_at(contact.distance + shift);
            let at = contact.at + shift * contact.direction;
            let part = Contact { at, opening: WellOpening::Along(length / count), ..*contact };
            let wall = self.wall_at(at);
            for landing in self.landings(&part, radius, 2, radius).into_iter().flatten() {
                let (outward, reach) = (landing.at - at).normalize_and_length();
                let own = if landing.is_stopped { reach } else { radius };
                let way = (own / unit - 1.0).max(LEAST_LOGARITHM);
                let ray = self.ray_in(&landing, way, |way| at + (1.0 + way) * unit * outward)?;
                let beyond = |point: Point| ((point - at).dot(outward).abs() - reach) / unit;
                self.add_spoke(wall, &landing, &ray, length / count / unit, way * unit * unit, beyond);
            }
        }
        Ok(())
    }

    /// The ends of so many spokes to a ring, which lies within `reach`. None stands for one that misses the fracture.
    fn landings(&self, contact: &Contact, radius: f64, count: usize, reach: f64) -> Vec<Option<Landing>> {
        let properties = self.properties;
        let pieces = &properties.layout.pieces;
        let mut near = properties.layout.pieces_near(&Bounds::of([contact.at]).grown(2.0 * reach));
        near.retain(|&piece| pieces[piece].fracture as usize == contact.fracture);
        let dimension = properties.mesh().dimension();
        let parts: Vec<&[Point]> = near.iter().map(|&piece| &pieces[piece].corners[..dimension]).collect();
        let stops =
            |piece: &Piece| properties.fracture(piece).barrier && piece.fracture as usize != contact.fracture;

        let land = |end: SpokeEnd| {
            let wall = contact.at + self.well.radius.min(radius) * (end.at - contact.at).normalize();
            match self.obstacles.first([wall, end.at], stops) {
                None => Some(Landing { piece: near[end.part], at: end.at, is_stopped: false }),
                Some(hit) => SpokeEnd::nearest(&parts, hit.at).map(|end| Landing {
                    piece: near[end.part],
                    at: end.at,
                    is_stopped: true,
                }),
            }
        };
        contact
            .spoke_ends(self.well, &parts, radius, count)
            .into_iter()
            .map(|end| end.and_then(land))
            .collect()
    }

    /// The ray to a landing, given its point at each logarithm.
    fn ray_in(&self, landing: &Landing, logarithm: f64, point: impl Fn(f64) -> Point) -> Result<Ray, Error> {
        let piece = &self.properties.layout.pieces[landing.piece];
        let transmissivity = |logarithm| self.properties.transmissivity(piece, point(logarithm));
        if self.properties.fracture(piece).is_uniform() {
            return Ok(Ray::uniform(logarithm, transmissivity(logarithm)?));
        }
        Ray::traced(logarithm, transmissivity)
    }

    /// One that drains a `width`, and an `area` for each unit of that. `beyond` tells how far a point lies outside its ring.
    fn add_spoke(
        &mut self,
        wall: u32,
        landing: &Landing,
        ray: &Ray,
        width: f64,
        area: f64,
        beyond: impl Fn(Point) -> f64,
    ) {
        let sides = self.sides_at(landing);
        let swept = width * area;
        let width = width / sides.len() as f64;
        for (shares, cell) in &sides {
            let missed = match self.properties.layout.network() {
                _ if landing.is_stopped => 0.0,
                Some(_) => {
                    self.missed_among(&self.nodal.shares_on_fracture_at(landing.piece, landing.at), &beyond)
                }
                None => self.missed_peak(*cell, landing.at, &beyond),
            };
            let resistance = Resistance {
                of_way: (self.well.skin.max(0.0) / ray.at_wall + ray.resistance(1.0)) / width,
                of_kink: missed / ray.at_end / width,
            };
            self.couple(wall, shares, resistance, swept, Some(landing.piece), *cell);
        }
    }

    /// The nodes' shares at a landing, with a cell there. A barrier has two sides, which each carry half its flow.
    fn sides_at(&self, landing: &Landing) -> Vec<(Vec<(u32, f64)>, usize)> {
        let layout = &self.properties.layout;
        let facets = layout.fracture_facets();
        let first = facets.partition_point(|facet| facet.piece < landing.piece);
        let is_barrier = facets.get(first).is_some_and(|facet| facet.share < 1.0);
        // Nodal elements share a conduit's nodes with the rock.
        if !is_barrier && !self.elements.are_mixed() && layout.network().is_none() {
            return self.elements.shares_at(landing.at).into_iter().collect();
        }
        let on_side = |number: usize| {
            (self.elements.shares_on_fracture_at(number, landing.at), facets[number].cell as usize)
        };
        (first..=first + usize::from(is_barrier)).map(on_side).collect()
    }
}
