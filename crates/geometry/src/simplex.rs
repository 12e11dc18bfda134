use crate::Point;

/// The mean of some points.
#[inline]
pub fn centroid(points: &[Point]) -> Point {
    points.iter().sum::<Point>() / points.len() as f64
}

/// The measure and barycentric gradients of a segment, triangle or tetrahedron.
///
/// Fitting can leave simplices that are flat to round-off. These are given a least thickness, so
/// they tie their two sides together firmly but finitely, and change a result by no more than a
/// layer of that thickness would.
#[derive(Clone, Copy, Debug)]
pub struct Simplex {
    /// Length, area or volume.
    pub measure: f64,
    /// The measure to integrate gradients with: larger than `measure` only if the simplex is flat.
    pub weight: f64,
    /// The gradient of each corner's barycentric coordinate, within the simplex's own span.
    pub gradients: [Point; 4],
}

impl Simplex {
    /// The simplex of two to four corners, at least `thickness` thick.
    #[inline(always)]
    pub fn new(corners: &[Point], thickness: f64) -> Self {
        let order = (corners.len() - 1) as f64;
        let (measure, normals) = Self::face_normals(corners);
        let widest = normals.iter().map(|n| n.length_squared()).fold(0.0, f64::max).sqrt();
        let weight = measure.max(widest * thickness / order).max(f64::MIN_POSITIVE.sqrt());
        let scale = 1.0 / (order * weight);
        let [a, b, c, d] = normals;
        Self { measure, weight, gradients: [a * scale, b * scale, c * scale, d * scale] }
    }

    /// Whether it is thinner than the thickness that it was given.
    #[inline]
    pub fn is_flat(&self) -> bool {
        self.weight > self.measure
    }

    /// Positive if the corners of a triangle in the plane run anticlockwise, or those of a tetrahedron the
    /// right-handed way, and in proportion to its area or volume.
    #[inline]
    pub fn turn(corners: &[Point]) -> f64 {
        let up = corners.get(3).map_or(Point::Z, |&top| top - corners[0]);
        (corners[1] - corners[0]).cross(corners[2] - corners[0]).dot(up)
    }

    /// Length, area or volume; 1 for a single point.
    pub fn measure(corners: &[Point]) -> f64 {
        match *corners {
            [a, b] => a.distance(b),
            [a, b, c] => (b - a).cross(c - a).length() / 2.0,
            [a, b, c, d] => (b - a).cross(c - a).dot(d - a).abs() / 6.0,
            _ => 1.0,
        }
    }

    /// The value at a point of each corner's linear function. In a simplex that is flat at some thickness, all are equal.
    pub fn shares(corners: &[Point], at: Point, thickness: f64) -> [f64; 4] {
        let simplex = Self::new(corners, thickness);
        let even = 1.0 / corners.len() as f64;
        let off_centre = if simplex.is_flat() { Point::ZERO } else { at - centroid(corners) };
        std::array::from_fn(|corner| {
            if corner < corners.len() { even + simplex.gradients[corner].dot(off_centre) } else { 0.0 }
        })
    }

    /// The gradient of the linear function with these values at the corners.
    #[inline]
    pub fn gradient(&self, values: &[f64]) -> Point {
        values.iter().zip(self.gradients).skip(1).map(|(v, g)| (v - values[0]) * g).sum()
    }

    /// The measure, and for each corner the inward normal of the opposite face, as long as that
    /// face is large.
    #[inline(always)]
    fn face_normals(corners: &[Point]) -> (f64, [Point; 4]) {
        match *corners {
            [a, b] => {
                let along = (b - a).normalize_or(Point::X);
                (a.distance(b), [-along, along, Point::ZERO, Point::ZERO])
            }
            [a, b, c] => {
                let cross = (b - a).cross(c - a);
                let twice = cross.length();
                let long = if a.distance_squared(b) > a.distance_squared(c) { b - a } else { c - a };
                // A triangle that is flat to round-off has no normal of its own, and any will do.
                let up = if twice > 1e-12 * long.length_squared() || long.z == 0.0 && cross.z != 0.0 {
                    cross / twice
                } else if long.z == 0.0 {
                    Point::Z
                } else {
                    long.normalize().any_orthonormal_vector()
                };
                (twice / 2.0, [up.cross(c - b), up.cross(a - c), up.cross(b - a), Point::ZERO])
            }
            [a, b, c, d] => {
                let u = b - a;
                let v = c - a;
                let w = d - a;
                let determinant = u.cross(v).dot(w);
                let [nb, nc, nd] =
                    [v.cross(w), w.cross(u), u.cross(v)].map(|n| n * 0.5f64.copysign(determinant));
                (determinant.abs() / 6.0, [-(nb + nc + nd), nb, nc, nd])
            }
            _ => unreachable!("a simplex has two to four corners"),
        }
    }
}
