//! The fractures alone, coloured by their pressure or by the flow that they carry.

use std::io;

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::Mesh;
use rayon::prelude::*;

use super::axes::{Axis, range};
use super::canvas::{Canvas, Pixel, Rgb, TEXT};
use super::field::{LONGEST_SIDE, MARGINS, axis_names, frame, with_unit};
use super::legend::{BAR_ROOM, BARRIER, Colours, paint_wells};
use super::perspective::Camera;
use super::raster::{self, Face};

/// The most pixels that the box spans in 3D, and those around it: left, top, right, bottom.
pub(super) const SCENE: Pixel = [940.0, 820.0];
pub(super) const AROUND_SCENE: [f32; 4] = [170.0, 64.0, 130.0, 80.0];
/// The fewest and the most decades that the scale of flow spans.
const DECADES: [f64; 2] = [1.0, 4.0];
/// The share of the fractures' length or area that lies beyond each end of that scale. Flow is unbounded at a well.
const OFF_SCALE: f64 = 0.002;
/// In 3D, the fractures that carry the most are solid until they make up this share of all flow. The rest are faint.
const BACKBONE: f64 = 0.8;
/// In 2D, the steps of the scale, and the widths of a line at its two ends in a sparse network.
const STEPS: usize = 48;
const WIDTHS: [f32; 2] = [1.0, 9.0];
const OUTLINE: Rgb = [150; 3];

/// A segment or triangle of a fracture, in the user's coordinates.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Part {
    /// The number of its fracture.
    pub fracture: usize,
    /// Its corners; a segment uses the first two.
    pub corners: [Point; 3],
    /// The pressure at each.
    pub pressure: [f64; 3],
    /// The size of the flow along it, per unit width.
    pub flow: f64,
    /// Barriers are outlined in red.
    pub barrier: bool,
}

/// A network of fractures in its domain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NetworkPicture<'a> {
    /// The heading.
    pub title: &'a str,
    /// The mesh of the domain.
    pub mesh: &'a Mesh,
    /// The fractures.
    pub parts: &'a [Part],
    /// Each well's name and path.
    pub wells: &'a [(&'a str, Vec<Point>)],
    /// The unit on its axes.
    pub length_unit: Option<&'a str>,
    /// That of the pressure.
    pub pressure_unit: Option<&'a str>,
    /// What the parts' `flow` stands for, if it is no flow.
    pub flow_name: Option<&'a str>,
}

impl<'a> NetworkPicture<'a> {
    /// A picture without wells.
    pub fn new(title: &'a str, mesh: &'a Mesh, parts: &'a [Part]) -> Self {
        Self { title, mesh, parts, wells: &[], length_unit: None, pressure_unit: None, flow_name: None }
    }

    /// A 3D network in perspective, coloured by its pressure.
    pub fn pressure_png(&self) -> io::Result<Vec<u8>> {
        if self.mesh.dimension() == 2 {
            return Err(io::Error::other("only a 3D network is drawn in perspective"));
        }
        let [low, high] = range(self.parts.iter().flat_map(|part| part.pressure));
        let levels = |part: &Part| part.pressure.map(|pressure| (pressure - low) / (high - low));
        let scale = Axis { values: [low, high], pixels: [0.0; 2], log: false };
        self.in_perspective(
            scale,
            &with_unit("pressure", self.pressure_unit),
            &Colours::of_pressure(),
            levels,
            |_| false,
        )
    }

    /// The network coloured by its flow, on a logarithmic scale. What carries little is thin in 2D, and faint in 3D.
    pub fn flow_png(&self) -> io::Result<Vec<u8>> {
        let [low, high] = self.flow_scale();
        let level = |part: &Part| ((part.flow.log10() - low) / (high - low)).clamp(0.0, 1.0);
        let scale = Axis { values: [low, high], pixels: [0.0; 2], log: true };
        if self.mesh.dimension() == 2 {
            return self.as_map(scale, level);
        }
        let is_backbone = self.backbone();
        let is_faint = |part: &Part| !is_backbone[part.fracture];
        self.in_perspective(
            scale,
            self.flow_name.unwrap_or("flow per unit width"),
            &Colours::of_flow(),
            |part| [level(part); 3],
            is_faint,
        )
    }

    fn measure(&self, part: &Part) -> f64 {
        Simplex::measure(&part.corners[..self.mesh.dimension()])
    }

    /// The logarithms of the flows at the ends of the scale.
    fn flow_scale(&self) -> [f64; 2] {
        let mut flows: Vec<[f64; 2]> =
            self.parts.par_iter().map(|part| [part.flow, self.measure(part)]).collect();
        flows.par_sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let off_scale = OFF_SCALE * flows.iter().map(|[_, measure]| measure).sum::<f64>();
        let end = |flows: &mut dyn Iterator<Item = &[f64; 2]>| {
            let mut passed = 0.0;
            for [flow, measure] in flows {
                passed += measure;
                if passed > off_scale {
                    return flow.log10();
                }
            }
            0.0
        };
        let high = Some(end(&mut flows.iter().rev())).filter(|high| high.is_finite()).unwrap_or(0.0);
        [end(&mut flows.iter()).min(high - DECADES[0]).max(high - DECADES[1]), high]
    }

    /// For each fracture, whether it is among those that carry most of the flow.
    fn backbone(&self) -> Vec<bool> {
        let count = self.parts.iter().map(|part| part.fracture + 1).max().unwrap_or(0);
        let mut carried = vec![0.0; count];
        let mut areas = vec![f64::MIN_POSITIVE; count];
        for part in self.parts {
            carried[part.fracture] += part.flow * self.measure(part);
            areas[part.fracture] += self.measure(part);
        }
        let mut strongest_first: Vec<usize> = (0..count).collect();
        strongest_first.sort_by(|&a, &b| (carried[b] / areas[b]).total_cmp(&(carried[a] / areas[a])));
        let mut left = BACKBONE * carried.iter().sum::<f64>();
        let mut is_backbone = vec![false; count];
        for fracture in strongest_first {
            is_backbone[fracture] = left > 0.0;
            left -= carried[fracture];
        }
        is_backbone
    }

    fn in_perspective(
        &self,
        scale: Axis,
        quantity: &str,
        colours: &Colours,
        levels: impl Fn(&Part) -> [f64; 3] + Sync,
        is_faint: impl Fn(&Part) -> bool + Sync,
    ) -> io::Result<Vec<u8>> {
        let [left, top, right, bottom] = AROUND_SCENE;
        let camera = Camera::new(self.mesh.domain_box(), [left, top], SCENE);
        let width = (left + camera.size[0] + right).round();
        let height = (top + camera.size[1] + bottom).round();
        let face = |part: &Part| {
            let levels = levels(part);
            let corners = [0, 1, 2].map(|corner| {
                let seen = camera.project(part.corners[corner]);
                [seen.x, seen.y, seen.z, levels[corner]].map(|value| value as f32)
            });
            let brightness = camera.brightness(part.corners);
            Face {
                corners,
                brightness,
                fracture: part.fracture as u32,
                is_barrier: part.barrier,
                is_faint: is_faint(part),
            }
        };
        let faces: Vec<Face> = self.parts.par_iter().map(face).collect();

        let mut canvas = Canvas::new(width + BAR_ROOM - 40.0, height);
        camera.draw_back(&mut canvas);
        raster::draw(&mut canvas, [width as usize, height as usize], &faces, colours);
        camera.draw_front(&mut canvas, &axis_names(self.length_unit));
        paint_wells(&mut canvas, self.wells, |at| camera.pixel(at));
        canvas.text(self.title, [left + camera.size[0] / 2.0, 30.0], TEXT + 2.0, 0.5, false);
        colours.paint_bar(&mut canvas, Axis { pixels: [height - bottom, top], ..scale }, width, quantity);
        canvas.png()
    }

    /// That of a 2D domain.
    pub(super) fn draw_outline(&self, canvas: &mut Canvas, pixel: impl Fn(Point) -> Pixel) {
        let mesh = self.mesh;
        let sides = mesh.boundary().iter().map(|&side| mesh.corners(&mesh.facet(side)));
        canvas.lines(
            sides.map(|ends| [0, 1].map(|end| pixel(ends[end] + mesh.origin()))),
            OUTLINE,
            1.0,
            false,
        );
    }

    fn as_map(&self, scale: Axis, level: impl Fn(&Part) -> f64) -> io::Result<Vec<u8>> {
        /// The share of the map that the lines would cover if all were of the widest.
        const MOST_INK: f32 = 0.6;

        let mesh = self.mesh;
        let frame = frame(mesh.domain_box(), [0, 1], [0.0, MARGINS[1]], LONGEST_SIDE[0]);
        let pixel = |at: Point| frame.pixel([at.x, at.y]);
        let [left, right] = frame.x.pixels;
        let top = frame.y.pixels[1];
        let bottom = frame.y.pixels[0].max(top + 300.0);
        let mut canvas = Canvas::new(right + BAR_ROOM, bottom + MARGINS[2]);
        self.draw_outline(&mut canvas, pixel);

        let mut by_step: Vec<Vec<Vec<Pixel>>> = vec![Vec::new(); STEPS + 1];
        let mut length = 0.0;
        for part in self.parts {
            let [from, to] = [0, 1].map(|end| pixel(part.corners[end]));
            length += (to[0] - from[0]).hypot(to[1] - from[1]);
            let lines = &mut by_step[(level(part) * STEPS as f64).round() as usize];
            match lines.last_mut().filter(|line| line.last() == Some(&from)) {
                Some(line) => line.push(to),
                None => lines.push(vec![from, to]),
            }
        }
        let widest = (MOST_INK * (right - left) * (frame.y.pixels[0] - top) / length)
            .clamp(3.0 * WIDTHS[0], WIDTHS[1]);
        let colours = Colours::of_flow();
        for (step, lines) in by_step.into_iter().enumerate() {
            let level = step as f32 / STEPS as f32;
            canvas.lines(
                lines,
                colours.at(level.into()),
                WIDTHS[0] + level * level * (widest - WIDTHS[0]),
                false,
            );
        }
        let barriers = self.parts.iter().filter(|part| part.barrier);
        canvas.lines(
            barriers.map(|part| [0, 1].map(|end| pixel(part.corners[end]))),
            BARRIER,
            WIDTHS[0],
            false,
        );
        paint_wells(&mut canvas, self.wells, pixel);
        let [x, y, _] = axis_names(self.length_unit);
        frame.draw(&mut canvas, [&x, &y, self.title]);
        colours.paint_bar(
            &mut canvas,
            Axis { pixels: [bottom, top], ..scale },
            right + 40.0,
            self.flow_name.unwrap_or("flow per unit depth"),
        );
        canvas.png()
    }
}
