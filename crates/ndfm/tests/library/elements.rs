//! Every element of the registry, on every shape that it has. To be listed there is to be tested here.

use ndfm::nodal::{self, NodalElement};
use ndfm::{
    Boundary, BoundaryPart, Field, Fracture, Mesh, Model, Point, Scheme, Settings, Shape, UnknownKind,
    registry,
};

use crate::support::*;

fn box_of(shape: Shape, cells: usize) -> Mesh {
    let mesh = unit_box(shape.dimension(), cells);
    if shape.is_simplex() { mesh.to_simplices() } else { mesh }
}

fn with(element: &str, scheme: Scheme) -> Settings {
    let mut settings = Settings::new(scheme);
    settings.element = Some(element.into());
    settings.solver_tolerance = 1e-11;
    settings
}

fn listed() -> Vec<(&'static dyn NodalElement, Shape)> {
    let mut listed = Vec::new();
    for &element in nodal::ELEMENTS {
        nodal::verify(element).unwrap();
        listed.extend(
            nodal::SHAPES
                .into_iter()
                .filter(|&shape| !element.nodes(shape).is_empty())
                .map(|shape| (element, shape)),
        );
    }
    listed
}

#[test]
fn each_converges_at_the_rates_of_its_degree_beside_a_fed_fracture() {
    for (element, shape) in listed() {
        let cells = if shape.dimension() == 2 { 8 } else { 4 };
        let [l2, h1] = rates(&with(element.name(), Scheme::Ndfm), |cells| box_of(shape, cells), cells);
        let degree = element.degree() as f64;
        assert!(
            (l2 - degree - 1.0).abs() < 0.15 && (h1 - degree).abs() < 0.15,
            "{} on {shape:?}: {l2}, {h1}",
            element.name()
        );
    }
}

#[test]
fn each_passes_the_patch_test_with_a_fracture_through_its_cells() {
    for (element, shape) in listed() {
        let conduit = Fracture::new(wall(shape.dimension(), [0.0, 0.31], [1.0, 0.31]), 1e-3, 1e8);
        let solution =
            driven(&box_of(shape, 3), [conduit]).solve(&with(element.name(), Scheme::Ndfm)).unwrap();
        close(flow(&solution), 1.0 + 1e5, 1e-9);
        assert!(
            solution.errors_against(&Field::new(|[x, ..]| 1.0 - x)).unwrap().max < 1e-8,
            "{} on {shape:?}",
            element.name()
        );
    }
}

#[test]
fn each_holds_a_pressure_on_an_inner_surface() {
    for (element, shape) in listed() {
        let mut model = driven(&with_inner_surface(&box_of(shape, 4), 0.75), []);
        model.boundaries.push(on_inner_surface(2.5));
        let solution = model.solve(&with(element.name(), Scheme::Ndfm)).unwrap();
        for (boundary, outflow) in solution.summary().boundaries.iter().zip([2.0, 10.0, -12.0]) {
            close(boundary.outflow, outflow, 1e-8);
        }
    }
}

#[test]
fn the_rows_of_a_system_say_where_their_unknowns_lie() {
    let solution = driven(&unit_box(3, 2), []).solve(&with("q2", Scheme::Ndfm)).unwrap();
    let (matrix, rhs, nodes) = solution.system().unwrap();
    let unknowns: Vec<_> = nodes.iter().map(|&node| solution.unknown(node)).collect();
    let count = |kind| unknowns.iter().filter(|unknown| unknown.kind == kind).count();
    assert_eq!(
        [UnknownKind::Corner, UnknownKind::Edge, UnknownKind::Facet, UnknownKind::Cell].map(count),
        [9, 30, 28, 8]
    );
    for (row, load) in matrix.row_iter().zip(rhs) {
        let entries = row.col_indices().iter().zip(row.values());
        let flow: f64 = entries.map(|(&column, entry)| entry * (1.0 - unknowns[column].position.x)).sum();
        assert!((flow - load).abs() < 1e-12);
    }
}

/// Rannacher and Turek's rotated bilinear functions, 1, x, y and x² − y², with a node in the middle of each side of a quad.
struct Rotated {
    name: &'static str,
    /// Any other than 1 makes the gradients wrong.
    steepness: f64,
}

impl NodalElement for Rotated {
    fn name(&self) -> &str {
        self.name
    }

    fn degree(&self) -> usize {
        1
    }

    fn nodes(&self, shape: Shape) -> Vec<Point> {
        let middles = [[0.0, 0.5], [1.0, 0.5], [0.5, 0.0], [0.5, 1.0]].map(|[x, y]| Point::new(x, y, 0.0));
        if shape == Shape::Quad { middles.into() } else { Vec::new() }
    }

    fn basis(&self, _: Shape, node: Point, at: Point) -> (f64, Point) {
        let middle = Point::new(0.5, 0.5, 0.0);
        let out = 2.0 * (node - middle);
        let side = Point::Z.cross(out);
        let (u, v) = (out.dot(at - middle), side.dot(at - middle));
        (0.25 + u + u * u - v * v, self.steepness * ((1.0 + 2.0 * u) * out - 2.0 * v * side))
    }
}

#[test]
fn an_element_of_ones_own_is_verified_and_then_has_its_name() {
    let refusal = |element| registry::add_element(element).unwrap_err().to_string();
    assert!(refusal(&Rotated { name: "steep", steepness: 2.0 }).contains("gradients match"));
    assert!(refusal(&Rotated { name: "q2", steepness: 1.0 }).contains("taken"));
    registry::add_element(&Rotated { name: "rotated", steepness: 1.0 }).unwrap();

    let harmonic = Field::new(|[x, y, _]| x.sin() * y.exp());
    let [coarse, fine] = [8, 16].map(|cells| {
        let mut model = Model::new(unit_box(2, cells), 1.0);
        model.boundaries.push(Boundary::pressure(BoundaryPart::All, harmonic.clone()));
        model.solve(&with("rotated", Scheme::Ndfm)).unwrap().errors_against(&harmonic).unwrap()
    });
    close(coarse.l2 / fine.l2, 4.0, 0.05);
    close(coarse.h1 / fine.h1, 2.0, 0.05);
}

#[test]
fn norms_are_those_of_the_difference() {
    // The pressure is 1 − x, so the difference is x y.
    let solution = driven(&unit_box(2, 3), []).solve(&Settings::default()).unwrap();
    let norms = solution.errors_against(&Field::new(|[x, y, _]| 1.0 - x + x * y)).unwrap();
    close(norms.l1, 0.25, 1e-9);
    close(norms.l2, 1.0 / 3.0, 1e-9);
    close(norms.h1, (2.0f64 / 3.0).sqrt(), 1e-7);
    close(norms.max, 1.0, 0.03);
}

#[test]
fn a_patch_of_source_on_a_fracture_is_whole_however_the_cells_lie() {
    for (dimension, element) in [(2, "linear"), (2, "q2"), (3, "linear")] {
        for start in [0.405, 0.42, 0.495] {
            let edges = [start, start + 0.01].map(|x| crate::ranks::beyond([x, 0.0, 0.0], [1.0, 0.0, 0.0]));
            let patch = Field::new(move |[x, ..]| if start < x && x < start + 0.01 { 100.0 } else { 0.0 });
            let mut conduit = Fracture::new(wall(dimension, [0.0, 0.43], [1.0, 0.43]), 1e-3, 1e3);
            conduit.source = patch.with_jumps(edges.into());
            let solution =
                driven(&unit_box(dimension, 4), [conduit]).solve(&with(element, Scheme::Ndfm)).unwrap();
            close(solution.summary().boundaries.iter().map(|boundary| boundary.outflow).sum(), 1.0, 1e-8);
        }
    }
}

#[test]
fn the_fitted_scheme_follows_a_patch_of_an_inner_surface() {
    let mut model = driven(&with_inner_surface(&unit_box(2, 4), 0.5), []);
    let mut drain = on_inner_surface(0.0);
    drain.condition = Some(crate::ranks::beyond([0.0, 0.63, 0.0], [0.0, 1.0, 0.0]));
    model.boundaries.push(drain);
    close(model.solve(&Settings::new(Scheme::Fitted)).unwrap().summary().boundaries[2].measure, 0.37, 1e-9);
}
