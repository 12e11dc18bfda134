//! Starting particles, and following them all.

use ndfm_geometry::Point;
use rayon::prelude::*;

use super::leg::Spot;
use super::sums::{PathSums, Waypoint};
use super::tracker::{Currents, NextStep, Tracker};
use super::ways::Way;
use super::{Fate, Opening, Particle, Particles, Release};
use crate::model::random::Draw;
use crate::model::{Error, Item, THICKEST_ZONE};
use crate::physics::facets_within;
use crate::physics::saturation::water_below;

/// A start is moved by this share of its way to a random spot, since on a corner or a dividing streamline it would have no one way.
const NUDGE: f64 = 1e-7;

/// A particle, with all that was kept of its way.
pub(super) struct Journey {
    pub particle: Particle,
    pub tally: PathSums,
    pub path: Vec<Waypoint>,
}

/// Some particles on one flow.
pub(super) struct Swarm<'a> {
    pub currents: &'a Currents<'a>,
    request: &'a Particles,
    starts: Starts,
}

enum Starts {
    /// The ways in, each with the sum of their rates up to its own.
    Inlets(Vec<(Way, f64)>),
    Points(Vec<StartPoint>),
}

/// The bodies that a point lies in, each with the water that passes it. There are none if that is still.
pub(super) struct StartPoint {
    at: Point,
    bodies: Vec<u32>,
    rates: Vec<f64>,
}

impl<'a> Swarm<'a> {
    pub fn new(currents: &'a Currents, request: &'a Particles) -> Result<Self, Error> {
        let starts = match &request.release {
            &Release::From(opening) => Starts::Inlets(inlets(currents, opening, request.backward)?),
            Release::At(positions) => {
                let terms = &currents.flows.terms;
                let place =
                    |at| terms.model().mesh().onto_facets(ndfm_geometry::point(at) - terms.mesh().origin());
                let points = positions.iter().map(|at| StartPoint::in_water(currents, place(at)));
                Starts::Points(points.collect::<Result<_, _>>()?)
            }
        };
        Ok(Self { currents, request, starts })
    }

    /// That which they share, unless they start from points.
    pub fn flow(&self) -> Option<f64> {
        match &self.starts {
            Starts::Inlets(inlets) => inlets.last().map(|&(_, sum)| sum),
            Starts::Points(_) => None,
        }
    }

    /// So many, without their paths.
    pub fn follow(&self, count: usize) -> Vec<Particle> {
        (0..count).into_par_iter().map(|index| self.journey(index, count, false).particle).collect()
    }

    /// The same, each with the median of its arrivals in place of a drawn one.
    pub fn follow_typical(&self, count: usize) -> Vec<Particle> {
        let typical =
            |Journey { particle, tally, .. }| Particle { arrival: tally.median_arrival(), ..particle };
        (0..count).into_par_iter().map(|index| typical(self.journey(index, count, false))).collect()
    }

    /// What adds up along the paths of so many.
    pub fn tallies(&self, count: usize) -> Vec<PathSums> {
        (0..count).into_par_iter().map(|index| self.journey(index, count, false).tally).collect()
    }

    /// At most so many of all those that were asked for, evenly spread, with their indices and their paths.
    pub fn sample(&self, most: usize) -> Vec<(usize, Journey)> {
        let count = self.request.count;
        let kept = most.min(count);
        let indices = (0..kept)
            .into_par_iter()
            .map(|place| ((2 * place + 1) as u64 * count as u64 / (2 * kept) as u64) as usize);
        indices.map(|index| (index, self.journey(index, count, true))).collect()
    }

    /// Each particle has its own stream of random numbers, so threads change nothing.
    fn journey(&self, index: usize, count: usize, keeps_path: bool) -> Journey {
        let draw = Draw::new(self.request.seed, index as u64);
        let mut tracker = Tracker::new(self.currents, draw, self.request.end_time, keeps_path);
        let first = match &self.starts {
            Starts::Inlets(inlets) => {
                let share = (index as f64 + tracker.draw.uniform()) / count as f64;
                let is_well = matches!(self.request.release, Release::From(Opening::Well(_)));
                enter(self.currents, &mut tracker, inlets, share, is_well)
            }
            Starts::Points(points) => points[(index as u64 * points.len() as u64 / count as u64) as usize]
                .start(self.currents, &mut tracker),
        };
        let particle = tracker.follow(first);
        Journey { particle, tally: tracker.tally, path: tracker.path }
    }
}

fn inlets(currents: &Currents, opening: Opening, backward: bool) -> Result<Vec<(Way, f64)>, Error> {
    let mut inlets = Vec::new();
    let mut sum = 0.0;
    for inlet in currents.ways.inlets.iter().filter(|inlet| inlet.opening == opening) {
        sum += inlet.rate;
        inlets.push((inlet.way, sum));
    }
    // Tight rock may take in far less than a fracture beside it lets out, and that is no error.
    // A source's rate is given, however small.
    let least = if matches!(opening, Opening::Source(_)) { 0.0 } else { currents.flows.lost };
    if sum > least {
        return Ok(inlets);
    }
    let fault = match backward {
        false => {
            "no water enters there; start them where it does, or set backward = true to follow the water that leaves there"
        }
        true => {
            "no water leaves there; start them where it does, or leave out `backward` to follow the water that enters there"
        }
    };
    Err(Item::Particles.error("from", fault))
}

/// Places a particle at some `share` of the flow through the inlets. Neighbouring shares start side by side.
fn enter(
    currents: &Currents,
    tracker: &mut Tracker,
    inlets: &[(Way, f64)],
    share: f64,
    is_well: bool,
) -> NextStep {
    let drawn = share * inlets[inlets.len() - 1].1;
    let place = inlets.partition_point(|&(_, sum)| sum < drawn).min(inlets.len() - 1);
    let (way, sum) = inlets[place];
    let before = place.checked_sub(1).map_or(0.0, |before| inlets[before].1);
    let within = ((drawn - before) / (sum - before)).clamp(0.0, 1.0);

    let flows = currents.flows;
    match way {
        Way::ToNode(node) => {
            // A well is one node, so its ways share the particles out.
            let chosen = if is_well { currents.ways.of_node(node).choose(|| within) } else { Some(way) };
            if let Some(Way::Outward(transfer)) = chosen {
                let spoke = flows.transfers[transfer as usize].spoke.unwrap_or_default();
                tracker.place_at(currents.ways.hubs[spoke as usize].at);
            } else {
                let spot = tracker.spot_between(&flows.corners_of(node), within);
                tracker.place(spot);
            }
            chosen.map_or(NextStep::End(Fate::Stranded), NextStep::Take)
        }
        Way::Anywhere(number) => {
            let body = &flows.bodies[number as usize];
            let spot = tracker.spot_between(&body.corners[..body.count], within);
            tracker.place(spot);
            NextStep::Cross(number)
        }
        _ => unreachable!("water enters at a node, or all over a body"),
    }
}

impl StartPoint {
    /// A point that is dry falls to the water table. It is still if there is none below it.
    fn in_water(currents: &Currents, at: Point) -> Result<Self, Error> {
        match water_below(&currents.flows.terms, at) {
            Some(wet) => Self::new(currents, wet, THICKEST_ZONE),
            None => Ok(Self { at, bodies: Vec::new(), rates: Vec::new() }),
        }
    }

    /// An aperture counts as at most the share `thickest` of its fracture's size.
    pub fn new(currents: &Currents, at: Point, thickest: f64) -> Result<Self, Error> {
        let flows = currents.flows;
        let facets = facets_within(&flows.terms, at, thickest, |_| true).into_iter();
        let mut around: Vec<usize> = facets.map(|(facet, _)| flows.first_facet() + facet).collect();
        if around.is_empty() {
            around.extend(flows.terms.mesh().locate(at));
        }
        let mut point = Self { at, bodies: Vec::new(), rates: Vec::new() };
        for body in around {
            let rate = currents.throughflow(body as u32);
            if !flows.is_round_off(body, rate)? {
                point.bodies.push(body as u32);
                point.rates.push(rate);
            }
        }
        Ok(point)
    }

    pub fn start(&self, currents: &Currents, tracker: &mut Tracker) -> NextStep {
        if self.bodies.is_empty() {
            tracker.place_at(self.at);
            return NextStep::End(Fate::Still);
        }
        let number = self.bodies[tracker.draw.choice(&self.rates)];
        let body = &currents.flows.bodies[number as usize];
        let mut spot = Spot::within(body, currents.shares_at(number, self.at));
        let share = tracker.draw.uniform();
        let aside = tracker.spot_between(&body.corners[..body.count], share);
        for (share, other) in spot.shares.iter_mut().zip(aside.shares) {
            *share += NUDGE * (other - *share);
        }
        tracker.place(spot);
        NextStep::Cross(number)
    }
}
