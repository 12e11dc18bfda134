//! A function of one number as a table, and the pieces on which a cell's rule of quadrature can follow it.

use std::collections::BinaryHeap;
use std::f64::consts::PI;

use super::interval::Interval;

/// The table has so many rows. They crowd where the function changes, so that a bell gets hundreds however narrow it is.
const ROWS: usize = 1000;
/// On a piece, a polynomial may miss this share of the whole integral. A rule misses far less than the polynomial does.
const MISSED: f64 = 1e-4;
/// Each try allows a piece this share of what the last did.
const STRICTER: f64 = 0.7;
/// So many tries end with a thousandth of the first allowance, and hundreds of pieces.
const MOST_TRIES: i32 = 20;

pub(super) struct Profile<F> {
    function: F,
    /// It is smooth within each.
    stretches: Vec<Interval>,
    /// In rising order, from end to end.
    parts: Vec<Interval>,
    /// In the middle of each part.
    values: Vec<f64>,
}

impl<F: Fn(f64) -> f64> Profile<F> {
    /// Over some adjoining stretches. `limits` enclose the function over a range. Where it has no value, it counts as 0.
    pub fn new(function: F, limits: impl Fn(Interval) -> Interval, stretches: &[Interval]) -> Self {
        // The bits of a positive number rise with it.
        let doubt = |part: Interval| (limits(part).width() * part.width()).abs().to_bits();
        let mut parts = stretches.to_vec();
        let mut waiting: BinaryHeap<(u64, usize)> = parts.iter().map(|&part| doubt(part)).zip(0..).collect();
        while let Some((_, place)) = waiting.pop().filter(|_| parts.len() < stretches.len() + ROWS) {
            let [lower, upper] = parts[place].halves();
            if lower.width() > 0.0 && upper.width() > 0.0 {
                waiting.extend([(doubt(lower), place), (doubt(upper), parts.len())]);
                parts[place] = lower;
                parts.push(upper);
            }
        }
        parts.sort_by(|a, b| a.low.total_cmp(&b.low));
        let values = parts.iter().map(|part| finite_or_zero(function(part.middle()))).collect();
        Self { function, stretches: stretches.to_vec(), parts, values }
    }

    /// The places that part its stretches into pieces on which it is nearly a polynomial of some degree.
    pub fn cuts_for_polynomials(&self, degree: usize) -> Vec<f64> {
        let allowed = MISSED * self.variation();
        let pieces = self.pieces(|rows| {
            let points = chebyshev_points(self.range_of(&rows), degree + 1);
            let known: Vec<_> = points.map(|at| (at, finite_or_zero((self.function)(at)))).collect();
            self.integral(rows, |at, value| (value - interpolated(&known, at)).abs()) <= allowed
        });
        self.starts_of(pieces)
    }

    /// The same for pieces on which it is nearly level. Elements take the inverse of the mean of its inverse on each, and that
    /// may lose some share of its whole integral.
    pub fn cuts_for_level_pieces(&self, share: f64) -> Vec<f64> {
        let allowed = share * self.integral(0..self.parts.len(), |_, value| value);
        let lost = |rows: Rows| {
            let taken =
                self.range_of(&rows).width().powi(2) / self.integral(rows.clone(), |_, value| value.recip());
            self.integral(rows, |_, value| value) - taken
        };
        self.cuts_within(allowed, lost)
    }

    /// The same for pieces on which it is nearly straight. Their chords may miss some share of its variation.
    pub fn cuts_for_chords(&self, share: f64) -> Vec<f64> {
        const INSIDE: f64 = 1e-9;

        // A bell's variation is twice its integral.
        self.cuts_within(share * self.variation() / 2.0, |rows| {
            // The ends are read just inside, since the function may jump there.
            let piece = self.range_of(&rows);
            let ends = [INSIDE, 1.0 - INSIDE].map(|share| piece.low + share * piece.width());
            let ends = ends.map(|at| (at, finite_or_zero((self.function)(at))));
            self.integral(rows, |at, value| (value - interpolated(&ends, at)).abs())
        })
    }

    /// The integral of its distance from its mean. What is the same throughout is never missed, and so is no measure of what is.
    fn variation(&self) -> f64 {
        let all = 0..self.parts.len();
        let mean = self.integral(all.clone(), |_, value| value) / self.integral(all.clone(), |_, _| 1.0);
        self.integral(all, |_, value| (value - mean).abs())
    }

    /// Those of few pieces that together lose no more than is allowed.
    fn cuts_within(&self, allowed: f64, lost: impl Fn(Rows) -> f64) -> Vec<f64> {
        let mut pieces = Vec::new();
        for tries in 0..MOST_TRIES {
            pieces = self.pieces(|rows| lost(rows) <= allowed * STRICTER.powi(tries));
            if pieces.iter().cloned().map(&lost).sum::<f64>() <= allowed {
                break;
            }
        }
        self.starts_of(pieces)
    }

    /// Of all but the first.
    fn starts_of(&self, pieces: Vec<Rows>) -> Vec<f64> {
        pieces[1..].iter().map(|rows| self.parts[rows.start].low).collect()
    }

    /// Each is as long as it can be within its stretch.
    fn pieces(&self, suits: impl Fn(Rows) -> bool) -> Vec<Rows> {
        let mut pieces = Vec::new();
        let mut first = 0;
        for stretch in &self.stretches {
            let end = self.parts.partition_point(|part| part.high <= stretch.high);
            while first < end {
                let later: Vec<usize> = (first + 1..end).collect();
                let next = first + 1 + later.partition_point(|&last| suits(first..last + 1));
                pieces.push(first..next);
                first = next;
            }
        }
        pieces
    }

    fn range_of(&self, rows: &Rows) -> Interval {
        Interval { low: self.parts[rows.start].low, high: self.parts[rows.end - 1].high }
    }

    /// Of something that depends on the place and the value, by the midpoint rule.
    fn integral(&self, rows: Rows, of: impl Fn(f64, f64) -> f64) -> f64 {
        rows.map(|row| self.parts[row].width() * of(self.parts[row].middle(), self.values[row])).sum()
    }
}

type Rows = std::ops::Range<usize>;

/// They crowd toward the ends, which keeps a polynomial through them from swinging.
fn chebyshev_points(range: Interval, count: usize) -> impl Iterator<Item = f64> {
    let angle = move |point: usize| PI * (point as f64 + 0.5) / count as f64;
    (0..count).map(move |point| range.middle() + range.width() / 2.0 * angle(point).cos())
}

/// By Lagrange's polynomial through some places and their values.
fn interpolated(known: &[(f64, f64)], at: f64) -> f64 {
    let mut sum = 0.0;
    for &(own, value) in known {
        let others = known.iter().filter(|(other, _)| *other != own);
        sum += value * others.map(|(other, _)| (at - other) / (own - other)).product::<f64>();
    }
    sum
}

fn finite_or_zero(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}
