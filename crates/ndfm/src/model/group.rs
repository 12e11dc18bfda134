use std::fmt;

use ndfm_mesh::{Group, Mesh, Nodes};
use rustc_hash::FxHashSet;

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

pub(crate) struct FacetCounts {
    pub on_boundary: usize,
    pub inside: usize,
}

impl GroupKey {
    /// Whether this names the group with that tag and name.
    pub fn matches(&self, tag: i64, name: Option<&str>) -> bool {
        match self {
            Self::Name(wanted) => name == Some(wanted),
            Self::Tag(wanted) => *wanted == tag,
        }
    }

    /// The groups that this names. In a subdomain they may be empty.
    pub(crate) fn groups<'a>(&self, mesh: &'a Mesh) -> impl Iterator<Item = &'a Group> {
        mesh.groups().iter().filter(|group| self.matches(group.tag, group.name.as_deref()))
    }

    /// How many of its facets lie on a mesh's boundary, and how many inside.
    pub(crate) fn count_facets(&self, mesh: &Mesh) -> FacetCounts {
        let sorted = |mut nodes: Nodes| {
            nodes.sort_unstable();
            nodes
        };
        let members: FxHashSet<Nodes> =
            self.groups(mesh).flat_map(|group| &group.facets).cloned().map(sorted).collect();
        let on_boundary =
            mesh.boundary().iter().filter(|&&facet| members.contains(&sorted(mesh.facet(facet)))).count();
        FacetCounts { on_boundary, inside: members.len() - on_boundary }
    }

    /// Refuses a key that names no group of cells.
    pub(crate) fn require_cells(&self, mesh: &Mesh) -> Result<(), String> {
        self.require(mesh, "cells", |group| !group.cells.is_empty())
    }

    /// Refuses a key that names no group of facets.
    pub(crate) fn require_facets(&self, mesh: &Mesh) -> Result<(), String> {
        self.require(mesh, "facets", |group| !group.facets.is_empty())
    }

    fn require(&self, mesh: &Mesh, kind: &str, is_of_kind: fn(&Group) -> bool) -> Result<(), String> {
        if self.groups(mesh).any(is_of_kind) {
            return Ok(());
        }
        let is_quoted_tag = matches!(self, Self::Name(name) if name.parse::<i64>().is_ok());
        let hint = if is_quoted_tag { " by name (write a number without quotes)" } else { "" };
        Err(format!("there is no group of {kind} `{self}`{hint}; {}", mesh.describe_groups()))
    }
}
