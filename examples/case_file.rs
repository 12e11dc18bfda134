//! A case file, loaded as the command loads it, and then changed in Rust.

use std::error::Error;
use std::path::Path;

use ndfm_case::Case;

fn main() -> Result<(), Box<dyn Error>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../data/tutorial/block.toml");

    let mut case = Case::load(&path, &["fractures.0.aperture=0.02".into()])?;
    case.model.viscosity = 2.0;
    let solution = case.solve()?;
    let outflow = solution.summary().boundaries[1].outflow;

    // Sand, clay and the fault carry water side by side, 50 m wide under a gradient of 0.1.
    let expected = 0.1 * 50.0 * (30.0 * 1e-5 + 10.0 * 1e-8 + 0.02 * 0.02) / 2.0;
    assert!((outflow / expected - 1.0).abs() < 1e-9);
    println!("{outflow:.4e} leave by the {}", case.boundary_names[1]);
    Ok(())
}
