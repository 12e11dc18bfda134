//! Where a function of one number jumps or has a kink, found by halving its range. Interval arithmetic lets none be missed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ndfm::{Bounds, Point};

use super::chain::Chain;
use super::enclosure::{Enclosure, Form};
use super::functions::Unary;
use super::interval::Interval;
use super::{Step, run};

/// As many as a thousand layers have.
const MOST_BREAKS: usize = 2000;
/// Each takes about 55 halvings, with two ranges in each. More are spent only where the arithmetic cannot tell.
const MOST_RANGES: usize = 125 * MOST_BREAKS;
/// Breaks within this share of the range are one.
const SAME_BREAK: f64 = 1e-13;
/// A core is searched for a negative value in so many boxes.
const MOST_BOXES: usize = 500;

#[derive(Clone, Copy)]
pub(super) struct Break {
    /// The value of the core.
    pub at: f64,
    pub form: Form,
}

impl Chain {
    /// The values of its core in a domain, unless they may be infinite.
    pub fn range_of_core(&self, domain: Bounds) -> Option<Interval> {
        let mut range = Enclosure::over(&self.core, domain).value;
        // The arithmetic does not see that a sum of squares such as x*x + y*y stays positive.
        if range.low < 0.0 && !is_negative_somewhere(&self.core, domain) {
            range.low = 0.0;
        }
        (range.width().is_finite() && range.width() > 0.0).then_some(range)
    }

    /// The values of its core at which it changes sign, touches zero, has a pole or ceases to have a value.
    pub fn changes_of_sign(&self, domain: Bounds) -> Option<Vec<f64>> {
        let mut sign = self.clone();
        sign.outer.push(Step::Unary(Unary::Sign));
        let breaks = sign.breaks(self.range_of_core(domain)?)?;
        Some(breaks.into_iter().map(|found| found.at).collect())
    }

    /// Those inside a range, in rising order. None if they are too many.
    pub fn breaks(&self, range: Interval) -> Option<Vec<Break>> {
        let least_width = f64::EPSILON * range.abs().high.max(range.width());
        let apart = (SAME_BREAK * range.width()).max(8.0 * least_width);
        let mut found: Vec<(Interval, Form)> = Vec::new();
        let mut waiting = vec![range];
        let mut tried = 0;
        while let Some(part) = waiting.pop() {
            tried += 1;
            if tried > MOST_RANGES || found.len() > MOST_BREAKS {
                return None;
            }
            let form = self.enclosure(part).form;
            if form == Form::Smooth {
                continue;
            }
            if part.width() > least_width {
                let [lower, upper] = part.halves();
                waiting.extend([upper, lower]);
                continue;
            }
            match found.last_mut() {
                Some((last, its_form)) if part.low - last.high <= apart => {
                    last.high = part.high;
                    *its_form = form.max(*its_form);
                }
                _ => found.push((part, form)),
            }
        }
        found.retain(|(part, _)| part.low > range.low + apart && part.high < range.high - apart);
        Some(found.into_iter().map(|(part, form)| Break { at: part.middle(), form }).collect())
    }
}

/// Whether a point is found where a formula is negative. The boxes where it may be lowest are halved first.
pub(super) fn is_negative_somewhere(steps: &[Step], domain: Bounds) -> bool {
    let mut boxes = vec![domain];
    // The bits of a positive number rise with it. Of equals, the first box is taken.
    let mut waiting = BinaryHeap::from([(0, Reverse(0))]);
    while let Some((_, Reverse(place))) = waiting.pop().filter(|_| boxes.len() < MOST_BOXES) {
        let whole = boxes[place];
        let points = [whole.min, whole.centre(), whole.max];
        if points.iter().any(|at| run(steps, &at.to_array()) < 0.0) {
            return true;
        }
        let step = Point::AXES[whole.size().max_position()] * whole.size() / 2.0;
        for half in [Bounds::of([whole.min, whole.max - step]), Bounds::of([whole.min + step, whole.max])] {
            let lowest = Enclosure::over(steps, half).value.low;
            if lowest < 0.0 {
                waiting.push(((-lowest).to_bits(), Reverse(boxes.len())));
                boxes.push(half);
            }
        }
    }
    false
}
