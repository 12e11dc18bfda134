//! The distributions of size and orientation.

use std::f64::consts::{PI, TAU};

use libm::{acos, cos, exp, expm1, log, log1p, pow, sin};
use ndfm_geometry::Point;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// Below this concentration, von Mises's law is uniform to the digits that matter; above its inverse,
/// normal. The rejection method loses its digits at both ends.
const LEAST_KAPPA: f64 = 1e-6;

/// The stream of random numbers.
pub(crate) struct Draw {
    generator: ChaCha8Rng,
}

impl Draw {
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(stream);
        Self { generator }
    }

    /// Strictly between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        ((self.generator.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Standard normal, by Box and Muller's method.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * log(self.uniform())).sqrt() * cos(TAU * self.uniform())
    }

    /// An index, with chances in proportion to the weights.
    pub fn choice(&mut self, weights: &[f64]) -> usize {
        let mut left = self.uniform() * weights.iter().sum::<f64>();
        for (index, weight) in weights.iter().enumerate() {
            left -= weight;
            if left <= 0.0 {
                return index;
            }
        }
        weights.len() - 1
    }

    /// An angle from the von Mises distribution about 0, by Best and Fisher's rejection method.
    fn von_mises(&mut self, kappa: f64) -> f64 {
        if kappa < LEAST_KAPPA {
            return TAU * self.uniform() - PI;
        }
        if kappa > 1.0 / LEAST_KAPPA {
            return self.normal() / kappa.sqrt();
        }
        let tau = 1.0 + (1.0 + 4.0 * kappa * kappa).sqrt();
        let rho = (tau - (2.0 * tau).sqrt()) / (2.0 * kappa);
        let r = (1.0 + rho * rho) / (2.0 * rho);
        loop {
            let z = cos(PI * self.uniform());
            let f = (1.0 + r * z) / (r + z);
            let c = kappa * (r - f);
            if log(c / self.uniform()) + 1.0 - c >= 0.0 {
                return acos(f.clamp(-1.0, 1.0)).copysign(self.uniform() - 0.5);
            }
        }
    }
}

/// The distribution of length in 2D, or of diameter in 3D, among all fractures of the rock mass.
/// A box meets more than their share of the large ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// All the same.
    Fixed(f64),
    /// A density in proportion to size^(−exponent) between two sizes.
    PowerLaw {
        /// The exponent of the density; that of the cumulative count is one less.
        exponent: f64,
        /// The smallest size.
        min: f64,
        /// The largest size.
        max: f64,
    },
    /// A size whose logarithm is normal.
    LogNormal {
        /// The median size.
        median: f64,
        /// The standard deviation of its natural logarithm.
        sigma: f64,
    },
}

impl Size {
    pub(super) fn validate(self) -> Result<(), &'static str> {
        let positive = |size: f64| (1e-20..=1e20).contains(&size);
        match self {
            Self::Fixed(size) if !positive(size) => Err("the size must be positive"),
            Self::PowerLaw { exponent, min, max }
                if !(positive(min) && positive(max) && min < max && exponent.abs() <= 10.0) =>
            {
                Err("a power law needs 0 < min < max, and an exponent from -10 to 10")
            }
            Self::LogNormal { median, sigma } if !(positive(median) && (0.0..=3.0).contains(&sigma)) => {
                Err("a log-normal law needs a positive median, and a sigma from 0 to 3")
            }
            _ => Ok(()),
        }
    }

    /// The mean of size^power.
    pub(super) fn moment(self, power: i32) -> f64 {
        let k = f64::from(power);
        match self {
            Self::Fixed(size) => pow(size, k),
            Self::PowerLaw { exponent, min, max } => {
                let integral = |rise: f64| {
                    if rise == 0.0 { log(max / min) } else { expm1(rise * log(max / min)) / rise }
                };
                pow(min, k) * integral(k + 1.0 - exponent) / integral(1.0 - exponent)
            }
            Self::LogNormal { median, sigma } => pow(median, k) * exp(k * k * sigma * sigma / 2.0),
        }
    }

    /// A size from the density weighted by size^bias, which is a law of the same kind.
    pub(super) fn sample(self, bias: i32, draw: &mut Draw) -> f64 {
        match self {
            Self::Fixed(size) => size,
            Self::PowerLaw { exponent, min, max } => {
                let rise = f64::from(bias) + 1.0 - exponent;
                let span = log(max / min);
                let u = draw.uniform();
                min * exp(if rise == 0.0 { u * span } else { log1p(u * expm1(rise * span)) / rise })
            }
            Self::LogNormal { median, sigma } => {
                median * exp(sigma * (f64::from(bias) * sigma + draw.normal()))
            }
        }
    }
}

/// The distribution of directions. Angles are in degrees, with x east, y north and z up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Orientation {
    /// Every direction alike.
    Uniform,
    /// Scattered about a mean: the strike by von Mises's law in 2D, the pole by Fisher's in 3D.
    About {
        /// Clockwise from north.
        strike: f64,
        /// Down from the horizontal, to the right of the strike. It has no effect in 2D.
        dip: f64,
        /// The concentration; infinite for no scatter.
        kappa: f64,
    },
}

impl Orientation {
    pub(super) fn validate(self) -> Result<(), &'static str> {
        match self {
            Self::About { strike, dip, kappa }
                if !(strike.abs() <= 360.0 && (0.0..=90.0).contains(&dip) && kappa >= 0.0) =>
            {
                Err("strike is in degrees up to 360, dip is from 0 to 90, and kappa is not negative")
            }
            _ => Ok(()),
        }
    }

    /// A unit vector along the trace in 2D, or normal to the disc in 3D.
    pub(super) fn sample(self, dimension: usize, draw: &mut Draw) -> Point {
        let (strike, dip, kappa) = match self {
            Self::Uniform => (0.0, 0.0, 0.0),
            Self::About { strike, dip, kappa } => (strike * PI / 180.0, dip * PI / 180.0, kappa),
        };
        if dimension == 2 {
            let strike = strike + draw.von_mises(kappa);
            return Point::new(sin(strike), cos(strike), 0.0);
        }
        let pole = Point::new(sin(dip) * cos(strike), -sin(dip) * sin(strike), cos(dip));
        let u = draw.uniform();
        let turn = TAU * draw.uniform();
        let along = if kappa == 0.0 { 1.0 - 2.0 * u } else { 1.0 + log1p(u * expm1(-2.0 * kappa)) / kappa };
        let (a, b) = across(pole);
        along * pole + (1.0 - along * along).max(0.0).sqrt() * (cos(turn) * a + sin(turn) * b)
    }
}

/// Two unit vectors normal to `axis` and to each other. It is written out, because a library's
/// choice could change and move every network.
pub(super) fn across(axis: Point) -> (Point, Point) {
    let side = axis.cross(if axis.z.abs() < 0.9 { Point::Z } else { Point::X });
    let first = side / side.dot(side).sqrt();
    (first, axis.cross(first))
}
