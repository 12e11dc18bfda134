use ndfm::{Boundary, BoundaryPart, Condition, Fracture, Mesh, Model, Scheme, Settings};

use crate::support::*;

/// A square that is open around two opposite corners, up to the middle of each side. A quarter turn
/// exchanges its open and closed parts, so by duality it conducts exactly 1.
fn self_dual() -> Model {
    let mut model = Model::new(unit_box(2, 4), 1.0);
    let mut open = |on: [BoundaryPart; 2], test: fn([f64; 3]) -> bool, pressure| {
        let mut boundary = Boundary::pressure(BoundaryPart::All, pressure);
        (boundary.on, boundary.condition) = (on.into(), Some(Condition::new(test)));
        model.boundaries.push(boundary);
    };
    open([BoundaryPart::XMin, BoundaryPart::YMin], |p| p[0] < 0.5 && p[1] < 0.5, 1.0);
    open([BoundaryPart::XMax, BoundaryPart::YMax], |p| p[0] > 0.5 && p[1] > 0.5, 0.0);
    model
}

#[test]
fn a_tolerance_is_met_and_its_estimate_is_of_the_true_errors_size() {
    for (scheme, tolerance) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 1e-2), (scheme, 1e-3)]) {
        let mut settings = Settings::new(scheme);
        settings.tolerance = Some(tolerance);
        let solution = self_dual().solve(&settings).unwrap();
        let (error, estimate) = (flow(&solution) - 1.0, solution.summary().estimated_error.unwrap());
        assert!(error < tolerance && (0.7..3.0).contains(&(estimate / error)), "{error} {estimate}");
    }
}

#[test]
fn max_unknowns_is_nearly_used_and_never_exceeded() {
    for (mesh, scheme) in
        all_elements(4).iter().step_by(2).flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme)))
    {
        let model = driven(mesh, [Fracture::new(wall(mesh.dimension(), [0.2, 0.3], [0.7, 0.6]), 1.0, 100.0)]);
        let mut settings = Settings::new(scheme);
        for most in [400, 1500] {
            settings.max_unknowns = Some(most);
            let unknowns = model.solve(&settings).unwrap().summary().problem.unknowns;
            assert!((most * 8 / 10..=most).contains(&unknowns), "{unknowns} of {most}");
        }
        settings.max_unknowns = Some(10);
        assert!(model.solve(&settings).unwrap_err().to_string().contains("first mesh already has"));
    }
}

#[test]
fn an_exact_solution_is_not_refined() {
    let mut settings = Settings::new(Scheme::Fitted);
    settings.tolerance = Some(1e-6);
    let model = driven(&unit_box(2, 4), [Fracture::new(wall(2, [0.0, 0.5], [1.0, 0.5]), 1.0, 5.0)]);
    assert_eq!(model.solve(&settings).unwrap().summary().problem.unknowns, 15);
}

#[test]
fn refinement_parts_what_the_papers_scheme_had_joined() {
    let near_miss = [([0.0, 0.5], [1.0, 0.52]), ([1.05, 0.52], [2.0, 0.5])]
        .map(|(a, b)| Fracture::new(wall(2, a, b), 1.0, 1e3));
    let model = driven(&Mesh::cuboid(&[0.0, 0.0], &[2.0, 1.0], &[9, 5]).unwrap(), near_miss);
    let [paper, fitted] = SCHEMES.map(|scheme| {
        let mut settings = Settings::new(scheme);
        settings.tolerance = Some(if scheme == Scheme::Ndfm { 0.05 } else { 0.002 });
        flow(&model.solve(&settings).unwrap())
    });
    assert!(flow(&solve(&model, Scheme::Ndfm)) > 5.0 * fitted);
    close(paper, fitted, 0.05);
}
