//! What a solver, an element or a mesh of one's own may rely on.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use ndfm::element::{self, Element, Tabulated};
use ndfm::quadrature::{self, Rule};
use ndfm::solvers::{Backend, Direct, Error, Goal, Hints, Matrix, Report, Solver};
use ndfm::{Fracture, Point, Progress, Scheme, Settings, Shape, SideConditions, Transport};
use ndfm_geometry::Tensor;

use crate::support::*;

#[derive(Default)]
struct Counting {
    set_ups: AtomicUsize,
}

impl Backend for Counting {
    fn name(&self) -> &str {
        "counting"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        self.set_ups.fetch_add(1, Ordering::Relaxed);
        Direct.prepare(matrix, hints)
    }
}

#[test]
fn one_set_up_serves_every_direction_of_an_upscaling() {
    let backend = Arc::new(Counting::default());
    let mut settings = Settings::default();
    settings.backend = Some(backend.clone());
    let upscaled = driven(&unit_box(3, 3), []).upscale(&settings, SideConditions::Linear).unwrap();
    close(upscaled.permeability[2][2], 1.0, 1e-12);
    // A permeameter has other open sides for each axis, and so a matrix of its own for each.
    assert_eq!(backend.set_ups.load(Ordering::Relaxed), 1 + upscaled.permeameter.unwrap().len());
}

/// Three steps of conjugate gradients, which it calls a solution.
struct Hasty;

struct ThreeSteps<'a>(&'a Matrix);

impl Backend for Hasty {
    fn name(&self) -> &str {
        "hasty"
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, _: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        Ok(Box::new(ThreeSteps(matrix)))
    }
}

impl Solver for ThreeSteps<'_> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], _: &Goal) -> Result<Report, Error> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut residual, mut direction) = (rhs.to_vec(), rhs.to_vec());
        for _ in 0..3 {
            let mut image = vec![0.0; rhs.len()];
            for (row, column, entry) in self.0.triplet_iter() {
                image[row] += entry * direction[column];
            }
            let before = dot(&residual, &residual);
            let step = before / dot(&direction, &image);
            for row in 0..rhs.len() {
                x[row] += step * direction[row];
                residual[row] -= step * image[row];
            }
            let kept = dot(&residual, &residual) / before;
            for row in 0..rhs.len() {
                direction[row] = residual[row] + kept * direction[row];
            }
        }
        Ok(Report::new(3))
    }
}

#[test]
fn an_answer_whose_errors_cancel_in_the_balance_is_refused_by_its_residual() {
    let mut model = driven(&unit_box(2, 200), []);
    model.boundaries = vec![ndfm::Boundary::pressure(ndfm::BoundaryPart::All, 0.0)];
    model.sources = vec![ndfm::Source::new(&[0.3, 0.5], 1.0), ndfm::Source::new(&[0.7, 0.5], -1.0)];
    let mut settings = Settings::default();
    settings.backend = Some(Arc::new(Hasty));
    let message = model.solve(&settings).unwrap_err().to_string();
    assert!(message.contains("leaves a residual"), "{message}");
}

#[test]
fn a_tracer_run_fits_and_assembles_once() {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let log = stages.clone();
    let mut settings = Settings::new(Scheme::Fitted);
    settings.progress = Some(Arc::new(move |progress| log.lock().unwrap().push(progress)));
    let mut model = driven(&unit_box(2, 4), [Fracture::new(wall(2, [0.0, 0.3], [1.0, 0.4]), 0.1, 30.0)]);
    model.porosity = Some(0.2.into());
    let tracer = Transport::new(1.0, 2);
    model
        .solve_for_transport(&settings, Some(&tracer), None)
        .unwrap()
        .transport(&tracer, |_, _, _| ())
        .unwrap();
    for stage in ["fitting", "assembling"] {
        assert_eq!(stages.lock().unwrap().iter().filter(|&&seen| seen == Progress::Stage(stage)).count(), 1);
    }
}

#[test]
fn quads_and_hexes_are_fitted_and_refined_cell_by_cell() {
    for dimension in [2, 3] {
        let mesh = unit_box(dimension, 3);
        let fitted = mesh.fitted(&[wall(dimension, [0.0, 0.1], [0.6, 0.9])], |_| false);
        let pieces = fitted.pieces();
        close(
            pieces.iter().map(|piece| ndfm_geometry::Simplex::measure(&piece.corners[..dimension])).sum(),
            1.0,
            1e-12,
        );
        for (nodes, &parent) in fitted.mesh.cells().iter().zip(&fitted.parents) {
            assert_eq!(mesh.locate(fitted.mesh.centre(nodes)), Some(parent as usize));
        }

        let refined = mesh.refined(|cell| if cell == 4 { 3 } else { 0 });
        let within = refined.cells().iter().filter(|nodes| mesh.locate(refined.centre(nodes)) == Some(4));
        assert!(within.count() >= 8 * mesh.to_simplices().cells().len() / mesh.cells().len());
        close(refined.measure(), 1.0, 1e-12);
    }
}

#[test]
fn sized_cells_fill_their_parents_and_are_as_long_as_the_metric_allows() {
    for dimension in [2, 3] {
        let mesh = unit_box(dimension, 2);
        // Along x they may be 0.5 long, and across it they shrink to 0.002 at a line.
        let across = |at: Point| (0.6 * (at.y - 0.3).hypot(at.z - 0.3 * (dimension - 2) as f64)).max(0.002);
        let metric = |at: Point| Tensor::from_diagonal(Point::new(0.5, across(at), across(at)).powf(-2.0));
        let sized = mesh.sized(metric, |_| Ok::<_, ()>(())).unwrap();

        let mut filled = vec![0.0; mesh.cells().len()];
        for nodes in sized.cells().iter() {
            let corners = sized.corners(nodes);
            filled[mesh.locate(sized.centre(nodes)).unwrap()] += ndfm_geometry::Simplex::measure(&corners);
            for (&a, &b) in corners.iter().flat_map(|a| corners.iter().map(move |b| (a, b))) {
                let [at_a, at_b] = [a, b].map(|end| (a - b).dot(metric(end) * (a - b)));
                assert!(at_a * at_b <= 1.0 + 1e-9);
            }
        }
        for measure in filled {
            close(measure, 1.0 / mesh.cells().len() as f64, 1e-12);
        }
        // Even cells would take 500 nodes on the line, and many times that around it.
        assert!(sized.nodes().len() < [500, 5000][dimension - 2], "{}", sized.nodes().len());
    }
}

/// The bilinear element, with its rule's weights scaled.
struct Quad {
    weight: f64,
}

impl Element for Quad {
    fn shape(&self) -> Shape {
        Shape::Quad
    }

    fn corners(&self) -> &[Point] {
        element::of(Shape::Quad).unwrap().corners()
    }

    fn basis(&self, corner: usize, at: Point) -> (f64, Point) {
        element::of(Shape::Quad).unwrap().basis(corner, at)
    }

    fn rule(&self, degree: usize) -> Rule {
        quadrature::cube(2, degree).into_iter().map(|(at, weight)| (at, self.weight * weight)).collect()
    }

    fn gradient_degree(&self) -> usize {
        1
    }
}

#[test]
fn an_element_is_refused_if_it_is_unsound_or_would_not_be_used() {
    static SOUND: Tabulated = Tabulated::new(&Quad { weight: 1.0 });
    static UNSOUND: Tabulated = Tabulated::new(&Quad { weight: 2.0 });
    let outcome = |element, scheme| {
        let mut settings = Settings::new(scheme);
        settings.elements.push(element);
        driven(&unit_box(2, 3), []).solve(&settings).map_err(|error| error.to_string())
    };
    close(flow(&outcome(&SOUND, Scheme::Ndfm).unwrap()), 1.0, 1e-12);
    assert!(outcome(&UNSOUND, Scheme::Ndfm).unwrap_err().contains("weights sum"));
    assert!(outcome(&SOUND, Scheme::Fitted).unwrap_err().contains("would not be used"));
}
