//! Quadratic Lagrange elements on segments, triangles and tets, and their terms of the weak form.
//!
//! A simplex's nodes are its corners and then the midpoints of its [`edges`], in VTK's order. Each basis function is
//! a product of the linear ones, so everything here starts from those.

use ndfm_geometry::{Point, Simplex, Tensor};
use ndfm_mesh::Piece;

use crate::kernel::{add_pairs, tie_loosely};
use crate::{Cell, quadrature};

/// The most nodes of a term: a barrier's triangle has six on each side.
pub const MAX_NODES: usize = 12;

/// A matrix on the nodes of one term.
pub type Local = [[f64; MAX_NODES]; MAX_NODES];

/// The matrix of zeros.
pub const ZERO: Local = [[0.0; MAX_NODES]; MAX_NODES];

/// The degree of the rule for a coefficient that varies, and for the product of two basis functions.
pub const RULE_DEGREE: usize = 4;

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

/// A point of a rule on a simplex.
struct RulePoint {
    /// Each corner's linear basis value.
    linear: [f64; 4],
    /// Its share of the measure.
    share: f64,
}

/// The corners and the centre, which are exact for the second degree with the fewest points.
fn short_rule(corners: usize) -> impl Iterator<Item = RulePoint> {
    let n = corners as f64;
    let at_corner = move |corner| RulePoint {
        linear: std::array::from_fn(|other| f64::from(other == corner)),
        share: 1.0 / (n * (n + 1.0)),
    };
    (0..corners).map(at_corner).chain([RulePoint { linear: [1.0 / n; 4], share: n / (n + 1.0) }])
}

/// The rule of [`RULE_DEGREE`].
fn long_rule(corners: usize) -> impl Iterator<Item = RulePoint> {
    let per_measure = (1..corners).product::<usize>() as f64;
    quadrature::simplex(corners - 1, RULE_DEGREE).iter().map(move |&(at, weight)| RulePoint {
        linear: [1.0 - at.element_sum(), at.x, at.y, at.z],
        share: weight * per_measure,
    })
}

fn position(corners: &[Point], point: &RulePoint) -> Point {
    let arms = corners.iter().zip(point.linear).map(|(&corner, share)| share * (corner - corners[0]));
    corners[0] + arms.sum::<Point>()
}

/// The positions at which the terms on a simplex read a coefficient that varies.
pub fn rule_points(corners: &[Point]) -> impl Iterator<Item = Point> {
    long_rule(corners.len()).map(|point| position(corners, &point))
}

/// ∫ K ∇p·∇v over a simplex: a cell of rock, or a fracture's facet with its transmissivity for K.
pub fn stiffness<E>(
    corners: &[Point],
    tolerance: f64,
    uniform: bool,
    k: impl Fn(Point) -> Result<Tensor, E>,
) -> Result<Local, E> {
    let n = corners.len();
    let simplex = Simplex::new(corners, tolerance);
    let at_centre = k(ndfm_geometry::centroid(corners))?;
    let mut local = ZERO;
    let mut add = |point: RulePoint, k: Tensor| {
        let k = k * (point.share * simplex.weight);
        let gradients = gradients(&point.linear[..n], &simplex.gradients);
        add_pairs(&mut local, &gradients[..node_count(n)], |gradient| k * gradient);
    };
    if uniform {
        short_rule(n).for_each(|point| add(point, at_centre));
    } else {
        for point in long_rule(n) {
            let k = k(position(corners, &point))?;
            add(point, k);
        }
    }
    if simplex.is_flat() {
        tie_loosely(&mut local, node_count(n), corners, at_centre);
    }
    Ok(local)
}

/// Adds ∫ ε k_f ∇ₜp·∇ₜv over a piece of fracture that passes through a triangle or a tet.
pub fn fracture<E>(
    local: &mut Local,
    cell: &Cell,
    piece: &Piece,
    uniform: bool,
    transmissivity: impl Fn(Point) -> Result<f64, E>,
) -> Result<(), E> {
    let n = cell.corners().len();
    for point in quadrature::on_piece(piece, n - 1, if uniform { 2 } else { RULE_DEGREE }) {
        let linear = cell.at(point.position);
        let slopes = linear.gradients.map(|slope| slope.reject_from_normalized(point.normal));
        let factor = transmissivity(point.position)? * point.weight;
        add_pairs(local, &gradients(&linear.values[..n], &slopes)[..node_count(n)], |gradient| {
            factor * gradient
        });
    }
    Ok(())
}

/// ∫ c u v over a simplex.
pub fn mass<E>(corners: &[Point], tolerance: f64, c: impl Fn(Point) -> Result<f64, E>) -> Result<Local, E> {
    let n = corners.len();
    let measure = Simplex::new(corners, tolerance).weight;
    let mut local = ZERO;
    for point in long_rule(n) {
        let factor = c(position(corners, &point))? * point.share * measure;
        let values = values(&point.linear[..n]);
        for i in 0..node_count(n) {
            for j in 0..node_count(n) {
                local[i][j] += factor * (values[i] * values[j]);
            }
        }
    }
    Ok(local)
}

/// ∫ f v over a simplex, for each node.
pub fn source<E>(corners: &[Point], f: impl Fn(Point) -> Result<f64, E>) -> Result<[f64; MAX_NODES], E> {
    let measure = Simplex::measure(corners);
    let mut load = [0.0; MAX_NODES];
    for point in long_rule(corners.len()) {
        let amount = f(position(corners, &point))? * point.share * measure;
        for (load, value) in load.iter_mut().zip(values(&point.linear[..corners.len()])) {
            *load += amount * value;
        }
    }
    Ok(load)
}
