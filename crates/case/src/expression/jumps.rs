//! Where a formula in x, y and z jumps, so that the mesh can follow it.
//!
//! Each comparison is a surface on which the difference of its sides changes sign. `abs`, `min`, `max`
//! and `if` inside it are taken a branch at a time, so that every surface is smooth: `abs(a) < b` is two. So are
//! the steps of a `floor`, which gives each of some repeated beds its own. A curved function of one quantity, as in
//! `1 / y^2 > 4`, is solved for that quantity, so that flat layers stay flat and poles do no harm.

use std::ops::RangeInclusive;
use std::sync::Arc;

use ndfm::{Bounds, Condition};

use super::breaks::is_negative_somewhere;
use super::chain::{Bend, Chain};
use super::enclosure::Enclosure;
use super::functions::{Binary, Unary};
use super::{Heights, Program, Step, Value, joined, run, surface};

/// Branches multiply. Beyond so many, a formula is taken whole, and the mesh is refined along its kinks.
const MOST_BRANCHES: usize = 64;
/// Those of steps only add up, and an `abs` around them doubles them.
const MOST_OF_STEPS: usize = 2 * (MOST_STEPS as usize + 2);
/// A `floor` with more steps than this across the domain is as good as smooth.
const MOST_STEPS: f64 = 1000.0;

/// All those of a formula.
pub(super) struct Jumps {
    all: Vec<Jump>,
    /// Whether it repeats a layer more often than the mesh can follow.
    pub lose_layers: bool,
}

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
    /// It has no value where one of these is negative.
    never_negative: Vec<Program>,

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

impl Jumps {
    pub fn of(steps: &[Step], domain: Bounds) -> Self {
        let Part { mut jumps, steps, .. } = Part::of(steps, domain);
        jumps.retain(|jump| !jump.surfaces.is_empty());
        Self { all: jumps, lose_layers: steps == Steps::Lost }
    }

    pub fn into_conditions(self, heights: &Heights) -> Vec<Condition> {
        self.all.into_iter().map(|jump| jump.into_condition(heights)).collect()
    }

    /// With the test of the whole formula.
    pub fn into_one_condition(self, condition: Program, heights: &Heights) -> Condition {
        Jump { condition, surfaces: surfaces_of(self.all) }.into_condition(heights)
    }

    /// Whether the function of a surface may be infinite inside a domain. Across a pole, the sign at a cell's corners does
    /// not tell whether the surface lies between them.
    pub fn have_a_pole(&self, domain: Bounds) -> bool {
        /// A pole on the boundary does no harm, so this share of the domain is left out there.
        const MARGIN: f64 = 1e-6;

        let inside = Bounds::of([MARGIN, 1.0 - MARGIN].map(|share| domain.min.lerp(domain.max, share)));
        let mut surfaces = self.all.iter().flat_map(|jump| &jump.surfaces);
        surfaces.any(|surface| Enclosure::over(surface, inside).value.abs().high.is_infinite())
    }
}

impl Jump {
    fn into_condition(self, heights: &Heights) -> Condition {
        let condition: Arc<[Step]> = self.condition.into();
        let interfaces = self
            .surfaces
            .into_iter()
            .map(|own| surface::interface(own, condition.clone(), heights))
            .collect();
        let heights = heights.clone();
        Condition::new(move |at| heights.run::<f64>(&condition, &at) != 0.0).with_interfaces(interfaces)
    }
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

/// A jump for each value of its core at which a chain may change sign, if they can be found.
fn jumps_of_sign(chain: &Chain, domain: Bounds) -> Option<Vec<Jump>> {
    let values = chain.changes_of_sign(domain)?;
    let core = Part::of(&chain.core, domain);
    Some(values.into_iter().map(|value| core.jump_at(value)).collect())
}

impl Part {
    /// Variables after x, y and z are 0.
    fn of(steps: &[Step], domain: Bounds) -> Self {
        let [x, y, z] =
            [0, 1, 2].map(|axis| Self { domain: Some(domain), ..Self::plain(vec![Step::Variable(axis)]) });
        let time = Self { uses_time: true, ..Self::number(0.0) };
        run(steps, &[x, y, z, time.clone(), time])
    }

    fn plain(whole: Program) -> Self {
        Self {
            whole,
            branches: Vec::new(),
            factors: Vec::new(),
            jumps: Vec::new(),
            never_negative: Vec::new(),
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
        let Some(domain) = self.domain.or(other.domain) else { return Vec::new() };
        let difference = Chain::of(&joined(&self.whole, &other.whole, Binary::Subtract));
        if difference.bend == Bend::Curved
            && let Some(jumps) = jumps_of_sign(&difference, domain)
        {
            let core = Self::of(&difference.core, domain);
            return [surfaces_of(jumps), core.edges_of_gaps(domain)].concat();
        }
        let mut sides = [(self, other), (other, self)].into_iter();
        let product =
            sides.find(|(product, zero)| !product.factors.is_empty() && zero.whole == [Step::Number(0.0)]);
        let crossings = product
            .map_or_else(|| self.paired(other, Binary::Subtract), |(product, _)| product.factors.clone());
        [crossings, self.edges_of_gaps(domain), other.edges_of_gaps(domain)].concat()
    }

    /// The surfaces beyond which it has no value, so that any comparison with it fails.
    fn edges_of_gaps(&self, domain: Bounds) -> Vec<Program> {
        let negative = self.never_negative.iter().filter(|argument| is_negative_somewhere(argument, domain));
        negative.flat_map(|argument| Self::of(argument, domain).jump_at(0.0).surfaces).collect()
    }

    /// Notes that it has to lie between two numbers.
    fn keep_within(&mut self, [least, most]: [f64; 2]) {
        if self.domain.is_some() && least.is_finite() {
            self.never_negative.push(joined(&self.whole, &[Step::Number(least)], Binary::Subtract));
        }
        if self.domain.is_some() && most.is_finite() {
            self.never_negative.push(joined(&[Step::Number(most)], &self.whole, Binary::Subtract));
        }
    }

    /// Where it is zero, and so a quotient by it may jump, as `y / abs(y)` does.
    fn jumps_as_divisor(&self) -> Vec<Jump> {
        let may_vanish = |domain: &Bounds| Enclosure::over(&self.whole, *domain).value.holds(0.0);
        let domain = self.domain.filter(|domain| !self.uses_time && may_vanish(domain));
        domain.and_then(|domain| jumps_of_sign(&Chain::of(&self.whole), domain)).unwrap_or_default()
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
        self.never_negative.extend(other.never_negative);
        Self {
            jumps: self.jumps,
            never_negative: self.never_negative,
            domain: self.domain.or(other.domain),
            uses_time: self.uses_time || other.uses_time,
            steps: self.steps.max(other.steps),
            ..Self::plain(self.whole)
        }
    }

    /// Makes it one condition, with the surfaces of all that it holds and some more.
    fn into_one_condition(mut self, more: Vec<Program>) -> Self {
        self.jumps.push(Jump { condition: self.whole.clone(), surfaces: more });
        self.never_negative.clear();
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
    fn height(&self, variable: usize) -> Self {
        Self { domain: self.domain, ..Self::plain(vec![Step::Variable(variable)]) }
    }

    fn number(value: f64) -> Self {
        Self::plain(vec![Step::Number(value)])
    }

    fn unary(function: Unary, mut x: Self) -> Self {
        if matches!(function, Unary::Floor | Unary::Ceil | Unary::Round) {
            return x.stepped(function);
        }
        x.keep_within(function.arguments());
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

    fn binary(function: Binary, mut a: Self, b: Self) -> Self {
        let step = Some(Step::Binary(function));
        if function == Binary::Divide {
            a.jumps.extend(b.jumps_as_divisor());
        }
        if function == Binary::Power && (b.domain.is_some() || run::<f64>(&b.whole, &[]).fract() != 0.0) {
            a.keep_within([0.0, f64::INFINITY]);
        }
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
