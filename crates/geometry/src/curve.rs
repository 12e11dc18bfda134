use std::f64::consts::PI;

use crate::{Bounds, Error, Plane, Point, validate};

const NODES: usize = 8;
/// The most that a span turns, in radians. It then meets a straight line at most twice.
const MAX_TURN: f64 = 0.2;
const MAX_SPANS: usize = 200_000;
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

fn between(from: f64, to: f64, s: f64) -> f64 {
    (from * (1.0 - s) + to * (1.0 + s)) / 2.0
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
        let samples: Vec<Point> =
            (0..=997).map(|i| curve(between(from, to, f64::from(i) / 498.5 - 1.0))).collect();
        validate(&samples)?;
        let bounds = Bounds::of(samples);
        if bounds.size() == Point::ZERO {
            return Err(Error::NoLength);
        }
        let noise = 1e-13 * bounds.size().max_element() + 16.0 * f64::EPSILON * bounds.centre().length();
        let start = |i: u32| between(from, to, f64::from(i) / 8.0 - 1.0);
        let mut pending: Vec<(f64, f64, usize)> =
            (0..16).rev().map(|i| (start(i), start(i + 1), 0)).collect();
        let mut spans = Vec::new();
        while let Some((a, b, depth)) = pending.pop() {
            let part = |s: f64| curve(between(a, b, s));
            let span = Self::through(part);
            validate(&span.differences)?;
            let accurate =
                [-0.96, -0.43, 0.0, 0.77].iter().all(|&s| span.position(s).distance(part(s)) <= noise);
            let chord = part(-1.0).distance(part(1.0));
            if accurate && span.turn() <= MAX_TURN {
                spans.push(span);
            } else if depth >= 8 && chord <= 100.0 * noise || depth >= MAX_DEPTH && chord <= 1e6 * noise {
                spans.push(Self::through(|s| part(-1.0).lerp(part(1.0), (s + 1.0) / 2.0)));
            } else if depth >= MAX_DEPTH || spans.len() > MAX_SPANS {
                return Err(Error::Irregular(a));
            } else {
                let middle = between(a, b, 0.0);
                pending.extend([(middle, b, depth + 1), (a, middle, depth + 1)]);
            }
        }
        Ok(spans)
    }

    /// The position at `s`, and its derivative by `s`.
    pub fn motion(&self, s: f64) -> (Point, Point) {
        let terms = self.differences.iter().zip(nodes()).rev();
        terms.fold((Point::ZERO, Point::ZERO), |(p, v), (&c, node)| (p * (s - node) + c, v * (s - node) + p))
    }

    /// The position at `s`.
    pub fn position(&self, s: f64) -> Point {
        self.motion(s).0
    }

    /// The angle that the tangent turns through, in radians.
    pub fn turn(&self) -> f64 {
        let tangents = [-1.0, -0.5, 0.0, 0.5, 1.0].map(|s| self.motion(s).1);
        tangents.windows(2).map(|t| t[0].cross(t[1]).length().atan2(t[0].dot(t[1]))).sum()
    }

    /// A box around it.
    pub fn bounds(&self) -> Bounds {
        let (a, b) = (self.position(-1.0), self.position(1.0));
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
        let nearest = root(|s| self.motion(s).1.dot(line.normal), -1.0, 1.0).unwrap_or(0.0);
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
        *if (f(middle) < 0.0) == rising { &mut low } else { &mut high } = middle;
    }
    Some((low + high) / 2.0)
}
