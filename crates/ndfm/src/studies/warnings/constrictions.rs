//! A fracture that narrows within a cell. The cell conducts by its mean transmissivity, though the narrowest part decides.

use ndfm_assembly::quadrature;
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::Piece;
use rayon::prelude::*;

use super::in_rings::ring_around;
use crate::model::Warning;
use crate::physics::Terms;
use crate::studies::report::{FracturePiece, Solution};

/// Resistance that is missed is warned of from this share of all.
const NOTICEABLE: f64 = 0.1;
/// A segment is looked at in so many places. A triangle's finest rule has about as many.
const SAMPLES: usize = 64;

/// The power of the flow along one piece.
struct PiecePower {
    found: f64,
    /// What the same flow would need besides, were it to pass every part in turn.
    missed: f64,
}

/// If no stated error covers it.
pub(crate) fn constriction(solution: &Solution) -> Option<Warning> {
    let terms = &solution.terms;
    let fractures = &terms.model().fractures;
    let is_checked = !solution.summary().errors.is_empty() || terms.settings().is_adaptive();
    // Bounds take in the whole resistance of each piece.
    let is_bounded = solution.summary().errors.iter().any(|stated| stated.is_bound);
    if is_bounded
        || fractures.iter().any(|own| own.is_slow_to_read())
        || !terms.layout.ownership.is_whole()
        || fractures.iter().all(|own| own.is_uniform())
    {
        return None;
    }
    let flows = solution.fracture_pieces().ok()?;
    let powers: Vec<PiecePower> = terms
        .layout
        .pieces
        .par_iter()
        .zip(&flows)
        .map(|(piece, flow)| power_along(terms, piece, flow, is_checked))
        .collect();
    let in_fractures: f64 = powers.iter().map(|power| power.found).sum();
    let total = solution.steady_flow.as_ref().map_or(in_fractures, |flow| flow.field.power());
    let missed: f64 = powers.iter().map(|power| power.missed).sum();
    let worst = (0..powers.len()).max_by(|&a, &b| powers[a].missed.total_cmp(&powers[b].missed))?;
    let worst_stated = crate::error::worst(&solution.summary().errors);
    let text = format!(
        "a fracture narrows within a cell or a well's ring at {}, and the cells miss that resistance; flows and pressures may be off many \
         times over. Set a `tolerance` under [method] with bounds = true, give a finer mesh, or state the narrow part with `if`",
        terms.mesh().describe(terms.layout.middle(&terms.layout.pieces[worst]))
    );
    (missed > (NOTICEABLE + worst_stated) * total).then(|| Warning::new("unresolved_aperture", text))
}

fn power_along(terms: &Terms, piece: &Piece, flow: &FracturePiece, is_checked: bool) -> PiecePower {
    let corners = &piece.corners[..terms.mesh().dimension()];
    let transmissivity = |at| terms.properties.transmissivity(piece, at).ok();
    let mut mean = 0.0;
    let mut mean_inverse = 0.0;
    for (at, share) in samples(corners) {
        // Beyond its last node a tip may close altogether.
        let Some(value) = transmissivity(at) else { continue };
        mean += share * value;
        mean_inverse += share / value;
    }
    // A triangle's samples are far apart, and halving closes in on what they only graze.
    if corners.len() == 3 {
        mean_inverse = terms.properties.mean_resistance(piece).unwrap_or(0.0).max(mean_inverse);
    }
    let at_middle = transmissivity(terms.layout.middle(piece)).unwrap_or(f64::INFINITY);
    let found = mean * (flow.flow / at_middle).length_squared() * Simplex::measure(corners);
    // Inside a ring the spokes stand for the fracture, so whatever the cells resist there is a second way past the narrows.
    let in_ring = |well: usize| ring_around(terms, well, terms.layout.middle(piece)).is_some();
    let is_doubled = !is_checked
        && !terms.properties.fracture(piece).is_uniform()
        && (0..terms.model().wells.len()).any(in_ring);
    PiecePower { found, missed: found * ((mean * mean_inverse - 1.0).max(0.0) + f64::from(is_doubled)) }
}

/// Each with its share of the piece.
fn samples(corners: &[Point]) -> Vec<(Point, f64)> {
    let share = 1.0 / SAMPLES as f64;
    match *corners {
        [from, to] => (0..SAMPLES).map(|step| (from.lerp(to, (step as f64 + 0.5) * share), share)).collect(),
        _ => quadrature::on_simplex(corners, quadrature::MAX_DEGREE)
            .map(|point| (point.position, point.share))
            .collect(),
    }
}
