//! One suite for every listed element.

use ndfm_assembly::element::{ELEMENTS, verify};
use ndfm_assembly::{Basis, Cell, Element, integrals, quadratic, quadrature};
use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::{Mesh, MeshParts};

/// The reference cell, sheared and bent out of a parallelogram.
fn skewed(element: &dyn Element) -> Mesh {
    let mut parts = MeshParts::default();
    let bend = |p: &Point| {
        Point::new(2.0 * p.x + 0.3 * p.y + 0.4 * p.x * p.y, p.y + 0.2 * p.x * p.z, p.z * (1.5 + 0.2 * p.x))
    };
    parts.nodes = element.corners().iter().map(bend).collect();
    parts.cells.push(&(0..parts.nodes.len() as u32).collect::<Vec<_>>());
    Mesh::new(element.shape().dimension(), parts).unwrap()
}

#[test]
fn every_element_has_the_lagrange_properties() {
    for element in ELEMENTS {
        assert_eq!(verify(*element), Ok(()), "{:?}", element.shape());
    }
}

#[test]
fn a_skewed_cell_finds_its_points_again_and_reproduces_linear_functions() {
    for element in ELEMENTS {
        let mesh = skewed(*element);
        let slope = Point::new(2.0, -3.0, if mesh.dimension() == 3 { 0.5 } else { 0.0 });
        let field: Vec<f64> = mesh.nodes().iter().map(|p| 7.0 + slope.dot(*p)).collect();
        let cell = Cell::new(&mesh, 0, mesh.tolerance());
        for (point, _) in cell.quadrature(5) {
            let found = cell.at(point.position);
            assert!(found.values.iter().zip(point.values).all(|(a, b)| (a - b).abs() < 1e-12));
            assert!((found.value(&mesh.cells()[0], &field) - 7.0 - slope.dot(point.position)).abs() < 1e-12);
            assert!(found.gradient(&mesh.cells()[0], &field).distance(slope) < 1e-12);
        }
    }
}

#[test]
fn the_rock_matrix_gives_the_power_of_a_linear_pressure() {
    let k = Tensor::from_cols_array(&[2.0, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 3.0]);
    for element in ELEMENTS {
        let mesh = skewed(*element);
        let cell = Cell::new(&mesh, 0, mesh.tolerance());
        let local = integrals::rock(Basis::Linear, &cell, true, |_| Ok::<_, ()>(k)).unwrap();
        let field: Vec<f64> = mesh.nodes().iter().map(|p| p.x - 2.0 * p.y).collect();
        let flows = local.outflows(&mesh.cells()[0], &field);
        let power: f64 = field.iter().zip(flows).map(|(p, q)| p * q).sum();
        let volume: f64 = cell.quadrature(7).map(|point| point.1).sum();
        assert!((power - 4.0 * volume).abs() < 1e-12, "{:?}", element.shape());
        assert!(local.rows().all(|row| row.iter().sum::<f64>().abs() < 1e-13));
    }
}

#[test]
fn rules_integrate_monomials_of_their_degree_exactly() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for (dimension, degree) in (1..=3).flat_map(|d| (0..=quadrature::MAX_DEGREE).map(move |n| (d, n))) {
        for a in 0..=degree {
            let (a, b) = if dimension == 1 { (degree, 0) } else { (a, degree - a) };
            let monomial = |&(p, w): &(Point, f64)| w * p[dimension - 1].powi(a as i32) * p.x.powi(b as i32);
            let on_simplex: f64 = quadrature::simplex(dimension, degree).iter().map(monomial).sum();
            assert!(
                (on_simplex * factorial(degree + dimension) / (factorial(a) * factorial(b)) - 1.0).abs()
                    < 1e-12
            );
            let on_cube: f64 = quadrature::cube(dimension, degree).iter().map(monomial).sum();
            assert!((on_cube * ((a + 1) * (b + 1)) as f64 - 1.0).abs() < 1e-12);
        }
    }
}

/// A skewed segment, triangle and tet, each with the nodes of its quadratic element.
fn quadratic_simplices() -> impl Iterator<Item = (Vec<Point>, Vec<Point>)> {
    let corners = [[0.0, 0.0, 0.0], [2.0, 0.3, 0.1], [0.4, 1.0, -0.2], [0.3, 0.2, 1.5]].map(Point::from);
    (2..=4).map(move |count| {
        let midpoints = quadratic::edges(count).iter().map(|&[a, b]| corners[a].midpoint(corners[b]));
        (corners[..count].to_vec(), corners[..count].iter().copied().chain(midpoints).collect())
    })
}

#[allow(deprecated)]
fn form(matrix: &quadratic::Local, values: &[f64]) -> f64 {
    let row = |i: usize| values.iter().zip(matrix[i]).map(|(value, entry)| value * entry).sum::<f64>();
    (0..values.len()).map(|i| values[i] * row(i)).sum()
}

#[test]
fn quadratic_elements_have_the_lagrange_properties() {
    for (corners, nodes) in quadratic_simplices() {
        let simplex = ndfm_geometry::Simplex::new(&corners, 0.0);
        let linear = |at: Point| -> Vec<f64> {
            corners
                .iter()
                .zip(simplex.gradients)
                .map(|(corner, slope)| 1.0 + slope.dot(at - corner))
                .collect()
        };
        for (own, &node) in nodes.iter().enumerate() {
            for (other, value) in quadratic::values(&linear(node)).into_iter().enumerate() {
                assert!((value - f64::from(own == other)).abs() < 1e-14);
            }
        }
        // A central difference of a quadratic is exact.
        let at = 0.3 * corners[1];
        let step = 0.1 * corners[corners.len() - 1];
        let [ahead, behind] = [at + step, at - step].map(|at| quadratic::values(&linear(at)));
        for (node, gradient) in quadratic::gradients(&linear(at), &simplex.gradients).into_iter().enumerate()
        {
            assert!((ahead[node] - behind[node] - 2.0 * gradient.dot(step)).abs() < 1e-14);
        }
    }
}

/// With λ the second corner's linear function, the mean of λᵏ over a simplex of order d is k! d! / (k + d)!.
#[test]
#[allow(deprecated)]
fn quadratic_terms_integrate_the_square_of_a_linear_function() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for (corners, nodes) in quadratic_simplices() {
        let simplex = ndfm_geometry::Simplex::new(&corners, 0.0);
        let order = corners.len() - 1;
        let integral = |k: usize| simplex.measure * factorial(k) * factorial(order) / factorial(k + order);
        let linear = |at: Point| simplex.gradients[1].dot(at);
        let squares: Vec<f64> = nodes.iter().map(|&node| linear(node).powi(2)).collect();
        let steepness = 4.0 * simplex.gradients[1].length_squared();

        let uniform = quadratic::stiffness(&corners, 0.0, true, |_| Ok::<_, ()>(Tensor::IDENTITY)).unwrap();
        let varying = quadratic::stiffness(&corners, 0.0, false, |at| {
            Ok::<_, ()>(Tensor::IDENTITY * linear(at).powi(2))
        });
        let mass = quadratic::mass(&corners, 0.0, |_| Ok::<_, ()>(1.0)).unwrap();
        let source = quadratic::source(&corners, |at| Ok::<_, ()>(linear(at))).unwrap();
        assert!((form(&uniform, &squares) - steepness * integral(2)).abs() < 1e-13);
        assert!((form(&varying.unwrap(), &squares) - steepness * integral(4)).abs() < 1e-13);
        assert!((form(&mass, &squares) - integral(4)).abs() < 1e-13);
        assert!((source.iter().zip(&squares).map(|(a, b)| a * b).sum::<f64>() - integral(3)).abs() < 1e-13);
        assert!(uniform.iter().all(|row| row.iter().sum::<f64>().abs() < 1e-13));
    }
}
