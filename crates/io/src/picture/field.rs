use std::io;

use ndfm_geometry::{Bounds, Plane, Point, fan};
use ndfm_mesh::Mesh;

use super::axes::{Axis, Frame, range};
use super::canvas::{Canvas, INK, Pixel, TEXT, WHITE};
use super::legend::{BAR, BAR_ROOM, BARRIER, label_bar, paint_wells};
use super::palette::Palette;

const NAMES: [&str; 3] = ["x", "y", "z"];
/// The room around a panel, in pixels: left, top, bottom.
pub(super) const MARGINS: [f32; 3] = [160.0, 60.0, 90.0];
/// The pixels along the domain's longest side, in 2D and in each slice of 3D.
pub(super) const LONGEST_SIDE: [f64; 2] = [1000.0, 520.0];
/// A side is stretched to at least so many pixels, to leave room for its ticks.
const SHORTEST_SIDE: f64 = 120.0;
/// A slice is moved by this share of the domain, so that it lies in no face and no fracture.
pub(super) const NUDGE: f64 = 1e-6;

/// A quantity's name, with its unit if it has one.
pub fn with_unit(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.into(), |unit| format!("{name} ({unit})"))
}

pub(super) fn axis_names(length_unit: Option<&str>) -> [String; 3] {
    NAMES.map(|name| with_unit(name, length_unit))
}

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
    /// In 3D, each slice's axis and position; if empty, the three planes through the middle of the first well, or else of the domain.
    pub slices: &'a [(usize, f64)],
}

/// One flat view.
pub(super) struct Panel {
    pub frame: Frame,
    /// The axes that run to the right and upward.
    pub axes: [usize; 2],
    /// The slice, in the user's coordinates.
    pub plane: Option<Plane>,
    pub title: String,
}

impl Panel {
    pub fn pixel(&self, point: Point) -> Pixel {
        self.frame.pixel(self.axes.map(|axis| point[axis]))
    }

    /// The ends of a fracture's segment, or of its triangle's trace on the slice.
    fn trace(&self, stroke: &Stroke) -> Option<[Pixel; 2]> {
        let ends = match self.plane {
            None => [stroke.corners[0], stroke.corners[1]],
            Some(plane) => {
                *Plane::section(&stroke.corners, &stroke.corners.map(|p| plane.distance(p))).first_chunk()?
            }
        };
        Some(ends.map(|end| self.pixel(end)))
    }
}

impl FieldPicture<'_> {
    /// The picture.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        self.png_with_wells(&[])
    }

    /// The picture with wells, each given by its name and its path. A slice shows them from the side.
    pub fn png_with_wells(&self, wells: &[(&str, Vec<Point>)]) -> io::Result<Vec<u8>> {
        self.png_in(None, wells)
    }

    /// The same, with a unit of length on its axes.
    pub fn png_in(&self, length_unit: Option<&str>, wells: &[(&str, Vec<Point>)]) -> io::Result<Vec<u8>> {
        let names = axis_names(length_unit);
        let panels = self.panels(
            wells.first().and_then(|(_, path)| Some(path.first()?.midpoint(*path.last()?))),
            length_unit,
        );
        let right = panels.iter().map(|panel| panel.frame.x.pixels[1]).fold(0.0, f32::max);
        let top = panels[0].frame.y.pixels[1];
        let bottom = panels.iter().map(|panel| panel.frame.y.pixels[0]).fold(top + 300.0, f32::max);
        let mut canvas = Canvas::new(right + BAR_ROOM, bottom + MARGINS[2]);
        let scale = Axis { values: range(self.values.iter().copied()), pixels: [bottom, top], log: false };
        for panel in &panels {
            self.paint_field(&mut canvas, panel, scale.values);
            self.paint_fractures(&mut canvas, panel);
            paint_wells(&mut canvas, wells, |corner| panel.pixel(corner));
            panel.frame.draw(&mut canvas, [&names[panel.axes[0]], &names[panel.axes[1]], &panel.title]);
        }
        if self.mesh.dimension() == 3 {
            canvas.text(self.title, [(MARGINS[0] + right) / 2.0, 28.0], TEXT + 4.0, 0.5, false);
        }
        self.paint_colour_bar(&mut canvas, scale, right + 40.0);
        canvas.png()
    }

    /// Lays the panels side by side, to one scale, except that a very thin side is stretched.
    fn panels(&self, well: Option<Point>, length_unit: Option<&str>) -> Vec<Panel> {
        let bounds = self.mesh.domain_box();
        if self.mesh.dimension() == 2 {
            let frame = frame(bounds, [0, 1], [0.0, MARGINS[1]], LONGEST_SIDE[0]);
            return vec![Panel { frame, axes: [0, 1], plane: None, title: self.title.into() }];
        }
        // A slice through a well on a side of the domain, as on a plane of symmetry, must still lie inside.
        let inner = bounds.max - 2.0 * NUDGE * bounds.size();
        let through = well.map_or(bounds.centre(), |well| well.clamp(bounds.min, inner));
        let middle = [0, 1, 2].map(|axis| (axis, through[axis]));
        let mut panels = Vec::new();
        let mut left = 0.0;
        for &(axis, at) in if self.slices.is_empty() { &middle } else { self.slices } {
            let axes = [[1, 2], [0, 2], [0, 1]][axis];
            let frame = frame(bounds, axes, [left, MARGINS[1] + 40.0], LONGEST_SIDE[1]);
            let plane =
                Plane { point: Point::splat(at + NUDGE * bounds.size()[axis]), normal: Point::AXES[axis] };
            left = frame.x.pixels[1];
            panels.push(Panel {
                frame,
                axes,
                plane: Some(plane),
                title: format!("{} = {} {}", NAMES[axis], at as f32, length_unit.unwrap_or_default())
                    .trim_end()
                    .into(),
            });
        }
        panels
    }

    pub(super) fn paint_field(&self, canvas: &mut Canvas, panel: &Panel, scale: [f64; 2]) {
        let palette = Palette::new(scale);
        self.visit_triangles(panel, |triangle| palette.fill(canvas, triangle));
    }

    /// Those that it shows in a panel.
    pub(super) fn visit_triangles(&self, panel: &Panel, mut visit: impl FnMut([Point; 3])) {
        let mesh = self.mesh;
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
                    [a, b, c] => visit([a, b, c]),
                    _ => {
                        for i in 0..4 {
                            visit([centre, corners[i], corners[(i + 1) % 4]]);
                        }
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
                for triangle in fan(&section, 3) {
                    visit(triangle);
                }
            });
        });
    }

    pub(super) fn paint_fractures(&self, canvas: &mut Canvas, panel: &Panel) {
        let mut conduits = Vec::new();
        let mut barriers = Vec::new();
        for stroke in self.fractures {
            let kind = if stroke.barrier { &mut barriers } else { &mut conduits };
            kind.extend(panel.trace(stroke));
        }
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

    pub(super) fn paint_colour_bar(&self, canvas: &mut Canvas, scale: Axis, left: f32) {
        let sides = [left, left + BAR];
        let palette = Palette::new(scale.values);
        let corner = |side: usize, end: usize| {
            Point::new(sides[side].into(), scale.pixels[end].into(), scale.values[end])
        };
        for triangle in fan(&[corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)], 3) {
            palette.fill(canvas, triangle);
        }
        label_bar(canvas, scale, left, self.quantity);
    }
}

/// The frame of two of a box's axes, to the right of `left` and its margin.
pub(super) fn frame(bounds: Bounds, axes: [usize; 2], [left, top]: [f32; 2], longest_side: f64) -> Frame {
    let size = bounds.size() / bounds.size().max_element() * longest_side;
    let [width, height] = axes.map(|axis| size[axis].max(SHORTEST_SIDE).round() as f32);
    let [x, y] = axes.map(|axis| [bounds.min[axis], bounds.max[axis]]);
    Frame {
        x: Axis { values: x, pixels: [left + MARGINS[0], left + MARGINS[0] + width], log: false },
        y: Axis { values: y, pixels: [top + height, top], log: false },
    }
}
