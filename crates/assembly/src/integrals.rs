//! The integrals of the weak form, each over one cell or facet, and each for any [`Basis`].
//!
//! Coefficients are functions of position that may fail, so that a caller can refuse a bad value
//! where it is met. Those that are not `uniform` get a finer rule.

use ndfm_geometry::{Bounds, Point, Simplex, Tensor, centroid};
use ndfm_mesh::Piece;

use crate::basis::PerFunction;
use crate::quadrature::{self, MAX_DEGREE, SimplexPoint};
use crate::{Basis, Cell, LocalMatrix};

/// The degree of the rule for a source that varies.
pub const SOURCE_DEGREE: usize = 4;

/// The conductance between the unknowns of a flat simplex, relative to that of a sound one of its size.
const LOOSE_TIE: f64 = 1e-11;

/// The degree of the rule by which [`rock`] reads a permeability that varies.
pub fn rock_degree(basis: Basis, cell: &Cell) -> usize {
    if cell.simplex().is_some() { 2 * basis.degree() } else { (2 * basis.degree() + 3).min(MAX_DEGREE) }
}

/// The same for [`fracture`] and a transmissivity.
pub fn fracture_degree(basis: Basis, cell: &Cell) -> usize {
    degree_along_piece(basis, cell, false, cell.linear_map().is_some())
}

/// On a quad or a hex that is no parallelepiped, gradients are no polynomials. What a rule misses of them acts as a
/// source as strong as the fracture, so they get the finest.
fn degree_along_piece(basis: Basis, cell: &Cell, uniform: bool, is_parallelepiped: bool) -> usize {
    if cell.simplex().is_none() && !is_parallelepiped {
        return MAX_DEGREE;
    }
    let of_functions = (cell.element().gradient_degree() + 1) * basis.degree();
    (2 * of_functions - if uniform { 2 } else { 0 }).min(MAX_DEGREE)
}

/// The same for [`source`] and a source that varies.
pub fn source_degree(basis: Basis) -> usize {
    SOURCE_DEGREE.max(2 * basis.degree())
}

/// The same for [`fracture_on_facet`]. With linear functions it is exact for the cubic law on a linear aperture.
pub fn facet_degree(basis: Basis) -> usize {
    (basis.degree() + 2).max(2 * basis.degree())
}

/// ∫ K ∇p·∇v over a cell.
#[inline]
pub fn rock<E>(
    basis: Basis,
    cell: &Cell,
    uniform: bool,
    k: impl Fn(Point) -> Result<Tensor, E>,
) -> Result<LocalMatrix, E> {
    let corners = cell.corners();
    if let Some(simplex) = cell.simplex() {
        let rule = (!uniform).then(|| {
            cell.quadrature(rock_degree(basis, cell)).map(|(sample, weight)| SimplexPoint {
                position: sample.position,
                linear: std::array::from_fn(|corner| sample.values[corner]),
                share: weight / simplex.measure,
            })
        });
        return on_simplex(basis, corners, simplex, rule, k);
    }
    let n = corners.len();
    let mut local = LocalMatrix::zeros(basis.count(n));
    for (sample, weight) in cell.quadrature(rock_degree(basis, cell) - if uniform { 2 } else { 0 }) {
        let k = k(sample.position)? * weight;
        add_fluxes(&mut local, basis, &sample.values[..n], &sample.gradients, k);
    }
    Ok(local)
}

/// ∫ ε k_f ∇ₜp·∇ₜv over a facet that a fracture lies on. Only the facet's own unknowns take part, so a sliver of a
/// cell beside it does no harm.
pub fn fracture_on_facet<E>(
    basis: Basis,
    corners: &[Point],
    tolerance: f64,
    uniform: bool,
    transmissivity: impl Fn(Point) -> Result<f64, E>,
) -> Result<LocalMatrix, E> {
    let rule = (!uniform).then(|| quadrature::on_simplex(corners, facet_degree(basis)));
    let along = |at| Ok(Tensor::IDENTITY * transmissivity(at)?);
    on_simplex(basis, corners, &Simplex::new(corners, tolerance), rule, along)
}

/// ∫ K ∇p·∇v over a simplex of any dimension. Without a rule, K is uniform.
#[inline]
pub(crate) fn on_simplex<E>(
    basis: Basis,
    corners: &[Point],
    simplex: &Simplex,
    rule: Option<impl Iterator<Item = SimplexPoint>>,
    k: impl Fn(Point) -> Result<Tensor, E>,
) -> Result<LocalMatrix, E> {
    let n = corners.len();
    let mut local = LocalMatrix::zeros(basis.count(n));
    let mut add = |linear: &[f64; 4], k: Tensor| {
        add_fluxes(&mut local, basis, &linear[..n], &simplex.gradients, k * simplex.weight);
    };
    let at_centre = k(centroid(corners))?;
    let centre = [1.0 / n as f64; 4];
    match rule {
        Some(rule) if simplex.measure > 0.0 => {
            for point in rule {
                add(&point.linear, k(point.position)? * point.share);
            }
        }
        _ if basis.degree() == 1 => add(&centre, at_centre),
        _ if basis.degree() > 2 => {
            for point in quadrature::on_simplex(corners, 2 * (basis.degree() - 1)) {
                add(&point.linear, at_centre * point.share);
            }
        }
        // The corners and the centre are exact for the second degree with the fewest points.
        _ => {
            for corner in 0..n {
                add(
                    &std::array::from_fn(|other| f64::from(other == corner)),
                    at_centre / (n * (n + 1)) as f64,
                );
            }
            add(&centre, at_centre * (n as f64 / (n + 1) as f64));
        }
    }
    // A simplex that has collapsed onto a line has no gradients, and could leave its unknowns loose.
    if simplex.is_flat() {
        let size = Bounds::of(corners.iter().copied()).size().length();
        let of_sound_one = if n == 2 { 1.0 / simplex.weight } else { size.powi(n as i32 - 3) };
        local.tie_all(LOOSE_TIE * at_centre.x_axis.x * of_sound_one);
    }
    Ok(local)
}

#[inline]
fn add_fluxes(local: &mut LocalMatrix, basis: Basis, linear: &[f64], slopes: &[Point], k: Tensor) {
    basis.with_gradients(linear, slopes, |gradients| local.add_fluxes(gradients, |gradient| k * gradient));
}

/// The paper's term: adds ∫ ε k_f ∇ₜp·∇ₜv over a piece of fracture that passes through a cell.
pub fn fracture<E>(
    local: &mut LocalMatrix,
    basis: Basis,
    cell: &Cell,
    piece: &Piece,
    uniform: bool,
    transmissivity: impl Fn(Point) -> Result<f64, E>,
) -> Result<(), E> {
    let element = cell.element();
    let n = cell.corners().len();
    let linear_map = cell.linear_map();
    let degree = degree_along_piece(basis, cell, uniform, linear_map.is_some());
    for point in quadrature::on_piece(piece, element.shape().dimension(), degree) {
        let factor = transmissivity(point.position)? * point.weight;
        let tangents = <[Point; 2]>::from(point.normal.any_orthonormal_pair());
        match linear_map.filter(|_| basis.is_linear()) {
            // A box's cells need no Newton's method, and the tangents are sooner mapped than the gradients.
            Some((map, first)) => {
                let gradients = element.gradients(first + map * (point.position - cell.corners()[0]));
                local.add_along(factor, &gradients[..n], tangents.map(|tangent| map * tangent));
            }
            None => {
                let sample = cell.at(point.position);
                basis.with_gradients(&sample.values[..n], &sample.gradients, |gradients| {
                    local.add_along(factor, gradients, tangents);
                });
            }
        }
    }
    Ok(())
}

/// A fracture on a facet, in the hybridised mixed method. Its first unknown is the facet's own, and the others
/// are those of the ridges opposite each corner.
///
/// The flow along it is a uniform part, driven by the ridges, and a part that spreads evenly from its
/// centre, which takes what the rock feeds it. The two are orthogonal.
pub fn mixed_fracture(corners: &[Point], transmissivity: f64, tolerance: f64) -> LocalMatrix {
    let n = corners.len();
    let simplex = Simplex::new(corners, tolerance);
    let factor = ((n - 1) * (n - 1)) as f64 * transmissivity * simplex.weight;

    let mut local = LocalMatrix::zeros(n + 1);
    let [a, b, c, _] = simplex.gradients;
    local.add_fluxes(&[Point::ZERO, a, b, c], |gradient| factor * gradient);

    let spread = second_moment(corners, Tensor::IDENTITY).max(tolerance * tolerance);
    let share = -1.0 / n as f64;
    local.add_outer_product(factor / spread, &[1.0, share, share, share][..=n]);
    local
}

/// The same on the ridges alone, for a facet that has no source and trades no water by a face of its own.
pub fn between_ridges(corners: &[Point], transmissivity: f64, tolerance: f64) -> LocalMatrix {
    let n = corners.len();
    let simplex = Simplex::new(corners, tolerance);
    let factor = ((n - 1) * (n - 1)) as f64 * transmissivity * simplex.weight;
    let mut local = LocalMatrix::zeros(n);
    local.add_fluxes(&simplex.gradients, |gradient| factor * gradient);
    local
}

/// The mean over a simplex of r·(metric r), where r leads from its centre.
pub fn second_moment(corners: &[Point], metric: Tensor) -> f64 {
    let centre = centroid(corners);
    let at_corners: f64 =
        corners.iter().map(|&corner| (corner - centre).dot(metric * (corner - centre))).sum();
    at_corners / (corners.len() * (corners.len() + 1)) as f64
}

/// ∫ f v over a cell, for each basis function.
pub fn source<E>(
    basis: Basis,
    cell: &Cell,
    uniform: bool,
    f: impl Fn(Point) -> Result<f64, E>,
) -> Result<PerFunction<f64>, E> {
    let degree = if !uniform {
        source_degree(basis)
    } else if cell.simplex().is_some() {
        basis.degree()
    } else {
        basis.degree() + 2
    };
    let n = cell.corners().len();
    let mut loads = PerFunction::from_elem(0.0, basis.count(n));
    for (sample, weight) in cell.quadrature(degree) {
        let amount = f(sample.position)? * weight;
        for (load, value) in loads.iter_mut().zip(basis.values(&sample.values[..n])) {
            *load += amount * value;
        }
    }
    Ok(loads)
}

/// Each corner's share of a cell's length, area or volume.
pub fn corner_measures(cell: &Cell) -> PerFunction<f64> {
    let Ok(measures) = source(Basis::Linear, cell, true, |_| Ok::<_, std::convert::Infallible>(1.0));
    measures
}
