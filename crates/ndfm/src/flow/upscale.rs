//! The permeability of the uniform rock that would carry the same flow.

use nalgebra::DMatrix;
use ndfm_mesh::Mesh;

use super::Summary;
use crate::adapt::Start;
use crate::discrete::Forcing;
use crate::model::{Boundary, BoundaryPart, Error, Field, Item, Model, Settings};

/// A domain is a box if it fills its bounding box to this share, which allows for rounded nodes.
const BOX_FILL: f64 = 1e-6;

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
    /// Its eigenvalues, largest first.
    pub principal_values: Vec<f64>,
    /// A unit vector for each of those, with its largest component positive.
    pub principal_directions: Vec<Vec<f64>>,
    /// The figures of the solves. The boundaries are those of the solve along x.
    pub summary: Summary,
}

impl Model {
    /// The equivalent permeability of the domain. The model's boundaries and sources are ignored.
    pub fn upscale(&self, settings: &Settings, sides: SideConditions) -> Result<Upscaled, Error> {
        let mesh = self.mesh();
        let dimension = mesh.dimension();
        if sides == SideConditions::Sealed && !is_box(mesh) {
            return Err(
                Item::Mesh.error("", "sealed sides need a domain that is a box; upscale without them")
            );
        }
        let forcings = (0..dimension).map(|axis| unit_gradient(mesh, axis, sides)).collect();
        let run = Start::new(self, settings, forcings)?.run()?;

        let flows = &run.solved.flows;
        let volume = mesh.measure();
        let mut tensor = DMatrix::zeros(dimension, dimension);
        for i in 0..dimension {
            for j in 0..dimension {
                if sides == SideConditions::Linear || i == j {
                    let power = (flows[i].product(&flows[j]) + flows[j].product(&flows[i])) / 2.0;
                    tensor[(i, j)] = power * self.viscosity / volume;
                }
            }
        }
        Ok(Upscaled::new(&tensor, Summary::of(&run)))
    }
}

impl Upscaled {
    fn new(tensor: &DMatrix<f64>, summary: Summary) -> Self {
        // The eigensolver's tolerance is absolute, and permeabilities are tiny.
        let scale = tensor.trace();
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
        let permeability = tensor.row_iter().map(|row| row.iter().copied().collect()).collect();
        Self { permeability, principal_values, principal_directions, summary }
    }
}

fn is_box(mesh: &Mesh) -> bool {
    let box_volume: f64 = mesh.bounds().size().to_array()[..mesh.dimension()].iter().product();
    (mesh.measure() / box_volume - 1.0).abs() <= BOX_FILL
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
    Forcing { boundaries, sources: false }
}
