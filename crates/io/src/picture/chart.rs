use std::io;

use super::axes::{Axis, Frame, range};
use super::canvas::{Canvas, INK, Rgb, TEXT};

/// Okabe and Ito's colours, which most colour-blind readers can tell apart.
const COLOURS: [Rgb; 6] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
const SIZE: [f32; 2] = [1100.0, 720.0];

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// A coloured line.
    Line,
    /// A coloured line with a dot at each point.
    Dotted,
    /// A dashed black line, for what the others are compared with.
    Reference,
}

/// One curve. A point that is not finite leaves a gap.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name in the legend; empty for none.
    pub label: String,
    /// Its x and y.
    pub points: Vec<[f64; 2]>,
    /// Its look.
    pub style: Style,
}

/// Curves on one pair of axes.
#[derive(Clone, Debug)]
pub struct Chart {
    names: [String; 3],
    log: bool,
    series: Vec<Series>,
}

impl Chart {
    /// A chart without curves.
    pub fn new(title: &str, x_name: &str, y_name: &str) -> Self {
        Self { names: [x_name, y_name, title].map(Into::into), log: false, series: Vec::new() }
    }

    /// Makes both axes logarithmic.
    pub fn logarithmic(self) -> Self {
        Self { log: true, ..self }
    }

    /// Adds a curve.
    pub fn add(&mut self, label: &str, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        self.series.push(Series { label: label.into(), points: points.into_iter().collect(), style });
    }

    /// The picture, with the legend below it.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let frame =
            Frame { x: self.axis(0, [170.0, SIZE[0] - 50.0]), y: self.axis(1, [SIZE[1] - 90.0, 60.0]) };
        let labelled = self.series.iter().filter(|series| !series.label.is_empty()).count().min(40);
        let mut canvas = Canvas::new(SIZE[0], SIZE[1] + 36.0 * labelled.div_ceil(2) as f32);
        let rules = frame.y.ticks(70.0).into_iter().map(|tick| frame.x.pixels.map(|x| [x, tick.pixel]));
        canvas.lines(rules, [228; 3], 1.0, false);

        let mut colours = COLOURS.into_iter().cycle();
        let mut slot = 0;
        for series in &self.series {
            let dashed = series.style == Style::Reference;
            let (colour, width) = if dashed { (INK, 2.0) } else { (colours.next().unwrap_or(INK), 3.0) };
            let mut lines =
                vec![series.points.iter().map(|point| frame.pixel(self.scaled(point))).collect::<Vec<_>>()];
            let mut dots = lines[0].clone();
            if !series.label.is_empty() {
                let [x, y] = [170.0 + 450.0 * (slot % 2) as f32, SIZE[1] + 8.0 + 36.0 * (slot / 2) as f32];
                lines.push(vec![[x, y], [x + 44.0, y]]);
                dots.push([x + 22.0, y]);
                canvas.text(&series.label, [x + 56.0, y], TEXT, 0.0, false);
                slot += 1;
            }
            canvas.lines(lines, colour, width, dashed);
            if series.style == Style::Dotted || series.points.len() == 1 {
                for at in dots {
                    canvas.dot(at, 6.0, colour);
                }
            }
        }
        frame.draw(&mut canvas, self.names.each_ref().map(String::as_str));
        canvas.png()
    }

    fn scaled(&self, point: &[f64; 2]) -> [f64; 2] {
        point.map(|value| if self.log { value.log10() } else { value })
    }

    /// The x or the y axis. A logarithmic one spans most of a decade at least, so that it has ticks.
    fn axis(&self, index: usize, pixels: [f32; 2]) -> Axis {
        let points = self.series.iter().flat_map(|series| &series.points);
        let [low, high] = range(points.map(|point| self.scaled(point)[index]));
        let margin = match index {
            _ if self.log => (0.05 * (high - low)).max(0.4 - (high - low) / 2.0),
            0 => 0.0,
            _ => 0.04 * (high - low),
        };
        Axis { values: [low - margin, high + margin], pixels, log: self.log }
    }
}
