//! The edges of a second-order mesh's boundary that are curved.

use ndfm_geometry::Point;
use rustc_hash::FxHashMap;

use crate::Mesh;

/// For each such edge, how far its middle lies from that of its chord.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bulges {
    /// By the edge's ends, the lower first.
    of_edges: FxHashMap<[u32; 2], Point>,
    pub largest: f64,
}

impl Bulges {
    pub fn insert(&mut self, [a, b]: [u32; 2], bulge: Point) {
        self.of_edges.insert([a.min(b), a.max(b)], bulge);
        self.largest = self.largest.max(bulge.length());
    }
}

impl Mesh {
    /// Whether its boundary has curved edges. Its cells are straight all the same, and only refinement follows those.
    pub fn is_curved(&self) -> bool {
        !self.bulges.of_edges.is_empty()
    }

    /// How far the middle of an edge lies from that of its chord, if it is curved.
    pub fn bulge(&self, [a, b]: [u32; 2]) -> Option<Point> {
        self.bulges.of_edges.get(&[a.min(b), a.max(b)]).copied()
    }

    /// As [`Self::locate`], or else the nearest cell if a curved edge may reach the point.
    pub fn locate_within_bulges(&self, point: Point) -> Option<usize> {
        // Between three or four curved edges, a face bulges by up to twice as much as they do.
        let reach = 2.0 * self.bulges.largest;
        self.locate(point).or_else(|| self.is_curved().then(|| self.locate_within(point, reach)).flatten())
    }

    /// Those of [`Self::to_simplices`]. The diagonal of a face passes through that face's middle.
    pub(crate) fn bulges_of_simplices(&self) -> Bulges {
        let mut bulges = self.bulges.clone();
        if !self.is_curved() {
            return bulges;
        }
        for face in self.boundary().iter().map(|&facet| self.facet(facet)).filter(|face| face.len() == 4) {
            let around: Vec<Point> =
                (0..4).filter_map(|side| self.bulge([face[side], face[(side + 1) % 4]])).collect();
            let middle = self.centre(&face) + around.iter().sum::<Point>() / 2.0;
            let first = (0..4).min_by_key(|&corner| face[corner]).unwrap_or(0);
            let diagonal = [face[first], face[(first + 2) % 4]];
            if !around.is_empty() {
                bulges.insert(diagonal, middle - self.centre(&diagonal));
            }
        }
        bulges
    }
}
