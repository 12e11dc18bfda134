//! PETSc as the backend of one rank.

use crate::support::*;

const PETSC: &str = "solver.backend=petsc";

/// A fracture across the square, oblique to its cells, beside which the pressure stays linear. The flow is 5.
const ALONG: &str = "[[fractures]]\npoints = [[0, 0.33], [1, 0.33]]\naperture = 1e-3\npermeability = 4e3\n";

fn options(text: &str) -> String {
    format!("solver.options=\"{text}\"")
}

#[test]
fn any_method_gives_the_flow() {
    let desk = Desk::with(&format!("{SQUARE}{ALONG}"));
    let methods = [
        "",
        "-pc_type gamg",
        "-pc_type none",
        "-ksp_type preonly -pc_type lu",
        "-ksp_type gmres -pc_type ilu",
        "-ksp_type bcgs -pc_type jacobi",
        "-ksp_rtol 1e-3",
    ];
    for method in methods {
        for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
            // In SI units, where a residual is tiny from the start.
            let sets = [PETSC, scheme, &options(method), "mesh.cells=[20,20]", "fluid.viscosity=1e20"];
            let summary = desk.solve(&sets);
            close(flow(&summary), 5e-20, 1e-6);
            assert_eq!((&summary["solver"]["backend"], &summary["ranks"]), (&"petsc".into(), &1.into()));
            assert_eq!(summary["warnings"], serde_json::json!([]), "{method}");
        }
    }
}

#[test]
fn a_flow_below_the_round_off_of_the_fractures_still_balances() {
    let block = "mesh={box={min=[0,0,0],max=[100,100,100]},cells=[14,14,14]}";
    let discs = "fractures=[{random={seed=1,count=200,size={law='power',exponent=2.5,min=15,max=40}},\
                 aperture=1e-3,permeability='aperture^2/12'}]";
    let sets =
        [PETSC, block, discs, "matrix.permeability=1e-30", "fluid.viscosity=1e-3", "method.scheme=fitted"];
    let summary = Desk::with(SQUARE).solve(&sets);
    // The direct solver's.
    close(flow(&summary), 5.107_518e-25, 1e-6);
    close(&summary["boundaries"][0]["outflow"], -5.107_518e-25, 1e-6);
}

#[test]
fn a_method_that_does_not_solve_gives_no_result() {
    let desk = Desk::with(&format!("{SQUARE}{ALONG}"));
    for method in ["-ksp_type preonly -pc_type jacobi", "-pc_type jacobi -ksp_max_it 2"] {
        let outcome = desk.command("run", &[PETSC, &options(method), "mesh.cells=[20,20]"]);
        assert_eq!(outcome.status, 1, "{method}");
        assert!(outcome.stderr.contains("the petsc solver failed"), "{}", outcome.stderr);
        assert_eq!(desk.list(""), ["case.toml"]);
    }
}

#[test]
fn faulty_options_are_refused_and_unused_ones_warned_of() {
    let desk = Desk::with(SQUARE);
    for (text, fault) in
        [("-pc_type gang", "gang"), ("pc_type lu", "`pc_type` belongs"), ("-ksp_rtol small", "small")]
    {
        let outcome = desk.command("run", &[PETSC, &options(text)]);
        assert_eq!((outcome.status, outcome.stderr.lines().count()), (2, 1), "{}", outcome.stderr);
        assert!(
            outcome.stderr.contains("solver.options") && outcome.stderr.contains(fault),
            "{}",
            outcome.stderr
        );
    }
    let outcome = desk.command("run", &[PETSC, &options("-pc_typ lu -ksp_converged_reason")]);
    assert!(outcome.stdout.contains("Linear solve converged"), "{}", outcome.stdout);
    assert_eq!((outcome.status, outcome.stderr.lines().count()), (0, 1), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("no use of `-pc_typ`"), "{}", outcome.stderr);
}

#[test]
fn every_study_gives_what_it_gives_with_the_other_backends() {
    let studies: [(&str, &[&str], &str); 5] = [
        ("sotra", &[], "/boundaries/1/outflow_bounds/0"),
        ("sotra", &["method={scheme='fitted',order=2}"], "/boundaries/1/outflow"),
        ("sotra", &["matrix.permeability=0", "method={scheme='fitted'}"], "/pressure/min"),
        ("pumping-test-2d", &[], "/wells/0/pressure"),
        ("matrix-diffusion", &[], "/transport/concentration/max"),
    ];
    for (name, sets, figure) in studies {
        let desk = example(name);
        let expected = desk.solve(sets).pointer(figure).unwrap().as_f64().unwrap();
        let found = desk.solve(&[sets, &[PETSC]].concat()).pointer(figure).unwrap().as_f64().unwrap();
        assert!((found - expected).abs() <= 1e-4 * expected.abs(), "{name}: {found} is not {expected}");
    }
}
