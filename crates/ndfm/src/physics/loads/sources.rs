//! Sources at points and throughout the rock.

use ndfm_assembly::{PerFunction, integrals};
use ndfm_geometry::{Bounds, Point, Simplex, nearest_in};
use rayon::prelude::*;

use super::{Inflow, InflowKind, Loads};
use crate::layout::FractureFacet;
use crate::model::{Error, Item, Moment, Range, THICKEST, cell_at};
use crate::physics::{TermKind, Terms};
use crate::properties::Given;
use crate::space::Elements;

/// The cells whose integrals are held at once: enough to share among threads, and little memory.
const BATCH: usize = 1 << 16;

/// A point source's share of a node below this is the round-off of a point on the opposite facet.
const NO_SHARE: f64 = 1e-9;

impl Loads {
    pub(super) fn add_point_sources(&mut self, terms: &Terms, time: Option<&Moment>) -> Result<(), Error> {
        let mesh = terms.mesh();
        for (index, source) in terms.model().sources.iter().enumerate() {
            let item = Item::Source(index);
            let at = ndfm_geometry::point(&source.at) - mesh.origin();
            let cell = cell_at(mesh, &source.at, item, "at");
            if terms.layout.team().any(cell.is_ok()) && cell.is_err() {
                continue;
            }
            let cell = cell?;
            let rate = source.value().for_time(time, item, "rate")?;
            let rate = rate.checked(mesh, at, Range::Finite, item, "rate")?;
            if let Some(well) = terms.model().well_around(&source.at) {
                let node = terms.wells.all[well].node;
                self.inflows.push(Inflow { node, kind: InflowKind::PointSource(index), rate });
                continue;
            }
            let Some(shares) = point_shares(terms, cell, at).or_else(|| (!source.has_flow()).then(Vec::new))
            else {
                let fault = format!(
                    "{} lies in rock of permeability 0, so the water has nowhere to go; put the source on a fracture, or \
                     give the rock a permeability",
                    mesh.describe(at)
                );
                return Err(item.error("at", fault));
            };
            for (node, share) in shares {
                self.inflows.push(Inflow { node, kind: InflowKind::PointSource(index), rate: rate * share });
            }
        }
        Ok(())
    }

    pub(super) fn add_distributed_sources(
        &mut self,
        terms: &Terms,
        time: Option<&Moment>,
    ) -> Result<(), Error> {
        let materials = &terms.properties.materials;
        if !materials.all.iter().any(|material| material.has_source()) {
            return Ok(());
        }
        let mut sources = Vec::new();
        for Given { value, by } in materials.all.iter().map(|material| material.source()) {
            sources.push(Given { value: value.for_time(time, *by, "source")?, by: *by });
        }
        let elements = &terms.space.elements;
        let mut rates = sum_onto_nodes(elements, |cell| {
            let Given { value, by } = &sources[materials.index(cell)];
            let source_at = |at| value.checked(terms.mesh(), at, Range::Finite, *by, "source");
            let is_uniform = value.uniform().is_some();
            let mut rates =
                integrals::source(elements.basis(), &terms.layout.cell(cell), is_uniform, source_at)?;
            // The mixed method knows only a cell's whole source.
            if elements.are_mixed() {
                let mean = rates.iter().sum::<f64>() / rates.len() as f64;
                rates.fill(mean);
            }
            Ok(rates)
        })?;
        // Where the shells of a well have taken over the rock's storage, they get its source too.
        if let Some(storage) = &terms.storage {
            let in_rock = rates.clone();
            for (rate, share) in rates.iter_mut().zip(&storage.left_to_mesh) {
                *rate *= share;
            }
            // So do the walls of the network scheme's fractures.
            for moved in &storage.moved_to_walls {
                rates[moved.wall as usize] += moved.share * in_rock[moved.rock as usize];
            }
            for shell in terms.wells.all.iter().flat_map(|well| &well.shells) {
                let mut rate = 0.0;
                for part in shell.parts.iter().filter(|part| part.storage > 0.0) {
                    let Given { value, by } = &sources[materials.index(part.cell)];
                    rate +=
                        part.volume * value.checked(terms.mesh(), part.at, Range::Finite, *by, "source")?;
                }
                self.inflows.push(Inflow { node: shell.node, kind: InflowKind::Distributed, rate });
            }
        }
        for (rate, node) in rates.into_iter().zip(0..) {
            self.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate });
        }
        Ok(())
    }
}

/// Each node's share of a source at a point in a cell. On a barrier, both sides get the same. None if the point lies
/// in impermeable rock.
fn point_shares(terms: &Terms, cell: usize, at: Point) -> Option<Vec<(u32, f64)>> {
    // Beside a conduit, permeable rock takes its share of the water.
    let is_impermeable = terms.properties.is_impermeable(cell);
    let mut shares = shares_within(terms, at, |facet| facet.share < 1.0);
    let has_own_nodes = terms.layout.network().is_some() || !terms.space.elements.are_continuous();
    if shares.is_empty() && (is_impermeable || has_own_nodes) {
        shares = shares_within(terms, at, |_| true);
    }
    if shares.is_empty() {
        let in_cell = if terms.space.elements.are_mixed() { terms.layout.cell_centre(cell) } else { at };
        shares = terms.space.elements.shares_in(cell, in_cell, f64::NEG_INFINITY);
        if is_impermeable && !lie_in_one_conductor(terms, &shares) {
            return None;
        }
    }
    if terms.skips_rock() {
        shares.retain(|&(_, share)| share.abs() > NO_SHARE);
    }
    let total: f64 = shares.iter().map(|&(_, share)| share).sum();
    for (_, share) in &mut shares {
        *share /= total;
    }
    Some(shares)
}

/// Whether a point with these shares lies on a fracture or on permeable rock, and not between two of them.
fn lie_in_one_conductor(terms: &Terms, shares: &[(u32, f64)]) -> bool {
    /// The rounding of typed coordinates may leave so much of a point to other nodes.
    const ASTRAY: f64 = 1e-3;

    let holds_point = |term| {
        let outside = shares.iter().filter(|(node, _)| !terms.nodes(term).contains(node));
        outside.map(|(_, share)| share.abs()).sum::<f64>() < ASTRAY
    };
    let conductors = terms.numbers(TermKind::FractureFacet).chain(terms.numbers(TermKind::Rock));
    conductors.map(|number| terms.term(number)).any(holds_point)
}

/// If a point lies within the aperture of some of the fractures' facets, their nodes, each with its basis function's value
/// there. A barrier has those of both its sides.
fn shares_within(terms: &Terms, at: Point, counts: fn(&FractureFacet) -> bool) -> Vec<(u32, f64)> {
    let elements = &terms.space.elements;
    let mut shares = Vec::new();
    for (number, linear) in facets_holding(terms, at, counts) {
        shares.extend(elements.along_fracture(number).iter().copied().zip(elements.values_on_facet(&linear)));
    }
    shares
}

/// The numbers of those facets, each with its corners' shares of the point.
pub(crate) fn facets_holding(
    terms: &Terms,
    at: Point,
    counts: fn(&FractureFacet) -> bool,
) -> Vec<(usize, Vec<f64>)> {
    facets_within(terms, at, THICKEST, counts)
}

/// The same, where an aperture counts as at most the share `thickest` of its fracture's size.
pub(crate) fn facets_within(
    terms: &Terms,
    at: Point,
    thickest: f64,
    counts: fn(&FractureFacet) -> bool,
) -> Vec<(usize, Vec<f64>)> {
    let layout = &terms.layout;
    let mesh = layout.mesh();
    let mut candidates = Vec::new();
    let reach = (thickest * terms.problem.network.largest).max(4.0 * layout.tolerance);
    let near = layout.pieces_near(&Bounds::of([at]).grown(reach));
    let all = layout.fracture_facets();
    let of_piece = |piece| {
        all.partition_point(|facet| facet.piece < piece)..all.partition_point(|facet| facet.piece <= piece)
    };
    for number in near.into_iter().flat_map(of_piece).filter(|&number| counts(&all[number])) {
        let facet = &all[number];
        let fracture = terms.properties.fracture(&layout.pieces[facet.piece]);
        let corners = mesh.corners(&facet.nodes);
        let nearest = nearest_in(&corners, at);
        let width = 2.0 * nearest.distance(at);
        let is_inside =
            width <= fracture.aperture.on_mesh(mesh, nearest) && width <= thickest * fracture.figure.size();
        if is_inside || width <= 4.0 * layout.tolerance {
            candidates.push((number, corners, nearest));
        }
    }
    let least = candidates.iter().map(|(_, _, nearest)| nearest.distance(at)).fold(f64::INFINITY, f64::min);
    let mut facets = Vec::new();
    for (number, corners, nearest) in candidates {
        let simplex = Simplex::new(&corners, layout.tolerance);
        if nearest.distance(at) > least + 2.0 * layout.tolerance || simplex.is_flat() {
            continue;
        }
        let slopes = corners.iter().zip(simplex.gradients);
        facets.push((number, slopes.map(|(corner, slope)| 1.0 + slope.dot(nearest - corner)).collect()));
    }
    facets
}

/// The integral of each node's function.
pub(super) fn volumes_of_nodes(elements: &Elements) -> Result<Vec<f64>, Error> {
    sum_onto_nodes(elements, |cell| {
        integrals::source(elements.basis(), &elements.layout.cell(cell), true, |_| Ok(1.0))
    })
}

/// Sums each cell's rates onto the nodes.
fn sum_onto_nodes(
    elements: &Elements,
    rates_in: impl Fn(usize) -> Result<PerFunction<f64>, Error> + Sync,
) -> Result<Vec<f64>, Error> {
    let cells = elements.layout.mesh().cells().len();
    let mut sums = vec![0.0; elements.node_count()];
    for first in (0..cells).step_by(BATCH) {
        let batch: Vec<_> = (first..cells.min(first + BATCH)).into_par_iter().map(&rates_in).collect();
        for (cell, rates) in (first..).zip(batch) {
            for (&node, rate) in elements.in_cell(cell).iter().zip(rates?) {
                sums[node as usize] += rate;
            }
        }
    }
    Ok(sums)
}
