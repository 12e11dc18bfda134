use std::f64::consts::PI;

use ndfm::random::{Amount, Drawn, Orientation, Set, Size};
use ndfm::{Bounds, Point};
use ndfm_geometry::Simplex;

use crate::support::*;

fn draw(dimension: usize, amount: Amount, size: Size, orientation: Orientation) -> Vec<Drawn> {
    let mut set = Set::new(amount, 7);
    (set.size, set.orientation) = (Some(size), orientation);
    set.draw(dimension, unit_box(dimension, 1).bounds()).unwrap()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

const MANY: Amount = Amount::Count(20_000);

#[test]
fn sizes_follow_their_laws() {
    // So small that the box favours none of them.
    let power = draw(2, MANY, Size::PowerLaw { exponent: 2.5, min: 1e-5, max: 1e-3 }, Orientation::Uniform);
    for times in [1.5f64, 3.0, 10.0] {
        let share = mean(power.iter().map(|d| f64::from(d.size > times * 1e-5)));
        assert!((share - (times.powf(-1.5) - 1e-3) / 0.999).abs() < 0.01);
    }
    let logs: Vec<f64> = draw(3, MANY, Size::LogNormal { median: 1e-4, sigma: 0.5 }, Orientation::Uniform)
        .iter()
        .map(|d| (d.size / 1e-4).ln())
        .collect();
    assert!(mean(logs.iter().copied()).abs() < 0.01);
    close(mean(logs.iter().map(|x| x * x)), 0.25, 0.03);
}

#[test]
fn a_box_meets_long_traces_in_proportion_to_buffons_formula() {
    // A needle of length s meets the unit square from an area of 1 + 4s/π. Sizes are even on 0.1 to 4.
    let drawn = draw(2, MANY, Size::PowerLaw { exponent: 0.0, min: 0.1, max: 4.0 }, Orientation::Uniform);
    let moment = |k: i32| (4f64.powi(k + 1) - 0.1f64.powi(k + 1)) / f64::from(k + 1);
    close(
        mean(drawn.iter().map(|d| d.size)),
        (moment(1) + 4.0 / PI * moment(2)) / (moment(0) + 4.0 / PI * moment(1)),
        0.01,
    );
}

#[test]
fn strikes_follow_von_mises_and_poles_fisher() {
    let traces = draw(2, MANY, Size::Fixed(1e-4), Orientation::About { strike: 30.0, dip: 90.0, kappa: 2.0 });
    let along = traces.iter().map(|d| d.figure.patches()[0].rims()[0].normal).sum::<Point>() / 20_000.0;
    // I₁(2)/I₀(2), thirty degrees east of north.
    assert!(along.distance(0.697_775 * Point::new(0.5, 0.75f64.sqrt(), 0.0)) < 0.01);

    let discs = draw(3, MANY, Size::Fixed(1e-4), Orientation::About { strike: 90.0, dip: 30.0, kappa: 5.0 });
    let pole = discs.iter().map(|d| d.figure.patches()[0].plane().normal).sum::<Point>() / 20_000.0;
    // Striking east, the plane dips south, and so its upward pole leans south.
    assert!(pole.distance((1.0 / 5f64.tanh() - 0.2) * Point::new(0.0, -0.5, 0.75f64.sqrt())) < 0.01);
    close(discs[0].figure.measure(), PI * 1e-8 / 4.0, 1e-9);
}

#[test]
fn an_intensity_is_reached_and_is_even_up_to_the_edges() {
    for (dimension, intensity) in [(2, 5000.0), (3, 1000.0)] {
        let drawn = draw(
            dimension,
            Amount::Intensity(intensity),
            Size::PowerLaw { exponent: 2.0, min: 0.2, max: 0.8 },
            Orientation::Uniform,
        );
        let mesh = unit_box(dimension, 4);
        let mut in_cell = vec![0.0; mesh.cells().len()];
        for piece in mesh.cut(&drawn.into_iter().map(|d| d.figure).collect::<Vec<_>>()) {
            in_cell[piece.cell as usize] += Simplex::measure(&piece.corners[..dimension]);
        }
        close(in_cell.iter().sum(), intensity, 1e-3);
        let in_corner = |cell: &usize| (mesh.centre(&mesh.cells()[*cell]) - 0.5).abs().min_element() > 0.3;
        let corners: Vec<f64> = (0..in_cell.len()).filter(in_corner).map(|cell| in_cell[cell]).collect();
        close(mean(corners.into_iter()) * in_cell.len() as f64, intensity, 0.06);
    }
}

/// Users' results rest on these numbers. They must never change.
#[test]
fn a_seed_gives_the_same_network_in_every_release() {
    let last = |dimension: usize, size, orientation| {
        let mut set = Set::new(Amount::Count(50), 1);
        (set.size, set.orientation) = (size, orientation);
        let drawn = set
            .draw(dimension, Bounds { min: Point::ZERO, max: Point::new(3.0, 2.0, dimension as f64 - 2.0) })
            .unwrap();
        drawn[49].figure.patches()[0].corners()[1].element_sum()
    };
    let (spread, about) = (
        Some(Size::LogNormal { median: 0.5, sigma: 0.4 }),
        Orientation::About { strike: 20.0, dip: 50.0, kappa: 8.0 },
    );
    let found = [
        last(2, None, Orientation::Uniform),
        last(3, None, Orientation::Uniform),
        last(2, spread, about),
        last(3, spread, about),
    ];
    assert_eq!(found, [3.248648796153018, 2.596200481716437, 4.887700558428598, 2.569277909307475]);
}
