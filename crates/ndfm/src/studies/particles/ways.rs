//! The ways on from each place where water mixes.
//!
//! Such a place is a node of the mixed method, or a body that loses water otherwise than through its faces.

use ndfm_mesh::Lists;
use rayon::prelude::*;

use super::Opening;
use super::crossings::Crossings;
use super::hubs::Hub;
use crate::flux::{Body, FlowEnd, SimplexFlows, Transfer};

#[derive(Clone, Copy)]
pub(super) enum Way {
    /// Into a body, at the place where the particle is.
    Into(u32),
    /// Into one that is fed all over.
    Anywhere(u32),
    /// Out of a fracture of the network scheme, by one of the [`Crossings`].
    Across(u32),
    /// Through a barrier or a bed.
    ToNode(u32),
    /// Along one of the transfers that are spokes, to the well or away from it.
    Inward(u32),
    Outward(u32),
    Out(Opening),
}

/// A way from a place, and the flow that takes it. Nodes are numbered first, and bodies after them.
#[derive(Clone, Copy)]
struct Branch {
    place: u32,
    way: Way,
    rate: f64,
}

/// Water that enters the domain.
pub(super) struct Inlet {
    pub opening: Opening,
    pub way: Way,
    pub rate: f64,
}

pub(super) struct Ways {
    /// 1, or −1 if all flows are turned back.
    sense: f64,
    /// For each body, whether each of its faces leads only to a dead end.
    shut: Vec<[bool; 4]>,
    /// In the order of their places. Each has the sum of the rates from its place, up to its own.
    branches: Vec<(Way, f64)>,
    /// For each place, its first branch; and then their number.
    starts: Vec<u32>,
    first_body: u32,
    pub inlets: Vec<Inlet>,
    pub crossings: Crossings,
    /// That of each of the wells' spokes.
    pub hubs: Vec<Hub>,
}

impl Ways {
    pub fn new(flows: &SimplexFlows, backward: bool) -> Self {
        let sense = if backward { -1.0 } else { 1.0 };
        let first_body = flows.terms.space.node_count() as u32;
        let crossings = Crossings::new(flows, sense);
        let mut branches = Vec::new();
        for (number, body) in (0..).zip(&flows.bodies) {
            for (&place, outflow) in
                body.faces.iter().zip(body.outflows).filter(|(_, outflow)| sense * outflow < 0.0)
            {
                branches.push(Branch { place, way: Way::Into(number), rate: outflow.abs() });
            }
        }
        let mut inlets = Vec::new();
        for (number, transfer) in (0..).zip(&flows.transfers) {
            let rate = transfer.rate.abs();
            match directed(transfer, number, sense) {
                (FlowEnd::Node(place), way) => branches.push(Branch { place, way, rate }),
                (FlowEnd::Body(body), way) => branches.push(Branch { place: first_body + body, way, rate }),
                (FlowEnd::Outside(kind), way) => inlets.push(Inlet { opening: Opening::of(kind), way, rate }),
            }
        }
        for (number, crossing) in (0..).zip(&crossings.all).filter(|(_, crossing)| crossing.leaving > 0.0) {
            branches.push(Branch {
                place: first_body + crossing.facet,
                way: Way::Across(number),
                rate: crossing.leaving,
            });
        }
        branches.par_sort_by_key(|branch| branch.place);
        if !flows.through_walls.is_empty() {
            branches = through_fractures(flows, sense, branches);
        }

        let end_of = |way: Way| end_of(way, flows, &crossings);
        let leads_out = leads_out(flows, sense, &branches, end_of);
        let is_open = |way: Way| end_of(way).is_none_or(|place| leads_out[place as usize]);
        branches.retain(|branch| is_open(branch.way));
        inlets.retain(|inlet| is_open(inlet.way));
        let shut = flows.bodies.iter().map(|body| body.faces.map(|face| !leads_out[face as usize])).collect();

        let places = first_body as usize + flows.bodies.len();
        let mut starts = Vec::with_capacity(places + 1);
        let mut summed = Vec::with_capacity(branches.len());
        for alike in branches.chunk_by(|a, b| a.place == b.place) {
            starts.resize(alike[0].place as usize + 1, summed.len() as u32);
            let mut sum = 0.0;
            for branch in alike {
                sum += branch.rate;
                summed.push((branch.way, sum));
            }
        }
        starts.resize(places + 1, summed.len() as u32);
        Self {
            sense,
            shut,
            branches: summed,
            starts,
            first_body,
            inlets,
            crossings,
            hubs: Hub::of_spokes(flows),
        }
    }

    /// The flows that leave a body through its faces, as particles take them.
    pub fn outflows(&self, body: &Body, number: u32) -> [f64; 4] {
        let mut outflows = body.outflows.map(|outflow| self.sense * outflow);
        for (outflow, is_shut) in outflows.iter_mut().zip(self.shut[number as usize]) {
            if is_shut {
                *outflow = outflow.min(0.0);
            }
        }
        outflows
    }

    pub fn of_node(&self, node: u32) -> Fork<'_> {
        Fork(&self.branches[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize])
    }

    /// All but those through its faces.
    pub fn of_body(&self, body: u32) -> Fork<'_> {
        self.of_node(self.first_body + body)
    }
}

/// The ways from one place.
#[derive(Clone, Copy)]
pub(super) struct Fork<'a>(&'a [(Way, f64)]);

impl Fork<'_> {
    pub fn rate(self) -> f64 {
        self.0.last().map_or(0.0, |&(_, sum)| sum)
    }

    /// One in proportion to its flow. `share` is asked for a number from 0 to 1 only if there is a choice.
    pub fn choose(self, share: impl FnOnce() -> f64) -> Option<Way> {
        match self.0 {
            [] => None,
            [(only, _)] => Some(*only),
            all => {
                let drawn = share() * self.rate();
                Some(all[all.partition_point(|&(_, sum)| sum < drawn).min(all.len() - 1)].0)
            }
        }
    }
}

/// The place that a way leads to, unless that is outside.
fn end_of(way: Way, flows: &SimplexFlows, crossings: &Crossings) -> Option<u32> {
    let end = match way {
        Way::Into(body) | Way::Anywhere(body) => FlowEnd::Body(body),
        Way::Across(part) => FlowEnd::Body(crossings.all[part as usize].cell),
        Way::ToNode(node) => FlowEnd::Node(node),
        Way::Inward(transfer) => flows.transfers[transfer as usize].from,
        Way::Outward(transfer) => flows.transfers[transfer as usize].to,
        Way::Out(_) => return None,
    };
    match end {
        FlowEnd::Node(node) => Some(node),
        FlowEnd::Body(body) => Some(flows.terms.space.node_count() as u32 + body),
        FlowEnd::Outside(_) => None,
    }
}

/// For each place, whether water from there can leave the domain. What flows to any other is round-off, which in a sliver may
/// be as much as the true flow, and no particle may follow it.
fn leads_out(
    flows: &SimplexFlows,
    sense: f64,
    branches: &[Branch],
    end_of: impl Fn(Way) -> Option<u32>,
) -> Vec<bool> {
    let first_body = flows.terms.space.node_count() as u32;
    let outside = first_body + flows.bodies.len() as u32;
    let mut steps_back: Vec<(u32, u32)> =
        branches.iter().map(|branch| (end_of(branch.way).unwrap_or(outside), branch.place)).collect();
    for (place, body) in (first_body..).zip(&flows.bodies) {
        let exits = body.faces.iter().zip(body.outflows).filter(|(_, outflow)| sense * outflow > 0.0);
        steps_back.extend(exits.map(|(&face, _)| (face, place)));
    }
    let upstream = Lists::grouped(outside as usize + 1, steps_back.iter().copied());

    let mut leads_out = vec![false; outside as usize];
    let mut waiting = vec![outside];
    while let Some(place) = waiting.pop() {
        for &before in &upstream[place as usize] {
            if !std::mem::replace(&mut leads_out[before as usize], true) {
                waiting.push(before);
            }
        }
    }
    leads_out
}

/// Where the water of a transfer comes from, and the way that it takes.
fn directed(transfer: &Transfer, number: u32, sense: f64) -> (FlowEnd, Way) {
    let is_forward = sense * transfer.rate > 0.0;
    let [from, to] = if is_forward { [transfer.from, transfer.to] } else { [transfer.to, transfer.from] };
    let way = match to {
        _ if transfer.spoke.is_some() && is_forward => Way::Outward(number),
        _ if transfer.spoke.is_some() => Way::Inward(number),
        FlowEnd::Node(node) => Way::ToNode(node),
        FlowEnd::Body(body) => Way::Anywhere(body),
        FlowEnd::Outside(kind) => Way::Out(Opening::of(kind)),
    };
    (from, way)
}

/// Leads all the water that comes to a fracture's own face through that fracture. The equations know only what it gains or loses,
/// but water that crosses it mixes with its own. Both lists are in the order of their places.
fn through_fractures(flows: &SimplexFlows, sense: f64, branches: Vec<Branch>) -> Vec<Branch> {
    let first_body = flows.terms.space.node_count() as u32;
    let mut walls: Vec<(u32, u32, f64)> = Vec::new();
    for (facet, &(face, gain)) in (flows.first_facet() as u32..).zip(&flows.through_walls) {
        walls.push((face, facet, sense * gain));
    }
    walls.par_sort_by_key(|&(face, ..)| face);

    let mut is_wall = vec![false; first_body as usize];
    let mut led = Vec::new();
    // Fractures that overlap share a face.
    for on_face in walls.chunk_by(|a, b| a.0 == b.0) {
        let face = on_face[0].0;
        is_wall[face as usize] = true;
        let onward = &branches[branches.partition_point(|branch| branch.place < face)..];
        let onward = &onward[..onward.partition_point(|branch| branch.place == face)];
        let leaving: f64 = onward.iter().map(|branch| branch.rate).sum();
        let lost: f64 = on_face.iter().map(|&(.., gain)| (-gain).max(0.0)).sum();
        let crossing = (leaving - lost).max(0.0) / on_face.len() as f64;
        let all_losses = leaving.max(lost);
        for &(_, facet, gain) in on_face {
            led.push(Branch { place: face, way: Way::Into(facet), rate: crossing + gain.max(0.0) });
            let share = (crossing + (-gain).max(0.0)) / all_losses;
            led.extend(onward.iter().map(|branch| Branch {
                place: first_body + facet,
                way: branch.way,
                rate: share * branch.rate,
            }));
        }
    }
    led.retain(|branch| branch.rate > 0.0);
    led.extend(branches.into_iter().filter(|branch| is_wall.get(branch.place as usize) != Some(&true)));
    led.par_sort_by_key(|branch| branch.place);
    led
}
