//! What each volume holds for each unit of concentration.

use ndfm_assembly::{Basis, integrals};
use ndfm_geometry::Simplex;

use super::substance::{Media, Substance};
use crate::flux::Volumes;
use crate::model::Error;
use crate::properties::Properties;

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
        properties: &Properties,
        substance: Substance,
        media: &Media,
        volumes: &Volumes,
    ) -> Result<Self, Error> {
        let mesh = properties.mesh();
        let mut capacity = Self {
            of_volumes: vec![LEAST; volumes.len()],
            of_regions: vec![vec![0.0; volumes.len()]; properties.model().regions.len()],
            of_corners: Vec::with_capacity(mesh.cells().items().len()),
        };
        let rocks = properties.model().rocks();
        let is_uniform =
            rocks.iter().flat_map(|(_, rock)| rock.fields()).all(|(_, field)| field.uniform().is_some());
        for (cell, medium) in media.rock.iter().enumerate() {
            let shares = integrals::source(Basis::Linear, &properties.layout.cell(cell), is_uniform, |at| {
                if is_uniform { Ok(medium.capacity) } else { substance.rock_capacity(properties, cell, at) }
            })?;
            for (&volume, share) in volumes.of_cell(mesh, cell).iter().zip(shares) {
                capacity.of_corners.push(share);
                capacity.of_volumes[volume as usize] += share;
                for &region in &properties.materials.of(cell).regions {
                    capacity.of_regions[region][volume as usize] += share;
                }
            }
        }
        for (facet, own) in properties.layout.fracture_facets().iter().zip(&volumes.of_fracture_facets) {
            let area = Simplex::measure(&mesh.corners(&facet.nodes));
            let share = facet.share * area * media.fractures[facet.piece].capacity / own.len() as f64;
            for &volume in own {
                capacity.of_volumes[volume as usize] += share;
            }
        }
        Ok(capacity)
    }
}
