//! Formulas in a case file, each parsed into the steps of a stack program.

mod breaks;
mod chain;
mod enclosure;
mod field;
mod functions;
mod heights;
mod interval;
mod jumps;
mod limits;
mod motion;
mod narrow;
mod parser;
mod profile;
mod surface;
mod terms;

pub(crate) use field::{Ground, Meaning};
use functions::{Binary, Unary};
pub(crate) use heights::Heights;
use heights::{FIRST_HEIGHT, uses_heights};
use smallvec::SmallVec;

/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 200;
/// The longest formula, in bytes.
pub const MAX_LENGTH: usize = 100_000;

/// The place of the time among the variables of a field, after x, y and z.
const TIME: usize = 3;

type Program = Vec<Step>;

#[derive(Clone, Copy, Debug, PartialEq)]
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

/// A parsed formula. A condition is 1 where it holds and 0 elsewhere.
#[derive(Clone, Debug)]
pub struct Expression {
    steps: Vec<Step>,
    is_condition: bool,
    /// None unless it names any.
    heights: Option<Heights>,
}

impl Expression {
    /// Parses a formula in the given variables and named constants.
    pub fn parse(text: &str, variables: &[&str], constants: &[(String, f64)]) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!(
                "the expression is longer than {MAX_LENGTH} characters, or nested deeper than {MAX_DEPTH}; simplify it"
            ));
        }
        parser::parse(text, variables, constants)
    }

    /// The same for one whose first variables are x and y, and which may name some surfaces too.
    pub(crate) fn parse_over(
        text: &str,
        variables: &[&str],
        constants: &[(String, f64)],
        heights: &Heights,
    ) -> Result<Self, String> {
        let mut names = variables.to_vec();
        names.resize(FIRST_HEIGHT, "");
        names.extend(heights.names());
        let parsed = Self::parse(text, &names, constants)?;
        Ok(Self { heights: uses_heights(&parsed.steps).then(|| heights.clone()), ..parsed })
    }

    /// The formula that is just this number.
    pub fn number(value: f64) -> Self {
        Self { steps: vec![Step::Number(value)], is_condition: false, heights: None }
    }

    /// Whether it is a comparison, or a combination of them.
    pub fn is_condition(&self) -> bool {
        self.is_condition
    }

    /// Whether it depends on a variable.
    pub fn uses(&self, variable: usize) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Variable(used) if *used == variable))
    }

    /// Its value, if it has no variables.
    pub(crate) fn constant(&self) -> Option<f64> {
        self.steps.iter().all(|step| !matches!(step, Step::Variable(_))).then(|| self.value(&[]))
    }

    /// Its value, given one for each variable.
    pub fn value(&self, variables: &[f64]) -> f64 {
        match &self.heights {
            Some(heights) => heights.run(&self.steps, variables),
            None => run(&self.steps, variables),
        }
    }

    /// The formula with another in the place of a variable.
    pub(crate) fn substituted(&self, variable: usize, other: &Self) -> Self {
        let steps = substituted(&self.steps, variable, &other.steps);
        let heights =
            self.heights.as_ref().or(other.heights.as_ref()).filter(|_| uses_heights(&steps)).cloned();
        Self { steps, heights, ..*self }
    }

    /// The formula multiplied by another.
    pub(crate) fn times(&self, other: &Self) -> Self {
        let heights = self.heights.clone().or_else(|| other.heights.clone());
        Self { steps: joined(&self.steps, &other.steps, Binary::Multiply), is_condition: false, heights }
    }

    /// Whether it depends on x, y or z, its first three variables.
    pub(crate) fn varies_in_space(&self) -> bool {
        (0..3).any(|axis| self.uses(axis)) || self.heights.is_some()
    }
}

fn substituted(steps: &[Step], variable: usize, other: &[Step]) -> Program {
    let mut result = Vec::new();
    for &step in steps {
        if step == Step::Variable(variable) {
            result.extend_from_slice(other);
        } else {
            result.push(step);
        }
    }
    result
}

fn joined(a: &[Step], b: &[Step], function: Binary) -> Program {
    [a, b, &[Step::Binary(function)]].concat()
}

/// What a formula can be worked out on: numbers, ranges of them, or formulas.
trait Value: Clone {
    fn number(value: f64) -> Self;
    fn unary(function: Unary, x: Self) -> Self;
    fn binary(function: Binary, a: Self, b: Self) -> Self;
    fn choose(condition: Self, then: Self, otherwise: Self) -> Self;

    /// The variable that is a surface's height, over this x, if no value was given for it. By default nothing is known of it.
    fn height(&self, _variable: usize) -> Self {
        Self::number(f64::NAN)
    }
}

impl Value for f64 {
    fn number(value: f64) -> Self {
        value
    }

    fn unary(function: Unary, x: Self) -> Self {
        function.of(x)
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        function.of(a, b)
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        if condition != 0.0 { then } else { otherwise }
    }
}

fn run<V: Value>(steps: &[Step], variables: &[V]) -> V {
    let mut stack = SmallVec::<[V; 16]>::new();
    for step in steps {
        let mut pop = || stack.pop().expect("the parser gives each step its operands");
        let top = match *step {
            Step::Number(value) => V::number(value),
            Step::Variable(index) => {
                variables.get(index).map_or_else(|| variables[0].height(index), V::clone)
            }
            Step::Unary(function) => V::unary(function, pop()),
            Step::Binary(function) => {
                let b = pop();
                V::binary(function, pop(), b)
            }
            Step::Choose => {
                let otherwise = pop();
                let then = pop();
                V::choose(pop(), then, otherwise)
            }
            Step::CompareAndKeep(comparison) => {
                let b = pop();
                let result = V::binary(comparison, pop(), b.clone());
                stack.push(result);
                b
            }
        };
        stack.push(top);
    }
    stack.pop().expect("a formula has a value")
}
