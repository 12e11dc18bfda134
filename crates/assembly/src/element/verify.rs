use ndfm_geometry::{Point, Simplex};

use super::Element;

/// The round-off of a sum of a few numbers near 1.
const EXACT: f64 = 1e-14;
/// The step of a central difference. Its truncation and its round-off are then both near 1e-10.
const STEP: f64 = 1e-5;
/// The error allowed in such a difference.
const DIFFERENCE_ERROR: f64 = 1e-8;

/// Checks the properties that every element must have, and names the first that fails.
pub fn verify(element: &dyn Element) -> Result<(), &'static str> {
    let corners = element.corners();
    for (own, &corner) in corners.iter().enumerate() {
        for other in 0..corners.len() {
            let error = value(element, other, corner) - f64::from(own == other);
            require(error.abs() < EXACT, "a basis function is 1 at its own corner and 0 at the others")?;
        }
    }
    let mut weights = 0.0;
    for (at, weight) in element.rule(4) {
        verify_at(element, at)?;
        weights += weight;
    }
    require((weights - measure(element)).abs() < EXACT, "the rule's weights sum to the cell's measure")
}

fn verify_at(element: &dyn Element, at: Point) -> Result<(), &'static str> {
    let mut sum = 0.0;
    let mut position = Point::ZERO;
    for (i, &corner) in element.corners().iter().enumerate() {
        sum += value(element, i, at);
        position += value(element, i, at) * corner;
    }
    require((sum - 1.0).abs() < EXACT, "the basis functions sum to 1")?;
    require(position.distance(at) < EXACT, "linear functions are reproduced")?;
    for i in 0..element.corners().len() {
        let (_, gradient) = element.basis(i, at);
        for axis in 0..element.shape().dimension() {
            let step = Point::AXES[axis] * STEP;
            let slope = (value(element, i, at + step) - value(element, i, at - step)) / (2.0 * STEP);
            require((slope - gradient[axis]).abs() < DIFFERENCE_ERROR, "gradients match differences")?;
        }
    }
    Ok(())
}

fn value(element: &dyn Element, corner: usize, at: Point) -> f64 {
    let (value, _) = element.basis(corner, at);
    value
}

/// The area or volume of the reference cell.
fn measure(element: &dyn Element) -> f64 {
    let corners = element.corners();
    let nodes: Vec<u32> = (0..corners.len() as u32).collect();
    let mut measure = 0.0;
    element.shape().simplices(&nodes, |simplex| {
        let points: Vec<Point> = simplex.iter().map(|&i| corners[i as usize]).collect();
        measure += Simplex::measure(&points);
    });
    measure
}

fn require(holds: bool, property: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(property) }
}
