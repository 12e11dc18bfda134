//! The mean resistance along a piece of fracture. Under the cubic law it has a sharp peak wherever the aperture narrows
//! gently, so its rule is halved until it agrees with itself.

use ndfm_assembly::quadrature;
use ndfm_geometry::Point;
use ndfm_mesh::{Corners, Piece};

use super::Properties;
use crate::model::Error;
use crate::model::parts::halves_of;

/// A part is done once its halves agree with it to this share.
const AGREEING: f64 = 1e-4;
/// The first rules may all step over a narrow place, so every piece is halved so many times.
const FEWEST_HALVINGS: usize = 2;
/// In 2D and in 3D. At a tip that closes, the resistance has no mean. Along a rim each halving doubles the work.
const MOST_HALVINGS: [usize; 2] = [12, 6];
const DEGREE: usize = 3;

impl Properties {
    /// The mean of the inverse of the transmissivity, over a flat piece.
    pub fn mean_resistance(&self, piece: &Piece) -> Result<f64, Error> {
        let first = self.mean_of_transmissivity(piece, f64::recip)?;
        let fracture = self.fracture(piece);
        if fracture.is_uniform() || fracture.is_slow_to_read() {
            return Ok(first);
        }
        Ok(self.resistance_by_halves(piece, &piece.corners[..self.mesh().dimension()], first, 0))
    }

    /// On a part of a piece, whose own rule gave `whole`.
    fn resistance_by_halves(&self, piece: &Piece, corners: &[Point], whole: f64, halvings: usize) -> f64 {
        let halves = halves_of(corners);
        let by_rule = |half: &Corners| -> Result<f64, Error> {
            let points = quadrature::on_simplex(half, DEGREE);
            points.map(|point| Ok(point.share / self.transmissivity(piece, point.position)?)).sum()
        };
        // So near a tip the fracture may have closed altogether.
        let [Ok(first), Ok(second)] = halves.each_ref().map(by_rule) else { return whole };
        let mean = first.midpoint(second);
        let agrees = halvings + 1 >= FEWEST_HALVINGS && (mean - whole).abs() <= AGREEING * mean;
        if agrees || halvings + 1 >= MOST_HALVINGS[corners.len() - 2] {
            return mean;
        }
        let first = self.resistance_by_halves(piece, &halves[0], first, halvings + 1);
        first.midpoint(self.resistance_by_halves(piece, &halves[1], second, halvings + 1))
    }
}
