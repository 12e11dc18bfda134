use smallvec::SmallVec;

use crate::Point;

/// The corners of a convex polygon in order, or the two ends of a segment.
pub type Ring = SmallVec<[Point; 8]>;

/// A plane in space, or a line in the plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// A point on it.
    pub point: Point,
    /// Its unit normal, which points to the positive side.
    pub normal: Point,
}

impl Plane {
    /// The signed distance of `p`.
    #[inline]
    pub fn distance(&self, p: Point) -> f64 {
        (p - self.point).dot(self.normal)
    }

    /// The signed distance of `p`, or exactly zero within `tolerance`. Deciding this per point,
    /// never per cell, is what makes neighbouring cells agree.
    #[inline]
    pub fn snapped(&self, p: Point, tolerance: f64) -> f64 {
        let distance = self.distance(p);
        if distance.abs() <= tolerance { 0.0 } else { distance }
    }

    /// The plane moved along its normal.
    pub fn offset(&self, distance: f64) -> Self {
        Self { point: self.point + self.normal * distance, ..*self }
    }

    /// The same plane with its sides exchanged.
    pub fn flipped(&self) -> Self {
        Self { normal: -self.normal, ..*self }
    }

    /// The part of a convex ring on the positive side.
    pub fn clip(&self, ring: Ring) -> Ring {
        let distances: SmallVec<[f64; 8]> = ring.iter().map(|&p| self.distance(p)).collect();
        if distances.iter().all(|&d| d >= 0.0) {
            return ring;
        }
        let mut kept = Ring::new();
        for i in 0..ring.len() {
            let j = (i + 1) % ring.len();
            let a = distances[i];
            let b = distances[j];
            if a >= 0.0 {
                kept.push(ring[i]);
            }
            let is_edge = ring.len() > 2 || i == 0;
            if is_edge && (a < 0.0 && b > 0.0 || a > 0.0 && b < 0.0) {
                kept.push(ring[i].lerp(ring[j], a / (a - b)));
            }
        }
        kept
    }

    /// Where a function that is linear on a simplex is zero, given its values at the corners.
    pub fn section(corners: &[Point], values: &[f64]) -> Ring {
        let mut ring = Ring::new();
        for (i, &a) in values.iter().enumerate() {
            if a == 0.0 {
                ring.push(corners[i]);
            } else if a < 0.0 {
                let above = values.iter().zip(corners).filter(|&(&b, _)| b > 0.0);
                ring.extend(above.map(|(&b, &corner)| corners[i].lerp(corner, a / (a - b))));
            }
        }
        if ring.len() == 4 {
            ring.swap(2, 3);
        }
        ring
    }
}

/// The simplices of a convex ring on a fracture: the segment itself in 2D, triangles in 3D.
/// A segment repeats its end as the third corner.
pub fn fan(ring: &[Point], dimension: usize) -> impl Iterator<Item = [Point; 3]> {
    (dimension - 1..ring.len()).map(move |last| [ring[0], ring[last + 2 - dimension], ring[last]])
}
