//! EDFM, the cell-centred method and the mixed method.

use std::f64::consts::TAU;

use ndfm::{
    Boundary, BoundaryPart, Condition, Control, Field, Fracture, FractureShape, Interface, Mesh, Model,
    Permeability, Scheme, Settings, Well,
};

use crate::support::*;

const RIVALS: [Scheme; 3] = [Scheme::Edfm, Scheme::CellCentred, Scheme::Mixed];

#[test]
fn each_has_the_flow_along_a_millimetre_fracture_in_tight_rock() {
    for scheme in RIVALS {
        for dimension in [2, 3] {
            let conduit = Fracture::new(wall(dimension, [0.0, 0.31], [1.0, 0.31]), 1e-3, 1e-6 / 12.0);
            let mut model = driven(&unit_box(dimension, 4), [conduit]);
            model.permeability = Permeability::Isotropic(1e-20.into());
            let solution = model.solve(&Settings::new(scheme)).unwrap();
            close(flow(&solution), 1e-9 / 12.0, 1e-7);
            close(solution.pressure_at(&[0.3, 0.8, 0.5][..dimension]).unwrap(), 0.7, 1e-6);
        }
    }
}

#[test]
fn each_converges_beside_a_fed_fracture() {
    for scheme in RIVALS {
        for (dimension, cells) in [(2, 16), (3, 4)] {
            let [l2, h1] = rates(&Settings::new(scheme), |cells| unit_box(dimension, cells), cells);
            // EDFM gives a fracture on a side to one of the two cells.
            let least = if scheme == Scheme::Edfm { [0.9, 0.45] } else { [1.8, 0.9] };
            assert!(l2 > least[0] && h1 > least[1], "{scheme:?} in {dimension}D: {l2}, {h1}");
        }
    }
}

#[test]
fn edfm_exchanges_over_the_mean_distance() {
    // One cell, whose source leaves by both walls of a fracture through its middle. The rock lies a quarter from that, in the mean.
    let mut model = Model::new(unit_box(2, 1), Permeability::Diagonal(vec![1e-12.into(), 1.0.into()]));
    model.source = 1.0.into();
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 0.0));
    model.fractures.push(Fracture::new(wall(2, [0.0, 0.5], [1.0, 0.5]), 1e-3, 1e12));
    let solution = model.solve(&Settings::new(Scheme::Edfm)).unwrap();
    assert_eq!(solution.summary().problem.unknowns, 2);
    close(solution.cell_pressures()[0], 0.125, 1e-6);
}

#[test]
fn a_barrier_resists_in_series() {
    for scheme in [Scheme::CellCentred, Scheme::Mixed] {
        for dimension in [2, 3] {
            let barrier = Fracture::barrier(wall(dimension, [0.43, 0.0], [0.43, 1.0]), 1e-3, 2.5e-4);
            close(
                flow(&driven(&unit_box(dimension, 3), [barrier]).solve(&Settings::new(scheme)).unwrap()),
                0.2,
                1e-8,
            );
        }
    }
}

#[test]
fn two_point_flows_are_warned_of_where_they_do_not_converge() {
    let codes = |permeability| {
        let mut model = driven(&unit_box(2, 4), []);
        model.permeability = permeability;
        model.solve(&Settings::new(Scheme::CellCentred)).unwrap().summary().problem.warning_codes.clone()
    };
    assert!(codes(Permeability::Diagonal(vec![1.0.into(), 100.0.into()])).is_empty());
    let turned = Permeability::Tensor(vec![vec![2.0.into(), 1.0.into()], vec![1.0.into(), 2.0.into()]]);
    assert_eq!(codes(turned), ["skewed_for_two_points"]);
}

#[test]
fn the_mixed_flow_is_the_lower_bound() {
    let model = driven(&unit_box(2, 8), [Fracture::new(wall(2, [0.2, 0.3], [0.7, 0.6]), 1e-3, 1e4)]);
    let [lower, _] = outflow_bounds(&model)[1].unwrap();
    close(flow(&model.solve(&Settings::new(Scheme::Mixed)).unwrap()), lower, 1e-5);
}

#[test]
fn a_mixed_well_through_rock_and_a_fracture_has_thiems_pressure_from_above() {
    let mut model = Model::new(Mesh::cuboid(&[0.0; 3], &[100.0, 100.0, 20.0], &[4, 4, 1]).unwrap(), 1.0);
    let sides = [BoundaryPart::XMin, BoundaryPart::XMax, BoundaryPart::YMin, BoundaryPart::YMax];
    model.boundaries = sides.map(|side| Boundary::pressure(side, 0.0)).into();
    let level = [[0.0, 0.0, 7.0], [100.0, 0.0, 7.0], [100.0, 100.0, 7.0], [0.0, 100.0, 7.0]];
    model.fractures.push(Fracture::new(FractureShape::polygon(&level).unwrap(), 1e-3, 3e4));
    let path = vec![vec![50.0, 50.0, 0.0], vec![50.0, 50.0, 20.0]];
    model.wells.push(Well::new(path, 0.1, Control::Rate(1.0.into())));
    let solution = model.solve(&Settings::new(Scheme::Mixed)).unwrap();

    // The rock passes 20 and the fracture 30. A square acts as a circle whose radius is 0.53935 of its side.
    let exact = (53.935f64 / 0.1).ln() / (TAU * 50.0);
    let well = &solution.summary().wells[0];
    assert!((0.0..0.02).contains(&(well.pressure / exact - 1.0)), "{} for {exact}", well.pressure);
    close(solution.summary().boundaries.iter().map(|boundary| boundary.outflow).sum(), 1.0, 1e-8);
    close(well.inflows.iter().find(|inflow| inflow.fracture.is_some()).unwrap().rate.abs(), 0.6, 0.015);
}

#[test]
fn a_constriction_within_a_cell_resists_in_series() {
    for scheme in RIVALS {
        for dimension in [2, 3] {
            let ends = [0.31, 0.315].map(|end| {
                Condition::new(move |[x, ..]| x < end)
                    .with_interfaces(vec![Interface::plane([end, 0.0, 0.0], [1.0, 0.0, 0.0])])
            });
            let permeability = Field::new(|[x, ..]| if 0.31 < x && x < 0.315 { 1e-13 } else { 1e-7 })
                .with_jumps(ends.into());
            let conduit = Fracture::new(wall(dimension, [0.0, 0.43], [1.0, 0.43]), 1e-3, permeability);
            let mut model = driven(&unit_box(dimension, 4), [conduit]);
            model.permeability = Permeability::Isotropic(1e-26.into());
            close(
                flow(&model.solve(&Settings::new(scheme)).unwrap()),
                1e-3 / (0.005 / 1e-13 + 0.995 / 1e-7),
                1e-5,
            );
        }
    }
}

#[test]
fn a_point_on_a_conduit_reads_its_pressure_and_not_that_of_the_tight_rock() {
    for scheme in RIVALS {
        // The conduit takes all the rock's water, and so has the parabola x (1 - x) / 2.
        let mut model = Model::new(unit_box(2, 16), Permeability::Diagonal(vec![1e-20.into(), 1e-9.into()]));
        model.source = 1.0.into();
        model.boundaries =
            [BoundaryPart::XMin, BoundaryPart::XMax].map(|side| Boundary::pressure(side, 0.0)).into();
        model.fractures.push(Fracture::new(wall(2, [0.0, 0.43], [1.0, 0.43]), 1e-3, 1e3));
        model.points.push(vec![0.33, 0.43]);
        let solution = model.solve(&Settings::new(scheme)).unwrap();
        close(solution.summary().points[0], 0.33 * 0.67 / 2.0, 0.02);
        close(solution.pressure_at(&[0.5, 0.43]).unwrap(), 0.125, 0.02);
    }
}

#[test]
fn a_smooth_seal_that_is_narrower_than_a_cell_is_warned_of() {
    for scheme in [Scheme::Ndfm, Scheme::Fitted, Scheme::Edfm] {
        for (width, is_warned) in [(0.01, true), (0.5, false)] {
            let mut model = driven(&unit_box(2, 10), []);
            let seal = move |[x, ..]: [f64; 3]| 1e-6f64.powf((-((x - 0.313) / width).powi(2)).exp());
            model.permeability = Permeability::Isotropic(Field::new(seal));
            let solution = model.solve(&Settings::new(scheme)).unwrap();
            assert_eq!(
                solution.summary().problem.warning_codes.contains(&"unresolved_permeability"),
                is_warned
            );
        }
    }
}

#[test]
fn the_papers_scheme_warns_where_it_joins_a_conduit_to_a_boundary() {
    for dimension in [2, 3] {
        for (end, is_joined) in [(0.97, true), (1.0, false), (1.2, false), (0.7, false)] {
            let conduit = Fracture::new(wall(dimension, [0.0, 0.31], [end, 0.43]), 1e-3, 1e6);
            let solution =
                driven(&unit_box(dimension, 4), [conduit]).solve(&Settings::new(Scheme::Ndfm)).unwrap();
            assert_eq!(
                solution.summary().problem.warning_codes.contains(&"joined_to_boundary"),
                is_joined,
                "{end}"
            );
        }
    }
}

#[test]
fn bounds_hold_where_an_aperture_tapers_to_a_waist() {
    for waist in [0.355, 0.41, 0.502, 0.683] {
        let aperture = move |[x, ..]: [f64; 3]| 2e-5 + 2e-3 * (x - waist).abs();
        let cubic_law = Field::new(move |at| aperture(at).powi(2) / 12.0);
        let conduit = Fracture::new(wall(2, [0.0, 0.51], [1.0, 0.51]), Field::new(aperture), cubic_law);
        let mut model = driven(&unit_box(2, 10), [conduit]);
        model.permeability = Permeability::Isotropic(1e-22.into());
        // The integral of 12 / aperture³, from the waist to each end.
        let side = |end: f64| 6.0 / 2e-3 * (2e-5f64.powi(-2) - aperture([end, 0.0, 0.0]).powi(-2));
        let exact = 1.0 / (side(0.0) + side(1.0));
        for tolerance in [0.05, 0.01] {
            let mut settings = Settings::new(Scheme::Fitted);
            settings.tolerance = Some(tolerance);
            let [least, most] =
                model.solve(&settings).unwrap().summary().boundaries[1].outflow_bounds.unwrap();
            assert!(least <= exact && exact <= most, "{waist}: {exact} is not from {least} to {most}");
        }
    }
}

#[test]
fn a_pinch_that_refinement_in_3d_steps_over_is_warned_of() {
    let aperture = |[x, ..]: [f64; 3]| 1e-3 * (1.0 - 0.98 * (-((x - 0.433) / 0.005).powi(2)).exp());
    let cubic_law = Field::new(move |at| aperture(at).powi(2) / 12.0);
    let mut model = driven(
        &unit_box(3, 5),
        [Fracture::new(wall(3, [0.0, 0.51], [1.0, 0.51]), Field::new(aperture), cubic_law)],
    );
    model.permeability = Permeability::Isotropic(1e-20.into());
    let mut settings = Settings::new(Scheme::Fitted);
    (settings.tolerance, settings.max_unknowns) = (Some(0.02), Some(1500));
    assert!(model.solve(&settings).unwrap().summary().problem.warning_codes.contains(&"unresolved_aperture"));
}
