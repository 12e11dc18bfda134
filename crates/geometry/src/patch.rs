use smallvec::SmallVec;

use crate::{Bounds, Plane, Point, Ring};

/// A polygon's area, over its squared size, below which its normal is mostly round-off.
const THINNEST: f64 = 1e-14;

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
        if area.length() <= THINNEST * Bounds::of(corners.iter().copied()).size().length_squared() {
            return None;
        }
        let normal = area.try_normalize()?;
        let mut rims = SmallVec::new();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            if let Some(inward) = normal.cross(b - a).try_normalize() {
                rims.push(Plane { point: a, normal: inward });
            }
        }
        Some(Self { corners: corners.into(), plane: Plane { point: corners[0], normal }, rims })
    }

    /// The segment between two points of the plane `z = 0`, or the flat, convex polygon on more. None if
    /// it has no length or area.
    pub fn through(corners: &[Point]) -> Option<Self> {
        match *corners {
            [a, b] => (a != b).then(|| Self::segment(a, b)),
            _ => Self::polygon(corners),
        }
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
        let mut moved = self.clone();
        moved.plane.point += shift;
        for corner in &mut moved.corners {
            *corner += shift;
        }
        for rim in &mut moved.rims {
            rim.point += shift;
        }
        moved
    }

    /// A test that passes every box within `tolerance` of the patch, and few others.
    pub fn reach(&self, tolerance: f64) -> impl Fn(&Bounds) -> bool {
        let around = self.bounds().grown(2.0 * tolerance);
        let plane = self.plane;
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
    pub fn clip(&self, mut ring: Ring, slack: f64) -> Ring {
        for rim in &self.rims {
            if ring.iter().any(|&p| rim.distance(p) < -slack) {
                ring = rim.clip(ring);
            }
        }
        ring
    }

    /// Whether the patches come within about `tolerance` of each other.
    pub fn meets(&self, other: &Self, tolerance: f64) -> bool {
        !self.near_part(other.corners(), tolerance).is_empty()
    }

    /// The part of a point, a segment or a convex polygon that lies within about `reach` of the patch.
    pub fn near_part(&self, corners: &[Point], reach: f64) -> Ring {
        let mut ring: Ring = corners.into();
        for wall in [self.plane, self.plane.flipped()].iter().chain(&self.rims) {
            ring = wall.offset(-reach).clip(ring);
            if ring.is_empty() {
                break;
            }
        }
        ring
    }
}

/// The normal of a closed ring, as long as its area is large.
pub(crate) fn area_vector(ring: &[Point]) -> Point {
    ring.windows(2).map(|edge| (edge[0] - ring[0]).cross(edge[1] - ring[0])).sum::<Point>() / 2.0
}
