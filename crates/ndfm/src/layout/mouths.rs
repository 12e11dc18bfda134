//! Where the network scheme's fractures open on the boundary, or on a surface inside the domain.

use ndfm_geometry::{Bounds, Point, Tree, nearest_in};
use ndfm_mesh::{CellFacet, Mesh};
use ndfm_sorting::distinct;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

/// A node that was snapped onto a facet lies within so many tolerances of it.
const REACH: f64 = 8.0;

/// The ridge opposite one corner of one of [`super::Layout::fracture_facets`], which lies on a facet of a cell.
#[derive(Clone, Copy)]
pub(crate) struct Mouth {
    pub on: CellFacet,
    pub facet: usize,
    pub opposite: usize,
    /// Whether the fracture runs along that facet, and does not end there.
    pub is_along: bool,
}

/// The facets that a boundary may select: those around the domain, and those in groups.
pub(super) struct OpenFacets<'a> {
    mesh: &'a Mesh,
    facets: Vec<CellFacet>,
    tree: Tree,
}

impl<'a> OpenFacets<'a> {
    pub fn of(mesh: &'a Mesh) -> Self {
        let mut facets = mesh.boundary().to_vec();
        let in_groups = mesh.groups().iter().flat_map(|group| &group.facets);
        let keys: FxHashSet<Vec<u32>> = in_groups.map(|nodes| distinct(nodes.to_vec())).collect();
        for cell in (0..mesh.cells().len() as u32).take_while(|_| !keys.is_empty()) {
            let sides =
                (0..mesh.shape(cell as usize).facets().len() as u32).map(|facet| CellFacet { cell, facet });
            facets.extend(sides.filter(|&side| keys.contains(&distinct(mesh.facet(side)))));
        }
        let facets = distinct(facets);
        let tree = Tree::new(facets.len(), |place| Bounds::of(mesh.corners(&mesh.facet(facets[place]))));
        Self { mesh, facets, tree }
    }

    pub fn holding(&self, at: Point) -> Vec<CellFacet> {
        let reach = REACH * self.mesh.tolerance();
        let around = Bounds::of([at]).grown(reach);
        let mut found = Vec::new();
        self.tree.search(
            |bounds| bounds.overlaps(&around),
            |place| {
                let corners = self.mesh.corners(&self.mesh.facet(self.facets[place]));
                found.extend((nearest_in(&corners, at).distance(at) <= reach).then_some(self.facets[place]));
            },
        );
        found
    }
}

/// Those of a mesh's embedded facets, in the order of the facets that they lie on.
pub(super) fn find(mesh: &Mesh) -> Vec<Mouth> {
    let open = OpenFacets::of(mesh);
    let is_open: Vec<bool> = mesh.nodes().par_iter().map(|&at| !open.holding(at).is_empty()).collect();
    let mut mouths = Vec::new();
    for (facet, nodes) in mesh.embedded().iter().enumerate() {
        for opposite in 0..nodes.len() {
            let ends = || nodes.iter().copied().filter(|&node| node != nodes[opposite]);
            if !ends().all(|node| is_open[node as usize]) {
                continue;
            }
            let is_along = is_open[nodes[opposite] as usize] && !open.holding(mesh.centre(nodes)).is_empty();
            for on in open.holding(mesh.centre(&ends().collect::<Vec<_>>())) {
                mouths.push(Mouth { on, facet, opposite, is_along });
            }
        }
    }
    mouths.sort_by_key(|mouth| mouth.on);
    mouths
}
