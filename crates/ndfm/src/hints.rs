//! The assembled equations, and what a solver may want to know about them.

use std::sync::Arc;

use ndfm_assembly::{Dofs, System};
use ndfm_solvers::{Hints, Matrix, Sparse};
use rayon::prelude::*;

use crate::loads::Loads;
use crate::space::Space;
use crate::{Error, Progress, levels};

/// An unknown is stiff where fractures add more than this share to the rock's diagonal.
const STIFF: f64 = 0.1;

pub(crate) struct Equations<'a> {
    pub space: &'a Space,
    pub dofs: Arc<Dofs>,
    pub system: System,
    /// With the paper's scheme, each fracture's stiff unknowns.
    stiff: Vec<Vec<u32>>,
}

impl<'a> Equations<'a> {
    pub fn new(space: &'a Space, loads: &Loads) -> Result<Self, Error> {
        space.problem.settings.report(Progress::Stage("assembling"));
        let dofs = Arc::new(Dofs::new(space.mesh(), loads.fixed.keys().copied()));
        let mut assembler = space.assemble_rock(&dofs)?;
        let cut = if space.geometry.fitted.is_some() { Vec::new() } else { space.by_fracture() };
        let rock_diagonals = |pieces: &[ndfm_mesh::Piece]| {
            let cells = pieces
                .chunk_by(|a, b| a.cell == b.cell)
                .map(|same| &space.mesh().cells()[same[0].cell as usize]);
            let rows = distinct(cells.flatten().filter_map(|&node| dofs.unknown(node)).collect());
            rows.into_iter().map(|row| (row, assembler.diagonal(row as usize))).collect::<Vec<_>>()
        };
        let before: Vec<_> = cut.into_par_iter().map(rock_diagonals).collect();
        space.assemble_fractures(&mut assembler)?;
        let grew = |&(row, rock): &(u32, f64)| assembler.diagonal(row as usize) > (1.0 + STIFF) * rock;
        let stiff = before
            .into_par_iter()
            .map(|rows| rows.into_iter().filter(grew).map(|row| row.0).collect())
            .collect();
        Ok(Self { space, system: assembler.finish(), dofs, stiff })
    }

    /// Whether a factorization is likely to be faster than multigrid.
    pub fn favours_direct(&self) -> bool {
        let structured = self.space.mesh().grid().is_some();
        let most = match (self.dimension(), structured) {
            (2, true) => 20_000,
            (2, false) => 100_000,
            _ => 5000,
        };
        self.dofs.unknowns() <= most
    }
}

fn distinct(mut rows: Vec<u32>) -> Vec<u32> {
    rows.sort_unstable();
    rows.dedup();
    rows
}

impl Hints for Equations<'_> {
    fn dimension(&self) -> usize {
        self.space.mesh().dimension()
    }

    fn row_sums(&self) -> Option<&[f64]> {
        Some(self.system.row_sums())
    }

    /// On a fitted mesh, slivers are as stiff as fractures, so a fracture's set also holds the nodes
    /// of all the cells that were split for it.
    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        let Some(fitted) = &self.space.geometry.fitted else { return self.stiff.clone() };
        let (starts, columns, _) = self.system.matrix().csr_data();
        let fracture = |sheet: &crate::space::Sheet| self.space.pieces[sheet.piece].fracture as usize;
        let set = |sheets: &[crate::space::Sheet]| {
            let added = fitted.added[fracture(&sheets[0])].clone().filter_map(|node| self.dofs.unknown(node));
            let split = added
                .flat_map(|row| &columns[starts[row as usize]..starts[row as usize + 1]])
                .map(|&j| j as u32);
            let on_facets =
                sheets.iter().flat_map(|sheet| &sheet.nodes).filter_map(|&node| self.dofs.unknown(node));
            distinct(split.chain(on_facets).collect())
        };
        self.space.sheets.par_chunk_by(|a, b| fracture(a) == fracture(b)).map(set).collect()
    }

    fn prolongations(&self) -> Vec<Sparse> {
        levels::prolongations(self.space, &self.dofs)
    }

    fn smooth_part(&self) -> Option<Matrix> {
        if self.space.pieces.is_empty() {
            return None;
        }
        Some(self.space.assemble_rock(&self.dofs).ok()?.finish().into_matrix())
    }

    fn memory_limit(&self) -> Option<u64> {
        self.space.problem.settings.memory_limit
    }
}
