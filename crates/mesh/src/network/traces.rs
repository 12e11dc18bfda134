//! The *traces* that a sheet's triangles must follow: its rims, and where it meets other sheets or the boundary.

use ndfm_geometry::{Bounds, Patch, Point, Ring, Tree, nearest_in};
use ndfm_sorting::distinct;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sheets::{FlatPart, Sheets, lies_in};
use crate::{Mesh, split};

#[derive(Clone, Copy)]
pub(super) struct Trace {
    pub ends: [Point; 2],
    /// Those that it lies in. They are the same unless two meet here.
    pub sheets: [u32; 2],
    /// The length of the edges along it.
    pub size: f64,
    /// In 2D, the fracture that it is a part of. A side of the domain has none.
    pub fracture: Option<u32>,
}

/// A flat part of the boundary, or of a group of facets inside the domain.
struct Wall {
    patch: Patch,
    /// The mesh's groups that it belongs to.
    groups: Vec<usize>,
}

/// The rims come first, so that a node at a corner keeps that corner's very position.
pub(super) fn all(sheets: &Sheets, domain: &Mesh) -> Vec<Trace> {
    let walls = walls_of(domain);
    if domain.dimension() == 2 {
        let trace = |patch: &Patch, fracture: Option<u32>| Trace {
            ends: [patch.corners()[0], patch.corners()[1]],
            sheets: [0, 0],
            size: fracture.map_or(f64::INFINITY, |fracture| sheets.sizes[fracture as usize]),
            fracture,
        };
        let of_fractures = sheets.parts.iter().map(|part| trace(&part.patch, Some(part.fracture)));
        return of_fractures.chain(walls.iter().map(|wall| trace(&wall.patch, None))).collect();
    }

    let each_sheet = || (0..sheets.all.len()).into_par_iter();
    let mut traces: Vec<Trace> = each_sheet().flat_map_iter(|sheet| rims(sheets, sheet)).collect();
    traces.extend(between_sheets(sheets));
    let tree = Tree::new(walls.len(), |wall| walls[wall].patch.bounds());
    traces.par_extend(each_sheet().flat_map_iter(|sheet| on_walls(sheets, sheet, &walls, &tree)));
    traces
}

/// A plain box needs none, since the fractures have been cut off at its sides.
fn walls_of(domain: &Mesh) -> Vec<Wall> {
    let mut groups_of: FxHashMap<Vec<u32>, Vec<usize>> = FxHashMap::default();
    for (place, group) in domain.groups().iter().enumerate() {
        for facet in &group.facets {
            groups_of.entry(distinct(facet.to_vec())).or_default().push(place);
        }
    }
    if domain.grid().is_some() && groups_of.is_empty() {
        return Vec::new();
    }
    let mut walls = Vec::new();
    let mut seen = FxHashSet::default();
    let in_groups = domain.groups().iter().flat_map(|group| group.facets.iter().cloned());
    for facet in domain.boundary().iter().map(|&facet| domain.facet(facet)).chain(in_groups) {
        let key = distinct(facet.to_vec());
        let groups = groups_of.get(&key).cloned().unwrap_or_default();
        if !seen.insert(key) {
            continue;
        }
        for nodes in split(&facet) {
            walls.extend(
                Patch::through(&domain.corners(&nodes)).map(|patch| Wall { patch, groups: groups.clone() }),
            );
        }
    }
    walls
}

fn trace_in(sheets: &Sheets, numbers: [u32; 2], ends: [Point; 2]) -> Trace {
    let [first, second] = numbers.map(|sheet| sheets.all[sheet as usize].size);
    Trace { ends, sheets: numbers, size: first.min(second), fracture: None }
}

fn edges_of(patch: &Patch) -> impl Iterator<Item = [Point; 2]> {
    let corners = patch.corners();
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// The edges of its parts, other than those between two parts of one fracture.
fn rims(sheets: &Sheets, sheet: usize) -> Vec<Trace> {
    // Each edge runs with its part on the left, so an inner one comes in both directions.
    let mut edges = Vec::new();
    for FlatPart { patch, fracture, .. } in sheets.parts_of(sheet) {
        let is_turned = patch.plane().normal.dot(sheets.all[sheet].plane.normal) < 0.0;
        edges.extend(
            edges_of(patch).map(|[from, to]| (*fracture, if is_turned { [to, from] } else { [from, to] })),
        );
    }
    let key = |fracture: u32, ends: [Point; 2]| (fracture, ends.map(|end| end.to_array().map(f64::to_bits)));
    if sheets.members[sheet].len() > 1 {
        let all: FxHashSet<_> = edges.iter().map(|&(fracture, ends)| key(fracture, ends)).collect();
        edges.retain(|&(fracture, [from, to])| !all.contains(&key(fracture, [to, from])));
    }
    edges.into_iter().map(|(_, ends)| trace_in(sheets, [sheet as u32; 2], ends)).collect()
}

fn between_sheets(sheets: &Sheets) -> Vec<Trace> {
    let of_pair = |pair: &[u32; 2]| {
        let [own, other] = pair.map(|place| &sheets.parts[place as usize]);
        let numbers = [own.sheet.min(other.sheet), own.sheet.max(other.sheet)];
        (own.sheet != other.sheet)
            .then(|| Some((numbers, meeting(&own.patch, &other.patch, sheets.reach)?)))?
    };
    let mut segments: Vec<([u32; 2], [Point; 2])> =
        sheets.near_pairs.par_iter().filter_map(of_pair).collect();
    segments.par_sort_by_key(|&(numbers, _)| numbers);

    let mut traces = Vec::new();
    for of_two in segments.chunk_by(|(a, _), (b, _)| a == b) {
        let whole = joined(of_two.iter().map(|&(_, ends)| ends).collect(), sheets.reach);
        traces.extend(whole.into_iter().map(|ends| trace_in(sheets, of_two[0].0, ends)));
    }
    traces
}

fn on_walls(sheets: &Sheets, sheet: usize, walls: &[Wall], tree: &Tree) -> Vec<Trace> {
    let reach = sheets.reach;
    let mut segments: Vec<(&[usize], [Point; 2])> = Vec::new();
    for FlatPart { patch, .. } in sheets.parts_of(sheet) {
        tree.search(patch.reach(reach), |place| {
            let Wall { patch: wall, groups } = &walls[place];
            if lies_in(wall, patch, reach) {
                let inside =
                    edges_of(wall).filter_map(|ends| ends_of(&patch.clip(ends[..].into(), reach), reach));
                segments.extend(inside.map(|ends| (&groups[..], ends)));
            } else {
                segments.extend(meeting(wall, patch, reach).map(|ends| (&groups[..], ends)));
            }
        });
    }
    segments.sort_by_key(|&(groups, _)| groups);

    let mut traces = Vec::new();
    for of_groups in segments.chunk_by(|(a, _), (b, _)| a == b) {
        let whole = joined(of_groups.iter().map(|&(_, ends)| ends).collect(), reach);
        traces.extend(whole.into_iter().map(|ends| trace_in(sheets, [sheet as u32; 2], ends)));
    }
    traces
}

/// The segment in which two patches meet, unless they lie in one plane or touch in a point.
fn meeting(first: &Patch, second: &Patch, reach: f64) -> Option<[Point; 2]> {
    let in_plane = |patch: &Patch, other: &Patch| {
        patch.corners().iter().filter(|&&corner| other.plane().snapped(corner, reach) == 0.0).count()
    };
    if lies_in(first, second, reach) || lies_in(second, first, reach) {
        return None;
    }
    // Where one ends on the other, its own edge is the trace. At a low angle the two planes may cross far from that.
    let [cut, cutting] = if in_plane(second, first) >= 2 { [second, first] } else { [first, second] };
    let mut section = Ring::new();
    for ends in edges_of(cut) {
        let [from, to] = ends.map(|end| cutting.plane().snapped(end, reach));
        if from == 0.0 {
            section.push(ends[0]);
        } else if from * to < 0.0 {
            section.push(ends[0].lerp(ends[1], from / (from - to)));
        }
    }
    ends_of(&cutting.clip(ends_of(&section, reach)?[..].into(), reach), reach)
}

/// The two that lie farthest apart of some points on a line, unless they are all one.
fn ends_of(points: &[Point], reach: f64) -> Option<[Point; 2]> {
    let farthest_from = |from: Point| {
        points.iter().copied().max_by(|a, b| a.distance_squared(from).total_cmp(&b.distance_squared(from)))
    };
    let first = farthest_from(*points.first()?)?;
    let second = farthest_from(first)?;
    (first.distance(second) > 2.0 * reach).then_some([first, second])
}

/// Some segments, with those that continue each other in a straight line made one.
fn joined(mut segments: Vec<[Point; 2]>, reach: f64) -> Vec<[Point; 2]> {
    let lies_on = |ends: &[Point; 2], at: Point| nearest_in(ends, at).distance(at) <= reach;
    let union = |own: [Point; 2], other: [Point; 2]| {
        if !Bounds::of(own).grown(reach).overlaps(&Bounds::of(other)) {
            return None;
        }
        let all = [own[0], own[1], other[0], other[1]];
        let whole = ends_of(&all, reach)?;
        let do_touch = other.iter().any(|&end| lies_on(&own, end)) || lies_on(&other, own[0]);
        (do_touch && all.iter().all(|&end| lies_on(&whole, end))).then_some(whole)
    };
    let mut whole = Vec::new();
    while let Some(mut growing) = segments.pop() {
        while let Some((place, longer)) =
            segments.iter().enumerate().find_map(|(place, &other)| Some((place, union(growing, other)?)))
        {
            growing = longer;
            segments.swap_remove(place);
        }
        whole.push(growing);
    }
    whole
}
