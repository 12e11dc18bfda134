//! The functions and operators that a formula may use.

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;

pub(super) const UNARY: [(&str, Unary); 21] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("abs", f64::abs),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
];
/// `min` and `max` pass NaN on, so that a bad argument is reported and not hidden.
pub(super) const BINARY: [(&str, Binary); 5] = [
    ("min", |a, b| if a.is_nan() || a < b { a } else { b }),
    ("max", |a, b| if a.is_nan() || a > b { a } else { b }),
    ("pow", f64::powf),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
];

// How tightly each kind of operator binds.
pub(super) const OR: u8 = 1;
pub(super) const AND: u8 = 2;
pub(super) const COMPARE: u8 = 3;
pub(super) const SUM: u8 = 4;
pub(super) const PRODUCT: u8 = 5;
pub(super) const POWER: u8 = 6;

pub(super) fn and(a: f64, b: f64) -> f64 {
    f64::from(a != 0.0 && b != 0.0)
}

/// Equality to round-off, because the centres that conditions test are computed.
fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
}

pub(super) fn operator(token: &str) -> Option<(u8, Binary)> {
    Some(match token {
        "or" | "||" => (OR, |a, b| f64::from(a != 0.0 || b != 0.0)),
        "and" | "&&" => (AND, and),
        "<" => (COMPARE, |a, b| f64::from(a < b)),
        "<=" => (COMPARE, |a, b| f64::from(a <= b)),
        ">" => (COMPARE, |a, b| f64::from(a > b)),
        ">=" => (COMPARE, |a, b| f64::from(a >= b)),
        "==" => (COMPARE, |a, b| f64::from(same(a, b))),
        "!=" => (COMPARE, |a, b| f64::from(!same(a, b))),
        "+" => (SUM, |a, b| a + b),
        "-" => (SUM, |a, b| a - b),
        "*" => (PRODUCT, |a, b| a * b),
        "/" => (PRODUCT, |a, b| a / b),
        "^" | "**" => (POWER, f64::powf),
        _ => return None,
    })
}
