//! The parts of a formula that depend on position through one quantity alone, their *core*.
//!
//! In `exp(-((y - 0.3*x) / 0.1)^2)` that is `y - 0.3*x`. Such a part is a function of one number, and so can be searched
//! through for every place where it jumps or is steep.

use ndfm::{Bounds, Point};

use super::enclosure::Enclosure;
use super::functions::{Binary, Unary};
use super::interval::Interval;
use super::{Program, Step, TIME, Value, run, substituted};

/// A function of a core.
#[derive(Clone)]
pub(super) struct Chain {
    /// In x, y, z and t. It is empty if the function is constant.
    pub core: Program,
    /// Its only variable is the core.
    pub outer: Program,
    pub bend: Bend,
}

/// How a function departs from a straight line. Of two, the later holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bend {
    /// Apart from its jumps.
    Straight,
    Kinked,
    Curved,
}

/// A part of a formula, with the chains inside its core.
#[derive(Clone)]
struct Chains {
    outermost: Chain,
    inner: Vec<Chain>,
}

impl Chain {
    /// A whole formula, with the smallest core that it has.
    pub fn of(steps: &[Step]) -> Self {
        Chains::of(steps).outermost
    }

    /// All in a formula that are not straight.
    pub fn all_bent(steps: &[Step]) -> Vec<Self> {
        let Chains { outermost, mut inner } = Chains::of(steps);
        inner.extend((outermost.bend != Bend::Straight).then_some(outermost));
        inner
    }

    pub fn value(&self, core: f64) -> f64 {
        run(&self.outer, &[core])
    }

    /// Over a range of its core.
    pub fn enclosure(&self, core: Interval) -> Enclosure {
        run(&self.outer, &[Enclosure::variable(0, core)])
    }

    /// The gradient of its core, if that is linear in position.
    pub fn direction(&self, domain: Bounds) -> Option<Point> {
        if self.core.is_empty() || self.core.contains(&Step::Variable(TIME)) {
            return None;
        }
        Enclosure::over(&self.core, domain).constant_gradient()
    }

    fn identity(core: Program) -> Self {
        Self { core, outer: vec![Step::Variable(0)], bend: Bend::Straight }
    }

    fn is_constant(&self) -> bool {
        self.core.is_empty()
    }

    fn into_whole(self) -> Program {
        if self.outer == [Step::Variable(0)] { self.core } else { substituted(&self.outer, 0, &self.core) }
    }
}

impl Chains {
    fn of(steps: &[Step]) -> Self {
        let variable =
            |index| Self { outermost: Chain::identity(vec![Step::Variable(index)]), inner: Vec::new() };
        run(steps, &[0, 1, 2, TIME].map(variable))
    }

    /// A step on some operands. Their chain goes on if they have one core, and else the result is a new core.
    fn joined<const N: usize>(operands: [Self; N], step: Step, bend: Bend) -> Self {
        let mut inner = Vec::new();
        let chains = operands.map(|operand| {
            inner.extend(operand.inner);
            operand.outermost
        });
        let mut varying = chains.iter().filter(|chain| !chain.is_constant());
        let first = varying.next();
        if varying.all(|other| first.is_some_and(|first| first.core == other.core)) {
            let core = first.map_or(Vec::new(), |first| first.core.clone());
            let bend = if core.is_empty() { Bend::Straight } else { bend };
            let outer = chains.into_iter().flat_map(|chain| chain.outer).chain([step]).collect();
            return Self { outermost: Chain { core, outer, bend }, inner };
        }
        inner.extend(chains.iter().filter(|chain| chain.bend != Bend::Straight).cloned());
        let core = chains.into_iter().flat_map(Chain::into_whole).chain([step]).collect();
        Self { outermost: Chain::identity(core), inner }
    }

    /// A step whose result is level between its jumps, however its operands bend.
    fn level<const N: usize>(operands: [Self; N], step: Step) -> Self {
        Self { inner: Vec::new(), ..Self::joined(operands, step, Bend::Straight) }
    }
}

impl Value for Chains {
    fn height(&self, variable: usize) -> Self {
        Self { outermost: Chain::identity(vec![Step::Variable(variable)]), inner: Vec::new() }
    }

    fn number(value: f64) -> Self {
        let outermost = Chain { core: Vec::new(), outer: vec![Step::Number(value)], bend: Bend::Straight };
        Self { outermost, inner: Vec::new() }
    }

    fn unary(function: Unary, x: Self) -> Self {
        let step = Step::Unary(function);
        let own = match function {
            _ if function.jumps() => return Self::level([x], step),
            Unary::Negate => Bend::Straight,
            Unary::Abs => Bend::Kinked,
            _ => Bend::Curved,
        };
        let bend = own.max(x.outermost.bend);
        Self::joined([x], step, bend)
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let step = Step::Binary(function);
        let own = match function {
            _ if function.is_condition() => return Self::level([a, b], step),
            Binary::Add | Binary::Subtract => Bend::Straight,
            Binary::Multiply | Binary::Divide if b.outermost.is_constant() => Bend::Straight,
            Binary::Multiply if a.outermost.is_constant() => Bend::Straight,
            Binary::Min | Binary::Max => Bend::Kinked,
            _ => Bend::Curved,
        };
        let bend = own.max(a.outermost.bend).max(b.outermost.bend);
        Self::joined([a, b], step, bend)
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        let bend = then.outermost.bend.max(otherwise.outermost.bend);
        Self::joined([condition, then, otherwise], Step::Choose, bend)
    }
}
