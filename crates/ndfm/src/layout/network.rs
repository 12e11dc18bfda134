//! The network scheme's own mesh of the fractures, laid in the rock's.

use std::sync::Arc;

use ndfm_geometry::{Patch, Point, Simplex, crossing};
use ndfm_mesh::{MAX_CELLS, Mesh, NetworkFacet, NetworkMesh, Scope};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::mouths::{Mouth, OpenFacets};
use crate::model::{Error, Interface, Item, Range};
use crate::prepare::{Problem, smallest_cell, too_fine};

/// An edge may exceed its limit by this share, which is round-off.
const SLACK: f64 = 1e-6;
/// Fractures that share an edge may each want it split. It takes so many passes at the most to serve them all.
const MOST_PASSES: usize = 8;

/// So many passes of shortening, which most meshes do not outlast, spare nodes at the cost of the facets' shapes.
const LEAN_PASSES: usize = 8;

pub(crate) struct LaidNetwork {
    pub own: Arc<NetworkMesh>,
    /// The rock's, with that one embedded.
    pub mesh: Mesh,
    /// In the order of the facets that they open on.
    pub mouths: Vec<Mouth>,
}

/// A network's mesh with edges no longer than the cells of a background, or than was asked for, and split along the zones.
pub(super) fn suited(
    problem: &Problem,
    background: &Mesh,
    first: &Arc<NetworkMesh>,
) -> Result<Arc<NetworkMesh>, Error> {
    let mut network = NetworkMesh::clone(first);
    shorten(problem, background, &mut network)?;
    follow_zones(problem, background, &mut network);
    if network.nodes().len() == first.nodes().len() {
        return Ok(first.clone());
    }
    network.mend_caps();
    Ok(Arc::new(network))
}

/// A facet that spanned several cells would force the rock's pressure to be linear along it. And whatever the cells were graded
/// for, such as a well, the facets need too.
fn shorten(problem: &Problem, background: &Mesh, network: &mut NetworkMesh) -> Result<(), Error> {
    let size_of = |cell: usize| background.cell_bounds(cell).size().max_element();
    let finest = (0..background.cells().len()).map(size_of).fold(f64::INFINITY, f64::min);
    let given_for =
        |facet: &NetworkFacet| problem.model.fractures[facet.fracture as usize].longest_edge.as_ref();
    let spreads = problem.demands.spreads_in_rock();
    let too_long = |network: &NetworkMesh, facet: &NetworkFacet| {
        let length = network.length_of(facet) / (1.0 + SLACK);
        let at = network.centre(facet);
        let exceeds_given = given_for(facet).is_some_and(|given| length > given.on_mesh(background, at));
        let exceeds_cell =
            || length > finest && background.locate(at).is_some_and(|cell| length > size_of(cell));
        length > smallest_cell(background)
            && (exceeds_given || exceeds_cell() || spreads && skips_nodes(background, network, facet))
    };
    // The tree is built here, before the threads need it.
    background.tree();
    // A facet without any node from this one on has been judged before.
    let mut first_new = 0;
    for pass in 0.. {
        network.facets().par_iter().try_for_each(|facet| match given_for(facet) {
            Some(given) => given
                .checked(background, network.centre(facet), Range::Positive, Item::Method, "size")
                .map(drop),
            None => Ok(()),
        })?;
        let is_new = |facet: &NetworkFacet| facet.nodes.iter().any(|&node| node as usize >= first_new);
        let nodes = network.nodes().len();
        if !network.shorten(|network, facet| is_new(facet) && too_long(network, facet), pass >= LEAN_PASSES) {
            break;
        }
        first_new = nodes;
        if network.facets().len() > MAX_CELLS {
            return Err(too_fine());
        }
        problem.budget.check(background.nodes().len(), network.facets().len())?;
    }
    Ok(())
}

/// Whether a facet runs along a face of the cells, and past several of them. A solute or heat reaches the rock's nodes from a
/// facet's corners, and the nodes of such a face hold most of the rock beside it.
fn skips_nodes(background: &Mesh, network: &NetworkMesh, facet: &NetworkFacet) -> bool {
    /// The cosine to within which the two are parallel.
    const PARALLEL: f64 = 0.999;
    /// A corner may lie this share of a cell beyond the one that has the facet's middle.
    const BEYOND: f64 = 0.75;
    /// Among needles, facets stop at this share of their length.
    const SHORTEST: f64 = 0.02;

    let Some(cell) = background.locate(network.centre(facet)) else { return false };
    let of_cell = background.corners(&background.cells()[cell]);
    let corners = &network.positions(facet)[..background.dimension()];
    let Some(patch) = Patch::through(corners) else { return false };
    let faces = Simplex::new(&of_cell, background.tolerance()).gradients;
    let is_parallel = |face: &Point| face.normalize_or_zero().dot(patch.plane().normal).abs() > PARALLEL;
    let lies_beyond = |&corner: &Point| {
        Simplex::shares(&of_cell, corner, background.tolerance()).iter().any(|&share| share < -BEYOND)
    };
    network.length_of(facet) > SHORTEST * background.cell_bounds(cell).size().max_element()
        && faces[..of_cell.len()].iter().any(is_parallel)
        && corners.iter().any(lies_beyond)
}

fn follow_zones(problem: &Problem, mesh: &Mesh, network: &mut NetworkMesh) {
    let share_along = |interface: &Interface, ends: [Point; 2]| {
        crossing(&|at| interface.level(mesh, at), ends, mesh.tolerance())
    };
    let mut of_fractures: FxHashMap<u32, Vec<&Interface>> = FxHashMap::default();
    for (zone, interface) in problem.zones.interfaces() {
        match zone.scope {
            Scope::Fracture(fracture) => of_fractures.entry(fracture).or_default().push(interface),
            Scope::Boundary => {
                let boundary = OpenFacets::of(mesh);
                let is_on_boundary =
                    |[from, to]: [Point; 2], share: f64| !boundary.holding(from.lerp(to, share)).is_empty();
                network.split_at(|_, ends| {
                    share_along(interface, ends).filter(|&share| is_on_boundary(ends, share))
                });
            }
            _ => _ = network.split_at(|_, ends| share_along(interface, ends)),
        }
    }
    // All fractures follow their first interface at once, then their second, and so on.
    for turn in 0..of_fractures.values().map(Vec::len).max().unwrap_or(0) {
        for _ in 0..MOST_PASSES {
            if !network.split_at(|fracture, ends| share_along(of_fractures.get(&fracture)?.get(turn)?, ends))
            {
                break;
            }
        }
    }
}
