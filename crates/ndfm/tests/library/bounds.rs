//! Bounds against flows that are known exactly, and that no mesh gives exactly.

use std::f64::consts::PI;

use ndfm::{
    Boundary, BoundaryPart, ErrorKind, Field, Fracture, Model, Permeability, Scheme, Settings,
    SideConditions, Source,
};

use crate::support::*;

/// On two meshes in 2D and in 3D, boundary 1's bounds hold the flow, and they close in on it.
#[track_caller]
fn assert_bounded(exact: f64, change: impl Fn(&mut Model)) {
    for dimension in [2, 3] {
        let mut widths = Vec::new();
        for cells in [3, 7] {
            let mut model = driven(&skewed(&unit_box(dimension, cells)), []);
            change(&mut model);
            let [lower, upper] = outflow_bounds(&model)[1].unwrap();
            assert!(lower <= exact && exact <= upper, "{dimension}D: {exact} is not in {lower} to {upper}");
            widths.push((upper - lower) / exact.abs());
        }
        assert!(widths[1] < 0.5 * widths[0] || widths[1] < 1e-7, "{dimension}D: {widths:?}");
    }
}

#[test]
fn they_hold_in_rock_that_varies_smoothly() {
    assert_bounded(1.0 / 2f64.ln(), |model| model.permeability = Field::new(|[x, ..]| 1.0 + x).into());
}

#[test]
fn they_hold_with_a_barrier_and_a_fracture() {
    assert_bounded(1.0 / 11.0, |model| {
        let barrier = wall(model.mesh().dimension(), [0.37, 0.0], [0.37, 1.0]);
        model.fractures.push(Fracture::barrier(barrier, 1e-3, 1e-4));
    });
    assert_bounded(3.0 / 2f64.ln(), |model| {
        let conduit = wall(model.mesh().dimension(), [0.0, 0.37], [1.0, 0.37]);
        model.permeability = Field::new(|[x, ..]| 1.0 + x).into();
        model.fractures.push(Fracture::new(conduit, 1.0, Field::new(|[x, ..]| 2.0 + 2.0 * x)));
    });
}

#[test]
fn they_hold_with_a_pressure_that_varies_along_its_boundary() {
    // This is harmonic, and its wave carries no net flow.
    let pressure = |[x, y, _]: [f64; 3]| 1.0 - x + 0.1 * (PI * y).cos() * (PI * (1.0 - x)).cosh();
    assert_bounded(1.0, |model| {
        model.boundaries = [BoundaryPart::XMin, BoundaryPart::XMax]
            .map(|side| Boundary::pressure(side, Field::new(pressure)))
            .into();
    });
}

#[test]
fn they_hold_with_recharge_and_with_an_inflow_between_two_outlets() {
    // In uniform rock, the share of any inflow that leaves at x = 1 is its own x.
    assert_bounded(1.0 + 1.0 / 4.0, |model| model.source = Field::new(|[x, ..]| x * x));
    assert_bounded(1.0 + 1.0 / 3.0, |model| {
        model.boundaries.push(Boundary::inflow(BoundaryPart::YMin, Field::new(|[x, ..]| x)));
    });
}

#[test]
fn upscaling_is_bounded_on_the_diagonal_of_a_full_tensor() {
    let mut model = driven(&skewed(&unit_box(2, 5)), []);
    model.permeability =
        Permeability::Tensor([[3.0, 1.0], [1.0, 2.0]].map(|row| row.map(Field::from).into()).into());
    let upscaled = model.upscale(&with_bounds(), SideConditions::Linear).unwrap();
    for ([lower, upper], exact) in upscaled.permeability_bounds.unwrap().into_iter().zip([3.0, 2.0]) {
        assert!(lower <= exact && exact <= upper && upper - lower < 1e-7);
    }
    // Sealed sides allow less than Kxx, and more than rock that is free to leak: det K / Kyy.
    let [lower, upper] = upscaled.permeameter_bounds.unwrap()[0];
    assert!(2.5 < lower && lower < upper && upper < 3.0, "{lower} to {upper}");
}

#[test]
fn a_run_without_bounds_says_why_and_estimates_power() {
    let mut model = driven(&unit_box(2, 4), []);
    model.sources.push(Source::new(&[0.3, 0.4], 1.0));
    let mut settings = with_bounds();
    settings.max_unknowns = Some(300);
    let solution = model.solve(&settings).unwrap();
    let summary = solution.summary();
    assert_eq!(summary.boundaries[1].outflow_bounds, None);
    assert_eq!(summary.error_kind, ErrorKind::EstimatedPower);
    assert!(summary.problem.warnings.iter().any(|warning| warning.contains("a point source")));
}

#[test]
fn the_papers_scheme_refuses_them_by_name() {
    let mut settings = Settings::new(Scheme::Ndfm);
    settings.bounds = Some(true);
    let refusal = driven(&unit_box(2, 4), []).solve(&settings).err().unwrap().to_string();
    assert!(refusal.contains("bounds") && refusal.contains("fitted"), "{refusal}");
}
