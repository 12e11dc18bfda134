use super::canvas::{Canvas, INK, Pixel, TEXT};

/// A range of values laid along a stretch of pixels.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub values: [f64; 2],
    pub pixels: [f32; 2],
    /// Whether `values` are powers of ten.
    pub log: bool,
}

/// A mark on an axis.
pub(super) struct Tick {
    pub pixel: f32,
    pub label: String,
}

/// A multiple of `step`, on an axis that reaches `largest`. Map coordinates are written out in full.
fn label(value: f64, step: f64, largest: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let last_digit = (step.log10() + 1e-9).floor();
    let first_digit = largest.log10().floor();
    let is_on_map = last_digit < first_digit - 1.0 && first_digit < 8.0;
    if first_digit >= -3.0 && (first_digit < 5.0 || is_on_map) {
        return format!("{value:.*}", (-last_digit).max(0.0) as usize);
    }
    let decimals = ((value.abs().log10() + 1e-9).floor() - last_digit).max(0.0) as usize;
    format!("{:e}", format!("{value:.decimals$e}").parse().unwrap_or(value))
}

/// The width of the longest label.
pub(super) fn widest(ticks: &[Tick], canvas: &Canvas) -> f32 {
    ticks.iter().map(|tick| canvas.text_width(&tick.label, TEXT)).fold(0.0, f32::max)
}

/// The range of the finite values, widened if they are all the same to round-off.
pub(super) fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values.filter(|value| value.is_finite()) {
        low = low.min(value);
        high = high.max(value);
    }
    if low > high {
        return [0.0, 1.0];
    }
    let size = low.abs().max(high.abs());
    // The tiny bounds keep the steps between ticks from underflowing.
    if high - low > (1e-12 * size).max(1e-200) {
        return [low, high];
    }
    let margin = if size > 1e-100 { 0.05 * size } else { 1.0 };
    [low - margin, high + margin]
}

/// The least step of 1, 2 or 5 times a power of ten that divides `span` into at most `most` parts.
pub(super) fn round_step(span: f64, most: f64) -> f64 {
    let power = 10f64.powf((span / most).log10().floor());
    [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|step| span / step <= most * 1.000_001)
        .unwrap_or(10.0 * power)
}

impl Axis {
    pub fn pixel(&self, value: f64) -> f32 {
        let share = (value - self.values[0]) / (self.values[1] - self.values[0]);
        self.pixels[0] + share as f32 * (self.pixels[1] - self.pixels[0])
    }

    pub fn middle(&self) -> f32 {
        (self.pixels[0] + self.pixels[1]) / 2.0
    }

    /// Round values about `spacing` pixels apart or more.
    pub fn ticks(&self, spacing: f32) -> Vec<Tick> {
        let most = f64::from(((self.pixels[1] - self.pixels[0]).abs() / spacing).max(1.0));
        if self.log { self.log_ticks(most) } else { self.even_ticks(most) }
    }

    fn even_ticks(&self, most: f64) -> Vec<Tick> {
        let [low, high] = self.values;
        let step = round_step(high - low, most);
        let mut ticks = Vec::new();
        // An end that round-off has moved a little still gets its tick.
        for multiple in (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64 {
            let value = multiple as f64 * step;
            ticks.push(Tick {
                pixel: self.pixel(value),
                label: label(value, step, low.abs().max(high.abs())),
            });
        }
        ticks
    }

    fn log_ticks(&self, most: f64) -> Vec<Tick> {
        let [low, high] = self.values;
        let factors: &[f64] = if 3.0 * (high - low) <= most { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = ((high - low) / most).ceil().max(1.0) as usize;
        let mut ticks = Vec::new();
        for power in (low.floor() as i32..=high.ceil() as i32).step_by(stride) {
            for factor in factors {
                let value = factor.log10() + f64::from(power);
                let label = match power {
                    -2..0 => format!("{:.*}", -power as usize, factor * 10f64.powi(power)),
                    0..4 => format!("{}", factor * 10f64.powi(power)),
                    _ => format!("{factor}e{power}"),
                };
                if (low..=high).contains(&value) {
                    ticks.push(Tick { pixel: self.pixel(value), label });
                }
            }
        }
        ticks
    }
}

/// A rectangle with an axis along its bottom and its left.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    pub fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        [self.x.pixel(x), self.y.pixel(y)]
    }

    pub fn draw_border(&self, canvas: &mut Canvas) {
        let [left, right] = self.x.pixels;
        let [bottom, top] = self.y.pixels;
        canvas.lines(
            [[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]],
            INK,
            1.5,
            false,
        );
    }

    /// Draws the border, the ticks, and the names of the axes and of the whole.
    pub fn draw(&self, canvas: &mut Canvas, [x_name, y_name, title]: [&str; 3]) {
        let left = self.x.pixels[0];
        let [bottom, top] = self.y.pixels;
        self.draw_border(canvas);
        let spacing = (widest(&self.x.ticks(90.0), canvas) + 30.0).max(90.0);
        for Tick { pixel: x, label } in self.x.ticks(spacing) {
            canvas.lines([[[x, bottom], [x, bottom + 8.0]]], INK, 1.5, false);
            canvas.text(&label, [x, bottom + 26.0], TEXT, 0.5, false);
        }
        let ticks = self.y.ticks(70.0);
        for Tick { pixel: y, label } in &ticks {
            canvas.lines([[[left, *y], [left - 8.0, *y]]], INK, 1.5, false);
            canvas.text(label, [left - 14.0, *y], TEXT, 1.0, false);
        }
        canvas.text(x_name, [self.x.middle(), bottom + 62.0], TEXT, 0.5, false);
        canvas.text(
            y_name,
            [(left - 40.0 - widest(&ticks, canvas)).max(14.0), self.y.middle()],
            TEXT,
            0.5,
            true,
        );
        canvas.text(title, [self.x.middle(), top - 28.0], TEXT + 2.0, 0.5, false);
    }
}
