//! The lowest and the highest of some values.

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub low: f64,
    pub high: f64,
}

// Plain comparisons are one instruction each, which `f64::min` and `f64::max` are not.
impl Span {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn of(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[inline]
    pub fn include(&mut self, value: f64) {
        self.low = if value < self.low { value } else { self.low };
        self.high = if value > self.high { value } else { self.high };
    }

    /// The nearest value within it.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        let raised = if value < self.low { self.low } else { value };
        if raised > self.high { self.high } else { raised }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }
}
