//! Sills for water that slopes.
//!
//! A simplex's first sill is right for a level water table. Water that runs down a hillside in thin soil, or trickles down a fracture,
//! slopes as the simplex does, and would stand too low by a part of its drop. So once the flow is roughly known, each sill is moved to
//! where that flow needs the water to stand.

use super::passage::{Passage, PassagePart, range};
use crate::physics::Terms;

/// A smaller share of a sill's width is not worth moving it by.
const LEAST_MOVE: f64 = 0.05;
/// A simplex that is wet throughout has an opening of about a half or more, unless it only trickles.
const TRICKLE: f64 = 0.25;

/// Returns whether the sill of a passage that carries water has moved.
pub(super) fn follow(passage: &mut Passage, terms: &Terms, pressure: &[f64]) -> bool {
    let sill = passage.sill;
    let ends = passage.ends(terms, pressure);
    let [lowest, highest] = range(ends.iter().copied());
    if passage.part == PassagePart::Vertical {
        return false;
    }
    let mesh = terms.mesh();
    let corners = mesh.corners(terms.nodes(terms.term(passage.term())));
    let heights = corners.iter().map(|&at| terms.model().pressure_of_height(mesh, at));
    let [foot, _] = range(heights.clone());
    // If the water rose or fell as a whole, these pressures at the highest end would wet the first corner, and the last.
    let [first_wet, all_wet] = range(heights.zip(&ends).map(|(height, end)| height + highest - end));

    let opening = sill.mean_opening([lowest, highest]);
    let is_full = highest >= all_wet && opening > TRICKLE;
    let low = if is_full {
        sill.low.min(lowest - sill.width)
    } else {
        let depth_on_sill = (highest - sill.low).clamp(0.0, highest - lowest + sill.width);
        first_wet + opening * (all_wet - first_wet) - depth_on_sill
    };
    let low = low.clamp(foot - sill.width, foot + sill.width);
    if (low - sill.low).abs() <= LEAST_MOVE * sill.width {
        return false;
    }
    passage.sill.low = low;
    // The water will follow its sill.
    for (tangent, end) in passage.tangents.iter_mut().zip(ends) {
        *tangent = match end {
            _ if is_full => end,
            _ if end > sill.low => end + low - sill.low,
            _ => end.min(low),
        };
    }
    highest > low.min(sill.low)
}
