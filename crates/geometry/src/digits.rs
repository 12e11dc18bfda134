//! How finely coordinates were written down.

/// The significant digits of a number as it is written: 3 for `0.0120` and for `1.25e7`.
pub fn significant(number: &str) -> usize {
    let mantissa = number.split(['e', 'E']).next().unwrap_or(number);
    mantissa.chars().filter(char::is_ascii_digit).skip_while(|&digit| digit == '0').count()
}

/// The step of the last digit, when numbers up to `largest` are written with so many digits.
pub fn last_step(largest: f64, digits: usize) -> f64 {
    10f64.powf(largest.log10().floor() + 1.0 - digits as f64)
}
