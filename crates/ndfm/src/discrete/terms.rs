//! The one list of the weak form's terms. Assembly, dissipated power, the error estimate and
//! transport all walk it, so a new kind of term is a variant here, and the compiler finds the rest.

use std::ops::Range;

use ndfm_assembly::{Assembler, Local, kernel, quadrature};
use ndfm_mesh::{Lists, Piece};
use petgraph::unionfind::UnionFind;

use super::couplings::{Coupling, Medium};
use super::discretization::BarrierLink;
use super::{Discretization, Mixed, Sheet};
use crate::model::Error;

/// A varying transmissivity is averaged by a rule of this degree: exact for the cubic law on a
/// linear aperture.
pub(super) const MEAN_DEGREE: usize = 3;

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
    /// A conductance to a node of a well, or to one beyond a leaky boundary.
    Coupling(&'a Coupling),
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

    /// The numbers of the terms along fractures. Only couplings come after them.
    pub fn fracture_terms(&self) -> Range<usize> {
        let start = self.barrier_terms().end;
        start..start + self.cut_cells.len() + self.sheets.len()
    }

    #[inline]
    pub fn term(&self, number: usize) -> Term<'_> {
        let Some(rest) = number.checked_sub(self.mesh().cells().len()) else {
            return Term::Rock { cell: number };
        };
        let Some(rest) = rest.checked_sub(self.links.len()) else {
            return Term::Barrier(&self.links[rest]);
        };
        if let Some(rest) = rest.checked_sub(self.sheets.len() + self.cut_cells.len()) {
            return Term::Coupling(&self.attachments.couplings[rest]);
        }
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
            Term::Coupling(coupling) => &coupling.nodes,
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
            Term::Coupling(coupling) => coupling.cell as usize,
        }
    }

    pub fn role_of<'a>(&'a self, term: Term<'a>) -> Role<'a> {
        match term {
            Term::Rock { .. } => Role::Rock,
            Term::Barrier(_) => Role::Barrier,
            Term::CutCell(pieces) => Role::Fracture(&pieces[0]),
            Term::Sheet(sheet) => Role::Fracture(&self.pieces[sheet.piece]),
            Term::Coupling(coupling) => match coupling.medium {
                Medium::Rock => Role::Rock,
                Medium::Fracture(piece) => Role::Fracture(&self.pieces[piece]),
                Medium::Outside => Role::Barrier,
            },
        }
    }

    /// The power that a term of the linear elements dissipates under the pressures in `field`.
    pub fn power(&self, term: usize, field: &[f64]) -> Result<f64, Error> {
        let nodes = self.nodes(term);
        Ok(if nodes.is_empty() { 0.0 } else { power_of(&self.matrix_of(self.term(term))?, nodes, field) })
    }

    /// A term's matrix, on its nodes.
    #[inline]
    pub fn matrix_of(&self, term: Term) -> Result<Local, Error> {
        match term {
            Term::Rock { cell } if self.materials.of(cell).is_constant_in_cells => {
                let mobility = self.mobility(cell, self.mesh().centre(&self.mesh().cells()[cell]))?;
                kernel::rock(&self.cell(cell), true, |_| Ok(mobility))
            }
            Term::Rock { cell } => kernel::rock(&self.cell(cell), false, |at| self.mobility(cell, at)),
            Term::Barrier(link) => Ok(kernel::link(link.conductance)),
            Term::CutCell(pieces) => self.cut_cell_matrix(pieces),
            Term::Coupling(coupling) => Ok(coupling.matrix()),
            Term::Sheet(sheet) => {
                let corners = self.mesh().corners(&sheet.nodes);
                Ok(kernel::fracture_on_facet(&corners, self.sheet_transmissivity(sheet)?, self.tolerance))
            }
        }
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
        Ok(sheet.share * self.mean_of_transmissivity(&self.pieces[sheet.piece], |value| value)?)
    }

    /// The mean over a piece of some function of its transmissivity.
    pub fn mean_of_transmissivity(&self, piece: &Piece, function: fn(f64) -> f64) -> Result<f64, Error> {
        let at_middle = function(self.transmissivity(piece, self.middle(piece))?);
        if self.fracture(piece).is_uniform() {
            return Ok(at_middle);
        }
        let mut integral = 0.0;
        let mut measure = 0.0;
        for point in quadrature::on_piece(piece, self.mesh().dimension(), MEAN_DEGREE) {
            integral += point.weight * function(self.transmissivity(piece, point.position)?);
            measure += point.weight;
        }
        Ok(if measure > 0.0 { integral / measure } else { at_middle })
    }
}

/// What a term stands for, whichever unknowns it is on.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Rock,
    Barrier,
    Fracture(&'a Piece),
}

/// The terms of a discretization on some set of unknowns: its own nodes, those of quadratic elements, or the mixed
/// method's.
pub(crate) trait TermList: Send + Sync {
    fn discretization(&self) -> &Discretization;

    fn node_count(&self) -> usize;

    fn term_count(&self) -> usize;

    fn role(&self, term: usize) -> Role<'_>;

    /// The cell that a term lies in or beside.
    fn host_cell(&self, term: usize) -> usize;

    /// The nodes that a term couples. One that conducts nothing has none.
    fn nodes(&self, term: usize) -> &[u32];

    /// Adds each term's matrix, unless `nodes` has none for it.
    fn add_to(&self, assembler: &mut Assembler, nodes: &Lists) -> Result<(), Error>;

    /// Whether some of the rock conducts nothing.
    fn skips_rock(&self) -> bool {
        self.discretization().materials.any_impermeable()
    }

    /// Itself, if it is the mixed method's.
    fn as_mixed(&self) -> Option<&Mixed> {
        None
    }
}

/// The power that a matrix on some nodes dissipates under the pressures in `field`.
pub(crate) fn power_of<const N: usize>(matrix: &[[f64; N]; N], nodes: &[u32], field: &[f64]) -> f64 {
    let mut power = 0.0;
    for (row, &own) in matrix.iter().zip(nodes) {
        let rises = nodes.iter().map(|&node| field[node as usize] - field[own as usize]);
        let outflow: f64 = row.iter().zip(rises).map(|(entry, rise)| entry * rise).sum();
        power += (field[own as usize] - field[nodes[0] as usize]) * outflow;
    }
    power.max(0.0)
}

impl TermList for Discretization {
    fn discretization(&self) -> &Discretization {
        self
    }

    fn node_count(&self) -> usize {
        self.mesh().nodes().len() + self.attachments.len()
    }

    fn term_count(&self) -> usize {
        self.fracture_terms().end + self.attachments.couplings.len()
    }

    fn role(&self, term: usize) -> Role<'_> {
        self.role_of(self.term(term))
    }

    fn host_cell(&self, term: usize) -> usize {
        self.cell_of(self.term(term))
    }

    fn nodes(&self, term: usize) -> &[u32] {
        match self.term(term) {
            Term::Rock { cell } if self.materials.of(cell).is_impermeable() => &[],
            term => self.nodes_of(term),
        }
    }

    fn add_to(&self, assembler: &mut Assembler, nodes: &Lists) -> Result<(), Error> {
        assembler.add(0..nodes.len(), |term| &nodes[term], |term| self.matrix_of(self.term(term)))
    }
}

/// Which nodes some of the terms connect.
pub(crate) fn connected_nodes(
    terms: &dyn TermList,
    connecting: impl IntoIterator<Item = usize>,
) -> UnionFind<u32> {
    let mut parts = UnionFind::new(terms.node_count());
    for term in connecting {
        for pair in terms.nodes(term).windows(2) {
            parts.union(pair[0], pair[1]);
        }
    }
    parts
}
