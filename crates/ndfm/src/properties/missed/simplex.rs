//! What a rule of quadrature may miss of a field on one simplex.

use ndfm_assembly::{integrals, quadrature};
use ndfm_geometry::Point;

use crate::model::peaks::{Relief, Seen};

/// A field that departs from a linear one by less than this share of its value needs no closer look.
const SMOOTH: f64 = 0.01;
/// The degree of the rule that the usual one is held against.
const FINER_DEGREE: usize = 7;
/// The way from a peak to the centre is halved so often, to find how wide the peak is.
const HALVINGS: i32 = 30;
/// A conductivity that is under this share of its middle value at a corner closes there, as a fracture does at its tip.
const CLOSED: f64 = 1e-13;
/// The resistance that elements lose is an error of the mesh, which bounds and checks do see. It counts for so much of one that
/// they do not.
const WEIGHT_OF_LOSS: f64 = 0.1;

/// A mean over the simplex, and how far it may be off.
#[derive(Clone, Copy, Default)]
pub(super) struct Mean {
    pub value: f64,
    pub doubt: f64,
}

/// A field's values at the points of a rule, with their shares.
type Samples = Vec<(f64, f64)>;

pub(super) struct Inspection<'a> {
    relief: Relief<'a>,
    limits: [f64; 2],
    at_centre: f64,
    at_corners: Vec<f64>,
}

impl<'a> Inspection<'a> {
    pub fn new(relief: Relief<'a>) -> Self {
        Self {
            limits: relief.limits(relief.corners),
            at_centre: relief.value(relief.centre),
            at_corners: relief.near_corners().map(|at| relief.value(at)).collect(),
            relief,
        }
    }

    /// Of the field less a `datum`. What varies by under a `negligible` amount is not looked into.
    pub fn of_amount(&self, datum: f64, negligible: f64) -> Mean {
        let [low, high] = self.limits;
        if high - low <= negligible || self.is_nearly_linear((self.at_centre - datum).abs()) {
            return Mean { value: (self.at_centre - datum).abs(), doubt: 0.0 };
        }
        let rules = self.samples();
        let above = self.by_rules(&rules, Seen::AsGiven);
        let below = self.hidden(&rules[1], Seen::Negated);
        Mean { value: (above.value - datum).abs(), doubt: above.doubt + below }
    }

    /// Of a conductivity; of its inverse; and of the resistance that elements give it, which is the inverse of its mean.
    pub fn of_conductivity(&self) -> [Mean; 3] {
        let plain = |seen: Seen| Mean { value: seen.of(self.at_centre), doubt: 0.0 };
        if self.is_nearly_linear(self.at_centre) && self.limits[0] > self.at_centre / 2.0 {
            return [plain(Seen::AsGiven), plain(Seen::Inverted), plain(Seen::Inverted)];
        }
        let rules = self.samples();
        let direct = self.by_rules(&rules, Seen::AsGiven);
        let is_open = |&corner: &Point| self.relief.value(corner) > CLOSED * self.at_centre;
        let has_inverse = self.relief.corners.iter().all(is_open);
        let inverse = if has_inverse { self.by_rules(&rules, Seen::Inverted) } else { plain(Seen::Inverted) };
        let taken = direct.value.recip();
        [direct, inverse, Mean { value: taken, doubt: WEIGHT_OF_LOSS * (inverse.value - taken).max(0.0) }]
    }

    /// Of the inverse of a conductivity, but with a doubt only if it has a pinch that the corners do not show.
    pub fn of_pinch(&self) -> Mean {
        let value = Seen::Inverted.of(self.at_centre);
        let at_corners = self.at_corners.iter().map(|&value| Seen::Inverted.of(value)).fold(value, f64::max);
        let is_open = self.at_corners.iter().all(|&value| value > 0.0);
        Mean { value, doubt: if is_open { self.above(Seen::Inverted, 2.0 * at_corners) } else { 0.0 } }
    }

    /// Whether the centre lies midway between the corners, and nothing can lie beyond them, to a small share of some size.
    fn is_nearly_linear(&self, size: f64) -> bool {
        let [low, high] = self.limits;
        let [least, most] = range_of(self.at_corners.iter().copied());
        let midway = self.at_corners.iter().sum::<f64>() / self.at_corners.len() as f64;
        (self.at_centre - midway).abs() + (high - most).max(least - low) <= SMOOTH * size
    }

    /// By the usual rule, and by a finer one.
    fn samples(&self) -> [Samples; 2] {
        [integrals::SOURCE_DEGREE, FINER_DEGREE].map(|degree| {
            let points = quadrature::on_simplex(self.relief.corners, degree);
            points.map(|point| (self.relief.value(point.position), point.share)).collect()
        })
    }

    /// The doubt is what the two rules differ by, and what is higher than either has seen.
    fn by_rules(&self, rules: &[Samples; 2], seen: Seen) -> Mean {
        let [usual, finer] = rules
            .each_ref()
            .map(|samples| samples.iter().map(|&(value, share)| seen.of(value) * share).sum::<f64>());
        Mean { value: finer, doubt: (usual - finer).abs() + self.hidden(&rules[1], seen) }
    }

    /// A smooth field goes a little beyond its samples toward the corners, so half their spread is allowed for that.
    fn hidden(&self, samples: &Samples, seen: Seen) -> f64 {
        let [least, most] = range_of(samples.iter().map(|&(value, _)| seen.of(value)));
        self.above(seen, most + (most - least) / 2.0)
    }

    /// About the mean of what rises above a level.
    fn above(&self, seen: Seen, level: f64) -> f64 {
        let may_rise = seen.highest(self.limits) > level;
        let Some(peak) = may_rise.then(|| self.relief.peak(seen, level)).flatten() else { return 0.0 };
        let mut mean = 0.0;
        for halvings in 1..=HALVINGS {
            let share = 0.5f64.powi(halvings);
            let value = seen.of(self.relief.value(peak.lerp(self.relief.centre, share)));
            mean += share * (value - level).max(0.0);
        }
        // A skin on a facet takes so many times its share of the way to the centre.
        mean * (self.relief.corners.len() - 1) as f64
    }
}

fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], value| [least.min(value), most.max(value)])
}
