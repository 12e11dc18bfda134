//! The properties that a nodal element must have, to converge and to be shared between cells.

use ndfm_geometry::Point;
use ndfm_mesh::Shape;

use super::{NodalBasis, NodalElement, Node, SHAPES, corners};
use crate::element;

/// The rules of quadrature integrate the products of no higher one.
const MOST_DEGREE: usize = 5;
/// The round-off of a sum of some hundred numbers near 1.
const EXACT: f64 = 1e-11;
/// The step of a central difference, and the error allowed in one.
const STEP: f64 = 1e-5;
const DIFFERENCE_ERROR: f64 = 1e-6;
/// The shares of a facet's corners at a point that lies on none of its lines of symmetry.
const UNEVEN: [&[f64]; 3] = [&[0.29, 0.71], &[0.17, 0.31, 0.52], &[0.12, 0.28, 0.42, 0.18]];

/// Checks an element on each of its shapes, and names the first property that fails.
pub fn verify(element: &'static dyn NodalElement) -> Result<(), String> {
    if !(1..=MOST_DEGREE).contains(&element.degree()) {
        return Err(format!("its degree is from 1 to {MOST_DEGREE}"));
    }
    let bases: Vec<NodalBasis> = SHAPES.iter().filter_map(|&shape| NodalBasis::new(element, shape)).collect();
    if bases.is_empty() {
        return Err("it has nodes on triangles, quads, tets or hexes".into());
    }
    for basis in bases {
        let verified = verify_functions(element, basis.shape).and_then(|()| verify_facets(&basis));
        verified.map_err(|property| format!("on a {:?}, {property}", basis.shape))?;
    }
    Ok(())
}

fn verify_functions(element: &dyn NodalElement, shape: Shape) -> Result<(), &'static str> {
    let nodes = element.nodes(shape);
    let value = |node: Point, at: Point| element.basis(shape, node, at).0;
    for (own, &node) in nodes.iter().enumerate() {
        for (other, &at) in nodes.iter().enumerate() {
            let error = value(node, at) - f64::from(own == other);
            require(error.abs() < EXACT, "each function is 1 at its own node and 0 at the others")?;
        }
    }
    for (at, _) in element::of(shape).expect("the shape has a reference cell").rule(4) {
        // A power of a general linear function holds every monomial up to that degree.
        for degree in 0..=element.degree() as i32 {
            let polynomial = |at: Point| (0.3 + at.dot(Point::new(0.37, -0.53, 0.29))).powi(degree);
            let interpolated: f64 = nodes.iter().map(|&node| polynomial(node) * value(node, at)).sum();
            require(
                (interpolated - polynomial(at)).abs() < EXACT,
                "polynomials of its degree are reproduced",
            )?;
        }
        for &node in &nodes {
            let (_, gradient) = element.basis(shape, node, at);
            for axis in 0..shape.dimension() {
                let step = STEP * Point::AXES[axis];
                let slope = (value(node, at + step) - value(node, at - step)) / (2.0 * STEP);
                require((slope - gradient[axis]).abs() < DIFFERENCE_ERROR, "gradients match differences")?;
            }
        }
    }
    Ok(())
}

fn verify_facets(basis: &NodalBasis) -> Result<(), &'static str> {
    let nodes = basis.nodes(basis.corners.len());
    let is_inside = |node: &Node| node.shares.iter().all(|&share| share >= 0.0);
    require(nodes.iter().all(is_inside), "its nodes lie in the reference cell")?;
    for facet in basis.shape.facets() {
        if !basis.is_continuous() {
            verify_one_node(nodes, facet)?;
            continue;
        }
        // A neighbour may begin the facet at any corner, and go round it either way.
        let mut order = facet.to_vec();
        for _ in 0..facet.len() {
            order.rotate_left(1);
            verify_trace(basis, &order)?;
            verify_trace(basis, &order.iter().rev().copied().collect::<Vec<_>>())?;
        }
    }
    Ok(())
}

fn verify_one_node(nodes: &[Node], facet: &[usize]) -> Result<(), &'static str> {
    let share_of_facet = |node: &&Node| facet.iter().map(|&corner| node.shares[corner]).sum::<f64>();
    let on_facet: Vec<&Node> = nodes.iter().filter(|node| share_of_facet(node) > 1.0 - EXACT).collect();
    let even = 1.0 / facet.len() as f64;
    let is_middle = |node: &Node| facet.iter().all(|&corner| (node.shares[corner] - even).abs() < EXACT);
    require(
        matches!(on_facet[..], [only] if is_middle(only)),
        "the corners are nodes, or else each facet has just one node, at its middle",
    )
}

/// The functions on a facet, whose corners are taken in some order, are those on the first facet.
fn verify_trace(basis: &NodalBasis, order: &[usize]) -> Result<(), &'static str> {
    const PROPERTY: &str =
        "every facet has the same nodes and functions however it is turned, and no other function reaches it";

    let corners = corners(basis.shape);
    let on_facet = |shares: &[f64]| -> Point {
        order.iter().zip(shares).map(|(&own, &share)| share * corners[own]).sum()
    };
    let shares = UNEVEN[order.len() - 2];
    let at = on_facet(shares);
    let of_first_facet: Vec<(&Node, f64)> =
        basis.nodes(order.len()).iter().zip(basis.values(shares)).collect();
    let mut matched = 0;
    for node in basis.nodes(corners.len()) {
        let is_twin = |(other, _): &&(&Node, f64)| on_facet(&other.shares).distance(node.position) < EXACT;
        let twin = of_first_facet.iter().find(is_twin);
        matched += usize::from(twin.is_some());
        let (value, _) = basis.element.basis(basis.shape, node.position, at);
        require((value - twin.map_or(0.0, |&(_, value)| value)).abs() < EXACT, PROPERTY)?;
    }
    require(matched == of_first_facet.len(), PROPERTY)
}

fn require(holds: bool, property: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(property) }
}
