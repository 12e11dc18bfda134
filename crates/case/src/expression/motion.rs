//! Whether a formula has a shape that moves, as in `exp(-(x - 2*t)^2)`.

use super::functions::{Binary, Unary};
use super::{Step, Value, run};

/// What a part of a formula depends on.
#[derive(Clone, Copy, Default)]
struct Motion {
    on_position: bool,
    on_time: bool,
    /// Whether a time is added to a position in it.
    is_shifted: bool,
    /// Whether that has been given an edge or a peak. A wave has neither, and nor has a slope.
    has_shape: bool,
}

pub(super) fn has_moving_shape(steps: &[Step]) -> bool {
    let position = Motion { on_position: true, ..Motion::default() };
    let time = Motion { on_time: true, ..Motion::default() };
    run(steps, &[position, position, position, time]).has_shape
}

impl Motion {
    fn with(self, other: Self) -> Self {
        Self {
            on_position: self.on_position || other.on_position,
            on_time: self.on_time || other.on_time,
            is_shifted: self.is_shifted || other.is_shifted,
            has_shape: self.has_shape || other.has_shape,
        }
    }

    fn shaped(self) -> Self {
        Self { has_shape: self.has_shape || self.is_shifted, ..self }
    }
}

impl Value for Motion {
    fn number(_: f64) -> Self {
        Self::default()
    }

    fn unary(function: Unary, x: Self) -> Self {
        match function {
            Unary::Abs | Unary::Tanh | Unary::Cosh | Unary::Atan => x.shaped(),
            _ if function.jumps() => x.shaped(),
            _ => x,
        }
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let mut both = a.with(b);
        let mixes = a.on_position && b.on_time || a.on_time && b.on_position;
        match function {
            Binary::And | Binary::Or | Binary::Multiply | Binary::Divide => both,
            Binary::Add | Binary::Subtract => Self { is_shifted: both.is_shifted || mixes, ..both },
            _ => {
                both.is_shifted |= mixes && function.is_condition();
                both.shaped()
            }
        }
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        condition.with(then).with(otherwise)
    }
}
