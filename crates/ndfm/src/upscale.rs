//! The permeability of the uniform rock that would carry the same flow.

use nalgebra::DMatrix;

use crate::loads::Drive;
use crate::space::Problem;
use crate::{Boundary, Error, Field, Item, Model, Part, Settings, Summary, adapt};

/// What holds on the sides while the equivalent permeability is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sides {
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
    pub fn upscale(&self, settings: &Settings, sides: Sides) -> Result<Upscaled, Error> {
        let mesh = self.mesh();
        let (d, volume, origin, size) =
            (mesh.dimension(), mesh.measure(), mesh.origin(), mesh.bounds().size());
        if sides == Sides::Sealed
            && (volume / size.to_array()[..d].iter().product::<f64>() - 1.0).abs() > 1e-6
        {
            return Err(
                Item::Mesh.error("", "sealed sides need a domain that is a box; upscale without them")
            );
        }
        // Each drive has a unit gradient along one axis.
        let drive = |axis: usize| {
            let boundaries = match sides {
                Sides::Linear => {
                    vec![Boundary::pressure(Part::All, Field::new(move |at| origin[axis] - at[axis]))]
                }
                Sides::Sealed => [0, 1]
                    .map(|end| {
                        Boundary::pressure(Part::SIDES[2 * axis + end].1.clone(), -size[axis] * end as f64)
                    })
                    .into(),
            };
            Drive { boundaries, sources: false }
        };
        let run = adapt::run(&Problem::new(self, settings)?, &(0..d).map(drive).collect::<Vec<_>>())?;
        let flows = &run.solved.flows;
        let tensor = DMatrix::from_fn(d, d, |i, j| match sides == Sides::Linear || i == j {
            true => {
                (flows[i].product(&flows[j]) + flows[j].product(&flows[i])) / 2.0 * self.viscosity / volume
            }
            false => 0.0,
        });
        let scale = tensor.trace();
        let eigen = (&tensor / scale).symmetric_eigen();
        let mut order: Vec<usize> = (0..d).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let direction = |&index: &usize| {
            let vector = eigen.eigenvectors.column(index);
            vector.iter().map(|x| x * vector[vector.iamax()].signum() + 0.0).collect()
        };
        Ok(Upscaled {
            permeability: tensor.row_iter().map(|row| row.iter().copied().collect()).collect(),
            principal_values: order.iter().map(|&index| eigen.eigenvalues[index] * scale).collect(),
            principal_directions: order.iter().map(direction).collect(),
            summary: run.summary(),
        })
    }
}
