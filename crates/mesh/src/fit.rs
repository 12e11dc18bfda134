//! Fitting a mesh to fractures by splitting edges. No node moves, so the fitted mesh's linear
//! functions include the background's.

use std::convert::Infallible;

use ndfm_geometry::{FractureShape, Patch};
use rayon::prelude::*;

use crate::cut::facet_normal;
use crate::editor::{Editor, Simplices};
use crate::fit_patch::{MAX_UNFOLDING, NearPatch, PatchFit, TRIMMED};
use crate::{CellFacet, LevelSet, Lists, Mesh, Nodes, Piece};

/// A facet of a fitted mesh with a fracture on it. Overlapping fractures each list the facet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facet {
    /// The fracture's index.
    pub fracture: u32,
    /// The facet as one of its cells sees it.
    pub side: CellFacet,
    /// The facet from the other cell, unless it lies on the boundary.
    pub across: Option<CellFacet>,
}

/// A mesh whose facets follow the fractures, and how it came from the background mesh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The mesh. It begins with the background's nodes.
    pub mesh: Mesh,
    /// The facets that the fractures cover, fracture by fracture.
    pub facets: Vec<Facet>,
    /// For each cell, the background cell that it lies in.
    pub parents: Vec<u32>,
    /// For each added node, the two earlier nodes that it lies between, and its share of the way
    /// from the first to the second.
    pub splits: Vec<([u32; 2], f64)>,
    /// For each fracture, and then each level set, the nodes that were added to fit it.
    pub added: Vec<std::ops::Range<u32>>,
}

impl Fitted {
    /// A mesh that is its own background, of which these facets carry these fractures.
    pub fn along(mesh: Mesh, on_fractures: &[(u32, Nodes)]) -> Self {
        let mut marked = Simplices::new(mesh.dimension);
        for (fracture, facet) in on_fractures {
            marked.push(facet, *fracture);
        }
        let (facets, _) = rayon::join(|| mesh.fracture_facets(&marked), || mesh.boundary());
        let fractures = facets.last().map_or(0, |facet| facet.fracture as usize + 1);
        let parents = (0..mesh.cells.len() as u32).collect();
        Self { mesh, facets, parents, splits: Vec::new(), added: vec![0..0; fractures] }
    }

    /// The facets as pieces of their fractures, in the same order.
    pub fn pieces(&self) -> Vec<Piece> {
        let mut pieces = Vec::with_capacity(self.facets.len());
        for facet in &self.facets {
            let corners = self.mesh.corners(&self.mesh.facet(facet.side));
            pieces.push(Piece {
                fracture: facet.fracture,
                cell: facet.side.cell,
                corners: [corners[0], corners[1], corners[corners.len() - 1]],
                normal: facet_normal(&corners),
                span: None,
            });
        }
        pieces
    }
}

impl Mesh {
    /// Splits this mesh into simplices until the part of each shape inside it is a union of facets.
    /// Curves are fitted as polylines.
    ///
    /// The mesh is opened along the shapes that are barriers, by their index, so that a function can jump there.
    /// They are fitted first, before other shapes leave slivers in their seams.
    pub fn fitted(&self, shapes: &[FractureShape], is_barrier: impl Fn(usize) -> bool) -> Fitted {
        let Ok(fitted) = self.try_fitted(shapes, is_barrier, Vec::new(), |_, _| Ok::<(), Infallible>(()));
        fitted
    }

    /// The same, and then split along some level sets too. A curved one is followed by chords.
    /// It stops if `check` refuses the numbers of nodes and of the fractures' facets as they grow.
    pub fn try_fitted<E>(
        &self,
        shapes: &[FractureShape],
        is_barrier: impl Fn(usize) -> bool,
        mut level_sets: Vec<LevelSet>,
        check: impl Fn(usize, usize) -> Result<(), E>,
    ) -> Result<Fitted, E> {
        let barriers: Vec<bool> = (0..shapes.len()).map(is_barrier).collect();
        if self.is_simplicial() {
            return self.fit_simplices(shapes, &barriers, &level_sets, check);
        }
        let cell_of_simplex = self.simplex_parents();
        let simplices_of_cell = Lists::grouped(self.cells.len(), cell_of_simplex.iter().copied().zip(0..));
        for surface in &mut level_sets {
            surface.cells =
                surface.cells.iter().flat_map(|&cell| &simplices_of_cell[cell as usize]).copied().collect();
        }
        let mut fitted = self.to_simplices().fit_simplices(shapes, &barriers, &level_sets, check)?;
        for parent in &mut fitted.parents {
            *parent = cell_of_simplex[*parent as usize];
        }
        Ok(fitted)
    }

    fn fit_simplices<E>(
        &self,
        shapes: &[FractureShape],
        barriers: &[bool],
        level_sets: &[LevelSet],
        check: impl Fn(usize, usize) -> Result<(), E>,
    ) -> Result<Fitted, E> {
        let tolerance = self.tolerance();
        let (mut editor, patches) = rayon::join(|| Editor::new(self), || self.near_patches(shapes, barriers));
        let (of_barriers, of_conduits) = patches.split_at(patches.partition_point(|near| near.is_barrier));

        let mut added = vec![0..0; shapes.len()];
        for stage in [of_barriers, of_conduits] {
            for near in stage {
                let first_node = editor.nodes.len() as u32;
                PatchFit::new(&mut editor, near, tolerance).run();
                let nodes = &mut added[near.fracture as usize];
                if nodes.end == 0 {
                    nodes.start = first_node;
                }
                nodes.end = editor.nodes.len() as u32;
                check(editor.nodes.len(), editor.marked.len() - editor.trimmed)?;
            }
            for near in stage.iter().filter(|near| near.is_barrier) {
                PatchFit::new(&mut editor, near, tolerance).mark_separating();
            }
        }

        for surface in level_sets {
            let first_node = editor.nodes.len() as u32;
            editor.fit_level_set(surface);
            added.push(first_node..editor.nodes.len() as u32);
            check(editor.nodes.len(), editor.marked.len() - editor.trimmed)?;
        }

        let (mesh, parents) = editor.finish();
        // Every use of the mesh needs its boundary, and finding that is serial.
        let (facets, _) = rayon::join(|| mesh.fracture_facets(&editor.marked), || mesh.boundary());
        let mut fitted = Fitted { mesh, facets, parents, splits: editor.splits, added };
        fitted.open(barriers);
        Ok(fitted)
    }

    /// Every patch with the cells near it, those of barriers first.
    fn near_patches<'a>(&self, shapes: &'a [FractureShape], barriers: &[bool]) -> Vec<NearPatch<'a>> {
        let mut patches = Vec::new();
        for (index, shape) in shapes.iter().enumerate() {
            for patch in shape.patches() {
                patches.push(NearPatch {
                    patch,
                    fracture: index as u32,
                    is_barrier: barriers[index],
                    cells: Vec::new(),
                });
            }
        }
        patches.sort_by_key(|near| !near.is_barrier);
        // The tree is built here, before the threads need it.
        self.tree();
        patches.par_iter_mut().for_each(|near| near.cells = self.cells_near(near.patch));
        patches
    }

    fn cells_near(&self, patch: &Patch) -> Vec<u32> {
        let mut cells = Vec::new();
        self.visit_cells(patch.reach(MAX_UNFOLDING * self.tolerance()), |cell| cells.push(cell as u32));
        cells
    }

    /// Finds the cells on both sides of each marked facet.
    fn fracture_facets(&self, marked: &Simplices) -> Vec<Facet> {
        let cells_around = self.cells.inverted(self.nodes.len());
        let kept = (0..marked.len()).into_par_iter().filter(|&index| marked.labels[index] != TRIMMED);
        let mut facets: Vec<Facet> = kept
            .filter_map(|index| {
                let mut sides = self.sides_of(marked.get(index as u32), &cells_around);
                Some(Facet { fracture: marked.labels[index], side: sides.next()?, across: sides.next() })
            })
            .collect();
        facets.sort_unstable_by_key(|facet| (facet.fracture, facet.side));
        facets.dedup();
        facets
    }

    /// The facet on these nodes, as each of its cells sees it.
    fn sides_of(&self, nodes: &[u32], cells_around: &Lists) -> impl Iterator<Item = CellFacet> {
        let fewest = nodes.iter().map(|&node| &cells_around[node as usize]).min_by_key(|cells| cells.len());
        fewest.unwrap_or_default().iter().filter_map(move |&cell| {
            let corners = self.cells[cell as usize].iter().zip(0..);
            let mut off_facet = corners.filter(|(node, _)| !nodes.contains(node));
            let (_, facet) = off_facet.next()?;
            off_facet.next().is_none().then_some(CellFacet { cell, facet })
        })
    }
}
