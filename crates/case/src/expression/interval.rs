//! Arithmetic on ranges of numbers. Ends are rounded to nearest, which serves to find cells.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

/// All numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const ZERO: Self = Self::only(0.0);
    pub const ONE: Self = Self::only(1.0);

    pub const fn only(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The least interval around some numbers; everything, if one is no number.
    pub fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ALL;
        }
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        Self { low, high: values.into_iter().fold(f64::NEG_INFINITY, f64::max) }
    }

    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn halves(self) -> [Self; 2] {
        [Self { high: self.middle(), ..self }, Self { low: self.middle(), ..self }]
    }

    /// Its parts between some rising values.
    pub fn parted_at(self, values: impl IntoIterator<Item = f64>) -> Vec<Self> {
        let ends: Vec<f64> = [self.low].into_iter().chain(values).chain([self.high]).collect();
        ends.windows(2).map(|pair| Self { low: pair[0], high: pair[1] }).collect()
    }

    pub fn hull(self, other: Self) -> Self {
        Self::around([self.low, self.high, other.low, other.high])
    }

    /// The part within two limits, or the nearer limit.
    pub fn clamped(self, least: f64, most: f64) -> Self {
        Self { low: self.low.clamp(least, most), high: self.high.clamp(least, most) }
    }

    /// The range of a function that only rises, or only falls.
    pub fn through(self, function: impl Fn(f64) -> f64) -> Self {
        Self::around([function(self.low), function(self.high)])
    }

    pub fn abs(self) -> Self {
        let ends = self.through(f64::abs);
        if self.holds(0.0) { ends.hull(Self::ZERO) } else { ends }
    }

    pub fn inverse(self) -> Self {
        match self {
            Self { low: 0.0, high } if high > 0.0 => Self { low: 1.0 / high, high: f64::INFINITY },
            _ if self.holds(0.0) => Self::ALL,
            _ => self.through(f64::recip),
        }
    }

    pub fn powf(self, exponent: f64) -> Self {
        if exponent < 0.0 {
            return self.powf(-exponent).inverse();
        }
        let base = match exponent % 2.0 {
            0.0 => self.abs(),
            1.0 => self,
            _ => self.clamped(0.0, f64::INFINITY),
        };
        base.through(|x| x.powf(exponent))
    }

    /// Whether it holds `value` plus some whole number of periods.
    pub fn holds_periodic(self, value: f64, period: f64) -> bool {
        ((self.low - value) / period).ceil() <= ((self.high - value) / period).floor()
    }

    pub fn cos(self) -> Self {
        let ends = self.through(f64::cos);
        let low = if self.holds_periodic(PI, TAU) { -1.0 } else { ends.low };
        Self { low, high: if self.holds_periodic(0.0, TAU) { 1.0 } else { ends.high } }
    }

    pub fn sin(self) -> Self {
        (self - Self::only(PI / 2.0)).cos()
    }

    /// The truth of something that surely holds, surely fails, or may do either.
    pub fn truth(always: bool, never: bool) -> Self {
        Self { low: f64::from(always), high: f64::from(!never) }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::around([self.low + other.low, self.high + other.high])
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::around([self.low - other.high, self.high - other.low])
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let pairs =
            [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        // An infinite end stands for large numbers, and zero times those is zero.
        Self::around(pairs.map(|(a, b)| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }))
    }
}
