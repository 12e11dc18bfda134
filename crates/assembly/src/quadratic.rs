//! Quadratic Lagrange elements on segments, triangles and tets.
//!
//! A simplex's nodes are its corners and then the midpoints of its [`edges`], in VTK's order. Each basis function is
//! a product of the linear ones, so everything here starts from those.

use ndfm_geometry::Point;

#[allow(deprecated)]
pub use crate::released::quadratic::*;

/// The most nodes of a term: a barrier's triangle has six on each side.
pub const MAX_NODES: usize = 12;

const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [0, 2], [0, 3], [1, 3], [2, 3]];

/// The two ends of each edge of a simplex with so many corners.
pub fn edges(corners: usize) -> &'static [[usize; 2]] {
    &EDGES[..corners * (corners - 1) / 2]
}

/// The nodes of a simplex with so many corners.
pub fn node_count(corners: usize) -> usize {
    corners + edges(corners).len()
}

/// Each node's basis value at a point, given each corner's linear one.
pub fn values(linear: &[f64]) -> [f64; MAX_NODES] {
    let mut values = [0.0; MAX_NODES];
    for (value, share) in values.iter_mut().zip(linear) {
        *value = share * (2.0 * share - 1.0);
    }
    for (value, &[a, b]) in values[linear.len()..].iter_mut().zip(edges(linear.len())) {
        *value = 4.0 * linear[a] * linear[b];
    }
    values
}

/// Each node's basis gradient there, given the linear functions' gradients too.
pub fn gradients(linear: &[f64], slopes: &[Point]) -> [Point; MAX_NODES] {
    let mut gradients = [Point::ZERO; MAX_NODES];
    for (corner, share) in linear.iter().enumerate() {
        gradients[corner] = (4.0 * share - 1.0) * slopes[corner];
    }
    for (gradient, &[a, b]) in gradients[linear.len()..].iter_mut().zip(edges(linear.len())) {
        *gradient = 4.0 * (linear[a] * slopes[b] + linear[b] * slopes[a]);
    }
    gradients
}
