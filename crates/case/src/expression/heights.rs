//! The surfaces that formulas may name.
//!
//! On a mesh of columns each is draped over the plan's triangles, as the ground is. So a layer keeps its thickness under the mesh's
//! own top, and the cells can follow it exactly.

use std::sync::{Arc, OnceLock};

use ndfm::{Height, Mesh, Point};
use ndfm_geometry::Simplex;
use smallvec::SmallVec;

use super::{Step, Value, run};

/// The place of the first among a formula's variables. Those before it are x, y, z, and at most three others.
pub(super) const FIRST_HEIGHT: usize = 6;

/// A copy shares all.
#[derive(Clone, Default)]
pub(crate) struct Heights {
    surfaces: Arc<[(String, Height)]>,
    drape: Option<Arc<Drape>>,
    /// The same on the next mesh that they were asked for. Every field asks for that one.
    next: Arc<OnceLock<Self>>,
}

struct Drape {
    plan: Arc<Mesh>,
    /// For each surface, at each node of the plan.
    heights: Vec<Vec<f64>>,
}

// An expression may be used across a caught panic. Its surfaces are only ever read, so they are no obstacle to that.
impl std::panic::RefUnwindSafe for Heights {}
impl std::panic::UnwindSafe for Heights {}

impl std::fmt::Debug for Heights {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}

impl Heights {
    /// With one more.
    pub fn and(&self, name: &str, height: Height) -> Self {
        let surfaces = self.surfaces.iter().cloned().chain([(name.to_owned(), height)]).collect();
        Self { surfaces, ..Self::default() }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.surfaces.iter().map(|(name, _)| name.as_str())
    }

    /// Draped over the columns of a mesh, if it has any. All of a case's meshes are divisions of one.
    pub fn on(&self, mesh: &Mesh) -> Self {
        let Some(plan) = mesh.plan().filter(|_| !self.surfaces.is_empty()) else { return self.clone() };
        let draped = || {
            let places = || plan.nodes().iter().map(|&node| node + plan.origin());
            let heights =
                self.surfaces.iter().map(|(_, height)| places().map(|at| height([at.x, at.y])).collect());
            let drape = Drape { plan: plan.clone(), heights: heights.collect() };
            Self { surfaces: self.surfaces.clone(), drape: Some(Arc::new(drape)), next: Arc::default() }
        };
        let next = self.next.get_or_init(draped);
        let is_on_plan =
            next.drape.as_ref().is_some_and(|drape| drape.plan.nodes().len() == plan.nodes().len());
        if is_on_plan { next.clone() } else { draped() }
    }

    /// Whether each is flat within every cell.
    pub(super) fn are_draped(&self) -> bool {
        self.drape.is_some()
    }

    fn at(&self, surface: usize, [x, y]: [f64; 2]) -> f64 {
        let on_plan = |Drape { plan, heights }: &Drape| {
            let at = Point::new(x, y, 0.0) - plan.origin();
            let corners = &plan.cells()[plan.locate(at)?];
            let shares = Simplex::shares(&plan.corners(corners), at, plan.tolerance());
            Some(
                corners
                    .iter()
                    .zip(shares)
                    .map(|(&corner, share)| share * heights[surface][corner as usize])
                    .sum(),
            )
        };
        self.drape.as_deref().and_then(on_plan).unwrap_or_else(|| self.surfaces[surface].1([x, y]))
    }

    /// Works a program out from its own `variables`, which begin with x and y, and the heights there.
    pub(super) fn run<V: Value>(&self, steps: &[Step], variables: &[f64]) -> V {
        let mut all: SmallVec<[V; 8]> = variables.iter().map(|&value| V::number(value)).collect();
        for surface in 0..self.surfaces.len() {
            if steps.contains(&Step::Variable(FIRST_HEIGHT + surface)) {
                all.resize(FIRST_HEIGHT + surface, V::number(0.0));
                all.push(V::number(self.at(surface, [variables[0], variables[1]])));
            }
        }
        run(steps, &all)
    }
}

pub(super) fn uses_heights(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step, Step::Variable(FIRST_HEIGHT..)))
}
