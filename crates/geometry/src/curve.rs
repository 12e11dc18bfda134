use std::f64::consts::PI;

use crate::{Bounds, Error, Plane, Point, validate};

/// The points that a span passes through. Degree 7 reaches round-off on a span that turns little.
const NODES: usize = 8;
/// The most that a span turns, in radians. It then meets a straight line at most twice.
const MAX_TURN: f64 = 0.2;
/// A curve that needs more spans than this winds without end.
const MAX_SPANS: usize = 200_000;
/// The spans that a curve starts with, so that a closed one is not taken for a point.
const FIRST_SPANS: u32 = 16;
/// The steps in which a curve is sampled for its size. A prime keeps out of step with periodic curves.
const SAMPLE_STEPS: u32 = 997;
/// Where a span is compared with its curve: between the nodes, and without symmetry.
const CHECK_POINTS: [f64; 4] = [-0.96, -0.43, 0.0, 0.77];
/// Halvings after which a span that is still not smooth must be a corner, or else a jump.
const MAX_DEPTH: usize = 44;

/// A short stretch of a curve: a polynomial in `s` from −1 to 1 that follows it to round-off.
///
/// Users give only positions; the polynomial supplies the tangent.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    /// Coefficients of Newton's form on Chebyshev nodes.
    differences: [Point; NODES],
}

fn nodes() -> [f64; NODES] {
    static CHEBYSHEV: std::sync::LazyLock<[f64; NODES]> =
        std::sync::LazyLock::new(|| std::array::from_fn(|i| -(PI * i as f64 / (NODES - 1) as f64).cos()));
    *CHEBYSHEV
}

/// The parameter at `s`, which runs from −1 at `from` to 1 at `to`.
fn between(from: f64, to: f64, s: f64) -> f64 {
    (from * (1.0 - s) + to * (1.0 + s)) / 2.0
}

/// The parameter after `step` of so many equal steps.
fn at_step(from: f64, to: f64, step: u32, steps: u32) -> f64 {
    between(from, to, f64::from(step) / (f64::from(steps) / 2.0) - 1.0)
}

/// A range of a curve's parameter that still needs its spans.
struct Stretch {
    from: f64,
    to: f64,
    halvings: usize,
}

impl Stretch {
    /// Whether a straight line will do. At a corner or a standstill no polynomial ever fits, but the
    /// chord shrinks to the noise; at a jump it does not.
    fn is_negligible(&self, chord: f64, noise: f64) -> bool {
        let at_round_off = self.halvings >= 8 && chord <= 100.0 * noise;
        let at_last_halving = self.halvings >= MAX_DEPTH && chord <= 1e6 * noise;
        at_round_off || at_last_halving
    }
}

/// The distance within which the curve's positions are round-off.
fn noise(curve: &dyn Fn(f64) -> Point, from: f64, to: f64) -> Result<f64, Error> {
    let mut samples = Vec::new();
    for step in 0..=SAMPLE_STEPS {
        samples.push(curve(at_step(from, to, step, SAMPLE_STEPS)));
    }
    validate(&samples)?;
    let bounds = Bounds::of(samples);
    if bounds.size() == Point::ZERO {
        return Err(Error::NoLength);
    }
    Ok(1e-13 * bounds.size().max_element() + 16.0 * f64::EPSILON * bounds.centre().length())
}

impl Span {
    fn through(position: impl Fn(f64) -> Point) -> Self {
        let nodes = nodes();
        let mut differences = nodes.map(position);
        for order in 1..NODES {
            for i in (order..NODES).rev() {
                differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - order]);
            }
        }
        Self { differences }
    }

    /// Covers a curve from `t = from` to `to` with spans, halving until each is accurate.
    pub(crate) fn cover(curve: &dyn Fn(f64) -> Point, from: f64, to: f64) -> Result<Vec<Self>, Error> {
        let noise = noise(curve, from, to)?;
        let mut pending = Vec::new();
        for step in (0..FIRST_SPANS).rev() {
            let start = at_step(from, to, step, FIRST_SPANS);
            let end = at_step(from, to, step + 1, FIRST_SPANS);
            pending.push(Stretch { from: start, to: end, halvings: 0 });
        }
        let mut spans = Vec::new();
        while let Some(stretch) = pending.pop() {
            let exact = |s: f64| curve(between(stretch.from, stretch.to, s));
            let span = Self::through(exact);
            validate(&span.differences)?;
            let accurate = CHECK_POINTS.iter().all(|&s| span.position(s).distance(exact(s)) <= noise);
            let start = exact(-1.0);
            let end = exact(1.0);
            if accurate && span.turn() <= MAX_TURN {
                spans.push(span);
            } else if stretch.is_negligible(start.distance(end), noise) {
                spans.push(Self::through(|s| start.lerp(end, (s + 1.0) / 2.0)));
            } else if stretch.halvings >= MAX_DEPTH || spans.len() > MAX_SPANS {
                return Err(Error::Irregular(stretch.from));
            } else {
                let middle = between(stretch.from, stretch.to, 0.0);
                let halvings = stretch.halvings + 1;
                pending.push(Stretch { from: middle, to: stretch.to, halvings });
                pending.push(Stretch { from: stretch.from, to: middle, halvings });
            }
        }
        Ok(spans)
    }

    /// The position at `s`, and its derivative by `s`.
    pub fn motion(&self, s: f64) -> (Point, Point) {
        let mut position = Point::ZERO;
        let mut velocity = Point::ZERO;
        for (&difference, node) in self.differences.iter().zip(nodes()).rev() {
            velocity = velocity * (s - node) + position;
            position = position * (s - node) + difference;
        }
        (position, velocity)
    }

    /// The position at `s`.
    pub fn position(&self, s: f64) -> Point {
        let (position, _) = self.motion(s);
        position
    }

    fn velocity(&self, s: f64) -> Point {
        let (_, velocity) = self.motion(s);
        velocity
    }

    /// The angle that the tangent turns through, in radians.
    pub fn turn(&self) -> f64 {
        let tangents = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|s| self.velocity(s));
        tangents.windows(2).map(|t| t[0].cross(t[1]).length().atan2(t[0].dot(t[1]))).sum()
    }

    /// A box around it.
    pub fn bounds(&self) -> Bounds {
        let a = self.position(-1.0);
        let b = self.position(1.0);
        Bounds::of([a, b]).grown(a.distance(b) * MAX_TURN / 2.0)
    }

    /// The stretch from `s = from` to `to`.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self::through(|s| self.position(between(from, to, s)))
    }

    /// The span moved by `shift`.
    pub fn translated(&self, shift: Point) -> Self {
        let mut moved = self.clone();
        moved.differences[0] += shift;
        moved
    }

    /// The values of `s` at which it crosses a line.
    pub fn crossings(&self, line: &Plane) -> impl Iterator<Item = f64> {
        let distance = |s: f64| line.distance(self.position(s));
        let nearest = root(|s| self.velocity(s).dot(line.normal), -1.0, 1.0).unwrap_or(0.0);
        [root(distance, -1.0, nearest), root(distance, nearest, 1.0)].into_iter().flatten()
    }
}

/// A zero of `f` by bisection, if its sign changes.
fn root(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> Option<f64> {
    let rising = f(low) < 0.0;
    if rising == (f(high) < 0.0) {
        return None;
    }
    while high - low > 4.0 * f64::EPSILON {
        let middle = (low + high) / 2.0;
        if (f(middle) < 0.0) == rising {
            low = middle;
        } else {
            high = middle;
        }
    }
    Some((low + high) / 2.0)
}
