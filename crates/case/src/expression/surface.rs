//! A smooth formula as the surface on which it changes sign.

use std::sync::Arc;

use ndfm::{Bounds, Interface};

use super::enclosure::Enclosure;
use super::functions::{Binary, Unary};
use super::{Heights, Program, Step, Value, uses_heights};

/// One of those on which a condition can change.
pub(super) fn interface(surface: Program, condition: Arc<[Step]>, heights: &Heights) -> Interface {
    /// A terrain turns at every scale, so no cell is halved for it. It still counts as curved, unless it is draped.
    const OF_TERRAIN: f64 = 1e-9;

    let level = surface.clone();
    let of_terrain = uses_heights(&surface).then_some(if heights.are_draped() { 0.0 } else { OF_TERRAIN });
    let heights = heights.clone();
    Interface::new(
        move |at| heights.run::<Continued>(&level, &at).0,
        move |bounds| turn(&surface, &condition, bounds).map(|turn| of_terrain.unwrap_or(turn)),
    )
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

/// A number. Where a function has no value, it keeps its last, so that a surface can be followed up to there.
#[derive(Clone)]
struct Continued(f64);

impl Value for Continued {
    fn number(value: f64) -> Self {
        Self(value)
    }

    fn unary(function: Unary, Self(x): Self) -> Self {
        let [least, most] = function.arguments();
        Self(function.of(x.clamp(least, most)))
    }

    fn binary(function: Binary, Self(a): Self, Self(b): Self) -> Self {
        let is_root = function == Binary::Power && b.fract() != 0.0;
        Self(function.of(if is_root { a.max(0.0) } else { a }, b))
    }

    fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        Self(f64::choose(condition.0, then.0, otherwise.0))
    }
}
