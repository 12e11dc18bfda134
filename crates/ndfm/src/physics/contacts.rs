//! Where a fracture of the network scheme leaves tight rock for permeable rock.
//!
//! One that ends on the contact has no walls in that rock, and so no leak-off. Its water leaves by its mouth, and spreads.

use std::f64::consts::PI;

use ndfm_geometry::{Point, centroid};
use rayon::prelude::*;

use super::coupling::Coupling;
use super::leak_off::LeakOff;
use crate::model::Error;
use crate::properties::{Properties, walls};
use crate::space::Elements;

/// A cell's linear pressure is about the true one at this share of its depth from a line source, as Peaceman found.
const EQUIVALENT_RADIUS: f64 = 0.2;
/// The rock ahead of a ridge is looked for so many tolerances beyond it.
const AHEAD: f64 = 20.0;

pub(super) fn mouths(properties: &Properties, elements: &Elements) -> Result<Vec<LeakOff>, Error> {
    let layout = &properties.layout;
    let model = properties.model();
    let is_one_rock = model.regions.is_empty()
        && model.permeability.entries().iter().all(|field| field.uniform().is_some());
    let Some(network) = layout.network().filter(|_| !is_one_rock) else { return Ok(Vec::new()) };
    let dimension = layout.mesh().dimension();
    layout.mesh().tree();
    let facets = (0..network.own.facets().len()).into_par_iter();
    let ridges = facets.flat_map_iter(|facet| (0..dimension).map(move |opposite| (facet, opposite)));
    ridges.filter_map(|(facet, opposite)| mouth(properties, elements, facet, opposite).transpose()).collect()
}

/// That of the ridge opposite one corner of a facet. None unless the rock ahead of it is far more permeable than that behind.
fn mouth(
    properties: &Properties,
    elements: &Elements,
    facet: usize,
    opposite: usize,
) -> Result<Option<LeakOff>, Error> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let piece = &layout.pieces[facet];
    let mut ends = piece.corners[..mesh.dimension()].to_vec();
    let apex = ends.remove(opposite);
    let at = centroid(&ends);
    let along = ends[ends.len() - 1] - ends[0];
    let Some(outward) = (at - apex).reject_from_normalized(along.normalize_or_zero()).try_normalize() else {
        return Ok(None);
    };
    let step = AHEAD * layout.tolerance * outward;
    let [Some(behind), Some(ahead)] =
        [at - step, at + step].map(|near| mesh.locate_near(near, piece.cell as usize))
    else {
        return Ok(None);
    };
    if behind == ahead {
        return Ok(None);
    }
    let mobility_of = |cell: usize| {
        let tensor = properties.mobility(cell, layout.cell_centre(cell))?;
        let in_direction = |direction: Point| direction.dot(tensor * direction);
        Ok::<_, Error>((in_direction(outward) * in_direction(piece.normal)).sqrt())
    };
    let mobility = mobility_of(ahead)?;
    if mobility <= walls::CONTRAST * mobility_of(behind)? {
        return Ok(None);
    }

    // Water spreads from a slit as from a half circle of a quarter of its width.
    let radius = properties.aperture(piece, layout.middle(piece))? / 4.0;
    let spreading = (EQUIVALENT_RADIUS * super::depth_of(mesh, ahead, outward) / radius).ln().max(1.0);
    let length = if ends.len() == 2 { along.length() } else { 1.0 };
    let [in_fracture, in_rock] =
        [elements.shares_on_fracture_at(facet, at), elements.all_shares_in(ahead, at)];
    let coupling =
        Coupling::between(&in_fracture, &in_rock, PI * mobility * length / spreading, ahead as u32);
    Ok(Some(LeakOff { coupling, facet }))
}
