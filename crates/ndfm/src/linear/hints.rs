//! What a solver may want to know about the equations. Nothing here is computed until it asks.

use ndfm_assembly::Dofs;
use ndfm_mesh::{Fitted, Piece};
use ndfm_solvers::{Hints, Matrix, Numbering, Sparse};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::{Equations, clusters, levels, numbering};
use crate::discrete::{Mixed, Role};

/// An unknown is stiff where fractures add more than this share to the rock's diagonal.
const STIFF: f64 = 0.1;

/// In a stretched mesh, so are those of a cell that is this many times thinner than most. Fitting left it.
const STIFF_SLIVER: f64 = 50.0;

impl Hints for Equations {
    fn dimension(&self) -> usize {
        self.discretization().mesh().dimension()
    }

    fn row_sums(&self) -> Option<&[f64]> {
        Some(self.system.row_sums())
    }

    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        let discretization = self.discretization();
        let mut sets = match &discretization.fitted {
            Some(fitted) => self.stiffened_by_fitting(fitted),
            None => discretization.by_fracture().par_iter().map(|pieces| self.stiffened_by(pieces)).collect(),
        };
        if discretization.is_stretched {
            let slivers = discretization.slivers(STIFF_SLIVER);
            let nodes = slivers.into_iter().flat_map(|cell| self.terms.nodes(cell));
            sets.push(distinct(nodes.filter_map(|&node| self.dofs.unknown(node))));
        }
        // No coarse level has a well's nodes.
        let attachments = &discretization.attachments;
        for well in &attachments.wells {
            let nodes =
                attachments.couplings[well.couplings.clone()].iter().flat_map(|coupling| &coupling.nodes);
            sets.push(distinct(nodes.filter_map(|&node| self.dofs.unknown(node))));
        }
        sets
    }

    fn clusters(&self) -> Vec<Vec<u32>> {
        clusters::clusters(self.terms.as_ref(), &self.dofs).map_or(Vec::new(), |sets| sets.lists(&self.dofs))
    }

    fn compartments(&self) -> Vec<Vec<u32>> {
        clusters::compartments(self.terms.as_ref(), &self.dofs)
            .map_or(Vec::new(), |sets| sets.lists(&self.dofs))
    }

    fn levels(&self, unknowns: usize) -> Numbering {
        let terms = self.terms.as_ref();
        let kinds = [clusters::clusters(terms, &self.dofs), clusters::compartments(terms, &self.dofs)];
        let kinds: Vec<_> = kinds.into_iter().flatten().collect();
        let levels = numbering::of_sets(&self.discretization().ownership, &self.dofs, &kinds);
        // No rank fails while a backend is being prepared, unless all do.
        levels.unwrap_or_else(|_| Numbering::of_sets(&[], unknowns))
    }

    fn prolongations(&self) -> Vec<Sparse> {
        // Levels of the rock mean nothing to a network alone.
        if self.terms.skips_rock() {
            return Vec::new();
        }
        let discretization = self.discretization();
        if discretization.midpoints.is_some() {
            return self.with_linear_level();
        }
        let Some(mixed) = self.terms.as_mixed() else {
            return self.with_attached_rows();
        };
        let nodal = Dofs::new(discretization.mesh(), self.fixed_nodes.iter().copied());
        let mut levels = levels::prolongations(discretization, &nodal);
        levels.insert(0, self.onto_faces(mixed, &nodal));
        levels
    }

    fn smooth_part(&self) -> Option<Matrix> {
        if self.discretization().pieces.is_empty() || self.terms.skips_rock() {
            return None;
        }
        Some(self.without_fractures().ok()?.into_matrix())
    }

    fn band(&self) -> Vec<u32> {
        if self.discretization().fitted.is_some() {
            return Vec::new();
        }
        distinct(self.stiff_sets().concat())
    }

    fn numbering(&self) -> Option<&Numbering> {
        self.numbering.as_ref()
    }

    fn memory_limit(&self) -> Option<u64> {
        self.discretization().memory_left()
    }
}

impl Equations {
    /// The numbering of the mesh's own nodes.
    fn on_mesh(&self) -> Dofs {
        let count = self.discretization().mesh().nodes().len();
        let fixed = self.dofs.nodes()[self.dofs.unknowns()..].iter().copied();
        Dofs::in_order(count, fixed.filter(|&node| (node as usize) < count))
    }

    /// For quadratic elements: the linear ones, and then the mesh's levels.
    fn with_linear_level(&self) -> Vec<Sparse> {
        let on_mesh = self.on_mesh();
        let onto_quadratic = Sparse::from_rows(self.dofs.unknowns(), on_mesh.unknowns(), |row, entries| {
            let ends = self.discretization().ends_of(self.dofs.nodes()[row]);
            entries.extend(ends.into_iter().filter_map(|end| Some((on_mesh.unknown(end)?, 0.5))));
        });
        let mut levels = levels::prolongations(self.discretization(), &on_mesh);
        levels.insert(0, onto_quadratic);
        levels
    }

    /// The mesh's levels, in which each attached node moves with one of the mesh's near it.
    fn with_attached_rows(&self) -> Vec<Sparse> {
        let discretization = self.discretization();
        let attachments = &discretization.attachments;
        if attachments.is_empty() {
            return levels::prolongations(discretization, &self.dofs);
        }
        let on_mesh = self.on_mesh();
        let mut levels = levels::prolongations(discretization, &on_mesh);
        if let Some(finest) = levels.first_mut() {
            *finest = Sparse::from_rows(self.dofs.unknowns(), finest.width(), |row, entries| {
                if let Some(host) = on_mesh.unknown(attachments.host(self.dofs.nodes()[row])) {
                    entries.extend(finest.pairs(host as usize).map(|(column, value)| (column as u32, value)));
                }
            });
        }
        levels
    }

    /// The interpolation from the linear elements' unknowns to the mixed method's.
    fn onto_faces(&self, mixed: &Mixed, nodal: &Dofs) -> Sparse {
        Sparse::from_rows(self.dofs.unknowns(), nodal.unknowns(), |row, entries| {
            let nodes = &mixed.face_nodes[self.dofs.nodes()[row] as usize];
            let columns = nodes.iter().filter_map(|&node| nodal.unknown(node));
            entries.extend(columns.map(|column| (column, 1.0 / nodes.len() as f64)));
        })
    }

    /// The stiff unknowns of the cells that a fracture cuts.
    fn stiffened_by(&self, pieces: &[Piece]) -> Vec<u32> {
        let discretization = self.discretization();
        let cells = pieces.chunk_by(|a, b| a.cell == b.cell).map(|in_cell| in_cell[0].cell as usize);
        let nodes = cells.flat_map(|cell| discretization.element_nodes(&discretization.mesh().cells()[cell]));
        let mut rows = distinct(nodes.filter_map(|node| self.dofs.unknown(node)));
        rows.retain(|&row| {
            let row = row as usize;
            let diagonal = self.system.matrix().index_entry(row, row).into_value();
            diagonal > (1.0 + STIFF) * self.rock_diagonal.get(row).unwrap_or(&0.0)
        });
        rows
    }

    /// On a fitted mesh, slivers are as stiff as fractures, so a fracture's set also holds the unknowns
    /// of all the cells that were split for it. Each interface has such a set too.
    fn stiffened_by_fitting(&self, fitted: &Fitted) -> Vec<Vec<u32>> {
        let mesh = &fitted.mesh;
        let mut added_by = vec![None; mesh.nodes().len()];
        for (nodes, set) in fitted.added.iter().zip(0u32..) {
            added_by[nodes.start as usize..nodes.end as usize].fill(Some(set));
        }
        let mut sets = vec![Vec::new(); fitted.added.len()];
        for term in 0..self.terms.term_count() {
            let rows = self.terms.nodes(term).iter().filter_map(|&node| self.dofs.unknown(node));
            match self.terms.role(term) {
                Role::Fracture(piece) => sets[piece.fracture as usize].extend(rows),
                Role::Barrier => {}
                Role::Rock => {
                    let corners = mesh.cells()[self.terms.host_cell(term)].iter();
                    for set in corners.filter_map(|&node| added_by[fitted.original(node) as usize]) {
                        sets[set as usize].extend(rows.clone());
                    }
                }
            }
        }
        sets.into_par_iter().filter(|rows| !rows.is_empty()).map(distinct).collect()
    }
}
