//! What a solver may want to know about the equations. Nothing here is computed until it asks.

use ndfm_assembly::Dofs;
use ndfm_geometry::Simplex;
use ndfm_mesh::{Fitted, Piece};
use ndfm_solvers::{Hints, KeptOrdering, Matrix, Numbering, Sparse};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::{Equations, clusters, coarse_levels, numbering};
use crate::layout::{FractureFacet, slivers};
use crate::physics::{Role, Terms};

/// An unknown is stiff where fractures add more than this share to the rock's diagonal.
const STIFF: f64 = 0.1;

/// In a stretched mesh, so are those of a cell that is this many times thinner than most. Fitting left it.
const STIFF_SLIVER: f64 = 50.0;

/// In the network scheme, so are those of a facet that is this many times longer than wide: smoothing one
/// unknown at a time does little along it. In 2D all facets count.
const NEEDLE: f64 = 60.0;
/// The mixed method suffers from far blunter ones.
const NEEDLE_IF_MIXED: f64 = 8.0;

impl Hints for Equations {
    fn dimension(&self) -> usize {
        // Surfaces alone are ordered and smoothed best as a plane is.
        let is_network_alone = self.terms.layout.network().is_some() && self.terms.leak_offs.is_empty();
        if is_network_alone { 2 } else { self.terms.mesh().dimension() }
    }

    fn row_sums(&self) -> Option<&[f64]> {
        Some(self.system.row_sums())
    }

    fn stiff_sets(&self) -> Vec<Vec<u32>> {
        let Terms { layout, space, wells, .. } = &self.terms;
        let mut sets = match layout.fitted() {
            Some(_) if layout.network().is_some() => self.of_needles(),
            Some(fitted) => self.stiffened_by_fitting(fitted),
            None => layout.by_fracture().par_iter().map(|pieces| self.stiffened_by(pieces)).collect(),
        };
        if layout.is_stretched() {
            let cells = slivers(layout.mesh(), STIFF_SLIVER);
            sets.push(self.unknowns_among(cells.into_iter().flat_map(|cell| space.elements.in_cell(cell))));
        }
        // No coarse level has a well's nodes.
        for well in &wells.all {
            let spokes = &wells.spokes[well.spokes.clone()];
            sets.push(self.unknowns_among(spokes.iter().flat_map(|spoke| &spoke.coupling.nodes)));
        }
        sets
    }

    fn is_stiff_only_locally(&self) -> bool {
        self.terms.layout.network().is_some()
    }

    fn clusters(&self) -> Vec<Vec<u32>> {
        clusters::clusters(&self.terms, &self.dofs).map_or(Vec::new(), |sets| sets.lists(&self.dofs))
    }

    fn compartments(&self) -> Vec<Vec<u32>> {
        clusters::compartments(&self.terms, &self.dofs).map_or(Vec::new(), |sets| sets.lists(&self.dofs))
    }

    fn deflation_groups(&self, unknowns: usize) -> Numbering {
        let terms = &self.terms;
        let kinds = [clusters::clusters(terms, &self.dofs), clusters::compartments(terms, &self.dofs)];
        let kinds: Vec<_> = kinds.into_iter().flatten().collect();
        let groups = numbering::of_sets(&self.terms.layout.ownership, &self.dofs, &kinds);
        // No rank fails while a backend is being prepared, unless all do.
        groups.unwrap_or_else(|_| Numbering::of_sets(&[], unknowns))
    }

    fn prolongations(&self) -> Vec<Sparse> {
        // Levels of the rock's corners mean nothing to a network that is alone or has its own nodes, or to finite volumes.
        let has_own_nodes =
            self.terms.layout.network().is_some() || self.terms.space.elements.volumes().is_some();
        if self.terms.skips_rock() || has_own_nodes {
            return Vec::new();
        }
        let Terms { space, properties, wells, .. } = &self.terms;
        let is_linear = space.elements.basis().is_linear();
        if is_linear && wells.all.is_empty() {
            return coarse_levels::prolongations(properties, &self.dofs);
        }
        let corners = self.rows_of_corners();
        let mut levels = coarse_levels::prolongations(properties, &corners);
        let from_corners = self.interpolation_from(&corners);
        if !is_linear {
            levels.insert(0, from_corners);
        } else if let Some(finest) = levels.first_mut() {
            // The corners are nearly all that there is, and so make no level of their own.
            *finest = Sparse::from_rows(self.dofs.unknowns(), finest.width(), |row, entries| {
                for (host, _) in from_corners.pairs(row) {
                    entries.extend(finest.pairs(host).map(|(column, value)| (column as u32, value)));
                }
            });
        }
        levels
    }

    fn smooth_part(&self) -> Option<Matrix> {
        let layout = &self.terms.layout;
        if layout.pieces.is_empty() || layout.network().is_some() || self.terms.skips_rock() {
            return None;
        }
        Some(self.without_fractures().ok()?.into_matrix())
    }

    fn band(&self) -> Vec<u32> {
        if self.terms.layout.fitted().is_some() {
            return Vec::new();
        }
        distinct(self.stiff_sets().concat())
    }

    fn numbering(&self) -> Option<&Numbering> {
        self.numbering.as_ref()
    }

    fn kept_ordering(&self) -> Option<&KeptOrdering> {
        Some(&self.ordering)
    }

    fn memory_limit(&self) -> Option<u64> {
        let layout = &self.terms.layout;
        self.terms.problem.budget.left_for_solver(layout.rock_nodes(), layout.pieces.len())
    }
}

impl Equations {
    /// The rows of those among some nodes that are unknown, each once.
    fn unknowns_among<'a>(&self, nodes: impl Iterator<Item = &'a u32>) -> Vec<u32> {
        distinct(nodes.filter_map(|&node| self.dofs.unknown(node)))
    }

    /// The rows that linear elements would have under the same loads.
    fn rows_of_corners(&self) -> Dofs {
        let space = &self.terms.space;
        let given =
            self.dofs.nodes()[self.dofs.unknowns()..].iter().filter(|&&node| !space.is_attached(node));
        let fixed = distinct(given.flat_map(|&node| space.elements.corners_of(node)));
        Dofs::new(space.mesh(), fixed.into_iter())
    }

    /// The interpolation from the unknowns of those. An attached node moves with its host.
    fn interpolation_from(&self, corners: &Dofs) -> Sparse {
        let space = &self.terms.space;
        Sparse::from_rows(self.dofs.unknowns(), corners.unknowns(), |row, entries| {
            let around = space.elements.shares_of_corners(space.host(self.dofs.nodes()[row]));
            entries
                .extend(around.iter().filter_map(|&(corner, share)| Some((corners.unknown(corner)?, share))));
        })
    }

    /// With the network scheme, the unknowns of each fracture's needles.
    fn of_needles(&self) -> Vec<Vec<u32>> {
        let Terms { layout, space, .. } = &self.terms;
        let needle = if space.elements.have_ridges() { NEEDLE_IF_MIXED } else { NEEDLE };
        let is_needle = |facet: &&FractureFacet| {
            layout.longest_edge_squared(facet.piece)
                > needle * 2.0 * Simplex::measure(&layout.pieces[facet.piece].corners)
        };
        let fracture_of = |facet: &FractureFacet| layout.pieces[facet.piece].fracture;
        let by_fracture = layout.fracture_facets().par_chunk_by(|a, b| fracture_of(a) == fracture_of(b));
        let unknowns_of = |own: &[FractureFacet]| {
            self.unknowns_among(
                own.iter().filter(is_needle).flat_map(|facet| space.elements.along_fracture(facet.piece)),
            )
        };
        by_fracture.map(unknowns_of).filter(|rows| !rows.is_empty()).collect()
    }

    /// The stiff unknowns of the cells that a fracture cuts.
    fn stiffened_by(&self, pieces: &[Piece]) -> Vec<u32> {
        let cells = pieces.chunk_by(|a, b| a.cell == b.cell).map(|in_cell| in_cell[0].cell as usize);
        let mut rows = self.unknowns_among(cells.flat_map(|cell| self.terms.space.elements.in_cell(cell)));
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
        for term in self.terms.iter() {
            let rows = self.terms.nodes(term).iter().filter_map(|&node| self.dofs.unknown(node));
            match self.terms.role(term) {
                Role::Fracture(piece) => sets[piece.fracture as usize].extend(rows),
                Role::Barrier | Role::Outlet => {}
                Role::Rock => {
                    let corners = mesh.cells()[self.terms.cell_of(term)].iter();
                    for set in corners.filter_map(|&node| added_by[fitted.original(node) as usize]) {
                        sets[set as usize].extend(rows.clone());
                    }
                }
            }
        }
        sets.into_par_iter().filter(|rows| !rows.is_empty()).map(distinct).collect()
    }
}
