//! The flow through barriers: ∫ k_n/(ε μ) \[p\]\[v\], where \[p\] is the jump in pressure across one.
//!
//! The rock passes water over a barrier's area, and a conduit that meets it through a *mouth* as wide as its aperture.

use ndfm_assembly::{PerFunction, quadrature};
use ndfm_geometry::Simplex;
use ndfm_mesh::{CellFacet, Nodes};
use rustc_hash::{FxHashMap, FxHashSet};

use super::coupling::Coupling;
use crate::layout::Layout;
use crate::model::Error;
use crate::properties::Properties;
use crate::space::{Elements, Exchange, FacetPoint, FacetShare};

/// The least degree of the rule on a facet: that of the product of two quadratic jumps.
const DEGREE: usize = 4;

/// A ridge of one of [`Layout::fracture_facets`]: the one opposite a corner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FacetRidge {
    pub facet: usize,
    pub opposite: usize,
}

/// One way through a barrier.
pub(crate) struct Crossing {
    /// From the first of the facet's sides to the second.
    pub coupling: Coupling,
    /// Its place in [`Layout::barrier_facets`].
    pub facet: usize,
    pub part: FacetShare,
    /// The end of a conduit, if this is its mouth.
    pub mouth: Option<FacetRidge>,
    /// With linear elements, the part of a mouth's conductance that is left out of the coupling. The conduit's node
    /// there passes water over its whole share of the barrier, and the mouth lies within that share.
    pub covered: f64,
}

pub(super) fn crossings(properties: &Properties, elements: &Elements) -> Result<Vec<Crossing>, Error> {
    let mut crossings = over_facets(properties, elements)?;
    if crossings.is_empty() {
        return Ok(crossings);
    }
    crossings.extend(at_mouths(properties, elements)?);
    if elements.basis().is_linear() {
        count_mouths_once(&mut crossings);
    }
    Ok(crossings)
}

fn over_facets(properties: &Properties, elements: &Elements) -> Result<Vec<Crossing>, Error> {
    let layout = &properties.layout;
    let mut crossings = Vec::new();
    for (facet, barrier) in layout.barrier_facets().iter().enumerate() {
        let corners = layout.mesh().corners(&barrier.nodes[0]);
        let area = Simplex::new(&corners, layout.tolerance).weight;
        let mut points = Vec::new();
        for point in quadrature::on_simplex(&corners, DEGREE.max(2 * elements.basis().degree())) {
            let linear = point.linear[..corners.len()].into();
            let coefficient = 1.0 / properties.facet_resistance_at(barrier, point.position)?;
            points.push(FacetPoint { at: point.position, measure: area * point.share, coefficient, linear });
        }
        let sides = [0, 1].map(|side| elements.on_facet(barrier.sides[side], &barrier.nodes[side]));
        crossings.extend(between(elements, &sides, &points, facet, None));
    }
    Ok(crossings)
}

fn at_mouths(properties: &Properties, elements: &Elements) -> Result<Vec<Crossing>, Error> {
    let layout = &properties.layout;
    let ridges = ridges_of_barriers(layout);
    let mut mouths = Vec::new();
    let mut sides_with_mouths = FxHashSet::default();
    // A fracture that lies along a barrier is shared between its sides, and has no mouth on it.
    for (number, conduit) in
        layout.fracture_facets().iter().enumerate().filter(|(_, facet)| facet.share == 1.0)
    {
        for opposite in 0..conduit.nodes.len() {
            let ends = sorted(conduit.ridge(opposite));
            if let Some(ridge) = ridges.get(&ends) {
                mouths.push((FacetRidge { facet: number, opposite }, ridge));
                sides_with_mouths.insert(ends);
            }
        }
    }

    let mut crossings = Vec::new();
    for (mouth, ridge) in mouths {
        let piece = &layout.pieces[layout.fracture_facets()[mouth.facet].piece];
        let ends = ridge.sides.map(|side| layout.fracture_facets()[side.facet].ridge(side.opposite));
        // A conduit that goes on beyond the barrier meets it twice, and its water crosses once.
        let goes_on = ends.iter().all(|ends| sides_with_mouths.contains(&sorted(ends.clone())));
        let share = if goes_on { 0.5 } else { 1.0 };
        let resistance = properties.facet_resistance(&layout.barrier_facets()[ridge.barrier])?;
        let per_length = |at| Ok(share * properties.mouth(piece, at, 1.0 / resistance)?);
        let points = FacetPoint::on(&layout.mesh().corners(&ends[0]), per_length)?;
        let sides = ridge.sides.map(|side| elements.on_ridge(side.facet, side.opposite));
        crossings.extend(between(elements, &sides, &points, ridge.barrier, Some(mouth)));
    }
    Ok(crossings)
}

/// A ridge of a barrier's facet.
#[derive(Clone, Copy)]
struct BarrierRidge {
    /// That facet's place in [`Layout::barrier_facets`].
    barrier: usize,
    /// The ridge on each side of it.
    sides: [FacetRidge; 2],
}

/// By their sorted nodes on either side. Those on a barrier's rim have one side only, and are left out.
fn ridges_of_barriers(layout: &Layout) -> FxHashMap<Nodes, BarrierRidge> {
    let facets = layout.fracture_facets();
    let mut first_along: FxHashMap<Option<CellFacet>, usize> = FxHashMap::default();
    for (number, facet) in facets.iter().enumerate().filter(|(_, facet)| facet.share < 1.0) {
        first_along.entry(facet.side).or_insert(number);
    }
    let mut ridges = FxHashMap::default();
    for (barrier, facet) in layout.barrier_facets().iter().enumerate() {
        let halves = facet.sides.map(|side| first_along[&Some(side)]);
        for opposite in 0..facet.nodes[0].len() {
            let ridge = BarrierRidge { barrier, sides: halves.map(|facet| FacetRidge { facet, opposite }) };
            let [near, far] = halves.map(|half| sorted(facets[half].ridge(opposite)));
            if near != far {
                ridges.entry(near).or_insert(ridge);
                ridges.entry(far).or_insert(ridge);
            }
        }
    }
    ridges
}

fn sorted(mut nodes: Nodes) -> Nodes {
    nodes.sort_unstable();
    nodes
}

/// Those between the nodes on the two sides of a facet, or of one of its ridges.
fn between(
    elements: &Elements,
    [near, far]: &[PerFunction<u32>; 2],
    points: &[FacetPoint],
    facet: usize,
    mouth: Option<FacetRidge>,
) -> Vec<Crossing> {
    let cell = elements.layout.barrier_facets()[facet].sides[0].cell;
    let mut crossings = Vec::new();
    for exchange in Exchange::over(points, elements) {
        if let Some(coupling) = Coupling::across(&exchange, [near, far], cell) {
            crossings.push(Crossing { coupling, facet, part: exchange.part, mouth, covered: 0.0 });
        }
    }
    crossings
}

/// Takes from each mouth what its nodes' share of the barrier stands for already. The mouths come last in the list.
fn count_mouths_once(crossings: &mut [Crossing]) {
    let mut spare: FxHashMap<Nodes, f64> = FxHashMap::default();
    for crossing in crossings {
        let of_barrier = spare.entry(sorted(crossing.coupling.nodes[..].into())).or_default();
        if crossing.mouth.is_none() {
            *of_barrier += crossing.coupling.conductance;
        } else {
            crossing.covered = crossing.coupling.conductance.min(*of_barrier);
            crossing.coupling.conductance -= crossing.covered;
            *of_barrier -= crossing.covered;
        }
    }
}
