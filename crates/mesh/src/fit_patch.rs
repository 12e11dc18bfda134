//! Fitting the mesh to one flat, convex patch.

use ndfm_geometry::{Patch, Plane, Point, Ring, Simplex, centroid};
use smallvec::SmallVec;

use crate::Nodes;
use crate::editor::{Complex, Editor, edges};

/// The label of a facet that lay in a patch's plane but turned out not to belong to it.
pub(crate) const TRIMMED: u32 = u32::MAX;
/// A node this many tolerances below the plane may still be snapped to it, to undo a fold.
pub(crate) const MAX_UNFOLDING: f64 = 1e4;

pub(crate) struct Fit<'a, 'b> {
    pub editor: &'a mut Editor<'b>,
    pub patch: &'a Patch,
    pub fracture: u32,
    /// The background cells near the patch.
    pub background: &'a [u32],
    pub tolerance: f64,
}

impl Fit<'_, '_> {
    /// Splits cells until the patch is a union of facets, and marks those. For a patch that `seals`,
    /// the marks inside the domain are left to [`Self::mark_separating`].
    pub fn run(mut self, seals: bool) {
        self.split_along_plane(seals);
        let first = self.editor.marked.len() as u32;
        for facet in self.facets_in_plane() {
            self.editor.marked.push(&facet, self.fracture);
        }
        self.trim_to_rims(first);
        let Editor { marked, cells, .. } = self.editor;
        for facet in (first..marked.len() as u32).filter(|_| seals) {
            if marked.labels[facet as usize] == self.fracture && cells.sharing(marked.get(facet)).len() == 2 {
                marked.labels[facet as usize] = TRIMMED;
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
        let (plane, cells) = (self.patch.plane(), &self.editor.cells);
        let centre = |nodes: &[u32]| centroid(&self.corners(nodes));
        let separates = |facet: &Nodes| {
            let [near, far] = cells.sharing(facet)[..] else { return false };
            let passes = |cell: u32, slack: f64| {
                let (from, to) = (centre(facet), centre(cells.get(cell)));
                let (a, b) = (plane.distance(from), plane.distance(to));
                (a < 0.0) != (b < 0.0)
                    && self.patch.rims().iter().all(|rim| rim.distance(from.lerp(to, a / (a - b))) >= -slack)
            };
            [1e-4, 2.0]
                .iter()
                .any(|share| passes(near, share * self.tolerance) != passes(far, share * self.tolerance))
        };
        let sides =
            self.nearby_cells().flat_map(|nodes| (0..nodes.len()).map(move |apex| opposite(nodes, apex)));
        let mut facets: Vec<Nodes> = sides.filter(separates).collect();
        facets.iter_mut().for_each(|facet| facet.sort_unstable());
        facets.sort_unstable();
        facets.dedup();
        for facet in facets {
            self.editor.marked.push(&facet, self.fracture);
        }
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
        edges.sort_unstable();
        edges.dedup();
        for edge in edges {
            let [a, b] = edge.map(|node| self.height(plane, node));
            self.editor.split(edge, a / (a - b));
        }
    }

    /// Splits the cells that the patch passes through, so that none reaches both sides of it.
    /// A seal also splits those that it only touches, so that no sliver reaches through a seam.
    fn split_along_plane(&mut self, seals: bool) {
        let is_cut = |nodes: &&[u32]| {
            let heights = self.heights(nodes);
            if !(heights.iter().any(|&h| h < 0.0) && heights.iter().any(|&h| h > 0.0)) {
                return false;
            }
            let section = Plane::section(&self.corners(nodes), &heights);
            (seals || !self.patch.excludes(&section, self.tolerance)) && self.comes_near(section)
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
            .fold(ring, |ring, rim| rim.offset(-3.0 * self.tolerance).clip(ring))
            .is_empty()
    }

    /// The facets in the plane that overlap the patch.
    ///
    /// Slivers can put several layers of facets within round-off of the plane. Only the layer that
    /// bounds the cells below the plane is taken, or on the boundary the facets that face downward,
    /// so each place is covered once. Where that layer folds over, its lowest node is snapped too.
    fn facets_in_plane(&self) -> Vec<Nodes> {
        let (plane, mut reach) = (self.patch.plane(), self.tolerance);
        loop {
            let (mut facets, mut deepest_fold) = (Vec::new(), 0.0);
            for nodes in self.nearby_cells() {
                let heights: SmallVec<[f64; 4]> =
                    self.corners(nodes).iter().map(|&p| plane.snapped(p, reach)).collect();
                for apex in
                    (0..nodes.len()).filter(|&i| (0..nodes.len()).all(|j| j == i || heights[j] == 0.0))
                {
                    let (facet, depth) = (opposite(nodes, apex), -heights[apex]);
                    let ring = self.corners(&facet);
                    let taken = depth > 0.0
                        || self.editor.cells.sharing(&facet).len() == 1 && self.faces_downward(nodes, apex);
                    if !taken || self.patch.excludes(&ring, self.tolerance) || !self.comes_near(ring) {
                        continue;
                    }
                    if depth > deepest_fold
                        && depth < MAX_UNFOLDING * self.tolerance
                        && self.overhangs(nodes, apex)
                    {
                        deepest_fold = depth;
                    }
                    facets.push(facet);
                }
            }
            if deepest_fold == 0.0 {
                return facets;
            }
            reach = deepest_fold;
        }
    }

    /// Whether a cell lies above its facet opposite `apex`, over a width that is more than round-off.
    fn overhangs(&self, nodes: &[u32], apex: usize) -> bool {
        let corners = self.corners(&opposite(nodes, apex));
        let facet = Simplex::new(&corners, 30.0 * self.tolerance);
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

/// The facet of a simplex opposite one corner.
fn opposite(nodes: &[u32], apex: usize) -> Nodes {
    nodes.iter().copied().filter(|&node| node != nodes[apex]).collect()
}
