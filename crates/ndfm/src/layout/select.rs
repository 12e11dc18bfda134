//! Finding the cells of a region and the facets of a boundary.

use ndfm_mesh::{CellFacet, Mesh, Nodes};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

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

/// The facets inside the domain on which boundaries hold the pressure, from both sides, each with its boundary. Later ones win.
pub(crate) fn held_inside(
    layout: &Layout,
    given: &Mesh,
    boundaries: &[Boundary],
) -> Result<Vec<(CellFacet, usize)>, Error> {
    let mesh = layout.mesh();
    let mut owners: FxHashMap<Nodes, usize> = FxHashMap::default();
    for (index, boundary) in boundaries.iter().enumerate() {
        for key in boundary.inner_surfaces(given) {
            let item = Item::Boundary(index);
            if !boundary.has_pressure() || boundary.leakance.is_some() {
                let fault = format!(
                    "group `{key}` lies inside the domain, where only a pressure without leakance can be held; {}",
                    given.describe_groups()
                );
                return Err(item.error("on", fault));
            }
            let facets = key.groups(mesh).flat_map(|group| &group.facets);
            let selected: Vec<&Nodes> =
                facets.filter(|facet| holds_at_centre(&boundary.condition, mesh, facet)).collect();
            if selected.is_empty() {
                return Err(item.error("where", selects_nothing(given, mesh, "facet of that group")));
            }
            owners.extend(selected.into_iter().map(|facet| (layout.key(facet), index)));
        }
    }
    let mut held = Vec::new();
    for cell in (0..mesh.cells().len() as u32).take_while(|_| !owners.is_empty()) {
        for facet in 0..mesh.shape(cell as usize).facets().len() as u32 {
            let side = CellFacet { cell, facet };
            held.extend(owners.get(&layout.key(&mesh.facet(side))).map(|&owner| (side, owner)));
        }
    }
    Ok(held)
}

/// Every facet that has a condition, on the boundary or inside, with its boundary.
pub(crate) fn open_facets(
    layout: &Layout,
    given: &Mesh,
    boundaries: &[Boundary],
) -> Result<Vec<(CellFacet, usize)>, Error> {
    let owners = owners(layout, given, boundaries, &mut Vec::new())?;
    let on_boundary =
        layout.mesh().boundary().iter().zip(owners).filter_map(|(&facet, owner)| Some((facet, owner?)));
    Ok(on_boundary.chain(held_inside(layout, given, boundaries)?).collect())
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
    if !layout.team().any(!selected.is_empty()) && boundary.inner_surfaces(given).next().is_none() {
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

/// Refuses a group that has no facets, and warns of one that has some on the given mesh's boundary and some inside.
fn check_on_boundary(given: &Mesh, key: &GroupKey) -> Result<Option<Warning>, String> {
    key.require_facets(given)
        .map_err(|fault| format!("{fault}; the sides are xmin, xmax, ymin, ymax, zmin, zmax and all"))?;
    let counts = key.count_facets(given);
    let inside = if counts.on_boundary > 0 { counts.inside } else { 0 };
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
