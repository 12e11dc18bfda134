//! The shipped networks against their converged flows.

use crate::support::*;

#[test]
fn quadratic_elements_give_sotras_flow_to_the_references_precision() {
    let summary = example("sotra").run(&["method={scheme='fitted',order=2,max_unknowns=30000}"]);
    assert_eq!(summary["order"], 2);
    close(flow(&summary), 6.314e-8, 5e-4);
}

#[test]
fn random_3d_is_as_accurate_as_it_says_and_tells_what_it_tends_to() {
    const CONVERGED: f64 = 1.89e-9;

    let desk = example("random-3d");
    let outcome = desk.command("run", &["output={vtu=false,pictures=false}"]);
    assert!(outcome.stdout.contains("tends to 1.8"), "{}", outcome.stdout);
    let summary = desk.json("case/summary.json");
    close(flow(&summary), CONVERGED, 0.02);
    close(&summary["boundaries"][1]["extrapolated_outflow"], CONVERGED, 0.005);
    let error = 1.0 - CONVERGED / flow(&summary).as_f64().unwrap();
    assert!((1.0..3.0).contains(&(summary["estimated_error"].as_f64().unwrap() / error)));
}

#[test]
fn a_tensor_is_extrapolated_in_the_terminal_and_in_its_file() {
    let desk = example("sotra");
    let outcome = desk.command("upscale", &["method.tolerance=0.005"]);
    assert!(outcome.stdout.contains("tends to"), "{}", outcome.stdout);
    let result = desk.json("case/upscale.json");
    let [least, most] = [0, 1].map(|end| result["permeability_bounds"][0][end].as_f64().unwrap());
    close(&result["extrapolated_permeability"][0][0], (least + most) / 2.0, 1.5e-3);
}
