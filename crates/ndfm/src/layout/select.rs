//! Finding the cells of a region and the facets of a boundary.

use ndfm_mesh::{CellFacet, Mesh, Nodes};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Layout;
use crate::model::{Boundary, BoundaryPart, Condition, Error, GroupKey, Item, Region, Warning};

/// A mesher leaves the nodes of a flat side off it by more than round-off: up to so many tolerances.
const SIDE_TOLERANCES: f64 = 100.0;

/// The cells that a region selects. Here and below, `given` is the user's mesh.
pub(crate) fn cells(layout: &Layout, given: &Mesh, region: &Region, item: Item) -> Result<Vec<u32>, Error> {
    let mesh = layout.mesh();
    let candidates: Vec<u32> = match &region.group {
        Some(key) => {
            key.require_cells(given).map_err(|fault| item.error("group", fault))?;
            key.groups(mesh).flat_map(|group| &group.cells).copied().collect()
        }
        None => (0..mesh.cells().len() as u32).collect(),
    };
    let selected: Vec<u32> = candidates
        .into_par_iter()
        .filter(|&cell| holds_at_centre(&region.condition, mesh, &mesh.cells()[cell as usize]))
        .collect();
    if !layout.team().any(!selected.is_empty()) {
        return Err(item.error("where", selects_nothing(given, mesh, "cell")));
    }
    Ok(selected)
}

/// The boundary that owns each facet of [`Mesh::boundary`]. Later ones win.
pub(crate) fn owners(
    layout: &Layout,
    given: &Mesh,
    boundaries: &[Boundary],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Option<usize>>, Error> {
    let mut owners = vec![None; layout.mesh().boundary().len()];
    for (index, boundary) in boundaries.iter().enumerate() {
        for place in facets(layout, given, boundary, Item::Boundary(index), warnings)? {
            owners[place] = Some(index);
        }
    }
    Ok(owners)
}

/// The places in [`Mesh::boundary`] of the facets that a boundary selects. They may repeat.
fn facets(
    layout: &Layout,
    given: &Mesh,
    boundary: &Boundary,
    item: Item,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<usize>, Error> {
    let mesh = layout.mesh();
    let mut selected = Vec::new();
    for part in &boundary.on {
        let side = BoundaryPart::SIDES.iter().position(|(_, side)| side == part);
        let places = match (part, side) {
            (_, Some(side)) => on_side(layout, given, side),
            (BoundaryPart::Group(key), _) => in_group(layout, given, key, warnings),
            _ => Ok(boundary_where(layout, |_| true)),
        };
        selected.extend(places.map_err(|fault| item.error("on", fault))?);
    }
    selected.retain(|&place| holds_at_centre(&boundary.condition, mesh, &mesh.facet(mesh.boundary()[place])));
    if !layout.team().any(!selected.is_empty()) {
        return Err(item.error("where", selects_nothing(given, mesh, "boundary facet")));
    }
    Ok(selected)
}

fn holds_at_centre(condition: &Option<Condition>, mesh: &Mesh, nodes: &[u32]) -> bool {
    condition.as_ref().is_none_or(|condition| condition.holds(mesh, mesh.centre(nodes)))
}

/// The places of the boundary facets whose nodes pass a test. The outside of a halo is no boundary.
fn boundary_where(layout: &Layout, test: impl Fn(&[u32]) -> bool) -> Vec<usize> {
    let mesh = layout.mesh();
    let passes = |facet: CellFacet| layout.trusts_cell(facet.cell as usize) && test(&mesh.facet(facet));
    (0..mesh.boundary().len()).filter(|&place| passes(mesh.boundary()[place])).collect()
}

/// The facets on one of [`BoundaryPart::SIDES`].
fn on_side(layout: &Layout, given: &Mesh, side: usize) -> Result<Vec<usize>, String> {
    let mesh = layout.mesh();
    let axis = side / 2;
    let level = if side.is_multiple_of(2) { mesh.bounds().min[axis] } else { mesh.bounds().max[axis] };
    let reach = SIDE_TOLERANCES * mesh.tolerance();
    let places =
        boundary_where(layout, |nodes| mesh.corners(nodes).iter().all(|p| (p[axis] - level).abs() <= reach));
    if axis >= mesh.dimension() || !layout.team().any(!places.is_empty()) {
        let (name, _) = BoundaryPart::SIDES[side];
        return Err(format!(
            "no facet of this {}D mesh lies on {name}; select with `where` or a group ({})",
            mesh.dimension(),
            given.describe_groups()
        ));
    }
    Ok(places)
}

fn in_group(
    layout: &Layout,
    given: &Mesh,
    key: &GroupKey,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<usize>, String> {
    warnings.extend(check_on_boundary(given, key)?);
    let facets = key.groups(layout.mesh()).flat_map(|group| &group.facets);
    let members: FxHashSet<Nodes> = facets.map(|facet| layout.key(facet)).collect();
    Ok(boundary_where(layout, |nodes| members.contains(&layout.key(nodes))))
}

/// Refuses a group that has no facet on the given mesh's boundary, and warns of one that has some elsewhere.
fn check_on_boundary(given: &Mesh, key: &GroupKey) -> Result<Option<Warning>, String> {
    key.require_facets(given)
        .map_err(|fault| format!("{fault}; the sides are xmin, xmax, ymin, ymax, zmin, zmax and all"))?;
    let sorted = |mut nodes: Nodes| {
        nodes.sort_unstable();
        nodes
    };
    let members: FxHashSet<Nodes> =
        key.groups(given).flat_map(|group| &group.facets).cloned().map(sorted).collect();
    let outside =
        given.boundary().iter().filter(|&&facet| members.contains(&sorted(given.facet(facet)))).count();
    if outside == 0 {
        return Err(format!("group `{key}` lies inside the domain; {}", given.describe_groups()));
    }
    let inside = members.len() - outside;
    let text = format!("{inside} facets of group `{key}` are not on the boundary, and get no condition");
    Ok((inside > 0).then(|| Warning::new("group_off_boundary", text)))
}

/// The message for a condition that holds at the centre of no `what` of a mesh that was made from the given one.
fn selects_nothing(given: &Mesh, mesh: &Mesh, what: &str) -> String {
    let extent = mesh.domain_box().describe(mesh.dimension());
    format!(
        "it selects nothing, as it holds at the centre of no {what}; the mesh spans {extent}, and {}{}",
        given.describe_groups(),
        if mesh.is_simplicial() {
            ""
        } else {
            "; if it is thinner than a cell, set scheme = \"fitted\" under [method]"
        }
    )
}
