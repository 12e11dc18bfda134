//! The terms of the weak form, each on one cell or facet.
//!
//! Coefficients are functions of position that may fail, so that a caller can refuse a bad value
//! where it is met. Those that are not `uniform` get a rule two degrees finer.

use ndfm_geometry::{Point, Simplex, Tensor};
use ndfm_mesh::Piece;

use crate::element::MAX_NODES;
use crate::{Cell, quadrature};

/// A matrix on the nodes of one cell or facet.
pub type Local = [[f64; MAX_NODES]; MAX_NODES];

/// The matrix of zeros.
pub const ZERO: Local = [[0.0; MAX_NODES]; MAX_NODES];

/// The degree of the rule that averages a varying permeability over a simplex.
pub const MEAN_DEGREE: usize = 2;

/// The conductance between the nodes of a flat cell, relative to that of a sound one of its size.
const LOOSE_TIE: f64 = 1e-11;

/// Adds the product of each gradient's flux with each gradient, keeping the matrix exactly symmetric.
#[inline]
pub(crate) fn add_pairs<const N: usize>(
    local: &mut [[f64; N]; N],
    gradients: &[Point],
    flux: impl Fn(Point) -> Point,
) {
    for (i, &gradient) in gradients.iter().enumerate() {
        let flux = flux(gradient);
        for j in 0..=i {
            local[i][j] += flux.dot(gradients[j]);
            local[j][i] = local[i][j];
        }
    }
}

/// ∫ K ∇p·∇v over a cell.
#[inline]
pub fn rock<E>(cell: &Cell, uniform: bool, k: impl Fn(Point) -> Result<Tensor, E>) -> Result<Local, E> {
    let mut local = ZERO;
    let n = cell.corners().len();
    let Some(simplex) = cell.simplex() else {
        for (sample, weight) in cell.quadrature(if uniform { 3 } else { 5 }) {
            let k = k(sample.position)? * weight;
            add_pairs(&mut local, &sample.gradients[..n], |gradient| k * gradient);
        }
        return Ok(local);
    };
    let mut mean = k(ndfm_geometry::centroid(cell.corners()))?;
    if !uniform && simplex.measure > 0.0 {
        mean = Tensor::ZERO;
        for (sample, weight) in cell.quadrature(MEAN_DEGREE) {
            mean += k(sample.position)? * (weight / simplex.measure);
        }
    }
    add_pairs(&mut local, &simplex.gradients[..n], |gradient| mean * gradient * simplex.weight);
    if simplex.is_flat() {
        tie_loosely(&mut local, n, cell.corners(), mean);
    }
    Ok(local)
}

/// Ties the nodes of a flat simplex. One that has collapsed onto a line has no gradients, and could leave them loose.
pub(crate) fn tie_loosely<const N: usize>(
    local: &mut [[f64; N]; N],
    nodes: usize,
    corners: &[Point],
    k: Tensor,
) {
    let size = ndfm_geometry::Bounds::of(corners.iter().copied()).size().length();
    let tie = LOOSE_TIE * k.x_axis.x * size.powi(corners.len() as i32 - 3);
    for (i, row) in local[..nodes].iter_mut().enumerate() {
        for (j, entry) in row[..nodes].iter_mut().enumerate() {
            *entry += if i == j { tie * (nodes - 1) as f64 } else { -tie }
        }
    }
}

/// Adds ∫ ε k_f ∇ₜp·∇ₜv over a piece of fracture that passes through a cell.
pub fn fracture<E>(
    local: &mut Local,
    cell: &Cell,
    piece: &Piece,
    uniform: bool,
    transmissivity: impl Fn(Point) -> Result<f64, E>,
) -> Result<(), E> {
    let element = cell.element();
    let n = cell.corners().len();
    let degree = 2 * element.gradient_degree() + if uniform { 0 } else { 2 };
    let linear_map = cell.linear_map();
    for point in quadrature::on_piece(piece, element.shape().dimension(), degree) {
        let factor = transmissivity(point.position)? * point.weight;
        let mut tangents = <[Point; 2]>::from(point.normal.any_orthonormal_pair());
        // A box's cells need no Newton's method, and the tangents are sooner mapped than the gradients.
        let gradients = match linear_map {
            Some((map, first)) => {
                tangents = tangents.map(|tangent| map * tangent);
                element.gradients(first + map * (point.position - cell.corners()[0]))
            }
            None => cell.at(point.position).gradients,
        };
        let [first, second] = tangents.map(|tangent| gradients.map(|gradient| gradient.dot(tangent)));
        for i in 0..n {
            for j in 0..MAX_NODES {
                local[i][j] += factor * (first[i] * first[j] + second[i] * second[j]);
            }
        }
    }
    Ok(())
}

/// The same integral over a facet, for a mean transmissivity. Only the facet's own nodes take part,
/// so a sliver of a cell beside it does no harm.
pub fn fracture_on_facet(corners: &[Point], transmissivity: f64, tolerance: f64) -> Local {
    let simplex = Simplex::new(corners, tolerance);
    let mut local = ZERO;
    add_pairs(&mut local, &simplex.gradients[..corners.len()], |gradient| {
        transmissivity * simplex.weight * gradient
    });
    local
}

/// The same fracture in the hybridised mixed method. Its first node is the facet itself, and the others
/// are the ridges opposite each corner.
///
/// The flow along it is a uniform part, driven by the ridges, and a part that spreads evenly from its
/// centre, which carries what the rock feeds it. The two are orthogonal.
pub fn mixed_fracture(corners: &[Point], transmissivity: f64, tolerance: f64) -> Local {
    let n = corners.len();
    let order = (n - 1) as f64;
    let uniform = fracture_on_facet(corners, order * order * transmissivity, tolerance);
    let area = Simplex::new(corners, tolerance).weight;
    let spread = second_moment(corners, Tensor::IDENTITY).max(tolerance * tolerance);
    let conductance = order * order * area * transmissivity / spread;

    let mut local = ZERO;
    local[0][0] = conductance;
    for i in 1..=n {
        local[0][i] = -conductance / n as f64;
        local[i][0] = local[0][i];
        for j in 1..=n {
            local[i][j] = uniform[i - 1][j - 1] + conductance / (n * n) as f64;
        }
    }
    local
}

/// The mean over a simplex of r·(metric r), where r leads from its centre.
pub fn second_moment(corners: &[Point], metric: Tensor) -> f64 {
    let centre = ndfm_geometry::centroid(corners);
    let at_corners: f64 =
        corners.iter().map(|&corner| (corner - centre).dot(metric * (corner - centre))).sum();
    at_corners / (corners.len() * (corners.len() + 1)) as f64
}

/// A conductance between two nodes.
pub fn link(conductance: f64) -> Local {
    let mut local = ZERO;
    local[0][0] = conductance;
    local[0][1] = -conductance;
    local[1][0] = -conductance;
    local[1][1] = conductance;
    local
}

/// ∫ f v over a cell, for each corner.
pub fn source<E>(
    cell: &Cell,
    uniform: bool,
    f: impl Fn(Point) -> Result<f64, E>,
) -> Result<[f64; MAX_NODES], E> {
    let degree = if !uniform {
        4
    } else if cell.simplex().is_some() {
        1
    } else {
        3
    };
    let mut load = [0.0; MAX_NODES];
    for (sample, weight) in cell.quadrature(degree) {
        let amount = f(sample.position)? * weight;
        for (load, value) in load.iter_mut().zip(sample.values) {
            *load += amount * value;
        }
    }
    Ok(load)
}

/// The flow that a term carries away from each of its nodes, under the pressures in `field`.
#[inline]
pub fn outflows(local: &Local, nodes: &[u32], field: &[f64]) -> [f64; MAX_NODES] {
    let mut flows = [0.0; MAX_NODES];
    for ((flow, row), &own) in flows.iter_mut().zip(local).zip(nodes) {
        *flow =
            row.iter().zip(nodes).map(|(a, &node)| a * (field[node as usize] - field[own as usize])).sum();
    }
    flows
}
