//! The matrix of each term, on its nodes.

use ndfm_assembly::{LocalMatrix, integrals};
use ndfm_geometry::Tensor;
use ndfm_mesh::Piece;

use super::{Term, Terms};
use crate::layout::FractureFacet;
use crate::model::Error;

/// In the mixed method each two faces of a term are tied by this share of its matrix's trace: a few rounding errors. A
/// face between two slivers is held by less than their round-off, which would leave the matrix indefinite.
const TIE: f64 = 8.0 * f64::EPSILON;

impl Terms {
    /// Only a term that has nodes has one.
    #[inline]
    pub fn matrix(&self, term: Term) -> Result<LocalMatrix, Error> {
        if !self.space.elements.have_ridges() {
            return self.untied_matrix(term);
        }
        let mut local = self.untied_matrix(term)?;
        local.tie_all(TIE * local.trace());
        Ok(local)
    }

    /// The power that a term dissipates under the pressures in `field`.
    pub fn power(&self, term: Term, field: &[f64]) -> Result<f64, Error> {
        let nodes = self.nodes(term);
        Ok(if nodes.is_empty() { 0.0 } else { self.matrix(term)?.power(nodes, field) })
    }

    #[inline]
    fn untied_matrix(&self, term: Term) -> Result<LocalMatrix, Error> {
        let mut local = match term {
            Term::Rock { cell } => return self.in_rock(cell, |mobility| self.opened(cell, mobility)),
            Term::Barrier(crossing) => Ok(crossing.coupling.matrix()),
            Term::CutCell(pieces) => self.in_cut_cell(pieces),
            Term::FractureFacet { facet, .. } => self.along_facet(facet),
            Term::LeakOff(leak_off) => Ok(leak_off.coupling.matrix()),
            Term::TwoPoint(connection) => Ok(connection.matrix()),
            Term::Well(spoke) => Ok(spoke.coupling.matrix()),
            Term::Leakage(leak) => Ok(leak.coupling.matrix()),
            Term::Storage { conductance, .. } => Ok(LocalMatrix::link(conductance)),
        }?;
        if self.openings.is_some() || self.has_factors() {
            local.scale(self.conducting_share(term));
        }
        Ok(local)
    }

    /// That of some `part` of a cell's mobility.
    #[inline]
    pub(super) fn in_rock(&self, cell: usize, part: impl Fn(Tensor) -> Tensor) -> Result<LocalMatrix, Error> {
        let properties = &self.properties;
        let elements = &self.space.elements;
        let material = properties.materials.of(cell);
        let element = self.layout.cell(cell);
        let factor = self.factor_of(cell);
        let part = |mobility: Tensor| part(mobility * factor);
        if material.is_constant_in_cells {
            let mobility = properties.mobility(cell, element.corners()[0])?;
            return integrals::rock(elements.basis(), &element, true, |_| Ok(part(mobility)));
        }
        if elements.are_mixed() {
            let harmonic_mean = properties.mean_resistivity(cell)?.inverse();
            return integrals::rock(elements.basis(), &element, true, |_| Ok(part(harmonic_mean)));
        }
        integrals::rock(elements.basis(), &element, false, |at| properties.mobility(cell, at).map(part))
    }

    fn in_cut_cell(&self, pieces: &[Piece]) -> Result<LocalMatrix, Error> {
        let basis = self.space.elements.basis();
        let cell = self.layout.cell(pieces[0].cell as usize);
        let mut local = LocalMatrix::zeros(basis.count(cell.corners().len()));
        for piece in pieces {
            let is_uniform = self.properties.fracture(piece).is_uniform();
            let transmissivity = |at| self.properties.transmissivity(piece, at);
            integrals::fracture(&mut local, basis, &cell, piece, is_uniform, transmissivity)?;
        }
        Ok(local)
    }

    fn along_facet(&self, facet: &FractureFacet) -> Result<LocalMatrix, Error> {
        let elements = &self.space.elements;
        let piece = &self.layout.pieces[facet.piece];
        let corners = self.mesh().corners(&facet.nodes);
        let tolerance = self.layout.tolerance;
        if elements.have_ridges() {
            let harmonic_mean = 1.0 / self.properties.mean_resistance(piece)?;
            if elements.first_ridge() == 0 {
                return Ok(integrals::between_ridges(&corners, harmonic_mean, tolerance));
            }
            return Ok(integrals::mixed_fracture(&corners, facet.share * harmonic_mean, tolerance));
        }
        let is_uniform = self.properties.fracture(piece).is_uniform();
        let transmissivity = |at| Ok(facet.share * self.properties.transmissivity(piece, at)?);
        integrals::fracture_on_facet(elements.basis(), &corners, tolerance, is_uniform, transmissivity)
    }
}

/// The power that one of the mixed method's matrices dissipates in its ties, and the true flow does not.
pub(crate) fn power_in_ties(local: &LocalMatrix, faces: &[u32], field: &[f64]) -> f64 {
    let mut squares = 0.0;
    for (i, &a) in faces.iter().enumerate() {
        for &b in &faces[..i] {
            squares += (field[a as usize] - field[b as usize]).powi(2);
        }
    }
    TIE * local.trace() * squares
}
