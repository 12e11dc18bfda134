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
        let terms = &self.terms;
        let mesh = terms.mesh();
        let pressures = match terms.layout.fitted() {
            Some(_) => self.on_facets(),
            None => terms.layout.pieces.par_iter().map(|piece| self.in_cut_cell(piece)).collect(),
        };
        let mut pieces = Vec::with_capacity(pressures.len());
        for (piece, pressure) in terms.layout.pieces.iter().zip(pressures) {
            if !terms.layout.owns_cell(piece.cell as usize) {
                continue;
            }
            let middle = terms.layout.middle(piece);
            pieces.push(FracturePiece {
                fracture: piece.fracture as usize,
                corners: piece.corners.map(|corner| corner + mesh.origin()),
                pressure: pressure.corners,
                flow: -terms.properties.transmissivity(piece, middle)? * pressure.gradient,
                aperture: terms.properties.fracture(piece).aperture.on_mesh(mesh, middle),
            });
        }
        Ok(pieces)
    }

    fn in_cut_cell(&self, piece: &Piece) -> OnPiece {
        let elements = &self.terms.space.elements;
        let number = piece.cell as usize;
        let cell = self.terms.layout.cell(number);
        let middle = cell.at(self.terms.layout.middle(piece));
        let linear = &middle.values[..cell.corners().len()];
        let gradient = elements.gradient(elements.in_cell(number), linear, &middle.gradients, &self.pressure);
        OnPiece {
            corners: piece
                .corners
                .map(|corner| elements.value_in(number, &cell.at(corner).values, &self.pressure)),
            gradient: gradient.reject_from_normalized(piece.normal),
        }
    }

    /// On each piece, the mean over its one or two sides.
    fn on_facets(&self) -> Vec<OnPiece> {
        let layout = &self.terms.layout;
        let elements = &self.terms.space.elements;
        let dimension = layout.mesh().dimension();
        let middle = &[1.0 / dimension as f64; 3][..dimension];
        let mut pressures = vec![OnPiece::default(); layout.pieces.len()];
        for (number, facet) in layout.fracture_facets().iter().enumerate() {
            let values = [0, 1, dimension - 1].map(|corner| self.pressure[facet.nodes[corner] as usize]);
            let mean = &mut pressures[facet.piece];
            for (sum, value) in mean.corners.iter_mut().zip(values) {
                *sum += facet.share * value;
            }
            if !self.loads.isolates(facet.nodes[0]) {
                let slopes = Simplex::new(&layout.mesh().corners(&facet.nodes), layout.tolerance).gradients;
                let gradient =
                    elements.gradient(elements.along_fracture(number), middle, &slopes, &self.pressure);
                mean.gradient += facet.share * gradient;
            }
        }
        pressures
    }
}
