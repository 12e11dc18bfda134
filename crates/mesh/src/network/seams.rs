//! The nodes along the traces.
//!
//! Each sheet finds by itself where its traces cross or touch, and *ties* a place on one to a place on the other. Places that
//! are tied become one node. So sheets share a node because they name the same trace, and never have to find the same position.

use ndfm_geometry::{Bounds, Point, Tree};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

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
    /// They have some length in common, and so lie on one line.
    Overlap([u32; 2]),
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
        let mut lines = UnionFind::new(traces.len());
        for contact in contacts.into_iter().flatten() {
            match contact {
                Contact::Tie(places) => stops.tie(places),
                Contact::Overlap([first, second]) => _ = lines.union(first, second),
            }
        }
        let line_of = lines.into_labeling();
        let along_lines = stops.along_lines(traces, &line_of, sheets.reach);

        let mut seams = Self { nodes: Vec::new(), chains: Lists::default(), of_sheets };
        let node_of = seams.add_stops(stops, traces);
        seams.add_chains(traces, &line_of, &along_lines, &node_of);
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

    /// Divides each line once between its stops, and gives each trace its stretch of that.
    fn add_chains(&mut self, traces: &[Trace], line_of: &[u32], along_lines: &Lists, node_of: &[u32]) {
        let mut sizes = vec![f64::INFINITY; traces.len()];
        for (trace, &line) in traces.iter().zip(line_of) {
            sizes[line as usize] = trace.size.min(sizes[line as usize]);
        }
        // The nodes of all lines, end to end, and the place there of each stop.
        let mut in_turn: Vec<u32> = Vec::new();
        let mut turn_of = vec![0; node_of.len()];
        for (stops, size) in along_lines.iter().zip(sizes) {
            let mut last = None;
            for &stop in stops {
                let node = node_of[stop as usize];
                if last != Some(node) {
                    if let Some(last) = last {
                        self.divide([last, node], size, &mut in_turn);
                    }
                    in_turn.push(node);
                }
                turn_of[stop as usize] = in_turn.len() - 1;
                last = Some(node);
            }
        }
        for &[first, second] in &turn_of.as_chunks().0[..traces.len()] {
            self.chains.push(&in_turn[first.min(second)..=first.max(second)]);
        }
    }

    /// Adds the nodes between two others to a chain.
    fn divide(&mut self, ends: [u32; 2], size: f64, chain: &mut Vec<u32>) {
        /// Round-off must not add a step to a length that is a multiple of the size.
        const SLACK: f64 = 1e-6;

        let [from, to] = ends.map(|node| self.nodes[node as usize]);
        let steps = (from.distance(to) / size - SLACK).ceil();
        for step in 1..steps as usize {
            chain.push(self.add(from + (to - from) * (step as f64 / steps)));
        }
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
        let [first, second] = places.map(|place| {
            if place.share == 0.0 || place.share == 1.0 {
                return 2 * place.trace + place.share as u32;
            }
            self.places.push(place);
            self.same.new_set()
        });
        self.same.union(first, second);
    }

    /// The stops of each line, in order. Those within `reach` of each other become one node.
    fn along_lines(&mut self, traces: &[Trace], line_of: &[u32], reach: f64) -> Lists {
        let length = |trace: usize| traces[trace].ends[0].distance(traces[trace].ends[1]);
        let mut longest: Vec<usize> = (0..traces.len()).collect();
        for (trace, &line) in line_of.iter().enumerate() {
            if length(trace) > length(longest[line as usize]) {
                longest[line as usize] = trace;
            }
        }
        let measured = |(stop, place): (usize, &Place)| {
            let line = line_of[place.trace as usize];
            let [from, to] = traces[longest[line as usize]].ends;
            (line, (place.position(traces) - from).dot((to - from).normalize_or_zero()), stop as u32)
        };
        let mut in_order: Vec<(u32, f64, u32)> = self.places.par_iter().enumerate().map(measured).collect();
        in_order.par_sort_by(|(line, along, _), (other_line, other, _)| {
            line.cmp(other_line).then(along.total_cmp(other))
        });
        for &[(line, along, stop), (next_line, next_along, next)] in in_order.array_windows() {
            if line == next_line && next_along - along <= reach {
                self.same.union(stop, next);
            }
        }
        Lists::grouped(traces.len(), in_order.iter().map(|&(line, _, stop)| (line, stop)))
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
    let mut touched = Bounds::EMPTY;
    for [own, other] in [[0, 1], [1, 0]] {
        for (end, share) in flat[own].into_iter().zip([0.0, 1.0]) {
            if let Some(on_other) = share_along(flat[other], end, reach) {
                contacts.push(Contact::Tie([place(own, share), place(other, on_other)]));
                touched = touched.union(Bounds::of([end]));
            }
        }
    }
    if touched != Bounds::EMPTY {
        contacts.extend((touched.size().length() > 2.0 * reach).then_some(Contact::Overlap(numbers)));
        return;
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
