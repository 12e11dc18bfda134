//! An element of one's own by its name in a case, and the rates at which its errors fall.

#[path = "outsider/src/cubic.rs"]
mod cubic;

use ndfm_case::{Case, Convergence};

/// The paper's third example, with its fracture on the edges of the cells.
const CASE: &str = "
mesh = { box = { min = [-1, -1], max = [1, 1] }, cells = [2, 2] }
matrix = { permeability = 1 }
fractures = [{ points = [[-1, 0], [1, 0]], aperture = 1e-4, permeability = 2e4 }]
boundary = [{ on = 'all', pressure = 'sin(x) * exp(abs(y))' }]
exact = { pressure = 'sin(x) * exp(abs(y))' }
method = { element = 'p3' }
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    ndfm::registry::add_element(&cubic::Cubic)?;
    let case = Case::parse("cubic.toml".as_ref(), CASE.as_bytes(), &[])?;
    let converged = case.converge(&Convergence::default(), None, |row| {
        println!("{:>5} unknowns: an L2 error of {:.2e}", row.unknowns, row.errors.l2);
    })?;

    // The error falls with the fourth power of the cells' width, and that of the gradient with the third.
    let finest = &converged.rows[3];
    assert!(finest.l2_rate.is_some_and(|rate| (rate - 4.0).abs() < 0.1));
    assert!(finest.h1_rate.is_some_and(|rate| (rate - 3.0).abs() < 0.1));
    Ok(())
}
