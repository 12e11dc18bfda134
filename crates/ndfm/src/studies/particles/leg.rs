//! The way of a particle through one body.
//!
//! Raviart and Thomas's flux is a constant plus a multiple of the position, so paths are straight. Let λᵢ be the particle's share of
//! corner i, Fᵢ the flow that leaves through the face opposite, and S the sum of those. Then
//!
//! ```text
//! dλᵢ/dτ = S λᵢ − Fᵢ,   so   λᵢ = λᵢ(0) + s (S λᵢ(0) − Fᵢ),   where   s = (exp(S τ) − 1)/S,
//! ```
//!
//! and τ is the time over the body's water and its dimension. No length or angle enters, so a sliver is as good as any other body.

use crate::flux::Body;

/// Below this, S τ is as good as 0. Where a body has no source, S is round-off.
const NO_SPREADING: f64 = 1e-9;

/// A place in a body, or on one of its faces.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub corners: [u32; 4],
    /// They sum to 1, and are 0 beyond the last corner.
    pub shares: [f64; 4],
}

impl Spot {
    /// The nearest to some shares of a body's corners that lies inside it.
    pub fn within(body: &Body, shares: [f64; 4]) -> Self {
        let shares = shares.map(|share| share.max(0.0));
        let total: f64 = shares.iter().sum();
        Self { corners: body.corners, shares: shares.map(|share| share / total) }
    }

    /// The same place in a body that it lies on.
    pub fn seen_from(&self, body: &Body) -> Self {
        let mut shares = [0.0; 4];
        for (own, corner) in shares.iter_mut().zip(&body.corners[..body.count]) {
            for (other, share) in self.corners.iter().zip(self.shares) {
                if other == corner {
                    *own += share;
                }
            }
        }
        Self { corners: body.corners, shares }
    }
}

pub(super) struct StraightLeg {
    start: Spot,
    /// dλ/ds.
    heading: [f64; 4],
    /// S.
    spreading: f64,
    /// The corner opposite the face that it leaves by, and the s at which it does. None if it comes to rest.
    pub exit: Option<(usize, f64)>,
}

impl StraightLeg {
    /// In a body of so many corners.
    pub fn new(corners: usize, outflows: [f64; 4], start: Spot) -> Self {
        let spreading: f64 = outflows.iter().sum();
        let mut heading = [0.0; 4];
        let mut exit: Option<(usize, f64)> = None;
        for corner in 0..corners {
            heading[corner] = spreading * start.shares[corner] - outflows[corner];
            if outflows[corner] > 0.0 && heading[corner] < 0.0 {
                let progress = start.shares[corner] / -heading[corner];
                if exit.is_none_or(|(_, least)| progress < least) {
                    exit = Some((corner, progress));
                }
            }
        }
        Self { start, heading, spreading, exit }
    }

    /// The τ of an s.
    pub fn duration(&self, progress: f64) -> f64 {
        let growth = self.spreading * progress;
        if growth.abs() < NO_SPREADING { progress } else { growth.max(-1.0).ln_1p() / self.spreading }
    }

    /// The s of a τ.
    pub fn progress(&self, duration: f64) -> f64 {
        let exponent = self.spreading * duration;
        if exponent.abs() < NO_SPREADING { duration } else { exponent.exp_m1() / self.spreading }
    }

    pub fn spot(&self, body: &Body, progress: f64) -> Spot {
        let mut shares = self.start.shares;
        for (share, heading) in shares.iter_mut().zip(self.heading) {
            *share += progress * heading;
        }
        if let Some((corner, _)) = self.exit.filter(|&(_, at_exit)| progress >= at_exit) {
            shares[corner] = 0.0;
        }
        Spot::within(body, shares)
    }
}
