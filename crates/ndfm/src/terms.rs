//! The terms of the weak form on a [`Space`], and their assembly.

use ndfm_assembly::{Assembler, Dofs, Local, kernel, quadrature};
use ndfm_mesh::Piece;

use crate::Error;
use crate::rock::Material;
use crate::space::{Sheet, Space};
use ndfm_geometry::Tensor;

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
        let (mut assembler, summed) = match mesh.grid().filter(|_| !mesh.is_simplicial()) {
            // The quads or hexes of a box are congruent, so each uniform material needs one matrix.
            Some(grid) => {
                let mobility = |material: &Material| {
                    material.uniform.unwrap_or(Tensor::ZERO) * (1.0 / self.model().viscosity)
                };
                let shared = |material| kernel::rock(&self.cell(0), true, |_| Ok(mobility(material)));
                let locals: Vec<Local> =
                    self.rock.materials.iter().map(shared).collect::<Result<_, Error>>()?;
                (Assembler::on_grid(grid, dofs, |cell| self.rock.index(cell), &locals), true)
            }
            None => (Assembler::new(mesh, &self.links, dofs), false),
        };
        if !summed || self.rock.materials.iter().any(|material| material.uniform.is_none()) {
            let nodes = |cell: usize| {
                if summed && self.rock.of(cell).uniform.is_some() { &[] } else { &mesh.cells()[cell] }
            };
            assembler.add(0..mesh.cells().len(), nodes, |cell| self.rock_term(cell))?;
        }
        assembler.add(
            0..self.links.len(),
            |link| &self.links[link],
            |link| Ok::<_, Error>(kernel::link(self.conductances[link])),
        )?;
        Ok(assembler)
    }

    /// Adds the flow along the fractures.
    pub fn assemble_fractures(&self, assembler: &mut Assembler) -> Result<(), Error> {
        if self.geometry.fitted.is_some() {
            let term = |sheet: usize| self.sheet_term(&self.sheets[sheet]);
            return assembler.add(0..self.sheets.len(), |sheet| &self.sheets[sheet].nodes, term);
        }
        let groups: Vec<&[Piece]> = self.pieces.chunk_by(|a, b| a.cell == b.cell).collect();
        let nodes = |group: usize| &self.mesh().cells()[groups[group][0].cell as usize];
        assembler.add(0..groups.len(), nodes, |group| self.pieces_term(groups[group]))
    }
}
