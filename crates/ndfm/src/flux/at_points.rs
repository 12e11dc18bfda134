//! The bodies of water that a point lies in.

use super::Volumes;
use crate::physics::{Terms, facets_holding};

/// Each with its share of a position: a well's water if that lies in its bore, a fracture's if within its aperture, and else
/// the rock's on its own side.
pub(crate) fn volumes_at(terms: &Terms, volumes: &Volumes, position: &[f64]) -> Vec<(u32, f64)> {
    if let Some(well) = terms.model().well_around(position) {
        return vec![(volumes.mixers[terms.wells.all[well].node as usize], 1.0)];
    }
    let mesh = terms.mesh();
    let at = ndfm_geometry::point(position) - mesh.origin();
    let mut shares = Vec::new();
    for (facet, linear) in facets_holding(terms, at, |_| true) {
        shares.extend(volumes.of_fracture_facets[facet].iter().copied().zip(linear));
    }
    if shares.is_empty()
        && let Some(cell) = mesh.locate(at)
    {
        shares.extend(volumes.of_cell(mesh, cell).iter().copied().zip(terms.layout.cell(cell).at(at).values));
    }
    shares.retain(|&(_, share)| share > 0.0);
    let total: f64 = shares.iter().map(|&(_, share)| share).sum();
    shares.into_iter().map(|(volume, share)| (volume, share / total)).collect()
}
