//! The nodes along the traces.
//!
//! Each sheet finds by itself where its traces cross or touch, and *ties* a place on one to a place on the other. Places that
//! are tied become one node. So sheets share a node because they name the same trace, and never have to find the same position.

use std::ops::Range;

use ndfm_geometry::{Bounds, Point, Tree};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Room;
use super::sheets::Sheets;
use super::traces::Trace;
use crate::Lists;

pub(super) struct Seams {
    pub nodes: Vec<Point>,
    /// The nodes along each trace.
    pub chains: Lists,
    /// The traces in each sheet.
    pub of_sheets: Lists,
}

/// A point of a trace, by its share of the way from the first end to the second.
#[derive(Clone, Copy)]
struct Place {
    trace: u32,
    share: f64,
}

/// How two traces meet.
enum Contact {
    Tie([Place; 2]),
    /// They run together from one tie to another.
    Overlap([[Place; 2]; 2]),
}

/// The places that must be nodes. The first are the two ends of each trace.
struct Stops {
    places: Vec<Place>,
    /// Which of them are one node.
    same: UnionFind<u32>,
}

impl Seams {
    pub fn new(sheets: &Sheets, traces: &[Trace], room: &Room) -> Option<Self> {
        let in_sheets = traces.iter().zip(0..).flat_map(|(trace, number)| {
            let [first, second] = trace.sheets;
            [(first, number)].into_iter().chain((second != first).then_some((second, number)))
        });
        let of_sheets = Lists::grouped(sheets.all.len(), in_sheets);
        let in_sheet = |sheet: usize| contacts_in(sheets, sheet, &of_sheets[sheet], traces, room);
        let contacts: Vec<Vec<Contact>> =
            (0..sheets.all.len()).into_par_iter().map(in_sheet).collect::<Option<_>>()?;

        let ends = (0..traces.len() as u32).flat_map(|trace| [0.0, 1.0].map(|share| Place { trace, share }));
        let mut stops = Stops { places: ends.collect(), same: UnionFind::new(2 * traces.len()) };
        let mut overlaps = Vec::new();
        for contact in contacts.into_iter().flatten() {
            match contact {
                Contact::Tie(places) => stops.tie(places),
                Contact::Overlap(ends) => overlaps.push(ends),
            }
        }
        stops.share_along(&overlaps);
        let in_order = stops.in_order(traces, sheets.reach);

        let mut seams = Self { nodes: Vec::new(), chains: Lists::default(), of_sheets };
        let node_of = seams.add_stops(stops, traces);
        seams.add_chains(traces, &in_order, &node_of, &overlaps);
        Some(seams)
    }

    /// Returns the node of each stop.
    fn add_stops(&mut self, stops: Stops, traces: &[Trace]) -> Vec<u32> {
        let mut node_of_label = vec![None; stops.places.len()];
        let mut node_of = stops.same.into_labeling();
        for (label, place) in node_of.iter_mut().zip(stops.places) {
            *label = *node_of_label[*label as usize].get_or_insert_with(|| self.add(place.position(traces)));
        }
        node_of
    }

    fn add(&mut self, at: Point) -> u32 {
        self.nodes.push(at);
        self.nodes.len() as u32 - 1
    }

    /// Divides each trace between its stops. Traces that overlap divide what they have in common once, to the finer size.
    fn add_chains(
        &mut self,
        traces: &[Trace],
        in_order: &Lists,
        node_of: &[u32],
        overlaps: &[[[Place; 2]; 2]],
    ) {
        let gaps_of = |trace: usize| {
            let gaps = in_order[trace].array_windows().map(|stops| stops.map(|stop| node_of[stop as usize]));
            gaps.filter(|[from, to]| from != to)
        };
        let key = |[from, to]: [u32; 2]| [from.min(to), from.max(to)];
        // For the gaps that may be shared: the size, and then the nodes within.
        let mut shared: FxHashMap<[u32; 2], (f64, Option<Range<u32>>)> = FxHashMap::default();
        for trace in overlaps.iter().flat_map(|[start, _]| start).map(|place| place.trace as usize) {
            for gap in gaps_of(trace) {
                let (size, _) = shared.entry(key(gap)).or_insert((f64::INFINITY, None));
                *size = size.min(traces[trace].size);
            }
        }

        for (number, trace) in traces.iter().enumerate() {
            let mut chain = vec![node_of[in_order[number][0] as usize]];
            for gap @ [from, to] in gaps_of(number) {
                let within = match shared.get_mut(&key(gap)) {
                    Some((size, within)) => {
                        within.get_or_insert_with(|| self.divide(key(gap), *size)).clone()
                    }
                    None => self.divide(key(gap), trace.size),
                };
                if from < to {
                    chain.extend(within);
                } else {
                    chain.extend(within.rev());
                }
                chain.push(to);
            }
            self.chains.push(&chain);
        }
    }

    /// Adds the nodes between two others.
    fn divide(&mut self, ends: [u32; 2], size: f64) -> Range<u32> {
        /// Round-off must not add a step to a length that is a multiple of the size.
        const SLACK: f64 = 1e-6;

        let first = self.nodes.len() as u32;
        let [from, to] = ends.map(|node| self.nodes[node as usize]);
        let steps = (from.distance(to) / size - SLACK).ceil();
        self.nodes.extend((1..steps as usize).map(|step| from + (to - from) * (step as f64 / steps)));
        first..self.nodes.len() as u32
    }
}

impl Place {
    fn position(self, traces: &[Trace]) -> Point {
        let [from, to] = traces[self.trace as usize].ends;
        if self.share == 1.0 { to } else { from + (to - from) * self.share }
    }
}

impl Stops {
    fn tie(&mut self, places: [Place; 2]) {
        let [first, second] = places.map(|place| self.add(place));
        self.same.union(first, second);
    }

    /// The number of a stop at a place. The ends of each trace have theirs already.
    fn add(&mut self, place: Place) -> u32 {
        if place.share == 0.0 || place.share == 1.0 {
            return 2 * place.trace + place.share as u32;
        }
        self.places.push(place);
        self.same.new_set()
    }

    /// Gives each stop to every trace that runs past it together with its own, or with one that has been given it.
    fn share_along(&mut self, overlaps: &[[[Place; 2]; 2]]) {
        // For each trace, its stretches that overlap, each with that of the other.
        let mut stretches: FxHashMap<u32, Vec<[[Place; 2]; 2]>> = FxHashMap::default();
        for &[start, end] in overlaps {
            for [own, other] in [[0, 1], [1, 0]] {
                stretches
                    .entry(start[own].trace)
                    .or_default()
                    .push([[start[own], end[own]], [start[other], end[other]]]);
            }
        }
        for stop in (0..self.places.len()).take_while(|_| !stretches.is_empty()) {
            let mut reached: SmallVec<[Place; 4]> = smallvec![self.places[stop]];
            let mut next = 0;
            while let Some(&place) = reached.get(next) {
                for [[start, end], [other_start, other_end]] in
                    stretches.get(&place.trace).into_iter().flatten()
                {
                    let along = (place.share - start.share) / (end.share - start.share);
                    if along > 0.0 && along < 1.0 && reached.iter().all(|own| own.trace != other_start.trace)
                    {
                        let share = other_start.share + along * (other_end.share - other_start.share);
                        reached.push(Place { share, ..*other_start });
                    }
                }
                next += 1;
            }
            for &place in &reached[1..] {
                let copy = self.add(place);
                self.same.union(stop as u32, copy);
            }
        }
    }

    /// The stops of each trace, in order. Those within `reach` of each other become one node.
    fn in_order(&mut self, traces: &[Trace], reach: f64) -> Lists {
        let places = &self.places;
        let mut stops: Vec<u32> = (0..places.len() as u32).collect();
        stops.par_sort_by_key(|&stop| (places[stop as usize].trace, places[stop as usize].share.to_bits()));
        for &[stop, next] in stops.array_windows() {
            let [own, other] = [stop, next].map(|stop| places[stop as usize]);
            if own.trace == other.trace && own.position(traces).distance(other.position(traces)) <= reach {
                self.same.union(stop, next);
            }
        }
        Lists::grouped(traces.len(), stops.iter().map(|&stop| (places[stop as usize].trace, stop)))
    }
}

/// Among the traces of some `numbers`, which lie in one sheet.
fn contacts_in(
    sheets: &Sheets,
    sheet: usize,
    numbers: &[u32],
    traces: &[Trace],
    room: &Room,
) -> Option<Vec<Contact>> {
    /// Fewer traces are not worth a thread of their own.
    const BATCH: usize = 512;

    let flattened = |&number: &u32| traces[number as usize].ends.map(|end| sheets.all[sheet].flattened(end));
    let flat: Vec<[Point; 2]> = numbers.iter().map(flattened).collect();
    let boxes: Vec<Bounds> = flat.iter().map(|&ends| Bounds::of(ends).grown(sheets.reach)).collect();
    let tree = Tree::new(boxes.len(), |place| boxes[place]);
    let with_later = |own: usize| {
        let mut contacts = Vec::new();
        tree.search(
            |bounds| bounds.overlaps(&boxes[own]),
            |other| {
                if other > own && boxes[other].overlaps(&boxes[own]) {
                    add_contacts(
                        &mut contacts,
                        [numbers[own], numbers[other]],
                        [flat[own], flat[other]],
                        sheets.reach,
                    );
                }
            },
        );
        room.admit(contacts)
    };
    let by_trace = (0..flat.len()).into_par_iter().with_min_len(BATCH).map(with_later);
    Some(by_trace.collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Of two traces in the plane z = 0: wherever an end of one lies on the other, or else where they cross.
fn add_contacts(contacts: &mut Vec<Contact>, numbers: [u32; 2], flat: [[Point; 2]; 2], reach: f64) {
    let place = |which: usize, share: f64| Place { trace: numbers[which], share };
    let mut ties: SmallVec<[[Place; 2]; 4]> = SmallVec::new();
    for [own, other] in [[0, 1], [1, 0]] {
        for (end, share) in flat[own].into_iter().zip([0.0, 1.0]) {
            if let Some(on_other) = share_along(flat[other], end, reach) {
                let mut tie = [place(own, share), place(other, on_other)];
                tie.rotate_left(own);
                ties.push(tie);
            }
        }
    }
    ties.sort_by(|a, b| a[0].share.total_cmp(&b[0].share));
    contacts.extend(ties.iter().copied().map(Contact::Tie));
    match ties[..] {
        [start, .., end] if start[0].share != end[0].share && start[1].share != end[1].share => {
            return contacts.push(Contact::Overlap([start, end]));
        }
        [_, ..] => return,
        [] => {}
    }
    let crossing = |own: usize| {
        let [from, to] = flat[1 - own];
        let [start, end] = flat[own].map(|end| (to - from).cross(end - from).z);
        (start * end < 0.0).then(|| place(own, start / (start - end)))
    };
    contacts.extend(crossing(0).zip(crossing(1)).map(|places| Contact::Tie(places.into())));
}

/// The share of the way along a segment at which a point lies, if it is within `reach` of that.
fn share_along([from, to]: [Point; 2], at: Point, reach: f64) -> Option<f64> {
    if at.distance(from) <= reach {
        return Some(0.0);
    }
    if at.distance(to) <= reach {
        return Some(1.0);
    }
    let share = (at - from).dot(to - from) / from.distance_squared(to);
    (share > 0.0 && share < 1.0 && (from + (to - from) * share).distance(at) <= reach).then_some(share)
}
