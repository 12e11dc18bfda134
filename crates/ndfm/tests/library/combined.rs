//! Leakance, impermeable rock, quadratic elements, bounds and time, two at a time, against closed forms.

use std::f64::consts::PI;

use ndfm::{
    Boundary, BoundaryPart, Field, Fracture, Initial, Mesh, Model, Point, Region, Scheme, Settings, Source,
    Transient,
};

use crate::ranks::beyond;
use crate::support::*;

fn of_order(scheme: Scheme, order: usize) -> Settings {
    let mut settings = Settings::new(scheme);
    settings.order = order;
    settings
}

fn leaky(on: BoundaryPart, pressure: impl Into<Field>, leakance: impl Into<Field>) -> Boundary {
    let mut boundary = Boundary::pressure(on, pressure);
    boundary.leakance = Some(leakance.into());
    boundary
}

#[track_caller]
fn assert_within(bounds: Option<[f64; 2]>, exact: f64, width: f64) {
    let [lower, upper] = bounds.expect("it has bounds");
    assert!(lower <= exact && exact <= upper, "{exact:e} is not from {lower:e} to {upper:e}");
    assert!(upper - lower <= width * exact.abs(), "{lower:e} and {upper:e} are far apart");
}

#[test]
fn quadratic_elements_give_a_quadratic_pressure_behind_a_leaky_bed() {
    let exact = |[x, y, _]: [f64; 3]| 1.0 + x * x - y * y + x * y;
    let leakance = 3.0;
    // The outflow, −∂p/∂x, is the leakance times the excess over the pressure beyond.
    let outside = move |at: [f64; 3]| exact(at) + (2.0 * at[0] + at[1]) / leakance;
    for mesh in all_elements(3) {
        let mut model = Model::new(mesh, 1.0);
        model.boundaries = vec![
            Boundary::pressure(BoundaryPart::All, Field::new(exact)),
            leaky(BoundaryPart::XMax, Field::new(outside), leakance),
        ];
        for scheme in SCHEMES {
            let solution = model.solve(&of_order(scheme, 2)).unwrap();
            assert!(worst_error(&solution, |at| exact(at.into())) < 1e-9);
            close(flow(&solution), -2.5, 1e-9);
        }
    }
}

/// Impermeable rock, crossed at y = 0.3 by one fracture.
fn lone_fracture(dimension: usize, aperture: f64, permeability: impl Into<Field>) -> Model {
    let along = Fracture::new(wall(dimension, [0.0, 0.3], [1.0, 0.3]), aperture, permeability);
    let mut model = driven(&unit_box(dimension, 4), [along]);
    model.permeability = 0.0.into();
    model
}

#[test]
fn quadratic_elements_give_a_quadratic_pressure_in_a_fracture_in_impermeable_rock() {
    for dimension in [2, 3] {
        // The resistance is 1 + x, so 2/3 flows.
        let mut model = lone_fracture(dimension, 1e-3, Field::new(|[x, _, _]| 1e3 / (1.0 + x)));
        model.fractures.push(Fracture::new(wall(dimension, [0.2, 0.7], [0.6, 0.8]), 1e-3, 1e3));
        let solution = model.solve(&of_order(Scheme::Fitted, 2)).unwrap();
        close(flow(&solution), 2.0 / 3.0, 1e-9);
        let x = 0.37;
        close(
            solution.pressure_at(&[x, 0.3, 0.41][..dimension]).unwrap(),
            1.0 - (x + x * x / 2.0) / 1.5,
            1e-9,
        );
        assert!(solution.velocity().unwrap().iter().all(|&velocity| velocity == Point::ZERO));
    }
}

#[test]
fn a_source_on_a_fracture_in_impermeable_rock_is_shared_by_the_lever_rule_at_either_order() {
    for order in [1, 2] {
        let mut model = lone_fracture(2, 1e-3, 1e3);
        model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 0.0);
        model.sources.push(Source::new(&[0.57, 0.3], 2.0));
        close(flow(&model.solve(&of_order(Scheme::Fitted, order)).unwrap()), 2.0 * 0.57, 1e-9);
    }
}

#[test]
fn in_impermeable_rock_a_fracture_leaks_through_its_mouth_alone() {
    let (aperture, permeability, viscosity, leakance) = (2e-4, 3e-9, 1e-3, 1e-6);
    let exact = 1.0 / (viscosity / (aperture * permeability) + 1.0 / (leakance * aperture));
    for dimension in [2, 3] {
        let mut model = lone_fracture(dimension, aperture, permeability);
        model.viscosity = viscosity;
        model.boundaries[1].leakance = Some(leakance.into());
        for order in [1, 2] {
            let solution = model.solve(&of_order(Scheme::Fitted, order)).unwrap();
            close(flow(&solution), exact, 1e-9);
            assert_eq!(solution.summary().problem.warnings, [""; 0]);
            // Very tight rock would have the pressure beyond the bed, and not the 0.75 of the mouth.
            assert!(solution.pressure_at(&[1.0, 1.0, 1.0][..dimension]).unwrap().abs() < 1e-9);
        }
        assert_within(outflow_bounds(&model)[1], exact, 1e-6);
    }
}

#[test]
fn a_layer_in_impermeable_rock_leaks_through_its_own_part_of_the_bed() {
    for mesh in all_elements(4) {
        let mut model = driven(&mesh, []);
        model.permeability = 0.0.into();
        model.regions.push(Region::new(beyond([0.0, 0.6, 0.0], [0.0, 1.0, 0.0]), 2.0));
        model.boundaries[1].leakance = Some(5.0.into());
        for order in [1, 2] {
            close(
                flow(&model.solve(&of_order(Scheme::Fitted, order)).unwrap()),
                0.4 / (1.0 / 2.0 + 1.0 / 5.0),
                1e-9,
            );
        }
    }
}

#[test]
fn a_front_diffuses_along_a_fracture_in_impermeable_rock() {
    let (aperture, permeability, storage, time) = (1e-3, 2.0, 4.0, 0.02);
    let diffusivity: f64 = permeability / storage;
    for dimension in [2, 3] {
        let mut model = lone_fracture(dimension, aperture, permeability);
        if dimension == 3 {
            let mut finer =
                driven(&Mesh::cuboid(&[0.0; 3], &[1.0; 3], &[40, 2, 2]).unwrap(), model.fractures);
            finer.permeability = 0.0.into();
            model = finer;
        }
        model.fractures[0].storage = storage.into();
        // None of this can fill.
        model.storage = Some(1e6.into());
        model.points = vec![[0.1, 0.3, 0.5][..dimension].to_vec(), [0.1, 0.31, 0.5][..dimension].to_vec()];
        let mut transient = Transient::new(time);
        transient.report = vec![time];
        let (solution, history) =
            model.solve_in_time(&Settings::new(Scheme::Fitted), &transient, |_| ()).unwrap();

        let record = &history.records[0];
        close(-record.boundary_outflows[0], aperture * permeability / (PI * diffusivity * time).sqrt(), 0.01);
        // At x / (2 √(D t)) = 0.5, erfc is 0.4795.
        close(record.point_pressures[0], 0.4795, 0.01);
        assert_eq!(record.point_pressures[1], 0.0);
        assert_eq!(solution.summary().problem.warning_codes, ["point_in_impermeable_rock"]);
    }
}

#[test]
fn an_isolated_fracture_stores_all_that_it_is_fed() {
    let mut model = Model::new(unit_box(2, 8), 0.0);
    model.fractures.push(Fracture::new(wall(2, [0.2, 0.3], [0.7, 0.3]), 1e-3, 1e9));
    model.fractures[0].storage = 2.0.into();
    model.sources.push(Source::new(&[0.4, 0.3], 1e-3));
    model.points = vec![vec![0.65, 0.3]];
    let mut transient = Transient::new(3.0);
    transient.initial = Initial::Field(7.0.into());
    let settings = Settings::new(Scheme::Fitted);
    let (solution, _) = model.solve_in_time(&settings, &transient, |_| ()).unwrap();
    close(solution.summary().points[0], 7.0 + 1e-3 * 3.0 / (1e-3 * 2.0 * 0.5), 1e-6);
    assert_eq!(solution.pressure_at(&[0.9, 0.9]), Some(7.0));

    model.sources[0].at = vec![0.4, 0.8];
    let refusal = model.solve_in_time(&settings, &transient, |_| ()).unwrap_err().to_string();
    assert!(refusal.contains("nowhere to go"), "{refusal}");
}

#[test]
fn a_steady_start_in_impermeable_rock_stays_steady() {
    let mut model = lone_fracture(2, 1e-3, 1e3);
    model.fractures[0].storage = 1.0.into();
    model.boundaries[1].leakance = Some(1e3.into());
    let mut transient = Transient::new(1.0);
    transient.initial = Initial::Steady;
    let (_, history) = model.solve_in_time(&Settings::new(Scheme::Fitted), &transient, |_| ()).unwrap();
    for record in &history.every_step {
        close(record.boundary_outflows[1], 0.5, 1e-7);
    }
}

/// The flow through a unit square from a unit pressure on xmin to a bed on ymax, by separation of variables.
fn flow_to_bed(leakance: f64) -> f64 {
    let mut flow = 0.0;
    for mode in 0..20_000 {
        // The root of λ tan λ = leakance.
        let mut root = f64::from(mode) * PI + 0.5;
        for _ in 0..200 {
            root = (root + f64::from(mode) * PI + (leakance / root).atan()) / 2.0;
        }
        let norm = 0.5 + (2.0 * root).sin() / (4.0 * root);
        flow += root.sin().powi(2) / (root * norm) * root.tanh();
    }
    flow
}

#[test]
fn bounds_enclose_the_flow_to_a_leaky_bed() {
    for leakance in [0.1, 3.0, 100.0] {
        let exact = flow_to_bed(leakance);
        for (dimension, tolerance) in [(2, Some(1e-3)), (2, None), (3, None)] {
            let mut model = driven(&unit_box(dimension, 4), []);
            model.boundaries[1] = leaky(BoundaryPart::YMax, 0.0, leakance);
            let mut settings = with_bounds();
            settings.tolerance = tolerance;
            let solution = model.solve(&settings).unwrap();
            let boundaries = &solution.summary().boundaries;
            let width = tolerance.map_or(f64::INFINITY, |tolerance| 1.01 * tolerance);
            assert_within(boundaries[0].outflow_bounds, -exact, width);
            assert_within(boundaries[1].outflow_bounds, exact, width);
        }
    }
}

#[test]
fn bounds_enclose_the_flow_under_a_varying_bed_and_a_varying_pressure_beyond() {
    // With p = eˣ cos y, the outflow through xmax is −e cos y.
    let exact = |[x, y, _]: [f64; 3]| x.exp() * y.cos();
    let leakance = |[_, y, _]: [f64; 3]| 1.0 + 4.0 * y * y;
    for cells in [2, 5, 20] {
        let mut model = Model::new(unit_box(2, cells), 1.0);
        model.boundaries = vec![
            Boundary::pressure(BoundaryPart::XMin, Field::new(exact)),
            leaky(
                BoundaryPart::XMax,
                Field::new(move |at| exact(at) * (1.0 + 1.0 / leakance(at))),
                Field::new(leakance),
            ),
            Boundary::inflow(BoundaryPart::YMax, Field::new(|[x, y, _]| -x.exp() * y.sin())),
        ];
        assert_within(outflow_bounds(&model)[1], -1f64.exp() * 1f64.sin(), 2.0 / (cells * cells) as f64);
    }
}

#[test]
fn bounds_enclose_a_fracture_that_leaks_through_its_mouth_in_tight_rock() {
    // The rock beside it adds at most 1e-9 of this, but the bed would take a thousand times more over a cell's width.
    let exact = 1.0 / (1.0 + 1.0 / 1e-3);
    let mut model = lone_fracture(2, 1e-3, 1e3);
    model.permeability = 1e-14.into();
    model.boundaries[1].leakance = Some(1.0.into());
    assert_within(outflow_bounds(&model)[1], exact, f64::INFINITY);
    let mut settings = with_bounds();
    settings.tolerance = Some(0.01);
    let solution = model.solve(&settings).unwrap();
    assert_within(solution.summary().boundaries[1].outflow_bounds, exact, 0.0102);
}

#[test]
fn a_source_between_two_fractures_in_impermeable_rock_is_refused() {
    let mut model = lone_fracture(2, 1e-3, 1e3);
    model.fractures.push(Fracture::new(wall(2, [0.0, 0.34], [1.0, 0.34]), 1e-3, 1e3));
    model.sources.push(Source::new(&[0.57, 0.31], 2.0));
    let error = model.solve(&Settings::new(Scheme::Fitted)).unwrap_err().to_string();
    assert!(error.contains("(0.57, 0.31) lies in rock of permeability 0"), "{error}");
}

#[test]
fn a_source_on_a_fracture_raises_its_pressure_as_the_root_of_time() {
    let (aperture, permeability, storage, rate) = (1e-3, 2.0, 4.0, 3e-3);
    let mut model = lone_fracture(2, aperture, permeability);
    model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 0.0);
    model.fractures[0].storage = storage.into();
    model.sources.push(Source::new(&[0.43, 0.3], rate));
    model.points = vec![vec![0.43, 0.3]];
    let mut transient = Transient::new(1e-2);
    transient.report = vec![1e-5, 1e-3, 1e-2];
    let (_, history) = model.solve_in_time(&Settings::new(Scheme::Fitted), &transient, |_| ()).unwrap();
    assert_eq!(history.records.len(), 3);
    for record in &history.records {
        let exact = rate / aperture * (record.time / (PI * permeability * storage)).sqrt();
        close(record.point_pressures[0], exact, 0.01);
    }
}

#[test]
fn a_step_in_which_nothing_flows_any_more_is_no_failure() {
    let mut model = lone_fracture(2, 1e-3, 1e3);
    model.fractures[0] = Fracture::new(wall(2, [0.0, 0.23], [0.7, 0.31]), 1e-3, 1e3);
    model.fractures[0].storage = 1e-3.into();
    model.points = vec![vec![0.7, 0.31]];
    // The dead end fills in a millionth of a unit of time.
    let mut transient = Transient::new(1e7);
    transient.report = vec![1e7];
    let (_, history) = model.solve_in_time(&Settings::new(Scheme::Fitted), &transient, |_| ()).unwrap();
    close(history.records[0].point_pressures[0], 1.0, 1e-9);
}
