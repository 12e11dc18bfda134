use std::io;

use super::axes::{Axis, Frame, range};
use super::canvas::{Canvas, INK, Pixel, Rgb, TEXT};

/// Six of Okabe and Ito's colours, which most colour-blind readers can tell apart, and then four of Tol's.
const COLOURS: [Rgb; 10] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [136, 34, 85],
    [153, 153, 51],
    [51, 34, 136],
    [140, 140, 140],
];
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
    /// Dots alone, in the colour of the series before.
    Measured,
    /// A dashed line in that colour.
    Derived,
    /// Small dots in it.
    MeasuredDerived,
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

impl Series {
    fn stroke(&self, canvas: &mut Canvas, line: Vec<Pixel>, dots: &[Pixel], colour: Rgb) {
        let dashed = matches!(self.style, Style::Reference | Style::Derived);
        if matches!(self.style, Style::Measured | Style::MeasuredDerived) {
            for &at in dots.iter().filter(|at| at.iter().all(|pixel| pixel.is_finite())) {
                if self.style == Style::Measured {
                    canvas.dot(at, 6.5, INK);
                }
                canvas.dot(at, if self.style == Style::Measured { 5.0 } else { 3.5 }, colour);
            }
            return;
        }
        canvas.lines([line], colour, if dashed { 2.0 } else { 3.0 }, dashed);
        if self.style == Style::Dotted || self.points.len() == 1 {
            for &at in dots {
                canvas.dot(at, 6.0, colour);
            }
        }
    }
}

/// Curves on one pair of axes.
#[derive(Clone, Debug)]
pub struct Chart {
    names: [String; 3],
    /// Whether each axis is logarithmic.
    log: [bool; 2],
    series: Vec<Series>,
}

impl Chart {
    /// A chart without curves.
    pub fn new(title: &str, x_name: &str, y_name: &str) -> Self {
        Self { names: [x_name, y_name, title].map(Into::into), log: [false; 2], series: Vec::new() }
    }

    /// Makes both axes logarithmic.
    pub fn logarithmic(self) -> Self {
        Self { log: [true; 2], ..self }
    }

    /// Makes only the x axis so.
    pub fn logarithmic_in_x(self) -> Self {
        Self { log: [true, false], ..self }
    }

    /// Leaves out the values so far that are under some share of the highest.
    pub fn down_to(mut self, share: f64) -> Self {
        let highest =
            self.series.iter().flat_map(|series| &series.points).map(|point| point[1]).fold(0.0, f64::max);
        for point in self.series.iter_mut().flat_map(|series| &mut series.points) {
            if point[1] < share * highest {
                point[1] = f64::NAN;
            }
        }
        self
    }

    /// Adds a curve.
    pub fn add(&mut self, label: &str, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        self.series.push(Series { label: label.into(), points: points.into_iter().collect(), style });
    }

    /// The picture, with the legend below it.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        Self::png_of_several(std::slice::from_ref(self))
    }

    /// Charts of the same curves, two to a row, with the first one's legend below them.
    pub fn png_of_several(charts: &[Self]) -> io::Result<Vec<u8>> {
        Self::canvas_of(charts).png()
    }

    pub(super) fn canvas_of(charts: &[Self]) -> Canvas {
        let columns = charts.len().clamp(1, 2) as f32;
        let bottom = SIZE[1] * charts.len().div_ceil(2).max(1) as f32;
        let styled = charts.first().map(Self::styled).unwrap_or_default();
        let labelled: Vec<_> =
            styled.into_iter().filter(|(series, _)| !series.label.is_empty()).take(40).collect();
        let mut canvas = Canvas::new(SIZE[0] * columns, bottom + 36.0 * labelled.len().div_ceil(2) as f32);
        for (place, chart) in charts.iter().enumerate() {
            chart.draw(&mut canvas, [SIZE[0] * (place % 2) as f32, SIZE[1] * (place / 2) as f32]);
        }
        for (slot, (series, colour)) in labelled.into_iter().enumerate() {
            let [x, y] =
                [170.0 + 450.0 * columns * (slot % 2) as f32, bottom + 8.0 + 36.0 * (slot / 2) as f32];
            series.stroke(&mut canvas, vec![[x, y], [x + 44.0, y]], &[[x + 22.0, y]], colour);
            canvas.text(&series.label, [x + 56.0, y], TEXT, 0.0, false);
        }
        canvas
    }

    /// Each curve with its colour.
    fn styled(&self) -> Vec<(&Series, Rgb)> {
        let mut colours = COLOURS.into_iter().cycle();
        let mut last = INK;
        let mut colour_of = |style| match style {
            Style::Reference => INK,
            Style::Measured | Style::Derived | Style::MeasuredDerived => last,
            Style::Line | Style::Dotted => {
                last = colours.next().unwrap_or(INK);
                last
            }
        };
        self.series.iter().map(|series| (series, colour_of(series.style))).collect()
    }

    fn draw(&self, canvas: &mut Canvas, [left, top]: [f32; 2]) {
        let frame = Frame {
            x: self.axis(0, [left + 170.0, left + SIZE[0] - 50.0]),
            y: self.axis(1, [top + SIZE[1] - 90.0, top + 60.0]),
        };
        let rules = frame.y.ticks(70.0).into_iter().map(|tick| frame.x.pixels.map(|x| [x, tick.pixel]));
        canvas.lines(rules, [228; 3], 1.0, false);
        for (series, colour) in self.styled() {
            let line: Vec<Pixel> =
                series.points.iter().map(|point| frame.pixel(self.scaled(point))).collect();
            series.stroke(canvas, line.clone(), &line, colour);
        }
        frame.draw(canvas, self.names.each_ref().map(String::as_str));
    }

    fn scaled(&self, point: &[f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| if self.log[axis] { point[axis].log10() } else { point[axis] })
    }

    /// The x or the y axis. A logarithmic one spans most of a decade at least, so that it has ticks.
    fn axis(&self, index: usize, pixels: [f32; 2]) -> Axis {
        let points = self.series.iter().flat_map(|series| &series.points);
        let [low, high] = range(points.map(|point| self.scaled(point)[index]));
        let margin = match index {
            _ if self.log[index] => (0.05 * (high - low)).max(0.4 - (high - low) / 2.0),
            0 => 0.0,
            _ => 0.04 * (high - low),
        };
        Axis { values: [low - margin, high + margin], pixels, log: self.log[index] }
    }
}
