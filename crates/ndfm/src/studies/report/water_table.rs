//! The map of a water table.

use ndfm_geometry::Point;
use ndfm_mesh::CellFacet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Solution;
use crate::physics::saturation::Sounding;
use crate::prepare::Feature;

/// The ground, and the water under it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaterTable {
    /// The nodes of the mesh's upper side.
    pub points: Vec<GroundPoint>,
    /// The triangles between them. In 2D they are segments, whose second end is repeated.
    pub facets: Vec<[usize; 3]>,
}

/// One place on the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundPoint {
    /// In the user's coordinates.
    pub at: Point,
    /// The height of the highest water under it, unless all is dry there. Where the head is above the ground, it is that head.
    pub water_table: Option<f64>,
    /// Whether it lies on a seepage face or a drain that the water has risen to.
    pub seeps: bool,
}

impl Solution {
    /// None unless the model is unconfined, or has a seepage face.
    pub fn water_table(&self) -> Option<WaterTable> {
        /// The least vertical part of the normal of a facet that faces up.
        const FACING_UP: f64 = 1e-6;
        /// A facet with no more than this share of the domain's height above it is the ground.
        const ON_TOP: f64 = 1e-4;

        let terms = &self.terms;
        let model = terms.model();
        let has_table =
            terms.problem.features.has(Feature::WaterTable) || model.boundaries.iter().any(|own| own.seepage);
        let settled = terms.settled.as_ref().filter(|_| has_table)?;
        let mesh = terms.mesh();
        let up = model.up();
        // The search tree is built here, before the threads need it.
        mesh.tree();
        let is_ground = |facet: &&CellFacet| {
            let centre = mesh.centre(&mesh.facet(**facet));
            // The floor of a tunnel has rock above it.
            mesh.outward_normal(**facet)[up] > FACING_UP
                && self.sounding(centre).ground - centre[up] < ON_TOP * mesh.bounds().size()[up]
        };
        let on_ground: Vec<_> = mesh.boundary().par_iter().filter(is_ground).collect();

        let mut nodes = Vec::new();
        let mut places = FxHashMap::default();
        let mut place_of = |node: u32| {
            *places.entry(node).or_insert_with(|| {
                nodes.push(node as usize);
                nodes.len() - 1
            })
        };
        let corners = on_ground.into_iter().map(|&facet| mesh.facet(facet));
        let facets = corners.map(|own| [own[0], own[1], own[own.len() - 1]].map(&mut place_of)).collect();
        let point = |node: usize| {
            let at = mesh.nodes()[node] + mesh.origin();
            let head = self.pressure()[node] / model.specific_weight;
            let water_table =
                if head >= at[up] { Some(head) } else { self.water_table_at(mesh.nodes()[node]) };
            GroundPoint { at, water_table, seeps: settled.is_held[node] }
        };
        Some(WaterTable { points: nodes.into_par_iter().map(point).collect(), facets })
    }

    /// Its height, in the user's coordinates, above or below a point of the mesh.
    pub(crate) fn water_table_at(&self, at: Point) -> Option<f64> {
        Some(self.sounding(at).water? + self.terms.mesh().origin()[self.terms.model().up()])
    }

    /// Through the whole domain.
    fn sounding(&self, mut through: Point) -> Sounding {
        let up = self.terms.model().up();
        through[up] = self.terms.mesh().bounds().max[up];
        Sounding::new(&self.terms, self.pressure(), through)
    }
}
