//! An element of one's own: the wedge, which solves on prisms without splitting them into tets.

use ndfm::element::{Element, Tabulated};
use ndfm::quadrature::{self, Rule};
use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, MeshParts, Model, Point, Settings, Shape};

/// Linear on the triangle, times linear along z.
struct Wedge;

static WEDGE: Tabulated = Tabulated::new(&Wedge);

const CORNERS: [Point; 6] =
    [Point::ZERO, Point::X, Point::Y, Point::Z, Point::new(1.0, 0.0, 1.0), Point::new(0.0, 1.0, 1.0)];

impl Element for Wedge {
    fn shape(&self) -> Shape {
        Shape::Prism
    }

    fn corners(&self) -> &[Point] {
        &CORNERS
    }

    fn basis(&self, corner: usize, at: Point) -> (f64, Point) {
        let (base, base_gradient) = match corner % 3 {
            0 => (1.0 - at.x - at.y, -Point::X - Point::Y),
            1 => (at.x, Point::X),
            _ => (at.y, Point::Y),
        };
        let (height, height_gradient) = if corner < 3 { (1.0 - at.z, -Point::Z) } else { (at.z, Point::Z) };
        (base * height, base_gradient * height + base * height_gradient)
    }

    fn rule(&self, degree: usize) -> Rule {
        let mut rule = Rule::new();
        for (z, layer_weight) in quadrature::gauss(degree) {
            for &(point, weight) in quadrature::simplex(2, degree) {
                rule.push((point.with_z(z), weight * layer_weight));
            }
        }
        rule
    }

    fn gradient_degree(&self) -> usize {
        1
    }
}

/// The unit cube in prisms: a square of triangles, drawn out in layers.
fn prisms(cells: usize) -> Result<Mesh, ndfm::Error> {
    let square = Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[cells, cells])?.to_simplices();
    let per_layer = square.nodes().len() as u32;
    let mut parts = MeshParts::default();
    for layer in 0..=cells {
        parts.nodes.extend(square.nodes().iter().map(|node| node.with_z(layer as f64 / cells as f64)));
    }
    for layer in 0..cells as u32 {
        for triangle in square.cells().iter() {
            let below = triangle.iter().map(|node| node + layer * per_layer);
            let above = below.clone().map(|node| node + per_layer);
            parts.cells.push(&below.chain(above).collect::<Vec<u32>>());
        }
    }
    Ok(Mesh::new(3, parts)?)
}

fn main() -> Result<(), ndfm::Error> {
    let mut model = Model::new(prisms(4)?, 1.0);
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
    model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
    let strip =
        FractureShape::polygon(&[[0.0, 0.1, 0.2], [1.0, 0.1, 0.2], [1.0, 0.7, 1.0], [0.0, 0.7, 1.0]])?;
    model.fractures.push(Fracture::new(strip, 1e-3, 2e3));

    let mut settings = Settings::default();
    settings.elements.push(&WEDGE);
    let solution = model.solve(&settings)?;

    // The rock carries 1, and the strip, which is 1 wide, its aperture times its permeability.
    assert_eq!(solution.mesh().shape(0), Shape::Prism);
    assert!((solution.summary().boundaries[1].outflow - 3.0).abs() < 1e-10);
    println!("solved on {} prisms", solution.mesh().cells().len());
    Ok(())
}
