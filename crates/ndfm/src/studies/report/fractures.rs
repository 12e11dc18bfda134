//! The pressure and the flow in the fractures.

use ndfm_geometry::Point;
use ndfm_mesh::Piece;
use rayon::prelude::*;

use super::Solution;
use super::field::OnFracture;
use crate::model::Error;
use crate::physics::Term;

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
        for (number, (piece, pressure)) in terms.layout.pieces.iter().zip(pressures).enumerate() {
            if !terms.layout.owns_cell(piece.cell as usize) {
                continue;
            }
            let middle = terms.layout.middle(piece);
            pieces.push(FracturePiece {
                fracture: piece.fracture as usize,
                corners: piece.corners.map(|corner| corner + mesh.origin()),
                pressure: pressure.corners,
                flow: -terms.properties.transmissivity(piece, middle)? * pressure.gradient,
                aperture: terms.widening(number)
                    * terms.properties.fracture(piece).aperture.on_mesh(mesh, middle),
            });
        }
        Ok(pieces)
    }

    fn in_cut_cell(&self, piece: &Piece) -> OnFracture {
        let terms = &self.terms;
        let number = piece.cell as usize;
        let cell = terms.layout.cell(number);
        let gradient = self.field.gradient(terms, number, &cell.at(terms.layout.middle(piece)));
        OnFracture {
            corners: piece.corners.map(|corner| self.field.value(terms, number, &cell.at(corner))),
            gradient: gradient.reject_from_normalized(piece.normal),
        }
    }

    /// On each piece, the mean over its one or two sides.
    fn on_facets(&self) -> Vec<OnFracture> {
        let terms = &self.terms;
        let mut pressures = vec![OnFracture::default(); terms.layout.pieces.len()];
        for (number, facet) in terms.layout.fracture_facets().iter().enumerate() {
            let own = self.field.on_fracture(terms, number);
            let mean = &mut pressures[facet.piece];
            for (sum, value) in mean.corners.iter_mut().zip(own.corners) {
                *sum += facet.share * value;
            }
            if !self.loads.isolates(terms.space.elements.along_fracture(number)[0]) {
                // What it has lost or gained of its conductance counts as if it were of the drive.
                mean.gradient += facet.share
                    * terms.conducting_share(Term::FractureFacet { number, facet })
                    * own.gradient;
            }
        }
        pressures
    }
}
