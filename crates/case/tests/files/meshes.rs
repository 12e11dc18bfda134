//! Meshes as researchers make them.

use std::f64::consts::TAU;
use std::path::Path;

use ndfm_case::{Case, Convergence};

fn load(name: &str, overrides: &[&str]) -> Case {
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    Case::load(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/files/meshes/{name}.toml")),
        &overrides,
    )
    .unwrap()
}

fn flow_over(case: &Case, expected: f64) -> f64 {
    case.solve().unwrap().summary().boundaries[1].outflow / expected
}

#[test]
fn refinement_follows_a_curved_boundary() {
    let exact = TAU / 4f64.ln();
    let case = load("annulus", &[]);
    assert!(case.warnings.is_empty());
    assert!((flow_over(&case, exact) - 1.0).abs() < 1e-3);

    let unrefined = load("annulus", &["method={}", "exact.pressure=-ln(hypot(x, y)) / ln(4)"]);
    assert_eq!(unrefined.warning_codes, ["curved_cells"]);
    let rows = unrefined.converge(&Convergence::default(), None, |_| ()).unwrap().rows;
    assert!(((rows[0].errors.l2 / rows[2].errors.l2).log2() / 2.0 - 2.0).abs() < 0.1, "{rows:?}");
    // What is left is the difference between the mesh's parabolas and the circles.
    assert!((rows[3].flow.unwrap() / exact - 1.0).abs() < 5e-4, "{rows:?}");
}

#[test]
fn a_fracture_that_ends_on_a_curved_boundary_reaches_it() {
    for angle in ["0.2", "0.5", "1.3", "2.9"] {
        let ends = format!("[['cos({angle})/4','sin({angle})/4'],['cos({angle})','sin({angle})']]");
        let fracture = format!("fractures=[{{points={ends},aperture=1e-6,permeability=0.75e6}}]");
        for (method, allowed) in
            [("tolerance=1e-3,order=2", 1e-3), ("tolerance=0.01", 0.005), ("order=1", 0.03)]
        {
            let method = format!("method={{scheme='fitted',{method}}}");
            let flow = flow_over(&load("annulus", &[&fracture, "matrix.permeability=1e-8", &method]), 1.0);
            assert!((flow - 1.0).abs() < allowed, "{angle}, {method}: {flow}");
        }
    }
}

#[test]
fn a_fault_that_a_layer_cuts_has_its_whole_size_and_its_name() {
    let case = load("fault-in-layers", &[]);
    assert!((flow_over(&case, 1.197e-10) - 1.0).abs() < 1e-3);
    let table = String::from_utf8(case.results(None).unwrap().tables["fractures"].clone()).unwrap();
    assert_eq!(
        table.lines().map(|row| row.rsplit(',').next().unwrap()).collect::<Vec<_>>(),
        ["name", "fault", "fault"]
    );
}

#[test]
fn a_legacy_vtk_file_is_a_mesh() {
    assert!((flow_over(&load("vtk-mesh", &[]), 1.0) - 1.0).abs() < 1e-9);
}

#[test]
fn warped_hexes_are_split_and_pass_the_patch_test() {
    for permeability in [1e5, 1e8] {
        let solution =
            load("warped-hexes", &[&format!("fractures.0.permeability={permeability}")]).solve().unwrap();
        let summary = solution.summary();
        assert_eq!(summary.problem.warning_codes, ["warped_cells"]);
        assert!(summary.points.iter().all(|pressure| (pressure - 0.5).abs() < 1e-8));
        assert!((summary.boundaries[1].outflow / (1.0 + 1e-3 * permeability) - 1.0).abs() < 1e-9);
    }
}
