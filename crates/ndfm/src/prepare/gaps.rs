//! Finding where a fracture stops short of another, or of the boundary.

use std::collections::BTreeMap;

use ndfm_geometry::{Bounds, FractureShape, Patch, Point, Ring, Tree, centroid};
use ndfm_mesh::{Blocks, Mesh, split};
use rustc_hash::FxHashMap;

use crate::model::Settings;

/// Two fractures that meet within so many reaches of a tip have no gap there.
const NEIGHBOURHOOD: f64 = 4.0;

/// The tips that are searched around at a time. In a dense network, what lies near all would fill the memory.
pub(super) const BATCH: usize = 1024;

/// A corner of a trace in 2D, or an edge on a fracture's rim in 3D.
#[derive(Clone)]
pub(super) struct Tip {
    pub fracture: usize,
    pub patch: usize,
    /// The places of its one or two corners in that patch.
    pub corners: Vec<usize>,
    pub points: Ring,
    /// Whether the fracture ends here, as opposed to bending.
    pub is_end: bool,
}

/// What a tip stops short of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum GapEnd {
    Fracture(usize),
    Boundary,
}

/// The patches of one target that lie near a tip.
pub(super) struct Nearby {
    pub target: GapEnd,
    pub patches: Vec<Patch>,
    /// Whether the tip's fracture meets one of them.
    pub meets: bool,
}

/// The fractures and the boundary, ready to be searched.
pub(super) struct Surroundings<'a> {
    mesh: &'a Mesh,
    /// The facets are these cells', if the mesh is only their outline.
    shared_box: Option<&'a Blocks>,
    shapes: &'a [FractureShape],
    /// Each patch's fracture, and its place in that.
    patches: Vec<[usize; 2]>,
    patch_tree: Tree,
    boundary_tree: Tree,
}

impl<'a> Surroundings<'a> {
    pub fn new(mesh: &'a Mesh, settings: &'a Settings, shapes: &'a [FractureShape]) -> Self {
        let mut patches = Vec::new();
        for (fracture, shape) in shapes.iter().enumerate() {
            patches.extend((0..shape.patches().len()).map(|patch| [fracture, patch]));
        }
        let patch_tree = Tree::new(patches.len(), |index| {
            let [fracture, patch] = patches[index];
            shapes[fracture].patches()[patch].bounds()
        });
        let boundary = mesh.boundary();
        let boundary_tree =
            Tree::new(boundary.len(), |place| Bounds::of(mesh.corners(&mesh.facet(boundary[place]))));
        Self { mesh, shared_box: settings.shared_box(), shapes, patches, patch_tree, boundary_tree }
    }

    /// Every tip, fracture by fracture.
    pub fn tips(&self) -> Vec<Tip> {
        self.shapes.iter().enumerate().flat_map(|(fracture, shape)| tips_of(fracture, shape)).collect()
    }

    /// Whatever comes within `reach` of a tip, other than the part of its fracture that leads to it.
    pub fn near(&self, tip: &Tip, reach: f64) -> Vec<Nearby> {
        let mut found = self.patches_near(&tip.points, NEIGHBOURHOOD * reach);
        let tolerance = 2.0 * self.mesh.tolerance();
        let same_fracture = found.entry(GapEnd::Fracture(tip.fracture)).or_default();
        let mut own = vec![self.shapes[tip.fracture].patches()[tip.patch].clone()];
        let mut next = 0;
        while let Some(patch) = own.get(next).cloned() {
            own.extend(same_fracture.extract_if(.., |other| other.meets(&patch, tolerance)));
            next += 1;
        }

        let mut nearby = Vec::new();
        for (target, mut patches) in found {
            let is_within_reach = |patch: &Patch| !patch.near_part(&tip.points, reach).is_empty();
            if patches.iter().any(is_within_reach) {
                let meets = patches.iter().any(|patch| own.iter().any(|own| patch.meets(own, tolerance)));
                patches.retain(is_within_reach);
                nearby.push(Nearby { target, patches, meets });
            }
        }
        nearby
    }

    fn patches_near(&self, points: &[Point], reach: f64) -> BTreeMap<GapEnd, Vec<Patch>> {
        let mut found: BTreeMap<GapEnd, Vec<Patch>> = BTreeMap::new();
        self.visit_near(points, reach, |target, _, patch| {
            found.entry(target).or_default().push(patch.clone())
        });
        // In an order that is the same for a shared box, since it decides between walls that are equally near.
        if let Some(walls) = found.get_mut(&GapEnd::Boundary) {
            walls.sort_by_key(|patch| centroid(patch.corners()).to_array().map(|x| (x as f32).to_bits()));
        }
        found
    }

    /// Visits the patches within `reach` of a point or a segment, each with its place in its fracture, if it has one.
    pub fn visit_near(&self, points: &[Point], reach: f64, mut visit: impl FnMut(GapEnd, usize, &Patch)) {
        let around = Bounds::of(points.iter().copied()).grown(reach);
        let mut consider = |target: GapEnd, place: usize, patch: &Patch| {
            // Most of a dense network's are ruled out by this, which is the cheapest test.
            let heights = || points.iter().map(|&point| patch.plane().distance(point));
            let is_clear = heights().all(|height| height > reach) || heights().all(|height| height < -reach);
            if !is_clear && patch.bounds().overlaps(&around) && !patch.near_part(points, reach).is_empty() {
                visit(target, place, patch);
            }
        };
        self.patch_tree.search(
            |bounds| bounds.overlaps(&around),
            |index| {
                let [fracture, patch] = self.patches[index];
                consider(GapEnd::Fracture(fracture), patch, &self.shapes[fracture].patches()[patch]);
            },
        );
        let mut on_boundary = |corners: &[Point]| {
            if let Some(patch) = Patch::through(corners) {
                consider(GapEnd::Boundary, 0, &patch);
            }
        };
        if let Some(blocks) = self.shared_box {
            return blocks.visit_boundary(&around, on_boundary);
        }
        self.boundary_tree.search(
            |bounds| bounds.overlaps(&around),
            |place| {
                for nodes in split(&self.mesh.facet(self.mesh.boundary()[place])) {
                    on_boundary(&self.mesh.corners(&nodes));
                }
            },
        );
    }
}

/// Those of one fracture.
pub(super) fn tips_of(fracture: usize, shape: &FractureShape) -> Vec<Tip> {
    let mut tips: Vec<Tip> = Vec::new();
    // Patches that share a corner or an edge have the very same points.
    let mut seen: FxHashMap<Vec<[u64; 3]>, usize> = FxHashMap::default();
    for (patch, own) in shape.patches().iter().enumerate() {
        let count = own.corners().len();
        for first in 0..count {
            let corners = if count == 2 { vec![first] } else { vec![first, (first + 1) % count] };
            let points: Ring = corners.iter().map(|&corner| own.corners()[corner]).collect();
            let mut key: Vec<[u64; 3]> = points.iter().map(|p| p.to_array().map(f64::to_bits)).collect();
            key.sort_unstable();
            let index = *seen.entry(key).or_insert(tips.len());
            match tips.get_mut(index) {
                Some(earlier) => earlier.is_end = false,
                None => tips.push(Tip { fracture, patch, corners, points, is_end: true }),
            }
        }
    }
    tips.retain(|tip| tip.is_end || tip.points.len() == 1);
    tips
}
