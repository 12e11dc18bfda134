//! Fitting a simplex mesh to fractures by splitting edges. No node moves, so the fitted mesh's
//! linear functions include the background's.

use ndfm_geometry::{Figure, Patch};
use rayon::prelude::*;

use crate::cut::facet_normal;
use crate::editor::{Complex, Editor};
use crate::fit_patch::{Fit, MAX_UNFOLDING, TRIMMED};
use crate::{Lists, Mesh, Piece, Side};

/// A facet of a fitted mesh with a fracture on it. Overlapping fractures each list the facet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facet {
    /// The fracture's index.
    pub fracture: u32,
    /// The facet as one of its cells sees it.
    pub side: Side,
    /// The facet from the other cell, unless it lies on the boundary.
    pub across: Option<Side>,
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
    /// For each fracture, the nodes that were added to fit it.
    pub added: Vec<std::ops::Range<u32>>,
}

impl Fitted {
    /// The facets as pieces of their fractures, in the same order.
    pub fn pieces(&self) -> Vec<Piece> {
        let piece = |facet: &Facet| {
            let p = self.mesh.corners(&self.mesh.facet(facet.side));
            let normal = facet_normal(&p);
            let corners = [p[0], p[1], p[p.len() - 1]];
            Piece { fracture: facet.fracture, cell: facet.side.cell, corners, normal, span: None }
        };
        self.facets.iter().map(piece).collect()
    }
}

impl Mesh {
    /// Splits this simplex mesh until the part of each figure inside it is a union of facets.
    /// Curves are fitted as polylines.
    ///
    /// The mesh is opened along the figures whose index `seals`, so that a function can jump there.
    /// They are fitted first, before other figures leave slivers in their seams.
    pub fn fitted(&self, figures: &[Figure], seals: impl Fn(usize) -> bool) -> Fitted {
        let tolerance = self.tolerance();
        let mut patches: Vec<(u32, &Patch)> = figures
            .iter()
            .zip(0..)
            .flat_map(|(figure, i)| figure.patches().iter().map(move |p| (i, p)))
            .collect();
        patches.sort_by_key(|&(fracture, _)| !seals(fracture as usize));
        let reached = |&(_, patch): &(u32, &Patch)| {
            let (reach, mut cells) = (patch.reach(MAX_UNFOLDING * tolerance), Vec::new());
            self.tree()
                .search(&reach, |cell| cells.extend(reach(&self.cell_bounds(cell)).then_some(cell as u32)));
            cells
        };
        let (mut editor, reached) = rayon::join(
            || Editor::new(self),
            || {
                self.tree();
                patches.par_iter().map(reached).collect::<Vec<_>>()
            },
        );
        let mut added = vec![0..0; figures.len()];
        let barriers = patches.partition_point(|&(fracture, _)| seals(fracture as usize));
        for (index, (&(fracture, patch), background)) in patches.iter().zip(&reached).enumerate() {
            let before = editor.nodes.len() as u32;
            Fit { editor: &mut editor, patch, fracture, background, tolerance }.run(index < barriers);
            let range = &mut added[fracture as usize];
            *range = if range.end == 0 { before } else { range.start }..editor.nodes.len() as u32;
            if index + 1 == barriers {
                for (&(fracture, patch), background) in patches[..barriers].iter().zip(&reached) {
                    Fit { editor: &mut editor, patch, fracture, background, tolerance }.mark_separating();
                }
            }
        }
        let (mesh, parents) = editor.finish();
        // Every use of the mesh needs its boundary, and finding that is serial.
        let (facets, _) = rayon::join(|| mesh.resolve(&editor.marked), || mesh.boundary());
        let mut fitted = Fitted { mesh, facets, parents, splits: editor.splits, added };
        fitted.open(seals);
        fitted
    }

    /// Finds the cells on both sides of each marked facet.
    fn resolve(&self, marked: &Complex) -> Vec<Facet> {
        let around: Lists = self.cells.inverted(self.nodes.len());
        let facet = |index: usize| {
            let nodes = marked.get(index as u32);
            let fewest = nodes.iter().map(|&node| &around[node as usize]).min_by_key(|cells| cells.len())?;
            let mut sides = fewest.iter().filter_map(|&cell| {
                let mut others =
                    self.cells[cell as usize].iter().zip(0..).filter(|(node, _)| !nodes.contains(node));
                let (_, facet) = others.next()?;
                others.next().is_none().then_some(Side { cell, facet })
            });
            Some(Facet { fracture: marked.labels[index], side: sides.next()?, across: sides.next() })
        };
        let kept = (0..marked.len()).into_par_iter().filter(|&index| marked.labels[index] != TRIMMED);
        let mut facets: Vec<Facet> = kept.filter_map(facet).collect();
        facets.sort_unstable_by_key(|facet| (facet.fracture, facet.side));
        facets.dedup();
        facets
    }
}
