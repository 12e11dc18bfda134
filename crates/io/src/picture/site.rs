//! A site: the map of its water table, beside sections that show it.

use std::io;

use ndfm_geometry::{Plane, Point};

use super::axes::{Axis, Frame, range};
use super::canvas::{Canvas, INK, Rgb, TEXT, WHITE};
use super::field::{FieldPicture, MARGINS, NUDGE, Panel, axis_names, frame};
use super::legend::{BAR_ROOM, paint_wells};
use super::palette::{Palette, visit_pixels};

const DRY: Rgb = [226, 212, 184];
const TABLE: Rgb = [10, 50, 200];
const SEEPING: Rgb = [235, 60, 160];
/// In pixels: the longer side of the map, and the width and the least height of a section.
const MAP: f64 = 760.0;
const SECTION: [f32; 2] = [900.0, 300.0];
/// A depth under this share of the domain's height is round-off.
const AT_TABLE: f64 = 1e-6;

/// The heads of a site, with its dry rock and the ground that seeps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SitePicture<'a> {
    /// Its values are heads.
    pub heads: FieldPicture<'a>,
    /// The triangles of the ground, or in 2D its segments, whose second end is repeated.
    pub ground: Vec<[GroundCorner; 3]>,
    /// Where fractures meet the ground.
    pub outcrops: Vec<[Point; 2]>,
    /// Each with its name and its path.
    pub wells: &'a [(&'a str, Vec<Point>)],
    /// For the axes.
    pub length_unit: Option<&'a str>,
}

/// A place on the ground, the height of the water table there unless all is dry, and whether it seeps.
pub type GroundCorner = (Point, Option<f64>, bool);

impl<'a> SitePicture<'a> {
    /// Without wells or fractures on its ground.
    pub fn new(heads: FieldPicture<'a>, ground: Vec<[GroundCorner; 3]>) -> Self {
        Self { heads, ground, outcrops: Vec::new(), wells: &[], length_unit: None }
    }

    /// The picture.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let mesh = self.heads.mesh;
        let up = mesh.dimension() - 1;
        let top = MARGINS[1] + 50.0;
        let map = (up == 2).then(|| Panel {
            frame: frame(mesh.domain_box(), [0, 1], [0.0, top], MAP),
            axes: [0, 1],
            plane: None,
            title: "water table".into(),
        });
        let sections = self.sections([map.as_ref().map_or(0.0, |map| map.frame.x.pixels[1]), top]);
        let panels = || map.iter().chain(&sections);
        let right = panels().map(|panel| panel.frame.x.pixels[1]).fold(0.0, f32::max);
        let bottom = panels().map(|panel| panel.frame.y.pixels[0]).fold(0.0, f32::max);
        let mut canvas = Canvas::new(right + BAR_ROOM, bottom + MARGINS[2] + 50.0);

        let heights = mesh.nodes().iter().map(|&node| (node + mesh.origin())[up]);
        let slack = AT_TABLE * mesh.bounds().size()[up];
        let depths: Vec<f64> =
            self.heads.values.iter().zip(heights).map(|(head, height)| head - height + slack).collect();
        let wet_heads =
            self.heads.values.iter().zip(&depths).filter(|(_, depth)| **depth >= 0.0).map(|(&head, _)| head);
        let tables = self.ground.iter().flatten().filter_map(|&(_, table, _)| table);
        let scale = Axis { values: range(wet_heads.chain(tables)), pixels: [bottom, top], log: false };
        if let Some(map) = &map {
            self.paint_map(&mut canvas, map, scale.values);
        }
        for section in &sections {
            self.paint_section(&mut canvas, section, scale.values, &depths);
        }
        let names = axis_names(self.length_unit);
        for panel in panels() {
            paint_wells(&mut canvas, self.wells, |corner| panel.pixel(corner));
            panel.frame.draw(&mut canvas, [&names[panel.axes[0]], &names[panel.axes[1]], &panel.title]);
        }
        canvas.text(self.heads.title, [(MARGINS[0] + right) / 2.0, 28.0], TEXT + 4.0, 0.5, false);
        self.heads.paint_colour_bar(&mut canvas, scale, right + 40.0);
        paint_key(&mut canvas, bottom + MARGINS[2] + 20.0);
        canvas.png()
    }

    /// One above the other, through the middle of the first well, or else of the domain. A flat site is stretched upward.
    fn sections(&self, [left, mut top]: [f32; 2]) -> Vec<Panel> {
        let bounds = self.heads.mesh.domain_box();
        let size = bounds.size();
        let up = self.heads.mesh.dimension() - 1;
        let well = self.wells.first().and_then(|(_, path)| Some(path.first()?.midpoint(*path.last()?)));
        let through =
            well.map_or(bounds.centre(), |well| well.clamp(bounds.min, bounds.max - 2.0 * NUDGE * size));
        let mut sections = Vec::new();
        for along in 0..up {
            let to_scale = f64::from(SECTION[0]) * size[up] / size[along];
            let stretch = (f64::from(SECTION[1]) / to_scale).round().max(1.0);
            let shrunk = (f64::from(SECTION[0]) / (up as f64 * to_scale * stretch)).min(1.0);
            let [width, height] =
                [f64::from(SECTION[0]), to_scale * stretch].map(|side| (shrunk * side).round() as f32);
            let axis = |axis: usize, pixels| Axis {
                values: [bounds.min[axis], bounds.max[axis]],
                pixels,
                log: false,
            };
            let frame = Frame {
                x: axis(along, [left + MARGINS[0], left + MARGINS[0] + width]),
                y: axis(up, [top + height, top]),
            };
            top += height + MARGINS[1] + MARGINS[2];

            let across = 1 - along;
            let plane =
                (up == 2).then(|| Plane { point: through + NUDGE * size, normal: Point::AXES[across] });
            let place = plane.map(|_| format!("{} = {:.0}", ["x", "y"][across], through[across]));
            let stretched = (stretch > 1.0).then(|| format!("stretched {stretch} times"));
            let title = place.into_iter().chain(stretched).collect::<Vec<_>>().join(", ");
            sections.push(Panel { frame, axes: [along, up], plane, title });
        }
        sections
    }

    fn paint_map(&self, canvas: &mut Canvas, map: &Panel, scale: [f64; 2]) {
        /// Stripes lie so many pixels apart.
        const STRIPES: i32 = 7;

        let palette = Palette::new(scale);
        for corners in &self.ground {
            let lifted = |value: &dyn Fn(&GroundCorner) -> f64| {
                corners.each_ref().map(|corner| {
                    let [x, y] = map.pixel(corner.0);
                    Point::new(x.into(), y.into(), value(corner))
                })
            };
            let known = corners.iter().find_map(|&(_, table, _)| table).unwrap_or(scale[0]);
            palette.fill(canvas, lifted(&|&(_, table, _)| table.unwrap_or(known)));
            let state = |&(_, table, seeps): &GroundCorner| f64::from(seeps) - f64::from(table.is_none());
            visit_pixels(lifted(&state), |[x, y], state, _| {
                if state < -0.5 {
                    canvas.blend(x, y, DRY, 1.0);
                } else if state > 0.5 {
                    canvas.blend(x, y, SEEPING, if (x + y) % STRIPES < 3 { 1.0 } else { 0.25 });
                }
            });
        }
        let outcrops = || self.outcrops.iter().map(|ends| ends.map(|end| map.pixel(end)));
        canvas.lines(outcrops(), INK, 4.0, false);
        canvas.lines(outcrops(), WHITE, 2.2, false);
    }

    /// `depths` has the head above each node.
    fn paint_section(&self, canvas: &mut Canvas, section: &Panel, scale: [f64; 2], depths: &[f64]) {
        self.heads.paint_field(canvas, section, scale);
        let mut table = Vec::new();
        FieldPicture { values: depths, ..self.heads }.visit_triangles(section, |triangle| {
            visit_pixels(triangle, |[x, y], depth, _| canvas.blend(x, y, DRY, f32::from(depth < 0.0)));
            let crossing = Plane::section(&triangle, &triangle.map(|corner| corner.z));
            table
                .extend(crossing.first_chunk::<2>().map(|ends| ends.map(|end| [end.x as f32, end.y as f32])));
        });
        self.heads.paint_fractures(canvas, section);
        canvas.lines(table, TABLE, 3.0, false);

        let seeping =
            self.ground.iter().filter(|corners| corners.iter().filter(|&&(_, _, seeps)| seeps).count() > 1);
        let in_section =
            seeping.map(|corners| corners.map(|(at, ..)| at)).filter_map(|corners| match section.plane {
                Some(plane) => {
                    Plane::section(&corners, &corners.map(|at| plane.distance(at))).first_chunk().copied()
                }
                None => Some([corners[0], corners[1]]),
            });
        canvas.lines(
            in_section.map(|ends: [Point; 2]| ends.map(|end| section.pixel(end))),
            SEEPING,
            5.0,
            false,
        );
    }
}

fn paint_key(canvas: &mut Canvas, height: f32) {
    let mut left = MARGINS[0];
    for (name, colour, width) in
        [("water table", TABLE, 3.0), ("seeping ground", SEEPING, 12.0), ("dry rock", DRY, 20.0)]
    {
        canvas.lines([[[left, height], [left + 40.0, height]]], colour, width, false);
        canvas.text(name, [left + 60.0, height], TEXT, 0.0, false);
        left += 110.0 + canvas.text_width(name, TEXT);
    }
}
