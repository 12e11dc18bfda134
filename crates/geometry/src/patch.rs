use smallvec::SmallVec;

use crate::{Bounds, Plane, Point, Ring};

/// A flat, convex part of a fracture: a segment in 2D, a convex polygon in 3D.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    corners: SmallVec<[Point; 2]>,
    plane: Plane,
    rims: SmallVec<[Plane; 2]>,
}

impl Patch {
    /// The segment between two different points of the plane `z = 0`.
    pub(crate) fn segment(a: Point, b: Point) -> Self {
        let along = (b - a).normalize();
        Self {
            corners: [a, b].into(),
            plane: Plane { point: a, normal: Point::Z.cross(along) },
            rims: [Plane { point: a, normal: along }, Plane { point: b, normal: -along }].into(),
        }
    }

    /// A convex polygon, unless it is too thin to have a normal.
    pub(crate) fn polygon(corners: &[Point]) -> Option<Self> {
        let area = area_vector(corners);
        if area.length() <= 1e-14 * Bounds::of(corners.iter().copied()).size().length_squared() {
            return None;
        }
        let normal = area.try_normalize()?;
        let next = corners.iter().cycle().skip(1);
        let rim = |(&a, &b): (&Point, &Point)| {
            Some(Plane { point: a, normal: normal.cross(b - a).try_normalize()? })
        };
        let rims = corners.iter().zip(next).filter_map(rim).collect();
        Some(Self { corners: corners.into(), plane: Plane { point: corners[0], normal }, rims })
    }

    /// Its ends, or its corners in order.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The plane that it lies in.
    pub fn plane(&self) -> &Plane {
        &self.plane
    }

    /// The planes that bound it, each with the patch on its positive side.
    pub fn rims(&self) -> &[Plane] {
        &self.rims
    }

    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.iter().copied())
    }

    /// The patch moved by `shift`.
    pub fn translated(&self, shift: Point) -> Self {
        let moved = |plane: &Plane| Plane { point: plane.point + shift, ..*plane };
        Self {
            corners: self.corners.iter().map(|&p| p + shift).collect(),
            plane: moved(&self.plane),
            rims: self.rims.iter().map(moved).collect(),
        }
    }

    /// A test that passes every box within `tolerance` of the patch, and few others.
    pub fn reach(&self, tolerance: f64) -> impl Fn(&Bounds) -> bool {
        let (around, plane) = (self.bounds().grown(2.0 * tolerance), self.plane);
        move |b| {
            let radius = b.size().dot(plane.normal.abs()) / 2.0;
            around.overlaps(b) && plane.distance(b.centre()).abs() <= radius + 2.0 * tolerance
        }
    }

    /// Whether a convex ring in the patch's plane lies beyond one of its rims, at most touching it.
    pub fn excludes(&self, ring: &[Point], tolerance: f64) -> bool {
        self.rims.iter().any(|rim| {
            ring.iter().all(|&p| rim.distance(p) <= tolerance)
                && ring.iter().any(|&p| rim.distance(p) < -tolerance)
        })
    }

    /// The part of a convex ring that lies within the rims. A rim that it passes by no more than
    /// `slack` does not cut it.
    pub fn clip(&self, ring: Ring, slack: f64) -> Ring {
        let passes = |ring: &Ring, rim: &Plane| ring.iter().any(|&p| rim.distance(p) < -slack);
        self.rims.iter().fold(ring, |ring, rim| if passes(&ring, rim) { rim.clip(ring) } else { ring })
    }

    /// Whether the patches come within about `tolerance` of each other.
    pub fn meets(&self, other: &Self, tolerance: f64) -> bool {
        let walls = [self.plane, self.plane.flipped()].into_iter().chain(self.rims.iter().copied());
        !walls.fold(other.corners().into(), |ring, wall| wall.offset(-tolerance).clip(ring)).is_empty()
    }
}

/// The normal of a closed ring, as long as its area is large.
pub(crate) fn area_vector(ring: &[Point]) -> Point {
    ring.windows(2).map(|edge| (edge[0] - ring[0]).cross(edge[1] - ring[0])).sum::<Point>() / 2.0
}
