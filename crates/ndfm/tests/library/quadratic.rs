//! Quadratic elements.

use std::f64::consts::PI;

use ndfm::solvers::backends;
use ndfm::{
    Boundary, BoundaryPart, Field, Fracture, Mesh, Model, Point, Scheme, Settings, SideConditions, Solution,
    Source, Transient, Transport,
};

use crate::support::*;

fn quadratic(scheme: Scheme) -> Settings {
    let mut settings = Settings::new(scheme);
    settings.order = 2;
    settings
}

/// The root of the mean square of the error, at scattered points.
fn scattered_error(solution: &Solution, exact: impl Fn(Point) -> f64) -> f64 {
    let mut dice = Dice::new(1);
    let mut sum = 0.0;
    for _ in 0..2000 {
        let at: Vec<f64> = (0..solution.mesh().dimension()).map(|_| dice.uniform()).collect();
        sum += (solution.pressure_at(&at).unwrap() - exact(ndfm_geometry::point(&at))).powi(2);
    }
    (sum / 2000.0).sqrt()
}

fn held_at(dimension: usize, cells: usize, exact: impl Fn(Point) -> f64 + Send + Sync + 'static) -> Model {
    let mut model = Model::new(unit_box(dimension, cells), 1.0);
    model.boundaries.push(Boundary::pressure(BoundaryPart::All, Field::new(move |at| exact(at.into()))));
    model
}

#[test]
fn a_smooth_pressure_converges_at_the_third_order() {
    // K = 1 + x, and the source makes this exact.
    let exact = |at: Point| (PI * at.x).sin() * (at.y + at.z / 2.0).exp();
    for dimension in [2, 3] {
        let [coarse, fine] = [4, 8].map(|cells| {
            let mut model = held_at(dimension, cells, exact);
            let curvature = if dimension == 2 { 1.0 } else { 1.25 } - PI * PI;
            model.permeability = Field::new(|at| 1.0 + at[0]).into();
            model.source = Field::new(move |at| {
                let at = Point::from(at);
                -(1.0 + at.x) * curvature * exact(at) - PI * (PI * at.x).cos() * (at.y + at.z / 2.0).exp()
            });
            scattered_error(&model.solve(&quadratic(Scheme::Ndfm)).unwrap(), exact)
        });
        let order = (coarse / fine).log2();
        assert!((2.8..3.3).contains(&order), "{order} in {dimension}D");
    }
}

/// Along y = 0.37, with s the distance from it: a conduit of transmissivity 2 makes p = sin x (cosh s + sinh |s|), and
/// a barrier of resistance 2 makes p = sin x (sinh s ± cosh s). Neither lies on the mesh.
#[test]
fn so_does_one_with_a_kink_at_a_conduit_or_a_jump_at_a_barrier() {
    let kinked = |at: Point| at.x.sin() * (at.y - 0.37).abs().exp();
    let broken =
        |at: Point| at.x.sin() * ((at.y - 0.37).sinh() + (at.y - 0.37).signum() * (at.y - 0.37).cosh());
    for (dimension, is_barrier) in [(2, false), (2, true), (3, false), (3, true)] {
        let exact = move |at: Point| if is_barrier { broken(at) } else { kinked(at) };
        let [coarse, fine] = [3, 9].map(|cells| {
            let shape = wall(dimension, [0.0, 0.37], [1.0, 0.37]);
            let mut model = held_at(dimension, cells, exact);
            model.fractures.push(if is_barrier {
                Fracture::barrier(shape, 1e-8, 0.5e-8)
            } else {
                Fracture::new(shape, 1e-8, 2e8)
            });
            scattered_error(&model.solve(&quadratic(Scheme::Fitted)).unwrap(), exact)
        });
        let order = (coarse / fine).log(3.0);
        assert!((2.7..3.4).contains(&order), "{order} in {dimension}D, {is_barrier}");
    }
}

/// p = x² along a fracture that the flow is parallel to, on rock in SI units at map coordinates.
#[test]
fn a_parabola_is_exact_with_every_solver_and_both_schemes() {
    for (dimension, scheme) in [2, 3].into_iter().flat_map(|d| SCHEMES.map(|scheme| (d, scheme))) {
        let corner = [5e5, 6.7e6, -400.0];
        let far: Vec<f64> = corner[..dimension].iter().map(|low| low + 100.0).collect();
        let cells = if dimension == 2 { 30 } else { 7 };
        let mesh = Mesh::cuboid(&corner[..dimension], &far, &vec![cells; dimension]).unwrap();
        let mut model = Model::new(mesh, 1e-15);
        model.viscosity = 1e-3;
        model.source = 2e-12.into();
        model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1e6));
        model.boundaries.push(Boundary::inflow(BoundaryPart::XMax, 1e-10));
        // A fracture across the flow carries nothing, but is cut and fitted all the same.
        let across = match dimension {
            2 => ndfm::FractureShape::polyline(&[[5e5 + 41.0, 6.7e6 + 11.0], [5e5 + 41.0, 6.7e6 + 77.0]]),
            _ => ndfm::FractureShape::polygon(
                &[[11.0, -390.0], [77.0, -380.0], [50.0, -310.0]].map(|[y, z]| [5e5 + 41.0, 6.7e6 + y, z]),
            ),
        };
        model.fractures.push(Fracture::new(across.unwrap(), 1e-4, 1e-9));
        let at = [5e5 + 63.0, 6.7e6 + 20.0, -333.0];
        model.points.push(at[..dimension].to_vec());
        for backend in backends() {
            let mut settings = quadratic(scheme);
            settings.backend = Some(backend);
            let solution = model.solve(&settings).unwrap();
            close(solution.summary().points[0] - 1e6, 300.0 * 63.0 - 63.0 * 63.0, 1e-5);
            close(solution.pressure_at(&at[..dimension]).unwrap(), solution.summary().points[0], 1e-9);
            close(solution.summary().boundaries[0].outflow, 3e-10 * 100f64.powi(dimension as i32 - 1), 1e-6);
            let centre = solution.mesh().centre(&solution.mesh().cells()[5]);
            close(solution.velocity().unwrap()[5].x, -1e-12 * (300.0 - 2.0 * centre.x), 1e-4);
        }
    }
}

#[test]
fn a_conduit_along_the_flow_carries_and_dissipates_its_share() {
    for (dimension, scheme) in [2, 3].into_iter().flat_map(|d| SCHEMES.map(|scheme| (d, scheme))) {
        let model = driven(
            &unit_box(dimension, 4),
            [Fracture::new(wall(dimension, [0.0, 0.3], [1.0, 0.3]), 1e-3, 3e3)],
        );
        let solution = model.solve(&quadratic(scheme)).unwrap();
        close(flow(&solution), 4.0, 1e-9);
        close(solution.fracture_shares().unwrap()[0].power_share, 0.75, 1e-9);
        for piece in solution.fracture_pieces().unwrap() {
            close(piece.flow.x, 3.0, 1e-7);
        }
        let upscaled = model.upscale(&quadratic(scheme), SideConditions::Linear).unwrap();
        close(upscaled.permeability[0][0], 4.0, 1e-9);
    }
}

#[test]
fn a_barrier_across_the_flow_resists_in_series() {
    for dimension in [2, 3] {
        let model = driven(
            &unit_box(dimension, 4),
            [Fracture::barrier(wall(dimension, [0.4, 0.0], [0.4, 1.0]), 3e-6, 1e-6)],
        );
        let solution = model.solve(&quadratic(Scheme::Fitted)).unwrap();
        close(flow(&solution), 0.25, 1e-9);
        close(solution.fracture_shares().unwrap()[0].across_share, 0.75, 1e-9);
    }
}

/// In a closed square with a source and a sink, cosines give the pressure, whose mean is zero.
#[test]
fn point_sources_in_a_closed_domain_match_their_series() {
    let mut model = Model::new(unit_box(2, 16), 1.0);
    let wells = [([0.21, 0.33], 1.0), ([0.8, 0.62], -1.0)];
    model.sources.extend(wells.map(|(at, rate)| Source::new(&at, rate)));
    let at = [0.4, 0.9];
    let mut exact = 0.0;
    for ([x, y], rate) in wells {
        exact += rate * (1.0 / 3.0 - at[1] + (at[1] * at[1] + y * y) / 2.0);
        for wave in (1..60).map(|mode| f64::from(mode) * PI) {
            let across = (wave * y).cosh() * (wave * (1.0 - at[1])).cosh() / (wave * wave.sinh());
            exact += rate * 2.0 * (wave * x).cos() * (wave * at[0]).cos() * across;
        }
    }
    close(model.solve(&quadratic(Scheme::Ndfm)).unwrap().pressure_at(&at).unwrap(), exact, 1e-3);
}

#[test]
fn refinement_meets_a_tolerance_with_conduits_and_barriers() {
    let conduit = Fracture::new(wall(2, [0.1, 0.3], [0.7, 0.6]), 1e-3, 1e4);
    let barrier = Fracture::barrier(wall(2, [0.8, 0.2], [0.75, 0.9]), 1e-3, 1e-4);
    for (scheme, fractures) in
        [(Scheme::Ndfm, vec![conduit.clone()]), (Scheme::Fitted, vec![conduit, barrier])]
    {
        let model = driven(&unit_box(2, 5), fractures);
        let mut bounded = with_bounds();
        bounded.tolerance = Some(3e-4);
        let [least, most] = model.solve(&bounded).unwrap().summary().boundaries[1].outflow_bounds.unwrap();
        let mut settings = quadratic(scheme);
        let tolerance = if scheme == Scheme::Ndfm { 1e-2 } else { 1e-3 };
        settings.tolerance = Some(tolerance);
        let found = flow(&model.solve(&settings).unwrap());
        assert!(least <= found && found <= most * (1.0 + tolerance), "{found} against {least} to {most}");
    }
}

#[test]
fn what_they_do_not_combine_with_is_refused_by_name() {
    let plain = driven(&unit_box(2, 4), [Fracture::new(wall(2, [0.0, 0.3], [1.0, 0.3]), 1e-3, 3e3)]);
    let refused = |name: &str, error: Option<ndfm::Error>| {
        let message = error.unwrap().to_string();
        assert!(message.contains(name) && message.contains("order = 1"), "{message}");
    };
    let with = |change: &dyn Fn(&mut Model, &mut Settings)| {
        let (mut model, mut settings) = (plain.clone(), quadratic(Scheme::Fitted));
        change(&mut model, &mut settings);
        model.solve(&settings).err()
    };
    refused("bounds", with(&|_, settings| settings.bounds = Some(true)));

    let mut model = plain.clone();
    model.storage = Some(1.0.into());
    model.porosity = Some(0.1.into());
    let settings = quadratic(Scheme::Fitted);
    refused("transient", model.solve_in_time(&settings, &Transient::new(1.0), |_| ()).err());
    refused(
        "transport",
        model.solve(&settings).unwrap().transport(&Transport::new(1.0, 1), |_, _, _| ()).err(),
    );
    assert!(with(&|_, settings| settings.order = 3).unwrap().to_string().contains("1 for linear"));
}
