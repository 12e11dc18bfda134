//! A mesh that was made to follow a fracture, and saved with seven digits.

use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Point, Scheme, Settings, Summary};
use ndfm_mesh::MeshParts;

const SIDE: f64 = 600.0;
const SLOPE: f64 = 0.123_456_789_123;

/// A square or cube whose middle layer of facets dips along x, with a fracture there.
fn solve(dimension: usize, digits: usize, barrier: bool) -> Summary {
    let grid = Mesh::cuboid(&vec![0.0; dimension], &vec![SIDE; dimension], &vec![4; dimension])
        .unwrap()
        .to_simplices();
    let mut nodes = Vec::new();
    for node in grid.nodes() {
        let y = node.y + SLOPE * node.x * (1.0 - (2.0 * node.y / SIDE - 1.0).abs());
        nodes.push(Point::new(node.x, format!("{y:.*e}", digits - 1).parse().unwrap(), node.z));
    }
    let mesh = Mesh::new(dimension, MeshParts::new(nodes, grid.cells().clone())).unwrap();
    let low = SIDE / 2.0;
    let high = low + SLOPE * SIDE;
    let shape = match dimension {
        2 => FractureShape::polyline(&[[0.0, low], [SIDE, high]]),
        _ => FractureShape::polygon(&[
            [0.0, low, 0.0],
            [SIDE, high, 0.0],
            [SIDE, high, SIDE],
            [0.0, low, SIDE],
        ]),
    };
    let mut model = Model::new(mesh, 1.0);
    let make = if barrier { Fracture::barrier } else { Fracture::new };
    model.fractures.push(make(shape.unwrap(), 1.0, if barrier { 1e-6 } else { 1e4 }));
    let [inlet, outlet] = if barrier {
        [BoundaryPart::YMin, BoundaryPart::YMax]
    } else {
        [BoundaryPart::XMin, BoundaryPart::XMax]
    };
    model.boundaries = vec![Boundary::pressure(inlet, 1.0), Boundary::pressure(outlet, 0.0)];
    model.solve(&Settings::new(Scheme::Fitted)).unwrap().summary().clone()
}

#[test]
fn fitting_adds_no_nodes_to_it_and_gives_the_flow_of_the_exact_mesh() {
    for dimension in [2, 3] {
        for barrier in [false, true] {
            let exact = solve(dimension, 17, barrier);
            let rounded = solve(dimension, 7, barrier);
            assert_eq!(rounded.problem.nodes, exact.problem.nodes);
            assert!((rounded.boundaries[1].outflow / exact.boundaries[1].outflow - 1.0).abs() < 1e-6);
        }
        assert_eq!(solve(dimension, 7, false).problem.nodes, 5usize.pow(dimension as u32));
    }
}
