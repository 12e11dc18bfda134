//! The special functions of well testing, and the inverse Laplace transform.

use std::f64::consts::LN_2;

/// ∫ f(u) du from 0 to ∞, for a smooth f that is even in u and falls off faster than exponentially. The
/// trapezoidal rule is then exact to round-off.
fn integral(f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.02;
    const FARTHEST: f64 = 40.0;

    let inner: f64 = (1..(FARTHEST / STEP) as usize).map(|step| f(step as f64 * STEP)).sum();
    STEP * (f(0.0) / 2.0 + inner)
}

/// The modified Bessel function of the second kind, times eˣ so that it does not underflow.
pub fn scaled_bessel_k(order: f64, x: f64) -> f64 {
    // For a large x the integrand is narrow, so the variable is scaled to it.
    let width = 1.0 / x.sqrt().max(1.0);
    width * integral(|u| (-2.0 * x * (width * u / 2.0).sinh().powi(2)).exp() * (order * width * u).cosh())
}

/// Theis's well function: ∫ e⁻ᵛ/v dv from u on. Its series converges for any u, and keeps its digits up to 15.
pub fn well_function(u: f64) -> f64 {
    const EULER: f64 = 0.577_215_664_901_532_9;

    if u > 15.0 {
        return (-u).exp() / (u + 1.0);
    }
    let mut sum = -EULER - u.ln();
    let mut term = -1.0;
    for n in (1..100).map(f64::from) {
        term *= -u / n;
        sum += term / n;
    }
    sum
}

/// The function of time that has a Laplace transform, by Stehfest's sum. It gives about five digits of a
/// smooth one.
pub fn inverse_laplace(transform: impl Fn(f64) -> f64, time: f64) -> f64 {
    const HALF: u32 = 7;

    let factorial = |n: u32| (1..=n).map(f64::from).product::<f64>();
    let mut sum = 0.0;
    for i in 1..=2 * HALF {
        let mut weight = 0.0;
        for k in i.div_ceil(2)..=i.min(HALF) {
            let below = factorial(HALF - k)
                * factorial(k)
                * factorial(k - 1)
                * factorial(i - k)
                * factorial(2 * k - i);
            weight += f64::from(k).powi(HALF as i32) * factorial(2 * k) / below;
        }
        let sign = if (HALF + i).is_multiple_of(2) { 1.0 } else { -1.0 };
        sum += sign * weight * transform(f64::from(i) * LN_2 / time);
    }
    sum * LN_2 / time
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_have_the_values_in_abramowitz_and_stegun() {
        let pairs = [
            (scaled_bessel_k(0.0, 0.1), 2.682_326_102_3),
            (scaled_bessel_k(1.0, 10.0), 0.410_766_570_4),
            (well_function(1.0), 0.219_383_934),
            (inverse_laplace(|s| s.powf(-1.5), 1.0), std::f64::consts::FRAC_2_SQRT_PI),
        ];
        for (found, published) in pairs {
            assert!((found / published - 1.0).abs() < 1e-6, "{found} is not {published}");
        }
    }
}
