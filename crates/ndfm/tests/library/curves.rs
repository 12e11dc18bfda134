use std::f64::consts::{PI, TAU};

use ndfm::{Fracture, FractureShape, Scheme};

use crate::support::*;

fn length(curve: &FractureShape, scheme: Scheme) -> impl Iterator<Item = f64> {
    let meshes = [unit_box(2, 1), unit_box(2, 4), unit_box(2, 8).to_simplices(), skewed(&unit_box(2, 7))];
    meshes.into_iter().map(move |mesh| {
        solve(&driven(&mesh, [Fracture::new(curve.clone(), 1.0, 1.0)]), scheme)
            .summary()
            .problem
            .fracture_measure
    })
}

#[test]
fn a_circle_keeps_its_length_where_it_touches_edges_and_passes_through_nodes() {
    for radius in [0.25, 0.5, 0.125f64.sqrt(), 0.01] {
        let circle =
            FractureShape::curve(|t| [0.5 + radius * t.cos(), 0.5 + radius * t.sin()], [0.0, TAU]).unwrap();
        length(&circle, Scheme::Ndfm).for_each(|found| close(found, TAU * radius, 1e-11));
        length(&circle, Scheme::Fitted).for_each(|found| close(found, TAU * radius, 4e-5));
    }
}

#[test]
fn a_curve_is_clipped_to_the_domain() {
    let circle = FractureShape::curve(|t| [0.6 * t.cos(), 0.6 * t.sin()], [0.3, 0.3 + TAU]).unwrap();
    length(&circle, Scheme::Ndfm).for_each(|found| close(found, 0.3 * PI, 1e-11));
}

#[test]
fn a_curve_may_have_a_corner_or_a_standstill_but_no_jump() {
    let vee = FractureShape::curve(|t| [t, 0.2 + 0.75 * (t - 0.37).abs()], [0.0, 1.0]).unwrap();
    length(&vee, Scheme::Ndfm).for_each(|found| close(found, 1.25, 1e-10));
    let cusp = FractureShape::curve(|t| [0.5 + 0.4 * t.powi(3), 0.3 + 0.4 * t * t], [-1.0, 1.0]).unwrap();
    length(&cusp, Scheme::Ndfm).for_each(|found| close(found, 0.8 * (13f64.powf(1.5) - 8.0) / 27.0, 1e-9));
    assert!(FractureShape::curve(|t| [t, t.round()], [0.1, 1.0]).is_err());
    assert!(FractureShape::curve(|t| [t, (t - 0.5).sqrt()], [0.0, 1.0]).is_err());
}

#[test]
fn a_straight_curve_on_edges_counts_once_whatever_its_parameter() {
    let line = FractureShape::curve(|t| [t.exp() - 1.5, 0.5], [0.0, 1.0]).unwrap();
    for mesh in &all_elements(4)[..2] {
        close(flow(&solve(&driven(mesh, [Fracture::new(line.clone(), 1.0, 2.0)]), Scheme::Ndfm)), 3.0, 1e-10);
    }
}
