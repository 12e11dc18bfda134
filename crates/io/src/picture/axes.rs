use super::canvas::{Canvas, INK, Pixel, TEXT};

/// A range of values laid along a stretch of pixels.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub values: [f64; 2],
    pub pixels: [f32; 2],
    /// Whether `values` are powers of ten.
    pub log: bool,
}

/// The range of the finite values, widened if they are all the same to round-off.
pub(super) fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let extend = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    let [low, high] =
        values.filter(|value| value.is_finite()).fold([f64::INFINITY, f64::NEG_INFINITY], extend);
    if low > high {
        return [0.0, 1.0];
    }
    let size = low.abs().max(high.abs());
    let margin = if high - low > (1e-12 * size).max(1e-200) {
        0.0
    } else if size > 1e-100 {
        0.05 * size
    } else {
        1.0
    };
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

    /// Round values about `spacing` pixels apart or more: each one's pixel and label.
    pub fn ticks(&self, spacing: f32) -> Vec<(f32, String)> {
        let [low, high] = self.values;
        let most = f64::from(((self.pixels[1] - self.pixels[0]).abs() / spacing).max(1.0));
        let multiples = |step: f64| {
            ((low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64)
                .map(move |i| i as f64 * step)
        };
        if self.log {
            let factors: &[f64] = if 3.0 * (high - low) <= most { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let powers = (low.floor() as i32..=high.ceil() as i32)
                .step_by(((high - low) / most).ceil().max(1.0) as usize);
            let values = powers.flat_map(|power| {
                factors.iter().map(move |factor| (factor.log10() + f64::from(power), factor, power))
            });
            let label = |factor: &f64, power: i32| {
                if (0..4).contains(&power) {
                    format!("{}", factor * 10f64.powi(power))
                } else {
                    format!("{factor}e{power}")
                }
            };
            return values
                .filter(|v| (low..=high).contains(&v.0))
                .map(|(value, factor, power)| (self.pixel(value), label(factor, power)))
                .collect();
        }
        let step = round_step(high - low, most);
        let (last_digit, first_digit) =
            ((step.log10() + 1e-9).floor(), low.abs().max(high.abs()).log10().floor());
        let label = |value: f64| match value {
            0.0 => "0".into(),
            _ if first_digit >= -3.0
                && (first_digit < 5.0 || last_digit < first_digit - 1.0 && first_digit < 8.0) =>
            {
                format!("{value:.*}", (-last_digit).max(0.0) as usize)
            }
            _ => {
                let decimals = ((value.abs().log10() + 1e-9).floor() - last_digit).max(0.0) as usize;
                format!("{:e}", format!("{value:.decimals$e}").parse().unwrap_or(value))
            }
        };
        multiples(step).map(|value| (self.pixel(value), label(value))).collect()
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
        let ([left, right], [bottom, top]) = (self.x.pixels, self.y.pixels);
        canvas.lines(
            [[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]],
            INK,
            1.5,
            false,
        );
    }

    /// Draws the border, the ticks, and the names of the axes and of the whole.
    pub fn draw(&self, canvas: &mut Canvas, [x_name, y_name, title]: [&str; 3]) {
        let (left, [bottom, top]) = (self.x.pixels[0], self.y.pixels);
        self.draw_border(canvas);
        let widest = |ticks: &[(f32, String)], canvas: &Canvas| {
            ticks.iter().map(|tick| canvas.text_width(&tick.1, TEXT)).fold(0.0, f32::max)
        };
        let spacing = (widest(&self.x.ticks(90.0), canvas) + 30.0).max(90.0);
        for (x, label) in self.x.ticks(spacing) {
            canvas.lines([[[x, bottom], [x, bottom + 8.0]]], INK, 1.5, false);
            canvas.text(&label, [x, bottom + 26.0], TEXT, 0.5, false);
        }
        let ticks = self.y.ticks(70.0);
        for (y, label) in &ticks {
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
