//! Formulas in a case file, each parsed into the steps of a stack program.

mod functions;
mod parser;

use functions::{Binary, Unary};
use smallvec::SmallVec;

/// The deepest nesting of brackets, signs and powers.
pub const MAX_DEPTH: usize = 200;
/// The longest formula, in bytes.
pub const MAX_LENGTH: usize = 100_000;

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
        parser::parse(text, variables, constants)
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
                    let b = pop();
                    let a = pop();
                    function(a, b)
                }
                Step::Choose => {
                    let otherwise = pop();
                    let then = pop();
                    let condition = pop();
                    if condition != 0.0 { then } else { otherwise }
                }
                Step::CompareAndKeep(compare) => {
                    let b = pop();
                    let a = pop();
                    stack.push(compare(a, b));
                    b
                }
            };
            stack.push(top);
        }
        stack.pop().unwrap_or(f64::NAN)
    }
}
