//! The permeability of the uniform rock that would pass the same flow.

use std::time::Instant;

use nalgebra::DMatrix;
use ndfm_mesh::Mesh;

use super::prepared::KeptMesh;
use super::report::Summary;
use crate::error::{Quantities, Target};
use crate::model::{Boundary, BoundaryPart, Error, Field, Item, Model, Settings, Warning};
use crate::physics::Discretization;
use crate::prepare::{Demands, Forcing, Problem};
use crate::refine::{self, Run};

/// A domain is a box if it fills its bounding box to this share, which allows for rounded nodes.
const BOX_FILL: f64 = 1e-6;
/// Where the two measurements differ by more than this factor, the domain is no uniform rock at all.
const DISAGREEMENT: f64 = 2.0;

/// What holds on the sides while the equivalent permeability is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SideConditions {
    /// Pressure is linear on the whole boundary. This gives the full tensor, for any domain.
    #[default]
    Linear,
    /// Two opposite sides of a box have fixed pressures and the rest are closed, as in a
    /// permeameter. This gives one value for each axis.
    Sealed,
}

/// An equivalent permeability.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Upscaled {
    /// The symmetric tensor, by rows.
    pub permeability: Vec<Vec<f64>>,
    /// After adaptive refinement, the tensor that the rounds tend to, if they show that.
    pub extrapolated_permeability: Option<Vec<Vec<f64>>>,
    /// With bounds, the least and the most for each entry on its diagonal.
    pub permeability_bounds: Option<Vec<[f64; 2]>>,
    /// For a box, the permeability along each axis with the other sides sealed.
    pub permeameter: Option<Vec<f64>>,
    /// With bounds, the least and the most for each of those.
    pub permeameter_bounds: Option<Vec<[f64; 2]>>,
    /// Its eigenvalues, largest first.
    pub principal_values: Vec<f64>,
    /// A unit vector for each of those, with its largest component positive.
    pub principal_directions: Vec<Vec<f64>>,
    /// The figures of the solves. The boundaries are those of the solve along x.
    pub summary: Summary,
}

pub(crate) fn upscale(model: &Model, settings: &Settings, sides: SideConditions) -> Result<Upscaled, Error> {
    let began = Instant::now();
    let is_box = is_box(model.mesh());
    if sides == SideConditions::Sealed && !is_box {
        return Err(Item::Mesh.error("", "sealed sides need a domain that is a box; upscale without them"));
    }
    if let Some((item, key)) = model.dilating_part() {
        return Err(item.error(
            key,
            "it follows the pressure, which an upscaling has none of; put a number in the pressure's place",
        ));
    }
    let mut model = model.clone();
    model.wells.clear();

    let problem = Problem::new(&model, settings, unit_gradients(model.mesh(), sides), Demands::default())?;
    let first = refine::on_first_mesh(&problem)?;
    let kept = KeptMesh::of(&first.terms);
    let mut upscaled = measure(first, sides, began)?;
    if sides == SideConditions::Sealed {
        upscaled.permeameter = Some(upscaled.diagonal());
        upscaled.permeameter_bounds = upscaled.permeability_bounds.clone();
    } else if is_box {
        match measure_sealed(&kept, &model, settings) {
            Ok(sealed) => upscaled.compare_with(sealed),
            // Only a solver fails on every rank at once, so after anything else they cannot go on.
            Err(error) if settings.partition.is_some() && !matches!(error, Error::Solver { .. }) => {
                return Err(error);
            }
            Err(error) => {
                let text = format!("a permeameter's values are missing: {error}");
                upscaled.summary.problem.add_warnings([Warning::new("no_permeameter", text)]);
            }
        }
    }
    Ok(upscaled)
}

/// From the same first mesh. The flow takes other paths, so any refinement is its own.
fn measure_sealed(kept: &KeptMesh, model: &Model, settings: &Settings) -> Result<Upscaled, Error> {
    let began = Instant::now();
    let mut first = kept.discretize(model, settings, unit_gradients(model.mesh(), SideConditions::Sealed))?;
    // Sealed sides fix fewer nodes.
    if settings.max_unknowns.is_some_and(|most| first.unknowns() > most) {
        first = refine::on_first_mesh(&first.terms.problem)?;
    }
    measure(first, SideConditions::Sealed, began)
}

fn measure(first: Discretization, sides: SideConditions, began: Instant) -> Result<Upscaled, Error> {
    let model = first.terms.model();
    let dimension = model.mesh().dimension();
    let viscosity = model.viscosity;
    let volume = model.mesh().measure();
    let run = Run::refining(first, Target::Power, began)?;

    let permeability = |power: f64| power * viscosity / volume;
    let tensor = |quantities: &Quantities| {
        let is_measured = |i, j| sides == SideConditions::Linear || i == j;
        let entry = |i, j| {
            if is_measured(i, j) { permeability(quantities.products[i * dimension + j]) } else { 0.0 }
        };
        DMatrix::from_fn(dimension, dimension, entry)
    };
    let mut upscaled = Upscaled::new(&tensor(&run.round.quantities()), Summary::of(&run));
    upscaled.extrapolated_permeability = run.extrapolated.as_ref().map(|limit| rows_of(&tensor(limit)));
    if let Some(bounds) = &run.round.bounds {
        upscaled.permeability_bounds =
            Some(bounds.powers.iter().map(|powers| powers.map(permeability)).collect());
    }
    Ok(upscaled)
}

impl Upscaled {
    fn new(tensor: &DMatrix<f64>, summary: Summary) -> Self {
        // The eigensolver's tolerance is absolute, and permeabilities are tiny.
        let scale = tensor.trace().max(f64::MIN_POSITIVE);
        let eigen = (tensor / scale).symmetric_eigen();
        let mut order: Vec<usize> = (0..tensor.nrows()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let mut principal_values = Vec::new();
        let mut principal_directions = Vec::new();
        for index in order {
            let vector = eigen.eigenvectors.column(index);
            let sign = vector[vector.iamax()].signum();
            principal_values.push(eigen.eigenvalues[index] * scale);
            // Adding zero turns −0 into 0.
            principal_directions.push(vector.iter().map(|x| x * sign + 0.0).collect());
        }
        Self {
            permeability: rows_of(tensor),
            extrapolated_permeability: None,
            permeability_bounds: None,
            permeameter: None,
            permeameter_bounds: None,
            principal_values,
            principal_directions,
            summary,
        }
    }

    fn diagonal(&self) -> Vec<f64> {
        self.permeability.iter().enumerate().map(|(axis, row)| row[axis]).collect()
    }

    /// Adds the measurement with sealed sides, and warns if it tells another story.
    fn compare_with(&mut self, sealed: Self) {
        let open = self.diagonal();
        let permeameter = sealed.diagonal();
        let problem = &mut self.summary.problem;
        let of_sealed = &sealed.summary.problem;
        for (code, text) in of_sealed.warning_codes.iter().zip(&of_sealed.warnings) {
            if !problem.warnings.contains(text) {
                problem.add_warnings([Warning::new(code, format!("with sealed sides, {text}"))]);
            }
        }
        let differing = (0..open.len()).filter(|&axis| open[axis] > DISAGREEMENT * permeameter[axis]);
        let both: Vec<String> = differing
            .map(|axis| {
                format!(
                    "{:.3e} against {:.3e} along {}",
                    open[axis],
                    permeameter[axis],
                    ["x", "y", "z"][axis]
                )
            })
            .collect();
        if !both.is_empty() {
            let text = format!(
                "the tensor is more than twice what a permeameter gives: {}. It is an upper bound, as its sides feed \
                 every fracture and layer that reaches them; for flow through this block, use `permeameter`",
                both.join(", ")
            );
            problem.add_warnings([Warning::new("above_permeameter", text)]);
        }
        self.summary.seconds.add(sealed.summary.seconds);
        self.permeameter = Some(permeameter);
        self.permeameter_bounds = sealed.permeability_bounds;
    }
}

fn rows_of(tensor: &DMatrix<f64>) -> Vec<Vec<f64>> {
    tensor.row_iter().map(|row| row.iter().copied().collect()).collect()
}

fn is_box(mesh: &Mesh) -> bool {
    let box_volume: f64 = mesh.bounds().size().to_array()[..mesh.dimension()].iter().product();
    (mesh.measure() / box_volume - 1.0).abs() <= BOX_FILL
}

fn unit_gradients(mesh: &Mesh, sides: SideConditions) -> Vec<Forcing> {
    (0..mesh.dimension()).map(|axis| unit_gradient(mesh, axis, sides)).collect()
}

/// The boundaries under which pressure falls by 1 for each unit of length along an axis.
fn unit_gradient(mesh: &Mesh, axis: usize, sides: SideConditions) -> Forcing {
    let boundaries = match sides {
        SideConditions::Linear => {
            let start = mesh.origin()[axis];
            vec![Boundary::pressure(BoundaryPart::All, Field::new(move |at| start - at[axis]))]
        }
        SideConditions::Sealed => {
            let (_, inlet) = BoundaryPart::SIDES[2 * axis].clone();
            let (_, outlet) = BoundaryPart::SIDES[2 * axis + 1].clone();
            vec![Boundary::pressure(inlet, 0.0), Boundary::pressure(outlet, -mesh.bounds().size()[axis])]
        }
    };
    Forcing { boundaries, sources: false, time: None, pumps: Vec::new() }
}
