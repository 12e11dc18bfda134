use std::io;

use ab_glyph::{Font, FontRef, ScaleFont};
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PixmapPaint, PremultipliedColorU8,
    StrokeDash, Transform,
};

pub(super) type Rgb = [u8; 3];
/// A position in pixels, from the top left.
pub(super) type Pixel = [f32; 2];

pub(super) const INK: Rgb = [30, 30, 30];
pub(super) const WHITE: Rgb = [255; 3];
pub(super) const TEXT: f32 = 24.0;

/// A white sheet to draw on.
pub(super) struct Canvas {
    pixmap: Pixmap,
    font: FontRef<'static>,
}

fn paint([r, g, b]: Rgb) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(r, g, b, 255);
    paint
}

/// The colour that lies `share` of the way from `a` to `b`.
pub(super) fn mix(a: Rgb, b: Rgb, share: f32) -> Rgb {
    [0, 1, 2].map(|i| {
        (f32::from(a[i]) + (f32::from(b[i]) - f32::from(a[i])) * share.clamp(0.0, 1.0)).round() as u8
    })
}

impl Canvas {
    pub fn new(width: f32, height: f32) -> Self {
        let mut pixmap =
            Pixmap::new(width as u32, height as u32).expect("layouts have a positive, bounded size");
        pixmap.fill(Color::WHITE);
        Self {
            pixmap,
            font: FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is sound"),
        }
    }

    /// A sheet with this one on its left, and another on its right.
    pub fn beside(&self, other: &Self) -> Self {
        let height = self.pixmap.height().max(other.pixmap.height());
        let mut both = Self::new((self.pixmap.width() + other.pixmap.width()) as f32, height as f32);
        for (left, Self { pixmap, .. }) in [(0, self), (self.pixmap.width(), other)] {
            let paint = PixmapPaint::default();
            both.pixmap.draw_pixmap(left as i32, 0, pixmap.as_ref(), &paint, Transform::identity(), None);
        }
        both
    }

    /// Lays a colour over one pixel, if that is on the sheet.
    pub fn blend(&mut self, x: i32, y: i32, colour: Rgb, cover: f32) {
        let width = self.pixmap.width() as i32;
        if let Some(pixel) =
            self.pixmap.pixels_mut().get_mut((y * width + x) as usize).filter(|_| (0..width).contains(&x))
        {
            let [r, g, b] = mix([pixel.red(), pixel.green(), pixel.blue()], colour, cover);
            *pixel = PremultipliedColorU8::from_rgba(r, g, b, 255).unwrap_or(*pixel);
        }
    }

    /// Strokes polylines. A point that is not finite leaves a gap.
    pub fn lines<L: IntoIterator<Item = Pixel>>(
        &mut self,
        lines: impl IntoIterator<Item = L>,
        colour: Rgb,
        width: f32,
        dashed: bool,
    ) {
        let mut path = PathBuilder::new();
        for line in lines {
            let mut drawing = false;
            for [x, y] in line {
                match (x.is_finite() && y.is_finite(), drawing) {
                    (true, true) => path.line_to(x, y),
                    (true, false) => path.move_to(x, y),
                    _ => {}
                }
                drawing = x.is_finite() && y.is_finite();
            }
        }
        let dash = StrokeDash::new(vec![3.0 * width, 3.0 * width], 0.0).filter(|_| dashed);
        let stroke = tiny_skia::Stroke {
            width,
            line_cap: LineCap::Round,
            line_join: LineJoin::Round,
            dash,
            ..Default::default()
        };
        if let Some(path) = path.finish() {
            self.pixmap.stroke_path(&path, &paint(colour), &stroke, Transform::identity(), None);
        }
    }

    pub fn dot(&mut self, [x, y]: Pixel, radius: f32, colour: Rgb) {
        if let Some(path) = PathBuilder::from_circle(x, y, radius) {
            self.pixmap.fill_path(&path, &paint(colour), FillRule::Winding, Transform::identity(), None);
        }
    }

    pub fn text_width(&self, text: &str, size: f32) -> f32 {
        let font = self.font.as_scaled(size);
        text.chars().map(|c| font.h_advance(font.glyph_id(c))).sum()
    }

    /// Writes a line centred on `at` across its height, with the share `anchor` of it before `at`.
    /// Turned text reads upward.
    pub fn text(&mut self, text: &str, at: Pixel, size: f32, anchor: f32, turned: bool) {
        self.text_in(INK, text, at, size, anchor, turned);
    }

    /// The same, level and with a white edge, so that it can be read on any colour.
    pub fn edged_text(&mut self, text: &str, [x, y]: Pixel, size: f32, anchor: f32) {
        for shift in [-2.0, 0.0, 2.0].into_iter().flat_map(|dx| [-2.0, 0.0, 2.0].map(|dy| [dx, dy])) {
            self.text_in([255; 3], text, [x + shift[0], y + shift[1]], size, anchor, false);
        }
        self.text(text, [x, y], size, anchor, false);
    }

    fn text_in(&mut self, colour: Rgb, text: &str, at: Pixel, size: f32, anchor: f32, turned: bool) {
        let font = self.font.clone().into_scaled(size);
        let mut pen = -anchor * self.text_width(text, size);
        for character in text.chars().take(200) {
            let glyph = font.glyph_id(character).with_scale_and_position(size, (pen, (0.3 * size).round()));
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|dx, dy, cover| {
                let along = corner.x as i32 + dx as i32;
                let down = corner.y as i32 + dy as i32;
                let (x, y) = if turned { (down, -along) } else { (along, down) };
                self.blend(at[0] as i32 + x, at[1] as i32 + y, colour, cover);
            });
        }
    }

    pub fn png(self) -> io::Result<Vec<u8>> {
        self.pixmap.encode_png().map_err(io::Error::other)
    }
}
