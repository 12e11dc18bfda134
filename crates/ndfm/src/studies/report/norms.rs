//! The error of a pressure against one that is known.

use ndfm_assembly::quadrature::MAX_DEGREE;
use ndfm_geometry::Point;
use rayon::prelude::*;

use super::Solution;
use super::field::measure_of;
use crate::model::{Error, Field, Item};

/// The cells whose points are held at once.
const BATCH: usize = 2000;
/// An exact gradient is a central difference over this share of a cell's thickness. That stays clear of a kink along its side.
const STEP: f64 = 1e-4;

/// Norms of the error in the rock's pressure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ErrorNorms {
    /// The integral of its size.
    pub l1: f64,
    /// The root of the integral of its square.
    pub l2: f64,
    /// The same of its gradient, taken cell by cell.
    pub h1: f64,
    /// Its largest size at any point of the rule.
    pub max: f64,
}

/// The solution at one point of the rule.
struct Probe {
    /// In the user's coordinates.
    position: Point,
    weight: f64,
    step: f64,
    value: f64,
    gradient: Point,
}

/// What a probe is held against: a value and a gradient. None leaves it out.
type Known = Option<(f64, Point)>;

impl Solution {
    /// The error against an exact pressure. Where no boundary fixes the pressure, their means are taken as equal.
    ///
    /// The rule has 6 × 6 points a cell in 2D. In 3D it is exact for the leading term of the squared error.
    pub fn errors_against(&self, exact: &Field) -> Result<ErrorNorms, Error> {
        let dimension = self.mesh().dimension();
        self.norms(|probes| {
            let mut positions = Vec::new();
            for probe in probes {
                positions.push(probe.position.to_array());
                for axis in &Point::AXES[..dimension] {
                    positions.extend(
                        [1.0, -1.0].map(|sign| (probe.position + sign * probe.step * axis).to_array()),
                    );
                }
            }
            let values = exact.at_many(&positions);
            if let Some(place) = values.iter().position(|value| !value.is_finite()) {
                let at = ndfm_geometry::describe(positions[place].into(), dimension);
                return Err(Item::Exact
                    .error("pressure", format!("it is {} at {at}; give finite values", values[place])));
            }
            let around = positions.chunks(1 + 2 * dimension).zip(values.chunks(1 + 2 * dimension));
            Ok(around.map(|(positions, values)| Some(differenced(positions, values))).collect())
        })
    }

    /// The same against a finer solution of the same model, as far as its domain reaches.
    pub fn errors_against_solution(&self, finer: &Self) -> Result<ErrorNorms, Error> {
        let terms = &finer.terms;
        // The search tree is built here, before the threads need it.
        terms.mesh().tree();
        let known_at = |probe: &Probe| {
            let at = probe.position - terms.mesh().origin();
            let cell = terms.mesh().locate(at)?;
            let sample = terms.layout.cell(cell).at(at);
            Some((finer.field.value(terms, cell, &sample), finer.field.gradient(terms, cell, &sample)))
        };
        self.norms(|probes| Ok(probes.par_iter().map(known_at).collect()))
    }

    fn norms(&self, known_at: impl Fn(&[Probe]) -> Result<Vec<Known>, Error>) -> Result<ErrorNorms, Error> {
        if self.terms.settings().partition.is_some() {
            return Err(
                Item::Solver.error("", "a run on several ranks cannot have norms of its error; use one rank")
            );
        }
        let (mut integral, mut measure) = (0.0, f64::MIN_POSITIVE);
        if self.loads.floating.is_some() {
            self.visit_errors(&known_at, |weight, error, _| {
                integral += weight * error;
                measure += weight;
            })?;
        }
        let mut norms = ErrorNorms::default();
        self.visit_errors(&known_at, |weight, error, of_gradient| {
            let size = (error - integral / measure).abs();
            norms.l1 += weight * size;
            norms.l2 += weight * size * size;
            norms.h1 += weight * of_gradient.length_squared();
            norms.max = norms.max.max(size);
        })?;
        Ok(ErrorNorms { l2: norms.l2.sqrt(), h1: norms.h1.sqrt(), ..norms })
    }

    /// Shows `visit` each probe's weight, its error, and that of its gradient.
    fn visit_errors(
        &self,
        known_at: impl Fn(&[Probe]) -> Result<Vec<Known>, Error>,
        mut visit: impl FnMut(f64, f64, Point),
    ) -> Result<(), Error> {
        let cells = self.terms.mesh().cells().len();
        for first in (0..cells).step_by(BATCH) {
            let batch = (first..cells.min(first + BATCH)).into_par_iter();
            let probes: Vec<Probe> = batch.flat_map_iter(|cell| self.probes_in(cell)).collect();
            for (probe, known) in probes.iter().zip(known_at(&probes)?) {
                if let Some((value, gradient)) = known {
                    visit(probe.weight, probe.value - value, probe.gradient - gradient);
                }
            }
        }
        Ok(())
    }

    fn probes_in(&self, number: usize) -> Vec<Probe> {
        let terms = &self.terms;
        let mesh = terms.mesh();
        let cell = terms.layout.cell(number);
        if cell.simplex().is_some_and(|simplex| simplex.is_flat()) {
            return Vec::new();
        }
        let in_3d = (2 * terms.space.elements.basis().degree() + 2).min(MAX_DEGREE);
        let size = mesh.cell_bounds(number).size().max_element();
        let thickness = measure_of(&cell) / size.powi(mesh.dimension() as i32 - 1);
        let step = (STEP * thickness).max(terms.layout.tolerance);
        let mut probes = Vec::new();
        for (sample, weight) in cell.quadrature(if mesh.dimension() == 2 { MAX_DEGREE } else { in_3d }) {
            let value = self.field.value(terms, number, &sample);
            let gradient = self.field.gradient(terms, number, &sample);
            probes.push(Probe { position: sample.position + mesh.origin(), weight, step, value, gradient });
        }
        probes
    }
}

/// From the values at a point, and then ahead of it and behind it along each axis.
fn differenced(positions: &[[f64; 3]], values: &[f64]) -> (f64, Point) {
    let mut gradient = Point::ZERO;
    for axis in 0..values.len() / 2 {
        let (ahead, behind) = (1 + 2 * axis, 2 + 2 * axis);
        gradient[axis] =
            (values[ahead] - values[behind]) / (positions[ahead][axis] - positions[behind][axis]);
    }
    (values[0], gradient)
}
