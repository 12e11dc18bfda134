//! Refinement by stretched cells, the error that is estimated in 3D, and extrapolation.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use ndfm::{
    Boundary, BoundaryPart, Condition, Field, Fracture, FractureShape, Group, GroupKey, Interface, Mesh,
    MeshParts, Model, Progress, Region, Scheme, Settings, SideConditions, Solution, Source,
};

use crate::support::*;

fn up_to(unknowns: usize, stretch: bool) -> Settings {
    let mut settings = Settings::new(Scheme::Fitted);
    settings.max_unknowns = Some(unknowns);
    settings.stretch = Some(stretch);
    settings
}

/// The solution, and each round's estimated error over its true one.
fn effectivities(model: &Model, mut settings: Settings, exact_power: f64) -> (Solution, Vec<f64>) {
    let rounds = Arc::new(Mutex::new(Vec::new()));
    let noted = rounds.clone();
    settings.progress = Some(Arc::new(move |progress| {
        if let Progress::Round { power, estimated_error: Some(error), .. } = progress {
            noted.lock().unwrap().push(error * power / (power - exact_power));
        }
    }));
    let solution = model.solve(&settings).unwrap();
    let rounds = rounds.lock().unwrap().clone();
    (solution, rounds)
}

/// A disc of radius a that conducts perfectly, in a unit gradient along it, adds 16 a³/3 to the power. The box, of
/// side 16 a, changes that by under a thousandth.
#[test]
fn a_penny_shaped_conduit_has_its_closed_form_and_an_honest_error() {
    const SIDES: usize = 32;
    let turn = TAU / SIDES as f64;
    let radius = (turn / turn.sin()).sqrt();
    let rim = (0..SIDES).map(|corner| (corner as f64 * turn).sin_cos());
    let rim: Vec<[f64; 3]> = rim.map(|(y, x)| [radius * x, 0.8 * radius * y, 0.6 * radius * y]).collect();
    let mesh = Mesh::cuboid(&[-8.0; 3], &[8.0; 3], &[7; 3]).unwrap();
    let mut model = driven(&mesh, [Fracture::new(FractureShape::polygon(&rim).unwrap(), 1e-3, 1e9)]);
    model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, 16.0);
    let added = |flow: f64| 16.0 * flow - 4096.0;

    let (stretched, rounds) = effectivities(&model, up_to(8000, true), 4096.0 + 16.0 / 3.0);
    assert!(rounds.len() > 5 && rounds.iter().all(|ratio| (1.0..3.0).contains(ratio)), "{rounds:?}");
    close(added(stretched.summary().boundaries[1].extrapolated_outflow.unwrap()), 16.0 / 3.0, 0.015);

    let (halved, rounds) = effectivities(&model, up_to(8000, false), 4096.0 + 16.0 / 3.0);
    assert!((1.0..3.0).contains(rounds.last().unwrap()), "{rounds:?}");
    assert!(added(flow(&stretched)) - 16.0 / 3.0 < 0.5 * (added(flow(&halved)) - 16.0 / 3.0));
}

fn network(dimension: usize, seed: u64) -> Model {
    let mut dice = Dice::new(seed);
    let mut end = || [0.05 + 0.9 * dice.uniform(), 0.05 + 0.9 * dice.uniform()];
    let fractures: Vec<Fracture> =
        (0..4).map(|_| Fracture::new(wall(dimension, end(), end()), 1e-4, 1e6)).collect();
    driven(&unit_box(dimension, 5), fractures)
}

/// A network that is drawn out along z has the flow of its plan, which bounds give.
#[test]
fn on_networks_the_error_is_overstated_at_most_threefold_and_extrapolation_removes_most() {
    for seed in 0..3 {
        let mut bounded = with_bounds();
        bounded.tolerance = Some(5e-4);
        let [least, most] =
            network(2, seed).solve(&bounded).unwrap().summary().boundaries[1].outflow_bounds.unwrap();
        let exact = (least + most) / 2.0;
        for dimension in [2, 3] {
            let unknowns = if dimension == 2 { 2500 } else { 9000 };
            let (solution, rounds) = effectivities(&network(dimension, seed), up_to(unknowns, true), exact);
            assert!((1.0..3.0).contains(rounds.last().unwrap()), "{seed} in {dimension}D: {rounds:?}");
            let limit = solution.summary().boundaries[1].extrapolated_outflow.unwrap();
            assert!((limit - exact).abs() < 0.5 * (flow(&solution) - exact), "{seed}: {limit} for {exact}");
        }
    }
}

#[test]
fn too_few_rounds_give_no_limit() {
    let model = network(3, 0);
    let plain = model.solve(&Settings::new(Scheme::Fitted)).unwrap();
    assert_eq!(plain.summary().boundaries[1].extrapolated_outflow, None);
    for stretch in [false, true] {
        let solution = model.solve(&up_to(plain.summary().problem.unknowns + 20, stretch)).unwrap();
        assert_eq!(solution.summary().boundaries[1].extrapolated_outflow, None);
    }
}

#[test]
fn a_tensor_is_extrapolated_too_with_either_sides() {
    for (sides, stretch) in
        [(SideConditions::Linear, true), (SideConditions::Sealed, true), (SideConditions::Linear, false)]
    {
        let model = network(2, 1);
        let mut bounded = with_bounds();
        bounded.tolerance = Some(1e-3);
        let bounds = model.upscale(&bounded, sides).unwrap().permeability_bounds.unwrap();
        let upscaled = model.upscale(&up_to(2500, stretch), sides).unwrap();
        for (axis, [least, most]) in bounds.into_iter().enumerate() {
            let exact = (least + most) / 2.0;
            let limit = upscaled.extrapolated_permeability.as_ref().unwrap()[axis][axis];
            assert!(
                (limit - exact).abs() < 0.5 * (upscaled.permeability[axis][axis] - exact),
                "{sides:?} {stretch}: {limit} for {exact}"
            );
        }
    }
}

/// A box at map coordinates whose lower half is a group of cells, and whose side at xmin is a group of facets.
fn grouped_box(dimension: usize) -> Mesh {
    let unit = unit_box(dimension, 4).to_simplices();
    let mut lower = Group::new(1, Some("lower".into()));
    lower.cells = (0..unit.cells().len() as u32)
        .filter(|&cell| unit.centre(&unit.cells()[cell as usize]).y < 0.5)
        .collect();
    let mut inlet = Group::new(2, Some("inlet".into()));
    inlet.facets = unit
        .boundary()
        .iter()
        .map(|&facet| unit.facet(facet))
        .filter(|nodes| unit.centre(nodes).x == 0.0)
        .collect();
    let corner = ndfm::Point::new(5e5, 6.7e6, 0.0);
    let mut parts = MeshParts::new(
        unit.nodes().iter().map(|&node| corner + 100.0 * node).collect(),
        unit.cells().clone(),
    );
    parts.groups = vec![lower, inlet];
    Mesh::new(dimension, parts).unwrap()
}

#[test]
fn regions_groups_sources_and_inflows_keep_their_shapes_in_tight_rock() {
    let [plan, block] = [2, 3].map(|dimension| {
        let mut model = Model::new(grouped_box(dimension), 1e-20);
        model.viscosity = 1e-3;
        let mut lower = Region::default();
        lower.group = Some(GroupKey::Name("lower".into()));
        lower.permeability = Some(5e-20.into());
        let mut fed = Region::default();
        let plane = Interface::plane([5e5 + 63.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
        fed.condition = Some(Condition::new(|at| at[0] > 5e5 + 63.0).with_interfaces(vec![plane]));
        fed.source = Some(1e-14.into());
        model.regions = vec![lower, fed];
        model.boundaries.push(Boundary::inflow(BoundaryPart::Group(GroupKey::Name("inlet".into())), 1e-12));
        model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 4e6));
        let [a, b] = [[5e5 + 12.0, 6.7e6 + 31.0], [5e5 + 72.0, 6.7e6 + 76.0]];
        let shape = match dimension {
            2 => FractureShape::polyline(&[a, b]),
            _ => FractureShape::polygon(&[
                [a[0], a[1], 0.0],
                [b[0], b[1], 0.0],
                [b[0], b[1], 100.0],
                [a[0], a[1], 100.0],
            ]),
        };
        model.fractures.push(Fracture::new(shape.unwrap(), 1e-3, 1e-6 / 12.0));
        model.solve(&if dimension == 2 { up_to(30_000, false) } else { up_to(6000, true) }).unwrap()
    });
    close(block.mesh().measure(), 1e6, 1e-9);
    close(block.summary().problem.fracture_measure, 7500.0, 1e-9);
    close(flow(&block), 1e-8 + 37e-10, 1e-6);
    for [x, y] in [[5.0, 90.0], [42.0, 53.5], [90.0, 10.0]] {
        let found = block.pressure_at(&[5e5 + x, 6.7e6 + y, 40.0]).unwrap();
        close(found - 4e6, plan.pressure_at(&[5e5 + x, 6.7e6 + y]).unwrap() - 4e6, 0.02);
    }
}

/// Whatever moves, the cells fill the box without folding, and the fractures keep their area.
#[test]
fn fractures_that_overlap_touch_and_lie_on_the_grid_stay_whole() {
    for seed in 0..12 {
        let mut dice = Dice::new(seed);
        let mut corner = || [0; 3].map(|_| dice.below(7) as f64 / 6.0);
        let triangles = (0..5).filter_map(|_| FractureShape::polygon(&[corner(), corner(), corner()]).ok());
        let model = driven(&unit_box(3, 3), triangles.map(|shape| Fracture::new(shape, 1e-4, 1e5)));
        let first = model.solve(&Settings::new(Scheme::Fitted)).unwrap();
        let last = model.solve(&up_to(first.summary().problem.unknowns + 1200, true)).unwrap();
        close(last.mesh().measure(), 1.0, 1e-9);
        close(last.summary().problem.fracture_measure, first.summary().problem.fracture_measure, 1e-7);
        let [least, most] = outflow_bounds(&model)[1].unwrap();
        assert!(least <= flow(&last) && flow(&last) <= most, "{seed}");
    }
}

/// A flat hexagon whose corners were written with six digits.
#[test]
fn films_between_nearly_coplanar_triangles_rule_it_out() {
    let corners = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0f64].map(|angle| {
        let [x, y] = [0.5 + 0.4 * angle.cos(), 0.5 + 0.4 * angle.sin()];
        [x, y, 0.3 + x / 7.0 + y / 3.0].map(|value| (1e6 * value).round() / 1e6)
    });
    let model =
        driven(&unit_box(3, 8), [Fracture::new(FractureShape::polygon(&corners).unwrap(), 1e-4, 1e7)]);
    assert!(model.solve(&up_to(2500, true)).unwrap_err().to_string().contains("films"));

    let mut by_default = up_to(2500, true);
    by_default.stretch = None;
    assert_eq!(flow(&model.solve(&by_default).unwrap()), flow(&model.solve(&up_to(2500, false)).unwrap()));
}

#[test]
fn the_threads_do_not_change_the_result() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| network(3, 1).solve(&up_to(3000, true)).unwrap().pressure().to_vec())
    });
    assert_eq!(one, three);
}

#[test]
fn what_rules_it_out_is_named_if_it_was_asked_for_and_else_cells_are_halved() {
    type Change = fn(&mut Model);
    let changes: [(&str, Change); 6] = [
        ("barriers", |model| model.fractures[0].barrier = true),
        ("point sources", |model| model.sources.push(Source::new(&[0.5; 3], 1.0))),
        ("permeability that varies", |model| model.permeability = Field::new(|at| 1.0 + at[0]).into()),
        ("aperture or permeability varies", |model| {
            model.fractures[0].aperture = Field::new(|at| 1e-4 + 1e-4 * at[0])
        }),
        ("not linear", |model| {
            model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, Field::new(|at| at[1] * at[1]))
        }),
        ("jumps", |model| model.boundaries.push(Boundary::pressure(BoundaryPart::YMin, 0.5))),
    ];
    for (name, change) in changes {
        let mut model = network(3, 0);
        change(&mut model);
        let message = model.solve(&up_to(2000, true)).unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
        let mut by_default = up_to(2000, true);
        by_default.stretch = None;
        assert_eq!(
            flow(&model.solve(&by_default).unwrap()),
            flow(&model.solve(&up_to(2000, false)).unwrap())
        );
    }
}
