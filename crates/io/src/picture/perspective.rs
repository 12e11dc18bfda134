//! A box in perspective, seen from above its corner at the lowest y and the highest x, with its axes.

use ndfm_geometry::{Bounds, Point};

use super::axes::{Axis, Tick, widest};
use super::canvas::{Canvas, INK, Pixel, Rgb, TEXT};

/// Toward the eye. No set of fractures along an axis or a diagonal is seen edge on from there.
const TOWARD_EYE: Point = Point::new(0.48, -0.78, 0.4);
/// The eye's distance, in diagonals of the box: near enough to give depth, and far enough not to distort.
const DISTANCE: f64 = 2.6;
/// A side is stretched to at least this share of the longest, to leave room for its ticks.
const SHORTEST_SIDE: f64 = 0.15;
const GRID: Rgb = [222; 3];
const EDGE: Rgb = [110; 3];

pub(super) struct Camera {
    bounds: Bounds,
    /// From the user's lengths to the scene's, in which the box's longest side is 1.
    stretch: Point,
    distance: f64,
    /// To the right, down the page, and toward the eye.
    axes: [Point; 3],
    zoom: f64,
    /// Where the box's centre is drawn.
    centre: [f64; 2],
    /// The pixels that the box spans.
    pub size: Pixel,
}

impl Camera {
    /// Fits a box into a rectangle, at its top left corner.
    pub fn new(bounds: Bounds, corner: Pixel, most: Pixel) -> Self {
        let sides = (bounds.size() / bounds.size().max_element()).max(Point::splat(SHORTEST_SIDE));
        let toward_eye = TOWARD_EYE.normalize();
        let right = Point::Z.cross(toward_eye).normalize();
        let mut camera = Self {
            bounds,
            stretch: sides / bounds.size(),
            distance: DISTANCE * sides.length(),
            axes: [right, right.cross(toward_eye), toward_eye],
            zoom: 1.0,
            centre: [0.0; 2],
            size: [0.0; 2],
        };
        let seen = Bounds::of(
            (0..8).map(|corner| camera.project(camera.corner([corner & 1, corner >> 1 & 1, corner >> 2]))),
        );
        camera.zoom = (f64::from(most[0]) / seen.size().x).min(f64::from(most[1]) / seen.size().y);
        camera.centre = [0, 1].map(|axis| f64::from(corner[axis]) - camera.zoom * seen.min[axis]);
        camera.size = [0, 1].map(|axis| (camera.zoom * seen.size()[axis]) as f32);
        camera
    }

    /// A corner of the box, by 0 or 1 for each axis.
    fn corner(&self, ends: [usize; 3]) -> Point {
        Point::from([0, 1, 2].map(|axis| [self.bounds.min, self.bounds.max][ends[axis]][axis]))
    }

    /// A point's pixel, and as z how near it is. That is linear across a triangle's pixels.
    pub fn project(&self, point: Point) -> Point {
        let in_scene = (point - self.bounds.centre()) * self.stretch;
        let [right, down, toward_eye] = self.axes.map(|axis| axis.dot(in_scene));
        let nearness = self.distance / (self.distance - toward_eye);
        let scale = self.zoom * nearness;
        Point::new(self.centre[0] + scale * right, self.centre[1] + scale * down, nearness)
    }

    pub fn pixel(&self, point: Point) -> Pixel {
        let seen = self.project(point);
        [seen.x as f32, seen.y as f32]
    }

    /// How bright a triangle is, under a lamp above the eye's left.
    pub fn brightness(&self, corners: [Point; 3]) -> f32 {
        /// What a face gets that the lamp only grazes. Less would hide its colour.
        const AMBIENT: f64 = 0.68;

        let [right, down, toward_eye] = self.axes;
        let lamp = (toward_eye - 0.45 * right - 0.6 * down).normalize();
        let [u, v] = [1, 2].map(|corner| (corners[corner] - corners[0]) * self.stretch);
        (AMBIENT + (1.0 - AMBIENT) * u.cross(v).normalize_or(lamp).dot(lamp).abs()) as f32
    }

    /// The ends of the edge along an axis, through a corner.
    fn edge(&self, axis: usize, mut corner: [usize; 3]) -> [Point; 2] {
        [0, 1].map(|end| {
            corner[axis] = end;
            self.corner(corner)
        })
    }

    /// The round coordinates along an axis, with their labels.
    fn ticks(&self, canvas: &Canvas, axis: usize) -> Vec<(f64, String)> {
        let [from, to] = self.edge(axis, LABELLED[axis]).map(|end| self.pixel(end));
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let values = [self.bounds.min[axis], self.bounds.max[axis]];
        let scale = Axis { values, pixels: [0.0, length], log: false };
        // The labels of x stand side by side, and the others one above another.
        let spacing = if axis == 0 { (widest(&scale.ticks(90.0), canvas) + 40.0).max(90.0) } else { 60.0 };
        let value = |pixel: f32| values[0] + f64::from(pixel / length) * (values[1] - values[0]);
        scale.ticks(spacing).into_iter().map(|Tick { pixel, label }| (value(pixel), label)).collect()
    }

    /// Draws what lies behind the fractures: the grid on the three far walls, and their edges.
    pub fn draw_back(&self, canvas: &mut Canvas) {
        for axis in 0..3 {
            for (value, _) in self.ticks(canvas, axis) {
                let lines = (0..3).filter(|&along| along != axis).map(|along| {
                    self.edge(along, FARTHEST).map(|mut end| {
                        end[axis] = value;
                        self.pixel(end)
                    })
                });
                canvas.lines(lines, GRID, 1.0, false);
            }
        }
        canvas.lines(
            (0..3).map(|axis| self.edge(axis, FARTHEST).map(|end| self.pixel(end))),
            EDGE,
            1.0,
            false,
        );
    }

    /// Draws the other edges, and the axes.
    pub fn draw_front(&self, canvas: &mut Canvas, names: &[String; 3]) {
        for (axis, name) in names.iter().enumerate() {
            let [first, second] = [(axis + 1) % 3, (axis + 2) % 3];
            for flipped in [&[first][..], &[second], &[first, second]] {
                let mut corner = FARTHEST;
                for &other in flipped {
                    corner[other] = 1 - corner[other];
                }
                canvas.lines([self.edge(axis, corner).map(|end| self.pixel(end))], EDGE, 1.2, false);
            }
            self.draw_axis(canvas, axis, name);
        }
    }

    fn draw_axis(&self, canvas: &mut Canvas, axis: usize, name: &str) {
        // Which way its ticks point, and the share of a label that lies before its place.
        let (outward, anchor): (Pixel, f32) =
            [([-0.45, 0.9], 0.75), ([0.95, 0.3], 0.0), ([-1.0, 0.0], 1.0)][axis];
        let moved = |[x, y]: Pixel, by: f32| [x + by * outward[0], y + by * outward[1]];
        let ends = self.edge(axis, LABELLED[axis]);
        canvas.lines([ends.map(|end| self.pixel(end))], INK, 1.5, false);
        let mut widest: f32 = 0.0;
        for (value, label) in self.ticks(canvas, axis) {
            let mut at = ends[0];
            at[axis] = value;
            let foot = self.pixel(at);
            canvas.lines([[foot, moved(foot, 9.0)]], INK, 1.5, false);
            canvas.text(&label, moved(foot, if axis == 0 { 30.0 } else { 16.0 }), TEXT, anchor, false);
            widest = widest.max(canvas.text_width(&label, TEXT));
        }
        let clearance = if axis == 0 { 78.0 } else { (widest + 48.0).min(150.0) };
        canvas.text(name, moved(self.pixel(ends[0].midpoint(ends[1])), clearance), TEXT, 0.5, false);
    }
}

/// The corner that is farthest from the eye.
const FARTHEST: [usize; 3] = [0, 1, 0];
/// For each axis, a corner of the edge that carries its ticks.
const LABELLED: [[usize; 3]; 3] = [[0, 0, 0], [1, 0, 0], [0, 0, 0]];
