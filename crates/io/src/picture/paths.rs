//! The paths of particles over a network, coloured by their time.

use std::io;

use ndfm_geometry::Point;

use super::axes::{Axis, range};
use super::canvas::{Canvas, INK, Pixel, Rgb, TEXT};
use super::chart::Chart;
use super::field::{LONGEST_SIDE, MARGINS, axis_names, frame};
use super::legend::{BAR_ROOM, BARRIER, Colours, paint_wells};
use super::network::{AROUND_SCENE, NetworkPicture, Part, SCENE};
use super::perspective::Camera;
use super::raster::{self, Face};

const FRACTURE: Rgb = [165; 3];
const ZONE: Rgb = [255, 226, 178];
/// The fewest and the most decades that the scale of time spans, and its steps.
const DECADES: [f64; 2] = [1.0, 5.0];
const STEPS: usize = 48;
/// The scale reaches the time by which this share of the paths have ended. The slowest would leave all others one colour.
const ON_SCALE: f64 = 0.95;

/// What is drawn of some particles, in the user's coordinates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Paths<'a> {
    /// The name on the colour bar.
    pub quantity: &'a str,
    /// Each path's corners, with the time there.
    pub lines: Vec<Vec<(Point, f64)>>,
    /// In 2D, the centres of some rectangles that are shaded.
    pub zone: Vec<Point>,
    /// The sides of those rectangles.
    pub spacing: [f64; 2],
}

impl<'a> Paths<'a> {
    /// None yet.
    pub fn new(quantity: &'a str) -> Self {
        Self { quantity, lines: Vec::new(), zone: Vec::new(), spacing: [0.0; 2] }
    }

    /// Over a network, with any chart to the right.
    pub fn png(&self, network: &NetworkPicture, chart: Option<&Chart>) -> io::Result<Vec<u8>> {
        let scene =
            if network.mesh.dimension() == 2 { self.on_map(network) } else { self.in_perspective(network) };
        match chart {
            Some(chart) => scene.beside(&Chart::canvas_of(std::slice::from_ref(chart))).png(),
            None => scene.png(),
        }
    }

    /// From the logarithm of a tenth of the time of the first to end.
    fn scale(&self, pixels: [f32; 2]) -> Axis {
        let mut ends: Vec<f64> = self
            .lines
            .iter()
            .filter_map(|line| Some(line.last()?.1.log10()))
            .filter(|end| end.is_finite())
            .collect();
        ends.sort_by(f64::total_cmp);
        ends.truncate((ON_SCALE * ends.len() as f64).ceil() as usize);
        let [first, last] = range(ends.into_iter());
        Axis { values: [(first - DECADES[0]).max(last - DECADES[1]), last], pixels, log: true }
    }

    fn on_map(&self, network: &NetworkPicture) -> Canvas {
        let frame = frame(network.mesh.domain_box(), [0, 1], [0.0, MARGINS[1]], LONGEST_SIDE[0]);
        let pixel = |at: Point| frame.pixel([at.x, at.y]);
        let right = frame.x.pixels[1];
        let top = frame.y.pixels[1];
        let bottom = frame.y.pixels[0].max(top + 300.0);
        let mut canvas = Canvas::new(right + BAR_ROOM, bottom + MARGINS[2]);

        let half = Point::new(self.spacing[0], self.spacing[1], 0.0) / 2.0;
        for &centre in &self.zone {
            let [[left, low], [right, high]] = [centre - half, centre + half].map(pixel);
            for y in high as i32..=low as i32 {
                for x in left as i32..=right as i32 {
                    canvas.blend(x, y, ZONE, 1.0);
                }
            }
        }
        network.draw_outline(&mut canvas, pixel);
        for (is_barrier, colour) in [(false, FRACTURE), (true, BARRIER)] {
            let parts = network.parts.iter().filter(|part| part.barrier == is_barrier);
            canvas.lines(parts.map(|part| [0, 1].map(|end| pixel(part.corners[end]))), colour, 2.5, false);
        }
        self.paint(&mut canvas, self.scale([bottom, top]), right + 40.0, pixel);
        paint_wells(&mut canvas, network.wells, pixel);
        let [x, y, _] = axis_names(network.length_unit);
        frame.draw(&mut canvas, [&x, &y, network.title]);
        canvas
    }

    fn in_perspective(&self, network: &NetworkPicture) -> Canvas {
        let [left, top, right, bottom] = AROUND_SCENE;
        let camera = Camera::new(network.mesh.domain_box(), [left, top], SCENE);
        let width = (left + camera.size[0] + right).round();
        let height = (top + camera.size[1] + bottom).round();
        let face = |part: &Part| Face {
            corners: part.corners.map(|corner| {
                let seen = camera.project(corner);
                [seen.x, seen.y, seen.z, 0.0].map(|value| value as f32)
            }),
            brightness: 1.0,
            fracture: part.fracture as u32,
            is_barrier: part.barrier,
            is_faint: true,
        };
        let faces: Vec<Face> = network.parts.iter().map(face).collect();

        let mut canvas = Canvas::new(width + BAR_ROOM - 40.0, height);
        camera.draw_back(&mut canvas);
        raster::draw(&mut canvas, [width as usize, height as usize], &faces, &Colours::plain(FRACTURE));
        self.paint(&mut canvas, self.scale([height - bottom, top]), width, |at| camera.pixel(at));
        camera.draw_front(&mut canvas, &axis_names(network.length_unit));
        paint_wells(&mut canvas, network.wells, |at| camera.pixel(at));
        canvas.text(network.title, [left + camera.size[0] / 2.0, 30.0], TEXT + 2.0, 0.5, false);
        canvas
    }

    /// The lines, their starts, and their colour bar, which begins at `left`.
    fn paint(&self, canvas: &mut Canvas, scale: Axis, left: f32, pixel: impl Fn(Point) -> Pixel) {
        let [low, high] = scale.values;
        let mut by_step: Vec<Vec<[Pixel; 2]>> = vec![Vec::new(); STEPS + 1];
        for &[(from, before), (to, after)] in self.lines.iter().flat_map(|line| line.array_windows()) {
            let level = ((before.midpoint(after).log10() - low) / (high - low)).clamp(0.0, 1.0);
            by_step[(level * STEPS as f64).round() as usize].push([from, to].map(&pixel));
        }
        let colours = Colours::of_pressure();
        // The slow water lies behind the fast.
        for (step, segments) in by_step.into_iter().enumerate().rev() {
            canvas.lines(segments, colours.at(step as f64 / STEPS as f64), 1.6, false);
        }
        for &(start, _) in self.lines.iter().filter_map(|line| line.first()) {
            canvas.dot(pixel(start), 2.5, INK);
        }
        colours.paint_bar(canvas, scale, left, self.quantity);
    }
}
