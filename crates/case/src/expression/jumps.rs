//! Where a formula in x, y and z jumps, so that the mesh can follow it.
//!
//! Each comparison is a surface on which the difference of its sides changes sign. `abs`, `min`, `max`
//! and `if` inside it are taken a branch at a time, so that every surface is smooth: `abs(a) < b` is two. So are
//! the steps of a `floor`, which gives each of some repeated beds its own.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ndfm::{Bounds, Condition, Field, Interface};

use super::enclosure::Enclosure;
use super::functions::{Binary, Unary};
use super::{Expression, Step, Value, run};

/// Branches multiply. Beyond so many, a formula is taken whole, and the mesh is refined along its kinks.
const MOST_BRANCHES: usize = 64;
/// Those of steps only add up, and an `abs` around them doubles them.
const MOST_OF_STEPS: usize = 2 * (MOST_STEPS as usize + 2);
/// A `floor` with more steps than this across the domain is as good as smooth.
const MOST_STEPS: f64 = 1000.0;

type Program = Vec<Step>;

/// A condition, with the surfaces on which it can change.
#[derive(Clone)]
struct Jump {
    condition: Program,
    surfaces: Vec<Program>,
}

/// A part of a formula, and what is known of its jumps.
#[derive(Clone)]
struct Part {
    whole: Program,
    /// Smooth formulas, one of which it equals at any point. Empty if it is smooth itself.
    branches: Vec<Program>,
    /// If it is a product, its factors, on whose surfaces alone it is zero.
    factors: Vec<Program>,
    jumps: Vec<Jump>,

    /// The box that the variables range over, if it uses any.
    domain: Option<Bounds>,
    /// Whether it uses the time, for which its programs have 0.
    uses_time: bool,
    steps: Steps,
}

/// What has become of the steps of any `floor`, `ceil` or `round` in a part. Of two, the later holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Steps {
    None,
    /// Each is a branch.
    Followed,
    /// They are too many for that, but it passes any number only once or so.
    Staircase,
    /// They are too many, and it falls back between them, as `x - floor(x)` does.
    Sawtooth,
    /// Such a part has been compared, so there are layers that no surface bounds.
    Lost,
}

impl Expression {
    /// This formula in x, y and z as a field over a domain.
    pub(crate) fn into_field(self, domain: Bounds) -> Field {
        if !self.varies_in_space() {
            return self.value(&[]).into();
        }
        let jumps = self.jumps(domain).into_iter().map(Jump::into_condition).collect();
        Field::new(move |at| self.value(&at)).with_jumps(jumps)
    }

    /// The same for a formula whose fourth variable is time. The mesh follows the jumps that it has at any time, and those that
    /// move as they are at 0.
    pub(crate) fn into_field_in_time(self, domain: Bounds) -> Field {
        const TIME: usize = 3;

        if !self.uses(TIME) {
            return self.into_field(domain);
        }
        let jumps = self.jumps(domain).into_iter().map(Jump::into_condition).collect();
        let steps = self.steps.clone();
        let field = if self.varies_in_space() {
            Field::in_time(move |[x, y, z], time| self.value(&[x, y, z, time]))
        } else {
            Field::of_time(move |time| self.value(&[0.0, 0.0, 0.0, time]))
        };
        field.with_jumps(jumps).with_range_in_time(move |at, times| Enclosure::in_time(&steps, at, times))
    }

    /// The same as a condition.
    pub(crate) fn into_condition(self, domain: Bounds) -> Condition {
        let surfaces = surfaces_of(self.jumps(domain));
        Jump { condition: self.steps, surfaces }.into_condition()
    }

    /// Whether it repeats a layer more often than the mesh can follow.
    pub(crate) fn loses_layers(&self, domain: Bounds) -> bool {
        let is_stepped = |step: &Step| matches!(step, Step::Unary(Unary::Floor | Unary::Ceil | Unary::Round));
        self.steps.iter().any(is_stepped) && self.as_part(domain).steps == Steps::Lost
    }

    /// Whether it compares something that may be infinite inside a domain. Across a pole, the sign at a cell's corners does
    /// not tell whether a surface lies between them.
    pub(crate) fn compares_a_pole(&self, domain: Bounds) -> bool {
        /// A pole on the boundary does no harm, so this share of the domain is left out there.
        const MARGIN: f64 = 1e-6;

        // The other variables have no range.
        if self.uses(3) || self.uses(4) {
            return false;
        }
        let inside = Bounds::of([MARGIN, 1.0 - MARGIN].map(|share| domain.min.lerp(domain.max, share)));
        let mut surfaces = self.jumps(domain).into_iter().flat_map(|jump| jump.surfaces);
        surfaces.any(|surface| Enclosure::over(&surface, inside).value.abs().high.is_infinite())
    }

    /// Variables after x, y and z are 0.
    fn as_part(&self, domain: Bounds) -> Part {
        let [x, y, z] =
            [0, 1, 2].map(|axis| Part { domain: Some(domain), ..Part::plain(vec![Step::Variable(axis)]) });
        let time = Part { uses_time: true, ..Part::number(0.0) };
        run(&self.steps, &[x, y, z, time.clone(), time])
    }

    fn jumps(&self, domain: Bounds) -> Vec<Jump> {
        let mut jumps = self.as_part(domain).jumps;
        jumps.retain(|jump| !jump.surfaces.is_empty());
        jumps
    }
}

impl Jump {
    fn into_condition(self) -> Condition {
        let condition: Arc<[Step]> = self.condition.into();
        let mut interfaces = Vec::new();
        for surface in self.surfaces {
            let level = surface.clone();
            let condition = condition.clone();
            interfaces.push(Interface::new(
                move |at| run(&level, &at),
                move |bounds| turn(&surface, &condition, bounds),
            ));
        }
        Condition::new(move |at| run(&condition, &at) != 0.0).with_interfaces(interfaces)
    }
}

/// A surface's turn within a box, unless it stays outside, or the condition is decided without it there.
fn turn(surface: &[Step], condition: &[Step], bounds: Bounds) -> Option<f64> {
    let level = Enclosure::over(surface, bounds);
    if !(level.value.low < 0.0 && level.value.high > 0.0) {
        return None;
    }
    let truth = Enclosure::over(condition, bounds).value;
    (truth.low != truth.high).then(|| level.turn())
}

fn surfaces_of(jumps: Vec<Jump>) -> Vec<Program> {
    let mut surfaces = Vec::new();
    for surface in jumps.into_iter().flat_map(|jump| jump.surfaces) {
        if !surfaces.contains(&surface) {
            surfaces.push(surface);
        }
    }
    surfaces
}

fn joined(a: &[Step], b: &[Step], function: Binary) -> Program {
    [a, b, &[Step::Binary(function)]].concat()
}

impl Part {
    fn plain(whole: Program) -> Self {
        Self {
            whole,
            branches: Vec::new(),
            factors: Vec::new(),
            jumps: Vec::new(),
            domain: None,
            uses_time: false,
            steps: Steps::None,
        }
    }

    fn smooth_forms(&self) -> &[Program] {
        if self.branches.is_empty() { std::slice::from_ref(&self.whole) } else { &self.branches }
    }

    fn can_pair_with(&self, other: &Self) -> bool {
        self.smooth_forms().len() * other.smooth_forms().len() <= self.steps.max(other.steps).most_branches()
    }

    /// Each of its smooth forms with each of another's, under a function.
    fn paired(&self, other: &Self, function: Binary) -> Vec<Program> {
        if !self.can_pair_with(other) {
            return vec![joined(&self.whole, &other.whole, function)];
        }
        let forms = self.smooth_forms().iter();
        forms.flat_map(|a| other.smooth_forms().iter().map(move |b| joined(a, b, function))).collect()
    }

    /// The smooth surfaces on which it can pass another.
    fn surfaces_against(&self, other: &Self) -> Vec<Program> {
        if self.domain.is_none() && other.domain.is_none() {
            return Vec::new();
        }
        for (product, zero) in [(self, other), (other, self)] {
            if !product.factors.is_empty() && zero.whole == [Step::Number(0.0)] {
                return product.factors.clone();
            }
        }
        self.paired(other, Binary::Subtract)
    }

    /// The jump where it passes a number.
    fn jump_at(&self, value: f64) -> Jump {
        let number = Self::number(value);
        Jump {
            condition: joined(&self.whole, &number.whole, Binary::Less),
            surfaces: self.surfaces_against(&number),
        }
    }

    /// The whole numbers that it passes, less `offset`, unless they are too many.
    fn wholes_passed(&self, offset: f64) -> Option<RangeInclusive<i64>> {
        let range = Enclosure::over(&self.whole, self.domain?).value;
        (range.high - range.low <= MOST_STEPS)
            .then(|| (range.low - offset).ceil() as i64..=(range.high - offset).floor() as i64)
    }

    /// Its `floor`, `ceil` or `round`.
    fn stepped(mut self, function: Unary) -> Self {
        let offset = if function == Unary::Round { 0.5 } else { 0.0 };
        let mut branches = Vec::new();
        if let Some(wholes) = self.wholes_passed(offset) {
            let jumps: Vec<Jump> = wholes.clone().map(|whole| self.jump_at(whole as f64 + offset)).collect();
            self.jumps.extend(jumps);
            // Its value halfway between each two steps, and beyond the first and the last.
            let values = (wholes.start().saturating_sub(1)..=*wholes.end())
                .map(|whole| function.of(whole as f64 + offset + 0.5));
            branches.extend(values.map(|value| vec![Step::Number(value)]));
            self.steps = self.steps.max(Steps::Followed);
        } else if self.domain.is_some() {
            self.steps = self.steps.max(Steps::Staircase);
        }
        self.append(Self::plain(Vec::new()), Some(Step::Unary(function))).with_branches(branches)
    }

    /// The surfaces around where a staircase equals another part.
    fn surfaces_of_step(&self, other: &Self) -> Vec<Program> {
        if self.steps.max(other.steps) != Steps::Staircase {
            return Vec::new();
        }
        let difference = joined(&self.whole, &other.whole, Binary::Subtract);
        [-0.5, 0.5].map(|half| joined(&difference, &[Step::Number(half)], Binary::Subtract)).into()
    }

    fn factors(&self) -> Vec<Program> {
        match self.domain {
            None => Vec::new(),
            Some(_) if self.factors.is_empty() => self.smooth_forms().to_vec(),
            Some(_) => self.factors.clone(),
        }
    }

    /// Appends another part and a step, and takes in that one's jumps. Nothing is known of its form.
    fn append(mut self, other: Self, step: Option<Step>) -> Self {
        self.whole.extend(other.whole);
        self.whole.extend(step);
        self.jumps.extend(other.jumps);
        Self {
            jumps: self.jumps,
            domain: self.domain.or(other.domain),
            uses_time: self.uses_time || other.uses_time,
            steps: self.steps.max(other.steps),
            ..Self::plain(self.whole)
        }
    }

    /// Makes it one condition, with the surfaces of all that it holds and some more.
    fn into_one_condition(mut self, more: Vec<Program>) -> Self {
        self.jumps.push(Jump { condition: self.whole.clone(), surfaces: more });
        self.steps = if self.steps >= Steps::Sawtooth { Steps::Lost } else { Steps::None };
        // A patch that is switched off at the start has its edges all the same.
        if self.uses_time {
            return self;
        }
        self.jumps = vec![Jump { condition: self.whole.clone(), surfaces: surfaces_of(self.jumps) }];
        self
    }

    fn with_branches(self, branches: Vec<Program>) -> Self {
        if branches.len() > self.steps.most_branches() { self } else { Self { branches, ..self } }
    }
}

impl Steps {
    fn most_branches(self) -> usize {
        if self == Self::Followed { MOST_OF_STEPS } else { MOST_BRANCHES }
    }
}

impl Value for Part {
    fn number(value: f64) -> Self {
        Self::plain(vec![Step::Number(value)])
    }

    fn unary(function: Unary, mut x: Self) -> Self {
        if matches!(function, Unary::Floor | Unary::Ceil | Unary::Round) {
            return x.stepped(function);
        }
        let own_jump = (function == Unary::Sign).then(|| x.jump_at(0.0));
        let applied = |form: &Program, function| [&form[..], &[Step::Unary(function)]].concat();
        let branches = match function {
            Unary::Abs => x
                .smooth_forms()
                .iter()
                .flat_map(|form| [form.clone(), applied(form, Unary::Negate)])
                .collect(),
            _ => x.branches.iter().map(|form| applied(form, function)).collect(),
        };
        x.jumps.extend(own_jump);
        let result = x.append(Self::plain(Vec::new()), Some(Step::Unary(function)));
        if function == Unary::Not {
            result.into_one_condition(Vec::new())
        } else {
            result.with_branches(branches)
        }
    }

    fn binary(function: Binary, a: Self, b: Self) -> Self {
        let step = Some(Step::Binary(function));
        match function {
            Binary::Less | Binary::AtMost | Binary::Greater | Binary::AtLeast => {
                let surfaces = a.surfaces_against(&b);
                a.append(b, step).into_one_condition(surfaces)
            }
            Binary::Equal | Binary::Unequal => {
                let surfaces = a.surfaces_of_step(&b);
                a.append(b, step).into_one_condition(surfaces)
            }
            Binary::And | Binary::Or => a.append(b, step).into_one_condition(Vec::new()),
            Binary::Min | Binary::Max => {
                let branches = [a.smooth_forms(), b.smooth_forms()].concat();
                a.append(b, step).with_branches(branches)
            }
            _ => {
                let is_smooth = a.branches.is_empty() && b.branches.is_empty();
                let branches = if is_smooth { Vec::new() } else { a.paired(&b, function) };
                let mut factors = if function == Binary::Multiply {
                    [a.factors(), b.factors()].concat()
                } else {
                    Vec::new()
                };
                if factors.len() > MOST_BRANCHES {
                    factors.clear();
                }
                let mut steps = a.steps.max(b.steps);
                let has_too_many =
                    steps == Steps::Staircase || steps == Steps::Followed && !a.can_pair_with(&b);
                if has_too_many && a.domain.is_some() && b.domain.is_some() {
                    steps = Steps::Sawtooth;
                }
                Self { factors, steps, ..a.append(b, step).with_branches(branches) }
            }
        }
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        let branches = [then.smooth_forms(), otherwise.smooth_forms()].concat();
        condition.append(then, None).append(otherwise, Some(Step::Choose)).with_branches(branches)
    }
}
