//! A formula as a sum.

use super::functions::{Binary, Unary};
use super::{Program, Step, TIME, Value, run};

/// Its terms, each perhaps without its sign or a constant factor.
pub(super) fn of(steps: &[Step]) -> Vec<Program> {
    run(steps, &[0, 1, 2, TIME].map(|index| Sum::single(vec![Step::Variable(index)]))).terms
}

#[derive(Clone)]
struct Sum {
    whole: Program,
    terms: Vec<Program>,
}

impl Sum {
    fn single(whole: Program) -> Self {
        Self { terms: vec![whole.clone()], whole }
    }

    fn is_constant(&self) -> bool {
        !self.whole.iter().any(|step| matches!(step, Step::Variable(_)))
    }
}

impl Value for Sum {
    fn number(value: f64) -> Self {
        Self::single(vec![Step::Number(value)])
    }

    fn unary(function: Unary, mut x: Self) -> Self {
        x.whole.push(Step::Unary(function));
        if function == Unary::Negate { x } else { Self::single(x.whole) }
    }

    fn binary(function: Binary, mut a: Self, b: Self) -> Self {
        match function {
            Binary::Add | Binary::Subtract => a.terms.extend(b.terms),
            Binary::Multiply | Binary::Divide if b.is_constant() => {}
            Binary::Multiply if a.is_constant() => a.terms = b.terms,
            _ => return Self::single([a.whole, b.whole, vec![Step::Binary(function)]].concat()),
        }
        a.whole.extend(b.whole);
        a.whole.push(Step::Binary(function));
        a
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::single([condition.whole, then.whole, otherwise.whole, vec![Step::Choose]].concat())
    }
}
