use std::sync::Arc;

use crate::patch::area_vector;
use crate::retraced::without_retraced;
use crate::{Bounds, Error, Patch, Point, Simplex, Span, centroid, delaunay, fan, validate};

/// The turn, in radians, of one segment of a curve's polyline. Its length is then right to 4e-5.
const POLYLINE_TURN: f64 = 0.03;

/// The shape of one fracture. It holds no NaN and is never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct FractureShape {
    dimension: usize,
    patches: Arc<[Patch]>,
    spans: Arc<[Span]>,
    bend: f64,
    is_retraced: bool,
}

impl FractureShape {
    /// A polyline in 2D. Repeated points are dropped, and a stretch that is traced twice counts once.
    pub fn polyline(points: &[[f64; 2]]) -> Result<Self, Error> {
        let points = without_repeats(points.iter().map(|&[x, y]| Point::new(x, y, 0.0)).collect())?;
        Self::trace(points.windows(2).map(|ends| Patch::segment(ends[0], ends[1])).collect())
    }

    /// Separate segments in 2D that form one fracture.
    pub fn segments(segments: &[[[f64; 2]; 2]]) -> Result<Self, Error> {
        let mut patches = Vec::new();
        for ends in segments {
            if let [a, b] = without_repeats(ends.map(|[x, y]| Point::new(x, y, 0.0)).into())?[..] {
                patches.push(Patch::segment(a, b));
            }
        }
        Self::trace(patches)
    }

    fn trace(segments: Vec<Patch>) -> Result<Self, Error> {
        match without_retraced(&segments) {
            Some(kept) => Ok(Self { is_retraced: true, ..Self::flat(2, kept)? }),
            None => Self::flat(2, segments),
        }
    }

    /// A curve in 2D, from `t[0]` to `t[1]`. It must be continuous, and may have corners.
    pub fn curve(position: impl Fn(f64) -> [f64; 2], t: [f64; 2]) -> Result<Self, Error> {
        let spans = Span::cover(&|t| crate::point(&position(t)), t[0], t[1])?;
        let mut points = Vec::new();
        for span in &spans {
            let steps = (span.turn().min(1.0) / POLYLINE_TURN).floor() + 1.0;
            points.extend((0..steps as u32).map(|i| span.position(2.0 * f64::from(i) / steps - 1.0)));
        }
        let points: Vec<[f64; 2]> = points.iter().map(|p| [p.x, p.y]).chain([position(t[1])]).collect();
        Ok(Self { spans: spans.into(), ..Self::polyline(&points)? })
    }

    /// A polygon in 3D, convex or not. One that is not flat is triangulated: see [`Self::bend`].
    pub fn polygon(corners: &[[f64; 3]]) -> Result<Self, Error> {
        let mut ring = without_repeats(corners.iter().map(|&p| p.into()).collect())?;
        let tolerance = Bounds::of(ring.iter().copied()).tolerance();
        if ring.len() > 1 && ring[0].distance(ring[ring.len() - 1]) <= tolerance {
            ring.pop();
        }
        let Some(whole) = Patch::polygon(&ring) else {
            let has_area = ring.windows(3).any(|three| Patch::polygon(three).is_some());
            return Err(if has_area { Error::SelfCrossing } else { Error::NoArea });
        };
        let normal = area_vector(&ring).normalize();
        let middle = centroid(&ring);
        let bend = ring.iter().map(|&p| (p - middle).dot(normal).abs()).fold(0.0, f64::max);
        let convex = whole.rims().iter().all(|rim| ring.iter().all(|&p| rim.distance(p) >= -tolerance));
        if convex && bend <= tolerance / 4.0 {
            return Self::flat(3, vec![whole]);
        }
        let (u, v) = normal.any_orthonormal_pair();
        let flattened: Vec<[f64; 2]> =
            ring.iter().map(|&p| [(p - middle).dot(u), (p - middle).dot(v)]).collect();
        let triangles: Vec<[[f64; 3]; 3]> =
            delaunay::fill(&flattened)?.iter().map(|triangle| triangle.map(|i| ring[i].into())).collect();
        Ok(Self { bend, ..Self::surface(&triangles)? })
    }

    /// A triangulated surface in 3D. Triangles without area are dropped.
    pub fn surface(triangles: &[[[f64; 3]; 3]]) -> Result<Self, Error> {
        let mut patches = Vec::new();
        for triangle in triangles {
            let corners = triangle.map(Point::from);
            validate(&corners)?;
            patches.extend(Patch::polygon(&corners));
        }
        Self::flat(3, patches)
    }

    /// A surface in 3D of patches that are polygons.
    pub fn of_polygons(mut patches: Vec<Patch>) -> Result<Self, Error> {
        patches.retain(|patch| patch.corners().len() > 2);
        Self::flat(3, patches)
    }

    fn flat(dimension: usize, patches: Vec<Patch>) -> Result<Self, Error> {
        if patches.is_empty() {
            return Err(if dimension == 2 { Error::NoLength } else { Error::NoArea });
        }
        Ok(Self { dimension, patches: patches.into(), spans: Arc::default(), bend: 0.0, is_retraced: false })
    }

    /// The dimension of the space that it lies in.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Its flat parts. For a curve, a polyline close to it.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The stretches of a curve; empty for any other shape.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// How far a polygon's corners lie off their common plane.
    pub fn bend(&self) -> f64 {
        self.bend
    }

    /// Whether a trace was given with a stretch that goes over another.
    pub fn is_retraced(&self) -> bool {
        self.is_retraced
    }

    /// The length or area of its patches.
    pub fn measure(&self) -> f64 {
        let simplices = self.patches.iter().flat_map(|patch| fan(patch.corners(), self.dimension));
        simplices.map(|corners| Simplex::measure(&corners[..self.dimension])).sum()
    }

    /// The length of a trace, or the diameter of a disc of the same area.
    pub fn size(&self) -> f64 {
        if self.dimension == 2 {
            self.measure()
        } else {
            2.0 * (self.measure() / std::f64::consts::PI).sqrt()
        }
    }

    /// The box around it.
    pub fn bounds(&self) -> Bounds {
        self.patches.iter().map(Patch::bounds).fold(Bounds::EMPTY, Bounds::union)
    }

    /// The shape moved by `shift`.
    pub fn translated(&self, shift: Point) -> Self {
        if shift == Point::ZERO {
            return self.clone();
        }
        Self {
            patches: self.patches.iter().map(|patch| patch.translated(shift)).collect(),
            spans: self.spans.iter().map(|span| span.translated(shift)).collect(),
            ..*self
        }
    }

    /// The shape of the same dimension on other patches, of which there must be one at least.
    pub fn with_patches(&self, patches: Vec<Patch>) -> Result<Self, Error> {
        Self::flat(self.dimension, patches)
    }

    /// How far a curve may stray from one of its patches. Zero for any other shape.
    pub fn sag(&self, patch: &Patch) -> f64 {
        if self.spans.is_empty() { 0.0 } else { patch.bounds().size().length() * POLYLINE_TURN / 4.0 }
    }

    /// Whether the shapes cross or touch, to within `tolerance` and the sag of a curve's polyline.
    pub fn meets(&self, other: &Self, tolerance: f64) -> bool {
        let curved = !self.spans.is_empty() || !other.spans.is_empty();
        let sag_per_length = if curved { POLYLINE_TURN / 4.0 } else { 0.0 };
        let around = other.bounds();
        for own in self.patches.iter() {
            let slack = tolerance + sag_per_length * own.bounds().size().length();
            let near = own.bounds().grown(slack);
            if !near.overlaps(&around) {
                continue;
            }
            for theirs in other.patches.iter() {
                let sag = sag_per_length * theirs.bounds().size().length();
                if near.grown(sag).overlaps(&theirs.bounds()) && own.meets(theirs, slack + sag) {
                    return true;
                }
            }
        }
        false
    }
}

/// The points without those that repeat the one before.
fn without_repeats(mut points: Vec<Point>) -> Result<Vec<Point>, Error> {
    validate(&points)?;
    let tolerance = Bounds::of(points.iter().copied()).tolerance().max(1.0 / crate::MAX_COORDINATE);
    points.dedup_by(|a, b| a.distance(*b) <= tolerance);
    Ok(points)
}
