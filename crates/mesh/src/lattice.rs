use std::ops::Range;

use ndfm_geometry::Point;

/// The nodes of a box mesh. They are numbered along x first, then y, then z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The number of nodes along each axis; 1 along z in 2D.
    pub nodes: [usize; 3],
    /// The distance between nodes along each axis.
    pub spacing: Point,
}

/// The numbering of points that stand in rows, along x first, then y, then z.
///
/// A point's *place* is its index along each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lattice {
    counts: [u32; 3],
}

impl Lattice {
    /// The lattice with so many points along each axis.
    pub fn new(counts: [usize; 3]) -> Self {
        Self { counts: counts.map(|count| count as u32) }
    }

    /// The lattice of the cells between the points. In 2D it has one layer.
    pub fn cells(&self) -> Self {
        Self { counts: self.counts.map(|count| (count - 1).max(1)) }
    }

    /// Whether it has a point at this place.
    #[inline]
    pub fn holds(&self, [i, j, k]: [u32; 3]) -> bool {
        i < self.counts[0] && j < self.counts[1] && k < self.counts[2]
    }

    /// The number of the point at a place.
    #[inline]
    pub fn number(&self, [i, j, k]: [u32; 3]) -> u32 {
        (k * self.counts[1] + j) * self.counts[0] + i
    }

    /// The place of a point.
    #[inline]
    pub fn place(&self, number: u32) -> [u32; 3] {
        let line = number / self.counts[0];
        [number % self.counts[0], line % self.counts[1], line / self.counts[1]]
    }

    /// Along each axis, the places at most one step from this one.
    #[inline]
    pub fn near(&self, place: [u32; 3]) -> [Range<u32>; 3] {
        [0, 1, 2].map(|axis| place[axis].saturating_sub(1)..self.counts[axis].min(place[axis] + 2))
    }
}
