//! The range of a formula and of its gradient over a box.

use std::f64::consts::{LN_2, LN_10, PI};

use ndfm::{Bounds, Point};

use super::functions::{Binary, SAME, Unary};
use super::interval::Interval;
use super::{Step, Value, run};

/// A slope is cut off here, so that its square is still a number.
const STEEPEST: f64 = 1e100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub value: Interval,
    /// Along each axis, wherever the formula is smooth.
    slope: [Interval; 3],
    pub form: Form,
    gaps: Gaps,
}

/// The worst that a formula may have in the box. Of two, the later holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Smooth,
    Kink,
    /// Or a pole, or the edge of a gap.
    Jump,
}

/// Where in the box a formula may have no value, as the root of a negative number has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Gaps {
    Nowhere,
    InPart,
    Throughout,
}

impl Enclosure {
    /// Of a formula in x, y and z.
    pub fn over(steps: &[Step], bounds: Bounds) -> Self {
        let range = |axis: usize| Interval::around([bounds.min[axis], bounds.max[axis]]);
        run(steps, &[0, 1, 2].map(|axis| Self::variable(axis, range(axis))))
    }

    /// Of the coordinate along an axis.
    pub fn variable(axis: usize, range: Interval) -> Self {
        let mut own = Self::level(range);
        // Nothing varies across a flat box, such as that of a 2D mesh.
        own.slope[axis] = Interval::only(f64::from(range.width() > 0.0));
        own
    }

    /// The lowest and the highest value of a formula in x, y, z and t, at one place between two times.
    pub fn in_time(steps: &[Step], [x, y, z]: [f64; 3], times: [f64; 2]) -> [f64; 2] {
        let variables =
            [Self::number(x), Self::number(y), Self::number(z), Self::level(Interval::around(times))];
        let Interval { low, high } = run(steps, &variables).value;
        [low, high]
    }

    /// The most that the gradient's direction can turn by, in radians.
    pub fn turn(&self) -> f64 {
        if self.slope == [Interval::ZERO; 3] {
            return 0.0;
        }
        if self.slope.iter().all(|slope| slope.holds(0.0)) {
            return f64::INFINITY;
        }
        let [x, y, z] =
            self.slope.map(|slope| slope.clamped(-STEEPEST, STEEPEST)).map(|slope| [slope.low, slope.high]);
        let corners: [Point; 8] =
            std::array::from_fn(|i| Point::new(x[i & 1], y[i >> 1 & 1], z[i >> 2]).normalize());
        let longest_chord = corners.iter().flat_map(|a| corners.map(|b| a.distance(b))).fold(0.0, f64::max);
        2.0 * (longest_chord / 2.0).min(1.0).asin()
    }

    /// The gradient, if the formula is linear and not level.
    pub fn constant_gradient(&self) -> Option<Point> {
        let is_linear = self.form == Form::Smooth && self.slope.iter().all(|slope| slope.width() == 0.0);
        Some(Point::from(self.slope.map(|slope| slope.low)))
            .filter(|&gradient| is_linear && gradient != Point::ZERO)
    }

    /// The largest slope along any axis.
    pub fn steepest(&self) -> f64 {
        self.slope.iter().map(|slope| slope.abs().high).fold(0.0, f64::max)
    }

    /// What the value can change by, over a step within the box.
    pub fn change_along(&self, step: Point) -> Interval {
        let along = |axis: usize| self.slope[axis] * Interval::only(step[axis]);
        along(0) + along(1) + along(2)
    }

    pub fn level(value: Interval) -> Self {
        Self { value, slope: [Interval::ZERO; 3], form: Form::Smooth, gaps: Gaps::Nowhere }
    }

    /// Of something that is level between its jumps.
    fn stepped(value: Interval) -> Self {
        Self::level(value).with_form(Form::Jump, value.width() != 0.0)
    }

    /// A comparison of two others. It fails wherever one has no value.
    fn compared(a: Self, b: Self, always: bool, never: bool) -> Self {
        let gaps = a.gaps.max(b.gaps);
        Self::stepped(Interval::truth(always && gaps == Gaps::Nowhere, never || gaps == Gaps::Throughout))
    }

    /// A function of another, given its derivative.
    fn of_one(value: Interval, argument: Self, derivative: Interval) -> Self {
        Self { value, slope: argument.slope.map(|slope| derivative * slope), ..argument }
    }

    /// A function of two others, given its derivative by each.
    fn chained(value: Interval, (a, by_a): (Self, Interval), (b, by_b): (Self, Interval)) -> Self {
        let slope = [0, 1, 2].map(|axis| by_a * a.slope[axis] + by_b * b.slope[axis]);
        Self { value, slope, form: a.form.max(b.form), gaps: a.gaps.max(b.gaps) }
    }

    fn either(a: Self, b: Self, value: Interval) -> Self {
        let slope = [0, 1, 2].map(|axis| a.slope[axis].hull(b.slope[axis]));
        Self { value, slope, form: a.form.max(b.form), gaps: a.gaps.max(b.gaps) }
    }

    fn with_form(self, form: Form, applies: bool) -> Self {
        if applies { Self { form: self.form.max(form), ..self } } else { self }
    }

    /// Its part within the arguments that a function takes.
    fn within(self, [least, most]: [f64; 2]) -> Self {
        let Interval { low, high } = self.value;
        let value = self.value.clamped(least, most);
        if high < least || low > most || self.gaps == Gaps::Throughout {
            Self { value, form: Form::Smooth, gaps: Gaps::Throughout, ..self }
        } else if low < least || high > most {
            Self { value, form: Form::Jump, gaps: Gaps::InPart, ..self }
        } else {
            self
        }
    }

    fn lesser(a: Self, b: Self) -> Self {
        let value = Interval::around([a.value.low.min(b.value.low), a.value.high.min(b.value.high)]);
        let gaps = a.gaps.max(b.gaps);
        if a.value.high < b.value.low && gaps == a.gaps {
            a
        } else if b.value.high < a.value.low && gaps == b.gaps {
            b
        } else {
            // Two that are level and equal do not cross.
            Self::either(a, b, value).with_form(Form::Kink, a.value.hull(b.value).width() != 0.0)
        }
    }

    fn negated(self) -> Self {
        Self::of_one(-self.value, self, -Interval::ONE)
    }

    fn is_true(&self) -> bool {
        !self.value.holds(0.0)
    }

    fn may_pass_zero(&self) -> bool {
        self.value.holds(0.0) && self.value.width() > 0.0
    }

    fn is_false(&self) -> bool {
        self.value == Interval::ZERO
    }

    fn power(base: Self, exponent: Self) -> Self {
        let Interval { low, high } = exponent.value;
        if low != high {
            return Self::unary(
                Unary::Exp,
                Self::binary(Binary::Multiply, exponent, Self::unary(Unary::Ln, base)),
            );
        }
        let base = if low.fract() == 0.0 { base } else { base.within([0.0, f64::INFINITY]) };
        let derivative = exponent.value * base.value.powf(low - 1.0);
        Self::of_one(base.value.powf(low), base, derivative)
            .with_form(Form::Jump, low < 0.0 && base.may_pass_zero())
    }

    fn angle(a: Self, b: Self) -> Self {
        let y = a.value;
        let x = b.value;
        let may_wrap = y.holds(0.0) && x.low <= 0.0;
        let value = if may_wrap {
            Interval::around([-PI, PI])
        } else {
            y.through(|y| y.atan2(x.low)).hull(y.through(|y| y.atan2(x.high)))
        };
        let inverse_square = (x.powf(2.0) + y.powf(2.0)).inverse();
        Self::chained(value, (a, x * inverse_square), (b, -y * inverse_square))
            .with_form(Form::Jump, may_wrap)
    }
}

impl Value for Enclosure {
    fn height(&self, _: usize) -> Self {
        /// No ground is so high in any unit, and yet this is no pole.
        const HIGHEST: f64 = 1e9;

        let slope = [Interval::ALL, Interval::ALL, Interval::ZERO];
        Self { slope, ..Self::level(Interval::around([-HIGHEST, HIGHEST])) }
    }

    fn number(value: f64) -> Self {
        Self::level(Interval::around([value]))
    }

    fn unary(function: Unary, argument: Self) -> Self {
        let argument = argument.within(function.arguments());
        let x = argument.value;
        let one = Interval::ONE;
        let value = match function {
            Unary::Not => Interval::truth(argument.is_false(), argument.is_true()),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan if x.holds_periodic(PI / 2.0, PI) => Interval::ALL,
            Unary::Abs | Unary::Cosh => x.abs().through(|x| function.of(x)),
            _ => x.through(|x| function.of(x)),
        };
        let derivative = match function {
            Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => {
                let own = Self::stepped(value).with_form(Form::Jump, argument.gaps == Gaps::InPart);
                return Self { gaps: argument.gaps, ..own };
            }
            Unary::Negate => -one,
            Unary::Sin => x.cos(),
            Unary::Cos => -x.sin(),
            Unary::Tan => one + value.powf(2.0),
            Unary::Asin => (one - x.powf(2.0)).powf(-0.5),
            Unary::Acos => -(one - x.powf(2.0)).powf(-0.5),
            Unary::Atan => (one + x.powf(2.0)).inverse(),
            Unary::Sinh => x.abs().through(f64::cosh),
            Unary::Cosh => x.through(f64::sinh),
            Unary::Tanh => x.abs().through(f64::cosh).powf(-2.0),
            Unary::Exp => value,
            Unary::Ln => x.inverse(),
            Unary::Log10 => (x * Interval::only(LN_10)).inverse(),
            Unary::Log2 => (x * Interval::only(LN_2)).inverse(),
            Unary::Sqrt => (value * Interval::only(2.0)).inverse(),
            Unary::Cbrt => (value.powf(2.0) * Interval::only(3.0)).inverse(),
            Unary::Abs => x.through(f64::signum),
            // It falls by 0.2% to 6% with each degree.
            Unary::WaterViscosity => value * Interval::around([-0.06, -0.002]),
        };
        Self::of_one(value, argument, derivative)
            .with_form(Form::Kink, function == Unary::Abs && argument.may_pass_zero())
            .with_form(Form::Jump, function == Unary::Tan && value == Interval::ALL)
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let x = a.value;
        let y = b.value;
        let one = Interval::ONE;
        match function {
            Binary::Or => {
                Self::stepped(Interval::truth(a.is_true() || b.is_true(), a.is_false() && b.is_false()))
            }
            Binary::And => {
                Self::stepped(Interval::truth(a.is_true() && b.is_true(), a.is_false() || b.is_false()))
            }
            Binary::Less => Self::compared(a, b, x.high < y.low, x.low >= y.high),
            Binary::AtMost => Self::compared(a, b, x.high <= y.low, x.low > y.high),
            Binary::Greater => Self::binary(Binary::Less, b, a),
            Binary::AtLeast => Self::binary(Binary::AtMost, b, a),
            Binary::Equal => {
                let difference = (x - y).abs();
                Self::compared(a, b, difference.high == 0.0, difference.low > SAME * x.hull(y).abs().high)
            }
            Binary::Unequal => Self::unary(Unary::Not, Self::binary(Binary::Equal, a, b)),
            Binary::Add => Self::chained(x + y, (a, one), (b, one)),
            Binary::Subtract => Self::chained(x - y, (a, one), (b, -one)),
            Binary::Multiply => Self::chained(x * y, (a, y), (b, x)),
            Binary::Divide => Self::chained(x * y.inverse(), (a, y.inverse()), (b, -x * y.powf(-2.0)))
                .with_form(Form::Jump, b.may_pass_zero()),
            Binary::Power => Self::power(a, b),
            Binary::Min => Self::lesser(a, b),
            Binary::Max => Self::lesser(a.negated(), b.negated()).negated(),
            Binary::Atan2 => Self::angle(a, b),
            Binary::Hypot => {
                let value = (x.powf(2.0) + y.powf(2.0)).powf(0.5);
                let [by_a, by_b] = [x, y].map(|leg| (leg * value.inverse()).clamped(-1.0, 1.0));
                Self::chained(value, (a, by_a), (b, by_b))
            }
        }
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        if condition.is_true() {
            then
        } else if condition.is_false() {
            otherwise
        } else {
            let either = Self::either(then, otherwise, then.value.hull(otherwise.value));
            Self { form: Form::Jump, gaps: either.gaps.min(Gaps::InPart), ..either }
        }
    }
}
