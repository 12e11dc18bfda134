//! The rock's values at a point, before there is a mesh to solve on.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Mesh;

use super::Principal;
use crate::model::{Error, Item, Model, Region, RockProperty};

/// It is 0 if none was given.
pub(super) fn property_at(model: &Model, property: RockProperty, at: Point) -> f64 {
    let mesh = model.mesh();
    let holds = |region: &&Region| {
        region.condition.as_ref().is_none_or(|test| test.holds(mesh, at))
            && is_in_group(region, mesh, at) != Some(false)
    };
    let matrix = model.matrix();
    let fields = [&matrix].into_iter().chain(model.regions.iter().filter(holds)).flat_map(Region::fields);
    fields.filter(|&(own, _)| own == property).last().map_or(0.0, |(_, field)| field.on_mesh(mesh, at))
}

pub(super) fn storage_at(model: &Model, at: Point) -> f64 {
    property_at(model, RockProperty::Storage, at)
}

/// The permeability at a point. Where that is in doubt, it is that of the rock which stretches a ring most.
pub(super) fn permeability_at(model: &Model, at: Point, direction: Point) -> Result<Tensor, Error> {
    let mesh = model.mesh();
    let stretch = |tensor| Principal::across(direction, tensor).stretch;
    let mut most = model.permeability.checked(mesh, at, Item::Matrix)?;
    for (index, region) in model.regions.iter().enumerate() {
        if let Some(permeability) = &region.permeability
            && region.condition.as_ref().is_none_or(|condition| condition.holds(mesh, at))
            && let Ok(own) = permeability.checked(mesh, at, Item::Region(index))
            && is_in_group(region, mesh, at).unwrap_or(stretch(own) > stretch(most))
        {
            most = own;
        }
    }
    Ok(most)
}

/// Whether a region's group, if it goes by one, holds a point. None if no cell does.
fn is_in_group(region: &Region, mesh: &Mesh, at: Point) -> Option<bool> {
    let Some(key) = &region.group else { return Some(true) };
    let cell = mesh.locate(at)? as u32;
    let mut named = mesh.groups().iter().filter(|group| key.matches(group.tag, group.name.as_deref()));
    Some(named.any(|group| group.cells.contains(&cell)))
}
