//! Splitting edges of a simplex mesh, which is behind both refinement and fitting, and merging their ends again.

use ndfm_geometry::Point;
use smallvec::SmallVec;

use crate::{Group, Lists, Mesh, Nodes};

/// Ends the chain of simplices that were split off one.
const END: u32 = u32::MAX;

/// Labels a simplex that a merge has flattened.
const GONE: u32 = u32::MAX;

/// Simplices of one dimension that can be split along an edge.
pub(crate) struct Simplices {
    pub corners: usize,
    nodes: Vec<u32>,
    /// For each simplex, a label that its halves inherit.
    pub labels: Vec<u32>,
    /// Links each simplex to the next of those that were split off the same one.
    next: Vec<u32>,
    around: Vec<SmallVec<[u32; 8]>>,
}

impl Simplices {
    pub fn new(corners: usize) -> Self {
        Self { corners, nodes: Vec::new(), labels: Vec::new(), next: Vec::new(), around: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    pub fn get(&self, simplex: u32) -> &[u32] {
        &self.nodes[simplex as usize * self.corners..][..self.corners]
    }

    pub fn push(&mut self, nodes: &[u32], label: u32) -> u32 {
        let simplex = self.len() as u32;
        for &node in nodes {
            if self.around.len() <= node as usize {
                self.around.resize(node as usize + 1, SmallVec::new());
            }
            self.around[node as usize].push(simplex);
        }
        self.nodes.extend_from_slice(nodes);
        self.labels.push(label);
        self.next.push(END);
        simplex
    }

    /// A simplex that was pushed, and everything split off it since.
    pub fn family(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), |&simplex| {
            Some(self.next[simplex as usize]).filter(|&next| next != END)
        })
    }

    /// The simplices that have all these nodes.
    pub fn sharing(&self, nodes: &[u32]) -> SmallVec<[u32; 8]> {
        let fewest = nodes.iter().map(|&node| self.around(node)).min_by_key(|list| list.len());
        let mut sharing = SmallVec::new();
        for &simplex in fewest.unwrap_or_default() {
            if nodes.iter().all(|node| self.get(simplex).contains(node)) {
                sharing.push(simplex);
            }
        }
        sharing
    }

    /// The simplices that have this node.
    pub fn around(&self, node: u32) -> &[u32] {
        self.around.get(node as usize).map_or(&[], |list| list)
    }

    /// Halves every simplex on the edge from `a` to `b` at the node `middle`.
    fn split(&mut self, [a, b]: [u32; 2], middle: u32) {
        for simplex in self.sharing(&[a, b]) {
            let half: Nodes =
                self.get(simplex).iter().map(|&node| if node == a { middle } else { node }).collect();
            let added = self.push(&half, self.labels[simplex as usize]);
            self.next[added as usize] = std::mem::replace(&mut self.next[simplex as usize], added);
            let kept = &mut self.nodes[simplex as usize * self.corners..][..self.corners];
            for node in kept.iter_mut().filter(|node| **node == b) {
                *node = middle;
            }
            self.around[b as usize].retain(|other| *other != simplex);
            self.around[middle as usize].push(simplex);
        }
    }

    /// Moves one node onto another. The simplices that have both are gone.
    fn merge(&mut self, from: u32, onto: u32) {
        for simplex in self.around(from).to_vec() {
            let nodes = &mut self.nodes[simplex as usize * self.corners..][..self.corners];
            if nodes.contains(&onto) {
                self.labels[simplex as usize] = GONE;
                for &node in nodes.iter() {
                    self.around[node as usize].retain(|other| *other != simplex);
                }
            } else {
                for node in nodes.iter_mut().filter(|node| **node == from) {
                    *node = onto;
                }
                self.around[from as usize].retain(|other| *other != simplex);
                self.around[onto as usize].push(simplex);
            }
        }
    }

    /// The label and the number of each simplex that is not gone.
    pub fn remaining(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.labels.iter().copied().zip(0..).filter(|&(label, _)| label != GONE)
    }
}

/// A simplex mesh under change. It is conforming after every step.
pub(crate) struct Editor<'a> {
    pub source: &'a Mesh,
    pub nodes: Vec<Point>,
    /// Labelled with the source's cell that each lies in.
    pub cells: Simplices,
    /// Facets labelled with their group.
    pub grouped: Simplices,
    /// Facets labelled with the fracture that lies on them.
    pub marked: Simplices,
    /// How many of those were found to lie beyond a rim.
    pub trimmed: usize,
    /// For each added node, the edge that it split and how far along it lies.
    pub splits: Vec<([u32; 2], f64)>,
}

impl<'a> Editor<'a> {
    /// Starts from a mesh of simplices.
    pub fn new(source: &'a Mesh) -> Self {
        debug_assert!(source.is_simplicial());
        let mut cells = Simplices::new(source.dimension + 1);
        cells.around.resize(source.nodes.len(), SmallVec::new());
        for (cell, nodes) in source.cells.iter().enumerate() {
            cells.push(nodes, cell as u32);
        }
        let mut grouped = Simplices::new(source.dimension);
        for (index, group) in source.groups.iter().enumerate() {
            for facet in group.facets.iter().filter(|facet| facet.len() == source.dimension) {
                grouped.push(facet, index as u32);
            }
        }
        let marked = Simplices::new(source.dimension);
        Self { source, nodes: source.nodes.clone(), cells, grouped, marked, trimmed: 0, splits: Vec::new() }
    }

    /// Adds a node the share `along` of the way down an edge, and splits everything on that edge.
    pub fn split(&mut self, edge: [u32; 2], along: f64) {
        let middle = self.nodes.len() as u32;
        let [a, b] = edge.map(|node| self.nodes[node as usize]);
        self.nodes.push(a + (b - a) * along);
        self.splits.push((edge, along));
        for simplices in [&mut self.cells, &mut self.grouped, &mut self.marked] {
            simplices.split(edge, middle);
        }
    }

    /// Moves one end of an edge onto the other. No cell has that node afterwards.
    pub fn merge(&mut self, from: u32, onto: u32) {
        for simplices in [&mut self.cells, &mut self.grouped, &mut self.marked] {
            simplices.merge(from, onto);
        }
    }

    /// The mesh as it now is, with the cells of each source cell together, and that cell for each.
    pub fn finish(&self) -> (Mesh, Vec<u32>) {
        let order = Lists::grouped(self.source.cells.len(), self.cells.remaining());
        let corners = order.items().iter().flat_map(|&cell| self.cells.get(cell)).copied().collect();
        let mut groups = Vec::new();
        for group in &self.source.groups {
            let mut inherited = Group::new(group.tag, group.name.clone());
            for &cell in &group.cells {
                inherited
                    .cells
                    .extend(order.start(cell as usize) as u32..order.start(cell as usize + 1) as u32);
            }
            groups.push(inherited);
        }
        for (group, facet) in self.grouped.remaining() {
            groups[group as usize].facets.push(self.grouped.get(facet).into());
        }
        let cells = Lists::uniform(corners, self.cells.corners);
        let mesh = self.source.in_same_domain(self.nodes.clone(), cells, groups);
        (mesh, order.items().iter().map(|&cell| self.cells.labels[cell as usize]).collect())
    }
}

/// The edges of a simplex, each with its lower node first.
pub(crate) fn edges(nodes: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    (1..nodes.len()).flat_map(move |i| nodes[..i].iter().map(move |&a| [a.min(nodes[i]), a.max(nodes[i])]))
}
