//! A model that is spread over ranks gives what it gives on one, and fails on all or on none.

use ndfm::{
    Boundary, BoundaryPart, Condition, Error, Field, Fracture, FractureShape, Group, GroupKey, Item, Mesh,
    MeshParts, Model, Partition, Point, Region, Scheme, Settings, SideConditions, Solution, Source, Team,
    Transient, Transport, Well,
};

use ndfm_geometry::Simplex;

use crate::degenerate::{as_drawn, network, seeds, shape};
use crate::support::*;
use crate::surfaces::surface;
use crate::threads::{gathering, on_ranks};

/// How a test's cells are divided.
#[derive(Clone, Copy)]
pub enum Division {
    /// The model's box, which each rank makes its own block of.
    Blocks,
    /// Into slanting strips, whose borders are ragged.
    Strips,
    /// Cell by cell, in turn: the worst that a partition can be.
    Scattered,
}

/// The model and the settings as one rank states them.
pub fn shared(model: &Model, settings: &Settings, division: Division, team: Team) -> (Model, Settings) {
    let mesh = model.mesh();
    let dimension = mesh.dimension();
    let mut settings = settings.clone();
    settings.backend = Some(gathering(&team));
    let mut owners: Vec<u32> = (0..mesh.cells().len()).map(|cell| (cell % team.count()) as u32).collect();
    match division {
        Division::Scattered => {}
        Division::Strips => {
            let height = |cell: usize| mesh.centre(&mesh.cells()[cell]).dot(Point::new(1.0, 0.4, 0.3));
            let mut cells: Vec<usize> = (0..owners.len()).collect();
            cells.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
            for (place, &cell) in cells.iter().enumerate() {
                owners[cell] = (place * team.count() / cells.len()) as u32;
            }
        }
        Division::Blocks => {
            let [min, max] = [mesh.domain_box().min, mesh.domain_box().max].map(|corner| corner.to_array());
            let mut outline =
                Mesh::cuboid(&min[..dimension], &max[..dimension], &vec![1; dimension]).unwrap();
            if mesh.is_simplicial() {
                outline = outline.to_simplices();
            }
            let cells = mesh.grid().unwrap().nodes.map(|nodes| nodes - 1);
            settings.partition = Some(Partition::of_box(team, &outline, &cells[..dimension]).unwrap());
            let mut outlined = Model::new(outline, model.permeability.clone());
            outlined.source = model.source.clone();
            outlined.regions = model.regions.clone();
            outlined.fractures = model.fractures.clone();
            outlined.boundaries = model.boundaries.clone();
            outlined.sources = model.sources.clone();
            outlined.points = model.points.clone();
            return (outlined, settings);
        }
    }
    settings.partition = Some(Partition::of_cells(team, owners).unwrap());
    (model.clone(), settings)
}

fn solve_on(
    ranks: usize,
    division: Division,
    model: &Model,
    settings: &Settings,
) -> Vec<Result<Solution, Error>> {
    on_ranks(ranks, |team| {
        let (model, settings) = shared(model, settings, division, team);
        model.solve(&settings)
    })
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], what: &str) {
    let scale = expected.iter().fold(0.0, |most, value| value.abs().max(most));
    assert_eq!(found.len(), expected.len(), "{what}");
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-6 * scale, "{what}: {found:e} is not {expected:e}");
    }
}

/// Every figure of a solution, by name. All ranks must call it.
fn figures(solution: &Solution, team: &Team) -> Vec<(&'static str, Vec<f64>)> {
    let summary = solution.summary();
    let problem = &summary.problem;
    let domain = problem.bounds;
    let diagonal: Vec<Point> =
        (0..20).map(|step| domain.min.lerp(domain.max, (f64::from(step) + 0.37) / 19.0)).collect();
    let shares = solution.fracture_shares().unwrap();
    let fastest = solution.velocity().unwrap().into_iter().map(|velocity| velocity.x).fold(0.0, f64::max);
    let pieces = solution.fracture_pieces().unwrap();
    let shown = pieces.iter().map(|piece| Simplex::measure(&piece.corners[..problem.dimension])).sum();
    let count = |count: usize| vec![count as f64];
    let mut figures = vec![
        ("nodes", count(problem.nodes)),
        ("cells", count(problem.cells)),
        ("cells shown", count(team.total_count(solution.mesh().cells().len()))),
        ("pieces shown", vec![team.total(shown)]),
        ("unknowns", count(problem.unknowns)),
        ("nonzeros", count(summary.nonzeros)),
        ("fractures outside", count(problem.fractures_outside)),
        ("fractures joined", count(problem.fractures_joined)),
        ("warnings", count(problem.warnings.len())),
        ("boundaries' measures", problem.boundary_measures.clone()),
        ("outflows", summary.boundaries.iter().map(|boundary| boundary.outflow).collect()),
        ("points", summary.points.clone()),
        ("range", solution.pressure_range().to_vec()),
        ("line", solution.pressures_at(&diagonal).into_iter().flatten().collect()),
        ("fractures' measures", shares.iter().map(|share| share.measure).collect()),
        ("shares", shares.iter().flat_map(|share| [share.power_share, share.across_share, 1.0]).collect()),
    ];
    // In a sliver of a fitted mesh, the gradient is round-off.
    if problem.scheme == Scheme::Ndfm {
        figures.push(("velocity", vec![team.range([fastest])[1]]));
    }
    figures
}

/// Returns the warnings on one rank and on several.
#[track_caller]
fn assert_same_on(
    ranks: usize,
    division: Division,
    model: &Model,
    settings: &Settings,
    label: &str,
) -> [Vec<String>; 2] {
    let alone = model.solve(settings).unwrap();
    let expected = figures(&alone, &Team::default());
    let mut found = on_ranks(ranks, |team| {
        let (model, settings) = shared(model, settings, division, team.clone());
        let solution = model.solve(&settings).unwrap_or_else(|error| panic!("{label}: {error}"));
        (figures(&solution, &team), solution.summary().problem.warnings.clone())
    });
    for (figures, _) in &found {
        for ((name, found), (_, expected)) in figures.iter().zip(&expected) {
            assert_near(found, expected, &format!("{label}, {name}"));
        }
    }
    [alone.summary().problem.warnings.clone(), found.swap_remove(0).1]
}

#[test]
fn networks_on_and_beside_nodes_and_borders_give_the_same_on_any_ranks() {
    let meshes = [unit_box(2, 24), unit_box(3, 8), unit_box(2, 16).to_simplices(), skewed(&unit_box(2, 16))];
    for (seed, mesh) in seeds(48).zip(meshes.iter().cycle()) {
        let mut dice = Dice::new(seed);
        let scheme = dice.pick(&[Scheme::Ndfm, Scheme::Fitted, Scheme::Fitted]);
        let settings = dice.pick(&[as_drawn(scheme), Settings::new(scheme)]);
        let division = dice.pick(&[Division::Blocks, Division::Strips]);
        let division = if mesh.grid().is_some() { division } else { Division::Strips };
        // A fracture that grazes the boundary may count for a box's hexes and not for others.
        let (irregular, _) = mesh.of_cells(&(0..mesh.cells().len() as u32).collect::<Vec<_>>());
        let mut model = driven(if matches!(division, Division::Blocks) { mesh } else { &irregular }, []);
        for corners in network(&mut dice, mesh.dimension()) {
            let seals = scheme == Scheme::Fitted && dice.below(2) == 0;
            let shape = shape(&corners);
            model.fractures.push(if seals {
                Fracture::barrier(shape, 1e-3, 1e-4)
            } else {
                Fracture::new(shape, 1e-3, 1e4)
            });
        }
        assert_same_on(dice.pick(&[2, 3, 4, 8]), division, &model, &settings, &format!("seed {seed}"));
    }
}

#[test]
fn many_rims_in_each_cell_are_split_alike() {
    let mut dice = Dice::new(1);
    for (dimension, cells, count) in [(2, [20, 6, 1], 400), (3, [14, 2, 2], 60)] {
        let size = [1.0, 0.3, 0.15];
        let mut model = driven(
            &Mesh::cuboid(&[0.0; 3][..dimension], &size[..dimension], &cells[..dimension]).unwrap(),
            [],
        );
        for _ in 0..count {
            let mut anywhere = || {
                Point::from_array([0, 1, 2].map(|axis| if axis < dimension { dice.uniform() } else { 0.0 }))
            };
            let centre = anywhere() * Point::from(size);
            let corners: Vec<Point> =
                (0..dimension).map(|_| centre + 0.1 * (anywhere() - anywhere())).collect();
            model.fractures.push(Fracture::new(shape(&corners), 1e-4, 1e3));
        }
        assert_same_on(2, Division::Blocks, &model, &Settings::new(Scheme::Fitted), &format!("{dimension}D"));
    }
}

#[test]
fn ranks_that_split_their_cells_differently_give_no_result() {
    let outcomes = on_ranks(2, |team| {
        let height = 0.33 + 1e-6 * team.rank() as f64;
        let model = driven(&unit_box(2, 8), [Fracture::new(wall(2, [0.1, 0.1], [height, 0.9]), 1e-3, 4e3)]);
        let (model, settings) = shared(&model, &Settings::new(Scheme::Fitted), Division::Blocks, team);
        model.solve(&settings).unwrap_err().to_string()
    });
    assert!(outcomes[0].contains("could not agree"), "{outcomes:?}");
}

#[test]
fn ranks_share_the_nodes_of_a_fault_zone() {
    let mut dice = Dice::new(1);
    let mut in_zone = || [0.6 + 0.3 * dice.uniform(), 0.5 * dice.uniform()];
    let fractures: Vec<Fracture> =
        (0..40).map(|_| Fracture::new(wall(2, in_zone(), in_zone()), 1e-4, 1e4)).collect();
    let solutions =
        solve_on(4, Division::Blocks, &driven(&unit_box(2, 60), fractures), &Settings::new(Scheme::Fitted));
    for solution in solutions.into_iter().map(Result::unwrap) {
        // Of four equal blocks, one would have over half.
        assert!(solution.mesh().nodes().len() < solution.summary().problem.nodes / 3);
    }
}

#[test]
fn a_fracture_on_a_border_is_counted_once() {
    for mesh in all_elements(8) {
        for scheme in SCHEMES {
            let along = Fracture::new(wall(mesh.dimension(), [0.0, 0.5], [1.0, 0.5]), 1e-3, 4e3);
            for solution in solve_on(8, Division::Blocks, &driven(&mesh, [along]), &Settings::new(scheme)) {
                let solution = solution.unwrap();
                close(flow(&solution), 5.0, 1e-10);
                close(solution.summary().problem.fracture_measure, 1.0, 1e-12);
            }
        }
    }
}

#[test]
fn a_barrier_on_a_border_resists_once() {
    for mesh in all_elements(8) {
        let across = Fracture::barrier(wall(mesh.dimension(), [0.5, 0.0], [0.5, 1.0]), 1e-3, 1e-3 / 3.0);
        for solution in
            solve_on(8, Division::Blocks, &driven(&mesh, [across]), &Settings::new(Scheme::Fitted))
        {
            let solution = solution.unwrap();
            close(flow(&solution), 0.25, 1e-10);

            for nodes in solution.mesh().cells().iter() {
                let jump = if solution.mesh().centre(nodes).x > 0.5 { 0.75 } else { 0.0 };
                for &node in nodes {
                    let exact = 1.0 - solution.mesh().nodes()[node as usize].x / 4.0 - jump;
                    assert!((solution.pressure()[node as usize] - exact).abs() < 1e-10);
                }
            }
        }
    }
}

/// The side of a plane that its normal points to.
pub fn beyond(point: [f64; 3], normal: [f64; 3]) -> Condition {
    let test = move |at| (Point::from(at) - Point::from(point)).dot(normal.into()) > 0.0;
    Condition::new(test).with_interfaces(vec![ndfm::Interface::plane(point, normal)])
}

/// Zones, sources, an inflow and a varying pressure, most of which lie on some ranks only.
fn with_everything(mesh: &Mesh) -> Model {
    let dimension = mesh.dimension();
    let mut model = driven(mesh, [Fracture::new(wall(dimension, [0.1, 0.13], [0.8, 0.61]), 1e-3, 1e4)]);
    model.boundaries[0] = Boundary::pressure(BoundaryPart::XMin, Field::new(|[_, y, _]| 1.0 + y));
    model.boundaries.push(Boundary::inflow(BoundaryPart::All, 0.3));
    model.boundaries[2].condition = Some(beyond([0.0, 0.93, 0.0], [0.0, 1.0, 0.0]));
    model.regions.push(Region::new(beyond([0.87, 0.0, 0.0], [1.0, 0.1, 0.0]), 7.0));
    model.source = Field::new(|[x, _, _]| x);
    model.sources =
        vec![Source::new(&[0.5; 3][..dimension], -0.2), Source::new(&[0.07; 3][..dimension], 0.1)];
    model.points = vec![[0.5; 3][..dimension].to_vec(), [0.91; 3][..dimension].to_vec()];
    model
}

#[test]
fn zones_sources_and_points_give_the_same() {
    for mesh in all_elements(10) {
        for scheme in SCHEMES {
            for division in [Division::Blocks, Division::Strips, Division::Scattered] {
                assert_same_on(3, division, &with_everything(&mesh), &Settings::new(scheme), scheme.name());
            }
        }
    }
}

#[test]
fn leaky_boundaries_give_the_same() {
    for mesh in all_elements(8) {
        let mut model = with_everything(&mesh);
        // Its mouth is wider than a cell's share of the bed.
        model.fractures.push(Fracture::new(wall(mesh.dimension(), [0.3, 0.7], [1.0, 0.5]), 0.2, 30.0));
        model.boundaries[1].leakance = Some(Field::new(|[_, y, _]| 1.0 + 40.0 * y));
        for (scheme, division) in [
            (Scheme::Ndfm, Division::Blocks),
            (Scheme::Fitted, Division::Blocks),
            (Scheme::Fitted, Division::Scattered),
        ] {
            let [alone, together] =
                assert_same_on(3, division, &model, &Settings::new(scheme), scheme.name());
            assert_eq!(alone.len(), together.len());
        }
    }
}

#[test]
fn leaky_boundaries_alone_hold_each_part_of_a_mesh() {
    let leaky = |tag| {
        let mut boundary = Boundary::pressure(BoundaryPart::Group(GroupKey::Tag(tag)), 2.0);
        boundary.leakance = Some(4.0.into());
        boundary
    };
    let mut model = Model::new(two_islands(), 1.0);
    model.source = 1.0.into();
    model.boundaries = vec![leaky(0), leaky(1)];
    for solution in solve_on(4, Division::Strips, &model, &Settings::default()) {
        // Each island's unit of flow drops a quarter across its bed.
        close(solution.unwrap().pressure_range()[0], 2.25, 1e-9);
    }
}

#[test]
fn without_a_pressure_boundary_the_mean_is_zero() {
    let mut model = Model::new(unit_box(2, 12), 1.0);
    model.boundaries =
        vec![Boundary::inflow(BoundaryPart::XMin, 2.0), Boundary::inflow(BoundaryPart::XMax, -2.0)];
    for division in [Division::Blocks, Division::Scattered] {
        for solution in solve_on(4, division, &model, &Settings::default()) {
            assert!(worst_error(&solution.unwrap(), |p| 1.0 - 2.0 * p.x) < 1e-9);
        }
    }
}

#[test]
fn warnings_are_of_the_whole() {
    let line = |a, b, permeability| Fracture::new(wall(2, a, b), 1e-6, permeability);
    let mut model = with_everything(&unit_box(2, 16));
    model.fractures = vec![
        line([0.1, 0.501], [0.9, 0.501], 1e7),
        line([0.1, 0.503], [0.9, 0.503], 1e7),
        line([0.3, 0.1], [0.3, 0.4], 0.1),
        line([2.0, 2.0], [3.0, 3.0], 1e7),
    ];
    for (scheme, expected) in [(Scheme::Ndfm, "1 pair of fractures"), (Scheme::Fitted, "nearly touch")] {
        let [alone, together] =
            assert_same_on(4, Division::Blocks, &model, &Settings::new(scheme), scheme.name());
        assert!(together.iter().any(|warning| warning.contains(expected)), "{together:?}");
        for (alone, together) in alone.iter().zip(&together) {
            assert_eq!(alone.split(';').next(), together.split(';').next());
        }
    }
}

#[test]
fn curves_and_dense_surfaces_give_the_same() {
    let circle =
        FractureShape::curve(|t| [0.5 + 0.3 * t.cos(), 0.5 + 0.3 * t.sin()], [0.0, std::f64::consts::TAU])
            .unwrap();
    let trough = surface(40, |x, y| [x, y, 0.2 + y * y / 2.0]);
    for (mesh, shape) in [(unit_box(2, 20), circle), (unit_box(3, 8), trough)] {
        let model = driven(&mesh, [Fracture::new(shape, 1e-3, 1e4)]);
        for scheme in SCHEMES {
            assert_same_on(4, Division::Blocks, &model, &Settings::new(scheme), scheme.name());
        }
    }
}

#[test]
fn upscaling_gives_the_layers_in_parallel() {
    let model = driven(&unit_box(3, 8), [Fracture::new(wall(3, [0.0, 0.5], [1.0, 0.5]), 1e-3, 4e3)]);
    for scheme in SCHEMES {
        let found = on_ranks(3, |team| {
            let (model, settings) = shared(&model, &Settings::new(scheme), Division::Blocks, team);
            model.upscale(&settings, SideConditions::Linear).unwrap()
        });
        for upscaled in found {
            assert_near(
                &upscaled.permeability.concat(),
                &[5.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 5.0],
                "tensor",
            );
            assert_near(&upscaled.permeameter.unwrap(), &[5.0, 1.0, 5.0], "permeameter");
        }
    }
}

/// Two unit squares with a gap between them. The groups are the left one's cells, and the left side of each.
fn two_islands() -> Mesh {
    let square = unit_box(2, 6);
    let mut parts = MeshParts::default();
    for (island, shift) in [(0, 0.0), (1, 2.0)] {
        let first = parts.nodes.len() as u32;
        parts.nodes.extend(square.nodes().iter().map(|node| node + shift * Point::X));
        for nodes in square.cells().iter() {
            parts.cells.push(&nodes.iter().map(|node| first + node).collect::<Vec<_>>());
        }
        let mut side = Group::new(island, None);
        side.facets = (0..6).map(|row| [first + 7 * row, first + 7 * (row + 1)][..].into()).collect();
        parts.groups.push(side);
    }
    let mut left = Group::new(2, None);
    left.cells = (0..36).collect();
    parts.groups.push(left);
    Mesh::new(2, parts).unwrap()
}

#[test]
fn groups_and_parts_that_a_rank_lacks_still_count() {
    let on = |tag| BoundaryPart::Group(GroupKey::Tag(tag));
    let mut model = Model::new(two_islands(), 1.0);
    model.source = 1.0.into();
    model.regions.push(Region::default());
    model.regions[0].group = Some(GroupKey::Tag(2));
    model.regions[0].permeability = Some(3.0.into());
    model.boundaries = vec![Boundary::pressure(on(0), 1.0)];
    let error = solve_on(4, Division::Strips, &model, &Settings::default()).swap_remove(0).unwrap_err();
    assert!(error.to_string().contains("not connected to any pressure boundary"), "{error}");
    model.boundaries.push(Boundary::pressure(on(1), 0.0));
    for scheme in SCHEMES {
        assert_same_on(4, Division::Strips, &model, &Settings::new(scheme), scheme.name());
    }
}

#[test]
fn a_fault_on_one_rank_stops_all() {
    let in_far_corner =
        |good: f64| Field::new(move |[x, y, _]| if x > 0.95 && y > 0.95 { f64::NAN } else { good });
    let sound = driven(&unit_box(2, 20), [Fracture::new(wall(2, [0.0, 0.0], [1.0, 1.0]), 1e-3, 1e3)]);
    let mut faulty = [sound.clone(), sound.clone(), sound.clone(), sound];
    faulty[0].permeability = ndfm::Permeability::Isotropic(in_far_corner(1.0));
    faulty[1].source = in_far_corner(0.0);
    faulty[2].boundaries[1] = Boundary::pressure(BoundaryPart::XMax, in_far_corner(0.0));
    faulty[3].fractures[0].aperture = in_far_corner(1e-3);
    for model in &faulty {
        for scheme in SCHEMES {
            let errors: Vec<Error> = solve_on(4, Division::Blocks, model, &Settings::new(scheme))
                .into_iter()
                .map(Result::unwrap_err)
                .collect();
            assert!(matches!(errors[3], Error::Input { .. }), "{}", errors[3]);
            assert!(errors[..3].iter().all(|error| error.to_string() == "rank 3 failed"), "{errors:?}");
        }
    }
}

#[test]
fn what_is_not_distributed_is_refused_by_name() {
    type Change = fn(&mut Model, &mut Settings);
    let changes: [(Change, Item, &str); 9] = [
        (|_, settings| settings.tolerance = Some(0.01), Item::Method, "tolerance"),
        (|_, settings| settings.max_unknowns = Some(1000), Item::Method, "max_unknowns"),
        (|_, settings| settings.bounds = Some(true), Item::Method, "bounds"),
        (|_, settings| settings.order = 2, Item::Method, "order"),
        (|_, settings| settings.backend = None, Item::Solver, "backend"),
        (|_, settings| settings.backend = ndfm::solvers::backends().pop(), Item::Solver, "backend"),
        (|model, _| model.permeability = 0.0.into(), Item::Matrix, "permeability"),
        (
            |model, _| {
                model.wells.push(Well::new(vec![vec![0.5, 0.5]], 0.01, ndfm::Control::Rate(1.0.into())))
            },
            Item::Well(0),
            "",
        ),
        (|model, _| model.regions.push(Region::new(speck(), 2.0)), Item::Region(0), "where"),
    ];
    let first_error = |attempt: &(dyn Fn(Model, Settings) -> Option<Error> + Sync)| {
        let model = driven(&unit_box(2, 8), []);
        let mut errors = on_ranks(2, |team| {
            let (model, settings) = shared(&model, &Settings::new(Scheme::Fitted), Division::Blocks, team);
            attempt(model, settings).unwrap()
        });
        let Error::Input { item, key, message, .. } = errors.swap_remove(0) else {
            panic!("it is not of the input")
        };
        assert!(message.contains("one rank"), "{message}");
        (item, key)
    };
    for (change, item, key) in changes {
        let found = first_error(&|mut model, mut settings| {
            change(&mut model, &mut settings);
            model.solve(&settings).err()
        });
        assert_eq!(found, (item, key));
    }
    let in_time = first_error(&|mut model, settings| {
        model.storage = Some(1.0.into());
        model.solve_in_time(&settings, &Transient::new(1.0), |_| ()).err()
    });
    assert_eq!(in_time.0, Item::Time);
    let tracer = first_error(&|model, settings| {
        model.solve(&settings).unwrap().transport(&Transport::new(1.0, 1), |_, _, _| ()).err()
    });
    assert_eq!(tracer.0, Item::Transport);
    assert_eq!(
        first_error(&|model, settings| model.solve(&settings).unwrap().system().err()).0,
        Item::Solver
    );
}

/// A disc that is smaller than a cell.
fn speck() -> Condition {
    let centre = Point::new(0.3, 0.3, 0.0);
    let level = move |at: [f64; 3]| Point::from(at).distance(centre) - 0.02;
    let turn = move |cell: ndfm::Bounds| {
        cell.grown(0.02).overlaps(&ndfm::Bounds::of([centre])).then(|| cell.size().x / 0.02)
    };
    Condition::new(move |at| level(at) < 0.0).with_interfaces(vec![ndfm::Interface::new(level, turn)])
}
