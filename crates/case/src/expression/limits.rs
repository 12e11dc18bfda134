//! The lowest and the highest value of a formula between some corners, apart from its jumps.

use ndfm::{Bounds, Point};

use super::enclosure::{Enclosure, Form};
use super::functions::{Binary, Unary};
use super::interval::Interval;
use super::{Step, TIME, Value, run};

/// Later than any run ends, and small enough to be multiplied.
const LATEST: f64 = 1e30;

/// At any time. Each condition on position is taken as it is at `anchor`.
pub(super) fn between(steps: &[Step], anchor: [f64; 3], corners: &[[f64; 3]]) -> [f64; 2] {
    if let [at] = corners
        && !steps.contains(&Step::Variable(TIME))
    {
        let value =
            run(steps, &[0, 1, 2].map(|axis| Anchored { at_anchor: Some(anchor[axis]), own: at[axis] })).own;
        return [value; 2];
    }
    let bounds = Bounds::of(corners.iter().map(|&corner| Point::from(corner)));
    let first = Point::from(corners[0]);
    let arms: Vec<Point> = corners[1..].iter().map(|&corner| Point::from(corner) - first).collect();
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let range = Enclosure::variable(axis, Interval { low: bounds.min[axis], high: bounds.max[axis] });
        Anchored {
            at_anchor: Some(anchor[axis]),
            own: InHull { range, at_first: Some(first[axis]), arms: &arms },
        }
    });
    let range = Enclosure::level(Interval { low: 0.0, high: LATEST });
    let time = Anchored { at_anchor: None, own: InHull { range, at_first: None, arms: &[] } };
    let Interval { low, high } = run(steps, &[x, y, z, time]).own.range.value;
    [low, high]
}

/// A value whose conditions are decided at another point.
#[derive(Clone)]
struct Anchored<V> {
    /// None if it depends on the time.
    at_anchor: Option<f64>,
    own: V,
}

impl<V: Value> Value for Anchored<V> {
    fn number(value: f64) -> Self {
        Self { at_anchor: Some(value), own: V::number(value) }
    }

    fn unary(function: Unary, x: Self) -> Self {
        match x.at_anchor.map(|x| function.of(x)) {
            Some(decided) if function.jumps() => Self::number(decided),
            at_anchor => Self { at_anchor, own: V::unary(function, x.own) },
        }
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        match a.at_anchor.zip(b.at_anchor).map(|(a, b)| function.of(a, b)) {
            Some(decided) if function.is_condition() => Self::number(decided),
            at_anchor => Self { at_anchor, own: V::binary(function, a.own, b.own) },
        }
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.at_anchor {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => Self { at_anchor: None, own: V::choose(condition.own, then.own, otherwise.own) },
        }
    }
}

/// A range over the hull of some corners. A box around a dipping sliver is far too wide, so each sum and product is also held
/// to what its slopes allow on the way from the first corner to the others.
#[derive(Clone)]
struct InHull<'a> {
    range: Enclosure,
    /// None if it depends on the time.
    at_first: Option<f64>,
    arms: &'a [Point],
}

impl InHull<'_> {
    fn narrowed(mut self) -> Self {
        let Some(at_first) = self.at_first.filter(|_| self.range.form != Form::Jump) else { return self };
        let changes = self.arms.iter().map(|&arm| self.range.change_along(arm));
        let by_slopes = Interval::around([at_first]) + changes.fold(Interval::ZERO, Interval::hull);
        self.range.value = self.range.value.clamped(by_slopes.low, by_slopes.high);
        self
    }
}

impl Value for InHull<'_> {
    fn number(value: f64) -> Self {
        Self { range: Enclosure::number(value), at_first: Some(value), arms: &[] }
    }

    fn unary(function: Unary, x: Self) -> Self {
        Self { range: Enclosure::unary(function, x.range), at_first: x.at_first.map(|x| function.of(x)), ..x }
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let both_vary = !a.arms.is_empty() && !b.arms.is_empty();
        let result = Self {
            range: Enclosure::binary(function, a.range, b.range),
            at_first: a.at_first.zip(b.at_first).map(|(a, b)| function.of(a, b)),
            arms: if a.arms.is_empty() { b.arms } else { a.arms },
        };
        if both_vary { result.narrowed() } else { result }
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        Self {
            range: Enclosure::choose(condition.range, then.range, otherwise.range),
            at_first: None,
            arms: &[],
        }
    }
}
