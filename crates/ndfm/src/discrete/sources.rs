//! Sharing a source among the nodes of elements of either order.

use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::{kernel, quadratic};
use ndfm_geometry::Point;
use rayon::prelude::*;

use super::{Discretization, TermList};
use crate::model::Error;

/// The cells whose integrals are held at once: enough to share among threads, and little memory.
const BATCH: usize = 1 << 16;

/// A point source's share of a node below this is the round-off of a point on the opposite facet.
const NO_SHARE: f64 = 1e-9;

/// Each node's share of a source at a point in a cell. On a barrier, both sides get the same.
pub(super) fn point_shares(discretization: &Discretization, cell: usize, at: Point) -> Vec<(u32, f64)> {
    let mut shares = discretization.shares_on_barriers(at);
    if shares.is_empty() {
        let linear = discretization.cell(cell).at(at).values;
        shares = discretization.basis_values(&discretization.mesh().cells()[cell], &linear).into_vec();
    }
    if discretization.skips_rock() {
        shares.retain(|&(_, share)| share > NO_SHARE);
    }
    let total: f64 = shares.iter().map(|&(_, share)| share).sum();
    for (_, share) in shares.iter_mut().filter(|_| discretization.fitted.is_some()) {
        *share /= total;
    }
    shares
}

/// The rate that a source feeds to each node of a cell's element.
type Rates = [f64; quadratic::MAX_NODES];

pub(super) fn source_in(
    discretization: &Discretization,
    cell: usize,
    uniform: bool,
    source_at: impl Fn(Point) -> Result<f64, Error>,
) -> Result<Rates, Error> {
    let cell = discretization.cell(cell);
    if discretization.midpoints.is_some() {
        return quadratic::source(cell.corners(), source_at);
    }
    let mut rates = Rates::default();
    rates[..MAX_NODES].copy_from_slice(&kernel::source(&cell, uniform, source_at)?);
    Ok(rates)
}

/// Sums each cell's rates onto the nodes.
pub(super) fn sum_onto_nodes(
    discretization: &Discretization,
    rates_in: impl Fn(usize) -> Result<Rates, Error> + Sync,
) -> Result<Vec<f64>, Error> {
    let cells = discretization.mesh().cells();
    let mut sums = vec![0.0; discretization.element_node_count()];
    for first in (0..cells.len()).step_by(BATCH) {
        let batch: Vec<_> = (first..cells.len().min(first + BATCH)).into_par_iter().map(&rates_in).collect();
        for (cell, rates) in (first..).zip(batch) {
            for (node, rate) in discretization.element_nodes(&cells[cell]).into_iter().zip(rates?) {
                sums[node as usize] += rate;
            }
        }
    }
    Ok(sums)
}
