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
}

impl Enclosure {
    /// Of a formula in x, y and z.
    pub fn over(steps: &[Step], bounds: Bounds) -> Self {
        let variables = [0, 1, 2].map(|axis| {
            let mut slope = [Interval::ZERO; 3];
            // Nothing varies across a flat box, such as that of a 2D mesh.
            slope[axis] = Interval::only(f64::from(bounds.size()[axis] > 0.0));
            Self { value: Interval::around([bounds.min[axis], bounds.max[axis]]), slope }
        });
        run(steps, &variables)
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

    fn level(value: Interval) -> Self {
        Self { value, slope: [Interval::ZERO; 3] }
    }

    /// A function of two others, given its derivative by each.
    fn chained(value: Interval, (a, by_a): (Self, Interval), (b, by_b): (Self, Interval)) -> Self {
        Self { value, slope: [0, 1, 2].map(|axis| by_a * a.slope[axis] + by_b * b.slope[axis]) }
    }

    fn either(a: Self, b: Self, value: Interval) -> Self {
        Self { value, slope: [0, 1, 2].map(|axis| a.slope[axis].hull(b.slope[axis])) }
    }

    fn is_true(&self) -> bool {
        !self.value.holds(0.0)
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
        let derivative = exponent.value * base.value.powf(low - 1.0);
        Self { value: base.value.powf(low), slope: base.slope.map(|slope| derivative * slope) }
    }

    fn angle(a: Self, b: Self) -> Self {
        let y = a.value;
        let x = b.value;
        let value = if y.holds(0.0) && x.low <= 0.0 {
            Interval::around([-PI, PI])
        } else {
            y.through(|y| y.atan2(x.low)).hull(y.through(|y| y.atan2(x.high)))
        };
        let inverse_square = (x.powf(2.0) + y.powf(2.0)).inverse();
        Self::chained(value, (a, x * inverse_square), (b, -y * inverse_square))
    }
}

impl Value for Enclosure {
    fn number(value: f64) -> Self {
        Self::level(Interval::around([value]))
    }

    fn unary(function: Unary, argument: Self) -> Self {
        let x = match function {
            Unary::Asin | Unary::Acos => argument.value.clamped(-1.0, 1.0),
            Unary::Ln | Unary::Log10 | Unary::Log2 | Unary::Sqrt => {
                argument.value.clamped(0.0, f64::INFINITY)
            }
            _ => argument.value,
        };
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
            Unary::Not | Unary::Sign | Unary::Floor | Unary::Ceil | Unary::Round => Interval::ZERO,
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
        };
        Self { value, slope: argument.slope.map(|slope| derivative * slope) }
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let x = a.value;
        let y = b.value;
        let one = Interval::ONE;
        match function {
            Binary::Or => {
                Self::level(Interval::truth(a.is_true() || b.is_true(), a.is_false() && b.is_false()))
            }
            Binary::And => {
                Self::level(Interval::truth(a.is_true() && b.is_true(), a.is_false() || b.is_false()))
            }
            Binary::Less => Self::level(Interval::truth(x.high < y.low, x.low >= y.high)),
            Binary::AtMost => Self::level(Interval::truth(x.high <= y.low, x.low > y.high)),
            Binary::Greater => Self::binary(Binary::Less, b, a),
            Binary::AtLeast => Self::binary(Binary::AtMost, b, a),
            Binary::Equal => {
                let difference = (x - y).abs();
                Self::level(Interval::truth(
                    difference.high == 0.0,
                    difference.low > SAME * x.hull(y).abs().high,
                ))
            }
            Binary::Unequal => Self::unary(Unary::Not, Self::binary(Binary::Equal, a, b)),
            Binary::Add => Self::chained(x + y, (a, one), (b, one)),
            Binary::Subtract => Self::chained(x - y, (a, one), (b, -one)),
            Binary::Multiply => Self::chained(x * y, (a, y), (b, x)),
            Binary::Divide => Self::chained(x * y.inverse(), (a, y.inverse()), (b, -x * y.powf(-2.0))),
            Binary::Power => Self::power(a, b),
            Binary::Min => Self::either(a, b, Interval::around([x.low.min(y.low), x.high.min(y.high)])),
            Binary::Max => Self::either(a, b, Interval::around([x.low.max(y.low), x.high.max(y.high)])),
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
            Self::either(then, otherwise, then.value.hull(otherwise.value))
        }
    }
}
