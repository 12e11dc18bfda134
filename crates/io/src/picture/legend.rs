//! What pictures of different kinds have in common: a colour bar, and wells.

use ndfm_geometry::Point;

use super::axes::{Axis, Frame, Tick, widest};
use super::canvas::{Canvas, INK, Pixel, Rgb, TEXT};

/// The pixels across a colour bar, and all that it takes to the right of a picture.
pub(super) const BAR: f32 = 32.0;
pub(super) const BAR_ROOM: f32 = 240.0;
pub(super) const BARRIER: Rgb = [226, 32, 32];
const WELL: Rgb = [255, 140, 60];

/// A scale of colours, from its lowest to its highest.
pub(super) struct Colours {
    steps: Vec<Rgb>,
}

impl Colours {
    pub fn of_pressure() -> Self {
        Self { steps: (0..256).map(|i| colorous::VIRIDIS.eval_rational(i, 256).into_array()).collect() }
    }

    /// From pale to dark, so that what is weak fades into the paper.
    pub fn of_flow() -> Self {
        Self { steps: (20..236).rev().map(|i| colorous::MAGMA.eval_rational(i, 256).into_array()).collect() }
    }

    /// One colour, whatever the level.
    pub fn plain(colour: Rgb) -> Self {
        Self { steps: vec![colour] }
    }

    /// The colour at a share of the scale.
    pub fn at(&self, share: f64) -> Rgb {
        let last = self.steps.len() - 1;
        self.steps[((share * last as f64).round() as usize).min(last)]
    }

    /// Paints and labels their bar.
    pub fn paint_bar(&self, canvas: &mut Canvas, scale: Axis, left: f32, quantity: &str) {
        let [bottom, top] = scale.pixels;
        for y in top as i32..bottom as i32 {
            let colour = self.at(f64::from((bottom - y as f32) / (bottom - top)));
            for x in left as i32..(left + BAR) as i32 {
                canvas.blend(x, y, colour, 1.0);
            }
        }
        label_bar(canvas, scale, left, quantity);
    }
}

/// Draws the border, the ticks and the name of a colour bar.
pub(super) fn label_bar(canvas: &mut Canvas, scale: Axis, left: f32, quantity: &str) {
    Frame { x: Axis { pixels: [left, left + BAR], ..scale }, y: scale }.draw_border(canvas);
    let ticks = scale.ticks(70.0);
    let labels = widest(&ticks, canvas);
    for Tick { pixel: y, label } in ticks {
        canvas.lines([[[left + BAR, y], [left + BAR + 8.0, y]]], INK, 1.5, false);
        canvas.text(&label, [left + BAR + 14.0, y], TEXT, 0.0, false);
    }
    canvas.text(quantity, [left + (labels + 72.0).min(184.0), scale.middle()], TEXT, 0.5, true);
}

/// Each has a name and a path. A name that would overprint another moves down.
pub(super) fn paint_wells(canvas: &mut Canvas, wells: &[(&str, Vec<Point>)], pixel: impl Fn(Point) -> Pixel) {
    /// The pixels from one line of text to the next.
    const LINE: f32 = 1.2 * TEXT;

    // The left end, the right end and the height of each name so far.
    let mut written: Vec<[f32; 3]> = Vec::new();
    for (name, path) in wells {
        let path: Vec<Pixel> = path.iter().map(|&corner| pixel(corner)).collect();
        let Some(&[x, y]) = path.first() else { continue };
        canvas.lines([path.clone()], INK, 6.0, false);
        canvas.dot([x, y], 8.0, INK);
        canvas.lines([path], WELL, 3.0, false);
        canvas.dot([x, y], 6.0, WELL);

        let left = x + 10.0;
        let right = left + canvas.text_width(name, TEXT);
        let mut height = y + 22.0;
        while written
            .iter()
            .any(|&[from, to, other]| from < right && left < to && (other - height).abs() < 0.9 * LINE)
        {
            height += LINE;
        }
        canvas.edged_text(name, [left, height], TEXT, 0.0);
        written.push([left, right, height]);
    }
}
