//! What each volume holds for each unit of concentration.

use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::kernel;
use ndfm_geometry::Simplex;

use super::substance::{Media, Substance};
use super::volumes::Volumes;
use crate::discrete::Discretization;
use crate::model::Error;

/// A junction holds nothing, and may have no flow. This keeps its equation from vanishing, and does not underflow.
const LEAST: f64 = 1e-200;

pub(super) struct Capacity {
    pub of_volumes: Vec<f64>,
    /// For each region, the part of each volume that lies in it.
    pub of_regions: Vec<Vec<f64>>,
    /// For each corner of each cell, end to end.
    pub of_corners: Vec<f64>,
}

impl Capacity {
    pub fn new(
        discretization: &Discretization,
        substance: Substance,
        media: &Media,
        volumes: &Volumes,
    ) -> Result<Self, Error> {
        let mesh = discretization.mesh();
        let mut capacity = Self {
            of_volumes: vec![LEAST; volumes.len()],
            of_regions: vec![vec![0.0; volumes.len()]; discretization.model().regions.len()],
            of_corners: Vec::with_capacity(mesh.cells().items().len()),
        };
        let rocks = discretization.model().rocks();
        let is_uniform =
            rocks.iter().flat_map(|(_, rock)| rock.fields()).all(|(_, field, _)| field.uniform().is_some());
        for (cell, medium) in media.rock.iter().enumerate() {
            let shares: [f64; MAX_NODES] = kernel::source(&discretization.cell(cell), is_uniform, |at| {
                if is_uniform {
                    Ok(medium.capacity)
                } else {
                    substance.rock_capacity(discretization, cell, at)
                }
            })?;
            for (&volume, share) in volumes.of_cell(mesh, cell).iter().zip(shares) {
                capacity.of_corners.push(share);
                capacity.of_volumes[volume as usize] += share;
                for &region in &discretization.materials.of(cell).regions {
                    capacity.of_regions[region][volume as usize] += share;
                }
            }
        }
        for (sheet, own) in discretization.sheets.iter().zip(&volumes.of_sheets) {
            let area = Simplex::measure(&mesh.corners(&sheet.nodes));
            let share = sheet.share * area * media.fractures[sheet.piece].capacity / own.len() as f64;
            for &volume in own {
                capacity.of_volumes[volume as usize] += share;
            }
        }
        Ok(capacity)
    }
}
