//! The one list of the weak form's terms. Assembly, dissipated power, the error estimate and
//! transport all walk it, so a new kind of term is a variant here, and the compiler finds the rest.

use std::ops::Range;

use ndfm_assembly::{Local, kernel, quadrature};
use ndfm_mesh::Piece;

use super::discretization::BarrierLink;
use super::{Discretization, Sheet};
use crate::model::Error;

/// A varying transmissivity is averaged by a rule of this degree: exact for the cubic law on a
/// linear aperture.
const MEAN_DEGREE: usize = 3;

/// One term of the weak form, on a few nodes.
#[derive(Clone, Copy)]
pub(crate) enum Term<'a> {
    /// ∫ (K/μ) ∇p·∇v over a cell.
    Rock { cell: usize },
    /// k_n/(ε μ) \[p\]\[v\] across a barrier, lumped to a node.
    Barrier(&'a BarrierLink),
    /// The paper's ∫ (ε k_f/μ) ∇ₜp·∇ₜv, over the pieces of fracture that pass through one cell.
    CutCell(&'a [Piece]),
    /// The same integral over a facet of the fitted mesh.
    Sheet(&'a Sheet),
}

impl Discretization {
    /// The numbers of the rock's terms, which are those of its cells. The list begins with them.
    pub fn rock_terms(&self) -> Range<usize> {
        0..self.mesh().cells().len()
    }

    /// The numbers of the terms across barriers, which come next.
    pub fn barrier_terms(&self) -> Range<usize> {
        let start = self.rock_terms().end;
        start..start + self.links.len()
    }

    /// The numbers of the terms along fractures, which end the list.
    pub fn fracture_terms(&self) -> Range<usize> {
        let start = self.barrier_terms().end;
        start..start + self.cut_cells.len() + self.sheets.len()
    }

    pub fn term_count(&self) -> usize {
        self.fracture_terms().end
    }

    #[inline]
    pub fn term(&self, number: usize) -> Term<'_> {
        let Some(rest) = number.checked_sub(self.mesh().cells().len()) else {
            return Term::Rock { cell: number };
        };
        let Some(rest) = rest.checked_sub(self.links.len()) else {
            return Term::Barrier(&self.links[rest]);
        };
        match self.sheets.get(rest) {
            Some(sheet) => Term::Sheet(sheet),
            None => Term::CutCell(&self.pieces[self.cut_cells[rest].clone()]),
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = Term<'_>> {
        (0..self.term_count()).map(|number| self.term(number))
    }

    /// The nodes that a term couples.
    #[inline]
    pub fn nodes_of<'a>(&'a self, term: Term<'a>) -> &'a [u32] {
        match term {
            Term::Rock { .. } | Term::CutCell(_) => &self.mesh().cells()[self.cell_of(term)],
            Term::Barrier(link) => &link.nodes,
            Term::Sheet(sheet) => &sheet.nodes,
        }
    }

    /// The cell that a term lies in or beside.
    #[inline]
    pub fn cell_of(&self, term: Term) -> usize {
        match term {
            Term::Rock { cell } => cell,
            Term::Barrier(link) => link.cell as usize,
            Term::CutCell(pieces) => pieces[0].cell as usize,
            Term::Sheet(sheet) => self.pieces[sheet.piece].cell as usize,
        }
    }

    /// A term's matrix, on its nodes.
    #[inline]
    pub fn matrix_of(&self, term: Term) -> Result<Local, Error> {
        match term {
            Term::Rock { cell } => {
                let uniform = self.materials.of(cell).uniform_permeability.is_some();
                kernel::rock(&self.cell(cell), uniform, |at| self.mobility(cell, at))
            }
            Term::Barrier(link) => Ok(kernel::link(link.conductance)),
            Term::CutCell(pieces) => self.cut_cell_matrix(pieces),
            Term::Sheet(sheet) => {
                let corners = self.mesh().corners(&sheet.nodes);
                Ok(kernel::fracture_on_facet(&corners, self.sheet_transmissivity(sheet)?, self.tolerance))
            }
        }
    }

    /// The power that a term dissipates under the pressures in `field`.
    pub fn power_of(&self, term: Term, field: &[f64]) -> Result<f64, Error> {
        let nodes = self.nodes_of(term);
        let flows = kernel::outflows(&self.matrix_of(term)?, nodes, field);
        let datum = field[nodes[0] as usize];
        Ok(nodes.iter().zip(flows).map(|(&node, flow)| (field[node as usize] - datum) * flow).sum())
    }

    fn cut_cell_matrix(&self, pieces: &[Piece]) -> Result<Local, Error> {
        let cell = self.cell(pieces[0].cell as usize);
        let mut local = kernel::ZERO;
        for piece in pieces {
            let uniform = self.fracture(piece).is_uniform();
            kernel::fracture(&mut local, &cell, piece, uniform, |at| self.transmissivity(piece, at))?;
        }
        Ok(local)
    }

    /// A sheet's share of its piece's mean transmissivity.
    pub fn sheet_transmissivity(&self, sheet: &Sheet) -> Result<f64, Error> {
        let piece = &self.pieces[sheet.piece];
        let mut mean = self.transmissivity(piece, self.middle(piece))?;
        if !self.fracture(piece).is_uniform() {
            let mut integral = 0.0;
            let mut measure = 0.0;
            for point in quadrature::on_piece(piece, self.mesh().dimension(), MEAN_DEGREE) {
                integral += point.weight * self.transmissivity(piece, point.position)?;
                measure += point.weight;
            }
            if measure > 0.0 {
                mean = integral / measure;
            }
        }
        Ok(sheet.share * mean)
    }
}
