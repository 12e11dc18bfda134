//! Where a fracture or a permeable layer in tight rock meets a leaky bed or a barrier, against resistances in series.

use ndfm::{Boundary, BoundaryPart, Fracture, Initial, Model, Region, Scheme, Settings, Solution, Transient};

use crate::ranks::beyond;
use crate::support::*;

const TIGHT: f64 = 1e-14;
const APERTURE: f64 = 1e-3;

fn is_warned(solution: &Solution) -> bool {
    solution.summary().problem.warning_codes.contains(&"wide_mouth")
}

fn fitted(order: usize) -> Settings {
    let mut settings = Settings::new(Scheme::Fitted);
    settings.order = order;
    settings
}

/// A layer 0.01 thick, of permeability 1, that ends on a bed of leakance 0.1.
fn layer_on_a_bed(dimension: usize) -> (Model, f64) {
    let mut model = driven(&unit_box(dimension, 4), []);
    model.permeability = TIGHT.into();
    for (height, permeability) in [(0.3, 1.0), (0.31, TIGHT)] {
        model.regions.push(Region::new(beyond([0.0, height, 0.0], [0.0, 1.0, 0.0]), permeability));
    }
    model.boundaries[1].leakance = Some(0.1.into());
    (model, 0.01 / (1.0 + 1.0 / 0.1))
}

/// A conduit of transmissivity 1, across a barrier of resistance 0.01.
fn conduit_through_a_barrier(dimension: usize) -> (Model, f64) {
    let conduit = Fracture::new(wall(dimension, [0.0, 0.3], [1.0, 0.3]), APERTURE, 1.0 / APERTURE);
    let mut barrier = Fracture::barrier(wall(dimension, [0.4, 0.0], [0.4, 1.0]), 0.01, TIGHT);
    barrier.normal_permeability = Some(1.0.into());
    let mut model = driven(&unit_box(dimension, 4), [conduit, barrier]);
    model.permeability = TIGHT.into();
    (model, 1.0 / (1.0 + 0.01 / APERTURE))
}

/// The same conduit, ending on a bed of leakance 100.
fn conduit_on_a_bed(dimension: usize) -> (Model, f64) {
    let (mut model, exact) = conduit_through_a_barrier(dimension);
    model.fractures.pop();
    model.boundaries[1].leakance = Some(100.0.into());
    (model, exact)
}

fn cases(dimension: usize) -> [(Model, f64); 3] {
    [layer_on_a_bed(dimension), conduit_through_a_barrier(dimension), conduit_on_a_bed(dimension)]
}

#[test]
fn a_mouth_as_wide_as_a_cell_is_warned_of() {
    for (model, exact) in [2, 3].into_iter().flat_map(cases) {
        for order in [1, 2] {
            let solution = model.solve(&fitted(order)).unwrap();
            assert!(flow(&solution) > 1.5 * exact);
            assert!(is_warned(&solution), "at order {order}, for {exact}");
        }
    }
    assert!(is_warned(&solve(&conduit_on_a_bed(2).0, Scheme::Ndfm)));
}

#[test]
fn a_small_outlet_is_warned_of_beside_an_aquifer_that_meets_the_tolerance() {
    for (mut model, exact) in [layer_on_a_bed(2), conduit_on_a_bed(2)] {
        let above = || beyond([0.0, 0.75, 0.0], [0.0, 1.0, 0.0]);
        model.regions.push(Region::new(above(), 1e6));
        let mut outlet = Boundary::pressure(BoundaryPart::XMax, 0.0);
        outlet.condition = Some(above());
        model.boundaries.push(outlet);
        let mut settings = fitted(1);
        settings.tolerance = Some(0.05);
        settings.bounds = Some(false);
        let solution = model.solve(&settings).unwrap();
        assert!(flow(&solution) > 1.5 * exact && is_warned(&solution));
    }
}

#[test]
fn it_is_warned_of_in_time_too_and_water_that_fills_tight_rock_is_not() {
    let mut transient = Transient::new(1.0);
    transient.initial = Initial::Field(0.0.into());
    for (mut model, _) in cases(2) {
        model.storage = Some(1e-3.into());
        assert!(is_warned(&model.solve_in_time(&fitted(1), &transient, |_| ()).unwrap().0));
    }
    let mut model = driven(&unit_box(2, 4), []);
    model.permeability = 1e-6.into();
    model.storage = Some(1.0.into());
    model.boundaries[0].leakance = Some(1e-3.into());
    assert!(!is_warned(&model.solve_in_time(&fitted(1), &transient, |_| ()).unwrap().0));
}

#[test]
fn rock_that_can_bring_the_water_is_not_warned_of() {
    for mesh in all_elements(4) {
        for leakance in [1e-6, 1.0, 1e6] {
            let across = Fracture::barrier(wall(mesh.dimension(), [0.4, 0.0], [0.6, 1.0]), 1e-3, 1e-3);
            let mut model = driven(&mesh, [across]);
            model.boundaries[1].leakance = Some(leakance.into());
            for order in [1, 2] {
                assert!(!is_warned(&model.solve(&fitted(order)).unwrap()));
            }
        }
    }
}

#[test]
fn refinement_narrows_a_mouth_to_its_own_width() {
    for (model, exact) in cases(2) {
        for (order, bounds) in [(1, true), (1, false), (2, false)] {
            let mut settings = fitted(order);
            settings.tolerance = Some(0.02);
            settings.bounds = Some(bounds);
            let solution = model.solve(&settings).unwrap();
            close(flow(&solution), exact, 0.02);
            assert!(!is_warned(&solution));
        }
    }
}

#[test]
fn bounds_enclose_a_conduit_that_passes_a_barrier_over_its_aperture() {
    for dimension in [2, 3] {
        let (model, exact) = conduit_through_a_barrier(dimension);
        let [lower, upper] = outflow_bounds(&model)[1].unwrap();
        assert!(lower <= exact && exact <= upper, "{exact:e} is not from {lower:e} to {upper:e}");
    }
}
