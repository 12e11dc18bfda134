//! Fitting the mesh to one flat, convex patch.

use ndfm_geometry::{Patch, Plane, Point, Ring, Simplex, centroid, fan};
use ndfm_sorting::distinct;
use smallvec::SmallVec;

use crate::Nodes;
use crate::cut::straddles;
use crate::editor::{Editor, edges};

/// The label of a facet that lay in a patch's plane but turned out not to belong to it.
pub(crate) const TRIMMED: u32 = u32::MAX;
/// A node this many tolerances below the plane may still be snapped to it, to undo a fold.
pub(crate) const MAX_UNFOLDING: f64 = 1e4;
/// The tolerances by which snapping to the plane and to two rims can move a corner.
const SNAPPING: f64 = 3.0;
/// A facet narrower than this many tolerances is too thin to tell which way it leans.
const NARROWEST_FOLD: f64 = 30.0;
/// A barrier's rim is tried nearly as given and this many tolerances wider, so that it closes both a
/// seam that is exact and one whose nodes were snapped.
const RIM_SLACKS: [f64; 2] = [1e-4, 2.0];

/// A patch, and the background cells near it.
pub(crate) struct NearPatch<'a> {
    pub patch: &'a Patch,
    pub fracture: u32,
    pub is_barrier: bool,
    pub cells: Vec<u32>,
}

/// Facets in a patch's plane that bound the cells below it.
#[derive(Default)]
struct FacetLayer {
    facets: Vec<Nodes>,
    /// Those of them that lie upside down, and how far below the plane their cells reach.
    folded: Vec<Nodes>,
    deepest_fold: f64,
}

/// The work of fitting a mesh to one patch.
pub(crate) struct PatchFit<'a, 'b> {
    editor: &'a mut Editor<'b>,
    patch: &'a Patch,
    fracture: u32,
    is_barrier: bool,
    background: &'a [u32],
    tolerance: f64,
}

impl<'a, 'b> PatchFit<'a, 'b> {
    pub fn new(editor: &'a mut Editor<'b>, near: &'a NearPatch, tolerance: f64) -> Self {
        Self {
            editor,
            patch: near.patch,
            fracture: near.fracture,
            is_barrier: near.is_barrier,
            background: &near.cells,
            tolerance,
        }
    }

    /// Splits cells until the patch is a union of facets, and marks those. For a barrier,
    /// the marks inside the domain are left to [`Self::mark_separating`].
    pub fn run(mut self) {
        if !(self.is_barrier && self.is_a_facet()) {
            self.split_along_plane();
        }
        let first = self.editor.marked.len() as u32;
        for facet in self.facets_in_plane() {
            self.editor.marked.push(&facet, self.fracture);
        }
        self.trim_to_rims(first);
        if self.is_barrier {
            let Editor { marked, cells, .. } = self.editor;
            for facet in first..marked.len() as u32 {
                if marked.labels[facet as usize] == self.fracture
                    && cells.sharing(marked.get(facet)).len() == 2
                {
                    marked.labels[facet as usize] = TRIMMED;
                }
            }
        }
    }

    /// Marks the facets between cells that the patch separates: those for which the way from one
    /// cell's centre, through their own, to the other's passes the patch.
    ///
    /// Every path of cells through a wall of patches then meets a marked facet, however the nodes
    /// along its seams were snapped. That matters: the narrowest gap leaves a node whole, and a whole
    /// node passes a full flow.
    pub fn mark_separating(self) {
        let mut facets = Vec::new();
        for nodes in self.nearby_cells() {
            for apex in 0..nodes.len() {
                let mut facet = opposite(nodes, apex);
                if self.separates(&facet) {
                    facet.sort_unstable();
                    facets.push(facet);
                }
            }
        }
        for facet in distinct(facets) {
            self.editor.marked.push(&facet, self.fracture);
        }
    }

    fn separates(&self, facet: &[u32]) -> bool {
        let cells = &self.editor.cells;
        let [near, far] = cells.sharing(facet)[..] else { return false };
        let middle = centroid(&self.corners(facet));
        let near = centroid(&self.corners(cells.get(near)));
        let far = centroid(&self.corners(cells.get(far)));
        RIM_SLACKS.iter().any(|share| {
            let slack = share * self.tolerance;
            self.is_pierced(middle, near, slack) != self.is_pierced(middle, far, slack)
        })
    }

    /// Whether a segment passes through the patch, widened by `slack`.
    fn is_pierced(&self, from: Point, to: Point, slack: f64) -> bool {
        let start = self.patch.plane().distance(from);
        let end = self.patch.plane().distance(to);
        if (start < 0.0) == (end < 0.0) {
            return false;
        }
        let crossing = from.lerp(to, start / (start - end));
        self.patch.rims().iter().all(|rim| rim.distance(crossing) >= -slack)
    }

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
        for edge in distinct(edges) {
            let [a, b] = edge.map(|node| self.height(plane, node));
            self.editor.split(edge, a / (a - b));
        }
    }

    /// Whether the patch's corners are the very nodes of one facet. No sliver can then reach through it.
    fn is_a_facet(&self) -> bool {
        self.nearby_cells().any(|nodes| {
            let is_node =
                |corner: &Point| nodes.iter().any(|&node| self.editor.nodes[node as usize] == *corner);
            self.patch.corners().iter().all(is_node)
        })
    }

    /// Splits the cells that the patch passes through, so that none reaches both sides of it.
    fn split_along_plane(&mut self) {
        let crossing = self.nearby_cells().filter(|nodes| self.cuts(nodes)).flat_map(edges).collect();
        self.split_crossing(self.patch.plane(), crossing);
    }

    /// Whether the patch passes through a cell. A barrier also cuts those that it only touches, so that
    /// no sliver reaches through a seam.
    fn cuts(&self, nodes: &[u32]) -> bool {
        let heights = self.heights(nodes);
        if !straddles(&heights) {
            return false;
        }
        let section = Plane::section(&self.corners(nodes), &heights);
        (self.is_barrier || !self.patch.excludes(&section, self.tolerance)) && self.comes_near(section)
    }

    /// Whether a ring in the plane overlaps the patch, allowing for snapping. Off a corner of the
    /// patch, a ring can miss it without lying beyond any one rim.
    fn comes_near(&self, mut ring: Ring) -> bool {
        for rim in self.patch.rims() {
            ring = rim.offset(-SNAPPING * self.tolerance).clip(ring);
        }
        !ring.is_empty()
    }

    /// The facets in the plane that overlap the patch.
    ///
    /// Slivers can put several layers of facets within round-off of the plane. Only the layer that
    /// bounds the cells below the plane is taken, or on the boundary the facets that face downward,
    /// so each place is covered once. Where that layer folds over, its lowest node is snapped too. That can open a hole
    /// elsewhere, so the layer that comes nearest to the patch's own area is the one that is taken.
    fn facets_in_plane(&self) -> Vec<Nodes> {
        let mut best = self.layer(self.tolerance);
        if best.deepest_fold == 0.0 {
            return best.facets;
        }
        // A fold covers its place three times, once of them upside down.
        let area = self.area_of(&best.facets) - 2.0 * self.area_of(&best.folded);
        let mut reach = best.deepest_fold;
        while reach > 0.0 {
            let layer = self.layer(reach);
            reach = layer.deepest_fold;
            if (self.area_of(&layer.facets) - area).abs() <= (self.area_of(&best.facets) - area).abs() {
                best = layer;
            }
        }
        best.facets
    }

    /// With the nodes within `reach` of the plane snapped to it.
    fn layer(&self, reach: f64) -> FacetLayer {
        let plane = self.patch.plane();
        let mut layer = FacetLayer::default();
        for nodes in self.nearby_cells() {
            let heights: SmallVec<[f64; 4]> =
                self.corners(nodes).iter().map(|&p| plane.snapped(p, reach)).collect();
            for apex in (0..nodes.len()).filter(|&i| (0..nodes.len()).all(|j| j == i || heights[j] == 0.0)) {
                let facet = opposite(nodes, apex);
                let depth = -heights[apex];
                let ring = self.corners(&facet);
                let taken = depth > 0.0
                    || self.editor.cells.sharing(&facet).len() == 1 && self.faces_downward(nodes, apex);
                if !taken || self.patch.excludes(&ring, self.tolerance) || !self.comes_near(ring) {
                    continue;
                }
                if 0.0 < depth && depth < MAX_UNFOLDING * self.tolerance && self.overhangs(nodes, apex) {
                    layer.deepest_fold = layer.deepest_fold.max(depth);
                    layer.folded.push(facet.clone());
                }
                layer.facets.push(facet);
            }
        }
        layer
    }

    /// That of the parts of some facets which lie within the patch. In 2D it is their length.
    fn area_of(&self, facets: &[Nodes]) -> f64 {
        let mut area = 0.0;
        for facet in facets {
            let inside = self.patch.rims().iter().fold(self.corners(facet), |ring, rim| rim.clip(ring));
            for corners in fan(&inside, facet.len()) {
                area += Simplex::measure(&corners[..facet.len()]);
            }
        }
        area
    }

    /// Whether a cell lies above its facet opposite `apex`, over a width that is more than round-off.
    fn overhangs(&self, nodes: &[u32], apex: usize) -> bool {
        let corners = self.corners(&opposite(nodes, apex));
        let facet = Simplex::new(&corners, NARROWEST_FOLD * self.tolerance);
        let heights: SmallVec<[f64; 4]> = corners.iter().map(|&p| self.patch.plane().distance(p)).collect();
        let top = self.editor.nodes[nodes[apex] as usize];
        !facet.is_flat()
            && self.patch.plane().distance(top) > heights[0] + facet.gradient(&heights).dot(top - corners[0])
    }

    /// Whether the domain lies above the boundary facet opposite `apex`. The background cell tells,
    /// as the cell itself may be too flat to.
    fn faces_downward(&self, nodes: &[u32], apex: usize) -> bool {
        let Some(&cell) = self.editor.cells.sharing(nodes).first() else { return false };
        let source = self.editor.source;
        let parent = source.corners(&source.cells[self.editor.cells.labels[cell as usize] as usize]);
        let facet = self.corners(&opposite(nodes, apex));
        let inward = Simplex::new(&parent, self.tolerance).gradients.map(Point::normalize_or_zero);
        // The facet lies in the parent's face that it strays least from.
        let mut face = 0;
        let mut least_stray = f64::INFINITY;
        for candidate in 0..parent.len() {
            let on_face = parent[(candidate + 1) % parent.len()];
            let stray = facet.iter().map(|&p| (p - on_face).dot(inward[candidate]).abs()).fold(0.0, f64::max);
            if stray < least_stray {
                least_stray = stray;
                face = candidate;
            }
        }
        inward[face].dot(self.patch.plane().normal) > 0.5
    }

    /// Splits the facets marked since `first` along each rim, and unmarks the parts beyond it.
    fn trim_to_rims(&mut self, first: u32) {
        let roots = first..self.editor.marked.len() as u32;
        for rim in self.patch.rims() {
            let marked = &self.editor.marked;
            let candidates =
                self.untrimmed(roots.clone()).into_iter().flat_map(|facet| edges(marked.get(facet)));
            self.split_crossing(rim, candidates.collect());
            for facet in self.untrimmed(roots.clone()) {
                if self.patch.excludes(&self.corners(self.editor.marked.get(facet)), self.tolerance) {
                    self.editor.marked.labels[facet as usize] = TRIMMED;
                    self.editor.trimmed += 1;
                }
            }
        }
    }

    /// What is left of some marked facets and of the parts split off them.
    fn untrimmed(&self, roots: std::ops::Range<u32>) -> Vec<u32> {
        let marked = &self.editor.marked;
        let parts = roots.flat_map(|root| marked.family(root));
        parts.filter(|&facet| marked.labels[facet as usize] != TRIMMED).collect()
    }
}

/// The facet of a simplex opposite one corner.
pub(crate) fn opposite(nodes: &[u32], apex: usize) -> Nodes {
    nodes.iter().copied().filter(|&node| node != nodes[apex]).collect()
}
