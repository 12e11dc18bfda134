//! A field on one simplex, and the search for what is hidden there.

use std::collections::BinaryHeap;

use ndfm_geometry::{Point, centroid};
use ndfm_mesh::{Corners, Mesh};
use smallvec::SmallVec;

use super::Field;
use super::field::RangeInSpace;
use super::parts::halves_of;

/// A search halves so many parts at most. One dive to a millionth of a tet's size takes 60.
const MOST_HALVINGS: usize = 150;
/// A dive ends after so many, where round-off begins to tell.
const DEEPEST: usize = 90;
/// A corner is read from this share of the way to the centre, since a formula often has no value on an edge.
const INWARD: f64 = 1e-9;

/// A field that has limits, as it continues from a simplex's centre without its jumps.
pub(crate) struct Relief<'a> {
    range: &'a RangeInSpace,
    origin: Point,
    pub corners: &'a [Point],
    pub centre: Point,
    /// Whether it varies in time. Its value is then the largest size that it ever has.
    is_transient: bool,
}

/// One way to look at a field's values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Seen {
    AsGiven,
    Negated,
    /// As a resistance is to a conductance.
    Inverted,
}

impl Seen {
    /// It is not a number where there is no inverse.
    pub fn of(self, value: f64) -> f64 {
        match self {
            Self::AsGiven => value,
            Self::Negated => -value,
            Self::Inverted if value > 0.0 => value.recip(),
            Self::Inverted => f64::NAN,
        }
    }

    /// The most that it can be, for values within limits.
    pub fn highest(self, [low, high]: [f64; 2]) -> f64 {
        match self {
            Self::AsGiven => high,
            Self::Negated => -low,
            Self::Inverted => low.max(0.0).recip(),
        }
    }
}

impl<'a> Relief<'a> {
    pub fn new(field: &'a Field, mesh: &Mesh, corners: &'a [Point]) -> Option<Self> {
        Some(Self {
            range: field.range_in_space()?,
            origin: mesh.origin(),
            corners,
            centre: centroid(corners),
            is_transient: field.varies_in_time(),
        })
    }

    pub fn value(&self, at: Point) -> f64 {
        self.limits(&[at])[1]
    }

    /// The lowest and the highest value between some corners.
    pub fn limits(&self, corners: &[Point]) -> [f64; 2] {
        let position = |&at: &Point| (at + self.origin).to_array();
        let corners: SmallVec<[[f64; 3]; 4]> = corners.iter().map(position).collect();
        let [low, high] = (self.range)(position(&self.centre), &corners);
        if self.is_transient { [0.0, high.max(-low)] } else { [low, high] }
    }

    /// Points just inside its corners.
    pub fn near_corners(&self) -> impl Iterator<Item = Point> {
        self.corners.iter().map(|corner| corner.lerp(self.centre, INWARD))
    }

    /// A point where it rises above some level, by at least half as much as it does anywhere. The part that may hold the highest
    /// value is halved again and again.
    pub fn peak(&self, seen: Seen, level: f64) -> Option<Point> {
        let mut best = Peak { at: None, height: 0.0 };
        let height_at = |at: Point| seen.of(self.value(at)) - level;
        let most_in = |corners: &Corners| seen.highest(self.limits(corners)) - level;
        for at in self.near_corners() {
            best.offer(at, height_at(at));
        }

        let mut parts = vec![Corners::from_slice(self.corners)];
        // The bits of a positive number rise with it.
        let mut waiting = BinaryHeap::from([(most_in(&parts[0]).max(0.0).to_bits(), 0)]);
        while let Some((bits, mut place)) = waiting.pop() {
            let mut most = f64::from_bits(bits);
            for _ in 0..DEEPEST {
                if most <= 2.0 * best.height || parts.len() > 2 * MOST_HALVINGS {
                    break;
                }
                let halves = halves_of(&parts[place]);
                let heights = halves.each_ref().map(|half| most_in(half).max(0.0));
                let higher = usize::from(heights[1] > heights[0]);
                waiting.push((heights[1 - higher].to_bits(), parts.len() + 1 - higher));
                (most, place) = (heights[higher], parts.len() + higher);
                parts.extend(halves);
                let centre = centroid(&parts[place]);
                best.offer(centre, height_at(centre));
            }
        }
        best.at
    }
}

/// The highest point so far.
struct Peak {
    at: Option<Point>,
    height: f64,
}

impl Peak {
    fn offer(&mut self, at: Point, height: f64) {
        if height > self.height && height.is_finite() {
            *self = Self { at: Some(at), height };
        }
    }
}
