use ndfm_geometry::{Point, Simplex};

use super::Element;

/// Checks the properties that every element must have, and names the first that fails.
pub fn verify(element: &dyn Element) -> Result<(), &'static str> {
    let corners = element.corners();
    let all = || 0..corners.len();
    let require = |holds: bool, property| if holds { Ok(()) } else { Err(property) };
    for (i, &corner) in corners.iter().enumerate() {
        let nodal = all().all(|j| (element.basis(j, corner).0 - f64::from(i == j)).abs() < 1e-14);
        require(nodal, "a basis function is 1 at its own corner and 0 at the others")?;
    }
    let rule = element.rule(4);
    for &(at, _) in &rule {
        let sum: f64 = all().map(|i| element.basis(i, at).0).sum();
        require((sum - 1.0).abs() < 1e-14, "the basis functions sum to 1")?;
        let position: Point = all().map(|i| element.basis(i, at).0 * corners[i]).sum();
        require(position.distance(at) < 1e-14, "linear functions are reproduced")?;
        for (i, axis) in all().flat_map(|i| (0..element.shape().dimension()).map(move |axis| (i, axis))) {
            let step = Point::AXES[axis] * 1e-5;
            let slope = (element.basis(i, at + step).0 - element.basis(i, at - step).0) / 2e-5;
            require((slope - element.basis(i, at).1[axis]).abs() < 1e-8, "gradients match differences")?;
        }
    }
    let mut measure = 0.0;
    element.shape().simplices(&(0..corners.len() as u32).collect::<Vec<_>>(), |nodes| {
        measure += Simplex::measure(&nodes.iter().map(|&i| corners[i as usize]).collect::<Vec<_>>());
    });
    let weights: f64 = rule.iter().map(|point| point.1).sum();
    require((weights - measure).abs() < 1e-14, "the rule's weights sum to the cell's measure")
}
