//! The pressure and the flow in the fractures.

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::Piece;
use rayon::prelude::*;

use super::Solution;
use crate::model::Error;

/// A segment or triangle of a fracture inside the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FracturePiece {
    /// The fracture's index in the model.
    pub fracture: usize,
    /// Its corners; in 2D the third repeats the second.
    pub corners: [Point; 3],
    /// The pressure at each corner. On a barrier it is the mean of the two sides.
    pub pressure: [f64; 3],
    /// The flow along the fracture, per unit width.
    pub flow: Point,
    /// The aperture at its middle.
    pub aperture: f64,
}

/// The pressure on one piece.
#[derive(Clone, Copy, Default)]
struct OnPiece {
    corners: [f64; 3],
    /// Along the fracture.
    gradient: Point,
}

impl Solution {
    /// The fractures inside [`Self::mesh`], with their pressure and flow.
    pub fn fracture_pieces(&self) -> Result<Vec<FracturePiece>, Error> {
        let discretization = &self.discretization;
        let mesh = discretization.mesh();
        let pressures = match discretization.fitted {
            Some(_) => self.on_sheets(),
            None => discretization.pieces.par_iter().map(|piece| self.in_cut_cell(piece)).collect(),
        };
        let mut pieces = Vec::with_capacity(pressures.len());
        for (piece, pressure) in discretization.pieces.iter().zip(pressures) {
            if !discretization.owns_cell(piece.cell as usize) {
                continue;
            }
            let middle = discretization.middle(piece);
            pieces.push(FracturePiece {
                fracture: piece.fracture as usize,
                corners: piece.corners.map(|corner| corner + mesh.origin()),
                pressure: pressure.corners,
                flow: -discretization.transmissivity(piece, middle)? * pressure.gradient,
                aperture: discretization.fracture(piece).aperture.on_mesh(mesh, middle),
            });
        }
        Ok(pieces)
    }

    fn in_cut_cell(&self, piece: &Piece) -> OnPiece {
        let cell = self.discretization.cell(piece.cell as usize);
        let nodes = &self.discretization.mesh().cells()[piece.cell as usize];
        let middle = cell.at(self.discretization.middle(piece));
        let gradient =
            self.discretization.gradient_at(nodes, &middle.values, &middle.gradients, &self.pressure);
        OnPiece {
            corners: piece
                .corners
                .map(|corner| self.discretization.value_at(nodes, &cell.at(corner), &self.pressure)),
            gradient: gradient.reject_from_normalized(piece.normal),
        }
    }

    /// On each piece, the mean over its one or two sheets.
    fn on_sheets(&self) -> Vec<OnPiece> {
        let mesh = self.discretization.mesh();
        let mut pressures = vec![OnPiece::default(); self.discretization.pieces.len()];
        for sheet in &self.discretization.sheets {
            let values =
                [0, 1, mesh.dimension() - 1].map(|corner| self.pressure[sheet.nodes[corner] as usize]);
            let simplex = Simplex::new(&mesh.corners(&sheet.nodes), self.discretization.tolerance);
            let mean = &mut pressures[sheet.piece];
            for (sum, value) in mean.corners.iter_mut().zip(values) {
                *sum += sheet.share * value;
            }
            if !self.loads.isolates(sheet.nodes[0]) {
                let middle = [1.0 / mesh.dimension() as f64; 3];
                mean.gradient += sheet.share
                    * self.discretization.gradient_at(
                        &sheet.nodes,
                        &middle,
                        &simplex.gradients,
                        &self.pressure,
                    );
            }
        }
        pressures
    }
}
