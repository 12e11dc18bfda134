use crate::{Plane, Point, Ring, describe};

/// Distances below this share of a shape's extent are taken for round-off. The factor is not round,
/// so that offsets typed as powers of ten fall clearly on one side of it.
const RELATIVE_TOLERANCE: f64 = 0.37e-10;

/// The round-off of a coordinate after a few operations, relative to its size.
const COORDINATE_ROUND_OFF: f64 = 8.0 * f64::EPSILON;

/// A box with sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the lowest coordinates.
    pub min: Point,
    /// The corner with the highest coordinates.
    pub max: Point,
}

impl Bounds {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self { min: Point::INFINITY, max: Point::NEG_INFINITY };

    /// The smallest box around some points.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |all, p| all.union(Self { min: p, max: p }))
    }

    /// The smallest box around both.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The lengths of the sides.
    #[inline]
    pub fn size(&self) -> Point {
        self.max - self.min
    }

    /// The middle.
    #[inline]
    pub fn centre(&self) -> Point {
        (self.min + self.max) / 2.0
    }

    /// The box grown by `margin` on every side.
    pub fn grown(&self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box moved by `shift`.
    pub fn translated(&self, shift: Point) -> Self {
        Self { min: self.min + shift, max: self.max + shift }
    }

    /// Whether the boxes share a point.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Whether any of a segment lies in the box.
    pub fn meets_segment(&self, [from, to]: [Point; 2]) -> bool {
        if !self.overlaps(&Self::of([from, to])) {
            return false;
        }
        // What else can part them is a plane along the segment and an axis.
        let way = to - from;
        let reach = way.abs();
        let half = self.size() / 2.0;
        let apart = way.cross(from - self.centre()).abs();
        apart.x <= half.y * reach.z + half.z * reach.y
            && apart.y <= half.z * reach.x + half.x * reach.z
            && apart.z <= half.x * reach.y + half.y * reach.x
    }

    /// The part of a segment or a convex polygon that lies in the box.
    pub fn clip(&self, mut ring: Ring) -> Ring {
        for normal in Point::AXES {
            ring = Plane { point: self.min, normal }.clip(ring);
            ring = Plane { point: self.max, normal: -normal }.clip(ring);
        }
        ring
    }

    /// The distance within which two things in this box count as touching. It is relative to the
    /// box, but never finer than the coordinates can be written, which matters on a map.
    pub fn tolerance(&self) -> f64 {
        let farthest = self.min.abs().max(self.max.abs()).max_element();
        (RELATIVE_TOLERANCE * self.size().max_element()).max(COORDINATE_ROUND_OFF * farthest)
    }

    /// The box in words, such as `(0, 0) to (1, 2)`.
    pub fn describe(&self, dimension: usize) -> String {
        format!("{} to {}", describe(self.min, dimension), describe(self.max, dimension))
    }
}
