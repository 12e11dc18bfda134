//! Programs as they were written against a release, which must keep compiling and working.
//!
//! `cargo semver-checks` cannot follow a name from one crate into another, and does not compare
//! types in signatures. So this uses every re-export, and all of `ndfm_cli`, with their types spelled
//! out. Add to it at each release, and change nothing that is here.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

const CASE: &str = "[mesh]\nbox = { min = [0, 0], max = [1, 1] }\ncells = [4, 4]\n[matrix]\npermeability = 2\n\
                    [[fractures]]\npoints = [[0, 0.3], [1, 0.3]]\naperture = 1\npermeability = 3\n\
                    [[boundary]]\non = 'xmin'\npressure = 1\n[[boundary]]\non = 'xmax'\npressure = 0\n\
                    [[output.lines]]\nfrom = [0, 0]\nto = [1, 0]\nsamples = 3\n";

#[test]
fn the_command_crate_loads_and_solves_a_case() {
    use ndfm_cli::case::{Case, Line, Output};
    use ndfm_cli::{Failure, pictures};

    let _: fn() -> ExitCode = ndfm_cli::main;
    let missing: Result<ndfm_cli::Case, Failure> = Case::load(Path::new("no such file"), &[]);
    assert!(matches!(missing, Err(Failure::Input(_))));
    assert_eq!(Failure::Run("why".into()).to_string(), "why");

    let case = Case::parse(Path::new("old.toml"), CASE.as_bytes(), &[String::from("format=1")]).unwrap();
    let _: (&ndfm::Model, &ndfm::Settings, &Option<ndfm::Transport>) =
        (&case.model, &case.settings, &case.transport);
    let names: [&Vec<String>; 3] = [&case.boundary_names, &case.region_names, &case.warnings];
    assert_eq!(names.map(Vec::len), [2, 0, 0]);
    assert_eq!(
        (case.name.as_str(), case.input_index(0), case.inputs()),
        ("old", 0usize, vec![PathBuf::from("old.toml")])
    );
    let error: ndfm::Error = ndfm_geometry::Error::NoArea.into();
    assert!(matches!(case.explain(error), Failure::Input(_)));

    let solution: ndfm::Solution = case.solve().unwrap();
    let Output { vtu: true, pictures: true, frames: None::<usize>, lines, .. } = case.output.clone() else {
        panic!()
    };
    let Line { name, from, to, samples: 3usize, .. } = &lines[0] else { panic!() };
    assert_eq!((name.as_str(), *from, *to), ("line0", ndfm::Point::ZERO, ndfm::Point::X));
    let samples: Vec<(f64, ndfm::Point, Option<f64>)> = lines[0].sample(&solution);
    assert!((samples[1].2.unwrap() - 0.5).abs() < 1e-12 && Output::default().lines.is_empty());
    let png: std::io::Result<Vec<u8>> = pictures::pressure(&case, &solution, "title", &[(0usize, 0.5f64)]);
    assert!(png.unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn the_command_crate_offers_examples_and_expressions() {
    use ndfm_cli::examples::{CASES, list, text};
    use ndfm_cli::expression::{Expression, MAX_DEPTH, MAX_LENGTH};

    let cases: &[(&str, &str)] = CASES;
    let listed: String = list();
    let sotra: Result<String, ndfm_cli::Failure> = text("sotra");
    assert!(listed.lines().count() == cases.len() && sotra.is_ok());

    let parsed: Result<Expression, String> = Expression::parse("x < a", &["x"], &[("a".into(), 2.0)]);
    let parsed = parsed.unwrap();
    assert!(parsed.is_condition() && parsed.uses(0) && parsed.value(&[1.0]) == 1.0);
    assert_eq!(Expression::number(4.0).clone().value(&[]), 4.0);
    assert_eq!([MAX_DEPTH, MAX_LENGTH], [200usize, 100_000]);
}

#[test]
fn the_library_solves_upscales_and_transports() {
    use ndfm::Part::{XMax, XMin};
    use ndfm::random::{Amount, Drawn, MAX_COUNT, Orientation, Set, Size};
    use ndfm::{
        Boundary, BoundaryFlow, Bounds, Breakthrough, Condition, Description, Error, Field, Figure, Fracture,
        FracturePiece, GroupKey, Item, Mesh, Model, Outline, Part, Permeability, Point, Progress, Region,
        Scheme, Seconds, Settings, Sides, Solution, Source, Summary, Transport, TransportStep, Upscaled,
    };

    let mesh =
        Mesh::delaunay(&Outline::new(vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]), 0.25).unwrap();
    let bounds: Bounds = mesh.bounds();
    let mut model = Model::new(mesh, Permeability::Isotropic(Field::new(|_: [f64; 3]| 2.0)));
    model.boundaries = vec![Boundary::pressure(XMin, 1.0), Boundary::pressure(XMax, 0.0)];
    model.fractures.push(Fracture::new(Figure::polyline(&[[0.0, 0.3], [1.0, 0.3]]).unwrap(), 1.0, 3.0));
    model.regions.push(Region::new(Condition::new(|_: [f64; 3]| true), 2.0));
    model.sources.push(Source::new(&[0.5, 0.5], 0.0));
    model.porosity = Some(0.1.into());
    let mut settings = Settings::new(Scheme::Fitted);
    settings.progress = Some(Arc::new(|_: Progress| {}));
    settings.backend = Some(Arc::new(ndfm::solvers::Direct));

    let tracer = Transport::new(1.0, 2);
    let description: Description = model.check(&settings, Some(&tracer)).unwrap();
    let solution: Solution = model.solve(&settings).unwrap();
    let summary: &Summary = solution.summary();
    let BoundaryFlow { outflow, .. } = summary.boundaries[1];
    let Seconds { total, .. } = summary.seconds;
    assert!((outflow - 5.0).abs() < 1e-10 && total > 0.0 && description == summary.problem);
    let pieces: Vec<FracturePiece> = solution.fracture_pieces().unwrap();
    assert!(pieces[0].flow.distance(Point::new(3.0, 0.0, 0.0)) < 1e-10);
    let history: Breakthrough = solution.transport(&tracer, |_: usize, _: f64, _: &[f64]| {}).unwrap();
    assert!(matches!(history.steps[..], [_, TransportStep { time: 1.0, .. }]));
    let (matrix, rhs, nodes): (nalgebra_sparse::CsrMatrix<f64>, Vec<f64>, Vec<u32>) =
        solution.system().unwrap();
    assert!(matrix.nrows() == rhs.len() && rhs.len() == nodes.len());
    for sides in [Sides::Linear, Sides::Sealed] {
        let upscaled: Upscaled = model.upscale(&settings, sides).unwrap();
        assert!((upscaled.permeability[0][0] - 5.0).abs() < 1e-10);
    }

    model.boundaries.push(Boundary::inflow(Part::Group(GroupKey::Tag(7)), 1.0));
    assert!(matches!(model.solve(&settings), Err(Error::Input { item: Item::Boundary(2), key: "on", .. })));
    let mut set = Set::new(Amount::Count(MAX_COUNT.min(3)), 1);
    (set.size, set.orientation) = (Some(Size::Fixed(0.1)), Orientation::Uniform);
    let drawn: Vec<Drawn> = set.draw(2, bounds).unwrap();
    assert_eq!(drawn.len(), 3);
}

#[test]
fn the_lower_crates_keep_their_names_and_their_foreign_types() {
    use ndfm_assembly::quadrature::{MAX_DEGREE, Rule, cube, gauss, simplex};
    use ndfm_geometry::{Point, Ring, Tensor};
    use ndfm_mesh::{Corners, Mesh, Nodes, Parts, Side};

    let mut parts = Parts::default();
    parts.nodes = vec![Point::ZERO, Point::X, Point::Y];
    parts.cells.push(&[0, 1, 2]);
    let mesh = Mesh::new(2, parts).unwrap();
    let side: Side = mesh.boundary()[0];
    assert_eq!(side, Side { cell: 0, facet: 0 });
    let nodes: Nodes = mesh.facet(side);
    let corners: Corners = mesh.corners(&nodes);
    let ring: Ring = corners;
    assert_eq!(Tensor::IDENTITY * ring[0], Point::X);

    let rules: [Rule; 2] = [cube(2, MAX_DEGREE), simplex(1, 3).to_vec()];
    let line: Vec<(f64, f64)> = gauss(3);
    assert_eq!([rules[0].len(), rules[1].len(), line.len()], [36, 2, 2]);
    let matrix: ndfm_solvers::Matrix = nalgebra_sparse::CsrMatrix::identity(2);
    assert_eq!(ndfm_solvers::Sparse::from(&matrix).height(), 2);
}
