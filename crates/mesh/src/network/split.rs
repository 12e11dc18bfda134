//! Refining a network's mesh. An edge is split in every facet that has it, so the fractures stay joined.

use ndfm_geometry::Point;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{NetworkFacet, NetworkMesh};

/// A triangle is a *cap* if the cosine of its largest angle is below this, which is 160°. Linear elements on a cap force the
/// pressure along its long edge to be linear, however fine the mesh around is. A needle with a right angle does no such harm.
const CAP: f64 = -0.94;
/// Mending a cap may make another, beyond the next of several traces that lie close together.
const PASSES_FOR_CAPS: usize = 4;

/// Its two nodes, the lower first.
type Edge = [u32; 2];
/// Each edge that is to be split, with the share of the way from its first node at which that is done.
type Cuts = FxHashMap<Edge, f64>;

fn edge(from: u32, to: u32) -> Edge {
    [from.min(to), from.max(to)]
}

impl NetworkFacet {
    /// In a triangle, each is the one that follows the corner of its place.
    fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        let [a, b, c] = self.nodes;
        [edge(a, b), edge(b, c), edge(c, a)].into_iter().take(if b == c { 1 } else { 3 })
    }
}

impl NetworkMesh {
    /// The length of a facet's longest edge.
    pub fn length_of(&self, facet: &NetworkFacet) -> f64 {
        self.squared_length(self.longest(facet.edges())).sqrt()
    }

    /// Halves the longest edge of each facet that is `too_long`, once, and says whether there was any. Unless it `keeps_angles`,
    /// which takes more nodes, the facets around may become needles that are too long in turn, without end.
    pub fn shorten(
        &mut self,
        too_long: impl Fn(&Self, &NetworkFacet) -> bool + Sync,
        keeps_angles: bool,
    ) -> bool {
        let marked = self.facets.par_iter().filter(|facet| too_long(self, facet));
        let cuts: Vec<(Edge, f64)> = marked.map(|facet| (self.longest(facet.edges()), 0.5)).collect();
        let mut cuts: Cuts = cuts.into_iter().collect();
        if keeps_angles {
            self.add_longest_edges(&mut cuts);
        }
        let count = self.nodes.len();
        self.cut(cuts);
        self.nodes.len() > count
    }

    /// With each facet halved so many times, and its neighbours as far as good shapes need.
    pub fn refined(&self, halvings: &[u32]) -> Self {
        let mut finer = self.clone();
        let mut left = halvings.to_vec();
        while left.iter().any(|&count| count > 0) {
            let marked = finer.facets.iter().zip(&left).filter(|&(_, &count)| count > 0);
            let mut cuts: Cuts = marked.map(|(facet, _)| (finer.longest(facet.edges()), 0.5)).collect();
            finer.add_longest_edges(&mut cuts);
            left =
                finer.cut(cuts).into_iter().map(|parent| left[parent as usize].saturating_sub(1)).collect();
        }
        finer.mend_caps();
        finer
    }

    /// With every edge halved.
    pub fn subdivided(&self) -> Self {
        let mut finer = self.clone();
        finer.cut(self.facets.iter().flat_map(NetworkFacet::edges).map(|edge| (edge, 0.5)).collect());
        finer
    }

    /// Splits the edges that cross some surface, and says whether there was any. Given a fracture and the ends of one of its
    /// edges, `crossing` has the share of the way at which it does.
    pub fn split_at(&mut self, crossing: impl Fn(u32, [Point; 2]) -> Option<f64> + Sync) -> bool {
        let of_facet = |facet: &NetworkFacet| {
            let cut_of = |edge: Edge| Some((edge, crossing(facet.fracture, self.ends_of(edge))?));
            facet.edges().filter_map(cut_of).collect::<SmallVec<[_; 3]>>()
        };
        let cuts: Vec<(Edge, f64)> = self.facets.par_iter().flat_map_iter(of_facet).collect();
        let count = self.nodes.len();
        self.cut(cuts.into_iter().collect());
        self.nodes.len() > count
    }

    /// Splits the long edge of each triangle with a very wide angle, where the corner opposite is nearest.
    pub fn mend_caps(&mut self) {
        for _ in 0..PASSES_FOR_CAPS {
            let cuts: Vec<(Edge, f64)> =
                self.facets.par_iter().filter_map(|facet| self.cut_of_cap(facet)).collect();
            if cuts.is_empty() {
                return;
            }
            self.cut(cuts.into_iter().collect());
        }
    }

    fn cut_of_cap(&self, facet: &NetworkFacet) -> Option<(Edge, f64)> {
        let base = self.longest(facet.edges());
        let apex = self.nodes[*facet.nodes.iter().find(|node| !base.contains(node))? as usize];
        let [from, to] = self.ends_of(base);
        let cosine = (from - apex).normalize_or_zero().dot((to - apex).normalize_or_zero());
        (cosine < CAP).then(|| (base, (apex - from).dot(to - from) / from.distance_squared(to)))
    }

    fn ends_of(&self, edge: Edge) -> [Point; 2] {
        edge.map(|node| self.nodes[node as usize])
    }

    fn squared_length(&self, edge: Edge) -> f64 {
        let [from, to] = self.ends_of(edge);
        from.distance_squared(to)
    }

    /// Of edges that are equal to single precision, the one with the highest nodes, so that round-off decides nothing.
    fn longest(&self, edges: impl Iterator<Item = Edge>) -> Edge {
        const IGNORED_BITS: u32 = 29;

        edges
            .max_by_key(|&edge| (self.squared_length(edge).to_bits() >> IGNORED_BITS, edge))
            .unwrap_or_default()
    }

    /// Until each facet that is cut at all is cut across its longest edge, which keeps its angles from shrinking.
    fn add_longest_edges(&self, cuts: &mut Cuts) {
        let by_node = crate::Lists::grouped(
            self.nodes.len(),
            self.facets
                .iter()
                .zip(0..)
                .flat_map(|(facet, place)| facet.corners().iter().map(move |&node| (node, place))),
        );
        let mut waiting: Vec<Edge> = cuts.keys().copied().collect();
        while let Some([first, second]) = waiting.pop() {
            let around = by_node[first as usize].iter().map(|&place| &self.facets[place as usize]);
            for facet in around.filter(|facet| facet.nodes.contains(&second)) {
                let longest = self.longest(facet.edges());
                if cuts.insert(longest, 0.5).is_none() {
                    waiting.push(longest);
                }
            }
        }
    }

    /// Returns, for each facet, the place of the one that it came from.
    fn cut(&mut self, cuts: Cuts) -> Vec<u32> {
        let mut in_order: Vec<(Edge, f64)> = cuts.into_iter().collect();
        in_order.par_sort_unstable_by_key(|&(edge, _)| edge);
        let mut middles: FxHashMap<Edge, u32> = FxHashMap::default();
        let mut is_touched = vec![false; self.nodes.len()];
        for (edge, share) in in_order {
            let [from, to] = self.ends_of(edge);
            if share.min(1.0 - share) * from.distance(to) > self.reach {
                middles.insert(edge, self.nodes.len() as u32);
                self.nodes.push(from + (to - from) * share);
                is_touched[edge[0] as usize] = true;
            }
        }

        let mut facets = Vec::with_capacity(self.facets.len() + 2 * middles.len());
        let mut parents = Vec::with_capacity(facets.capacity());
        for (facet, place) in self.facets.iter().zip(0..) {
            if facet.nodes.iter().any(|&node| is_touched[node as usize]) {
                self.add_parts(*facet, &middles, &mut facets);
            } else {
                facets.push(*facet);
            }
            parents.resize(facets.len(), place);
        }
        self.facets = facets;
        parents
    }

    /// Those of a facet, given the new node on each edge that is split.
    fn add_parts(&self, facet: NetworkFacet, middles: &FxHashMap<Edge, u32>, parts: &mut Vec<NetworkFacet>) {
        let with_nodes = |nodes| NetworkFacet { nodes, ..facet };
        let split: SmallVec<[Edge; 3]> = facet.edges().filter(|edge| middles.contains_key(edge)).collect();
        match split[..] {
            [] => parts.push(facet),
            // Four triangles of the same shape.
            [first, second, third] => {
                let [a, b, c] = facet.nodes;
                let [ab, bc, ca] = [first, second, third].map(|edge| middles[&edge]);
                parts.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]].map(with_nodes));
            }
            _ => {
                let longest = self.longest(split.into_iter());
                for end in longest {
                    let half = facet.nodes.map(|node| if node == end { middles[&longest] } else { node });
                    self.add_parts(with_nodes(half), middles, parts);
                }
            }
        }
    }
}
