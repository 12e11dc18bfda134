//! The edges that a mesh of higher order has curved.

use ndfm_geometry::Point;
use ndfm_mesh::{Lists, Shape};
use rustc_hash::{FxHashMap, FxHashSet};

use super::convert::key;

/// The places among a cell's corners of each edge's ends.
pub(crate) type Edges = &'static [[usize; 2]];

/// An edge that leaves its chord by less than this share of its length is straight, to the digits of single precision.
const STRAIGHT: f64 = 1e-4;

/// The point half way along each, by its ends, the lower first.
#[derive(Clone, Debug, Default)]
pub(super) struct Curves {
    pub middles: FxHashMap<[u32; 2], Point>,
}

impl Curves {
    pub fn add(&mut self, [first, second]: [u32; 2], [a, b]: [Point; 2], middle: Point) {
        if (middle - a.midpoint(b)).reject_from(b - a).length() > STRAIGHT * a.distance(b) {
            self.middles.insert([first.min(second), first.max(second)], middle);
        }
    }

    /// Those that refinement can follow: on the boundary of some cells, and not where an inner one of the `facets` ends.
    pub fn on_boundary<'a>(
        &self,
        dimension: usize,
        cells: &Lists,
        facets: impl Iterator<Item = &'a [u32]>,
    ) -> Vec<([u32; 2], Point)> {
        if self.middles.is_empty() {
            return Vec::new();
        }
        let mut sides: FxHashMap<[u32; 8], (usize, Vec<[u32; 2]>)> = FxHashMap::default();
        for nodes in cells.iter() {
            for corners in Shape::of(dimension, nodes.len()).map_or(&[][..], Shape::facets) {
                let facet: Vec<u32> = corners.iter().map(|&corner| nodes[corner]).collect();
                let curved = self.around(&facet);
                if !curved.is_empty() {
                    sides.entry(key(&facet)).or_insert((0, curved)).0 += 1;
                }
            }
        }
        let is_inner = |facet: &&[u32]| sides.get(&key(facet)).is_some_and(|&(cells, _)| cells > 1);
        let fixed: FxHashSet<[u32; 2]> =
            facets.filter(is_inner).flat_map(|facet| self.around(facet)).collect();
        let outer = sides.values().filter(|(cells, _)| *cells == 1).flat_map(|(_, curved)| curved);
        let mut edges: Vec<[u32; 2]> = outer.copied().filter(|edge| !fixed.contains(edge)).collect();
        edges.sort_unstable();
        edges.dedup();
        edges.into_iter().map(|edge| (edge, self.middles[&edge])).collect()
    }

    fn around(&self, facet: &[u32]) -> Vec<[u32; 2]> {
        let sides = facet.iter().zip(facet.iter().cycle().skip(1)).map(|(&a, &b)| [a.min(b), a.max(b)]);
        sides.filter(|edge| self.middles.contains_key(edge)).collect()
    }
}
