//! What each volume holds for each unit of concentration.

use ndfm_assembly::{Basis, integrals};
use ndfm_geometry::Simplex;

use super::bores;
use super::substance::{Media, Substance};
use crate::flux::Volumes;
use crate::model::Error;
use crate::physics::saturation::wet_shares_of_corners;
use crate::physics::{OutsideWells, Terms, WallStores};
use crate::properties::Properties;

/// A junction holds nothing, and may have no flow. This keeps its equation from vanishing, and does not underflow.
const LEAST: f64 = 1e-200;
/// The share of its capacity that a volume inside a well keeps, so that its value stays that of the water around.
const LEFT_IN_WELL: f64 = 1e-3;

pub(super) struct Capacity {
    pub of_volumes: Vec<f64>,
    /// For each region, the part of each volume that lies in it.
    pub of_regions: Vec<Vec<f64>>,
    /// For each corner of each cell, end to end.
    pub of_corners: Vec<f64>,
}

impl Capacity {
    pub fn new(terms: &Terms, substance: Substance, media: &Media, volumes: &Volumes) -> Result<Self, Error> {
        let properties = &terms.properties;
        let mesh = properties.mesh();
        let wet_shares = |corners: &[u32]| match substance {
            Substance::Solute => wet_shares_of_corners(terms, corners),
            Substance::Heat { .. } => [1.0; 4],
        };
        let mut capacity = Self {
            of_volumes: vec![LEAST; volumes.len()],
            of_regions: vec![vec![0.0; volumes.len()]; properties.model().regions.len()],
            of_corners: Vec::with_capacity(mesh.cells().items().len()),
        };
        let rocks = properties.model().rocks();
        let is_uniform =
            rocks.iter().flat_map(|(_, rock)| rock.fields()).all(|(_, field)| field.uniform().is_some());
        let in_wells = bores::shares_inside(properties);
        for (cell, medium) in media.rock.iter().enumerate() {
            let mut shares =
                integrals::source(Basis::Linear, &properties.layout.cell(cell), is_uniform, |at| {
                    if is_uniform {
                        Ok(medium.capacity)
                    } else {
                        substance.rock_capacity(properties, cell, at)
                    }
                })?;
            for (share, inside) in shares.iter_mut().zip(in_wells.get(&cell).into_iter().flatten()) {
                *share *= (1.0 - inside).max(LEFT_IN_WELL);
            }
            for (share, wet) in shares.iter_mut().zip(wet_shares(&mesh.cells()[cell])) {
                *share *= wet;
            }
            for (&volume, share) in volumes.of_cell(mesh, cell).iter().zip(shares) {
                capacity.of_corners.push(share);
                capacity.of_volumes[volume as usize] += share;
                for &region in &properties.materials.of(cell).regions {
                    capacity.of_regions[region][volume as usize] += share;
                }
            }
        }
        let outside_wells = OutsideWells::new(properties);
        for (facet, own) in properties.layout.fracture_facets().iter().zip(&volumes.of_fracture_facets) {
            let area = Simplex::measure(&mesh.corners(&facet.nodes));
            let share = facet.share * area * media.fractures[facet.piece].capacity / own.len() as f64;
            for ((&volume, &node), wet) in own.iter().zip(&facet.nodes).zip(wet_shares(&facet.nodes)) {
                capacity.of_volumes[volume as usize] +=
                    wet * share * outside_wells.share(node).max(LEFT_IN_WELL);
            }
        }
        Ok(capacity)
    }

    /// Takes the layers of some walls from the rock.
    pub fn move_to_walls(&mut self, properties: &Properties, volumes: &Volumes, stores: &WallStores) {
        for moved in &stores.moved {
            let amount = moved.share * self.of_volumes[moved.rock as usize];
            self.of_volumes[moved.wall as usize] += amount;
            for of_region in &mut self.of_regions {
                of_region[moved.wall as usize] += moved.share * of_region[moved.rock as usize];
            }
        }
        let left = stores.shares_left(volumes.len());
        for capacities in self.of_regions.iter_mut().chain([&mut self.of_volumes]) {
            for (capacity, left) in capacities.iter_mut().zip(&left) {
                *capacity *= left;
            }
        }
        let left = stores.shares_of_cells(volumes.len());
        let mesh = properties.mesh();
        let at_corners = (0..mesh.cells().len()).flat_map(|cell| volumes.of_cell(mesh, cell));
        for (capacity, &volume) in self.of_corners.iter_mut().zip(at_corners) {
            *capacity *= left[volume as usize];
        }
    }
}
