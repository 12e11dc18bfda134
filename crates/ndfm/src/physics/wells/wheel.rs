//! The spokes of one stretch of a well: where each ends, and what it resists.

use std::f64::consts::TAU;

use ndfm_geometry::{Bounds, Point, Tensor};
use ndfm_mesh::Piece;

use super::obstacles::Hit;
use super::rays::Ray;
use super::wedges::{Wedge, WedgePart};
use super::{LEAST_LOGARITHM, Tying};
use crate::model::Error;
use crate::prepare::boreholes::{Leg, Principal, Rings, SPOKES, angles, circle};

/// Around a well, one lies in each quarter, as four cells may meet in it.
pub(super) const PROBES: usize = 4;
/// A part of a wedge that is narrower than this angle may lie in a layer which its ray leaves at once.
const SLIVER: f64 = 0.25;

/// The way from the wall to one point of a ring.
pub(super) struct RockSpoke {
    pub ray: Ray,
    pub angle: f64,
    /// Where it leaves the wall.
    pub start: Point,
    /// The angle that it drains, times the stretch's length.
    pub width: f64,
    /// Of the nodes at its end, and the cell there.
    pub shares: Vec<(u32, f64)>,
    pub cell: usize,
    /// The resistance of the kink that this cell cuts off.
    pub at_kink: f64,
    /// The rock's, near the wall or halfway out, whichever is more.
    pub storage: f64,
}

impl RockSpoke {
    /// Whether pressure spreads along both so nearly alike that they may share their shells.
    pub fn is_like(&self, other: &Self) -> bool {
        /// A fifth of the diffusivity is a tenth of the depth that pressure reaches.
        const ALIKE: f64 = 0.2;

        let near = |a: f64, b: f64| (a - b).abs() <= ALIKE * a.min(b);
        near(self.storage, other.storage)
            && near(self.ray.at_wall, other.ray.at_wall)
            && near(self.ray.resistance(1.0), other.ray.resistance(1.0))
    }
}

/// The spokes of one stretch.
pub(super) struct Wheel {
    pub rings: Rings,
    pub logarithm: f64,
    /// Of the rock that shapes those rings.
    pub stretch: f64,
    pub spokes: Vec<RockSpoke>,
}

/// What those spokes share.
#[derive(Clone, Copy)]
struct WheelCentre {
    rings: Rings,
    /// Of the ring that they lead to.
    logarithm: f64,
    /// The one that takes most of the water, and whether there is no other within that ring.
    rock: Principal,
    is_uniform: bool,
    /// Of the well.
    direction: Point,
}

/// Where a spoke is to lead.
#[derive(Clone, Copy)]
struct Bearing {
    wedge: Wedge,
    end: Point,
    /// The mobility at its end, if it drains only a part of a wedge.
    of_part: Option<f64>,
}

impl Tying<'_> {
    /// None if no water can pass the rock there.
    pub(super) fn wheel(&mut self, leg: &Leg, distance: f64, length: f64) -> Result<Option<Wheel>, Error> {
        let centre = leg.at(distance);
        let Some(rock) = self.best_rock_at_wall(leg, centre)? else { return Ok(None) };
        let rings = Rings::in_rock(centre, self.well.effective_radius(), &rock);
        let logarithm = rings.logarithm(self.borehole.radius_at(distance)).max(LEAST_LOGARITHM);
        let is_uniform = self.is_one_rock(&Bounds::of(rings.points(logarithm, SPOKES)));
        let hub = WheelCentre { rings, logarithm, rock, direction: leg.direction, is_uniform };

        let mut spokes = Vec::new();
        let mut is_beside_barrier = false;
        for way in self.ways(&hub)? {
            for [shift, own_length] in self.slices(&hub, &way, length) {
                let mut hub = hub;
                hub.rings.centre += shift * leg.direction;
                let way = Bearing { end: way.end + shift * leg.direction, ..way };
                let hit = self.obstacle_on(&hub, &way);
                is_beside_barrier |= hit.as_ref().is_some_and(|hit| {
                    self.properties.model().fractures[hit.fracture].barrier && !self.meets(hit.fracture)
                });
                spokes.extend(self.spoke(&hub, &way, hit, own_length)?);
            }
        }
        if is_beside_barrier {
            self.nodes.beside_barriers += length;
        }
        Ok((!spokes.is_empty()).then_some(Wheel { rings, logarithm, stretch: rock.stretch, spokes }))
    }

    /// One for each wedge of a ring, or for each kind of rock in it.
    fn ways(&self, hub: &WheelCentre) -> Result<Vec<Bearing>, Error> {
        let WheelCentre { ref rings, logarithm, direction, .. } = *hub;
        let mut ways = Vec::new();
        for wedge in self.wedges(rings, logarithm) {
            let parts =
                if hub.is_uniform { Vec::new() } else { self.parts_of(&wedge, rings, logarithm, direction)? };
            if parts.len() > 1 {
                for WedgePart { wedge, at, mobility } in parts {
                    ways.push(Bearing { wedge, end: at, of_part: Some(mobility) });
                }
            } else {
                ways.push(Bearing { wedge, end: rings.point(logarithm, wedge.angle), of_part: None });
            }
        }
        Ok(ways)
    }

    /// The parts of a stretch's length that each need a spoke along a way, as the shift of each one's middle and its length.
    /// Where refinement has left the cells on one side of a ring shorter than the stretch, one spoke would be a point source.
    fn slices(&self, hub: &WheelCentre, way: &Bearing, length: f64) -> Vec<[f64; 2]> {
        if self.properties.mesh().dimension() == 2 || !self.properties.problem.settings.is_adaptive() {
            return vec![[0.0, length]];
        }
        let mut slices = Vec::new();
        let mut waiting = vec![[0.0, length]];
        while let Some([shift, length]) = waiting.pop() {
            let end = way.end + shift * hub.direction;
            if length <= self.finest_cell(&[end], |edge| edge.dot(hub.direction).abs()) {
                slices.push([shift, length]);
            } else {
                waiting.push([shift + length / 4.0, length / 2.0]);
                waiting.push([shift - length / 4.0, length / 2.0]);
            }
        }
        slices
    }

    fn meets(&self, fracture: usize) -> bool {
        self.borehole.contacts.iter().any(|contact| contact.fracture == fracture)
    }

    /// What stops a spoke short of its ring.
    fn obstacle_on(&self, hub: &WheelCentre, way: &Bearing) -> Option<Hit> {
        let radius = self.well.radius.min(self.well.effective_radius());
        let start = Rings::in_rock(hub.rings.centre, radius, &hub.rock).point(0.0, way.wedge.angle);
        // The well has spokes of its own in a conduit that it meets.
        let stops =
            |piece: &Piece| self.properties.fracture(piece).barrier || !self.meets(piece.fracture as usize);
        self.obstacles.first([start, way.end], stops)
    }

    /// None if no water can pass that way.
    fn spoke(
        &self,
        hub: &WheelCentre,
        way: &Bearing,
        hit: Option<Hit>,
        length: f64,
    ) -> Result<Option<RockSpoke>, Error> {
        let Wedge { angle, width } = way.wedge;
        let rings = &hub.rings;
        let (end, logarithm) = match hit {
            Some(hit) => (hit.at, rings.logarithm_at(hit.at, hub.logarithm).max(LEAST_LOGARITHM)),
            None => (way.end, hub.logarithm),
        };
        let Some((shares, cell)) = self.elements.shares_at(end) else { return Ok(None) };
        let in_thin_layer = way.of_part.filter(|&mobility| width < SLIVER && mobility <= 2.0 * hub.rock.mean);
        let ray = if hub.is_uniform {
            Ray::uniform(logarithm, hub.rock.mean)
        } else if let Some(mobility) = in_thin_layer {
            // A thin layer that reaches the wall brings its water there by its own way, and not along the ray.
            Ray::uniform(logarithm, mobility)
        } else {
            Ray::traced(logarithm, |logarithm| {
                // What lies outside the domain counts as the rock at the spoke's end.
                let at = rings.point(logarithm, angle);
                let (cell, at) = self.properties.mesh().locate(at).map_or((cell, end), |cell| (cell, at));
                Ok(Principal::across(hub.direction, self.properties.mobility(cell, at)?).mean)
            })?
        };
        if !ray.is_open() || self.properties.is_impermeable(cell) {
            return Ok(None);
        }
        // A spoke that was stopped ends on a facet, where the mesh has a kink of its own.
        let missed = if logarithm < hub.logarithm {
            0.0
        } else {
            self.missed_peak(cell, end, |at| rings.excess(logarithm, angle, at))
        };
        let near_wall = self.storage_at(rings.point(LEAST_LOGARITHM, angle))?;
        let storage = near_wall.max(self.storage_at(rings.point(logarithm / 2.0, angle))?);
        let at_kink = missed / ray.at_end;
        Ok(Some(RockSpoke {
            ray,
            angle,
            start: rings.point(0.0, angle),
            width: width * length,
            shares,
            cell,
            at_kink,
            storage,
        }))
    }

    /// The rock that takes most of the water, and so gives the rings their shape. None if all is impermeable or outside.
    fn best_rock_at_wall(&self, leg: &Leg, centre: Point) -> Result<Option<Principal>, Error> {
        let mut best: Option<Principal> = None;
        let radius = self.well.effective_radius();
        let mut probes = circle(centre, leg.direction, radius, PROBES);
        if !self.is_one_rock(&Bounds::of([centre]).grown(radius)) {
            let wall = Rings::in_rock(centre, radius, &Principal::across(leg.direction, Tensor::IDENTITY));
            for angle in angles(SPOKES) {
                let parts =
                    self.parts_of(&Wedge { angle, width: TAU / SPOKES as f64 }, &wall, 0.0, leg.direction)?;
                probes.extend(parts.iter().filter(|_| parts.len() > 1).map(|part| part.at));
            }
        }
        for at in probes {
            if let Some(cell) = self.properties.mesh().locate(at) {
                let rock = Principal::across(leg.direction, self.properties.mobility(cell, at)?);
                if rock.mean > best.map_or(0.0, |best| best.mean) {
                    best = Some(rock);
                }
            }
        }
        Ok(best)
    }

    /// Whether the permeability is the same throughout a box.
    fn is_one_rock(&self, around: &Bounds) -> bool {
        let materials = &self.properties.materials;
        if let [only] = &materials.all[..] {
            return only.uniform_permeability.is_some();
        }
        let mut found = Vec::new();
        let add = |cell| found.push(materials.of(cell).uniform_permeability);
        self.properties.mesh().visit_cells(|bounds| bounds.overlaps(around), add);
        found.iter().all(|own| own.is_some() && *own == found[0])
    }

    /// The rock's storage at a point, or 0 where the flow is steady.
    fn storage_at(&self, at: Point) -> Result<f64, Error> {
        let cell = self.properties.problem.demands.times.and_then(|_| self.properties.mesh().locate(at));
        cell.map_or(Ok(0.0), |cell| self.properties.storage(cell, at))
    }
}
