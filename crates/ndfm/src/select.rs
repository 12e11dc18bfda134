//! Finding the cells of a region and the facets of a boundary.

use std::fmt;

use ndfm_mesh::{Group, Nodes, Side};
use rustc_hash::FxHashSet;

use crate::space::Geometry;
use crate::{Boundary, Error, Item, Mesh};

/// A group of the mesh, such as a physical group of Gmsh.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupKey {
    /// By its name.
    Name(String),
    /// By its number.
    Tag(i64),
}

impl fmt::Display for GroupKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(name),
            Self::Tag(tag) => write!(f, "{tag}"),
        }
    }
}

impl GroupKey {
    /// Whether this names the group with that tag and name.
    pub fn matches(&self, tag: i64, name: Option<&str>) -> bool {
        match self {
            Self::Name(wanted) => name == Some(wanted),
            Self::Tag(wanted) => *wanted == tag,
        }
    }

    /// The groups of cells, or of facets, that this names.
    pub(crate) fn find<'a>(&self, mesh: &'a Mesh, of_cells: bool) -> Result<Vec<&'a Group>, String> {
        let of_kind =
            |group: &&Group| if of_cells { !group.cells.is_empty() } else { !group.facets.is_empty() };
        let candidates = mesh.groups().iter().filter(of_kind);
        let found: Vec<&Group> =
            candidates.filter(|group| self.matches(group.tag, group.name.as_deref())).collect();
        if found.is_empty() {
            let kind = if of_cells { "cells" } else { "facets" };
            return Err(format!("there is no group of {kind} `{self}`; {}", mesh.describe_groups()));
        }
        Ok(found)
    }
}

/// A part of the boundary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The side of the bounding box with the lowest x.
    XMin,
    /// The side with the highest x.
    XMax,
    /// The side with the lowest y.
    YMin,
    /// The side with the highest y.
    YMax,
    /// The side with the lowest z.
    ZMin,
    /// The side with the highest z.
    ZMax,
    /// The whole boundary.
    All,
    /// The facets of a group.
    Group(GroupKey),
}

impl Part {
    /// The sides of the bounding box, each with its name in a case file.
    pub const SIDES: [(&str, Part); 6] = [
        ("xmin", Self::XMin),
        ("xmax", Self::XMax),
        ("ymin", Self::YMin),
        ("ymax", Self::YMax),
        ("zmin", Self::ZMin),
        ("zmax", Self::ZMax),
    ];
}

/// A mesher leaves the nodes of a flat side off it by more than round-off.
const SIDE_TOLERANCES: f64 = 100.0;

/// The places in [`Mesh::boundary`] of the facets that a boundary selects.
pub(crate) fn facets(
    geometry: &Geometry,
    boundary: &Boundary,
    index: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>, Error> {
    let (mesh, item) = (geometry.mesh(), Item::Boundary(index));
    let (sides, bounds, reach) = (mesh.boundary(), mesh.bounds(), SIDE_TOLERANCES * mesh.tolerance());
    let mut chosen = vec![false; sides.len()];
    let mut choose = |test: &mut dyn FnMut(Side) -> bool| {
        sides
            .iter()
            .zip(&mut chosen)
            .filter(|(side, _)| test(**side))
            .map(|(_, chosen)| *chosen = true)
            .count()
    };
    for part in &boundary.on {
        if let Some(side) = Part::SIDES.iter().position(|(_, side)| side == part) {
            let (axis, level) = (side / 2, [bounds.min, bounds.max][side % 2][side / 2]);
            let on_side = |node: &u32| (mesh.nodes()[*node as usize][axis] - level).abs() <= reach;
            if axis >= mesh.dimension() || choose(&mut |side| mesh.facet(side).iter().all(on_side)) == 0 {
                let fault =
                    format!("no facet of this {}D mesh lies on {}", mesh.dimension(), Part::SIDES[side].0);
                return Err(item.error(
                    "on",
                    format!("{fault}; select with `where` or a group ({})", mesh.describe_groups()),
                ));
            }
        } else if let Part::Group(key) = part {
            let sorted = |nodes: &[u32]| {
                let mut nodes: Nodes = nodes.iter().map(|&node| geometry.original(node)).collect();
                nodes.sort_unstable();
                nodes
            };
            let sides_too = |fault| {
                item.error("on", format!("{fault}; the sides are xmin, xmax, ymin, ymax, zmin, zmax and all"))
            };
            let groups = key.find(mesh, false).map_err(sides_too)?;
            let members: FxHashSet<Nodes> =
                groups.iter().flat_map(|group| &group.facets).map(|f| sorted(f)).collect();
            match choose(&mut |side| members.contains(&sorted(&mesh.facet(side)))) {
                0 => {
                    return Err(item.error(
                        "on",
                        format!("group `{key}` lies inside the domain; {}", mesh.describe_groups()),
                    ));
                }
                found if found < members.len() => warnings.push(format!(
                    "{} facets of group `{key}` are not on the boundary, and get no condition",
                    members.len() - found
                )),
                _ => {}
            }
        } else {
            choose(&mut |_| true);
        }
    }
    let passes = |&place: &usize| {
        let at = || mesh.centre(&mesh.facet(sides[place]));
        chosen[place] && boundary.condition.as_ref().is_none_or(|condition| condition.holds(mesh, at()))
    };
    let selected: Vec<usize> = (0..sides.len()).filter(passes).collect();
    if selected.is_empty() {
        return Err(item.error("where", selects_nothing(mesh, "boundary facet")));
    }
    Ok(selected)
}

/// The message for a condition that holds at the centre of no `what`.
pub(crate) fn selects_nothing(mesh: &Mesh, what: &str) -> String {
    let extent = mesh.bounds().translated(mesh.origin()).describe(mesh.dimension());
    format!(
        "it selects nothing, as it holds at the centre of no {what}; the mesh spans {extent}, and {}",
        mesh.describe_groups()
    )
}
