//! Filling triangles with the colours and the contours of a field.

use ndfm_geometry::Point;

use super::axes::round_step;
use super::canvas::{Canvas, INK, mix};
use super::legend::Colours;

/// The most contour intervals.
const CONTOURS: f64 = 28.0;
/// No contour is drawn within this share of the scale from its ends.
const NEAR_END: f64 = 0.01;

/// Colours for values, and the interval between contours.
pub(super) struct Palette {
    scale: [f64; 2],
    interval: f64,
    colours: Colours,
}

impl Palette {
    pub fn new(scale: [f64; 2]) -> Self {
        Self { scale, interval: round_step(scale[1] - scale[0], CONTOURS), colours: Colours::of_pressure() }
    }

    /// Fills a triangle whose corners are pixels with a value, darkening it near each contour.
    pub fn fill(&self, canvas: &mut Canvas, triangle: [Point; 3]) {
        let span = self.scale[1] - self.scale[0];
        visit_pixels(triangle, |[x, y], value, slope| {
            let colour = self.colours.at((value - self.scale[0]) / span);
            // On a plateau, round-off alone would decide where a contour runs. An end of the scale is
            // often one: the rock that nothing has reached yet.
            let contour = (value / self.interval).round() * self.interval;
            let is_at_end = self.scale.iter().any(|end| (contour - end).abs() < NEAR_END * span);
            let cover =
                if slope > 1e-6 * span && !is_at_end { 1.1 - (value - contour).abs() / slope } else { 0.0 };
            canvas.blend(x, y, mix(colour, INK, 0.5 * cover.min(1.0) as f32), 1.0);
        });
    }
}

/// Each in such a triangle, with the value there and its change over one pixel.
#[inline]
pub(super) fn visit_pixels([a, b, c]: [Point; 3], mut visit: impl FnMut([i32; 2], f64, f64)) {
    let u = b - a;
    let v = c - a;
    let area = u.x * v.y - u.y * v.x;
    let slope = Point::new(u.z * v.y - v.z * u.y, v.z * u.x - u.z * v.x, 0.0).length() / area.abs();
    let low = a.min(b).min(c) - 0.5;
    let high = a.max(b).max(c) - 0.5;
    for y in low.y.ceil() as i32..=high.y.floor() as i32 {
        for x in low.x.ceil() as i32..=high.x.floor() as i32 {
            let dx = f64::from(x) + 0.5 - a.x;
            let dy = f64::from(y) + 0.5 - a.y;
            let s = (dx * v.y - dy * v.x) / area;
            let t = (dy * u.x - dx * u.y) / area;
            if s >= -1e-9 && t >= -1e-9 && s + t <= 1.0 + 1e-9 {
                visit([x, y], a.z + s * u.z + t * v.z, slope);
            }
        }
    }
}
