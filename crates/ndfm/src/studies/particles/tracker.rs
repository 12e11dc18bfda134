//! Following one particle from body to body.

use ndfm_geometry::{Point, Simplex};

use super::hubs::{CELL_AT_RING, Hub};
use super::leg::{Spot, StraightLeg};
use super::pores::{self, Pores};
use super::sums::{PathSums, Waypoint};
use super::ways::{Way, Ways};
use super::{Fate, Particle};
use crate::flux::{Body, FlowEnd, SimplexFlows};
use crate::model::Error;
use crate::model::random::Draw;

/// Water crosses a fracture as a plug, and does not mix in it, if under this share of it flows along the facet.
const HARDLY_ALONG: f64 = 0.05;
/// A particle that has come back to one body so often is caught in an eddy of the discrete flow.
const CIRCLING: u32 = 3;
/// No path is longer than so many steps for each body.
const MOST_STEPS_PER_BODY: usize = 100;

/// All that decides where particles go.
pub(super) struct Currents<'a> {
    pub flows: &'a SimplexFlows,
    pub ways: Ways,
    pub pores: Vec<Pores>,
}

impl<'a> Currents<'a> {
    pub fn new(flows: &'a SimplexFlows, backward: bool) -> Result<Self, Error> {
        let (ways, pores) = rayon::join(|| Ways::new(flows, backward), || pores::of_bodies(&flows.terms));
        Ok(Self { flows, ways, pores: pores? })
    }

    fn body(&self, number: u32) -> &'a Body {
        &self.flows.bodies[number as usize]
    }

    fn position(&self, spot: &Spot) -> Point {
        let nodes = self.flows.terms.mesh().nodes();
        spot.corners.iter().zip(spot.shares).map(|(&corner, share)| share * nodes[corner as usize]).sum()
    }

    /// The shares of a body's corners at a point. Some are negative if it lies outside.
    pub fn shares_at(&self, number: u32, at: Point) -> [f64; 4] {
        let body = self.body(number);
        let mesh = self.flows.terms.mesh();
        Simplex::shares(&mesh.corners(&body.corners[..body.count]), at, mesh.tolerance())
    }

    /// All the water that leaves a body.
    pub fn throughflow(&self, number: u32) -> f64 {
        let outflows = self.ways.outflows(self.body(number), number);
        let through_faces: f64 = outflows.iter().map(|outflow| outflow.max(0.0)).sum();
        through_faces + self.ways.of_body(number).rate()
    }
}

/// What a particle does next.
#[derive(Clone, Copy)]
pub(super) enum NextStep {
    Take(Way),
    /// It goes on through a body, from its spot there.
    Cross(u32),
    End(Fate),
}

pub(super) struct Tracker<'a> {
    currents: &'a Currents<'a>,
    pub draw: Draw,
    end_time: f64,
    spot: Spot,
    at: Point,
    pub tally: PathSums,
    /// Empty unless it is kept.
    pub path: Vec<Waypoint>,
    keeps_path: bool,
    /// That of the well which it has come from, until it is outside the ring.
    leaving: Option<&'a Hub>,
}

impl<'a> Tracker<'a> {
    pub fn new(currents: &'a Currents, draw: Draw, end_time: Option<f64>, keeps_path: bool) -> Self {
        Self {
            currents,
            draw,
            end_time: end_time.unwrap_or(f64::INFINITY),
            spot: Spot::default(),
            at: Point::ZERO,
            tally: PathSums::default(),
            path: Vec::new(),
            // At a well, the last of it is taken back.
            keeps_path: keeps_path || !currents.ways.hubs.is_empty(),
            leaving: None,
        }
    }

    pub fn place(&mut self, spot: Spot) {
        self.spot = spot;
        self.at = self.currents.position(&spot);
    }

    /// In a well, which no body holds.
    pub fn place_at(&mut self, at: Point) {
        self.at = at;
    }

    /// A spot between some corners, all being equally likely. `share`, from 0 to 1, settles one of its coordinates.
    pub fn spot_between(&mut self, corners: &[u32], mut share: f64) -> Spot {
        let mut spot = Spot::default();
        spot.corners[..corners.len()].copy_from_slice(corners);
        let mut left = 1.0;
        for corner in (1..corners.len()).rev() {
            let kept = share.powf(1.0 / corner as f64);
            spot.shares[corner] = left * (1.0 - kept);
            left *= kept;
            share = self.draw.uniform();
        }
        spot.shares[0] = left;
        spot
    }

    fn anywhere_in(&mut self, number: u32) -> Spot {
        let body = self.currents.body(number);
        let share = self.draw.uniform();
        self.spot_between(&body.corners[..body.count], share)
    }

    /// From where it has been placed, to its end.
    pub fn follow(&mut self, first: NextStep) -> Particle {
        let start = self.at;
        if self.keeps_path {
            self.path.push(Waypoint { at: start, body: 0, tally: self.tally });
        }
        let fate = self.go(first);
        if fate == Fate::Inside {
            self.tally.time = self.end_time;
        }
        let PathSums { time, retarded_time, fracture_time, length, resistance, retention, .. } = self.tally;
        // The share that unbounded rock lets go within a delay t is erfc(retention/(2 √t)). Such delays add up to one of the same law,
        // so one draw serves the whole path.
        let delay = if retention > 0.0 { (retention / self.draw.normal()).powi(2) / 2.0 } else { 0.0 };
        let arrival = if matches!(fate, Fate::Left(_)) { retarded_time + delay } else { f64::INFINITY };
        let origin = self.currents.flows.terms.mesh().origin();
        Particle {
            fate,
            start: origin + start,
            end: origin + self.at,
            time,
            arrival,
            length,
            resistance,
            fracture_time,
        }
    }

    fn go(&mut self, mut next: NextStep) -> Fate {
        // Brent's search for a cycle: a body is remembered at each power of two.
        let mut remembered = u32::MAX;
        let mut returns = 0;
        for step in 1..MOST_STEPS_PER_BODY * self.currents.flows.bodies.len().max(1000) {
            let body = loop {
                match next {
                    NextStep::Take(way) => next = self.take(way),
                    NextStep::Cross(body) => break body,
                    NextStep::End(fate) => return fate,
                }
            };
            returns += u32::from(body == remembered);
            if step.is_power_of_two() {
                remembered = body;
                returns = 0;
            }
            // Darcy's flow has no eddies. Stirred in each body, the particle follows the net flows out of this one.
            if returns >= CIRCLING {
                self.spot = self.anywhere_in(body);
            }
            next = self.cross(body);
        }
        Fate::Stranded
    }

    fn take(&mut self, way: Way) -> NextStep {
        let currents = self.currents;
        match way {
            Way::Into(body) => {
                self.spot = self.spot.seen_from(currents.body(body));
                NextStep::Cross(body)
            }
            Way::Anywhere(body) => {
                self.spot = self.anywhere_in(body);
                NextStep::Cross(body)
            }
            Way::Across(part) => self.leave_fracture(part),
            Way::ToNode(node) => self.leave_node(node),
            Way::Inward(transfer) => self.along_spoke(transfer, true),
            Way::Outward(transfer) => self.along_spoke(transfer, false),
            Way::Out(opening) => NextStep::End(Fate::Left(opening)),
        }
    }

    fn leave_node(&mut self, node: u32) -> NextStep {
        let way = self.currents.ways.of_node(node).choose(|| self.draw.uniform());
        way.map_or(NextStep::End(Fate::Stranded), NextStep::Take)
    }

    /// To a face, or to where the body loses it.
    fn cross(&mut self, number: u32) -> NextStep {
        let currents = self.currents;
        let body = currents.body(number);
        let leg = StraightLeg::new(body.count, currents.ways.outflows(body, number), self.spot);
        let dimension = (body.count - 1) as f64;
        let pace = dimension * currents.pores[number as usize].water;

        let mut progress = leg.exit.map_or(f64::INFINITY, |(_, progress)| progress);
        let mut duration = if leg.exit.is_some() { leg.duration(progress) } else { f64::INFINITY };
        let mut next = leg.exit.map(|(corner, _)| NextStep::Take(Way::ToNode(body.faces[corner])));
        let losses = currents.ways.of_body(number);
        if losses.rate() > 0.0 {
            let until_lost = self.turnovers(number, losses.rate()) / (dimension * losses.rate());
            if until_lost < duration {
                duration = until_lost;
                progress = leg.progress(duration);
                next = losses.choose(|| self.draw.uniform()).map(NextStep::Take);
            }
        }
        let Some(mut next) = next else { return NextStep::End(Fate::Stranded) };

        let mut entered = None;
        if !currents.ways.crossings.all.is_empty() {
            let ends = [self.spot, leg.spot(body, progress)].map(|spot| currents.position(&spot));
            let mut met = currents.ways.crossings.met(currents.flows, number, ends).into_iter();
            if let Some((share, part)) = met.find(|(_, part)| {
                self.draw.uniform() < part.entering && currents.throughflow(part.facet) > 0.0
            }) {
                progress *= share;
                duration = leg.duration(progress);
                entered = Some(part.facet);
                next = NextStep::Cross(part.facet);
            }
        }
        let uncounted = self.share_in_ring(number, || leg.spot(body, progress)) * duration;
        if self.tally.time + pace * (duration - uncounted) > self.end_time {
            duration = uncounted + (self.end_time - self.tally.time) / pace;
            progress = leg.progress(duration);
            next = NextStep::End(Fate::Inside);
        }
        self.spot = leg.spot(body, progress);
        self.spend(number, pace * (duration - uncounted), currents.position(&self.spot));
        if let Some(facet) = entered {
            self.spot = Spot::within(currents.body(facet), currents.shares_at(facet, self.at));
        }
        next
    }

    /// The share of its way through a body to a spot that lies in the ring which it is leaving.
    fn share_in_ring(&mut self, body: u32, to: impl FnOnce() -> Spot) -> f64 {
        let Some(hub) = self.leaving else { return 0.0 };
        let share = if self.is_fed_by(hub, body) {
            hub.share_inside(self.at, self.currents.position(&to()))
        } else {
            0.0
        };
        if share < 1.0 {
            self.leaving = None;
        }
        share
    }

    /// Whether a body is of the kind that a hub's spokes run in.
    fn is_fed_by(&self, hub: &Hub, body: u32) -> bool {
        hub.is_in_fracture == (body as usize >= self.currents.flows.first_facet())
    }

    /// Takes back the last part of its path, from where it first entered a hub's ring. It may have passed through, into the cells
    /// that the ring cuts on its far side.
    fn return_to_ring(&mut self, hub: &Hub) {
        let is_near = |waypoint: &&Waypoint| {
            self.is_fed_by(hub, waypoint.body) && hub.is_within(CELL_AT_RING, waypoint.at)
        };
        let near = self.path[1..].iter().rev().take_while(is_near).count();
        let Some(first) =
            (self.path.len() - near..self.path.len()).find(|&place| hub.holds(self.path[place].at))
        else {
            return;
        };
        let [before, inside] = [self.path[first - 1], self.path[first]];
        let outside = 1.0 - hub.share_inside(inside.at, before.at);
        self.path.truncate(first);
        self.at = before.at;
        self.tally = before.tally;
        self.spend(
            inside.body,
            outside * (inside.tally.time - before.tally.time),
            before.at.lerp(inside.at, outside),
        );
    }

    /// How often a body's water has been lost at some `rate`, by the time that the particle goes with it.
    fn turnovers(&mut self, number: u32, rate: f64) -> f64 {
        let along: f64 = self.currents.body(number).outflows.iter().map(|outflow| outflow.abs()).sum();
        let is_plug = number as usize >= self.currents.flows.first_facet() && along < HARDLY_ALONG * rate;
        if is_plug { 1.0 } else { -self.draw.uniform().ln() }
    }

    /// With the water that crosses a fracture of the network scheme, by the part of its facet that lies in one cell.
    fn leave_fracture(&mut self, part: u32) -> NextStep {
        /// A part that so many points of its facet miss is as good as a point.
        const TRIES: usize = 20;
        const ON_FACE: f64 = 1e-6;

        let currents = self.currents;
        let part = &currents.ways.crossings.all[part as usize];
        let mut at = self.at;
        for tried in 1..=TRIES {
            if currents.shares_at(part.cell, at).iter().all(|&share| share > -ON_FACE) {
                break;
            }
            at = if tried < TRIES { currents.position(&self.anywhere_in(part.facet)) } else { part.centre };
        }
        self.spot = Spot::within(currents.body(part.cell), currents.shares_at(part.cell, at));
        NextStep::Cross(part.cell)
    }

    /// Between a well and its ring, the flow is radial, and sweeps the spoke's own water.
    fn along_spoke(&mut self, transfer: u32, is_inward: bool) -> NextStep {
        let currents = self.currents;
        let transfer = &currents.flows.transfers[transfer as usize];
        let (FlowEnd::Node(well), FlowEnd::Body(body), Some(spoke)) =
            (transfer.from, transfer.to, transfer.spoke)
        else {
            unreachable!("a spoke leads from a well to a body")
        };
        let hub = &currents.ways.hubs[spoke as usize];
        let swept = currents.flows.terms.wells.spokes[spoke as usize].swept;
        let time = swept * currents.pores[body as usize].content / transfer.rate.abs();
        let ring = if is_inward {
            self.return_to_ring(hub);
            self.at
        } else {
            // It has come along the borehole, which takes no time.
            self.spend(body, 0.0, hub.at);
            self.spot = self.anywhere_in(body);
            self.leaving = Some(hub);
            currents.position(&self.spot)
        };

        let left = self.end_time - self.tally.time;
        if time > left {
            let share = if is_inward { 1.0 - left / time } else { left / time };
            // The water within a radius goes as its square, except along a fracture in 2D.
            let is_linear = currents.body(body).count == 2;
            self.spend(body, left, hub.at.lerp(ring, if is_linear { share } else { share.sqrt() }));
            return NextStep::End(Fate::Inside);
        }
        self.spend(body, time, if is_inward { hub.at } else { ring });
        if is_inward { self.leave_node(well) } else { NextStep::Cross(body) }
    }

    /// Counts a straight stretch of the path, in a body.
    fn spend(&mut self, body: u32, time: f64, to: Point) {
        let pores = &self.currents.pores[body as usize];
        let length = self.at.distance(to);
        self.tally.add(pores, time, length);
        self.at = to;
        if self.keeps_path && (time > 0.0 || length > 0.0) {
            self.path.push(Waypoint { at: to, body, tally: self.tally });
        }
    }
}
