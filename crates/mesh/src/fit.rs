//! Fitting a simplex mesh to fractures by splitting edges. No node moves, so the fitted mesh's
//! linear functions include the background's.

use ndfm_geometry::{Figure, Patch, Plane, Point, Ring, Simplex};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::editor::{Complex, Editor, edges};
use crate::{Lists, Mesh, Nodes, Piece, Side};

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
            let normal =
                p.get(2).map_or(Point::Z, |&third| third - p[0]).cross(p[1] - p[0]).normalize_or(Point::X);
            let corners = [p[0], p[1], p[p.len() - 1]];
            Piece { fracture: facet.fracture, cell: facet.side.cell, corners, normal, span: None }
        };
        self.facets.iter().map(piece).collect()
    }
}

impl Mesh {
    /// Splits this simplex mesh until the part of each figure inside it is a union of facets.
    /// Curves are fitted as polylines.
    pub fn fitted(&self, figures: &[Figure]) -> Fitted {
        let tolerance = self.tolerance();
        let patches: Vec<(u32, &Patch)> = figures
            .iter()
            .zip(0..)
            .flat_map(|(figure, i)| figure.patches().iter().map(move |p| (i, p)))
            .collect();
        let reached = |&(_, patch): &(u32, &Patch)| {
            let (reach, mut cells) = (patch.reach(tolerance), Vec::new());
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
        let mut ends = vec![self.nodes.len() as u32; figures.len() + 1];
        for (&(fracture, patch), cells) in patches.iter().zip(&reached) {
            let mut fit = Fit { editor: &mut editor, patch, background: cells, tolerance };
            fit.split_along_plane();
            let first = fit.mark_facets(fracture);
            fit.trim_to_rims(first);
            ends[fracture as usize + 1] = editor.nodes.len() as u32;
        }
        let (mesh, parents) = editor.finish();
        let facets = mesh.resolve(&editor.marked);
        Fitted {
            mesh,
            facets,
            parents,
            splits: editor.splits,
            added: ends.windows(2).map(|e| e[0]..e[1]).collect(),
        }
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
        facets.sort_by_key(|facet| (facet.fracture, facet.side));
        facets
    }
}

/// The label of a facet that lay in a patch's plane but turned out to be beyond its rim.
const TRIMMED: u32 = u32::MAX;

/// The fitting of one patch.
struct Fit<'a, 'b> {
    editor: &'a mut Editor<'b>,
    patch: &'a Patch,
    /// The background cells near the patch.
    background: &'a [u32],
    tolerance: f64,
}

impl Fit<'_, '_> {
    fn corners(&self, nodes: &[u32]) -> Ring {
        nodes.iter().map(|&node| self.editor.nodes[node as usize]).collect()
    }

    fn height(&self, plane: &Plane, node: u32) -> f64 {
        plane.snapped(self.editor.nodes[node as usize], self.tolerance)
    }

    fn heights(&self, nodes: &[u32]) -> SmallVec<[f64; 4]> {
        nodes.iter().map(|&node| self.height(self.patch.plane(), node)).collect()
    }

    fn nearby_cells(&self) -> impl Iterator<Item = &[u32]> {
        let cells = &self.editor.cells;
        self.background.iter().flat_map(|&cell| cells.family(cell)).map(|cell| cells.get(cell))
    }

    /// Splits those of the edges that cross a plane, in the order of their nodes.
    fn split_crossing(&mut self, plane: &Plane, mut edges: Vec<[u32; 2]>) {
        edges.retain(|&[a, b]| self.height(plane, a) * self.height(plane, b) < 0.0);
        edges.sort_unstable();
        edges.dedup();
        for edge in edges {
            let [a, b] = edge.map(|node| self.height(plane, node));
            self.editor.split(edge, a / (a - b));
        }
    }

    /// Splits the cells that the patch passes through, so that none reaches both sides of it.
    fn split_along_plane(&mut self) {
        let is_cut = |nodes: &&[u32]| {
            let heights = self.heights(nodes);
            if !(heights.iter().any(|&h| h < 0.0) && heights.iter().any(|&h| h > 0.0)) {
                return false;
            }
            let section = Plane::section(&self.corners(nodes), &heights);
            !self.patch.excludes(&section, self.tolerance) && self.comes_near(section)
        };
        let crossing = self.nearby_cells().filter(is_cut).flat_map(edges).collect();
        self.split_crossing(self.patch.plane(), crossing);
    }

    /// Whether a ring in the plane overlaps the patch, allowing for snapping. Off a corner of the
    /// patch, a ring can miss it without lying beyond any one rim.
    fn comes_near(&self, ring: Ring) -> bool {
        !self
            .patch
            .rims()
            .iter()
            .fold(ring, |ring, rim| rim.offset(-2.0 * self.tolerance).clip(ring))
            .is_empty()
    }

    /// Marks the facets in the plane that overlap the patch, and returns the first of them.
    ///
    /// Slivers can put several layers of facets within round-off of the plane. Only the layer that
    /// bounds the cells below the plane is taken, or on the boundary the facets that face downward,
    /// so each place is covered once.
    fn mark_facets(&mut self, fracture: u32) -> u32 {
        let mut facets: Vec<Nodes> = Vec::new();
        for nodes in self.nearby_cells() {
            let heights = self.heights(nodes);
            if heights.iter().filter(|&&h| h != 0.0).count() > 1 {
                continue;
            }
            for apex in (0..nodes.len()).filter(|&i| (0..nodes.len()).all(|j| j == i || heights[j] == 0.0)) {
                let facet: Nodes = nodes.iter().copied().filter(|&node| node != nodes[apex]).collect();
                let ring = self.corners(&facet);
                let taken = heights[apex] < 0.0
                    || self.editor.cells.sharing(&facet).len() == 1 && self.faces_downward(nodes, apex);
                if taken && !self.patch.excludes(&ring, self.tolerance) && self.comes_near(ring) {
                    facets.push(facet);
                }
            }
        }
        let first = self.editor.marked.len() as u32;
        for facet in facets {
            self.editor.marked.push(&facet, fracture);
        }
        first
    }

    /// Whether the domain lies above the boundary facet opposite `apex`. The background cell tells,
    /// as the cell itself may be too flat to.
    fn faces_downward(&self, nodes: &[u32], apex: usize) -> bool {
        let Some(&cell) = self.editor.cells.sharing(nodes).first() else { return false };
        let source = self.editor.source;
        let parent = source.corners(&source.cells[self.editor.cells.labels[cell as usize] as usize]);
        let facet: Ring =
            self.corners(nodes).into_iter().enumerate().filter(|c| c.0 != apex).map(|c| c.1).collect();
        let inward = Simplex::new(&parent, self.tolerance).gradients.map(Point::normalize_or_zero);
        let distance = |i: &usize| {
            let on_face = parent[(i + 1) % parent.len()];
            facet.iter().map(|&p| (p - on_face).dot(inward[*i]).abs()).fold(0.0, f64::max)
        };
        let face = (0..parent.len()).min_by(|i, j| distance(i).total_cmp(&distance(j))).unwrap_or_default();
        inward[face].dot(self.patch.plane().normal) > 0.5
    }

    /// Splits the facets marked since `first` along each rim, and unmarks the parts beyond it.
    fn trim_to_rims(&mut self, first: u32) {
        let roots = first..self.editor.marked.len() as u32;
        let alive = |marked: &Complex| -> Vec<u32> {
            let all = roots.clone().flat_map(|root| marked.family(root));
            all.filter(|&facet| marked.labels[facet as usize] != TRIMMED).collect()
        };
        for rim in self.patch.rims() {
            let marked = &self.editor.marked;
            let candidates = alive(marked).into_iter().flat_map(|facet| edges(marked.get(facet))).collect();
            self.split_crossing(rim, candidates);
            for facet in alive(&self.editor.marked) {
                if self.patch.excludes(&self.corners(self.editor.marked.get(facet)), self.tolerance) {
                    self.editor.marked.labels[facet as usize] = TRIMMED;
                }
            }
        }
    }
}
