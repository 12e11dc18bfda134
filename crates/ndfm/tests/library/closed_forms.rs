use std::f64::consts::PI;

use ndfm::{
    Boundary, BoundaryPart, Condition, Field, Fracture, FractureShape, Mesh, Model, Outline, Permeability,
    Region, Scheme, Settings, Source,
};
use ndfm_mesh::MeshParts;

use crate::support::*;

/// Inside a cell, on faces, a hair off them, and on or just beyond the closed sides.
const LEVELS: [f64; 9] = [0.37, 0.5, 0.25 + 1e-16, 0.5 - 1e-13, 0.5 + 1e-9, 0.0, 1.0, -1e-14, 1.0 + 1e-14];

#[test]
fn a_fracture_along_the_flow_adds_its_transmissivity_wherever_it_lies() {
    for (mesh, scheme) in all_elements(4).iter().flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme))) {
        for y in LEVELS {
            let solution = solve(
                &driven(mesh, [Fracture::new(wall(mesh.dimension(), [-0.5, y], [1.5, y]), 1e-3, 3e3)]),
                scheme,
            );
            close(flow(&solution), 4.0, 1e-9);
            close(solution.summary().problem.fracture_measure, 1.0, 1e-12);
            assert!(worst_error(&solution, |p| 1.0 - p.x) < 1e-9, "y = {y}");
        }
    }
}

#[test]
fn a_tilted_fracture_along_the_flow_adds_its_width() {
    let strip = FractureShape::polygon(&[[0.0, 0.1, 0.2], [1.0, 0.1, 0.2], [1.0, 0.7, 1.0], [0.0, 0.7, 1.0]])
        .unwrap();
    for (mesh, scheme) in all_elements(5)[2..].iter().flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme))) {
        close(flow(&solve(&driven(mesh, [Fracture::new(strip.clone(), 1.0, 2.0)]), scheme)), 3.0, 1e-12);
    }
}

#[test]
fn a_conductive_fracture_across_the_flow_changes_nothing() {
    for (mesh, scheme) in all_elements(4).iter().flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme))) {
        for x in LEVELS {
            close(
                flow(&solve(
                    &driven(mesh, [Fracture::new(wall(mesh.dimension(), [x, 0.0], [x, 1.0]), 1e-3, 1e7)]),
                    scheme,
                )),
                1.0,
                1e-9,
            );
        }
    }
}

#[test]
fn the_closed_form_holds_on_skewed_and_mixed_meshes() {
    for (mesh, scheme) in
        all_elements(6).iter().map(skewed).flat_map(|mesh| SCHEMES.map(|scheme| (mesh.clone(), scheme)))
    {
        let solution = solve(
            &driven(&mesh, [Fracture::new(wall(mesh.dimension(), [0.0, 0.41], [1.0, 0.41]), 1.0, 3.0)]),
            scheme,
        );
        let exact = mesh.is_simplicial() || scheme == Scheme::Fitted;
        close(flow(&solution), 4.0, if exact { 1e-11 } else { 1e-5 });
        close(solution.summary().problem.fracture_measure, 1.0, 1e-12);
    }
}

#[test]
fn a_polygon_that_is_not_convex_has_its_own_area() {
    let l_shape = [[0.1, 0.1], [0.9, 0.1], [0.9, 0.4], [0.4, 0.4], [0.4, 0.9], [0.1, 0.9]]
        .map(|[x, y]| [x, y, 0.75 * y]);
    for scheme in SCHEMES {
        let model =
            driven(&unit_box(3, 3), [Fracture::new(FractureShape::polygon(&l_shape).unwrap(), 1.0, 1.0)]);
        close(solve(&model, scheme).summary().problem.fracture_measure, 0.39 * 1.25, 1e-12);
    }
    assert!(
        FractureShape::polygon(&[[0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.0, 0.0]])
            .is_err()
    );
}

#[test]
fn a_transmissivity_that_varies_across_the_flow_is_integrated() {
    for (mesh, scheme) in all_elements(3)[2..].iter().flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme))) {
        let fracture = Fracture::new(
            wall(3, [0.0, 0.4], [1.0, 0.4]),
            Field::new(|p| 1.0 + p[2]),
            Field::new(|p| 2.0 + p[2]),
        );
        close(flow(&solve(&driven(mesh, [fracture]), scheme)), 1.0 + 2.0 + 1.5 + 1.0 / 3.0, 1e-12);
    }
}

#[test]
fn layers_in_series_take_the_harmonic_mean_and_later_regions_win() {
    for mesh in all_elements(4) {
        let mut model = driven(&mesh, []);
        model.viscosity = 2.0;
        model.regions = vec![
            Region::new(Condition::new(|p| p[0] > 0.25), 4.0),
            Region::new(Condition::new(|p| p[0] > 0.5), 0.1),
        ];
        close(flow(&solve(&model, Scheme::Ndfm)), 0.5 / (0.25 + 0.25 / 4.0 + 5.0), 1e-12);
    }
}

#[test]
fn a_full_tensor_turns_the_velocity_away_from_the_gradient() {
    let mut model = Model::new(
        unit_box(2, 3),
        Permeability::Tensor([[3.0, 1.0], [1.0, 2.0]].map(|row| row.map(Field::from).into()).into()),
    );
    model.boundaries.push(Boundary::pressure(BoundaryPart::All, Field::new(|p| -p[0])));
    assert!(
        solve(&model, Scheme::Ndfm)
            .velocity()
            .unwrap()
            .iter()
            .all(|v| v.distance([3.0, 1.0, 0.0].into()) < 1e-12)
    );
}

#[test]
fn positive_inflow_enters_and_sources_leave_by_the_outlet() {
    for mesh in all_elements(4) {
        let mut model = driven(&mesh, []);
        model.boundaries[0] = Boundary::inflow(BoundaryPart::XMin, 2.0);
        assert!(worst_error(&solve(&model, Scheme::Ndfm), |p| 2.0 * (1.0 - p.x)) < 1e-12);
        model.source = Field::new(|p| 6.0 * p[1] * p[1]);
        model.sources.push(Source::new(&[0.3, 0.6, 0.1][..mesh.dimension()], 0.5));
        let solution = solve(&model, Scheme::Ndfm);
        close(solution.summary().boundaries[0].outflow, -2.0, 1e-12);
        close(flow(&solution), 4.5, 1e-12);
    }
}

#[test]
fn a_smooth_solution_converges_at_second_order_on_every_element() {
    // p = sin(πx) with K = 1 + x.
    let error = |mesh: &Mesh| {
        let mut model = Model::new(skewed(mesh), Field::new(|p| 1.0 + p[0]));
        model.source = Field::new(|[x, ..]| PI * PI * (1.0 + x) * (PI * x).sin() - PI * (PI * x).cos());
        model.boundaries =
            vec![Boundary::pressure(BoundaryPart::XMin, 0.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
        let solution = solve(&model, Scheme::Ndfm);
        let squares = solution
            .mesh()
            .nodes()
            .iter()
            .zip(solution.pressure())
            .map(|(at, p)| (p - (PI * at.x).sin()).powi(2));
        (squares.sum::<f64>() / solution.pressure().len() as f64).sqrt()
    };
    for (coarse, fine) in all_elements(8).iter().map(error).zip(all_elements(16).iter().map(error)) {
        assert!((coarse / fine).log2() > 1.7 && fine < 1e-2, "{coarse} {fine}");
    }
}

#[test]
fn a_node_on_two_boundaries_takes_the_later_pressure_and_shares_its_flow() {
    let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[3.0, 1.0], &[1, 1]).unwrap(), 1.0);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::YMin, 0.0)];
    model.sources.push(Source::new(&[0.0, 0.0], 8.0));
    assert_eq!(solve(&model, Scheme::Ndfm).pressure()[0], 0.0);
    model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 0.0);
    let solution = solve(&model, Scheme::Ndfm);
    close(solution.summary().boundaries[0].outflow, 2.0, 1e-12);
    close(flow(&solution), 6.0, 1e-12);
}

#[test]
fn without_a_pressure_a_balanced_case_has_zero_mean_and_any_other_is_refused() {
    for mesh in all_elements(3).iter().map(skewed) {
        let mut model = Model::new(mesh, 1.0);
        model.boundaries =
            vec![Boundary::inflow(BoundaryPart::XMin, 1.0), Boundary::inflow(BoundaryPart::XMax, -1.0)];
        assert!(worst_error(&solve(&model, Scheme::Ndfm), |p| 0.5 - p.x) < 1e-10);
        model.boundaries[1] = Boundary::inflow(BoundaryPart::XMax, -0.999_99);
        assert!(model.solve(&Settings::default()).unwrap_err().to_string().contains("do not balance"));
    }
}

#[test]
fn a_part_of_the_mesh_without_a_pressure_is_refused() {
    let mut parts = MeshParts::default();
    parts.nodes = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [2.0, 0.0], [3.0, 0.0], [3.0, 1.0]]
        .map(|[x, y]| [x, y, 0.0].into())
        .into();
    [[0, 1, 2], [3, 4, 5]].iter().for_each(|cell| parts.cells.push(cell));
    let mut model = driven(&Mesh::new(2, parts).unwrap(), []);
    assert_eq!(flow(&solve(&model, Scheme::Ndfm)), 0.0);
    model.boundaries.pop();
    assert!(model.solve(&Settings::default()).unwrap_err().to_string().contains("undetermined"));
}

#[test]
fn a_delaunay_mesh_fills_its_outline_around_a_hole_with_edges_of_the_size_asked() {
    let mut outline = Outline::new(vec![[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [2.0, 1.7], [0.0, 3.0]]);
    outline.polygons[0].push(vec![[1.0, 0.5], [2.0, 0.5], [2.0, 1.0], [1.0, 1.0]]);
    let mesh = Mesh::delaunay(&outline, 0.1).unwrap();
    close(mesh.measure(), 12.0 - 2.6 - 0.5, 1e-12);
    close(mesh.cells().len() as f64, 8.9 / (0.01 * 0.75f64.sqrt() / 2.0), 0.1);
}

#[test]
fn map_coordinates_and_tiny_permeabilities_cost_no_digits() {
    let solve_at = |[x, y]: [f64; 2], k: f64, scheme| {
        let mut model = driven(&Mesh::cuboid(&[x, y], &[x + 50.0, y + 40.0], &[10, 8]).unwrap(), []);
        let traces = [
            [0.0, 15.0, 31.37, 22.9],
            [20.0, 5.0, 20.0, 35.0],
            [20.0, 30.0, 50.0, 7.3],
            [33.1, 38.0, 45.2, 21.4],
        ];
        model.fractures.extend(
            traces.map(|t| Fracture::new(wall(2, [x + t[0], y + t[1]], [x + t[2], y + t[3]]), 1e-2, 1e6 * k)),
        );
        model.boundaries = vec![
            Boundary::pressure(BoundaryPart::XMin, 1e7 + 1.0),
            Boundary::pressure(BoundaryPart::XMax, 1e7),
        ];
        model.permeability = k.into();
        flow(&solve(&model, scheme)) / k
    };
    for scheme in SCHEMES {
        close(solve_at([500_000.0, 6_700_000.0], 1e-18, scheme), solve_at([0.0, 0.0], 1.0, scheme), 1e-7);
    }
}

#[test]
fn the_papers_scheme_warns_of_false_joins_tight_fractures_and_those_outside() {
    let line = |a, b, k| Fracture::new(wall(2, a, b), 1e-3, k);
    let warnings = |fractures: &[Fracture], scheme| {
        solve(&driven(&unit_box(2, 10), fractures.to_vec()), scheme).summary().problem.warnings.clone()
    };
    let near_miss = [line([0.1, 0.55], [0.52, 0.55], 1e6), line([0.54, 0.55], [0.9, 0.55], 1e6)];
    assert!(
        matches!(&warnings(&near_miss, Scheme::Ndfm)[..], [only] if only.starts_with("1 pair") && only.contains("fitted"))
    );
    assert!(warnings(&near_miss, Scheme::Fitted).is_empty());
    let touching = [
        line([0.1, 0.55], [0.9, 0.55], 1e6),
        line([0.33, 0.55], [0.4, 0.9], 1e6),
        line([0.6, 0.1], [0.7, 0.9], 1e6),
    ];
    assert!(warnings(&touching, Scheme::Ndfm).is_empty());
    let faulty =
        warnings(&[line([0.1, 0.2], [0.5, 0.6], 0.5), line([2.0, 0.0], [3.0, 1.0], 1e6)], Scheme::Ndfm);
    assert!(
        matches!(&faulty[..], [outside, tight] if outside.contains("outside") && tight.contains("barrier = true"))
    );
}

#[test]
fn values_for_each_cell_follow_it_through_splitting_refinement_and_fitting() {
    for mesh in all_elements(3) {
        let layers =
            mesh.cells().iter().map(|nodes| [1.0, 1e-6, 30.0][(3.0 * mesh.centre(nodes).x) as usize]);
        let field = ndfm::Field::per_cell(mesh.clone(), layers.collect()).unwrap();
        let faint = ndfm::Fracture::new(wall(mesh.dimension(), [0.1, 0.1], [0.9, 0.8]), 1e-20, 100.0);
        let mut model = driven(&mesh, [faint]);
        model.permeability = field.into();
        for scheme in SCHEMES {
            close(flow(&solve(&model, scheme)), 3.0 / (1.0 + 1e6 + 1.0 / 30.0), 1e-6);
        }
        assert!(ndfm::Field::per_cell(mesh, vec![1.0]).is_err());
    }
}
