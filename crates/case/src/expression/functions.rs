//! The functions and operators that a formula may use.

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unary {
    Negate,
    Not,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Ln,
    Log10,
    Log2,
    Sqrt,
    Cbrt,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
    WaterViscosity,
}

/// A function of two. A condition is 1 where it holds and 0 elsewhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Or,
    And,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Hypot,
}

pub(super) const UNARY: [(&str, Unary); 22] = [
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("log", Unary::Ln),
    ("log10", Unary::Log10),
    ("log2", Unary::Log2),
    ("sqrt", Unary::Sqrt),
    ("cbrt", Unary::Cbrt),
    ("abs", Unary::Abs),
    ("sign", Unary::Sign),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("round", Unary::Round),
    ("water_viscosity", Unary::WaterViscosity),
];

pub(super) const BINARY: [(&str, Binary); 5] = [
    ("min", Binary::Min),
    ("max", Binary::Max),
    ("pow", Binary::Power),
    ("atan2", Binary::Atan2),
    ("hypot", Binary::Hypot),
];

// How tightly each kind of operator binds.
pub(super) const OR: u8 = 1;
const AND: u8 = 2;
pub(super) const COMPARE: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
pub(super) const POWER: u8 = 6;

/// Numbers are equal to this share of their size, because the centres that conditions test are computed.
pub(super) const SAME: f64 = 1e-12;

/// How tightly an operator binds, and what it does.
pub(super) fn operator(token: &str) -> Option<(u8, Binary)> {
    Some(match token {
        "or" | "||" => (OR, Binary::Or),
        "and" | "&&" => (AND, Binary::And),
        "<" => (COMPARE, Binary::Less),
        "<=" => (COMPARE, Binary::AtMost),
        ">" => (COMPARE, Binary::Greater),
        ">=" => (COMPARE, Binary::AtLeast),
        "==" => (COMPARE, Binary::Equal),
        "!=" => (COMPARE, Binary::Unequal),
        "+" => (SUM, Binary::Add),
        "-" => (SUM, Binary::Subtract),
        "*" => (PRODUCT, Binary::Multiply),
        "/" => (PRODUCT, Binary::Divide),
        "^" | "**" => (POWER, Binary::Power),
        _ => return None,
    })
}

impl Unary {
    /// Whether it is level between its jumps.
    pub fn jumps(self) -> bool {
        matches!(self, Self::Not | Self::Sign | Self::Floor | Self::Ceil | Self::Round)
    }

    /// The lowest and the highest argument for which it has a value.
    pub fn arguments(self) -> [f64; 2] {
        match self {
            Self::Asin | Self::Acos => [-1.0, 1.0],
            Self::Ln | Self::Log10 | Self::Log2 | Self::Sqrt => [0.0, f64::INFINITY],
            Self::WaterViscosity => [-20.0, 350.0],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    pub fn of(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Not => f64::from(x == 0.0),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Log2 => x.log2(),
            Self::Sqrt => x.sqrt(),
            Self::Cbrt => x.cbrt(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Round => x.round(),
            Self::WaterViscosity => ndfm::water_viscosity(x),
        }
    }
}

impl Binary {
    pub fn is_condition(self) -> bool {
        use Binary::*;
        matches!(self, Or | And | Less | AtMost | Greater | AtLeast | Equal | Unequal)
    }

    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::AtLeast => f64::from(a >= b),
            Self::Equal => f64::from((a - b).abs() <= SAME * a.abs().max(b.abs())),
            Self::Unequal => 1.0 - Self::Equal.of(a, b),
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            // These pass NaN on, so that a bad argument is reported and not hidden.
            Self::Min if a.is_nan() || a < b => a,
            Self::Max if a.is_nan() || a > b => a,
            Self::Min | Self::Max => b,
            Self::Atan2 => a.atan2(b),
            Self::Hypot => a.hypot(b),
        }
    }
}
