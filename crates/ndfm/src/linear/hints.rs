//! What a solver may want to know about the equations. Nothing here is computed until it asks.

use ndfm_mesh::{Fitted, Piece};
use ndfm_solvers::{Hints, Matrix, Sparse};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::{Equations, equations, levels};
use crate::discrete::Sheet;

/// An unknown is stiff where fractures add more than this share to the rock's diagonal.
const STIFF: f64 = 0.1;

impl Hints for Equations {
    fn dimension(&self) -> usize {
        self.discretization.mesh().dimension()
    }

    fn row_sums(&self) -> Option<&[f64]> {
        Some(self.system.row_sums())
    }

    /// One set for each fracture.
    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        let discretization = &self.discretization;
        let Some(fitted) = &discretization.fitted else {
            return discretization.by_fracture().par_iter().map(|pieces| self.stiffened_by(pieces)).collect();
        };
        let by_fracture =
            discretization.sheets.par_chunk_by(|a, b| self.fracture_of(a) == self.fracture_of(b));
        by_fracture.map(|sheets| self.stiffened_by_fitting(fitted, sheets)).collect()
    }

    fn prolongations(&self) -> Vec<Sparse> {
        levels::prolongations(&self.discretization, &self.dofs)
    }

    fn smooth_part(&self) -> Option<Matrix> {
        if self.discretization.pieces.is_empty() {
            return None;
        }
        let assembler = equations::without_fractures(&self.discretization, &self.dofs).ok()?;
        Some(assembler.finish().into_matrix())
    }

    fn memory_limit(&self) -> Option<u64> {
        self.discretization.settings().memory_limit
    }
}

impl Equations {
    fn fracture_of(&self, sheet: &Sheet) -> usize {
        self.discretization.pieces[sheet.piece].fracture as usize
    }

    /// The stiff unknowns of the cells that a fracture cuts.
    fn stiffened_by(&self, pieces: &[Piece]) -> Vec<u32> {
        let cells = self.discretization.mesh().cells();
        let nodes =
            pieces.chunk_by(|a, b| a.cell == b.cell).flat_map(|in_cell| &cells[in_cell[0].cell as usize]);
        let mut rows = distinct(nodes.filter_map(|&node| self.dofs.unknown(node)));
        rows.retain(|&row| {
            let row = row as usize;
            let diagonal = self.system.matrix().index_entry(row, row).into_value();
            diagonal > (1.0 + STIFF) * self.rock_diagonal[row]
        });
        rows
    }

    /// On a fitted mesh, slivers are as stiff as fractures, so a fracture's set also holds the nodes
    /// of all the cells that were split for it.
    fn stiffened_by_fitting(&self, fitted: &Fitted, sheets: &[Sheet]) -> Vec<u32> {
        let (starts, columns, _) = self.system.matrix().csr_data();
        let mut rows = Vec::new();
        for node in fitted.added[self.fracture_of(&sheets[0])].clone() {
            if let Some(row) = self.dofs.unknown(node) {
                rows.extend(
                    columns[starts[row as usize]..starts[row as usize + 1]].iter().map(|&j| j as u32),
                );
            }
        }
        for sheet in sheets {
            rows.extend(sheet.nodes.iter().filter_map(|&node| self.dofs.unknown(node)));
        }
        distinct(rows)
    }
}
