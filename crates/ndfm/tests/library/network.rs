//! The network scheme, against flows that are known.

use ndfm::{
    Boundary, BoundaryPart, Error, Fracture, FractureShape, Mesh, Model, Region, Scheme, Settings,
    SideConditions, Solution,
};

use crate::ranks::beyond;
use crate::support::*;

fn to_tolerance(tolerance: f64) -> Settings {
    let mut settings = Settings::new(Scheme::Network);
    settings.tolerance = Some(tolerance);
    settings
}

fn unrefined(model: &Model) -> Solution {
    model.solve(&Settings::new(Scheme::Network)).unwrap()
}

/// Each has a transmissivity of 1, in a unit cube of impermeable rock.
fn alone(mesh: &Mesh, shapes: impl IntoIterator<Item = FractureShape>) -> Model {
    let mut model = driven(mesh, shapes.into_iter().map(|shape| Fracture::new(shape, 1e-3, 1e3)));
    model.permeability = 0.0.into();
    model
}

/// At a height, from one x to another and beyond the cube along y.
fn floor(z: f64, [from, to]: [f64; 2]) -> FractureShape {
    FractureShape::polygon(&[[from, -0.1, z], [to, -0.1, z], [to, 1.1, z], [from, 1.1, z]]).unwrap()
}

fn riser(x: f64, [from, to]: [f64; 2]) -> FractureShape {
    FractureShape::polygon(&[[x, -0.1, from], [x, -0.1, to], [x, 1.1, to], [x, 1.1, from]]).unwrap()
}

#[test]
fn fractures_that_cross_end_on_or_overlap_each_other_resist_in_series() {
    let cases = [
        (vec![floor(0.2, [-0.1, 0.7]), riser(0.4, [0.1, 0.9]), floor(0.7, [0.3, 1.1])], 1.5),
        (vec![floor(0.2, [0.0, 0.7]), riser(0.4, [0.2, 0.7]), floor(0.7, [0.4, 1.0])], 1.5),
        // A gap that is narrower than the aperture is closed, and a strip beyond a junction does no harm.
        (vec![floor(0.2, [0.0, 0.7]), riser(0.4, [0.2 + 1e-6, 0.7 + 1e-7]), floor(0.7, [0.4, 1.0])], 1.5),
        (vec![floor(0.3, [0.0, 0.6]), floor(0.3, [0.4, 1.0])], 0.9),
        (vec![floor(0.3, [0.0, 0.6]), floor(0.3, [0.6, 1.0])], 1.0),
    ];
    for mesh in [unit_box(3, 2), skewed(&unit_box(3, 3))] {
        for (shapes, resistance) in cases.clone() {
            close(flow(&unrefined(&alone(&mesh, shapes))), 1.0 / resistance, 1e-7);
        }
    }
    let apart = alone(&unit_box(3, 2), [floor(0.3, [0.0, 0.6]), floor(0.31, [0.4, 1.0])]);
    assert_eq!(flow(&unrefined(&apart)), 0.0);
}

#[test]
fn a_folded_surface_conducts_along_its_length() {
    let height = |step: usize| 0.3 + 0.2 * (step % 2) as f64;
    let corner = |step: usize, y: f64| [step as f64 / 8.0, y, height(step)];
    let strip = |step| {
        [
            [corner(step, 0.0), corner(step + 1, 0.0), corner(step, 1.0)],
            [corner(step + 1, 0.0), corner(step + 1, 1.0), corner(step, 1.0)],
        ]
    };
    let triangles: Vec<_> = (0..8).flat_map(strip).collect();
    let model = alone(&unit_box(3, 2), [FractureShape::surface(&triangles).unwrap()]);
    close(flow(&unrefined(&model)), 1.0 / (8.0 * 0.2f64.hypot(0.125)), 1e-9);
}

#[test]
fn bounds_close_in_on_the_flow_past_a_step_in_width() {
    // By a conformal map, a strip whose width halves resists so much more than its two parts.
    let ratio: f64 = 0.5;
    let at_step = ((ratio + 1.0 / ratio) * ((1.0 + ratio) / (1.0 - ratio)).ln()
        + 2.0 * ((1.0 - ratio * ratio) / (4.0 * ratio)).ln())
        / std::f64::consts::PI;
    let exact = 1.0 / (0.5 / 0.2 + 0.5 / 0.1 + at_step);
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.1], [0.5, 0.1], [0.5, 0.2], [0.0, 0.2]];
    let shape =
        FractureShape::polygon(&corners.map(|[x, across]| [x, 0.3 + 0.6 * across, 0.3 + 0.8 * across]))
            .unwrap();
    let solution = alone(&unit_box(3, 2), [shape]).solve(&to_tolerance(1e-3)).unwrap();
    let [least, most] = solution.summary().boundaries[1].outflow_bounds.unwrap();
    assert!(least < exact && exact < most && most - least < 1e-3 * most, "{exact} beside {least} to {most}");
}

#[test]
fn a_fed_fracture_has_the_pressure_of_the_kink_that_its_cells_cut_off() {
    for dimension in [2, 3] {
        for x in [0.43, 0.5] {
            let mut fracture = Fracture::new(wall(dimension, [x, 0.0], [x, 1.0]), 1e-3, 1e6);
            fracture.source = 1.0.into();
            let mut model = driven(&unit_box(dimension, 4), [fracture]);
            model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 0.0);
            let solution = unrefined(&model);
            close(solution.pressure_at(&[x, 0.4, 0.6][..dimension]).unwrap(), x * (1.0 - x), 0.02);
            close(flow(&solution), x, 1e-3);
        }
    }
}

#[test]
fn a_thin_aquifer_feeds_the_fractures_that_cross_it() {
    for dimension in [2, 3] {
        // The water enters by one fracture, passes a bed between two others, and leaves by a fourth.
        let traces = [
            [[0.0, 0.1], [0.3, 0.1]],
            [[0.3, 0.0], [0.3, 0.8]],
            [[0.7, 0.1], [0.7, 0.9]],
            [[0.6, 0.2], [1.0, 0.2]],
        ];
        let fractures = traces.map(|[from, to]| Fracture::new(wall(dimension, from, to), 1e-3, 1e3));
        let mut model = driven(&unit_box(dimension, 5), fractures);
        model.permeability = 1e-9.into();
        model.regions.push(Region::new(beyond([0.0, 0.53, 0.0], [0.0, 1.0, 0.0]), 1e3));
        for (point, normal) in [
            ([0.0, 0.531, 0.0], [0.0, 1.0, 0.0]),
            ([0.2, 0.0, 0.0], [-1.0, 0.0, 0.0]),
            ([0.8, 0.0, 0.0], [1.0, 0.0, 0.0]),
        ] {
            model.regions.push(Region::new(beyond(point, normal), 1e-9));
        }
        let solution = model.solve(&to_tolerance(0.03)).unwrap();
        // The water turns into the bed, and out of it, somewhere between its near side and its middle.
        let [least, most] = [0.0005, 0.0].map(|depth| 1.0 / (0.3 + 0.43 + 0.4 + 0.33 + 0.3 + 2.0 * depth));
        let stated = solution.summary().estimated_error.unwrap();
        assert!(
            (least * (1.0 - stated)..most * (1.0 + stated)).contains(&flow(&solution)),
            "{}",
            flow(&solution)
        );
    }
}

#[test]
fn a_stated_error_with_rock_covers_the_fitted_bounds() {
    for seed in 0..6 {
        let mut dice = Dice::new(seed);
        let mut end = || [dice.uniform(), dice.uniform()];
        let fractures: Vec<_> =
            (0..8).map(|_| Fracture::new(wall(2, end(), end()), 1e-3, 10f64.powi(2 + seed as i32))).collect();
        let model = driven(&unit_box(2, 8), fractures);
        let mut fitted = Settings::new(Scheme::Fitted);
        fitted.tolerance = Some(2e-3);
        let [least, most] = model.solve(&fitted).unwrap().summary().boundaries[1].outflow_bounds.unwrap();
        let solution = model.solve(&to_tolerance(0.03)).unwrap();
        close(flow(&solution), least.midpoint(most), solution.summary().errors[1].error + 1e-3);
        assert!(solution.summary().boundaries[1].outflow_bounds.is_none());
    }
}

#[test]
fn planes_through_a_block_add_their_transmissivities_to_its_tensor() {
    let mut model = alone(&unit_box(3, 3), [floor(0.3, [-0.1, 1.1]), riser(0.4, [-0.1, 1.1])]);
    for rock in [0.0, 0.5] {
        model.permeability = rock.into();
        let tensor =
            model.upscale(&Settings::new(Scheme::Network), SideConditions::Linear).unwrap().permeability;
        for (axis, planes) in [1.0, 2.0, 1.0].into_iter().enumerate() {
            close(tensor[axis][axis], rock + planes, 1e-6);
        }
    }
}

#[test]
fn no_edge_is_longer_than_was_asked_for() {
    let mut model = alone(&unit_box(3, 1), [floor(0.3, [0.0, 1.0]), riser(0.4, [0.1, 0.9])]);
    model.fractures[0].longest_edge = Some(0.05.into());
    model.fractures[1].longest_edge = Some(ndfm::Field::new(|[_, y, _]| 0.02 + 0.3 * y));
    for piece in unrefined(&model).fracture_pieces().unwrap() {
        let [a, b, c] = piece.corners;
        let allowed = [0.05, 0.02 + 0.1 * (a + b + c).y][piece.fracture];
        assert!(a.distance(b).max(b.distance(c)).max(c.distance(a)) <= 1.001 * allowed);
    }
    model.fractures[0].longest_edge = Some(1e-7.into());
    assert!(model.solve(&Settings::new(Scheme::Network)).unwrap_err().to_string().contains("raise it"));
}

#[test]
fn fitting_a_dense_network_is_refused_before_it_begins() {
    let mut dice = Dice::new(1);
    let mut corner = || [dice.uniform(), dice.uniform(), dice.uniform()];
    let triangles = (0..400).map(|_| FractureShape::polygon(&[corner(), corner(), corner()]).unwrap());
    let model = alone(&unit_box(3, 6), triangles.collect::<Vec<_>>());
    let mut settings = Settings::new(Scheme::Fitted);
    settings.max_unknowns = Some(100_000);
    let refusal = model.check(&settings, None).unwrap_err();
    assert!(
        matches!(refusal, Error::Input { .. }) && refusal.to_string().contains("scheme = \"network\""),
        "{refusal}"
    );
}
