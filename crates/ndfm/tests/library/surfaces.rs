//! A surface of many triangles on a coarse mesh.

use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Point, Scheme, Settings, Summary};

use crate::support::{Dice, close};

/// The triangles along a side of the surface, and the cells along one of the cube.
const TRIANGLES: usize = 60;
const CELLS: usize = 6;

/// The surface through `at(s, t)`, for both from 0 to 1.
pub fn surface(side: usize, at: impl Fn(f64, f64) -> [f64; 3]) -> FractureShape {
    let corner = |i: usize, j: usize| at(i as f64 / side as f64, j as f64 / side as f64);
    let mut triangles = Vec::new();
    for i in 0..side {
        for j in 0..side {
            triangles.push([corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)]);
            triangles.push([corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)]);
        }
    }
    FractureShape::surface(&triangles).unwrap()
}

fn solve(rock: f64, fractures: Vec<Fracture>) -> Summary {
    let mut model = Model::new(Mesh::cuboid(&[0.0; 3], &[1.0; 3], &[CELLS; 3]).unwrap(), rock);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    model.fractures = fractures;
    model.solve(&Settings::new(Scheme::Fitted)).unwrap().summary().clone()
}

/// The length of z = y²/2 from 0 to 1.
fn parabola() -> f64 {
    (2_f64.sqrt() + 1_f64.asinh()) / 2.0
}

#[track_caller]
fn assert_flow(summary: &Summary, expected: f64, relative: f64) {
    let flow = summary.boundaries[1].outflow;
    assert!((flow / expected - 1.0).abs() < relative, "{flow:e} is not {expected:e}");
}

#[test]
fn a_curved_conduit_carries_its_flow() {
    let bent_along = surface(TRIANGLES, |x, y| [x, y, 0.2 + x * x / 2.0]);
    assert_flow(&solve(1e-20, vec![Fracture::new(bent_along, 1e-3, 1e-7)]), 1e-10 / parabola(), 2e-3);
}

#[test]
fn a_curved_barrier_is_tight() {
    let fault = Fracture::barrier(surface(TRIANGLES, |y, z| [0.2 + y * y / 2.0, y, z]), 1.0, 1e-9);
    assert_flow(&solve(1.0, vec![fault]), 1e-9 * parabola(), 2e-3);
}

#[test]
fn four_times_the_triangles_do_not_double_the_nodes() {
    for kind in [Fracture::new, Fracture::barrier] {
        let [fewer, more] = [TRIANGLES, 2 * TRIANGLES].map(|side| {
            let dome = surface(side, |x, y| [x, y, 0.2 + (x * x + y * y) / 4.0]);
            solve(1.0, vec![kind(dome, 1e-3, 1.0)]).problem.nodes
        });
        assert!(more < 2 * fewer && more < 4 * TRIANGLES * TRIANGLES, "{fewer}, and then {more}");
    }
}

#[test]
fn a_joint_that_ends_on_a_curved_fault_stays_joined_to_it() {
    // From the inlet along the fault to x = 0.48, and from there along the joint to the outlet.
    let fault = surface(TRIANGLES, |s, y| [0.8 * s, y, 0.2 + 0.32 * s * s]);
    let foot = 0.2 + 0.32 * 0.36;
    let joint =
        FractureShape::polygon(&[[0.48, 0.0, foot], [0.48, 1.0, foot], [1.0, 1.0, 0.9], [1.0, 0.0, 0.9]])
            .unwrap();
    let summary = solve(1e-20, [fault, joint].map(|shape| Fracture::new(shape, 1e-3, 1e-7)).into());
    let along_fault = (0.48 * 0.48_f64.hypot(1.0) + 0.48_f64.asinh()) / 2.0;
    assert_flow(&summary, 1e-10 / (along_fault + 0.52_f64.hypot(0.9 - foot)), 2e-3);
}

#[test]
fn roughness_that_is_smoothed_away_is_warned_of() {
    let ribbed =
        surface(TRIANGLES, |x, y| [x, y, 0.4 + 0.002 * (x * TRIANGLES as f64 * std::f64::consts::PI).cos()]);
    let warnings = solve(1.0, vec![Fracture::new(ribbed, 1.0, 1.0)]).problem.warnings;
    assert!(warnings.iter().any(|warning| warning.contains("was smoothed")), "{warnings:?}");
}

#[test]
fn a_square_that_rounding_has_bent_keeps_its_area_through_a_node() {
    const SIDE: f64 = 0.15;
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let normal = Point::from_array([0; 3].map(|_| 2.0 * dice.uniform() - 1.0)).normalize();
        let (along, across) = normal.any_orthonormal_pair();
        let square = surface(3, |s, t| {
            let at = Point::splat(0.5) + SIDE * ((s - 0.5) * along + (t - 0.5) * across);
            // As in an STL file.
            at.to_array().map(|own| f64::from(own as f32))
        });
        let summary = solve(1.0, vec![Fracture::new(square, 1e-3, 1e4)]);
        close(summary.problem.fracture_measure, SIDE * SIDE, 1e-5);
    }
}
