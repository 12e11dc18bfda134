//! The terms of the weak form on a [`Space`], and their assembly.

use ndfm_assembly::{Assembler, Dofs, Local, kernel, quadrature};
use ndfm_mesh::Piece;

use crate::Error;
use crate::space::{Sheet, Space};

impl Space {
    /// The rock's term on a cell.
    #[inline]
    pub fn rock_term(&self, cell: usize) -> Result<Local, Error> {
        kernel::rock(&self.cell(cell), self.rock.of(cell).uniform.is_some(), |at| self.mobility(cell, at))
    }

    /// The paper's fracture term for pieces that lie in one cell.
    pub fn pieces_term(&self, pieces: &[Piece]) -> Result<Local, Error> {
        let (cell, mut local) = (self.cell(pieces[0].cell as usize), kernel::ZERO);
        for piece in pieces {
            kernel::fracture(&mut local, &cell, piece, self.is_uniform(piece), |at| {
                self.transmissivity(piece, at)
            })?;
        }
        Ok(local)
    }

    /// The fracture term on one side of a fitted facet.
    pub fn sheet_term(&self, sheet: &Sheet) -> Result<Local, Error> {
        let corners = self.mesh().corners(&sheet.nodes);
        Ok(kernel::fracture_on_facet(&corners, self.sheet_transmissivity(sheet)?, self.tolerance))
    }

    /// A sheet's share of its piece's mean transmissivity.
    pub fn sheet_transmissivity(&self, sheet: &Sheet) -> Result<f64, Error> {
        let piece = &self.pieces[sheet.piece];
        let mut mean = self.transmissivity(piece, self.middle(piece))?;
        if !self.is_uniform(piece) {
            let (mut integral, mut measure) = (0.0, 0.0);
            for point in quadrature::on_piece(piece, self.mesh().dimension(), 3) {
                integral += point.weight * self.transmissivity(piece, point.position)?;
                measure += point.weight;
            }
            mean = if measure > 0.0 { integral / measure } else { mean };
        }
        Ok(sheet.share * mean)
    }

    fn is_uniform(&self, piece: &Piece) -> bool {
        let fracture = &self.model().fractures[piece.fracture as usize];
        fracture.aperture.uniform().and(fracture.permeability.uniform()).is_some()
    }

    /// The rock's terms, and the links across barriers.
    pub fn assemble_rock<'a>(&self, dofs: &'a Dofs) -> Result<Assembler<'a>, Error> {
        let mesh = self.mesh();
        let mut assembler = Assembler::new(mesh, &self.links, dofs);
        // The quads or hexes of a box are congruent, so each uniform material needs one matrix.
        let congruent = mesh.grid().is_some() && !mesh.is_simplicial();
        let first = self.cell(0);
        let shared = |material: &crate::rock::Material| {
            let mobility = material.uniform.filter(|_| congruent)? * (1.0 / self.model().viscosity);
            kernel::rock(&first, true, |_| Ok::<_, Error>(mobility)).ok()
        };
        let shared: &Vec<Option<Local>> = &self.rock.materials.iter().map(shared).collect();
        let rock = || {
            let mut last = usize::MAX;
            move |cell: usize, local: &mut Local| {
                let material = self.rock.index(cell);
                match &shared[material] {
                    Some(_) if material == last => {}
                    Some(same) => *local = *same,
                    None => *local = self.rock_term(cell)?,
                }
                last = material;
                Ok::<_, Error>(())
            }
        };
        assembler.add(0..mesh.cells().len(), |cell| &mesh.cells()[cell], rock)?;
        let link = |link: usize| Ok(kernel::link(self.conductances[link]));
        assembler.add(0..self.links.len(), |link| &self.links[link], || overwrite(link))?;
        Ok(assembler)
    }

    /// Adds the flow along the fractures.
    pub fn assemble_fractures(&self, assembler: &mut Assembler) -> Result<(), Error> {
        if self.geometry.fitted.is_some() {
            let term = |sheet: usize| self.sheet_term(&self.sheets[sheet]);
            return assembler.add(
                0..self.sheets.len(),
                |sheet| &self.sheets[sheet].nodes,
                || overwrite(term),
            );
        }
        let groups: Vec<&[Piece]> = self.pieces.chunk_by(|a, b| a.cell == b.cell).collect();
        let nodes = |group: usize| &self.mesh().cells()[groups[group][0].cell as usize];
        assembler.add(0..groups.len(), nodes, || overwrite(|group| self.pieces_term(groups[group])))
    }
}

fn overwrite(
    term: impl Fn(usize) -> Result<Local, Error>,
) -> impl FnMut(usize, &mut Local) -> Result<(), Error> {
    move |index, local| term(index).map(|value| *local = value)
}
