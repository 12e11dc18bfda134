use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Point, Scheme, Settings, Solution};
use ndfm_mesh::MeshParts;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub const SCHEMES: [Scheme; 2] = [Scheme::Ndfm, Scheme::Fitted];

#[track_caller]
pub fn close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found:e} is not {expected:e} to {relative:e}"
    );
}

pub fn unit_box(dimension: usize, cells: usize) -> Mesh {
    Mesh::cuboid(&vec![0.0; dimension], &vec![1.0; dimension], &vec![cells; dimension]).unwrap()
}

/// The unit box in quads, triangles, hexes and tets.
pub fn all_elements(cells: usize) -> Vec<Mesh> {
    [2, 3].into_iter().flat_map(|d| [unit_box(d, cells), unit_box(d, cells).to_simplices()]).collect()
}

/// The same box with its nodes moved along the sides and within. In 2D, some quads are halved.
pub fn skewed(mesh: &Mesh) -> Mesh {
    let mut parts = MeshParts::default();
    let wave = |p: Point| {
        (p * std::f64::consts::PI).map(f64::sin)
            * Point::new((5.0 * p.y + p.z).sin(), (4.0 * p.x).cos(), p.x - p.y)
    };
    parts.nodes = mesh.nodes().iter().map(|&p| p + 0.06 * wave(p)).collect();
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        if mesh.dimension() == 2 && cell % 3 == 0 {
            mesh.simplices(cell, |triangle| parts.cells.push(triangle));
        } else {
            parts.cells.push(nodes);
        }
    }
    Mesh::new(mesh.dimension(), parts).unwrap()
}

/// Rock of permeability 1, with p = 1 on xmin and 0 on xmax.
pub fn driven(mesh: &Mesh, fractures: impl IntoIterator<Item = Fracture>) -> Model {
    let mut model = Model::new(mesh.clone(), 1.0);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    model.fractures.extend(fractures);
    model
}

/// With the fitted scheme, this also checks the bounds on the model's mesh against those on a finer one.
pub fn solve(model: &Model, scheme: Scheme) -> Solution {
    if scheme == Scheme::Fitted {
        assert_bounds_agree(model, model);
    }
    model.solve(&Settings::new(scheme)).unwrap()
}

pub fn with_bounds() -> Settings {
    let mut settings = Settings::new(Scheme::Fitted);
    settings.bounds = Some(true);
    settings
}

pub fn outflow_bounds(model: &Model) -> Vec<Option<[f64; 2]>> {
    let solution = model.solve(&with_bounds()).unwrap();
    solution.summary().boundaries.iter().map(|boundary| boundary.outflow_bounds).collect()
}

/// No lower bound on one model's mesh exceeds the upper bound on the other's, refined, nor the reverse.
pub fn assert_bounds_agree(model: &Model, other: &Model) {
    let coarse = model.solve(&with_bounds()).unwrap();
    let mut settings = with_bounds();
    settings.max_unknowns = Some(2 * coarse.summary().problem.nodes + 100);
    let fine = other.solve(&settings).unwrap();
    for (first, second) in coarse.summary().boundaries.iter().zip(&fine.summary().boundaries) {
        if let (Some([lower, upper]), Some([fine_lower, fine_upper])) =
            (first.outflow_bounds, second.outflow_bounds)
        {
            assert!(lower <= fine_upper && fine_lower <= upper, "{first:?} against {second:?}");
        }
    }
}

pub fn flow(solution: &Solution) -> f64 {
    solution.summary().boundaries[1].outflow
}

/// The segment from `a` to `b`; in 3D, that segment drawn out from z = 0 to 1.
pub fn wall(dimension: usize, a: [f64; 2], b: [f64; 2]) -> FractureShape {
    match dimension {
        2 => FractureShape::polyline(&[a, b]),
        _ => FractureShape::polygon(&[
            [a[0], a[1], 0.0],
            [b[0], b[1], 0.0],
            [b[0], b[1], 1.0],
            [a[0], a[1], 1.0],
        ]),
    }
    .unwrap()
}

/// The largest difference, over the nodes, from a function of position.
pub fn worst_error(solution: &Solution, exact: impl Fn(Point) -> f64) -> f64 {
    let nodes = solution.mesh().nodes().iter().map(|&p| p + solution.mesh().origin());
    nodes.zip(solution.pressure()).map(|(at, p)| (p - exact(at)).abs()).fold(0.0, f64::max)
}

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / 2f64.powi(32)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

/// A box's mesh whose facets in the plane of a given x are the group "inner".
pub fn with_inner_surface(mesh: &Mesh, x: f64) -> Mesh {
    let mut inner = ndfm::Group::new(1, Some("inner".into()));
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        for corners in mesh.shape(cell).facets() {
            let facet: Vec<u32> = corners.iter().map(|&corner| nodes[corner]).collect();
            let lies_in_plane = facet.iter().all(|&node| (mesh.nodes()[node as usize].x - x).abs() < 1e-9);
            if lies_in_plane && mesh.centre(nodes).x < x {
                inner.facets.push(facet.into());
            }
        }
    }
    let mut parts = MeshParts::new(mesh.nodes().to_vec(), mesh.cells().clone());
    parts.groups.push(inner);
    Mesh::new(mesh.dimension(), parts).unwrap()
}

pub fn on_inner_surface(pressure: f64) -> Boundary {
    Boundary::pressure(BoundaryPart::Group(ndfm::GroupKey::Name("inner".into())), pressure)
}

/// p = sin x · exp|y − ½| · cos z/2, with a fracture in the plane y = ½. Its source makes up for what it lacks of the rock's flow.
pub fn manufactured(mesh: &Mesh) -> (Model, ndfm::Field) {
    let d = mesh.dimension();
    let exact = |[x, y, z]: [f64; 3]| x.sin() * (y - 0.5).abs().exp() * (z / 2.0).cos();
    let along_z = (d - 2) as f64 / 4.0;
    let mut model = Model::new(mesh.clone(), 1.0);
    model.source = ndfm::Field::new(move |at| along_z * exact(at));
    model.boundaries = vec![Boundary::pressure(BoundaryPart::All, ndfm::Field::new(exact))];
    let mut fracture = Fracture::new(wall(d, [0.0, 0.5], [1.0, 0.5]), 1e-3, 5e3);
    fracture.source = ndfm::Field::new(move |at| (5.0 * (1.0 + along_z) - 2.0) * exact(at));
    model.fractures.push(fracture);
    (model, ndfm::Field::new(exact))
}

/// The powers of the cells' width with which the L2 and the H1 error fall, from so many cells along a side to twice as many.
pub fn rates(settings: &Settings, mesh_of: impl Fn(usize) -> Mesh, cells: usize) -> [f64; 2] {
    let [coarse, fine] = [cells, 2 * cells].map(|cells| {
        let (model, exact) = manufactured(&mesh_of(cells));
        model.solve(settings).unwrap().errors_against(&exact).unwrap()
    });
    [coarse.l2 / fine.l2, coarse.h1 / fine.h1].map(f64::log2)
}
