//! Formulas in a case file, parsed by precedence climbing into a stack program.

use ndfm_io::text::excerpt;
use smallvec::SmallVec;

use crate::suggest;

/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 200;
/// The longest formula, in bytes.
pub const MAX_LENGTH: usize = 100_000;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

#[derive(Clone, Copy, Debug)]
enum Step {
    Number(f64),
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    /// Takes a condition and two values.
    Choose,
    /// Compares the top two values and keeps the second above the result, as in `a < b < c`.
    CompareAndKeep(Binary),
}

const UNARY: [(&str, Unary); 21] = [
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
const BINARY: [(&str, Binary); 5] = [
    ("min", |a, b| if a.is_nan() || a < b { a } else { b }),
    ("max", |a, b| if a.is_nan() || a > b { a } else { b }),
    ("pow", f64::powf),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
];

// How tightly each kind of operator binds.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARE: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const POWER: u8 = 6;

fn and(a: f64, b: f64) -> f64 {
    f64::from(a != 0.0 && b != 0.0)
}

/// Equality to round-off, because the centres that conditions test are computed.
fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
}

fn operator(token: &str) -> Option<(u8, Binary)> {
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

/// A parsed formula. A condition is 1 where it holds and 0 elsewhere.
#[derive(Clone, Debug)]
pub struct Expression {
    steps: Vec<Step>,
    is_condition: bool,
}

impl Expression {
    /// Parses a formula in the given variables and named constants.
    pub fn parse(text: &str, variables: &[&str], constants: &[(String, f64)]) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!(
                "the expression is longer than {MAX_LENGTH} characters, or nested deeper than {MAX_DEPTH}; simplify it"
            ));
        }
        let mut parser = Parser { text, rest: text, variables, constants, steps: Vec::new() };
        let is_condition = parser.expression(OR, 0)?;
        parser.expect("", "an operator")?;
        Ok(Self { steps: parser.steps, is_condition })
    }

    /// The formula that is just this number.
    pub fn number(value: f64) -> Self {
        Self { steps: vec![Step::Number(value)], is_condition: false }
    }

    /// Whether it is a comparison, or a combination of them.
    pub fn is_condition(&self) -> bool {
        self.is_condition
    }

    /// Whether it depends on a variable.
    pub fn uses(&self, variable: usize) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Variable(used) if *used == variable))
    }

    /// Its value, given one for each variable.
    pub fn value(&self, variables: &[f64]) -> f64 {
        let mut stack = SmallVec::<[f64; 16]>::new();
        for step in &self.steps {
            let mut pop = || stack.pop().unwrap_or(f64::NAN);
            let top = match *step {
                Step::Number(value) => value,
                Step::Variable(index) => variables[index],
                Step::Unary(function) => function(pop()),
                Step::Binary(function) => {
                    let (b, a) = (pop(), pop());
                    function(a, b)
                }
                Step::Choose => {
                    let (otherwise, then, condition) = (pop(), pop(), pop());
                    if condition != 0.0 { then } else { otherwise }
                }
                Step::CompareAndKeep(compare) => {
                    let (b, a) = (pop(), pop());
                    stack.push(compare(a, b));
                    b
                }
            };
            stack.push(top);
        }
        stack.pop().unwrap_or(f64::NAN)
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [&'a str],
    constants: &'a [(String, f64)],
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    /// The next token; empty at the end.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let (rest, bytes) = (self.rest, self.rest.as_bytes());
        let run = |from: usize| {
            from + bytes[from..]
                .iter()
                .take_while(|&&b| b.is_ascii_alphanumeric() || b == b'_' || b == b'.')
                .count()
        };
        let length = match bytes {
            [b'0'..=b'9' | b'.', ..]
                if rest[..run(0)].ends_with(['e', 'E']) && rest[run(0)..].starts_with(['+', '-']) =>
            {
                run(run(0) + 1)
            }
            [b'<' | b'>' | b'=' | b'!', b'=', ..]
            | [b'*', b'*', ..]
            | [b'&', b'&', ..]
            | [b'|', b'|', ..] => 2,
            _ => run(0).max(rest.chars().next().map_or(0, char::len_utf8)),
        };
        &rest[..length]
    }

    fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = &self.rest[token.len()..];
        token
    }

    fn unexpected(&mut self, wanted: &str) -> String {
        let token = self.peek();
        let found = if token.is_empty() { "the end".into() } else { excerpt(token) };
        let column = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        format!("expected {wanted} at character {column} of {}, but found {found}", excerpt(self.text))
    }

    fn expect(&mut self, token: &str, wanted: &str) -> Result<(), String> {
        if self.peek() != token {
            return Err(self.unexpected(wanted));
        }
        self.next();
        Ok(())
    }

    /// Parses operators that bind at least as tightly as `least`, and says if they make a condition.
    fn expression(&mut self, least: u8, depth: usize) -> Result<bool, String> {
        if depth > MAX_DEPTH {
            return Err(format!("the expression is nested more than {MAX_DEPTH} deep; simplify it"));
        }
        let (mut is_condition, mut chained) = (self.operand(depth + 1)?, 0);
        while let Some((binding, function)) = operator(self.peek()).filter(|found| found.0 >= least) {
            self.next();
            self.expression(if binding == POWER { POWER } else { binding + 1 }, depth + 1)?;
            is_condition = binding <= COMPARE;
            if binding == COMPARE && operator(self.peek()).is_some_and(|next| next.0 == COMPARE) {
                self.steps.push(Step::CompareAndKeep(function));
                chained += 1;
            } else {
                self.steps.push(Step::Binary(function));
                self.steps.extend(std::iter::repeat_n(Step::Binary(and), std::mem::take(&mut chained)));
            }
        }
        Ok(is_condition)
    }

    fn operand(&mut self, depth: usize) -> Result<bool, String> {
        let token = self.peek();
        let prefix: Option<(u8, Unary)> = match token {
            "-" => Some((POWER, |x| -x)),
            "+" => Some((POWER, |x| x)),
            "not" | "!" => Some((COMPARE, |x| f64::from(x == 0.0))),
            _ => None,
        };
        if let Some((binding, function)) = prefix {
            self.next();
            self.expression(binding, depth)?;
            self.steps.push(Step::Unary(function));
            return Ok(binding == COMPARE);
        }
        if token == "(" {
            self.next();
            let is_condition = self.expression(OR, depth)?;
            return self.expect(")", "`)`").map(|()| is_condition);
        }
        let step = if token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            self.next();
            if self.peek() == "(" { self.call(token, depth)? } else { self.name(token)? }
        } else {
            let number = token.parse().map_err(|_| self.unexpected("a number, a name or `(`"))?;
            self.next();
            Step::Number(number)
        };
        self.steps.push(step);
        Ok(false)
    }

    fn name(&self, name: &str) -> Result<Step, String> {
        let constants = self.constants.iter().map(|(name, value)| (name.as_str(), *value));
        let constants = constants.chain([("pi", std::f64::consts::PI), ("e", std::f64::consts::E)]);
        let variable = self.variables.iter().position(|variable| *variable == name).map(Step::Variable);
        variable
            .or(constants
                .clone()
                .find(|constant| constant.0 == name)
                .map(|constant| Step::Number(constant.1)))
            .ok_or_else(|| {
                let known: Vec<&str> =
                    self.variables.iter().copied().chain(constants.map(|constant| constant.0)).collect();
                format!("{} has no meaning here; {}", excerpt(name), suggest(name, &known))
            })
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<Step, String> {
        let functions = UNARY.iter().map(|&(name, f)| (name, 1, Step::Unary(f)));
        let functions = functions
            .chain(BINARY.iter().map(|&(name, f)| (name, 2, Step::Binary(f))))
            .chain([("if", 3, Step::Choose)]);
        let Some((_, count, step)) = functions.clone().find(|function| function.0 == name) else {
            let known: Vec<&str> = functions.map(|function| function.0).collect();
            return Err(format!("there is no function {}; {}", excerpt(name), suggest(name, &known)));
        };
        let takes = format!("{name} takes {count} argument{}", if count == 1 { "" } else { "s" });
        for argument in 0..count {
            self.expect(if argument == 0 { "(" } else { "," }, &format!("`,` ({takes})"))?;
            self.expression(OR, depth)?;
        }
        self.expect(")", &format!("`)` ({takes})")).map(|()| step)
    }
}
