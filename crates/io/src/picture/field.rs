use std::io;

use ndfm_geometry::{Bounds, Plane, Point, fan};
use ndfm_mesh::Mesh;

use super::axes::{Axis, Frame, range, round_step};
use super::canvas::{Canvas, INK, Pixel, Rgb, TEXT, WHITE, mix};

const NAMES: [&str; 3] = ["x", "y", "z"];
/// The room around a panel, in pixels: left, top, bottom.
const MARGINS: [f32; 3] = [160.0, 60.0, 90.0];
/// The most contour intervals.
const CONTOURS: f64 = 28.0;
const BARRIER: Rgb = [226, 32, 32];

/// A segment or triangle of a fracture, in the user's coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    /// Its corners; a segment uses the first two.
    pub corners: [Point; 3],
    /// Barriers are red, and other fractures white.
    pub barrier: bool,
}

/// A nodal field in colour and contours, under its fractures. A 3D field is shown in slices.
#[derive(Clone, Debug)]
pub struct FieldPicture<'a> {
    /// The heading.
    pub title: &'a str,
    /// The name on the colour bar.
    pub quantity: &'a str,
    /// The mesh.
    pub mesh: &'a Mesh,
    /// The value at each node.
    pub values: &'a [f64],
    /// The fractures.
    pub fractures: &'a [Stroke],
    /// In 3D, each slice's axis and position; if empty, the three planes through the middle.
    pub slices: &'a [(usize, f64)],
}

/// One flat view.
struct Panel {
    frame: Frame,
    /// The axes that run to the right and upward.
    axes: [usize; 2],
    /// The slice, in the user's coordinates.
    plane: Option<Plane>,
    title: String,
}

impl Panel {
    fn pixel(&self, point: Point) -> Pixel {
        self.frame.pixel(self.axes.map(|axis| point[axis]))
    }
}

impl FieldPicture<'_> {
    /// The picture.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let panels = self.panels();
        let right = panels.iter().map(|panel| panel.frame.x.pixels[1]).fold(0.0, f32::max);
        let top = panels[0].frame.y.pixels[1];
        let bottom = panels.iter().map(|panel| panel.frame.y.pixels[0]).fold(top + 300.0, f32::max);
        let mut canvas = Canvas::new(right + 240.0, bottom + MARGINS[2]);
        let scale = Axis { values: range(self.values.iter().copied()), pixels: [bottom, top], log: false };
        for panel in &panels {
            self.paint_field(&mut canvas, panel, scale.values);
            self.paint_fractures(&mut canvas, panel);
            panel.frame.draw(&mut canvas, [NAMES[panel.axes[0]], NAMES[panel.axes[1]], &panel.title]);
        }
        if self.mesh.dimension() == 3 {
            canvas.text(self.title, [(MARGINS[0] + right) / 2.0, 28.0], TEXT + 4.0, 0.5, false);
        }
        self.paint_colour_bar(&mut canvas, scale, right + 40.0);
        canvas.png()
    }

    /// Lays the panels side by side, to one scale, except that a very thin side is stretched.
    fn panels(&self) -> Vec<Panel> {
        let bounds = self.mesh.bounds().translated(self.mesh.origin());
        let middle = [0, 1, 2].map(|axis| (axis, bounds.centre()[axis]));
        let (slices, longest, top): (Vec<_>, _, _) = match self.mesh.dimension() {
            2 => (vec![None], 1000.0, MARGINS[1]),
            _ => (
                if self.slices.is_empty() { &middle } else { self.slices }.iter().map(Some).collect(),
                520.0,
                MARGINS[1] + 40.0,
            ),
        };
        let length = |axis: usize| {
            (bounds.size()[axis] / bounds.size().max_element() * longest).max(120.0).round() as f32
        };
        let mut left = 0.0;
        let panel = |slice: Option<&(usize, f64)>| {
            let axes = [[1, 2], [0, 2], [0, 1]][slice.map_or(2, |slice| slice.0)];
            let along = |axis: usize, pixels| Axis {
                values: [bounds.min[axis], bounds.max[axis]],
                pixels,
                log: false,
            };
            let x = along(axes[0], [left + MARGINS[0], left + MARGINS[0] + length(axes[0])]);
            left = x.pixels[1];
            let frame = Frame { x, y: along(axes[1], [top + length(axes[1]), top]) };
            // A slice is moved a little, so that it lies in no face and no fracture.
            let plane = slice.map(|&(axis, at)| Plane {
                point: Point::splat(at + 1e-6 * bounds.size()[axis]),
                normal: Point::AXES[axis],
            });
            let title =
                slice.map_or(self.title.into(), |&(axis, at)| format!("{} = {}", NAMES[axis], at as f32));
            Panel { frame, axes, plane, title }
        };
        slices.into_iter().map(panel).collect()
    }

    fn paint_field(&self, canvas: &mut Canvas, panel: &Panel, scale: [f64; 2]) {
        let (mesh, palette) = (self.mesh, Palette::new(scale));
        let position = |node: u32| mesh.nodes()[node as usize] + mesh.origin();
        // A corner is its place in the panel, with the field's value as a third coordinate.
        let lifted = |node: u32| {
            let [x, y] = panel.pixel(position(node));
            Point::new(x.into(), y.into(), self.values[node as usize])
        };
        let Some(plane) = panel.plane else {
            for nodes in mesh.cells().iter() {
                let corners: ndfm_mesh::Corners = nodes.iter().map(|&node| lifted(node)).collect();
                let centre = ndfm_geometry::centroid(&corners);
                match corners[..] {
                    [a, b, c] => palette.fill(canvas, [a, b, c]),
                    _ => {
                        (0..4).for_each(|i| palette.fill(canvas, [centre, corners[i], corners[(i + 1) % 4]]))
                    }
                }
            }
            return;
        };
        let crosses = |b: &Bounds| {
            plane.distance(b.min + mesh.origin()) <= 0.0 && plane.distance(b.max + mesh.origin()) >= 0.0
        };
        mesh.tree().search(crosses, |cell| {
            mesh.simplices(cell, |nodes| {
                let nodes = [0, 1, 2, 3].map(|i| nodes[i]);
                let section =
                    Plane::section(&nodes.map(lifted), &nodes.map(|node| plane.distance(position(node))));
                fan(&section, 3).for_each(|triangle| palette.fill(canvas, triangle));
            });
        });
    }

    fn paint_fractures(&self, canvas: &mut Canvas, panel: &Panel) {
        let segment = |stroke: &Stroke| match panel.plane {
            None => Some([stroke.corners[0], stroke.corners[1]]),
            Some(plane) => Plane::section(&stroke.corners, &stroke.corners.map(|p| plane.distance(p)))
                .first_chunk()
                .copied(),
        };
        let segments = |barrier: bool| -> Vec<[Pixel; 2]> {
            let of_kind = self.fractures.iter().filter(|stroke| stroke.barrier == barrier);
            of_kind.filter_map(segment).map(|ends| ends.map(|end| panel.pixel(end))).collect()
        };
        let [conduits, barriers] = [false, true].map(segments);
        // Lines thin as the network thickens, so that the field shows between them.
        let length: f32 =
            conduits.iter().chain(&barriers).map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
        let area = (panel.frame.x.pixels[1] - panel.frame.x.pixels[0])
            * (panel.frame.y.pixels[0] - panel.frame.y.pixels[1]);
        let width = (0.05 * area / length).clamp(0.7, 2.6);
        if width > 1.5 {
            canvas.lines(conduits.iter().copied(), INK, width + 1.8, false);
        }
        canvas.lines(conduits, WHITE, width, false);
        canvas.lines(barriers, BARRIER, 1.5 * width, false);
    }

    fn paint_colour_bar(&self, canvas: &mut Canvas, scale: Axis, left: f32) {
        let (frame, palette) = (
            Frame { x: Axis { pixels: [left, left + 32.0], ..scale }, y: scale },
            Palette::new(scale.values),
        );
        let corner = |side: usize, end: usize| {
            Point::new(frame.x.pixels[side].into(), scale.pixels[end].into(), scale.values[end])
        };
        fan(&[corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)], 3)
            .for_each(|triangle| palette.fill(canvas, triangle));
        frame.draw_border(canvas);
        let mut widest: f32 = 0.0;
        for (y, label) in scale.ticks(70.0) {
            canvas.lines([[[left + 32.0, y], [left + 40.0, y]]], INK, 1.5, false);
            canvas.text(&label, [left + 46.0, y], TEXT, 0.0, false);
            widest = widest.max(canvas.text_width(&label, TEXT));
        }
        canvas.text(self.quantity, [left + (widest + 72.0).min(184.0), scale.middle()], TEXT, 0.5, true);
    }
}

/// Colours for values, and the interval between contours.
struct Palette {
    scale: [f64; 2],
    interval: f64,
    colours: Vec<Rgb>,
}

impl Palette {
    fn new(scale: [f64; 2]) -> Self {
        let colours = (0..256).map(|i| colorous::VIRIDIS.eval_rational(i, 256).into_array()).collect();
        Self { scale, interval: round_step(scale[1] - scale[0], CONTOURS), colours }
    }

    /// Fills a triangle whose corners are pixels with a value, darkening it near each contour.
    fn fill(&self, canvas: &mut Canvas, [a, b, c]: [Point; 3]) {
        let (u, v) = (b - a, c - a);
        let area = u.x * v.y - u.y * v.x;
        let slope = (u.z * v.y - v.z * u.y).hypot(v.z * u.x - u.z * v.x) / area.abs();
        let (low, high, span) = (a.min(b).min(c) - 0.5, a.max(b).max(c) - 0.5, self.scale[1] - self.scale[0]);
        for y in low.y.ceil() as i32..=high.y.floor() as i32 {
            for x in low.x.ceil() as i32..=high.x.floor() as i32 {
                let (dx, dy) = (f64::from(x) + 0.5 - a.x, f64::from(y) + 0.5 - a.y);
                let (s, t) = ((dx * v.y - dy * v.x) / area, (dy * u.x - dx * u.y) / area);
                if s >= -1e-9 && t >= -1e-9 && s + t <= 1.0 + 1e-9 {
                    let value = a.z + s * u.z + t * v.z;
                    let colour =
                        self.colours[(((value - self.scale[0]) / span * 255.0).round() as usize).min(255)];
                    // On a plateau, round-off alone would decide where a contour runs.
                    let off = (value - (value / self.interval).round() * self.interval).abs();
                    let cover = if slope > 1e-6 * span { 1.1 - off / slope } else { 0.0 };
                    canvas.blend(x, y, mix(colour, INK, 0.5 * cover.min(1.0) as f32), 1.0);
                }
            }
        }
    }
}
