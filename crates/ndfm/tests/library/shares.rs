//! A fracture's share of the power is how the flow answers to its permeability.

use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Point, Scheme, Settings};

/// Where the block lies on the map.
const CORNER: [f64; 3] = [500_000.0, 6_700_000.0, -500.0];
/// Two that cross and join the sides, one that hangs on them, and a fault that cuts all three.
const TRACES: [[[f64; 2]; 2]; 4] = [
    [[0.0, 21.0], [68.0, 63.0]],
    [[33.0, 71.0], [100.0, 28.0]],
    [[22.0, 27.0], [91.0, 44.0]],
    [[81.0, -1.0], [74.0, 101.0]],
];
const APERTURES: [f64; 4] = [1e-3, 7e-4, 5e-4, 0.1];

/// Granite with those fractures, whose permeabilities are multiplied by factors.
fn block(dimension: usize, has_fault: bool, factors: [f64; 4]) -> Model {
    let far = CORNER.map(|coordinate| coordinate + 100.0);
    let mesh = Mesh::cuboid(&CORNER[..dimension], &far[..dimension], &[6; 3][..dimension]).unwrap();
    let mut model = Model::new(mesh, 1e-20);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1e6), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    for index in 0..3 + usize::from(has_fault) {
        let [from, to] = TRACES[index].map(|[x, y]| Point::from(CORNER) + Point::new(x, y, 0.0));
        let down_dip = Point::new(0.0, 9.0 * (3 - index) as f64, 100.0);
        let shape = match dimension {
            2 => FractureShape::polyline(&[[from.x, from.y], [to.x, to.y]]),
            _ => FractureShape::polygon(&[from, to, to + down_dip, from + down_dip].map(Into::into)),
        };
        let aperture = APERTURES[index];
        let permeability = if index == 3 { 1e-10 } else { aperture * aperture / 12.0 };
        let mut fracture = Fracture::new(shape.unwrap(), aperture, factors[index] * permeability);
        fracture.barrier = index == 3;
        if fracture.barrier {
            fracture.normal_permeability = Some((factors[index] * 1e-14).into());
        }
        model.fractures.push(fracture);
    }
    model
}

#[test]
fn shares_are_the_finite_differences_of_the_flow() {
    const STEP: f64 = 1.01;

    for dimension in [2, 3] {
        for (scheme, has_fault) in [(Scheme::Ndfm, false), (Scheme::Fitted, false), (Scheme::Fitted, true)] {
            let solve = |factors| block(dimension, has_fault, factors).solve(&Settings::new(scheme)).unwrap();
            let shares = solve([1.0; 4]).fracture_shares().unwrap();
            for (index, share) in shares.iter().enumerate() {
                let [less, more] = [1.0 / STEP, STEP].map(|factor| {
                    let mut factors = [1.0; 4];
                    factors[index] = factor;
                    solve(factors).summary().boundaries[1].outflow
                });
                let difference = (more / less).ln() / (2.0 * STEP.ln());
                // A dead end has no share, and its difference is round-off.
                let error = (share.power_share - difference).abs();
                assert!(error < 1e-3 * difference + 1e-9, "{share:?}, not {difference}");
            }
            assert!((shares.iter().map(|share| share.power_share).sum::<f64>() - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn barriers_in_series_share_the_power_as_they_resist() {
    let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[3, 3]).unwrap(), 1.0);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    // The last two lie in one place.
    for (x, resistance) in [(0.2, 2.0), (0.7, 3.0), (0.7, 4.0)] {
        let mut barrier =
            Fracture::new(FractureShape::polyline(&[[x, 0.0], [x, 1.0]]).unwrap(), resistance, 1.0);
        barrier.barrier = true;
        model.fractures.push(barrier);
    }
    let shares = model.solve(&Settings::new(Scheme::Fitted)).unwrap().fracture_shares().unwrap();
    for (share, expected) in shares.iter().zip([0.2, 0.3, 0.4]) {
        assert!((share.across_share - expected).abs() < 1e-9 && (share.power_share - expected).abs() < 1e-9);
    }
}
