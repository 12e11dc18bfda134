//! The lines of equal pressure around a well.
//!
//! They are circles around a round hole in isotropic rock. Where a dipping fracture cuts an ellipse from the well, or the
//! rock is anisotropic, they are ellipses that share their foci in the rock's own metric. Each has a *logarithm*, which for
//! circles is that of its radius over the well's. The flow between two of them is 2π T over the difference of theirs.

use std::f64::consts::TAU;

use ndfm_geometry::{Point, Tensor};

/// The ring of logarithm L has the half axes `wall` cosh L + `growth` sinh L.
#[derive(Clone, Copy)]
pub(crate) struct Rings {
    pub centre: Point,
    directions: [Point; 2],
    wall: [f64; 2],
    growth: [f64; 2],
}

impl Rings {
    /// Around a round hole in rock. The first axis is the longer.
    pub fn in_rock(centre: Point, radius: f64, rock: &Principal) -> Self {
        let growth = [radius * rock.stretch, radius / rock.stretch];
        Self { centre, directions: rock.directions, wall: [radius; 2], growth }
    }

    /// Around an elliptical hole in a fracture, with these half axes. The first is the shorter.
    pub fn in_fracture(centre: Point, directions: [Point; 2], [short, long]: [f64; 2]) -> Self {
        Self { centre, directions, wall: [short, long], growth: [long, short] }
    }

    /// That of the ring whose first half axis is this long. It is negative inside the wall.
    pub fn logarithm(&self, radius: f64) -> f64 {
        let [wall, growth] = [self.wall[0], self.growth[0]];
        ((radius + (radius * radius + growth * growth - wall * wall).sqrt()) / (wall + growth)).ln()
    }

    fn lengths(&self, logarithm: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.wall[axis] * logarithm.cosh() + self.growth[axis] * logarithm.sinh())
    }

    pub fn half_axes(&self, logarithm: f64) -> [Point; 2] {
        let lengths = self.lengths(logarithm);
        [0, 1].map(|axis| lengths[axis] * self.directions[axis])
    }

    /// The longer half axis.
    pub fn reach(&self, logarithm: f64) -> f64 {
        let [first, second] = self.lengths(logarithm);
        first.max(second)
    }

    /// The area within a ring for each unit of angle, up to a constant. Most of it lies along the longer axis of the rings.
    pub fn area_per_angle(&self, logarithm: f64, angle: f64) -> f64 {
        let [first, second] = self.lengths(logarithm);
        let unevenness = self.growth[0] * self.wall[1] - self.wall[0] * self.growth[1];
        (first * second + unevenness * logarithm * (2.0 * angle).cos()) / 2.0
    }

    /// The same between the wall and a ring.
    pub fn area_out_to(&self, logarithm: f64, angle: f64) -> f64 {
        self.area_per_angle(logarithm, angle) - self.area_per_angle(0.0, angle)
    }

    /// The points of one angle lie on a line of flow, and equal angles carry equal flows.
    pub fn point(&self, logarithm: f64, angle: f64) -> Point {
        let [first, second] = self.half_axes(logarithm);
        self.centre + angle.cos() * first + angle.sin() * second
    }

    /// So many points of one ring.
    pub fn points(&self, logarithm: f64, count: usize) -> Vec<Point> {
        angles(count).map(|angle| self.point(logarithm, angle)).collect()
    }

    /// A point's distance from the centre, over that of a ring in the same direction.
    pub fn relative_radius(&self, logarithm: f64, at: Point) -> f64 {
        let lengths = self.lengths(logarithm);
        let [first, second] =
            [0, 1].map(|axis| (at - self.centre).dot(self.directions[axis]) / lengths[axis]);
        first.hypot(second)
    }

    /// How much a point's logarithm exceeds that of a ring, to first order, near the ring's point at an angle.
    pub fn excess(&self, logarithm: f64, angle: f64, at: Point) -> f64 {
        let lengths = self.lengths(logarithm);
        let [first, second] = [0, 1].map(|axis| {
            (self.wall[axis] * logarithm.sinh() + self.growth[axis] * logarithm.cosh()) / lengths[axis]
        });
        let growth = angle.cos().powi(2) * first + angle.sin().powi(2) * second;
        (self.relative_radius(logarithm, at) - 1.0) / growth
    }

    /// That of the ring through a point, which lies inside the ring of the `outer` one. It is 0 inside the wall.
    pub fn logarithm_at(&self, at: Point, outer: f64) -> f64 {
        /// They leave a millionth of the range.
        const HALVINGS: usize = 20;

        let [mut inside, mut outside] = [0.0, outer];
        for _ in 0..HALVINGS {
            let middle = (inside + outside) / 2.0;
            if self.relative_radius(middle, at) > 1.0 {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        outside
    }
}

/// Those of so many spokes. None lies on an axis.
pub(crate) fn angles(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |spoke| TAU * (spoke as f64 + 0.5) / count as f64)
}

/// Two directions across a well or within a fracture. They are axes where they can be, so that a well on a
/// side or in a corner of a box keeps a whole half or quarter of its ring.
pub(super) fn across(direction: Point) -> [Point; 2] {
    let least = direction.abs().min_position();
    let first = Point::AXES[least].reject_from_normalized(direction).normalize();
    [first, direction.cross(first)]
}

/// So many points of a circle around an axis.
pub(crate) fn circle(centre: Point, axis: Point, radius: f64, count: usize) -> Vec<Point> {
    Rings::in_fracture(centre, across(axis), [radius; 2]).points(0.0, count)
}

/// The rock's permeability across a well, in its principal directions.
#[derive(Clone, Copy)]
pub(crate) struct Principal {
    /// The direction of the larger value, and then that of the smaller.
    pub directions: [Point; 2],
    /// The geometric mean of the two values, which radial flow sees.
    pub mean: f64,
    /// The square root of their ratio. Far from the well, rings have this ratio of axes.
    pub stretch: f64,
}

impl Principal {
    /// The ratio of its two values, in coordinates that make another rock isotropic.
    pub fn anisotropy_beside(&self, other: &Self) -> f64 {
        let aligned = self.directions[0].dot(other.directions[0]).powi(2);
        let with_inverse = |ratio: f64| ratio + 1.0 / ratio;
        // The root of that ratio, plus its inverse.
        let sum = aligned * with_inverse(self.stretch / other.stretch)
            + (1.0 - aligned) * with_inverse(self.stretch * other.stretch);
        ((sum + (sum * sum - 4.0).max(0.0).sqrt()) / 2.0).powi(2)
    }

    pub fn across(direction: Point, tensor: Tensor) -> Self {
        let [u, v] = across(direction);
        let [uu, uv, vv] = [u.dot(tensor * u), u.dot(tensor * v), v.dot(tensor * v)];
        let mean = (uu * vv - uv * uv).sqrt();
        let larger = (uu + vv) / 2.0 + ((uu - vv) / 2.0).hypot(uv);
        let stretch = if mean > 0.0 { (larger / mean).max(1.0) } else { 1.0 };
        // Without anisotropy the angle would be that of round-off.
        let angle = if stretch > 1.0 + 1e-6 { (2.0 * uv).atan2(uu - vv) / 2.0 } else { 0.0 };
        let first = angle.cos() * u + angle.sin() * v;
        Self { directions: [first, direction.cross(first)], mean, stretch }
    }
}
